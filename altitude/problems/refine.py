"""The `refine` search: track and climb together, started from the routes found so far and the SID."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...data.arrays import Floats
from ...data.cores import both, side_by_side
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
from .allowance import FuelPrice, QuietestWithin, allowance_kg
from .encoding.climb import ClimbEncoding, NadpClimb, SegmentClimb
from .encoding.joint import JointEncoding, JointProblem
from .encoding.track import TrackEncoding, points_along
from .islands import Islands, confirmed
from .scoring import Scorer
from .simplify import simplified_designs
from .solution import Designs, Solution, front_of, shortlist, worth_showing
from .starts import scored_starts

_KEPT = 12
_LONGEST_SHARE = 1.4  # of the longest track that the search starts from
# Of the budget.
_ISLANDS_SHARE, _FINISH_SHARE, _FRONT_SHARE, _SIMPLIFY_SHARE = 0.76, 0.1, 0.11, 0.03
_GROUPS, _TOGETHER = 2, (1, 6)  # islands keep in step in groups, which run side by side
_EVALUATIONS_PER_VARIABLE = 340  # what an island needs; the budget decides how many there are
_GENERATIONS_PER_VARIABLE, _SIZES = 7.5, (24, 100)
_SOFTNESS = (30.0, 1.0, 1.0)  # a soft allowance lets a long way shorten, and a firm one polishes for longer
_STARTS_SHARE = 0.6  # of an island's first generation
_FRONT_STARTS, _FRONT_GENERATIONS, _FRONT_SIZES = 40, 80, (16, 100)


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
    climb: NominalClimb,
) -> Designs:
    """The designs that were given, with better ones.

    They seed a few islands, with the other ways that the planners' `climb` can take. There designs compete
    to be the quietest within the reference's fuel. The islands' best then meet, while the optimiser spreads
    what was found along the front.
    """
    problem, staged = JointProblem(scorer, encoding), StagedSearch(context, settings.evaluations)
    fuel_kg = allowance_kg(given.solutions, reference)
    starts, kept = both(
        partial(scored_starts, problem, given.solutions, reference, climb, settings),
        lambda: given.solutions if settings.profile == "segments" else _on_nadp(problem, given.solutions),
    )
    tried = _searched(problem, staged, starts, QuietestWithin.among(fuel_kg, starts), optimiser, seed)

    within = [one.noise for one in kept if not one.violations and one.comparable_fuel_kg <= fuel_kg]
    marks, budget = (fuel_kg, min(within, default=np.inf)), int(_SIMPLIFY_SHARE * settings.evaluations)
    plain = simplified_designs(problem, _worth_keeping(problem, tried, *marks), marks, budget, seed, staged)
    found = [_labelled(owner.encoding.solution(scorer, x), given.solutions) for owner, x in plain]
    if sought := [one for one in front_of(found) if one.comparable_fuel_kg <= fuel_kg]:
        found = [replace(one, is_polished=one is sought[-1]) for one in found]
    return Designs((*kept, *found), np.concatenate([given.evaluated, tried.feasible().objectives]))


def _searched(
    problem: JointProblem,
    staged: StagedSearch,
    starts: Population,
    goal: QuietestWithin,
    optimiser: Optimiser,
    seed: int,
) -> Population:
    """Every design that was tried. Those on the front are checked in all the trials."""
    dimension = problem.space.dimension
    enough = _ISLANDS_SHARE * staged.budget // (_GROUPS * _EVALUATIONS_PER_VARIABLE * dimension)
    together = int(np.clip(enough, *_TOGETHER))
    count = _GROUPS * together
    each = int(_ISLANDS_SHARE * staged.budget / count)
    size = int(np.clip(each / (_GENERATIONS_PER_VARIABLE * dimension), *_SIZES))
    first = goal.by_promise(starts).x[: int(_STARTS_SHARE * size)]
    # An island is filled up with designs around its first start, so each gets another.
    begun = [np.roll(first, -number, axis=0) for number in range(count)]
    prices = [FuelPrice(goal, softness=_SOFTNESS[n % len(_SOFTNESS)]) for n in range(count)]
    groups = [Islands(problem, staged, prices[n::_GROUPS], (seed, n)) for n in range(_GROUPS)]
    runs = side_by_side([partial(one.run, begun[n::_GROUPS], size, each) for n, one in enumerate(groups)])

    trials = tuple(sorted({trial for one in groups for trial in one.trials}))
    known = Population.joined([starts, *(part for one in groups for part in one.found)])
    finish = Islands(problem, staged, [FuelPrice(goal, until=0.0)], (seed, _GROUPS), trials)
    # Under a price, an island may have left its best design behind.
    best = np.vstack([goal.best(known), *(end[: max(size // count, 2)] for run in runs for end in run)])
    front = partial(search, problem.in_trials(trials), optimiser, seed=seed, starts=known.best(_FRONT_STARTS))

    def spread() -> Population:
        population = int(np.clip(_FRONT_SHARE * staged.budget / _FRONT_GENERATIONS, *_FRONT_SIZES))
        return staged.run(front, (problem.encoding, seed, trials), _FRONT_SHARE, population=population)

    def polish() -> Population:
        finish.run([best], size, int(_FINISH_SHARE * staged.budget))
        return Population.joined(finish.found)

    later = side_by_side([spread, polish])
    checked = Population.joined([starts, *(part for one in (*groups, finish) for part in one.checked)])
    return confirmed(problem, checked, Population.joined([known, *later]))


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


def _on_nadp(problem: JointProblem, given: Sequence[Solution]) -> list[Solution]:
    """The given tracks, flown on the nearest climbs that keep to the procedure. Each pair counts once."""
    climb, planners = problem.encoding.climb, dict[tuple[Track, tuple[float, ...]], str | None]()
    for one in given:
        if one.track and one.profile:
            planners.setdefault((one.track, tuple(climb.vector(one.profile))), one.planner)
    return [
        replace(
            problem.scorer.solution(track, climb.profiles(np.array([x]))), stage="refine", planner=planner
        )
        for (track, x), planner in planners.items()
    ]
