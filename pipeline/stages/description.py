"""The scenario in words, as `check` says it back."""

import math

from ...altitude.problems.case import Case
from ...data.departure import NominalClimb
from ...data.features import Reading
from ...data.geodesy import course_and_distance
from ...data.units import FT, KT, NM
from ..report.basis import thrust_words


def describe(case: Case, climb: NominalClimb) -> tuple[Reading, ...]:
    mission, field = case.mission, case.field
    runway, data = mission.departure.runway, mission.performance.data
    course_deg = field.frame.course_deg(0.0, 0.0, runway.start.heading_rad)
    west, south, east, north = field.grid.bounds
    facts = [
        f"Runway {runway.name}: {runway.length_m:,.0f} m on {course_deg:05.1f} degrees true, at "
        f"{runway.elevation_m / FT:,.0f} ft."
    ]
    for fix in mission.departure.fixes:
        position = field.frame.position(fix.x_m, fix.y_m)
        bearing_deg, distance_m = course_and_distance(field.frame.lat, field.frame.lon, *position)
        facts.append(
            f"{fix.name}: {distance_m / NM:.1f} NM from the runway, on {bearing_deg:03.0f} degrees true."
        )
    facts += [
        f"Study area: {(east - west) / 1000:,.0f} by {(north - south) / 1000:,.0f} km in cells of "
        f"{field.grid.cell_m:g} m, with {field.people.sum():,.0f} people.",
        f"Zones: {len(field.zones)}. Peaks: {len(field.peaks)}. Sensitive places: {len(case.places)}, "
        f"{sum(math.isfinite(place.max_lamax_db) for place in case.places)} of them with a limit.",
    ]
    aircraft = (
        f"{data.description}, at {mission.mass_kg:,.0f} kg of at most {data.max_mass_kg:,.0f}.",
        thrust_words(mission),
        f"Fuel: {mission.performance.fuel_source}",
        f"It needs about {climb.min_length_m / NM:.1f} NM to reach {mission.end_altitude_m / FT:,.0f} ft and "
        f"{mission.final_cas_ms / KT:.0f} kt.",
    )
    return Reading("Scenario", tuple(facts)), Reading(data.code, aircraft)
