"""The control law and the equations of motion of a point mass, with distance along the track as the clock."""

import math
from typing import NamedTuple

from ...data.arrays import Floats
from ...data.scenario.rules import LEAST_CLIMB_RATE_MS
from ...data.track import AT, CAP
from ...data.units import FT, G0
from .forces import (
    Airflow,
    Model,
    airflow,
    clamp,
    climb_thrust_n,
    drag_n,
    fuel_flow_kgs,
    inner_kernel,
    takeoff_thrust_n,
)
from .path import NEAR_M, Stretch
from .profiles import NADP_TOP_M
from .steps import THRUST_RAMP_FT

RAMP_M = THRUST_RAMP_FT * FT
NEAR_MS = 1e-9
# These only keep absurd flights finite. The flyability check refuses them long before.
_STEEPEST_SINE = 0.7
_MOST_LOAD_FACTOR = 4.0
_LEAST_GROUND_SPEED_MS = 3.0
_LOWEST_LEVEL_M = 35 * FT
_CLIMB_RATE_MS = 1.02 * LEAST_CLIMB_RATE_MS  # with a little to spare, for the steps' error
_ENGINE_OUT_FADE_M = 200 * FT  # above 3,000 ft, so that the thrust does not jump there

# Columns of `Caps.fixes`.
FIX_X, FIX_Y, FIX_HEIGHT, FIX_CAS = range(4)


class Caps(NamedTuple):
    """What the departure asks of every flight. Heights are above the aerodrome."""

    fixes: Floats
    marks_m: Floats  # heights where a rule changes, and a check wants a node
    low_cas_ms: float
    low_top_m: float
    top_cas_ms: float
    ceiling_until_m: float
    climb_rate_top_m: float  # up to here, a flight that is not held level keeps the least rate of climb


class Controls(NamedTuple):
    """One row of `Profiles`, less its segments, in heights."""

    cutback_m: float
    acceleration_m: float
    target_m: float
    ceiling_m: float  # the departure's, or the transition altitude if that is lower
    mach: float
    hold_clean_speed: bool
    cutback_when_clean: bool
    held: Floats  # the altitude limits that the track publishes


class State(NamedTuple):
    distance_m: float
    height_m: float
    cas_ms: float
    time_s: float
    fuel_kg: float
    at_mach: bool  # once reached, the cruise Mach is held: climbing only lowers the CAS that it allows


class Levers(NamedTuple):
    """Thrust moves to a new setting over `RAMP_M` of track."""

    cutback_at_m: float  # infinite before the cutback
    moved_at_m: float
    old_throttle: float
    throttle: float


class Aim(NamedTuple):
    """What the flight does until it reaches one of three goals."""

    share: float
    is_steady: bool
    height_m: float
    cas_ms: float
    distance_m: float
    cas_cap_ms: float
    may_cut_back: bool
    least_rate_ms: float  # of climb


class Rates(NamedTuple):
    """Changes for each metre of track, and the forces behind them."""

    height: float
    cas: float
    mach: float
    time: float
    fuel: float
    flow: Airflow
    drag_n: float
    powered_n: float  # the thrust unless the flight is steady
    bank_per_curvature: float  # tan(bank) over curvature


@inner_kernel
def _caps_ahead(
    limits: Caps, plan: Controls, passes_m: Floats, distance_m: float
) -> tuple[float, float, float]:
    """The lowest height and speed limits still ahead, and the distance where one may next lapse."""
    height_m, cas_ms, until_m = plan.target_m, limits.top_cas_ms, math.inf
    for fix in range(len(passes_m)):
        if distance_m < passes_m[fix] - NEAR_M:
            height_m = min(height_m, limits.fixes[fix, FIX_HEIGHT])
            cas_ms = min(cas_ms, limits.fixes[fix, FIX_CAS])
            until_m = min(until_m, passes_m[fix])
    if distance_m < limits.ceiling_until_m - NEAR_M:
        height_m, until_m = min(height_m, plan.ceiling_m), min(until_m, limits.ceiling_until_m)
    for limit in range(len(plan.held)):
        if distance_m < plan.held[limit, AT] - NEAR_M:
            height_m, until_m = min(height_m, plan.held[limit, CAP]), min(until_m, plan.held[limit, AT])
    return max(height_m, _LOWEST_LEVEL_M), cas_ms, until_m


@inner_kernel
def sooner(goal: float, candidate: float, now: float) -> float:
    """The candidate, if it lies ahead and before the goal."""
    return candidate if now + NEAR_M < candidate < goal else goal


@inner_kernel
def choose_aim(
    model: Model,
    limits: Caps,
    plan: Controls,
    passes_m: Floats,
    state: State,
    share: float,
    leg_cas_ms: float,
) -> Aim:
    """Excess thrust all climbs at a speed cap, all accelerates at a height cap, and is nil at both."""
    height_cap_m, cas_cap_ms, until_m = _caps_ahead(limits, plan, passes_m, state.distance_m)
    cas_cap_ms = min(cas_cap_ms, leg_cas_ms)
    height_m, clean_ms = state.height_m + NEAR_M, model.flap_cas_ms[-1]
    if height_m < limits.low_top_m:
        cas_cap_ms = min(cas_cap_ms, limits.low_cas_ms)
    if plan.hold_clean_speed and height_m < min(NADP_TOP_M, plan.target_m):
        cas_cap_ms = min(cas_cap_ms, clean_ms)
    is_level = height_m >= height_cap_m
    is_fast = state.at_mach or state.cas_ms >= cas_cap_ms - NEAR_MS
    if is_level:
        share = 1.0
    elif is_fast or height_m < plan.acceleration_m:
        share = 0.0

    is_clean = is_fast or state.cas_ms >= clean_ms - NEAR_MS or height_m >= NADP_TOP_M
    may_cut_back = is_level or (height_m >= plan.cutback_m and (is_clean or not plan.cutback_when_clean))
    goal_m = sooner(sooner(height_cap_m, plan.cutback_m, state.height_m), plan.acceleration_m, state.height_m)
    for mark_m in limits.marks_m:
        goal_m = sooner(goal_m, mark_m, state.height_m)
    goal_ms = clean_ms if state.cas_ms + NEAR_MS < clean_ms < cas_cap_ms else cas_cap_ms
    least_ms = 0.0 if is_level or height_m >= limits.climb_rate_top_m else _CLIMB_RATE_MS
    return Aim(share, is_level and is_fast, goal_m, goal_ms, until_m, cas_cap_ms, may_cut_back, least_ms)


@inner_kernel
def throttle_at(levers: Levers, distance_m: float) -> float:
    moved = clamp((distance_m - levers.moved_at_m) / RAMP_M)
    return levers.old_throttle + moved * (levers.throttle - levers.old_throttle)


@inner_kernel
def _engine_out_n(model: Model, flow: Airflow, level_n: float, weight_n: float) -> float:
    """The thrust of all engines at which the loss of one still leaves the gradient of FAR 25.111(c)(3).

    N / (N - 1) (D + W gradient / K), as in Doc 29's deep cutback, with its lesser K at every speed.
    """
    engines = model.engines
    gradient = 0.012 if engines <= 2 else 0.015 if engines == 3 else 0.017
    needed_n = engines / max(engines - 1, 1.0) * (level_n + weight_n * gradient / 0.95)
    return min(needed_n, takeoff_thrust_n(model, flow))


@inner_kernel
def _powered_n(
    model: Model,
    flow: Airflow,
    levers: Levers,
    distance_m: float,
    level_n: float,
    climbing_n: float,
    weight_n: float,
) -> float:
    """The levers' thrust, raised to `climbing_n` as far as the rating goes, and to the engine-out minimum.

    Never less than the drag: a flight that its rating cannot sustain pays for the thrust that it lacks.
    """
    rated_n = climb_thrust_n(model, flow)
    thrust_n = max(level_n + throttle_at(levers, distance_m) * (rated_n - level_n), min(climbing_n, rated_n))
    kept = clamp((NADP_TOP_M + _ENGINE_OUT_FADE_M - flow.height_m) / _ENGINE_OUT_FADE_M)
    if kept > 0:
        thrust_n += kept * max(_engine_out_n(model, flow, level_n, weight_n) - thrust_n, 0.0)
    cut = clamp((distance_m - levers.cutback_at_m) / RAMP_M)
    if cut < 1:
        thrust_n += (1 - cut) * (takeoff_thrust_n(model, flow) - thrust_n)
    return max(thrust_n, level_n)


@inner_kernel
def _over_ground(airspeed_ms: float, tailwind_ms: float, crosswind_ms: float) -> tuple[float, float]:
    """Ground speed, and tan(bank) / curvature = ground speed^2 / (g cos(drift))."""
    along_ms = math.sqrt(max(airspeed_ms**2 - crosswind_ms**2, _LEAST_GROUND_SPEED_MS**2))
    ground_ms = max(along_ms + tailwind_ms, _LEAST_GROUND_SPEED_MS)
    return ground_ms, ground_ms**2 * airspeed_ms / (G0 * along_ms)


@inner_kernel
def rates_at(model: Model, mass_kg: float, stretch: Stretch, levers: Levers, aim: Aim, state: State) -> Rates:
    """(thrust - drag) / weight = sin(gamma) + (dV/dt) / g, shared between height and CAS."""
    flow = airflow(model, state.height_m, state.cas_ms)
    tailwind_ms = crosswind_ms = 0.0
    if model.wind_x_ms != 0 or model.wind_y_ms != 0:
        heading = stretch.heading_rad + stretch.curvature * (state.distance_m - stretch.start_m)
        cos, sin = math.cos(heading), math.sin(heading)
        tailwind_ms = model.wind_x_ms * cos + model.wind_y_ms * sin
        crosswind_ms = model.wind_y_ms * cos - model.wind_x_ms * sin
    load_factor = 1.0
    if stretch.curvature != 0:
        tangent = stretch.curvature * _over_ground(flow.tas_ms, tailwind_ms, crosswind_ms)[1]
        load_factor = min(math.sqrt(1 + tangent**2), _MOST_LOAD_FACTOR)

    mass_kg = max(mass_kg - state.fuel_kg, mass_kg / 3)
    level_n = drag_n(model, flow, mass_kg, load_factor)
    mach_per_m = 0.0 if state.at_mach else flow.mach_per_m
    tas_per_m = mach_per_m * flow.sound_ms + flow.mach * flow.sound_per_m
    weight_n, excess_per_sine = mass_kg * G0, 1 + flow.tas_ms * tas_per_m / G0
    least_excess = aim.least_rate_ms / flow.tas_ms * excess_per_sine
    powered_n = _powered_n(
        model, flow, levers, state.distance_m, level_n, level_n + least_excess * weight_n, weight_n
    )
    thrust_n = level_n if aim.is_steady else powered_n
    excess = (thrust_n - level_n) / weight_n
    accelerating = max(min(aim.share * excess, excess - least_excess), 0.0)

    sine = min((excess - accelerating) / excess_per_sine, _STEEPEST_SINE)
    ground_ms, banking = _over_ground(flow.tas_ms * math.sqrt(1 - sine**2), tailwind_ms, crosswind_ms)
    pace = 1 / ground_ms
    rise = sine * flow.tas_ms * pace
    mach_gain = accelerating * G0 * pace / flow.sound_ms
    burn = fuel_flow_kgs(model, flow, thrust_n) * pace
    cas_gain = mach_gain / flow.mach_per_cas
    return Rates(rise, cas_gain, mach_gain + rise * mach_per_m, pace, burn, flow, level_n, powered_n, banking)
