"""Exact tests of a segment against the obstacles, compiled. `index.py` builds the tables.

An obstacle blocks only for a span of the distance flown from brake release: that is how height comes in.
"""

import math
from typing import NamedTuple

from ...data.arrays import Floats, Ints
from ...data.compiled import Function, compiled_with, jitable
from ..criteria.surface import Surface, piece_penetrates

CLEAR, MAP_EDGE, HIGH_GROUND = -1, 0, 1  # other obstacles are numbered on from here
PIECE_M = 500.0  # longer segments are tested piece by piece
MAX_PAD_M = 100.0
BUCKET_M = 1000.0
REACHABLE_STEP_M = 100.0

# The planners' kernels allocate nothing, and counting references to their tables would be most of their time.
kernel = compiled_with(_nrt=False)


def inlined(function: Function) -> Function:
    return jitable(function, inline=True)


class Barriers(NamedTuple):
    """Outlines as capsules (a segment with a radius; a disc has no length), and the ground as cells."""

    west_m: float
    south_m: float
    east_m: float
    north_m: float
    capsules: Floats  # rows of x0, y0, x1, y1, radius, blocks from, blocks until, obstacle
    areas: Floats  # polygons: rows of first capsule, stop capsule, west, south, east, north
    bucket_columns: int
    bucket_start: Ints  # where each square's run begins in `nearby`
    nearby: Ints  # the capsules that a piece can touch if its middle is in the square
    open_from_m: Floats  # after flying this far, nothing blocks a piece whose middle is in the square
    ground_west_m: float
    ground_south_m: float
    ground_cell_m: float
    ground_until_m: Floats  # [row, column]: until when the cell's own top blocks
    ground_reach_m: Floats  # from the cell's edge
    widest_reach_m: float
    reached_until_m: Floats  # the latest of all the cells that reach any part of this one
    surface: Surface  # of a procedure; under nominal rules it has no obstacles
    reachable_m: Floats  # the altitude of the best gradient, every REACHABLE_STEP_M from brake release


@jitable
def _squared_gap(x: float, y: float, x0: float, y0: float, x1: float, y1: float) -> float:
    """From a point to a segment."""
    dx, dy = x1 - x0, y1 - y0
    along = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
    return (x0 + along * dx - x) ** 2 + (y0 + along * dy - y) ** 2


@jitable
def _touches(capsules: Floats, row: int, x0: float, y0: float, x1: float, y1: float, pad_m: float) -> bool:
    ax, ay, bx, by = capsules[row, 0], capsules[row, 1], capsules[row, 2], capsules[row, 3]
    gap = min(_squared_gap(ax, ay, x0, y0, x1, y1), _squared_gap(bx, by, x0, y0, x1, y1))
    gap = min(gap, min(_squared_gap(x0, y0, ax, ay, bx, by), _squared_gap(x1, y1, ax, ay, bx, by)))
    if gap <= (capsules[row, 4] + pad_m + 1e-6) ** 2:
        return True
    ends = ((bx - ax) * (y0 - ay) - (by - ay) * (x0 - ax)) * ((bx - ax) * (y1 - ay) - (by - ay) * (x1 - ax))
    tips = ((x1 - x0) * (ay - y0) - (y1 - y0) * (ax - x0)) * ((x1 - x0) * (by - y0) - (y1 - y0) * (bx - x0))
    return bool(ends < 0 and tips < 0)


@jitable
def _area_around(
    barriers: Barriers, x: float, y: float, least_m: float, most_m: float, known_outside: bool
) -> int:
    """The polygon that holds a point, by counting crossings."""
    areas, capsules = barriers.areas, barriers.capsules
    for area in range(len(areas)):
        first = int(areas[area, 0])
        if known_outside and capsules[first, 5] <= 0:
            break  # only areas with a floor can be entered without crossing an outline, and they come first
        if most_m < capsules[first, 5] or least_m >= capsules[first, 6]:
            continue
        if x < areas[area, 2] or y < areas[area, 3] or x > areas[area, 4] or y > areas[area, 5]:
            continue
        inside = False
        for row in range(first, int(areas[area, 1])):
            ax, ay, bx, by = capsules[row, 0], capsules[row, 1], capsules[row, 2], capsules[row, 3]
            if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
                inside = not inside
        if inside:
            return int(capsules[first, 7])
    return CLEAR


@jitable
def _squared_gap_to_square(u0: float, v0: float, u1: float, v1: float) -> float:
    """From a segment to the square of side 1 about the origin."""
    du, dv = u1 - u0, v1 - v0
    boxes_overlap = max(abs(u0 + u1) - abs(du), abs(v0 + v1) - abs(dv)) <= 1
    if boxes_overlap and abs(du * v0 - dv * u0) <= (abs(du) + abs(dv)) / 2:
        return 0.0
    gap = max(abs(u0) - 0.5, 0.0) ** 2 + max(abs(v0) - 0.5, 0.0) ** 2
    gap = min(gap, max(abs(u1) - 0.5, 0.0) ** 2 + max(abs(v1) - 0.5, 0.0) ** 2)
    for corner in range(4):
        gap = min(gap, _squared_gap(corner // 2 - 0.5, corner % 2 - 0.5, u0, v0, u1, v1))
    return gap


@jitable
def _meets_ground(
    barriers: Barriers, x0: float, y0: float, x1: float, y1: float, least_m: float, pad_m: float
) -> bool:
    cell = barriers.ground_cell_m
    u0, v0 = (x0 - barriers.ground_west_m) / cell, (y0 - barriers.ground_south_m) / cell
    u1, v1 = (x1 - barriers.ground_west_m) / cell, (y1 - barriers.ground_south_m) / cell
    # First whether anything reaches the cells under the segment at all; only then each cell that might.
    for exact in range(2):
        until = barriers.ground_until_m if exact else barriers.reached_until_m
        about, reached = (pad_m + exact * barriers.widest_reach_m) / cell + 1e-9, False
        west, east = max(int(min(u0, u1) - about), 0), min(int(max(u0, u1) + about) + 1, until.shape[1])
        for row in range(max(int(min(v0, v1) - about), 0), min(int(max(v0, v1) + about) + 1, len(until))):
            for column in range(west, east):
                if least_m < until[row, column]:
                    reached, u, v = True, column + 0.5, row + 0.5
                    reach = (barriers.ground_reach_m[row, column] + pad_m) / cell
                    if exact and _squared_gap_to_square(u0 - u, v0 - v, u1 - u, v1 - v) <= reach * reach:
                        return True
        if not reached:
            break
    return False


@inlined
def is_open(barriers: Barriers, x: float, y: float, flown_m: float) -> bool:
    """Whether a piece with its middle here is sure to be clear. Most are, and this is far quicker to tell."""
    if not (barriers.west_m <= x <= barriers.east_m and barriers.south_m <= y <= barriers.north_m):
        return False
    row, column = int((y - barriers.south_m) / BUCKET_M), int((x - barriers.west_m) / BUCKET_M)
    return bool(flown_m >= barriers.open_from_m[row * barriers.bucket_columns + column])


@jitable
def piece_blocker(
    barriers: Barriers,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    least_m: float,
    most_m: float,
    pad_m: float,
) -> int:
    """What comes within `pad_m` of a short segment that sets out from a clear point, or CLEAR."""
    if min(x0, x1) - pad_m < barriers.west_m or max(x0, x1) + pad_m > barriers.east_m:
        return MAP_EDGE
    if min(y0, y1) - pad_m < barriers.south_m or max(y0, y1) + pad_m > barriers.north_m:
        return MAP_EDGE
    capsules = barriers.capsules
    bucket = int(((y0 + y1) / 2 - barriers.south_m) / BUCKET_M) * barriers.bucket_columns
    bucket += int(((x0 + x1) / 2 - barriers.west_m) / BUCKET_M)
    for entry in range(barriers.bucket_start[bucket], barriers.bucket_start[bucket + 1]):
        row = barriers.nearby[entry]
        in_force = most_m >= capsules[row, 5] and least_m < capsules[row, 6]
        if in_force and _touches(capsules, row, x0, y0, x1, y1, pad_m):
            return int(capsules[row, 7])
    if barriers.ground_until_m.size and _meets_ground(barriers, x0, y0, x1, y1, least_m, pad_m):
        return HIGH_GROUND
    if len(barriers.surface.obstacles):
        step, runway_m = (
            min(int(least_m / REACHABLE_STEP_M), len(barriers.reachable_m) - 1),
            barriers.surface.runway_m,
        )
        beyond_m = max(step * REACHABLE_STEP_M - runway_m, 0.0)
        if piece_penetrates(
            barriers.surface, x0, y0, x1, y1, beyond_m, barriers.reachable_m[step], most_m - runway_m
        ):
            return HIGH_GROUND
    return _area_around(barriers, x1, y1, least_m, most_m, True)


@jitable
def segment_blocker(
    barriers: Barriers, x0: float, y0: float, x1: float, y1: float, least_m: float, most_m: float
) -> int:
    """The first obstacle on a segment from a clear point, reached after flying `least_m` to `most_m`."""
    length = math.hypot(x1 - x0, y1 - y0)
    pieces = int(length / PIECE_M) + 1
    dx, dy, step = (x1 - x0) / pieces, (y1 - y0) / pieces, length / pieces
    for piece in range(pieces):
        x, y, along = x0 + piece * dx, y0 + piece * dy, piece * step
        if is_open(barriers, x + dx / 2, y + dy / 2, least_m + along):
            continue
        found = piece_blocker(barriers, x, y, x + dx, y + dy, least_m + along, most_m + along + step, 0.0)
        if found != CLEAR:
            return found
    return CLEAR


@kernel
def find_blockers(barriers: Barriers, segments: Floats, found: Ints) -> None:
    """The first obstacle on each row of x0, y0, x1, y1, least and most distance flown at its start."""
    for row in range(len(segments)):
        x0, y0, least, most = segments[row, 0], segments[row, 1], segments[row, 4], segments[row, 5]
        found[row] = _area_around(barriers, x0, y0, least, most, False)
        if found[row] == CLEAR:
            found[row] = segment_blocker(barriers, x0, y0, segments[row, 2], segments[row, 3], least, most)
