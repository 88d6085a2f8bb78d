"""Where a track runs, for compiled code: positions along its legs, and where it passes each fix."""

import math
from typing import NamedTuple

from ...data.arrays import Floats
from .forces import inner_kernel

NEAR_M = 1e-6  # distances and heights this close are the same
_CLEARLY_CLOSER_M = 1.0  # a later pass counts instead of an earlier one only if it is this much closer


class Stretch(NamedTuple):
    """One leg, laid out."""

    leg: int
    start_m: float
    end_m: float
    curvature: float
    x_m: float
    y_m: float
    heading_rad: float


@inner_kernel
def pose_at(stretch: Stretch, distance_m: float) -> tuple[float, float, float]:
    """As `track.advance`."""
    chord_m = distance_m - stretch.start_m
    half_turn = chord_m * stretch.curvature / 2
    if half_turn != 0:
        chord_m *= math.sin(half_turn) / half_turn
    middle = stretch.heading_rad + half_turn
    return (
        stretch.x_m + chord_m * math.cos(middle),
        stretch.y_m + chord_m * math.sin(middle),
        middle + half_turn,
    )


@inner_kernel
def stretch_after(stretch: Stretch, lengths_m: Floats, curvatures: Floats, distance_m: float) -> Stretch:
    """The leg flown from this distance on, searching forwards. At the track's end, its last leg."""
    for leg in range(stretch.leg + 1, len(lengths_m)):
        if distance_m < stretch.end_m - NEAR_M:
            break
        if lengths_m[leg] > NEAR_M:
            x_m, y_m, heading = pose_at(stretch, stretch.end_m)
            end_m = stretch.end_m + lengths_m[leg]
            stretch = Stretch(leg, stretch.end_m, end_m, curvatures[leg], x_m, y_m, heading)
    return stretch


@inner_kernel
def _abeam_m(stretch: Stretch, x_m: float, y_m: float, from_m: float) -> float:
    """Where the leg, if it ran on, would come closest to a point; on a circle, first after `from_m`."""
    east_m, north_m = x_m - stretch.x_m, y_m - stretch.y_m
    cos, sin = math.cos(stretch.heading_rad), math.sin(stretch.heading_rad)
    ahead_m, left_m = east_m * cos + north_m * sin, north_m * cos - east_m * sin
    bend = abs(stretch.curvature)
    if bend < 1e-9:
        return stretch.start_m + ahead_m
    abeam_m = stretch.start_m + math.atan2(ahead_m * bend, 1 - left_m * stretch.curvature) / bend
    return from_m + (abeam_m - from_m) % (2 * math.pi / bend)


@inner_kernel
def passing_m(
    origin: Stretch, lengths_m: Floats, curvatures: Floats, x_m: float, y_m: float, after_m: float
) -> float:
    """The distance along the track, not before `after_m`, of its closest approach to a point."""
    best_m, least_m = after_m, math.inf
    stretch = stretch_after(origin, lengths_m, curvatures, after_m)
    while True:
        from_m = max(after_m, stretch.start_m)
        abeam_m = min(max(_abeam_m(stretch, x_m, y_m, from_m), from_m), stretch.end_m)
        for at_m in (abeam_m, from_m):
            at_x, at_y, _ = pose_at(stretch, at_m)
            gap_m = math.hypot(at_x - x_m, at_y - y_m)
            is_same_pass = abs(from_m - best_m) <= NEAR_M
            if gap_m < least_m - (0.0 if is_same_pass else _CLEARLY_CLOSER_M):
                best_m, least_m = at_m, gap_m
        following = stretch_after(stretch, lengths_m, curvatures, stretch.end_m)
        if following.leg == stretch.leg:
            return best_m
        stretch = following
