"""The separation of one departure from other traffic, prepared once for many tracks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...data.arrays import Bools, Floats
from ...data.bands import ALONG, EAST, HIGH, LOW, NORTH, Band, Crossing
from ...data.departure import Departure, Violation
from ...data.geodesy import LocalFrame
from ...data.scenario.rules import CLIMB_RATE_TOP_M
from ...data.track import AT, CAP, FLOOR, Pose
from ...data.units import FT, NM
from ..criteria.formulas import START_HEIGHT_M
from ..criteria.legs import ANGLE, RADIUS, STRAIGHT
from ..criteria.obstacles import least_first_turn_m
from .encounters import GAP, OTHER, OTHER_HIGH, OTHER_LOW, PIECE, SLACK_M, TrafficIndex
from .index import index_of
from .limits import MOST_LIMITS, REASON, Climbs, encounters_of, separate

RULE = "separation"
_HIGHEST_M = 45_000 * FT


@dataclass(frozen=True, eq=False)
class Separated:
    limits: Floats  # [track, limit]: the columns of `Tracks.altitude_limits`, and the band that it is for
    conflicts: Floats  # 0 for a track that has none
    points: Floats  # the last track's band


def climbs_of(departure: Departure, end_elevation_m: float) -> Climbs:
    assert departure.traffic is not None
    rules, spread, exit_fix = departure.rules, departure.traffic.climbs, departure.exit
    figures = (
        end_elevation_m + START_HEIGHT_M,
        rules.min_climb_gradient_percent / 100,
        departure.runway.elevation_m + CLIMB_RATE_TOP_M,
        departure.runway.elevation_m,
        spread.lift_off_m,
        spread.steepest,
        min(spread.sure, rules.max_climb_gradient),
        exit_fix.min_altitude_m,
        exit_fix.max_altitude_m if math.isfinite(exit_fix.max_altitude_m) else exit_fix.min_altitude_m,
        min(exit_fix.max_altitude_m, max(_HIGHEST_M, exit_fix.min_altitude_m)),
        max(end_elevation_m, departure.runway.elevation_m) + rules.least_level_height_m,
        max(rules.min_arc_length_nm, 0.5) * NM,
        rules.max_legs,
    )
    return Climbs._make(map(float, figures))


def straight_m(departure: Departure, end_elevation_m: float) -> float:
    """From brake release to where the first turn may begin."""
    return departure.runway.length_m + least_first_turn_m(departure, end_elevation_m)


class Separation:
    def __init__(self, frame: LocalFrame, departure: Departure, end_elevation_m: float) -> None:
        assert departure.traffic is not None
        self._frame, self._departure, self._traffic = frame, departure, departure.traffic
        self._climbs = climbs_of(departure, end_elevation_m)
        self._index = index_of(
            self._traffic.bands, self._traffic.minima, departure, straight_m(departure, end_elevation_m)
        )

    def own_limits(self, fix_at_m: Floats) -> Floats:
        """Empty rows for `separated` to fill, then the limits of the fixes on the way and of the ceiling."""
        fixes, ceiling = self._departure.fixes[:-1], self._departure.ceiling
        rows = [(0.0, -math.inf, math.inf, -1.0)] * MOST_LIMITS
        rows += [(0.0, fix.min_altitude_m, fix.max_altitude_m, -1.0) for fix in fixes]
        rows += [(ceiling.until_m, -math.inf, ceiling.altitude_m, -1.0)] if ceiling else []
        limits = np.tile(rows, (len(fix_at_m), 1, 1))
        limits[:, MOST_LIMITS : MOST_LIMITS + len(fixes), AT] = fix_at_m[:, :-1]
        return limits

    def separated(
        self, start: Pose, turns: Floats, gradients: Floats, limits: Floats, may_add: bool
    ) -> Separated:
        """`limits` are filled in place."""
        lengths_m = np.abs(turns[..., STRAIGHT]) + np.abs(turns[..., ANGLE]) * turns[..., RADIUS]
        pose, conflicts = (float(start.x_m), float(start.y_m), float(start.heading_rad)), np.zeros(len(turns))
        longest_m = float(lengths_m.sum(axis=1).max(initial=0.0))
        points = separate(
            self._index, self._climbs, pose, turns, gradients, limits, may_add, longest_m, conflicts
        )
        return Separated(limits[:, :MOST_LIMITS], conflicts, points)

    def band(self, separated: Separated) -> Band:
        return Band(self._departure.exit.name, "departure", separated.points.copy(), self._index.straight_m)

    def published(self, separated: Separated) -> list[tuple[float, float, float, str]]:
        """Of one track, in order: each limit's distance, floor and cap, and the traffic that it is for."""
        rows = sorted(row for row in separated.limits[0].tolist() if row[REASON] >= 0)
        return [(row[AT], row[FLOOR], row[CAP], self._traffic.bands[int(row[REASON])].name) for row in rows]

    def crossings(self, points: Floats) -> tuple[Crossing, ...]:
        return _crossings(self._index, [band.name for band in self._traffic.bands], points, self._frame)


def _index_for(band: Band, others: Sequence[Band], departure: Departure) -> TrafficIndex:
    assert departure.traffic is not None
    return index_of(others, departure.traffic.minima, departure, band.straight_m)


def clear_of(bands: Sequence[Band], others: Sequence[Band], departure: Departure) -> Bools:
    """By `[band, other]`: whether each finished band of a departure keeps clear of each other one."""
    index, clear = _index_for(bands[0], others, departure), np.ones((len(bands), len(others)), bool)
    for row, band in enumerate(bands):
        found = encounters_of(index, band.points)
        is_conflict = np.maximum(*_gaps_m(band.points, found)) < index.vertical_m - SLACK_M
        clear[row, found[is_conflict, OTHER].astype(int)] = False
    return clear


def crossings_with(
    band: Band, others: Sequence[Band], departure: Departure, frame: LocalFrame
) -> tuple[Crossing, ...]:
    """Of a departure's finished band."""
    return _crossings(_index_for(band, others, departure), [one.name for one in others], band.points, frame)


def traffic_in_reach(band: Band, departure: Departure) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For a side view: distances along each crossing, with the other traffic's bottom and top there."""
    assert departure.traffic is not None
    for stretch in _stretches(_index_for(band, departure.traffic.bands, departure), band.points):
        ends = (stretch[:, PIECE, np.newaxis] + (0, 1)).astype(int).ravel()
        yield band.points[ends, ALONG], stretch[:, OTHER_LOW].repeat(2), stretch[:, OTHER_HIGH].repeat(2)


def _stretches(index: TrafficIndex, points: Floats) -> list[Floats]:
    """The encounters, in unbroken runs with one band."""
    found = encounters_of(index, points)
    found = found[np.lexsort((found[:, PIECE], found[:, OTHER]))]
    breaks = np.flatnonzero((np.diff(found[:, OTHER]) != 0) | (np.diff(found[:, PIECE]) > 1)) + 1
    return np.split(found, breaks) if len(found) else []


def _gaps_m(points: Floats, found: Floats) -> tuple[Floats, Floats]:
    """How far the band is under the other traffic, and how far over it."""
    at = found[:, PIECE].astype(int)
    return found[:, OTHER_LOW] - points[at + 1, HIGH], points[at, LOW] - found[:, OTHER_HIGH]


def _crossings(
    index: TrafficIndex, names: list[str], points: Floats, frame: LocalFrame
) -> tuple[Crossing, ...]:
    """Each unbroken stretch of a band within the lateral minimum of another, in the order flown."""
    crossings = []
    for stretch in _stretches(index, points):
        at, (under_m, over_m) = stretch[:, PIECE].astype(int), _gaps_m(points, stretch)
        gap_m = np.maximum(np.maximum(under_m, over_m), 0.0)
        worst, is_conflict = gap_m.argmin(), gap_m < index.vertical_m - SLACK_M
        lateral_m = np.where(is_conflict | ~is_conflict.any(), stretch[:, GAP], np.inf)
        nearest = np.flatnonzero(lateral_m <= lateral_m.min() + 1.0)
        point = points[at[nearest[len(nearest) // 2]]]
        crossings.append(
            Crossing(
                names[int(stretch[0, OTHER])],
                *frame.position(point[EAST], point[NORTH]),
                distance_m=float(point[ALONG]),
                lateral_nm=float(lateral_m.min() / NM),
                vertical_gap_ft=float(round(gap_m[worst] / FT)),
                passes="under" if under_m[worst] > 0 else "over" if over_m[worst] > 0 else "through",
                is_conflict=bool(is_conflict.any()),
            )
        )
    return tuple(sorted(crossings, key=lambda one: one.distance_m))


def violation_of(crossing: Crossing, departure: Departure) -> Violation:
    assert departure.traffic is not None
    minima = departure.traffic.minima
    message = (
        f"It comes within {crossing.lateral_nm:.1f} NM and {crossing.vertical_gap_ft:,.0f} ft of "
        f"{crossing.other} at {crossing.lat:.4f}, {crossing.lon:.4f}, {crossing.distance_m / 1000:.1f} km "
        f"from brake release, and needs {minima.lateral_nm:g} NM or {minima.vertical_ft:,.0f} ft."
    )
    excess_ft = minima.vertical_ft - crossing.vertical_gap_ft
    return Violation(RULE, message, crossing.distance_m, crossing.lat, crossing.lon, excess_ft, "ft")
