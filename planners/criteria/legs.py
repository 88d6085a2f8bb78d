"""Compiled: tracks as coded legs, with the speed limits that their turns need and the rules that they break.

A track becomes a table `turns[turn]`: the straight before each turn, and the turn. A fly-by turn is a corner
there, so its straights run to the waypoint. The row after the last turn holds the last straight.
"""

import math
from typing import NamedTuple

from ...data.arrays import Floats
from ...data.compiled import compiled_with, jitable
from ...data.scenario.rules import LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M
from ...data.units import KT
from ..procedures.coded_leg import ON_FIX_M, OVERHEAD_M
from .formulas import (
    DESIGN_CLIMB,
    START_HEIGHT_M,
    design_speed_ms,
    fly_by_distance_m,
    least_leg_m,
    turn_radius_m,
)

kernel = compiled_with(_nrt=False, no_cfunc_wrapper=True)

# Columns of a turn. BEGINS is its distance along the coded legs. TOP_SPEED holds without a new limit.
STRAIGHT, ANGLE, RADIUS, FLY_BY, SPEED_LIMIT, BEGINS, EAST, NORTH, HEADING, TOP_SPEED = range(10)
TURN_COLUMNS = 10
FIX_X, FIX_Y, FIX_CAP, FIX_SPEED = range(4)
# Rules. Each gets its largest excess, where that is, and a detail, as in the flyability check.
TOO_TIGHT, SHORT_ARC, SHORT_LEG, UNSTABILISED, EARLY_TURN, MANY_LEGS = range(6)
LEG_RULES = 6

SLIGHT_RAD = math.radians(2.0)  # too little for an RF leg: two TF legs meet, and it counts as no turn
SHARPEST_FLY_BY_RAD = math.radians(120.0)
RF_BANK_RAD, MOST_RF_BANK_RAD = math.radians(5.0), math.radians(25.0)  # on top of the phase's, and in all
_SPEED_STEP_MS = 10 * KT
_NO_LENGTH_M = 1e-3


class LegCriteria(NamedTuple):
    """The rules in SI. Altitudes are above sea level, and the runway starts at the origin of distances."""

    fly_by_only: bool
    x_m: float
    y_m: float
    heading_rad: float
    airport_x_m: float
    airport_y_m: float
    runway_m: float
    end_elevation_m: float
    first_turn_m: float  # beyond the runway's end
    low_bank_rad: float
    middle_bank_rad: float
    high_bank_rad: float
    wind_ms: float
    least_speed_ms: float
    low_speed_ms: float
    low_below_m: float
    free_speed_ms: float
    ceiling_m: float
    ceiling_until_m: float
    least_radius_m: float
    least_arc_m: float
    most_legs: float
    fixes: Floats  # the exit last


@jitable
def note(worst: Floats, rule: int, excess: float, where_m: float, detail: float) -> None:
    if excess > worst[rule, 0]:
        worst[rule, 0], worst[rule, 1], worst[rule, 2] = excess, where_m, detail


@jitable
def advanced(x_m: float, y_m: float, heading: float, length_m: float, turn: float) -> tuple[float, float]:
    """The end of a leg that turns by `turn` in all."""
    chord_m = length_m * math.sin(turn / 2) / (turn / 2) if turn != 0 else length_m
    return x_m + chord_m * math.cos(heading + turn / 2), y_m + chord_m * math.sin(heading + turn / 2)


@jitable
def _arc_m(turn: Floats) -> float:
    return 0.0 if turn[FLY_BY] else float(abs(turn[ANGLE]) * turn[RADIUS])


@jitable
def _tabulate(criteria: LegCriteria, lengths_m: Floats, curvatures: Floats, turns: Floats) -> int:
    """Fill the table from a track's legs, and count its turns. Too sharp a fly-by becomes several."""
    count, leg, straight_m = 0, 0, 0.0
    while leg < len(lengths_m):
        length_m, curvature = 0.0, 0.0
        while leg < len(lengths_m):  # join neighbours of one curvature, across empty legs
            if lengths_m[leg] >= _NO_LENGTH_M:
                if length_m > 0.0 and curvatures[leg] != curvature:
                    break
                length_m, curvature = length_m + lengths_m[leg], curvatures[leg]
            leg += 1
        if curvature == 0.0:
            straight_m += length_m
            continue
        angle, radius_m = length_m * curvature, 1 / abs(curvature)
        is_fly_by = criteria.fly_by_only or abs(angle) < SLIGHT_RAD
        parts = 1 + int(abs(angle) / (SHARPEST_FLY_BY_RAD + 1e-9)) if is_fly_by else 1
        tangent_m = radius_m * math.tan(abs(angle) / parts / 2) if is_fly_by else 0.0
        for _ in range(parts):
            turn = turns[count]
            turn[STRAIGHT], turn[ANGLE], turn[RADIUS] = straight_m + tangent_m, angle / parts, radius_m
            turn[FLY_BY], straight_m, count = is_fly_by, tangent_m, count + 1
    turns[count, STRAIGHT] = straight_m
    x_m, y_m, heading, along_m = criteria.x_m, criteria.y_m, criteria.heading_rad, 0.0
    for index in range(count + 1):
        turn = turns[index]
        x_m, y_m = advanced(x_m, y_m, heading, turn[STRAIGHT], 0.0)
        turn[BEGINS], turn[EAST], turn[NORTH], turn[HEADING] = along_m + turn[STRAIGHT], x_m, y_m, heading
        x_m, y_m = advanced(x_m, y_m, heading, _arc_m(turn), turn[ANGLE])
        heading, along_m = heading + turn[ANGLE], turn[BEGINS] + _arc_m(turn)
    return count


@jitable
def _find_fixes(criteria: LegCriteria, turns: Floats, count: int, fix_at_m: Floats) -> None:
    """How far along the coded legs each fix lies: the first pass overhead, or else the closest."""
    after_m = 0.0
    for fix in range(len(fix_at_m) - 1):
        least_m, best_m = math.inf, after_m
        for index in range(count + 1):
            turn = turns[index]
            east, north = criteria.fixes[fix, FIX_X] - turn[EAST], criteria.fixes[fix, FIX_Y] - turn[NORTH]
            cos, sin = math.cos(turn[HEADING]), math.sin(turn[HEADING])
            ahead, left = east * cos + north * sin, north * cos - east * sin
            at_m = min(max(ahead, -turn[STRAIGHT]), 0.0)
            miss_m = math.hypot(ahead - at_m, left)
            if _arc_m(turn) > 0:
                outwards = turn[RADIUS] - left * math.copysign(1.0, turn[ANGLE])
                swept = math.atan2(ahead, outwards) % (2 * math.pi)
                off_m = abs(math.hypot(ahead, outwards) - turn[RADIUS])
                if swept <= abs(turn[ANGLE]) and off_m < miss_m:
                    at_m, miss_m = swept * turn[RADIUS], off_m
            if miss_m < least_m and turn[BEGINS] + at_m >= after_m:
                least_m, best_m = miss_m, turn[BEGINS] + at_m
            elif least_m < OVERHEAD_M:
                break
        fix_at_m[fix] = after_m = best_m
    fix_at_m[-1] = turns[count, BEGINS]


@jitable
def _altitude_m(criteria: LegCriteria, fix_at_m: Floats, along_m: float) -> float:
    """That of a steep climb, under whatever caps lie ahead."""
    altitude_m = criteria.end_elevation_m + START_HEIGHT_M + DESIGN_CLIMB * (along_m - criteria.runway_m)
    for fix in range(len(fix_at_m)):
        if along_m <= fix_at_m[fix] + ON_FIX_M:
            altitude_m = min(altitude_m, criteria.fixes[fix, FIX_CAP])
    return min(altitude_m, criteria.ceiling_m) if along_m <= criteria.ceiling_until_m else altitude_m


@jitable
def _bank_rad(criteria: LegCriteria, fix_at_m: Floats, along_m: float) -> float:
    height_m = _altitude_m(criteria, fix_at_m, along_m) - criteria.end_elevation_m
    if height_m > MIDDLE_BANK_TOP_M:
        return criteria.high_bank_rad
    return criteria.middle_bank_rad if height_m > LOW_BANK_TOP_M else criteria.low_bank_rad


@jitable
def _needs(criteria: LegCriteria, fix_at_m: Floats, turn: Floats, ias_ms: float) -> tuple[float, float]:
    """A turn's least radius at a speed, and the stabilisation distance that it takes from each of its legs.

    The speed is that at its highest point, and the bank that of its lowest.
    """
    begins_m, ias_ms = turn[BEGINS], min(ias_ms, turn[TOP_SPEED])
    speed_ms = design_speed_ms(
        ias_ms, _altitude_m(criteria, fix_at_m, begins_m + _arc_m(turn)), criteria.wind_ms
    )
    bank = _bank_rad(criteria, fix_at_m, begins_m)
    if not turn[FLY_BY]:
        bank = min(bank + RF_BANK_RAD, min(criteria.high_bank_rad, MOST_RF_BANK_RAD))
        return turn_radius_m(speed_ms, bank), 0.0
    if abs(turn[ANGLE]) < SLIGHT_RAD:
        return turn_radius_m(speed_ms, bank), 0.0
    bank = _bank_rad(
        criteria, fix_at_m, begins_m - turn_radius_m(speed_ms, bank) * math.tan(abs(turn[ANGLE]) / 2)
    )
    return turn_radius_m(speed_ms, bank), fly_by_distance_m(speed_ms, turn[ANGLE], bank)


@jitable
def _slower_ms(criteria: LegCriteria, ias_ms: float) -> float:
    """The next round speed down, as far as the lowest that may be published."""
    lower_ms = _SPEED_STEP_MS * (math.ceil(ias_ms / _SPEED_STEP_MS - 1e-9) - 1)
    return max(lower_ms, min(criteria.least_speed_ms, ias_ms))


@jitable
def _fit_speed(
    criteria: LegCriteria, fix_at_m: Floats, turns: Floats, one: int, other: int, room_m: float
) -> float:
    """Slow the turns at a leg's ends (-1 for none) until they fit on it. Returns what they still lack."""
    ias_ms = max(turns[one, TOP_SPEED] if one >= 0 else 0.0, turns[other, TOP_SPEED] if other >= 0 else 0.0)
    while True:
        lack_m = -room_m
        for index in (one, other):
            if index >= 0:
                radius_m, stabilising_m = _needs(criteria, fix_at_m, turns[index], ias_ms)
                lack_m += stabilising_m if turns[index, FLY_BY] else radius_m
        if lack_m <= 0 or _slower_ms(criteria, ias_ms) >= ias_ms:
            break
        ias_ms = _slower_ms(criteria, ias_ms)
    for index in (one, other):
        if index >= 0 and ias_ms < turns[index, TOP_SPEED] - 1e-9:
            turns[index, SPEED_LIMIT] = min(turns[index, SPEED_LIMIT], ias_ms)
    return lack_m


@jitable
def _turning(turns: Floats, index: int) -> int:
    """The index if that is a fly-by waypoint with a real turn, and otherwise -1."""
    return index if index >= 0 and turns[index, FLY_BY] and abs(turns[index, ANGLE]) >= SLIGHT_RAD else -1


@jitable
def _next_end_m(fix_at_m: Floats, from_m: float, to_m: float) -> float:
    """Where a leg ends: on the next fix, if one comes first."""
    for at_m in fix_at_m:
        if from_m + ON_FIX_M < at_m < to_m - ON_FIX_M:
            return float(at_m)
    return to_m


@jitable
def _check_straight(criteria: LegCriteria, fix_at_m: Floats, turns: Floats, index: int, worst: Floats) -> int:
    """The legs of the straight before a turn, and how many they are."""
    turn, legs = turns[index], 0
    from_m, before = turn[BEGINS] - turn[STRAIGHT], _turning(turns, index - 1)
    while from_m < turn[BEGINS] - _NO_LENGTH_M:
        to_m = _next_end_m(fix_at_m, from_m, turn[BEGINS])
        after, length_m = _turning(turns, index) if to_m == turn[BEGINS] else -1, to_m - from_m
        if before >= 0 or after >= 0:
            lack_m = _fit_speed(criteria, fix_at_m, turns, before, after, length_m)
            note(worst, UNSTABILISED, lack_m, to_m, length_m)
        if from_m > 0 and (before < 0 or after < 0):
            away_m = 0.0
            for at_m in (from_m, to_m):
                x_m, y_m = advanced(turn[EAST], turn[NORTH], turn[HEADING], at_m - turn[BEGINS], 0.0)
                away_m = max(away_m, math.hypot(x_m - criteria.airport_x_m, y_m - criteria.airport_y_m))
            note(worst, SHORT_LEG, least_leg_m(away_m) - length_m, to_m, length_m)
        from_m, before, legs = to_m, -1, legs + 1
    return legs


@jitable
def _check_arc(criteria: LegCriteria, fix_at_m: Floats, turns: Floats, index: int, worst: Floats) -> int:
    turn, legs = turns[index], 0
    from_m, end_m = turn[BEGINS], turn[BEGINS] + _arc_m(turn)
    lack_m = _fit_speed(criteria, fix_at_m, turns, index, -1, turn[RADIUS])
    note(worst, TOO_TIGHT, max(lack_m, criteria.least_radius_m - turn[RADIUS]), from_m, turn[RADIUS])
    while from_m < end_m - _NO_LENGTH_M:
        to_m = _next_end_m(fix_at_m, from_m, end_m)
        least_m = max(criteria.least_arc_m, SLIGHT_RAD * turn[RADIUS])
        note(worst, SHORT_ARC, least_m - (to_m - from_m), from_m, to_m - from_m)
        from_m, legs = to_m, legs + 1
    return legs


@jitable
def _keep_limits_few(turns: Floats, count: int) -> None:
    """A limit holds on every leg up to its fix. There are at most two: the lowest, and the next."""
    first = 0
    for level in range(2):
        lowest_ms, until = math.inf, -1
        for index in range(first, count):
            limit_ms = turns[index, SPEED_LIMIT]
            if limit_ms < math.inf and (level or limit_ms <= lowest_ms):
                lowest_ms, until = min(lowest_ms, limit_ms), index
        for index in range(first, until + 1):
            turns[index, SPEED_LIMIT] = lowest_ms
        first = max(first, until + 1)


@jitable
def _size_fly_bys(criteria: LegCriteria, fix_at_m: Floats, turns: Floats, count: int, is_roomy: bool) -> None:
    """Give each fly-by its design radius. Where legs are too short, none grows, so that the track holds."""
    for index in range(count):
        turn = turns[index]
        if turn[FLY_BY]:
            radius_m = _needs(criteria, fix_at_m, turn, turn[SPEED_LIMIT])[0]
            may_grow = is_roomy and _turning(turns, index) >= 0
            turn[RADIUS] = radius_m if may_grow else min(radius_m, turn[RADIUS])


@kernel
def code_turns(
    criteria: LegCriteria,
    lengths_m: Floats,
    curvatures: Floats,
    is_whole: bool,
    tables: Floats,
    fixes_at_m: Floats,
    first_turn_m: Floats,
    worst: Floats,
) -> int:
    """Fill a zeroed table for each track, and return the most turns that any has.

    `first_turn_m` is how far beyond the runway's end the first turn may begin. A track that is not whole is a
    first leg, and the fixes after the first lie beyond it.
    """
    most = 0
    for row in range(len(tables)):
        turns, fix_at_m, broken = tables[row], fixes_at_m[row], worst[row]
        count = _tabulate(criteria, lengths_m[row], curvatures[row], turns)
        _find_fixes(criteria, turns, count, fix_at_m)
        for fix in range(len(fix_at_m) if is_whole else min(1, len(fix_at_m) - 1), len(fix_at_m)):
            fix_at_m[fix] = math.inf
        for index in range(len(turns)):
            turn = turns[index]
            end_m = turn[BEGINS] + _arc_m(turn)
            is_low = _altitude_m(criteria, fix_at_m, end_m) <= criteria.low_below_m
            turn[SPEED_LIMIT] = math.inf
            turn[TOP_SPEED] = criteria.low_speed_ms if is_low else criteria.free_speed_ms
            for fix in range(len(fix_at_m)):
                if end_m <= fix_at_m[fix] + ON_FIX_M:
                    turn[TOP_SPEED] = min(turn[TOP_SPEED], criteria.fixes[fix, FIX_SPEED])
        legs = 0
        for index in range(count + 1):
            legs += _check_straight(criteria, fix_at_m, turns, index, broken)
            if index < count and not turns[index, FLY_BY]:
                legs += _check_arc(criteria, fix_at_m, turns, index, broken)
        note(broken, MANY_LEGS, legs - criteria.most_legs, turns[count, BEGINS], float(legs))
        room_m = turns[0, BEGINS] - criteria.runway_m if count else math.inf
        if _turning(turns, 0) >= 0:
            _fit_speed(criteria, fix_at_m, turns, 0, -1, room_m - criteria.first_turn_m)
        _keep_limits_few(turns, count)
        if count:
            room_m -= _needs(criteria, fix_at_m, turns[0], turns[0, SPEED_LIMIT])[1]
        note(broken, EARLY_TURN, criteria.first_turn_m - room_m, criteria.runway_m + room_m, room_m)
        _size_fly_bys(
            criteria, fix_at_m, turns, count, max(broken[UNSTABILISED, 0], broken[EARLY_TURN, 0]) <= 0
        )
        first_turn_m[row], most = room_m, max(most, count)
    return most
