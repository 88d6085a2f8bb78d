"""From the samples of one departure to a smooth track that starts at brake release.

Feeds are at their worst on the runway: they miss the roll, freeze, and give no altitude. So the first part of
the roll is always rebuilt, at constant acceleration, and the aerodrome's pressure altitude has to be found.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...arrays import Floats
from ...features import Runway
from ...flown import FlownTrack
from ...units import FT
from ...words import listed
from .series import Series, off_chord, size, smooth, stretches, without_repeats, without_spikes

AIRPORT_RADIUS_M = 8000.0  # from the middle of the scenario's runway to the start of any other
PRESSURE_SPREAD_M = 450.0  # how far weather moves an aerodrome's pressure altitude: some 50 hPa

_DATED_S = 1e8  # smaller times count from midnight or from the start of the record
_LONGEST_M = 450_000.0
_LEAST_CLIMB_M = 100.0
_HIGHEST_FIRST_SIGHT_M = 1200.0
_LARGEST_ALTITUDE_STEP_M = 1000.0
_AIRBORNE_M = 20.0  # below this, the rotation's own pressure error hides the climb
_SHORTEST_ROLL_S = 5.0
_ROLL_MS2 = 1.8  # a jet's mean acceleration, where the feed shows none
_FASTEST_LIFT_OFF_MS = 85.0
_LIFT_OFF_SHARE = 0.95  # of the ground speed in the initial climb
_ROTATION_S = 2.0  # the climb's straight line meets the ground this long after lift-off
_ESTIMATE_ERROR_M = 30.0


@dataclass(frozen=True, eq=False)
class Run:
    """An aircraft at more than taxiing speed, from the first such position until it lands or is lost."""

    name: str
    aliases: tuple[str, ...]  # its callsign and id
    aircraft_type: str
    positions: Series
    taxi: Series  # the positions just before
    measured: dict[str, Series]
    clock_steps: Series  # seconds that were added to its times, and when
    ends_at_jump: bool = False


@dataclass(frozen=True, eq=False)
class _Roll:
    """The rebuilt part of the roll, a sample a second."""

    positions: Series
    speeds: Series
    lift_off_s: float
    traced: tuple[Floats, Floats]  # where and in which direction it starts, going by the feed alone


def runway_middle(runway: Runway) -> Floats:
    start, direction = _axis(runway)
    return start + direction * runway.length_m / 2


def is_on(runway: Runway, point: Floats, direction: Floats) -> bool:
    """Whether a point moves along the runway or, less exactly the farther it is, straight out from it."""
    start, axis = _axis(runway)
    along = float((point - start) @ axis)
    across = float(np.linalg.norm(point - start - along * axis))
    allowed_m = 120.0 + 0.1 * max(0.0, along - runway.length_m)
    return bool(direction @ axis > math.cos(math.radians(15)) and across < allowed_m and along > -1000.0)


def flown_track(
    run: Run, runway: Runway, qnh_hpa: float | None, neighbours: Callable[[], Sequence[Runway]]
) -> FlownTrack | None:
    """The run as a departure from the runway's airport, or None if it is not one. Its values are in SI.

    `neighbours` gives the runways of the other airports nearby.
    """
    first_s = run.positions.time_s[0]
    reported = run.measured.get("ground_speed", Series(np.empty(0), np.empty(0)))
    seen = _motion(run.positions, without_repeats(reported))
    altitudes = _credible(run.measured["altitude"], first_s, runway.elevation_m)
    if len(altitudes.between(first_s, math.inf)) < 3:
        return None
    notes: list[str] = []
    datum_m = _aerodrome_reading_m(altitudes, seen.speeds, runway.elevation_m, qnh_hpa, notes)
    heights = _climb(Series(altitudes.time_s, altitudes.values - datum_m), first_s)
    if heights is None or heights.at(first_s) > _HIGHEST_FIRST_SIGHT_M:
        return None
    lift_off_s = heights.time_s[0] - heights.values[0] / _climb_rate_ms(heights) - _ROTATION_S
    roll = _roll(run, seen, min(lift_off_s, heights.time_s[0] - 1.0), runway, notes)
    if roll.lift_off_s < roll.positions.time_s[0] + _SHORTEST_ROLL_S:
        # In a sparse feed, the last position at rest passes for the first in flight.
        rest = replace(run, positions=run.positions[1:], taxi=run.taxi.then(run.positions[:1]))
        is_sparse = len(rest.positions) > 3 and rest.positions.time_s[0] > first_s + _SHORTEST_ROLL_S
        return flown_track(rest, runway, qnh_hpa, neighbours) if is_sparse else None
    if np.linalg.norm(roll.positions.values[0] - runway_middle(runway)) > AIRPORT_RADIUS_M:
        return None
    if not is_on(runway, *roll.traced) and any(_starts_on(other, *roll.traced) for other in neighbours()):
        return None
    speeds = roll.speeds.then(seen.reported)
    whole = _motion(roll.positions.then(run.positions), speeds)
    time_s = whole.speeds.time_s
    kept = (time_s <= heights.time_s[-1]) & (whole.distance_m <= _LONGEST_M)
    time_s = time_s[kept]
    height_m = _heights_m(heights, roll.lift_off_s, time_s)
    if height_m.max() < _LEAST_CLIMB_M / 2:
        return None
    if (gap_s := np.diff(run.positions.between(first_s, time_s[-1]).time_s).max(initial=0)) > 65.0:
        notes.append(f"A gap of {gap_s:.0f} s is bridged.")
    if len(steps := run.clock_steps.between(first_s, time_s[-1])):
        notes.append(
            f"Its clock steps by {listed([f'{step_s:.0f} s' for step_s in steps.values])}, which is mended."
        )
    if run.ends_at_jump and run.positions.time_s[-1] - time_s[-1] < 30.0:
        notes.append("It ends where its positions jump aside and stay there.")
    given, used = (len(one.between(first_s, time_s[-1])) for one in (run.measured["altitude"], altitudes))
    if given > used:
        notes.insert(0, f"Altitudes dropped as out of its reach: {given - used:,}.")
    cas, thrust, flow, mass = (
        _recorded(run.measured.get(name), time_s, roll.lift_off_s, name, notes)
        for name in ("cas", "thrust", "fuel_flow", "mass")
    )
    x_m, y_m = np.ascontiguousarray(_straight_roll(whole, roll.lift_off_s)[kept].T)
    return FlownTrack(
        *(run.name, np.arange(len(time_s), dtype=float), x_m, y_m, height_m),
        ground_speed_ms=np.r_[0.0, whole.speeds.values[kept][1:]],
        cas_ms=cas,
        thrust_n=thrust,
        fuel_flow_kgs=flow,
        mass_kg=None if mass is None else float(np.median(mass[:60])),
        aircraft_type=run.aircraft_type,
        notes=tuple(notes),
        start_s=float(time_s[0]) if time_s[0] > _DATED_S else None,
    )


def _starts_on(runway: Runway, point: Floats, direction: Floats) -> bool:
    """Whether a roll starts along the runway, within the error of tracing a climb back to the ground."""
    start, axis = _axis(runway)
    along_m = float((point - start) @ axis)
    across_m = float(np.linalg.norm(point - start - along_m * axis))
    is_aligned = direction @ axis > math.cos(math.radians(20))
    return bool(is_aligned and across_m < 500.0 and -2000.0 < along_m < runway.length_m)


def _axis(runway: Runway) -> tuple[Floats, Floats]:
    at = runway.start
    return np.array([at.x_m, at.y_m]), np.array([math.cos(at.heading_rad), math.sin(at.heading_rad)])


@dataclass(frozen=True, eq=False)
class _Motion:
    """Smooth motion, a sample a second, with the reported speeds that agree with it."""

    points: Floats
    distance_m: Floats
    speeds: Series
    reported: Series


def _motion(positions: Series, reported: Series) -> _Motion:
    """The path is smoothed first, and then the progress along it.

    Times are rounded or late, which puts positions a long way out along the path but not across it.
    Reported speeds are good for a few seconds' changes, and positions keep them from drifting.
    """
    time_s = positions.time_s
    grid_s = time_s[0] + np.arange(math.floor(time_s[-1] - time_s[0]) + 1.0)
    path = smooth(grid_s, positions, noise=40.0, jerk=0.4)
    length_m = np.r_[0.0, np.cumsum(size(np.diff(path, axis=0)))]
    tangent = np.gradient(path, axis=0)
    path_speeds = Series(grid_s, size(tangent))
    tangent /= np.maximum(path_speeds.values, 1e-6)[:, None]
    cell = np.minimum(np.round(time_s - grid_s[0]).astype(int), len(grid_s) - 1)
    progress = Series(time_s, length_m[cell] + ((positions.values - path[cell]) * tangent[cell]).sum(axis=1))
    reported = reported.between(grid_s[0], grid_s[-1])
    expected = path_speeds.at(reported.time_s)
    reported = reported[np.abs(reported.values - expected) < 6.0 + 0.15 * expected]
    jerk = np.interp(grid_s - grid_s[0], [60.0, 100.0], [0.25, 0.06])  # it is sharpest at lift-off
    noise_m = float(np.clip(1.5 * np.percentile(off_chord(progress), 75), 15.0, 80.0))
    fitted_m = smooth(grid_s, progress, noise=noise_m, jerk=jerk, rates=reported, rate_noise=2.0)
    fitted_m = fitted_m[0] + np.r_[0.0, np.cumsum(np.maximum(np.diff(fitted_m), 0.5))]
    # The path runs straight on at both ends, where the progress may overshoot it.
    along_m = np.r_[-1e4, length_m, length_m[-1] + 1e4]
    path = np.vstack([path[0] - 1e4 * tangent[min(5, len(path) - 1)], path, path[-1] + 1e4 * tangent[-1]])
    points = np.column_stack([np.interp(fitted_m, along_m, axis) for axis in path.T])
    return _Motion(points, fitted_m - fitted_m[0], Series(grid_s, np.gradient(fitted_m)), reported)


def _straight_roll(motion: _Motion, lift_off_s: float) -> Floats:
    """The points, with those on the ground in one line: at a crawl, the least noise would be a sharp turn."""
    points = motion.points.copy()
    end = int(np.clip(np.searchsorted(motion.speeds.time_s, lift_off_s), 1, len(points) - 1))
    points[:end] = points[0] + np.outer(
        motion.distance_m[:end] / motion.distance_m[end], points[end] - points[0]
    )
    return points


def _credible(altitudes: Series, first_s: float, elevation_m: float) -> Series:
    """Transponders on the ground are often credited with the altitude of another, far overhead."""
    reach_m = _HIGHEST_FIRST_SIGHT_M + PRESSURE_SPREAD_M + 40.0 * np.maximum(altitudes.time_s - first_s, 0.0)
    possible = (altitudes.values < np.minimum(elevation_m + reach_m, 20_000.0)) & (altitudes.values > -1000.0)
    parts = stretches(altitudes[possible], slack=30.0, rate=45.0)
    longest = max(parts, key=len)
    # A feed that changes its source or its clock steps once, and climbs on. Junk stands still or is far off.
    kept = [
        part
        for part in parts
        if part is longest
        or (np.ptp(part.values) > _LEAST_CLIMB_M and _step_m(part, longest) < _LARGEST_ALTITUDE_STEP_M)
    ]
    return without_spikes(reduce(Series.then, kept), slack=30.0, acceleration=2.5, jitter_s=1.0)


def _step_m(one: Series, other: Series) -> float:
    earlier, later = sorted((one, other), key=lambda part: part.time_s[0])
    return float(abs(later.values[0] - earlier.values[-1]))


def _climb_rate_ms(climb: Series) -> float:
    """Over its first ten seconds or so."""
    later = min(int(np.searchsorted(climb.time_s, climb.time_s[0] + 10.0)), len(climb) - 1)
    rise_m, span_s = climb.values[later] - climb.values[0], climb.time_s[later] - climb.time_s[0]
    return float(np.clip(rise_m / max(span_s, 1.0), 2.5, 25.0))


def _aerodrome_reading_m(
    altitudes: Series, speeds: Series, elevation_m: float, qnh_hpa: float | None, notes: list[str]
) -> float:
    """What the file's altitude would read on the runway."""
    first_s = speeds.time_s[0]
    lowest_m = altitudes.between(first_s - 20.0, math.inf).values.min()
    low = np.flatnonzero(altitudes.values < lowest_m + _AIRBORNE_M)
    level = altitudes.between(-math.inf, min(altitudes.time_s[low[-1]] - 8.0, first_s + 60.0))
    level = level[np.abs(level.values - lowest_m) < 2 * _AIRBORNE_M]
    reading_m = float(np.median(level.values[-20:])) if len(level) else math.inf
    if min(abs(reading_m - elevation_m), abs(reading_m)) < PRESSURE_SPREAD_M:
        notes.append(f"Heights count from the {reading_m / FT:z,.0f} ft that it reads on the runway.")
        return reading_m
    if qnh_hpa is not None:
        notes.append(f"Altitudes are taken as pressure altitudes on a day of QNH {qnh_hpa:g} hPa.")
        return elevation_m + 44_330.8 * (1.0 - math.pow(qnh_hpa / 1013.25, 0.190263))
    climb = altitudes.between(first_s, math.inf)
    # Values far below the aerodrome can only be heights above it.
    standard_m = 0.0 if climb.values[0] < elevation_m - PRESSURE_SPREAD_M else elevation_m
    estimate_m = _estimate_from_lift_off_m(climb, speeds)
    if estimate_m is not None and _ESTIMATE_ERROR_M < abs(estimate_m - standard_m) < PRESSURE_SPREAD_M:
        notes.append(
            f"It gives no altitude on the runway. Heights count from {estimate_m / FT:z,.0f} ft, "
            "where its climb meets the end of its acceleration; `qnh_hpa` would settle it."
        )
        return estimate_m
    reading_m = min(standard_m, float(climb.values[0]))
    notes.append(
        f"It gives no altitude on the runway. Heights count from {reading_m / FT:z,.0f} ft; "
        "`qnh_hpa` would settle it."
    )
    return reading_m


def _estimate_from_lift_off_m(climb: Series, speeds: Series) -> float | None:
    """An aircraft stops accelerating as it lifts off, which dates the start of the climb."""
    seen_s = climb.time_s[0]
    climbing_ms = float(np.median(speeds.at(seen_s + np.arange(15.0))))
    slower = np.flatnonzero((speeds.values < _LIFT_OFF_SHARE * climbing_ms) & (speeds.time_s < seen_s + 15.0))
    if speeds.values[0] > 0.8 * climbing_ms or not len(slower):
        return None
    aloft_s = seen_s - speeds.time_s[slower[-1]] - _ROTATION_S
    return float(climb.values[0] - _climb_rate_ms(climb) * max(aloft_s, 0.0)) if aloft_s < 40.0 else None


def _climb(heights: Series, first_s: float) -> Series | None:
    """From clear of the ground until the descent begins, if it climbs at all."""
    heights = heights.between(first_s, math.inf)
    top = int(np.argmax(heights.values))
    grounded = np.flatnonzero(heights.values[:top] < _AIRBORNE_M)
    last = np.flatnonzero(heights.values > heights.values[top] - 50.0)[-1]
    climb = heights[grounded[-1] + 1 if len(grounded) else 0 : last + 1]
    if len(climb) < 3 or climb.time_s[-1] - climb.time_s[0] < 10.0:
        return None
    if heights.values[0] - np.min(heights.values[: top + 1]) > 1.5 * _LEAST_CLIMB_M and not len(grounded):
        return None  # an approach that goes around
    return climb if heights.values[top] - max(heights.values[0], 0.0) > _LEAST_CLIMB_M else None


def _heights_m(climb: Series, lift_off_s: float, time_s: Floats) -> Floats:
    """Smoothed at the samples, and joined by a curve that cannot overshoot them."""
    grid_s = climb.time_s[0] + np.arange(math.ceil(climb.time_s[-1] - climb.time_s[0]) + 1.0)
    fitted = Series(grid_s, smooth(grid_s, climb, noise=8.0, jerk=0.06))
    knots_s = climb.time_s[climb.time_s > lift_off_s + 1.0]
    knots = Series(np.r_[lift_off_s - 1.0, lift_off_s, knots_s], np.r_[0.0, 0.0, fitted.at(knots_s)])
    if (unseen_s := knots_s[0] - lift_off_s - _ROTATION_S) > 4 * _ROTATION_S:  # a steady climb after rotation
        rotated = np.array([[lift_off_s + 3 * _ROTATION_S], [knots.values[2] * 2 * _ROTATION_S / unseen_s]])
        knots = knots.then(Series(*rotated))
    curve = PchipInterpolator(knots.time_s, knots.values)
    return np.where(time_s > lift_off_s, np.maximum(curve(time_s), 0.0), 0.0)


def _roll(run: Run, seen: _Motion, lift_off_s: float, runway: Runway, notes: list[str]) -> _Roll:
    """From brake release to the run's first position, or to lift-off if that comes first."""
    first_s, first = run.positions.time_s[0], seen.points[0]
    ahead = seen.points[min(int(np.searchsorted(seen.distance_m, 600.0)), len(seen.points) - 1)] - first
    direction = ahead / max(float(np.linalg.norm(ahead)), 1e-6)
    first_ms = max(float(seen.speeds.values[0]), 15.0)
    airborne = lift_off_s < first_s
    end_ms = min(first_ms, _FASTEST_LIFT_OFF_MS) if airborne else first_ms
    aloft_ms = (first_ms + end_ms) / 2
    aloft_m = max(first_s - lift_off_s, 0.0) * aloft_ms
    gained_ms2 = (seen.speeds.at(first_s + 10.0) - first_ms) / 10.0
    acceleration = np.clip(gained_ms2, 1.2, 2.5) if first_s + 15.0 < lift_off_s else _ROLL_MS2
    roll_m = float(end_ms**2 / (2 * acceleration))
    start = _lined_up(run.taxi, first, direction, roll_m + aloft_m)
    threshold, axis = _axis(runway)
    traced = (first - direction * (roll_m + aloft_m) if start is None else start), direction
    if start is None:
        start, source = traced[0], "back along its first heading"
        on_runway = is_on(runway, first, direction) and (airborne or (start - threshold) @ axis < 0)
        has_turned = aloft_m > 1000.0 and _has_turned_from(runway, first, direction)
        # From this runway, an aircraft so far out would be much higher.
        in_reach = (
            np.linalg.norm(first - threshold) < max(runway.length_m, 1.4 * roll_m) + 2.5 * aloft_m + 1000.0
        )
        if (on_runway or has_turned) and in_reach:
            start, direction, source = threshold, axis, f"from the start of runway {runway.name}"
        notes.append(
            f"The feed misses {'the' if airborne else 'the start of the'} roll: it is rebuilt {source}."
        )
    whole_m = max(float(np.linalg.norm(first - start)), 20.0)
    roll_m = (
        min(float(np.clip(whole_m - aloft_m, 0.6 * roll_m, 1.4 * roll_m)), whole_m) if airborne else whole_m
    )
    if not airborne:  # sparse samples overstate the first speed, but v^2 grows nearly as the distance does
        later_s = min(lift_off_s, first_s + 20.0)
        to_go_m = float(np.interp(later_s, seen.speeds.time_s, seen.distance_m))
        steady_ms = float(seen.speeds.at(later_s)) * math.sqrt(roll_m / (roll_m + to_go_m))
        end_ms = min(end_ms, max(1.1 * steady_ms, 15.0))
    roll_s = 2 * roll_m / end_ms
    end_s = first_s - (whole_m - roll_m) / aloft_ms
    share = np.arange(0.0, max(roll_s - 0.5, 0.5)) / roll_s
    time_s = end_s - roll_s * (1 - share)
    positions = Series(time_s, start + np.outer(roll_m * share**2, direction))
    return _Roll(positions, Series(time_s, end_ms * share), end_s - 1.0 if airborne else lift_off_s, traced)


def _lined_up(taxi: Series, first: Floats, direction: Floats, expected_m: float) -> Floats | None:
    """Where the aircraft was last seen at walking pace on the centre line, if the roll can start there."""
    behind_m = (first - taxi.values) @ direction
    beside_m = size(first - taxi.values - np.outer(behind_m, direction))
    slow = np.r_[False, size(np.diff(taxi.values, axis=0)) < 6.0 * np.diff(taxi.time_s)][: len(taxi)]
    fits = slow & (beside_m < 40.0) & (behind_m > 0.7 * expected_m) & (behind_m < 1.5 * expected_m + 50.0)
    return first - direction * behind_m[fits][-1] if fits.any() else None


def _has_turned_from(runway: Runway, point: Floats, direction: Floats) -> bool:
    """Whether an aircraft lies ahead of the runway, and on no heading that a parallel one would give."""
    start, axis = _axis(runway)
    ahead = (point - start) @ axis > max(runway.length_m, 0.8 * float(np.linalg.norm(point - start)))
    return bool(ahead and 0.0 < direction @ axis < math.cos(math.radians(5)))


def _recorded(
    series: Series | None, time_s: Floats, lift_off_s: float, name: str, notes: list[str]
) -> Floats | None:
    """A recorder's column on the track's times, if it covers the flight. A running median drops spikes."""
    series = None if series is None else series[series.values > 0].between(time_s[0] - 5.0, time_s[-1] + 5.0)
    if series is None or not len(series):
        return None
    gaps_s = np.diff(np.r_[lift_off_s, series.between(lift_off_s, time_s[-1]).time_s, time_s[-1]])
    if gaps_s.max() > 65.0 and name != "mass":
        notes.append(f"Its {name.replace('_', ' ')} has a gap of {gaps_s.max():.0f} s, and is not used.")
        return None
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(series.values, 1, mode="edge"), 3)
    return Series(series.time_s, np.median(windows, axis=1)).at(time_s)
