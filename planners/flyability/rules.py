"""Every rule of the check: its name, its tolerances, its weight in the total, and its words."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...data.departure import Departure, Violation
from ...data.features import Fix, Peak, Zone
from ...data.units import FT, KT
from ..procedures.coded_leg import OVERHEAD_M

# A first fix may lie too close to the runway for any turn to reach it exactly.
FIRST_FIX_MISS_M = OVERHEAD_M
FIRST_FIX_ASKEW_DEG = 5.0

_IN_SI = {"m": 1.0, "ft": FT, "kt": KT, "deg": math.radians(1.0), "legs": 1.0, "ft/min": FT / 60}


@dataclass(frozen=True)
class Rule:
    """Tolerances, the scale and the excess that `words` takes are all in `unit`."""

    name: str
    unit: str
    tolerance: float
    flown_tolerance: float  # surveillance data is noisy, and its airspeed is estimated
    scale: float  # the excess that adds one to the total
    words: Callable[[float, float], str]  # what follows "It", given the excess and the kernel's detail
    planned_only: bool = False

    @property
    def in_si(self) -> float:
        return _IN_SI[self.unit]

    def violation(self, excess_si: float, where_m: float, detail: float, lat: float, lon: float) -> Violation:
        excess = excess_si / self.in_si
        message = f"It {self.words(excess, detail)}, {where_m / 1000:.1f} km from brake release."
        return Violation(self.name, message, where_m, lat, lon, excess, self.unit)


def figure(value: float) -> str:
    """A number that never rounds to nothing."""
    if abs(value) >= 10:
        return f"{value:,.0f}"
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def flight_rules(departure: Departure) -> list[Rule]:
    """In the order of the constants in `flight.py`."""
    rules = departure.rules
    mean = f"a mean climb gradient of {rules.min_climb_gradient_percent:g} %"
    demand = "its procedure's gradient" if rules.is_procedure else mean

    def lift_off(excess: float, runway_m: float) -> str:
        return f"lifts off {figure(excess)} m beyond the end of the {figure(runway_m)} m runway"

    def bank(excess: float, limit_rad: float) -> str:
        limit = math.degrees(limit_rad)
        return f"banks {limit + excess:.1f} degrees at a height where the limit is {limit:g}"

    def gradient(excess: float, least_m: float) -> str:
        return f"is {figure(excess)} ft below the height of {figure(least_m / FT)} ft that {demand} demands"

    def descent(excess: float, highest_m: float) -> str:
        return f"descends {figure(excess)} ft from a height of {figure(highest_m / FT)} ft"

    def deceleration(excess: float, fastest_ms: float) -> str:
        return f"slows by {figure(excess)} kt from {figure(fastest_ms / KT)} kt"

    def speed(excess: float, limit_ms: float) -> str:
        below = figure(rules.speed_limit_below_ft)
        return f"is {figure(excess)} kt over the limit of {figure(limit_ms / KT)} kt below {below} ft"

    def ceiling(excess: float, until_m: float) -> str:
        return f"is {figure(excess)} ft above the ceiling that holds for the first {until_m / 1000:.1f} km"

    def climb_rate(excess: float, rate_ms: float) -> str:
        return f"climbs at only {rate_ms * 60 / FT:.0f} ft/min below 10,000 ft"

    def turn_height(excess: float, least_m: float) -> str:
        return f"starts its first turn {figure(excess)} m below the least height of {figure(least_m)} m"

    def early_turn(excess: float, _: float) -> str:
        return f"starts its first turn {figure(excess)} m before the runway's end"

    def leg_length(excess: float, length_m: float) -> str:
        return (
            f"has a straight leg of {figure(length_m)} m, {figure(excess)} m too short to roll out of one "
            f"turn and into the next ({rules.min_leg_s:g} s for each)"
        )

    def leg_count(_: float, count: float) -> str:
        return f"has {count:.0f} legs where {rules.max_legs} are allowed, the last ending"

    def altitude_limit(excess: float, _: float) -> str:
        return f"misses by {figure(excess)} ft the altitude limit that keeps it clear of other traffic"

    return [
        Rule("lift_off", "m", 1.0, 300.0, 500.0, lift_off),
        Rule("bank", "deg", 0.05, 5.0, 5.0, bank),
        Rule("climb_gradient", "ft", 3.0, 100.0, 500.0, gradient),
        Rule("descent", "ft", 3.0, 300.0, 500.0, descent),
        Rule("deceleration", "kt", 1.0, 30.0, 20.0, deceleration),
        Rule("speed_limit", "kt", 0.5, 30.0, 20.0, speed),
        Rule("ceiling", "ft", 3.0, 200.0, 500.0, ceiling),
        Rule("climb_rate", "ft/min", 1.0, 1.0, 250.0, climb_rate, planned_only=True),
        Rule("first_turn_height", "m", 0.5, 30.0, 100.0, turn_height),
        Rule("turn_before_runway_end", "m", 1.0, 300.0, 1000.0, early_turn),
        Rule("leg_length", "m", 1.0, 1.0, 1000.0, leg_length),
        Rule("leg_count", "legs", 0.5, 0.5, 2.0, leg_count, planned_only=True),
        Rule("altitude_limit", "ft", 0.3, 0.3, 1000.0, altitude_limit),
    ]


def fix_rules(fix: Fix, is_first: bool) -> list[Rule]:
    """Too low, too high, too fast, off the fix and off its course."""
    miss_m, askew_deg = (FIRST_FIX_MISS_M, FIRST_FIX_ASKEW_DEG) if is_first else (50.0, 1.0)
    lowest, highest = figure(fix.min_altitude_m / FT), figure(fix.max_altitude_m / FT)

    def low(excess: float, _: float) -> str:
        return f"crosses {fix.name} {figure(excess)} ft below its minimum of {lowest} ft"

    def high(excess: float, _: float) -> str:
        return f"crosses {fix.name} {figure(excess)} ft above its maximum of {highest} ft"

    def fast(excess: float, _: float) -> str:
        return f"crosses {fix.name} {figure(excess)} kt over its limit of {figure(fix.max_cas_ms / KT)} kt"

    def missed(excess: float, _: float) -> str:
        return f"misses {fix.name} by {figure(excess)} m"

    def askew(excess: float, _: float) -> str:
        return f"crosses {fix.name} {figure(excess)} degrees off the required course"

    return [
        Rule("fix_altitude", "ft", 3.0, 200.0, 1000.0, low),
        Rule("fix_altitude", "ft", 3.0, 200.0, 1000.0, high),
        Rule("fix_speed", "kt", 0.5, 30.0, 20.0, fast),
        Rule("fix_missed", "m", miss_m, miss_m, 1000.0, missed, planned_only=True),
        Rule("fix_course", "deg", askew_deg, askew_deg, 20.0, askew, planned_only=True),
    ]


def zone_rule(zone: Zone) -> Rule:
    def words(excess: float, altitude_m: float) -> str:
        floor = f" from {figure(zone.floor_m / FT)} ft" if math.isfinite(zone.floor_m) else ""
        ceiling = f" up to {figure(zone.ceiling_m / FT)} ft" if math.isfinite(zone.ceiling_m) else ""
        closed = floor + ceiling or " at any height"
        return f"is {figure(excess)} m inside {zone.name} (closed{closed}) at {figure(altitude_m / FT)} ft"

    return Rule("zone", "m", 1e-3, 1e-3, 500.0, words)


def boundary_rule(name: str, what: str, planned_only: bool) -> Rule:
    def words(excess: float, _: float) -> str:
        return f"is {figure(excess)} m outside {what}"

    return Rule(name, "m", 1.5, 1.5, 1000.0, words, planned_only)


def ground_rules(peaks: list[Peak]) -> list[Rule]:
    """In the order of the constants in `map.py`. A peak's detail is its place in `peaks`."""

    def named(row: float) -> str:
        peak = peaks[int(row)]
        return f"{peak.name or 'a peak'} ({figure(peak.elevation_m)} m)"

    def peak(excess: float, row: float) -> str:
        return f"is {figure(excess)} m too low to clear {named(row)}"

    def high_peak(excess: float, row: float) -> str:
        return f"passes {figure(excess)} m too close to {named(row)}, an obstacle at any height in flat mode"

    def terrain(excess: float, ground_m: float) -> str:
        return f"is {figure(excess)} m too low to clear ground of {figure(ground_m)} m in its corridor"

    def high_terrain(excess: float, ground_m: float) -> str:
        ground = f"ground of {figure(ground_m)} m"
        return f"passes {figure(excess)} m too close to {ground}, an obstacle at any height in flat mode"

    return [
        Rule("terrain", "m", 0.5, 30.0, 150.0, peak),
        Rule("high_ground", "m", 1.5, 1.5, 500.0, high_peak),
        Rule("terrain", "m", 0.5, 30.0, 150.0, terrain),
        Rule("high_ground", "m", 1.5, 1.5, 500.0, high_terrain),
    ]
