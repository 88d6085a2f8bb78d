"""Made-up departures on which to try a planner."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.departure import Departure, NominalClimb
from ..data.features import Fix, Peak, Runway, Zone
from ..data.geodesy import LocalFrame
from ..data.grid import Grid
from ..data.scenario.rules import Rules
from ..data.track import Leg, Pose, Track
from .field import Field
from .graph.problem import RoutingProblem
from .potential import repulsive_potential

_TOWN_M = 1200.0


def scene(
    exit_fix: Fix,
    *,
    towns: Sequence[tuple[float, float, float]] = (),
    zones: Sequence[Zone] = (),
    peaks: Sequence[Peak] = (),
    min_length_m: float = 0.0,
    margin_m: float = 20_000.0,
    cell_m: float = 500.0,
    **departure: Any,
) -> RoutingProblem:
    """A twin jet that takes off to the east from (0, 0), at sea level, and may turn at (4000, 0).

    Towns are rows of x, y and people. Other keywords go to `Departure`.
    """
    runway = Runway("09", Pose(0.0, 0.0, 0.0), 3000.0, 0.0)
    asked = Departure(runway, exit_fix, **{"rules": Rules(criteria="nominal"), **departure})
    points = np.array([(0.0, 0.0), *((fix.x_m, fix.y_m) for fix in asked.fixes)])
    grid = Grid.around(points[:, 0], points[:, 1], margin_m, cell_m)
    (x_m, y_m), people = grid.centres(), np.zeros(grid.shape)
    for east, north, count in towns:
        spread = np.exp(-((x_m - east) ** 2 + (y_m - north) ** 2) / (2 * _TOWN_M**2))
        people += count * spread * cell_m**2 / (2 * np.pi * _TOWN_M**2)
    field = Field(
        LocalFrame(0.0, 0.0),
        grid,
        people,
        repulsive_potential(grid, people),
        None,
        tuple(peaks),
        tuple(zones),
    )
    climb = NominalClimb(
        distance_m=np.array([0.0, 2500.0, 10_000.0, 20_000.0, 40_000.0, 80_000.0]),
        height_m=np.array([0.0, 0.0, 900.0, 1500.0, 3000.0, 5500.0]),
        turn_radius_m=np.array([3000.0, 3000.0, 2600.0, 4300.0, 5000.0, 8000.0]),
        ground_speed_ms=np.array([0.0, 88.0, 95.0, 138.0, 150.0, 190.0]),
        first_turn_m=4000.0,
        min_length_m=min_length_m,
    )
    return RoutingProblem(field, asked, climb, Track(runway.start, (Leg(4000.0),)))
