"""What is published with a route: its legs, speed limits and gradient, and the obstacles behind them."""

import math
from dataclasses import dataclass

from ...data.bands import Band, Crossing
from ...data.scenario.rules import CriteriaName
from ...data.track import Track


@dataclass(frozen=True)
class AssessedObstacle:
    """One row of the obstacle table. The fields are its columns."""

    name: str
    lat: float
    lon: float
    elevation_m: float
    distance_m: float  # along the route, from the runway's end
    offset_m: float  # from the route
    area: str  # primary or secondary
    clearance_m: float  # that it needs
    gradient_percent: float | None  # that it needs; None if it stands above a cap, where none is enough
    close_in: bool  # it needs a gradient only up to 60 m, so it is published and the gradient is not


@dataclass(frozen=True)
class SpeedLimit:
    """It holds from take-off to the end of a turn. `at_m` is its fix's distance along the coded legs."""

    at_m: float
    cas_ms: float


@dataclass(frozen=True)
class AltitudeLimit:
    """A floor or a cap that keeps a route clear of `other` traffic. `at_m` is along the coded legs."""

    at_m: float
    min_altitude_m: float
    max_altitude_m: float
    other: str


@dataclass(frozen=True)
class Publication:
    criteria: CriteriaName
    coded: Track  # as the legs run: a fly-by turn is a corner, written as an arc of next to no length
    designed: Track  # with each fly-by turn at its design radius
    speed_limits: tuple[SpeedLimit, ...]  # one for each turn that a limit holds in; at most two speeds
    turn_altitude_m: float  # the least for the first turn
    end_elevation_m: float  # of the runway, where the gradient starts
    gradient: float
    gradient_until_m: float | None  # an altitude; None if the gradient is the standard one
    controlling: AssessedObstacle | None  # None if the standard gradient clears everything
    obstacles: tuple[AssessedObstacle, ...]  # those that come nearest to the gradient, the steepest first
    # Where there is other traffic:
    altitude_limits: tuple[AltitudeLimit, ...] = ()
    band: Band | None = None
    crossings: tuple[Crossing, ...] = ()

    @property
    def gradient_percent(self) -> float:
        """Rounded up, as it is published."""
        return math.ceil(1e4 * self.gradient - 1e-6) / 100
