"""A coded leg in the local frame, and the plain geometry between its fixes."""

import math
from dataclasses import dataclass

from ...data.features import Fix
from ...data.track import Pose, advance
from ..geometry.dubins import turn_rad

SLIGHT_RAD = math.radians(3.0)  # within the rounding of a coded course and its magnetic variation


@dataclass(frozen=True)
class LocalLeg:
    """A coded leg in the local frame."""

    terminator: str
    fix: Fix | None = None
    fly_over: bool = False
    heading_rad: float = 0.0
    side: int = 0  # 1 for a left turn, -1 for a right one, 0 for the shorter way
    centre: tuple[float, float] = (0.0, 0.0)  # of an arc, a station, or the fix that an FA leg starts from
    height_m: float = 0.0
    max_cas_ms: float = math.inf
    distance_m: float = 0.0  # from a DME
    radial_rad: float = 0.0
    limits: Fix | None = None  # to be placed where a DME distance or a radial ends the leg

    @property
    def arc_radius_m(self) -> float:
        """Of an RF or AF leg."""
        return max(math.dist(self.centre, (self.fix.x_m, self.fix.y_m)), 1.0) if self.fix else 0.0


def bearing(start: Fix | Pose, end: Fix | Pose) -> float:
    return math.atan2(end.y_m - start.y_m, end.x_m - start.x_m)


def apart_m(one: Fix | Pose, other: Fix) -> float:
    return math.hypot(other.x_m - one.x_m, other.y_m - one.y_m)


def name_of(fix: Fix) -> str:
    return fix.name or "an unnamed fix"


def short_of(end: Pose, length_m: float, curvature: float) -> Pose:
    """The pose from which a leg of this length and curvature ends in `end`."""
    return Pose(*map(float, advance(end.x_m, end.y_m, end.heading_rad, -length_m, curvature)))


def signed_turn(heading_rad: float, to_heading_rad: float, side: int) -> float:
    """The turn to a heading, to the coded side unless it is slight. Left is positive."""
    shorter = math.remainder(to_heading_rad - heading_rad, math.tau)
    return (
        side * turn_rad(heading_rad, to_heading_rad, side) if side and abs(shorter) > SLIGHT_RAD else shorter
    )
