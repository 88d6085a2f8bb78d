"""Shortest paths of bounded curvature between two poses (Dubins, 1957), built from their turning circles."""

import math

from ...data.track import Leg, Pose

_SIDES = {"L": 1, "R": -1}
_NO_TURN_RAD = 1e-7  # rounding must not make a full circle out of no turn at all
_TOUCHING = 1e-12  # circles this close, in radii, coincide or touch


def turn_rad(heading_rad: float, to_heading_rad: float, side: int) -> float:
    """The angle in [0, 2 pi) through which a turn to the left (side 1) or right (-1) reaches a heading."""
    angle = (side * (to_heading_rad - heading_rad)) % math.tau
    return 0.0 if angle > math.tau - _NO_TURN_RAD else angle


def turn_centre(pose: Pose, radius_m: float, side: int) -> tuple[float, float]:
    """The centre of a turn to the left (side 1) or right (-1)."""
    offset = side * radius_m
    return pose.x_m - offset * math.sin(pose.heading_rad), pose.y_m + offset * math.cos(pose.heading_rad)


def _arc(heading_rad: float, to_heading_rad: float, radius_m: float, side: int) -> Leg:
    return Leg(radius_m * turn_rad(heading_rad, to_heading_rad, side), side / radius_m)


def _between_centres(start: Pose, end: Pose, radius_m: float, first: int, last: int) -> tuple[float, float]:
    """The distance in radii, and the direction, from the first turn's centre to the last one's."""
    (x, y), (to_x, to_y) = turn_centre(start, radius_m, first), turn_centre(end, radius_m, last)
    return math.hypot(to_x - x, to_y - y) / radius_m, math.atan2(to_y - y, to_x - x)


def _turn_straight_turn(start: Pose, end: Pose, radius_m: float, first: int, last: int) -> tuple[Leg, ...]:
    apart, heading = _between_centres(start, end, radius_m, first, last)
    straight = apart
    if first != last:
        if apart < 2 - _TOUCHING:
            return ()
        straight = math.sqrt(apart**2 - 4) if apart > 2 + _TOUCHING else 0.0
        heading += first * math.atan2(2, straight)
    elif apart < _NO_TURN_RAD:
        straight, heading = 0.0, start.heading_rad
    return (
        _arc(start.heading_rad, heading, radius_m, first),
        Leg(straight * radius_m),
        _arc(heading, end.heading_rad, radius_m, last),
    )


def _three_turns(start: Pose, end: Pose, radius_m: float, side: int) -> tuple[Leg, ...]:
    apart, direction = _between_centres(start, end, radius_m, side, side)
    if apart > 4:
        return ()
    # Two middle circles touch both others. Only the one flown for more than half a turn can be shortest.
    swing = side * (math.acos(apart / 4) + math.pi / 2)
    return (
        _arc(start.heading_rad, direction + swing, radius_m, side),
        Leg(2 * abs(swing) * radius_m, -side / radius_m),
        _arc(direction - swing, end.heading_rad, radius_m, side),
    )


def dubins_paths(start: Pose, end: Pose, radius_m: float) -> dict[str, tuple[Leg, ...]]:
    """The three legs of each word that exists, of LSL, LSR, RSL, RSR, LRL and RLR. A leg may be empty."""
    paths = {
        f"{first}S{last}": _turn_straight_turn(start, end, radius_m, _SIDES[first], _SIDES[last])
        for first in _SIDES
        for last in _SIDES
    }
    paths["LRL"] = _three_turns(start, end, radius_m, 1)
    paths["RLR"] = _three_turns(start, end, radius_m, -1)
    return {word: legs for word, legs in paths.items() if legs}


def shortest_dubins(start: Pose, end: Pose, radius_m: float) -> tuple[Leg, ...]:
    """The three legs of the shortest word."""
    return min(dubins_paths(start, end, radius_m).values(), key=lambda legs: sum(g.length_m for g in legs))


def ahead_and_left(pose: Pose, x_m: float, y_m: float) -> tuple[float, float]:
    """A point as seen from a pose."""
    east, north = x_m - pose.x_m, y_m - pose.y_m
    cos, sin = math.cos(pose.heading_rad), math.sin(pose.heading_rad)
    return east * cos + north * sin, north * cos - east * sin


def arc_to(start: Pose, x_m: float, y_m: float) -> Leg:
    """The one arc that leaves a pose and ends on a point. The point must not lie straight behind."""
    ahead, left = ahead_and_left(start, x_m, y_m)
    if abs(left) < 1e-6:
        return Leg(ahead)
    curvature = 2 * left / (ahead**2 + left**2)
    return Leg(2 * math.atan2(left, ahead) / curvature, curvature)


def turn_towards(start: Pose, x_m: float, y_m: float, radius_m: float, left: bool) -> tuple[Leg, ...] | None:
    """A turn, then a straight leg to a point. None where the point lies inside the turn."""
    side = 1 if left else -1
    centre_x, centre_y = turn_centre(start, radius_m, side)
    apart = math.hypot(x_m - centre_x, y_m - centre_y) / radius_m
    if apart < 1 - _TOUCHING:
        return None
    straight = math.sqrt(apart**2 - 1) if apart > 1 + _TOUCHING else 0.0
    heading = math.atan2(y_m - centre_y, x_m - centre_x) + side * math.atan2(1, straight)
    return _arc(start.heading_rad, heading, radius_m, side), Leg(straight * radius_m)
