"""KML and GPX tracks, laid out as a table whose headers state the units."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from ...errors import InputError
from ...geodesy import course_and_distance
from ...scenario.route_sources import TrackFile
from ..geo.kml import KML_ROOTS, parse_xml, tag_of
from ..tables.foreign import foreign_xml

_Point = dict[str, Any]
_Piece = tuple[str, list[_Point]]  # a name, and points in the file's order

_RESUMES_S = 120.0
_FASTEST_MS = 350.0
_SPEED = re.compile(r"Speed:(?:</?\w+>|\s)*(\d+) kt")  # in the balloon of each of Flightradar24's points


def recording_frame(content: bytes, file: TrackFile) -> tuple[Any, str]:
    """A DataFrame of track points, and the format's name."""
    root, name = parse_xml(content, file), file.path.name
    if tag_of(root) not in ("gpx", *KML_ROOTS):
        raise foreign_xml(tag_of(root), name)
    form = "GPX" if tag_of(root) == "gpx" else "KML"
    pieces = [
        (title or name.split(".")[0], points)
        for title, points in (_gpx_pieces(root) if form == "GPX" else _kml_pieces(root, name))
        if any(point["time"] for point in points)
    ]
    if not pieces:
        raise InputError(
            f"{name} is {form} with no times at its points, so it is no flown track. Export it with its "
            "times. A line that is only drawn can be the scenario's reference.file, as KML."
        )
    return pd.DataFrame(list(_as_flights(pieces)), dtype=object), form


def _point(time: str | None, position: list[str]) -> _Point:
    lon, lat, altitude_m = [*position, None, None, None][:3]
    return {"time": (time or "").strip(), "lat": lat, "lon": lon, "altitude_m": altitude_m}


def _name(element: Element) -> str:
    return " ".join(element.findtext("{*}name", "").split())[:60]


def _gpx_pieces(root: Element) -> Iterator[_Piece]:
    for track in (*root.iterfind("{*}trk"), *root.iterfind("{*}rte")):
        points = [
            _point(at.findtext("{*}time"), [at.get("lon", ""), at.get("lat", ""), at.findtext("{*}ele", "")])
            for at in track.iter()
            if tag_of(at) in ("trkpt", "rtept")
        ]
        yield _name(track), points


def _kml_pieces(root: Element, name: str) -> Iterator[_Piece]:
    """Each `gx:Track`, as FlightAware writes it, and each folder of timed points, as Flightradar24 does."""
    title = _name(next(root.iterfind("{*}Document"), root))
    for folder in (element for element in root.iter() if tag_of(element) in KML_ROOTS):
        stamped = []
        for mark in folder.iterfind("{*}Placemark"):
            for track in mark.iterfind(".//{*}Track"):
                yield _name(mark) or _name(folder), _track_points(track, name)
            when = mark.findtext("{*}TimeStamp/{*}when") or mark.findtext("{*}TimeSpan/{*}begin")
            if when and (position := mark.findtext(".//{*}Point/{*}coordinates")) is not None:
                speed = _SPEED.search(mark.findtext("{*}description", ""))
                stamped.append({**_point(when, position.split(",")), "ground_speed_kt": speed and speed[1]})
        yield title.rpartition("/")[2], stamped  # Flightradar24's title is flight number/callsign


def _track_points(track: Element, name: str) -> list[_Point]:
    times, places = ([at.text or "" for at in track.iterfind(f"{{*}}{tag}")] for tag in ("when", "coord"))
    if times and len(times) != len(places):  # they pair only by their order
        raise InputError(
            f"{name}: a track has {len(times):,} times for {len(places):,} positions. Export it again."
        )
    points = [re.split(r"[\s,]+", place.strip()) for place in places]
    if track.findtext("{*}altitudeMode", "").strip() == "clampToGround" and len({p[-1] for p in points}) < 3:
        points = [point[:2] for point in points]  # taxiing, with a filler for an altitude
    return [_point(time, point) for time, point in zip(times, points, strict=False)]


def _as_flights(pieces: list[_Piece]) -> Iterator[_Point]:
    """Some programs start a new piece at lift-off or at a gap, and others only for a new flight."""
    flight, last = 0, None
    for name, points in pieces:
        flight += last is None or not _resumes(last, points[0])
        last = points[-1]
        yield from ({**point, "callsign": name, "flight_id": f"track {flight}"} for point in points)


def _resumes(last: _Point, first: _Point) -> bool:
    try:
        pause_s = (pd.Timestamp(first["time"]) - pd.Timestamp(last["time"])).total_seconds()
        ends = [float(point[axis]) for point in (last, first) for axis in ("lat", "lon")]
    except (TypeError, ValueError, OverflowError):
        return False
    return bool(0 <= pause_s < _RESUMES_S and course_and_distance(*ends)[1] < _FASTEST_MS * (pause_s + 1))
