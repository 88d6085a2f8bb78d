"""Fly planned routes as their procedures would be flown, and hold them to the rules in every condition."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.cores import side_by_side
from ...data.departure import Violation
from ...data.scenario.rules import SCATTER_M, SCATTER_SIGMAS
from ...data.track import Track, Tracks
from ...data.trajectory import Flights, Trajectory
from ...planners.criteria.design import Criteria, Designed
from ...planners.criteria.legs import FLY_BY, RADIUS
from ...planners.criteria.publication import Publication
from ...planners.flyability.check import Checker
from ...planners.flyability.path import scattered
from ...planners.obstacles.map import edge_margin_m, with_zone_margins
from ..flight.mission import Mission
from ..flight.profiles import Profiles
from ..flight.simulator import fly
from ..flight.standard import RADIUS_MARGIN
from .case import Case

SCATTER = "lateral scatter"
_SIDES = (-SCATTER_SIGMAS, SCATTER_SIGMAS)
_WORTH_CORES = 16  # fewer flights take less time than handing them out


@dataclass(frozen=True, eq=False)
class Judged:
    track: Track  # as it was flown
    trajectory: Trajectory
    violations: tuple[Violation, ...]


class Compliance:
    """Given the `first_leg` that all the tracks of a search share, it keeps the margin from zones too."""

    def __init__(self, case: Case, first_leg: Track | None = None) -> None:
        self._case, self._first_leg, self._departure = case, first_leg, case.mission.departure
        has_airspace = bool(case.field.zones) or self._departure.corridor is not None
        is_scattered = has_airspace and bool(case.conditions) and self._departure.rules.is_procedure
        self._trials: Sequence[int] = range(len(case.conditions) + len(_SIDES) * is_scattered)

    @cached_property
    def checker(self) -> Checker:
        return Checker(self._case.field, self._departure)

    @cached_property
    def criteria(self) -> Criteria | None:
        return Criteria(self._case.field, self._departure) if self._departure.rules.is_procedure else None

    @cached_property
    def _with_margins(self) -> Checker:
        field, departure = self._case.field, self._departure
        if self._first_leg is None:
            return self.checker
        return Checker(
            with_zone_margins(field, departure, self._first_leg), departure, edge_margin_m(field, departure)
        )

    @cached_property
    def _for_scatter(self) -> Checker:
        """A corridor is often drawn to end on a fix, where the scatter cannot help leaving it."""
        departure = self._departure
        if departure.corridor is None:
            return self.checker
        fixes = shapely.points([(fix.x_m, fix.y_m) for fix in departure.fixes])
        wider = shapely.union_all(
            [departure.corridor, *shapely.buffer(fixes, 2 * SCATTER_SIGMAS * SCATTER_M)]
        )
        return Checker(self._case.field, replace(departure, corridor=wider))

    def _flown(self, mission: Mission, designed: Designed, profiles: Profiles) -> tuple[Tracks, Flights]:
        """An aircraft anticipates a fly-by turn for its own speed, so a first flight sizes the turns."""
        flights = fly(mission, designed.tracks, profiles)
        if self._departure.rules.criteria != "rnav1":
            return designed.tracks, flights
        share = np.clip(RADIUS_MARGIN * self.checker.radius_shares(flights, designed.tracks), 1e-3, 1.0)
        tracks = designed.with_radii(
            designed.turns[..., RADIUS] * np.where(designed.turns[..., FLY_BY], share, 1.0)
        )
        return tracks, fly(mission, tracks, profiles)

    @property
    def trial_count(self) -> int:
        return len(self._trials)

    def in_trials(self, trials: Sequence[int]) -> "Compliance":
        """One that leaves out the other trials. They are the conditions in order, then the scatter."""
        other = copy(self)
        other._trials = trials
        return other

    def fly_by_trial(self, tracks: Tracks, profiles: Profiles) -> tuple[Flights, Floats, Floats]:
        """The flights, their own excesses, and those of their trials by `[design, trial]`."""
        case, gradients, violation = self._case, None, np.zeros(1)
        designed = self.criteria.design(tracks.repeated(len(profiles))) if self.criteria else None
        if self.criteria and designed:
            gradients, violation = designed.gradients, self.criteria.total(designed)

        def flown_in(mission: Mission) -> tuple[Tracks, Flights]:
            return (
                self._flown(mission, designed, profiles)
                if designed
                else (tracks, fly(mission, tracks, profiles))
            )

        def own() -> Floats:
            return self._with_margins.total(flights, flown, gradients)

        def in_trial(trial: int) -> Floats:
            if trial >= len(case.conditions):
                sigmas = _SIDES[trial - len(case.conditions)]
                aside = scattered(flights, self._departure.runway.length_m, sigmas)
                return self._for_scatter.total_in_airspace(aside)
            condition = case.conditions[trial]
            theirs, others = flown_in(condition.mission)
            return self.checker.total(others, theirs, gradients, np.array(condition.excused_m or 0.0))

        flown, flights = flown_in(case.mission)
        checks: list[Callable[[], Floats]] = [own, *(partial(in_trial, trial) for trial in self._trials)]
        totals = np.array(side_by_side(checks) if len(flights) >= _WORTH_CORES else [one() for one in checks])
        return flights, violation + totals[0], totals[1:].T

    def judge(self, track: Track, profile: Profiles, planned: bool = True) -> Judged:
        """One flight, with every rule that it breaks. A planned one answers for the conditions too."""
        judged = self.judge_in(self._case.mission, track, profile, planned)
        if not planned or judged.violations:
            return judged
        broken: dict[str, Violation] = {}
        for name, violation in self._in_trials(track, profile, judged.trajectory):
            broken.setdefault(violation.rule, replace(violation, message=f"With {name}: {violation.message}"))
        return replace(judged, violations=tuple(broken.values()))

    def _in_trials(
        self, track: Track, profile: Profiles, trajectory: Trajectory
    ) -> Iterator[tuple[str, Violation]]:
        for condition in self._case.conditions:
            judged = self.judge_in(condition.mission, track, profile, True, condition.excused_m)
            yield from ((condition.name, broken) for broken in judged.violations)
        if self._case.conditions and self.criteria:
            yield from ((SCATTER, broken) for broken in self.scatter_violations(trajectory))

    def judge_in(
        self,
        mission: Mission,
        track: Track,
        profile: Profiles,
        planned: bool,
        excused_m: tuple[float, ...] = (),
    ) -> Judged:
        """The flight of one mission. A track that is not planned is flown as it is drawn."""
        tracks, gradients, broken = Tracks.of([track]), None, []
        designed = self.criteria.design(tracks, is_ours=planned) if self.criteria else None
        if self.criteria and designed:
            gradients, broken = designed.gradients, self.criteria.violations(designed)
        if designed and planned:
            tracks, flights = self._flown(mission, designed, profile)
            track = tracks[0]
        else:
            flights = fly(mission, tracks, profile)
        excused = np.array(excused_m or 0.0)
        broken += self.checker.violations(
            flights[0], track, planned, gradients, excused, tracks.altitude_limits
        )
        return Judged(track, flights[0], tuple(broken))

    def scatter_violations(self, trajectory: Trajectory) -> tuple[Violation, ...]:
        """The airspace entered to either side. The terrain's corridor or area allows for scatter already."""
        flights, runway_m = Flights.of([trajectory]), self._departure.runway.length_m
        sides = (scattered(flights, runway_m, sigmas)[0] for sigmas in _SIDES)
        broken = [one for side in sides for one in self._for_scatter.violations_in_airspace(side)]
        return tuple({one.rule: one for one in sorted(broken, key=lambda one: one.excess)}.values())

    def publication(self, track: Track, planned: bool) -> Publication | None:
        return self.criteria.publication(track, is_ours=planned) if self.criteria else None
