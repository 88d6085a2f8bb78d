"""Flies one profile along one track by the midpoint rule, ending a step wherever the control law switches."""

import math

from ...data.arrays import Floats, Ints
from ...data.trajectory import (
    BANK,
    CAS,
    COLUMNS,
    CURVATURE,
    DISTANCE,
    FUEL,
    GROUND_SPEED,
    HEIGHT,
    TAS,
    THRUST,
    TIME,
    X,
    Y,
)
from .forces import Model, cas_of_mach, clamp, inner_kernel, kernel
from .motion import (
    FIX_X,
    FIX_Y,
    RAMP_M,
    Aim,
    Caps,
    Controls,
    Levers,
    Rates,
    State,
    choose_aim,
    rates_at,
    sooner,
    throttle_at,
)
from .path import NEAR_M, Stretch, passing_m, pose_at, stretch_after

GROWTH_M = 8000.0  # the step grows by its first length over each such distance
MOST_GROWTH = 25.0
TURN_PER_STEP_M = math.radians(10.0) / 200.0  # 10 degrees at the default step
CHORD_PER_STEP = math.sqrt(8 * 12.0) / 200.0  # times the root of the radius: chords stray 12 m at most
_SAME_NODE_M = 0.01
_SHORTEST_STEP_M = 1.0


@inner_kernel
def _place_roll(roll: Floats, origin: Stretch, legs: Floats, end_m: float, nodes: Floats) -> int:
    """Copies the roll onto the track, as far as that goes, and returns the number of nodes."""
    stretch = origin
    for node in range(len(roll)):
        before = max(node - 1, 0)
        beyond_m = max(roll[node, DISTANCE] - end_m, 0.0)
        back = beyond_m / (roll[node, DISTANCE] - roll[before, DISTANCE]) if beyond_m > 0 else 0.0
        for column in range(COLUMNS):
            nodes[node, column] = roll[node, column] + back * (roll[before, column] - roll[node, column])
        stretch = stretch_after(stretch, legs[0], legs[1], nodes[node, DISTANCE])
        nodes[node, X], nodes[node, Y], _ = pose_at(stretch, nodes[node, DISTANCE])
        nodes[node, CURVATURE] = stretch.curvature
        if roll[node, DISTANCE] >= end_m:
            return node + 1
    return len(roll)


@inner_kernel
def _sharper(first: float, second: float) -> float:
    return first if abs(first) > abs(second) else second


@inner_kernel
def _write(
    node: Floats, stretch: Stretch, state: State, rates: Rates, curvature: float, thrust_n: float
) -> None:
    node[TIME], node[DISTANCE], node[FUEL] = state.time_s, state.distance_m, state.fuel_kg
    node[X], node[Y], _ = pose_at(stretch, state.distance_m)
    node[HEIGHT], node[CAS], node[TAS] = state.height_m, state.cas_ms, rates.flow.tas_ms
    node[GROUND_SPEED] = 1 / rates.time
    node[CURVATURE], node[BANK] = curvature, math.atan(curvature * rates.bank_per_curvature)
    node[THRUST] = thrust_n / rates.flow.pressure_ratio


@inner_kernel
def _step_end_m(stretch: Stretch, levers: Levers, distance_m: float, step_m: float) -> float:
    """The end of a step in which nothing happens to the aircraft. Every leg gets a node inside it."""
    length_m = step_m * min(1 + distance_m / GROWTH_M, MOST_GROWTH)
    if stretch.curvature != 0:
        radius_m = 1 / abs(stretch.curvature)
        steps = min(TURN_PER_STEP_M * radius_m, CHORD_PER_STEP * math.sqrt(radius_m))
        length_m = min(length_m, max(step_m * steps, _SHORTEST_STEP_M))
    if distance_m <= stretch.start_m + NEAR_M:
        length_m = min(length_m, max((stretch.end_m - stretch.start_m) / 2, _SHORTEST_STEP_M))
    end_m = sooner(min(distance_m + length_m, stretch.end_m), levers.cutback_at_m + RAMP_M, distance_m)
    if levers.throttle != levers.old_throttle:
        end_m = sooner(end_m, levers.moved_at_m + RAMP_M, distance_m)
    return end_m


@inner_kernel
def _to_goals_m(state: State, aim: Aim, mach_gap: float, rates: Rates) -> tuple[float, float, float]:
    """How far off the height goal, the speed goal and the cruise Mach are, at these rates."""
    return (
        (aim.height_m - state.height_m) / rates.height if rates.height > 0 else math.inf,
        (aim.cas_ms - state.cas_ms) / rates.cas if rates.cas > 0 else math.inf,
        max(mach_gap, 0.0) / rates.mach if rates.mach > 0 and not state.at_mach else math.inf,
    )


@inner_kernel
def _moved(
    model: Model, plan: Controls, aim: Aim, state: State, rates: Rates, length_m: float, at_mach: bool
) -> State:
    height_m = state.height_m + length_m * rates.height
    if rates.height > 0 and height_m > aim.height_m - NEAR_M:
        height_m = aim.height_m
    cas_ms = state.cas_ms + length_m * rates.cas
    if rates.cas > 0 and cas_ms > aim.cas_ms - NEAR_M:
        cas_ms = aim.cas_ms
    if at_mach:
        cas_ms = max(min(cas_of_mach(model, height_m, plan.mach), aim.cas_cap_ms), model.flap_cas_ms[0])
    time_s, fuel_kg = state.time_s + length_m * rates.time, state.fuel_kg + length_m * rates.fuel
    return State(state.distance_m + length_m, height_m, cas_ms, time_s, fuel_kg, at_mach)


@inner_kernel
def _fly_one(
    model: Model,
    limits: Caps,
    mass_kg: float,
    roll: Floats,
    origin: Stretch,
    legs: Floats,
    plan: Controls,
    segments: Floats,
    step_m: float,
    passes_m: Floats,
    nodes: Floats,
) -> int:
    """`legs` holds lengths, curvatures and speed limits; `segments` holds ends, shares and throttles."""
    end_m = stretch_after(origin, legs[0], legs[1], math.inf).end_m
    count = _place_roll(roll, origin, legs, end_m, nodes)
    if end_m <= roll[-1, DISTANCE]:
        return count
    passed_m = 0.0
    for fix in range(len(passes_m) - 1):
        x_m, y_m = limits.fixes[fix, FIX_X], limits.fixes[fix, FIX_Y]
        passes_m[fix] = passed_m = passing_m(origin, legs[0], legs[1], x_m, y_m, passed_m)
    passes_m[-1] = math.inf  # the exit's limits hold to the end

    state = State(roll[-1, DISTANCE], 0.0, roll[-1, CAS], roll[-1, TIME], roll[-1, FUEL], False)
    stretch = stretch_after(origin, legs[0], legs[1], state.distance_m)
    levers = Levers(math.inf, 0.0, clamp(segments[2, 0]), clamp(segments[2, 0]))
    segment, last_segment, was_steady = 0, segments.shape[1] - 1, False
    while True:
        at_m, curvature = state.distance_m, stretch.curvature
        stretch = stretch_after(stretch, legs[0], legs[1], at_m)
        while segment < last_segment and at_m >= segments[0, segment] - NEAR_M:
            segment += 1
            levers = Levers(levers.cutback_at_m, at_m, throttle_at(levers, at_m), clamp(segments[2, segment]))
        aim = choose_aim(
            model, limits, plan, passes_m, state, clamp(segments[1, segment]), legs[2, stretch.leg]
        )
        if aim.may_cut_back and at_m < levers.cutback_at_m:
            levers = Levers(at_m, levers.moved_at_m, levers.old_throttle, levers.throttle)
        rates = rates_at(model, mass_kg, stretch, levers, aim, state)

        # A joint shows the sharper of its two legs, and any node the thrust with which it is reached.
        curvature = _sharper(curvature, stretch.curvature)
        if at_m < nodes[count - 1, DISTANCE] + _SAME_NODE_M or count == len(nodes):
            curvature = _sharper(curvature, nodes[count - 1, CURVATURE])
        else:
            count += 1
        if count > len(roll):
            thrust_n = (rates.drag_n if was_steady else rates.powered_n) / model.engines
            _write(nodes[count - 1], stretch, state, rates, curvature, thrust_n)
        if not at_m < end_m - NEAR_M:
            return count

        stop_m = min(_step_end_m(stretch, levers, at_m, step_m), aim.distance_m)
        if segment < last_segment:
            stop_m = sooner(stop_m, segments[0, segment], at_m)
        if aim.is_steady != was_steady:
            stop_m = min(stop_m, at_m + RAMP_M)
        mach_gap = plan.mach - rates.flow.mach
        length_m = min(stop_m - at_m, min(_to_goals_m(state, aim, mach_gap, rates)))
        middle = _moved(model, plan, aim, state, rates, length_m / 2, state.at_mach)
        rates = rates_at(model, mass_kg, stretch, levers, aim, middle)
        goals_m = _to_goals_m(state, aim, mach_gap, rates)
        length_m = min(stop_m - at_m, min(goals_m))
        state = _moved(model, plan, aim, state, rates, length_m, state.at_mach or goals_m[2] <= length_m)
        was_steady = aim.is_steady


@kernel
def fly_rows(
    model: Model,
    limits: Caps,
    mass_kg: float,
    roll: Floats,
    origin: Stretch,
    legs: Floats,
    held: Floats,
    plans: Floats,
    segments: Floats,
    step_m: float,
    passes_m: Floats,
    nodes: Floats,
    counts: Ints,
    first: int,
    stop: int,
) -> None:
    """Fills `nodes` and `counts` for these flights. A single track or profile serves them all."""
    for row in range(first, stop):
        track, profile = row % len(legs), row % len(plans)
        values = plans[profile]
        plan = Controls(
            values[0], values[1], values[2], values[3], values[4], values[5] > 0, values[6] > 0, held[track]
        )
        counts[row] = _fly_one(
            model,
            limits,
            mass_kg,
            roll,
            origin,
            legs[track],
            plan,
            segments[profile],
            step_m,
            passes_m[row],
            nodes[row],
        )


@kernel
def most_steps(legs: Floats, step_m: float) -> float:
    """A bound on the steps that any of these tracks takes, events of the climb aside; NaN for a bad leg."""
    longest_m, most_turning = 0.0, 0.0
    for track in range(len(legs)):
        total_m, turning = 0.0, 0.0
        for leg in range(legs.shape[2]):
            length_m, curvature = legs[track, 0, leg], abs(legs[track, 1, leg])
            if not math.isfinite(length_m + curvature):
                return math.nan
            per_m = max(curvature / TURN_PER_STEP_M, math.sqrt(curvature) / CHORD_PER_STEP) / step_m
            total_m, turning = total_m + max(length_m, 0.0), turning + max(length_m, 0.0) * min(per_m, 1.0)
        longest_m, most_turning = max(longest_m, total_m), max(most_turning, turning)
    growing_m = min(longest_m, GROWTH_M * (MOST_GROWTH - 1))
    straight = math.log1p(growing_m / GROWTH_M) / math.log1p(step_m / GROWTH_M)
    straight += (longest_m - growing_m) / (MOST_GROWTH * step_m)
    return float(straight + most_turning + 2 * legs.shape[2] + 1)
