"""A ground track as a vector: straight legs and constant-radius turns, the last of them solved to hit a fix.

Each free turn has three variables: the straight before it, its radius, and the heading after it. That heading
is measured from the bearing to the fix, so a change early in the track does not swing all that follows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares

from ....data.arrays import Floats
from ....data.departure import Departure, NominalClimb
from ....data.features import Fix
from ....data.track import Leg, Pose, Track, Tracks
from ....data.units import NM
from ....planners.geometry.dubins import ahead_and_left
from .drawing import Pen, Shape, draw

_WIDEST_M = 40_000.0
_TIGHTEST_SHARE = 0.6  # of the standard climbs' least radius: a slower climb turns tighter
_LOW_HEIGHT_M = 2500.0  # most turns are made below it
_FITTED_POINTS = 60
_NEAR_BIAS = 2.0  # a fit heeds the start of a track most, where the noise is made


def _wrapped(angle_rad: Floats | float) -> Floats:
    return np.asarray((angle_rad + math.pi) % math.tau - math.pi)


@dataclass(frozen=True)
class _Turn:
    """A turn of a given track."""

    start: Pose
    end: Pose
    radius_m: float

    @property
    def angle_rad(self) -> float:
        return abs(self.end.heading_rad - self.start.heading_rad)


@dataclass(frozen=True)
class TrackEncoding:
    """Tracks that share an initial leg and then pass over each fix in turn."""

    initial: Track
    fixes: tuple[Fix, ...]
    turns: int  # on the way to each fix, the solved one included
    longest_straight_m: float
    shortest_straight_m: float  # between two turns
    tightest_m: float
    least_arc_m: float = 0.0  # of an RF leg. With one, straights have the least lengths of TF legs too
    starts_on_fix: bool = False

    @classmethod
    def around(
        cls, initial: Track, departure: Departure, climb: NominalClimb, routes: Sequence[Track], turns: int
    ) -> "TrackEncoding":
        """With room for tracks as long as these routes."""
        longest_m = max(route.length_m for route in routes) - initial.length_m
        least_radius_m = float(climb.turn_radius_m[climb.distance_m >= climb.first_turn_m].min())
        tightest_m = min(_TIGHTEST_SHARE * least_radius_m, _WIDEST_M / 2)
        low_speed_ms = float(climb.ground_speed_ms[climb.height_m <= _LOW_HEIGHT_M].max())
        shortest_m = 2 * departure.rules.min_leg_s * low_speed_ms
        fixes = (*departure.via, departure.exit)
        rules, least_arc_m = departure.rules, 0.0
        if rules.criteria == "rnp1":
            tightest_m, least_arc_m = rules.min_arc_radius_nm * NM, max(rules.min_arc_length_nm * NM, 1.0)
        sizes_m = max(longest_m, 1000.0), shortest_m, tightest_m, least_arc_m
        return cls(initial, fixes, turns, *sizes_m, departure.first_fix is not None)

    @cached_property
    def _variables(self) -> Floats:
        """Each variable's lower bound, upper bound, and a modest change of it."""
        straight = (0.0, math.sqrt(self.longest_straight_m), 6.0)  # as a square root: finer where it is short
        log_radius = (math.log(self.tightest_m), math.log(_WIDEST_M), 0.12)
        offset = (-math.pi, math.pi, math.radians(3.5))
        rows: list[tuple[float, float, float]] = []
        for fix in self.fixes:
            rows += [straight, log_radius, offset] * (self.turns - 1)
            rows += [straight, log_radius] + [log_radius, straight] * (fix.heading_rad is not None)
        return np.array(rows).T

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self._variables[0], self._variables[1]

    @property
    def steps(self) -> Floats:
        """For each variable, a change that moves the track by some hundred metres."""
        return np.asarray(self._variables[2])

    @cached_property
    def _drawing(self) -> tuple[Shape, Pen, Floats]:
        """What the kernel needs, and a track's legs with only the initial ones filled in."""
        fixes = np.array([(fix.x_m, fix.y_m, fix.heading_rad) for fix in self.fixes], float)
        shape = Shape(
            fixes, self.turns, float(self.shortest_straight_m), float(self.least_arc_m), self.starts_on_fix
        )
        first, end = self.initial.legs, self.initial.end
        legs = np.zeros(
            (
                2,
                len(first)
                + sum(2 * self.turns + 1 + 2 * (fix.heading_rad is not None) for fix in self.fixes),
            )
        )
        legs[:, : len(first)] = np.transpose([astuple(leg) for leg in first])
        return shape, Pen._make((*map(float, astuple(end)), bool(first[-1].curvature), len(first))), legs

    def tracks(self, x: Floats) -> Tracks:
        """The track of each row of variables."""
        shape, pen, empty = self._drawing
        legs = empty[np.newaxis].repeat(len(x), axis=0)
        draw(shape, pen, np.array(x, float, order="C"), legs)
        return Tracks(self.initial.start, legs[:, 0], legs[:, 1])

    def widened(self, x: Floats, share: float) -> Floats:
        """With every radius larger by about this share."""
        lower, upper = self.bounds
        return np.minimum(x + share * (lower > 0), upper)  # only the radii have a positive lower bound

    def turns_made(self, track: Track) -> int:
        """The least `turns` with which an encoding expresses this track."""
        sections = zip(self.fixes, self._turns_of(track), strict=True)
        return max(len(turns) - (fix.heading_rad is not None) for fix, (turns, _) in sections)

    def simplifications(self) -> Iterator[tuple[int, float]]:
        """A variable and the value that saves a leg: a straight of no length, or a turn direct to the fix."""
        for index, (lower, _, _) in reversed(list(enumerate(self._variables.T))):
            if lower <= 0:
                yield index, 0.0

    def vector(self, track: Track, tries: int = 30) -> Floats:
        """The variables of the nearest track: the same one, if it has no more turns than this encoding."""
        lower, upper = self.bounds
        if not tries:
            return self._largest_turns(track)
        target = points_along(Tracks.of([track]), _NEAR_BIAS)[0]

        def misses_m(unit: Floats) -> Floats:
            tracks = self.tracks(lower + np.atleast_2d(unit) * (upper - lower))
            return np.asarray(points_along(tracks, _NEAR_BIAS) - target)

        def slopes(unit: Floats) -> Floats:
            misses = misses_m(unit + 1e-6 * np.eye(len(unit) + 1, len(unit), k=-1))
            return np.asarray((misses[1:] - misses[0]).T / 1e-6)

        guess = (self._largest_turns(track) - lower) / (upper - lower)
        if np.abs(misses_m(guess)).max() > 1:
            guess = least_squares(
                lambda at: misses_m(at)[0], guess, slopes, (0, 1), ftol=0.01, max_nfev=tries
            ).x
        return np.asarray(lower + guess * (upper - lower))

    def _largest_turns(self, track: Track) -> Floats:
        variables: list[float] = []
        at = self.initial.end
        for fix, (turns, passing) in zip(self.fixes, self._turns_of(track), strict=True):
            closing = 1 if fix.heading_rad is None else 2
            largest = sorted(turns, key=lambda turn: -turn.angle_rad)[: self.turns - 1 + closing]
            turns = _padded(
                [turn for turn in turns if turn in largest], self.turns - 1 + closing, at, passing
            )
            for turn, following in zip(turns[: self.turns], [*turns[1:], None], strict=False):
                variables += [math.sqrt(_ahead_m(at, turn.start)), math.log(turn.radius_m)]
                at = turn.end
                if following is not None and turn is not turns[self.turns - 1]:
                    variables.append(_offset_rad(turn, following.start, fix))
            if fix.heading_rad is not None:
                variables += [math.log(turns[-1].radius_m), math.sqrt(_ahead_m(turns[-1].end, passing))]
            at = passing
        return np.asarray(np.clip(variables, *self.bounds))

    def _turns_of(self, track: Track) -> list[tuple[list[_Turn], Pose]]:
        """For each fix, the turns that a track makes on the way to it, and its pose as it passes."""
        starts = np.cumsum([0.0, *(leg.length_m for leg in track.legs)])
        distances = np.linspace(0, track.length_m, math.ceil(track.length_m / 10) + 1)
        x_m, y_m, _ = track.at(distances)
        sections, since_m = [], self.initial.length_m
        for fix in self.fixes:
            gap = np.where(distances >= since_m, np.hypot(x_m - fix.x_m, y_m - fix.y_m), np.inf)
            until_m = track.length_m if fix is self.fixes[-1] else float(distances[gap.argmin()])
            turns = []
            for leg, first, last in zip(track.legs, starts, starts[1:], strict=False):
                first, last = max(first, since_m), min(last, until_m)
                angle = (last - first) * abs(leg.curvature)
                if angle > 1e-6:
                    edges = np.linspace(first, last, 2 if angle < math.pi else 3)  # a free turn is under 180
                    poses = [track.pose_at(edge) for edge in edges]
                    turns += [_Turn(a, b, 1 / abs(leg.curvature)) for a, b in pairwise(poses)]
            sections.append((turns, track.pose_at(until_m)))
            since_m = until_m
        return sections


def points_along(tracks: Tracks, power: float = 1.0) -> Floats:
    """For each track, the x and then the y of points at equal shares of its length, raised to a power."""
    shares = np.linspace(0, 1, _FITTED_POINTS) ** power
    return np.hstack(tracks.at(np.outer(tracks.length_m.sum(axis=1), shares))[:2])


def _ahead_m(at: Pose, other: Pose) -> float:
    return max(ahead_and_left(at, other.x_m, other.y_m)[0], 0.0)


def _offset_rad(turn: _Turn, towards: Pose, fix: Fix) -> float:
    """The heading variable that leaves a turn for a later point."""
    east, north = towards.x_m - turn.end.x_m, towards.y_m - turn.end.y_m
    heading = math.atan2(north, east) if math.hypot(east, north) > 1 else turn.end.heading_rad
    return float(_wrapped(heading - math.atan2(fix.y_m - turn.start.y_m, fix.x_m - turn.start.x_m)))


def _padded(turns: list[_Turn], count: int, start: Pose, end: Pose) -> list[_Turn]:
    """With turns of no angle added halfway along the longest straights, where a search can bend them."""
    while len(turns) < count:
        ends, starts = [start, *(turn.end for turn in turns)], [*(turn.start for turn in turns), end]
        lengths = [_ahead_m(a, b) for a, b in zip(ends, starts, strict=True)]
        longest = int(np.argmax(lengths))
        middle = Track(ends[longest], (Leg(lengths[longest] / 2),)).end
        turns = [*turns[:longest], _Turn(middle, middle, _WIDEST_M / 3), *turns[longest:]]
    return turns
