"""The local metric frame: x east and y north, in metres from the start of the take-off roll.

A *heading* is in radians, anticlockwise from the frame's x axis. A *course* is in degrees, clockwise from
true north, and appears only in what users read and write.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

if TYPE_CHECKING:
    from pyproj import Proj

_PROBE_M = 10.0


@cache
def _projection(crs: str) -> "Proj":
    from pyproj import Proj

    return Proj(crs)


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def course_and_distance(lat: float, lon: float, to_lat: float, to_lon: float) -> tuple[float, float]:
    """The initial true course in degrees, and the length in metres, of the geodesic between two points."""
    course, _, distance = _ellipsoid().inv(lon, lat, to_lon, to_lat)
    return float(course % 360.0), float(distance)


def destination(lat: float, lon: float, course_deg: float, distance_m: float) -> tuple[float, float]:
    """The latitude and longitude reached along a geodesic."""
    to_lon, to_lat, _ = _ellipsoid().fwd(lon, lat, course_deg, distance_m)
    return float(to_lat), float(to_lon)


@dataclass(frozen=True)
class LocalFrame:
    """An azimuthal equidistant projection of WGS 84: it has no seam at 180 degrees or near the poles."""

    lat: float
    lon: float

    @property
    def crs(self) -> str:
        return f"+proj=aeqd +lat_0={self.lat:.9f} +lon_0={self.lon:.9f} +datum=WGS84 +units=m +no_defs"

    def _project(self, first: ArrayLike, second: ArrayLike, inverse: bool) -> tuple[Floats, Floats]:
        shape = np.shape(first)
        # pyproj takes an array of one element for a scalar, which NumPy deprecates.
        flat = [np.ravel(v).tolist() if np.size(v) == 1 else np.ravel(v) for v in (first, second)]
        one, other = _projection(self.crs)(flat[0], flat[1], inverse=inverse)
        return np.reshape(one, shape).astype(float), np.reshape(other, shape).astype(float)

    def to_local(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """x and y."""
        return self._project(lon, lat, inverse=False)

    def to_geographic(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        lon, lat = self._project(x_m, y_m, inverse=True)
        return lat, lon

    def point(self, lat: float, lon: float) -> tuple[float, float]:
        """`to_local` for one point."""
        x_m, y_m = self.to_local(lat, lon)
        return float(x_m), float(y_m)

    def position(self, x_m: float, y_m: float) -> tuple[float, float]:
        """`to_geographic` for one point."""
        lat, lon = self.to_geographic(x_m, y_m)
        return float(lat), float(lon)

    def course_deg(self, x_m: float, y_m: float, heading_rad: float) -> float:
        """The true course of a heading at a point. The frame's north is true only at its origin."""
        ahead = self.position(x_m + _PROBE_M * math.cos(heading_rad), y_m + _PROBE_M * math.sin(heading_rad))
        return course_and_distance(*self.position(x_m, y_m), *ahead)[0]

    def heading_rad(self, x_m: float, y_m: float, course_deg: float) -> float:
        """The heading of a true course at a point."""
        ahead_x, ahead_y = self.point(*destination(*self.position(x_m, y_m), course_deg, _PROBE_M))
        return math.atan2(ahead_y - y_m, ahead_x - x_m)
