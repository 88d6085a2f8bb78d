"""Constrained minimisation of one goal over a problem with any number of objectives, by CMA-ES."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...data.arrays import Floats, Ints
from .problem import Problem, Scores, SearchResult
from .run import search
from .task import Task

Goal = Callable[[Floats], tuple[Floats, Floats]]
"""From `objectives[row, objective]` to each row's value and its further violation (0 or less if none)."""

_WIDE_RADIUS = 0.3  # of each variable's range, where there is no start to keep close to
_FINEST_STEP = 1e-6  # of each variable's range
_LEAST_INTEGER_DEVIATION = 0.2  # in steps; with less, rounding would freeze the variable
_PATIENCE = 60  # generations without a better point before a restart
_ASTRAY = 25  # generations without a feasible point before a start is tried again, more narrowly
_NARROWINGS = (1.0, 0.3, 0.1)
_LARGEST_POPULATION = 256
_FEASIBLE_SHARE = 0.4  # of a generation, which the penalty steers towards
_PENALTY_RATE = 0.3
_PENALTY_RANGE = (0.1, 100.0)


def minimise(
    problem: Problem,
    goal: Goal,
    *,
    budget: int | None,
    seed: int,
    starts: Floats | None = None,
    radius: Floats | float = 0.05,
    population: int = 24,
    memo_path: Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SearchResult:
    """Search for the least value of `goal`. `best_row` finds it in the result, never worse than a start.

    The search begins at the best start, with a standard deviation of `radius` times each variable's range.
    Each time it stalls it begins again, at the next start and then at random, with a larger population.
    The result and the memo hold the problem's own scores, so several goals can share one `memo_path`.
    """
    if not np.all(np.greater(radius, 0)):
        raise ValueError("The radius must be above zero.")
    return search(
        problem,
        partial(_restarts, goal=goal, radius=radius),
        budget=budget,
        seed=seed,
        starts=starts,
        population=population,
        memo_path=memo_path,
        progress=progress,
    )


def best_row(result: SearchResult, goal: Goal) -> int | None:
    """The row of least value among those that meet the problem's and the goal's constraints, if any does."""
    value, violation = judged(Scores(result.objectives, result.violation), goal)
    row = int(np.lexsort((value, violation))[0])
    return row if violation[row] == 0 else None


def judged(scores: Scores, goal: Goal) -> tuple[Floats, Floats]:
    """Each row's value and total violation. The goal sees only the rows that have objectives."""
    value, extra = np.full(len(scores.violation), np.inf), np.zeros(len(scores.violation))
    scored = np.isfinite(scores.objectives).all(axis=1)
    if scored.any():
        value[scored], extra[scored] = goal(scores.objectives[scored])
    failed = np.isnan(extra) | (scored & ~np.isfinite(value))
    return np.where(failed, np.inf, value), np.where(failed, np.inf, scores.violation + np.maximum(extra, 0))


def _restarts(task: Task, goal: Goal, radius: Floats | float) -> None:
    value, violation = judged(task.evaluate(task.starts), goal)
    best_first = np.lexsort((value, violation))
    starts, is_feasible = task.starts[best_first], violation[best_first] == 0
    # The matrices are small: more BLAS threads would only spin against the flights' own, and change rounding.
    with threadpool_limits(limits=1, user_api="blas"):
        for attempt in count():
            if attempt < len(starts):
                for narrowing in _NARROWINGS:
                    if _descend(
                        task, goal, starts[attempt], narrowing * radius, task.population, is_feasible[attempt]
                    ):
                        break
            else:
                population = min(task.population * 2 ** (attempt - len(starts)), _LARGEST_POPULATION)
                _descend(task, goal, task.space.sample(1, task.random)[0], _WIDE_RADIUS, population)


def _descend(
    task: Task,
    goal: Goal,
    start: Floats,
    radius: Floats | float,
    population: int,
    from_feasible: bool = False,
) -> bool:
    """One run of CMA-ES, on the free variables scaled to run from 0 to 1.

    False if it strayed from a feasible start and did not find its way back.
    """
    space = task.space
    free = np.flatnonzero(space.upper > space.lower)
    lower, span = space.lower[free], (space.upper - space.lower)[free]
    least = space.integer[free] * _LEAST_INTEGER_DEVIATION / span
    radii = np.broadcast_to(radius, space.dimension)[free]
    strategy = _strategy((start[free] - lower) / span, radii, least, population, task.random)
    penalty, best, idle, astray = 1.0, (np.inf, np.inf), 0, 0
    while idle < _PATIENCE and strategy.stds[: len(free)].max() > _FINEST_STEP:
        drawn = strategy.ask()
        unit = np.array(drawn)[:, : len(free)]
        x = np.tile(start, (population, 1))
        x[:, free] = lower + span * unit
        value, violation = judged(task.evaluate(space.nearest(x)), goal)
        # Points beyond a bound are scored on it, and lose places so that the mean does not drift away.
        beyond = (((unit - unit.clip(0, 1)) / strategy.stds[: len(free)]) ** 2).sum(axis=1)
        places = _places(value, violation, penalty) + population / 4 * beyond / math.sqrt(len(free))
        strategy.tell(drawn, places.tolist())
        shortfall = _FEASIBLE_SHARE - np.mean(violation == 0)
        penalty = float(np.clip(penalty * math.exp(_PENALTY_RATE * shortfall), *_PENALTY_RANGE))
        leader = min(zip(violation.tolist(), value.tolist(), strict=True))
        best, idle = (leader, 0) if leader < best else (best, idle + 1)
        astray = 0 if leader[0] == 0 else astray + 1
        if from_feasible and astray > _ASTRAY:
            return False
    return True


def _strategy(
    mean: Floats, radius: Floats, least: Floats, population: int, random: np.random.Generator
) -> Any:
    import cma

    padding = (0, int(len(mean) == 1))  # the library needs two variables
    options = {
        "popsize": population,
        "CMA_stds": np.pad(radius, padding, mode="edge"),
        "minstd": np.pad(least, padding),
        "randn": lambda *shape: random.standard_normal(shape),
        "seed": np.nan,  # leaves NumPy's global generator alone
        "CMA_mirrors": 0,  # mirroring would draw on it
        "verbose": -9,
        "signals_filename": "",
    }
    return cma.CMAEvolutionStrategy(np.pad(mean, padding), 1.0, options)


def _places(value: Floats, violation: Floats, penalty: float) -> Ints:
    """Ranks by value plus weighted violation, each over its typical size in this generation.

    Letting good points just outside a constraint count keeps the search moving along it; ranking them last
    shrinks the steps too early. Rows without a value come last, by violation.
    """
    merit = np.full(len(value), np.inf)
    scored = np.isfinite(value) & np.isfinite(violation)
    if scored.any():
        offset = value[scored] - np.median(value[scored])
        excess = violation[scored] - violation[scored].min()
        merit[scored] = offset / _typical(np.abs(offset)) + penalty * excess / _typical(excess)
    return np.argsort(np.lexsort((violation, merit)))


def _typical(sizes: Floats) -> float:
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
