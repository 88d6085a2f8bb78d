"""The study area, cut into square cells."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


@dataclass(frozen=True)
class Grid:
    """Cells in the local frame. Arrays on it are indexed `[row, column]`, with row 0 in the south."""

    west_m: float
    south_m: float
    cell_m: float
    columns: int
    rows: int

    @classmethod
    def around(cls, x_m: ArrayLike, y_m: ArrayLike, margin_m: float, cell_m: float) -> "Grid":
        """The grid that holds these points with a margin. Cell edges fall on multiples of the cell size."""
        x, y = np.asarray(x_m, float), np.asarray(y_m, float)
        west, south = (math.floor((v.min() - margin_m) / cell_m) for v in (x, y))
        east, north = (math.ceil((v.max() + margin_m) / cell_m) for v in (x, y))
        return cls(west * cell_m, south * cell_m, cell_m, east - west, north - south)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        width, height = self.columns * self.cell_m, self.rows * self.cell_m
        return self.west_m, self.south_m, self.west_m + width, self.south_m + height

    @property
    def x_m(self) -> Floats:
        """The centre of each column."""
        return self.west_m + self.cell_m * (np.arange(self.columns, dtype=float) + 0.5)

    @property
    def y_m(self) -> Floats:
        """The centre of each row."""
        return self.south_m + self.cell_m * (np.arange(self.rows, dtype=float) + 0.5)

    def centres(self) -> tuple[Floats, Floats]:
        """x and y of every cell, each in the grid's shape."""
        x, y = np.meshgrid(self.x_m, self.y_m)
        return x, y

    def sample(self, values: Floats, x_m: ArrayLike, y_m: ArrayLike) -> Floats:
        """Interpolate bilinearly between cell centres. Beyond the outermost centres the edge value holds."""
        across = np.clip((np.asarray(x_m, float) - self.west_m) / self.cell_m - 0.5, 0, self.columns - 1)
        up = np.clip((np.asarray(y_m, float) - self.south_m) / self.cell_m - 0.5, 0, self.rows - 1)
        column, row = across.astype(int), up.astype(int)
        right, above = np.minimum(column + 1, self.columns - 1), np.minimum(row + 1, self.rows - 1)
        u, v = across - column, up - row
        lower = (1 - u) * values[row, column] + u * values[row, right]
        upper = (1 - u) * values[above, column] + u * values[above, right]
        return np.asarray((1 - v) * lower + v * upper, float)
