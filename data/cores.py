"""How work is spread over the cores.

It runs on plain threads. Unlike numba's own thread pool, they are safe in Dask workers and do not spin on a
busy machine, and their kernels compile faster.

Whoever has tasks works through them, and any core that falls idle helps. So tasks may have tasks of their
own, no more threads work than there are cores, and the last task of a batch gets all of them.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

import numba

Result = TypeVar("Result")
Other = TypeVar("Other")

_SHARES_PER_CORE = 4  # items differ in cost, so a thread that finishes early takes another share
_LEAST_SHARE = 16  # unless a core would get none: each share has its own overhead
_MOST_THREADS = 1024  # they are started only when needed, and one that waits for its helpers holds no core


def thread_count() -> int:
    """The cores that this process may use, or `NUMBA_NUM_THREADS` where that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


class _Batch:
    """Tasks that any thread may take. The first error calls off the rest."""

    def __init__(self, tasks: Sequence[Callable[[], Any]]) -> None:
        self.waiting = deque(enumerate(tasks))
        self.results: dict[int, Any] = {}
        self.errors: list[BaseException] = []
        self.helpers: list[Future[None]] = []
        self._nesting: tuple[_Batch, ...] = (*_within.batches, self)

    def take(self) -> tuple[int, Callable[[], Any]] | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def work(self, task: tuple[int, Callable[[], Any]] | None) -> None:
        """Do this task, and then whatever still waits."""
        before, _within.batches = _within.batches, self._nesting
        try:
            while task:
                self.results[task[0]] = task[1]()
                task = self.take()
        except BaseException as error:
            self.call_off(error)
        finally:
            _within.batches = before

    def call_off(self, error: BaseException) -> None:
        self.errors.append(error)
        self.waiting.clear()


class _Within(threading.local):
    """The batches that this thread works for, the outermost first."""

    batches: tuple[_Batch, ...] = ()


class _Cores:
    """Hands each idle core to the oldest batch that has a task waiting."""

    def __init__(self) -> None:
        self._open: list[_Batch] = []
        self._taken = 0  # beyond the first caller's own
        self._lock = threading.Lock()

    @property
    def idle(self) -> int:
        return max(thread_count() - 1 - self._taken, 0)

    def finish(self, batch: _Batch) -> None:
        first = batch.take()
        with self._lock:
            self._open.append(batch)
        self._change(0)
        batch.work(first)
        with self._lock:
            self._open.remove(batch)
        if all(helper.done() for helper in batch.helpers):
            return
        self._change(-1)  # a thread that only waits leaves its core to others
        try:
            wait(batch.helpers)
        except BaseException as error:  # Ctrl-C
            batch.call_off(error)
            wait(batch.helpers)
        finally:
            self._change(1)

    def _change(self, taken: int) -> None:
        with self._lock:
            self._taken += taken
            for batch in self._open:
                for _ in range(min(self.idle, len(batch.waiting))):
                    batch.helpers.append(_pool().submit(self._help, batch))
                    self._taken += 1

    def _help(self, batch: _Batch) -> None:
        batch.work(batch.take())
        self._change(-1)


_cores, _within = _Cores(), _Within()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="quietclimb")


def side_by_side(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of independent tasks, which are begun in order.

    After an error or Ctrl-C, the others stop at their next `in_parallel`.
    """
    batch = _Batch(tasks)
    _cores.finish(batch)
    if batch.errors:
        raise batch.errors[0]
    return [batch.results[number] for number in range(len(tasks))]


def both(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """`side_by_side` for two tasks of different kinds."""
    tasks: list[Callable[[], Any]] = [first, second]
    one, other = side_by_side(tasks)
    return one, other


def in_parallel(work: Callable[[int, int], object], count: int) -> None:
    """Call `work(first, stop)` on ranges that cover `range(count)`."""
    if any(batch.errors for batch in _within.batches):
        raise CancelledError
    if count < 2 or not (idle := _cores.idle):
        work(0, count)
        return
    shares = min(max(count // _LEAST_SHARE, 1 + idle), (1 + idle) * _SHARES_PER_CORE, count)
    edges = [count * share // shares for share in range(shares + 1)]
    side_by_side([partial(work, first, stop) for first, stop in pairwise(edges)])
