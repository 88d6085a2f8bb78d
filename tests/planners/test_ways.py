import numpy as np
import pytest
import shapely

from quietclimb.data.features import Fix, Zone
from quietclimb.data.track import Leg
from quietclimb.planners.legs.ways import differing, distinct_ways, metre_costs
from quietclimb.planners.scenes import scene

EXIT = Fix("EXIT", 45_000.0, 0.0)


def ways_of(problem, longest_m, count=12):
    known = problem.initial.then([Leg(41_000.0)])
    costs = metre_costs(problem.field.grid, lambda at_m: problem.field.people / 1e4, known, 4000.0, longest_m)
    tracks = distinct_ways(problem, costs, longest_m, 4, 300)
    return [tracks[row] for row in differing(tracks, 4000.0, count, 0.1)]


def side_at(track, x_m):
    points = track.points(100.0)
    return np.sign(points[np.abs(points[:, 0] - x_m).argmin(), 1])


def test_every_way_round_two_zones_is_found_and_the_one_past_fewer_people_comes_first():
    zones = [Zone(f"Z{x_m}", shapely.Point(x_m, 0.0).buffer(900.0)) for x_m in (15_000.0, 32_000.0)]
    towns = [(15_000.0, 2500.0, 20_000.0), (32_000.0, -2500.0, 20_000.0), (15e3, 5e3, 2e4), (32e3, -5e3, 2e4)]
    ways = ways_of(scene(EXIT, zones=zones, towns=towns), 48_000.0, 60)
    sides = [(side_at(way, 15_000.0), side_at(way, 32_000.0)) for way in ways]
    assert sides[0] == (-1, 1) and {(-1, -1), (1, 1)} <= set(sides)
    for way in ways:
        assert not any(zone.shape.intersects(shapely.LineString(way.points(50.0))) for zone in zones)


@pytest.mark.parametrize("seed", range(4))
def test_ways_pass_every_fix_within_their_length_and_turn_no_tighter_than_the_climb_allows(seed):
    random = np.random.default_rng(seed)
    via = Fix("VIA", *random.uniform((18e3, -6e3), (22e3, 6e3)))
    goal = Fix("EXIT", *random.uniform((42e3, -9e3), (48e3, 9e3)), heading_rad=[None, 0.4][seed % 2])
    towns = random.uniform((8e3, -8e3, 1e3), (4e4, 8e3, 5e4), (6, 3)).tolist()
    problem = scene(goal, towns=towns, via=(via,), min_length_m=50_000.0)
    ways = ways_of(problem, 60_000.0)
    assert len(ways) > 2
    for way in ways:
        assert 50_000.0 <= way.length_m <= 60_000.0
        assert (way.end.x_m, way.end.y_m) == pytest.approx((goal.x_m, goal.y_m), abs=0.1)
        assert goal.heading_rad is None or np.cos(way.end.heading_rad - goal.heading_rad) == pytest.approx(1)
        assert np.hypot(*(way.points(10.0) - (via.x_m, via.y_m)).T).min() < 6
        ends_m = np.cumsum([leg.length_m for leg in way.legs])
        assert (np.abs([leg.curvature for leg in way.legs]) * problem.climb.radius_at(ends_m) <= 1).all()


def test_there_is_no_way_shorter_than_the_straight_line():
    assert ways_of(scene(EXIT), 44_000.0) == []
