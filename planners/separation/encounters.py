"""Compiled: where a departure's band comes within the lateral minimum of other traffic.

Each piece of the band stands for all of its points, so no conflict can hide between two samples.
docs/separation.md has the rules.
"""

import math
from typing import NamedTuple

from ...data.arrays import Floats, Ints
from ...data.bands import ALONG, EAST, HIGH, LOW, NORTH, PAD
from ...data.compiled import jitable
from ...data.units import NM

STEP_M = 500.0  # between the points of a departure's band
BUCKET_M = 2000.0
SHARED_M = 0.1 * NM  # routes this close are one
TURNING_M = 1.0 * NM  # after a split, for a turn to open the angle
SLACK_M = 0.15  # of altitude, against rounding: 6,000 ft is 1,000 ft below 7,000 ft

# A piece of other traffic. FROM_START and TO_END are the greater of its two ends'.
X0, Y0, X1, Y1, BOTTOM, TOP, WIDTH, FROM_START, TO_END, BAND = range(10)
# A band of other traffic. Its points are the rows FIRST to STOP.
IS_DEPARTURE, SAME_RUNWAY, SAME_EXIT, STRAIGHT, FIRST, STOP = range(6)
# An encounter of one of our pieces with one band: the altitudes of all of it that is in reach, the least
# gap to the side, and how far that falls short.
PIECE, OTHER, OTHER_LOW, OTHER_HIGH, GAP, DEPTH = range(6)
ENCOUNTER_COLUMNS = 6


class TrafficIndex(NamedTuple):
    """Other traffic in square buckets, and the minima in SI."""

    pieces: Floats
    bands: Floats
    points: Floats
    bucket_starts: Ints
    nearby: Ints  # the pieces in reach of each bucket, band by band
    west_m: float
    south_m: float
    columns: int
    rows: int
    spare_m: float  # one of our pieces that is no wider than this finds all in reach in its own bucket
    lateral_m: float
    vertical_m: float
    divergence: float  # the sine of its angle
    near_runway_m: float
    runway_m: float
    straight_m: float


@jitable
def _is_beside(ours: Floats, theirs: Floats, first: int, stop: int, along_m: float) -> bool:
    """Whether our point is on the other departure, at a distance from its brake release."""
    if not 0 <= along_m <= theirs[stop - 1, ALONG]:
        return False
    at = min(first + int(along_m / STEP_M), stop - 2)
    share = (along_m - theirs[at, ALONG]) / max(theirs[at + 1, ALONG] - theirs[at, ALONG], 1e-9)
    east = theirs[at, EAST] + share * (theirs[at + 1, EAST] - theirs[at, EAST]) - ours[EAST]
    north = theirs[at, NORTH] + share * (theirs[at + 1, NORTH] - theirs[at, NORTH]) - ours[NORTH]
    return bool(math.sqrt(east * east + north * north) <= SHARED_M + ours[PAD] + theirs[at, PAD])


@jitable
def _find_shared(index: TrafficIndex, points: Floats, shared_m: Floats) -> None:
    """For each band, the lengths of the first and of the last part that it has in common with ours."""
    for band in range(len(index.bands)):
        first, stop = int(index.bands[band, FIRST]), int(index.bands[band, STOP])
        shared_m[band, 0], shared_m[band, 1] = index.straight_m, 0.0
        for at in range(len(points) if index.bands[band, SAME_RUNWAY] else 0):
            if not _is_beside(points[at], index.points, first, stop, points[at, ALONG]):
                break
            shared_m[band, 0] = max(index.straight_m, points[at, ALONG])
        for at in range(len(points) - 1, 0 if index.bands[band, SAME_EXIT] else len(points), -1):
            to_go_m = points[-1, ALONG] - points[at, ALONG]
            if not _is_beside(points[at], index.points, first, stop, index.points[stop - 1, ALONG] - to_go_m):
                break
            shared_m[band, 1] = to_go_m


@jitable
def _from_departure_m(
    index: TrafficIndex, piece: int, shared_m: Floats, out_m: float, to_go_m: float
) -> float:
    """The distance to keep: it opens at the angle of divergence, from the runways and back from one exit."""
    band, theirs_m = int(index.pieces[piece, BAND]), index.pieces[piece, FROM_START]
    if not index.bands[band, SAME_RUNWAY]:
        parted_m = max(out_m - index.straight_m, theirs_m - index.bands[band, STRAIGHT])
    elif index.bands[band, SAME_EXIT]:
        return 0.0
    else:
        parted_m = max(out_m, theirs_m) - shared_m[band, 0] - TURNING_M
    if index.bands[band, SAME_EXIT]:
        parted_m = min(parted_m, max(to_go_m, index.pieces[piece, TO_END]) - shared_m[band, 1] - TURNING_M)
    return float(min(index.lateral_m, index.divergence * parted_m))


@jitable
def _is_left_behind(index: TrafficIndex, piece: int, points: Floats, at: int) -> bool:
    """Whether the tower parts a departure from this piece of a final: by time, and then by flying away."""
    pieces = index.pieces
    if pieces[piece, TO_END] > index.near_runway_m:
        return False
    if points[at + 1, ALONG] <= index.straight_m:
        return True
    if points[at + 1, ALONG] > index.runway_m + index.near_runway_m:
        return False
    x_m, y_m = points[at, EAST], points[at, NORTH]
    east, north = points[at + 1, EAST] - x_m, points[at + 1, NORTH] - y_m
    ahead = (pieces[piece, X0] - x_m) * east + (pieces[piece, Y0] - y_m) * north
    return bool(max(ahead, (pieces[piece, X1] - x_m) * east + (pieces[piece, Y1] - y_m) * north) <= 0)


@jitable
def find_encounters(index: TrafficIndex, points: Floats, shared_m: Floats, found: Floats) -> int:
    """Fill `found` in the order flown, with at most a row for each piece and band, and count its rows."""
    _find_shared(index, points, shared_m)
    count, pieces = 0, index.pieces
    for at in range(len(points) - 1):
        x_m = (points[at, EAST] + points[at + 1, EAST]) / 2
        y_m = (points[at, NORTH] + points[at + 1, NORTH]) / 2
        east, north = points[at + 1, EAST] - x_m, points[at + 1, NORTH] - y_m
        pad_m = math.sqrt(east * east + north * north) + max(points[at, PAD], points[at + 1, PAD])
        column, row = (x_m - index.west_m) / BUCKET_M, (y_m - index.south_m) / BUCKET_M
        is_wide, first, stop = pad_m > index.spare_m, 0, len(pieces)
        if not is_wide:
            if not (0 <= column < index.columns and 0 <= row < index.rows):
                continue
            bucket = int(row) * index.columns + int(column)
            first, stop = index.bucket_starts[bucket], index.bucket_starts[bucket + 1]
        for entry in range(first, stop):
            piece = entry if is_wide else index.nearby[entry]
            dx, dy = pieces[piece, X1] - pieces[piece, X0], pieces[piece, Y1] - pieces[piece, Y0]
            east, north = x_m - pieces[piece, X0], y_m - pieces[piece, Y0]
            share = min(max((east * dx + north * dy) / (dx * dx + dy * dy + 1e-9), 0.0), 1.0)
            squared = (east - share * dx) ** 2 + (north - share * dy) ** 2
            if squared >= (index.lateral_m + pad_m + pieces[piece, WIDTH]) ** 2:
                continue
            band, gap_m = (
                int(pieces[piece, BAND]),
                max(math.sqrt(squared) - pad_m - pieces[piece, WIDTH], 0.0),
            )
            if index.bands[band, IS_DEPARTURE]:
                to_go_m = points[-1, ALONG] - points[at, ALONG]
                least_m = _from_departure_m(index, piece, shared_m, points[at + 1, ALONG], to_go_m)
            else:
                least_m = 0.0 if _is_left_behind(index, piece, points, at) else index.lateral_m
            if gap_m >= least_m:
                continue
            if not (count and found[count - 1, PIECE] == at and found[count - 1, OTHER] == band):
                found[count, PIECE], found[count, OTHER], found[count, DEPTH] = at, band, 0.0
                found[count, OTHER_LOW], found[count, OTHER_HIGH] = math.inf, -math.inf
                found[count, GAP], count = math.inf, count + 1
            last = count - 1
            found[last, OTHER_LOW] = min(found[last, OTHER_LOW], pieces[piece, BOTTOM])
            found[last, OTHER_HIGH] = max(found[last, OTHER_HIGH], pieces[piece, TOP])
            found[last, GAP] = min(found[last, GAP], gap_m)
            found[last, DEPTH] = max(found[last, DEPTH], least_m - gap_m)
    return count


@jitable
def lack_m(index: TrafficIndex, points: Floats, found: Floats, row: int) -> float:
    """By how much an encounter falls short of the vertical minimum. It is a conflict if this is positive."""
    at = int(found[row, PIECE])
    gap_m = max(found[row, OTHER_LOW] - points[at + 1, HIGH], points[at, LOW] - found[row, OTHER_HIGH])
    return float(index.vertical_m - SLACK_M - gap_m)


@jitable
def conflict(index: TrafficIndex, points: Floats, found: Floats) -> float:
    """0 without a conflict. Otherwise it grows with their length and depth, to show a search the way out."""
    total = 0.0
    for row in range(len(found)):
        short_m = lack_m(index, points, found, row)
        if short_m > 0:
            share = found[row, DEPTH] / index.lateral_m * min(0.3 + short_m / (4 * index.vertical_m), 1.0)
            total += (0.01 + share) * STEP_M / index.lateral_m
    return total
