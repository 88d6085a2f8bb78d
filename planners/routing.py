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
from .polish import has_loop
from .protocol import Planner
from .route import Route
from .steering import pastar_steering
from .task import Task

OVERFLOWN_M = 1000.0
_DISTINCT_M = 2000.0  # routes that never part by this much are one route
_STRETCHED = 0.03  # a track short of its climb by less than this share is eased out, with no detour
_FAR_M = 1e12
_SHUNNED_M = 2500.0
_NEARLY_AS_GOOD = 1.25  # a further route costs at most this many times the best one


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
            if route and _adds_to(routes, route, asking):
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
        latest_m = _FAR_M if fix is task.departure.exit else 0.0  # the exit is crossed at the climb's top
        if (found := obstacles.blockers(point, point, _FAR_M, latest_m)[0]) != CLEAR:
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


def _adds_to(known: Sequence[Route], route: Route, asking: Asking) -> bool:
    """Whether a route is new, has no needless loop, and by its own weight is nearly as good as the rest."""
    if has_loop(route.track) and not all(has_loop(other.track) for other in known):
        return False
    points = route.track.points(500.0)
    best = min((asking.price_m(other.track.points(500.0)) for other in known), default=math.inf)
    return _is_new(points, known) and asking.price_m(points) <= _NEARLY_AS_GOOD * best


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
    ends = [fit.end(chain)[0] for chain in drafts]
    near_enough = [
        chain for chain, end in zip(drafts, ends, strict=True) if end[SHORT] <= _STRETCHED * end[FLOWN]
    ]
    if track := fit.best(near_enough):
        return _without_loop(asking, _finished(asking, stretches, track))
    if drafts or length < task.climb.min_length_m:
        return _lengthened(asking, task.climb.min_length_m)
    raise NoRouteError(
        f"no track of at most {task.departure.rules.max_legs} legs (rules.max_legs) follows its path, and "
        f"{asking.first_request.no_route()}"
    )


def _without_loop(asking: Asking, route: Route) -> Route:
    """A track that crosses itself gives way to a detour that does not, unless that costs much more."""
    if not has_loop(route.track):
        return route
    try:
        other = _lengthened(replace(asking, notes=[]), asking.task.climb.min_length_m)
    except NoRouteError:
        return route
    cheap = asking.price_m(other.track.points()) <= _NEARLY_AS_GOOD * asking.price_m(route.track.points())
    return other if cheap and not has_loop(other.track) else route


def _borrowed_drafts(asking: Asking, fit: Fit) -> list[Floats]:
    """Where no aircraft can follow a path, take the stations from the steering search's."""
    if asking.planner is pastar_steering:
        return []
    try:
        return fit.drafts(replace(asking, planner=pastar_steering, notes=[]).stretches())
    except NoRouteError:
        return []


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
                f"The direct way leaves no room for the climb or the turns, so the route is lengthened to "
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
    along = np.linspace(asking.task.initial.length_m, track.length_m, 400)
    apart = shapely.distance(shapely.LineString(path), shapely.points(*track.at(along)[:2])).max()
    if apart > 2 * _DISTINCT_M:
        asking.notes.append(
            f"To keep the rules, the legs leave the planner's path by up to {apart / 1000:.0f} km."
        )
    notes = tuple(dict.fromkeys(map(str, (*asking.task.obstacles.notes, *asking.notes))))
    people = people_overflown(asking.task.field, track.points())
    return Route(asking.name, asking.weight, path, track, people, notes)


def _people_between(field: Field, one: Track, other: Track) -> float:
    between = shapely.Polygon(np.vstack([one.points(1000.0), other.points(1000.0)[::-1]]))
    return float(field.people[shapely.contains_xy(between, *field.grid.centres())].sum())


def _other_side(asking: Asking, routes: Sequence[Route]) -> Route | None:
    """For a weight that only repeats a route, the best way that keeps apart from those found.

    The routes found are added to the potential, as if people lived along them.
    """
    from scipy.spatial import KDTree

    task, grid = asking.task, asking.task.field.grid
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

    if not other or not _adds_to(routes, other, asking):
        return None
    if (
        min(_people_between(task.field, other.track, route.track) for route in routes)
        <= other.people_overflown
    ):
        return None  # only wider or narrower, and not the other side of anything
    return replace(
        other, notes=(*other.notes, "It was planned to pass a town on the other side from the rest.")
    )
