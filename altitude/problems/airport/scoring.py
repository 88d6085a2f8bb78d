"""A route's score for a whole fleet, on top of the noise of the airport's other routes."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ....data.arrays import Bools, Floats
from ....data.track import Track, Tracks
from ....data.trajectory import Flights
from ...flight.profiles import Profiles
from ...noise import metrics
from ...noise.equations import decibels
from ...noise.model import extra_awakenings, sel_db
from ...noise.receivers import Receivers
from ...search.problem import Scores
from ..acoustics import noise_model
from ..allocation.day import sel_floor_db
from ..scoring import FUEL_OBJECTIVE, Scorer
from ..solution import Solution
from .plans import Demand, Homes, Option

_FLOOR_MARGIN_DB = 10.0


def annoyed(lden_energy: Floats, people: Floats) -> Floats:
    """The people highly annoyed by a sum of stored fields."""
    return metrics.highly_annoyed(decibels(lden_energy), people)


class Hearing:
    """What the airport's residents hear of one departure."""

    def __init__(self, demand: Demand, homes: Homes, margin_db: float = _FLOOR_MARGIN_DB) -> None:
        self._demand, self._floor_db = demand, sel_floor_db(demand.fleet, margin_db)
        at = homes.x_m, homes.y_m
        if homes.frame != demand.frame:
            at = demand.frame.to_local(*homes.frame.to_geographic(*at))
        self.receivers = Receivers(*at, homes.elevation_m - demand.case.mission.elevation_m, homes.people)
        self._models = [noise_model(demand.case.flown_as(one.mission)) for one in demand.fleet]

    def sel_db(self, by_type: Sequence[Flights]) -> Floats:
        """By `[design, type, resident]`."""
        pairs = zip(self._models, by_type, strict=True)
        return np.stack([sel_db(model, own, self.receivers, self._floor_db) for model, own in pairs], axis=1)

    def lden_energy(self, by_type: Sequence[Flights]) -> Floats:
        """By `[design, resident]`."""
        return metrics.lden_energy(self.sel_db(by_type), self._demand.movements)

    def option(self, flights: Sequence[Solution]) -> Option:
        demand, field = self._demand, self.lden_energy([Flights.of([one.trajectory]) for one in flights])[0]
        return Option(demand.name, demand.frame, tuple(flights), demand.fuel_kg(flights), field)


@dataclass(frozen=True, eq=False)
class _FleetFlights(Flights):
    """The busiest type's flights, with every type's on the same designs."""

    by_type: tuple[Flights, ...]


class FleetScorer(Scorer):
    """A design is one track and one climb for all types, each of which must keep the rules in its trials.

    Its noise is the people whom the whole airport highly annoys. Its fuel is a day's, divided by
    `flight_equivalents` to be about that of one flight of the busiest type.
    """

    def __init__(self, demand: Demand, hearing: Hearing, background: Floats, first_leg: Track) -> None:
        cases = [demand.case.flown_as(one.mission, one.conditions) for one in demand.fleet]
        super().__init__(cases[0], extra_awakenings, first_leg=first_leg)
        self._types = [Scorer(case, extra_awakenings, (FUEL_OBJECTIVE,), first_leg) for case in cases]
        self._hearing, self._background = hearing, background
        self._counts = demand.movements.sum(axis=1)
        masses_kg = np.array([case.mission.mass_kg for case in cases])
        self.flight_equivalents = float(self._counts @ masses_kg / masses_kg[0])

    def in_trials(self, trials: Sequence[int]) -> "FleetScorer":
        """The trials are numbered through the types."""
        other, first = copy(self), 0
        other._types = []
        for scorer in self._types:
            stop = first + scorer.compliance.trial_count
            other._types.append(
                scorer.in_trials([trial - first for trial in trials if first <= trial < stop])
            )
            first = stop
        return other

    def fly_by_trial(self, tracks: Tracks, profiles: Profiles) -> tuple[Flights, Floats, Floats]:
        flown = [scorer.fly_by_trial(tracks, _for_type(scorer, profiles)) for scorer in self._types]
        by_type, violations, by_trial = zip(*flown, strict=True)
        flights = _FleetFlights(by_type[0].nodes, by_type[0].counts, by_type)
        return flights, np.max(violations, axis=0), np.hstack(by_trial)

    def scores(self, flights: Flights, violation: Floats, tolerated_violation: Floats) -> Scores:
        assert isinstance(flights, _FleetFlights)
        wanted: Bools = violation <= tolerated_violation
        objectives = np.zeros((len(flights), 2))
        for scorer, own, count in zip(self._types, flights.by_type, self._counts, strict=True):
            scores = scorer.scores(own, violation, np.where(wanted, np.inf, -np.inf))
            objectives[:, 0] += count / self.flight_equivalents * scores.objectives[:, 0]
            violation = scores.violation
        objectives[~wanted] = np.nan
        if wanted.any():
            fields = self._hearing.lden_energy([own.select(wanted) for own in flights.by_type])
            objectives[wanted, 1] = self._annoyed(fields)
        return Scores(objectives, violation)

    def _annoyed(self, fields: Floats) -> Floats:
        return annoyed(self._background + fields, self._hearing.receivers.people)

    def option(self, track: Track, profile: Profiles) -> Option:
        return self._hearing.option([one.solution(track, _for_type(one, profile)) for one in self._types])

    def solution(self, track: Track, profile: Profiles, planned: bool = True) -> Solution:
        return self.as_one_flight(self.option(track, profile))

    def as_one_flight(self, option: Option, fuel_kg: float | None = None) -> Solution:
        """The busiest type's flight with the fleet's scores and faults, and the day's fuel or that given."""
        broken = {
            one.rule: replace(one, message=f"{scorer.mission.performance.data.code}: {one.message}")
            for scorer, flight in reversed(list(zip(self._types, option.flights, strict=True)))
            for one in flight.violations
        }
        return replace(
            option.flight,
            fuel_correction_kg=(fuel_kg or option.fuel_kg) / self.flight_equivalents - option.flight.fuel_kg,
            noise=float(self._annoyed(option.energy)),
            violations=tuple(broken.values()),
        )


def _for_type(scorer: Scorer, profiles: Profiles) -> Profiles:
    return replace(profiles, cruise_mach=np.full(len(profiles), scorer.mission.performance.cruise_mach))
