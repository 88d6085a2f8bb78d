"""The room that turns need on the nominal climb: their radius, and the straight leg between two of them."""

import math
from collections.abc import Sequence

import numpy as np

from ...data.departure import NominalClimb
from ...data.track import Leg

FULL_TURN_RAD = math.radians(5.0)  # a slighter turn never reaches its bank, and needs less room to roll


def widest_radius_m(climb: NominalClimb, from_m: float, to_m: float) -> float:
    """The tightest radius that can be held all the way between two distances from brake release."""
    within = climb.turn_radius_m[(climb.distance_m > from_m) & (climb.distance_m < to_m)]
    return float(np.max(within, initial=climb.radius_at([from_m, to_m]).max()))


def radius_needed_m(climb: NominalClimb, from_m: float, legs: Sequence[Leg]) -> float:
    """The tightest radius that can be held through every turn of legs that start at a distance."""
    needed = 0.0
    for leg in legs:
        if leg.curvature and leg.length_m:
            needed = max(needed, widest_radius_m(climb, from_m, from_m + leg.length_m))
        from_m += leg.length_m
    return needed


def rolling_room_m(climb: NominalClimb, min_leg_s: float, distance_m: float, *turns_rad: float) -> float:
    """The least length of a straight leg that ends at a distance and joins these turns."""
    turns = sum(min(abs(turn) / FULL_TURN_RAD, 1.0) for turn in turns_rad)
    return turns * min_leg_s * float(np.interp(distance_m, climb.distance_m, climb.ground_speed_ms))
