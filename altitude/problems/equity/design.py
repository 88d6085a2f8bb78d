"""The equity study: one search, then every method's route at every hour."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....data.arrays import Floats
from ....data.departure import NominalClimb
from ....data.errors import NoRouteError, reading_file
from ....data.features import Place
from ....data.scenario.equity import EquitySettings
from ....data.scenario.stages import CostSettings, RefineSettings
from ....data.track import Track, Tracks
from ....data.trajectory import Flights
from ...flight.standard import standard_profile
from ...noise.annoyance import DEFAULT, AnnoyanceRules, fuzzy_annoyance, read_rules
from ...noise.model import extra_awakenings
from ...search.context import SearchContext
from ...search.lexicographic import Policy
from ...search.single import minimise
from ...search.staged import StagedSearch
from ...search.task import Optimiser
from ..refine import joint_encoding
from ..scoring import Scorer
from ..solution import Solution
from .problem import PlacesProblem, place_objectives, turning_rad
from .search import NichedPopulation, ObjectiveTransform, SharedSearch
from .shares import Equity, PlaceLevels, Sharing, SweepPoint, clock

_TIE_DB = 0.1
_TIE_ANNOYANCE = 0.0025  # what 0.1 dB is worth between two of Prats's rules
_SPARE_TURNING_RAD = math.radians(200.0)  # beyond the most that a planner's route or the SID turns
_PLACES_AT_FULL_BUDGET, _HOURS_AT_FULL_BUDGET = 80, 6
_LEAST_BUDGET = 2000
_MOST_STARTS = 32
_MENDING_SHARE = 0.1  # of the budget, if no start obeys the rules


def places_problem(
    scorer: Scorer,
    climb: NominalClimb,
    initial: Track,
    routes: Sequence[Track],
    published: Track | None,
    refine: RefineSettings,
    cost: CostSettings | None,
    settings: EquitySettings,
) -> PlacesProblem:
    """The design space of `refine`, with the study's own climbs and room for a detour round the places."""
    shortest_m = min(track.length_m for track in routes)
    usual_m = published.length_m if published else shortest_m
    longest_m = max((1 + settings.max_detour_percent / 100) * usual_m, shortest_m) + 1.0
    refine = refine.model_copy(update={"profile": settings.profile})
    encoding = replace(
        joint_encoding(scorer.mission, climb, initial, routes, published, refine), longest_m=longest_m
    )
    most_rad = turning_rad(Tracks.of([*routes, *([published] if published else [])])).max()
    places = scorer.receivers_at(*np.array([(at.x_m, at.y_m) for at in scorer.case.places]).T.copy())
    scorer = Scorer(scorer.case, scorer.objective, place_objectives(places, cost), initial)
    return PlacesProblem(scorer, encoding, float(most_rad) + _SPARE_TURNING_RAD)


def share_noise(
    problem: PlacesProblem,
    routes: Sequence[Track],
    sid: Solution | None,
    settings: EquitySettings,
    first: tuple[int, ...],
    optimiser: Optimiser,
    seed: int,
    context: SearchContext,
) -> Equity:
    """`first` numbers the places whose priority is given."""
    places = problem.scorer.case.places
    rules, reading = DEFAULT, None
    if settings.rules and settings.by_annoyance:
        with reading_file(settings.rules.path):
            rules, reading = read_rules(settings.rules)
    views = [_view(places, hour, rules, settings.ambient_db) for hour in settings.hours]
    tie = _TIE_ANNOYANCE if settings.by_annoyance else _TIE_DB
    policy = Policy(tie, first, settings.epsilon, settings.max_exhaustive_places)
    budget = _budget(settings, len(places))
    staged = StagedSearch(context, budget)
    starts = _starts(problem, routes, sid, seed, staged)
    archive = SharedSearch(problem, views, policy, optimiser, seed, staged, problem.identity).run(starts)
    reader = _Reader(problem, archive, policy, sid)
    sharings = tuple(
        reader.sharing(number, hour, views[number], len(views) > 1)
        for number, hour in enumerate(settings.hours)
    )
    notes = (
        *_notes(settings, places, len(first)),
        *_against_sid(sharings, tie, problem.scorer.objective is not extra_awakenings),
    )
    return Equity(sharings, notes, (reading,) if reading else ())


def _view(
    places: Sequence[Place], hour: float | None, rules: AnnoyanceRules, ambient_db: float
) -> ObjectiveTransform:
    """From LAmax to each place's objective."""
    if hour is None:
        return partial(np.maximum, [place.ambient_db or ambient_db for place in places])
    return partial(fuzzy_annoyance, kind=[place.kind for place in places], hour=hour, rules=rules)


def _budget(settings: EquitySettings, places: int) -> int:
    """Flights times places times hours is bounded, and so are time and memory."""
    load = places / _PLACES_AT_FULL_BUDGET * max(len(settings.hours) / _HOURS_AT_FULL_BUDGET, 1)
    return max(round(settings.evaluations / max(load, 1)), _LEAST_BUDGET)


def _starts(
    problem: PlacesProblem,
    routes: Sequence[Track],
    sid: Solution | None,
    seed: int,
    staged: StagedSearch,
) -> Floats:
    """The routes and the SID on the standard climbs; if none obeys the rules, the nearest flights that do."""
    climbs = [standard_profile(problem.scorer.mission, name) for name in ("nadp1", "nadp2")]
    tracks = [*routes, *([sid.track] if sid and sid.track else [])]
    starts = problem.vectors([(track, climb) for track in tracks for climb in climbs])
    if (problem.evaluate(starts, np.zeros(len(starts))).violation == 0).any():
        return starts

    def any_flight(objectives: Floats) -> tuple[Floats, Floats]:
        return np.zeros(len(objectives)), np.zeros(len(objectives))

    budget = max(round(_MENDING_SHARE * staged.budget), _LEAST_BUDGET)
    found = staged.run(
        partial(minimise, problem, any_flight), problem.identity, 0.0, budget=budget, seed=seed, starts=starts
    )
    if found.violation.min() > 0:
        faults = problem.solution(found.x[found.violation.argmin()]).faults
        raise NoRouteError(
            "No route that was found obeys every rule. The nearest: "
            + (faults or "It is too long, or turns too much. Raise equity.max_detour_percent.")
        )
    return np.asarray(found.x[found.violation == 0][:_MOST_STARTS])


@dataclass(frozen=True)
class _Reader:
    """Reads the answers off the finished archive."""

    problem: PlacesProblem
    archive: NichedPopulation
    policy: Policy
    sid: Solution | None

    def sharing(
        self, number: int, hour: float | None, view: ObjectiveTransform, is_one_of_many: bool
    ) -> Sharing:
        table = self.archive.candidates(number, self.policy)
        comparison = table.compare()
        suffix = "-" + clock(hour).replace(":", "") if hour is not None and is_one_of_many else ""

        def share(solution: Solution, objectives: Floats) -> PlaceLevels:
            level = view(objectives[:-1])
            return PlaceLevels(solution, objectives[:-1], level, level - table.ideal, float(objectives[-1]))

        planned = []
        for method, pick in comparison.picks.items():
            solution = replace(
                self.problem.solution(self.archive.x[pick.row]), id=method + suffix, stage="equity"
            )
            one, epsilon = (
                share(solution, self.archive.objectives[pick.row]),
                pick.epsilon if pick.order else None,
            )
            planned.append(replace(one, method=method, order=pick.order, epsilon=epsilon))
        sid = None
        if self.sid:
            sid = share(self.sid, self.problem.scorer.measure(Flights.of([self.sid.trajectory]))[0])
        sweep = tuple(
            SweepPoint(
                one.pick.epsilon,
                one.ordered.worst_excess if one.ordered else None,
                one.heuristic.worst_excess,
            )
            for one in comparison.sweep
        )
        return Sharing(hour, table.ideal, tuple(planned), sid, sweep)


def _against_sid(sharings: Sequence[Sharing], tie: float, by_ansi: bool) -> Iterator[str]:
    for sharing in sharings:
        ours, sid = sharing.fairest, sharing.sid
        if sid and sid.worst_excess < ours.worst_excess - tie:
            yield f"The SID's worst excess is less than that of {ours.solution.id}, the fairest route found."
        if sid and by_ansi and (more := ours.solution.awakenings - sid.solution.awakenings) >= 1:
            yield f"Only the places count: {ours.solution.id} wakes {more:,.0f} more people than the SID."
        elif (
            sid
            and not by_ansi
            and (more := ours.solution.extra_awakenings - sid.solution.extra_awakenings) >= 1
        ):
            yield f"Only the places count: {ours.solution.id} adds {more:,.0f} to the SID's extra awakenings."


def _notes(settings: EquitySettings, places: Sequence[Place], given: int) -> Iterator[str]:
    if (free := len(places) - given) > settings.max_exhaustive_places:
        yield (
            f"The exhaustive search over orders stops at {settings.max_exhaustive_places} places "
            f"(equity.max_exhaustive_places), and there are {free:,} to put in order. "
            "The heuristic order is used."
        )
    if (budget := _budget(settings, len(places))) < settings.evaluations:
        yield (
            f"With {len(places):,} places, {budget:,} flights are tried instead of "
            f"{settings.evaluations:,}, to bound the work. Each place's own best is then rougher: list "
            "fewer places, or raise equity.evaluations."
        )
    if not settings.by_annoyance:
        if silent := sum(not place.ambient_db for place in places):
            yield (
                f"Places that give no ambient level ({silent:,} of {len(places):,}) are taken to have "
                f"{settings.ambient_db:g} dB (equity.ambient_db). Noise below it does not count."
            )
        if settings.hour or settings.rules:
            yield 'equity.hour and equity.rules apply only if equity.measure = "annoyance".'
