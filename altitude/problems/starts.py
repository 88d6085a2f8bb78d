"""Where the joint search begins: the planners' routes, the SID, and the best route of each distinct way."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...data.arrays import Floats
from ...data.compiled import side_by_side
from ...data.departure import NominalClimb
from ...data.scenario.stages import RefineSettings
from ...data.track import Track, Tracks
from ...data.trajectory import DISTANCE, FUEL
from ...planners.criteria.envelope import under_speed_limits
from ...planners.graph.problem import RoutingProblem
from ...planners.legs.ways import differing, distinct_ways, metre_costs
from ..flight.standard import standard_profile
from ..noise.model import awakenings
from ..search.front import knee
from ..search.population import Population
from ..search.problem import Scores
from ..search.single import Goal, judged
from .acoustics import noise_cost_of
from .encoding.joint import JointProblem
from .scoring import Scorer
from .solution import Solution, front_of, objectives_of

_FLOWN_SHARE, _FLOWN, _WAYS = 0.05, (40, 600), 32  # of the budget, within these counts
_WAY_SHARE = 0.07  # of the distance flown: tracks that part by less go the same way
_FUEL_SCALE = 0.03  # the share over the allowance that counts as one unit of violation
_FUEL_WEIGHT = 0.1  # so that controls which nobody hears settle at their thriftiest
_ROOM = 1.05  # over the length that the fuel allows, as a way's corners are yet to be cut
_PER_FAULT = 0.25  # of the noise. A start that must save much fuel seldom stays on its way
_LAST_STRETCH_M = 3000.0


def allowance_kg(given: Sequence[Solution], reference: Solution | None) -> float:
    """The reference's fuel, or else that at the knee of the designs given."""
    if reference:
        return reference.comparable_fuel_kg
    objectives = objectives_of(front_of(given) or given)
    return float(objectives[knee(objectives), 0])


def quiet_ways(
    scorer: Scorer,
    climb: NominalClimb,
    initial: Track,
    given: Sequence[Solution],
    fuel_kg: float,
    settings: RefineSettings,
) -> list[Track]:
    """The best track of each way, among many that are flown on the thriftiest climb given."""
    case, departure = scorer.case, scorer.mission.departure
    thriftiest = max(given, key=partial(_reach_m, fuel_kg=fuel_kg))
    longest_m = _ROOM * max(_reach_m(thriftiest, fuel_kg), min(one.length_m for one in given))
    noise_cost = noise_cost_of(case, climb.min_length_m, scorer.objective is not awakenings)
    count = int(np.clip(_FLOWN_SHARE * settings.evaluations, *_FLOWN))
    known = min(given, key=lambda one: one.noise).track or initial
    costs = metre_costs(case.field.grid, noise_cost, known, initial.length_m, longest_m)

    def scored(turning: NominalClimb) -> Population:
        problem = RoutingProblem(case.field, departure, turning, initial)
        tracks = distinct_ways(problem, costs, longest_m, settings.turns, count)
        if not (tracks and thriftiest.profile):
            return Population(np.empty((0, 2, tracks.length_m.shape[1])), np.empty((0, 2)), np.empty(0))
        scores = scorer.scores(
            *scorer.in_trials(()).fly(tracks, thriftiest.profile), np.full(len(tracks), np.inf)
        )
        return Population(
            np.stack([tracks.length_m, tracks.curvature], axis=1), scores.objectives, scores.violation
        )

    ways = Population.joined(
        side_by_side([partial(scored, one) for one in under_speed_limits(climb, departure)])
    )
    if not ways:
        return []
    ways = by_promise(ways, quietest_within(fuel_kg, ways))
    tracks = Tracks(initial.start, ways.x[:, 0], ways.x[:, 1])
    return [tracks[row] for row in differing(tracks, initial.length_m, _WAYS, _WAY_SHARE)]


def _reach_m(flight: Solution, fuel_kg: float) -> float:
    """How far it would get on this fuel, flying on as it ends."""
    distance_m, burnt_kg = flight.trajectory[DISTANCE], flight.trajectory[FUEL]
    last_kg = burnt_kg[-1] - np.interp(distance_m[-1] - _LAST_STRETCH_M, distance_m, burnt_kg)
    return float(flight.length_m + (fuel_kg - flight.comparable_fuel_kg) * _LAST_STRETCH_M / last_kg)


def scored_starts(problem: JointProblem, flights: Sequence[Solution], ways: Sequence[Track]) -> Population:
    """The flights as they are, and each way on the standard climbs and on the quietest given."""
    encoding, mission = problem.encoding, problem.scorer.mission
    given = [
        (one.track, one.profile)
        for one in sorted(flights, key=lambda one: one.noise)
        if one.track and one.profile
    ]
    profiles = [given[0][1], *(standard_profile(mission, name) for name in ("nadp1", "nadp2"))]
    climbs = [encoding.climb.vector(profile) for profile in profiles]
    tracks = [encoding.track.vector(way, tries=0) for way in ways]
    x = np.array([*encoding.vectors(given), *(np.r_[track, climb] for track in tracks for climb in climbs)])
    return problem.in_full(x[np.sort(np.unique(x, axis=0, return_index=True)[1])])[0]


def quietest_within(fuel_kg: float, starts: Population) -> Goal:
    """The search's goal. The starts give the noise its scale, whatever its unit and zero."""
    noise = starts.objectives[:, 1]
    scale = float(min(np.ptp(noise), abs(np.quantile(noise, 0.1)))) or float(np.ptp(noise)) or 1.0

    def goal(objectives: Floats) -> tuple[Floats, Floats]:
        over = objectives[:, 0] / fuel_kg - 1
        return objectives[:, 1] / scale + _FUEL_WEIGHT * over, over / _FUEL_SCALE

    return goal


def by_promise(designs: Population, goal: Goal) -> Population:
    """In the order of the goal's value, plus a price for the faults that a search has yet to mend."""
    value, violation = judged(Scores(designs.objectives, designs.violation), goal)
    return designs[np.argsort(value + _PER_FAULT * (np.sqrt(violation) + violation / 2), kind="stable")]
