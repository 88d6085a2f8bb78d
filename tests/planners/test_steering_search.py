import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from quietclimb.data.features import Fix, Peak, Zone
from quietclimb.planners import steering
from quietclimb.planners.graph import steering_twin
from quietclimb.planners.graph.query import PlannerQuery
from quietclimb.planners.scenes import scene


def random_lattice(seed):
    """A small map with thin walls, one of which can be overflown, and a turn radius that grows."""
    random = np.random.default_rng(seed)
    places = random.uniform((6e3, -3e3), (12e3, 3e3), (6, 2))
    walls = [shapely.LineString([at, at + random.normal(0, 1200, 2)]).buffer(3) for at in places[:2]]
    problem = scene(
        Fix("EXIT", 14_200.0, random.uniform(-400, 400), heading_rad=0.3 if seed % 2 else None),
        towns=[(*at, 20_000) for at in places[3:]],
        zones=[Zone("A", walls[0]), Zone("B", walls[1], ceiling_m=700.0)],
        peaks=[Peak("P", *places[2], 600.0)],
        margin_m=3000.0,
    )
    problem = replace(
        problem, climb=replace(problem.climb, turn_radius_m=np.array([3e3, 3e3, 3300, 4300, 5e3, 8e3]))
    )
    request = PlannerQuery(None, "", problem, 1.0, problem.field.potential, None).first_request
    return steering.steering_lattice(request)


@pytest.mark.parametrize("seed", range(3))
def test_the_compiled_search_finds_the_cost_that_dijkstra_finds_on_networkx(seed):
    lattice = random_lattice(seed)
    course = steering.course_of(lattice)
    expected = steering_twin.least_cost(
        lattice, course, steering_twin.graph_of(lattice, course), heuristic=False
    )
    found = steering.search(lattice, course)
    assert found.cost == pytest.approx(expected, rel=1e-9)
    assert math.dist(lattice.request.start_xy, lattice.request.goal) < course.to_go[lattice.start] <= expected


def test_the_search_does_not_turn_round_on_the_spot():
    problem = scene(Fix("EXIT", -20_000.0, 0.0))
    path = steering.pastar_steering(
        PlannerQuery(None, "", problem, 1.0, problem.field.potential, None).first_request
    )
    steps = np.diff(path, axis=0)
    headings = np.unwrap(np.append(0.0, np.arctan2(steps[:, 1], steps[:, 0])))
    assert np.abs(np.diff(headings)).max() < math.radians(95)
    assert np.abs(path[:, 1]).max() > 2 * 2600 * 0.9
