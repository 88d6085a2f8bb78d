from dataclasses import replace

import numpy as np
import pytest
import shapely

from quietclimb.data.departure import Ceiling
from quietclimb.data.features import Fix, Peak, Terrain, Zone
from quietclimb.data.grid import Grid
from quietclimb.data.scenario.rules import Rules
from quietclimb.planners.graph.query import PlannerQuery
from quietclimb.planners.obstacles.terrain import Ground
from quietclimb.planners.potential import potential_gain, repulsive_potential
from quietclimb.planners.scenes import scene

EXIT = Fix("EXIT", 40_000.0, 0.0)
BOX = shapely.box(20_000, -1000, 22_000, 1000)
ACROSS = (19_000, 0), (23_000, 0)


def request_of(problem):
    return PlannerQuery(None, "", problem, 1.0, problem.field.potential, None).first_request


def clear_and_gaps(problem, shape, random):
    starts = random.uniform((8e3, -12e3), (32e3, 12e3), (3000, 2))
    ends = starts + random.normal(0, 1500, starts.shape)
    gaps = shapely.distance(shapely.linestrings(np.stack([starts, ends], axis=1)), shape)
    return problem.obstacles.blockers(starts, ends, 9000.0, 9000.0) < 0, gaps


@pytest.mark.parametrize("margin_m", [0.0, 150.0])
def test_zones_block_exactly_what_shapely_finds_within_the_margin(margin_m):
    random = np.random.default_rng(1)
    ends = random.uniform((10e3, -10e3), (30e3, 10e3), (6, 2, 2))
    ring = shapely.Point(20e3, 0).buffer(6000).difference(shapely.Point(20e3, 500).buffer(3000))
    shapes = [*shapely.buffer(shapely.linestrings(ends), 0.5), shapely.MultiPolygon([ring])]
    problem = scene(
        EXIT,
        zones=[Zone("Z", shape) for shape in shapes],
        rules=Rules(criteria="nominal", zone_margin_m=margin_m),
    )
    clear, gaps = clear_and_gaps(problem, shapely.union_all(shapes), random)
    assert 500 < clear.sum() < 2500
    assert np.array_equal(clear, gaps > margin_m)


def test_high_cells_block_exactly_within_their_reach():
    random, problem = np.random.default_rng(2), scene(EXIT)
    grid = problem.field.grid
    x_m, y_m = grid.centres()
    high = (random.random(grid.shape) < 0.01) & (x_m > 9000)
    problem = replace(
        problem, field=replace(problem.field, terrain=Terrain(grid, 9000.0 * high, 9000.0 * high))
    )
    squares = shapely.box(x_m[high] - 250, y_m[high] - 250, x_m[high] + 250, y_m[high] + 250)
    clear, gaps = clear_and_gaps(problem, shapely.union_all(squares), random)
    assert np.array_equal(clear, gaps > Ground.of(problem.field, problem.departure).reach_m.max())


def test_a_zone_blocks_until_the_aircraft_is_above_it_and_always_on_a_flat_map():
    zones = [Zone("LOW", BOX, ceiling_m=2000.0)]
    request = request_of(scene(EXIT, zones=zones))
    assert not request.is_clear(*ACROSS, flown_m=19_000)
    assert not request.is_clear(*ACROSS)
    assert request.is_clear(*ACROSS, flown_m=27_000)  # 2,000 m is reached after 26.7 km
    assert not request_of(
        scene(EXIT, zones=zones, rules=Rules(criteria="nominal", obstacles="flat"))
    ).is_clear(*ACROSS, 1e5)
    held = request_of(scene(EXIT, zones=zones, ceiling=Ceiling(60_000.0, 1800.0)))
    assert not held.is_clear(*ACROSS, flown_m=40_000)


def test_a_zone_that_the_aircraft_cannot_reach_does_not_block():
    zones = [Zone("HIGH", BOX, floor_m=5000.0)]
    request = request_of(scene(EXIT, zones=zones))
    assert request.is_clear(*ACROSS, flown_m=19_000)
    assert not request.is_clear(*ACROSS, flown_m=60_000)
    assert request_of(scene(replace(EXIT, max_altitude_m=3000.0), zones=zones)).is_clear(*ACROSS)


def test_climbing_into_a_zone_from_below_is_found():
    request = request_of(
        scene(EXIT, zones=[Zone("SHELF", shapely.box(5e3, -9e3, 35e3, 9e3), floor_m=3000.0)])
    )
    assert request.is_clear((6000, 0), (12_000, 0), flown_m=6000)
    assert not request.is_clear((6000, 0), (30_000, 0), flown_m=6000)


def test_a_peak_is_cleared_with_its_clearance():
    request = request_of(scene(EXIT, peaks=[Peak("TOP", 21_000.0, 0.0, 1450.0)]))
    assert not request.is_clear(*ACROSS, flown_m=19_000)  # 1,507 m high, where 1,587 m is needed
    assert request.is_clear(*ACROSS, flown_m=21_000)
    assert request.is_clear((19_000, 901), (23_000, 901), flown_m=19_000)


def test_steps_between_free_cells_are_clear():
    request = request_of(scene(EXIT, zones=[Zone("THIN", shapely.LineString([(9e3, -7e3), (31e3, 9e3)]))]))
    centres, free = np.dstack(request.grid.centres()), ~request.blocked
    for one, other in (
        (np.s_[1:, 1:], np.s_[:-1, :-1]),
        (np.s_[1:, :-1], np.s_[:-1, 1:]),
        (np.s_[1:], np.s_[:-1]),
    ):
        both = free[one] & free[other]
        assert (request.obstacles.blockers(centres[one][both], centres[other][both], 9e3, 9e3) < 0).all()
    assert 40 < request.blocked.sum() < 200


def test_the_potential_peaks_at_one_on_the_town_and_is_zero_with_nobody():
    grid = Grid(0.0, 0.0, 500.0, 60, 40)
    people = np.zeros(grid.shape)
    assert not repulsive_potential(grid, people).any()
    assert potential_gain(grid, people, people) == 0
    people[10, 30] = 5000
    potential = repulsive_potential(grid, people)
    assert potential[10, 30] == potential.max() == 1
    assert potential[10, 32] == pytest.approx(potential[12, 30], rel=1e-3)
    assert 0 <= potential.min() < 1e-6
