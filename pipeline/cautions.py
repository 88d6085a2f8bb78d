"""Scenarios that are valid but implausible. Each caution names the slip that is likely behind it."""

import math
import re
from collections.abc import Iterator

from ..data.geodesy import LocalFrame, course_and_distance
from ..data.grid import Grid
from ..data.limits import FARTHEST_FIX_M
from ..data.scenario.geography import RunwaySettings
from ..data.scenario.model import Scenario
from ..data.units import FT, NM
from ..planners.field import Field

_Position = tuple[float, float]

_AIRPORT_M = 10_000.0  # no runway starts farther from its airport's reference point
_SAME_RUNWAY_M = 1000.0
_OTHER_ELEVATION_FT = 250.0
_TAILWIND_KT, _CROSSWIND_KT = 15.0, 40.0  # few airliners are cleared to take off in more


def cautions(scenario: Scenario, field: Field) -> Iterator[str]:
    """Those that need nothing looked up. `runway_cautions` has the others."""
    runway, exit_fix = scenario.runway, scenario.exit
    course_deg, length_m = course_and_distance(runway.lat, runway.lon, runway.end_lat, runway.end_lon)
    yield from _reversed(runway.name, course_deg)
    yield from _wind(scenario, course_deg)
    if (away_m := course_and_distance(runway.lat, runway.lon, exit_fix.lat, exit_fix.lon)[1]) < length_m + NM:
        yield (
            f"The exit is only {away_m / NM:.1f} NM from the start of the runway, so every route circles "
            "back over the airport. Were the runway's lat and lon copied to [exit]?"
        )
    for key, points in _things_on_the_map(scenario):
        yield from _misplaced(key, points, field.frame, field.grid)
    if field.people.sum() < 1:
        yield (
            "Nobody lives in the study area, so no route can wake anyone. Check that the runway's lat and "
            "lon are not swapped and have the right signs, and that the population covers it."
        )


def runway_cautions(runway: RunwaySettings) -> tuple[str, ...]:
    """Where the runway disagrees with OurAirports."""
    from ..data.readers.airports import airport_position, runways_near

    here = runway.lat, runway.lon
    airport = airport_position(runway.airport) if runway.airport else None
    if airport and (away_m := course_and_distance(*here, *airport)[1]) > _AIRPORT_M:
        slips = (slip for slip, at in _slips(*here) if course_and_distance(*at, *airport)[1] < _AIRPORT_M)
        return (
            f"The runway is {away_m / 1000:,.0f} km from {runway.airport}, which is at {airport[0]:.3f}, "
            f"{airport[1]:.3f}. {next(slips, 'Check runway.airport, runway.lat and runway.lon')}.",
        )
    if known := runways_near(*here, _AIRPORT_M):
        nearest = known[0]
        is_same = course_and_distance(*here, nearest.lat, nearest.lon)[1] < _SAME_RUNWAY_M
        if not (
            is_same
            and nearest.elevation_ft
            and abs(nearest.elevation_ft - runway.elevation_ft) > _OTHER_ELEVATION_FT
        ):
            return ()
        in_metres = math.isclose(runway.elevation_ft, nearest.elevation_ft * FT, rel_tol=0.1)
        return (
            f"runway.elevation_ft is {runway.elevation_ft:,.0f}, where OurAirports has "
            f"{nearest.elevation_ft:,.0f} ft for {nearest.airport}."
            + (" It seems to be given in metres." if in_metres else ""),
        )
    for slip, at in _slips(*here):
        if there := runways_near(*at, _SAME_RUNWAY_M):
            return (
                f"No known runway is near {here[0]:.3f}, {here[1]:.3f}, but {there[0].airport} has one at "
                f"{at[0]:.3f}, {at[1]:.3f}. {slip}.",
            )
    return ()


def _slips(lat: float, lon: float) -> Iterator[tuple[str, _Position]]:
    """Each usual slip, with the position that was meant if it was made."""
    if abs(lon) <= 90:
        yield "Latitude and longitude seem to be swapped", (lon, lat)
    yield "The longitude seems to have the wrong sign: west is negative", (lat, -lon)
    yield "The latitude seems to have the wrong sign: south is negative", (-lat, lon)
    yield "Both signs seem to be wrong: south and west are negative", (-lat, -lon)


def _reversed(name: str, course_deg: float) -> Iterator[str]:
    numbered = re.fullmatch(r"([0-9]{1,2})[LCR]?", name.strip().upper())
    if numbered and math.cos(math.radians(10 * int(numbered[1]) - course_deg)) < -0.7:
        yield (
            f"Runway {name} points to {course_deg:03.0f} degrees true, against its number. Its ends seem to "
            "be swapped: lat and lon are where the roll starts."
        )


def _wind(scenario: Scenario, course_deg: float) -> Iterator[str]:
    weather = scenario.weather
    off_rad = math.radians(weather.wind_from_deg - course_deg)
    tail_kt, cross_kt = -weather.wind_kt * math.cos(off_rad), weather.wind_kt * abs(math.sin(off_rad))
    if round(tail_kt) > _TAILWIND_KT:
        yield (
            f"The take-off has a tailwind of {tail_kt:.0f} kt, more than airliners accept. "
            "weather.wind_from_deg is where the wind comes from: check it, or use the opposite runway."
        )
    elif round(cross_kt) > _CROSSWIND_KT:
        yield (
            f"The take-off has a crosswind of {cross_kt:.0f} kt, more than airliners accept. Check "
            "weather.wind_kt and weather.wind_from_deg."
        )


def _things_on_the_map(scenario: Scenario) -> Iterator[tuple[str, list[_Position]]]:
    for number, zone in enumerate(scenario.zones):
        centre = [] if zone.lat is None or zone.lon is None else [(zone.lat, zone.lon)]
        yield f"zones.{number} {zone.name}".strip(), [*(zone.polygon or centre)]
    for number, peak in enumerate(scenario.peaks):
        yield f"peaks.{number} {peak.name}".strip(), [(peak.lat, peak.lon)]
    for number, corridor in enumerate(scenario.corridors):
        yield f"corridors.{number}", [*corridor.polygon]


def _misplaced(key: str, points: list[_Position], frame: LocalFrame, grid: Grid) -> Iterator[str]:
    """A thing may lie outside the study area, but not where a slip would put it, or beyond all reach."""
    west, south, east, north = grid.bounds
    reach_m = math.hypot(max(-west, east), max(-south, north))

    def away_m(point: _Position) -> float:
        return course_and_distance(frame.lat, frame.lon, *point)[1]

    nearest = min(points, key=away_m)
    slip = next((slip for slip, at in _slips(*nearest) if away_m(at) < reach_m), None)
    if away_m(nearest) > (2 * reach_m if slip else FARTHEST_FIX_M):
        yield (
            f"{key} lies {away_m(nearest) / 1000:,.0f} km from the runway, outside the study area. "
            f"{slip or 'Check its position'}."
        )
