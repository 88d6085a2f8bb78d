"""From any planner to distinct, flyable routes. See docs/methods-planning.md."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from ..data.arrays import Floats
from ..data.departure import Departure, NominalClimb
from ..data.errors import InputError, NoRouteError
from ..data.track import Track
from ..data.words import Note
from .criteria.envelope import under_speed_limits
from .criteria.rules import obstacle_words
from .field import Field
from .geometry.loops import has_loop, loop_lengths_m
from .graph.problem import RoutingProblem
from .graph.query import PlannerQuery
from .legs.detour import sketches
from .legs.fit import Fit
from .legs.manoeuvres import FLOWN, SHORT
from .legs.ways import distinct_ways
from .obstacles.collision import CLEAR
from .obstacles.map import distances_along
from .protocol import Planner
from .route import Route
from .steering import pastar_steering

OVERFLOWN_M = 1000.0
_DISTINCT_M = 2000.0  # routes that never part by this much are one route
_STRETCHED = 0.03  # a track short of its climb by less than this share is eased out, with no detour
_FAR_M = 1e12
_SHUNNED_M = 2500.0
_STEEPER = (1.0, 1.25, 1.6, 2.2, 3.0, 5.0)  # times the steepest gradient allowed
_ROUNDABOUT, _WAY_TURNS, _WAYS = 1.6, 4, 600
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
    problem, noise = (
        RoutingProblem(field, departure, climb, initial),
        cache(noise_cost) if noise_cost else None,
    )
    # Such a planner is blind to people in its detours and legs too.
    weights = (
        [0.0]
        if getattr(planner, "ignores_people", False)
        else list(dict.fromkeys(map(float, population_weights)))
    )
    routes: list[Route] = []
    failures, repeated = [], []
    try:
        _check_ends(problem)
        for weight in weights if field.potential.any() else weights[:1]:
            query = PlannerQuery(planner, name, problem, weight, field.potential, noise)
            try:
                route = _route(query, routes)
            except NoRouteError as failure:
                failures.append(failure)
                continue
            if route and _adds_to(routes, route, query):
                routes.append(route)
            else:
                repeated.append(query)
        if not routes:
            query = PlannerQuery(planner, name, problem, weights[0], field.potential, noise)
            routes.append(_under_a_speed_limit(query, failures[0]))
    except NoRouteError as reason:
        if departure.traffic:  # the search may yet find a way past it, or else say where there is none
            alone = replace(departure, traffic=None)
            return plan_routes(planner, name, field, alone, climb, initial, population_weights, noise_cost)
        failed = f"The planner '{name}' found no route to {departure.exit.name}: {reason}."
        raise NoRouteError(failed + _deciding_obstacle(problem)) from None
    if repeated and (other := _other_side(repeated[0], routes)):
        routes.append(other)
    if problem.criteria and not all(has_loop(route.track) for route in routes):
        routes = [route for route in routes if not has_loop(route.track)]
    return tuple(sorted(routes, key=lambda route: weights.index(route.population_weight)))


def _under_a_speed_limit(query: PlannerQuery, failure: NoRouteError) -> Route:
    """The planners assume late turns at full speed. A procedure may limit the speed, and turn tighter."""
    problem = query.problem
    if problem.criteria is None:
        raise failure
    direct_m = problem.initial.length_m + distances_along(problem.corners)[-1]
    longest_m = _ROUNDABOUT * max(direct_m, problem.climb.min_length_m)
    for climb in under_speed_limits(problem.climb, problem.departure):
        costs = query.cost[np.newaxis], np.zeros(1)
        ways = distinct_ways(replace(problem, climb=climb), costs, longest_m, _WAY_TURNS, _WAYS)
        if not ways:
            continue
        faults = problem.criteria.total(problem.criteria.design(ways)) + loop_lengths_m(ways)
        for row in np.flatnonzero(faults == 0).tolist():
            query.notes.append(
                "No legs that keep the criteria follow the planner's path, so they were sought afresh."
            )
            track = ways[row]
            along = np.linspace(problem.initial.length_m, track.length_m, 200)
            return _finished(query, [np.column_stack(track.at(along)[:2])], track)
    raise failure


def _deciding_obstacle(problem: RoutingProblem) -> str:
    """Which obstacle closes the easiest way, as sentences; nothing if the ground is not what closes it.

    The way is sought again under ever steeper gradients, and at last with no ground at all.
    """
    if not (problem.criteria and len(problem.criteria.surface.obstacles)):
        return ""
    departure, rules = problem.departure, problem.departure.rules
    unlimited = replace(problem.climb, steepest_m=problem.climb.distance_m)  # whatever the aircraft can do
    eased = [
        replace(
            problem, climb=unlimited, departure=replace(departure, rules=rules.model_copy(update=steeper))
        )
        for steeper in (
            {"max_climb_gradient_ft_per_nm": share * rules.max_climb_gradient_ft_per_nm} for share in _STEEPER
        )
    ]
    for easier in (*eased, replace(problem, field=replace(problem.field, terrain=None, peaks=()))):
        with suppress(NoRouteError):
            route = _route(PlannerQuery(pastar_steering, "", easier, 0.0, problem.field.potential, None), [])
            if route and (decides := problem.criteria.publication(route.track).controlling):
                made = "" if easier is not eased[0] else " The aircraft does not make that in every trial."
                return (
                    f" On the easiest way that was found: {obstacle_words(decides, departure)}{made} "
                    "Lower the "
                    "mass, raise rules.max_climb_gradient_ft_per_nm or the exit's altitude, or "
                    "choose another exit."
                )
    return ""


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


def _check_ends(problem: RoutingProblem) -> None:
    obstacles, flown = problem.obstacles, problem.initial.length_m
    start = problem.corners[0]
    if (found := obstacles.blockers(start, start, flown, flown)[0]) != CLEAR:
        raise NoRouteError(
            f"the initial leg ends {obstacles.relations[found]} {obstacles.names[found]}; move the first fix"
        )
    for fix, point in zip(problem.fixes, problem.corners[1:], strict=True):
        latest_m = _FAR_M if fix is problem.departure.exit else 0.0  # the exit is crossed at the climb's top
        if (found := obstacles.blockers(point, point, _FAR_M, latest_m)[0]) != CLEAR:
            raise NoRouteError(f"{fix.name} lies {obstacles.relations[found]} {obstacles.names[found]}")


def _is_new(points: Floats, routes: Sequence[Route], of_paths: bool = False) -> bool:
    line = shapely.LineString(points)
    others = [shapely.LineString(route.path if of_paths else route.track.points(500.0)) for route in routes]
    return all(line.hausdorff_distance(other) > _DISTINCT_M / (4 if of_paths else 1) for other in others)


def _adds_to(known: Sequence[Route], route: Route, query: PlannerQuery) -> bool:
    """Whether a route is new, has no needless loop, and by its own weight is nearly as good as the rest."""
    if has_loop(route.track) and not all(has_loop(other.track) for other in known):
        return False
    points = route.track.points(500.0)
    best = min((query.cost_m(other.track.points(500.0)) for other in known), default=math.inf)
    return _is_new(points, known) and query.cost_m(points) <= _NEARLY_AS_GOOD * best


def _route(query: PlannerQuery, known: Sequence[Route]) -> Route | None:
    """None where the planner repeats the path of a known route."""
    problem = query.problem
    try:
        stretches = query.stretches()
    except NoRouteError:
        if route := _over_the_top(query):
            return route
        raise
    if not _is_new(np.vstack(stretches), known, of_paths=True):
        return None
    length = problem.initial.length_m + sum(distances_along(path)[-1] for path in stretches)
    turns = 2 * math.pi * problem.radius_m(problem.initial.length_m, length) * len(stretches)
    if length + turns / 2 < (1 - _STRETCHED) * problem.climb.min_length_m:
        return _lengthened(query, problem.climb.min_length_m)
    fit = Fit.of(problem, stretches, query.cost)
    drafts = fit.drafts() or _borrowed_drafts(query, fit)
    ends = [fit.end(chain)[0] for chain in drafts]
    near_enough = [
        chain for chain, end in zip(drafts, ends, strict=True) if end[SHORT] <= _STRETCHED * end[FLOWN]
    ]
    if track := fit.best(near_enough):
        return _without_loop(query, _finished(query, stretches, track))
    if drafts or length < problem.climb.min_length_m:
        return _lengthened(query, problem.climb.min_length_m)
    raise NoRouteError(
        f"no track of at most {problem.departure.rules.max_legs} legs (rules.max_legs) follows its path, and "
        f"{query.first_request.no_route()}"
    )


def _without_loop(query: PlannerQuery, route: Route) -> Route:
    """A track that crosses itself gives way to a detour that does not, unless that costs much more."""
    if not has_loop(route.track):
        return route
    try:
        other = _lengthened(replace(query, notes=[]), query.problem.climb.min_length_m)
    except NoRouteError:
        return route
    cheap = query.cost_m(other.track.points()) <= _NEARLY_AS_GOOD * query.cost_m(route.track.points())
    return other if (cheap or query.problem.criteria) and not has_loop(other.track) else route


def _borrowed_drafts(query: PlannerQuery, fit: Fit) -> list[Floats]:
    """Where no aircraft can follow a path, take the stations from the steering search's."""
    if query.planner is pastar_steering:
        return []
    try:
        return fit.drafts(replace(query, planner=pastar_steering, notes=[]).stretches())
    except NoRouteError:
        return []


def _over_the_top(query: PlannerQuery) -> Route | None:
    """What shuts the direct way may be cleared by climbing on a detour first."""
    problem = query.problem
    direct = problem.initial.length_m + distances_along(problem.corners)[-1]
    cleared = problem.obstacles.last_cleared_m
    if cleared > problem.initial.length_m or problem.climb.min_length_m > direct:
        for extra in (0.0, 0.3, 1.0):
            try:
                return _lengthened(query, max(problem.climb.min_length_m, direct + extra * cleared))
            except NoRouteError:
                continue
    return None


def _lengthened(query: PlannerQuery, length_m: float) -> Route:
    problem, cost = query.problem, query.cost
    for sketch in sketches(problem, cost, length_m):
        try:
            stretches = query.stretches(sketch.waypoints)
        except NoRouteError:
            stretches = []
        if stretches and shapely.LineString(np.vstack(stretches)).is_simple:
            fit = Fit.of(problem, stretches, cost)
            track = fit.best([*fit.drafts(), sketch.chain])
        else:
            track = sketch.track if sketch.feasible else None
        if track:
            query.notes.append(
                Note(
                    "The direct way leaves no room for the climb or the turns, so the route is lengthened to "
                    "{:.1f} km.",
                    track.length_m / 1000,
                )
            )
            along = np.linspace(problem.initial.length_m, track.length_m, 200)
            return _finished(query, stretches or [np.column_stack(track.at(along)[:2])], track)
    needs = ", ".join(
        f"{need / 1000:.0f} km to {fix.name}"
        for fix, need in zip(problem.fixes, problem.needs_m, strict=True)
        if need
    )
    room = "corridor" if problem.departure.corridor is not None else "study area"
    raise NoRouteError(
        f"the climb needs a track of {needs}, and no detour that long fits the {room}, its obstacles and "
        f"{problem.departure.rules.max_legs} legs. Widen the {room}, or lower the crossing altitude or the "
        "mass"
    )


def _finished(query: PlannerQuery, stretches: Sequence[Floats], track: Track) -> Route:
    path = np.vstack([stretches[0], *(later[1:] for later in stretches[1:])])
    along = np.linspace(query.problem.initial.length_m, track.length_m, 400)
    apart = shapely.distance(shapely.LineString(path), shapely.points(*track.at(along)[:2])).max()
    if apart > 2 * _DISTINCT_M:
        query.notes.append(
            Note("To keep the rules, the legs leave the planner's path by up to {:.0f} km.", apart / 1000)
        )
    notes = tuple(
        dict.fromkeys(
            note if isinstance(note, str) else str(note)
            for note in (*query.problem.obstacles.notes, *query.notes)
        )
    )
    people = people_overflown(query.problem.field, track.points())
    return Route(query.name, query.weight, path, track, people, notes)


def _people_between(field: Field, one: Track, other: Track) -> float:
    between = shapely.Polygon(np.vstack([one.points(1000.0), other.points(1000.0)[::-1]]))
    return float(field.people[shapely.contains_xy(between, *field.grid.centres())].sum())


def _other_side(query: PlannerQuery, routes: Sequence[Route]) -> Route | None:
    """For a weight that only repeats a route, the best way that keeps apart from those found.

    The routes found are added to the potential, as if people lived along them.
    """
    from scipy.spatial import KDTree

    problem, grid = query.problem, query.problem.field.grid
    if query.weight == 0:
        return None
    taken = KDTree(np.vstack([route.track.points(1000.0) for route in routes]))
    gap = taken.query(np.dstack(grid.centres()), distance_upper_bound=3 * _SHUNNED_M)[0]
    gain = query.weight * query.problem.gain
    shunned = query.potential + 0.6 * np.exp(-((gap / _SHUNNED_M) ** 2)) / gain
    try:
        other = _route(replace(query, potential=shunned, notes=[]), routes)
    except NoRouteError:
        return None

    if not other or not _adds_to(routes, other, query):
        return None
    if (
        min(_people_between(problem.field, other.track, route.track) for route in routes)
        <= other.people_overflown
    ):
        return None  # only wider or narrower, and not the other side of anything
    return replace(
        other, notes=(*other.notes, "It was planned to pass a town on the other side from the rest.")
    )
