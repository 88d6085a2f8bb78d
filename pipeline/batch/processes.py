"""Worker processes on this machine. Each has its own pipes, so one that dies disturbs no other."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Lock, Semaphore

from .messages import Failure, Order, Reply, receive, send

_ATTEMPTS = 2
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_Process = subprocess.Popen[bytes]


def core_count() -> int:
    """The cores that this process may use: by its affinity, its container's quota and `NUMBA_NUM_THREADS`."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text("ascii").split()
        limits.append(round(int(quota) / int(period)))
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["NUMBA_NUM_THREADS"]))
    return max(1, min(limits))


class Processes:
    """Up to `slots` processes of `threads` threads each. None starts until there is work for it."""

    def __init__(self, slots: int, threads: int) -> None:
        self.slots = slots
        self._threads = threads
        self._free = Semaphore(slots)
        self._lock = Lock()
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._is_closed = False

    def carry_out(self, order: Order) -> Reply:
        """Wait for a free process and then for its reply. Any thread may call this."""
        with self._free:
            for _ in range(_ATTEMPTS):
                process = self._take()
                if process is None:
                    return Failure("failed", "The batch was stopped.")
                if reply := self._exchange(process, order):
                    return reply
                status = process.returncode
        return Failure(
            "failed",
            f"The worker process died twice in the step '{order.job.name}', "
            f"{f'of signal {-status}' if status < 0 else f'with status {status}'}. "
            "If memory ran out, use fewer workers. Otherwise suspect a plug-in.",
        )

    def close(self) -> None:
        """End every process at once. A search that is cut short resumes from its memo."""
        with self._lock:
            self._is_closed = True
            for process in self._busy:
                process.kill()
            while self._idle:
                _end(self._idle.pop())

    def _take(self) -> _Process | None:
        with self._lock:
            if self._is_closed:
                return None
            while self._idle and self._idle[-1].poll() is not None:
                _end(self._idle.pop())
            process = self._idle.pop() if self._idle else self._start()
            self._busy.add(process)
            return process

    def _exchange(self, process: _Process, order: Order) -> Reply | None:
        assert process.stdin and process.stdout
        reply: Reply | None = None
        try:
            with suppress(OSError, EOFError):
                send(process.stdin, order)
                reply = receive(process.stdout)
        finally:
            with self._lock:
                self._busy.remove(process)
                if reply and not self._is_closed:
                    self._idle.append(process)
                else:
                    _end(process)
        return reply

    def _start(self) -> _Process:
        environment = {
            **os.environ,
            **dict.fromkeys(_BLAS_THREADS, "1"),
            "NUMBA_NUM_THREADS": str(self._threads),
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
        return subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the batch, which then ends its workers
        )


def _end(process: _Process) -> None:
    process.kill()
    with suppress(OSError), process:  # closes its pipes
        pass
    process.wait()
