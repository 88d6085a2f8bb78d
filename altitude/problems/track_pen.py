"""Draws many tracks at once, a leg at a time."""

import math

import numpy as np

from ...data.arrays import Floats
from ...data.features import Fix
from ...data.track import Pose, Track, Tracks, advance
from ...planners.dubins import shortest_dubins

_ROUNDING_RAD = 1e-7  # rounding must not make a leg, or a full circle, out of no turn at all


class Pen:
    """Every array has one value for each track. Angles are positive to the left."""

    def __init__(self, initial: Track, count: int) -> None:
        self._start, end = initial.start, initial.end
        self._lengths_m = [np.full(count, leg.length_m) for leg in initial.legs]
        self._curvatures = [np.full(count, leg.curvature) for leg in initial.legs]
        self.x_m, self.y_m = np.full(count, end.x_m), np.full(count, end.y_m)
        self.heading_rad = np.full(count, end.heading_rad)
        self.is_turning = self._curvatures[-1] != 0

    def tracks(self) -> Tracks:
        return Tracks(self._start, np.column_stack(self._lengths_m), np.column_stack(self._curvatures))

    def straight(self, length_m: Floats) -> None:
        self._draw(length_m, np.zeros(len(length_m)))

    def turn(self, angle_rad: Floats, radius_m: Floats) -> None:
        self._draw(np.abs(angle_rad) * radius_m, np.sign(angle_rad) / radius_m)

    def angle_towards(self, fix: Fix, radius_m: Floats) -> Floats:
        """The turn after which the fix lies dead ahead: `dubins.turn_towards`, for arrays.

        It goes to the fix's side, unless the fix lies inside that turning circle.
        """
        east, north = (fix.x_m - self.x_m) / radius_m, (fix.y_m - self.y_m) / radius_m
        cos, sin = np.cos(self.heading_rad), np.sin(self.heading_rad)
        ahead, left = east * cos + north * sin, north * cos - east * sin
        side = np.where(left > 0, 1.0, -1.0)
        side = np.where(np.hypot(ahead, side * left - 1) < 1 - 1e-12, -side, side)
        inwards = side * left - 1  # of the turn's centre
        tangent = np.sqrt(np.maximum(ahead**2 + inwards**2 - 1, 0))
        angle = (np.arctan2(inwards, ahead) + np.arctan2(1, tangent)) % math.tau
        return np.where((angle < _ROUNDING_RAD) | (angle > math.tau - _ROUNDING_RAD), 0.0, side * angle)

    def line_up(self, fix: Fix, heading_rad: float, radius_m: Floats, final_m: Floats) -> None:
        """The shortest Dubins path onto a final straight that ends at the fix."""
        entry_x, entry_y, _ = advance(fix.x_m, fix.y_m, heading_rad, -final_m, 0.0)
        rows = np.column_stack([self.x_m, self.y_m, self.heading_rad, entry_x, entry_y, radius_m]).tolist()
        paths = [
            shortest_dubins(Pose(x, y, heading), Pose(to_x, to_y, heading_rad), radius)
            for x, y, heading, to_x, to_y, radius in rows
        ]
        for legs in zip(*paths, strict=True):
            self._draw(np.array([leg.length_m for leg in legs]), np.array([leg.curvature for leg in legs]))
        self.straight(final_m)

    def _draw(self, length_m: Floats, curvature: Floats) -> None:
        self._lengths_m.append(length_m)
        self._curvatures.append(curvature)
        self.x_m, self.y_m, self.heading_rad = advance(
            self.x_m, self.y_m, self.heading_rad, length_m, curvature
        )
        self.is_turning = np.where(length_m > 0, curvature != 0, self.is_turning)
