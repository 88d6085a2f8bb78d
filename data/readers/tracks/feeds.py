"""The JSON of tracking feeds, laid out as a table whose headers state the units."""

import json
from typing import Any

import pandas as pd

from ...errors import InputError

_READSB_GEOMETRIC = 8  # a bit of a trace point's flags
_FORMS = "Flightradar24's flight tracks or playback, a readsb trace, an OpenSky track, or a table of records"


def opening(content: bytes) -> str:
    """A file's first plain characters in any encoding, which tell its format."""
    return content[:4000].decode("ascii", errors="ignore").replace("\0", "").lstrip()


def parse_json(text: str, name: str) -> Any:
    """One document, or a list of those on each line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). Save or download it again.") from None


def feed_frame(document: Any, name: str) -> tuple[Any, str]:
    """A DataFrame of track points, and the feed's name: empty for JSON that is merely a table."""
    try:
        return _frame(document)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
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
        ("trace", "readsb trace", _trace),
        ("path", "OpenSky track", _opensky_path),
    ):
        found = flights[0].get(key)
        if isinstance(found, dict if key == "result" else list) and "timestamp" not in _columns(flights[0]):
            return pd.DataFrame([row for flight in flights for row in points(flight)], dtype=object), feed
    return pd.DataFrame(document, dtype=object), ""


def _columns(flight: dict[str, Any]) -> list[str]:
    """A table of lists may have a column called `track` too."""
    return [key for key, value in flight.items() if isinstance(value, list)]


def _at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _point(time: Any, lat: Any, lon: Any, **others: Any) -> dict[str, Any]:
    return {"time": time, "lat": lat, "lon": lon, **others}


def _flight_tracks(flight: Any) -> list[dict[str, Any]]:
    return [
        _point(
            point["timestamp"],
            point["lat"],
            point["lon"],
            altitude_ft=point.get("alt"),
            ground_speed_kt=point.get("gspeed"),
            callsign=point.get("callsign"),
            flight_id=flight.get("fr24_id"),
        )
        for point in flight["tracks"]
    ]


def _playback(document: Any) -> list[dict[str, Any]]:
    flight = _at(document, "result", "response", "data", "flight") or document
    return [
        _point(
            point["timestamp"],
            point["latitude"],
            point["longitude"],
            altitude_ft=_at(point, "altitude", "feet"),
            ground_speed_kt=_at(point, "speed", "kts"),
            callsign=_at(flight, "identification", "callsign"),
            flight_id=_at(flight, "identification", "id"),
            typecode=_at(flight, "aircraft", "model", "code"),
        )
        for point in flight["track"]
    ]


def _trace(aircraft: Any) -> list[dict[str, Any]]:
    """A point is seconds after the file's time, lat, lon, altitude, speed, course, flags, climb, details."""
    return [
        _point(
            aircraft["timestamp"] + point[0],
            point[1],
            point[2],
            altitude_ft=None if point[6] & _READSB_GEOMETRIC else point[3],
            ground_speed_kt=point[4],
            callsign=_at(point[8], "flight") if len(point) > 8 else None,
            icao24=aircraft.get("icao"),
            typecode=aircraft.get("t"),
        )
        for point in aircraft["trace"]
    ]


def _opensky_path(flight: Any) -> list[dict[str, Any]]:
    known = {"callsign": flight.get("callsign"), "icao24": flight.get("icao24")}
    return [_point(*point[:3], altitude_m=point[3], **known) for point in flight["path"]]
