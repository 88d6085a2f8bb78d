"""A job's way to a Dask worker, which shares no disk with us, and what happens to it there.

Each of the worker's threads hands its job to a process of one thread, as a local batch does. So jobs share
no interpreter lock, a crash costs only its own job, and the worker's own settings stay as they are.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..cache.codec import decode, encode
from ..cache.fingerprints import code_hash, content_hash, files_of, versions
from ..cache.store import Cache
from ..runner import Job
from .messages import Failure, Order
from .processes import Processes

# An input's folder, name and hash, and where each of its files is among the contents.
_StandIn = tuple[str, str, str, dict[str, int]]

_batches: dict[str, Processes] = {}  # in a Dask worker, by the batch that they serve


def pack(job: Job, load: Callable[[Path], Any]) -> tuple[bytes, list[Any]]:
    """The job, and what `load` makes of each file that it reads."""
    contents: list[Any] = []
    packed: dict[Path, _StandIn] = {}

    def stand_in(path: Path) -> _StandIn:
        if path not in packed:
            parts = {}
            for part in files_of(path):
                parts[part.relative_to(path.parent).as_posix()] = len(contents)
                contents.append(load(part))
            packed[path] = (str(path.parent), path.name, content_hash(path), parts)
        return packed[path]

    return encode(job, stand_in), contents


def unpack(parcel: bytes, contents: list[bytes], folder: Path) -> tuple[Job, dict[str, str]]:
    """The job with its files below `folder`, and the user's own folder for each that was made there."""
    origins: dict[str, str] = {}

    def restore(stand_in: _StandIn) -> Path:
        origin, name, content, parts = stand_in
        home = folder / content[:16]
        for part, index in parts.items():
            (home / part).parent.mkdir(parents=True, exist_ok=True)
            (home / part).write_bytes(contents[index])
        if not parts:
            (home / name).mkdir(parents=True, exist_ok=True)
        origins[str(home)] = origin
        return home / name

    return decode(parcel, restore), origins


def carry_out_there(batch: str, code: str, parcel: bytes, contents: list[bytes], fresh: bool) -> bytes:
    """The Dask task. It returns an encoded `Reply`."""
    from distributed import get_worker

    worker, cache = get_worker(), Cache.default()
    if batch not in _batches:
        cache.tidy()
    processes = _batches.setdefault(batch, Processes(worker.state.nthreads, threads=1))
    with TemporaryDirectory(prefix="quietclimb-", dir=worker.local_directory) as folder:
        job, origins = unpack(parcel, contents, Path(folder))
        reply = processes.carry_out(Order(job, cache.folder, fresh, code))
    if isinstance(reply, Failure):
        for home, origin in origins.items():
            reply = replace(
                reply,
                message=reply.message.replace(home, origin),
                file=reply.file and reply.file.replace(home, origin),
            )
    return encode(reply)


def installation() -> tuple[str, dict[str, str]]:
    return code_hash(), versions()


def end_batch(batch: str) -> None:
    # The closed entry stays, so that a task that was about to start does not.
    _batches.setdefault(batch, Processes(1, threads=1)).close()
