"""A planned route as ARINC 424 records: its airport, its runway, its waypoints and the SID."""

import re
import unicodedata
from collections.abc import Sequence

from ...data.geodesy import course_and_distance
from ...data.scenario.geography import RunwaySettings
from ...data.units import FT
from ...planners.procedures.coded_leg import CodedLeg

_Point = tuple[float, float]
_Fields = dict[int, str]  # text by its first column, counted from 1 as the standard does

_WIDTH = 132
_NO_AIRPORT = "ZZZZ"  # ICAO's code for an aerodrome that has none
_NO_CYCLE = "0000"
# By the first letter of an airport's code. The rest count as the Pacific.
_AREAS = {
    "K": "USA",
    "C": "CAN",
    "BEL": "EUR",
    "U": "EEU",
    "OV": "MES",
    "DFGH": "AFR",
    "MT": "LAM",
    "S": "SAM",
}


def arinc424_text(
    airport: str,
    runway: RunwaySettings,
    name: str,
    variation_deg: float,
    is_rnp: bool,
    legs: Sequence[CodedLeg],
) -> str:
    """Records of 132 columns, marked as tailored, since no state has published them.

    `variation_deg` is positive to the east, and `is_rnp` tells RNP 1 from RNAV 1. Names are cut down to the
    letters and digits that their fields hold, and numbered where two would then be alike.
    """
    code, variation_deg = _plain(airport)[:4] or _NO_AIRPORT, round(variation_deg, 1)
    region = code[:2].ljust(2, "Z")
    area = next((area for letters, area in _AREAS.items() if code[0] in letters), "PAC")
    variation = f"{'W' if variation_deg < 0 else 'E'}{round(abs(variation_deg) * 10):04}"
    runways = _runway_records(runway, variation_deg)
    waypoints = _Waypoints()
    for leg in legs:  # the fixes first, so that no arc's centre takes the name of one
        waypoints.identifier(leg.fix, (leg.lat, leg.lon))
    sid = {13: "D", 14: _plain(name)[:6] or "SID1", 20: "R" if is_rnp else "4", 21: runways[0][14]}
    sid |= {45: "010"} if is_rnp else {}
    step = 10 if len(legs) < 100 else 1
    coded = [
        sid
        | {27: f"{number * step:03}"}
        | _leg_fields(leg, number == len(legs), waypoints, region, variation_deg)
        for number, leg in enumerate(legs, 1)
    ]
    reference = {13: "A", 22: "0", 28: runways[0][23][:3], 31: "Y", 33: runways[0][33], 52: variation}
    reference |= {57: runways[0][67], 86: "M", 87: "WGE", 94: _printable(airport)[:30]}
    points = [
        {13: "C", 14: identifier, 20: region, 22: "0", 27: "W" if title else "A", 33: position}
        | {75: variation, 85: "WGE", 99: _printable(title)[:25] or identifier}
        for identifier, (title, position) in sorted(waypoints.named.items())
    ]
    records = [reference, *points, *coded, *sorted(runways, key=lambda fields: fields[14])]
    head = {1: f"T{area}P", 7: code, 11: region}
    return "".join(
        _line(head | fields | {124: f"{number:05}{_NO_CYCLE}"}) for number, fields in enumerate(records, 1)
    )


class _Waypoints:
    """Distinct identifiers of five characters. A name that comes again at one position keeps its own."""

    def __init__(self) -> None:
        self.named: dict[str, tuple[str, str]] = {}  # the full name, empty for a centre, and the position

    def identifier(self, name: str | None, point: _Point) -> str:
        """With no name at all, the point is an arc's centre."""
        entry = ("" if name is None else name or "unnamed", _position(point))
        stem = "CTR" if name is None else _plain(name)[:5] or "WP"
        identifier, number = stem, 0
        while self.named.get(identifier, entry) != entry or re.fullmatch(r"CTR|WP|RW\d.*", identifier):
            number += 1
            identifier = re.sub(r"^RW", "WP", stem[: 5 - len(f"{number:02}")]) + f"{number:02}"
        self.named[identifier] = entry
        return identifier


def _leg_fields(
    leg: CodedLeg, is_last: bool, waypoints: _Waypoints, region: str, variation_deg: float
) -> _Fields:
    fields = {
        30: waypoints.identifier(leg.fix, (leg.lat, leg.lon)),
        35: f"{region}PC0{'EE' if is_last else 'E'}",
        48: leg.path_terminator,
        71: _magnetic(leg.course_true_deg, variation_deg),
        75: f"{min(round(leg.distance_nm * 10), 9999):04}",
        83: _altitudes(leg.min_altitude_ft, leg.max_altitude_ft),
    }
    if leg.max_speed_kt is not None:
        fields |= {100: f"{round(leg.max_speed_kt):03}", 118: "-"}
    if leg.centre_lat is not None and leg.centre_lon is not None and leg.radius_nm and leg.turn:
        centre = (leg.centre_lat, leg.centre_lon)
        leaving_deg = course_and_distance(leg.lat, leg.lon, *centre)[0] + (90 if leg.turn == "L" else -90)
        # An arc's record gives the course on which it begins as theta, and that on which it ends as its own.
        fields |= {44: leg.turn, 57: f"{min(round(leg.radius_nm * 1000), 999_999):06}", 63: fields[71]}
        fields |= {71: _magnetic(leaving_deg, variation_deg), 107: waypoints.identifier(None, centre)}
        fields[113] = f"{region}PC"
    return fields


def _runway_records(runway: RunwaySettings, variation_deg: float) -> list[_Fields]:
    """The take-off direction, and then the other. One with no usual designator is named by its bearing."""
    start, end = (runway.lat, runway.lon), (runway.end_lat, runway.end_lon)
    course_deg, length_m = course_and_distance(*start, *end)
    given = re.fullmatch(r"(?:RUNWAY|RWY?)?0?([1-9]|[12]\d|3[0-6])([LRC]?)", _plain(runway.name))
    number, side = (int(given[1]), given[2]) if given else (round((course_deg - variation_deg) / 10), "")
    far_ft = runway.elevation_ft if runway.end_elevation_ft is None else runway.end_elevation_ft
    ends = (
        (number, side, start, end, runway.elevation_ft),
        (number + 18, {"L": "R", "R": "L"}.get(side, side), end, start, far_ft),
    )
    return [
        {
            13: "G",
            14: f"RW{(number - 1) % 36 + 1:02}{side}",
            22: "0",
            23: f"{min(round(length_m / FT), 99_999):05}",
            28: _magnetic(course_and_distance(*point, *other)[0], variation_deg),
            33: _position(point),
            67: f"{round(elevation_ft):05}",
            72: "0000",
        }
        for number, side, point, other, elevation_ft in ends
    ]


def _altitudes(low_ft: float | None, high_ft: float | None) -> str:
    """The description, a blank, and one altitude or a window's top and bottom."""
    low, high = (None if value is None else f"{round(value):05}" for value in (low_ft, high_ft))
    if low and high:
        return f"  {low}" if low == high else f"B {high}{low}"
    return f"+ {low}" if low else f"- {high}" if high else ""


def _magnetic(true_deg: float, variation_deg: float) -> str:
    return f"{round((true_deg - variation_deg) * 10) % 3600 or 3600:04}"


def _position(point: _Point) -> str:
    text = ""
    for degrees, sides, digits in ((point[0], "NS", 2), ((point[1] + 180) % 360 - 180, "EW", 3)):
        minutes, hundredths = divmod(round(abs(degrees) * 360_000), 6000)
        text += f"{sides[degrees < 0]}{minutes // 60:0{digits}}{minutes % 60:02}{hundredths:04}"
    return text


def _printable(text: str) -> str:
    """Upper-case ASCII, with accents taken off."""
    return " ".join(re.sub(r"[^ -~]", "", unicodedata.normalize("NFKD", text).upper()).split())


def _plain(text: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", _printable(text))


def _line(fields: _Fields) -> str:
    line = " " * _WIDTH
    for column, text in fields.items():
        line = line[: column - 1] + text + line[column - 1 + len(text) :]
    return line + "\n"
