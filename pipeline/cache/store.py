"""Results on disk, under the hash of what they were made from."""

import hashlib
import os
import re
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from .atomic import is_partial, write_atomically

_HEADER = b"quietclimb cache 1\n"
_ENTRY = re.compile(r"\w+-[0-9a-f]{64}\.(result|memo)")
_DOWNLOAD = re.compile(
    r"(GHS_POP_\w+\.zip|Copernicus_DSM_\w+\.tif|tileList\.txt|CIFP_\d{6}\.zip|DAILY_DOF_CSV\.ZIP"
    r"|runways\.csv|airports\.csv)(\.part|\.part-of|\.damaged)?"
)
_MEMOS_BYTES = 2_000_000_000
_ABANDONED_AFTER_S = 3600.0


@dataclass(frozen=True)
class CacheFile:
    path: Path
    kind: str  # result, memo, partial or download
    size_bytes: int
    written_s: float


@dataclass(frozen=True)
class Cache:
    folder: Path

    @classmethod
    def default(cls) -> "Cache":
        """In `QUIETCLIMB_CACHE`, or else the user's cache folder."""
        chosen = os.environ.get("QUIETCLIMB_CACHE")
        return cls(Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("quietclimb"))

    @property
    def downloads(self) -> Path:
        """Where `fetch` keeps whole tiles and files, and where they can be put by hand."""
        return self.folder / "downloads"

    def _result_path(self, step: str, key: str) -> Path:
        return self.folder / f"{step}-{key}.result"

    def memo_path(self, step: str, key: str) -> Path:
        """Where a search keeps the flights that it has scored."""
        return self.folder / f"{step}-{key}.memo"

    def load(self, step: str, key: str) -> bytes | None:
        """An entry's content, or None if it is absent or damaged; storing it again heals it."""
        try:
            stored = self._result_path(step, key).read_bytes()
        except OSError:
            return None
        content = stored[len(_seal(key, b"")) :]
        return content if stored.startswith(_seal(key, content)) else None

    def store(self, step: str, key: str, content: bytes) -> None:
        write_atomically(self._result_path(step, key), _seal(key, content) + content)

    def files(self) -> list[CacheFile]:
        """What runs wrote here and nothing else, the newest first."""

        def kind_of(path: Path) -> str:
            entry = _ENTRY.fullmatch(path.name)
            return entry[1] if entry else "partial" if is_partial(path) else ""

        return _files_in(self.folder, kind_of)

    def downloaded_files(self) -> list[CacheFile]:
        return _files_in(self.downloads, lambda path: "download" if _DOWNLOAD.fullmatch(path.name) else "")

    def tidy(self) -> None:
        """Remove what killed runs left half written, and the oldest memos beyond their allowance."""
        memos_bytes = 0
        with suppress(OSError):
            for file in self.files():
                memos_bytes += file.size_bytes if file.kind == "memo" else 0
                is_abandoned = file.kind == "partial" and time.time() - file.written_s > _ABANDONED_AFTER_S
                if is_abandoned or (file.kind == "memo" and memos_bytes > _MEMOS_BYTES):
                    file.path.unlink(missing_ok=True)


def _files_in(folder: Path, kind_of: Callable[[Path], str]) -> list[CacheFile]:
    found = []
    for path in folder.iterdir() if folder.is_dir() else ():
        with suppress(FileNotFoundError):  # another run has just renamed or removed it
            if (kind := kind_of(path)) and stat.S_ISREG((status := path.lstat()).st_mode):
                found.append(CacheFile(path, kind, status.st_size, status.st_mtime))
    return sorted(found, key=lambda file: -file.written_s)


def _seal(key: str, content: bytes) -> bytes:
    return _HEADER + hashlib.sha256(key.encode() + content).digest()
