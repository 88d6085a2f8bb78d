"""The formulas of PANS-OPS (ICAO Doc 8168, volume II), in SI. Python and compiled code both call them."""

import math

from ...data.compiled import jitable
from ...data.units import FT, G0, KT, NM

DESIGN_WARMING_K = 15.0
DESIGN_CLIMB = 0.10  # turns are sized at the altitude that this gradient gives (table I-2-3-1)
START_HEIGHT_M = 5.0  # of the obstacle surface and the gradient, over the runway's end
CLEARANCE_RATE = 0.008
CLOSE_IN_M = 60.0  # a gradient that is needed only up to this height is not published
STRAIGHT_RAD = math.radians(15.0)  # a departure that turns no more than this is straight
STRIP_HALF_WIDTH_M = 150.0
SPLAY = math.tan(math.radians(15.0))
NEAR_M, MIDDLE_M = 15 * NM, 30 * NM  # from the airport: areas and least legs change here

_FASTEST_TURN_RAD_S = math.radians(3.0)
_LEAST_STABILISED_RAD = math.radians(50.0)
_FASTEST_MS = 520 * KT  # Mach 0.87 on a warm day, high up
_TROPOPAUSE_FT = 36_089.0
_WIDENING = math.tan(math.radians(30.0))
_ALONG_TRACK_TOLERANCE_M = 0.8 * NM


@jitable
def tas_factor(altitude_m: float, warming_k: float) -> float:
    """TAS / IAS = 171233 sqrt(288 + warming - 0.00198 H) / (288 - 0.00198 H)^2.628, with H in feet."""
    standard_k = 288 - 0.00198 * min(altitude_m / FT, _TROPOPAUSE_FT)
    return 171233 * math.sqrt(standard_k + warming_k) / math.pow(standard_k, 2.628)


@jitable
def design_speed_ms(ias_ms: float, altitude_m: float, wind_ms: float) -> float:
    """Over the ground, at ISA + 15 and with the wind behind."""
    return min(ias_ms * tas_factor(altitude_m, DESIGN_WARMING_K), _FASTEST_MS) + wind_ms


@jitable
def turn_radius_m(speed_ms: float, bank_rad: float) -> float:
    """V^2 / (g tan(bank)), but no tighter than three degrees a second (I-2-3)."""
    return max(speed_ms * speed_ms / (G0 * math.tan(bank_rad)), speed_ms / _FASTEST_TURN_RAD_S)


@jitable
def fly_by_distance_m(speed_ms: float, turn_rad: float, bank_rad: float) -> float:
    """The minimum stabilisation distance: r tan(turn / 2) and five seconds to bank (III-2-1, 1.4)."""
    turn = max(abs(turn_rad), _LEAST_STABILISED_RAD)
    return turn_radius_m(speed_ms, bank_rad) * math.tan(turn / 2) + 5 * speed_ms


def fly_over_distance_m(speed_ms: float, turn_rad: float, bank_rad: float) -> float:
    """The same after a fly-over: the turn, a return at 30 degrees, a gentle roll-out and ten seconds."""
    turn, back = max(abs(turn_rad), _LEAST_STABILISED_RAD), math.radians(30.0)
    radii = math.sin(turn) + math.cos(turn) * math.tan(back) + 2 - 2 * math.cos(turn) / math.cos(back)
    roll_out_m = turn_radius_m(speed_ms, math.radians(15.0)) * math.tan(back / 2)
    return turn_radius_m(speed_ms, bank_rad) * radii + roll_out_m + 10 * speed_ms


@jitable
def least_leg_m(from_airport_m: float) -> float:
    """Of a straight leg with no turn at one end or both (table III-2-1-21)."""
    return NM * (1.5 if from_airport_m <= NEAR_M else 3.0 if from_airport_m <= MIDDLE_M else 5.0)


@jitable
def half_width_m(from_airport_m: float, outer_m: float) -> float:
    """1.5 XTT + buffer: 2 NM, 2.5 NM and then `outer_m`. It has widened in full before each boundary."""
    near = 2.5 * NM - _WIDENING * (NEAR_M - _ALONG_TRACK_TOLERANCE_M - from_airport_m)
    far = outer_m - _WIDENING * (MIDDLE_M - _ALONG_TRACK_TOLERANCE_M - from_airport_m)
    return max(max(2 * NM, min(near, 2.5 * NM)), min(far, outer_m))


@jitable
def splayed_m(beyond_runway_m: float) -> float:
    """The half-width of the area that starts at the runway's end, until it meets the full one (I-3-2)."""
    return STRIP_HALF_WIDTH_M + SPLAY * beyond_runway_m


@jitable
def clearance_share(across_m: float, half_width: float) -> float:
    """All of the clearance in the inner half of the area, and falling to none across the outer half."""
    return min(2 * (1 - across_m / half_width), 1.0)
