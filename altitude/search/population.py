"""The one table of scored designs, which every search and study keeps its findings in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...data.arrays import Bools, Floats, Ints
from .front import spread
from .problem import Problem, non_dominated


@dataclass(frozen=True, eq=False)
class Population:
    """A row for each design. A subclass may add columns, and they follow the rows."""

    x: Floats
    objectives: Floats
    violation: Floats

    @staticmethod
    def scored(problem: Problem, x: Floats, tolerated_violation: float = 0.0) -> "Population":
        scores = problem.evaluate(x, np.full(len(x), tolerated_violation))
        return Population(x, scores.objectives, scores.violation)

    def _columns(self) -> list[Floats]:
        return [getattr(self, name) for name in self.__dataclass_fields__]

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(*(column[rows] for column in self._columns()))

    def __add__(self, other: Self) -> Self:
        return self.joined([self, other])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(part._columns() for part in parts), strict=True)))

    def feasible(self) -> Self:
        return self[self.violation == 0]

    def front(self) -> Self:
        """The feasible rows that no other dominates, by rising first objective."""
        feasible = self.feasible()
        return feasible[non_dominated(feasible.objectives)]

    def best(self, count: int) -> Floats:
        """Well-spaced designs of the front; if none is feasible, those that come nearest."""
        if front := self.front():
            return front.x[spread(front.objectives, count)]
        return self.x[np.argsort(self.violation, kind="stable")[:count]]
