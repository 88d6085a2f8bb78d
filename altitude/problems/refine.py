"""The `refine` search: track and climb together, started from the routes found so far and the SID."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data.departure import NominalClimb
from ...data.scenario.stages import RefineSettings
from ...data.track import Track, Tracks
from ...planners.geometry.loops import has_loop
from ..flight.mission import Mission
from ..search.context import SearchContext
from ..search.staged import StagedSearch
from ..search.task import Optimiser
from .archive import Archive
from .encoding.climb import ClimbEncoding, NadpClimb, SegmentClimb
from .encoding.joint import JointEncoding, JointProblem
from .encoding.track import TrackEncoding, points_along
from .scoring import Scorer
from .simplify import simplified_designs
from .solution import Designs, Solution

_KEPT = 12
_LONGEST_SHARE = 1.4  # of the longest track that the search starts from
_RACERS = 3
_SECOND_STARTS = 40
# Of the budget, in the order spent.
_FIRST_FRONT_SHARE = 0.2
_RACE_SHARE = 0.2
_DESCENT_SHARE = 0.32
_FINISH_SHARE = 0.13
_SECOND_FRONT_SHARE = 0.09
_SIMPLIFY_SHARE = 0.06


def joint_encoding(
    mission: Mission,
    climb: NominalClimb,
    initial: Track,
    routes: Sequence[Track],
    published: Track | None,
    settings: RefineSettings,
) -> JointEncoding:
    """The design space around the planned routes and the published one."""
    length_m = max(track.length_m for track in [*routes, *([published] if published else [])])
    climb_encoding: ClimbEncoding
    if settings.profile == "segments":
        climb_encoding = SegmentClimb.along(mission, initial.legs[0].length_m, length_m, settings.segments)
    else:
        climb_encoding = NadpClimb.named(mission, settings.profile)
    track_encoding = TrackEncoding.around(initial, mission.departure, climb, routes, settings.turns)
    # The planners orbit only where the climb leaves them no other way.
    may_orbit = not mission.departure.rules.is_procedure or all(map(has_loop, routes))
    return JointEncoding(track_encoding, climb_encoding, _LONGEST_SHARE * length_m, may_orbit)


def refine_designs(
    scorer: Scorer,
    encoding: JointEncoding,
    given: Designs,
    reference: Solution | None,
    settings: RefineSettings,
    optimiser: Optimiser,
    seed: int,
    context: SearchContext,
) -> Designs:
    """The designs that were given, with better ones.

    A front search finds the families of routes. The best few race to be the quietest within the reference's
    fuel, the winner is polished, and a second front search spreads what that taught along the front.
    """
    problem = JointProblem(scorer, encoding)
    staged = StagedSearch(context, settings.evaluations)
    archive = Archive(problem, staged, seed)
    flights = [
        (one.track, one.profile) for one in (*given.solutions, reference) if one and one.track and one.profile
    ]
    archive.search_front(optimiser, encoding.vectors(flights), _FIRST_FRONT_SHARE)
    allowance_kg = reference.comparable_fuel_kg if reference else archive.knee_fuel_kg()
    racers = archive.families(allowance_kg, _RACERS)
    for family in racers:
        archive.evolve(family, allowance_kg, _RACE_SHARE / len(racers))
    archive.descend(archive.families(allowance_kg, 1)[0], allowance_kg, _DESCENT_SHARE)
    archive.evolve(archive.families(allowance_kg, 1)[0], allowance_kg, _FINISH_SHARE)
    archive.search_front(optimiser, archive.best(_SECOND_STARTS, allowance_kg), _SECOND_FRONT_SHARE)

    kept = given.solutions if settings.profile == "segments" else _on_nadp(scorer, encoding, given.solutions)
    within = [one.noise for one in kept if not one.violations and one.comparable_fuel_kg <= allowance_kg]
    marks = allowance_kg, min(within, default=np.inf)
    budget = int(_SIMPLIFY_SHARE * settings.evaluations)
    chosen = simplified_designs(problem, archive.best(_KEPT, *marks), marks, budget, seed, staged)
    found = [_labelled(owner.encoding.solution(scorer, x), given.solutions) for owner, x in chosen]
    return Designs((*kept, *found), np.concatenate([given.evaluated, archive.flyable_objectives()]))


def _labelled(solution: Solution, given: Sequence[Solution]) -> Solution:
    """With the name of the planner whose route it lies nearest."""
    ours, *theirs = points_along(Tracks.of([one.track for one in (solution, *given) if one.track]))
    nearest = int(np.square(np.array(theirs) - ours).sum(axis=1).argmin())
    return replace(solution, stage="refine", planner=given[nearest].planner)


def _on_nadp(scorer: Scorer, encoding: JointEncoding, given: Sequence[Solution]) -> list[Solution]:
    """The given tracks, flown on the nearest climbs that keep to the procedure."""
    return [
        replace(
            scorer.solution(
                one.track, encoding.climb.profiles(encoding.climb.vector(one.profile)[np.newaxis])
            ),
            stage="refine",
            planner=one.planner,
        )
        for one in given
        if one.track and one.profile
    ]
