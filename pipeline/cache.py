"""Results on disk, under the hash of what they were made from."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from .atomic import PARTIAL_SUFFIX, write_atomically

_HEADER = b"quietclimb cache 1\n"
_OURS = re.compile(rf"[a-z_]+-[0-9a-f]{{64}}\.(result|memo.*)|\.[0-9a-f]{{32}}{re.escape(PARTIAL_SUFFIX)}")


@dataclass(frozen=True)
class Cache:
    folder: Path

    @classmethod
    def default(cls) -> "Cache":
        """In `QUIETCLIMB_CACHE`, or else the user's cache folder."""
        chosen = os.environ.get("QUIETCLIMB_CACHE")
        return cls(Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("quietclimb"))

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

    def files(self) -> list[Path]:
        """What quietclimb wrote here, and nothing else."""
        found = self.folder.iterdir() if self.folder.is_dir() else []
        return sorted(path for path in found if _OURS.fullmatch(path.name) and path.is_file())


def _seal(key: str, content: bytes) -> bytes:
    return _HEADER + hashlib.sha256(key.encode() + content).digest()
