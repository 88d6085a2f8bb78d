"""A departure with one objective for each sensitive place, and the airline's cost last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....data.arrays import Floats, Ints
from ....data.scenario_search import CostSettings
from ....data.track import Track, Tracks
from ....data.trajectory import FUEL, HEIGHT, TIME, Flights
from ...flight.profiles import Profiles
from ...flight.simulator import fuel_correction_kg
from ...noise.metrics import airline_cost_kg
from ...noise.model import lamax_db
from ...noise.receivers import Receivers
from ...search.problem import Scores, Space
from ..joint import JointShape
from ..scoring import Scorer
from ..solution import Solution

_LIMIT_SCALE_DB = 10.0
_NICHE_STATIONS = (0.22, 0.35, 0.5, 0.75)
_NICHE_SECTOR_RAD, _NICHE_SECTORS = np.radians(40.0), 64


def turning_rad(tracks: Tracks) -> Floats:
    """All that each track turns, left and right together."""
    return np.asarray(np.abs(tracks.length_m * tracks.curvature).sum(axis=1))


@dataclass(frozen=True)
class PlacesProblem:
    """Variables: the shape's, then the final altitude. Objectives: each place's LAmax, then the cost."""

    scorer: Scorer
    shape: JointShape
    cost: CostSettings | None
    most_turning_rad: float  # or a route would circle, or weave between the places

    @cached_property
    def space(self) -> Space:
        inner, mission = self.shape.space, self.scorer.mission
        lowest_m, highest_m = mission.end_altitude_m, mission.departure.exit.max_altitude_m
        highest_m = highest_m if np.isfinite(highest_m) else lowest_m
        return Space(np.r_[inner.lower, lowest_m], np.r_[inner.upper, highest_m], np.r_[inner.integer, False])

    @property
    def objective_count(self) -> int:
        return len(self.scorer.case.places) + 1

    def vectors(self, flights: Sequence[tuple[Track, Profiles]]) -> Floats:
        altitudes_m = [profile.target_altitude_m[0] for _, profile in flights]
        return self.space.nearest(np.column_stack([self.shape.vectors(flights), altitudes_m]))

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        tracks, profiles = self._decode(x)
        flights, violation = self.scorer.fly(tracks, profiles)
        violation += self._wandering(tracks)
        objectives, wanted = np.full((len(x), self.objective_count), np.nan), violation <= tolerated_violation
        if wanted.any():
            objectives[wanted] = self.objectives(flights.select(wanted))
            over_db = np.maximum(objectives[wanted, :-1] - self._limits_db, 0)
            violation[wanted] += over_db.sum(axis=1) / _LIMIT_SCALE_DB
        return Scores(objectives, violation)

    def niches(self, x: Floats, /) -> Ints:
        """Tracks share a niche if they first turn the same way, and head alike at a few stations."""
        tracks = self._decode(x)[0]
        ends_m = tracks.length_m.cumsum(axis=1)
        beyond_m = np.multiply.outer(_NICHE_STATIONS, ends_m[:, -1:]) - ends_m + tracks.length_m
        turned_rad = (beyond_m.clip(0, tracks.length_m) * tracks.curvature).sum(axis=2)
        turns_rad = (tracks.length_m * tracks.curvature)[:, len(self.shape.track.initial.legs) :]
        first_turn = np.sign(turns_rad[np.arange(len(x)), (turns_rad != 0).argmax(axis=1)])
        sectors = np.vstack([first_turn, np.rint(turned_rad / _NICHE_SECTOR_RAD)]).astype(np.int64)
        niches = np.ravel_multi_index(tuple(sectors), [_NICHE_SECTORS] * len(sectors), mode="wrap")
        return np.where(self._wandering(tracks) > 0, -1, niches)

    def objectives(self, flights: Flights) -> Floats:
        levels_db = lamax_db(self.scorer.model, flights, self._receivers)
        return np.column_stack([levels_db, self._cost_kg(flights)])

    def solution(self, x: Floats) -> Solution:
        """One row, scored in full."""
        tracks, profile = self._decode(x[np.newaxis])
        return self.scorer.solution(tracks[0], profile)

    def _decode(self, x: Floats) -> tuple[Tracks, Profiles]:
        tracks, profiles = self.shape.decode(x[:, :-1])
        return tracks, replace(profiles, target_altitude_m=x[:, -1].copy())

    def _wandering(self, tracks: Tracks) -> Floats:
        """The shares by which each track is too long and turns too much."""
        too_long = np.maximum(tracks.length_m.sum(axis=1) / self.shape.longest_m - 1, 0)
        return np.asarray(too_long + np.maximum(turning_rad(tracks) / self.most_turning_rad - 1, 0))

    def _cost_kg(self, flights: Flights) -> Floats:
        """Prats's compound cost; without his indices, the fuel to one end state."""
        if self.cost is None:
            return flights.last(FUEL) + fuel_correction_kg(self.scorer.mission, flights)
        indices = self.cost.cost_index_kg_per_min / 60, self.cost.height_index_kg_per_m
        return airline_cost_kg(flights.last(FUEL), flights.last(TIME), flights.last(HEIGHT), *indices)

    @cached_property
    def _receivers(self) -> Receivers:
        places = self.scorer.case.places
        return self.scorer.receivers_at(
            np.array([at.x_m for at in places]), np.array([at.y_m for at in places])
        )

    @cached_property
    def _limits_db(self) -> Floats:
        return np.array([place.max_lamax_db for place in self.scorer.case.places])
