"""An aircraft's noise-power-distance tables, as ECAC Doc 29 uses them."""

from dataclasses import dataclass, replace
from typing import Literal

from .arrays import Floats

NPD_DISTANCES_FT = (200, 400, 630, 1000, 2000, 4000, 6300, 10_000, 16_000, 25_000)
BANDS_HZ = (
    *(50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630),
    *(800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000, 10_000),
)


@dataclass(frozen=True, eq=False)
class NoiseTable:
    """Levels in dB by `[power, distance]`, both ascending: the departure rows, and approach rows below."""

    power: Floats  # in the table's own unit
    sel_db: Floats
    lamax_db: Floats
    power_per_newton: float  # turns corrected net thrust per engine into that unit
    mounting: Literal["wing", "fuselage", "propeller"]
    spectra_db: Floats | None = None  # [power, band] at 1,000 ft, if they are known and yet to be applied

    def louder_by(self, offset_db: float) -> "NoiseTable":
        return replace(self, sel_db=self.sel_db + offset_db, lamax_db=self.lamax_db + offset_db)
