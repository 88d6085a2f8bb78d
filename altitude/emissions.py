"""Nitrogen oxides, by the Boeing Fuel Flow Method 2 (DuBois & Paynter, 2006)."""

import numpy as np

from ..data.arrays import Floats
from ..data.trajectory import FUEL, HEIGHT, TAS, TIME, Trajectory
from ..data.units import FT
from .flight.atmosphere import vapour_share
from .flight.mission import Mission

MIXING_HEIGHT_M = 3000 * FT  # what is emitted below it counts towards local air quality

_INSTALLED = (1.100, 1.020, 1.013, 1.010)  # on the test bed's fuel flows, from idle to take-off
_USUAL_HUMIDITY_PERCENT = 60.0  # the method's own assumption
_WATER_PER_AIR = 0.622  # by molar mass


def nox_kg(mission: Mission, flight: Trajectory) -> tuple[float, float] | tuple[None, None]:
    """In all, and below 3,000 ft above the aerodrome. Unknown for an engine that ICAO's databank lacks."""
    if mission.performance.nox_points is None:
        return None, None
    height_m, tas_ms = ((flight[of][1:] + flight[of][:-1]) / 2 for of in (HEIGHT, TAS))
    fuel_kg = np.diff(flight[FUEL])
    flow_kgs = fuel_kg / np.maximum(np.diff(flight[TIME]), 1e-9)
    emitted_kg = fuel_kg * nox_g_per_kg(mission, flow_kgs, tas_ms, height_m) / 1000
    rise_m = np.maximum(np.abs(np.diff(flight[HEIGHT])), 1e-9)
    low_share = np.clip(0.5 + (MIXING_HEIGHT_M - height_m) / rise_m, 0, 1)
    return float(emitted_kg.sum()), float((emitted_kg * low_share).sum())


def nox_g_per_kg(mission: Mission, flow_kgs: Floats, tas_ms: Floats, height_m: Floats) -> Floats:
    """The emission index at a fuel flow of all engines.

    It is read log-log from the four ICAO points at the flow x theta^3.8 exp(0.2 M^2) / delta, and multiplied
    by sqrt(delta^1.02 / theta^3.3) exp(-19 (q - 0.00634)), with q the air's water by mass.
    """
    performance, air, altitude_m = mission.performance, mission.air, height_m + mission.elevation_m
    assert performance.nox_points is not None
    flows_kgs, indices = performance.nox_points
    delta, theta = air.pressure_ratio(altitude_m), air.temperature_ratio(altitude_m)
    each_kgs = np.maximum(flow_kgs / performance.data.engines, 1e-9)
    on_test_bed_kgs = each_kgs * theta**3.8 * np.exp(0.2 * air.mach_of_tas(tas_ms, altitude_m) ** 2) / delta
    index = np.exp(np.interp(np.log(on_test_bed_kgs), np.log(flows_kgs * _INSTALLED), np.log(indices)))
    vapour = vapour_share(mission.weather.humidity_percent or _USUAL_HUMIDITY_PERCENT, delta, theta)
    water = _WATER_PER_AIR * vapour / (1 - vapour)
    return np.asarray(index * np.sqrt(delta**1.02 / theta**3.3) * np.exp(-19 * (water - 0.00634)))
