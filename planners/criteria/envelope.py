"""What the planners assume under design criteria, before a route has a speed limit or a gradient."""

from dataclasses import replace

import numpy as np

from ...data.arrays import Floats
from ...data.departure import Departure, NominalClimb
from ...data.scenario.rules import LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M
from ...data.units import FT, KT, NM
from .formulas import (
    DESIGN_CLIMB,
    MIDDLE_M,
    NEAR_M,
    START_HEIGHT_M,
    design_speed_ms,
    least_leg_m,
    turn_radius_m,
)
from .legs import MOST_RF_BANK_RAD, RF_BANK_RAD
from .obstacles import least_first_turn_m
from .surface import Surface

_STEP_M = 500.0
_SLOW_UP_TO_M = 1500.0  # of height: a speed limit that lasted longer would keep flaps out, and cost fuel
_LIMIT_STEP_KT = 20.0
_BANKING_S = 5.0
_SPARE = 1.01
_LEAST_LEGS_M = 1.0 + np.array([least_leg_m(away_m) for away_m in (NEAR_M, MIDDLE_M, np.inf)])
NEARER_THAN_M = 4000.0  # the airport's middle and a leg's far end, against brake release and its near end


def least_legs_m(from_start_m: Floats) -> Floats:
    """A length that will do for a straight leg which lies this far from brake release."""
    return np.asarray(_LEAST_LEGS_M[np.searchsorted((NEAR_M, MIDDLE_M), from_start_m + NEARER_THAN_M)])


def sized_for_design(climb: NominalClimb, departure: Departure) -> NominalClimb:
    """With turns for the lowest speed that may be published at first, and for the general limit later."""
    rules, runway = departure.rules, departure.runway
    end_m = runway.elevation_m + runway.rise_m
    distance_m = np.union1d(climb.distance_m, np.arange(0.0, max(climb.distance_m[-1], 150_000.0), _STEP_M))
    altitude_m = end_m + START_HEIGHT_M + DESIGN_CLIMB * np.maximum(distance_m - runway.length_m, 0.0)
    altitude_m = np.minimum(altitude_m, departure.exit.max_altitude_m)
    height_m = climb.height_at(distance_m)
    is_low = (altitude_m <= rules.speed_limit_below_ft * FT) | (height_m < height_m.max() / 2)
    ias_kt = np.where(is_low, rules.speed_limit_kt, rules.unrestricted_speed_kt)
    ias_kt[height_m < min(_SLOW_UP_TO_M, 0.6 * height_m.max())] = rules.min_published_speed_kt
    bank = np.array(rules.bank_limits_rad)[
        np.searchsorted([LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M], altitude_m - end_m)
    ]
    wind_ms = rules.design_wind_kt * KT
    speed_ms = np.array(
        [design_speed_ms(ias * KT, at, wind_ms) for ias, at in zip(ias_kt, altitude_m, strict=True)]
    )
    first_m = runway.length_m + least_first_turn_m(departure, end_m)
    if rules.criteria == "rnp1":
        bank = np.minimum(bank + RF_BANK_RAD, min(rules.bank_limits_rad[-1], MOST_RF_BANK_RAD))
    radius_m = np.array([turn_radius_m(*pair) for pair in zip(speed_ms, bank, strict=True)])
    if rules.criteria == "rnp1":
        radius_m = np.maximum(radius_m, rules.min_arc_radius_nm * NM)
    else:  # so much wider, two quarter turns leave time to bank between them
        radius_m = radius_m + _BANKING_S * speed_ms
    ground_ms = np.interp(distance_m, climb.distance_m, climb.ground_speed_ms)
    steepest_m = (
        None if climb.steepest_m is None else np.interp(distance_m, climb.distance_m, climb.steepest_m)
    )
    return replace(
        climb,
        distance_m=distance_m,
        height_m=height_m,
        turn_radius_m=_SPARE * radius_m,
        ground_speed_ms=ground_ms,
        first_turn_m=max(climb.first_turn_m, first_m + 1.0),
        steepest_m=steepest_m,
    )


def under_speed_limits(climb: NominalClimb, departure: Departure) -> list[NominalClimb]:
    """A sized climb, and the same with the tighter late turns that a published speed limit would allow."""
    rules, climbs = departure.rules, [climb]
    limits_kt = np.arange(rules.speed_limit_kt, rules.unrestricted_speed_kt - _LIMIT_STEP_KT, _LIMIT_STEP_KT)
    for limit_kt in limits_kt[::-1].tolist() if rules.is_procedure else ():
        limited = rules.model_copy(update={"unrestricted_speed_kt": limit_kt})
        slower = sized_for_design(climb, replace(departure, rules=limited))
        if not np.array_equal(slower.turn_radius_m, climbs[-1].turn_radius_m):
            climbs.append(slower)
    return climbs


def reachable_altitude_m(
    surface: Surface, departure: Departure, climb: NominalClimb, fixes_at_m: Floats, distance_m: Floats
) -> Floats:
    """The highest that a gradient which flights make can be, at each distance from brake release.

    A gradient that ends at some distance is as steep as the flight allows up to there, and standard after.
    `fixes_at_m` says how far along each fix is passed.
    """
    beyond_m = np.maximum(distance_m - surface.runway_m, 0.0)
    start_m = surface.end_elevation_m + START_HEIGHT_M
    heights_m = climb.height_m if climb.steepest_m is None else climb.steepest_m
    flown_m = departure.runway.elevation_m + np.interp(distance_m, climb.distance_m, heights_m)
    is_climbing = (beyond_m > _STEP_M) & (flown_m < flown_m.max() - 1)
    made = np.where(is_climbing, (flown_m - start_m) / np.maximum(beyond_m, 1.0), surface.steepest)
    gradient = np.clip(np.minimum.accumulate(made), surface.gradient, surface.steepest)
    gained_m = np.maximum.accumulate((gradient - surface.gradient) * beyond_m)
    altitude_m = start_m + surface.gradient * beyond_m + gained_m
    caps = [(fix.max_altitude_m, at_m) for fix, at_m in zip(departure.fixes, fixes_at_m, strict=True)]
    caps += [(departure.ceiling.altitude_m, departure.ceiling.until_m)] if departure.ceiling else []
    for cap_m, until_m in caps:
        altitude_m = np.minimum(altitude_m, cap_m + gradient * np.maximum(distance_m - until_m, 0.0))
    return np.asarray(np.minimum(altitude_m, departure.exit.min_altitude_m))
