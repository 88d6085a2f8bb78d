"""Put a run's files in `--out`, without ever harming the previous results or a file of the user's.

A list in the folder records the hash of each file that we wrote. Only a file that still has its recorded
hash is replaced or removed. Everything is on disk in full before the first file is renamed into place.
"""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from ..data.errors import InputError
from .atomic import PARTIAL_SUFFIX, write_atomically, write_partial
from .fingerprints import content_hash

_LIST = ".quietclimb-files.json"
_LOCK = ".quietclimb-lock"
_LIST_FORMAT = 1


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"--out {folder}: it cannot be written ({error.strerror}), and any earlier results are as they were. "
        "Free some space, or choose another folder."
    )


def prepare(folder: Path) -> None:
    """Fail before the work, not after it, if the folder cannot be written."""
    try:
        write_partial(folder, b"").unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace what we last wrote here with these files, in their order. Names use forward slashes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK):
            try:
                _publish(folder, files)
            finally:
                for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
                    partial.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _publish(folder: Path, files: Mapping[str, bytes]) -> None:
    ours = _still_ours(folder)
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    changed = [name for name in files if ours.get(name) != hashes[name]]
    partials = {name: write_partial(folder, files[name]) for name in changed}
    for name in changed:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    # Until the last rename, either version of a file is ours.
    _write_list(folder, [*ours.items(), *hashes.items()])
    for name, partial in partials.items():
        if name not in ours and (folder / name).exists():
            _set_aside(folder / name)
        partial.replace(folder / name)
    for name in ours.keys() - files.keys():
        (folder / name).unlink()
    with suppress(OSError):  # the longer list serves as well
        _write_list(folder, list(hashes.items()))


def _still_ours(folder: Path) -> dict[str, str]:
    try:
        listed = [(str(name), str(sha)) for name, sha in json.loads((folder / _LIST).read_bytes())["files"]]
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    inside = folder.resolve()
    return {
        name: sha
        for name, sha in listed
        if (path := folder / name).is_file()
        and path.resolve().is_relative_to(inside)
        and content_hash(path) == sha
    }


def _write_list(folder: Path, files: list[tuple[str, str]]) -> None:
    write_atomically(folder / _LIST, json.dumps({"format": _LIST_FORMAT, "files": files}).encode())


def _set_aside(path: Path) -> None:
    """Keep a file that the user made or edited, under a name that says so."""
    number = 1
    while (kept := path.with_name(f"{path.stem}.yours-{number}{path.suffix}")).exists():
        number += 1
    path.rename(kept)
