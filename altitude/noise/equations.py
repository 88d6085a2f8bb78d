"""The terms of ECAC Doc 29's single-event level, as array functions in dB. Angles are in radians."""

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from ...data.npd import NPD_DISTANCES_FT
from ...data.units import FT, KT

REFERENCE_SPEED_MS = 160 * KT
NEAREST_M = 30.0  # the tables are never read closer than this
FULL_ATTENUATION_M = 914.0
START_OF_ROLL_REACH_M = 762.0
LEAST_FRACTION = 1e-15
INSTALLATION = {
    "wing": (0.0039, 0.062, 0.8786),
    "fuselage": (0.1225, 0.329, 1.0),
    "propeller": (1.0, 0.0, 1.0),
}

_PROPELLER_START_OF_ROLL = (
    -34643.898,
    30722161.987,
    -11491573930.510,
    2349285669062.0,
    -283584441904272.0,
    20227150391251300.0,
    -790084471305203000.0,
    13050687178273800000.0,
)


def energy(level_db: ArrayLike) -> Floats:
    """10^(L / 10)."""
    return np.asarray(np.exp(np.asarray(level_db, float) * (np.log(10) / 10)))


def decibels(ratio: ArrayLike) -> Floats:
    """10 lg(ratio); silence is -inf."""
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(np.asarray(ratio, float)))


def npd_distances_m() -> Floats:
    return np.array([feet * FT for feet in NPD_DISTANCES_FT])


def npd_db(powers: Floats, levels_db: Floats, power: ArrayLike, distance_m: ArrayLike) -> Floats:
    """Read a table bilinearly in power and lg distance, extrapolating from the outermost pair of each."""
    row, up = _bracket(powers, np.asarray(power, float))
    column, out = _bracket(np.log(npd_distances_m()), np.log(np.maximum(distance_m, NEAREST_M)))
    lower = (1 - out) * levels_db[row, column] + out * levels_db[row, column + 1]
    upper = (1 - out) * levels_db[row + 1, column] + out * levels_db[row + 1, column + 1]
    return np.asarray((1 - up) * lower + up * upper)


def _bracket(knots: Floats, value: Floats) -> tuple[np.ndarray, Floats]:
    below = np.searchsorted(knots[1:-1], value, side="right")
    return below, (value - knots[below]) / np.diff(knots)[below]


def impedance_db(pressure_ratio: float, temperature_ratio: float) -> float:
    """10 lg(416.86 delta / sqrt(theta) / 409.81), for the air at the aerodrome."""
    return float(decibels(416.86 * pressure_ratio / temperature_ratio**0.5 / 409.81))


def installation_db(mounting: str, depression: Floats) -> Floats:
    """10 lg((a cos^2 phi + sin^2 phi)^b / (c sin^2 2 phi + cos^2 2 phi)), with phi at least 0."""
    a, b, c = INSTALLATION[mounting]
    sine2 = np.sin(np.maximum(depression, 0)) ** 2
    return b * decibels(a + (1 - a) * sine2) - decibels(1 - 4 * (1 - c) * sine2 * (1 - sine2))


def lateral_attenuation_db(elevation: Floats, lateral_m: Floats) -> Floats:
    """G(l) A(beta) of SAE AIR 5662: what the ground takes from sound that arrives at a low angle."""
    degrees = np.maximum(np.degrees(elevation), 0)
    by_angle = np.where(degrees <= 50, 1.137 - 0.0229 * degrees + 9.72 * np.exp(-0.142 * degrees), 0)
    by_distance = np.where(lateral_m <= FULL_ATTENUATION_M, 1.089 * (1 - np.exp(-0.00274 * lateral_m)), 1)
    return np.asarray(by_distance * by_angle)


def scaled_distance_m(sel_minus_lamax_db: Floats) -> Floats:
    """dL = (2 / pi) Vref x 1 s x 10^((SEL - LAmax) / 10)."""
    return 2 / np.pi * REFERENCE_SPEED_MS * energy(sel_minus_lamax_db)


def noise_fraction(start: Floats, end: Floats) -> Floats:
    """The share of an endless path's energy that comes from between two points, given in scaled distances."""

    def integral(a: Floats) -> Floats:
        return np.asarray(a / (1 + a * a) + np.arctan(a))

    return np.asarray(np.maximum((integral(end) - integral(start)) / np.pi, LEAST_FRACTION))


def start_of_roll_db(mounting: str, azimuth: Floats) -> Floats:
    """The directivity behind a rolling aircraft, close by: from pi / 2, abeam, to pi, dead astern."""
    psi = np.degrees(azimuth)
    if mounting == "propeller":
        return np.asarray(np.polyval(_PROPELLER_START_OF_ROLL[::-1], 1 / psi))
    log = np.log(azimuth)
    return np.asarray(
        2329.44 - 8.0573 * psi + 11.51 * np.exp(azimuth) - 3.4601 * psi / log - 17403338.3 * log / psi**2
    )
