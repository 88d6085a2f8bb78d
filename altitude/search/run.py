"""Runs an optimiser on a problem, within a budget and through the memo."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...data.arrays import Floats
from ...data.errors import InputError
from .memo import Ledger, Memo, SearchOver
from .problem import Problem, Scores, SearchResult, Space
from .task import Optimiser, Task

_BATCH = 256  # rows scored between checkpoints when a space is enumerated
_SMALLEST_POPULATION = 4  # a member and three other parents


class OptimiserError(InputError):
    """An optimiser asked for what cannot be scored. Whoever knows its name can put that before `fault`."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"The optimiser {fault}")
        self.fault = fault


def default_budget(space: Space) -> int:
    """Evaluations for a space: 1,000 for each continuous variable, up to 40,000 in all.

    Integer variables with S combinations add 20 sqrt(S), from 500 to 4,000; never more than the space holds.
    """
    span = space.upper - space.lower
    combinations = math.prod((span[space.integer] + 1).tolist())
    for_integers = min(max(20 * math.sqrt(combinations), 500), 4000) if combinations > 1 else 0
    for_continuous = 1000 * np.count_nonzero(span[~space.integer])
    return int(min(max(for_integers + for_continuous, 1), 40_000, space.size))


def search(
    problem: Problem,
    optimiser: Optimiser,
    *,
    budget: int | None,
    seed: int,
    starts: Floats | None = None,
    population: int | None = None,
    memo_path: Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SearchResult:
    """Evaluate the starts, then enumerate the space if it fits the budget, or else run the optimiser.

    Starts are moved to the nearest point of the space, and lead the result. `memo_path` must name a file
    for this problem alone; any seed, budget or optimiser may share it. `progress` gets (done, total).
    """
    space = problem.space
    budget = default_budget(space) if budget is None else budget
    _check_settings(budget, seed, population)
    starts = _distinct_starts(space, starts)
    ledger = Ledger(Memo(problem, memo_path), int(min(budget, space.size)), progress)
    with suppress(SearchOver):
        ledger.evaluate(starts, np.full(len(starts), np.inf))
        if space.size <= budget:
            _enumerate(space, ledger)
        else:
            task = Task(
                space=Space(space.lower, space.upper, space.integer),  # a copy that a plug-in cannot spoil
                objective_count=problem.objective_count,
                evaluate=_CheckedEvaluate(space, ledger),
                budget=budget,
                spent=ledger.spent,
                random=np.random.default_rng(seed),
                starts=starts,
                population=population or min(max(round(math.sqrt(budget) / 2), 16), 100),
            )
            optimiser(task)
    if ledger.asked == len(starts) and len(starts) < min(budget, space.size):
        raise InputError("The optimiser evaluated nothing. It must call task.evaluate(x) with its points.")
    return ledger.result()


def _check_settings(budget: int, seed: int, population: int | None) -> None:
    if budget < 1:
        raise InputError(f"A search's budget is {budget}. Give at least 1 evaluation.")
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 up.")
    if population is not None and population < _SMALLEST_POPULATION:
        raise InputError(f"A search's population is {population}. Give at least {_SMALLEST_POPULATION}.")


def _distinct_starts(space: Space, starts: Floats | None) -> Floats:
    if starts is None or len(starts) == 0:
        return np.empty((0, space.dimension))
    if np.shape(starts)[1:] != (space.dimension,) or not np.isfinite(starts).all():
        raise ValueError(f"Starts must be rows of {space.dimension} finite numbers.")
    starts = space.nearest(starts)
    return starts[np.sort(np.unique(starts, axis=0, return_index=True)[1])]


def _enumerate(space: Space, ledger: Ledger) -> None:
    counts = (space.upper - space.lower + 1).astype(np.int64)
    strides = np.cumprod(counts[::-1])[::-1] // counts
    for first in range(0, int(space.size), _BATCH):
        numbers = np.arange(first, min(first + _BATCH, int(space.size)))
        ledger.evaluate(space.lower + numbers[:, None] // strides % counts, np.zeros(len(numbers)))


class _CheckedEvaluate:
    """An optimiser may be a user's own, so nothing that it asks for is taken on trust."""

    def __init__(self, space: Space, ledger: Ledger) -> None:
        self._space = space
        self._ledger = ledger

    def __call__(self, x: Floats, tolerated_violation: Floats | float = np.inf) -> Scores:
        points = self._points(x)
        mistake = "The optimiser's tolerated_violation must be a number from 0 up, or one for each point."
        try:
            tolerated = np.broadcast_to(np.asarray(tolerated_violation, dtype=np.float64), len(points))
        except (TypeError, ValueError):
            raise InputError(mistake) from None
        if not (tolerated >= 0).all():
            raise InputError(mistake)
        return self._ledger.evaluate(points, tolerated)

    def _points(self, asked: Floats) -> Floats:
        space = self._space
        mend = f"Give task.evaluate an array with a row of {space.dimension} numbers for each point."
        try:
            x = np.asarray(asked, dtype=np.float64)
        except (TypeError, ValueError):
            raise OptimiserError(f"asked for points that are not a table of numbers. {mend}") from None
        if x.shape[1:] != (space.dimension,):
            raise OptimiserError(f"asked for points of shape {x.shape}. {mend}")
        nearest = space.nearest(x)
        wrong = ~(np.abs(nearest - x) <= 1e-9 * (space.upper - space.lower))  # rounding error is forgiven
        if wrong.any():
            row, variable = np.argwhere(wrong)[0]
            kind = "a whole number" if space.integer[variable] else "a number"
            raise OptimiserError(
                f"asked for {x[row, variable]:g} as variable {variable}, which must be {kind} "
                f"from {space.lower[variable]:g} to {space.upper[variable]:g}. Keep within task.space; "
                "task.space.nearest(x) clips and rounds."
            )
        return nearest
