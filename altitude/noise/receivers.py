"""The points on the ground at which noise is worked out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from ...data.grid import Grid
from .blocks import Blocks


@dataclass(frozen=True, eq=False)
class Receivers:
    """One entry a point. Height is above the aerodrome. Keep an instance: it remembers its spatial index."""

    x_m: Floats
    y_m: Floats
    height_m: Floats
    people: Floats

    def __post_init__(self) -> None:
        for values in (self.x_m, self.y_m, self.height_m, self.people):
            if np.shape(values) != (len(self),) or not np.isfinite(values).all():
                raise ValueError("receivers need one finite x, y, height and head count each")

    @classmethod
    def at(
        cls, x_m: ArrayLike, y_m: ArrayLike, height_m: ArrayLike = 0.0, people: ArrayLike = 1.0
    ) -> "Receivers":
        """Points from anything that broadcasts, flattened."""
        return cls(*(np.array(v, float).ravel() for v in np.broadcast_arrays(x_m, y_m, height_m, people)))

    @classmethod
    def on_grid(
        cls, grid: Grid, people: Floats, height_m: Floats | None = None, populated_only: bool = True
    ) -> "Receivers":
        """The cell centres, row by row. Where the ground's height is unknown it is the aerodrome's."""
        x, y = grid.centres()
        height = np.zeros(grid.shape) if height_m is None else np.where(np.isfinite(height_m), height_m, 0.0)
        wanted = people > 0 if populated_only else np.ones(grid.shape, bool)
        return cls.at(x[wanted], y[wanted], height[wanted], people[wanted])

    def __len__(self) -> int:
        return len(self.x_m)

    @cached_property
    def blocks(self) -> Blocks:
        """Every receiver, in blocks of neighbours."""
        return Blocks.of(self._points(), np.arange(len(self)))

    @cached_property
    def populated_blocks(self) -> Blocks:
        """The same, without the receivers where nobody lives."""
        populated = np.flatnonzero(self.people)
        return self.blocks if len(populated) == len(self) else Blocks.of(self._points(), populated)

    def _points(self) -> Floats:
        return np.array([self.x_m, self.y_m, self.height_m, self.people], float)
