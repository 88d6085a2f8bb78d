"""The masses and days that a route is tried in, and what a planner may assume of a flight in all of them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....data.departure import Departure, NominalClimb, lowest_climb
from ....data.errors import InputError, NoRouteError
from ....data.geodesy import LocalFrame
from ....data.scenario.weather import Weather
from ....data.track import Tracks
from ....data.trajectory import DISTANCE
from ....planners.criteria.envelope import sized_for_design
from ....planners.flyability.check import Checker
from ...flight.mission import Mission
from ...flight.simulator import fly
from ...flight.standard import nominal_climb, standard_profile
from ..case import Case, Condition
from ..solution import Solution

_MASS_SHARES = (0.9, 1.1)
_WARMER_THAN_ISA_K = 15.0
_WIND_KT = 15.0
_WIND_SIDES = {"headwind": 0.0, "wind from the right": 90.0, "tailwind": 180.0, "wind from the left": 270.0}
_SPARE_RUNWAY_M = 150.0  # after lift-off, to gain the height at which a gradient starts
_MASS_STEP = 0.01
_NOT_EXCUSED_M = 1.0  # the check's own tolerance


def trial_conditions(
    case: Case, sid: Solution | None, sid_departure: Departure | None, climb: str
) -> tuple[Condition, ...]:
    """Each with how far the SID, on its standard `climb`, falls short of each fix's altitude."""
    conditions = tuple(conditions_for(case.mission, case.field.frame))
    if sid is None or sid.track is None or sid_departure is None:
        return conditions
    checker, excused = Checker(case.field, case.mission.departure), []
    for condition in conditions:
        theirs = replace(condition.mission, departure=sid_departure)
        flight = fly(theirs, Tracks.of([sid.track]), standard_profile(theirs, climb))[0]
        low_m = np.maximum(checker.too_low_m(flight) - _NOT_EXCUSED_M, 0.0)
        excused.append(replace(condition, excused_m=tuple(low_m.tolist())))
    return tuple(excused)


def conditions_for(mission: Mission, frame: LocalFrame) -> Iterator[Condition]:
    """Other masses and days, with nothing excused."""
    lightest_kg, heaviest_kg = mission.performance.min_mass_kg, mission.performance.data.max_mass_kg
    for share in _MASS_SHARES:
        allowed_kg = min(max(share * mission.mass_kg, lightest_kg), heaviest_kg)
        if tried := _able_to_take_off(mission, allowed_kg, mission.weather):
            limit = "type" if tried.mass_kg == allowed_kg else "runway"
            limited = "" if tried.mass_kg == share * mission.mass_kg else f" (the {limit}'s limit)"
            yield Condition(f"mass {100 * (tried.mass_kg / mission.mass_kg - 1):+.0f} %{limited}", tried)

    runway = mission.departure.runway
    warm_c = 15.0 - 0.0065 * runway.elevation_m + _WARMER_THAN_ISA_K
    course_deg = frame.course_deg(runway.start.x_m, runway.start.y_m, runway.start.heading_rad)
    days = {f"ISA + {_WARMER_THAN_ISA_K:.0f}": {"temperature_c": warm_c}} | {
        f"{_WIND_KT:.0f} kt {side}": {"wind_kt": _WIND_KT, "wind_from_deg": (course_deg + angle_deg) % 360}
        for side, angle_deg in _WIND_SIDES.items()
    }
    for name, changes in days.items():
        if tried := _able_to_take_off(mission, mission.mass_kg, mission.weather.model_copy(update=changes)):
            limited = (
                ""
                if tried.mass_kg == mission.mass_kg
                else f" (at {tried.mass_kg:,.0f} kg, the runway's limit)"
            )
            yield Condition(name + limited, tried)


def _able_to_take_off(mission: Mission, mass_kg: float, weather: Weather) -> Mission | None:
    """At this mass, or else the highest that the runway allows that day: no crew would take off with more."""
    longest_m = max(mission.departure.runway.length_m - _SPARE_RUNWAY_M, mission.roll[-1, DISTANCE])
    while mass_kg >= mission.performance.min_mass_kg:
        with suppress(InputError):  # too little thrust to climb away
            tried = replace(mission, mass_kg=mass_kg, weather=weather)
            if tried.roll[-1, DISTANCE] <= longest_m:
                return tried
        mass_kg -= _MASS_STEP * mission.mass_kg
    return None


def planning_climb(mission: Mission, conditions: tuple[Condition, ...]) -> NominalClimb:
    """For a procedure, the lowest climb in any condition, with turns as the criteria size them."""
    if not mission.departure.rules.is_procedure:
        return nominal_climb(mission)
    climbs = [_with_steepest(mission)]
    for condition in conditions:
        with suppress(NoRouteError):  # it never reaches the exit's altitude, which the search will tell
            climb = _with_steepest(condition.mission)
            # What the SID is excused at the exit, a route need not climb.
            height_m = climb.height_m.max() - (condition.excused_m or (0.0,))[-1]
            climbs.append(
                replace(climb, min_length_m=float(climb.distance_m[np.argmax(climb.height_m >= height_m)]))
            )
    return sized_for_design(lowest_climb(climbs), mission.departure)


def _with_steepest(mission: Mission) -> NominalClimb:
    climb = nominal_climb(mission)
    return replace(climb, steepest_m=nominal_climb(mission, ["nadp1"]).height_at(climb.distance_m))
