"""A flap schedule by speed, read from a type's ANP procedure steps."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...data.aircraft_data import CLIMB, TAKEOFF, AircraftData, Step, StepProfile
from ...data.arrays import Floats
from ...data.units import KT, LB

_TRAVEL_KT = 10.0  # speed gained while the flaps move from one setting to the next


@dataclass(frozen=True, eq=False)
class FlapSchedule:
    """Drag over lift, linear between speeds that run from the take-off speed to the clean speed."""

    takeoff_flap: str
    cas_ms: Floats
    drag_ratio: Floats
    gear_drag_ratio: float  # some types' first climb step has more drag than their take-off flaps alone
    fastest_ms: float  # the steps say nothing of drag beyond this speed


def flap_schedule(data: AircraftData, mass_kg: float) -> FlapSchedule:
    """Each setting holds to the end speed of its acceleration step, scaled by the root of the mass."""
    profile = _most_telling(data, mass_kg)
    takeoff, *airborne = profile.steps
    takeoff_kt = (data.flaps[takeoff.flap].speed_kt_per_root_lb or 0.0) * math.sqrt(mass_kg / LB)
    scale = math.sqrt(mass_kg / profile.mass_kg)
    ratios = [data.flaps[step.flap].drag_ratio for step in airborne]
    faster, clean = _accelerations(data, profile)
    first = next((index for index, step in enumerate(airborne) if step.cas_kt), 0)
    held = max(ratios[max(first - 1, 0)], clean)
    settings = [(cas_kt, ratio) for cas_kt, ratio in faster if ratio > clean]
    if not settings and faster and held > clean:  # the steps retract at once; an aircraft needs speed
        settings = [(faster[0][0], held)]

    speeds, drags = [takeoff_kt], [held]
    for (end_kt, ratio), (_, following) in pairwise([*settings, (0.0, clean)]):
        for cas_kt, value in ((scale * end_kt - _TRAVEL_KT, ratio), (scale * end_kt, following)):
            if cas_kt > speeds[-1]:
                speeds.append(cas_kt)
                drags.append(min(value, drags[-1]))
    if drags[-1] > clean:
        speeds.append(speeds[-1] + _TRAVEL_KT)
        drags.append(clean)
    return FlapSchedule(
        takeoff_flap=takeoff.flap,
        cas_ms=np.array(speeds) * KT,
        drag_ratio=np.array(drags),
        gear_drag_ratio=max(ratios[0] - held, 0.0),
        fastest_ms=max([speeds[-1], *(cas_kt for cas_kt, _ in faster)]) * KT,
    )


def _accelerations(data: AircraftData, profile: StepProfile) -> tuple[list[tuple[float, float]], float]:
    """The end speed and drag ratio of each acceleration step, and the ratio with the flaps up."""
    faster = [(step.cas_kt, data.flaps[step.flap].drag_ratio) for step in profile.steps if step.cas_kt]
    final = data.flaps[profile.steps[-1].flap].drag_ratio
    return faster, min(final, faster[-1][1]) if faster else final


def _most_telling(data: AircraftData, mass_kg: float) -> StepProfile:
    """A procedure that shows at what speed the flaps come up."""
    if not data.profiles:
        return _estimated_profile(data)
    profiles = [data.profile(mass_kg, name, "DEFAULT") for name in ("ICAO_A", "ICAO_B", "DEFAULT")]
    for profile in profiles:
        faster, clean = _accelerations(data, profile)
        if any(ratio > clean for _, ratio in faster):
            return profile
    return profiles[-1]


def _estimated_profile(data: AircraftData) -> StepProfile:
    """For a type with no steps: its least take-off flap, retracted at 1.3 times the take-off speed."""
    by_drag = sorted(data.flaps, key=lambda name: data.flaps[name].drag_ratio)
    flaps = [
        name for name in by_drag if data.flaps[name].roll_ft_per_lb and data.flaps[name].speed_kt_per_root_lb
    ]
    takeoff_kt = (data.flaps[flaps[0]].speed_kt_per_root_lb or 0.0) * math.sqrt(data.max_mass_kg / LB)
    steps = (
        Step("takeoff", TAKEOFF, flaps[0]),
        Step("accelerate", CLIMB, flaps[0], cas_kt=1.3 * takeoff_kt),
        Step("accelerate", CLIMB, by_drag[0], cas_kt=1.5 * takeoff_kt),
    )
    return StepProfile("", "", data.max_mass_kg, steps)
