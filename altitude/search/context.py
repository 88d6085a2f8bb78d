"""What a search needs from its surroundings, none of which changes its result."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


def _no_memo(problem_identity: object) -> None:
    return None


def _unwatched(share_done: float) -> None:
    return None


@dataclass
class SearchContext:
    """`memo_path` is given what sets a problem apart from the stage's others, and names its memo."""

    memo_path: Callable[[object], Path | None] = _no_memo
    progress: Callable[[float], None] = _unwatched
    evaluations: int = 0
    memo_hits: int = 0
