"""Compiled checks of how the aircraft is flown: take-off, turns, legs, climb and speed."""

import math
from typing import NamedTuple

from ...data.arrays import Floats, Ints
from ...data.scenario.rules import LEAST_CLIMB_RATE_MS, LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M
from ...data.track import AT, CAP, FLOOR
from ...data.trajectory import BANK, CAS, CURVATURE, DISTANCE, GROUND_SPEED, HEIGHT, TAS, TIME
from ...data.units import FT
from ..geometry.turn_room import FULL_TURN_RAD
from ..procedures.coded_leg import LONGEST_ARC_RAD, ON_FIX_M
from .path import ALONG, ALTITUDE, EXCESS, HEADING, MISS, SPEED, WHERE, helper, kernel, note, numbered

FLIGHT_RULES, FIX_RULES = 13, 5
LIFT_OFF, BANK_ANGLE, GRADIENT, DESCENT, DECELERATION, SPEED_LIMIT, CEILING, CLIMB_RATE = numbered(8)
TURN_HEIGHT, TURN_ON_RUNWAY, LEG_LENGTH, LEG_COUNT, ALTITUDE_LIMIT = numbered(FLIGHT_RULES)[8:]

_MACH_HELD_FROM_M = 5000 * FT
_MACH_HELD_FROM_MS = 140.0
_CAS_LOSS_PER_M = (
    9e-5  # at constant Mach, CAS goes at most as the square root of pressure; this is in cold air
)
_NO_LENGTH_M, _LEVEL_M = 1e-3, 0.1


class Limits(NamedTuple):
    """The rules in SI, with altitudes as heights above the aerodrome."""

    runway_m: float
    turn_height_m: float
    straight_rad: float  # the first turn begins once the heading has changed by more
    low_bank_rad: float
    middle_bank_rad: float
    high_bank_rad: float
    gradient: float
    gradient_start_m: float  # over the runway's end
    gradient_top_m: float
    holding_m: float  # this far below a cap still counts as holding it
    climb_rate_top_m: float
    speed_ms: float
    speed_below_m: float
    ceiling_m: float
    ceiling_until_m: float
    exit_floor_m: float
    leg_s: float
    legs: float


@helper
def _bank_limit_rad(limits: Limits, height_m: float) -> float:
    if height_m > MIDDLE_BANK_TOP_M:
        return limits.high_bank_rad
    return limits.low_bank_rad if height_m <= LOW_BANK_TOP_M else limits.middle_bank_rad


@kernel
def check_nodes(nodes: Floats, counts: Ints, limits: Limits, worst: Floats) -> None:
    """The rules that hold node by node."""
    for flight in range(len(counts)):
        lift_off, highest, fastest, before = 0.0, 0.0, 0.0, 0.0
        for node in range(counts[flight]):
            distance, height = nodes[flight, node, DISTANCE], nodes[flight, node, HEIGHT]
            cas = nodes[flight, node, CAS]
            highest = max(highest, height)
            if highest <= 0.0:
                lift_off = distance
                continue
            limit = _bank_limit_rad(limits, height)
            if height > _MACH_HELD_FROM_M and nodes[flight, node, TAS] > _MACH_HELD_FROM_MS:
                fastest *= 1 - _CAS_LOSS_PER_M * max(height - before, 0.0)
            if before < height <= limits.climb_rate_top_m and node:  # only a cap holds a flight level
                rate = (height - before) / (nodes[flight, node, TIME] - nodes[flight, node - 1, TIME])
                note(
                    worst,
                    flight,
                    CLIMB_RATE,
                    (LEAST_CLIMB_RATE_MS - rate) * (height > before + _LEVEL_M),
                    distance,
                    rate,
                )
            fastest, before = max(fastest, cas), height
            note(worst, flight, BANK_ANGLE, abs(nodes[flight, node, BANK]) - limit, distance, limit)
            note(worst, flight, DESCENT, highest - height, distance, highest)
            note(worst, flight, DECELERATION, fastest - cas, distance, fastest)
            if height < limits.speed_below_m:
                note(worst, flight, SPEED_LIMIT, cas - limits.speed_ms, distance, limits.speed_ms)
            if distance <= limits.ceiling_until_m:
                note(worst, flight, CEILING, height - limits.ceiling_m, distance, limits.ceiling_until_m)
        note(worst, flight, LIFT_OFF, lift_off - limits.runway_m, lift_off, limits.runway_m)


@kernel
def check_gradient(
    nodes: Floats,
    counts: Ints,
    limits: Limits,
    published: Floats,
    passes: Floats,
    fix_caps_m: Floats,
    held: Floats,
    worst: Floats,
) -> None:
    """The least height grows from the runway's end, waits at each cap ahead, and goes on from it.

    `published[flight]` is a steeper gradient, and the height up to which it holds. `held[flight]` are the
    limits for other traffic, which are checked here too.
    """
    for flight in range(len(counts)):
        final = max(nodes[flight, counts[flight] - 1, HEIGHT], limits.exit_floor_m)
        top = min(final - limits.holding_m, limits.gradient_top_m)
        least, before = limits.gradient_start_m, limits.runway_m
        for limit in range(held.shape[1]):
            at_m, floor_m, cap_m = (
                held[flight, limit, AT],
                held[flight, limit, FLOOR],
                held[flight, limit, CAP],
            )
            there = _at(nodes, counts, flight, at_m, HEIGHT)
            note(worst, flight, ALTITUDE_LIMIT, max(floor_m - there, there - cap_m), at_m, 0.0)
        at_end = _at(nodes, counts, flight, before, HEIGHT)
        note(worst, flight, GRADIENT, least - at_end, before, least)
        for node in range(counts[flight]):
            distance = nodes[flight, node, DISTANCE]
            if distance <= before:
                continue
            steep, steep_m = published[flight, 0], 0.0
            if least < published[flight, 1]:
                steep_m = min((published[flight, 1] - least) / steep, distance - before)
            # The line bends where the steep part ends, and may be furthest above the flight there.
            bend = min(least + steep * steep_m, top)
            least = min(bend + limits.gradient * (distance - before - steep_m), top)
            if before < limits.ceiling_until_m - _NO_LENGTH_M:
                least = min(least, limits.ceiling_m - limits.holding_m)
            for fix in range(len(fix_caps_m)):
                if before < passes[flight, fix, ALONG] - ON_FIX_M:
                    least = min(least, fix_caps_m[fix] - limits.holding_m)
            for limit in range(held.shape[1]):
                if before < held[flight, limit, AT] - _NO_LENGTH_M:
                    least = min(least, held[flight, limit, CAP])
            if 0 < steep_m < distance - before:
                there = _at(nodes, counts, flight, before + steep_m, HEIGHT)
                note(worst, flight, GRADIENT, min(bend, least) - there, before + steep_m, min(bend, least))
            before = distance
            note(worst, flight, GRADIENT, least - nodes[flight, node, HEIGHT], distance, least)


@helper
def _at(nodes: Floats, counts: Ints, flight: int, distance_m: float, column: int) -> float:
    node = 1
    while node < counts[flight] - 1 and nodes[flight, node, DISTANCE] < distance_m:
        node += 1
    start, end = nodes[flight, node - 1, DISTANCE], nodes[flight, node, DISTANCE]
    share = min((distance_m - start) / max(end - start, _NO_LENGTH_M), 1.0)
    value: float = (1 - share) * nodes[flight, node - 1, column] + share * nodes[flight, node, column]
    return value


@kernel
def check_first_turn(
    nodes: Floats, counts: Ints, lengths_m: Floats, curvatures: Floats, limits: Limits, worst: Floats
) -> None:
    """From the legs, or from the airborne nodes where there are no legs."""
    legs = lengths_m.shape[1]
    for flight in range(len(counts)):
        start, turned = 0.0, 0.0
        for piece in range(legs if legs else counts[flight] - 1):
            if legs:
                length, curvature = lengths_m[flight, piece], curvatures[flight, piece]
            else:
                start = nodes[flight, piece, DISTANCE]
                length = nodes[flight, piece + 1, DISTANCE] - start
                curvature = nodes[flight, piece, CURVATURE] if nodes[flight, piece + 1, HEIGHT] > 0 else 0.0
            if length >= _NO_LENGTH_M and abs(turned + length * curvature) > limits.straight_rad:
                start += (math.copysign(limits.straight_rad, curvature) - turned) / curvature
                height = _at(nodes, counts, flight, start, HEIGHT)
                note(worst, flight, TURN_HEIGHT, limits.turn_height_m - height, start, limits.turn_height_m)
                note(worst, flight, TURN_ON_RUNWAY, limits.runway_m - start, start, limits.runway_m)
                break
            start, turned = start + length, turned + length * curvature


@kernel
def check_legs(
    nodes: Floats,
    counts: Ints,
    lengths_m: Floats,
    curvatures: Floats,
    limits: Limits,
    passes: Floats,
    worst: Floats,
) -> None:
    """Straight legs between turns, and the number of legs as the coding table will have them."""
    legs = lengths_m.shape[1]
    for flight in range(len(counts)):
        leg, end, count, straight, last_turn = 0, 0.0, 0.0, 0.0, 0.0
        while leg < legs:
            length, curvature = 0.0, 0.0
            while leg < legs:  # join neighbours of one curvature, across empty legs
                if lengths_m[flight, leg] >= _NO_LENGTH_M:
                    if length > 0.0 and curvatures[flight, leg] != curvature:
                        break
                    length, curvature = length + lengths_m[flight, leg], curvatures[flight, leg]
                leg += 1
            start, end, turn = end, end + length, abs(length * curvature)
            count += 1 + int(turn / LONGEST_ARC_RAD)
            for fix in range(passes.shape[1]):
                count += start + ON_FIX_M < passes[flight, fix, ALONG] < end - ON_FIX_M
            if curvature == 0.0:
                straight = length
                continue
            if straight > 0.0 and last_turn > 0.0:
                turns = min(last_turn / FULL_TURN_RAD, 1.0) + min(turn / FULL_TURN_RAD, 1.0)
                middle = start - straight / 2
                needed = turns * limits.leg_s * _at(nodes, counts, flight, middle, GROUND_SPEED)
                note(worst, flight, LEG_LENGTH, needed - straight, middle, straight)
            straight, last_turn = 0.0, turn
        note(worst, flight, LEG_COUNT, count - limits.legs, end, count)


@kernel
def check_fixes(passes: Floats, limits: Floats, excused_m: Floats, worst: Floats) -> None:
    """For each fix: too low, too high, too fast, beside it, and off its course.

    `limits` has a row of least altitudes, then of highest ones, speeds and courses.
    """
    for flight in range(len(passes)):
        for fix in range(passes.shape[1]):
            at = passes[flight, fix]
            excesses = (
                limits[0, fix] - excused_m[flight, fix] - at[ALTITUDE],
                at[ALTITUDE] - limits[1, fix],
                at[SPEED] - limits[2, fix],
                at[MISS],
                abs((at[HEADING] - limits[3, fix] + math.pi) % math.tau - math.pi),
            )
            for rule in range(FIX_RULES):
                row = worst[flight, FIX_RULES * fix + rule]
                row[EXCESS] = excesses[rule] if excesses[rule] > 0 else 0.0  # NaN: not passed, or no course
                row[WHERE] = at[ALONG]


@kernel
def tightest_radii(nodes: Floats, counts: Ints, lengths_m: Floats, limits: Limits, shares: Floats) -> None:
    """For each turn (the odd legs), the share of its radius at which the flight reaches the bank limit."""
    for flight in range(len(counts)):
        row, node, end_m = flight % len(lengths_m), 0, 0.0
        for turn in range(shares.shape[1]):
            start_m = end_m + lengths_m[row, 2 * turn]
            end_m = start_m + lengths_m[row, 2 * turn + 1]
            while node < counts[flight] and nodes[flight, node, DISTANCE] <= end_m + _NO_LENGTH_M:
                if nodes[flight, node, DISTANCE] >= start_m - _NO_LENGTH_M:
                    limit = _bank_limit_rad(limits, nodes[flight, node, HEIGHT])
                    share = math.tan(abs(nodes[flight, node, BANK])) / math.tan(limit)
                    shares[flight, turn] = max(shares[flight, turn], share)
                node += 1
