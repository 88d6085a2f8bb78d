"""What terrain and peaks demand of a route: the one definition, for the planners and for the check.

Every peak and every terrain cell has a *reach*: a track that comes that close must clear it. The reach is the
corridor's half-width, except near the runway's end, from which it splays as a PANS-OPS departure area does.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from ...data.compiled import compiled
from ...data.departure import Departure
from ...data.features import Runway, Terrain
from ...data.grid import Grid
from ...data.scenario.rules import Rules
from ..criteria.formulas import SPLAY, STRIP_HALF_WIDTH_M

if TYPE_CHECKING:
    from ..field import Field

_RASTER_ERROR_M = 30.0  # trees, buildings and noise in a surface model of level ground
_STEEPEST_RUNWAY = 0.02
_GENTLE_SLOPE = 0.025  # across a coarse cell, whose top may lie at its far side
_ALLOWANCE_ENDS_M = 6000.0


@dataclass(frozen=True, eq=False)
class Ground:
    """Elevations are above mean sea level, and -inf where unknown."""

    grid: Grid
    top_m: Floats  # each cell's own highest point
    reach_m: Floats  # measured from the cell's edge
    highest_m: Floats  # the highest ground that reaches any part of each cell
    peak_discs: Floats  # rows of x, y, reach and elevation, in the order of the field's peaks
    flat_limit_m: float  # higher ground is an obstacle at any height
    runway_length_m: float
    rules: Rules

    @classmethod
    def of(cls, field: "Field", departure: Departure) -> "Ground":
        runway, rules, terrain = departure.runway, departure.rules, field.terrain
        grid = terrain.grid if terrain else field.grid
        highest = np.full(grid.shape, -math.inf)
        top, reach = highest, np.zeros(grid.shape)
        if terrain:
            top, reach = tops_m(terrain, runway), _reach_m(*grid.centres(), runway, rules)
            _spread(top, reach / grid.cell_m, highest)
        x_m, y_m, elevation = np.array([(p.x_m, p.y_m, p.elevation_m) for p in field.peaks]).reshape(-1, 3).T
        discs = np.column_stack([x_m, y_m, _reach_m(x_m, y_m, runway, rules), elevation])
        flat_limit = runway.elevation_m + rules.high_ground_m if rules.obstacles == "flat" else math.inf
        return cls(grid, top, reach, highest, discs, flat_limit, runway.length_m, rules)

    def clearance_m(self, distance_m: ArrayLike) -> Floats:
        """The least height over the ground, at distances from brake release."""
        beyond = np.asarray(distance_m, float) - self.runway_length_m
        growing = beyond * self.rules.terrain_clearance_percent / 100
        return np.asarray(np.clip(growing, 0.0, self.rules.terrain_clearance_m))


def _along_and_across(x_m: Floats, y_m: Floats, runway: Runway) -> tuple[Floats, Floats]:
    east, north = x_m - runway.start.x_m, y_m - runway.start.y_m
    cos, sin = math.cos(runway.start.heading_rad), math.sin(runway.start.heading_rad)
    return east * cos + north * sin, north * cos - east * sin


def _reach_m(x_m: Floats, y_m: Floats, runway: Runway, rules: Rules) -> Floats:
    along, across = _along_and_across(x_m, y_m, runway)
    splayed = STRIP_HALF_WIDTH_M + SPLAY * np.hypot(along - runway.length_m, across)
    return np.asarray(np.minimum(splayed, rules.terrain_corridor_m))


def end_elevation_m(terrain: Terrain | None, runway: Runway) -> float:
    """Of the runway's departure end: as given, or else as the terrain has it where the runway slopes up."""
    if runway.end_elevation_m is not None or terrain is None:
        return runway.elevation_m + runway.rise_m
    along, across = _along_and_across(*terrain.grid.centres(), runway)
    at_end = terrain.mean_m.flat[np.argmin(np.hypot(along - runway.length_m, across))]
    rise = np.clip(np.nan_to_num(at_end - runway.elevation_m), 0.0, _STEEPEST_RUNWAY * runway.length_m)
    return runway.elevation_m + float(rise)


def tops_m(terrain: Terrain, runway: Runway, with_allowance: bool = True) -> Floats:
    """The cells' tops, less what a raster cannot be trusted for beside the runway.

    A cell that holds part of the runway strip cannot say where its top is, so it counts as level. Further out
    an allowance fades away, for raster error and for a runway that slopes up: flights leave a level one.
    """
    along, across = _along_and_across(*terrain.grid.centres(), runway)
    from_runway = np.hypot(along - np.clip(along, 0.0, runway.length_m), across)
    rise = max(end_elevation_m(terrain, runway) - runway.elevation_m, 0.0)
    error = max(_RASTER_ERROR_M, _GENTLE_SLOPE * terrain.grid.cell_m)
    allowance = with_allowance * (error + rise) * np.maximum(1 - from_runway / _ALLOWANCE_ENDS_M, 0.0)
    top = np.where(np.isnan(terrain.highest_m), -math.inf, terrain.highest_m - allowance)
    on_strip = from_runway <= STRIP_HALF_WIDTH_M + terrain.grid.cell_m / math.sqrt(2)
    return np.ascontiguousarray(np.where(on_strip, np.minimum(top, runway.elevation_m - allowance), top))


@compiled
def _spread(top_m: Floats, reach_cells: Floats, highest_m: Floats) -> None:
    """Raise `highest_m` to each cell's top, in every cell that it reaches."""
    rows, columns = top_m.shape
    for row in range(rows):
        for column in range(columns):
            top, reach = top_m[row, column], reach_cells[row, column]
            if top == -math.inf:
                continue
            for to_row in range(max(row - int(reach) - 1, 0), min(row + int(reach) + 2, rows)):
                gap = max(abs(to_row - row) - 1, 0)
                span = int(math.sqrt(reach * reach - gap * gap)) + 1
                for to_column in range(max(column - span, 0), min(column + span + 1, columns)):
                    highest_m[to_row, to_column] = max(highest_m[to_row, to_column], top)
