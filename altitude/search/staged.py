"""The one driver of a search in phases: it shares out the budget, and sees to the memo and the progress."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

from ...data.arrays import Floats
from .context import SearchContext
from .memo import Memo
from .population import Population
from .problem import Problem, Scores, SearchResult, Space


@dataclass
class StagedSearch:
    """An `identity` is whatever sets a problem apart from the study's others. It names the problem's memo.

    Phases of different identities may run side by side.
    """

    context: SearchContext
    budget: int
    spent: float = 0.0  # a share of the budget
    _lock: Lock = field(default_factory=Lock)

    def run(
        self, method: Callable[..., SearchResult], identity: object, share: float, **options: Any
    ) -> Population:
        """One phase: `search` or `minimise` with its problem bound. `budget=` overrides the share's own."""
        reported = 0.0

        def progress(done: int, total: int) -> None:
            nonlocal reported
            self._spend(share * done / total - reported)
            reported = share * done / total

        options = {"budget": int(share * self.budget), **options}
        result = method(memo_path=self.context.memo_path(identity), progress=progress, **options)
        self._spend(share - reported)
        self.count(result.evaluations, result.memo_hits)
        return Population(result.x, result.objectives, result.violation)

    def advance(self, evaluations: int) -> None:
        """Charge the budget for work done outside `run`."""
        self._spend(evaluations / self.budget)

    def count(self, evaluations: int, memo_hits: int) -> None:
        with self._lock:
            self.context.evaluations += evaluations
            self.context.memo_hits += memo_hits

    def _spend(self, share: float) -> None:
        with self._lock:
            self.spent += share
            self.context.progress(min(self.spent, 1.0))

    def memoized(self, problem: Problem, identity: object) -> Problem:
        """The problem, answering from its memo, for a phase that makes its own generations."""
        return _Memoized(Memo(problem, self.context.memo_path(identity)), self)


@dataclass(frozen=True)
class _Memoized:
    memo: Memo
    staged: StagedSearch

    @property
    def space(self) -> Space:
        return self.memo.problem.space

    @property
    def objective_count(self) -> int:
        return self.memo.problem.objective_count

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        before = self.memo.evaluations
        scores = self.memo.scores(x, tolerated_violation)
        fresh = self.memo.evaluations - before
        self.staged.count(fresh, len(x) - fresh)
        return scores
