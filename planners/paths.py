"""Ask a planner for its polyline, stretch by stretch, and refuse an answer that makes no sense."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..data.arrays import Floats
from ..data.errors import InputError, NoRouteError
from ..data.features import Fix
from ..data.track import Pose
from .obstacles import distances_along
from .protocol import Planner, PlanRequest
from .task import Task

_MAX_POINTS = 1_000_000
_LONGEST_IN_MAP_PERIMETERS = 10


@dataclass(frozen=True, eq=False)
class Asking:
    """One planner at one population weight."""

    planner: Planner
    name: str
    task: Task
    weight: float
    potential: Floats
    noise_cost: Callable[[float], Floats] | None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def cost(self) -> Floats:
        return 1.0 + self.weight * self.task.gain * self.potential

    def request(self, start: Pose, goal: Fix, flown_m: float) -> PlanRequest:
        task = self.task
        return PlanRequest(
            task.field.grid,
            _read_only(task.field.people),
            _read_only(self.potential),
            _read_only(self.cost),
            start,
            (goal.x_m, goal.y_m),
            goal.heading_rad,
            self.weight,
            flown_m,
            task.climb,
            task.obstacles,
            self.noise_cost,
            self.notes,
        )

    @property
    def first_request(self) -> PlanRequest:
        return self.request(self.task.initial.end, self.task.fixes[0], self.task.initial.length_m)

    def stretches(self, waypoints: Sequence[Sequence[Fix]] = ()) -> list[Floats]:
        """A polyline to each fix in turn, by way of the waypoints given for it."""
        pose, flown, stretches = self.task.initial.end, self.task.initial.length_m, []
        for index, fix in enumerate(self.task.fixes):
            points = [np.array([[pose.x_m, pose.y_m]])]
            for goal in (*(waypoints[index] if waypoints else ()), fix):
                if math.dist((pose.x_m, pose.y_m), (goal.x_m, goal.y_m)) < 1.0:
                    points.append(np.array([[goal.x_m, goal.y_m]]))
                    continue
                path = ask(self.planner, self.name, self.request(pose, goal, flown))
                east, north = path[-1] - path[-2]
                heading = math.atan2(north, east) if goal.heading_rad is None else goal.heading_rad
                pose, flown = Pose(goal.x_m, goal.y_m, heading), flown + float(distances_along(path)[-1])
                points.append(path[1:])
            stretches.append(np.vstack(points))
        return stretches


def _read_only(values: Floats) -> Floats:
    view = values.view()
    view.flags.writeable = False
    return view


def ask(planner: Planner, name: str, request: PlanRequest) -> Floats:
    """The planner's path, from the very start to the very goal and clear of every obstacle."""
    try:
        return _checked(_call(planner, name, request), name, request)
    except InputError:
        # A planner is not to blame for failing where there is no way, or none that is short enough.
        if request.walls() or not request.is_clear(request.goal, request.goal):
            raise request.no_route() from None
        raise


def _call(planner: Planner, name: str, request: PlanRequest) -> object:
    try:
        return planner(request)
    except (InputError, NoRouteError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"The planner '{name}' failed with {type(error).__name__}: {error}") from error


def _checked(answer: object, name: str, request: PlanRequest) -> Floats:
    def refuse(fault: str) -> InputError:
        return InputError(
            f"The planner '{name}' {fault}. It must return (x, y) rows in metres, from request.start to "
            "request.goal, that pass request.is_clear."
        )

    try:
        path = np.asarray(answer)
    except (TypeError, ValueError):
        raise refuse("returned rows that are not pairs of numbers") from None
    if path.dtype.kind not in "fiu":
        raise refuse(f"returned a {type(answer).__name__} that is not an array of numbers")
    if path.ndim != 2 or path.shape[1] != 2 or not 2 <= len(path) <= _MAX_POINTS:
        raise refuse(f"returned an array of shape {path.shape}, not 2 to {_MAX_POINTS:,} rows of 2 columns")
    if not np.isfinite(path).all():
        raise refuse("returned NaN or infinity")
    # A planner that works on cells may stop at the centre of the one that holds an end.
    for verb, point, end in (("starts", path[0], request.start_xy), ("ends", path[-1], request.goal)):
        if (miss := math.dist(point, end)) > 1.5 * request.grid.cell_m:
            raise refuse(f"{verb} {miss:.6g} m from the {'start' if verb == 'starts' else 'goal'}")
    west, south, east, north = request.grid.bounds
    if ((path < (west - 1, south - 1)) | (path > (east + 1, north + 1))).any():
        raise refuse("crosses the edge of the map")
    path = np.vstack([request.start_xy, path, request.goal])
    path = path[np.append(True, np.hypot(*np.diff(path, axis=0).T) > 1e-6)]
    if (length := distances_along(path)[-1]) > _LONGEST_IN_MAP_PERIMETERS * 2 * (east - west + north - south):
        raise refuse(f"returned a path {length / 1000:,.0f} km long")
    if obstacle := request.obstacles.on_path(path, request.flown_m, margins=False):
        raise refuse(f"crosses {obstacle}")
    return path
