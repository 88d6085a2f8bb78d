"""An aircraft's noise-power-distance tables for departures, as ECAC Doc 29 uses them."""

from dataclasses import dataclass
from typing import Literal

from .arrays import Floats

NPD_DISTANCES_FT = (200, 400, 630, 1000, 2000, 4000, 6300, 10_000, 16_000, 25_000)


@dataclass(frozen=True, eq=False)
class NoiseTable:
    """Levels in dB by `[power, distance]`, both ascending."""

    power: Floats  # in the table's own unit
    sel_db: Floats
    lamax_db: Floats
    power_per_newton: float  # turns corrected net thrust per engine into that unit
    mounting: Literal["wing", "fuselage", "propeller"]
