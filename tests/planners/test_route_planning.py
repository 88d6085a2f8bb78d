import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from quietclimb.data.errors import InputError, NoRouteError
from quietclimb.data.features import Fix, Peak, Terrain, Zone
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.trajectory import COLUMNS, CURVATURE, DISTANCE, GROUND_SPEED, HEIGHT, Trajectory, X, Y
from quietclimb.planners.astar import astar, pastar
from quietclimb.planners.contract import check_planner
from quietclimb.planners.flyability.check import Checker
from quietclimb.planners.noise_astar import noise_astar
from quietclimb.planners.routing import people_overflown, plan_routes
from quietclimb.planners.scenes import scene
from quietclimb.planners.steering import pastar_steering

EXIT = Fix("EXIT", 30_000.0, 0.0)
TOWNS = [(12e3, 1e3, 6e4), (-6e3, 8e3, 3e4), (20e3, -9e3, 1e5)]
EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "my_planner.py"


def straight(request):
    return [request.start_xy, request.goal]


def plan(problem, planner=pastar_steering, weights=(1.0,), noise_cost=None):
    routes = plan_routes(
        planner, "mine", problem.field, problem.departure, problem.climb, problem.initial, weights, noise_cost
    )
    for route in routes:
        assert_flyable(problem, route.track)
    return routes


def assert_flyable(problem, track):
    """By the flyability check, on the nominal climb, and by plain geometry."""
    nodes = np.zeros((int(track.length_m / 50), COLUMNS))
    along = np.linspace(0.0, track.length_m, len(nodes))
    nodes[:, X], nodes[:, Y], heading = track.at(along)
    nodes[:, DISTANCE], nodes[:, HEIGHT] = along, problem.climb.height_at(along)
    nodes[:, GROUND_SPEED] = np.interp(along, problem.climb.distance_m, problem.climb.ground_speed_ms)
    nodes[:, CURVATURE] = np.gradient(heading, along)
    found = Checker(problem.field, problem.departure).violations(Trajectory(nodes), track)
    assert [one.message for one in found if one.rule != "bank"] == []
    assert (np.abs(nodes[:, CURVATURE]) * problem.climb.radius_at(along - 50)).max() < 1.01
    assert track.length_m >= problem.climb.min_length_m
    assert (track.end.x_m, track.end.y_m) == pytest.approx(problem.corners[-1], abs=0.01)
    line = shapely.LineString(nodes[:, [X, Y]])
    assert shapely.distance(line, shapely.points(problem.corners)).max() < 0.5
    assert list(passed := shapely.line_locate_point(line, shapely.points(problem.corners))) == sorted(passed)


def with_terrain(problem, elevation):
    heights = elevation(*problem.field.grid.centres())
    return replace(
        problem, field=replace(problem.field, terrain=Terrain(problem.field.grid, heights, heights))
    )


def ridge(x_m, y_m):
    return 2200 * np.exp(-(((x_m - 15e3) / 2e3) ** 2))


CASES = {
    "behind": lambda: scene(Fix("EXIT", -25e3, 0.0), towns=TOWNS),
    "beside": lambda: scene(Fix("EXIT", 3e3, 2e3), min_length_m=18e3),
    "arrival heading": lambda: scene(replace(EXIT, heading_rad=math.pi)),
    "required fixes": lambda: scene(
        Fix("EXIT", -10e3, 20e3), via=(Fix("A", 20e3, -3e3), Fix("B", 25e3, 15e3, heading_rad=2.0))
    ),
    "corridor that ends on the fix": lambda: scene(
        Fix("EXIT", 30e3, 25e3),
        corridor=shapely.LineString([(-1e3, 0), (18e3, 0), (18e3, 25e3), (30e3, 25e3)]).buffer(
            1500, cap_style="flat"
        ),
    ),
    "ridge across the map": lambda: with_terrain(scene(Fix("EXIT", 25e3, 0.0)), ridge),
    "exit over a zone": lambda: scene(
        EXIT, zones=[Zone("Z", shapely.Point(30e3, 0).buffer(4e3), ceiling_m=2800)]
    ),
    "start within a margin": lambda: scene(EXIT, zones=[Zone("Z", shapely.box(2e3, 60, 12e3, 4e3))]),
    "three legs": lambda: scene(
        Fix("EXIT", -20e3, 20e3), towns=TOWNS, rules=Rules(criteria="nominal", max_legs=3)
    ),
}


@pytest.mark.parametrize("planner", [astar, pastar_steering])
@pytest.mark.parametrize("case", CASES)
def test_awkward_departures_get_flyable_routes(case, planner):
    assert len(plan(CASES[case](), planner)) == 1


@pytest.mark.parametrize("planner", [astar, pastar, pastar_steering, noise_astar])
@pytest.mark.parametrize("seed", range(2))
def test_no_planner_crosses_a_thin_obstacle(seed, planner):
    random = np.random.default_rng(seed)
    x_m = np.array([13e3, 19e3, 25e3]) + random.uniform(0, 500, 3)
    walls = [
        shapely.LineString([(x, -random.uniform(1e3, 5e3)), (x + 900, random.uniform(1e3, 5e3))]) for x in x_m
    ]
    zones = [Zone(f"W{n}", wall.buffer(0.5)) for n, wall in enumerate(walls)]
    problem = scene(
        Fix("EXIT", 34e3, 0.0), towns=TOWNS, zones=zones, peaks=[Peak("P", 16e3, 6e3, 9e3)], margin_m=12e3
    )
    (route,) = plan(problem, planner, noise_cost=lambda _: problem.field.potential)
    for points in (route.path, route.track.points(20.0)):
        assert (
            shapely.distance(shapely.LineString(points), walls).min() > problem.departure.rules.zone_margin_m
        )


def test_the_sweep_passes_either_side_of_a_town_and_astar_over_it():
    problem = scene(Fix("EXIT", 40e3, 0.0), towns=[(22e3, 0.0, 1e5)])
    routes, (direct,) = plan(problem, weights=(1.0, 0.3, 3.0)), plan(problem, astar, (1.0, 0.3, 3.0))
    assert routes[0].population_weight == 1.0
    assert {np.sign(route.track.at(22e3)[1]) for route in routes} == {-1, 1}
    assert len(direct.track.legs) == 1
    assert direct.people_overflown == pytest.approx(1e5 * math.erf(1000 / 1200 / math.sqrt(2)), rel=0.02)
    assert all(route.people_overflown < 1000 and len(route.track.legs) <= 7 for route in routes)


def test_the_fit_follows_a_plug_ins_own_way_and_drops_its_zigzags():
    def arch(request):
        x_m = np.linspace(request.start.x_m, request.goal[0], 61)
        share = np.linspace(0.0, 1.0, 61)
        return np.column_stack([x_m, 9000 * np.sin(np.pi * share) ** 2 + 200 * (np.arange(61) % 2)])

    (route,) = plan(scene(Fix("EXIT", 50e3, 0.0)), arch)
    assert (
        shapely.LineString(route.path).hausdorff_distance(shapely.LineString(route.track.points()[40:]))
        < 1000
    )
    assert len(route.track.legs) <= 7


@pytest.mark.parametrize("planner", [straight, pastar_steering])
def test_a_short_route_takes_one_wide_detour_on_the_empty_side(planner):
    problem = scene(
        EXIT, towns=[(x_m, y_m, 5e4) for x_m in (10e3, 17e3, 24e3) for y_m in (7e3, 14e3)], min_length_m=48e3
    )
    (route,) = plan(problem, planner)
    assert route.track.length_m < 50e3
    assert route.track.points()[:, 1].max() < 500
    assert sum(abs(leg.length_m * leg.curvature) for leg in route.track.legs) < 1.5 * math.pi
    assert "lengthened" in route.notes[0]


def test_noise_astar_ignores_a_town_that_it_is_too_high_to_wake():
    problem = scene(Fix("EXIT", 70e3, 0.0), towns=[(14e3, 0.0, 5e4), (55e3, 0.0, 5e4)])

    def gaps_m(planner):
        (route,) = plan(problem, planner, noise_cost=lambda at_m: problem.field.potential * (at_m < 30e3))
        return shapely.distance(shapely.LineString(route.track.points()), shapely.points([14e3, 55e3], 0))

    near, far = gaps_m(noise_astar)
    assert near > 3000 > far
    assert gaps_m(pastar_steering).min() > 3000


def test_the_initial_leg_may_end_in_a_waived_zone():
    zone = Zone("W", shapely.Point(4e3, 0).buffer(1500))
    problem = scene(Fix("EXIT", 10e3, 25e3), zones=[zone], waived_zones=("W",), first_fix=Fix("F", 4e3, 0.0))
    (route,) = plan_routes(
        astar, "astar", problem.field, problem.departure, problem.climb, problem.initial, (1.0,)
    )
    assert "inside W" in route.notes[0]
    assert shapely.LineString(route.track.points()[40:]).intersection(zone.shape).length < 2600


@pytest.mark.parametrize("planner", [astar, pastar_steering, straight])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"zones": [Zone("P1", shapely.Point(30e3, 0).buffer(5e3))]}, "EXIT lies in the zone P1"),
        ({"zones": [Zone("R2", shapely.Point(30e3, 0).buffer(5e3).exterior)]}, "closed by the zone R2"),
        ({"zones": [Zone("D3", shapely.Point(4e3, 0).buffer(500))]}, "initial leg ends in the zone D3"),
        ({"peaks": [Peak("Top", 30e3, 500.0, 9000.0)]}, "too near the peak Top"),
        ({"corridor": shapely.box(-1e3, -2e3, 20e3, 2e3)}, "beyond the edge of the corridor"),
        ({"corridor": shapely.box(-1e3, -2e3, 32e3, 2e3), "min_length_m": 90e3}, "needs a track of 90 km"),
    ],
)
def test_no_route_names_the_cause(change, reason, planner):
    with pytest.raises(NoRouteError, match=reason):
        plan(scene(EXIT, margin_m=8000.0, **change), planner)


@pytest.mark.parametrize(
    ("planner", "fault"),
    [
        (lambda request: 1 / 0, "failed with ZeroDivisionError"),
        (lambda request: request.potential.fill(0), "read-only"),
        (lambda request: None, "NoneType"),
        (lambda request: [(1, 2), (3,)], "not pairs"),
        (lambda request: np.zeros((4, 3)), r"shape \(4, 3\)"),
        (lambda request: [request.start_xy, (math.nan, 0), request.goal], "NaN"),
        (lambda request: [request.start_xy, (9000, 0)], "ends 21000 m from the goal"),
        (lambda request: [request.goal, request.start_xy], "starts 26000 m from the start"),
        (lambda request: [request.start_xy, (0, 1e300), request.goal], "edge of the map"),
        (straight, "crosses the zone WALL"),
    ],
)
def test_nonsense_from_a_plug_in_is_named(planner, fault):
    with pytest.raises(InputError, match=f"planner 'mine' .*{fault}"):
        plan(scene(EXIT, zones=[Zone("WALL", shapely.box(15e3, -3e3, 15_001, 3e3))]), planner)


def test_people_overflown_are_those_in_a_strip_two_kilometres_wide():
    field = scene(EXIT).field
    field = replace(field, people=np.full(field.grid.shape, 25.0))  # 100 a square kilometre
    line = np.array([(0.0, 0.0), (24e3, 7e3)])
    assert people_overflown(field, line) == pytest.approx(100 * (2 * 25 + math.pi), rel=0.02)


def test_the_example_plug_in_keeps_the_contract():
    check_planner(runpy.run_path(str(EXAMPLE))["plan"])


def test_the_contract_refuses_a_blind_planner_and_an_unseeded_one():
    with pytest.raises(AssertionError, match=r"thin zone.*'straight' crosses the zone WALL"):
        check_planner(straight)
    random = np.random.default_rng(0)
    with pytest.raises(AssertionError, match="Seed"):
        check_planner(lambda request: [request.start_xy, (15e3, random.uniform(0, 900)), request.goal])


def test_a_zone_above_the_top_of_the_climb_is_no_obstacle():
    over_exit = shapely.Point(60e3, 0).buffer(8e3)
    problem = scene(Fix("EXIT", 60e3, 0.0), zones=[Zone("HIGH", over_exit, floor_m=5800)])
    assert len(plan(problem)[0].track.legs) == 1


def test_an_exit_within_a_zone_that_has_a_floor_is_refused_without_a_search():
    problem = scene(EXIT, zones=[Zone("SHELF", shapely.Point(30e3, 0).buffer(3e3), floor_m=1000)])
    with pytest.raises(NoRouteError, match="EXIT lies in the zone SHELF"):
        plan(problem)


def test_the_fit_turns_onto_a_far_arrival_course_that_the_search_leaves_to_it():
    (route,) = plan(scene(Fix("EXIT", 150e3, 0.0, heading_rad=2.5)))
    assert route.path[:, 0].max() <= 150e3 < route.track.points()[:, 0].max()
    assert len(route.track.legs) <= 5
