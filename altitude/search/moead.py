"""MOEA/D after Ho-Huu, Hartjes, Visser and Curran (2017), algorithm 1, a generation at a time."""

import math
from collections import deque
from itertools import combinations

import numpy as np
from scipy.special import chdtri

from ...data.arrays import Floats, Ints
from ...data.compiled import compiled
from .generations import Generations, mutated
from .population import Population
from .task import Task

_MATING_SHARE = 0.1  # Tm / N
_REPLACEMENT_SHARE = 0.4  # Tmax / N
_NEIGHBOUR_CHANCE = 0.8  # delta
_SCALE_RANGE = (0.3, 0.8)  # F
_CROSSOVER_RATES = (0.2, 1.0)  # CR: one suits separable variables, the other coupled ones
_LEAST_WEIGHT = 1e-4
_WINDOW = 30  # generations
_TOLERANCE = 1e-5  # of the normalised Tchebycheff value
_CONFIDENCE = 0.99


def moead(task: Task) -> None:
    """MOEA/D: decomposition with differential evolution and adaptive replacement."""
    _Moead(task).run()


class _Moead(Generations):
    """Member i is the best point so far for subproblem i, which has the weights in row i."""

    def __init__(self, task: Task) -> None:
        self._weights = _weights(task.objective_count, task.population)
        super().__init__(task, len(self._weights))
        distance = np.linalg.norm(self._weights[:, None] - self._weights, axis=2)
        np.fill_diagonal(distance, -1.0)
        self._neighbours = np.argsort(distance, axis=1, kind="stable")  # each subproblem is its own nearest
        self._ideal = np.full(task.objective_count, np.inf)
        self._span = np.ones(task.objective_count)
        self._changes: deque[float] = deque(maxlen=_WINDOW)

    def _begin(self, first: Population) -> None:
        """From the best point down, each takes the free subproblem that it suits best."""
        self._rescale(first, first)
        values = self._values(first)
        holder = np.full(self.size, -1)
        for row in range(self.size):
            free = np.flatnonzero(holder < 0)
            holder[free[values[row, free].argmin()]] = row
        self._members = first[holder]

    def _advance(self, infills: None = None) -> None:
        children = self._scored(self._children())
        pool = self._members + children
        self._rescale(self._members, children)
        values, subproblems = self._values(pool), np.arange(self.size)
        holder = subproblems.copy()
        _replace(
            holder, values, pool.violation, self._neighbours, _replacement_size(self.size, self.task.spent())
        )
        self._members = pool[holder]
        less_violation = (pool.violation[holder] < (1 - _TOLERANCE) * pool.violation[subproblems]).any()
        change = np.abs(values[holder, subproblems] - values[subproblems, subproblems]).max()
        self._changes.append(1.0 if less_violation else float(change))
        if _has_settled(np.array(self._changes)):
            self.termination.terminate()

    def _children(self) -> Floats:
        """DE/rand/1 with binomial crossover, then polynomial mutation: one child for each subproblem."""
        x, random, size = self._members.x, self.task.random, self.size
        nearby = max(math.ceil(_MATING_SHARE * size), 5)
        reach = np.where(random.random(size) < _NEIGHBOUR_CHANCE, nearby, size)
        lots = np.where(np.arange(1, size) < reach[:, None], random.random((size, size - 1)), np.inf)
        parents = np.take_along_axis(self._neighbours, 1 + np.argsort(lots, axis=1)[:, :3], axis=1)
        base, plus, minus = x[parents.T]
        donor = base + random.uniform(*_SCALE_RANGE, (size, 1)) * (plus - minus)
        crossed = random.random(x.shape) < random.choice(_CROSSOVER_RATES, (size, 1))
        crossed[np.arange(size), random.integers(x.shape[1], size=size)] = True
        return mutated(np.where(crossed, donor, x), self.task.space, random)

    def _rescale(self, members: Population, children: Population) -> None:
        """The ideal point is the best ever seen; the nadir is the worst among the feasible members."""
        found = children.objectives[children.violation == 0]
        self._ideal = np.minimum(self._ideal, found.min(axis=0, initial=np.inf))
        held = members.objectives[members.violation == 0]
        for objectives in (found, held):  # the children's range stands in where the members all agree
            span = objectives.max(axis=0, initial=-np.inf) - self._ideal
            self._span = np.where(span > 0, span, self._span)

    def _values(self, points: Population) -> Floats:
        """g[point, subproblem] = max_j (f_j - ideal_j) / ((nadir_j - ideal_j) w_j); 0 if infeasible."""
        scaled = np.where(points.violation[:, None] == 0, (points.objectives - self._ideal) / self._span, 0.0)
        terms = [np.divide.outer(f, w) for f, w in zip(scaled.T, self._weights.T, strict=True)]
        values: Floats = np.maximum.reduce(terms)
        return values


def _weights(objective_count: int, population: int) -> Floats:
    """The smallest even lattice on the unit simplex that has `population` points or more."""
    if objective_count == 1:
        return np.ones((population, 1))
    cuts, steps = objective_count - 1, 1
    while math.comb(steps + cuts, cuts) < population:
        steps += 1
    bars = np.array(list(combinations(range(steps + cuts), cuts)))
    lattice: Floats = (np.diff(bars, prepend=-1, append=steps + cuts) - 1) / steps
    return lattice.clip(min=_LEAST_WEIGHT)


def _replacement_size(population: int, spent: float) -> int:
    """Tr = ceil(Tmax / (1 + exp(-20 (spent - 0.25)))): diversity first, convergence later."""
    return math.ceil(_REPLACEMENT_SHARE * population / (1 + math.exp(-20 * (spent - 0.25))))


def _has_settled(changes: Floats) -> bool:
    """A chi-squared test that the changes' variance is below the tolerance squared.

    The variance is taken about zero, so that steady progress does not pass for none.
    """
    return len(changes) == _WINDOW and bool(
        np.sum((changes / _TOLERANCE) ** 2) < chdtri(_WINDOW, _CONFIDENCE)
    )


@compiled
def _replace(holder: Ints, values: Floats, violation: Floats, neighbours: Ints, reach: int) -> None:
    """Offer each child to the `reach` subproblems around the one it suits best, and to its parent's.

    Rows of `values` and `violation` are the members, then their children; `holder` is each subproblem's row.
    """
    size = len(holder)
    for parent in range(size):
        child = size + parent
        home = parent  # where an infeasible child stays, since it has the same value everywhere
        for subproblem in range(size):
            if values[child, subproblem] < values[child, home]:
                home = subproblem
        for place in range(reach + 1):
            subproblem = neighbours[home, place] if place < reach else parent
            rival = holder[subproblem]
            if violation[child] < violation[rival] or (
                violation[child] == violation[rival] and values[child, subproblem] < values[rival, subproblem]
            ):
                holder[subproblem] = child
