"""The repulsive potential that keeps routes away from people."""

import numpy as np

from ..data.arrays import Floats
from ..data.grid import Grid

REACH_M = 1500.0


def repulsive_potential(grid: Grid, people: Floats) -> Floats:
    """People near each cell, scaled to lie between 0 and 1. With nobody on the map it is 0 everywhere."""
    from scipy.ndimage import gaussian_filter

    near = gaussian_filter(np.asarray(people, float), REACH_M / grid.cell_m, mode="nearest")
    return np.asarray(near / near.max() if near.max() > 0 else near, float)
