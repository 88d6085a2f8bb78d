"""Departure profiles from procedure steps, as ECAC Doc 29 (volume 2, appendix B) works them out.

The equations are empirical in feet, knots and pounds, so this module alone keeps those units.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...data.aircraft_data import ADAPTED, CLIMB, DEEP_CUTBACK, AircraftData, Rating, Step
from ...data.errors import InputError
from ...data.units import FT
from .atmosphere import FREEZING_K, SEA_LEVEL_K, Air

LBF_KT_PER_HP = 326.0
THRUST_RAMP_FT = 1000.0
_REFERENCE_WIND_KT = 8.0  # the headwind that the coefficients assume
_GRAVITY_FT_S2 = 32.174
_FT_S_PER_KT = 1.68781
_ENGINE_OUT_GRADIENT = {2: 0.012, 3: 0.015, 4: 0.017}


@dataclass(frozen=True)
class Point:
    distance_ft: float
    height_ft: float
    cas_kt: float
    tas_kt: float
    thrust_lb: float  # corrected net, of one engine


def rated_thrust_lb(rating: Rating, air: Air, altitude_ft: float, cas_kt: float, tas_kt: float) -> float:
    """Fn / delta = E + F CAS + Ga h + Gb h^2 + H T for a jet, and 326 eta P / (TAS delta) for a propeller."""
    altitude_m = altitude_ft * FT
    if rating.propulsive_hp:
        return LBF_KT_PER_HP * rating.propulsive_hp / (tas_kt * float(air.pressure_ratio(altitude_m)))
    pressure_ft = float(air.pressure_altitude_m(altitude_m)) / FT
    celsius = float(air.temperature_ratio(altitude_m)) * SEA_LEVEL_K - FREEZING_K
    terms = (1.0, cas_kt, pressure_ft, pressure_ft**2, celsius)
    return min(sum(c * term for c, term in zip(row, terms, strict=True)) for row in (rating.flat, rating.hot))


@dataclass(frozen=True)
class StepFlight:
    """One aircraft on one day, flying straight ahead."""

    data: AircraftData
    weight_lb: float
    air: Air
    elevation_ft: float = 0.0
    headwind_kt: float = 0.0

    def profile(self, steps: Sequence[Step]) -> list[Point]:
        """Brake release, the end of every step flown, and a point where each change of rating is complete."""
        points = list(self.take_off(steps[0]))
        rating = steps[0].rating
        for step, start, end in self.stages(steps):
            if step.rating != rating:
                points.append(self._after_ramp(step, start, end))
            points.append(end)
            rating = step.rating
        return points

    def stages(self, steps: Sequence[Step]) -> list[tuple[Step, Point, Point]]:
        """Each airborne step with its two ends. A step whose goal is already met is skipped."""
        stages = []
        start = self.take_off(steps[0])[1]
        for step in steps[1:]:
            end = {"climb": self._climb, "accelerate": self._accelerate, "level": self._level}[step.kind](
                step, start
            )
            if end.distance_ft > start.distance_ft:
                stages.append((step, start, end))
                start = end
        return stages

    def take_off(self, step: Step) -> tuple[Point, Point]:
        """Brake release and lift-off: CAS = C sqrt(W), roll = B theta (W / delta)^2 / (N Fn / delta)."""
        flap = self.data.flaps[step.flap]
        cas_kt = (flap.speed_kt_per_root_lb or 0.0) * math.sqrt(self.weight_lb)
        thrust_lb = self._thrust_lb(step, 0.0, cas_kt)
        theta = float(self.air.temperature_ratio(self.elevation_ft * FT))
        roll_ft = (flap.roll_ft_per_lb or 0.0) * theta * self._corrected_lb(0.0) ** 2
        roll_ft *= self._wind_factor(cas_kt) ** 2 / (self.data.engines * thrust_lb)
        is_propeller = self.data.ratings[step.rating].propulsive_hp > 0
        static_lb = thrust_lb if is_propeller else self._thrust_lb(step, 0.0, 0.0)
        return Point(0.0, 0.0, 0.0, 0.0, static_lb), self._point(step, roll_ft, 0.0, cas_kt)

    def throttle(self, step: Step, at: Point) -> float:
        """The step's excess thrust as a share of that at the climb rating."""
        full = self.excess(Step(step.kind, CLIMB, step.flap), at.height_ft, at.cas_kt)
        return min(max(self.excess(step, at.height_ft, at.cas_kt) / full, 0.0), 1.0) if full > 0 else 1.0

    def _climb(self, step: Step, start: Point) -> Point:
        """At constant CAS, sin(gamma) = K Z at mid height."""
        height_ft = step.height_ft or 0.0
        if height_ft <= start.height_ft:
            return start
        excess = self.excess(step, (start.height_ft + height_ft) / 2, start.cas_kt)
        if excess <= 0:
            raise self._too_weak(f"climb to {height_ft:,.0f} ft")
        angle = math.asin(min(_climb_factor(start.cas_kt) * excess, 1.0)) / self._wind_factor(start.cas_kt)
        length_ft = (height_ft - start.height_ft) / math.tan(min(angle, 1.5))
        return self._point(step, start.distance_ft + length_ft, height_ft, start.cas_kt)

    def _accelerate(self, step: Step, start: Point) -> Point:
        """s = 0.95 (V2^2 - V1^2) / (2 g (Z - G)), iterated on the height gained at gradient G."""
        cas_kt = step.cas_kt or 0.0
        if cas_kt <= start.cas_kt:
            return start
        gain_ft = 250.0
        for _ in range(100):
            tas_kt = cas_kt / self.root_density(start.height_ft + gain_ft)
            mean_kt = math.sqrt((start.tas_kt**2 + tas_kt**2) / 2)
            middle_ft = start.height_ft + gain_ft / 2
            excess = self.excess(step, middle_ft, mean_kt * self.root_density(middle_ft))
            gradient = self._gradient(step, excess, mean_kt)
            energy_ft = _FT_S_PER_KT**2 * (tas_kt**2 - start.tas_kt**2) / (2 * _GRAVITY_FT_S2)
            length_ft = 0.95 * energy_ft / (excess - gradient)
            guess_ft, gain_ft = gain_ft, length_ft * gradient / 0.95
            if abs(gain_ft - guess_ft) <= 1:
                end_ft = start.distance_ft + length_ft * self._wind_factor(mean_kt)
                return self._point(step, end_ft, start.height_ft + gain_ft, cas_kt)
        raise self._too_weak(f"accelerate to {cas_kt:.0f} kt")

    def _gradient(self, step: Step, excess: float, tas_kt: float) -> float:
        if step.acceleration_percent is not None:
            gradient = excess * (1 - step.acceleration_percent / 100)
        else:
            gradient = (step.climb_rate_fpm or 0.0) / (60 * _FT_S_PER_KT * tas_kt)
        if excess - gradient >= 0.02:
            return gradient
        if excess < 0.03:
            raise self._too_weak(f"accelerate to {step.cas_kt:.0f} kt")
        return excess - 0.02

    def _level(self, step: Step, start: Point) -> Point:
        return self._point(step, start.distance_ft + (step.distance_ft or 0.0), start.height_ft, start.cas_kt)

    def _after_ramp(self, step: Step, start: Point, end: Point) -> Point:
        length_ft = end.distance_ft - start.distance_ft
        share = min(THRUST_RAMP_FT / length_ft, 0.5)
        height_ft = start.height_ft + share * (end.height_ft - start.height_ft)
        cas_kt = start.cas_kt
        if step.kind == "accelerate":
            tas_kt = math.sqrt(start.tas_kt**2 + share * (end.tas_kt**2 - start.tas_kt**2))
            cas_kt = tas_kt * self.root_density(height_ft)
        return self._point(step, start.distance_ft + share * length_ft, height_ft, cas_kt)

    def _point(self, step: Step, distance_ft: float, height_ft: float, cas_kt: float) -> Point:
        tas_kt = cas_kt / self.root_density(height_ft)
        return Point(distance_ft, height_ft, cas_kt, tas_kt, self._thrust_lb(step, height_ft, cas_kt))

    def _thrust_lb(self, step: Step, height_ft: float, cas_kt: float) -> float:
        engines, drag_ratio = self.data.engines, self.data.flaps[step.flap].drag_ratio
        if step.kind == "level" or step.rating == ADAPTED:
            return drag_ratio * self._corrected_lb(height_ft) / engines
        if step.rating == DEEP_CUTBACK:
            climb = math.sin(math.atan(_ENGINE_OUT_GRADIENT[min(engines, 4)])) / _climb_factor(cas_kt)
            return (climb + drag_ratio) * self._corrected_lb(height_ft) / (engines - 1)
        tas_kt = cas_kt / self.root_density(height_ft)
        rating = self.data.ratings[step.rating]
        return rated_thrust_lb(rating, self.air, self.elevation_ft + height_ft, cas_kt, tas_kt)

    def excess(self, step: Step, height_ft: float, cas_kt: float) -> float:
        """Z = (thrust - drag) / weight."""
        thrust_lb = self.data.engines * self._thrust_lb(step, height_ft, cas_kt)
        return thrust_lb / self._corrected_lb(height_ft) - self.data.flaps[step.flap].drag_ratio

    def thrust_over_weight(self, rating: str, height_ft: float, cas_kt: float) -> float:
        """The thrust of all engines at a tabulated rating, over the weight."""
        altitude_ft, tas_kt = self.elevation_ft + height_ft, cas_kt / self.root_density(height_ft)
        thrust_lb = rated_thrust_lb(self.data.ratings[rating], self.air, altitude_ft, cas_kt, tas_kt)
        return self.data.engines * thrust_lb / self._corrected_lb(height_ft)

    def _corrected_lb(self, height_ft: float) -> float:
        return self.weight_lb / float(self.air.pressure_ratio((self.elevation_ft + height_ft) * FT))

    def root_density(self, height_ft: float) -> float:
        altitude_m = (self.elevation_ft + height_ft) * FT
        return math.sqrt(self.air.pressure_ratio(altitude_m) / self.air.temperature_ratio(altitude_m))

    def _wind_factor(self, speed_kt: float) -> float:
        return (speed_kt - self.headwind_kt) / (speed_kt - _REFERENCE_WIND_KT)

    def _too_weak(self, goal: str) -> InputError:
        return InputError(
            f"The {self.data.code} has too little thrust to {goal} as its ANP procedure asks, at this mass, "
            "elevation and temperature. Lower the mass, or fly 'nadp1' or 'nadp2'."
        )


def _climb_factor(cas_kt: float) -> float:
    """K, which allows for the reference headwind and for TAS rising at constant CAS."""
    return 1.01 if cas_kt <= 200 else 0.95
