"""Write a file so that readers see the old content or the new, never a part."""

import os
import uuid
from pathlib import Path

PARTIAL_SUFFIX = ".quietclimb-partial"


def write_partial(folder: Path, data: bytes) -> Path:
    """Put data on disk under a name of its own, ready to be renamed into place."""
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}"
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
