"""Compiled: a procedure's band of altitudes, and the few limits that take it over or under other traffic.

The band's bottom is the published gradient, and its top the steepest climb. A limit stands at a waypoint:
"at or below" holds up to it, and "at or above" from it on.
"""

import math
from typing import NamedTuple

import numpy as np

from ...data.arrays import Floats
from ...data.bands import ALONG, BAND_COLUMNS, EAST, HIGH, LOW, NORTH, PAD
from ...data.compiled import compiled, jitable
from ...data.track import AT, CAP, FLOOR
from ...data.units import FT, NM
from ..criteria.formulas import least_leg_m
from ..criteria.legs import ANGLE, FLY_BY, RADIUS, STRAIGHT, advanced
from .encounters import (
    ENCOUNTER_COLUMNS,
    OTHER,
    OTHER_HIGH,
    OTHER_LOW,
    PIECE,
    SLACK_M,
    STEP_M,
    TrafficIndex,
    conflict,
    find_encounters,
    lack_m,
)

MOST_LIMITS = 4
LIMIT_STEP_M = 500 * FT
REASON = 3  # after the columns of `Tracks.altitude_limits`: the band that a limit is for
_SAG_M = 15.0  # of an arc from the chord between two points
_BANKING_M = 1200.0  # between a fly-by turn and a waypoint on its leg
_ROUND_M = 0.5 * NM  # a new waypoint lies a multiple of this along its leg
# A waypoint: its distance, the room that a new one must leave it, and whether an RF leg ends on it.
_MARK, _ROOM, _ENDS_ARC = range(3)


class Climbs(NamedTuple):
    """What shapes a departure's band, in SI. Altitudes are above sea level."""

    start_m: float  # of the gradient, over the runway's end
    gradient: float  # the standard one
    gradient_top_m: float  # no flight is held to the gradient above this
    elevation_m: float
    lift_off_m: float
    steepest: float
    sure: float
    exit_m: float  # the exit's least altitude
    top_m: float  # the highest that the study's own flights climb to
    highest_m: float  # and that any may
    least_cap_m: float
    least_arc_m: float
    most_legs: float


@jitable
def _lay_out(
    start: tuple[float, float, float], turns: Floats, points: Floats, marks: Floats
) -> tuple[int, int]:
    """Points every `STEP_M` and at the end, and the waypoints. Returns how many there are of each.

    A fly-by turn is flown anywhere between its design arc and its corner, so the band widens there.
    """
    (x_m, y_m, heading), from_m, tangent_m, count, marked = start, 0.0, 0.0, 0, 1
    marks[0, _MARK], marks[0, _ROOM], marks[0, _ENDS_ARC] = 0.0, 0.0, 0.0
    for index in range(len(turns)):
        turn = turns[index]
        whole = abs(turn[ANGLE])
        before_m, tangent_m = tangent_m, turn[FLY_BY] * turn[RADIUS] * math.tan(whole / 2)
        length_m = max(turn[STRAIGHT] - before_m - tangent_m, 0.0)
        cos, sin = math.cos(heading), math.sin(heading)
        while count * STEP_M < from_m + length_m:
            on_m = count * STEP_M - from_m
            points[count, EAST], points[count, NORTH] = x_m + on_m * cos, y_m + on_m * sin
            points[count, ALONG], points[count, PAD], count = count * STEP_M, _SAG_M, count + 1
        x_m, y_m, from_m = x_m + length_m * cos, y_m + length_m * sin, from_m + length_m
        if whole == 0:
            break
        length_m = whole * turn[RADIUS]
        while count * STEP_M < from_m + length_m:
            on_m = count * STEP_M - from_m
            turned = turn[ANGLE] * on_m / length_m
            east_m, north_m = advanced(x_m, y_m, heading, on_m, turned)
            pad_m = 0.0
            if turn[FLY_BY]:
                nearest = min(min(on_m, length_m - on_m) + STEP_M / 2, length_m / 2) / turn[RADIUS]
                pad_m = turn[RADIUS] * (1 / math.cos(nearest) - 1) / 2
                outwards_m = math.copysign(pad_m, turn[ANGLE])
                east_m += outwards_m * math.sin(heading + turned)
                north_m -= outwards_m * math.cos(heading + turned)
            points[count, EAST], points[count, NORTH] = east_m, north_m
            points[count, ALONG], points[count, PAD], count = count * STEP_M, pad_m + _SAG_M, count + 1
        if turn[FLY_BY]:
            marked = _mark(marks, marked, from_m + length_m / 2, length_m / 2 + _BANKING_M, False)
        else:
            marked = _mark(marks, _mark(marks, marked, from_m, 0.0, False), from_m + length_m, 0.0, True)
        x_m, y_m = advanced(x_m, y_m, heading, length_m, turn[ANGLE])
        heading, from_m = heading + turn[ANGLE], from_m + length_m
    points[count, EAST], points[count, NORTH], points[count, ALONG], points[count, PAD] = (
        x_m,
        y_m,
        from_m,
        0.0,
    )
    return count + 1, _mark(marks, marked, from_m, 0.0, False)


@jitable
def _mark(marks: Floats, count: int, at_m: float, room_m: float, ends_arc: bool) -> int:
    """Add a waypoint in its place, unless there is one. One that splits an arc ends an arc too."""
    place = count
    while place and marks[place - 1, _MARK] > at_m + 1.0:
        place -= 1
    if place and marks[place - 1, _MARK] >= at_m - 1.0:
        return count
    for later in range(count, place, -1):
        for column in range(3):
            marks[later, column] = marks[later - 1, column]
    marks[place, _MARK], marks[place, _ROOM] = at_m, room_m
    marks[place, _ENDS_ARC] = marks[place + 1, _ENDS_ARC] if place < count else 1.0 * ends_arc
    return count + 1


@jitable
def _waypoint_m(climbs: Climbs, points: Floats, marks: Floats, wanted_m: float, is_cap: bool) -> float:
    """Where a limit can stand and leave no sliver of a leg: a cap no sooner than wanted, a floor no later."""
    end = 1
    while end < len(marks) - 1 and marks[end, _MARK] < wanted_m:
        end += 1
    from_m, to_m, least_m = marks[end - 1, _MARK], marks[end, _MARK], climbs.least_arc_m
    if not marks[end, _ENDS_ARC]:
        away_m = 0.0
        for at_m in (from_m, to_m):
            at = min(int(at_m / STEP_M), len(points) - 1)
            east, north = points[at, EAST] - points[0, EAST], points[at, NORTH] - points[0, NORTH]
            away_m = max(away_m, math.sqrt(east * east + north * north))
        least_m = least_leg_m(away_m + 2 * NM)  # the airport's middle, and a corner, lie off these points
    first_m, last_m = from_m + max(least_m, marks[end - 1, _ROOM]), to_m - max(least_m, marks[end, _ROOM])
    steps = (wanted_m - from_m) / _ROUND_M
    if is_cap:
        at_m = max(from_m + _ROUND_M * math.ceil(steps), first_m)
    else:
        at_m = min(from_m + _ROUND_M * math.floor(steps), last_m)
    if first_m <= at_m <= last_m and len(marks) <= climbs.most_legs:
        return float(at_m)
    return float(to_m if is_cap else from_m)


@jitable
def _fill_altitudes(
    climbs: Climbs, runway_m: float, published: Floats, limits: Floats, points: Floats
) -> None:
    """`published` is the steeper gradient, and the altitude where it ends."""
    least_m, before_m = climbs.start_m, runway_m
    for at in range(len(points)):
        along_m = points[at, ALONG]
        high_m = min(
            climbs.elevation_m + climbs.steepest * max(along_m - climbs.lift_off_m, 0.0), climbs.highest_m
        )
        low_m = climbs.elevation_m
        if along_m > runway_m:
            steep_m = min(max(published[1] - least_m, 0.0) / max(published[0], 1e-9), along_m - before_m)
            least_m += published[0] * steep_m + climbs.gradient * (along_m - before_m - steep_m)
            least_m = min(least_m, min(climbs.exit_m, climbs.gradient_top_m))
        for limit in range(len(limits)):
            beyond_m = along_m - limits[limit, AT]
            high_m = min(high_m, limits[limit, CAP] + climbs.steepest * max(beyond_m, 0.0))
            if before_m < limits[limit, AT]:
                least_m = min(least_m, limits[limit, CAP])
            if beyond_m >= 0:
                low_m = max(low_m, limits[limit, FLOOR])
        if along_m > runway_m:
            low_m, before_m = max(low_m, least_m), along_m
        points[at, LOW], points[at, HIGH] = min(low_m, high_m), high_m


@jitable
def _can_pass_over(climbs: Climbs, runway_m: float, limits: Floats, at_m: float, floor_m: float) -> bool:
    reached_m = min(climbs.start_m + climbs.sure * (at_m - runway_m), climbs.top_m)
    for limit in range(len(limits)):
        reached_m = min(reached_m, limits[limit, CAP] + climbs.sure * max(at_m - limits[limit, AT], 0.0))
    return floor_m <= reached_m + SLACK_M


@jitable
def _can_pass_under(climbs: Climbs, length_m: float, limits: Floats, at_m: float, cap_m: float) -> bool:
    """Whether the floors are still in reach. Only the flights can tell for sure."""
    for limit in range(len(limits)):
        if limits[limit, FLOOR] > cap_m + SLACK_M + climbs.sure * max(limits[limit, AT] - at_m, 0.0):
            return False
    return cap_m >= climbs.least_cap_m and climbs.exit_m <= cap_m + SLACK_M + climbs.steepest * (
        length_m - at_m
    )


@jitable
def _publish(limits: Floats, at_m: float, floor_m: float, cap_m: float, reason: float) -> bool:
    """Add a limit in place of those that it makes needless, if there is then room for it."""
    free = -1
    for limit in range(len(limits)):
        is_weaker_cap = cap_m <= limits[limit, CAP] < math.inf and limits[limit, AT] <= at_m
        is_weaker_floor = floor_m >= limits[limit, FLOOR] > -math.inf and limits[limit, AT] >= at_m
        if is_weaker_cap or is_weaker_floor or limits[limit, REASON] < 0:
            limits[limit, AT], limits[limit, FLOOR], limits[limit, CAP] = 0.0, -math.inf, math.inf
            limits[limit, REASON], free = -1.0, limit
    if free >= 0:
        limits[free, AT], limits[free, FLOOR], limits[free, CAP] = at_m, floor_m, cap_m
        limits[free, REASON] = reason
    return free >= 0


@jitable
def _stretch(
    index: TrafficIndex, points: Floats, found: Floats, first: int
) -> tuple[int, float, float, float]:
    """From a conflict on, as long as its band stays in reach: the last piece, and of the conflicts their end
    and the band's lowest and highest altitude."""
    piece, end_m, low_m, high_m = found[first, PIECE], 0.0, math.inf, -math.inf
    for row in range(first, len(found)):
        if found[row, PIECE] > piece + 1:
            break
        if found[row, OTHER] == found[first, OTHER]:
            piece = found[row, PIECE]
            if lack_m(index, points, found, row) > 0:
                end_m = points[int(piece) + 1, ALONG]
                low_m, high_m = min(low_m, found[row, OTHER_LOW]), max(high_m, found[row, OTHER_HIGH])
    return int(piece), end_m, low_m, high_m


@compiled
def separate(
    index: TrafficIndex,
    climbs: Climbs,
    start: tuple[float, float, float],
    tables: Floats,
    gradients: Floats,
    limits: Floats,
    may_add: bool,
    longest_m: float,
    conflicts: Floats,
) -> Floats:
    """Give each table of turns its limits and its measure of conflict, and return the last one's band.

    `limits[track]` holds `MOST_LIMITS` rows to fill, and then those of the departure's own fixes. A route
    passes over where its weakest climber can, as that costs no level flight, and otherwise under.
    """
    all_points = np.empty((int(longest_m / STEP_M) + 3, BAND_COLUMNS))
    all_found = np.empty((len(all_points) * len(index.bands), ENCOUNTER_COLUMNS))
    marks = np.empty((2 * tables.shape[1] + limits.shape[1] + 2 * MOST_LIMITS + 2, 3))
    shared_m, settled = np.empty((len(index.bands), 2)), np.empty(len(index.bands))
    points = all_points[:0]
    for track in range(len(tables)):
        own = limits[track]
        count, marked = _lay_out(start, tables[track], all_points, marks)
        points, length_m = all_points[:count], all_points[count - 1, ALONG]
        found = all_found[: find_encounters(index, points, shared_m, all_found)]
        _fill_altitudes(climbs, index.runway_m, gradients[track], own, points)
        for limit in range(MOST_LIMITS, len(own)):
            if 0 < own[limit, AT] < length_m:
                marked = _mark(marks, marked, own[limit, AT], 0.0, False)
        settled.fill(-1.0)
        for row in range(len(found) if may_add else 0):
            band, piece = int(found[row, OTHER]), int(found[row, PIECE])
            if piece <= settled[band] or lack_m(index, points, found, row) <= 0:
                continue
            settled[band], end_m, low_m, high_m = _stretch(index, points, found, row)
            floor_m = LIMIT_STEP_M * math.ceil((high_m + index.vertical_m - SLACK_M) / LIMIT_STEP_M)
            cap_m = LIMIT_STEP_M * math.floor((low_m - index.vertical_m + SLACK_M) / LIMIT_STEP_M)
            at_m = _waypoint_m(climbs, points, marks[:marked], points[piece, ALONG], False)
            if _can_pass_over(climbs, index.runway_m, own, at_m, floor_m):
                cap_m = math.inf
            else:
                at_m, floor_m = _waypoint_m(climbs, points, marks[:marked], end_m, True), -math.inf
                if not _can_pass_under(climbs, length_m, own, at_m, cap_m):
                    continue
            if marked < len(marks) and _publish(own[:MOST_LIMITS], at_m, floor_m, cap_m, band):
                marked = _mark(marks, marked, at_m, 0.0, False)
                _fill_altitudes(climbs, index.runway_m, gradients[track], own, points)
        conflicts[track] = conflict(index, points, found)
    return points


@compiled
def encounters_of(index: TrafficIndex, points: Floats) -> Floats:
    """Those of a finished band."""
    found = np.empty((len(points) * len(index.bands), ENCOUNTER_COLUMNS))
    count = find_encounters(index, points, np.empty((len(index.bands), 2)), found)
    return found[:count]
