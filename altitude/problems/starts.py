"""Where the joint search begins: the planners' routes, the SID, and the best route of each distinct way."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...data.cores import both, side_by_side
from ...data.departure import NominalClimb
from ...data.scenario.stages import RefineSettings
from ...data.track import Leg, Track, Tracks
from ...planners.criteria.envelope import under_speed_limits
from ...planners.graph.problem import RoutingProblem
from ...planners.legs.ways import differing, distinct_ways, metre_costs
from ..flight.profiles import Profiles
from ..flight.standard import standard_profile
from ..noise.model import awakenings
from ..search.population import Population
from ..search.problem import Scores
from .acoustics import noise_cost_of
from .allowance import QuietestWithin, allowance_kg
from .encoding.joint import JointProblem
from .scoring import Scorer
from .solution import Solution

_FLOWN_SHARE, _FLOWN, _WAYS = 0.05, (40, 600), 32  # of the budget, within these counts
_WAY_SHARE = 0.07  # of the distance flown: tracks that part by less go the same way
_ROOM = 1.05  # over the length that the fuel allows, as a way's corners are yet to be cut
_LENGTHENING = 1.12
_REACHES = np.linspace(0.4, 2.0, 17)  # as times the length of a planned route


def quiet_ways(
    scorer: Scorer,
    climb: NominalClimb,
    initial: Track,
    given: Sequence[Solution],
    reference: Solution | None,
    settings: RefineSettings,
) -> list[Track]:
    """The best track of each way, among many that are flown on the thriftiest climb given."""
    case, departure, fuel_kg = scorer.case, scorer.mission.departure, allowance_kg(given, reference)
    thriftiest = min(given, key=lambda one: one.comparable_fuel_kg)
    profile = thriftiest.profile or standard_profile(scorer.mission, "nadp2")
    reach_m = _reach_m(scorer, thriftiest.track or initial, profile, fuel_kg)
    enough_m = _ROOM * max(reach_m, min(one.length_m for one in given))
    noise_cost = noise_cost_of(case, climb.min_length_m, scorer.objective is not awakenings)
    count = int(np.clip(_FLOWN_SHARE * settings.evaluations, *_FLOWN))
    known = min(given, key=lambda one: one.noise).track or initial
    costs = metre_costs(case.field.grid, noise_cost, known, initial.length_m, enough_m)

    def scored(turning: NominalClimb, longest_m: float) -> Population:
        problem = RoutingProblem(case.field, departure, turning, initial)
        tracks = distinct_ways(problem, costs, longest_m, settings.turns, count)
        if not tracks:
            return Population(np.empty((0, 2, tracks.length_m.shape[1])), np.empty((0, 2)), np.empty(0))
        scores = _scored(scorer, tracks, profile)
        return Population(
            np.stack([tracks.length_m, tracks.curvature], axis=1), scores.objectives, scores.violation
        )

    # The planners' routes may be far longer than they need be, so longer ways come only if there are none.
    longest_m, turnings = _ROOM * reach_m, under_speed_limits(climb, departure)
    while not (
        ways := Population.joined(side_by_side([partial(scored, one, longest_m) for one in turnings]))
    ):
        if longest_m >= enough_m:
            return []
        longest_m = min(_LENGTHENING * longest_m, enough_m)
    ways = QuietestWithin.among(fuel_kg, ways).by_promise(ways)
    tracks = Tracks(initial.start, ways.x[:, 0], ways.x[:, 1])
    return [tracks[row] for row in differing(tracks, initial.length_m, _WAYS, _WAY_SHARE)]


def _reach_m(scorer: Scorer, track: Track, profile: Profiles, fuel_kg: float) -> float:
    """How far this climb gets on so much fuel, along the track cut short or continued straight on."""
    lengths_m, legs = track.length_m * _REACHES, Tracks.of([track.then([Leg(track.length_m)])])
    ends_m = np.minimum(legs.length_m.cumsum(), lengths_m[:, np.newaxis])
    tracks = replace(legs.repeated(len(lengths_m)), length_m=np.diff(ends_m, prepend=0.0))
    burnt_kg = _scored(scorer, tracks, profile).objectives[:, 0]
    return float(np.interp(fuel_kg, np.maximum.accumulate(burnt_kg), lengths_m))


def _scored(scorer: Scorer, tracks: Tracks, profile: Profiles) -> Scores:
    return scorer.scores(*scorer.in_trials(()).fly(tracks, profile), np.full(len(tracks), np.inf))


def scored_starts(
    problem: JointProblem,
    given: Sequence[Solution],
    reference: Solution | None,
    climb: NominalClimb,
    settings: RefineSettings,
) -> Population:
    """The flights as they are, and each way on the standard climbs and on the quietest given."""
    encoding, scorer = problem.encoding, problem.scorer
    flights = [
        (one.track, one.profile)
        for one in sorted([*given, *filter(None, [reference])], key=lambda one: one.noise)
        if one.track and one.profile
    ]
    ways, known = both(
        partial(quiet_ways, scorer, climb, encoding.track.initial, given, reference, settings),
        partial(encoding.vectors, flights),
    )
    profiles = [flights[0][1], *(standard_profile(scorer.mission, name) for name in ("nadp1", "nadp2"))]
    climbs = [encoding.climb.vector(profile) for profile in profiles]
    tracks = [encoding.track.vector(way, tries=0) for way in ways]
    x = np.array([*known, *(np.r_[track, climb] for track in tracks for climb in climbs)])
    return problem.in_full(x[np.sort(np.unique(x, axis=0, return_index=True)[1])])[0]
