"""Ask a planner for its polyline, stretch by stretch, and refuse an answer that makes no sense."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...data.arrays import Floats
from ...data.errors import InputError, NoRouteError
from ...data.features import Fix
from ...data.track import Pose, Track
from ..geometry.dubins import turn_towards
from ..obstacles.map import distances_along
from ..protocol import Planner, PlanRequest
from .problem import RoutingProblem

_ON_THE_SPOT_RAD = math.radians(85.0)
_MAX_POINTS = 1_000_000
_LONGEST_IN_MAP_PERIMETERS = 10


@dataclass(frozen=True, eq=False)
class PlannerQuery:
    """One planner at one population weight."""

    planner: Planner
    name: str
    problem: RoutingProblem
    weight: float
    potential: Floats
    noise_cost: Callable[[float], Floats] | None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def cost(self) -> Floats:
        return 1.0 + self.weight * self.problem.gain * self.potential

    def request(self, start: Pose, goal: Fix, flown_m: float) -> PlanRequest:
        problem = self.problem
        return PlanRequest(
            problem.field.grid,
            _read_only(problem.field.people),
            _read_only(self.potential),
            _read_only(self.cost),
            start,
            (goal.x_m, goal.y_m),
            goal.heading_rad,
            self.weight,
            flown_m,
            problem.climb,
            problem.obstacles,
            self.noise_cost,
            self.notes,
        )

    @property
    def first_request(self) -> PlanRequest:
        return self.request(self.problem.initial.end, self.problem.fixes[0], self.problem.initial.length_m)

    def cost_m(self, points: Floats) -> float:
        """Of a polyline."""
        along = distances_along(points)
        samples = np.linspace(0.0, along[-1], 2 + int(along[-1] / 250.0))
        x_m, y_m = (np.interp(samples, along, values) for values in points.T)
        return float(along[-1] * self.problem.field.grid.sample(self.cost, x_m, y_m).mean())

    def stretches(self, waypoints: Sequence[Sequence[Fix]] = ()) -> list[Floats]:
        """A polyline to each fix in turn, by way of the waypoints given for it.

        The cheapest way to one fix may face away from the next, so the fixes are also tried with headings.
        """
        problem = self.problem
        headed = tuple(
            replace(fix, heading_rad=problem.through_heading_rad(n)) for n, fix in enumerate(problem.fixes)
        )
        found, failures = [], []
        for fixes in dict.fromkeys((problem.fixes, headed)):
            try:
                found.append(self._through(fixes, waypoints or [()] * len(fixes)))
            except NoRouteError as failure:
                failures.append(failure)
        if not found:
            raise failures[0]
        return min(found, key=lambda stretches: self.cost_m(np.vstack(stretches)))

    def _through(self, fixes: Sequence[Fix], waypoints: Sequence[Sequence[Fix]]) -> list[Floats]:
        pose, flown, stretches = self.problem.initial.end, self.problem.initial.length_m, []
        for fix, before in zip(fixes, waypoints, strict=True):
            points = [np.array([[pose.x_m, pose.y_m]])]
            for goal in (*before, fix):
                if math.dist((pose.x_m, pose.y_m), (goal.x_m, goal.y_m)) < 1.0:
                    points.append(np.array([[goal.x_m, goal.y_m]]))
                    continue
                path = _ask(self.planner, self.name, self.request(pose, goal, flown))
                if not points[1:]:
                    path = self._after_turning_round(pose, goal, flown, path)
                east, north = path[-1] - path[-2]
                heading = math.atan2(north, east) if goal.heading_rad is None else goal.heading_rad
                pose, flown = Pose(goal.x_m, goal.y_m, heading), flown + float(distances_along(path)[-1])
                points.append(path[1:])
            stretches.append(np.vstack(points))
        return stretches

    def _after_turning_round(self, start: Pose, goal: Fix, flown_m: float, path: Floats) -> Floats:
        """Where a planner turns round on the spot, fly that turn and ask again from its end."""
        radius = self.problem.radius_m(flown_m, flown_m + 3 * float(self.problem.climb.radius_at(flown_m)))
        along = distances_along(path)
        near, far = np.transpose([np.interp([radius, 6 * radius], along, values) for values in path.T])
        bearing = math.atan2(near[1] - start.y_m, near[0] - start.x_m)
        if abs(math.remainder(bearing - start.heading_rad, math.tau)) < _ON_THE_SPOT_RAD:
            return path
        ways = [legs for left in (True, False) if (legs := turn_towards(start, far[0], far[1], radius, left))]
        for legs in sorted(ways, key=lambda legs: self.cost_m(Track(start, legs).points(500.0))):
            turn = Track(start, legs[:1])
            arc = turn.points(500.0)
            if math.dist(arc[-1], path[-1]) > 1.0 and not self.problem.obstacles.on_path(arc, flown_m):
                with suppress(NoRouteError):
                    request = self.request(turn.end, goal, flown_m + float(distances_along(arc)[-1]))
                    return np.vstack([arc[:-1], _ask(self.planner, self.name, request)])
        return path


def _read_only(values: Floats) -> Floats:
    view = values.view()
    view.flags.writeable = False
    return view


def _ask(planner: Planner, name: str, request: PlanRequest) -> Floats:
    """The planner's path, from the very start to the very goal and clear of every obstacle."""
    is_ours = False
    try:
        answer = _call(planner, name, request)
        # Ours cut corners at the end, and may so reach an obstacle before they have climbed above it.
        is_ours = getattr(planner, "__module__", "").startswith("quietclimb.planners.")
        return _checked(answer, name, request)
    except InputError:
        # A planner is not to blame for failing where there is no way, or none that is short enough.
        if is_ours or request.walls() or not request.is_clear(request.goal, request.goal):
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
        path: Floats = np.asarray(answer)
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
    return np.asarray(path, float)
