"""Fly the recommended route and the SID again: at other masses, on other days, scattered and louder."""

from dataclasses import replace

import numpy as np

from ....data.departure import Departure
from ....data.trajectory import Flights
from ....planners.flyability.path import scattered
from ...flight.mission import Mission
from ...flight.profiles import Profiles
from ...flight.standard import standard_profile
from ..case import Case
from ..compliance import SCATTER
from ..review import Review, Trial
from ..scoring import Scorer
from ..solution import Solution
from .conditions import trial_conditions

_SCATTER_POINTS = 5  # of a normal distribution, by Gauss-Hermite quadrature
_MODEL_ERROR_DB = 2.0


def review(
    case: Case,
    route: Solution,
    sid: Solution | None,
    sid_departure: Departure,
    procedure: str,
    measure: str,
) -> Review:
    """The route keeps its controls, and the SID its standard `procedure`, as crews would."""
    assert route.track is not None and route.profile is not None
    ours = Scorer(replace(case, conditions=()))
    theirs = ours.under(replace(case.mission, departure=sid_departure))
    trials = []
    for condition in case.conditions or trial_conditions(case, sid, sid_departure, procedure):
        mission, flown_sid = condition.mission, None
        if sid:
            published = replace(mission, departure=sid_departure)
            flown_sid = _flown(theirs, published, sid, standard_profile(published, procedure))
        excused = ours.compliance.judge_in(mission, route.track, route.profile, True, condition.excused_m)
        flown = _flown(ours, mission, route, route.profile)
        trials.append(replace(_trial(condition.name, flown, flown_sid), keeps_rules=not excused.violations))
    trials.append(_trial(SCATTER, _scattered(ours, route), sid and _scattered(theirs, sid)))
    for shift_db, way in ((_MODEL_ERROR_DB, "higher"), (-_MODEL_ERROR_DB, "lower")):
        shifted = ours.of(ours.case.louder_by(shift_db))
        trials.append(
            _trial(
                f"levels {_MODEL_ERROR_DB:g} dB {way}", _heard(shifted, route), sid and _heard(shifted, sid)
            )
        )
    track_alone = ours.solution(route.track, standard_profile(case.mission, procedure))
    return Review(tuple(replace(trial, measure=measure) for trial in trials), track_alone)


def _flown(scorer: Scorer, mission: Mission, solution: Solution, profile: Profiles) -> Solution:
    """With the rules of flight alone: limits on noise and the end state hold on the design day."""
    assert solution.track is not None
    judged = scorer.compliance.judge_in(mission, solution.track, profile, solution.kind == "planned")
    return _heard(scorer.under(mission), replace(solution, **vars(judged)))


def _heard(scorer: Scorer, solution: Solution) -> Solution:
    return replace(
        scorer.scored(solution.trajectory, solution.track, None, ()), violations=solution.violations
    )


def _scattered(scorer: Scorer, solution: Solution) -> Solution:
    """Mean awakenings over the scatter, with the airspace that is entered two deviations to either side."""
    flights, runway_m = Flights.of([solution.trajectory]), scorer.mission.departure.runway.length_m
    sigmas, weights = np.polynomial.hermite_e.hermegauss(_SCATTER_POINTS)
    each = [scorer.scored(scattered(flights, runway_m, offset)[0], None, None, ()) for offset in sigmas]
    woken, extra = np.average(
        [(one.awakenings, one.extra_awakenings) for one in each], axis=0, weights=weights
    )
    broken = {
        one.rule: one for one in (*solution.violations, *scorer.compliance.scatter_violations(flights[0]))
    }
    return replace(
        solution, awakenings=float(woken), extra_awakenings=float(extra), violations=tuple(broken.values())
    )


def _trial(name: str, route: Solution, sid: Solution | None) -> Trial:
    trial = Trial(name, route.awakenings, route.comparable_fuel_kg, route.violations)
    trial = replace(trial, extra_awakenings=route.extra_awakenings, keeps_rules=not route.violations)
    if sid is None:
        return trial
    return replace(
        trial,
        reference_awakenings=sid.awakenings,
        reference_extra_awakenings=sid.extra_awakenings,
        reference_fuel_kg=sid.comparable_fuel_kg,
        reference_violations=sid.violations,
    )
