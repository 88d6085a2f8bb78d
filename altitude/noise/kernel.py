"""The fast Doc 29 kernel: one segment against one block of receivers, in single precision.

Every loop runs over a block's lanes with no branch and no look-up, so LLVM turns it into vector instructions.
Arrays are flat with constant offsets, which lets it see that their runs do not overlap.

The tables are linear in power only between two rows. A segment whose thrust crosses a row becomes several *pieces*
with the same geometry, each of which counts only at the receivers whose thrust lies between its two rows.
"""

import math

import numpy as np

from ...data.arrays import Floats
from ...data.compiled import compiled_with
from . import segments
from .approximations import (
    HUGE,
    ONE,
    TINY,
    ZERO,
    Single,
    exp2,
    f32,
    helper,
    inlined,
    lateral_attenuation,
    log2,
    noise_fraction,
    quintic,
)
from .blocks import EAST, LANES, NORTH, UP, Singles
from .equations import LEAST_FRACTION, REFERENCE_SPEED_MS, START_OF_ROLL_REACH_M
from .tables import BINS, CURVE, KNOTS, LEVEL, SHORTNESS, KernelTables

# Pieces are stored in tiles, field by field, so that the bounds vectorise over them: `tiles[tile, FIELD + slot]`.
SLOTS = 16
TILE = 32 * SLOTS
START_X, START_Y, START_Z, UNIT_X, UNIT_Y, UNIT_Z, SECANT, LENGTH, TOP, ROLLS = range(0, 10 * SLOTS, SLOTS)
_COS_BANK, _SIN_BANK, _SPEED, _SPEED_RISE, _THRUST, _THRUST_RISE = range(10 * SLOTS, 16 * SLOTS, SLOTS)
_ROWS, _LOWER_ROW, _FROM_SHARE, _TO_SHARE, PLANE, GAIN, SPARE = range(16 * SLOTS, 23 * SLOTS, SLOTS)

# Runs of the work array. Levels and gains are log2 of energy; the factor multiplies the energy itself.
TOTAL, _ALONG, _OFF_TRACK, _RANGE2, _WEIGHT, _LATERAL, _ABOVE, _SINE2 = range(0, 8 * LANES, LANES)
_LEVEL, _SHORTNESS, _FACTOR, WORK = range(8 * LANES, 12 * LANES, LANES)


@compiled_with(inline="always")
def piece_at(tiles: Singles, index: int) -> Singles:
    """A view in which `piece[FIELD]` is that piece's value."""
    return tiles[index // SLOTS, index % SLOTS :]


@helper
def lay_out(rows: Floats, tables: KernelTables, tiles: Singles) -> int:
    """Write one flight's segments into the tiles as pieces, and count them."""
    thrusts, count = tables.thrusts_n, 0
    for index in range(len(rows)):
        row = rows[index]
        least = min(row[segments.THRUST1], row[segments.THRUST2])
        most = max(row[segments.THRUST1], row[segments.THRUST2])
        first = last = plane = np.int64(0)
        for inner in range(1, len(thrusts) - 1):
            first += thrusts[inner] <= least
            last += thrusts[inner] <= most
        for pair in range(first, last + 1):
            piece = piece_at(tiles, count)
            _set_geometry(row, tables, piece)
            # Thrust is measured in gaps between the two rows, so that the weight of the higher is a subtraction.
            gap = thrusts[pair + 1] - thrusts[pair]
            start, end = row[segments.THRUST1] / gap, row[segments.THRUST2] / gap
            piece[_THRUST], piece[_THRUST_RISE] = start * start, end * end - start * start
            piece[_ROWS], piece[_LOWER_ROW] = pair, thrusts[pair] / gap
            low = -HUGE if pair == first else _share_at(row, thrusts[pair])
            high = HUGE if pair == last else _share_at(row, thrusts[pair + 1])
            if end < start:
                low, high = -HUGE if pair == last else high, HUGE if pair == first else low
            piece[_FROM_SHARE], piece[_TO_SHARE] = low, high
            loudest = most if pair == last else thrusts[pair + 1]
            while plane < len(tables.bound_thrusts_n) and tables.bound_thrusts_n[plane] < loudest:
                plane += 1
            piece[PLANE] = plane * BINS * BINS
            count += 1
    return count


@inlined
def _share_at(row: Floats, thrust_n: float) -> Single:
    start, end = row[segments.THRUST1], row[segments.THRUST2]
    return f32((thrust_n * thrust_n - start * start) / (end * end - start * start))


@inlined
def _set_geometry(row: Floats, tables: KernelTables, piece: Singles) -> None:
    x, y, z = row[segments.X1], row[segments.Y1], row[segments.Z1]
    east, north, up = row[segments.X2] - x, row[segments.Y2] - y, row[segments.Z2] - z
    length = math.sqrt(east * east + north * north + up * up)
    piece[START_X], piece[START_Y], piece[START_Z], piece[TOP] = x, y, z, z + max(up, 0.0)
    piece[UNIT_X], piece[UNIT_Y], piece[UNIT_Z] = east / length, north / length, up / length
    piece[LENGTH], piece[SECANT] = length, length / math.sqrt(east * east + north * north)
    piece[_COS_BANK], piece[_SIN_BANK] = math.cos(row[segments.MEAN_BANK]), math.sin(row[segments.MEAN_BANK])
    start, end = row[segments.SPEED1] / REFERENCE_SPEED_MS, row[segments.SPEED2] / REFERENCE_SPEED_MS
    piece[_SPEED], piece[_SPEED_RISE] = start * start, end * end - start * start
    piece[ROLLS] = row[segments.ROLLING]
    behind = tables.start_of_roll_gain if row[segments.ROLLING] else 1.0
    piece[GAIN] = behind if tables.peak else behind / min(start, end)


@helper
def add_piece(piece: Singles, block: Singles, tables: KernelTables, work: Singles) -> None:
    """Add a piece's energy to `work[TOTAL + lane]`; for LAmax, keep the larger."""
    _look(piece, block, tables.peak, work)
    _read_tables(tables.curves[int(piece[_ROWS])], work)
    _correct(tables.installation, work)
    if piece[ROLLS]:
        _correct_behind_roll(tables.start_of_roll, work)
    if tables.peak:
        for lane in range(LANES):
            work[TOTAL + lane] = max(work[TOTAL + lane], exp2(work[_LEVEL + lane]) * work[_FACTOR + lane])
    else:
        _add_exposure(piece, work)


@inlined
def _look(piece: Singles, block: Singles, peak: bool, work: Singles) -> None:
    """The geometry of the piece from each receiver, and the thrust at its nearest point."""
    x, y, z, length = piece[START_X], piece[START_Y], piece[START_Z], piece[LENGTH]
    ux, uy, uz, secant = piece[UNIT_X], piece[UNIT_Y], piece[UNIT_Z], piece[SECANT]
    cos_bank, sin_bank = piece[_COS_BANK], piece[_SIN_BANK]
    thrust, rise, lower_row = piece[_THRUST], piece[_THRUST_RISE], piece[_LOWER_ROW]
    from_share, to_share, per_metre = piece[_FROM_SHARE], piece[_TO_SHARE], ONE / length
    # Beyond these, the nearest end stands in for the line.
    behind, ahead = ZERO if peak or piece[ROLLS] else -HUGE, length if peak else HUGE
    for lane in range(LANES):
        east, north, up = block[EAST + lane] - x, block[NORTH + lane] - y, block[UP + lane] - z
        along = ux * east + uy * north + uz * up
        left = (ux * north - uy * east) * secant
        nearest = min(max(along, ZERO), length)
        below_nearest = uz * nearest - up
        east, north = east - ux * nearest, north - uy * nearest
        ground = np.sqrt(east * east + north * north)
        from_end = (along < behind) | (along > ahead)
        lateral = ground if from_end else abs(left)
        below = below_nearest if from_end else (uz * along - up) * secant
        range2 = lateral * lateral + below * below + TINY
        below_wings = max(below * cos_bank - (lateral if left > ZERO else -lateral) * sin_bank, ZERO)
        share = nearest * per_metre
        work[_ALONG + lane], work[_OFF_TRACK + lane] = along, abs(left)
        work[_RANGE2 + lane], work[_LATERAL + lane] = range2, lateral
        work[_ABOVE + lane] = below_nearest if from_end else below_nearest * secant
        work[_SINE2 + lane] = below_wings * below_wings / range2
        work[_WEIGHT + lane] = np.sqrt(max(thrust + share * rise, ZERO)) - lower_row
        work[_FACTOR + lane] = ONE if (share >= from_share) & (share < to_share) else ZERO


@inlined
def _read_tables(curves: Singles, work: Singles) -> None:
    level, louder = curves[LEVEL:], curves[LEVEL + CURVE :]
    shortness, shorter = curves[SHORTNESS:], curves[SHORTNESS + CURVE :]
    for lane in range(LANES):
        x, weight = log2(work[_RANGE2 + lane]), work[_WEIGHT + lane]
        work[_LEVEL + lane], work[_SHORTNESS + lane] = (
            _curve(level, x) + weight * _curve(louder, x),
            _curve(shortness, x) + weight * _curve(shorter, x),
        )


@inlined
def _curve(c: Singles, x: Single) -> Single:
    k = KNOTS
    near = c[0] + c[1] * max(x, k[0]) + c[2] * max(x, k[1]) + c[3] * max(x, k[2]) + c[4] * max(x, k[3])
    middle = near + c[5] * max(x, k[4]) + c[6] * max(x, k[5]) + c[7] * max(x, k[6])
    return middle + c[8] * max(x, k[7]) + c[9] * max(x, k[8])


@inlined
def _correct(installation: Singles, work: Singles) -> None:
    """Engine installation and lateral attenuation."""
    a, b, dip = installation[0], installation[1], f32(4) * (ONE - installation[2])
    for lane in range(LANES):
        sine2 = work[_SINE2 + lane]
        ground = lateral_attenuation(work[_ABOVE + lane], work[_LATERAL + lane])
        work[_LEVEL + lane] += b * log2(a + (ONE - a) * sine2) - ground
        work[_FACTOR + lane] /= ONE - dip * sine2 * (ONE - sine2)


@inlined
def _correct_behind_roll(start_of_roll: Singles, work: Singles) -> None:
    high, middle, low = start_of_roll[:6], start_of_roll[6:12], start_of_roll[12:]
    for lane in range(LANES):
        along, off_track = work[_ALONG + lane], work[_OFF_TRACK + lane]
        astern = (abs(along) - off_track) / (abs(along) + off_track + TINY)
        sixth = (astern * astern * astern) * (astern * astern * astern)
        directivity = (quintic(high, astern) * sixth + quintic(middle, astern)) * sixth + quintic(low, astern)
        fading = min(f32(START_OF_ROLL_REACH_M) / np.sqrt(work[_RANGE2 + lane]), ONE)
        work[_LEVEL + lane] += directivity * fading if along < ZERO else ZERO
        work[_ALONG + lane] = max(along, ZERO)


@inlined
def _add_exposure(piece: Singles, work: Singles) -> None:
    """The finite-segment and duration terms."""
    length, per_metre = piece[LENGTH], ONE / piece[LENGTH]
    speed2, rise = piece[_SPEED], piece[_SPEED_RISE]
    for lane in range(LANES):
        along = work[_ALONG + lane]
        shortness = exp2(
            min(work[_SHORTNESS + lane], f32(4))
        )  # a table extrapolated wildly must not overflow
        fraction = max(noise_fraction(-along * shortness, length * shortness), f32(LEAST_FRACTION))
        speed = np.sqrt(speed2 + min(max(along * per_metre, ZERO), ONE) * rise)
        work[TOTAL + lane] += exp2(work[_LEVEL + lane]) * fraction * work[_FACTOR + lane] / speed
