"""The `refine` search: track and climb together, started from the routes found so far and the SID."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.departure import NominalClimb
from ...data.scenario_search import RefineSettings
from ...data.track import Track
from ..flight.mission import Mission
from ..flight.profiles import Profiles
from ..search.problem import SearchResult, non_dominated
from ..search.run import search
from ..search.single import minimise
from ..search.task import Optimiser
from .climb_shape import ClimbShape, NadpClimb, SegmentClimb
from .joint import JointProblem, JointShape
from .scoring import Scorer
from .solution import Designs, Solution, front_of, objectives_of, shortlist
from .track_shape import TrackShape
from .workbench import Workbench

_KEPT = 12
_LONGEST_SHARE = 1.4  # of the longest track that the search starts from
_FRONT_SHARE = 0.6  # of the budget; the rest polishes the route to recommend


def joint_shape(
    mission: Mission,
    climb: NominalClimb,
    initial: Track,
    routes: Sequence[Track],
    published: Track | None,
    settings: RefineSettings,
) -> JointShape:
    """The design space around the planned routes and the published one."""
    length_m = max(track.length_m for track in [*routes, *([published] if published else [])])
    climb_shape: ClimbShape
    if settings.profile == "segments":
        climb_shape = SegmentClimb.along(mission, initial.legs[0].length_m, length_m, settings.segments)
    else:
        climb_shape = NadpClimb.named(mission, settings.profile)
    track_shape = TrackShape.around(initial, mission.departure, climb, routes, settings.turns)
    return JointShape(track_shape, climb_shape, _LONGEST_SHARE * length_m)


def refine_designs(
    scorer: Scorer,
    shape: JointShape,
    given: Designs,
    reference: Solution | None,
    settings: RefineSettings,
    optimiser: Optimiser,
    seed: int,
    bench: Workbench,
) -> Designs:
    """Search for the whole front, then polish the quietest design that burns no more than the reference."""
    problem = JointProblem(scorer, shape)
    starts = shape.vectors(_starting_flights(scorer.mission, given, reference))
    share = _FRONT_SHARE if reference else 1.0
    budget = round(share * settings.evaluations)
    results = [
        bench.run(search, shape, (0, share), problem, optimiser, budget=budget, seed=seed, starts=starts)
    ]
    allowance_kg = reference.comparable_fuel_kg if reference else None
    x, objectives, violation = (
        np.concatenate([getattr(r, n) for r in results]) for n in ("x", "objectives", "violation")
    )
    feasible = np.flatnonzero(violation == 0)
    front = feasible[non_dominated(objectives[feasible])]
    rows = front[shortlist(objectives[front], _KEPT, allowance_kg)]
    found = [
        replace(shape.solution(scorer, x[row]), stage="refine", planner=given.solutions[0].planner)
        for row in rows
    ]
    return Designs((*given.solutions, *found), np.concatenate([given.evaluated, objectives[feasible]]))


def _starting_flights(
    mission: Mission, given: Designs, reference: Solution | None
) -> list[tuple[Track, Profiles]]:
    return [
        (one.track, one.profile) for one in (*given.solutions, reference) if one and one.track and one.profile
    ]
