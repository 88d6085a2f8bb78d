"""A drawn line, with its turns already in it, as a few tangent legs.

Along straight legs and arcs the heading is piecewise linear in distance. The corners of that graph give the
legs, and least squares then moves them onto the line.
"""

import math

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.departure import NominalClimb
from ...data.features import Runway
from ...data.track import Leg, Track, advance
from ..geometry.dubins import ahead_and_left, arc_to, turn_towards
from ..geometry.turn_room import widest_radius_m

_TOLERANCE_M = 20.0  # above the jitter of coordinates with four decimals
_TOLERANCE_RAD = math.radians(2.0)
_SUSTAINED_RAD = math.radians(15.0)
_MOST_LEGS = 40  # a rougher line is followed more loosely
_SHORTEST_STRAIGHT_M = 500.0  # a drawn line cannot tell a shorter one from the turns beside it
_SAMPLES_PER_LEG = 8
_END_WEIGHT = 100.0
_NOTED_M = 100.0
_GENTLE_M = 20_000.0


def follow_line(points: Floats, runway: Runway, climb: NominalClimb) -> tuple[Track, list[str]]:
    """The track down the runway and along (x, y) rows beyond its end, and a note if it strays from them."""
    runway_ends = Track(runway.start, (Leg(runway.length_m),)).points(math.inf)
    line = shapely.LineString(np.vstack([runway_ends, points]))
    looseness = 1.0
    while len(legs := _rough_legs(line, looseness, runway, climb)) > _MOST_LEGS:
        looseness *= 1.5
    track = _fitted(legs, line.simplify(looseness * _TOLERANCE_M / 4), runway, climb)
    stray_m = shapely.distance(shapely.LineString(track.points()).simplify(1.0), shapely.points(points)).max()
    return track, [
        f"The track lies up to {stray_m:,.0f} m from the drawn line."
    ] if stray_m > _NOTED_M else []


def _rough_legs(line: shapely.LineString, looseness: float, runway: Runway, climb: NominalClimb) -> Floats:
    """Rows of length and curvature. The first leg is straight."""
    tolerance_m = looseness * _TOLERANCE_M
    vertices = shapely.get_coordinates(line)
    airborne = shapely.LineString(vertices[1:]).simplify(tolerance_m, preserve_topology=False)
    east, north = np.diff(np.vstack([vertices[:1], shapely.get_coordinates(airborne)]), axis=0).T
    lengths, headings = np.hypot(east, north), np.unwrap(np.arctan2(north, east))
    corners, turns = np.cumsum(lengths)[:-1], np.maximum(np.abs(np.diff(headings)), 1e-9)
    # A corner stands for a turn over half of each edge, as on a sampled arc, or else for a fly-by turn.
    spread = np.maximum(climb.radius_at(corners) * turns / 2, np.minimum(4 * tolerance_m / turns, 2000.0))
    before, after = np.minimum(spread, lengths[:-1] / 2), np.minimum(spread, lengths[1:] / 2)
    before[0] = 0.0
    distances = np.r_[np.column_stack([corners - before, corners + after]).ravel(), lengths.sum()]
    graph = shapely.LineString(np.column_stack([distances, np.repeat(headings, 2)[1:]]))
    knots = shapely.get_coordinates(graph.simplify(looseness * _TOLERANCE_RAD, preserve_topology=False))
    length, turn = np.diff(knots, axis=0).T
    length = np.maximum(length, 1.0)
    is_straight = (np.abs(turn) < looseness * _TOLERANCE_RAD) & (length > _SHORTEST_STRAIGHT_M)
    legs = [Leg(runway.length_m), *map(Leg, length, np.where(is_straight, 0.0, turn / length + 1e-12))]
    return np.array([(leg.length_m, leg.curvature) for leg in Track(runway.start, ()).then(legs).legs])


def _fitted(legs: Floats, line: shapely.LineString, runway: Runway, climb: NominalClimb) -> Track:
    from scipy.optimize import least_squares

    count, arcs = len(legs), np.flatnonzero(legs[:, 1])
    end = shapely.get_coordinates(line)[-1]
    shares = np.arange(1, _SAMPLES_PER_LEG + 1) / _SAMPLES_PER_LEG

    def unpack(values: Floats) -> tuple[Floats, Floats]:
        curvature = np.zeros(count)
        curvature[arcs] = values[count:]
        return values[:count], curvature

    def misses(values: Floats) -> Floats:
        x_m, y_m, heading = _samples(runway, *unpack(values), shares)
        nearest = shapely.get_coordinates(shapely.shortest_line(shapely.points(x_m, y_m), line))[1::2]
        aside = (nearest[:, 1] - y_m) * np.cos(heading) - (nearest[:, 0] - x_m) * np.sin(heading)
        stretch = 0.01 * (values[:count] - legs[:, 0])  # settles what the line leaves open
        return np.concatenate([aside, stretch, _END_WEIGHT * (end - (x_m[-1], y_m[-1]))])

    # Only a sustained turn of the line may be too tight to fly, not jitter or a sharp corner.
    ends = np.cumsum(legs[:, 0])
    flyable = 1 / np.array(
        [widest_radius_m(climb, *span) for span in zip(0.9 * (ends - legs[:, 0]), 1.1 * ends, strict=True)]
    )
    drawn = np.where(np.abs(legs.prod(axis=1)) > _SUSTAINED_RAD, 1.02 * np.abs(legs[:, 1]), 0.0)
    tightest = np.maximum(flyable, drawn)[arcs]
    lower = np.r_[runway.length_m - 1e-6, np.full(count - 1, 0.5), -tightest]
    upper = np.r_[np.full(count, math.inf), tightest]
    start, scale = (
        np.r_[legs[:, 0], legs[arcs, 1].clip(-tightest, tightest)],
        np.r_[np.full(count, 100.0), np.full(len(arcs), 1e-5)],
    )
    fit = least_squares(
        lambda values: misses(values * scale),
        start / scale,
        bounds=(lower / scale, upper / scale),
        max_nfev=30,
    )
    length, curvature = unpack(fit.x * scale)
    track = Track(runway.start, ()).then(map(Leg, length.tolist(), curvature.tolist()))
    return _ending_on(track, *end.tolist())


def _samples(
    runway: Runway, length: Floats, curvature: Floats, shares: Floats
) -> tuple[Floats, Floats, Floats]:
    """x, y and heading at the same shares of every leg."""
    turn = length * curvature
    heading = runway.start.heading_rad + np.cumsum(turn) - turn
    east, north, _ = advance(0.0, 0.0, heading, length, curvature)
    x_m, y_m = runway.start.x_m + np.cumsum(east) - east, runway.start.y_m + np.cumsum(north) - north
    x_m, y_m, heading = advance(x_m, y_m, heading, np.outer(shares, length), curvature)
    return x_m.T.ravel(), y_m.T.ravel(), heading.T.ravel()


def _ending_on(track: Track, x_m: float, y_m: float) -> Track:
    """The fit ends close to the last point. Bend its last turn, or make one, to end on it exactly."""
    *before, last = track.legs
    if last.curvature:
        lead = Track(track.start, tuple(before))
        return lead.then([arc_to(lead.end, x_m, y_m)])
    lead = Track(track.start, tuple(before) or (Leg(last.length_m / 2),))
    left = ahead_and_left(lead.end, x_m, y_m)[1] > 0
    bend = before.pop() if before else None
    if bend and abs(bend.length_m * bend.curvature) > _TOLERANCE_RAD:
        lead, radius_m, left = Track(track.start, tuple(before)), 1 / abs(bend.curvature), bend.curvature > 0
    else:
        radius_m = _GENTLE_M
    return lead.then(turn_towards(lead.end, x_m, y_m, radius_m, left) or [arc_to(lead.end, x_m, y_m)])
