"""The fast Doc 29 kernel: a few segments against one block of receivers, in single precision.

Every loop runs over a block's lanes with no branch and no look-up, so LLVM turns it into vector instructions.
Arrays are flat with constant offsets, which lets it see that their runs do not overlap. One segment is
a long chain of dependent steps, so each step is taken for a batch of them, which the processor overlaps.

The tables are linear in power only between two rows. A segment whose thrust crosses a row becomes several
*pieces* with the same geometry, each of which counts only at the receivers whose thrust lies between its two
rows.
"""

import math

import numpy as np

from ...data.arrays import Floats, Ints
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
from .tables import CURVE, KNOTS, LEVEL, SHORTNESS, KernelTables

# Pieces are stored field by field, as `tiles[tile, FIELD + slot]`, so that the bounds vectorise over them.
SLOTS = 16
TILE = 26 * SLOTS  # the last three fields are spare, for the bounds
START_X, START_Y, START_Z, UNIT_X, UNIT_Y, UNIT_Z, SECANT, LENGTH, TOP, ROLLS = range(0, 10 * SLOTS, SLOTS)
_COS_BANK, _SIN_BANK, _DURATION, _DURATION_SLOPE, _DURATION_BEND = range(10 * SLOTS, 15 * SLOTS, SLOTS)
_THRUST, _THRUST_RISE, _ROWS, _LOWER_ROW, _FROM, _TO, PLANE, GAIN, SPARE = range(
    15 * SLOTS, 24 * SLOTS, SLOTS
)

# Runs of a row of the work array, which has a row for each piece of a batch. The level is log2 of an energy.
_ALONG, _LEFT, _RANGE2, _WEIGHT, _LATERAL, _ABOVE, _SINE2 = range(0, 7 * LANES, LANES)
_LOG_RANGE2, _LEVEL, _SHORTNESS, WORK = range(7 * LANES, 11 * LANES, LANES)
BATCH = 12  # as many as stay in the fastest cache

_copied = compiled_with(inline="always")  # into each caller, as only then may a view be returned


@_copied
def piece_at(tiles: Singles, index: int) -> Singles:
    """A view in which `piece[FIELD]` is that piece's value."""
    return tiles[index // SLOTS, index % SLOTS :]


@helper
def lay_out(rows: Floats, tables: KernelTables, tiles: Singles) -> int:
    """Write one flight's segments into the tiles as pieces, and count them."""
    thrusts, count = tables.thrusts_n, 0
    for index in range(len(rows)):
        row = rows[index]
        first = last = 0
        for inner in range(1, len(thrusts) - 1):
            first += thrusts[inner] <= min(row[segments.THRUST1], row[segments.THRUST2])
            last += thrusts[inner] <= max(row[segments.THRUST1], row[segments.THRUST2])
        for pair in range(first, last + 1):
            piece = piece_at(tiles, count)
            _set_geometry(row, piece)
            _set_duration(row, tables, piece)
            _set_thrust(row, tables, pair, pair == first, pair == last, piece)
            count += 1
    return count


@inlined
def _set_geometry(row: Floats, piece: Singles) -> None:
    x, y, z = row[segments.X1], row[segments.Y1], row[segments.Z1]
    east, north, up = row[segments.X2] - x, row[segments.Y2] - y, row[segments.Z2] - z
    length = math.sqrt(east * east + north * north + up * up)
    piece[START_X], piece[START_Y], piece[START_Z], piece[TOP] = x, y, z, z + max(up, 0.0)
    piece[UNIT_X], piece[UNIT_Y], piece[UNIT_Z] = east / length, north / length, up / length
    piece[LENGTH], piece[SECANT] = length, length / math.sqrt(east * east + north * north)
    piece[_COS_BANK], piece[_SIN_BANK] = math.cos(row[segments.MEAN_BANK]), math.sin(row[segments.MEAN_BANK])
    piece[ROLLS] = row[segments.ROLLING]


@inlined
def _set_duration(row: Floats, tables: KernelTables, piece: Singles) -> None:
    """log2(Vref / V) as a parabola in the distance along: after the speed cuts it is all but straight."""
    start = 1.0 if tables.peak else row[segments.SPEED1] / REFERENCE_SPEED_MS
    end = 1.0 if tables.peak else row[segments.SPEED2] / REFERENCE_SPEED_MS
    first, middle, last = -math.log2(start), -math.log2((start * start + end * end) / 2) / 2, -math.log2(end)
    piece[_DURATION], piece[_DURATION_SLOPE] = first, (4 * middle - 3 * first - last) / piece[LENGTH]
    piece[_DURATION_BEND] = 2 * (first + last - 2 * middle) / (piece[LENGTH] * piece[LENGTH])
    piece[GAIN] = (tables.start_of_roll_gain if piece[ROLLS] else 1.0) / min(start, end)


@inlined
def _set_thrust(
    row: Floats, tables: KernelTables, pair: int, lowest: bool, highest: bool, piece: Singles
) -> None:
    """Thrust is counted in gaps between the two rows, so that the higher's weight is a subtraction."""
    start, end = row[segments.THRUST1], row[segments.THRUST2]
    lower, higher = tables.thrusts_n[pair], tables.thrusts_n[pair + 1]
    gap2, rise = (higher - lower) * (higher - lower), (end * end - start * start) / piece[LENGTH]
    piece[_THRUST], piece[_THRUST_RISE] = start * start / gap2, rise / gap2
    piece[_ROWS], piece[_LOWER_ROW] = pair, lower / (higher - lower)

    # The piece counts between the points where the thrust passes its two rows.
    onwards = HUGE if end >= start else -HUGE
    at_lower = -onwards if lowest else (lower * lower - start * start) / rise
    at_higher = onwards if highest else (higher * higher - start * start) / rise
    piece[_FROM], piece[_TO] = min(at_lower, at_higher), max(at_lower, at_higher)

    plane = 0
    for limit in tables.bound_thrusts_n:
        plane += limit < (max(start, end) if highest else higher)
    piece[PLANE] = plane


@helper
def add_pieces(
    tiles: Singles, chosen: Ints, block: Singles, tables: KernelTables, work: Singles, total: Singles
) -> None:
    """Add the energy of at most `BATCH` pieces to `total[lane]`; for LAmax, keep the largest."""
    count = len(chosen)
    for row in range(count):
        _look(piece_at(tiles, chosen[row]), block, tables.peak, work[row])
    for row in range(count):
        _correct(tables.installation, work[row])
    for row in range(count):
        piece = piece_at(tiles, chosen[row])
        if piece[ROLLS]:
            _correct_behind_roll(tables.start_of_roll, work[row])
        curves = tables.curves[int(piece[_ROWS])]
        if _is_distant(work[row]):
            _read_lines(curves, work[row])
            continue
        _read_level(curves[LEVEL:], work[row])
        if not tables.peak:
            _read_shortness(curves[SHORTNESS:], work[row])
    if tables.peak:
        _keep_loudest(work, count, total)
        return
    for row in range(count):
        for lane in range(LANES):  # a table extrapolated wildly must not overflow
            work[row, _SHORTNESS + lane] = exp2(min(work[row, _SHORTNESS + lane], f32(4)))
    for row in range(count):
        _add_exposure(piece_at(tiles, chosen[row]), work[row], total)


@inlined
def _look(piece: Singles, block: Singles, peak: bool, work: Singles) -> None:
    """The geometry of the piece from each receiver, and the thrust and speed at its nearest point.

    The nearest end stands in for the line behind the roll, and for LAmax beyond either end.
    """
    behind, ahead = ZERO if peak or piece[ROLLS] else -HUGE, piece[LENGTH] if peak else HUGE
    x, y, z, length = piece[START_X], piece[START_Y], piece[START_Z], piece[LENGTH]
    ux, uy, uz, secant = piece[UNIT_X], piece[UNIT_Y], piece[UNIT_Z], piece[SECANT]
    cos_bank, sin_bank = piece[_COS_BANK], piece[_SIN_BANK]
    thrust, rise, lower_row = piece[_THRUST], piece[_THRUST_RISE], piece[_LOWER_ROW]
    duration, slope, bend = piece[_DURATION], piece[_DURATION_SLOPE], piece[_DURATION_BEND]
    counts_from, counts_to = piece[_FROM], piece[_TO]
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
        aside = (ground if left > ZERO else -ground) if from_end else left
        range2 = lateral * lateral + (below * below + TINY)
        below_wings = max(below * cos_bank - aside * sin_bank, ZERO)
        counts = (nearest >= counts_from) & (nearest < counts_to)
        work[_ALONG + lane], work[_LEFT + lane] = along, left
        work[_RANGE2 + lane], work[_LATERAL + lane] = range2, lateral
        work[_ABOVE + lane] = below_nearest if from_end else below_nearest * secant
        work[_SINE2 + lane] = below_wings * below_wings / range2
        work[_WEIGHT + lane] = np.sqrt(abs(thrust + nearest * rise)) - lower_row
        work[_LEVEL + lane] = (bend * nearest + slope) * nearest + duration if counts else -HUGE


@inlined
def _correct(installation: Singles, work: Singles) -> None:
    """Engine installation and lateral attenuation. The former's denominator is near 1: a parabola will do."""
    a, b, dip = installation[0], installation[1], f32(4) * (ONE - installation[2])
    for lane in range(LANES):
        sine2 = work[_SINE2 + lane]
        short_of_one = dip * sine2 * (ONE - sine2)
        engines = b * log2(a + (ONE - a) * sine2) + (f32(0.79) * short_of_one + f32(1.441)) * short_of_one
        work[_LEVEL + lane] += engines - lateral_attenuation(work[_ABOVE + lane], work[_LATERAL + lane])
        work[_LOG_RANGE2 + lane] = log2(work[_RANGE2 + lane])


@inlined
def _correct_behind_roll(start_of_roll: Singles, work: Singles) -> None:
    high, middle, low = start_of_roll[:6], start_of_roll[6:12], start_of_roll[12:]
    for lane in range(LANES):
        along, off_track = work[_ALONG + lane], abs(work[_LEFT + lane])
        astern = (abs(along) - off_track) / (abs(along) + off_track + TINY)
        sixth = (astern * astern * astern) * (astern * astern * astern)
        directivity = (quintic(high, astern) * sixth + quintic(middle, astern)) * sixth + quintic(low, astern)
        fading = min(f32(START_OF_ROLL_REACH_M) / np.sqrt(work[_RANGE2 + lane]), ONE)
        work[_LEVEL + lane] += directivity * fading if along < ZERO else ZERO
        work[_ALONG + lane] = max(along, ZERO)


@inlined
def _is_distant(work: Singles) -> bool:
    """Whether every receiver is beyond the last knot, as most of a map is. The curves are straight there."""
    is_near = False
    for lane in range(LANES):
        is_near |= work[_LOG_RANGE2 + lane] < KNOTS[-1]
    return not is_near


@inlined
def _read_lines(curves: Singles, work: Singles) -> None:
    for lane in range(LANES):
        x, weight = work[_LOG_RANGE2 + lane], work[_WEIGHT + lane]
        level, shortness = _line(curves[LEVEL:], x, weight), _line(curves[SHORTNESS:], x, weight)
        work[_LEVEL + lane], work[_SHORTNESS + lane] = work[_LEVEL + lane] + level, shortness


@inlined
def _line(c: Singles, x: Single, weight: Single) -> Single:
    return c[0] + c[CURVE - 1] * x + weight * (c[CURVE] + c[2 * CURVE - 1] * x)


@inlined
def _read_level(curves: Singles, work: Singles) -> None:
    for lane in range(LANES):
        work[_LEVEL + lane] += _between_rows(curves, work[_LOG_RANGE2 + lane], work[_WEIGHT + lane])


@inlined
def _read_shortness(curves: Singles, work: Singles) -> None:
    for lane in range(LANES):
        work[_SHORTNESS + lane] = _between_rows(curves, work[_LOG_RANGE2 + lane], work[_WEIGHT + lane])


@inlined
def _between_rows(curves: Singles, x: Single, weight: Single) -> Single:
    return _curve(curves, x) + weight * _curve(curves[CURVE:], x)


@inlined
def _curve(c: Singles, x: Single) -> Single:
    k = KNOTS
    near = c[0] + c[1] * max(x, k[0]) + c[2] * max(x, k[1]) + c[3] * max(x, k[2]) + c[4] * max(x, k[3])
    middle = near + c[5] * max(x, k[4]) + c[6] * max(x, k[5]) + c[7] * max(x, k[6])
    return middle + c[8] * max(x, k[7]) + c[9] * max(x, k[8])


@inlined
def _keep_loudest(work: Singles, count: int, total: Singles) -> None:
    for row in range(1, count):
        for lane in range(LANES):
            work[0, _LEVEL + lane] = max(work[0, _LEVEL + lane], work[row, _LEVEL + lane])
    for lane in range(LANES):
        total[lane] = max(total[lane], exp2(work[0, _LEVEL + lane]))


@inlined
def _add_exposure(piece: Singles, work: Singles, total: Singles) -> None:
    length = piece[LENGTH]
    for lane in range(LANES):
        shortness = work[_SHORTNESS + lane]
        fraction = noise_fraction(-work[_ALONG + lane] * shortness, length * shortness)
        total[lane] += exp2(work[_LEVEL + lane]) * max(fraction, f32(LEAST_FRACTION))
