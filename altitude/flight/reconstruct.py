"""Thrust and fuel of a flight that was really flown, from the same forces that the simulator uses."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.errors import InputError
from ...data.flown import FlownTrack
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
    Trajectory,
    X,
    Y,
)
from ...data.units import FT, G0
from .derate import DEEPEST_DERATE
from .forces import Airflow, airflow, climb_thrust_n, drag_n, fuel_flow_kgs, takeoff_thrust_n
from .mission import Mission
from .smoothing import smooth

_ACCELERATION_NOISE_MS2 = 0.05  # what smoothing may leave: a twentieth of a usual excess thrust
_ROLL_NODES = 9
_FIRST_STEP_S, _LONGEST_STEP_S, _STEP_GROWTH = 2.0, 6.0, 0.02
_LOWEST_AIRBORNE_M = 0.5
_STEEPEST_BANK = np.radians(40.0)
_IDLE_SHARE = 0.07  # of the rating, as in OpenAP
_TAKEOFF_RATING_TOP_M = 5000 * FT
_DERATE_SEEN_M = (30.0, 240.0)  # heights between gear retraction and the earliest cutback


def reconstruct(mission: Mission, flown: FlownTrack) -> Trajectory:
    """The smoothed flight, with thrust = drag + W (dh/dt + V dV/dt / g) / V between idle and the rating.

    Recorded mass, airspeed, thrust and fuel flow each take the place of their estimate.
    """
    mission = replace(mission, takeoff_thrust_percent=100.0, climb_thrust_percent=None)  # the track tells
    if flown.mass_kg is not None:
        try:
            mission = replace(mission, mass_kg=flown.mass_kg)
        except InputError as error:
            raise InputError(f"{flown.name}: {error}") from None
    if not (flown.height_m > 0).any():
        raise InputError(f"{flown.name} never leaves the ground. Check the unit and column of its altitudes.")
    lift_off = max(int(np.argmax(flown.height_m > 0)) - 1, 0)
    nodes = _motion(mission, flown, lift_off)
    flows = [airflow(mission.model, node[HEIGHT], node[CAS]) for node in nodes]
    burnt_kg = np.zeros(len(nodes))
    for _ in range(2):  # the second pass knows how the mass fell
        if flown.thrust_n is None:
            thrust_n = _estimated_thrust_n(mission, nodes, flows, mission.mass_kg - burnt_kg)
        else:
            thrust_n = mission.model.engines * np.interp(nodes[:, TIME], flown.time_s, flown.thrust_n).clip(0)
        burn = [fuel_flow_kgs(mission.model, flow, n) for flow, n in zip(flows, thrust_n, strict=True)]
        burnt_kg = _integral(np.array(burn), nodes[:, TIME])
        if flown.fuel_flow_kgs is not None:
            burnt_kg = np.interp(nodes[:, TIME], flown.time_s, _integral(flown.fuel_flow_kgs, flown.time_s))
    nodes[:, THRUST] = thrust_n / mission.model.engines / np.array([flow.pressure_ratio for flow in flows])
    nodes[:, FUEL] = burnt_kg
    return Trajectory(nodes)


def _integral(rates: Floats, time_s: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.diff(time_s) * (rates[1:] + rates[:-1]) / 2)])


def _node_times_s(lift_off_s: float, end_s: float) -> Floats:
    times_s = list(np.unique(np.linspace(0.0, lift_off_s, _ROLL_NODES)))
    while times_s[-1] < end_s:
        step_s = min(_FIRST_STEP_S + _STEP_GROWTH * (times_s[-1] - lift_off_s), _LONGEST_STEP_S)
        times_s.append(times_s[-1] + step_s if times_s[-1] + 1.5 * step_s < end_s else end_s)
    return np.array(times_s)


def _motion(mission: Mission, flown: FlownTrack, lift_off: int) -> Floats:
    """Every column but thrust and fuel."""
    time_s = _node_times_s(flown.time_s[lift_off], flown.time_s[-1])
    is_airborne = time_s > flown.time_s[lift_off]
    east, north = (smooth(flown.time_s, axis, 2, _ACCELERATION_NOISE_MS2) for axis in (flown.x_m, flown.y_m))
    up = smooth(flown.time_s[lift_off:], flown.height_m[lift_off:], 2, _ACCELERATION_NOISE_MS2)
    nodes = np.zeros((len(time_s), COLUMNS))
    nodes[:, TIME], nodes[:, X], nodes[:, Y] = time_s, east(time_s, 0), north(time_s, 0)
    nodes[1:, DISTANCE] = np.cumsum(np.hypot(np.diff(nodes[:, X]), np.diff(nodes[:, Y])))
    nodes[:, HEIGHT] = is_airborne * np.maximum(up(time_s, 0), _LOWEST_AIRBORNE_M)

    velocity = east(time_s, 1) + 1j * north(time_s, 1)
    heading = np.exp(1j * np.angle(velocity))
    ground_ms = np.abs(velocity)
    sideways_ms2 = ((east(time_s, 2) + 1j * north(time_s, 2)) / heading).imag
    nodes[:, CURVATURE] = is_airborne * sideways_ms2 / np.maximum(ground_ms, 10.0) ** 2
    if flown.ground_speed_ms is not None:
        ground_ms = _smooth_speed_ms(flown, flown.ground_speed_ms, lift_off, time_s)
    nodes[:, GROUND_SPEED] = ground_ms

    through_air = ground_ms * heading - complex(*mission.wind_ms)
    altitude_m = nodes[:, HEIGHT] + mission.elevation_m
    tas_ms = np.hypot(np.abs(through_air), is_airborne * up(time_s, 1))
    if flown.cas_ms is not None:
        tas_ms = mission.air.tas_of_cas(_smooth_speed_ms(flown, flown.cas_ms, lift_off, time_s), altitude_m)
    # Bad fixes can imply any speed, but the forces are defined only where an aircraft can fly.
    slowest_ms = np.where(is_airborne, mission.takeoff_cas_ms / 2, 1.0)
    nodes[:, TAS] = np.clip(tas_ms, slowest_ms, 0.99 * mission.air.sound_ms(altitude_m))
    nodes[:, CAS] = mission.air.cas_of_tas(nodes[:, TAS], altitude_m)
    drift_cosine = np.maximum(np.cos(np.angle(through_air / heading)), 0.5)
    bank = np.arctan(nodes[:, CURVATURE] * ground_ms**2 / (G0 * drift_cosine))
    nodes[:, BANK] = np.clip(bank, -_STEEPEST_BANK, _STEEPEST_BANK)
    return nodes


def _smooth_speed_ms(flown: FlownTrack, speed_ms: Floats, lift_off: int, time_s: Floats) -> Floats:
    """The acceleration stops at lift-off, so the roll stays out of the smoothing."""
    airborne = smooth(flown.time_s[lift_off:], speed_ms[lift_off:], 1, _ACCELERATION_NOISE_MS2)(time_s, 0)
    rolling = np.interp(time_s, flown.time_s, speed_ms)
    return np.asarray(np.where(time_s < flown.time_s[lift_off], rolling, airborne).clip(0))


def _estimated_thrust_n(mission: Mission, nodes: Floats, flows: list[Airflow], mass_kg: Floats) -> Floats:
    """Of all engines. The roll, whose friction is unknown, keeps the derate of the first climb."""
    model, height_m = mission.model, nodes[:, HEIGHT]
    first = int(np.argmax(height_m > 0))
    air = slice(max(first - 1, 0), None)
    energy_m = height_m[air] + nodes[air, TAS] ** 2 / (2 * G0)
    excess = np.zeros(len(nodes))
    excess[air] = np.gradient(energy_m, nodes[air, TIME]) / nodes[air, TAS]
    loads = 1 / np.cos(nodes[:, BANK])
    mass_kg = np.maximum(mass_kg, mission.mass_kg / 3)
    level_n = np.array([drag_n(model, *point) for point in zip(flows, mass_kg, loads, strict=True)])
    needed_n = level_n + excess * mass_kg * G0

    # A propeller's thrust formula has no limit at rest.
    is_propeller = model.takeoff[-1] > 0
    rated = [flows[first] if is_propeller and node < first else flow for node, flow in enumerate(flows)]
    takeoff_n = np.array([takeoff_thrust_n(model, flow) for flow in rated])
    rating_n = np.array([climb_thrust_n(model, flow) for flow in rated])
    rating_n = np.where(height_m < _TAKEOFF_RATING_TOP_M, np.maximum(takeoff_n, rating_n), rating_n)
    thrust_n = np.clip(needed_n, _IDLE_SHARE * rating_n, rating_n)

    climbed_m = np.maximum.accumulate(height_m)
    seen = (climbed_m > _DERATE_SEEN_M[0]) & (climbed_m < _DERATE_SEEN_M[1])
    derate = needed_n[seen].sum() / takeoff_n[seen].sum() if seen.any() else 1.0
    is_taking_off = climbed_m <= _DERATE_SEEN_M[0]
    thrust_n[is_taking_off] = np.clip(derate, DEEPEST_DERATE, 1.0) * takeoff_n[is_taking_off]
    return np.asarray(thrust_n)
