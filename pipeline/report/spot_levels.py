"""Peak levels on the study grid, packed small enough for the page to look up any spot that is clicked."""

import base64
import zlib
from dataclasses import dataclass

import numpy as np

from .layers import Layer

_STEP_DB = 0.5


@dataclass(frozen=True)
class SpotLevels:
    """`templates/levels.js` unpacks it. Outside its grid the level is at or below the floor."""

    west_m: float
    south_m: float
    cell_m: float
    columns: int
    floor_db: float
    step_db: float
    packed: str  # rows from the south, each a byte for each cell: its steps less those of the cell below

    @classmethod
    def of(cls, levels: Layer, floor_db: float) -> "SpotLevels":
        heard = levels.values > floor_db
        part = levels.around(heard if heard.any() else np.ones((1, 1), bool))
        steps = np.rint((part.values - floor_db) / _STEP_DB).clip(0, 255).astype(np.uint8)
        packed = base64.b64encode(zlib.compress(np.diff(steps, axis=0, prepend=np.uint8(0)).tobytes(), 9))
        grid = part.grid
        return cls(grid.west_m, grid.south_m, grid.cell_m, grid.columns, floor_db, _STEP_DB, packed.decode())
