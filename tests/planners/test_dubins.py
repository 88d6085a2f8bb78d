import math
from itertools import product

import numpy as np
import pytest
from ompl import base

from quietclimb.data.track import Pose, Track
from quietclimb.planners.geometry.dubins import arc_to, dubins_paths, shortest_dubins, turn_towards


def ompl_length(start, end, radius_m):
    space = base.DubinsStateSpace(radius_m)
    states = [space.allocState(), space.allocState()]
    for state, pose in zip(states, (start, end), strict=True):
        state.setX(pose.x_m)
        state.setY(pose.y_m)
        state.setYaw(pose.heading_rad)
    return space.distance(*states)


def assert_agrees(start, end, radius_m):
    for legs in dubins_paths(start, end, radius_m).values():
        reached = Track(start, legs).end
        assert (reached.x_m, reached.y_m) == pytest.approx((end.x_m, end.y_m), abs=0.01)
        assert math.remainder(reached.heading_rad - end.heading_rad, math.tau) == pytest.approx(0, abs=1e-6)
    length_m = Track(start, shortest_dubins(start, end, radius_m)).length_m
    assert length_m == pytest.approx(ompl_length(start, end, radius_m), abs=0.01)


def test_random_poses_agree_with_ompl_and_need_all_six_words():
    rng, winners = np.random.default_rng(1), set()
    for _ in range(600):
        start, end = (Pose(*rng.uniform(-6000, 6000, 2), rng.uniform(-math.pi, math.pi)) for _ in range(2))
        radius_m = rng.uniform(500, 5000)
        assert_agrees(start, end, radius_m)
        paths = dubins_paths(start, end, radius_m)
        winners.add(min(paths, key=lambda word: Track(start, paths[word]).length_m))
    assert winners == {"LSL", "LSR", "RSL", "RSR", "LRL", "RLR"}


@pytest.mark.parametrize("heading", [0.0, 0.7])
def test_coinciding_and_touching_circles_agree_with_ompl(heading):
    cos, sin = math.cos(heading), math.sin(heading)
    for ahead, left, quarters in product((-2, 0, 1, 2, 4), (-4, -2, -1, 0, 1, 2), range(4)):
        x_m, y_m = 1000 * (ahead * cos - left * sin), 1000 * (ahead * sin + left * cos)
        assert_agrees(Pose(0, 0, heading), Pose(x_m, y_m, heading + quarters * math.pi / 2), 1000.0)


def test_turn_towards_a_point():
    start = Pose(0, 0, 0)
    arc, straight = turn_towards(start, 1000, 5000, 1000, left=True)
    assert (arc.length_m, straight.length_m) == pytest.approx((500 * math.pi, 4000))
    assert turn_towards(start, 100, 900, 1000, left=True) is None
    for left in (True, False):
        assert Track(start, turn_towards(start, 7000, 0, 1000, left)).length_m == pytest.approx(7000)


def test_arc_to_a_point():
    arc = arc_to(Pose(0, 0, 0), -1000, -1000)
    assert (arc.length_m, arc.curvature) == pytest.approx((1500 * math.pi, -1e-3))
