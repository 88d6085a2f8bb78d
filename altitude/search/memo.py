"""Scores each point once, keeps the budget, and records a search so that it can be replayed.

`Memo` knows every score, also from other runs. `Ledger` knows only what this search has asked. The budget
and the result come from the ledger alone, so what the memo holds changes the time taken and nothing else.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...data.arrays import Bools, Floats
from .memo_file import MemoFile
from .problem import Problem, Scores, SearchResult

_REPEATS_PER_EVALUATION = 10  # an optimiser that repeats itself more than this has nothing left to find
_REPEATS_ALWAYS_ALLOWED = 1000

# A record is a row: the point, its objectives, its violation, and 1 if the objectives were calculated.
_VIOLATION, _COMPLETE = -2, -1


class SearchOver(BaseException):
    """The budget is spent. Not an `Exception`, so that an optimiser's own handlers let it pass."""


def _keys(x: Floats) -> list[bytes]:
    keys: list[bytes] = np.ascontiguousarray(x).view(f"V{x.itemsize * x.shape[1]}").ravel().tolist()
    return keys


class _Records:
    """Records by point, in order of arrival. A complete record is never replaced by an incomplete one."""

    def __init__(self, problem: Problem) -> None:
        self._dimension = problem.space.dimension
        self._rows: dict[bytes, int] = {}
        self._table = np.zeros(
            (1, self._dimension + problem.objective_count + 2)
        )  # row 0 stands for "absent"
        self._table[0, _VIOLATION] = -np.inf

    def add(self, records: Floats) -> None:
        keys = _keys(records[:, : self._dimension])
        rows = np.array([self._rows.setdefault(key, len(self._rows) + 1) for key in keys], dtype=np.int64)
        if len(self._rows) >= len(self._table):
            self._table = np.pad(self._table, ((0, len(self._rows)), (0, 0)))
        for chosen in (self._table[rows, _COMPLETE] == 0, records[:, _COMPLETE] == 1):
            self._table[rows[chosen]] = records[chosen]

    def get(self, x: Floats) -> Floats:
        return self._table[[self._rows.get(key, 0) for key in _keys(x)]]

    def lack(self, x: Floats, tolerated: Floats) -> Bools:
        """Which points are absent, or are without objectives that are now wanted."""
        records = self.get(x)
        lacking: Bools = (records[:, _COMPLETE] == 0) & (records[:, _VIOLATION] <= tolerated)
        return lacking

    def all(self) -> Floats:
        return self._table[1 : len(self._rows) + 1]


def _hide_losers(records: Floats, tolerated: Floats, dimension: int) -> Floats:
    """Make records look as if they had just been evaluated under `tolerated`."""
    lost = records[:, _VIOLATION] > tolerated
    records[lost, dimension:_VIOLATION] = np.nan
    records[lost, _COMPLETE] = 0
    return records


def _scores(records: Floats, dimension: int) -> Scores:
    return Scores(records[:, dimension:_VIOLATION].copy(), records[:, _VIOLATION].copy())


class Memo:
    """Answers from earlier scores where it can. `path` must be particular to the problem."""

    def __init__(self, problem: Problem, path: Path | None) -> None:
        self.problem = problem
        self.evaluations = 0
        self._known = _Records(problem)
        self._file = None
        if path is not None:
            space, count = problem.space, problem.objective_count
            signature = np.r_[count, space.lower, space.upper, space.integer].tobytes()
            self._file = MemoFile(path, self._known.all().shape[1], signature)
            self._known.add(self._file.read())

    def records(self, x: Floats, tolerated: Floats) -> Floats:
        lacking = self._known.lack(x, tolerated)
        if lacking.any():
            fresh = self._evaluate(x[lacking], tolerated[lacking])
            self.evaluations += len(fresh)
            self._known.add(fresh)
            if self._file is not None:
                self._file.append(fresh)
        return _hide_losers(self._known.get(x), tolerated, x.shape[1])

    def scores(self, x: Floats, tolerated: Floats) -> Scores:
        return _scores(self.records(x, tolerated), x.shape[1])

    def _evaluate(self, x: Floats, tolerated: Floats) -> Floats:
        scores = self.problem.evaluate(x.copy(), tolerated.copy())
        shape = (len(x), self.problem.objective_count)
        if scores.objectives.shape != shape or scores.violation.shape != shape[:1]:
            raise ValueError(f"The problem must return objectives of shape {shape} and a violation a row.")
        finite = np.isfinite(scores.objectives).all(axis=1)
        objectives = np.where(np.expand_dims(finite, 1), scores.objectives, np.nan)
        # A point that could not be scored must lose to every point that could.
        failed = np.isnan(scores.violation) | ((scores.violation <= 0) & ~finite)
        violation = np.where(failed, np.inf, np.maximum(scores.violation, 0.0))
        return _hide_losers(
            np.column_stack([x, objectives, violation, np.ones(len(x))]), tolerated, x.shape[1]
        )


class Ledger:
    """Charges the budget for each new point, and again if its skipped objectives are wanted after all."""

    def __init__(self, memo: Memo, budget: int, progress: Callable[[int, int], None] | None) -> None:
        self.asked = 0
        self._memo = memo
        self._budget = budget
        self._progress = progress
        self._charged = 0
        self._repeats = 0
        self._seen = _Records(memo.problem)
        self._dimension = memo.problem.space.dimension

    def spent(self) -> float:
        return self._charged / self._budget

    def evaluate(self, x: Floats, tolerated: Floats) -> Scores:
        """Score points of the space, or as many as the budget allows and then raise `SearchOver`."""
        widest: dict[bytes, float] = {}
        first: dict[bytes, int] = {}
        lacking = np.flatnonzero(self._seen.lack(x, tolerated))
        for row, key, limit in zip(
            lacking.tolist(), _keys(x[lacking]), tolerated[lacking].tolist(), strict=True
        ):
            first.setdefault(key, row)
            widest[key] = max(limit, widest.get(key, 0.0))
        rows, room = list(first.values()), self._budget - self._charged
        self._charge(x[rows[:room]], np.array(list(widest.values())[:room]))
        self.asked += rows[room] if len(rows) > room else len(x)
        self._repeats += max(len(x), 1) - len(rows)
        if (
            len(rows) > room
            or self._repeats > _REPEATS_ALWAYS_ALLOWED + _REPEATS_PER_EVALUATION * self._budget
        ):
            raise SearchOver
        return _scores(_hide_losers(self._seen.get(x), tolerated, self._dimension), self._dimension)

    def _charge(self, x: Floats, tolerated: Floats) -> None:
        if len(x):
            self._seen.add(self._memo.records(x, tolerated))
            self._charged += len(x)
            if self._progress is not None:
                self._progress(self._charged, self._budget)

    def result(self) -> SearchResult:
        records = self._seen.all()
        return SearchResult(
            x=records[:, : self._dimension].copy(),
            objectives=records[:, self._dimension : _VIOLATION].copy(),
            violation=records[:, _VIOLATION].copy(),
            evaluations=self._memo.evaluations,
            memo_hits=self.asked - self._memo.evaluations,
        )
