"""Draws the tracks of `TrackEncoding` from their variables, in compiled code.

Angles are positive to the left.
"""

import math
from typing import NamedTuple

from ....data.arrays import Floats
from ....data.compiled import compiled_with, jitable
from ....planners.criteria.envelope import NEARER_THAN_M
from ....planners.criteria.formulas import least_leg_m
from ....planners.criteria.legs import SLIGHT_RAD, advanced

_NO_TURN_RAD = math.radians(5.0)  # a smaller turn is left out, which saves two legs
_NO_STRAIGHT_M = 200.0  # a shorter one after a fix would be a leg for nothing
_ROUNDING_RAD = 1e-7  # rounding must not make a leg, or a full circle, out of no turn at all


class Pen(NamedTuple):
    """Where a track has got to, and the number of its next leg."""

    x_m: float
    y_m: float
    heading_rad: float
    is_turning: bool
    leg: int


class Shape(NamedTuple):
    """What `TrackEncoding` says of all its tracks."""

    fixes: Floats  # rows of x, y and course, which is NaN if it is free
    turns: int
    shortest_straight_m: float
    least_arc_m: float
    starts_on_fix: bool


@jitable
def _swept(angle_rad: float) -> float:
    """From 0 up to a full circle."""
    angle = angle_rad % math.tau
    return angle if _ROUNDING_RAD <= angle <= math.tau - _ROUNDING_RAD else 0.0


@jitable
def angle_towards(pen: Pen, fix: Floats, radius_m: float) -> float:
    """The turn after which the fix lies dead ahead.

    It goes to the fix's side, unless that circle holds the fix.
    """
    east, north = (fix[0] - pen.x_m) / radius_m, (fix[1] - pen.y_m) / radius_m
    cos, sin = math.cos(pen.heading_rad), math.sin(pen.heading_rad)
    ahead, left = east * cos + north * sin, north * cos - east * sin
    side = 1.0 if left > 0 else -1.0
    side = -side if math.hypot(ahead, side * left - 1) < 1 - 1e-12 else side
    inwards = side * left - 1  # of the turn's centre
    tangent = math.sqrt(max(ahead * ahead + inwards * inwards - 1, 0.0))
    return side * _swept(math.atan2(inwards, ahead) + math.atan2(1.0, tangent))


@jitable
def lining_up(
    pen: Pen, fix: Floats, radius_m: float, final_radius_m: float, final_m: float
) -> tuple[float, float, float]:
    """The shortest turn, straight and turn onto a final straight that ends at a fix, on its course.

    It is a Dubins path with a radius for each turn, as the aircraft is faster by the second.
    """
    course, best, least_m = fix[2], (0.0, 0.0, 0.0), math.inf
    entry_x, entry_y = fix[0] - final_m * math.cos(course), fix[1] - final_m * math.sin(course)
    for side, last_side in ((1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)):
        first_m, second_m = side * radius_m, last_side * final_radius_m  # to the centres, leftwards
        east = entry_x - second_m * math.sin(course) - pen.x_m + first_m * math.sin(pen.heading_rad)
        north = entry_y + second_m * math.cos(course) - pen.y_m - first_m * math.cos(pen.heading_rad)
        squared = east * east + north * north - (second_m - first_m) * (second_m - first_m)
        straight_m = math.sqrt(max(squared, 0.0))
        heading = math.atan2(north, east) - math.atan2(second_m - first_m, straight_m)
        first = side * _swept(side * (heading - pen.heading_rad))
        second = last_side * _swept(last_side * (course - heading))
        length_m = first * first_m + straight_m + second * second_m
        if squared >= -1e-3 and length_m < least_m:
            best, least_m = (first, straight_m, second), length_m
    return best


@jitable
def _drawn(pen: Pen, legs: Floats, length_m: float, curvature: float) -> Pen:
    """A leg like the one before lengthens it, as in a `Track`, so that both are flown in the same steps."""
    last = pen.leg - 1
    while last and legs[0, last] == 0:
        last -= 1
    leg = last if legs[1, last] == curvature else pen.leg
    legs[0, leg], legs[1, leg] = legs[0, leg] + length_m, curvature
    x_m, y_m = advanced(pen.x_m, pen.y_m, pen.heading_rad, length_m, length_m * curvature)
    is_turning = curvature != 0 if length_m > 0 else pen.is_turning
    return Pen(x_m, y_m, pen.heading_rad + length_m * curvature, is_turning, pen.leg + 1)


@jitable
def _turned(pen: Pen, legs: Floats, angle_rad: float, radius_m: float) -> Pen:
    return _drawn(
        pen, legs, abs(angle_rad) * radius_m, math.copysign(1 / radius_m, angle_rad) if angle_rad else 0.0
    )


@jitable
def _widened_m(shape: Shape, radius_m: float, angle_rad: float) -> float:
    """A turn too short for an RF leg is flown wider."""
    return (
        radius_m if abs(angle_rad) < SLIGHT_RAD else max(radius_m, 1.02 * shape.least_arc_m / abs(angle_rad))
    )


@jitable
def _straight_m(shape: Shape, variable: float, after_turn: bool, x_m: float, y_m: float) -> float:
    """A straight too short to roll out and in again is dropped or lengthened, whichever is nearer."""
    length_m, shortest_m = variable * variable, shape.shortest_straight_m
    if not after_turn:
        return length_m if length_m >= _NO_STRAIGHT_M else 0.0
    if shape.least_arc_m:
        shortest_m = 1.0 + least_leg_m(math.hypot(x_m, y_m) + NEARER_THAN_M)
    return 0.0 if length_m < shortest_m / 2 else max(length_m, shortest_m)


@jitable
def _free_angle_rad(pen: Pen, fix: Floats, offset_rad: float, direct_rad: float) -> float:
    """A slight turn is left out, and one that is nearly the direct one is made so: both save legs."""
    bearing = math.atan2(fix[1] - pen.y_m, fix[0] - pen.x_m)
    angle = (bearing + offset_rad - pen.heading_rad + math.pi) % math.tau - math.pi
    angle = direct_rad if abs(angle - direct_rad) < _NO_TURN_RAD else angle
    return 0.0 if abs(angle) < _NO_TURN_RAD else angle


@jitable
def _to_fix(shape: Shape, fix: Floats, x: Floats, pen: Pen, legs: Floats) -> Pen:
    """`x` starts at this fix's variables."""
    last, has_course = 3 * (shape.turns - 1), not math.isnan(fix[2])
    final_radius_m = math.exp(x[last + 2]) if has_course else 0.0
    final_m = _straight_m(shape, x[last + 3], has_course, fix[0], fix[1]) if has_course else 0.0
    for first in range(0, last + 1, 3):
        pen = _drawn(pen, legs, _straight_m(shape, x[first], pen.is_turning, pen.x_m, pen.y_m), 0.0)
        radius_m = math.exp(x[first + 1])
        if has_course:
            direct, _, second = lining_up(pen, fix, radius_m, final_radius_m, final_m)
        else:
            direct, second = angle_towards(pen, fix, radius_m), 0.0
        angle = direct if first == last else _free_angle_rad(pen, fix, x[first + 2], direct)
        radius_m = _widened_m(shape, radius_m, angle)
        if has_course and first == last:
            final_radius_m = _widened_m(shape, final_radius_m, second)
            angle, straight_m, second = lining_up(pen, fix, radius_m, final_radius_m, final_m)
            pen = _drawn(_turned(pen, legs, angle, radius_m), legs, straight_m, 0.0)
            return _drawn(_turned(pen, legs, second, final_radius_m), legs, final_m, 0.0)
        if angle == direct and not has_course:  # a wider turn must aim again
            angle = angle_towards(pen, fix, radius_m)
        pen = _turned(pen, legs, angle, radius_m)
    return _drawn(pen, legs, math.hypot(fix[0] - pen.x_m, fix[1] - pen.y_m), 0.0)


@compiled_with(_nrt=False, no_cfunc_wrapper=True)
def draw(shape: Shape, start: Pen, x: Floats, legs: Floats) -> None:
    """Fill `legs[track, length or curvature, leg]` from the start's leg on."""
    for row in range(len(x)):
        pen, first = start, 0
        for number in range(len(shape.fixes)):
            if shape.least_arc_m and (number or shape.starts_on_fix):  # a fix ends a leg, as a turn does
                pen = Pen(pen.x_m, pen.y_m, pen.heading_rad, True, pen.leg)
            pen = _to_fix(shape, shape.fixes[number], x[row, first:], pen, legs[row])
            first += 3 * shape.turns + (-1 if math.isnan(shape.fixes[number, 2]) else 1)
