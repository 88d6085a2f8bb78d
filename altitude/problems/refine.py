"""The `refine` search: track and climb together, started from the routes found so far and the SID."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ...data.departure import NominalClimb
from ...data.scenario_search import RefineSettings
from ...data.track import Track, Tracks
from ..flight.mission import Mission
from ..search.task import Optimiser
from .archive import Archive
from .climb_shape import ClimbShape, NadpClimb, SegmentClimb
from .joint import JointProblem, JointShape
from .plainer import plainer_designs
from .scoring import Scorer
from .solution import Designs, Solution
from .track_shape import TrackShape, points_along
from .workbench import Workbench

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
_PLAINER_SHARE = 0.06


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
    """The designs that were given, with better ones.

    A front search finds the families of routes. The best few race to be the quietest within the reference's
    fuel, the winner is polished, and a second front search spreads what that taught along the front.
    """
    problem = JointProblem(_keeping_off_zones(scorer, shape), shape)
    archive = Archive(problem, bench, settings.evaluations, seed)
    flights = [
        (one.track, one.profile) for one in (*given.solutions, reference) if one and one.track and one.profile
    ]
    archive.search_front(optimiser, shape.vectors(flights), _FIRST_FRONT_SHARE)
    allowance_kg = reference.comparable_fuel_kg if reference else archive.knee_fuel_kg()
    racers = archive.families(allowance_kg, _RACERS)
    for family in racers:
        archive.evolve(family, allowance_kg, _RACE_SHARE / len(racers))
    archive.descend(archive.families(allowance_kg, 1)[0], allowance_kg, _DESCENT_SHARE)
    archive.evolve(archive.families(allowance_kg, 1)[0], allowance_kg, _FINISH_SHARE)
    archive.search_front(optimiser, archive.best(_SECOND_STARTS, allowance_kg), _SECOND_FRONT_SHARE)

    kept = given.solutions if settings.profile == "segments" else _on_nadp(scorer, shape, given.solutions)
    within = [one.noise for one in kept if not one.violations and one.comparable_fuel_kg <= allowance_kg]
    marks = allowance_kg, min(within, default=np.inf)
    budget = int(_PLAINER_SHARE * settings.evaluations)
    chosen = plainer_designs(problem, archive.best(_KEPT, *marks), marks, budget, seed, bench)
    found = [_labelled(owner.shape.solution(scorer, x), given.solutions) for owner, x in chosen]
    return Designs((*kept, *found), np.concatenate([given.evaluated, archive.flyable_objectives()]))


def _keeping_off_zones(scorer: Scorer, shape: JointShape) -> Scorer:
    """With every zone widened by the planners' margin, except where a route has no choice but to be."""
    field, departure = scorer.case.field, scorer.mission.departure
    margin_m = departure.rules.zone_margin_m
    fixed = [
        shapely.LineString(shape.track.initial.points()),
        *(shapely.Point(at.x_m, at.y_m) for at in departure.fixes),
    ]
    exempt = shapely.union_all(shapely.buffer(fixed, 2 * margin_m))
    zones = tuple(
        replace(zone, shape=zone.shape.buffer(margin_m, quad_segs=2).difference(exempt).union(zone.shape))
        for zone in field.zones
    )
    return Scorer(replace(scorer.case, field=replace(field, zones=zones)), scorer.objective)


def _labelled(solution: Solution, given: Sequence[Solution]) -> Solution:
    """With the name of the planner whose route it lies nearest."""
    ours, *theirs = points_along(Tracks.of([one.track for one in (solution, *given) if one.track]))
    nearest = int(np.square(np.array(theirs) - ours).sum(axis=1).argmin())
    return replace(solution, stage="refine", planner=given[nearest].planner)


def _on_nadp(scorer: Scorer, shape: JointShape, given: Sequence[Solution]) -> list[Solution]:
    """The given tracks, flown on the nearest climbs that keep to the procedure."""
    return [
        replace(
            scorer.solution(one.track, shape.climb.profiles(shape.climb.vector(one.profile)[np.newaxis])),
            stage="refine",
            planner=one.planner,
        )
        for one in given
        if one.track and one.profile
    ]
