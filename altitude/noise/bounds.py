"""Upper bounds on the energy that each piece of a flight can bring to any receiver in a box."""

import numpy as np

from .approximations import ZERO, Single, exp2, f32, helper, inlined, lateral_attenuation
from .blocks import Singles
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
    TOP,
    UNIT_X,
    UNIT_Y,
    UNIT_Z,
)
from .tables import BIN_SHIFT, BINS, FIRST_BIN, KernelTables

_CELL, _CELL_BEHIND, _BOUND_GAIN = range(SPARE, SPARE + 3 * SLOTS, SLOTS)


@helper
def bound_pieces(
    box: Singles,
    tiles: Singles,
    count: int,
    tables: KernelTables,
    least: Single,
    outer: Singles,
    inner: Singles,
    bounds: Singles,
) -> Single:
    """Fill `bounds[piece]`, and `inner[tile]` with each tile's bound. Return the whole flight's.

    A tile whose bound in the enclosing box, `outer[tile]`, was below `least` counts as silent.
    """
    table, used, flight = tables.bounds, (count + SLOTS - 1) // SLOTS, ZERO
    for number in range(used):
        if outer[number] >= least:
            _locate(box, tables.peak, tiles[number])
    for number in range(used):
        tile, own, total = tiles[number], bounds[number * SLOTS :], ZERO
        if outer[number] < least:
            for slot in range(SLOTS):
                own[slot] = 0
        elif tables.peak:
            for slot in range(min(SLOTS, count - number * SLOTS)):
                own[slot] = table[np.uint32(tile[_CELL + slot]), 0] * tile[_BOUND_GAIN + slot]
                total = max(total, own[slot])
        else:
            for slot in range(min(SLOTS, count - number * SLOTS)):
                cell, behind = np.uint32(tile[_CELL + slot]), np.uint32(tile[_CELL_BEHIND + slot])
                whole, per_metre = (
                    max(table[cell, 0], table[behind, 0]),
                    max(table[cell, 1], table[behind, 1]),
                )
                own[slot] = min(whole, per_metre * tile[LENGTH + slot]) * tile[_BOUND_GAIN + slot]
                total += own[slot]
        inner[number], flight = total, max(flight, total) if tables.peak else flight + total
    return flight


@inlined
def _locate(box: Singles, peak: bool, tile: Singles) -> None:
    """For each piece: the box's least distances, as a cell of the bounds, and its least attenuation."""
    x, y, z, half_x, half_y, half_z = box[0], box[1], box[2], box[3], box[4], box[5]
    for slot in range(SLOTS):
        ux, uy, uz = tile[UNIT_X + slot], tile[UNIT_Y + slot], tile[UNIT_Z + slot]
        secant, length, plane = tile[SECANT + slot], tile[LENGTH + slot], tile[PLANE + slot] * f32(BINS)
        east, north, up = x - tile[START_X + slot], y - tile[START_Y + slot], z - tile[START_Z + slot]
        forward, half_forward = ux * east + uy * north, abs(ux) * half_x + abs(uy) * half_y
        along, half_along = forward + uz * up, half_forward + abs(uz) * half_z
        beyond = max(max(-along, along - length) - half_along, ZERO)
        lateral = max(abs(ux * north - uy * east) - abs(uy) * half_x - abs(ux) * half_y, ZERO) * secant
        below = max((abs(uz * along - up) - abs(uz) * half_forward) * secant - half_z, ZERO)
        across2 = lateral * lateral + below * below
        direct = plane + _bin(np.sqrt(across2 + beyond * beyond))
        cell = (plane + _bin(np.sqrt(across2))) * f32(BINS) + _bin(beyond)
        tile[_CELL + slot] = direct if peak else cell
        # Behind the roll, Doc 29 places the receiver abeam of the segment's start, at its true distance.
        is_behind_roll = (tile[ROLLS + slot] > ZERO) & (along < half_along)
        tile[_CELL_BEHIND + slot] = direct * f32(BINS) if is_behind_roll else cell
        # Beyond a segment's ends, LAmax is attenuated all the way from the nearer end.
        off_end = max(max(-forward, forward - length * (ux * ux + uy * uy)) - half_forward, ZERO) * secant
        off_end = off_end if peak & (beyond > ZERO) else ZERO
        ground = np.sqrt(lateral * lateral + off_end * off_end)
        attenuation = lateral_attenuation((tile[TOP + slot] - z + half_z) * secant, ground)
        tile[_BOUND_GAIN + slot] = tile[GAIN + slot] * exp2(-attenuation)


@inlined
def _bin(distance_m: Single) -> Single:
    leading_bits = np.int32(f32(distance_m).view(np.int32) >> BIN_SHIFT)
    return min(max(f32(leading_bits) - f32(FIRST_BIN), ZERO), f32(BINS - 1))
