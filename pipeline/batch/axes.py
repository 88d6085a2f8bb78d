"""The values on each axis of a study's matrix, and what each changes in the scenario."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...data.errors import InputError
from ...data.geodesy import LocalFrame, course_and_distance
from ...data.readers.airports import find_runway, runway_name
from ...data.readers.fixes import find_fix
from ...data.scenario.base import Settings
from ...data.scenario.batch import AircraftEntry, ExitEntry, Matrix, RunwayEntry, WeatherEntry
from ...data.scenario.geography import ExitFix, PlaceSettings, RunwaySettings
from ...data.scenario.model import Scenario
from ...data.scenario.toml import validate

_SAME_PLACE_M = 100.0
_SLUG_LENGTH = 24
_END_STATE = {"min_altitude_ft", "max_altitude_ft", "max_speed_kt", "speed_kt"}
_WEATHER_WORDS = {
    "temperature_c": "{:g} C",
    "qnh_hpa": "{:g} hPa",
    "wind_kt": "{:g} kt",
    "wind_from_deg": "from {:03g}",
}


@dataclass(frozen=True)
class Change:
    """New values for the scenario's top-level keys, and what the user should know of them."""

    values: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    is_other_route: bool = False
    error: str = ""  # why the cases with this value cannot run


@dataclass(frozen=True)
class Value:
    label: str
    change: Change
    slug: str = ""  # its part of a folder's name


def axes_of(matrix: Matrix, base: Scenario, folder: Path) -> dict[str, list[Value]]:
    """The runways and the exits, and whichever other axes the matrix gives. `folder` holds the study."""
    runways = [_value(_runway_label(one, base), partial(_runway, one, base)) for one in matrix.runways]
    exits = [_value(one.label, partial(_exit, one, base)) for one in matrix.exits]
    axes = {
        "runway": runways or [Value(base.runway.name or "runway", Change())],
        "exit": exits or [Value(base.exit.name or "exit", Change())],
        "aircraft": [_aircraft(one, base) for one in matrix.aircraft],
        "weather": [_weather(one, base) for one in matrix.weather],
        "planner": [_planner(one, base, folder) for one in matrix.planners],
        "seed": [Value(str(seed), Change({"seed": seed})) for seed in matrix.seeds],
    }
    return {axis: _with_slugs(axis, values) for axis, values in axes.items() if values}


def _value(label: str, look_up: Callable[[], Change]) -> Value:
    try:
        return Value(label, look_up())
    except InputError as error:
        return Value(label, Change(error=str(error)))


def _given(entry: Settings, less: Iterable[str] = ()) -> dict[str, Any]:
    return {key: value for key, value in entry if key in entry.model_fields_set.difference(less)}


def _is_near(one: RunwaySettings | ExitFix, other: RunwaySettings | ExitFix) -> bool:
    return course_and_distance(one.lat, one.lon, other.lat, other.lon)[1] < _SAME_PLACE_M


def _is_elsewhere(entry: RunwayEntry, base: Scenario) -> bool:
    return entry.airport is not None and entry.airport.upper() != base.runway.airport.upper()


def _runway_label(entry: RunwayEntry, base: Scenario) -> str:
    name = runway_name(entry.name) if entry.lat is None else entry.name
    return f"{entry.airport} {name}" if _is_elsewhere(entry, base) else name


def _runway(entry: RunwayEntry, base: Scenario) -> Change:
    own, airport = base.runway, entry.airport or base.runway.airport
    notes: tuple[str, ...] = ()
    if entry.lat is not None:
        if _is_elsewhere(entry, base) and entry.elevation_ft is None:
            raise InputError(f"matrix.runways: {entry.name} is at another airport. Give its elevation_ft.")
        runway = own.model_copy(update={"end_elevation_ft": None, **_given(entry)})
    elif runway_name(entry.name) == runway_name(own.name) and not _is_elsewhere(entry, base):
        runway = own.model_copy(update=_given(entry, less=["name"]))
    elif not airport:
        raise InputError(f"Runway {entry.name} cannot be looked up. Set runway.airport in the scenario.")
    else:
        found = find_runway(airport, entry.name)
        listed = {key: getattr(found, key) for key in RunwaySettings.model_fields}
        runway = own.model_copy(update=listed | _given(entry, less=["name", "airport"]))
        if found.end_elevation_ft is not None and entry.end_elevation_ft is None:  # keep the listed slope
            rise_ft = found.end_elevation_ft - found.elevation_ft
            runway = runway.model_copy(update={"end_elevation_ft": runway.elevation_ft + rise_ft})
        notes = (f"Runway {found.name} is from OurAirports.", *found.notes)
    turn_deg = (_course_deg(runway) - _course_deg(own) + 180) % 360 - 180
    places = base.places if (runway.lat, runway.lon) == (own.lat, own.lon) else _pinned_places(base)
    return Change({"runway": runway, "places": places}, notes, not _is_near(runway, own) or abs(turn_deg) > 2)


def _course_deg(runway: RunwaySettings) -> float:
    return course_and_distance(runway.lat, runway.lon, runway.end_lat, runway.end_lon)[0]


def _pinned_places(base: Scenario) -> tuple[PlaceSettings, ...]:
    """A place that is given in metres from the scenario's runway must not move with the runway."""
    frame = LocalFrame(base.runway.lat, base.runway.lon)

    def pinned(place: PlaceSettings) -> PlaceSettings:
        if place.east_m is None or place.north_m is None:
            return place
        lat, lon = frame.position(place.east_m, place.north_m)
        return place.model_copy(update={"lat": lat, "lon": lon, "east_m": None, "north_m": None})

    return tuple(map(pinned, base.places))


def _exit(entry: ExitEntry, base: Scenario) -> Change:
    own, values = base.exit, _given(entry)
    notes = []
    if entry.lat is None and entry.name.upper() == own.name.upper():
        return Change({"exit": _checked_exit(entry, own.model_dump() | _given(entry, less=["name"]))})
    if entry.lat is None:
        named = (base.first_fix, *base.via, *(base.reference.fixes if base.reference else ()))
        if known := next((fix for fix in named if fix and fix.name.upper() == entry.name.upper()), None):
            values |= {"lat": known.lat, "lon": known.lon}
        else:
            found = find_fix(entry.name, base.runway.lat, base.runway.lon)
            values |= {"lat": found.lat, "lon": found.lon}
            notes.append(found.note)
    if entry.min_altitude_ft is None:
        values = own.model_dump(include=_END_STATE) | values
        notes.append(
            f"{entry.label} takes the altitude and speed limits of the scenario's exit, from "
            f"{own.min_altitude_ft:,.0f} ft. Give its own min_altitude_ft in matrix.exits."
        )
    fix = _checked_exit(entry, values)
    return Change({"exit": fix}, tuple(notes), not _is_near(fix, own))


def _checked_exit(entry: ExitEntry, values: dict[str, Any]) -> ExitFix:
    return validate(ExitFix, values, f"matrix.exits: {entry.label}", Path())


def _aircraft(entry: AircraftEntry, base: Scenario) -> Value:
    own, given = base.aircraft, _given(entry, less=["name"])
    of_type = () if entry.type.upper() == own.type.upper() else ("mass_kg", "engine_deck")
    dropped = [key for key in of_type if getattr(own, key) and key not in given]
    note = f"The {entry.type} does not take the {own.type}'s {' or '.join(dropped)}."
    change = Change(
        {"aircraft": own.model_copy(update=dict.fromkeys(dropped) | given)}, (note,) if dropped else ()
    )
    return Value(entry.name or entry.type + (f" {entry.mass_kg:.0f} kg" if entry.mass_kg else ""), change)


def _weather(entry: WeatherEntry, base: Scenario) -> Value:
    given = _given(entry, less=["name"])
    figures = ", ".join(_WEATHER_WORDS.get(key, key + " {}").format(value) for key, value in given.items())
    return Value(entry.name or figures or "base", Change({"weather": base.weather.model_copy(update=given)}))


def _planner(name: str, base: Scenario, folder: Path) -> Value:
    is_file = name.rpartition(":")[0].endswith(".py")
    surface = base.surface.model_copy(update={"planners": (str(folder / name) if is_file else name,)})
    return Value(name, Change({"surface": surface}))


def _with_slugs(axis: str, values: list[Value]) -> list[Value]:
    """Slugs are safe on any file system, and differ even on one that ignores case."""
    label, count = Counter(value.label.casefold() for value in values).most_common(1)[0]
    if count > 1:
        raise InputError(f"the matrix has the {axis} '{label}' twice. Remove one, or give each its own name.")
    slugs = [_slug(f"seed {value.label}" if axis == "seed" else value.label) for value in values]
    counts = Counter(slug.lower() for slug in slugs)

    def distinct(slug: str, label: str) -> str:
        mark = hashlib.sha256(ascii(label).encode()).hexdigest()[:8]
        return slug if slug and counts[slug.lower()] == 1 else f"{slug}-{mark}".lstrip("-")

    return [
        replace(value, slug=distinct(slug, value.label)) for value, slug in zip(values, slugs, strict=True)
    ]


def _slug(label: str) -> str:
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    signed = re.sub(r"(?<![^ ,])-(?=\d)", "m", plain)  # -5 C is not 5 C
    return "-".join(re.findall("[A-Za-z0-9]+", signed))[:_SLUG_LENGTH].rstrip("-")
