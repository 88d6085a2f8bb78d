"""Compiled: the obstacles in a track's protection area, and the climb gradient that clears them.

The least altitude starts 5 m over the runway's end and rises at the published gradient. It waits under each
cap ahead, goes on from that cap, and stops at the exit's altitude. An obstacle counts where the track passes
abeam it (PANS-OPS I-3-2 and III-3-1).
"""

import math
from typing import NamedTuple

from ...data.arrays import Floats, Ints
from ...data.compiled import compiled_with, jitable
from ...data.units import FT
from .formulas import (
    CLEARANCE_RATE,
    CLOSE_IN_M,
    START_HEIGHT_M,
    STRAIGHT_RAD,
    clearance_share,
    half_width_m,
    splayed_m,
)
from .legs import ANGLE, FLY_BY, RADIUS, STRAIGHT, advanced

kernel = compiled_with(_nrt=False, no_cfunc_wrapper=True)

BLOCK_M = 2000.0
X, Y, TOP, PAD = range(4)  # an obstacle; a cell of terrain is a disc, of radius PAD
# An obstacle in the area: its number, its distance from the runway and to the side, and the altitude needed.
NUMBER, BEYOND, ACROSS, NEEDED, DEPTH, GRADIENT = range(6)
HIT_COLUMNS = 6
# What is found for a track. SHORTFALL is 0 if the steepest gradient allowed clears everything.
PUBLISHED, UNTIL, CONTROLLING, SHORTFALL, HITS = range(5)
FOUND_COLUMNS = 5

_GRADIENT_STEP, _ALTITUDE_STEP_M = 0.001, 100 * FT
_SIDEWAYS_WORTH = 0.2  # in a shortfall, a metre to move aside counts as this much height
_KINK_RAD = 0.13  # half of what a planner's polyline turns at a node


class Surface(NamedTuple):
    """The obstacles that could matter to some route, in square blocks, and the rules in SI."""

    obstacles: Floats  # block by block
    block_starts: Ints  # for every block, row by row, and one more
    block_tops_m: Floats
    filled_blocks: Ints
    west_m: float
    south_m: float
    columns: int
    rows: int
    reach_m: float  # from a block's centre, to the far edge of any obstacle in it
    summit_m: float
    airport_x_m: float
    airport_y_m: float
    runway_m: float
    end_elevation_m: float
    outer_half_width_m: float
    turn_clearance_m: float
    most_clearance_m: float
    gradient: float  # the standard one
    steepest: float
    turn_altitude_m: float


@jitable
def least_altitude_m(surface: Surface, caps: Floats, gradient: float, beyond_m: float) -> float:
    """`caps` are rows of an altitude and the distance beyond the runway's end at which it lapses."""
    altitude_m = surface.end_elevation_m + START_HEIGHT_M + gradient * beyond_m
    for cap in range(len(caps)):
        altitude_m = min(altitude_m, caps[cap, 0] + gradient * max(beyond_m - caps[cap, 1], 0.0))
    return altitude_m


@jitable
def _clearance_m(surface: Surface, beyond_m: float, has_turned: bool) -> float:
    growing_m = min(CLEARANCE_RATE * beyond_m, surface.most_clearance_m)
    return max(growing_m, surface.turn_clearance_m) if has_turned else growing_m


@jitable
def _block_centre(surface: Surface, block: int) -> tuple[float, float]:
    row, column = block // surface.columns, block % surface.columns
    return surface.west_m + (column + 0.5) * BLOCK_M, surface.south_m + (row + 0.5) * BLOCK_M


class _Leg(NamedTuple):
    x_m: float
    y_m: float
    heading_rad: float
    cos: float
    sin: float
    length_m: float
    angle_rad: float
    beyond_m: float  # of its start
    is_fly_by: bool
    has_turned: bool


@jitable
def _abeam(leg: _Leg, x_m: float, y_m: float, pad_m: float) -> tuple[float, float]:
    """How far along a leg a disc is first abeam, and its gap to the side; an infinite gap if it never is.

    Outside a fly-by turn, the gap is to the corner's two legs: a late or slow aircraft follows those.
    """
    east, north = x_m - leg.x_m, y_m - leg.y_m
    along_m, left_m = east * leg.cos + north * leg.sin, north * leg.cos - east * leg.sin
    if leg.angle_rad == 0:
        is_abeam = -pad_m <= along_m <= leg.length_m + pad_m
        return max(along_m - pad_m, 0.0), max(abs(left_m) - pad_m, 0.0) if is_abeam else math.inf
    whole = abs(leg.angle_rad)
    radius_m = leg.length_m / whole
    outwards_m = radius_m - left_m * math.copysign(1.0, leg.angle_rad)
    from_centre_m = math.sqrt(along_m * along_m + outwards_m * outwards_m)
    spread = math.asin(pad_m / from_centre_m) if pad_m < from_centre_m else math.pi
    swept = (math.atan2(along_m, outwards_m) + spread) % (2 * math.pi) - spread
    gap_m = abs(from_centre_m - radius_m)
    if swept > whole + spread:
        # An area that is wider than the radius reaches across the centre.
        swept, gap_m = (swept - math.pi + spread) % (2 * math.pi) - spread, from_centre_m + radius_m
        if swept > whole + spread:
            return 0.0, math.inf
    elif leg.is_fly_by and from_centre_m > radius_m:
        gap_m = from_centre_m * math.cos(max(min(swept, whole - swept), 0.0)) - radius_m
    return max(swept - spread, 0.0) * radius_m, max(gap_m - pad_m, 0.0)


@jitable
def _gather(surface: Surface, caps: Floats, leg: _Leg, margin_m: float, hits: Floats, count: int) -> int:
    """Add the leg's obstacles that come within `margin_m` of needing more than the standard gradient."""
    end_m = leg.beyond_m + leg.length_m
    lowest_m = least_altitude_m(surface, caps, surface.gradient, max(leg.beyond_m, 0.0)) - margin_m
    lowest_m -= _clearance_m(surface, end_m, leg.has_turned)
    if end_m <= 0 or surface.summit_m <= lowest_m:
        return count
    farthest_m = math.hypot(leg.x_m - surface.airport_x_m, leg.y_m - surface.airport_y_m) + leg.length_m
    widest_m = min(half_width_m(farthest_m, surface.outer_half_width_m), splayed_m(end_m + BLOCK_M))
    for block in surface.filled_blocks:
        if surface.block_tops_m[block] <= lowest_m:
            continue
        x_m, y_m = _block_centre(surface, block)
        along_m, gap_m = _abeam(leg, x_m, y_m, surface.reach_m)
        here_m = least_altitude_m(surface, caps, surface.gradient, max(leg.beyond_m + along_m, 0.0))
        clear_m = here_m - margin_m - _clearance_m(surface, end_m, leg.has_turned)
        if gap_m > widest_m or surface.block_tops_m[block] <= clear_m:
            continue
        for number in range(surface.block_starts[block], surface.block_starts[block + 1]):
            obstacle = surface.obstacles[number]
            if obstacle[TOP] <= clear_m:
                break  # the highest come first
            along_m, gap_m = _abeam(leg, obstacle[X], obstacle[Y], obstacle[PAD])
            beyond_m = leg.beyond_m + along_m
            if gap_m > widest_m or beyond_m + 2 * obstacle[PAD] < 0:
                continue
            x_m, y_m = advanced(
                leg.x_m, leg.y_m, leg.heading_rad, along_m, leg.angle_rad * along_m / leg.length_m
            )
            away_m = math.hypot(x_m - surface.airport_x_m, y_m - surface.airport_y_m) + 2 * obstacle[PAD]
            full_m = half_width_m(away_m, surface.outer_half_width_m)
            depth_m = min(full_m, splayed_m(beyond_m + 2 * obstacle[PAD])) - gap_m
            beyond_m = max(beyond_m, 1.0)
            clearance_m = _clearance_m(surface, beyond_m, leg.has_turned) * clearance_share(gap_m, full_m)
            needed_m = obstacle[TOP] + clearance_m
            if depth_m >= 0 and needed_m + margin_m > least_altitude_m(
                surface, caps, surface.gradient, beyond_m
            ):
                hit = hits[min(count, len(hits) - 1)]
                hit[NUMBER], hit[BEYOND], hit[ACROSS], hit[NEEDED] = number, beyond_m, gap_m, needed_m
                hit[DEPTH], count = depth_m, count + 1
    return count


@jitable
def _gradient_needed(surface: Surface, caps: Floats, hit: Floats) -> float:
    """(altitude needed - start) / distance, from the runway's end and from each cap; infinite above a cap."""
    gradient = (hit[NEEDED] - surface.end_elevation_m - START_HEIGHT_M) / hit[BEYOND]
    for cap in range(len(caps)):
        if hit[NEEDED] > caps[cap, 0]:
            room_m = hit[BEYOND] - caps[cap, 1]
            gradient = max(gradient, (hit[NEEDED] - caps[cap, 0]) / room_m if room_m > 0 else math.inf)
    return float(gradient)


@jitable
def _until_m(surface: Surface, caps: Floats, gradient: float, hit: Floats) -> float:
    """The altitude from which the standard gradient is enough for an obstacle."""
    until_m = -math.inf
    for cap in range(-1, len(caps)):
        start_m = caps[cap, 0] if cap >= 0 else surface.end_elevation_m + START_HEIGHT_M
        room_m = max(hit[BEYOND] - caps[cap, 1], 0.0) if cap >= 0 else hit[BEYOND]
        lack_m = hit[NEEDED] - start_m - surface.gradient * room_m
        if lack_m > 0:
            until_m = max(
                until_m, min(start_m + gradient * lack_m / (gradient - surface.gradient), hit[NEEDED])
            )
    return until_m


@jitable
def _publish(surface: Surface, caps: Floats, first_turn_m: float, hits: Floats, found: Floats) -> None:
    for_turn = (surface.turn_altitude_m - surface.end_elevation_m - START_HEIGHT_M) / max(first_turn_m, 1.0)
    for_turn, steepest, found[CONTROLLING] = min(for_turn, surface.steepest), surface.gradient, -1
    highest_m = -math.inf
    for index in range(len(hits)):
        hit = hits[index]
        hit[GRADIENT] = _gradient_needed(surface, caps, hit)
        if hit[NEEDED] > surface.end_elevation_m + CLOSE_IN_M:
            lack_m = hit[NEEDED] - least_altitude_m(surface, caps, surface.steepest, hit[BEYOND])
            found[SHORTFALL] = max(found[SHORTFALL], min(lack_m, 1 + _SIDEWAYS_WORTH * hit[DEPTH]))
            if hit[GRADIENT] > steepest or (hit[GRADIENT] == math.inf and hit[NEEDED] > highest_m):
                steepest, highest_m, found[CONTROLLING] = hit[GRADIENT], hit[NEEDED], index
    gradient = max(steepest, for_turn)
    found[PUBLISHED], found[UNTIL] = surface.gradient, -math.inf
    if gradient <= surface.gradient + 1e-9:
        return
    rounded = _GRADIENT_STEP * math.ceil(min(gradient, surface.steepest) / _GRADIENT_STEP - 1e-9)
    found[PUBLISHED] = min(rounded, surface.steepest)
    until_m = surface.turn_altitude_m if for_turn > surface.gradient else -math.inf
    for index in range(len(hits) if found[PUBLISHED] > surface.gradient else 0):
        if hits[index, NEEDED] > surface.end_elevation_m + CLOSE_IN_M:
            until_m = max(until_m, _until_m(surface, caps, found[PUBLISHED], hits[index]))
    if until_m > -math.inf:
        found[UNTIL] = _ALTITUDE_STEP_M * math.ceil(until_m / _ALTITUDE_STEP_M - 1e-9)


@kernel
def assess_obstacles(
    surface: Surface,
    start: tuple[float, float, float],
    tables: Floats,
    caps: Floats,
    first_turn_m: Floats,
    margin_m: float,
    hits: Floats,
    found: Floats,
) -> None:
    """Fill a zeroed row of `found` for each table of turns. `hits` is left holding the last track's."""
    for row in range(len(tables)):
        (x_m, y_m, heading), beyond_m = start, -surface.runway_m
        count, has_turned, tangent_m = 0, False, 0.0
        for index in range(tables.shape[1] if len(surface.obstacles) else 0):
            turn = tables[row, index]
            before_m, tangent_m = tangent_m, turn[FLY_BY] * turn[RADIUS] * math.tan(abs(turn[ANGLE]) / 2)
            for part in range(2):
                angle = part * turn[ANGLE]
                length_m = abs(angle) * turn[RADIUS] if part else turn[STRAIGHT] - before_m - tangent_m
                if length_m > 1e-6:
                    has_turned = has_turned or abs(heading + angle - start[2]) > STRAIGHT_RAD
                    cos, sin, is_fly_by = math.cos(heading), math.sin(heading), turn[FLY_BY] > 0
                    leg = _Leg(x_m, y_m, heading, cos, sin, length_m, angle, beyond_m, is_fly_by, has_turned)
                    count = _gather(surface, caps[row], leg, margin_m, hits, count)
                    x_m, y_m = advanced(x_m, y_m, heading, length_m, angle)
                    heading, beyond_m = heading + angle, beyond_m + length_m
        found[row, HITS] = min(count, len(hits))
        _publish(surface, caps[row], first_turn_m[row], hits[: min(count, len(hits))], found[row])
        if count > len(hits):  # only a track that circles meets each obstacle so often
            found[row, SHORTFALL] = max(found[row, SHORTFALL], surface.most_clearance_m)


@jitable
def piece_penetrates(
    surface: Surface,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    beyond_m: float,
    altitude_m: float,
    widest_at_m: float,
) -> bool:
    """For the planners: whether a short straight piece, begun at an altitude, has an obstacle in its area.

    The turn's clearance holds throughout, and the piece's area overlaps its neighbours' to fill their
    corners.
    """
    length_m = math.hypot(x1 - x0, y1 - y0)
    clearance_m = _clearance_m(surface, beyond_m + length_m, True)
    if length_m < 1.0 or surface.summit_m + clearance_m <= altitude_m:
        return False
    cos, sin, x_m, y_m = (x1 - x0) / length_m, (y1 - y0) / length_m, (x0 + x1) / 2, (y0 + y1) / 2
    away_m = math.hypot(x_m - surface.airport_x_m, y_m - surface.airport_y_m) + length_m
    full_m = half_width_m(away_m, surface.outer_half_width_m)
    wide_m, long_m = min(full_m, splayed_m(widest_at_m + length_m)), length_m / 2 + _KINK_RAD * full_m
    about_x = wide_m * abs(sin) + long_m * abs(cos) + surface.reach_m - BLOCK_M / 2
    about_y = wide_m * abs(cos) + long_m * abs(sin) + surface.reach_m - BLOCK_M / 2
    west, east = (x_m - about_x - surface.west_m) / BLOCK_M, (x_m + about_x - surface.west_m) / BLOCK_M
    south, north = (y_m - about_y - surface.south_m) / BLOCK_M, (y_m + about_y - surface.south_m) / BLOCK_M
    for row in range(max(int(south), 0), min(int(north) + 1, surface.rows)):
        for column in range(max(int(west), 0), min(int(east) + 1, surface.columns)):
            block = row * surface.columns + column
            for number in range(surface.block_starts[block], surface.block_starts[block + 1]):
                obstacle = surface.obstacles[number]
                if obstacle[TOP] + clearance_m <= altitude_m:
                    break
                east_m, north_m = obstacle[X] - x_m, obstacle[Y] - y_m
                gap_m = max(abs(north_m * cos - east_m * sin) - obstacle[PAD], 0.0)
                is_abeam = (
                    abs(east_m * cos + north_m * sin) <= length_m / 2 + obstacle[PAD] + _KINK_RAD * gap_m
                )
                if (
                    is_abeam
                    and gap_m <= wide_m
                    and obstacle[TOP] + clearance_m * clearance_share(gap_m, full_m) > altitude_m
                ):
                    return True
    return False
