"""A ground track as a vector: straight legs and constant-radius turns, the last of them solved to hit a fix.

Each free turn has three variables: the straight before it, its radius, and the heading after it. That heading
is measured from the bearing to the fix, so a change early in the track does not swing all that follows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...data.arrays import Floats
from ...data.departure import Departure, NominalClimb
from ...data.features import Fix
from ...data.track import Leg, Pose, Track, Tracks, advance
from ...planners.dubins import shortest_dubins, turn_towards

_WIDEST_M = 25_000.0
_TIGHTEST_SHARE = 0.6  # of the standard climbs' least radius: a slower climb turns tighter
_NO_TURN_RAD = math.radians(3.0)  # a smaller turn is left out, which saves two legs
_NO_STRAIGHT_M = 500.0  # this much of a straight's range lies below zero, so that a search can drop it
_MAX_OFFSET_RAD = math.pi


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
class TrackShape:
    """Tracks that share an initial leg and then pass over each fix in turn."""

    initial: Track
    fixes: tuple[Fix, ...]
    turns: int  # on the way to each fix, the solved one included
    longest_straight_m: float
    tightest_m: float

    @classmethod
    def around(
        cls, initial: Track, departure: Departure, climb: NominalClimb, routes: Sequence[Track], turns: int
    ) -> "TrackShape":
        """With at least `turns` turns, and as many as it takes to express each of `routes`."""
        fixes = (*departure.via, departure.exit)
        longest_m = max(route.length_m for route in routes) - initial.length_m
        tightest_m = _TIGHTEST_SHARE * float(
            climb.turn_radius_m[climb.distance_m >= climb.first_turn_m].min()
        )
        shape = cls(initial, fixes, turns, max(0.8 * longest_m, 1000.0), min(tightest_m, _WIDEST_M / 2))
        needed = max(
            len(found) - (fix.heading_rad is not None)
            for route in routes
            for fix, (found, _) in zip(fixes, shape._turns_of(route), strict=True)
        )
        return cls(initial, fixes, max(turns, needed), shape.longest_straight_m, shape.tightest_m)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        straight = (-_NO_STRAIGHT_M, self.longest_straight_m)
        log_radius = (math.log(self.tightest_m), math.log(_WIDEST_M))
        rows: list[tuple[float, float]] = []
        for fix in self.fixes:
            rows += [straight, log_radius, (-_MAX_OFFSET_RAD, _MAX_OFFSET_RAD)] * (self.turns - 1)
            rows += [straight, log_radius] + [straight] * (fix.heading_rad is not None)
        lower, upper = np.array(rows).T
        return lower, upper

    def tracks(self, x: Floats) -> Tracks:
        """The track of each row of variables."""
        count = len(x)
        variables = iter(x.T)
        legs = [(np.full(count, leg.length_m), np.full(count, leg.curvature)) for leg in self.initial.legs]
        end = self.initial.end
        at = (np.full(count, end.x_m), np.full(count, end.y_m), np.full(count, end.heading_rad))

        def fly(length_m: Floats, curvature: Floats) -> None:
            nonlocal at
            legs.append((length_m, curvature))
            at = advance(*at, length_m, curvature)

        for fix in self.fixes:
            for turn in range(self.turns):
                fly(np.maximum(next(variables), 0), np.zeros(count))
                radius_m = np.exp(next(variables))
                if turn < self.turns - 1:
                    angle = _wrapped(np.arctan2(fix.y_m - at[1], fix.x_m - at[0]) + next(variables) - at[2])
                    angle = np.where(np.abs(angle) < _NO_TURN_RAD, 0.0, angle)
                    fly(np.abs(angle) * radius_m, np.sign(angle) / radius_m)
            final_m = np.zeros(count) if fix.heading_rad is None else np.maximum(next(variables), 0)
            for length_m, curvature in _closing_legs(at, radius_m, fix, final_m):
                fly(length_m, curvature)
        lengths, curvatures = (np.column_stack(column) for column in zip(*legs, strict=True))
        return Tracks(self.initial.start, lengths, curvatures)

    def vector(self, track: Track) -> Floats:
        """The variables of a track: exact if it has no more turns than this shape, else its largest turns."""
        variables: list[float] = []
        at = self.initial.end
        for fix, (turns, passing) in zip(self.fixes, self._turns_of(track), strict=True):
            closing = 1 if fix.heading_rad is None else 2
            largest = sorted(turns, key=lambda turn: -turn.angle_rad)[: self.turns - 1 + closing]
            turns = _padded(
                [turn for turn in turns if turn in largest], self.turns - 1 + closing, at, passing
            )
            for turn, following in zip(turns[: self.turns], [*turns[1:], None], strict=False):
                variables += [_ahead_m(at, turn.start), math.log(turn.radius_m)]
                at = turn.end
                if following is not None and turn is not turns[self.turns - 1]:
                    variables.append(_offset_rad(turn, following.start, fix))
            if fix.heading_rad is not None:
                variables.append(_ahead_m(turns[-1].end, passing))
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
                    edges = np.linspace(
                        first, last, 2 if angle < math.pi else 3
                    )  # a variable turns under 180
                    poses = [_pose_at(track, edge) for edge in edges]
                    turns += [_Turn(a, b, 1 / abs(leg.curvature)) for a, b in pairwise(poses)]
            sections.append((turns, _pose_at(track, until_m)))
            since_m = until_m
        return sections


def _pose_at(track: Track, distance_m: float) -> Pose:
    return Pose(*map(float, track.at(distance_m)))


def _ahead_m(at: Pose, other: Pose) -> float:
    return (other.x_m - at.x_m) * math.cos(at.heading_rad) + (other.y_m - at.y_m) * math.sin(at.heading_rad)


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
        middle = Track(ends[longest], (Leg(max(lengths[longest], 0) / 2),)).end
        turns = [*turns[:longest], _Turn(middle, middle, _WIDEST_M / 3), *turns[longest:]]
    return turns


def _closing_legs(at: tuple[Floats, Floats, Floats], radius_m: Floats, fix: Fix, final_m: Floats) -> Floats:
    """`[leg, (length, curvature), row]`: the legs from each pose to the fix."""
    closing = np.zeros((2 if fix.heading_rad is None else 4, 2, len(radius_m)))
    rows = zip(*(column.tolist() for column in (*at, radius_m, final_m)), strict=True)
    for row, (x_m, y_m, heading, radius, final) in enumerate(rows):
        pose = Pose(x_m, y_m, heading)
        legs: tuple[Leg, ...] | None
        if fix.heading_rad is None:
            left = math.cos(heading) * (fix.y_m - y_m) > math.sin(heading) * (fix.x_m - x_m)
            # A fix inside one turning circle lies outside the other.
            legs = turn_towards(pose, fix.x_m, fix.y_m, radius, left)
            legs = turn_towards(pose, fix.x_m, fix.y_m, radius, not left) if legs is None else legs
        else:
            back_x, back_y = final * math.cos(fix.heading_rad), final * math.sin(fix.heading_rad)
            lined_up = Pose(fix.x_m - back_x, fix.y_m - back_y, fix.heading_rad)
            legs = (*shortest_dubins(pose, lined_up, radius), Leg(final))
        for index, leg in enumerate(legs or ()):
            closing[index, :, row] = leg.length_m, leg.curvature
    return closing
