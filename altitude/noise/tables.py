"""An aircraft's noise tables, recast for the kernel: curves without look-ups, and bounds by distance."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...data.arrays import Floats
from ...data.npd import NoiseTable
from . import equations
from .approximations import OCTAVES_PER_DB
from .blocks import Singles
from .equations import energy

# A curve is a + sum of b_k max(x, knot_k), with x = log2 of distance squared: a broken line, no branch.
# The first knot is the nearest distance that Doc 29 allows.
KNOTS = (2 * np.log2([equations.NEAREST_M, *equations.npd_distances_m()[1:-1]])).astype(np.float32)
CURVE = len(KNOTS) + 2  # a, each b_k, and their sum: the slope beyond the last knot
LEVEL, SHORTNESS = 0, 2 * CURVE  # each is a curve at the lower power, then its change up to the higher

# Distances are binned by the leading bits of their float32: eight bins to a doubling, from 32 m to 131 km.
BINS, BIN_SHIFT, FIRST_BIN = 96, 20, (127 + 5) * 8

_ROLL_DEGREE = 17
_POWER_STEPS = 4  # between two rows of the table
_MARGIN = 1.01  # on every bound, for the kernel's approximations


class KernelTables(NamedTuple):
    """All that the kernel needs for one metric. Levels are log2 of energy, and include the impedance."""

    peak: bool  # LAmax, not SEL
    thrusts_n: Floats  # the rows of the table
    curves: Singles  # [pair of rows, coefficient]; shortness is log2(1 / dL)
    installation: Singles  # a, b and c
    start_of_roll: Singles  # a polynomial in (|q| - l) / (|q| + l), the highest power first
    start_of_roll_gain: float  # its greatest factor on the energy
    bound_thrusts_n: Floats  # plane p of the bounds holds for thrusts up to entry p; the last plane, for any
    # For SEL: [(plane, bin across, bin along) flattened, (from any segment, from each metre of it)].
    bounds: Singles  # for LAmax: [(plane, bin of distance) flattened, 1]


def kernel_tables(table: NoiseTable, impedance_db: float, peak: bool) -> KernelTables:
    level = (table.lamax_db if peak else table.sel_db) + impedance_db
    shortness = -np.log2(equations.scaled_distance_m(table.sel_db - table.lamax_db))
    curves = np.hstack([_curves(level * OCTAVES_PER_DB), _curves(shortness)])

    def behind(x: Floats) -> Floats:
        return equations.start_of_roll_db(table.mounting, np.arctan2(1 - x, -1 - x))

    nodes = chebyshev.chebpts1(_ROLL_DEGREE + 1)
    start_of_roll = chebyshev.cheb2poly(chebyshev.chebfit(nodes, behind(nodes), _ROLL_DEGREE))[::-1]
    powers = _bound_powers(table.power)
    installation_db = equations.installation_db(table.mounting, np.linspace(0, np.pi / 2, 181)).max()
    bounds = _bounds(table, powers, peak) * energy(impedance_db + installation_db) * _MARGIN
    unbounded = np.full_like(bounds[:1], 1e20)
    return KernelTables(
        peak=peak,
        thrusts_n=np.asarray(table.power / table.power_per_newton, float),
        curves=curves.astype(np.float32, order="C"),
        installation=np.array(equations.INSTALLATION[table.mounting], np.float32),
        start_of_roll=(start_of_roll * OCTAVES_PER_DB).astype(np.float32),
        start_of_roll_gain=float(energy(max(behind(np.linspace(-1, 1, 201)).max(), 0))),
        bound_thrusts_n=powers / table.power_per_newton,
        bounds=np.clip(np.concatenate([bounds, unbounded]), 1e-15, 1e20)
        .astype(np.float32, order="C")
        .reshape(-1, bounds.shape[-1]),
    )


def _curves(values: Floats) -> Floats:
    """For each pair of neighbouring rows: the lower row's coefficients, and their change up to the higher."""
    x = 2 * np.log2(equations.npd_distances_m())
    bends = np.diff(np.diff(values) / np.diff(x), prepend=0)
    constant = values[:, 0] - bends @ np.maximum(x[0], KNOTS.astype(float))
    rows = np.column_stack([constant, bends, bends.sum(axis=1)])
    return np.hstack([rows[:-1], np.diff(rows, axis=0)])


def _bound_powers(rows: Floats) -> Floats:
    """From nothing to half as much again as the last row, as take-off thrust often lies beyond it."""
    knots = np.concatenate([rows, rows[-1] * np.array([1.2, 1.5])])
    steps = np.interp(
        np.arange((len(knots) - 1) * _POWER_STEPS + 1) / _POWER_STEPS, np.arange(len(knots)), knots
    )
    return np.union1d(0.0, steps)


def _bounds(table: NoiseTable, powers: Floats, peak: bool) -> Floats:
    """The most energy that can reach a receiver at least so far across from a segment, and beyond its end.

    For LAmax only the distance to the segment counts.
    For SEL at Vref there are two bounds: the whole tail of an endless path beyond that point, and the
    segment's length times the energy per metre at its near end, 10^(LAmax / 10) / Vref / (1 + (q / dL)^2)^2.
    """
    edges = ((FIRST_BIN + np.arange(BINS, dtype=np.int32)) << BIN_SHIFT).view(np.float32).astype(float)
    edges[0] = 0
    lamax = energy(_largest_in_bins(table, table.lamax_db, powers, edges))
    if peak:
        both = lamax[..., None]
    else:
        sel = energy(_largest_in_bins(table, table.sel_db, powers, edges))
        scale = equations.scaled_distance_m(
            _largest_in_bins(table, table.sel_db - table.lamax_db, powers, edges)
        )
        beyond = edges / scale[..., None]
        tail = np.where(beyond > 0, equations.noise_fraction(beyond, np.array(1e9)), 1)
        per_metre = lamax[..., None] / equations.REFERENCE_SPEED_MS / (1 + beyond**2) ** 2
        both = np.stack([sel[..., None] * tail, per_metre], axis=-1)
    at_any_greater_distance = np.maximum.accumulate(both[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.maximum.accumulate(at_any_greater_distance, axis=0))


def _largest_in_bins(table: NoiseTable, values_db: Floats, powers: Floats, edges: Floats) -> Floats:
    """By `[power, bin]`, back to the power before. A bilinear patch is largest at one of its corners."""
    corners = np.union1d(edges, [equations.NEAREST_M, *equations.npd_distances_m()])
    values = equations.npd_db(table.power, values_db, powers[:, None], corners)
    values[:, :-1] = np.maximum(values[:, :-1], values[:, 1:])
    values[1:] = np.maximum(values[1:], values[:-1])
    return np.asarray(np.maximum.reduceat(values, np.searchsorted(corners, edges), axis=1))
