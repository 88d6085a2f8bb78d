"""Obstacles as the tables that `collision.py` reads."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ...data.arrays import Bools, Floats
from ...data.grid import Grid
from ..criteria.formulas import half_width_m
from ..criteria.surface import BLOCK_M, Surface
from .buckets import nearby
from .collision import BUCKET_M, MAX_PAD_M, PIECE_M, Barriers
from .terrain import Ground

_OUTWARDS = np.array([-1.0, -1.0, 1.0, 1.0])
_LONGEST_EDGE_M = 2000.0
_PIECE_REACH_M = PIECE_M / 2 + MAX_PAD_M  # from its middle


@dataclass(frozen=True)
class Obstacle:
    """What lies within a radius of a shape, for a span of the distance flown."""

    name: str
    shape: shapely.Geometry
    radius_m: float
    from_m: float
    until_m: float
    relation: str = "too near"  # how a point that it blocks lies to it


def barriers_of(
    grid: Grid,
    listed: list[Obstacle],
    ground: Ground,
    top_until_m: Floats,
    reached_until_m: Floats,
    surface: Surface,
    reachable_m: Floats,
    cleared_m: Floats,
) -> Barriers:
    """Obstacles are numbered from 2, and those that do not block from the outset must come first.

    Each of the surface's obstacles blocks until the distance in `cleared_m`.
    """
    capsules, areas = _capsules(listed)
    west, south, east, north = map(float, grid.bounds)
    buckets = Grid(
        west, south, BUCKET_M, int((east - west) / BUCKET_M) + 1, int((north - south) / BUCKET_M) + 1
    )
    bucket, capsule = nearby(buckets, capsules[:, :4], capsules[:, 4] + _PIECE_REACH_M)
    open_from = np.zeros(buckets.rows * buckets.columns)
    np.maximum.at(open_from, bucket, capsules[capsule, 6])
    x_m, y_m = (at.ravel() for at in buckets.centres())

    def within(bounds: Floats, more_m: float) -> Bools:
        return np.asarray(shapely.intersects_xy(shapely.box(*(bounds + more_m * _OUTWARDS)), x_m, y_m))

    about = BUCKET_M / 2 + _PIECE_REACH_M
    open_from[~within(np.array(grid.bounds), -about)] = math.inf
    for area in areas[capsules[areas[:, 0].astype(int), 5] > 0]:
        open_from[within(area[2:], about)] = math.inf
    if reached_until_m.size:
        open_from = np.maximum(open_from, _latest_about(ground.grid, reached_until_m, x_m, y_m, about))
    if len(cleared_m):
        latest = np.zeros((surface.rows, surface.columns))
        blocks = np.repeat(np.arange(latest.size), np.diff(surface.block_starts))
        np.maximum.at(latest.reshape(-1), blocks, cleared_m)
        on_blocks = Grid(surface.west_m, surface.south_m, BLOCK_M, surface.columns, surface.rows)
        widest_m = half_width_m(float(np.hypot(x_m, y_m).max()), surface.outer_half_width_m)
        open_from = np.maximum(open_from, _latest_about(on_blocks, latest, x_m, y_m, about + 1.05 * widest_m))
    return Barriers(
        *(west, south, east, north),
        capsules,
        areas,
        buckets.columns,
        np.searchsorted(bucket, np.arange(len(open_from) + 1)).astype(np.int64),
        capsule,
        open_from,
        *(float(ground.grid.west_m), float(ground.grid.south_m), float(ground.grid.cell_m)),
        top_until_m,
        np.ascontiguousarray(ground.reach_m),
        float(ground.reach_m.max()),
        reached_until_m,
        surface,
        reachable_m,
    )


def _latest_about(grid: Grid, until_m: Floats, x_m: Floats, y_m: Floats, about_m: float) -> Floats:
    from scipy.ndimage import maximum_filter

    latest = maximum_filter(until_m, 2 * math.ceil(about_m / grid.cell_m) + 1, mode="nearest")
    row = np.clip((y_m - grid.south_m) // grid.cell_m, 0, grid.rows - 1).astype(int)
    column = np.clip((x_m - grid.west_m) // grid.cell_m, 0, grid.columns - 1).astype(int)
    return np.asarray(latest[row, column])


def _outline(part: shapely.Geometry) -> Floats:
    """Rows of x0, y0, x1, y1."""
    if part.geom_type == "Point":
        return np.tile(shapely.get_coordinates(part), 2)
    part = shapely.segmentize(part, _LONGEST_EDGE_M)
    lines = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
    return np.vstack([np.hstack([at[:-1], at[1:]]) for at in map(shapely.get_coordinates, lines)])


def _capsules(listed: list[Obstacle]) -> tuple[Floats, Floats]:
    """The obstacles' outlines as capsules, and a row for each polygon: its run of capsules and its bounds."""
    capsules, areas, count = [np.empty((0, 8))], [], 0
    for number, one in enumerate(listed, start=2):
        for part in shapely.get_parts(shapely.get_parts(one.shape)):
            if part.is_empty:
                continue
            edges = _outline(part)
            rest = np.tile([one.radius_m, one.from_m, one.until_m, number], (len(edges), 1))
            capsules.append(np.hstack([edges, rest]))
            if part.geom_type == "Polygon":
                areas.append([count, count + len(edges), *part.bounds])
            count += len(edges)
    return np.vstack(capsules), np.array(areas, float).reshape(-1, 6)
