"""Published procedures from a user's file: ARINC 424, X-Plane's CIFP, a map, or a table of waypoints."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely

from ... import limits
from ...errors import InputError, did_you_mean
from ...features import Reading
from ...geodesy import course_and_distance
from ...procedure import Procedure, ProcedureLeg
from ...scenario.route_sources import ProcedureFile
from ..airports import find_runway, runway_name
from ..geo.crs import WGS84, reproject
from ..geo.formats import unpacked
from ..geo.vector import Features, read_map
from ..tables.table import Table
from ..tables.text import read_text
from .arinc424 import is_arinc, read_arinc, record_lines
from .arrivals import coded_arrivals
from .navdata import NavData
from .sids import read_sid
from .waypoints import FIX_NAMES, waypoint_legs
from .xplane import is_xplane, read_xplane

_Point = tuple[float, float]  # latitude, longitude

_SID_NAMES = ("sid", "procedure", "route", "route_id", "solution")
_SAME_POINT_M = 50.0
_SAMPLED_EDGE_M = 1000.0  # several edges in a row this short draw a turn: no fixes lie so close
_FARTHEST_START_M = 300_000.0
_LONGEST_LEG_M = 1_000_000.0


def read_procedure(
    file: ProcedureFile, airport: str, runway: str, near: _Point | None = None
) -> tuple[Procedure, Reading]:
    """The SID from a runway. `near` is the runway's position, if OurAirports may not know it."""
    near = near or _runway_position(airport, runway)
    if data := read_navdata(file, airport, near):
        return read_sid(data, file, runway)
    return _read_drawn(file, near, inbound=False)


def read_arrivals(
    file: ProcedureFile, airport: str, runways: Sequence[str], near: _Point | None = None
) -> tuple[tuple[Procedure, ...], Reading]:
    """The STARs and approaches to these landing runways. A table or a map is one arrival, to any of them.

    A coded procedure is given once from where its transitions meet, and once from the start of each.
    The file's `sid`, if it is set, names the only one to read. `near` is the airport's position.
    """
    names = tuple(dict.fromkeys(map(runway_name, runways)))
    near = near or (_runway_position(airport, names[0]) if names else None)
    if data := read_navdata(file, airport, near):
        return coded_arrivals(data, file, names)
    arrival, reading = _read_drawn(file, near, inbound=True)
    return (replace(arrival, kind="star", runways=names),), reading


def read_navdata(file: ProcedureFile, airport: str, near: _Point | None = None) -> NavData | None:
    """An airport's procedures, fixes and runways from ARINC 424 or X-Plane; None for any other format."""
    if is_arinc(file.path):
        return read_arinc(record_lines(file.path, file.encoding), file.path.name, airport, near)
    return read_xplane(file, airport, near) if is_xplane(file.path) else None


def _read_drawn(file: ProcedureFile, near: _Point | None, inbound: bool) -> tuple[Procedure, Reading]:
    if file.transition:
        raise InputError(
            f"{file.path.name}: only ARINC 424 and X-Plane files have transitions. Remove `transition`.",
            option="transition",
        )
    with unpacked(file) as source:
        found = read_map(file, source, FIX_NAMES, None)
        folders = _kml_folders(read_text(source.path, file.encoding)) if source.format == "XML" else []
    if isinstance(found, Table):
        table, labels = found, _labels(found, [])
        title = _chosen(file, labels)
        form, legs = "A table", waypoint_legs(table.rows(np.array(labels) == title), file, near)
    else:
        table = found.table
        form, title, legs = _from_map(file, found, _labels(table, folders), near, inbound)
    _check_positions(_points(legs)[:: -1 if inbound else 1], file.path.name, near)
    named = [leg.fix + (" (fly-over)" if leg.fly_over else "") for leg in legs if leg.fix]
    summary = f"{form} of {len(legs):,} points" + (f": {', '.join(named[:40])}." if named else ".")
    procedure = Procedure(title or file.sid or file.path.stem, tuple(legs), _is_traced(legs))
    return procedure, table.reading(summary)


def _runway_position(airport: str, runway: str) -> _Point | None:
    try:
        record = find_runway(airport, runway)
    except InputError:  # the scenario places this runway itself
        return None
    return record.lat, record.lon


def _kml_folders(text: str) -> list[str]:
    """The innermost folder of each placemark, in KML that has been read once already."""
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    names = {
        mark: folder.findtext("{*}name", "").strip()
        for folder in root.iterfind(".//{*}Folder")
        for mark in folder.iterfind("{*}Placemark")
    }
    return [names.get(mark, "") for mark in root.iterfind(".//{*}Placemark")]


def _labels(table: Table, folders: list[str]) -> list[str]:
    """The procedure that each row belongs to. A blank continues the one above, as merged cells do."""
    if header := table.find(_SID_NAMES):
        return list(pd.Series(table.text(header), dtype=object).replace("", None).ffill().fillna(""))
    return [folders[row - 1] if folders else "" for row in table.frame.index]


def _chosen(file: ProcedureFile, labels: Sequence[str]) -> str:
    """Which of the procedures that a file names is meant. Empty if it names none."""
    known = list(dict.fromkeys(label for label in labels if label))
    wanted = "".join((file.sid or "").split()).casefold()
    matches = [label for label in known if not wanted or "".join(label.split()).casefold() == wanted]
    if len(matches) == 1 or not known:
        return "".join(matches)
    problem = f"has no '{file.sid}'.{did_you_mean(file.sid, known)}" if file.sid else "holds several routes."
    raise InputError(f"{file.path.name} {problem} Set `sid` to one of {', '.join(known[:40])}.", option="sid")


def _points(legs: Sequence[ProcedureLeg]) -> list[_Point]:
    return [(leg.lat, leg.lon) for leg in legs if leg.lat is not None and leg.lon is not None]


def _apart_m(one: _Point, other: _Point) -> float:
    return course_and_distance(*one, *other)[1]


def _is_traced(legs: Sequence[ProcedureLeg]) -> bool:
    if any(leg.terminator != "TF" or leg.fly_over for leg in legs):
        return False
    short = (_apart_m(one, other) < _SAMPLED_EDGE_M for one, other in pairwise(_points(legs)))
    return any(is_short and len(list(edges)) >= 4 for is_short, edges in groupby(short))


def _from_map(
    file: ProcedureFile, features: Features, labels: list[str], near: _Point | None, inbound: bool
) -> tuple[str, str, list[ProcedureLeg]]:
    """A line is the path, and points on its vertices name and limit them. Points alone are fixes."""
    table, name = features.table, file.path.name
    limits.check_track_points(name, int(shapely.get_num_coordinates(features.shapes).sum()))
    parts, rows = shapely.get_parts(features.shapes, return_index=True)
    lines: list[tuple[int, list[_Point]]] = []
    points: list[tuple[int, _Point]] = []
    for part, row in zip(parts, rows, strict=True):
        east, north = shapely.get_coordinates(part).T
        lon, lat = reproject(east, north, features.crs, WGS84)
        if not np.isfinite(lat + lon).all():
            raise InputError(
                f"{table.where(row)} lies outside its coordinate system. Check `crs`.", option="crs"
            )
        vertices = list(zip(lat.tolist(), lon.tolist(), strict=True))
        if part.geom_type == "LineString" and vertices:
            lines.append((row, vertices))
        elif part.geom_type == "Point" and vertices:
            points.append((row, vertices[0]))
    if not lines and not points:
        raise InputError(f"{name} holds no line and no points. Draw the SID as one or the other.")
    routes = _routes(lines, labels, features.names("line"))
    title = _chosen(file, list(routes) or [labels[row] for row, _ in points])
    label, path = routes.get(title, (title, []))
    others = ({label for label, _ in routes.values()} or set(labels)) - {label, ""}
    points = [(row, point) for row, point in points if labels[row] not in others]
    chosen = table.rows(np.array([row for row, _ in points], np.int64))
    fixes = waypoint_legs(chosen, file, near, np.array([point for _, point in points])) if points else []
    if not path:
        return "A map", title, fixes
    inner, outer = (path[-1], path[0]) if inbound else (path[0], path[-1])
    if near and _apart_m(near, outer) < _apart_m(near, inner) / 2 - 1000.0:
        way = "away from" if inbound else "towards"
        table.warnings.append(f"The line is drawn {way} the runway, so it is followed backwards.")
        path.reverse()
    return "A line", title, _named([point for point, _ in groupby(path)], fixes, table.warnings)


def _routes(
    lines: list[tuple[int, list[_Point]]], labels: list[str], names: list[str]
) -> dict[str, tuple[str, list[_Point]]]:
    """By name, each route's label and vertices. A line that starts where the last ended continues it."""
    chains: list[tuple[int, list[_Point]]] = []
    for row, vertices in lines:
        alike = chains and labels[chains[-1][0]] == labels[row]
        if alike and _apart_m(chains[-1][1][-1], vertices[0]) < _SAME_POINT_M:
            chains[-1][1].extend(vertices[1:])
        else:
            chains.append((row, vertices))
    sharing = Counter(labels[row] for row, _ in chains)
    routes: dict[str, tuple[str, list[_Point]]] = {}
    for row, vertices in chains:
        title = labels[row] if labels[row] and sharing[labels[row]] == 1 else names[row]
        routes[f"{title} #{len(routes) + 1}" if title in routes else title] = labels[row], vertices
    return routes


def _named(path: list[_Point], fixes: list[ProcedureLeg], warnings: list[str]) -> list[ProcedureLeg]:
    legs, apart = [ProcedureLeg("TF", "", lat, lon) for lat, lon in path], []
    vertices = np.array(path)
    for fix in fixes:
        for point in _points([fix]):
            nearest = int(np.argmin(np.abs(vertices - point).sum(axis=1)))
            if _apart_m(point, path[nearest]) < _SAME_POINT_M:
                legs[nearest] = replace(fix, terminator="TF", turn=None)
            else:
                apart.append(fix.fix or "one with no name")
    if apart:
        warnings.append(f"Points on no vertex of the line are not used: {', '.join(apart[:20])}.")
    return legs


def _check_positions(points: list[_Point], name: str, near: _Point | None) -> None:
    if not points:
        raise InputError(f"{name} holds no waypoint. Give each a row, with its 'lat' and 'lon'.")
    lat, lon = points[0]
    if near and (away_m := _apart_m(near, points[0])) > _FARTHEST_START_M:
        mend, option = "Check that it belongs to this airport.", None
        if abs(lon) <= 90 and _apart_m(near, (lon, lat)) < _FARTHEST_START_M:
            mend = "Latitude and longitude are swapped: in a table, set `lat_column` and `lon_column`."
            option = "lat_column"
        raise InputError(
            f"{name} starts at {lat:.3f}, {lon:.3f}, which is {away_m / 1000:,.0f} km from the runway at "
            f"{near[0]:.3f}, {near[1]:.3f}. {mend}",
            option=option,
        )
    for before, (lat, lon) in pairwise(points):
        if (leg_m := _apart_m(before, (lat, lon))) > _LONGEST_LEG_M:
            raise InputError(
                f"{name}: the point at {lat:.3f}, {lon:.3f} is {leg_m / 1000:,.0f} km from the one before. "
                "Check its position."
            )
