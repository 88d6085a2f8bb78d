"""A track as the legs that a navigation database holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...data.departure import Departure
from ...data.features import Fix
from ...data.geodesy import LocalFrame, course_and_distance, destination
from ...data.magnetic import variation_deg
from ...data.scenario.rules import LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M
from ...data.track import Pose, Track
from ...data.trajectory import BANK, CAS, DISTANCE, HEIGHT, Trajectory
from ...data.units import FT, KT, NM
from ..criteria.publication import Publication
from ..geometry.dubins import ahead_and_left, turn_centre
from .coded_leg import LONGEST_ARC_RAD, NEAR_FIX_M, ON_FIX_M, OVERHEAD_M, CodedLeg

__all__ = ["CodedLeg", "code_legs"]

_SHORTEST_LEG_M = 1.0
_OFF_GEODESIC_M = 15.0
_SEARCH_STEP_M = 25.0
_NO_LIMIT_KT = 350.0  # no transport aircraft climbs faster


@dataclass(frozen=True)
class _End:
    """Where a coded leg ends, and the curvature of the leg."""

    distance_m: float
    curvature: float
    fix: Fix | None = None  # whose limits hold here
    on_fix: bool = False


def code_legs(
    track: Track,
    frame: LocalFrame,
    departure: Departure,
    trajectory: Trajectory | None = None,
    procedure: Publication | None = None,
) -> tuple[CodedLeg, ...]:
    """A CF leg from the runway, then TF and RF legs.

    A `procedure` gives the legs and their limits. Without one, RF legs get speed limits from the flight.
    """
    if procedure:
        track, trajectory = procedure.coded, None
    ends = _with_fixes(list(_leg_ends(track, frame)), track, departure)
    for limit in procedure.altitude_limits if procedure else ():
        _end_at(ends, limit.at_m)
    taken = {fix.name for fix in departure.fixes}
    names = (name for number in count(1) if (name := f"QC{number:03d}") not in taken)
    legs: list[CodedLeg] = []
    start_m, origin = 0.0, frame.position(track.start.x_m, track.start.y_m)
    for end in ends:
        at = track.pose_at(end.distance_m)
        fix = end.fix if end.fix and end.on_fix else Fix(next(names), at.x_m, at.y_m)
        leg = _straight(len(legs) + 1, origin, fix, frame)
        if end.curvature:
            leg = _curved(leg, track.pose_at(start_m), end.distance_m - start_m, end.curvature, frame)
        legs.append(_with_limits(leg, start_m, end, ends, departure, trajectory))
        start_m, origin = end.distance_m, (leg.lat, leg.lon)
    variation = variation_deg(frame.lat, frame.lon)
    legs = [replace(leg, course_magnetic_deg=round(leg.course_true_deg - variation, 4) % 360) for leg in legs]
    return tuple(_as_published(legs, ends, procedure) if procedure else legs)


def _as_published(legs: list[CodedLeg], ends: list[_End], procedure: Publication) -> list[CodedLeg]:
    def leg_to(distance_m: float) -> int:
        return min(range(len(ends)), key=lambda index: abs(ends[index].distance_m - distance_m))

    for limit in procedure.speed_limits:
        leg = legs[index := leg_to(limit.at_m)]
        legs[index] = replace(leg, max_speed_kt=round(min(limit.cas_ms / KT, leg.max_speed_kt or math.inf)))
    for held in procedure.altitude_limits:
        leg = legs[index := leg_to(held.at_m)]
        if math.isfinite(held.max_altitude_m):
            highest_ft = min(round(held.max_altitude_m / FT), leg.max_altitude_ft or 100_000)
            legs[index] = replace(leg, max_altitude_ft=highest_ft)
        else:
            legs[index] = replace(
                leg, min_altitude_ft=max(round(held.min_altitude_m / FT), leg.min_altitude_ft or 0)
            )
    if len(procedure.coded.legs) > 1:
        leg = legs[index := leg_to(procedure.coded.legs[0].length_m)]
        lowest_ft = max(round(procedure.turn_altitude_m / FT), leg.min_altitude_ft or -100_000)
        legs[index] = replace(leg, min_altitude_ft=lowest_ft)
    until_ft = None if procedure.gradient_until_m is None else round(procedure.gradient_until_m / FT)
    return [
        replace(
            leg,
            criteria=procedure.criteria,
            climb_gradient_percent=procedure.gradient_percent,
            gradient_until_ft=until_ft,
        )
        for leg in legs
    ]


def _leg_ends(track: Track, frame: LocalFrame) -> Iterator[_End]:
    start_m = 0.0
    for leg in track.then(()).legs:
        if leg.curvature:
            parts = 1 + int(abs(leg.length_m * leg.curvature) / LONGEST_ARC_RAD)
        else:  # the gap grows with the square of the length
            parts = 1 + int(math.sqrt(_off_geodesic_m(track, start_m, leg.length_m, frame) / _OFF_GEODESIC_M))
        if leg.length_m >= _SHORTEST_LEG_M:
            yield from (_End(start_m + leg.length_m * (i + 1) / parts, leg.curvature) for i in range(parts))
        start_m += leg.length_m


def _off_geodesic_m(track: Track, start_m: float, length_m: float, frame: LocalFrame) -> float:
    """A TF leg is a geodesic, which is straight in the local frame only where it points at the origin."""
    start, end = track.pose_at(start_m), track.pose_at(start_m + length_m)
    origin = frame.position(start.x_m, start.y_m)
    course, distance = course_and_distance(*origin, *frame.position(end.x_m, end.y_m))
    return abs(ahead_and_left(start, *frame.point(*destination(*origin, course, distance / 2)))[1])


def _with_fixes(ends: list[_End], track: Track, departure: Departure) -> list[_End]:
    """Make a leg end on each fix that the track passes over, and abeam each other one that has limits."""
    distance_m = 0.0
    for fix in departure.fixes:
        passed_m, miss_m = _closest(track, fix, distance_m, last=fix is departure.exit)
        limits = (fix.min_altitude_m, fix.max_altitude_m, fix.max_cas_ms)
        if miss_m > (NEAR_FIX_M if any(map(math.isfinite, limits)) else ON_FIX_M):
            continue
        distance_m = passed_m
        index = _end_at(ends, passed_m)
        ends[index] = replace(ends[index], fix=fix, on_fix=bool(fix.name) and miss_m <= ON_FIX_M)
    return ends


def _end_at(ends: list[_End], distance_m: float) -> int:
    """The leg that ends at a distance. One is split there if need be."""
    index = min(range(len(ends)), key=lambda i: abs(ends[i].distance_m - distance_m))
    if abs(ends[index].distance_m - distance_m) > ON_FIX_M and distance_m < ends[-1].distance_m:
        index = next(i for i, end in enumerate(ends) if end.distance_m > distance_m)
        ends.insert(index, _End(distance_m, ends[index].curvature))
    return index


def _closest(track: Track, fix: Fix, from_m: float, last: bool) -> tuple[float, float]:
    """Where the track first passes over a fix, or else comes closest, and how close."""
    distances = np.append(np.arange(from_m, track.length_m, _SEARCH_STEP_M), track.length_m)
    x_m, y_m, _ = track.at(distances)
    misses = np.hypot(x_m - fix.x_m, y_m - fix.y_m)
    overhead = np.flatnonzero((misses < OVERHEAD_M) & (np.diff(misses, append=math.inf) >= 0))
    near_m = float(distances[overhead[-1 if last else 0] if len(overhead) else np.argmin(misses)])
    ahead_m = ahead_and_left(track.pose_at(near_m), fix.x_m, fix.y_m)[0]
    passed_m = min(max(near_m + ahead_m, from_m), track.length_m)
    return passed_m, math.hypot(*ahead_and_left(track.pose_at(passed_m), fix.x_m, fix.y_m))


def _straight(sequence: int, origin: tuple[float, float], fix: Fix, frame: LocalFrame) -> CodedLeg:
    lat, lon = frame.position(fix.x_m, fix.y_m)
    course, distance_m = course_and_distance(*origin, lat, lon)
    return CodedLeg(
        sequence=sequence,
        path_terminator="CF" if sequence == 1 else "TF",
        fix=fix.name,
        lat=round(lat, 7),
        lon=round(lon, 7),
        course_true_deg=round(course, 4) % 360,
        distance_nm=round(distance_m / NM, 4),
        from_lat=round(origin[0], 7),
        from_lon=round(origin[1], 7),
    )


def _curved(leg: CodedLeg, start: Pose, length_m: float, curvature: float, frame: LocalFrame) -> CodedLeg:
    lat, lon = frame.position(*turn_centre(start, 1 / abs(curvature), 1 if curvature > 0 else -1))
    first, radius_m = course_and_distance(lat, lon, leg.from_lat, leg.from_lon)
    last, last_radius_m = course_and_distance(lat, lon, leg.lat, leg.lon)
    # Far from its origin the frame stretches a little, so the arc is measured on the ellipsoid.
    radius_m, turn = (radius_m + last_radius_m) / 2, length_m * curvature
    turn += math.remainder(math.radians(first - last) - turn, math.tau)
    return replace(
        leg,
        path_terminator="RF",
        course_true_deg=round(frame.course_deg(start.x_m, start.y_m, start.heading_rad), 4) % 360,
        distance_nm=round(abs(turn) * radius_m / NM, 4),
        radius_nm=round(radius_m / NM, 4),
        centre_lat=round(lat, 7),
        centre_lon=round(lon, 7),
        turn="L" if curvature > 0 else "R",
    )


def _with_limits(
    leg: CodedLeg,
    start_m: float,
    end: _End,
    ends: list[_End],
    departure: Departure,
    flight: Trajectory | None,
) -> CodedLeg:
    fix = end.fix or Fix("", 0.0, 0.0)
    lowest_m, highest_m, fastest_kt = fix.min_altitude_m, fix.max_altitude_m, fix.max_cas_ms / KT
    first_turn = next((index for index, other in enumerate(ends) if other.curvature), 0)
    if first_turn and end is ends[first_turn - 1] and not departure.rules.is_procedure:
        lowest_m = max(lowest_m, departure.runway.elevation_m + departure.turn_height_m)
    if departure.ceiling and end.distance_m <= departure.ceiling.until_m:
        highest_m = min(highest_m, departure.ceiling.altitude_m)
    if flight and end.curvature:
        fastest_kt = min(fastest_kt, _turn_speed_kt(flight, start_m, end.distance_m, departure))
    lowest, highest, fastest = (
        round(limit) if math.isfinite(limit) else None
        for limit in (lowest_m / FT, highest_m / FT, fastest_kt)
    )
    return replace(leg, min_altitude_ft=lowest, max_altitude_ft=highest, max_speed_kt=fastest)


def _turn_speed_kt(flight: Trajectory, start_m: float, end_m: float, departure: Departure) -> float:
    """The CAS at which an arc needs the full bank, as tan(bank) goes with speed squared; inf if out of reach.

    It is rounded down to 5 kt, but never below the speed at which the arc was flown.
    """
    rules = departure.rules
    nodes = flight.nodes[(flight[DISTANCE] >= start_m) & (flight[DISTANCE] <= end_m) & (flight[BANK] != 0)]
    if not len(nodes):
        return math.inf
    limit_rad = np.array(rules.bank_limits_rad)[
        np.searchsorted([LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M], nodes[:, HEIGHT])
    ]
    allowed_kt = np.min(nodes[:, CAS] * np.sqrt(np.tan(limit_rad) / np.tan(np.abs(nodes[:, BANK])))) / KT
    is_low = nodes[:, HEIGHT].max() + departure.runway.elevation_m < rules.speed_limit_below_ft * FT
    if allowed_kt >= (rules.speed_limit_kt if is_low else _NO_LIMIT_KT):
        return math.inf
    return float(max(5 * math.floor(allowed_kt / 5), math.ceil(nodes[:, CAS].max() / KT - 0.01)))
