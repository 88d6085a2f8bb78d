"""Air, thrust, drag and fuel flow at one point of a flight, compiled."""

import math
from typing import NamedTuple

from ...data.arrays import Floats
from ...data.compiled import compiled_with
from ...data.units import FT, G0, KT, LBF
from .atmosphere import (
    FREEZING_K,
    LAPSE_K_PER_M,
    PRESSURE_EXPONENT,
    SEA_LEVEL_K,
    SEA_LEVEL_PA,
    SEA_LEVEL_SOUND_MS,
    TROPOPAUSE_M,
)
from .performance import ALTITUDE_STEP_M, LOWEST_ALTITUDE_M, MACH_STEP, THRUST_STEP
from .steps import LBF_KT_PER_HP

BLEND_DEPTH_M = 5000 * FT
_GEAR_HEIGHT_M = 1000 * FT
_GEAR_TRAVEL_M = 60.0  # of height

# Nothing here allocates, and counting references to the tables would cost more than the physics.
kernel = compiled_with(_nrt=False, no_cfunc_wrapper=True)
# Never to be called from Python: leaving out the wrappers that unpack `Model` saves a third of the compiling.
inner_kernel = compiled_with(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


class Model(NamedTuple):
    """One aircraft at one mass, on one day at one aerodrome."""

    engines: float
    static_thrust_n: float
    takeoff: Floats  # a `Rating` in a row: flat, hot, propulsive_hp
    climb: Floats
    flap_cas_ms: Floats  # drag over lift is linear between these speeds; the last is the clean speed
    flap_drag_ratio: Floats
    gear_drag_ratio: float  # added below `_GEAR_HEIGHT_M`
    fastest_step_pa: float  # dynamic pressure up to which the ANP's clean drag ratio holds
    parasite_area_m2: float
    induced_per_m2: float
    blend_height_m: float  # where the ANP figures start to give way to the tables
    warm_thrust_factor: float  # on the tabulated thrust
    climb_thrust_n: Floats
    fuel_flow_kgs: Floats
    pressure_elevation_m: float
    warming_k: float
    wind_x_ms: float
    wind_y_ms: float


class Airflow(NamedTuple):
    """The air that the aircraft meets, and how its speed changes with height and CAS."""

    height_m: float
    cas_ms: float
    tas_ms: float
    mach: float
    pressure_altitude_m: float
    pressure_ratio: float
    temperature_k: float
    standard_k: float
    mach_per_m: float  # at constant CAS
    mach_per_cas: float  # at constant height
    sound_ms: float
    sound_per_m: float


@inner_kernel
def _standard_air(pressure_altitude_m: float) -> tuple[float, float]:
    standard_k = SEA_LEVEL_K - LAPSE_K_PER_M * min(pressure_altitude_m, TROPOPAUSE_M)
    above_m = max(pressure_altitude_m - TROPOPAUSE_M, 0.0)
    log_base = math.log(standard_k / SEA_LEVEL_K) - LAPSE_K_PER_M * above_m / standard_k
    return standard_k, math.exp(PRESSURE_EXPONENT * log_base)


@kernel
def airflow(model: Model, height_m: float, cas_ms: float) -> Airflow:
    """The equations of `Air`, with their derivatives."""
    altitude_m = model.pressure_elevation_m + height_m
    standard_k, delta = _standard_air(altitude_m)
    kelvin = standard_k + model.warming_k
    sound_ms = SEA_LEVEL_SOUND_MS * math.sqrt(kelvin / SEA_LEVEL_K)
    ram = 1 + 0.2 * (cas_ms / SEA_LEVEL_SOUND_MS) ** 2
    ram_power = ram * ram * math.sqrt(ram)
    impact = (ram * ram_power - 1) / delta
    heating = math.pow(impact + 1, 2 / 7)
    mach = math.sqrt(5 * (heating - 1))
    mach_per_impact = 5 / 7 * heating / (mach * (impact + 1))
    return Airflow(
        height_m,
        cas_ms,
        mach * sound_ms,
        mach,
        altitude_m,
        delta,
        kelvin,
        standard_k,
        mach_per_impact * impact * PRESSURE_EXPONENT * LAPSE_K_PER_M / standard_k,
        mach_per_impact * 1.4 * ram_power * cas_ms / (SEA_LEVEL_SOUND_MS**2 * delta),
        sound_ms,
        -sound_ms * LAPSE_K_PER_M / (2 * kelvin) if altitude_m < TROPOPAUSE_M else 0.0,
    )


@inner_kernel
def cas_of_mach(model: Model, height_m: float, mach: float) -> float:
    delta = _standard_air(model.pressure_elevation_m + height_m)[1]
    impact = (math.pow(1 + 0.2 * mach * mach, 3.5) - 1) * delta
    return SEA_LEVEL_SOUND_MS * math.sqrt(5 * (math.pow(impact + 1, 2 / 7) - 1))


@inner_kernel
def clamp(value: float) -> float:
    """To between 0 and 1."""
    return min(max(value, 0.0), 1.0)


@inner_kernel
def _cell(position: float, size: int) -> tuple[int, float]:
    index = min(max(int(position), 0), size - 2)
    return index, position - index


@inner_kernel
def _table_cell(table_rows: int, table_columns: int, flow: Airflow) -> tuple[int, float, int, float]:
    row, up = _cell((flow.pressure_altitude_m - LOWEST_ALTITUDE_M) / ALTITUDE_STEP_M, table_rows)
    column, across = _cell(flow.mach / MACH_STEP, table_columns)
    return row, clamp(up), column, clamp(across)


@inner_kernel
def _mix(first: float, second: float, share: float) -> float:
    return first + share * (second - first)


@inner_kernel
def _rated_n(rating: Floats, flow: Airflow) -> float:
    """Net thrust of one engine: `steps.rated_thrust_lb`, uncorrected."""
    if rating[10] > 0:
        return float(LBF * LBF_KT_PER_HP * rating[10] * KT / flow.tas_ms)
    knots, feet, celsius = flow.cas_ms / KT, flow.pressure_altitude_m / FT, flow.temperature_k - FREEZING_K
    flat = rating[0] + rating[1] * knots + (rating[2] + rating[3] * feet) * feet + rating[4] * celsius
    hot = rating[5] + rating[6] * knots + (rating[7] + rating[8] * feet) * feet + rating[9] * celsius
    return float(LBF * flow.pressure_ratio * min(flat, hot))


@kernel
def takeoff_thrust_n(model: Model, flow: Airflow) -> float:
    """Of all engines."""
    return model.engines * _rated_n(model.takeoff, flow)


@kernel
def climb_thrust_n(model: Model, flow: Airflow) -> float:
    """Of all engines: the ANP rating low down, blending into the table."""
    thrust_n = _rated_n(model.climb, flow)
    blend = clamp((flow.height_m - model.blend_height_m) / BLEND_DEPTH_M)
    if blend > 0:
        table = model.climb_thrust_n
        row, up, column, across = _table_cell(table.shape[0], table.shape[1], flow)
        below = _mix(table[row, column], table[row, column + 1], across)
        above = _mix(table[row + 1, column], table[row + 1, column + 1], across)
        thrust_n = _mix(thrust_n, model.warm_thrust_factor * _mix(below, above, up), blend)
    return model.engines * thrust_n


@inner_kernel
def _flap_drag_ratio(model: Model, cas_ms: float) -> float:
    speeds, ratios = model.flap_cas_ms, model.flap_drag_ratio
    for index in range(1, len(speeds)):
        if cas_ms < speeds[index]:
            share = clamp((cas_ms - speeds[index - 1]) / (speeds[index] - speeds[index - 1]))
            return _mix(ratios[index - 1], ratios[index], share)
    return float(ratios[-1])


@inner_kernel
def _polar_n(model: Model, dynamic_pa: float, lift_n: float) -> float:
    return dynamic_pa * model.parasite_area_m2 + model.induced_per_m2 * lift_n * lift_n / dynamic_pa


@kernel
def drag_n(model: Model, flow: Airflow, mass_kg: float, load_factor: float) -> float:
    """Doc 29's R W / cos(bank) low down, blending into the clean polar.

    A constant R would make speed free, so beyond the fastest ANP step it grows as the polar does.
    """
    lift_n = mass_kg * G0 * load_factor
    dynamic_pa = 0.7 * SEA_LEVEL_PA * flow.pressure_ratio * flow.mach**2
    polar_n = _polar_n(model, dynamic_pa, lift_n)
    clean_ratio = float(model.flap_drag_ratio[-1])
    low_n = clean_ratio * lift_n
    if dynamic_pa > model.fastest_step_pa:
        low_n *= max(polar_n / _polar_n(model, model.fastest_step_pa, lift_n), 1.0)
    extra_ratio = _flap_drag_ratio(model, flow.cas_ms) - clean_ratio
    extra_ratio += model.gear_drag_ratio * clamp((_GEAR_HEIGHT_M - flow.height_m) / _GEAR_TRAVEL_M)
    blend = clamp((flow.height_m - model.blend_height_m) / BLEND_DEPTH_M)
    return _mix(low_n, polar_n, blend) + extra_ratio * lift_n


@kernel
def fuel_flow_kgs(model: Model, flow: Airflow, thrust_n: float) -> float:
    """Of all engines at their total net thrust. At one thrust and Mach it grows as sqrt(temperature)."""
    table = model.fuel_flow_kgs
    row, up, column, across = _table_cell(table.shape[0], table.shape[1], flow)
    layer, more = _cell(thrust_n / (model.engines * model.static_thrust_n * THRUST_STEP), table.shape[2])
    total = 0.0
    for i in range(2):
        for j in range(2):
            weight = (up if i else 1 - up) * (across if j else 1 - across)
            total += weight * _mix(
                table[row + i, column + j, layer], table[row + i, column + j, layer + 1], more
            )
    return model.engines * total * math.sqrt(flow.temperature_k / flow.standard_k)
