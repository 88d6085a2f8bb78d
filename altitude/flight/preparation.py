"""A mission in the plain numbers that the compiled simulator takes."""

import numpy as np

from ...data.aircraft_data import CLIMB, TAKEOFF, Rating, Step
from ...data.arrays import Floats
from ...data.trajectory import CAS, COLUMNS, DISTANCE, FUEL, GROUND_SPEED, TAS, THRUST, TIME
from ...data.units import FT, KT, LBF
from .atmosphere import SEA_LEVEL_PA, Air
from .flaps import FlapSchedule
from .forces import Model, airflow, fuel_flow_kgs
from .performance import Performance
from .steps import StepFlight, rated_thrust_lb

_BLEND_ALTITUDE_M = 10_000 * FT
_LEAST_BLEND_HEIGHT_M = 3000 * FT  # even at the highest aerodromes, the noisy part flies on ANP figures
_ROLL_NODES = 9


def model_of(
    performance: Performance, flaps: FlapSchedule, air: Air, elevation_m: float, wind_ms: tuple[float, float]
) -> Model:
    data = performance.data
    blend_m = max(_BLEND_ALTITUDE_M, elevation_m + _LEAST_BLEND_HEIGHT_M)
    today, standard = (
        rated_thrust_lb(data.ratings[CLIMB], day, blend_m / FT, flaps.fastest_ms / KT, flaps.fastest_ms / KT)
        for day in (air, Air(air.pressure_offset_m))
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
        blend_height_m=blend_m - elevation_m,
        warm_thrust_factor=min(today / standard, 1.0),
        climb_thrust_n=np.array(performance.climb_thrust_n, float, order="C"),
        fuel_flow_kgs=np.array(performance.fuel_flow_kgs, float, order="C"),
        pressure_elevation_m=elevation_m + air.pressure_offset_m,
        warming_k=float(air.warming_k),
        wind_x_ms=wind_ms[0],
        wind_y_ms=wind_ms[1],
    )


def roll_of(model: Model, flight: StepFlight, flaps: FlapSchedule) -> Floats:
    """The nodes up to lift-off, not yet placed on a track: Doc 29's length, at constant acceleration."""
    air, elevation_m, headwind_ms = flight.air, flight.elevation_ft * FT, flight.headwind_kt * KT
    takeoff_cas_ms = float(flaps.cas_ms[0])
    release, lift_off = flight.take_off(Step("takeoff", TAKEOFF, flaps.takeoff_flap))
    flow = airflow(model, 0.0, takeoff_cas_ms)
    length_m, ground_ms = lift_off.distance_ft * FT, flow.tas_ms - headwind_ms
    share = np.linspace(0.0, 1.0, _ROLL_NODES)
    nodes = np.zeros((_ROLL_NODES, COLUMNS))
    nodes[:, TIME] = share * 2 * length_m / ground_ms
    nodes[:, DISTANCE] = share**2 * length_m
    nodes[:, GROUND_SPEED] = share * ground_ms
    nodes[:, TAS] = np.maximum(nodes[:, GROUND_SPEED] + headwind_ms, 0.0)
    nodes[:, CAS] = air.cas_of_tas(nodes[:, TAS], elevation_m)
    nodes[-1, CAS] = takeoff_cas_ms
    nodes[:, THRUST] = LBF * (release.thrust_lb + share * (lift_off.thrust_lb - release.thrust_lb))
    net_n = nodes[:, THRUST] * flow.pressure_ratio * model.engines
    burn_kgs = np.array(
        [
            fuel_flow_kgs(model, airflow(model, 0.0, cas_ms), thrust_n)
            for cas_ms, thrust_n in zip(nodes[:, CAS], net_n, strict=True)
        ]
    )
    nodes[1:, FUEL] = np.cumsum(np.diff(nodes[:, TIME]) * (burn_kgs[1:] + burn_kgs[:-1]) / 2)
    return nodes


def _row(rating: Rating) -> Floats:
    return np.array([*rating.flat, *rating.hot, rating.propulsive_hp], float)
