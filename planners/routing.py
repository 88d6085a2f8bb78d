"""From any planner to distinct, flyable routes. See docs/methods-planning.md."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from ..data.arrays import Floats
from ..data.departure import Departure, NominalClimb
from ..data.errors import InputError, NoRouteError
from ..data.track import Track
from .astar import astar
from .collision import CLEAR, MAP_EDGE
from .detour import sketches
from .field import Field
from .fit import Fit
from .manoeuvres import FLOWN, SHORT
from .obstacles import distances_along
from .paths import Asking
from .protocol import Planner
from .route import Route
from .steering import pastar_steering
from .task import Task

OVERFLOWN_M = 1000.0
_DISTINCT_M = 2000.0  # routes that never part by this much are one route
_STRETCHED = 0.03  # a track short of its climb by less than this share is eased out, with no detour
_SHUNNED_M = 2500.0
_OTHER_SIDE_COSTS = 1.25  # at most this many times the route that it is an alternative to


def plan_routes(
    planner: Planner,
    name: str,
    field: Field,
    departure: Departure,
    climb: NominalClimb,
    initial: Track,
    population_weights: Sequence[float],
    noise_cost: Callable[[float], Floats] | None = None,
) -> tuple[Route, ...]:
    """Distinct routes, at most one for each weight and in their order.

    `noise_cost(distance_m)` gives the awakenings per metre over each cell, for the aircraft that far along.
    """
    if not population_weights or not all(0 <= weight < math.inf for weight in population_weights):
        raise InputError("Give at least one population weight, and none below 0.")
    task, noise = Task(field, departure, climb, initial), cache(noise_cost) if noise_cost else None
    # The baseline is blind to people in its detours and legs too.
    weights = [0.0] if planner is astar else list(dict.fromkeys(map(float, population_weights)))
    routes: list[Route] = []
    failures, repeated = [], []
    try:
        _check_ends(task)
        for weight in weights if field.potential.any() else weights[:1]:
            asking = Asking(planner, name, task, weight, field.potential, noise)
            try:
                route = _route(asking, routes)
            except NoRouteError as failure:
                failures.append(failure)
                continue
            if route and _is_new(route.track.points(500.0), routes):
                routes.append(route)
            else:
                repeated.append(asking)
        if not routes:
            raise failures[0]
    except NoRouteError as reason:
        raise NoRouteError(
            f"The planner '{name}' found no route to {departure.exit.name}: {reason}."
        ) from None
    if repeated and (other := _other_side(repeated[0], routes)):
        routes.append(other)
    return tuple(sorted(routes, key=lambda route: weights.index(route.population_weight)))


def people_overflown(field: Field, points: Floats) -> float:
    """People within 1 km of a polyline. A cell on the edge of that strip counts in part."""
    grid, line = field.grid, shapely.simplify(shapely.LineString(points), 5.0)
    x_m, y_m = grid.centres()
    near = field.people > 0
    near[near] = shapely.contains_xy(line.buffer(OVERFLOWN_M + grid.cell_m), x_m[near], y_m[near])
    gap = shapely.distance(line, shapely.points(x_m[near], y_m[near]))
    half = grid.cell_m / 2
    inside = np.minimum(gap + half, OVERFLOWN_M) - np.maximum(gap - half, -OVERFLOWN_M)
    return float(field.people[near] @ np.maximum(inside, 0.0) / grid.cell_m)


def _check_ends(task: Task) -> None:
    obstacles, flown = task.obstacles, task.initial.length_m
    start = task.corners[0]
    if (found := obstacles.blockers(start, start, flown, flown)[0]) != CLEAR:
        raise NoRouteError(f"the initial leg ends {_within(task, found)}; move the first fix")
    for fix, point in zip(task.fixes, task.corners[1:], strict=True):
        if (found := obstacles.blockers(point, point, 1e12, 0.0)[0]) != CLEAR:
            raise NoRouteError(f"{fix.name} lies {_within(task, found)}")


def _within(task: Task, obstacle: int) -> str:
    name = task.obstacles.names[obstacle]
    if obstacle == MAP_EDGE or name.startswith("the edge"):
        return f"beyond {name}"
    return f"in {name}" if name.startswith("the zone") else f"too near {name}"


def _is_new(points: Floats, routes: Sequence[Route], of_paths: bool = False) -> bool:
    line = shapely.LineString(points)
    others = [shapely.LineString(route.path if of_paths else route.track.points(500.0)) for route in routes]
    return all(line.hausdorff_distance(other) > _DISTINCT_M / (4 if of_paths else 1) for other in others)


def _route(asking: Asking, known: Sequence[Route]) -> Route | None:
    """None where the planner repeats the path of a known route."""
    task = asking.task
    try:
        stretches = asking.stretches()
    except NoRouteError:
        if route := _over_the_top(asking):
            return route
        raise
    if not _is_new(np.vstack(stretches), known, of_paths=True):
        return None
    length = task.initial.length_m + sum(distances_along(path)[-1] for path in stretches)
    turns = 2 * math.pi * task.radius_m(task.initial.length_m, length) * len(stretches)
    if length + turns / 2 < (1 - _STRETCHED) * task.climb.min_length_m:
        return _lengthened(asking, task.climb.min_length_m)
    fit = Fit.of(task, stretches, asking.cost)
    drafts = fit.drafts() or _borrowed_drafts(asking, fit)
    ends = [fit.pilot.fly(fit.pilot.start, chain[np.newaxis], ends=True)[0] for chain in drafts]
    near_enough = [
        chain for chain, end in zip(drafts, ends, strict=True) if end[SHORT] <= _STRETCHED * end[FLOWN]
    ]
    if track := fit.best(near_enough):
        return _finished(asking, stretches, track)
    if drafts or length < task.climb.min_length_m:
        return _lengthened(asking, task.climb.min_length_m)
    raise NoRouteError(
        f"no track of at most {task.departure.rules.max_legs} legs (rules.max_legs) follows its path, and "
        f"{asking.first_request.no_route()}"
    )


def _borrowed_drafts(asking: Asking, fit: Fit) -> list[Floats]:
    """A path that ignores the turn radius may lead where no aircraft can follow. The steering search's does not."""
    if asking.planner is pastar_steering:
        return []
    try:
        drafts = fit.drafts(replace(asking, planner=pastar_steering, notes=[]).stretches())
    except NoRouteError:
        return []
    asking.notes.append("The planner's path turns too tightly to be flown, so the legs leave it in places.")
    return drafts


def _over_the_top(asking: Asking) -> Route | None:
    """What shuts the direct way may be cleared by climbing on a detour first."""
    task = asking.task
    direct = task.initial.length_m + distances_along(task.corners)[-1]
    cleared = task.obstacles.last_cleared_m
    if cleared > task.initial.length_m or task.climb.min_length_m > direct:
        for extra in (0.0, 0.3, 1.0):
            try:
                return _lengthened(asking, max(task.climb.min_length_m, direct + extra * cleared))
            except NoRouteError:
                continue
    return None


def _lengthened(asking: Asking, length_m: float) -> Route:
    task, cost = asking.task, asking.cost
    for sketch in sketches(task, cost, length_m):
        try:
            stretches = asking.stretches(sketch.waypoints)
        except NoRouteError:
            stretches = []
        if stretches and shapely.LineString(np.vstack(stretches)).is_simple:
            fit = Fit.of(task, stretches, cost)
            track = fit.best([*fit.drafts(), sketch.chain])
        else:
            track = sketch.track if sketch.sound else None
        if track:
            asking.notes.append(
                f"The direct way is too short for the climb, so the route makes a detour, to "
                f"{track.length_m / 1000:.1f} km."
            )
            along = np.linspace(task.initial.length_m, track.length_m, 200)
            return _finished(asking, stretches or [np.column_stack(track.at(along)[:2])], track)
    needs = ", ".join(
        f"{need / 1000:.0f} km to {fix.name}"
        for fix, need in zip(task.fixes, task.needs_m, strict=True)
        if need
    )
    room = "corridor" if task.departure.corridor is not None else "study area"
    raise NoRouteError(
        f"the climb needs a track of {needs}, and no detour that long fits the {room}, its obstacles and "
        f"{task.departure.rules.max_legs} legs. Widen the {room}, or lower the crossing altitude or the mass"
    )


def _finished(asking: Asking, stretches: Sequence[Floats], track: Track) -> Route:
    path = np.vstack([stretches[0], *(later[1:] for later in stretches[1:])])
    notes = tuple(dict.fromkeys(map(str, (*asking.task.obstacles.notes, *asking.notes))))
    people = people_overflown(asking.task.field, track.points())
    return Route(asking.name, asking.weight, path, track, people, notes)


def _other_side(asking: Asking, routes: Sequence[Route]) -> Route | None:
    """Where a weight only repeats a route, the best way that keeps apart from those found, if it is nearly as good.

    The routes found are added to the potential, as if people lived along them.
    """
    from scipy.spatial import KDTree

    task, grid, cost = asking.task, asking.task.field.grid, asking.cost
    if asking.weight == 0:
        return None
    taken = KDTree(np.vstack([route.track.points(1000.0) for route in routes]))
    gap = taken.query(np.dstack(grid.centres()), distance_upper_bound=3 * _SHUNNED_M)[0]
    gain = asking.weight * asking.task.gain
    shunned = asking.potential + 0.6 * np.exp(-((gap / _SHUNNED_M) ** 2)) / gain
    try:
        other = _route(replace(asking, potential=shunned, notes=[]), routes)
    except NoRouteError:
        return None

    def price(track: Track) -> float:
        return track.length_m * float(grid.sample(cost, *track.points(250.0).T).mean())

    if not other or not _is_new(other.track.points(500.0), routes):
        return None
    if price(other.track) > _OTHER_SIDE_COSTS * min(price(route.track) for route in routes):
        return None
    return replace(
        other, notes=(*other.notes, "An alternative that was asked to keep apart from the others.")
    )
