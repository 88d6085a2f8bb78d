"""Fly the recommended route and the SID again, under what they were not optimised for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....data.departure import Departure
from ....data.trajectory import DISTANCE, Trajectory, X, Y
from ....data.units import NM
from ...flight.mission import Mission
from ...flight.standard import standard_profile
from ..case import Case
from ..review import Review, Trial
from ..scoring import Scorer
from ..solution import Solution

_MASS_SHARES = (0.9, 1.1)
_WARMER_THAN_ISA_K = 15.0
_WIND_KT = 15.0
_WIND_SIDES = {"headwind": 0.0, "wind from the right": 90.0, "tailwind": 180.0, "wind from the left": 270.0}

# Lateral scatter is a normal distribution, sampled at five points by Gauss-Hermite quadrature. Its standard
# deviation grows from the runway's end to that of an aircraft holding RNP 0.3 (0.3 NM for 95 % of the time).
_SCATTER_M = 0.15 * NM
_SCATTER_GROWTH = 0.03
_SCATTER_POINTS = 5
_SCATTER_CHECKED_SIGMAS = 2.0


def review(
    case: Case, route: Solution, sid: Solution | None, sid_departure: Departure, procedure: str
) -> Review:
    """The route keeps its controls, and the SID its standard `procedure`, as crews would."""
    assert route.track is not None and route.profile is not None

    def scorers(mission: Mission) -> tuple[Scorer, Scorer]:
        published = replace(mission, departure=sid_departure)
        return Scorer(replace(case, mission=mission)), Scorer(replace(case, mission=published))

    trials = []
    for name, mission in _conditions(case):
        ours, theirs = scorers(mission)
        flown_sid = None
        if sid is not None and sid.track is not None:
            flown_sid = theirs.solution(sid.track, standard_profile(theirs.mission, procedure), planned=False)
        trials.append(_trial(name, ours.solution(route.track, route.profile), flown_sid))
    ours, theirs = scorers(case.mission)
    trials.append(_trial("lateral scatter", _scattered(ours, route), sid and _scattered(theirs, sid)))
    track_alone = ours.solution(route.track, standard_profile(case.mission, procedure))
    return Review(tuple(trials), track_alone.awakenings)


def _conditions(case: Case) -> Iterator[tuple[str, Mission]]:
    mission = case.mission
    lightest_kg, heaviest_kg = mission.performance.min_mass_kg, mission.performance.data.max_mass_kg
    for share in _MASS_SHARES:
        mass_kg = min(max(share * mission.mass_kg, lightest_kg), heaviest_kg)
        limited = "" if mass_kg == share * mission.mass_kg else " (the type's limit)"
        yield (
            f"mass {100 * (mass_kg / mission.mass_kg - 1):+.0f} %{limited}",
            replace(mission, mass_kg=mass_kg),
        )

    def with_weather(**changes: float) -> Mission:
        return replace(mission, weather=mission.weather.model_copy(update=changes))

    runway = mission.departure.runway
    standard_c = 15.0 - 0.0065 * runway.elevation_m
    yield f"ISA + {_WARMER_THAN_ISA_K:.0f}", with_weather(temperature_c=standard_c + _WARMER_THAN_ISA_K)
    course_deg = case.field.frame.course_deg(runway.start.x_m, runway.start.y_m, runway.start.heading_rad)
    for side, angle_deg in _WIND_SIDES.items():
        windy = with_weather(wind_kt=_WIND_KT, wind_from_deg=(course_deg + angle_deg) % 360)
        yield f"{_WIND_KT:.0f} kt {side}", windy


def _scattered(scorer: Scorer, solution: Solution) -> Solution:
    """Mean awakenings over the scatter, with the rules that are broken two deviations to either side."""
    assert solution.track is not None
    distance_m = solution.trajectory[DISTANCE]
    heading = solution.track.at(distance_m)[2]
    past_runway_m = distance_m - scorer.mission.departure.runway.length_m
    deviation_m = np.clip(_SCATTER_GROWTH * past_runway_m, 0, _SCATTER_M)

    def shifted(sigmas: float) -> Solution:
        nodes = solution.trajectory.nodes.copy()
        nodes[:, X] -= sigmas * deviation_m * np.sin(heading)
        nodes[:, Y] += sigmas * deviation_m * np.cos(heading)
        return scorer.assess(Trajectory(nodes), solution.track)

    sigmas, weights = np.polynomial.hermite_e.hermegauss(_SCATTER_POINTS)
    mean = np.average([shifted(offset).awakenings for offset in sigmas], weights=weights)
    broken = [one for side in (-1, 1) for one in shifted(side * _SCATTER_CHECKED_SIGMAS).violations]
    worst = {one.rule: one for one in sorted(broken, key=lambda one: one.excess)}
    return replace(solution, awakenings=float(mean), violations=tuple(worst.values()))


def _trial(name: str, route: Solution, sid: Solution | None) -> Trial:
    published = (sid.awakenings, sid.comparable_fuel_kg, sid.violations) if sid else ()
    return Trial(name, route.awakenings, route.comparable_fuel_kg, route.violations, *published)
