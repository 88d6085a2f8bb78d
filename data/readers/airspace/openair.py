"""OpenAir airspace files: polygons (DP), circles (DC), arcs (DA, DB) and airways (DY)."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from ...arrays import Floats
from ...errors import InputError
from ...geodesy import LocalFrame
from ...units import NM
from ...words import plain_name
from ..tables import cells
from .classes import is_closed_in_openair
from .outlines import arc, arc_between, circle, to_local
from .volumes import Airspace

_RECORD = re.compile(
    r"(?i)(A[A-Z]|D[ABCPY]|V|S[PB]|T[OCW])!?(?:[ :=]+|(?<=[DA][ABCPYH])(?=\d)|(?<=V)(?=.=)|$)(.*)"
)
_SIDE_LAST = re.compile(r"(\d[^A-Z]*[NS])[ ,;:/]*(\d[^A-Z]*[EW])(?![A-Z\d])")
_SIDE_FIRST = re.compile(r"([NS] ?\d[^A-Z]*?)[ ,;]*([EW] ?\d[^A-Z,;]*)")
_OUTLINE_LIKE = re.compile(r"(?i)^D[ABCPY]\b|\d[:°]\d.*\d\W*[NSEW]\b")
_OUTLINE = ("DP", "DY", "DC", "DA", "DB", "V")
_ONCE = ("AN", "AL", "AH")
_TIMES = ("AA", "AP", "AW", "TW")
_TERRAIN = ("TO", "TC")  # these open a lake or a road, not an airspace
_UNITS_NM = {"": 1.0, "NM": 1.0, "KM": 1000 / NM, "M": 1 / NM}
_LARGEST_RADIUS_NM = 2000.0


class _Record(NamedTuple):
    line: int
    code: str  # empty for a line that is no record
    value: str


def is_openair(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*AC[ \t]+\w", text) and re.search(r"(?im)^\s*(AN|D[ABCPY])[ \t]", text))


def read_openair(text: str, name: str, frame: LocalFrame) -> tuple[list[Airspace], list[str], int]:
    """The airspace, what is wrong with each line that is no record, and how many lines there are."""
    records = _records(text)
    positions = _positions([record.value for record in records if record.code in _OUTLINE])
    blocks: list[_Block] = []
    strays = []
    for at, record in enumerate(records):
        line, code, value = record
        if not blocks or blocks[-1].ends_before(code):
            # Some files state a class only where it changes. After a spoilt line, that would be a guess.
            inherits = bool(blocks) and code != "AC" and bool(records[at - 1].code)
            blocks.append(_Block(line, positions, blocks[-1].airspace_class if inherits else ""))
            if code in _ONCE and at and not records[at - 1].code and blocks[:-1]:
                blocks[-1].doubt = f"line {records[at - 1].line} is no record, and no AC follows it"
        if code:
            blocks[-1].add(record)
        elif blocks[-1].labels and _may_be_outline(records, at):
            blocks[-1].fault = blocks[-1].fault or f"line {line}: '{value[:60]}' is no OpenAir record"
        else:
            within = f", in '{blocks[-1].labels['AN']}'," if blocks[-1].labels.get("AN") else ""
            strays.append(f"line {line}: '{value[:60]}'{within} is no OpenAir record")
    found = [block.airspace(name, frame) for block in blocks if block.is_airspace]
    if not found:
        raise InputError(f"{name} holds no airspace. Each starts with a line such as 'AC R'.")
    return found, strays, len(records)


def _may_be_outline(records: list[_Record], at: int) -> bool:
    """Whether a line that is no record looks like a spoilt part of an outline, or stands within one."""
    value, neighbours = records[at].value, records[at - 1 : at + 2 : 2]
    is_within = sum(record.code in _OUTLINE for record in neighbours) == 2
    return bool(_OUTLINE_LIKE.search(value)) or (is_within and not re.match(r"[A-Z]{2}!? ", value))


def _records(text: str) -> list[_Record]:
    """Without comments, and without a title above the first record."""
    records: list[_Record] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = plain_name(line.partition("*")[0].replace("\ufeff", ""))[:200]
        found = _RECORD.fullmatch(line)
        if found and (records or found[1].upper() == "AC" or found[1].isupper()):
            records.append(_Record(number, found[1].upper(), found[2]))
        elif line and records and not line.startswith(("#", "//", ";")):
            records.append(_Record(number, "", line))
    return records


def _positions(values: list[str]) -> dict[tuple[str, str], tuple[float, float]]:
    """The longitude and latitude of every position, by its texts. Parsing is quick only in bulk."""
    found = [texts for value in values for texts in _position_texts(value)]
    lat = cells.parse_degrees(pa.array([texts[0] for texts in found], pa.string()), "lat")
    lon = cells.parse_degrees(pa.array([texts[1] for texts in found], pa.string()), "lon")
    sound = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    return {found[i]: (lon[i], lat[i]) for i in np.flatnonzero(sound)}


def _position_texts(value: str) -> list[tuple[str, str]]:
    """The latitude and longitude of each position that a value starts with. A remark may follow."""
    value = re.sub(r"^X ?=", "", value.upper()).strip()
    value = re.sub(r"(?<=\d)[.:](?= ?[NSEW]\b)", "", value)  # 54:08:31.N
    value = re.sub(r"\b(\d+):60(?=[:.]0)", lambda found: f"{int(found[1]) + 1}:00", value)  # rounded up
    pattern = _SIDE_FIRST if value[:1] in "NS" else _SIDE_LAST
    texts = []
    while found := pattern.match(value):
        texts.append((found[1].strip(), found[2].strip()))
        value = value[found.end() :].lstrip(" ,;")
    return texts


@dataclass
class _Block:
    """One airspace, as its records arrive."""

    line: int
    positions: dict[tuple[str, str], tuple[float, float]]
    inherited_class: str
    labels: dict[str, str] = field(default_factory=dict)
    outline: list[Floats] = field(default_factory=list)  # rows of longitude and latitude
    circles: list[Floats] = field(default_factory=list)
    axis: list[Floats] = field(default_factory=list)
    centre: tuple[float, float] | None = None
    clockwise: bool = True
    width_nm: float = 0.0
    is_drawn: bool = False
    fault: str = ""
    doubt: str = ""  # the fault, unless a class is given

    @property
    def airspace_class(self) -> str:
        return self.labels.get("AC", self.inherited_class).upper()

    @property
    def is_airspace(self) -> bool:
        """A block may also be terrain, or only the colours of a class."""
        is_described = self.is_drawn or any(code in self.labels for code in _ONCE)
        return is_described and not any(code in self.labels for code in _TERRAIN)

    def ends_before(self, code: str) -> bool:
        """A class or terrain opens a block, and so does a second name or limit after an outline."""
        if code == "AC" or code in _TERRAIN:
            return self.is_drawn or "AC" in self.labels
        return code in _ONCE and self.is_drawn and code in self.labels

    def add(self, record: _Record) -> None:
        if record.code not in _OUTLINE:
            self.labels[record.code] = record.value
            return
        self.is_drawn |= record.code != "V"
        try:
            self._draw(record.code, record.value)
        except InputError as error:
            self.fault = self.fault or f"line {record.line}: {error}"

    def _draw(self, code: str, value: str) -> None:
        if code == "V":
            self._set(value)
        elif code in ("DP", "DY"):
            (self.outline if code == "DP" else self.axis).append(np.array(self._points(value, 1)))
        elif code == "DC":
            self.circles.append(circle(self._centre(), NM * _numbers(value, 1)[0]))
        elif code == "DA":
            radius_nm, start, end = _numbers(value, 3)
            self.outline.append(arc(self._centre(), (start, end), (NM * radius_nm,) * 2, self.clockwise))
        else:
            start_point, end_point = self._points(value, 2)
            self.outline.append(arc_between(self._centre(), start_point, end_point, self.clockwise))

    def airspace(self, name: str, frame: LocalFrame) -> Airspace:
        where, fault = f"{name}, line {self.line}", self.fault or ("" if "AC" in self.labels else self.doubt)
        rings = [*self.circles, *([np.vstack(self.outline)] if self.outline else [])]
        if fault:
            known = np.vstack([np.empty((0, 2)), *rings, *self.axis, *([self.centre] if self.centre else [])])
            shapes = [to_local(shapely.MultiPoint(known), frame)]
        else:
            shapes = [to_local(shapely.Polygon(ring), frame) for ring in rings if len(ring) >= 3]
            shapes += [to_local(shapely.MultiPoint(ring), frame) for ring in rings if len(ring) < 3]
            if len(self.axis) > 1:
                axis = to_local(shapely.LineString(np.vstack(self.axis)), frame)
                shapes.append(shapely.buffer(axis, self.width_nm * NM / 2, cap_style="flat") or axis)
        kind = self.labels.get("AY", "").upper().replace("NONE", "")
        return Airspace(
            where,
            self.labels.get("AN") or where,
            kind or self.airspace_class,
            shapely.union_all(shapes),
            self.labels.get("AL", ""),
            self.labels.get("AH", ""),
            is_closed_in_openair(self.airspace_class, kind),
            "ft",
            fault,
            self.airspace_class,
            any(code in self.labels for code in _TIMES),
        )

    def _set(self, assignment: str) -> None:
        variable, _, value = (part.strip() for part in assignment.upper().partition("="))
        if variable == "X":
            self.centre = self._points(assignment, 1)[0]
        elif variable == "W":
            self.width_nm = _numbers(value, 1)[0]
        elif variable == "D" and re.match(r"[-+]($| )", value):
            self.clockwise = value[0] == "+"
        elif variable not in ("Z", "T"):
            raise InputError(f"'V {assignment}' must set X to a centre, D to + or -, or W to a width")

    def _points(self, value: str, count: int) -> list[tuple[float, float]]:
        found = _position_texts(value)
        if len(found) != count or any(texts not in self.positions for texts in found):
            needed = "a position" if count == 1 else "two positions"
            raise InputError(f"'{value}' is not {needed} such as 52:18:29 N 004:45:51 E")
        return [self.positions[texts] for texts in found]

    def _centre(self) -> tuple[float, float]:
        if self.centre is None:
            raise InputError("an arc or circle needs its centre first, as V X=52:18:29 N 004:45:51 E")
        return self.centre


def _numbers(value: str, count: int) -> list[float]:
    """A distance in nautical miles, and any bearings after it."""
    text = re.split(r";|//", value.upper())[0]
    parts = [text.replace(",", ".")] if count == 1 else text.split(",")
    found = [re.fullmatch(r" ?([+-]?(?:\d{1,5}(?:\.\d*)?|\.\d+)) ?(NM|KM|M|) ?", part) for part in parts]
    numbers = [float(match[1]) * _UNITS_NM[match[2]] for match in found if match]
    if not len(numbers) == len(parts) == count or not 0 < numbers[0] <= _LARGEST_RADIUS_NM:
        needed = "a distance in NM" if count == 1 else "a radius in NM and two bearings"
        raise InputError(f"'{value}' is not {needed}")
    return numbers
