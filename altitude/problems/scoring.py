"""Flight, rules and noise joined: the one place where any departure gets its numbers."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...data.arrays import Floats
from ...data.departure import Violation
from ...data.track import Track, Tracks
from ...data.trajectory import CAS, DISTANCE, FUEL, HEIGHT, TAS, Flights, Trajectory, X, Y
from ...data.units import FT, KT
from ...planners.criteria.areas import unknown_ground_share
from ...planners.flyability.rules import figure
from ..emissions import nox_kg
from ..flight.end_state import fuel_correction_kg
from ..flight.mission import Mission
from ..flight.profiles import Profiles
from ..noise.model import accumulated_sel_db, awakenings, extra_awakenings, lamax_db
from ..noise.objectives import NoiseObjective, people_above_65
from ..noise.receivers import Receivers
from ..search.problem import Scores
from .acoustics import noise_model
from .case import Case, Condition
from .compliance import Compliance
from .louder import LouderCheck
from .solution import Solution

# How far short of its end state a flight may fall, and the shortfalls that count as one unit of violation.
_END_TOLERANCE_M, _END_SCALE_M = 0.3, 300.0
_END_TOLERANCE_MS, _END_SCALE_MS = 0.05, 20.0
_PLACE_SCALE_DB = 10.0
_HALF_A_PERSON = 0.5


@dataclass(frozen=True)
class Objective:
    """Something to minimise. `measure` gives a number for each flight, or a row of `columns` numbers."""

    name: str
    measure: Callable[["Scorer", Flights], Floats]
    columns: int = 1


def _comparable_fuel_kg(scorer: "Scorer", flights: Flights) -> Floats:
    return flights.last(FUEL) + fuel_correction_kg(scorer.mission, flights)


def _noise(scorer: "Scorer", flights: Flights) -> Floats:
    return scorer.objective(scorer.model, flights, scorer.residents)


FUEL_OBJECTIVE = Objective("comparable fuel", _comparable_fuel_kg)
NOISE_OBJECTIVE = Objective("noise", _noise)


class Scorer:
    """Scores flights of one case. `objective` is what counts as their noise.

    A search gets the `objectives` of the case's own flight, and a design must also keep the rules in each of
    its `conditions`. Given the `first_leg` that all its tracks share, it keeps the margin from zones too.
    """

    def __init__(
        self,
        case: Case,
        objective: NoiseObjective = awakenings,
        objectives: Sequence[Objective] = (FUEL_OBJECTIVE, NOISE_OBJECTIVE),
        first_leg: Track | None = None,
    ) -> None:
        self.case = case
        self.objectives, self._first_leg = tuple(objectives), first_leg
        self.compliance = Compliance(case, first_leg)
        self.mission = case.mission
        self.objective = objective
        self.elevation_m = self.mission.elevation_m
        self.air = self.mission.air
        self.model = noise_model(case)
        self._limited = [place for place in case.places if np.isfinite(place.max_lamax_db)]

    @property
    def noise_resolution(self) -> float:
        """A smaller gain is worth no fuel. Of a plug-in's unit nothing is known."""
        return _HALF_A_PERSON if self.objective in (awakenings, extra_awakenings, people_above_65) else 0.0

    @property
    def objective_count(self) -> int:
        return sum(objective.columns for objective in self.objectives)

    def under(self, mission: Mission, conditions: tuple[Condition, ...] = ()) -> "Scorer":
        """The same scorer for another type, mass or day."""
        return self.of(self.case.flown_as(mission, conditions))

    def of(self, case: Case) -> "Scorer":
        """The same scorer for another case over the same people, whose index it keeps."""
        other = Scorer(case, self.objective, self.objectives, self._first_leg)
        other.residents = self.residents
        return other

    def in_trials(self, trials: Sequence[int]) -> "Scorer":
        """The same scorer, for a search that flies only some of the trials."""
        other = copy(self)
        other.compliance = self.compliance.in_trials(trials)
        return other

    @cached_property
    def ground_height_m(self) -> Floats:
        """Of each cell above the aerodrome; level with it where no terrain is known."""
        terrain = self.case.field.terrain
        if terrain is None:
            return np.zeros(self.case.field.grid.shape)
        return np.nan_to_num(terrain.mean_m - self.elevation_m)

    @cached_property
    def residents(self) -> Receivers:
        return Receivers.on_grid(self.case.field.grid, self.case.field.people, self.ground_height_m)

    @cached_property
    def _louder(self) -> LouderCheck | None:
        return LouderCheck(self.case, self.model, self.residents) if self.case.limiting_sid else None

    def receivers_at(self, x_m: Floats, y_m: Floats) -> Receivers:
        """Points on the ground, with nobody at them."""
        height_m = self.case.field.grid.sample(self.ground_height_m, x_m, y_m)
        return Receivers(x_m, y_m, height_m, np.zeros(len(x_m)))

    def fly(self, tracks: Tracks, profiles: Profiles) -> tuple[Flights, Floats]:
        """The flights, and how far each is from obeying the rules and reaching its end state."""
        return self.fly_by_trial(tracks, profiles)[:2]

    def fly_by_trial(self, tracks: Tracks, profiles: Profiles) -> tuple[Flights, Floats, Floats]:
        """The same, with the violation in each trial by `[design, trial]`. The worst is in the total too."""
        flights, violation, by_trial = self.compliance.fly_by_trial(tracks, profiles)
        low_m, slow_ms = self._shortfalls(flights, profiles)
        violation += low_m / _END_SCALE_M + slow_ms / _END_SCALE_MS + by_trial.max(axis=1, initial=0.0)
        return flights, violation, by_trial

    def measure(self, flights: Flights) -> Floats:
        """The objectives, by `[flight, column]`."""
        return np.column_stack([objective.measure(self, flights) for objective in self.objectives])

    def scores(self, flights: Flights, violation: Floats, tolerated_violation: Floats) -> Scores:
        """The objectives, and the limits at places.

        A flight that has lost on the rules gets no objectives.
        """
        violation = violation.copy()
        wanted = violation <= tolerated_violation
        # For all, or one that just misses a rule would pass for the least bad, however loud.
        if self._limited and len(flights):
            violation += self._place_excess_db(flights).sum(axis=1) / _PLACE_SCALE_DB
        if self._louder:
            violation += self._louder.total(flights)
        objectives = np.full((len(flights), self.objective_count), np.nan)
        if wanted.any():
            objectives[wanted] = self.measure(flights.select(wanted))
        return Scores(objectives, violation)

    def solution(self, track: Track, profile: Profiles, planned: bool = True) -> Solution:
        """Fly one track on one profile and score it in full."""
        judged = self.compliance.judge(track, profile, planned)
        solution = self.scored(judged.trajectory, judged.track, profile, judged.violations, planned)
        return replace(solution, procedure=self.compliance.publication(track, planned))

    def assess(
        self,
        trajectory: Trajectory,
        track: Track | None = None,
        profile: Profiles | None = None,
        planned: bool = False,
    ) -> Solution:
        """Score a flight as it is given, such as one that was really flown."""
        broken = self.compliance.checker.violations(trajectory, track, planned)
        return self.scored(trajectory, track, profile, broken, planned)

    def scored(
        self,
        trajectory: Trajectory,
        track: Track | None,
        profile: Profiles | None,
        broken: Sequence[Violation],
        planned: bool = False,
    ) -> Solution:
        """The figures of a flight whose rules are checked, with its limits on noise and its end state."""
        flights = Flights.of([trajectory])
        nox, low_nox = nox_kg(self.mission, trajectory)
        return Solution(
            trajectory=trajectory,
            track=track,
            profile=profile,
            fuel_correction_kg=float(fuel_correction_kg(self.mission, flights)[0]),
            noise=float(self.objective(self.model, flights, self.residents)[0]),
            awakenings=float(awakenings(self.model, flights, self.residents)[0]),
            extra_awakenings=float(extra_awakenings(self.model, flights, self.residents)[0]),
            nox_kg=nox,
            nox_below_3000_ft_kg=low_nox,
            accumulated_sel_db=float(accumulated_sel_db(self.model, flights)[0]),
            unknown_ground_share=unknown_ground_share(
                self.case.field.terrain, self.mission.departure, trajectory
            ),
            violations=(
                *broken,
                *self._place_violations(flights),
                *(self._louder.violations(flights) if planned and self._louder else ()),
                *(self._end_state_violations(flights, profile) if profile else ()),
            ),
        )

    def _end_state_violations(self, flights: Flights, profile: Profiles) -> list[Violation]:
        (low_m,), (slow_ms,) = self._shortfalls(flights, profile)
        exit_fix = self.mission.departure.exit
        where = float(flights.last(DISTANCE)[0]), *self.case.field.frame.position(exit_fix.x_m, exit_fix.y_m)
        found = []
        for short, unit, how in ((float(low_m / FT), "ft", "low"), (float(slow_ms / KT), "kt", "slow")):
            if short > 0:
                message = f"It reaches {exit_fix.name} {figure(short)} {unit} too {how}."
                found.append(Violation("end state", message, *where, short, unit))
        return found

    def _shortfalls(self, flights: Flights, profiles: Profiles) -> tuple[Floats, Floats]:
        altitude_m = flights.last(HEIGHT) + self.elevation_m
        below_mach = profiles.cruise_mach * self.air.sound_ms(altitude_m) - flights.last(TAS)
        rules, final_ms = self.mission.departure.rules, self.mission.final_cas_ms
        if (
            rules.is_procedure
        ):  # a late turn's speed limit may hold it back, and the comparable fuel pays for that
            final_ms = min(final_ms, rules.speed_limit_kt * KT)
        slow_ms = np.minimum(final_ms - flights.last(CAS), below_mach)
        low_m = profiles.target_altitude_m - altitude_m
        return low_m * (low_m > _END_TOLERANCE_M), slow_ms * (slow_ms > _END_TOLERANCE_MS)

    @cached_property
    def _place_receivers(self) -> Receivers:
        x_m, y_m = (np.array(axis) for axis in zip(*((at.x_m, at.y_m) for at in self._limited), strict=True))
        return self.receivers_at(x_m, y_m)

    def _place_excess_db(self, flights: Flights) -> Floats:
        limits = np.array([place.max_lamax_db for place in self._limited])
        return np.asarray(np.maximum(lamax_db(self.model, flights, self._place_receivers) - limits, 0), float)

    def _place_violations(self, flights: Flights) -> list[Violation]:
        if not self._limited:
            return []
        trajectory = flights[0]
        found = []
        for place, excess in zip(self._limited, self._place_excess_db(flights)[0].tolist(), strict=True):
            if excess > 0:
                nearest = np.hypot(trajectory[X] - place.x_m, trajectory[Y] - place.y_m).argmin()
                limit = f"its limit of {place.max_lamax_db:g} dB"
                message = f"LAmax at {place.name} is {figure(excess)} dB over {limit}."
                position = self.case.field.frame.position(place.x_m, place.y_m)
                distance_m = float(trajectory[DISTANCE][nearest])
                found.append(Violation("place", message, distance_m, *position, excess, "dB"))
        return found
