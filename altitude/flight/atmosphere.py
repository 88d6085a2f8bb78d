"""The day's atmosphere (ECAC Doc 29, appendix B), and the speeds that depend on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from ...data.scenario.weather import Weather
from ...data.units import FT

FREEZING_K = 273.15
SEA_LEVEL_K = 288.15
SEA_LEVEL_PA = 101_325.0
SEA_LEVEL_SOUND_MS = 340.294
LAPSE_K_PER_M = 0.003566 / 1.8 / FT  # Doc 29's rounding of 6.5 K/km
PRESSURE_EXPONENT = 5.256
TROPOPAUSE_M = 11_000.0


@dataclass(frozen=True)
class Air:
    """The standard atmosphere, shifted to the day's QNH and to the temperature at the aerodrome."""

    pressure_offset_m: float = 0.0  # pressure altitude less altitude
    warming_k: float = 0.0  # above the standard temperature at the same pressure

    @classmethod
    def of(cls, weather: Weather, elevation_m: float) -> "Air":
        qnh_ratio = 100 * weather.qnh_hpa / SEA_LEVEL_PA
        offset_m = SEA_LEVEL_K / LAPSE_K_PER_M * (1 - qnh_ratio ** (1 / PRESSURE_EXPONENT))
        if weather.temperature_c is None:
            return cls(offset_m, LAPSE_K_PER_M * offset_m)
        standard_k = SEA_LEVEL_K - LAPSE_K_PER_M * (elevation_m + offset_m)
        return cls(offset_m, weather.temperature_c + FREEZING_K - standard_k)

    def pressure_altitude_m(self, altitude_m: ArrayLike) -> Floats:
        return np.asarray(np.add(altitude_m, self.pressure_offset_m), float)

    def _standard_k(self, altitude_m: ArrayLike) -> Floats:
        return SEA_LEVEL_K - LAPSE_K_PER_M * np.minimum(self.pressure_altitude_m(altitude_m), TROPOPAUSE_M)

    def pressure_ratio(self, altitude_m: ArrayLike) -> Floats:
        """delta = (T_standard / 288.15)^5.256, falling exponentially above the tropopause."""
        standard_k = self._standard_k(altitude_m)
        above_m = np.maximum(self.pressure_altitude_m(altitude_m) - TROPOPAUSE_M, 0.0)
        base = standard_k / SEA_LEVEL_K * np.exp(-LAPSE_K_PER_M * above_m / standard_k)
        return np.asarray(base**PRESSURE_EXPONENT)

    def temperature_ratio(self, altitude_m: ArrayLike) -> Floats:
        """theta = T / 288.15."""
        return np.asarray((self._standard_k(altitude_m) + self.warming_k) / SEA_LEVEL_K)

    def sound_ms(self, altitude_m: ArrayLike) -> Floats:
        return np.asarray(SEA_LEVEL_SOUND_MS * np.sqrt(self.temperature_ratio(altitude_m)))

    def mach_of_cas(self, cas_ms: ArrayLike, altitude_m: ArrayLike) -> Floats:
        """CAS is the speed that gives the same impact pressure at standard sea level."""
        return _mach(_impact(np.divide(cas_ms, SEA_LEVEL_SOUND_MS)) / self.pressure_ratio(altitude_m))

    def cas_of_mach(self, mach: ArrayLike, altitude_m: ArrayLike) -> Floats:
        return SEA_LEVEL_SOUND_MS * _mach(_impact(mach) * self.pressure_ratio(altitude_m))

    def tas_of_cas(self, cas_ms: ArrayLike, altitude_m: ArrayLike) -> Floats:
        return self.mach_of_cas(cas_ms, altitude_m) * self.sound_ms(altitude_m)

    def mach_of_tas(self, tas_ms: ArrayLike, altitude_m: ArrayLike) -> Floats:
        return np.asarray(np.divide(tas_ms, self.sound_ms(altitude_m)))

    def cas_of_tas(self, tas_ms: ArrayLike, altitude_m: ArrayLike) -> Floats:
        return self.cas_of_mach(self.mach_of_tas(tas_ms, altitude_m), altitude_m)


def _impact(mach: ArrayLike) -> Floats:
    """Impact pressure over static pressure, in subsonic flow."""
    return np.asarray((1 + 0.2 * np.square(mach)) ** 3.5 - 1)


def _mach(impact: Floats) -> Floats:
    return np.asarray(np.sqrt(5 * ((impact + 1) ** (2 / 7) - 1)))


def vapour_share(humidity_percent: float, pressure_ratio: ArrayLike, temperature_ratio: ArrayLike) -> Floats:
    """The share of the air's molecules that are water, with ISO 9613-1's saturation pressure."""
    saturated = 10 ** (4.6151 - 6.8346 * (273.16 / np.multiply(temperature_ratio, SEA_LEVEL_K)) ** 1.261)
    return np.asarray(humidity_percent / 100 * saturated / np.asarray(pressure_ratio))
