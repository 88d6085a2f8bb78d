"""What a planner is asked, and what it answers."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..data.arrays import Bools, Floats, Ints
from ..data.departure import NominalClimb
from ..data.errors import NoRouteError
from ..data.grid import Grid
from ..data.track import Pose
from .obstacles.collision import CLEAR, MAP_EDGE
from .obstacles.map import Obstacles

_NAMED = 4
_BY_START_M = 3000.0  # a point this close is taken to be reached directly; any other, by however long a way


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """One stretch of a route, in metres east and north. Arrays on the grid are indexed `[row, column]`.

    A planner need only get from `start` to `goal` in the clear. Headings and turn radii are there for
    planners that can use them: the legs that are fitted to the path keep to them either way.
    """

    grid: Grid
    people: Floats  # in each cell
    potential: Floats  # from 0 to 1
    cost: Floats  # the cost of a metre over each cell: 1 over nobody, more with the potential and the weight
    start: Pose
    goal: tuple[float, float]
    goal_heading_rad: float | None
    population_weight: float  # 0 ignores people, 1 is the nominal value
    flown_m: float  # from brake release to the start
    climb: NominalClimb  # height and turn radius, by distance from brake release
    obstacles: Obstacles
    noise_cost: Callable[[float], Floats] | None = None  # awakenings a metre over each cell, so far along
    notes: list[str] = dataclasses.field(default_factory=list)  # append what the user should know

    @property
    def start_xy(self) -> tuple[float, float]:
        return self.start.x_m, self.start.y_m

    @cached_property
    def blocked(self) -> Bools:
        """Cells to keep out of. A step between the centres of two free cells that touch is always clear."""
        return np.asarray(self._blockers != CLEAR)

    def is_clear(self, a: ArrayLike, b: ArrayLike, flown_m: float | None = None) -> bool:
        """Whether the straight line from (x, y) `a` to `b` misses every obstacle, however thin.

        `flown_m` is the distance from brake release to `a`, which sets the height. Without it, the answer
        holds however the aircraft got there.
        """
        if flown_m is not None:
            return bool(self.obstacles.blockers(a, b, flown_m, flown_m)[0] == CLEAR)
        direct = math.dist(np.asarray(a, float).tolist(), self.start_xy)
        least = self.flown_m + direct
        return bool(
            self.obstacles.blockers(a, b, least, least if direct < _BY_START_M else math.inf)[0] == CLEAR
        )

    @cached_property
    def _blockers(self) -> Ints:
        centres = np.column_stack([at.ravel() for at in self.grid.centres()])
        found = np.full(len(centres), CLEAR)
        half = self.grid.cell_m / 2 * (1 - 1e-12)
        direct = np.hypot(*(centres - self.start_xy).T)
        least = self.flown_m + direct
        most = np.where(direct < _BY_START_M, least, math.inf)
        for spoke in half * np.array([(1, 0), (0, 1), (1, 1), (1, -1)]):
            across = self.obstacles.blockers(centres - spoke, centres + spoke, least - 3 * half, most)
            found = np.maximum(found, across)
        return found.reshape(self.grid.shape)

    def walls(self) -> str | None:
        """The obstacles that cut the start off from the goal, if any do."""
        from scipy import ndimage

        regions, _ = ndimage.label(~self.blocked, np.ones((3, 3)))
        x_m, y_m = self.grid.centres()
        here, there = (
            regions == regions.flat[np.argmin(np.hypot(x_m - x, y_m - y) + 1e9 * self.blocked)]
            for x, y in (self.start_xy, self.goal)
        )
        if (here & there & ~self.blocked).any():
            return None
        return self._names(ndimage.binary_dilation(min(here, there, key=np.sum), np.ones((3, 3))))

    def no_route(self) -> NoRouteError:
        """The error to raise when a search finds nothing. It names what is in the way."""
        if walls := self.walls():
            return NoRouteError(f"the way is closed by {walls}")
        x_m, y_m = self.grid.centres()
        radius = float(self.climb.radius_at(self.flown_m))
        to_an_end = np.minimum(*(np.hypot(x_m - x, y_m - y) for x, y in (self.start_xy, self.goal)))
        near = (
            self._names(to_an_end < 3 * radius) or self._names(self.blocked) or self.obstacles.names[MAP_EDGE]
        )
        return NoRouteError(f"turns of {radius / 1000:.1f} km radius or more cannot keep clear of {near}")

    def _names(self, cells: Bools) -> str:
        counts = Counter(self._blockers[cells & self.blocked].tolist())
        names = [self.obstacles.names[number] for number, _ in counts.most_common()]
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        return ", ".join(names[:_NAMED]) + more


class Planner(Protocol):
    def __call__(self, request: PlanRequest, /) -> ArrayLike:
        """(x, y) rows from the start to the goal. With no way through, raise `request.no_route()`."""


def ignores_people(planner: Callable[[PlanRequest], Floats]) -> Callable[[PlanRequest], Floats]:
    """Declares a baseline: it is planned once, at weight 0, and its detours and legs ignore people too."""
    vars(planner)["ignores_people"] = True
    return planner
