"""Boundaries on the ellipsoid, as rows of longitude and latitude: edges, arcs and circles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod

from ...arrays import Floats
from ...geodesy import LocalFrame
from ..geo.crs import WGS84, shapes_to_frame

_Point = Sequence[float]  # longitude, latitude

_ARC_STEP_DEG = 2.0  # a chord then strays 0.015 % of the radius from its arc
_EDGE_STEP_M = 5000.0
_ELLIPSOID = Geod(ellps="WGS84")


def arc(
    centre: _Point, bearings_deg: tuple[float, float], radii_m: tuple[float, float], clockwise: bool
) -> Floats:
    """Equal bearings make a whole circle. Published ends differ a little in radius, which is blended."""
    start, end = bearings_deg
    sense = 1 if clockwise else -1
    sweep = sense * ((sense * (end - start)) % 360 or 360)
    count = 2 + math.ceil(abs(sweep) / _ARC_STEP_DEG)
    lon, lat = (np.full(count, value) for value in centre)
    bearings = np.linspace(start, start + sweep, count)
    return np.column_stack(_ELLIPSOID.fwd(lon, lat, bearings, np.linspace(*radii_m, count))[:2])


def circle(centre: _Point, radius_m: float) -> Floats:
    return arc(centre, (0, 0), (radius_m, radius_m), True)


def arc_between(centre: _Point, start: _Point, end: _Point, clockwise: bool) -> Floats:
    first, last = (_ELLIPSOID.inv(centre[0], centre[1], point[0], point[1]) for point in (start, end))
    return arc(centre, (first[0], last[0]), (first[2], last[2]), clockwise)


def edge(start: _Point, end: _Point, *, is_rhumb: bool) -> Floats:
    """A geodesic, or a rhumb line, which over an airspace's length is straight in degrees."""
    count = 0 if is_rhumb else int(_ELLIPSOID.inv(start[0], start[1], end[0], end[1])[2] // _EDGE_STEP_M)
    return np.array(
        [start, *(_ELLIPSOID.npts(start[0], start[1], end[0], end[1], count) if count else ()), end]
    )


def to_local(shape: Any, frame: LocalFrame) -> Any:
    """One ring, line or set of points in the local frame. An edge takes the short way across 180 degrees."""
    if shape.is_empty:
        return shape
    joined = shapely.transform(shape, lambda at: np.column_stack([np.unwrap(at[:, 0], period=360), at[:, 1]]))
    return shapes_to_frame(np.array([joined], dtype=object), CRS(WGS84), frame)[0]
