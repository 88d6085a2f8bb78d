"""Ho-Huu's problem: a departure's track and climb as one vector."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....data.arrays import Floats
from ....data.track import Track, Tracks
from ....data.trajectory import Flights
from ....planners.geometry.loops import loop_lengths_m
from ...flight.profiles import Profiles
from ...search.population import Population
from ...search.problem import Scores, Space
from ..scoring import Scorer
from ..solution import Solution
from .climb import ClimbEncoding
from .track import TrackEncoding

_CLIMB_RADIUS = 0.25


@dataclass(frozen=True)
class JointEncoding:
    """The track's variables, then the climb's."""

    track: TrackEncoding
    climb: ClimbEncoding
    longest_m: float  # beyond this, quiet is bought with a detour that nobody would publish
    may_orbit: bool = True

    @cached_property
    def track_variables(self) -> int:
        return len(self.track.bounds[0])

    @cached_property
    def space(self) -> Space:
        (lower, upper), climb = self.track.bounds, self.climb.space
        integer = np.r_[np.zeros(len(lower), bool), climb.integer]
        return Space(np.r_[lower, climb.lower], np.r_[upper, climb.upper], integer)

    @property
    def radius(self) -> Floats:
        """A modest change of each variable, as a share of its range: where a local search begins."""
        lower, upper = self.track.bounds
        of_climb = np.full(self.climb.space.dimension, _CLIMB_RADIUS)
        return np.concatenate([self.track.steps / (upper - lower), of_climb])

    def vectors(self, flights: Sequence[tuple[Track, Profiles]]) -> Floats:
        tracks = {track: self.track.vector(track) for track in {track for track, _ in flights}}
        return np.array([np.r_[tracks[track], self.climb.vector(climb)] for track, climb in flights])

    def simplifications(self) -> list[tuple[int, float]]:
        """Variables, each with the value that makes a design simpler."""
        of_climb = [(self.track_variables + index, value) for index, value in self.climb.simplifications()]
        return [*self.track.simplifications(), *of_climb]

    def decode(self, x: Floats) -> tuple[Tracks, Profiles]:
        split = self.track_variables
        return self.track.tracks(x[:, :split]), self.climb.profiles(x[:, split:])

    def fly(self, scorer: Scorer, x: Floats) -> tuple[Flights, Floats]:
        """The flights of rows of variables, and their violations."""
        return self.fly_by_trial(scorer, x)[:2]

    def fly_by_trial(self, scorer: Scorer, x: Floats) -> tuple[Flights, Floats, Floats]:
        """The same, with the violation in each trial by `[row, trial]`. The worst is in the total too."""
        tracks, profiles = self.decode(x)
        flights, violation, by_trial = scorer.fly_by_trial(tracks, profiles)
        return flights, violation + self.wandering(tracks), by_trial

    def wandering(self, tracks: Tracks) -> Floats:
        """The share by which each track is too long, and that of it which is a needless orbit."""
        too_long = np.maximum(tracks.length_m.sum(axis=1) / self.longest_m - 1, 0)
        return np.asarray(too_long if self.may_orbit else too_long + loop_lengths_m(tracks) / self.longest_m)

    def solution(self, scorer: Scorer, x: Floats) -> Solution:
        """One row, scored in full."""
        tracks, profile = self.decode(x[np.newaxis])
        return scorer.solution(tracks[0], profile)


@dataclass(frozen=True)
class JointProblem:
    """Comparable fuel and noise."""

    scorer: Scorer
    encoding: JointEncoding
    objective_count: int = 2

    @property
    def space(self) -> Space:
        return self.encoding.space

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        return self.scorer.scores(*self.encoding.fly(self.scorer, x), tolerated_violation)

    def in_trials(self, trials: Sequence[int]) -> "JointProblem":
        return replace(self, scorer=self.scorer.in_trials(trials))

    def in_full(self, x: Floats) -> tuple[Population, Floats]:
        """The rows with their scores, and the violation that each trial adds, by `[row, trial]`."""
        flights, violation, by_trial = self.encoding.fly_by_trial(self.scorer, x)
        scores = self.scorer.scores(flights, violation, np.full(len(x), np.inf))
        return Population(x, scores.objectives, scores.violation), by_trial
