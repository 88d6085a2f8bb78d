"""OpenAir airspace files: polygons (DP), circles (DC), arcs (DA, DB) and airways (DY)."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS, Geod

from ...arrays import Floats
from ...errors import InputError
from ...geodesy import LocalFrame
from ...units import NM
from ..geo.crs import WGS84, shapes_to_frame
from ..tables import cells
from .volumes import Airspace

# In OpenAir, D is class D and Q is a danger area.
_PASSABLE = re.compile(
    r"[A-G]|CTR|CTA|TMA|UTA|ATZ|MATZ|TMZ|RMZ|TIZ|TIA|FIR|UIR|FIS.*|ACCSEC|AWY|AIRWAY|W|WAVE|GP"
)
_RECORD = re.compile(r"(A[A-Z]|D[ABCPY]|V|S[PB]|T[OC])(?:\s+(.*))?", re.IGNORECASE)
_POSITION = re.compile(r"(?i)([NS] ?\d[^A-Z]*?|\d[^A-Z]*[NS])[ ,]*([EW] ?\d[^A-Z]*?|\d[^A-Z]*[EW]) *")
_ARC_STEP_DEG = 2.0  # a chord then strays 0.015 % of the radius from its arc
_LARGEST_RADIUS_NM = 2000.0


def is_openair(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*AC[ \t]+\w", text) and re.search(r"(?im)^\s*(AN|D[ABCPY])[ \t]", text))


def read_openair(text: str, name: str, frame: LocalFrame) -> list[Airspace]:
    blocks: list[_Block] = []
    records = _records(text, name)
    positions = _positions([value for _, _, value in records])
    for where, code, value in records:
        if code == "AC":
            blocks.append(_Block(where, positions))
        if blocks:
            blocks[-1].add(where, code, value)
    if not blocks:
        raise InputError(f"{name} holds no airspace. Each starts with a line such as 'AC R'.")
    return [block.airspace(frame) for block in blocks]


def _records(text: str, name: str) -> list[tuple[str, str, str]]:
    records = []
    for number, line in enumerate(text.split("\n"), 1):
        line = " ".join(line.partition("*")[0].split())
        found = _RECORD.fullmatch(line)
        if found:
            records.append((f"{name}, line {number}", found[1].upper(), (found[2] or "")[:200]))
        elif line and records and not line.startswith("#"):
            raise InputError(
                f"{name}, line {number}: '{line[:60]}' is no OpenAir record. Start a comment with *."
            )
    return records


def _positions(values: list[str]) -> dict[str, tuple[float, float]]:
    """The longitude and latitude of every position, by its text. Parsing is quick only in bulk."""
    found = [match for value in values for match in _found_positions(value)]
    lat = cells.parse_degrees(pa.array([match[1].strip() for match in found], pa.string()), "lat")
    lon = cells.parse_degrees(pa.array([match[2].strip() for match in found], pa.string()), "lon")
    sound = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    return {found[i][0]: (lon[i], lat[i]) for i in np.flatnonzero(sound)}


def _found_positions(value: str) -> list[re.Match[str]]:
    parts = re.split(r"(?i)(?<=[EW]) ?,|, ?(?=[NS])", value.rpartition("=")[2])
    return [match for part in parts if (match := _POSITION.fullmatch(part.strip()))]


@dataclass
class _Block:
    """One airspace, as its records arrive."""

    where: str
    positions: dict[str, tuple[float, float]]
    labels: dict[str, str] = field(default_factory=dict)
    outline: list[Floats] = field(default_factory=list)  # rows of longitude and latitude
    circles: list[Floats] = field(default_factory=list)
    axis: list[Floats] = field(default_factory=list)
    centre: Floats | None = None
    clockwise: bool = True
    width_nm: float = 0.0

    def add(self, where: str, code: str, value: str) -> None:
        if code == "V":
            self._set(where, value)
        elif code in ("DP", "DY"):
            (self.outline if code == "DP" else self.axis).append(self._points(where, value, 1))
        elif code == "DC":
            radius_m = NM * _numbers(where, value, 1)[0]
            self.circles.append(self._arc(where, (0, 0), (radius_m, radius_m)))
        elif code == "DA":
            radius_nm, start, end = _numbers(where, value, 3)
            self.outline.append(self._arc(where, (start, end), (NM * radius_nm, NM * radius_nm)))
        elif code == "DB":
            lon, lat = self._centre(where)
            ends = [
                Geod(ellps="WGS84").inv(lon, lat, *point) for point in self._points(where, value, 2).tolist()
            ]
            self.outline.append(self._arc(where, (ends[0][0], ends[1][0]), (ends[0][2], ends[1][2])))
        else:
            self.labels[code] = value

    def airspace(self, frame: LocalFrame) -> Airspace:
        name = self.labels.get("AN") or self.where
        rings = [*self.circles, *([np.vstack(self.outline)] if self.outline else [])]
        shapes = [shapely.Polygon(_unwrapped(ring)) for ring in rings if len(ring) >= 3]
        is_airway = len(self.axis) > 1 and self.width_nm > 0
        if is_airway:
            shapes.append(shapely.LineString(_unwrapped(np.vstack(self.axis))))
        if not shapes:
            raise InputError(
                f"{self.where}: '{name}' has no outline. Give it three DP points, a DC or an arc."
            )
        local = shapes_to_frame(np.array(shapes, dtype=object), CRS(WGS84), frame)
        if is_airway:
            local[-1] = shapely.buffer(local[-1], self.width_nm * NM / 2, cap_style="flat")
        typed = self.labels.get("AY", "").upper()
        kind = self.labels["AC"].upper() if typed in ("", "NONE") else typed
        floor, ceiling = self.labels.get("AL", ""), self.labels.get("AH", "")
        return Airspace(
            self.where,
            name,
            kind,
            shapely.union_all(local),
            floor,
            ceiling,
            not _PASSABLE.fullmatch(kind),
            "ft",
        )

    def _set(self, where: str, assignment: str) -> None:
        variable, _, value = (part.strip() for part in assignment.upper().partition("="))
        if variable == "X":
            self.centre = self._points(where, assignment, 1)[0]
        elif variable == "W":
            self.width_nm = _numbers(where, value, 1)[0]
        elif variable == "D" and value in ("+", "-"):
            self.clockwise = value == "+"
        elif variable != "Z":
            raise InputError(
                f"{where}: 'V {assignment}' must set X to a centre, D to + or -, or W to a width."
            )

    def _points(self, where: str, value: str, count: int) -> Floats:
        points = [self.positions[match[0]] for match in _found_positions(value) if match[0] in self.positions]
        if len(points) != count:
            needed = "a position" if count == 1 else "two positions"
            raise InputError(f"{where}: '{value}' is not {needed} such as 52:18:29 N 004:45:51 E.")
        return np.array(points)

    def _centre(self, where: str) -> Floats:
        if self.centre is None:
            raise InputError(
                f"{where}: an arc or circle needs its centre first, as V X=52:18:29 N 004:45:51 E."
            )
        return self.centre

    def _arc(self, where: str, bearings_deg: tuple[float, float], radii_m: tuple[float, float]) -> Floats:
        """Equal bearings make a whole circle. Published ends differ a little in radius, which is blended."""
        start, end = bearings_deg
        sense = 1 if self.clockwise else -1
        sweep = sense * ((sense * (end - start)) % 360 or 360)
        count = 2 + math.ceil(abs(sweep) / _ARC_STEP_DEG)
        lon, lat = (np.full(count, value) for value in self._centre(where))
        return np.column_stack(
            Geod(ellps="WGS84").fwd(
                lon, lat, np.linspace(start, start + sweep, count), np.linspace(*radii_m, count)
            )[:2]
        )


def _unwrapped(points: Floats) -> Floats:
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])


def _numbers(where: str, value: str, count: int) -> list[float]:
    """A distance in nautical miles, and any bearings after it."""
    parts = [value.replace(",", ".")] if count == 1 else value.split(",")
    numbers = [float(part) for part in parts if re.fullmatch(r" ?[+-]?(\d{1,4}(\.\d*)?|\.\d+) ?", part)]
    if not len(numbers) == len(parts) == count or not 0 < numbers[0] <= _LARGEST_RADIUS_NM:
        needed = "a distance in NM" if count == 1 else "a radius in NM and two bearings"
        raise InputError(f"{where}: '{value}' is not {needed}.")
    return numbers
