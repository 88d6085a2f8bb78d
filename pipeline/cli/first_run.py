"""A first run compiles its kernels.

It says so, and a second process compiles those that it will need later.
"""

import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..output.terminal import warn

NOTICE = "Compiling for this machine. It takes about half a minute, and only after installing or updating."


class _FirstCompilation(logging.Handler):
    def __init__(self, look_ahead: bool) -> None:
        super().__init__()
        self._look_ahead, self._has_begun = look_ahead, False
        self.helper: subprocess.Popen[bytes] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        from ...data.cores import thread_count

        if self._has_begun:
            return
        self._has_begun = True
        warn(NOTICE)
        if self._look_ahead and thread_count() > 1:
            with suppress(OSError):  # it only saves time
                quiet = subprocess.DEVNULL
                command = [sys.executable, "-P", "-m", "quietclimb.pipeline.cli.later_kernels"]
                self.helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)


@contextmanager
def helped_to_compile(look_ahead: bool) -> Iterator[None]:
    log, handler = logging.getLogger("quietclimb.compiling"), _FirstCompilation(look_ahead)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        if handler.helper:
            handler.helper.kill()
            handler.helper.wait()
