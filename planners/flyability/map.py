"""Compiled checks of where the aircraft goes: zones, the corridor, the map's edge, peaks and terrain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ...data.arrays import Floats, Ints
from ...data.features import Zone
from .path import ALONG, ALTITUDE, EAST, EXCESS, NORTH, between, helper, kernel, note, numbered

GROUND_RULES = 4
PEAK, HIGH_PEAK, TERRAIN, HIGH_TERRAIN = numbered(GROUND_RULES)

_WEST, _SOUTH, _EAST, _NORTH, _FLOOR, _CEILING, _SIGN = range(7)
_CHUNK = 16  # chords that share one bounding box
_LOW_STEP_M = 50.0
_HAIR_M = 0.5


class Volumes(NamedTuple):
    """Forbidden airspace. Volume `i` has `edges[starts[i] : starts[i + 1]]`, as rows of x, y, dx and dy."""

    boxes: Floats
    edges: Floats
    starts: Ints


class Clearance(NamedTuple):
    runway_m: float
    rate: float
    full_m: float
    flat_limit_m: float


class Raster(NamedTuple):
    west_m: float
    south_m: float
    cell_m: float
    summit_m: float
    widest_reach_m: float
    top_m: Floats
    reach_m: Floats
    highest_m: Floats


def volumes_of(keep_out: Sequence[Zone], keep_in: Sequence[shapely.Geometry]) -> Volumes:
    """The inside of each zone, then the outside of each shape."""
    boxes = [(*zone.shape.bounds, zone.floor_m, zone.ceiling_m, 1.0) for zone in keep_out]
    boxes += [(-math.inf, -math.inf, math.inf, math.inf, -math.inf, math.inf, -1.0)] * len(keep_in)
    edges = [_edges(shape) for shape in (*(zone.shape for zone in keep_out), *keep_in)]
    return Volumes(np.array(boxes, float), np.vstack(edges), np.cumsum([0, *map(len, edges)], dtype=np.int64))


def _edges(shape: shapely.Geometry) -> Floats:
    if shape.geom_type != "Polygon":  # lines get a width, and parts that overlap must not cancel out
        shape = shapely.union_all([p if p.area else p.buffer(_HAIR_M) for p in shapely.get_parts(shape)])
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape)))
    edges = np.vstack([np.empty((0, 4)), *(np.hstack([ring[:-1], np.diff(ring, axis=0)]) for ring in rings)])
    return np.asarray(edges[edges[:, 2:].any(axis=1)])


@helper
def _box(points: Floats, first: int, last: int) -> tuple[float, float, float, float, float, float]:
    west, south, low, east, north, high = math.inf, math.inf, math.inf, -math.inf, -math.inf, -math.inf
    for point in range(first, last + 1):
        west, east = min(west, points[point, EAST]), max(east, points[point, EAST])
        south, north = min(south, points[point, NORTH]), max(north, points[point, NORTH])
        low, high = min(low, points[point, ALTITUDE]), max(high, points[point, ALTITUDE])
    return west, south, east, north, low, high


@helper
def _depth_m(edges: Floats, x_m: float, y_m: float) -> float:
    """The distance to a shape's edge, positive inside it."""
    least, inside = math.inf, False
    for edge in range(len(edges)):
        x, y, east, north = x_m - edges[edge, 0], y_m - edges[edge, 1], edges[edge, 2], edges[edge, 3]
        if (y < 0.0) != (y < north) and x < y * east / north:
            inside = not inside
        if x * x + y * y > 2 * (least + east * east + north * north):
            continue  # no part of it can be nearer
        share = min(max((x * east + y * north) / (east * east + north * north), 0.0), 1.0)
        least = min(
            least, (x - share * east) * (x - share * east) + (y - share * north) * (y - share * north)
        )
    return math.sqrt(least) if inside else -math.sqrt(least)


@helper
def _next_crossing(edges: Floats, points: Floats, point: int, after: float, until: float) -> float:
    """The share of a chord at which it next meets an edge, or `until`."""
    east, north = (
        points[point + 1, EAST] - points[point, EAST],
        points[point + 1, NORTH] - points[point, NORTH],
    )
    for edge in range(len(edges)):
        x, y = edges[edge, 0] - points[point, EAST], edges[edge, 1] - points[point, NORTH]
        side, skew = east * y - north * x, east * edges[edge, 3] - north * edges[edge, 2]
        if side * (side + skew) <= 0.0 and skew != 0.0:
            share = (x * edges[edge, 3] - y * edges[edge, 2]) / skew
            if after < share < until:
                until = share
    return until


@helper
def _shares_within(points: Floats, point: int, column: int, low: float, high: float) -> tuple[float, float]:
    """The part of a chord on which a value lies in a range. It is empty if it ends before it starts."""
    start, change = points[point, column], points[point + 1, column] - points[point, column]
    if change == 0.0:
        return (0.0, 1.0) if low <= start <= high else (1.0, 0.0)
    one, other = (low - start) / change, (high - start) / change
    return max(min(one, other), 0.0), min(max(one, other), 1.0)


@helper
def _intrusion(
    points: Floats, first: int, last: int, edges: Floats, box: Floats, from_m: float
) -> tuple[float, float, float]:
    """The greatest depth in a volume, by the nearest way out; where that is; and the altitude there."""
    deepest, where, altitude_there, clear_m = 0.0, 0.0, 0.0, 0.0
    for point in range(first, last):
        share, leave = _shares_within(points, point, ALTITUDE, box[_FLOOR], box[_CEILING])
        share = max(share, _shares_within(points, point, ALONG, from_m, math.inf)[0])
        east, north = (
            points[point + 1, EAST] - points[point, EAST],
            points[point + 1, NORTH] - points[point, NORTH],
        )
        length = math.sqrt(east * east + north * north)
        if clear_m <= length and share < leave:
            clear_m = -box[_SIGN] * _depth_m(edges, points[point, EAST], points[point, NORTH])
        clear_m -= length  # no edge is nearer than this, so the next chords may need no test
        while clear_m <= 0.0 and share < leave:
            crossing = _next_crossing(edges, points, point, share, leave)
            for sample in ((share + crossing) / 2, crossing):
                x_m, y_m = between(points, point, sample, EAST), between(points, point, sample, NORTH)
                altitude = between(points, point, sample, ALTITUDE)
                depth = min(box[_CEILING] - altitude, altitude - box[_FLOOR])
                if depth > deepest:
                    depth = min(depth, box[_SIGN] * _depth_m(edges, x_m, y_m))
                if depth > deepest:
                    deepest, where, altitude_there = depth, between(points, point, sample, ALONG), altitude
            share = crossing
    return deepest, where, altitude_there


@kernel
def check_volumes(points: Floats, starts: Ints, volumes: Volumes, from_m: Floats, worst: Floats) -> None:
    """A rule for each volume, which holds beyond `from_m[flight, volume]`."""
    boxes = volumes.boxes
    for flight in range(len(worst)):
        for first in range(starts[flight], starts[flight + 1] - 1, _CHUNK):
            last = min(first + _CHUNK, starts[flight + 1] - 1)
            west, south, east, north, low, high = _box(points, first, last)
            for i in range(len(boxes)):
                apart = (boxes[i, _WEST] > east) | (boxes[i, _EAST] < west) | (boxes[i, _FLOOR] > high)
                if (
                    apart
                    | (boxes[i, _SOUTH] > north)
                    | (boxes[i, _NORTH] < south)
                    | (boxes[i, _CEILING] < low)
                ):
                    continue
                edges = volumes.edges[volumes.starts[i] : volumes.starts[i + 1]]
                depth, where, altitude = _intrusion(points, first, last, edges, boxes[i], from_m[flight, i])
                note(worst, flight, i, depth, where, altitude)


@helper
def _highest_allowed_m(points: Floats, point: int, share: float, clearance: Clearance) -> float:
    """The highest ground that the aircraft clears from here."""
    beyond = between(points, point, share, ALONG) - clearance.runway_m
    return between(points, point, share, ALTITUDE) - min(beyond * clearance.rate, clearance.full_m)


@kernel
def check_peaks(points: Floats, starts: Ints, discs: Floats, clearance: Clearance, worst: Floats) -> None:
    """`discs` are rows of x, y, reach and elevation, highest first. The detail is the row."""
    for flight in range(len(worst)):
        for first in range(starts[flight], starts[flight + 1] - 1, _CHUNK):
            last = min(first + _CHUNK, starts[flight + 1] - 1)
            west, south, east, north, low, _ = _box(points, first, last)
            for peak in range(len(discs)):
                x_m, y_m, reach, elevation = discs[peak, 0], discs[peak, 1], discs[peak, 2], discs[peak, 3]
                if elevation <= min(low - clearance.full_m, clearance.flat_limit_m):
                    break
                if max(west - x_m, x_m - east, south - y_m, y_m - north) > reach:
                    continue
                for point in range(first, last):
                    x, y = x_m - points[point, EAST], y_m - points[point, NORTH]
                    dx = points[point + 1, EAST] - points[point, EAST]
                    dy = points[point + 1, NORTH] - points[point, NORTH]
                    square = max(dx * dx + dy * dy, 1e-12)
                    abeam = (x * dx + y * dy) / square
                    spare = abeam * abeam - (x * x + y * y - reach * reach) / square
                    if spare < 0.0:
                        continue
                    enter = _shares_within(points, point, ALONG, clearance.runway_m, math.inf)[0]
                    enter, leave = max(enter, abeam - math.sqrt(spare)), min(abeam + math.sqrt(spare), 1.0)
                    if enter >= leave:
                        continue
                    for share in (enter, min(max(abeam, enter), leave), leave):
                        where = between(points, point, share, ALONG)
                        if elevation > clearance.flat_limit_m:
                            depth = reach - math.hypot(x - share * dx, y - share * dy)
                            note(worst, flight, HIGH_PEAK, depth, where, float(peak))
                        else:
                            short = elevation - _highest_allowed_m(points, point, share, clearance)
                            note(worst, flight, PEAK, short, where, float(peak))


@helper
def _ground_in_reach(raster: Raster, across: float, up: float, flat_limit_m: float) -> tuple[float, float]:
    """At a place given in cells: the highest ground that reaches it, and its depth in high ground's reach."""
    rows, columns = raster.top_m.shape
    span = int(raster.widest_reach_m / raster.cell_m) + 1
    highest, depth = -math.inf, 0.0
    for row in range(max(int(up) - span, 0), min(int(up) + span + 1, rows)):
        for column in range(max(int(across) - span, 0), min(int(across) + span + 1, columns)):
            top = raster.top_m[row, column]
            if top > highest or top > flat_limit_m:
                x, y = abs(across - column - 0.5) - 0.5, abs(up - row - 0.5) - 0.5
                gap = max(x, y) if min(x, y) < 0.0 else math.sqrt(x * x + y * y)
                spare = raster.reach_m[row, column] - gap * raster.cell_m
                if spare >= 0.0:
                    highest = max(highest, top)
                    depth = max(depth, spare if top > flat_limit_m else 0.0)
    return highest, depth


@kernel
def check_terrain(points: Floats, starts: Ints, raster: Raster, clearance: Clearance, worst: Floats) -> None:
    """`highest_m` errs on the safe side, so only where it objects are the cells themselves asked."""
    highest_m, flat_limit = raster.highest_m, clearance.flat_limit_m
    rows, columns = highest_m.shape
    for flight in range(len(worst)):
        for point in range(starts[flight], starts[flight + 1] - 1):
            lowest = min(points[point, ALTITUDE], points[point + 1, ALTITUDE])
            is_low = lowest - clearance.full_m < raster.summit_m
            if not is_low and raster.summit_m <= flat_limit:
                continue
            step = _LOW_STEP_M if is_low else raster.cell_m / 2
            samples = int((points[point + 1, ALONG] - points[point, ALONG]) / step) + 1
            for sample in range(1, samples + 1):
                share = sample / samples
                where = between(points, point, share, ALONG)
                across = (between(points, point, share, EAST) - raster.west_m) / raster.cell_m
                up = (between(points, point, share, NORTH) - raster.south_m) / raster.cell_m
                if where < clearance.runway_m or not (0.0 <= across < columns and 0.0 <= up < rows):
                    continue
                allowed = _highest_allowed_m(points, point, share, clearance)
                if highest_m[int(up), int(across)] > min(
                    allowed + worst[flight, TERRAIN, EXCESS], flat_limit
                ):
                    ground, depth = _ground_in_reach(raster, across, up, flat_limit)
                    note(worst, flight, TERRAIN, ground - allowed, where, ground)
                    note(worst, flight, HIGH_TERRAIN, depth, where, ground)
