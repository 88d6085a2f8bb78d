"""What stays the same for every flight of a search: the aircraft, its mass, the day and the departure."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from ...data.aircraft_data import TAKEOFF, Step
from ...data.arrays import Floats
from ...data.departure import Departure
from ...data.errors import InputError
from ...data.scenario.weather import Weather
from ...data.units import FT, KT, LB
from .atmosphere import Air
from .derate import Derate, choose_derate
from .flaps import FlapSchedule, flap_schedule
from .performance import Performance
from .steps import StepFlight

if TYPE_CHECKING:
    from .forces import Model

_LEAST_GRADIENT = 0.012  # with all engines; this is what certification asks with one of them out


@dataclass(frozen=True, eq=False)
class Mission:
    """Raises `InputError` if the aircraft cannot take off."""

    performance: Performance
    mass_kg: float
    weather: Weather
    departure: Departure
    end_altitude_m: float
    end_cas_ms: float
    takeoff_thrust_percent: float | None = 100.0  # of the rating; None reduces it as far as a crew could
    climb_thrust_percent: float | None = None  # None is the rating, or take-off thrust if that is lower
    least_gradient_percent: float = 0.0  # no reduction may leave less, with all engines and take-off flaps

    def __post_init__(self) -> None:
        data, least_kg = self.performance.data, self.performance.min_mass_kg
        # The limits are printed to the kilogram, so the printed figures must pass.
        if not round(least_kg) - 0.5 <= self.mass_kg <= round(data.max_mass_kg) + 0.5:
            limit = "above the maximum take-off" if self.mass_kg > least_kg else "below the empty"
            raise InputError(
                f"A mass of {self.mass_kg:,.0f} kg is {limit} mass of the {data.code} ({data.description}). "
                f"Set mass_kg between {least_kg:,.0f} and {data.max_mass_kg:,.0f}."
            )
        if not self.end_altitude_m > self.elevation_m:
            raise InputError(
                f"The flight would end at {self.end_altitude_m / FT:,.0f} ft, not above the aerodrome "
                f"({self.elevation_m / FT:,.0f} ft). Raise the exit altitude: it counts from sea level."
            )
        self._check_takeoff()

    def _check_takeoff(self) -> None:
        code = self.performance.data.code
        if self.weather.wind_kt * KT > 0.7 * self.takeoff_cas_ms:
            raise InputError(
                f"A wind of {self.weather.wind_kt:.0f} kt is too strong for the {code}, which takes off at "
                f"{self.takeoff_cas_ms / KT:.0f} kt. Lower weather.wind_kt."
            )
        take_off = Step("takeoff", TAKEOFF, self.flaps.takeoff_flap)
        if self._at_full_thrust.excess(take_off, 0.0, self.takeoff_cas_ms / KT) < _LEAST_GRADIENT:
            raise InputError(
                f"At {self.mass_kg:,.0f} kg the {code} has too little thrust to climb from an elevation of "
                f"{self.elevation_m / FT:,.0f} ft at this temperature. Lower mass_kg."
            )

    @property
    def elevation_m(self) -> float:
        return float(self.departure.runway.elevation_m)

    @cached_property
    def air(self) -> Air:
        return Air.of(self.weather, self.elevation_m)

    @cached_property
    def flaps(self) -> FlapSchedule:
        return flap_schedule(self.performance.data, self.mass_kg)

    @property
    def takeoff_cas_ms(self) -> float:
        """The speed of lift-off and of the initial climb: V2 + 10 to 20 kt."""
        return float(self.flaps.cas_ms[0])

    @property
    def top_cas_ms(self) -> float:
        """No flight is faster: `end_cas_ms`, within what the aircraft and the exit fix allow."""
        top_ms = min(self.end_cas_ms, self.performance.max_cas_ms, self.departure.exit.max_cas_ms)
        return float(max(top_ms, self.takeoff_cas_ms))

    @cached_property
    def final_cas_ms(self) -> float:
        """The speed that a flight ends at: `top_cas_ms`, within the speed limit and the cruise Mach."""
        rules = self.departure.rules
        is_low = self.end_altitude_m < rules.speed_limit_below_ft * FT - 1e-6
        mach_ms = float(self.air.cas_of_mach(self.performance.cruise_mach, self.end_altitude_m))
        final_ms = min(self.top_cas_ms, mach_ms, rules.speed_limit_kt * KT if is_low else math.inf)
        return max(final_ms, self.takeoff_cas_ms)

    @property
    def wind_ms(self) -> tuple[float, float]:
        """The air's motion to the east and to the north."""
        bearing, speed_ms = math.radians(self.weather.wind_from_deg), self.weather.wind_kt * KT
        return -speed_ms * math.sin(bearing), -speed_ms * math.cos(bearing)

    @property
    def headwind_ms(self) -> float:
        """On the runway."""
        heading, (east_ms, north_ms) = self.departure.runway.start.heading_rad, self.wind_ms
        return -east_ms * math.cos(heading) - north_ms * math.sin(heading)

    @cached_property
    def derate(self) -> Derate:
        """The thrust that is used, at this mass, on this runway and day."""
        gradient = max(self.least_gradient_percent, self.departure.rules.min_climb_gradient_percent) / 100
        takeoff, climb = (
            percent and percent / 100 for percent in (self.takeoff_thrust_percent, self.climb_thrust_percent)
        )
        runway_m = self.departure.runway.length_m
        return choose_derate(self._at_full_thrust, self.flaps, runway_m, gradient, takeoff, climb)

    @cached_property
    def step_flight(self) -> StepFlight:
        """Its ratings are the reduced ones."""
        return replace(self._at_full_thrust, data=self.derate.applied_to(self.performance.data))

    @property
    def _at_full_thrust(self) -> StepFlight:
        data = self.performance.data
        return StepFlight(data, self.mass_kg / LB, self.air, self.elevation_m / FT, self.headwind_ms / KT)

    # These two import the compiler, which a cached run must not wait for.

    @cached_property
    def model(self) -> "Model":
        from .preparation import model_of

        reduced = replace(self.performance, data=self.step_flight.data)
        return model_of(reduced, self.flaps, self.air, self.elevation_m, self.wind_ms)

    @cached_property
    def roll(self) -> Floats:
        from .preparation import roll_of

        return roll_of(self.model, self.step_flight, self.flaps)
