"""The memo on disk: an append-only run of self-checking blocks, one for each batch.

A block is a marker, a row count, the rows as little-endian doubles, and a digest of the count and rows.
A reader skips whatever fails its digest and looks for the next marker. A torn write, two writers at once
or a damaged byte therefore costs only the blocks touched, which are evaluated and appended again.
"""

from collections.abc import Iterator
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path

import numpy as np

from ...data.arrays import Floats

_MARKER = b"\x89qcmemo1"
_COUNT_BYTES = 4
_DIGEST_BYTES = 16
_DOUBLE = np.dtype("<f8")


class MemoFile:
    """Rows of `width` numbers. Blocks that were written under another `signature` are not read."""

    def __init__(self, path: Path, width: int, signature: bytes) -> None:
        self._path = path
        self._width = width
        self._has_folder = False
        self._key = blake2b(signature).digest()

    def read(self) -> Floats:
        try:
            content = self._path.read_bytes()
        except OSError:
            content = b""
        numbers = np.frombuffer(b"".join(self._intact_blocks(content)), dtype=_DOUBLE)
        return numbers.astype(np.float64).reshape(-1, self._width)

    def append(self, rows: Floats) -> None:
        body = len(rows).to_bytes(_COUNT_BYTES, "little") + rows.astype(_DOUBLE).tobytes()
        with suppress(OSError):  # a full or read-only disk costs the checkpoint, not the search
            if not self._has_folder:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._has_folder = True
            with self._path.open("ab", buffering=0) as file:
                file.write(_MARKER + body + self._digest(body))

    def _intact_blocks(self, content: bytes) -> Iterator[memoryview]:
        view, position = memoryview(content), 0
        while (marker := content.find(_MARKER, position)) >= 0:
            position = marker + len(_MARKER)
            first = position + _COUNT_BYTES
            end = first + int.from_bytes(view[position:first], "little") * self._width * _DOUBLE.itemsize
            if end < len(content) and content.startswith(self._digest(view[position:end]), end):
                yield view[first:end]
                position = end + _DIGEST_BYTES

    def _digest(self, body: bytes | memoryview) -> bytes:
        return blake2b(body, key=self._key, digest_size=_DIGEST_BYTES).digest()
