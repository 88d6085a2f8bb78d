"""Stage inputs and results as bytes and as hashes, with no pickles.

A value is made of numbers, text, bytes, tuples, dicts with text keys, NumPy arrays, shapely geometries,
and quietclimb's own dataclasses and settings. It is stored as a zip of one JSON tree and its binary parts.
"""

import dataclasses
import hashlib
import importlib
import io
import json
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...data.words import Note

_TREE = "value.json"
_PLAIN = frozenset([type(None), bool, int, float, str])

# What stands for an input file in the tree, and the way back.
WritePath = Callable[[Path], Any]
ReadPath = Callable[[Any], Path]


class _Flattener:
    """Makes a tree that JSON can hold, and sets the binary parts aside."""

    def __init__(self, write_path: WritePath) -> None:
        self._write_path = write_path
        self.parts: list[bytes] = []

    def tree(self, value: Any) -> Any:
        kind: type = type(value)
        if kind in _PLAIN:
            return value
        if (names := _field_names(kind)) is not None:
            fields = {name: self.tree(getattr(value, name)) for name in names}
            return {"record": [kind.__module__, kind.__qualname__, fields]}
        if isinstance(value, tuple | list):
            return [self.tree(item) for item in value]
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Note):
            return {"note": [value.template, list(map(float, value.figures)), value.topic]}
        if isinstance(value, int | float | str):
            return value
        if isinstance(value, bytes):
            return {"bytes": self._part(value)}
        if isinstance(value, Path):
            return {"path": self.tree(self._write_path(value))}
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return {"array": [value.dtype.str, value.shape, self._part(value.tobytes())]}
        if isinstance(value, dict):
            return {"dict": {key: self.tree(item) for key, item in value.items()}}
        if hasattr(value, "wkb"):
            return {"shape": self._part(value.wkb)}
        raise TypeError(f"a {kind.__name__} cannot be stored")

    def _part(self, data: bytes) -> int:
        self.parts.append(data)
        return len(self.parts) - 1


@cache
def _field_names(kind: type) -> tuple[str, ...] | None:
    """Of a named tuple, a dataclass or a model of settings; None for any other type."""
    if issubclass(kind, tuple):
        return getattr(kind, "_fields", None)
    if dataclasses.is_dataclass(kind):
        return tuple(field.name for field in dataclasses.fields(kind) if field.init)
    return tuple(kind.model_fields) if issubclass(kind, BaseModel) else None


def _flattened(value: Any, write_path: WritePath) -> tuple[str, list[bytes]]:
    flattener = _Flattener(write_path)
    return json.dumps(flattener.tree(value), check_circular=False), flattener.parts


def _rebuild(tree: Any, read: Callable[[int], bytes], read_path: ReadPath) -> Any:
    if isinstance(tree, list):
        return tuple(_rebuild(item, read, read_path) for item in tree)
    if not isinstance(tree, dict):
        return tree
    match next(iter(tree.items())):
        case "bytes", index:
            return read(index)
        case "note", [template, figures, topic]:
            return Note(template, *figures, topic=topic)
        case "path", stand_in:
            return read_path(_rebuild(stand_in, read, read_path))
        case "array", [dtype, shape, index]:
            return np.frombuffer(read(index), dtype).reshape(shape).copy()
        case "dict", items:
            return {key: _rebuild(item, read, read_path) for key, item in items.items()}
        case "shape", index:
            import shapely

            return shapely.from_wkb(read(index))
        case "record", [module, name, fields]:
            return _record(module, name, _rebuild({"dict": fields}, read, read_path))
    raise ValueError("not a stored value")


def _record(module: str, name: str, fields: dict[str, Any]) -> Any:
    # Stored bytes may name our own record types and nothing else, so that loading them runs no other code.
    is_ours = module.startswith("quietclimb.")
    kind: Any = getattr(importlib.import_module(module), name, None) if is_ours else None
    if isinstance(kind, type) and kind.__module__ == module:
        if issubclass(kind, BaseModel):
            return kind.model_construct(**fields)
        if dataclasses.is_dataclass(kind) or issubclass(kind, tuple):
            return kind(**fields)
    raise TypeError(f"{module}.{name} is not one of quietclimb's own types")


def encode(value: Any, write_path: WritePath = str) -> bytes:
    tree, parts = _flattened(value, write_path)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_TREE, tree)
        for index, part in enumerate(parts):
            archive.writestr(str(index), part)
    return buffer.getvalue()


def decode(data: bytes, read_path: ReadPath = Path) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _rebuild(json.loads(archive.read(_TREE)), lambda index: archive.read(str(index)), read_path)


def digest(value: Any, write_path: WritePath = str) -> str:
    """A SHA-256 that is equal for equal values."""
    tree, parts = _flattened(value, write_path)
    total = hashlib.sha256(tree.encode())
    for part in parts:
        total.update(hashlib.sha256(part).digest())
    return total.hexdigest()
