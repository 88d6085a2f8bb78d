"""A ground track: straight legs and constant-radius turns, each tangent to the one before."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints

_NO_LENGTH_M = 1e-3
# Columns of an altitude limit: its waypoint's distance, the least altitude there, and the most until then.
AT, FLOOR, CAP = range(3)


@dataclass(frozen=True)
class Pose:
    """A point of the local frame, and a heading anticlockwise from east."""

    x_m: float
    y_m: float
    heading_rad: float


@dataclass(frozen=True)
class Leg:
    """A TF leg (no curvature) or an RF leg. Curvature is one over the radius, positive to the left."""

    length_m: float
    curvature: float = 0.0


def advance(
    x_m: ArrayLike, y_m: ArrayLike, heading_rad: ArrayLike, length_m: ArrayLike, curvature: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """x, y and heading after a leg. Written on the chord, so that it holds for straight legs too."""
    turn = np.multiply(length_m, curvature)
    chord = np.multiply(length_m, np.sinc(turn / (2 * math.pi)))
    middle = np.add(heading_rad, turn / 2)
    return x_m + chord * np.cos(middle), y_m + chord * np.sin(middle), np.add(heading_rad, turn)


@dataclass(frozen=True)
class Track:
    """Legs flown from a pose. A departure's track starts at brake release."""

    start: Pose
    legs: tuple[Leg, ...]

    @property
    def length_m(self) -> float:
        return float(sum(leg.length_m for leg in self.legs))

    @cached_property
    def poses(self) -> tuple[Pose, ...]:
        """The start of every leg, then the end of the last."""
        poses = [self.start]
        for leg in self.legs:
            at = poses[-1]
            x_m, y_m, heading = advance(at.x_m, at.y_m, at.heading_rad, leg.length_m, leg.curvature)
            poses.append(Pose(float(x_m), float(y_m), float(heading)))
        return tuple(poses)

    @property
    def end(self) -> Pose:
        return self.poses[-1]

    def then(self, legs: Iterable[Leg]) -> "Track":
        """This track continued. Empty legs are dropped, and neighbours of one curvature become one leg."""
        joined: list[Leg] = []
        for leg in (*self.legs, *legs):
            if leg.length_m < _NO_LENGTH_M:
                continue
            if joined and joined[-1].curvature == leg.curvature:
                joined[-1] = Leg(joined[-1].length_m + leg.length_m, leg.curvature)
            else:
                joined.append(leg)
        return Track(self.start, tuple(joined))

    def at(self, distance_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """x, y and heading at distances from the start."""
        distance = np.asarray(distance_m, float)
        starts = np.cumsum([0.0, *(leg.length_m for leg in self.legs[:-1])])
        index = np.maximum(np.searchsorted(starts, distance, side="right") - 1, 0)
        x_m, y_m, heading = np.array([(at.x_m, at.y_m, at.heading_rad) for at in self.poses]).T
        curvature = np.array([*(leg.curvature for leg in self.legs), 0.0])
        return advance(x_m[index], y_m[index], heading[index], distance - starts[index], curvature[index])

    def pose_at(self, distance_m: float) -> Pose:
        """`at` for one distance."""
        return Pose(*map(float, self.at(distance_m)))

    def points(self, step_m: float = 100.0) -> Floats:
        """Evenly spaced (x, y) rows from start to end, at most `step_m` apart."""
        count = max(2, math.ceil(self.length_m / step_m) + 1)
        return np.column_stack(self.at(np.linspace(0.0, self.length_m, count))[:2])


@dataclass(frozen=True, eq=False)
class Tracks:
    """Many tracks from one pose, a row each, for compiled code. A leg of no length is no leg."""

    start: Pose
    length_m: Floats  # [track, leg]
    curvature: Floats
    max_cas_ms: Floats | float = math.inf  # the limit that is published for each leg
    altitude_limits: Floats | None = None  # [track, limit]: those published for other traffic

    @classmethod
    def of(cls, tracks: Sequence[Track]) -> "Tracks":
        legs = np.zeros((2, len(tracks), max(len(track.legs) for track in tracks)))
        for row, track in enumerate(tracks):
            legs[:, row, : len(track.legs)] = np.transpose([(g.length_m, g.curvature) for g in track.legs])
        return cls(tracks[0].start, legs[0], legs[1])

    def __len__(self) -> int:
        return len(self.length_m)

    def select(self, rows: Ints) -> "Tracks":
        return Tracks(self.start, self.length_m[rows], self.curvature[rows])

    def limits_above(self, elevation_m: float, count: int) -> Floats:
        """The altitude limits as heights, for so many flights."""
        if self.altitude_limits is None:
            return np.zeros((count, 0, 3))
        heights = self.altitude_limits - (0.0, elevation_m, elevation_m)
        return np.array(np.broadcast_to(heights, (count, *heights.shape[1:])), order="C")

    def repeated(self, count: int) -> "Tracks":
        """One track as so many rows. Several are left as they are."""
        if len(self) != 1:
            return self
        return Tracks(self.start, self.length_m.repeat(count, axis=0), self.curvature.repeat(count, axis=0))

    def at(self, distance_m: Floats) -> tuple[Floats, Floats, Floats]:
        """x, y and heading at `distance_m[track, point]` from the start, and no further than the end."""
        start, length_m, curvature = self.start, self.length_m, self.curvature
        from_m, heading = _before(length_m), start.heading_rad + _before(length_m * curvature)
        east_m, north_m, _ = advance(0.0, 0.0, heading, length_m, curvature)
        legs = np.stack([_before(east_m), _before(north_m), heading, from_m, length_m, curvature])
        leg = (distance_m[..., np.newaxis] > from_m[:, np.newaxis, 1:]).sum(axis=2)
        x_m, y_m, heading, from_m, length_m, curvature = legs[:, np.arange(len(self))[:, np.newaxis], leg]
        flown_m = np.minimum(distance_m - from_m, length_m)
        return advance(start.x_m + x_m, start.y_m + y_m, heading, flown_m, curvature)

    def __getitem__(self, row: int) -> Track:
        return Track(self.start, ()).then(map(Leg, self.length_m[row].tolist(), self.curvature[row].tolist()))


def _before(by_leg: Floats) -> Floats:
    """The sum over each track's earlier legs."""
    sums = np.zeros(by_leg.shape)
    np.cumsum(by_leg[:, :-1], axis=1, out=sums[:, 1:])
    return sums
