"""Putting amounts on the study grid so that none is gained or lost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from ...arrays import Bools, Floats, Ints
from ...features import Town
from ...grid import Grid

LARGEST_PATCH_M = 120_000.0  # a degree
_BATCH = 100_000
_POLYGON = 3  # shapely's type id


@dataclass(frozen=True, eq=False)
class Patches:
    """Parallelograms in the local frame, such as pixels. Each field has a row of x and a row of y."""

    centre_m: Floats
    across_m: Floats  # one side, as a vector
    up_m: Floats  # the other

    @classmethod
    def squares(cls, x_m: Floats, y_m: Floats, side_m: Floats) -> "Patches":
        zero = np.zeros_like(side_m)
        return cls(np.array([x_m, y_m]), np.array([side_m, zero]), np.array([zero, side_m]))

    @property
    def area_m2(self) -> Floats:
        return np.asarray(np.abs(self.across_m[0] * self.up_m[1] - self.across_m[1] * self.up_m[0]))

    @property
    def longest_m(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum((self.across_m**2).sum(axis=0), (self.up_m**2).sum(axis=0))))

    def take(self, chosen: Bools | Ints) -> "Patches":
        return Patches(self.centre_m[:, chosen], self.across_m[:, chosen], self.up_m[:, chosen])


def widened(grid: Grid, margin_m: float) -> tuple[Grid, tuple[slice, slice]]:
    """A grid with a rim of cells around this one, and the index that cuts the rim off again."""
    rim = math.ceil(margin_m / grid.cell_m)
    west_m, south_m = grid.west_m - rim * grid.cell_m, grid.south_m - rim * grid.cell_m
    wide = Grid(west_m, south_m, grid.cell_m, grid.columns + 2 * rim, grid.rows + 2 * rim)
    return wide, (slice(rim, rim + grid.rows), slice(rim, rim + grid.columns))


def cell_of(grid: Grid, x_m: Floats, y_m: Floats) -> tuple[Ints, Ints, Bools]:
    """The row and column of the points that lie on the grid, and which those are."""
    row, column = np.floor((y_m - grid.south_m) / grid.cell_m), np.floor((x_m - grid.west_m) / grid.cell_m)
    inside = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
    return row[inside].astype(np.int64), column[inside].astype(np.int64), inside


def spread_patches(totals: Floats, grid: Grid, patches: Patches, amounts: Floats) -> None:
    """Add `amounts[k, patch]` to `totals[k, row, column]`, evenly over each patch."""
    for patch, cell, share in overlaps(grid, patches):
        for total, amount in zip(totals, amounts, strict=True):
            np.add.at(total.reshape(-1), cell, amount[patch] * share)


def overlaps(grid: Grid, patches: Patches) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of a patch's index, a cell's flat index, and a share of that patch which lies in that cell.

    A patch is cut into pieces of about half a cell. Each piece is shared, as an upright box, among the four
    cells that it can touch: counting it wholly into one would print a moire pattern on the grid.
    """
    longest_m = patches.longest_m
    west, south, east, north = grid.bounds
    x, y = patches.centre_m
    near = (np.maximum(west - x, x - east) <= longest_m) & (np.maximum(south - y, y - north) <= longest_m)
    near &= longest_m < 2 * LARGEST_PATCH_M  # larger ones are torn by the edge of a projection
    cuts = np.where(near, np.maximum(1, np.ceil(longest_m / (0.52 * grid.cell_m))), 0).astype(int)
    for count in np.flatnonzero(np.bincount(cuts)[1:]) + 1:
        alike = np.flatnonzero(cuts == count)
        steps = (np.arange(count) + 0.5) / count - 0.5
        along, up = (offsets.ravel() for offsets in np.meshgrid(steps, steps))
        for batch in np.array_split(alike, min(len(alike), math.ceil(len(alike) * count**2 / _BATCH))):
            part = patches.take(batch)
            centres = part.centre_m[..., None] + part.across_m[..., None] * along + part.up_m[..., None] * up
            sides = np.sqrt(part.across_m**2 + part.up_m**2).repeat(count**2, axis=1) / count
            for piece, cell, share in _box_overlaps(grid, centres.reshape(2, -1), sides):
                yield batch[piece // count**2], cell, share / count**2


def _box_overlaps(grid: Grid, centres_m: Floats, sides_m: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    sides = np.maximum(sides_m / grid.cell_m, 1e-9)
    low = (centres_m - [[grid.west_m], [grid.south_m]]) / grid.cell_m - sides / 2
    first = np.floor(low).astype(int)
    share = np.minimum((first + 1 - low) / sides, 1.0)  # of the box, in its first column and its first row
    for right, above in ((0, 0), (0, 1), (1, 0), (1, 1)):
        column, row = first[0] + right, first[1] + above
        weight = np.abs((right - share[0]) * (above - share[1]))
        inside = (weight > 0) & (column >= 0) & (column < grid.columns) & (row >= 0) & (row < grid.rows)
        box = np.flatnonzero(inside)
        yield box, row[box] * grid.columns + column[box], weight[box]


def polygon_parts(shapes: Any) -> tuple[Any, Ints]:
    """The plain polygons within these shapes, and the index of the shape that each came from."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) > _POLYGON).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    solid = shapely.area(parts) > 0
    return parts[solid], owner[solid]


def spread_polygons(grid: Grid, shapes: Any, per_cell: Floats | None = None) -> Floats:
    """The sum over shapes of the share of each cell that a shape covers, times its `per_cell` (or 1).

    It is exact, and linear in the number of edges. By Green's theorem each piece of a boundary adds its rise
    to every cell east of it, and to its own cell the part of that which lies east of the piece.
    """
    parts, owner = polygon_parts(shapes)
    rings, part = shapely.get_rings(parts, return_index=True)
    is_outer = np.diff(part, prepend=-1) > 0
    weight = np.where(shapely.is_ccw(rings) == is_outer, -1.0, 1.0)
    if per_cell is not None:
        weight *= per_cell[owner[part]]
    points, ring = shapely.get_coordinates(shapely.segmentize(rings, 0.99 * grid.cell_m), return_index=True)
    points = (points - (grid.west_m, grid.south_m)) / grid.cell_m
    edges = np.flatnonzero(ring[1:] == ring[:-1])
    steps = np.zeros((grid.rows, grid.columns + 2))
    for batch in np.array_split(edges, 1 + len(edges) // _BATCH):
        _add_edges(steps, points[batch], points[batch + 1], weight[ring[batch]])
    covered = np.cumsum(steps, axis=1)[:, :-2]
    return np.where(covered > 1e-11 * max(1.0, np.abs(steps).max()), covered, 0.0)  # the rest is rounding


def _add_edges(steps: Floats, start: Floats, end: Floats, weight: Floats) -> None:
    """Edges are shorter than a cell, so the grid's lines cut each into at most three pieces."""
    rows, columns = steps.shape[0], steps.shape[1] - 2
    run = end - start
    crossing = np.floor(np.maximum(start, end)) - start
    cuts = np.sort(np.clip(np.divide(crossing, run, out=np.zeros_like(run), where=np.abs(run) > 1e-12), 0, 1))
    nodes = [start, start + cuts[:, :1] * run, start + cuts[:, 1:] * run, end]
    for one, other in pairwise(np.clip(node, 0, (columns, rows)) for node in nodes):
        x, y = ((one + other) / 2).T
        rise = weight * (other[:, 1] - one[:, 1])
        row, column = np.minimum(y.astype(int), rows - 1), x.astype(int)
        np.add.at(steps, (row, column), rise * (column + 1 - x))
        np.add.at(steps, (row, column + 1), rise * (x - column))


def positions_of(towns: tuple[Town, ...]) -> Floats:
    return np.array([(town.x_m, town.y_m) for town in towns]).reshape(-1, 2)


def towns_on(cells: Bools, towns: tuple[Town, ...], grid: Grid) -> tuple[Town, ...]:
    row, column, inside = cell_of(grid, *positions_of(towns).T)
    return tuple(towns[i] for i in np.flatnonzero(inside)[cells[row, column]])
