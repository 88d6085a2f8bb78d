"""Where a straight flight meets a DME distance or a radial, and the turn between it and a DME arc."""

import math
from typing import NamedTuple

from ...data.track import Pose
from ..geometry.dubins import ahead_and_left

Centre = tuple[float, float]


def to_circle_m(start: Pose, centre: Centre, radius_m: float) -> float | None:
    """The distance to the first crossing of a circle ahead; None if there is none."""
    return min((along_m for along_m in _on_circle_m(start, centre, radius_m) if along_m >= 0), default=None)


def to_radial_m(start: Pose, radial: Pose) -> float | None:
    """The distance to the half-line that leaves a station in the pose `radial`; None if it is not met."""
    out_m, left_m = ahead_and_left(radial, start.x_m, start.y_m)
    angle = start.heading_rad - radial.heading_rad
    along_m = -left_m / math.sin(angle) if math.sin(angle) else -1.0
    return along_m if along_m >= 0 and out_m + along_m * math.cos(angle) >= 0 else None


class Fillet(NamedTuple):
    """A turn that touches a line and an arc."""

    along_m: float  # where it touches the line, from the line's pose
    bearing_rad: float  # where it touches the arc, from the arc's centre


def fillet(line: Pose, centre: Centre, arc_radius_m: float, turn_radius_m: float) -> Fillet | None:
    """The one nearest to the line's pose. Both radii are positive for a turn to the left."""
    if arc_radius_m * turn_radius_m > 0 and abs(turn_radius_m) >= abs(arc_radius_m):
        return None
    cos, sin = math.cos(line.heading_rad), math.sin(line.heading_rad)
    abeam = Pose(line.x_m - turn_radius_m * sin, line.y_m + turn_radius_m * cos, line.heading_rad)
    along_m = min(_on_circle_m(abeam, centre, abs(arc_radius_m - turn_radius_m)), key=abs, default=None)
    if along_m is None:
        return None
    east, north = abeam.x_m + along_m * cos - centre[0], abeam.y_m + along_m * sin - centre[1]
    return Fillet(along_m, math.atan2(north, east))


def _on_circle_m(start: Pose, centre: Centre, radius_m: float) -> tuple[float, ...]:
    ahead, left = ahead_and_left(start, *centre)
    if abs(left) > radius_m:
        return ()
    half_chord = math.sqrt(radius_m**2 - left**2)
    return ahead - half_chord, ahead + half_chord
