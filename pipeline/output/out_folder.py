"""Put a run's files in `--out`, without ever harming the previous results or a file of the user's.

A list in the folder records the hash of each file that we wrote. Only a file that still has its recorded
hash is replaced or removed. Everything is on disk in full before the first file is renamed into place, and
the renames are undone if one of them fails.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock

from ...data.errors import InputError
from ..cache.atomic import is_partial, partial_path, write_atomically, write_partial
from ..cache.fingerprints import file_hash

_LIST = ".quietclimb-files.json"
_LOCK = ".quietclimb-lock"
_LIST_FORMAT = 1


def _unwritable(folder: Path, error: OSError) -> InputError:
    culprit = Path(error.filename2 or error.filename or folder)
    what = "it" if culprit == folder or is_partial(culprit) else culprit
    return InputError(
        f"{what} cannot be written ({error.strerror}), and any earlier results are as they "
        "were. Free some space, close what holds its files open, or choose another folder.",
        source=f"--out {folder}",
    )


def prepare(folder: Path) -> None:
    """Fail before the work, not after it, if the folder cannot be written."""
    if file := next(filter(os.path.isfile, (folder, *folder.parents)), None):
        raise InputError(
            f"{file} is a file. Name a folder, which need not exist yet.", source=f"--out {folder}"
        )
    try:
        write_partial(folder, b"").unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace what we last wrote here with these files, in their order. Names use forward slashes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK):
            _sweep(folder)
            try:
                _publish(folder, files)
            finally:
                _sweep(folder)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _sweep(folder: Path) -> None:
    for partial in filter(is_partial, list(folder.iterdir())):
        with suppress(OSError):
            partial.unlink()


def _publish(folder: Path, files: Mapping[str, bytes]) -> None:
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    ours = _intact(folder, [*_read_list(folder), *hashes.items()])
    partials = {name: write_partial(folder, files[name]) for name in files if ours.get(name) != hashes[name]}
    # Until the last rename, either version of a file is ours.
    _write_list(folder, [*ours.items(), *hashes.items()])
    with ExitStack() as undo:
        for name, partial in partials.items():
            _put(partial, folder / name, name in ours, undo)
        for name in ours.keys() - files.keys():
            _move(folder / name, partial_path(folder), undo)
        undo.pop_all()
    with suppress(OSError):  # the longer list serves as well
        _write_list(folder, list(hashes.items()))


def _put(partial: Path, path: Path, is_ours: bool, undo: ExitStack) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if is_ours:
        old = partial_path(partial.parent)
        try:
            old.hardlink_to(path)  # a move would leave a moment with no file at all
        except OSError:
            old = write_partial(partial.parent, path.read_bytes())
        undo.callback(old.replace, path)
    else:
        if os.path.lexists(path):
            _move(path, _name_for_yours(path), undo)
        undo.callback(path.unlink, missing_ok=True)
    partial.replace(path)


def _move(path: Path, target: Path, undo: ExitStack) -> None:
    path.rename(target)
    undo.callback(target.rename, path)


def _intact(folder: Path, listed: list[tuple[str, str]]) -> dict[str, str]:
    """Those of these names and hashes that are plain files in the folder, with that content."""
    inside, found = folder.resolve(), {}
    for name, sha in dict.fromkeys(listed):
        path = folder / name
        with suppress(OSError, ValueError):
            is_plain = path.is_file() and not path.is_symlink()
            if is_plain and path.resolve().is_relative_to(inside) and file_hash(path) == sha:
                found[name] = sha
    return found


def _read_list(folder: Path) -> list[tuple[str, str]]:
    try:
        return [(str(name), str(sha)) for name, sha in json.loads((folder / _LIST).read_bytes())["files"]]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _write_list(folder: Path, files: list[tuple[str, str]]) -> None:
    write_atomically(folder / _LIST, json.dumps({"format": _LIST_FORMAT, "files": files}).encode())


def _name_for_yours(path: Path) -> Path:
    """A file that the user made or edited is kept, under a name that says so."""
    number = 1
    while os.path.lexists(kept := path.with_name(f"{path.stem}.yours-{number}{path.suffix}")):
        number += 1
    return kept
