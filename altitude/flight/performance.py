"""An aircraft ready to fly: its ANP figures, with tables for what the ANP database lacks."""

from dataclasses import dataclass

import numpy as np

from ...data.aircraft_data import AircraftData
from ...data.arrays import Floats

# The tables' axes are even, so that a look-up needs no search.
LOWEST_ALTITUDE_M, ALTITUDE_STEP_M, MACH_STEP, THRUST_STEP = -1000.0, 1000.0, 0.05, 0.025


def table_axes() -> tuple[Floats, Floats, Floats]:
    """Pressure altitude, Mach, and net thrust as a share of the static thrust at sea level."""
    return (
        LOWEST_ALTITUDE_M + ALTITUDE_STEP_M * np.arange(18.0),
        MACH_STEP * np.arange(20.0),
        THRUST_STEP * np.arange(49.0),
    )


@dataclass(frozen=True, eq=False)
class Performance:
    """Tables hold one engine's figures on a standard day, over `table_axes()`."""

    data: AircraftData
    climb_thrust_n: Floats  # [altitude, Mach]: net thrust at the climb rating, used high up
    fuel_flow_kgs: Floats  # [altitude, Mach, thrust]
    parasite_area_m2: float  # clean drag = q parasite_area + induced lift^2 / q
    induced_per_m2: float
    climb_cas_ms: float  # usual above the low-altitude speed limit
    max_cas_ms: float
    cruise_mach: float
    max_mach: float
    ceiling_m: float
    min_mass_kg: float
    fuel_source: str
    substitutions: tuple[str, ...]  # every figure borrowed from another type, in words for the results
    nox_points: Floats | None = None  # ICAO's [(fuel kg/s, NOx g/kg), (idle, approach, climb-out, take-off)]
