"""A departure with one objective for each sensitive place, and the airline's cost last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....data.arrays import Floats, Ints
from ....data.scenario.stages import CostSettings
from ....data.track import Track, Tracks
from ....data.trajectory import FUEL, HEIGHT, TIME, Flights
from ...flight.profiles import Profiles
from ...noise.metrics import airline_cost_kg
from ...noise.model import lamax_db
from ...noise.receivers import Receivers
from ...search.problem import Scores, Space
from ..encoding.joint import JointEncoding
from ..scoring import FUEL_OBJECTIVE, Objective, Scorer
from ..solution import Solution

_NICHE_STATIONS = (0.22, 0.35, 0.5, 0.75)
_NICHE_SECTOR_RAD, _NICHE_SECTORS = np.radians(40.0), 64


def place_objectives(places: Receivers, cost: CostSettings | None) -> tuple[Objective, Objective]:
    """LAmax at each place, then Prats's compound cost; without his indices, the fuel to one end state."""
    levels = Objective("LAmax", lambda scorer, flights: lamax_db(scorer.model, flights, places), len(places))
    if cost is None:
        return levels, FUEL_OBJECTIVE
    indices = cost.cost_index_kg_per_min / 60, cost.height_index_kg_per_m

    def cost_kg(scorer: Scorer, flights: Flights) -> Floats:
        return airline_cost_kg(flights.last(FUEL), flights.last(TIME), flights.last(HEIGHT), *indices)

    return levels, Objective("airline cost", cost_kg)


def turning_rad(tracks: Tracks) -> Floats:
    """All that each track turns, left and right together."""
    return np.asarray(np.abs(tracks.length_m * tracks.curvature).sum(axis=1))


@dataclass(frozen=True)
class PlacesProblem:
    """Variables: the encoding's, then the final altitude. Objectives: each place's LAmax, then the cost."""

    scorer: Scorer
    encoding: JointEncoding
    most_turning_rad: float  # or a route would circle, or weave between the places

    @cached_property
    def space(self) -> Space:
        inner, mission = self.encoding.space, self.scorer.mission
        lowest_m, highest_m = mission.end_altitude_m, mission.departure.exit.max_altitude_m
        highest_m = highest_m if np.isfinite(highest_m) else lowest_m
        return Space(np.r_[inner.lower, lowest_m], np.r_[inner.upper, highest_m], np.r_[inner.integer, False])

    @property
    def objective_count(self) -> int:
        return self.scorer.objective_count

    @property
    def identity(self) -> object:
        """What its scores depend on, beside the case and the cost's indices."""
        return self.encoding, self.most_turning_rad

    def vectors(self, flights: Sequence[tuple[Track, Profiles]]) -> Floats:
        altitudes_m = [profile.target_altitude_m[0] for _, profile in flights]
        return self.space.nearest(np.column_stack([self.encoding.vectors(flights), altitudes_m]))

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        tracks, profiles = self._decode(x)
        flights, violation = self.scorer.fly(tracks, profiles)
        return self.scorer.scores(flights, violation + self._wandering(tracks), tolerated_violation)

    def niches(self, x: Floats, /) -> Ints:
        """Tracks share a niche if they first turn the same way, and head alike at a few stations."""
        tracks = self._decode(x)[0]
        ends_m = tracks.length_m.cumsum(axis=1)
        beyond_m = np.multiply.outer(_NICHE_STATIONS, ends_m[:, -1:]) - ends_m + tracks.length_m
        turned_rad = (beyond_m.clip(0, tracks.length_m) * tracks.curvature).sum(axis=2)
        turns_rad = (tracks.length_m * tracks.curvature)[:, len(self.encoding.track.initial.legs) :]
        first_turn = np.sign(turns_rad[np.arange(len(x)), (turns_rad != 0).argmax(axis=1)])
        sectors = np.vstack([first_turn, np.rint(turned_rad / _NICHE_SECTOR_RAD)]).astype(np.int64)
        niches = np.ravel_multi_index(tuple(sectors), [_NICHE_SECTORS] * len(sectors), mode="wrap")
        return np.where(self._wandering(tracks) > 0, -1, niches)

    def solution(self, x: Floats) -> Solution:
        """One row, scored in full."""
        tracks, profile = self._decode(x[np.newaxis])
        return self.scorer.solution(tracks[0], profile)

    def _decode(self, x: Floats) -> tuple[Tracks, Profiles]:
        tracks, profiles = self.encoding.decode(x[:, :-1])
        return tracks, replace(profiles, target_altitude_m=x[:, -1].copy())

    def _wandering(self, tracks: Tracks) -> Floats:
        """The shares by which each track is too long and turns too much."""
        return np.asarray(
            self.encoding.wandering(tracks) + np.maximum(turning_rad(tracks) / self.most_turning_rad - 1, 0)
        )
