"""Write a file so that readers see the old content or the new, never a part."""

import os
import re
import uuid
from pathlib import Path

_PARTIAL_SUFFIX = ".quietclimb-partial"


def partial_path(folder: Path) -> Path:
    """A name that nothing else has, and that marks the file as ours to sweep up."""
    return folder / f".{uuid.uuid4().hex}{_PARTIAL_SUFFIX}"


def is_partial(path: Path) -> bool:
    return re.fullmatch(rf"\.[0-9a-f]{{32}}{re.escape(_PARTIAL_SUFFIX)}", path.name) is not None


def write_partial(folder: Path, data: bytes) -> Path:
    """Put data on disk under a name of its own, ready to be renamed into place."""
    folder.mkdir(parents=True, exist_ok=True)
    partial = partial_path(folder)
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
    return partial


def write_atomically(path: Path, data: bytes) -> None:
    partial = write_partial(path.parent, data)
    try:
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
