"""Flights against a tree of receivers, passing over whatever provably cannot count.

Each piece of a flight has an upper bound on the energy that it brings to a box. A box whose bounds stay below
the floor is left out with everything in it. In a block that remains, pieces are worked out loudest first,
until the bounds of the rest can no longer matter to any receiver.
"""

import math
from typing import NamedTuple

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.compiled import compiled_with
from .approximations import (
    OCTAVES_PER_DB,
    ONE,
    OPTIONS,
    ZERO,
    Single,
    exp2,
    f32,
    helper,
    inlined,
    lateral_attenuation,
    log2,
)
from .blocks import LANES, PEOPLE, Singles
from .kernel import (
    GAIN,
    LENGTH,
    PLANE,
    ROLLS,
    SECANT,
    SLOTS,
    SPARE,
    START_X,
    START_Y,
    START_Z,
    TILE,
    TOP,
    TOTAL,
    UNIT_X,
    UNIT_Y,
    UNIT_Z,
    WORK,
    add_piece,
    lay_out,
    piece_at,
)
from .metrics import HOUSE_DB, STIRRING_BEND, STIRRING_SLOPE, WAKING_INTERCEPT, WAKING_PER_DB
from .segments import Segments
from .tables import BIN_SHIFT, BINS, FIRST_BIN, KernelTables

_CELL, _CELL_BEHIND, _BOUND_GAIN = range(SPARE, SPARE + 3 * SLOTS, SLOTS)

# The odds against waking are 2 to the power of a line in the level.
_ODDS_AT_ZERO = f32((WAKING_PER_DB * HOUSE_DB - WAKING_INTERCEPT) / math.log(2))
_ODDS_PER_OCTAVE = f32(-WAKING_PER_DB / OCTAVES_PER_DB / math.log(2))


class Scratch(NamedTuple):
    """Room for the compiled code, which allocates nothing. One for each thread."""

    tiles: Singles
    bounds: Singles
    work: Singles

    @classmethod
    def to_hold(cls, segments: Segments, tables: KernelTables) -> "Scratch":
        tiles = int(np.diff(segments.starts).max(initial=0)) * len(tables.curves) // SLOTS + 1
        return cls(np.ones((tiles, TILE), f32), np.zeros(tiles * SLOTS, f32), np.zeros(WORK, f32))


@compiled_with(**OPTIONS)
def sweep(
    rows: Floats,
    starts: Ints,
    tables: KernelTables,
    blocks: Singles,
    receiver: Ints,
    boxes: Singles,
    roots: tuple[int, int],
    floor: float,
    slack: float,
    scratch: Scratch,
    levels_db: Floats,
    woken: Floats,
) -> None:
    """Work out each flight under a range of the tree's nodes, wherever its energy reaches `floor`.

    Fills `levels_db[flight, receiver]` or adds to `woken[flight]`, whichever is not empty. An SEL may lack
    the share `slack` of its energy, but is never put on the wrong side of the floor.
    """
    leaves, tiles, work = len(boxes) // 2, scratch.tiles, scratch.work
    for flight in range(len(starts) - 1):
        count = lay_out(rows[starts[flight] : starts[flight + 1]], tables, tiles)
        for root in range(roots[0], roots[1]):
            node = root
            while node:
                counts = boxes[node, 3] >= 0
                if counts and floor > 0:
                    counts = _bound(boxes[node], count, tables, scratch) >= floor
                if counts and node < leaves:
                    node *= 2
                    continue
                if counts:
                    _sum_block(blocks[node - leaves], count, tables, f32(floor), f32(slack), scratch)
                    if len(woken) and tables.peak:
                        woken[flight] += _stirred(blocks[node - leaves], f32(floor), work)
                    elif len(woken):
                        woken[flight] += _woken(blocks[node - leaves], f32(floor), work)
                    else:
                        _store(receiver[node - leaves], f32(floor), work, levels_db[flight])
                node = _next_branch(node, root)


@inlined
def _next_branch(node: int, root: int) -> int:
    """The node to visit once this one and all below it are done; 0 when that finishes the root."""
    while node != root and node & 1:
        node >>= 1
    return 0 if node == root else node + 1


@helper
def _bound(box: Singles, count: int, tables: KernelTables, scratch: Scratch) -> Single:
    """Bound each piece's energy anywhere in a box, into `scratch.bounds`. Return the flight's bound."""
    table, total, largest = tables.bounds, ZERO, ZERO
    for first in range(0, count, SLOTS):
        tile = scratch.tiles[first // SLOTS]
        _locate(box, tile)
        for slot in range(min(SLOTS, count - first)):
            cell, behind = np.uint32(tile[_CELL + slot]), np.uint32(tile[_CELL_BEHIND + slot])
            whole, per_metre = max(table[cell, 0], table[behind, 0]), max(table[cell, 1], table[behind, 1])
            bound = min(whole, per_metre * tile[LENGTH + slot]) * tile[_BOUND_GAIN + slot]
            scratch.bounds[first + slot] = bound
            total, largest = total + bound, max(largest, bound)
    return largest if tables.peak else total


@inlined
def _locate(box: Singles, tile: Singles) -> None:
    """For each piece: the box's least distances, as a cell of the bounds, and its least attenuation."""
    x, y, z, half_x, half_y, half_z = box[0], box[1], box[2], box[3], box[4], box[5]
    for slot in range(SLOTS):
        ux, uy, uz, secant = (
            tile[UNIT_X + slot],
            tile[UNIT_Y + slot],
            tile[UNIT_Z + slot],
            tile[SECANT + slot],
        )
        east, north, up = x - tile[START_X + slot], y - tile[START_Y + slot], z - tile[START_Z + slot]
        forward, half_forward = ux * east + uy * north, abs(ux) * half_x + abs(uy) * half_y
        along, half_along = forward + uz * up, half_forward + abs(uz) * half_z
        beyond = max(max(-along, along - tile[LENGTH + slot]) - half_along, ZERO)
        lateral = max(abs(ux * north - uy * east) - abs(uy) * half_x - abs(ux) * half_y, ZERO) * secant
        below = max((abs(uz * along - up) - abs(uz) * half_forward) * secant - half_z, ZERO)
        across2 = lateral * lateral + below * below
        cell = tile[PLANE + slot] + _bin(np.sqrt(across2)) * f32(BINS) + _bin(beyond)
        # Behind the roll, Doc 29 places the receiver abeam of the segment's start, at its true distance.
        abeam = tile[PLANE + slot] + _bin(np.sqrt(across2 + beyond * beyond)) * f32(BINS)
        ground = lateral_attenuation((tile[TOP + slot] - z + half_z) * secant, lateral)
        tile[_CELL + slot] = cell
        tile[_CELL_BEHIND + slot] = abeam if (tile[ROLLS + slot] > ZERO) & (along < half_along) else cell
        tile[_BOUND_GAIN + slot] = tile[GAIN + slot] * exp2(-ground)


@inlined
def _bin(distance_m: Single) -> Single:
    leading_bits = np.int32(f32(distance_m).view(np.int32) >> BIN_SHIFT)
    return min(max(f32(leading_bits) - f32(FIRST_BIN), ZERO), f32(BINS - 1))


@helper
def _sum_block(
    block: Singles, count: int, tables: KernelTables, floor: Single, slack: Single, scratch: Scratch
) -> None:
    """The energy at a block's receivers. Each round takes the pieces with the largest bounds left."""
    bounds, work = scratch.bounds, scratch.work
    for lane in range(LANES):
        work[TOTAL + lane] = 0
    if floor == 0:
        for index in range(count):
            add_piece(piece_at(scratch.tiles, index), block, tables, work)
        return
    largest = ZERO
    for index in range(count):
        largest = max(largest, bounds[index])
    for _ in range(count):
        cut, rest, largest = largest * f32(0.4), ZERO, ZERO
        for index in range(count):
            if bounds[index] >= cut:
                add_piece(piece_at(scratch.tiles, index), block, tables, work)
                bounds[index] = 0
            rest, largest = rest + bounds[index], max(largest, bounds[index])
        if largest == 0 or _settled(largest if tables.peak else rest, tables.peak, floor, slack, work):
            return


@inlined
def _settled(rest: Single, peak: bool, floor: Single, slack: Single, work: Singles) -> bool:
    """Whether every receiver is sure to stay below the floor, or is above it and has all but its slack."""
    below = (floor if rest < floor else ZERO) if peak else floor - rest
    enough = max(floor, rest if peak else rest / slack)
    open_lanes = 0
    for lane in range(LANES):
        open_lanes += (work[TOTAL + lane] >= below) & (work[TOTAL + lane] < enough)
    return open_lanes == 0


@helper
def _woken(block: Singles, floor: Single, work: Singles) -> float:
    for lane in range(LANES):
        energy = work[TOTAL + lane]
        people = block[PEOPLE + lane] if energy >= floor else ZERO
        work[TOTAL + lane] = people / (ONE + exp2(_ODDS_AT_ZERO + _ODDS_PER_OCTAVE * log2(energy)))
    total = 0.0
    for lane in range(LANES):
        total += work[TOTAL + lane]
    return total


@helper
def _stirred(block: Singles, floor: Single, work: Singles) -> float:
    """Extra awakenings, where the floor is the level at which they start."""
    total = 0.0
    for lane in range(LANES):
        above_db = log2(max(work[TOTAL + lane] / floor, ONE)) * f32(1 / OCTAVES_PER_DB)
        if work[TOTAL + lane] > floor:
            total += block[PEOPLE + lane] * above_db * (f32(STIRRING_SLOPE) + f32(STIRRING_BEND) * above_db)
    return total


@helper
def _store(receiver: Ints, floor: Single, work: Singles, levels_db: Floats) -> None:
    for lane in range(LANES):
        energy = work[TOTAL + lane]
        if energy >= floor and energy > 0:
            levels_db[receiver[lane]] = log2(energy) * f32(1 / OCTAVES_PER_DB)
