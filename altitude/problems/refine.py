"""The `refine` search: track and climb together, started from the routes found so far and the SID."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ...data.arrays import Floats
from ...data.compiled import side_by_side
from ...data.departure import NominalClimb
from ...data.scenario.stages import RefineSettings
from ...data.track import Track, Tracks
from ...planners.geometry.loops import has_loop
from ..flight.mission import Mission
from ..search.context import SearchContext
from ..search.population import Population
from ..search.run import search
from ..search.staged import StagedSearch
from ..search.task import Optimiser
from .encoding.climb import ClimbEncoding, NadpClimb, SegmentClimb
from .encoding.joint import JointEncoding, JointProblem
from .encoding.track import TrackEncoding, points_along
from .race import Racer, confirmed, heats
from .scoring import Scorer
from .simplify import simplified_designs
from .solution import Designs, Solution, shortlist, worth_showing
from .starts import allowance_kg, most_promising, quietest_within, scored_starts

_KEPT = 12
_LONGEST_SHARE = 1.4  # of the longest track that the search starts from
_FRONT_STARTS = 40
# Of the budget.
_RACE_SHARE, _FINISH_SHARE, _FRONT_SHARE, _SIMPLIFY_SHARE = 0.7, 0.13, 0.13, 0.04
_FIRST_HEAT = 26  # a racer's least evaluations for each variable, before it may be dropped
_MOST_RACERS = 32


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
    ways: Sequence[Track] = (),
) -> Designs:
    """The designs that were given, with better ones.

    The most promising of them, and of the further `ways`, race to be the quietest within the reference's
    fuel. While the winner is polished, the optimiser spreads what the race found along the front.
    """
    problem, staged = JointProblem(scorer, encoding), StagedSearch(context, settings.evaluations)
    fuel_kg = allowance_kg(given.solutions, reference)
    starts = scored_starts(problem, [*given.solutions, *filter(None, [reference])], ways)
    goal = quietest_within(fuel_kg, starts)
    chosen = most_promising(problem, starts, goal, _racer_count(problem, settings.evaluations))
    racers = [
        Racer(problem, staged, goal, chosen[n : n + 1], (encoding, seed, n), np.random.default_rng([seed, n]))
        for n in range(len(chosen))
    ]
    # The matrices are small: more BLAS threads would only spin against the flights' own, and change rounding.
    with threadpool_limits(limits=1, user_api="blas"):
        winner, *_ = racers = heats(racers, int(_RACE_SHARE * settings.evaluations))
        trials = tuple(sorted({trial for racer in racers[:2] for trial in racer.trials}))
        known = Population.joined([starts, *(part for racer in racers for part in racer.found)])
        method = partial(
            search, problem.in_trials(trials), optimiser, seed=seed, starts=known.best(_FRONT_STARTS)
        )
        last: list[Callable[[], Population]] = [
            partial(staged.run, method, (encoding, seed, trials), _FRONT_SHARE),
            partial(winner.run, int(_FINISH_SHARE * settings.evaluations)),
        ]
        unchecked = Population.joined([known, *side_by_side(last)])
    checked = Population.joined([starts, *(racer.best for racer in racers)])
    tried = confirmed(problem, checked, unchecked)

    kept = given.solutions if settings.profile == "segments" else _on_nadp(scorer, encoding, given.solutions)
    within = [one.noise for one in kept if not one.violations and one.comparable_fuel_kg <= fuel_kg]
    marks, budget = (fuel_kg, min(within, default=np.inf)), int(_SIMPLIFY_SHARE * settings.evaluations)
    plain = simplified_designs(problem, _worth_keeping(problem, tried, *marks), marks, budget, seed, staged)
    found = [_labelled(owner.encoding.solution(scorer, x), given.solutions) for owner, x in plain]
    return Designs((*kept, *found), np.concatenate([given.evaluated, tried.feasible().objectives]))


def _racer_count(problem: JointProblem, evaluations: int) -> int:
    """The largest power of two for which the first heat is long enough."""
    count = _MOST_RACERS
    while (
        count > 2
        and _RACE_SHARE * evaluations / math.log2(count) / count < _FIRST_HEAT * problem.space.dimension
    ):
        count //= 2
    return count


def _worth_keeping(problem: JointProblem, tried: Population, fuel_kg: float, noise_to_beat: float) -> Floats:
    """A few designs along the front; the least bad one, if none is flyable.

    Once the noise to beat is beaten, more fuel must buy a gain that is worth having.
    """
    front, rows, least = tried.front(), [], np.inf
    for row, noise in enumerate(front.objectives[:, 1].tolist()):
        if least > noise_to_beat or noise <= least - problem.scorer.noise_resolution:
            rows.append(row)
            least = noise
    front = front[np.array(rows, int)]
    if not front:
        return tried.best(1)
    front = front[np.array(shortlist(front.objectives, _KEPT, fuel_kg))]
    chief = max(int(np.searchsorted(front.objectives[:, 0], fuel_kg, "right")) - 1, 0)
    tracks, counts_people = problem.encoding.decode(front.x)[0], problem.scorer.noise_resolution > 0
    return front.x[worth_showing(tracks, front.objectives[:, 1], [chief, 0, len(front) - 1], counts_people)]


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
