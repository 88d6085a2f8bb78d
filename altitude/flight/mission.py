"""What stays the same for every flight of a search: the aircraft, its mass, the day and the departure."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...data.aircraft_data import CLIMB, TAKEOFF, Rating, Step
from ...data.arrays import Floats
from ...data.departure import Departure
from ...data.errors import InputError
from ...data.trajectory import CAS, COLUMNS, DISTANCE, FUEL, GROUND_SPEED, TAS, THRUST, TIME
from ...data.units import FT, G0, KT, LB, LBF
from ...data.weather import Weather
from .atmosphere import SEA_LEVEL_PA, Air
from .flaps import FlapSchedule, flap_schedule
from .forces import Model, airflow, drag_n, fuel_flow_kgs, takeoff_thrust_n
from .performance import Performance
from .steps import StepFlight, rated_thrust_lb

_BLEND_ALTITUDE_M = 10_000 * FT
_LEAST_BLEND_HEIGHT_M = 3000 * FT  # even at the highest aerodromes, the noisy part flies on ANP figures
_ROLL_NODES = 9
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
        flow = airflow(self.model, 0.0, self.takeoff_cas_ms)
        excess_n = takeoff_thrust_n(self.model, flow) - drag_n(self.model, flow, float(self.mass_kg), 1.0)
        if excess_n < _LEAST_GRADIENT * self.mass_kg * G0:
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

    @property
    def step_flight(self) -> StepFlight:
        data = self.performance.data
        return StepFlight(data, self.mass_kg / LB, self.air, self.elevation_m / FT, self.headwind_ms / KT)

    @cached_property
    def model(self) -> Model:
        performance, data, flaps = self.performance, self.performance.data, self.flaps
        blend_m = max(_BLEND_ALTITUDE_M, self.elevation_m + _LEAST_BLEND_HEIGHT_M)
        today, standard = (
            rated_thrust_lb(
                data.ratings[CLIMB], air, blend_m / FT, flaps.fastest_ms / KT, flaps.fastest_ms / KT
            )
            for air in (self.air, Air(self.air.pressure_offset_m))
        )
        return Model(
            engines=float(data.engines),
            static_thrust_n=float(data.static_thrust_n),
            takeoff=_row(data.ratings[TAKEOFF]),
            climb=_row(data.ratings[CLIMB]),
            flap_cas_ms=flaps.cas_ms,
            flap_drag_ratio=flaps.drag_ratio,
            gear_drag_ratio=flaps.gear_drag_ratio,
            fastest_step_pa=0.7 * SEA_LEVEL_PA * float(Air().mach_of_cas(flaps.fastest_ms, 0.0)) ** 2,
            parasite_area_m2=float(performance.parasite_area_m2),
            induced_per_m2=float(performance.induced_per_m2),
            blend_height_m=blend_m - self.elevation_m,
            warm_thrust_factor=min(today / standard, 1.0),
            climb_thrust_n=np.array(performance.climb_thrust_n, float, order="C"),
            fuel_flow_kgs=np.array(performance.fuel_flow_kgs, float, order="C"),
            pressure_elevation_m=self.elevation_m + self.air.pressure_offset_m,
            warming_k=float(self.air.warming_k),
            wind_x_ms=self.wind_ms[0],
            wind_y_ms=self.wind_ms[1],
        )

    @cached_property
    def roll(self) -> Floats:
        """The nodes up to lift-off, not yet placed on a track: Doc 29's length, at constant acceleration."""
        release, lift_off = self.step_flight.take_off(Step("takeoff", TAKEOFF, self.flaps.takeoff_flap))
        flow = airflow(self.model, 0.0, self.takeoff_cas_ms)
        length_m, ground_ms = lift_off.distance_ft * FT, flow.tas_ms - self.headwind_ms
        share = np.linspace(0.0, 1.0, _ROLL_NODES)
        nodes = np.zeros((_ROLL_NODES, COLUMNS))
        nodes[:, TIME] = share * 2 * length_m / ground_ms
        nodes[:, DISTANCE] = share**2 * length_m
        nodes[:, GROUND_SPEED] = share * ground_ms
        nodes[:, TAS] = np.maximum(nodes[:, GROUND_SPEED] + self.headwind_ms, 0.0)
        nodes[:, CAS] = self.air.cas_of_tas(nodes[:, TAS], self.elevation_m)
        nodes[-1, CAS] = self.takeoff_cas_ms
        nodes[:, THRUST] = LBF * (release.thrust_lb + share * (lift_off.thrust_lb - release.thrust_lb))
        net_n = nodes[:, THRUST] * flow.pressure_ratio * self.model.engines
        burn_kgs = np.array(
            [
                fuel_flow_kgs(self.model, airflow(self.model, 0.0, cas_ms), thrust_n)
                for cas_ms, thrust_n in zip(nodes[:, CAS], net_n, strict=True)
            ]
        )
        nodes[1:, FUEL] = np.cumsum(np.diff(nodes[:, TIME]) * (burn_kgs[1:] + burn_kgs[:-1]) / 2)
        return nodes


def _row(rating: Rating) -> Floats:
    return np.array([*rating.flat, *rating.hot, rating.propulsive_hp], float)
