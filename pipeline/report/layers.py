"""Values on a grid as contours."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from contourpy import contour_generator

from ...data.arrays import Bools, Floats
from ...data.grid import Grid
from .drawing import Box


@dataclass(frozen=True, eq=False)
class Layer:
    grid: Grid
    values: Floats

    def above(self, level: float) -> shapely.Geometry:
        """The area at or above a level. The outermost values hold as far as the grid's edge."""
        wanted = self.values >= level
        if not wanted.any():
            return shapely.MultiPolygon()
        part = self.around(wanted)
        west, south, east, north = part.grid.bounds
        x_m, y_m = np.r_[west, part.grid.x_m, east], np.r_[south, part.grid.y_m, north]
        generator = contour_generator(x_m, y_m, np.pad(part.values, 1, "edge"), fill_type="OuterOffset")
        # A contour exactly through cell centres would touch itself.
        found = zip(*generator.filled(level - 1e-6, np.inf), strict=True)
        rings = (np.split(points, starts[1:-1]) for points, starts in found)
        return shapely.MultiPolygon([shapely.Polygon(outer, holes) for outer, *holes in rings])

    def around(self, wanted: Bools) -> "Layer":
        """The part that holds the wanted cells, and one more on every side."""
        rows, columns = np.flatnonzero(wanted.any(axis=1)), np.flatnonzero(wanted.any(axis=0))
        return self._part(rows[0] - 1, rows[-1] + 2, columns[0] - 1, columns[-1] + 2)

    def within(self, box: Box) -> "Layer":
        west, south, east, north = (np.array(box) - np.tile(self.grid.bounds[:2], 2)) / self.grid.cell_m
        return self._part(int(south) - 2, int(north) + 3, int(west) - 2, int(east) + 3)

    def _part(self, row: int, row_stop: int, column: int, column_stop: int) -> "Layer":
        grid, row, column = self.grid, max(int(row), 0), max(int(column), 0)
        values = self.values[row:row_stop, column:column_stop]
        corner = grid.west_m + column * grid.cell_m, grid.south_m + row * grid.cell_m
        return Layer(Grid(*corner, grid.cell_m, values.shape[1], values.shape[0]), values)

    def smoothed(self, most_cells: int = 240) -> "Layer":
        """For a backdrop: about so many cells across, and blurred enough to round their corners."""
        from scipy.ndimage import gaussian_filter

        grid, across = self.grid, max(self.values.shape)
        split, joined = (2 if 2 * across <= 1.5 * most_cells else 1), math.ceil(across / (1.5 * most_cells))
        fine = self.values.repeat(split, axis=0).repeat(split, axis=1)
        blurred = gaussian_filter(fine, 1.1 if split > 1 else 0.7 * joined, mode="nearest")
        values = blurred[
            min(joined // 2, len(fine) - 1) :: joined, min(joined // 2, len(fine.T) - 1) :: joined
        ]
        cell_m = grid.cell_m * joined / split
        return Layer(Grid(grid.west_m, grid.south_m, cell_m, values.shape[1], values.shape[0]), values)
