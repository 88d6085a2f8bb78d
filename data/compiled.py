"""How hot loops are compiled and spread over the cores.

Kernels release the GIL and run on plain threads. Unlike numba's own thread pool, that is safe in Dask
workers, does not spin on a busy machine, and compiles faster.
"""

import hashlib
import logging
import os
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (.*)", re.MULTILINE)
_SHARES_PER_THREAD = 4  # items differ in cost, so a thread that finishes early takes another share


class _Announcer(event.Listener):  # type: ignore[misc]
    """numba tells it of each function that it has to compile."""

    def on_start(self, happening: object) -> None:
        logging.getLogger("quietclimb.compiling").info("compiling")

    def on_end(self, happening: object) -> None:
        pass


event.register("numba:compile", _Announcer())


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """`compiled`, with further numba options such as `fastmath` or `inline`."""

    def decorator(function: Function) -> Function:
        kernel = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if kernel is not function:  # as it is under NUMBA_DISABLE_JIT
            _keep_on_disk(kernel)
        return cast("Function", kernel)

    return decorator


def _keep_on_disk(kernel: Any) -> None:
    """Cache where numba would: beside the source or in the user's home. Failing both, in `QUIETCLIMB_CACHE`.

    With nowhere to write, each run compiles anew. A shared temporary folder will not do: numba runs what it
    finds there.
    """
    try:
        kernel.enable_caching()
    except RuntimeError:
        if folder := os.environ.get("QUIETCLIMB_CACHE"):
            numba.config.CACHE_DIR = str(Path(folder).expanduser() / "kernels")
            with suppress(RuntimeError):
                kernel.enable_caching()
    # numba watches only a kernel's own file, so after an update it would run the old code of the callees.
    with suppress(AttributeError, OSError):
        kernel._cache._cache_file._source_stamp = _stamp(Path(kernel.py_func.__code__.co_filename))


@cache
def _stamp(source: Path) -> bytes:
    """Of a file, and of those that it imports which lie beside it or hold compiled code."""
    text = source.read_bytes()
    stamp = hashlib.sha256(text)
    for dots, module, names in _RELATIVE_IMPORT.findall(text.decode()):
        for name in [module.replace(".", "/")] if module else re.findall(r"\w+", names):
            other = source.parents[len(dots) - 1] / f"{name}.py"
            if other.is_file() and (
                other.parent == source.parent or b"compiled import" in other.read_bytes()
            ):
                stamp.update(_stamp(other))
    return stamp.digest()


def compiled(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk."""
    return compiled_with()(function)


def jitable(function: Function, inline: bool = False) -> Function:
    """A plain function that kernels may call too. It is compiled into them, and allocates nothing."""
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": inline}
    register_jitable(**options)(function)
    return function


def thread_count() -> int:
    """The cores that this process may use, or `NUMBA_NUM_THREADS` where that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="quietclimb")


class _Share(threading.local):
    """What a task of `side_by_side` has of the cores, and whether it is still wanted."""

    threads = 0
    called_off = threading.Event()


_share = _Share()


def side_by_side(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of independent tasks.

    They share the cores, so `in_parallel` in them takes only spare ones.
    """
    cores, called_off = _share.threads or thread_count(), threading.Event()
    workers = min(cores, len(tasks))
    if workers < 2:
        return [task() for task in tasks]

    def begin() -> None:
        _share.threads, _share.called_off = cores // workers, called_off

    with ThreadPoolExecutor(workers, "quietclimb-task", begin) as pool:
        try:
            futures = [pool.submit(task) for task in tasks]
            for future in as_completed(futures):
                future.result()
            return [future.result() for future in futures]
        finally:  # after an error or Ctrl-C, the others stop at their next kernel
            called_off.set()
            pool.shutdown(cancel_futures=True)


def in_parallel(work: Callable[[int, int], object], count: int) -> None:
    """Call `work(first, stop)` on ranges that cover `range(count)`. Not to be nested."""
    if _share.called_off.is_set():
        raise CancelledError
    threads = _share.threads or thread_count()
    if threads == 1 or count < 2:
        work(0, count)
        return
    shares = min(count, threads * _SHARES_PER_THREAD)
    edges = [count * share // shares for share in range(shares + 1)]
    for future in [_pool(thread_count()).submit(work, first, stop) for first, stop in pairwise(edges)]:
        future.result()
