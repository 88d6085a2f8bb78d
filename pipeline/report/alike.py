"""Fold the notes and readings of one topic, as twenty track files give twenty of each."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ...data.features import Reading
from ...data.words import topic_of

Item = TypeVar("Item")

_FEWEST_FOLDED = 4


def alike_warnings(warnings: Iterable[str]) -> list[tuple[str, list[str]]]:
    return _folded(warnings, topic_of)


def alike_readings(readings: Iterable[Reading]) -> list[tuple[Reading, list[Reading]]]:
    return _folded(readings, lambda reading: reading.topic or reading.source)


def _folded(items: Iterable[Item], likeness: Callable[[Item], str]) -> list[tuple[Item, list[Item]]]:
    """Each item that shows, with those that are folded under it."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(likeness(item), []).append(item)
    shown: list[tuple[Item, list[Item]]] = []
    for group in groups.values():
        shown += [(group[0], group[1:])] if len(group) >= _FEWEST_FOLDED else [(item, []) for item in group]
    return shown
