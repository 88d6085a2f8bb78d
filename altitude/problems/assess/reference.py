"""The published SID, flown on the standard climb to the same end state as every route."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ....data.departure import Departure
from ....data.features import Fix
from ....data.geodesy import LocalFrame
from ....data.procedure import Procedure, ProcedureLeg
from ....data.track import Tracks
from ....data.units import FT
from ....planners.procedures.published import draw_procedure
from ...flight.simulator import fly
from ...flight.standard import nominal_climb, standard_profile
from ..encoding.climb import NadpClimb
from ..scoring import Scorer
from ..solution import Solution

_SAME_POINT_M = 100.0


def fly_reference(
    scorer: Scorer, published: Procedure, climb: str
) -> tuple[Solution, Departure, tuple[str, ...]]:
    """The SID's solution, the departure with its own fixes and limits, and what had to be assumed."""
    case, ours = scorer.case, scorer.mission.departure
    published, notes = _ending_at(published, ours.exit, case.field.frame)
    unconstrained = replace(scorer.mission, departure=replace(ours, first_fix=None, via=()))
    # Its turns are as tight as its own climb allows: wider ones would add fuel, and flatter our routes.
    envelope = nominal_climb(unconstrained, [climb])
    drawn = draw_procedure(published, case.field.frame, ours.runway, envelope, ours.rules)
    goal = (ours.exit.x_m, ours.exit.y_m)
    on_the_way = tuple(fix for fix in drawn.fixes if math.dist((fix.x_m, fix.y_m), goal) > _SAME_POINT_M)
    departure = replace(ours, first_fix=None, via=on_the_way, waived_zones=())
    scorer = Scorer(replace(case, mission=replace(scorer.mission, departure=departure)), scorer.objective)
    solution = scorer.solution(drawn.track, standard_profile(scorer.mission, climb), planned=False)
    named = replace(solution, id="sid", kind="reference", name=published.name)
    return named, departure, (*notes, *drawn.notes, *_exit_too_low(drawn.fixes, ours.exit))


def on_best_climb(scorer: Scorer, published: Procedure, sid: Solution) -> Solution:
    """The SID on its quietest NADP climb that burns no more and breaks no further rule; itself if none does.

    Each NADP has the SID's turns drawn for its own speeds. The climbs are few enough to try them all.
    """
    found, excused = [sid], {broken.rule for broken in sid.violations}
    for name in ("nadp1", "nadp2"):
        standard, departure, _ = fly_reference(scorer, published, name)
        assert standard.track is not None
        own = scorer.under(replace(scorer.mission, departure=departure))
        climbs = NadpClimb.named(own.mission, name)
        profiles = climbs.profiles(climbs.round_values())
        fuel_kg, noise = own.measure(fly(own.mission, Tracks.of([standard.track]), profiles)).T
        for row in (
            row for row in np.argsort(noise, kind="stable").tolist() if fuel_kg[row] <= sid.comparable_fuel_kg
        ):
            if noise[row] >= min(one.noise for one in found):
                break
            solution = own.solution(standard.track, profiles[row], planned=False)
            if excused >= {broken.rule for broken in solution.violations}:
                found.append(solution)
    return replace(found[-1], id="sid-best-climb", kind="reference", name=sid.name)


def _exit_too_low(fixes: Sequence[Fix], exit_fix: Fix) -> list[str]:
    """No flight climbs above the exit's altitude, so the SID would be blamed for a higher limit."""
    highest = max(fixes, key=lambda fix: fix.min_altitude_m, default=exit_fix)
    if highest.min_altitude_m <= exit_fix.min_altitude_m + 1:
        return []
    return [
        f"It asks for {highest.min_altitude_m / FT:,.0f} ft at {highest.name}, but is flown only up to the "
        f"exit's {exit_fix.min_altitude_m / FT:,.0f} ft. Raise exit.min_altitude_ft for a fair comparison."
    ]


def _ending_at(published: Procedure, exit_fix: Fix, frame: LocalFrame) -> tuple[Procedure, list[str]]:
    """Cut or continued to the exit fix: fuel is comparable only between flights that end at one place."""
    placed = {index: frame.point(*leg.end) for index, leg in enumerate(published.legs) if leg.end}
    goal = shapely.Point(exit_fix.x_m, exit_fix.y_m)
    kept, reached_m = len(published.legs), math.inf
    previous = (0.0, 0.0)
    for index, point in placed.items():
        if goal.distance(shapely.Point(point)) <= _SAME_POINT_M:
            cut = [f"It is flown only as far as {exit_fix.name}."] if index < len(published.legs) - 1 else []
            return replace(published, legs=published.legs[: index + 1]), cut
        passing_m = goal.distance(shapely.LineString([previous, point]))
        if passing_m < reached_m:
            passes_before_its_end = passing_m < goal.distance(shapely.Point(point)) - 1
            kept, reached_m = (index if passes_before_its_end else index + 1), passing_m
        previous = point
    onwards = ProcedureLeg("TF", exit_fix.name, *frame.position(exit_fix.x_m, exit_fix.y_m))
    note = f"It has no fix at {exit_fix.name}, so it is flown straight there from where it comes nearest."
    return replace(published, legs=(*published.legs[:kept], onwards)), [note]
