"""Everything that stays the same while the routes of one departure are planned."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.arrays import Floats
from ..data.departure import Departure, NominalClimb
from ..data.features import Fix
from ..data.track import Track
from .field import Field
from .obstacles import Obstacles
from .potential import potential_gain


@dataclass(frozen=True, eq=False)
class Task:
    field: Field
    departure: Departure
    climb: NominalClimb
    initial: Track

    @cached_property
    def obstacles(self) -> Obstacles:
        return Obstacles.of(self.field, self.departure, self.climb, self.initial)

    @cached_property
    def gain(self) -> float:
        return potential_gain(self.field.grid, self.field.people, self.field.potential)

    @property
    def fixes(self) -> tuple[Fix, ...]:
        """Those still to be passed after the initial leg."""
        return (*self.departure.via, self.departure.exit)

    @cached_property
    def needs_m(self) -> Floats:
        """For each fix, the distance from brake release that the climb to its altitude takes."""
        climb, elevation = self.climb, self.departure.runway.elevation_m
        heights = [min(fix.min_altitude_m - elevation, climb.height_m.max()) for fix in self.departure.via]
        rising, first = np.unique(np.maximum.accumulate(climb.height_m), return_index=True)
        needs = np.interp(heights, rising, climb.distance_m[first], left=0.0)
        return np.append(needs, climb.min_length_m)

    @cached_property
    def corners(self) -> Floats:
        """The end of the initial leg and the fixes, as (x, y) rows."""
        return np.array([(at.x_m, at.y_m) for at in (self.initial.end, *self.fixes)], float)

    def radius_m(self, from_m: float, to_m: float = math.inf) -> float:
        """A turn radius that holds all the way between two distances."""
        between = np.clip(self.climb.distance_m, from_m, to_m)
        return float(self.climb.radius_at(np.append(between, from_m)).max())
