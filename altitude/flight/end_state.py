"""Makes the fuel of flights that end at different altitudes and speeds comparable.

The model flies the difference: it climbs through the mission's end state at climb thrust, and each metre of
energy height, h + V^2 / 2g, costs what that climb burns beyond level flight in the end state over the same
distance. So a flight that climbs on counts as much as the one that levels off, however high it gets.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...data.arrays import Floats
from ...data.trajectory import DISTANCE, FUEL, HEIGHT, TAS, Flights, Trajectory
from ...data.units import G0
from .forces import airflow, climb_thrust_n, drag_n, fuel_flow_kgs
from .mission import Mission

_SAME_ENERGY_M = 1e-3
_STEP_M, _TOP_M = 300.0, 14_000.0
_FAR_M = 1e5  # the table runs straight on this far, so that no flight falls off its ends
_LEAST_THRUST = 1.1  # times the drag; near its ceiling the model would not climb at all


@dataclass(frozen=True, eq=False)
class _Climb:
    """The climb through a mission's end state, at the take-off mass."""

    end_energy_m: float
    level_kg_per_m: float  # in the end state, for each metre through the air
    energy_m: Floats
    extra_kg: Floats  # beyond level flight, from the end state to each energy height; negative below it


def fuel_correction_kg(mission: Mission, flights: Flights) -> Floats:
    """Fuel to add so that each flight counts as ending at the mission's altitude and speed."""
    climb, energy_m = _climb(mission), _energy_m(flights.last(HEIGHT), flights.last(TAS))
    extra_kg = np.interp(energy_m, climb.energy_m, climb.extra_kg) * (
        1 - flights.last(FUEL) / mission.mass_kg
    )
    return np.where(np.abs(energy_m - climb.end_energy_m) < _SAME_ENERGY_M, 0.0, -extra_kg)


def flown_correction_kg(mission: Mission, flight: Trajectory) -> float:
    """The same for a recorded flight, which gets no more credit for its surplus energy than it paid for it.

    A real aircraft that is lighter than the scenario's outclimbs the model, at no more than full thrust.
    """
    climb, modelled_kg = _climb(mission), float(fuel_correction_kg(mission, Flights.of([flight]))[0])
    if modelled_kg >= 0:
        return modelled_kg
    reached_m = np.maximum.accumulate(_energy_m(flight[HEIGHT], flight[TAS]))
    surplus_share = np.diff(np.maximum(reached_m, climb.end_energy_m)) / np.maximum(np.diff(reached_m), 1e-9)
    extra_kg = np.diff(flight[FUEL]) - climb.level_kg_per_m * np.diff(flight[DISTANCE])
    return min(max(modelled_kg, -float(surplus_share @ extra_kg)), 0.0)


def _energy_m(height_m: Floats, tas_ms: Floats) -> Floats:
    return np.asarray(height_m + tas_ms**2 / (2 * G0))


@lru_cache(maxsize=256)
def _climb(mission: Mission) -> _Climb:
    """A metre of energy height takes W / ((thrust - drag) V) seconds. The CAS holds to the cruise Mach."""
    model, mass_kg = mission.model, float(mission.mass_kg)
    end_m = mission.end_altitude_m - mission.elevation_m
    below, above = int(end_m // _STEP_M), max(int((_TOP_M - mission.end_altitude_m) // _STEP_M), 1)
    height_m = end_m + _STEP_M * np.arange(-below, above + 1)
    mach_ms = mission.air.cas_of_mach(mission.performance.cruise_mach, height_m + mission.elevation_m)
    cas_ms = np.minimum(mission.final_cas_ms, np.maximum(mach_ms, mission.takeoff_cas_ms))
    rows = []
    for flow in (airflow(model, *point) for point in zip(height_m.tolist(), cas_ms.tolist(), strict=True)):
        level_n = drag_n(model, flow, mass_kg, 1.0)
        thrust_n = max(climb_thrust_n(model, flow), _LEAST_THRUST * level_n)
        burns = (fuel_flow_kgs(model, flow, force_n) for force_n in (level_n, thrust_n))
        rows.append((flow.tas_ms, mass_kg * G0 / ((thrust_n - level_n) * flow.tas_ms), *burns))
    tas_ms, s_per_m, level_kgs, climb_kgs = np.array(rows).T
    level_kg_per_m = level_kgs[below] / tas_ms[below]
    kg_per_m = np.maximum(climb_kgs - level_kg_per_m * tas_ms, 0.0) * s_per_m
    energy_m = _energy_m(height_m, tas_ms)
    end_energy_m = float(energy_m[below])
    energy_m, kg_per_m = (
        np.r_[energy_m[0] - _FAR_M, energy_m, energy_m[-1] + _FAR_M],
        np.pad(kg_per_m, 1, "edge"),
    )
    extra_kg = np.r_[0.0, np.cumsum(np.diff(energy_m) * (kg_per_m[1:] + kg_per_m[:-1]) / 2)]
    return _Climb(end_energy_m, float(level_kg_per_m), energy_m, extra_kg - extra_kg[below + 1])
