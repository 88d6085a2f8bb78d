"""The one driver of a search in phases: it shares out the budget, and sees to the memo and the progress."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...data.arrays import Floats
from .context import SearchContext
from .memo import Memo
from .population import Population
from .problem import Problem, Scores, SearchResult, Space


@dataclass
class StagedSearch:
    """An `identity` is whatever sets a problem apart from the study's others. It names the problem's memo."""

    context: SearchContext
    budget: int
    spent: float = 0.0  # the share of the budget that the phases so far were given

    def run(
        self, method: Callable[..., SearchResult], identity: object, share: float, **options: Any
    ) -> Population:
        """One phase: `search` or `minimise` with its problem bound. `budget=` overrides the share's own."""
        first, self.spent = self.spent, self.spent + share
        result = method(
            memo_path=self.context.memo_path(identity),
            progress=lambda done, total: self.context.progress(first + share * done / total),
            **{"budget": int(share * self.budget), **options},
        )
        self.context.evaluations += result.evaluations
        self.context.memo_hits += result.memo_hits
        return Population(result.x, result.objectives, result.violation)

    def advance(self, evaluations: int) -> None:
        """Charge the budget for work done outside `run`."""
        self.spent += evaluations / self.budget
        self.context.progress(min(self.spent, 1.0))

    def memoized(self, problem: Problem, identity: object) -> Problem:
        """The problem, answering from its memo, for a phase that makes its own generations."""
        return _Memoized(Memo(problem, self.context.memo_path(identity)), self.context)


@dataclass(frozen=True)
class _Memoized:
    memo: Memo
    context: SearchContext

    @property
    def space(self) -> Space:
        return self.memo.problem.space

    @property
    def objective_count(self) -> int:
        return self.memo.problem.objective_count

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        before = self.memo.evaluations
        scores = self.memo.scores(x, tolerated_violation)
        self.context.evaluations += self.memo.evaluations - before
        self.context.memo_hits += len(x) - (self.memo.evaluations - before)
        return scores
