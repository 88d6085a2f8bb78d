"""One goal by L-SHADE (Tanabe and Fukunaga, 2014), with feasible points beating infeasible ones.

It is differential evolution that learns its two rates from its successes, and shrinks its population. No
member is ever replaced by a worse point, so it holds on to a thin feasible region.
"""

import numpy as np

from ...data.arrays import Floats
from .population import Population
from .problem import Scores, Space
from .single import Goal, judged
from .task import Task

_LAST_POPULATION = 20
_LEADING_SHARE = 0.15  # children are drawn towards one of these best members
_REMEMBERED = 6  # generations whose successful rates are drawn from
_RETIRED_SHARE = 1.4  # of the population: replaced members, kept to widen the differences


def shade(task: Task, goal: Goal, radius: Floats) -> None:
    """The population is the starts, filled up with points around the first.

    Those scatter by `radius` times each variable's range.
    """
    evolution = Evolution(task.space, goal, task.starts, task.population, radius, task.random)
    while True:
        evolution.tell(task.evaluate(*evolution.ask(task.spent())))


class Evolution:
    """The same, a generation at a time: `ask` for points, and `tell` their scores. The `goal` may change."""

    def __init__(
        self, space: Space, goal: Goal, starts: Floats, size: int, radius: Floats, random: np.random.Generator
    ) -> None:
        self._space, self.goal, self._random = space, goal, random
        scatter = random.standard_normal((max(size - len(starts), 0), space.dimension))
        self._asked = np.vstack(
            [starts, space.nearest(starts[0] + radius * (space.upper - space.lower) * scatter)]
        )
        self._members: Population | None = None  # the best first
        self._first_size, self._retired = len(self._asked), self._asked[:0]
        self._memory = np.tile([0.5, 0.9], (_REMEMBERED, 1))  # the scale F and the crossover rate
        self._rates, self._violation = self._memory[:0], np.empty(0)

    @property
    def members(self) -> Population:
        """The best first."""
        assert self._members is not None
        return self._members

    def forget_scores(self) -> None:
        """The problem has changed, so the members themselves are asked for next."""
        self._asked, self._members = self.members.x, None

    def ask(self, spent: float) -> tuple[Floats, Floats]:
        """The next points, when this share of the budget is spent, and the violations at which they lose."""
        if self._members is None:
            return self._asked, np.full(len(self._asked), np.inf)
        size = round(self._first_size + min(_LAST_POPULATION - self._first_size, 0) * spent)
        self._members, random = self._members[:size], self._random
        self._rates = rates = self._memory[random.integers(_REMEMBERED, size=size)]
        rates[:, 0] = np.abs(rates[:, 0] + 0.1 * random.standard_cauchy(size))
        rates[:, 1] += 0.1 * random.standard_normal(size)
        rates.clip(0, 1, out=rates)
        self._asked = self._space.nearest(_children(self._members.x, self._retired, rates, random))
        return self._asked, self._violation[:size]

    def tell(self, scores: Scores) -> None:
        pool = Population(self._asked, scores.objectives, scores.violation)
        pool, kept = pool + self._members if self._members else pool, np.arange(len(pool))
        value, violation = judged(Scores(pool.objectives, pool.violation), self.goal)
        if self._members:
            (new, old), (new_value, old_value) = violation.reshape(2, -1), value.reshape(2, -1)
            won = (new < old) | ((new == old) & (new_value < old_value))
            kept += len(kept) * ~won
            if won.any():
                self._learn(self._rates[won], self._members.x[won], len(kept))
        kept = kept[np.lexsort((value[kept], violation[kept]))]
        self._members, self._violation = pool[kept], violation[kept]

    def _learn(self, rates: Floats, replaced: Floats, size: int) -> None:
        lehmer_means = (rates * rates).sum(axis=0) / np.maximum(rates.sum(axis=0), 1e-9)
        self._memory[:-1], self._memory[-1] = self._memory[1:], lehmer_means
        retired = np.concatenate([self._retired, replaced])
        self._retired = retired[self._random.permutation(len(retired))[: int(_RETIRED_SHARE * size)]]


def _children(x: Floats, retired: Floats, rates: Floats, random: np.random.Generator) -> Floats:
    """DE/current-to-pbest/1 with binomial crossover, from members sorted best first.

    Each has a row of `rates`: its scale and its crossover rate.
    """
    size, dimension = x.shape
    leaders = x[random.integers(max(2, round(_LEADING_SHARE * size)), size=size)]
    others = np.concatenate([x, retired])
    difference = x[random.permutation(size)] - others[random.integers(len(others), size=size)]
    crossed = random.random(x.shape) < rates[:, 1:]
    crossed[np.arange(size), random.integers(dimension, size=size)] = True
    return np.where(crossed, x + rates[:, :1] * (leaders - x + difference), x)
