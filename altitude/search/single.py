"""Constrained minimisation of one goal over a problem with any number of objectives, by L-SHADE.

L-SHADE is differential evolution that learns its two rates from its successes and shrinks its population.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ...data.arrays import Floats, Ints
from .problem import Problem, Scores, SearchResult
from .run import search
from .task import Task

Goal = Callable[[Floats], tuple[Floats, Floats]]
"""From `objectives[row, objective]` to the value to minimise and a further violation (0 = met), by row."""


def minimise(
    problem: Problem,
    goal: Goal,
    *,
    budget: int | None,
    seed: int,
    starts: Floats | None = None,
    radius: float | None = None,
    population: int | None = None,
    memo_path: Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SearchResult:
    """Search for the least value of `goal`; `best_row` finds it in the result."""
    optimiser = partial(_shade, goal=goal, radius=radius)
    return search(
        problem,
        optimiser,
        budget=budget,
        seed=seed,
        starts=starts,
        population=population,
        memo_path=memo_path,
        progress=progress,
    )


def best_row(result: SearchResult, goal: Goal) -> int | None:
    """The row of least value among those that meet the problem's and the goal's constraints, if any does."""
    value, violation = _judged(Scores(result.objectives, result.violation), goal)
    row = int(np.lexsort((value, violation))[0])
    return row if violation[row] == 0 else None


def _judged(scores: Scores, goal: Goal) -> tuple[Floats, Floats]:
    """Each row's value and total violation. The goal sees only rows that have objectives."""
    value, violation = np.full(len(scores.violation), np.inf), scores.violation.copy()
    scored = np.isfinite(scores.objectives).all(axis=1)
    if scored.any():
        value[scored], extra = goal(scores.objectives[scored])
        violation[scored] += np.maximum(extra, 0.0)
    return value, violation


def _shade(task: Task, goal: Goal, radius: float | None) -> None:
    space, random, d = task.space, task.random, task.space.dimension
    first = size = max(task.population, len(task.starts))
    fill = space.sample(size - len(task.starts), random)
    if radius is not None and len(task.starts):
        fill = space.nearest(
            np.resize(task.starts, fill.shape)
            + radius * (space.upper - space.lower) * random.standard_normal(fill.shape)
        )
    x = np.concatenate([task.starts, fill])
    value, violation = _judged(task.evaluate(x), goal)
    archive = x[:0]
    mf, mc, slot = np.full(6, 0.5), np.full(6, 0.8), 0
    while True:
        size = round(first + (8 - first) * task.spent())
        order = np.lexsort((value, violation))[:size]
        x, value, violation = x[order], value[order], violation[order]
        size = len(x)
        k = random.integers(6, size=size)
        f = np.minimum(np.abs(mf[k] + 0.1 * random.standard_cauchy(size)), 1)
        c = np.clip(random.normal(mc[k], 0.1), 0, 1)
        pool = np.concatenate([x, archive])
        donor = x + f[:, None] * (
            x[random.integers(max(2, round(0.15 * size)), size=size)]
            - x
            + x[random.permutation(size)]
            - pool[random.integers(len(pool), size=size)]
        )
        donor = np.where(
            donor < space.lower,
            (x + space.lower) / 2,
            np.where(donor > space.upper, (x + space.upper) / 2, donor),
        )
        cross = random.random(x.shape) < c[:, None]
        cross[np.arange(size), random.integers(d, size=size)] = True
        trial = space.nearest(np.where(cross, donor, x))
        v, w = _judged(task.evaluate(trial), goal)
        won = (w < violation) | ((w == violation) & (v < value))
        if won.any():
            gain = np.where(w < violation, violation - w, value - v)[won]
            gain = np.argsort(np.argsort(gain)) + 1.0
            mf[slot] = (gain * f[won] ** 2).sum() / (gain * f[won]).sum()
            mc[slot] = (gain * c[won] ** 2).sum() / max((gain * c[won]).sum(), 1e-9)
            slot = (slot + 1) % 6
            archive = random.permutation(np.concatenate([archive, x[won]]))[: int(1.4 * size)]
            x[won], value[won], violation[won] = trial[won], v[won], w[won]
