"""Airspace from ARINC 424 records: special-use (UR) and controlled (UC). Slices count columns from 0."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import shapely

from ...arrays import Floats
from ...errors import InputError
from ...geodesy import LocalFrame
from ...units import NM
from ..procedures.arinc424 import WIDTH, is_stray, parse_position, parse_whole, section_of
from .outlines import arc_between, circle, edge, to_local
from .volumes import Airspace

_Record = tuple[int, str]

_KINDS = {
    "A": "ALERT",
    "C": "CAUTION",
    "D": "DANGER",
    "M": "MOA",
    "N": "NSA",
    "P": "P",
    "R": "R",
    "T": "TRAINING",
    "W": "WARNING",
}
_ADVISORY = ("ALERT", "CAUTION", "MOA", "TRAINING")  # instrument flights are cleared through these


def read_special_use(
    lines: Iterable[str], name: str, frame: LocalFrame, with_controlled: bool
) -> tuple[list[Airspace], list[str], int]:
    """The airspace, what is wrong with each line that is no record, and how many lines there are."""
    sections = ("UR", "UC") if with_controlled else ("UR",)
    areas: dict[str, list[_Record]] = {}
    strays: dict[int, str] = {}
    number = 0
    for number, line in enumerate(lines, 1):
        if is_stray(line):
            strays[number] = f"line {number}: '{line.strip()[:60]}' is no record"
        elif section_of(line) in sections and not re.match(r".{20}\d{4}[0-9A-Z].{7}", line):
            strays[number] = f"line {number}: '{line.strip()[:60]}' is no whole record"
        elif section_of(line) in sections and line[24] in "01":  # no continuations
            areas.setdefault(line[:20], []).append((number, line.ljust(WIDTH)))
    found = [one for records in areas.values() for one in _airspaces(records, strays, name, frame)]
    return found, list(strays.values()), number


def _airspaces(
    records: list[_Record], strays: dict[int, str], name: str, frame: LocalFrame
) -> Iterator[Airspace]:
    """One for each closed boundary. Limits and the name stand only in a boundary's first record."""
    records = sorted(
        {line[20:24]: (number, line) for number, line in records}.values(), key=lambda r: r[1][20:24]
    )
    ends = [at + 1 for at, (_, line) in enumerate(records[:-1]) if line[31] == "E"]
    head = records[0][1]
    for start, end in zip([0, *ends], [*ends, len(records)], strict=True):
        boundary = records[start:end]
        head = boundary[0][1] if boundary[0][1][81:93].strip() else head
        is_controlled = head[5] == "C"
        kind = f"CLASS {head[16]}".strip() if is_controlled else _KINDS.get(head[8], "SUA")
        title = head[93:123].strip() or f"{head[8]}-{head[9:19].strip()}"
        beside = (strays[n + step] for n, _ in boundary for step in (-1, 1) if n + step in strays)
        fault = "" if _is_whole(boundary, head) else next(beside, "")
        try:
            shape = shapely.Polygon(np.vstack(list(_edges(boundary))))
        except (InputError, ValueError) as error:
            fault = fault or (
                str(error) if isinstance(error, InputError) else f"line {boundary[0][0]}: it encloses nothing"
            )
        if fault:
            known = (parse_position(line[at : at + 19]) for _, line in boundary for at in (32, 51))
            shape = shapely.MultiPoint([point[::-1] for point in known if point])
        yield Airspace(
            f"{name}, line {boundary[0][0]}",
            title,
            kind,
            to_local(shape, frame),
            _limit(head[81:86], head[86]),
            _limit(head[87:92], head[92]),
            not is_controlled and kind not in _ADVISORY,
            "ft",
            fault,
            head[16 if is_controlled else 8],
        )


def _is_whole(boundary: list[_Record], head: str) -> bool:
    """Whether it has limits and an end, and no gap in its sequence, which counts in tens."""
    numbers = [int(line[20:24]) for _, line in boundary]
    has_gap = any(after - before > 10 for before, after in pairwise(numbers))
    return bool(head[81:93].strip()) and boundary[-1][1][31] == "E" and not has_gap


def _edges(boundary: list[_Record]) -> Iterator[Floats]:
    """A record says how the boundary runs from its own position to the next one's."""
    if boundary[-1][1][31] != "E" and boundary[-1][1][30] != "C":
        raise InputError(f"line {boundary[-1][0]}: its boundary breaks off")
    for record, following in zip(boundary, [*boundary[1:], boundary[0]], strict=True):
        number, line = record
        if line[30] == "C":
            radius_nm = (parse_whole(line[70:74]) or 0) / 10
            if radius_nm <= 0:
                raise InputError(f"line {number}: '{line[70:74]}' is no radius")
            yield circle(_point(record, 51), radius_nm * NM)
        elif line[30] in "LR":
            yield arc_between(_point(record, 51), _point(record, 32), _point(following, 32), line[30] == "R")
        elif line[30] in "GH":
            yield edge(_point(record, 32), _point(following, 32), is_rhumb=line[30] == "H")
        else:
            raise InputError(f"line {number}: '{line[30]}' is no kind of boundary")


def _point(record: _Record, column: int) -> tuple[float, float]:
    """Longitude and latitude."""
    text = record[1][column : column + 19]
    position = parse_position(text)
    if position is None:
        raise InputError(f"line {record[0]}: '{text.strip()}' is no position")
    return position[1], position[0]


def _limit(text: str, datum: str) -> str:
    text = text.strip()
    if re.fullmatch(r"-?\d+", text):
        return f"{int(text)} ft {'AGL' if datum == 'A' else 'AMSL'}"
    return "" if text == "NOTSP" else text
