"""The standard procedures, and what a planner may assume of an aircraft that flies them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data.aircraft_data import TAKEOFF
from ...data.arrays import Floats
from ...data.departure import NominalClimb
from ...data.errors import InputError, NoRouteError, did_you_mean
from ...data.scenario.rules import LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M, Rules
from ...data.track import Leg, Track, Tracks, advance
from ...data.trajectory import CAS, DISTANCE, GROUND_SPEED, HEIGHT, TAS, TIME, Trajectory
from ...data.units import FT, G0, KT
from .profiles import NADP1_CUTBACK_M, NADP2_ACCELERATION_M, NADP_TOP_M, STANDARD_SHARE, Profiles
from .simulator import Mission, fly
from .steps import Point

_LONGEST_CLIMB_M = 800_000.0
RADIUS_MARGIN = 1.04
_USUAL_RADIUS_M = 3000.0  # sizes the detour of a turn at a fix
_ALL_TURNING_M = 20_000.0  # a route may turn all the time for this long, and for a third of the time after
_MOST_TURN_LOSS = 1 / 3


def standard_profile(mission: Mission, name: str) -> Profiles:
    """One row: "nadp1", "nadp2", or the type's ANP steps as "anp" or "anp:PROFILE_ID"."""
    least_m = mission.departure.rules.min_cutback_height_ft * FT
    ends = Profiles.of(
        1, target_altitude_m=mission.end_altitude_m, cruise_mach=mission.performance.cruise_mach
    )
    kind, _, identifier = (part.strip() for part in name.casefold().partition(":"))
    if kind == "anp":
        return _from_steps(mission, identifier.upper(), ends)
    if kind == "nadp1" and not identifier:
        cutback_m, acceleration_m = max(NADP1_CUTBACK_M, least_m), max(NADP_TOP_M, least_m)
    elif kind == "nadp2" and not identifier:
        cutback_m = acceleration_m = max(NADP2_ACCELERATION_M, least_m)
    else:
        hint = did_you_mean(name, ("nadp1", "nadp2", "anp"))
        raise InputError(f"Unknown procedure '{name}'. Use nadp1, nadp2, anp or anp:PROFILE_ID.{hint}")
    return replace(
        ends,
        cutback_height_m=np.array([cutback_m]),
        acceleration_height_m=np.array([acceleration_m]),
        hold_clean_speed=np.array([kind == "nadp2"]),
        cutback_when_clean=np.array([kind == "nadp2"]),
    )


def _from_steps(mission: Mission, identifier: str, ends: Profiles) -> Profiles:
    """A segment for each step, as long as Doc 29 makes it and sharing its energy the same way."""
    data, flight = mission.performance.data, mission.step_flight
    if not data.profiles:
        raise InputError(f"The {data.code} has no ANP procedure steps. Fly 'nadp1' or 'nadp2'.")
    if identifier and identifier not in data.profile_names:
        known = ", ".join(data.profile_names)
        raise InputError(f"The {data.code} has no ANP procedure '{identifier}'. It has {known}.")
    stages = flight.stages(data.profile(mission.mass_kg, identifier, "DEFAULT").steps)
    cuts = (start.height_ft * FT for step, start, _ in stages if step.rating != TAKEOFF)
    segments = [
        (end.distance_ft * FT, _share(start, end), flight.throttle(step, end)) for step, start, end in stages
    ]
    end_m, share, throttle = np.array([*segments, (math.inf, STANDARD_SHARE, 1.0)]).T[:, np.newaxis]
    speeds_up = (start.height_ft * FT for step, start, _ in stages if step.kind == "accelerate")
    return replace(
        ends,
        cutback_height_m=np.array([next(cuts, NADP_TOP_M)]),
        acceleration_height_m=np.array([next(speeds_up, 0.0)]),
        segment_end_m=end_m,
        acceleration_share=share,
        throttle=throttle,
    )


def _share(start: Point, end: Point) -> float:
    """The part of the energy gained that raises the CAS."""
    kinetic_m = (end.tas_kt * KT) ** 2 / (2 * G0)
    gained_m = (end.height_ft - start.height_ft) * FT + kinetic_m - (start.tas_kt * KT) ** 2 / (2 * G0)
    return kinetic_m * (1 - (start.cas_kt / end.cas_kt) ** 2) / gained_m if gained_m > 0 else 0.0


def nominal_climb(mission: Mission, procedures: Sequence[str] = ("nadp1", "nadp2")) -> NominalClimb:
    """The envelope of some standard procedures on any track, from flights straight ahead.

    The lowest flights turn, have the wind behind them and pass the fixes late. The fastest meet the wind and
    pass the fixes early. Raises `NoRouteError` if no track is long enough to reach the end state.
    """
    performance = mission.performance
    if mission.end_altitude_m > performance.ceiling_m + 50:  # OpenAP rounds its ceilings to 100 m
        raise NoRouteError(
            f"The flight is to end at {mission.end_altitude_m / FT:,.0f} ft, above the ceiling of the "
            f"{performance.data.code} ({round(performance.ceiling_m / FT, -2):,.0f} ft). Lower the exit."
        )
    rules, wind_ms = mission.departure.rules, mission.weather.wind_kt * KT
    slow = [_until_settled(mission, one) for one in _straight_ahead(mission, procedures, _USUAL_RADIUS_M)]
    fast = _straight_ahead(mission, procedures, 0.0)
    first_turn_m = max(_reaches_m(flight, mission.departure.turn_height_m) for flight in slow)
    late = [_delayed_m(mission, flight, first_turn_m) for flight in slow]
    early = [_hastened_m(flight, wind_ms, first_turn_m) for flight in fast]

    min_length_m = max(float(distance_m[-1]) for distance_m in late)
    distance_m = np.unique(np.concatenate([*late, *early]).clip(max=min_length_m))
    height_m = np.min([np.interp(distance_m, at, one[HEIGHT]) for at, one in zip(late, slow, strict=True)], 0)
    tas_ms = np.max([np.interp(distance_m, at, one[TAS]) for at, one in zip(early, fast, strict=True)], 0)
    ground_ms = np.maximum.accumulate(tas_ms) + wind_ms
    # The limit of the node before, so that interpolation never relaxes it early.
    bank = _bank_limit_rad(rules, np.concatenate([[0.0], height_m[:-1]]))
    turning_ms = np.maximum(ground_ms, mission.roll[-1, TAS] + wind_ms)
    radius_m = RADIUS_MARGIN * turning_ms**2 / (G0 * np.tan(bank))
    return NominalClimb(distance_m, height_m, radius_m, ground_ms, first_turn_m, min_length_m)


def _bank_limit_rad(rules: Rules, height_m: Floats) -> Floats:
    limits = np.array(rules.bank_limits_rad)
    return np.asarray(limits[np.searchsorted([LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M], height_m)])


def _straight_ahead(mission: Mission, procedures: Sequence[str], radius_m: float) -> list[Trajectory]:
    """With the fixes laid out ahead, as far as a route that turns at this radius finds them."""
    departure, start = mission.departure, mission.departure.runway.start
    x_m, y_m, heading, distance_m = start.x_m, start.y_m, start.heading_rad, 0.0
    fixes = []
    for fix in departure.fixes[:-1]:
        bearing = math.atan2(fix.y_m - y_m, fix.x_m - x_m)
        turn = abs(math.remainder(bearing - heading, math.tau))
        distance_m += math.hypot(fix.x_m - x_m, fix.y_m - y_m) + radius_m * (turn - math.sin(turn))
        ahead_x, ahead_y, _ = advance(start.x_m, start.y_m, start.heading_rad, distance_m, 0.0)
        fixes.append(replace(fix, x_m=float(ahead_x), y_m=float(ahead_y)))
        x_m, y_m, heading = fix.x_m, fix.y_m, bearing
    straight = replace(mission, departure=replace(departure, first_fix=None, via=tuple(fixes)))
    held_m = max(distance_m, departure.ceiling.until_m if departure.ceiling else 0.0)
    tracks = Tracks.of([Track(start, (Leg(min(held_m, _LONGEST_CLIMB_M) + _LONGEST_CLIMB_M),))])
    return [fly(straight, tracks, standard_profile(mission, name))[0] for name in procedures]


def _until_settled(mission: Mission, flight: Trajectory) -> Trajectory:
    """The flight up to where it first has the mission's end altitude and speed."""
    is_high = flight[HEIGHT] >= mission.end_altitude_m - mission.elevation_m - 0.01
    is_there = is_high & (flight[CAS] >= mission.final_cas_ms - 0.01)
    if is_there.any():
        return Trajectory(flight.nodes[: int(is_there.argmax()) + 1])
    exit_fix, goal = mission.departure.exit, f"{mission.end_altitude_m / FT:,.0f} ft"
    if exit_fix.max_altitude_m < mission.end_altitude_m:
        raise NoRouteError(
            f"The flight is to end at {goal}, but {exit_fix.name} must be crossed at or below "
            f"{exit_fix.max_altitude_m / FT:,.0f} ft."
        )
    raise NoRouteError(
        f"At {mission.mass_kg:,.0f} kg the {mission.performance.data.code} cannot reach {goal} and "
        f"{mission.final_cas_ms / KT:.0f} kt at {exit_fix.name} on any track: its climb thrust gives out at "
        f"{(flight.last(HEIGHT) + mission.elevation_m) / FT:,.0f} ft and {flight.last(CAS) / KT:.0f} kt. "
        "Lower the exit altitude, the speed or the mass."
    )


def _reaches_m(flight: Trajectory, height_m: float) -> float:
    """There is a node at the height of the first turn. A flight that ends lower turns once level."""
    lift_off = int(np.flatnonzero(flight[HEIGHT] == 0)[-1])
    reached = int(np.argmax(flight[HEIGHT] >= min(height_m, flight.last(HEIGHT)) - 1e-6))
    return float(flight[DISTANCE][max(reached, lift_off)])


def _energy_gains_m(flight: Trajectory) -> Floats:
    return np.diff(flight[HEIGHT] + flight[TAS] ** 2 / (2 * G0))


def _delayed_m(mission: Mission, flight: Trajectory, first_turn_m: float) -> Floats:
    """Where each node's state is reached at the latest. A level hold absorbs the delay before it."""
    distance_m, gains_m = flight[DISTANCE], _energy_gains_m(flight)
    air_m = np.diff(flight[TIME]) * flight[TAS][1:]
    bank = _bank_limit_rad(mission.departure.rules, flight[HEIGHT][1:])
    drag_ratio = np.interp(flight[CAS][1:], mission.flaps.cas_ms, mission.flaps.drag_ratio)
    turning = np.where(distance_m[1:] < first_turn_m + _ALL_TURNING_M, 1.0, 1 / 3)
    lost_m = turning * drag_ratio * (1 / np.cos(bank) - 1) * air_m
    loss = np.minimum(lost_m / np.maximum(gains_m, 1e-9), _MOST_TURN_LOSS)
    downwind = (flight[TAS][1:] + mission.weather.wind_kt * KT) / flight[GROUND_SPEED][1:]
    stretch = np.where(distance_m[:-1] < first_turn_m - 1e-6, 1.0, downwind / (1 - loss))
    late_m = distance_m.copy()
    for node, length_m in enumerate(np.diff(distance_m) * stretch * (gains_m > 1e-9), 1):
        late_m[node] = max(late_m[node], late_m[node - 1] + length_m)
    return late_m


def _hastened_m(flight: Trajectory, wind_ms: float, first_turn_m: float) -> Floats:
    """Where each node's state is reached at the soonest. A level hold ends where it always does."""
    distance_m = flight[DISTANCE]
    upwind = np.minimum((flight[TAS][1:] - wind_ms) / flight[GROUND_SPEED][1:], 1.0)
    lengths_m = np.diff(distance_m) * np.where(distance_m[:-1] < first_turn_m, 1.0, upwind)
    early_m = distance_m.copy()
    for node in np.flatnonzero(_energy_gains_m(flight) > 1e-9):
        early_m[node + 1] = early_m[node] + lengths_m[node]
    return early_m
