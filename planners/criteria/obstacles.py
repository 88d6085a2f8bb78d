"""Terrain and peaks as the tables that `surface.py` reads."""

import math

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.departure import Departure
from ...data.features import Runway
from ...data.units import FT, NM
from ..field import Field
from ..obstacles.terrain import end_elevation_m, tops_m
from .formulas import CLEARANCE_RATE, START_HEIGHT_M, STRIP_HALF_WIDTH_M
from .surface import BLOCK_M, PAD, TOP, Surface, X, Y

LISTED_WITHIN_M = 150.0  # an obstacle that the standard gradient clears by less is listed too
_OUTER_HALF_WIDTH_M = {"rnp1": 3.5 * NM, "rnav1": 5.0 * NM}
_STRAIGHT_LINE_SHARE = 1.6  # no point of an area lies further from its start, for each metre along the route


def airport_xy(runway: Runway) -> tuple[float, float]:
    """The runway's middle stands for the aerodrome reference point."""
    return runway.point_at(runway.length_m / 2)


def outer_half_width_m(departure: Departure) -> float:
    return _OUTER_HALF_WIDTH_M.get(departure.rules.criteria, 0.0)


def _turn_altitude_m(departure: Departure, end_elevation_m: float) -> float:
    """The least for a turn, rounded up to 100 ft as it is published."""
    least_m = max(end_elevation_m, departure.runway.elevation_m) + departure.rules.min_turn_height_m
    return 100 * FT * math.ceil(least_m / (100 * FT) - 1e-9)


def least_first_turn_m(departure: Departure, end_elevation_m: float) -> float:
    """Beyond the runway's end. The steepest gradient that may be published must reach the turn's altitude."""
    climb_m = _turn_altitude_m(departure, end_elevation_m) - end_elevation_m - START_HEIGHT_M
    return max(departure.rules.min_first_turn_nm * NM, climb_m / departure.rules.max_climb_gradient)


def surface_of(field: Field, departure: Departure) -> tuple[Surface, Ints]:
    """The surface, and for each of its obstacles the peak's place in the field, or -1 for a cell of terrain.

    It has no obstacles under nominal rules.
    """
    rules, runway, grid = departure.rules, departure.runway, field.grid
    elevation_m, gradient = end_elevation_m(field.terrain, runway), rules.min_climb_gradient_percent / 100
    obstacles, peak = _all_obstacles(field, departure)
    from_end_m = np.hypot(*(obstacles[:, [X, Y]] - runway.point_at(runway.length_m)).T)
    soonest_m = np.maximum(from_end_m - STRIP_HALF_WIDTH_M - 3 * obstacles[:, PAD], 0) / _STRAIGHT_LINE_SHARE
    needed_m = obstacles[:, TOP] + np.maximum(CLEARANCE_RATE * soonest_m, rules.turn_clearance_m)
    lowest_cap_m = min(departure.exit.min_altitude_m, *(fix.max_altitude_m for fix in departure.fixes))
    lowest_cap_m = min(lowest_cap_m, departure.ceiling.altitude_m if departure.ceiling else math.inf)
    if departure.traffic and departure.traffic.bands:
        lowest_cap_m = min(lowest_cap_m, elevation_m + rules.least_level_height_m)
    matters = needed_m + LISTED_WITHIN_M * (peak >= 0) > elevation_m + START_HEIGHT_M + gradient * soonest_m
    matters |= obstacles[:, TOP] + rules.max_clearance_m > lowest_cap_m
    matters &= rules.is_procedure
    obstacles, peak = obstacles[matters], peak[matters]

    # An area may reach beyond the study area, where peaks are still known.
    west, south, east, north = np.add(
        grid.bounds, 2 * outer_half_width_m(departure) * np.array([-1, -1, 1, 1])
    )
    columns, rows = math.ceil((east - west) / BLOCK_M), math.ceil((north - south) / BLOCK_M)
    column, row = ((obstacles[:, [X, Y]] - (west, south)) // BLOCK_M).astype(np.int64).T
    inside = np.flatnonzero((column >= 0) & (column < columns) & (row >= 0) & (row < rows))
    order = inside[np.lexsort((-obstacles[inside, TOP], (row * columns + column)[inside]))]
    obstacles, block = np.ascontiguousarray(obstacles[order]), (row * columns + column)[order]
    tops = np.full(rows * columns, -math.inf)
    np.maximum.at(tops, block, obstacles[:, TOP])
    figures = (
        BLOCK_M / math.sqrt(2) + obstacles[:, PAD].max(initial=0.0),
        tops.max(),
        *airport_xy(runway),
        runway.length_m,
        elevation_m,
        outer_half_width_m(departure),
        rules.turn_clearance_m,
        rules.max_clearance_m,
        gradient,
        rules.max_climb_gradient,
        _turn_altitude_m(departure, elevation_m),
    )
    starts = np.searchsorted(block, np.arange(rows * columns + 1)).astype(np.int64)
    blocks = obstacles, starts, tops, np.unique(block), float(west), float(south), columns, rows
    return Surface._make((*blocks, *map(float, figures))), peak[order]


def _all_obstacles(field: Field, departure: Departure) -> tuple[Floats, Ints]:
    peaks = np.array([(p.x_m, p.y_m, p.elevation_m, 0.0) for p in field.peaks], float).reshape(-1, 4)
    cells = np.empty((0, 4))
    if (terrain := field.terrain) and departure.rules.is_procedure:
        top_m = tops_m(terrain, departure.runway, with_allowance=False)
        pad_m = np.full(top_m.shape, terrain.grid.cell_m / math.sqrt(2))
        cells = np.stack([*terrain.grid.centres(), top_m, pad_m], axis=-1)[np.isfinite(top_m)]
    return np.vstack([peaks, cells]), np.concatenate([np.arange(len(peaks)), np.full(len(cells), -1)])
