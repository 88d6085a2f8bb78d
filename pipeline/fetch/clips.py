"""Putting clips beside a scenario, and naming them in it without disturbing what the user wrote."""

import codecs
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Mapping, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from ...data.errors import InputError
from ...data.readers.tables.text import decode, read_bytes
from ...data.scenario.model import Scenario
from ...data.scenario.sources import Area, Source
from ...data.scenario.toml import read_toml, validate
from ..cache.atomic import write_atomically, write_partial

Document = MutableMapping[str, Any]

_LISTS: dict[Source, tuple[str, ...]] = {
    "population": ("population", "files"),
    "terrain": ("terrain_files",),
    "obstacles": ("terrain_files",),
    "procedures": ("zone_files",),
}
_HASH_DIGITS = 8


@dataclass(frozen=True)
class Cut:
    """A clip that is yet to be written."""

    source: Source
    suffix: str
    content: bytes
    area: Area
    credit: str
    finding: str  # what is in it, in a few words
    options: Mapping[str, Any] = field(default_factory=dict)  # how it is to be read

    @property
    def name(self) -> str:
        """Other content gets another name, so a clip never changes under a scenario that names it."""
        return f"{self.source}-{hashlib.sha256(self.content).hexdigest()[:_HASH_DIGITS]}{self.suffix}"


@dataclass(frozen=True)
class ScenarioFile:
    path: Path

    @property
    def clips(self) -> Path:
        return self.path.with_name(f"{self.path.stem}-data")

    def write_clip(self, cut: Cut) -> dict[str, Any]:
        """Write a clip, and return the table that names it."""
        try:
            write_atomically(self.clips / cut.name, cut.content)
        except OSError as error:
            raise self._unwritable(self.clips, error) from None
        relative = f"{self.clips.name}/{cut.name}"
        clip = {"source": cut.source, "area": cut.area.model_dump()}
        return {"path": relative, **cut.options, "credit": cut.credit, "clip": clip}

    def edit(self, change: Callable[[Document], None]) -> None:
        """Apply a change to the file as it now stands. It is replaced whole, and only by a valid scenario."""
        stored = read_bytes(self.path)
        text = decode(stored, str(self.path))[0]
        before = validate(Scenario, read_toml(self.path), str(self.path), self.path.parent)
        try:
            document = tomlkit.parse(text if text.endswith("\n") else f"{text}\n")
            change(document)
            edited = tomlkit.dumps(document)
            after = validate(Scenario, tomlkit.parse(edited).unwrap(), str(self.path), self.path.parent)
        except TOMLKitError as error:
            raise InputError(
                f"{self.path} cannot be edited ({error}), and is as it was. Write [runway], [population] and "
                "[reference] each as one plain table, and fetch again."
            ) from None
        if edited != text:
            mark = codecs.BOM_UTF8 if stored.startswith(codecs.BOM_UTF8) else b""
            self._replace(mark + edited.replace("\n", "\r\n" if b"\r\n" in stored else "\n").encode())
            self._remove_unused(_clip_paths(before) - _clip_paths(after))

    def _replace(self, content: bytes) -> None:
        target = self.path.resolve()  # a link stays a link
        try:
            if not os.access(target, os.W_OK):
                raise PermissionError(13, "it is read-only")
            partial = write_partial(target.parent, content)
            try:
                shutil.copymode(target, partial)
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise self._unwritable(self.path, error) from None

    def _remove_unused(self, paths: set[Path]) -> None:
        """Superseded clips go, unless they were edited or a scenario near by, such as a copy, names them."""
        for path in paths:
            named = re.fullmatch(rf"[a-z]+-([0-9a-f]{{{_HASH_DIGITS}}})\.\w+", path.name)
            try:
                if (
                    named
                    and path.parent.samefile(self.clips)
                    and hashlib.sha256(path.read_bytes()).hexdigest().startswith(named[1])
                    and not any(
                        path.name.encode() in one.read_bytes() for one in self.path.parent.glob("*.toml")
                    )
                ):
                    path.unlink()
            except OSError:
                continue  # it does no harm where it is

    def _unwritable(self, path: Path, error: OSError) -> InputError:
        return InputError(
            f"{path} cannot be written ({error.strerror}). Copy the scenario to a folder of yours."
        )


def _clip_paths(scenario: Scenario) -> set[Path]:
    sid = scenario.reference.file if scenario.reference else None
    return {file.path for file in (*scenario.map_files, sid) if file and file.clip}


def is_clip(entry: object, source: Source) -> bool:
    """Whether a file's entry in a scenario is one that `fetch` wrote, and may replace."""
    return isinstance(entry, Mapping) and entry.get("clip", {}).get("source") == source


def inline(values: Mapping[str, Any]) -> InlineTable:
    table = tomlkit.inline_table()
    table.update(
        {key: inline(value) if isinstance(value, Mapping) else value for key, value in values.items()}
    )
    return table


def update_values(table: Document, values: Mapping[str, Any]) -> None:
    """A value that is already right keeps its spelling."""
    for key, value in values.items():
        if table.get(key) != value:
            table[key] = inline(value) if isinstance(value, Mapping) else value


def update_entry(entry: Document, values: Mapping[str, Any]) -> None:
    """Point an entry at a new clip. Options that the user has changed or added stay."""
    update_values(entry, {key: values[key] for key in ("path", "credit", "clip")})


def drop_clip(document: Document, source: Source) -> None:
    """Take a clip of terrain, obstacles or procedures off its list."""
    files = document.get(_LISTS[source][0], [])
    for number in reversed(range(len(files))):
        if is_clip(files[number], source):
            del files[number]


def name_clip(document: Document, source: Source, values: Mapping[str, Any]) -> None:
    """List a clip in place of the earlier one, or else after the user's own files, which so prevail."""
    *tables, key = _LISTS[source]
    for name in tables:
        if name not in document:
            document[name] = tomlkit.table()
        document = document[name]
    if key not in document:
        document[key] = tomlkit.array()
    files: Array | AoT = document[key]
    if earlier := [entry for entry in files if is_clip(entry, source)]:
        update_entry(earlier[0], values)
    elif isinstance(files, AoT):
        table = tomlkit.table()
        table.update(inline(values))
        files.append(table.add(tomlkit.nl()))
    else:
        files.append(inline(values))
        if not isinstance(document, InlineTable):
            files.multiline(True)
