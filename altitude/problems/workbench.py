"""What a search needs from its surroundings, none of which changes its result."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..search.problem import SearchResult


def _no_memo(problem_identity: object) -> None:
    return None


def _unwatched(share_done: float) -> None:
    return None


@dataclass
class Workbench:
    """`memo_path` is given what sets a problem apart from the stage's others, and names its memo."""

    memo_path: Callable[[object], Path | None] = _no_memo
    progress: Callable[[float], None] = _unwatched
    evaluations: int = 0
    memo_hits: int = 0

    def run(
        self,
        method: Callable[..., SearchResult],
        identity: object,
        span: tuple[float, float],
        *arguments: Any,
        **options: Any,
    ) -> SearchResult:
        """Call `search` or `minimise` with a memo, count its flights, and show it as a span of the stage."""
        first, last = span
        result = method(
            *arguments,
            memo_path=self.memo_path(identity),
            progress=lambda done, total: self.progress(first + (last - first) * done / total),
            **options,
        )
        self.evaluations += result.evaluations
        self.memo_hits += result.memo_hits
        return result
