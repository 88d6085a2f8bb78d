"""How hot loops are compiled. Kernels release the GIL, so that `cores.py` can run them side by side."""

import hashlib
import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (.*)", re.MULTILINE)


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
