"""What is asked of a route, in the local frame, and the ways in which a flight can fall short of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .bands import OtherTraffic
from .features import Fix, Runway
from .scenario.rules import Rules

if TYPE_CHECKING:
    from shapely import Geometry


@dataclass(frozen=True)
class Ceiling:
    """An altitude not to be exceeded until some distance along the track."""

    until_m: float
    altitude_m: float


@dataclass(frozen=True)
class Departure:
    """From a runway, over the first fix and the required fixes in order, to the exit fix."""

    runway: Runway
    exit: Fix
    rules: Rules
    first_fix: Fix | None = None
    via: tuple[Fix, ...] = ()
    waived_zones: tuple[str, ...] = ()  # these do not apply up to the first fix
    corridor: "Geometry | None" = None  # the track stays inside
    ceiling: Ceiling | None = None
    traffic: OtherTraffic | None = None  # to keep clear of

    @property
    def fixes(self) -> tuple[Fix, ...]:
        return (*([self.first_fix] if self.first_fix else []), *self.via, self.exit)

    @property
    def turn_height_m(self) -> float:
        """The least for a turn, over the aerodrome. It counts from the runway's end where that is higher."""
        return self.rules.min_turn_height_m + max(self.runway.rise_m, 0.0)


@dataclass(frozen=True, eq=False)
class NominalClimb:
    """What a planner may assume before a profile is chosen, by distance from brake release.

    Beyond the last distance the last values hold.
    """

    distance_m: Floats
    height_m: Floats  # the standard procedures are at least this high
    turn_radius_m: Floats  # and can hold a turn this tight within the bank limit, in the scenario's wind
    ground_speed_ms: Floats  # and are no faster than this
    first_turn_m: float  # where they have passed the least height for a turn
    min_length_m: float  # where they have reached the exit's altitude and speed
    steepest_m: Floats | None = (
        None  # for a procedure: the steepest of the standard climbs is at least this high
    )

    def height_at(self, distance_m: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(distance_m, float), self.distance_m, self.height_m))

    def radius_at(self, distance_m: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(distance_m, float), self.distance_m, self.turn_radius_m))


@dataclass(frozen=True)
class Violation:
    """A broken rule: where it is worst, and by how much."""

    rule: str
    message: str
    distance_m: float
    lat: float
    lon: float
    excess: float
    unit: str


def lowest_climb(climbs: Sequence[NominalClimb]) -> NominalClimb:
    """What a planner may assume of several types or days at once: the lowest climb, and the widest turns."""
    distance_m = np.unique(np.concatenate([climb.distance_m for climb in climbs]))

    def each(column: str) -> list[Floats]:
        return [np.interp(distance_m, climb.distance_m, getattr(climb, column)) for climb in climbs]

    return NominalClimb(
        distance_m=distance_m,
        height_m=np.min(each("height_m"), axis=0),
        turn_radius_m=np.max(each("turn_radius_m"), axis=0),
        ground_speed_ms=np.max(each("ground_speed_ms"), axis=0),
        first_turn_m=max(climb.first_turn_m for climb in climbs),
        min_length_m=max(climb.min_length_m for climb in climbs),
        steepest_m=None if climbs[0].steepest_m is None else np.min(each("steepest_m"), axis=0),
    )
