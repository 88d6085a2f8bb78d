"""How hot loops are compiled and spread over the cores.

Kernels release the GIL and run on plain threads. Unlike numba's own thread pool, that is safe in Dask
workers, does not spin on a busy machine, and compiles faster.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARES_PER_THREAD = 4  # items differ in cost, so a thread that finishes early takes another share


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


def in_parallel(work: Callable[[int, int], object], count: int) -> None:
    """Call `work(first, stop)` on ranges that cover `range(count)`. Not to be nested."""
    threads = thread_count()
    if threads == 1 or count < 2:
        work(0, count)
        return
    shares = min(count, threads * _SHARES_PER_THREAD)
    edges = [count * share // shares for share in range(shares + 1)]
    for future in [_pool(threads).submit(work, first, stop) for first, stop in pairwise(edges)]:
        future.result()
