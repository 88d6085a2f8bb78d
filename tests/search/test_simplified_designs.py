"""What `refine` does to keep its routes plain."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import write_scenario

from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.altitude.problems.encoding.drawing import Pen, lining_up
from quietclimb.altitude.problems.encoding.joint import JointProblem
from quietclimb.altitude.problems.encoding.track import TrackEncoding
from quietclimb.altitude.problems.refine import joint_encoding
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.altitude.problems.simplify import simplified_designs
from quietclimb.altitude.problems.solution import front_of, recommend
from quietclimb.altitude.search.context import SearchContext
from quietclimb.altitude.search.staged import StagedSearch
from quietclimb.data.features import Fix
from quietclimb.data.track import Leg, Pose, Track
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.study import Study
from quietclimb.planners.geometry.dubins import dubins_paths, turn_towards

START = Track(Pose(0.0, 0.0, 0.3), (Leg(3500.0),))
ARRIVAL = START.then([Leg(2500.0, 1 / 2500), Leg(20_000.0), Leg(9000.0, -1 / 8000), Leg(3000.0)])
GOAL = Fix("EXIT", ARRIVAL.end.x_m, ARRIVAL.end.y_m, heading_rad=ARRIVAL.end.heading_rad)


@pytest.fixture(scope="module")
def hamlet(tmp_path_factory):
    """Hardly anybody lives here, and the SID leaves fuel to spare."""
    path = write_scenario(tmp_path_factory.mktemp("hamlet"), people_per_point=0.05)
    fixes = [{"name": "FAR", "lat": 50.1, "lon": 10.2}, {"name": "GOAL", "lat": 50.02, "lon": 10.36}]
    return Study(load_scenario(path, {"reference.fixes": fixes, "refine.turns": 4}))


@given(st.floats(-3e4, 3e4), st.floats(100, 3e4), st.floats(-3, 3), st.floats(1000, 9000))
def test_lining_up_at_one_radius_is_the_shortest_dubins_path_with_a_straight(x_m, y_m, course, radius_m):
    pen = Pen(START.end.x_m, START.end.y_m, START.end.heading_rad, False, 0)
    first, straight_m, second = lining_up(pen, (x_m, y_m, course), radius_m, radius_m, 0.0)
    paths = dubins_paths(START.end, Pose(x_m, y_m, course), radius_m)
    least_m = min(sum(leg.length_m for leg in legs) for word, legs in paths.items() if word[1] == "S")
    assert (abs(first) + abs(second)) * radius_m + straight_m == pytest.approx(least_m, abs=0.01)


@pytest.mark.parametrize("turns", [1, 3])
def test_the_turn_onto_an_arrival_course_has_a_radius_of_its_own(turns):
    encoding = TrackEncoding(START, (GOAL,), turns, 40e3, 1300.0, 2000.0)
    again = encoding.tracks(encoding.vector(ARRIVAL)[np.newaxis])[0]
    assert [leg.length_m for leg in again.legs] == pytest.approx(
        [leg.length_m for leg in ARRIVAL.legs], abs=1
    )


def test_a_turn_that_nearly_lines_up_is_not_followed_by_a_slight_one():
    encoding = TrackEncoding(START, (GOAL,), 2, 40e3, 1300.0, 2000.0)
    x = encoding.vector(ARRIVAL)
    x[2] += math.radians(2)
    assert len(encoding.tracks(x[np.newaxis])[0].legs) == len(ARRIVAL.legs)


def test_turns_that_gain_nothing_are_taken_out(hamlet):
    exit_fix, settings = hamlet.departure.exit, hamlet.scenario.refine
    split = hamlet.initial.then([Leg(500.0, 1 / 5000), Leg(2000.0), Leg(900.0, 1 / 7000), Leg(2000.0)])
    split = split.then(turn_towards(split.end, exit_fix.x_m, exit_fix.y_m, 9000.0, left=False))
    encoding = joint_encoding(hamlet.mission, hamlet.climb, hamlet.initial, [split], None, settings)
    problem = JointProblem(Scorer(hamlet.case), encoding)
    x = encoding.vectors([(split, standard_profile(hamlet.mission, "nadp1"))])
    ((owner, plain),) = simplified_designs(
        problem, x, (math.inf, math.inf), 300, 1, StagedSearch(SearchContext(), 1)
    )
    solution = owner.encoding.solution(problem.scorer, plain)
    assert (len(split.legs), len(solution.track.legs), solution.violations) == (7, 3, ())


def test_no_fuel_is_spent_on_a_fraction_of_an_awakening(hamlet):
    flyable = [one for one in hamlet.refine.solutions if not one.violations]
    chosen = recommend(flyable, hamlet.reference[0])
    assert chosen.noise < 0.5
    assert chosen.comparable_fuel_kg <= max(
        one.comparable_fuel_kg for one in front_of(hamlet.altitude.solutions)
    )
