"""The parts of any page, and the one way that a page or a figure becomes bytes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from . import words
from .alike import alike_readings, alike_warnings

# XML forbids these, and a page would swallow them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Verdict = Literal["better", "worse", ""]


@dataclass(frozen=True)
class Tile:
    """A headline figure. `name` is its field in summary.json."""

    name: str
    label: str
    value: str
    change: str = ""
    verdict: Verdict = ""
    note: str = ""

    @classmethod
    def against(cls, name: str, label: str, value: float, before: float, shown: str, note: str) -> "Tile":
        """For a figure of which less is better."""
        change = words.change(value, before)
        is_same = change[:1] == "0" if change else abs(value - before) < 0.5
        verdict: Verdict = "" if is_same else "better" if value < before else "worse"
        return cls(name, label, shown, "no change" if is_same else change or "up", verdict, note)


@dataclass(frozen=True)
class Link:
    """A table's cell that leads to another file."""

    text: str
    href: str


@dataclass(frozen=True)
class Table:
    """The first `text_columns` columns hold words, and the rest figures. `strong` numbers the bold rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Link]]
    text_columns: int = 1
    strong: Sequence[int] = ()

    @classmethod
    def of(
        cls, records: Iterable[Mapping[str, str | Link]], text_columns: int = 1, strong: Sequence[int] = ()
    ) -> "Table":
        """From a mapping of heading to cell for each row. A column that is empty all the way is left out."""
        rows = list(records)
        header = [
            key for key in dict.fromkeys(key for row in rows for key in row) if any(r.get(key) for r in rows)
        ]
        cells = [[row.get(key) or words.NOTHING for key in header] for row in rows]
        return cls(header, cells, text_columns, strong)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(words=words, alike_warnings=alike_warnings, alike_readings=alike_readings)
    return environment


def encoded(document: str) -> bytes:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], document).encode()


def render(template: str, **context: Any) -> bytes:
    """A template that extends `base.html`, as one file that needs no network."""
    return encoded(_templates().get_template(template).render(context))
