"""Other traffic as the planners meet it: whatever a route can pass neither under nor, as yet, over."""

import math

import numpy as np
import shapely

from ...data.bands import Band
from ...data.departure import Departure
from ...data.track import Track
from ...data.units import FT, NM
from ..obstacles.index import Obstacle
from .check import climbs_of, straight_m
from .encounters import BOTTOM, FROM_START, STEP_M, TO_END, TOP, TURNING_M, WIDTH
from .index import pieces_of, relation
from .limits import LIMIT_STEP_M, Climbs

_ROOM_KEPT = 0.8  # of the distance to a point that the route cannot help passing
_LEAST_RADIUS_M = 1000.0  # near a split the search decides: a planner cannot share a part of another route
_WAYPOINT_M = 3 * NM  # a limit's waypoint may lie so much beyond where it is needed
_JOINED = 4  # pieces to an obstacle


def traffic_obstacles(departure: Departure, end_elevation_m: float, initial: Track) -> list[Obstacle]:
    if departure.traffic is None:
        return []
    climbs, start_m = climbs_of(departure, end_elevation_m), straight_m(departure, end_elevation_m)
    fixed = [
        (initial.end.x_m, initial.end.y_m),
        *((at.x_m, at.y_m) for at in (*departure.via, departure.exit)),
    ]
    return [
        obstacle
        for band in departure.traffic.bands
        for obstacle in _of_band(band, departure, climbs, start_m, shapely.MultiPoint(fixed))
    ]


def _of_band(
    band: Band, departure: Departure, climbs: Climbs, start_m: float, fixed: shapely.Geometry
) -> list[Obstacle]:
    assert departure.traffic is not None
    minima, (same_runway, same_exit) = departure.traffic.minima, relation(band, departure)
    lateral_m, vertical_m = minima.lateral_nm * NM, minima.vertical_ft * FT
    goal, pieces, obstacles = shapely.Point(departure.exit.x_m, departure.exit.y_m), pieces_of(band), []
    for first in range(0, 0 if same_runway and same_exit else len(pieces), _JOINED):
        some = pieces[first : first + _JOINED]
        line = shapely.LineString([some[0, :2], some[-1, 2:4]])
        cap_m = LIMIT_STEP_M * ((some[:, BOTTOM].min() - vertical_m + 1) // LIMIT_STEP_M)
        climb_m = climbs.sure * max(line.distance(goal) - lateral_m - _WAYPOINT_M, 0.0)
        if cap_m >= climbs.top_m - 1 or (
            cap_m >= climbs.least_cap_m and cap_m + climb_m >= climbs.exit_m - 1
        ):
            continue
        floor_m = LIMIT_STEP_M * math.ceil((some[:, TOP].max() + vertical_m - 1) / LIMIT_STEP_M)
        over_m = departure.runway.length_m + (floor_m - climbs.start_m) / climbs.sure + _WAYPOINT_M
        radius_m = lateral_m
        if band.kind == "departure":
            parted_m = some[-1, FROM_START] - (start_m + TURNING_M if same_runway else band.straight_m)
            parted_m = min(parted_m, some[0, TO_END] - TURNING_M) if same_exit else parted_m
            radius_m = min(radius_m, math.sin(math.radians(minima.divergence_deg)) * parted_m)
        radius_m = min(radius_m + np.max(some[:, WIDTH]) + STEP_M, _ROOM_KEPT * line.distance(fixed))
        if radius_m >= _LEAST_RADIUS_M:
            until_m = over_m if floor_m <= climbs.top_m + 1 else math.inf
            obstacles.append(Obstacle(band.name, line, float(radius_m), 0.0, float(until_m)))
    return obstacles
