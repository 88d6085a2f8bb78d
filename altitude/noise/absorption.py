"""Noise tables rescaled for the day's air absorption, as in appendix D of ECAC Doc 29."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.npd import NoiseTable
from ...data.units import FT
from ..flight.atmosphere import SEA_LEVEL_K, vapour_share
from .equations import decibels, energy, npd_distances_m

_SPECTRUM_AT_M = 1000 * FT
_ROOM_K = 293.15

# By third-octave band from 50 Hz to 10 kHz: the absorption that the tables assume (SAE AIR 1845), and the
# A-weighting (IEC 61672-1).
_TABLES_DB_PER_100_M = (
    *(0.033, 0.033, 0.033, 0.066, 0.066, 0.098, 0.131, 0.131, 0.197, 0.230, 0.295, 0.361),
    *(0.459, 0.590, 0.754, 0.983, 1.311, 1.705, 2.295, 3.115, 3.607, 5.246, 7.213, 9.836),
)
_A_WEIGHTING_DB = (
    *(-30.2, -26.2, -22.5, -19.1, -16.1, -13.4, -10.9, -8.6, -6.6, -4.8, -3.2, -1.9),
    *(-0.8, 0.0, 0.6, 1.0, 1.2, 1.3, 1.2, 1.0, 0.5, -0.1, -1.1, -2.5),
)


def in_air(
    table: NoiseTable, pressure_ratio: float, temperature_ratio: float, humidity_percent: float
) -> NoiseTable:
    """The table for this air. One that has no spectra is returned as it is.

    Each row's spectrum is carried to each distance twice, with the tables' absorption and with the day's.
    The difference between the two A-weighted levels is added to both metrics.
    """
    if table.spectra_db is None:
        return table
    distance_m, assumed = npd_distances_m()[:, None], np.array(_TABLES_DB_PER_100_M) / 100
    unabsorbed_db = (table.spectra_db + assumed * _SPECTRUM_AT_M + _A_WEIGHTING_DB)[:, None]
    today_db = band_absorption_db(distance_m, pressure_ratio, temperature_ratio, humidity_percent)
    today, tabulated = (energy(unabsorbed_db - db).sum(axis=2) for db in (today_db, assumed * distance_m))
    change_db = decibels(today / tabulated)
    return replace(
        table, sel_db=table.sel_db + change_db, lamax_db=table.lamax_db + change_db, spectra_db=None
    )


def band_absorption_db(
    distance_m: Floats | float, pressure_ratio: float, temperature_ratio: float, humidity_percent: float
) -> Floats:
    """What the air takes from each band over a distance: SAE ARP 5534's fit to the loss at mid-band."""
    middles_hz = 10 ** (np.arange(17, 41) / 10)
    tone_db = distance_m * _tone_db_per_m(middles_hz, pressure_ratio, temperature_ratio, humidity_percent)
    curved = 0.867942 * tone_db * (1 + 0.111761 * (0.95824 - 0.008191 * np.minimum(tone_db, 150))) ** 1.6
    return np.where(tone_db < 150, curved, 9.2 + 0.765 * tone_db)


def _tone_db_per_m(hz: Floats, pressure_ratio: float, temperature_ratio: float, humidity: float) -> Floats:
    """ISO 9613-1: the classical loss, and those from the relaxation of oxygen and of nitrogen."""
    kelvin = temperature_ratio * SEA_LEVEL_K
    warmth, vapour = kelvin / _ROOM_K, 100 * float(vapour_share(humidity, pressure_ratio, temperature_ratio))
    oxygen_hz = pressure_ratio * (24 + 4.04e4 * vapour * (0.02 + vapour) / (0.391 + vapour))
    nitrogen_hz = pressure_ratio / warmth**0.5 * (9 + 280 * vapour * np.exp(4.17 * (1 - warmth ** (-1 / 3))))
    oxygen = 0.01275 * np.exp(-2239.1 / kelvin) / (oxygen_hz + hz**2 / oxygen_hz)
    nitrogen = 0.1068 * np.exp(-3352.0 / kelvin) / (nitrogen_hz + hz**2 / nitrogen_hz)
    classical = 1.84e-11 / pressure_ratio * warmth**0.5
    return np.asarray(8.686 * hz**2 * (classical + (oxygen + nitrogen) / warmth**2.5))
