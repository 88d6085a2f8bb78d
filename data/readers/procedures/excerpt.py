"""One airport's part of a whole ARINC 424 file, cut out in one pass."""

import math
from collections.abc import Iterable

from ...errors import InputError
from .arinc424 import (
    LEG_SECTIONS,
    SHARED_POINTS,
    airport_codes,
    leg_record,
    parse_position,
    parse_whole,
    section_of,
    site_of,
)

Box = tuple[float, float, float, float]  # south, west, north, east; across 180 degrees, east runs on past it


def cut_excerpt(lines: Iterable[str], airport: str, box: Box) -> list[str]:
    """The records that a study needs, in the file's order. `lines` may be those of `record_lines`.

    They are the header, all of the airport's own records, every fix and navaid that its procedures name or
    that lies in the box, and the special-use airspace that may touch the box. It is an `InputError` if the
    file has no header and no record at all; an airport that it lacks only has no records.
    """
    codes = airport_codes(airport)
    kept: list[tuple[int, str]] = []
    points: list[tuple[int, str]] = []
    areas: dict[str, list[tuple[int, str]]] = {}
    named: set[tuple[str, str]] = set()
    for number, line in enumerate(lines):
        section = section_of(line)
        if line.startswith("HDR"):
            kept.append((number, line))
        elif section in SHARED_POINTS:
            points.append((number, line))
        elif section == "UR":
            areas.setdefault(line[:19], []).append((number, line))
        elif section[:1] == "P" and line[6:10].strip() in codes:
            kept.append((number, line))
            if section in LEG_SECTIONS:
                leg = leg_record(number, line)
                named.update((point.name, point.region) for point in (leg.fix, leg.navaid, leg.centre))
    if not (kept or points or areas):
        raise InputError("It holds no ARINC 424 records.")
    for number, line in points:
        site = site_of(number, line)
        if site.reference[:2] in named or (site.position and _touches(box, [(*site.position, 0.0)])):
            kept.append((number, line))
    for records in areas.values():
        discs = [disc for _, line in records for disc in _discs(line)]
        if not discs or _touches(box, discs):
            kept += records
    return [line for _, line in sorted(kept)]


def _discs(line: str) -> list[tuple[float, float, float]]:
    """The latitude, longitude and radius in degrees of a boundary record's vertex and of its arc."""
    radius_deg = (parse_whole(line[70:74]) or 0) / 10 / 59.5  # a degree is at least 59.7 NM
    found = ((parse_position(line[32:51]), 0.0), (parse_position(line[51:70]), radius_deg))
    return [(*position, radius) for position, radius in found if position]


def _touches(box: Box, discs: list[tuple[float, float, float]]) -> bool:
    south, west, north, east = box
    if max(lat + radius for lat, _, radius in discs) < south:
        return False
    if min(lat - radius for lat, _, radius in discs) > north:
        return False
    # Longitudes count from the first vertex's, so that an area keeps its width across 180 degrees.
    first = discs[0][1]
    ends = [
        math.remainder(lon - first, 360) + side * radius / max(math.cos(math.radians(lat)), 0.01)
        for lat, lon, radius in discs
        for side in (-1, 1)
    ]
    middle, half = math.remainder((west + east) / 2 - first, 360), (east - west) / 2
    return min(ends) <= middle + half and max(ends) >= middle - half
