"""Everything that stays the same while the routes of one departure are planned."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...data.arrays import Floats
from ...data.departure import Departure, NominalClimb
from ...data.features import Fix
from ...data.track import Track
from ..criteria.design import Criteria
from ..field import Field
from ..obstacles.map import Obstacles
from ..potential import potential_gain


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    field: Field
    departure: Departure
    climb: NominalClimb
    initial: Track

    @cached_property
    def obstacles(self) -> Obstacles:
        return Obstacles.of(self.field, self.departure, self.climb, self.initial)

    @cached_property
    def criteria(self) -> Criteria | None:
        """Without other traffic, which the planners meet as obstacles."""
        return (
            Criteria(self.field, replace(self.departure, traffic=None))
            if self.departure.rules.is_procedure
            else None
        )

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
        end = self.initial.end
        return np.array([(end.x_m, end.y_m), *((fix.x_m, fix.y_m) for fix in self.fixes)], np.float64)

    def through_heading_rad(self, index: int) -> float | None:
        """A fix's own heading, or for one on the way, a mean that leans to its nearer neighbour."""
        if self.fixes[index].heading_rad is not None or index == len(self.fixes) - 1:
            return self.fixes[index].heading_rad
        legs = np.diff(self.corners[index : index + 3], axis=0)
        east, north = (legs / np.maximum((legs**2).sum(axis=1, keepdims=True), 1.0)).sum(axis=0)
        return math.atan2(north, east)

    def radius_m(self, from_m: float, to_m: float = math.inf) -> float:
        """A turn radius that holds all the way between two distances."""
        between = np.clip(self.climb.distance_m, from_m, to_m)
        return float(self.climb.radius_at(np.append(between, from_m)).max())
