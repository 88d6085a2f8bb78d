"""A designed climb as steps for a crew. They are read off the simulated flight, so they say what it did."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from ....altitude.flight.forces import airflow, climb_thrust_n
from ....altitude.flight.mission import Mission
from ....altitude.flight.profiles import NADP_TOP_M, Profiles
from ....data.arrays import Floats
from ....data.trajectory import CAS, DISTANCE, HEIGHT, TAS, THRUST, TIME, Trajectory
from ....data.units import FT, KT, NM
from ...findings import Findings
from ..page import Table
from ..words import amount, number, percent

_CLIMBING_MS, _SPEEDING_MS2 = 0.25, 0.02  # 50 ft a minute, and 2 kt a minute
_WORTH_SAYING_PERCENT = 0.5
_SHORTEST_STEP_S = 8.0
_FULL_THROTTLE = 0.93
_THROTTLE_STEP = 0.25  # smaller changes are no new step
_TAKE_OFF = np.inf  # in place of a throttle


@dataclass(frozen=True)
class _Step:
    first: int  # node
    last: int
    throttle: float


def climb_table(mission: Mission, flight: Trajectory, profile: Profiles) -> Table:
    return Table.of(
        (
            {
                "From": amount(flight[DISTANCE][step.first] / NM, "NM", 1) if index else "Lift-off",
                "Thrust": _thrust(mission, flight, step),
                "What to fly": _action(mission, flight, step),
            }
            for index, step in enumerate(_steps(mission, flight, profile))
        ),
        text_columns=3,
    )


def climb_alone(findings: Findings) -> str:
    """What the published route would gain on its own best NADP climb, which needs no new route."""
    sid, best = findings.reference, findings.review.sid_on_best_climb if findings.review else None
    waking = findings.waking
    if not (sid and best and best.profile and (before := waking.of(sid))):
        return ""
    gain = 100 * (1 - waking.of(best) / before)
    if gain < _WORTH_SAYING_PERCENT:
        return "No other NADP climb makes the published route quieter for no more fuel."
    is_first = best.profile.acceleration_height_m[0] >= NADP_TOP_M - 1
    start = amount(round(best.profile.cutback_height_m[0] / FT, -1), "ft")
    return (
        f"With no new route at all, the published one would {waking.verb} {percent(gain)} fewer "
        f"{waking.many} "
        f"for no more fuel on its own best climb: NADP {1 if is_first else 2} from {start}."
    )


def _throttles(mission: Mission, flight: Trajectory, profile: Profiles) -> Floats:
    """The setting from each node to the next, by the simulator's own rule for the cutback."""
    height_m = flight[HEIGHT][:-1] + 1e-3
    is_clean = flight[CAS][:-1] >= min(mission.flaps.cas_ms[-1], mission.top_cas_ms) - 1e-3
    is_held = (np.diff(flight[CAS]) <= 0) & (height_m >= profile.acceleration_height_m[0])  # by a speed limit
    is_clean |= is_held | (height_m >= NADP_TOP_M)
    is_due = (height_m >= profile.cutback_height_m[0]) & (is_clean | ~profile.cutback_when_clean[0])
    is_level = (flight[HEIGHT][:-1] > 0) & (np.diff(flight[HEIGHT]) <= 0)
    segment = np.searchsorted(profile.segment_end_m[0, :-1], flight[DISTANCE][:-1] + 1e-3)
    throttle = profile.throttle[0, segment]
    rounded = np.where(throttle >= _FULL_THROTTLE, 1.0, np.floor(throttle / _THROTTLE_STEP) * _THROTTLE_STEP)
    return np.where(np.logical_or.accumulate(is_due | is_level), rounded, _TAKE_OFF)


def _steps(mission: Mission, flight: Trajectory, profile: Profiles) -> list[_Step]:
    """Stretches of one thrust setting and one kind of motion. A fleeting one joins the one before."""
    time_s = flight[TIME]
    climbs = np.diff(flight[HEIGHT]) > _CLIMBING_MS * np.diff(time_s)
    speeds = np.diff(flight[CAS]) > _SPEEDING_MS2 * np.diff(time_s)
    at_mach = np.diff(flight[CAS]) < -1e-6
    throttle = np.where(climbs | speeds, _throttles(mission, flight, profile), 0.0)
    airborne = range(int(np.flatnonzero(flight[HEIGHT] <= 0)[-1]), len(time_s) - 1)
    starts: list[int] = []

    def kind(node: int) -> tuple[float, ...]:
        return throttle[node], climbs[node], speeds[node], at_mach[node]

    for _, run in groupby(airborne, kind):
        nodes = list(run)
        lasts = time_s[nodes[-1] + 1] - time_s[nodes[0]] >= _SHORTEST_STEP_S
        if not starts or (lasts and kind(nodes[0]) != kind(starts[-1])):
            starts.append(nodes[0])
    return [_Step(first, last, throttle[first]) for first, last in pairwise([*starts, len(time_s) - 1])]


def _thrust(mission: Mission, flight: Trajectory, step: _Step) -> str:
    if step.throttle == _TAKE_OFF:
        return "Take-off"
    if step.throttle == 1:
        return "Climb"
    if not any(_gains(flight, step)):
        return "As needed"
    # Thrust takes a moment to follow the lever, so the step's later part shows the setting.
    node = (step.first + 2 * step.last - 1) // 3
    flow = airflow(mission.model, float(flight[HEIGHT][node]), float(flight[CAS][node]))
    net_n = flight[THRUST][node] * flow.pressure_ratio * mission.model.engines
    share = 5 * round(20 * net_n / climb_thrust_n(mission.model, flow))
    return "Climb" if share >= 100 else f"{amount(share, '%')} of climb"


def _gains(flight: Trajectory, step: _Step) -> tuple[bool, bool]:
    """Whether it gains height, and whether speed, that a crew would notice."""
    gain = flight.nodes[step.last] - flight.nodes[step.first]
    return bool(gain[HEIGHT] >= 50 * FT), bool(gain[CAS] >= 2 * KT)


def _action(mission: Mission, flight: Trajectory, step: _Step) -> str:
    start, end = flight.nodes[step.first], flight.nodes[step.last]
    altitude_m = end[HEIGHT] + mission.elevation_m
    altitude, speed = amount(round(altitude_m / FT / 50) * 50, "ft"), amount(end[CAS] / KT, "kt")
    if end[CAS] < flight[CAS][: step.last].max() - KT:
        speed = f"Mach {number(end[TAS] / float(mission.air.sound_ms(altitude_m)), 2)}"
    rate = amount(round(60 * (end[HEIGHT] - start[HEIGHT]) / FT / (end[TIME] - start[TIME]), -2), "ft/min")
    action = {
        (True, True): f"Accelerate to {speed}, climbing at about {rate} to {altitude}.",
        (True, False): f"Hold {speed} and climb to {altitude}, at about {rate}.",
        (False, True): f"Stay at {altitude} and accelerate to {speed}.",
        (False, False): f"Hold {altitude} and {speed}.",
    }[_gains(flight, step)]
    clean_ms = mission.flaps.cas_ms[-1] - 1e-3
    if start[CAS] < clean_ms <= end[CAS]:
        action += f" Flaps are up by {amount(clean_ms / KT, 'kt')}."
    return action
