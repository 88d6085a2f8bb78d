"""The JSON of tracking feeds, laid out as a table whose headers state the units."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from ...errors import InputError
from ..tables.strays import is_much

_Point = dict[str, Any]

_READSB_GEOMETRIC = 8  # a bit of a trace point's flags
_MALFORMED = (AttributeError, LookupError, OverflowError, TypeError, ValueError)
_DEEPEST = 5  # levels of wrapping around a list of points
_FORMS = (
    "a track from Flightradar24, FlightAware, OpenSky or readsb, GeoJSON with times, or a table of records"
)


def opening(content: bytes) -> str:
    """A file's first plain characters in any encoding, which tell its format."""
    return content[:4000].decode("ascii", errors="ignore").replace("\0", "").lstrip()


def parse_json(text: str, name: str) -> Any:
    """One document, or a list of those on each line, where a broken line stands as an empty record."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError:
            lines = [_record(line) for line in text.split("\n") if line.strip()]
            if len(lines) < 2 or is_much(lines.count({}), len(lines)):
                raise
            return lines
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). Save or download it again.") from None


def _record(line: str) -> Any:
    try:
        return json.loads(line) if line.lstrip().startswith(("{", "[")) else {}
    except ValueError:
        return {}


def feed_frame(document: Any, name: str) -> tuple[Any, str]:
    """A DataFrame of track points, and the feed's name: empty for JSON that is merely a table."""
    try:
        return _frame(document)
    except _MALFORMED:
        raise InputError(f"{name} holds no track in a known form of JSON. Give {_FORMS}.") from None


def _frame(document: Any) -> tuple[Any, str]:
    if isinstance(document, dict) and "data" in document:
        if "columns" in document:
            return pd.DataFrame(document["data"], columns=document["columns"]), ""
        document = document["data"]
    flights = document if isinstance(document, list) else [document]
    for key, feed, points in (
        ("tracks", "Flightradar24 flight tracks", _flight_tracks),
        ("result", "Flightradar24 playback", _playback),
        ("track", "Flightradar24 playback", _playback),
        ("trail", "Flightradar24 trail", _trail),
        ("trace", "readsb trace", _trace),
        ("path", "OpenSky track", _opensky_path),
        ("flights", "FlightAware's map", _flightaware_map),
        ("features", "GeoJSON", _geojson),
    ):
        found = flights[0].get(key)
        is_wrapped = isinstance(found, dict if key in ("result", "flights") else list)
        if is_wrapped and "timestamp" not in _columns(flights[0]):
            rows = [row for flight in flights if flight for row in points(flight)]
            if rows and not any(rows):
                break
            return pd.DataFrame(rows, dtype=object), feed
    if flights[0].get("type") == "Feature":
        return pd.DataFrame(_geojson({"features": flights}), dtype=object), "GeoJSON"
    if wrapped := list(_lists_of_points(flights, _DEEPEST)):
        rows = [
            {
                **({"track_id": number} if len(wrapped) > 1 else {}),
                **(point if isinstance(point, dict) else {}),
            }
            for number, points in enumerate(wrapped, 1)
            for point in points
        ]
        return pd.DataFrame(rows, dtype=object), ""
    if any(isinstance(flight.get("tracks"), list) for flight in flights[:1]):
        raise ValueError("its tracks are no points")
    return pd.DataFrame([one or {} for one in flights] if flights is document else document, dtype=object), ""


def _lists_of_points(holders: list[Any], depth: int) -> Iterator[list[Any]]:
    """Lists of records with a latitude, wrapped as FlightAware's `positions` are."""
    for holder in holders if depth else ():
        if not isinstance(holder, dict) or _has_latitude(holder):
            continue
        for value in holder.values():
            items = value if isinstance(value, list) else [value]
            if items is value and len(items) > 1 and any(map(_has_latitude, items[:3])):
                yield items
            elif items and isinstance(items[0], dict):
                yield from _lists_of_points(items, depth - 1)


def _has_latitude(record: Any) -> bool:
    return isinstance(record, dict) and not {"lat", "latitude", "Latitude"}.isdisjoint(record)


def _each(points: Any, read: Callable[[Any], _Point]) -> list[_Point]:
    """A malformed point becomes an empty row, which is dropped and counted as having no position."""
    rows = []
    for point in points:
        try:
            rows.append(read(point))
        except _MALFORMED:
            rows.append({})
    return rows


def _columns(flight: dict[str, Any]) -> list[str]:
    """A table of lists may have a column called `track` too."""
    return [key for key, value in flight.items() if isinstance(value, list)]


def _at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _point(time: Any, lat: Any, lon: Any, **others: Any) -> dict[str, Any]:
    return {"time": time, "lat": lat, "lon": lon, **others}


def _flight_tracks(flight: Any) -> list[_Point]:
    return _each(
        flight["tracks"],
        lambda point: _point(
            point["timestamp"],
            point["lat"],
            point["lon"],
            altitude_ft=point.get("alt"),
            ground_speed_kt=point.get("gspeed"),
            callsign=point.get("callsign"),
            flight_id=flight.get("fr24_id"),
        ),
    )


def _playback(document: Any) -> list[_Point]:
    flight = _at(document, "result", "response", "data", "flight") or document
    return _each(
        flight["track"],
        lambda point: _point(
            point["timestamp"],
            point["latitude"],
            point["longitude"],
            altitude_ft=_at(point, "altitude", "feet"),
            ground_speed_kt=_at(point, "speed", "kts"),
            callsign=_at(flight, "identification", "callsign"),
            flight_id=_at(flight, "identification", "id"),
            typecode=_at(flight, "aircraft", "model", "code"),
        ),
    )


def _trace(aircraft: Any) -> list[_Point]:
    """A point is seconds after the file's time, lat, lon, altitude, speed, course, flags, climb, details."""
    return _each(
        aircraft["trace"],
        lambda point: _point(
            aircraft["timestamp"] + point[0],
            point[1],
            point[2],
            altitude_ft=None if point[6] & _READSB_GEOMETRIC else point[3],
            ground_speed_kt=point[4],
            callsign=_at(point[8], "flight") if len(point) > 8 else None,
            icao24=aircraft.get("icao"),
            typecode=aircraft.get("t"),
        ),
    )


def _opensky_path(flight: Any) -> list[_Point]:
    known = {"callsign": flight.get("callsign"), "icao24": flight.get("icao24")}
    return _each(flight["path"], lambda point: _point(*point[:3], altitude_m=point[3], **known))


def _trail(flight: Any) -> list[_Point]:
    known = {
        "callsign": _at(flight, "identification", "callsign"),
        "typecode": _at(flight, "aircraft", "model", "code"),
        "flight_id": _at(flight, "identification", "id"),
    }
    return _each(
        flight["trail"],
        lambda at: _point(
            at["ts"], at["lat"], at["lng"], altitude_ft=at["alt"], ground_speed_kt=at.get("spd"), **known
        ),
    )


def _flightaware_map(document: Any) -> list[_Point]:
    """The data behind a flight's page. A point's `coord` is longitude and latitude."""
    rows = []
    for key, flight in document["flights"].items():
        known = {
            "flight_id": key,
            "callsign": flight.get("ident"),
            "typecode": _at(flight, "aircraft", "type"),
        }
        points = _each(
            flight.get("track") or (),
            lambda at: _point(
                at["timestamp"],
                at["coord"][1],
                at["coord"][0],
                altitude_100ft=at["alt"],
                ground_speed_kt=at.get("gs"),
            ),
        )
        rows += [{**point, **known} for point in points]
    return rows


def _geojson(collection: Any) -> list[_Point]:
    """Points with their properties, or lines with the `coordTimes` that converters from GPX and KML write."""
    rows = []
    for number, feature in enumerate(collection["features"], 1):
        properties, kind = _at(feature, "properties") or {}, _at(feature, "geometry", "type")
        coordinates = _at(feature, "geometry", "coordinates")
        times = properties.get("coordTimes") or _at(properties, "coordinateProperties", "times")
        if kind == "Point":
            rows.append({**properties, **_each([coordinates], _vertex)[0]})
        elif times and kind in ("LineString", "MultiLineString"):
            known = {"flight_id": f"track {number}", "callsign": properties.get("name")}
            for line, clock in (
                zip(coordinates, times, strict=True) if kind != "LineString" else [(coordinates, times)]
            ):
                rows += [
                    {"time": time, **at, **known}
                    for time, at in zip(clock, _each(line, _vertex), strict=True)
                ]
    return rows or [{}]


def _vertex(coordinates: Any) -> _Point:
    return dict(zip(("lon", "lat", "ele_m"), map(float, coordinates), strict=False))
