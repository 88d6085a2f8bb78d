"""An existing Dask cluster as a batch's workers."""

import logging
import time
import uuid
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock
from typing import Any

from ...data.errors import InputError
from ..cache.codec import decode
from ..cache.fingerprints import code_hash, file_hash
from . import remote
from .messages import Failure, Order, Reply

_CONNECT_S = 10.0
_FIRST_WORKER_S = 10.0
_NO_WORKERS_S = 120.0  # in mid-batch, where a queueing system may be replacing them
_POLL_S = 0.5
_SENT_ONCE_BYTES = 5_000_000
_LARGEST_FILE_BYTES = 1_500_000_000  # a file travels through memory as one message


class Cluster:
    def __init__(self, address: str) -> None:
        self._option = f"--scheduler {address}"
        self._client = self._connect(address)
        self._batch = uuid.uuid4().hex
        self._large_files: dict[str, Any] = {}
        self._lock = Lock()
        self._over = Event()
        self._why_over = "The batch was stopped."
        try:
            self.slots = self._check_workers()
        except BaseException:
            self._client.close()
            raise

    def _connect(self, address: str) -> Any:
        try:
            import dask
            from distributed import Client
        except ImportError:
            raise InputError(
                f"{self._option} needs Dask. Install quietclimb with its extra `cluster`, or "
                "`pip install 'dask[distributed]'`. Without --scheduler, the batch runs on this machine."
            ) from None
        dask.config.set({"distributed.admin.large-graph-warning-threshold": 2 * _LARGEST_FILE_BYTES})
        for logger in ("distributed", "distributed.client"):  # failures are told by case instead
            logging.getLogger(logger).setLevel(logging.CRITICAL)
        try:
            return Client(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:  # Dask has no common base for its errors
            raise InputError(
                f"{self._option}: no Dask scheduler answers there ({error}). Give the address that "
                "`dask scheduler` printed, such as tcp://HOST:8786."
            ) from None

    def _check_workers(self) -> int:
        """The number of jobs that the cluster can run at once."""
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            raise InputError(f"{self._option}: it has no workers. Start some with `dask worker`.") from None
        code, versions = remote.installation()
        for worker, found in self._client.run(remote.installation, on_error="return").items():
            if isinstance(found, OSError):  # it has just gone
                continue
            if isinstance(found, BaseException):
                problem = f"cannot load quietclimb ({found})"
            elif found[0] != code:
                others = [
                    f"{name} {v}, not {versions.get(name)}"
                    for name, v in found[1].items()
                    if v != versions.get(name)
                ]
                problem = f"runs other code ({'; '.join(others) or 'the source of quietclimb differs'})"
            else:
                continue
            raise InputError(
                f"{self._option}: the worker {worker} {problem}, so its results would not be these. Install "
                "the same quietclimb and libraries everywhere, and restart the workers."
            )
        return max(1, sum(self._client.nthreads().values()))

    def carry_out(self, order: Order) -> Reply:
        """Dask itself moves the job to another worker if one is lost. Any thread may call this."""
        if self._over.is_set():
            return Failure("failed", self._why_over)
        parcel, contents = remote.pack(order.job, self._load)
        key = f"quietclimb-{order.job.name}-{uuid.uuid4().hex}"
        try:
            arguments = (self._batch, code_hash(), parcel, contents, order.fresh)
            return self._reply(self._client.submit(remote.carry_out_there, *arguments, key=key))
        except Exception as error:
            if self._client.status != "running":
                return self._give_up("the scheduler has gone")
            reason = f"{type(error).__name__}: {error}"
            return Failure("failed", f"{self._option}: the step '{order.job.name}' failed there. {reason}")

    def _load(self, path: Path) -> Any:
        """A file's content, or for a large file a future of it, which is sent once for all jobs."""
        size_bytes = path.stat().st_size
        if size_bytes > _LARGEST_FILE_BYTES:
            raise InputError(
                f"{path}: at {size_bytes / 1e9:.1f} GB it is too large to send to a cluster. Clip it to the "
                "airport's region, or run without --scheduler."
            )
        if size_bytes < _SENT_ONCE_BYTES:
            return path.read_bytes()
        with self._lock:
            key = f"quietclimb-file-{file_hash(path)}{self._batch}"
            if key not in self._large_files:
                # A task, not scattered data, so that it outlives the worker that holds it.
                self._large_files[key] = self._client.submit(bytes, path.read_bytes(), key=key)
            return self._large_files[key]

    def _reply(self, future: Any) -> Reply:
        done = Event()
        future.add_done_callback(lambda _: done.set())
        asked_s = staffed_s = time.monotonic()
        while not done.wait(_POLL_S):
            if self._over.is_set():
                return Failure("failed", self._why_over)
            if time.monotonic() - asked_s > _NO_WORKERS_S / 10:
                asked_s = time.monotonic()
                staffed_s = asked_s if self._client.nthreads() else staffed_s
                if asked_s - staffed_s > _NO_WORKERS_S:
                    return self._give_up("all its workers have gone")
        reply: Reply = decode(future.result())
        return reply

    def _give_up(self, reason: str) -> Failure:
        if not self._over.is_set():
            self._why_over = f"{self._option}: {reason}. Run the batch again to finish it."
            self._over.set()
        return Failure("failed", self._why_over)

    def close(self) -> None:
        """Stop this batch's jobs, and leave the cluster running."""
        self._over.set()
        with suppress(Exception):  # the cluster may have gone
            if self._client.status == "running":
                self._client.run(remote.end_batch, self._batch, on_error="ignore", callback_timeout=3)
        with suppress(Exception):
            self._client.close(timeout=3)
