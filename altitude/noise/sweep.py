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
from .approximations import HUGE, OCTAVES_PER_DB, ONE, OPTIONS, ZERO, Single, exp2, f32, helper, inlined, log2
from .blocks import LANES, PEOPLE, Singles
from .bounds import bound_pieces
from .kernel import BATCH, SLOTS, TILE, WORK, add_pieces, lay_out
from .metrics import HOUSE_DB, STIRRING_BEND, STIRRING_SLOPE, WAKING_INTERCEPT, WAKING_PER_DB
from .segments import Segments
from .tables import KernelTables

_DEEPEST = 32  # levels of the tree
_ROUND = f32(0.25)  # a round takes the pieces whose bounds are at least this share of the largest left

# The odds against waking are 2 to the power of a line in the level.
_ODDS_AT_ZERO = f32((WAKING_PER_DB * HOUSE_DB - WAKING_INTERCEPT) / math.log(2))
_ODDS_PER_OCTAVE = f32(-WAKING_PER_DB / OCTAVES_PER_DB / math.log(2))


class Scratch(NamedTuple):
    """Room for the compiled code, which allocates nothing. One for each thread."""

    tiles: Singles
    bounds: Singles  # [piece], in the latest box
    tile_bounds: Singles  # [depth + 1, tile], in the boxes from the root down to that one
    chosen: Ints
    work: Singles
    total: Singles  # [lane]

    @classmethod
    def to_hold(cls, segments: Segments, tables: KernelTables) -> "Scratch":
        tiles = int(np.diff(segments.starts).max(initial=0)) * len(tables.curves) // SLOTS + 1
        return cls(
            tiles=_aligned(tiles, TILE),
            bounds=np.zeros(tiles * SLOTS, f32),
            tile_bounds=np.full((_DEEPEST, tiles), HUGE, f32),
            chosen=np.zeros(tiles * SLOTS + 1, np.int64),
            work=_aligned(BATCH, WORK),
            total=_aligned(1, LANES)[0],
        )


def _aligned(rows: int, columns: int) -> Singles:
    """Ones that start on a cache line, so that no vector straddles two."""
    room = np.ones(rows * columns + 16, f32)
    return room[-room.__array_interface__["data"][0] // 4 % 16 :][: rows * columns].reshape(rows, columns)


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
    leaves, tiles, total, by_tile = len(boxes) // 2, scratch.tiles, scratch.total, scratch.tile_bounds
    least = f32(floor) if tables.peak else ZERO  # however faint, a piece adds to an SEL
    for flight in range(len(starts) - 1):
        count = lay_out(rows[starts[flight] : starts[flight + 1]], tables, tiles)
        for root in range(roots[0], roots[1]):
            node, depth = root, 0
            while node:
                box = boxes[node]
                counts = box[3] >= 0
                if counts and floor > 0:
                    outer, inner = by_tile[depth], by_tile[depth + 1]
                    counts = (
                        bound_pieces(box, tiles, count, tables, least, outer, inner, scratch.bounds) >= floor
                    )
                if counts and node < leaves:
                    node, depth = 2 * node, depth + 1
                    continue
                if counts:
                    block = blocks[node - leaves]
                    _sum_block(block, count, tables, f32(floor), f32(slack), least, scratch)
                    if len(woken):
                        woken[flight] += _woken(block, tables.peak, f32(floor), total)
                    else:
                        _store(receiver[node - leaves], f32(floor), total, levels_db[flight])
                while node != root and node & 1:
                    node, depth = node >> 1, depth - 1
                node = 0 if node == root else node + 1


@helper
def _sum_block(
    block: Singles,
    count: int,
    tables: KernelTables,
    floor: Single,
    slack: Single,
    least: Single,
    scratch: Scratch,
) -> None:
    """The energy at a block's receivers. Each round takes the pieces with the largest bounds left."""
    bounds, chosen, total = scratch.bounds, scratch.chosen, scratch.total
    for lane in range(LANES):
        total[lane] = 0
    waiting, largest = 0, ZERO
    for index in range(count):
        chosen[waiting], largest = index, max(largest, bounds[index])
        waiting += bounds[index] >= least
    while waiting:
        # Those of this round move to the end of the queue. With no floor, all bounds are 0 and all move.
        cut, rest, largest, kept = largest * _ROUND, ZERO, ZERO, 0
        for place in range(waiting):
            index = chosen[place]
            bound = bounds[index] if bounds[index] < cut else ZERO
            chosen[place], chosen[kept] = chosen[kept], index
            rest, largest, kept = rest + bound, max(largest, bound), kept + (bounds[index] < cut)
        for first in range(kept, waiting, BATCH):
            add_pieces(
                scratch.tiles, chosen[first : min(first + BATCH, waiting)], block, tables, scratch.work, total
            )
        waiting = 0 if _settled(largest if tables.peak else rest, tables.peak, floor, slack, total) else kept


@inlined
def _settled(rest: Single, peak: bool, floor: Single, slack: Single, total: Singles) -> bool:
    """Whether every receiver is sure to stay below the floor, or is above it and has all but its slack."""
    below = (floor if rest < floor else ZERO) if peak else floor - rest
    enough = max(floor, rest if peak else rest / slack)
    open_lanes = 0
    for lane in range(LANES):
        open_lanes += (total[lane] >= below) & (total[lane] < enough)
    return open_lanes == 0


@helper
def _woken(block: Singles, peak: bool, floor: Single, total: Singles) -> float:
    """By Basner's curve from LAmax, or else by ANSI's from SEL. The floor is where the curve starts."""
    at_floor = log2(floor)
    for lane in range(LANES):
        octaves = log2(total[lane])
        above_db = (octaves - at_floor) * f32(1 / OCTAVES_PER_DB)
        basner = above_db * (f32(STIRRING_SLOPE) + f32(STIRRING_BEND) * above_db)
        ansi = ONE / (ONE + exp2(_ODDS_AT_ZERO + _ODDS_PER_OCTAVE * octaves))
        total[lane] = block[PEOPLE + lane] * (basner if peak else ansi) if total[lane] >= floor else ZERO
    woken = 0.0
    for lane in range(LANES):
        woken += total[lane]
    return woken


@helper
def _store(receiver: Ints, floor: Single, total: Singles, levels_db: Floats) -> None:
    for lane in range(LANES):
        energy = total[lane]
        if energy >= floor and energy > 0:
            levels_db[receiver[lane]] = log2(energy) * f32(1 / OCTAVES_PER_DB)
