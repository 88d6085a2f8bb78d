"""Things on the map, in the local frame. Altitudes and elevations are above mean sea level."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .arrays import Floats
from .grid import Grid
from .track import Pose

if TYPE_CHECKING:
    from shapely import Geometry

PlaceKind = Literal["residential", "school", "hospital", "industrial"]


@dataclass(frozen=True)
class Runway:
    name: str
    start: Pose  # brake release
    length_m: float
    elevation_m: float
    end_elevation_m: float | None = None  # of the departure end, where it is known

    def point_at(self, distance_m: float) -> tuple[float, float]:
        """On the centreline, so far from brake release."""
        heading = self.start.heading_rad
        return self.start.x_m + distance_m * math.cos(heading), self.start.y_m + distance_m * math.sin(
            heading
        )

    @property
    def rise_m(self) -> float:
        """How far the departure end lies above the aerodrome; negative if below."""
        return 0.0 if self.end_elevation_m is None else self.end_elevation_m - self.elevation_m


@dataclass(frozen=True)
class Fix:
    """A named point of a route, with the limits that hold as it is passed."""

    name: str
    x_m: float
    y_m: float
    min_altitude_m: float = -math.inf
    max_altitude_m: float = math.inf
    max_cas_ms: float = math.inf
    heading_rad: float | None = None  # required at the fix, if any


@dataclass(frozen=True)
class Zone:
    """Airspace to keep out of, between its floor and its ceiling."""

    name: str
    shape: "Geometry"
    floor_m: float = -math.inf
    ceiling_m: float = math.inf


@dataclass(frozen=True)
class Peak:
    name: str
    x_m: float
    y_m: float
    elevation_m: float


@dataclass(frozen=True, eq=False)
class Terrain:
    """Ground elevation by cell, NaN where no file covers it: the mean for noise, the top for clearance."""

    grid: Grid
    mean_m: Floats
    highest_m: Floats


@dataclass(frozen=True)
class Town:
    name: str
    x_m: float
    y_m: float
    people: float


@dataclass(frozen=True)
class Place:
    """A noise-sensitive place. With a limit on LAmax it constrains every route."""

    name: str
    x_m: float
    y_m: float
    kind: PlaceKind = "residential"
    ambient_db: float = 0.0
    max_lamax_db: float = math.inf


@dataclass(frozen=True)
class Reading:
    """What a reader understood of one input. `check` prints it and the report quotes it."""

    source: str  # a file's name without its folder, or the name of a built-in data set
    facts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    credit: str = ""
    people: float | None = None  # of a population file: those of its people who count in the study area
    topic: str = ""  # of inputs that come by the dozen, which the report folds together
