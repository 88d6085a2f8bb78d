"""The repulsive potential that keeps routes away from people, and its price in metres of detour."""

import numpy as np

from ..data.arrays import Floats
from ..data.grid import Grid

_KERNEL = ((0.65, 800.0), (0.35, 2000.0))  # shares and widths: a loud core, and a skirt that is still heard
_NEIGHBOURHOOD_M = 40_000.0
_REFERENCE_DENSITY_PER_KM2 = (20.0, 5000.0)


def repulsive_potential(grid: Grid, people: Floats) -> Floats:
    """People near each cell, scaled so that the most is 1. With nobody on the map it is 0 everywhere.

    P = (0.65 G(800 m) + 0.35 G(2 km)) * people / max, with G a Gaussian of that standard deviation and * a
    convolution. The idea is Kim & Liem's (2022, section II.A.4); the kernel is ours.
    """
    from scipy.ndimage import gaussian_filter

    near = np.zeros(grid.shape)
    for share, width_m in _KERNEL:
        near += share * gaussian_filter(np.asarray(people, float), width_m / grid.cell_m, mode="reflect")
    return np.asarray(near / near.max()) if near.max() > 0 else near


def potential_gain(grid: Grid, people: Floats, potential: Floats) -> float:
    """The extra metres that a metre flown at potential 1 is worth, at a population weight of 1.

    Flight over the reference density costs twice what flight over nobody does. That density is the mean
    within 40 km of the runway, held between 20 and 5,000 people per km2, so a village counts in empty country
    and a suburb does not outweigh every detour in a metropolis.
    """
    if not potential.any():
        return 0.0
    per_km2 = people / (grid.cell_m / 1000) ** 2
    from_runway = np.hypot(*grid.centres())
    local = per_km2[from_runway <= from_runway.min() + _NEIGHBOURHOOD_M].mean()
    densest = per_km2.sum() / potential.sum()  # smoothing conserves people
    return float(densest / np.clip(local, *_REFERENCE_DENSITY_PER_KM2))
