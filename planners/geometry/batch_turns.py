"""Draws many tracks at once, a leg at a time."""

import math

import numpy as np

from ...data.arrays import Floats
from ...data.features import Fix
from ...data.track import Track, Tracks, advance

_ROUNDING_RAD = 1e-7  # rounding must not make a leg, or a full circle, out of no turn at all
_SIDES = np.array([[1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]])[..., None]  # LSL, LSR, RSL, RSR


class TrackBuilder:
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
        return side * _swept(np.arctan2(inwards, ahead) + np.arctan2(1, tangent))

    def lining_up(
        self, fix: Fix, radius_m: Floats, final_radius_m: Floats, final_m: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The shortest turn, straight and turn onto a final straight that ends at a fix, on its course.

        It is a Dubins path with a radius for each turn, as the aircraft is faster by the second.
        """
        course = fix.heading_rad or 0.0
        first_m, second_m = _SIDES[0] * radius_m, _SIDES[1] * final_radius_m  # to the centres, leftwards
        entry_x, entry_y = fix.x_m - final_m * math.cos(course), fix.y_m - final_m * math.sin(course)
        east = entry_x - second_m * math.sin(course) - self.x_m + first_m * np.sin(self.heading_rad)
        north = entry_y + second_m * math.cos(course) - self.y_m - first_m * np.cos(self.heading_rad)
        squared = east**2 + north**2 - (second_m - first_m) ** 2
        straight_m = np.sqrt(np.maximum(squared, 0))
        heading = np.arctan2(north, east) - np.arctan2(second_m - first_m, straight_m)
        first = _SIDES[0] * _swept(_SIDES[0] * (heading - self.heading_rad))
        second = _SIDES[1] * _swept(_SIDES[1] * (course - heading))
        length_m = np.where(squared < -1e-3, np.inf, first * first_m + straight_m + second * second_m)
        shortest = length_m.argmin(axis=0), np.arange(len(radius_m))
        return first[shortest], straight_m[shortest], second[shortest]

    def _draw(self, length_m: Floats, curvature: Floats) -> None:
        self._lengths_m.append(length_m)
        self._curvatures.append(curvature)
        self.x_m, self.y_m, self.heading_rad = advance(
            self.x_m, self.y_m, self.heading_rad, length_m, curvature
        )
        self.is_turning = np.where(length_m > 0, curvature != 0, self.is_turning)


def _swept(angle_rad: Floats) -> Floats:
    """From 0 up to a full circle."""
    angle = angle_rad % math.tau
    return np.where((angle < _ROUNDING_RAD) | (angle > math.tau - _ROUNDING_RAD), 0.0, angle)
