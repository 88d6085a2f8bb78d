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
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...data.words import Note

_TREE = "value.json"

# What stands for an input file in the tree, and the way back.
WritePath = Callable[[Path], Any]
ReadPath = Callable[[Any], Path]


def _flatten(value: Any, parts: list[bytes], write_path: WritePath) -> Any:
    def part(data: bytes) -> int:
        parts.append(data)
        return len(parts) - 1

    def record(names: list[str]) -> dict[str, Any]:
        fields = {name: _flatten(getattr(value, name), parts, write_path) for name in names}
        return {"record": [type(value).__module__, type(value).__qualname__, fields]}

    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Note):
        return {"note": [value.template, list(map(float, value.figures)), value.topic]}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, bytes):
        return {"bytes": part(value)}
    if isinstance(value, Path):
        return {"path": _flatten(write_path(value), parts, write_path)}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return {"array": [value.dtype.str, value.shape, part(value.tobytes())]}
    if isinstance(value, dict):
        return {"dict": {key: _flatten(item, parts, write_path) for key, item in value.items()}}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return record(list(value._fields))
    if isinstance(value, tuple | list):
        return [_flatten(item, parts, write_path) for item in value]
    if dataclasses.is_dataclass(value):
        return record([field.name for field in dataclasses.fields(value) if field.init])
    if isinstance(value, BaseModel):
        return record(list(type(value).model_fields))
    if hasattr(value, "wkb"):
        return {"shape": part(value.wkb)}
    raise TypeError(f"a {type(value).__name__} cannot be stored")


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
    parts: list[bytes] = []
    tree = json.dumps(_flatten(value, parts, write_path))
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
    parts: list[bytes] = []
    total = hashlib.sha256(json.dumps(_flatten(value, parts, write_path)).encode())
    for part in parts:
        total.update(hashlib.sha256(part).digest())
    return total.hexdigest()
