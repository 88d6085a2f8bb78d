"""A published SID from a user's file: ARINC 424, GeoJSON, KML or KMZ, or a table of waypoints."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError, did_you_mean
from ..features import Reading
from ..geodesy import course_and_distance
from ..procedure import Procedure, ProcedureLeg
from ..route_sources import ProcedureFile
from .airports import find_runway
from .cifp import is_arinc, read_cifp
from .drawings import Feature, geojson_features, kml_features
from .feeds import opening, parse_json
from .table import POSITION_NAMES, Table, read_table
from .text import ZIP_MAGIC, decode, open_zip, read_bytes, zip_members
from .waypoints import FIX_NAMES, waypoint_legs

_Point = tuple[float, float]

_SID_NAMES = ("sid", "procedure", "route", "route_id", "solution", "designator")
_SAME_POINT_M = 50.0
_SAMPLED_EDGE_M = 1000.0  # several edges in a row this short draw a turn: no fixes lie so close
_FARTHEST_START_M = 300_000.0
_LONGEST_LEG_M = 1_000_000.0


def read_procedure(
    file: ProcedureFile, airport: str, runway: str, near: _Point | None = None
) -> tuple[Procedure, Reading]:
    """The procedure from a runway. `near` is the runway's position, if OurAirports may not know it."""
    name, content = file.path.name, _unzipped(read_bytes(file.path), file.path.name)
    start = opening(content)
    if is_arinc(start):
        return read_cifp(file, decode(content, name, file.encoding)[0], airport, runway)
    if file.transition:
        raise InputError(f"{name}: only ARINC 424 files have transitions. Remove `transition`.")
    near = near or _runway_position(airport, runway)
    if start.startswith("<"):
        procedure, reading = _from_map(file, "KML", kml_features(content, file), near)
    elif re.match(r"\{|\[\s*\{", start):
        document = parse_json(decode(content, name, file.encoding)[0], name)
        file, features = geojson_features(document, file)
        procedure, reading = _from_map(file, "GeoJSON", features, near)
    else:
        procedure, reading = _from_table(file, read_table(file, [*POSITION_NAMES, *FIX_NAMES], content), near)
    _check_positions(procedure, name, near)
    return procedure, reading


def _unzipped(content: bytes, name: str) -> bytes:
    """What matters in a KMZ, or in the zip that the CIFP comes in. Other zips are for the table reader."""
    if not content.startswith(ZIP_MAGIC):
        return content
    with open_zip(content, name) as archive:
        cifp = [member for member in zip_members(archive, "") if "FAACIFP" in member.upper()]
        members = zip_members(archive, "doc.kml") or zip_members(archive, ".kml", ".geojson") or cifp[:1]
        if len(members) > 1:
            raise InputError(f"{name} holds {', '.join(members)}. Unpack it, and name one of them.")
        return archive.read(members[0]) if members else content


def _runway_position(airport: str, runway: str) -> _Point | None:
    try:
        record = find_runway(airport, runway)
    except InputError:  # the scenario places this runway itself
        return None
    return record.lat, record.lon


def _chosen(file: ProcedureFile, labels: Sequence[str]) -> str:
    """Which of the procedures that a file names is meant. Empty if it names none."""
    known = list(dict.fromkeys(label for label in labels if label))
    wanted = "".join((file.sid or "").split()).casefold()
    matches = [label for label in known if not wanted or "".join(label.split()).casefold() == wanted]
    if len(matches) == 1 or not known:
        return "".join(matches)
    problem = f"has no '{file.sid}'.{did_you_mean(file.sid, known)}" if file.sid else "holds several routes."
    raise InputError(f"{file.path.name} {problem} Set `sid` to one of {', '.join(known[:40])}.")


def _summary(form: str, legs: Sequence[ProcedureLeg]) -> str:
    named = [leg.fix + (" (fly-over)" if leg.fly_over else "") for leg in legs if leg.fix]
    return f"{form} of {len(legs):,} points" + (f": {', '.join(named[:40])}." if named else ".")


def _is_traced(legs: Sequence[ProcedureLeg]) -> bool:
    if any(leg.terminator != "TF" or leg.fly_over for leg in legs):
        return False
    edges_m = (course_and_distance(*one, *other)[1] for one, other in pairwise(_points(legs)))
    return "ssss" in "".join("s" if edge_m < _SAMPLED_EDGE_M else "L" for edge_m in edges_m)


def _points(legs: Sequence[ProcedureLeg]) -> list[_Point]:
    return [(leg.lat, leg.lon) for leg in legs if leg.lat is not None and leg.lon is not None]


def _from_table(file: ProcedureFile, table: Table, near: _Point | None) -> tuple[Procedure, Reading]:
    title = ""
    if header := table.find(_SID_NAMES):
        labels = pd.Series(table.text(header)).replace("", None).ffill().fillna("")  # merged cells
        title = _chosen(file, list(labels))
        table = table.rows(np.array(labels == title))
    legs = waypoint_legs(table, file, near)
    procedure = Procedure(title or file.sid or file.path.stem, tuple(legs), _is_traced(legs))
    return procedure, table.reading(_summary("A table", legs))


def _from_map(
    file: ProcedureFile, form: str, features: list[Feature], near: _Point | None
) -> tuple[Procedure, Reading]:
    """A line gives the path, and points on its vertices give them names and limits. Points alone are fixes."""
    limits.check_track_points(file.path.name, sum(len(feature.vertices) for feature in features))
    title, lines, points = _one_route(file, features)
    if not lines and not points:
        raise InputError(f"{file.path.name} holds no line and no points. Draw the SID as one or the other.")
    fixes: list[ProcedureLeg] = []
    if points:
        table = _table_of(file, [(point.vertices[0], point.properties) for point in points])
        fixes = waypoint_legs(table, file, near)
    legs, earlier = fixes, table.reading() if points else Reading("")
    warnings = list(earlier.warnings)
    if lines:
        table = _table_of(file, [(vertex, {}) for line in lines for vertex in line.vertices])
        legs = _named(_outbound(waypoint_legs(table, file, near), near, warnings), fixes, warnings)
    summary = _summary(f"{form}: a {'line' if lines else 'list'}", legs)
    facts = dict.fromkeys((summary, *earlier.facts, *table.facts))
    procedure = Procedure(title or file.sid or file.path.stem, tuple(legs), _is_traced(legs))
    return procedure, Reading(file.path.name, tuple(facts), tuple(warnings), file.credit)


def _one_route(file: ProcedureFile, features: list[Feature]) -> tuple[str, list[Feature], list[Feature]]:
    """Its name, its lines in order, and its points."""
    lines = [feature for feature in features if len(feature.vertices) > 1]
    points = [feature for feature in features if len(feature.vertices) == 1]

    def group(feature: Feature) -> str:
        return feature.first_of(_SID_NAMES) or feature.folder

    def joined(parts: list[Feature]) -> bool:
        return all(math.dist(a.vertices[-1], b.vertices[0]) < 1e-4 for a, b in pairwise(parts))

    if not lines:
        title = _chosen(file, [group(point) for point in points])
        return title, [], [point for point in points if group(point) in (title, "")]
    groups: dict[str, list[Feature]] = {}
    for line in lines:
        groups.setdefault(group(line), []).append(line)
    routes: dict[str, list[Feature]] = {}
    for label, parts in groups.items():
        if len(parts) > 1 and joined(parts):
            routes[label or parts[0].first_of(["name", "id"]) or file.path.stem] = parts
            continue
        for part in parts:
            own = part.first_of([*_SID_NAMES, "name", "id"]) or label or file.path.stem
            routes[f"{own} #{len(routes) + 1}" if own in routes else own] = [part]
    title = _chosen(file, list(routes))
    others = set(groups) - {group(routes[title][0])}
    return title, routes[title], [point for point in points if group(point) not in others]


def _table_of(file: ProcedureFile, points: list[tuple[_Point, dict[str, Any]]]) -> Table:
    rows = [
        {key: value for key, value in properties.items() if key.lower() not in POSITION_NAMES}
        | {"lat": north, "lon": east}
        for (east, north), properties in points
    ]
    return Table.of(
        file.model_copy(update={"lat_column": "lat", "lon_column": "lon"}), pd.DataFrame(rows, dtype=object)
    )


def _outbound(legs: list[ProcedureLeg], near: _Point | None, warnings: list[str]) -> list[ProcedureLeg]:
    legs = [leg for leg, before in zip(legs, [None, *legs], strict=False) if leg != before]
    first, last = _points(legs)[0], _points(legs)[-1]
    if near and course_and_distance(*near, *last)[1] < course_and_distance(*near, *first)[1] / 2 - 1000.0:
        warnings.append("The line is drawn towards the runway, so it is followed backwards.")
        return legs[::-1]
    return legs


def _named(legs: list[ProcedureLeg], fixes: list[ProcedureLeg], warnings: list[str]) -> list[ProcedureLeg]:
    legs, vertices, apart = list(legs), _points(legs), []
    for fix in fixes:
        away_m = [course_and_distance(*at, *vertex)[1] for at in _points([fix]) for vertex in vertices]
        if away_m and min(away_m) < _SAME_POINT_M:
            legs[int(np.argmin(away_m))] = replace(fix, terminator="TF", turn=None)
        else:
            apart.append(fix.fix or "one with no name")
    if apart:
        warnings.append(
            f"Points on no vertex of the line are not used, nor their limits: {', '.join(apart[:20])}."
        )
    return legs


def _check_positions(procedure: Procedure, name: str, near: _Point | None) -> None:
    points = _points(procedure.legs)
    if not points:
        raise InputError(f"{name} holds no waypoint. Give each a row, with its 'lat' and 'lon'.")
    (lat, lon), away_m = points[0], course_and_distance(*(near or points[0]), *points[0])[1]
    if near and away_m > _FARTHEST_START_M:
        swapped = abs(lon) <= 90 and course_and_distance(*near, lon, lat)[1] < _FARTHEST_START_M
        mend = (
            "Latitude and longitude are swapped: mend a map, or set `lat_column` and `lon_column` for a table."
            if swapped
            else "Check that it belongs to this airport."
        )
        raise InputError(
            f"{name} starts at {lat:.3f}, {lon:.3f}, which is {away_m / 1000:,.0f} km from the runway at "
            f"{near[0]:.3f}, {near[1]:.3f}. {mend}"
        )
    for before, (lat, lon) in pairwise(points):
        if (leg_m := course_and_distance(*before, lat, lon)[1]) > _LONGEST_LEG_M:
            raise InputError(
                f"{name}: the point at {lat:.3f}, {lon:.3f} is {leg_m / 1000:,.0f} km from the one before. "
                "Check its position."
            )
