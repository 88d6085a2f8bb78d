"""One goal by L-SHADE (Tanabe and Fukunaga, 2014), with feasible points beating infeasible ones.

It is differential evolution that learns its two rates from its successes, and shrinks its population. No
member is ever replaced by a worse point, so it holds on to a thin feasible region.
"""

from collections.abc import Callable

import numpy as np

from ...data.arrays import Floats
from .problem import Scores, Space
from .single import Goal, judged
from .task import Task

Evaluate = Callable[[Floats, Floats], Scores]

_LAST_POPULATION = 20
_LEADING_SHARE = 0.15  # children are drawn towards one of these best members
_REMEMBERED = 6  # generations whose successful rates are drawn from
_RETIRED_SHARE = 1.4  # of the population: replaced members, kept to widen the differences


def shade(task: Task, goal: Goal, radius: Floats) -> None:
    """The population is the starts, filled up with points around the first.

    Those scatter by `radius` times each variable's range.
    """
    evolution = Evolution(task.space, goal, task.starts, task.population, radius, task.random)
    evolution.score(task.evaluate)
    while True:
        evolution.advance(task.evaluate, task.spent())


class Evolution:
    """The same, a generation at a time. `score` comes first, and again whenever the problem has changed."""

    def __init__(
        self, space: Space, goal: Goal, starts: Floats, size: int, radius: Floats, random: np.random.Generator
    ) -> None:
        self._space, self._goal, self._random = space, goal, random
        scatter = random.standard_normal((max(size - len(starts), 0), space.dimension))
        self.x = np.vstack(
            [starts, space.nearest(starts[0] + radius * (space.upper - space.lower) * scatter)]
        )
        self._value, self._violation = np.full((2, len(self.x)), np.inf)
        self._first_size, self._retired = len(self.x), self.x[:0]
        self._memory = np.tile([0.5, 0.9], (_REMEMBERED, 1))  # the scale F and the crossover rate

    @property
    def best_first(self) -> Floats:
        return self.x[np.lexsort((self._value, self._violation))]

    def score(self, evaluate: Evaluate) -> None:
        self._value, self._violation = judged(evaluate(self.x, np.full(len(self.x), np.inf)), self._goal)

    def advance(self, evaluate: Evaluate, spent: float) -> None:
        """One generation, when this share of the budget is spent."""
        size, random = (
            round(self._first_size + min(_LAST_POPULATION - self._first_size, 0) * spent),
            self._random,
        )
        kept = np.lexsort((self._value, self._violation))[:size]
        self.x, self._value, self._violation = x, value, violation = (
            self.x[kept],
            self._value[kept],
            self._violation[kept],
        )
        centres = self._memory[random.integers(_REMEMBERED, size=size)]
        scale = np.minimum(np.abs(centres[:, 0] + 0.1 * random.standard_cauchy(size)), 1)
        rate = np.clip(random.normal(centres[:, 1], 0.1), 0, 1)
        children = self._space.nearest(_children(x, self._retired, scale, rate, random))
        new_value, new_violation = judged(evaluate(children, violation), self._goal)
        won = (new_violation < violation) | ((new_violation == violation) & (new_value < value))
        if won.any():
            self._memory = np.vstack([self._memory[1:], [_lehmer_mean(scale[won]), _lehmer_mean(rate[won])]])
            self._retired = random.permutation(np.vstack([self._retired, x[won]]))[
                : int(_RETIRED_SHARE * size)
            ]
            x[won], value[won], violation[won] = children[won], new_value[won], new_violation[won]


def _children(x: Floats, retired: Floats, scale: Floats, rate: Floats, random: np.random.Generator) -> Floats:
    """DE/current-to-pbest/1 with binomial crossover, from members sorted best first."""
    size, dimension = x.shape
    leaders = x[random.integers(max(2, round(_LEADING_SHARE * size)), size=size)]
    others = np.vstack([x, retired])
    difference = x[random.permutation(size)] - others[random.integers(len(others), size=size)]
    crossed = random.random(x.shape) < rate[:, np.newaxis]
    crossed[np.arange(size), random.integers(dimension, size=size)] = True
    return np.where(crossed, x + scale[:, np.newaxis] * (leaders - x + difference), x)


def _lehmer_mean(values: Floats) -> float:
    return float(np.sum(values**2) / max(np.sum(values), 1e-9))
