"""What an optimiser is: a callable that spends a task's budget. The memo collects what it finds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...data.arrays import Floats
from .problem import Scores, Space


class Evaluate(Protocol):
    def __call__(self, x: Floats, tolerated_violation: Floats | float = np.inf) -> Scores:
        """Score `x[row, variable]`. Rows that violate more than is tolerated get NaN objectives.

        A repeated point costs nothing. When the budget runs out the call does not return: the search ends.
        """
        ...


@dataclass(frozen=True)
class Task:
    """One search. `starts` has a row for each known good point, perhaps none; `population` is advice.

    `spent()` is the share of the budget used so far. Draw on `random` alone, or the search cannot resume.
    """

    space: Space
    objective_count: int
    evaluate: Evaluate
    budget: int
    spent: Callable[[], float]
    random: np.random.Generator
    starts: Floats
    population: int


class Optimiser(Protocol):
    def __call__(self, task: Task, /) -> object:
        """Call `task.evaluate` until satisfied, or for ever. The return value is ignored."""
        ...
