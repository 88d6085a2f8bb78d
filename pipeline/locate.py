"""From a scenario's degrees, feet and knots to the local frame and SI."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from ..data.departure import Ceiling, Departure
from ..data.errors import InputError
from ..data.features import Fix, Peak, Place, Runway, Zone
from ..data.geodesy import LocalFrame, course_and_distance
from ..data.limits import FARTHEST_FIX_M
from ..data.procedure import Procedure, ProcedureLeg
from ..data.scenario.geography import FixSettings, PlaceSettings, ReferenceSettings, RequiredFix, ZoneSettings
from ..data.scenario.model import Scenario
from ..data.track import Pose
from ..data.units import FT, KT, NM

_RUNWAY_LENGTHS_M = (100.0, 12_000.0)
_STEEPEST_RUNWAY = 0.2
_CIRCLE_SIDES = 96


def _si(value: float | None, unit: float, absent: float) -> float:
    return absent if value is None else value * unit


def _limits(fix: FixSettings) -> dict[str, float]:
    return {
        "min_altitude_m": _si(fix.min_altitude_ft, FT, -math.inf),
        "max_altitude_m": _si(fix.max_altitude_ft, FT, math.inf),
        "max_cas_ms": _si(fix.max_speed_kt, KT, math.inf),
    }


def frame_of(scenario: Scenario) -> LocalFrame:
    return LocalFrame(scenario.runway.lat, scenario.runway.lon)


def nearby_point(frame: LocalFrame, key: str, lat: float, lon: float) -> tuple[float, float]:
    """x and y of a point that a departure could reach."""
    distance_m = course_and_distance(frame.lat, frame.lon, lat, lon)[1]
    if distance_m > FARTHEST_FIX_M:
        raise InputError(
            f"{key} at {lat:g}, {lon:g} is unreachable: it lies {distance_m / 1000:,.0f} km from the runway, "
            f"and a departure ends within {FARTHEST_FIX_M / 1000:,.0f} km. Check the signs and the order of "
            "lat and lon."
        )
    return frame.point(lat, lon)


def _runway(scenario: Scenario, frame: LocalFrame) -> Runway:
    given = scenario.runway
    x_m, y_m = frame.point(given.end_lat, given.end_lon)
    length_m = math.hypot(x_m, y_m)
    if not _RUNWAY_LENGTHS_M[0] <= length_m <= _RUNWAY_LENGTHS_M[1]:
        raise InputError(
            f"runway: its ends are {length_m:,.0f} m apart. Give the start of the roll as lat and lon, and "
            "the far end as end_lat and end_lon."
        )
    end_m = None if given.end_elevation_ft is None else given.end_elevation_ft * FT
    runway = Runway(
        given.name, Pose(0.0, 0.0, math.atan2(y_m, x_m)), length_m, given.elevation_ft * FT, end_m
    )
    if abs(runway.rise_m) > _STEEPEST_RUNWAY * length_m:
        raise InputError(
            f"runway.end_elevation_ft = {given.end_elevation_ft:g} is {abs(runway.rise_m) / FT:,.0f} ft from "
            "elevation_ft, which no runway slopes by. Give both in feet above sea level."
        )
    return runway


def _fix(frame: LocalFrame, key: str, fix: RequiredFix, unnamed: str, runway: Runway) -> Fix:
    x_m, y_m = nearby_point(frame, f"{key} {fix.name}".strip(), fix.lat, fix.lon)
    limits = _limits(fix)
    lowest_key = "min_altitude_ft" if key == "exit" else "max_altitude_ft"
    lowest_ft = getattr(fix, lowest_key)
    if lowest_ft is not None and lowest_ft * FT <= runway.elevation_m:
        raise InputError(
            f"{key}.{lowest_key} = {lowest_ft:g} is not above the aerodrome, at "
            f"{runway.elevation_m / FT:,.0f} ft. Give an altitude above sea level, not a height."
        )
    heading_rad = None if fix.course_deg is None else frame.heading_rad(x_m, y_m, fix.course_deg)
    return Fix(fix.name or unnamed, x_m, y_m, heading_rad=heading_rad, **limits)


def _polygon(frame: LocalFrame, key: str, outline: Sequence[tuple[float, float]]) -> shapely.Polygon:
    polygon = shapely.Polygon(np.column_stack(frame.to_local(*np.transpose(outline))))
    if not polygon.is_valid or polygon.area == 0:
        raise InputError(f"{key}.polygon crosses itself or has no area. List its corners in order round it.")
    return polygon


def departure_of(scenario: Scenario, frame: LocalFrame) -> Departure:
    runway = _runway(scenario, frame)
    first, ceiling = scenario.first_fix, scenario.ceiling
    corridors = [_polygon(frame, f"corridors.{n}", one.polygon) for n, one in enumerate(scenario.corridors)]
    return Departure(
        runway=runway,
        exit=_fix(frame, "exit", scenario.exit, "EXIT", runway),
        rules=scenario.rules,
        first_fix=_fix(frame, "first_fix", first, "FIRST", runway) if first else None,
        via=tuple(_fix(frame, f"via.{n}", fix, f"VIA{n + 1}", runway) for n, fix in enumerate(scenario.via)),
        waived_zones=first.waived_zones if first else (),
        corridor=shapely.union_all(corridors) if corridors else None,
        ceiling=Ceiling(ceiling.until_nm * NM, ceiling.altitude_ft * FT) if ceiling else None,
    )


def airport_points(scenario: Scenario, frame: LocalFrame) -> list[tuple[float, float]]:
    """The fixes that the departures under `[airport]` give by position."""
    return [
        nearby_point(frame, f"airport.departures.{number}: the fix {fix.name}".strip(), fix.lat, fix.lon)
        for number, one in enumerate(scenario.airport.departures if scenario.airport else ())
        for fix in (one.exit, one.first_fix, *one.via, *(one.reference.fixes if one.reference else ()))
        if fix
    ]


def zones_of(zones: Iterable[ZoneSettings], frame: LocalFrame) -> tuple[Zone, ...]:
    located = []
    for number, zone in enumerate(zones):
        if zone.polygon:
            shape = _polygon(frame, f"zones.{number}", zone.polygon)
        else:
            assert zone.lat is not None and zone.lon is not None and zone.radius_m is not None
            # The polygon's sides touch the circle from outside, so that none of the zone is lost.
            radius_m = zone.radius_m / math.cos(math.pi / _CIRCLE_SIDES)
            centre = shapely.Point(frame.point(zone.lat, zone.lon))
            shape = centre.buffer(radius_m, quad_segs=_CIRCLE_SIDES // 4)
        limits = _si(zone.floor_ft or None, FT, -math.inf), _si(zone.ceiling_ft, FT, math.inf)
        located.append(Zone(zone.name, shape, *limits))
    return tuple(located)


def peaks_of(scenario: Scenario, frame: LocalFrame) -> tuple[Peak, ...]:
    return tuple(
        Peak(peak.name or f"peak {number + 1}", *frame.point(peak.lat, peak.lon), peak.elevation_m)
        for number, peak in enumerate(scenario.peaks)
    )


def places_of(places: Iterable[PlaceSettings], frame: LocalFrame) -> tuple[Place, ...]:
    def position(place: PlaceSettings) -> tuple[float, float]:
        if place.lat is None or place.lon is None:
            return place.east_m or 0.0, place.north_m or 0.0
        return nearby_point(frame, f"places: {place.name}", place.lat, place.lon)

    return tuple(
        Place(
            place.name, *position(place), place.kind, place.ambient_db, _si(place.max_lamax_db, 1, math.inf)
        )
        for place in places
    )


def procedure_of(reference: ReferenceSettings) -> Procedure:
    """A SID that the scenario gives as fixes."""
    legs = []
    for fix in reference.fixes:
        centre_lat, centre_lon = fix.arc_centre or (None, None)
        limits = _limits(fix)
        legs.append(
            ProcedureLeg(
                "RF" if fix.arc_centre else "TF",
                fix.name,
                fix.lat,
                fix.lon,
                fix.fly_over,
                turn=fix.turn,
                centre_lat=centre_lat,
                centre_lon=centre_lon,
                min_altitude_m=limits["min_altitude_m"],
                max_altitude_m=limits["max_altitude_m"],
                max_cas_ms=limits["max_cas_ms"],
            )
        )
    return Procedure(reference.name, tuple(legs))
