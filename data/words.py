"""Phrases that messages share."""

import re
import unicodedata
from collections.abc import Sequence

CRITERIA_NAMES = {"rnp1": "RNP 1", "rnav1": "RNAV 1", "nominal": "nominal"}
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")


def plain_name(name: str) -> str:
    """A name from a user's file, on one line and without control characters."""
    return " ".join(unicodedata.normalize("NFC", _CONTROL.sub(" ", name)).split())


def listed(names: Sequence[str], most: int = 4) -> str:
    """`A, B and C`; of more than `most` names, the first few and a count."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


class Note(str):
    """A sentence that keeps what it was made from, so that like notes can be gathered without reading them.

    `Note("It is {:.1f} km long.", 12.34)` is that sentence, with the figure filled in. Notes are alike if
    they have one topic, which by default is the template.
    """

    template: str
    figures: tuple[float, ...]
    topic: str

    def __new__(cls, template: str, *figures: float, topic: str = "") -> "Note":
        note = super().__new__(cls, template.format(*figures) if figures else template)
        note.template, note.figures, note.topic = str(template), figures, topic or str(template)
        return note


def topic_of(note: str) -> str:
    """Plain text, such as a plug-in's, is like nothing but itself."""
    return note.topic if isinstance(note, Note) else note


def merged(notes: Sequence[str]) -> str:
    """Notes of one template as one sentence, with the range of each figure."""
    kept = [note for note in notes if isinstance(note, Note) and note.figures]
    if not kept:
        return notes[0]
    return kept[0].template.format(*map(_Range, zip(*(note.figures for note in kept), strict=True)))


class _Range:
    def __init__(self, values: Sequence[float]) -> None:
        self._ends = min(values), max(values)

    def __format__(self, spec: str) -> str:
        return "-".join(dict.fromkeys(format(end, spec) for end in self._ends))
