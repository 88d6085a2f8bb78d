"""Other traffic as bands of altitude along paths, and the places where a route passes over or under it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .arrays import Floats
from .geodesy import LocalFrame
from .scenario.arrivals import SeparationSettings

# Columns of a band's point. ALONG counts from brake release, or for an arrival back from the threshold.
# Aircraft are between the altitudes LOW and HIGH, and no further than PAD to the side.
EAST, NORTH, ALONG, LOW, HIGH, PAD = range(6)
BAND_COLUMNS = 6


@dataclass(frozen=True, eq=False)
class Band:
    """Where the aircraft of one route can be. Its points are in the order flown."""

    name: str
    kind: Literal["arrival", "departure"]
    points: Floats
    straight_m: float = 0.0  # of a departure: how far from brake release its first turn may begin

    def moved(self, source: LocalFrame, target: LocalFrame) -> "Band":
        """The same band in the frame of another runway."""
        if source == target:
            return self
        x_m, y_m = target.to_local(*source.to_geographic(self.points[:, EAST], self.points[:, NORTH]))
        return replace(self, points=np.column_stack([x_m, y_m, self.points[:, ALONG:]]))


@dataclass(frozen=True)
class ClimbSpread:
    """The climbs of all that fly a departure: no steeper than a line from the earliest lift-off."""

    lift_off_m: float
    steepest: float
    sure: float  # a mean gradient that the weakest makes, which a limit to pass over may ask for


@dataclass(frozen=True, eq=False)
class OtherTraffic:
    bands: tuple[Band, ...]
    minima: SeparationSettings
    climbs: ClimbSpread  # of the departure that keeps clear of them


@dataclass(frozen=True)
class Crossing:
    """A stretch within the lateral minimum of another route, at the place where the two are nearest."""

    other: str
    lat: float
    lon: float
    distance_m: float  # from brake release
    lateral_nm: float  # the least of the stretch
    vertical_gap_ft: float  # the least between the bands; 0 where they overlap
    passes: Literal["over", "under", "through"]
    is_conflict: bool
