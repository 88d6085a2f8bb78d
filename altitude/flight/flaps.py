"""A flap schedule by speed, read from a type's ANP procedure steps."""

import math
from dataclasses import dataclass

import numpy as np

from ...data.aircraft_data import CLIMB, TAKEOFF, AircraftData, Step, StepProfile
from ...data.arrays import Floats
from ...data.units import FT, KT, LB

_TRAVEL_KT = 10.0  # speed gained while the flaps move from one setting to the next
_GEAR_HEIGHT_M = 1000 * FT


@dataclass(frozen=True, eq=False)
class FlapSchedule:
    """Drag over lift, linear between speeds that run from the take-off speed to the clean speed."""

    takeoff_flap: str
    cas_ms: Floats
    drag_ratio: Floats
    gear_drag_ratio: float  # some types' first climb step has more drag than their take-off flaps alone
    gear_height_m: float
    fastest_ms: float  # the steps say nothing of drag beyond this speed


def flap_schedule(data: AircraftData, mass_kg: float) -> FlapSchedule:
    """Each setting holds to the end speed of its acceleration step, scaled by sqrt(mass) like the stall speed."""
    profile = data.profile(mass_kg, "ICAO_A", "DEFAULT") if data.profiles else _estimated_profile(data)
    takeoff, *airborne = profile.steps
    takeoff_kt = (data.flaps[takeoff.flap].speed_kt_per_root_lb or 0.0) * math.sqrt(mass_kg / LB)
    scale = math.sqrt(mass_kg / profile.mass_kg)
    ratios = [data.flaps[step.flap].drag_ratio for step in airborne]
    faster = [(step.cas_kt, ratio) for step, ratio in zip(airborne, ratios, strict=True) if step.cas_kt]
    clean = min(ratios[-1], faster[-1][1]) if faster else ratios[0]
    settings = [(cas_kt * scale, ratio) for cas_kt, ratio in faster if ratio > clean]
    if not settings and faster and ratios[0] > clean:  # the steps retract at once; an aircraft needs speed
        settings = [(faster[0][0] * scale, ratios[0])]
    first = next((index for index, step in enumerate(airborne) if step.cas_kt), 0)
    held = max(ratios[max(first - 1, 0)], clean)
    if settings and _is_same_setting(airborne[0].flap, airborne[first].flap):
        held = max(ratios[first], clean)

    speeds, drags = [takeoff_kt], [held if settings else clean]
    for (end_kt, ratio), (_, following) in zip(settings, [*settings[1:], (0.0, clean)], strict=False):
        for cas_kt, value in ((end_kt - _TRAVEL_KT, ratio), (end_kt, following)):
            if cas_kt > speeds[-1]:
                speeds.append(cas_kt)
                drags.append(min(value, drags[-1]))
    drags[-1] = clean
    return FlapSchedule(
        takeoff_flap=takeoff.flap,
        cas_ms=np.array(speeds) * KT,
        drag_ratio=np.array(drags),
        gear_drag_ratio=max(ratios[0] - drags[0], 0.0),
        gear_height_m=_GEAR_HEIGHT_M,
        fastest_ms=max([speeds[-1], *(cas_kt for cas_kt, _ in faster)]) * KT,
    )


def _is_same_setting(first: str, second: str) -> bool:
    """Names such as D_1+F_D and D_1+F_U differ only in the gear."""
    return first.removesuffix("_D") == second.removesuffix("_U")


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
