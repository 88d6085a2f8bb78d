"""Fold the notes that differ only in a name or a figure, as twenty track files give twenty of."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from ...data.features import Reading

Item = TypeVar("Item")

_FEWEST_FOLDED = 4


def alike_warnings(warnings: Iterable[str]) -> list[tuple[str, list[str]]]:
    return _folded(warnings, lambda warning: _wording(warning.split(": ", 1)[-1]))


def alike_readings(readings: Iterable[Reading]) -> list[tuple[Reading, list[Reading]]]:
    return _folded(readings, lambda reading: _wording("".join(reading.facts[:1])) + reading.credit)


def _wording(sentence: str) -> str:
    return re.sub(r"\S*\d\S*", "", sentence)


def _folded(items: Iterable[Item], likeness: Callable[[Item], str]) -> list[tuple[Item, list[Item]]]:
    """Each item that shows, with those that are folded under it."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(likeness(item), []).append(item)
    shown: list[tuple[Item, list[Item]]] = []
    for group in groups.values():
        shown += [(group[0], group[1:])] if len(group) >= _FEWEST_FOLDED else [(item, []) for item in group]
    return shown
