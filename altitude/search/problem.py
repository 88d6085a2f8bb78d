"""What a search is given, and what it gives back. Every objective is minimised."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...data.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Space:
    """A box, both bounds included. The variables marked `integer` take whole values only."""

    lower: Floats
    upper: Floats
    integer: Bools

    def __post_init__(self) -> None:
        for name, kind in (("lower", np.float64), ("upper", np.float64), ("integer", np.bool_)):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=kind))
        if not (self.lower.shape == self.upper.shape == self.integer.shape == (self.lower.size,)):
            raise ValueError("A space needs one lower bound, upper bound and integer flag for each variable.")
        bounds = np.stack([self.lower, self.upper])
        if not (bounds.size and np.isfinite(bounds).all() and (self.lower <= self.upper).all()):
            raise ValueError("A space needs variables, each with finite bounds, the lower one first.")
        if (bounds[:, self.integer] % 1).any():
            raise ValueError("The bounds of an integer variable must be whole numbers.")

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def size(self) -> float:
        """The number of distinct points: infinite if a continuous variable is free to vary."""
        span = self.upper - self.lower
        return math.inf if span[~self.integer].any() else float(math.prod((span + 1).tolist()))

    def nearest(self, x: Floats) -> Floats:
        """The points of the space closest to the rows of `x`."""
        inside = np.clip(x, self.lower, self.upper)
        return np.where(self.integer, np.rint(inside), inside) + 0.0  # adding zero turns -0.0 into 0.0

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """Uniformly random points."""
        span = self.upper - self.lower + self.integer
        return self.nearest(self.lower - 0.5 * self.integer + span * random.random((count, self.dimension)))


@dataclass(frozen=True)
class Scores:
    """`objectives[row, objective]` and `violation[row]`, which is 0 for a feasible row."""

    objectives: Floats
    violation: Floats


class Problem(Protocol):
    """A pure function of each row: its scores must not depend on the rest of the batch."""

    @property
    def space(self) -> Space: ...

    @property
    def objective_count(self) -> int: ...

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        """Score `x[row, variable]`.

        A row whose violation exceeds its `tolerated_violation` (never negative) has already lost:
        it gets NaN objectives, which spares the noise calculation.
        """
        ...


@dataclass(frozen=True)
class SearchResult:
    """Every distinct point that a search asked for, in the order of first asking.

    Infeasible points may have NaN objectives. `evaluations` counts the rows that the problem scored in
    this call, and `memo_hits` those answered from the memo: repeats, and the work of earlier runs.
    """

    x: Floats
    objectives: Floats
    violation: Floats
    evaluations: int
    memo_hits: int

    def front(self) -> Ints:
        """The feasible rows that no other dominates, by rising first objective; of equals, the earliest."""
        feasible = np.flatnonzero(self.violation == 0)
        return feasible[non_dominated(self.objectives[feasible])]


def non_dominated(objectives: Floats) -> Ints:
    """The finite rows that no other dominates, by rising first objective; of equal rows, the first."""
    finite = np.flatnonzero(np.isfinite(objectives).all(axis=1))
    left = finite[np.lexsort(objectives[finite].T[::-1])]
    if objectives.shape[1] == 2:
        second = objectives[left, 1]
        return left[np.flatnonzero(second < np.minimum.accumulate(np.r_[np.inf, second])[:-1])]
    kept = []
    while len(left):  # nothing dominates the first row in lexicographic order
        kept.append(left[0])
        left = left[(objectives[left] < objectives[left[0]]).any(axis=1)]
    return np.array(kept, dtype=np.int64)
