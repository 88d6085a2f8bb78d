import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from made_up import write_scenario

from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.altitude.problems.allocation.plans import FleetType
from quietclimb.altitude.problems.allocation.problem import FleetModel
from quietclimb.altitude.problems.climb import ClimbProblem, climb_variables
from quietclimb.altitude.problems.encoding.drawing import Pen, angle_towards
from quietclimb.altitude.problems.encoding.track import TrackEncoding
from quietclimb.altitude.problems.equity.design import places_problem
from quietclimb.altitude.problems.refine import joint_encoding
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.altitude.problems.solution import front_of, objectives_of, recommend
from quietclimb.altitude.problems.starts import quiet_ways
from quietclimb.altitude.search.nsga2 import nsga2
from quietclimb.altitude.search.run import search
from quietclimb.data.features import Fix, Place, Zone
from quietclimb.data.scenario.equity import EquitySettings
from quietclimb.data.scenario.stages import RefineSettings
from quietclimb.data.track import Leg, Pose, Track, Tracks
from quietclimb.data.trajectory import CAS, HEIGHT
from quietclimb.data.units import FT
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.stages.searches import scorer_for
from quietclimb.pipeline.study import Study
from quietclimb.planners.geometry.dubins import turn_towards

INITIAL = Track(Pose(0.0, 0.0, 0.3), (Leg(3500.0),))
EXIT = Fix("EXIT", 40e3, -10e3)


def shape_to(*fixes, turns=3):
    return TrackEncoding(
        INITIAL, fixes, turns, longest_straight_m=40e3, shortest_straight_m=1300.0, tightest_m=2000.0
    )


@pytest.fixture(scope="module")
def study_with(tmp_path_factory):
    path = write_scenario(tmp_path_factory.mktemp("made-up"))
    return lambda **overrides: Study(
        load_scenario(path, {k.replace("__", "."): v for k, v in overrides.items()})
    )


@given(st.integers(0, 10**6), st.none() | st.floats(-3, 3))
def test_every_vector_gives_a_track_over_each_fix(seed, arrival_rad):
    via, goal = Fix("VIA", 15e3, 12e3), Fix("EXIT", 40e3, -10e3, heading_rad=arrival_rad)
    encoding = shape_to(via, goal)
    track = encoding.tracks(np.random.default_rng(seed).uniform(*encoding.bounds)[np.newaxis])[0]
    assert (track.end.x_m, track.end.y_m) == pytest.approx((goal.x_m, goal.y_m), abs=0.1)
    assert np.hypot(*(track.points(10.0) - (via.x_m, via.y_m)).T).min() < 6
    assert arrival_rad is None or math.cos(track.end.heading_rad - arrival_rad) == pytest.approx(1)


@given(st.floats(-3e4, 3e4), st.floats(100, 3e4), st.sampled_from([-1, 1]), st.floats(1000, 9000))
def test_the_solved_turn_agrees_with_the_scalar_one(ahead_m, aside_m, side, radius_m):
    start = Track(Pose(-1.0, 0.0, 0.0), (Leg(1.0),))
    angle = angle_towards(Pen(0.0, 0.0, 0.0, False, 0), (ahead_m, side * aside_m), radius_m)
    arc, _ = turn_towards(start.end, ahead_m, side * aside_m, radius_m, left=bool(angle > 0))
    assert angle == pytest.approx(arc.length_m * arc.curvature, abs=1e-6)


@pytest.mark.parametrize("turns", [2, 4])
def test_a_track_with_few_enough_turns_is_expressed_exactly(turns):
    bent = INITIAL.then([Leg(2000.0), Leg(4000.0, 1 / 5000), Leg(6000.0)])
    track = bent.then(turn_towards(bent.end, EXIT.x_m, EXIT.y_m, 6000.0, left=False))
    encoding = shape_to(EXIT, turns=turns)
    again = encoding.tracks(encoding.vector(track)[np.newaxis])[0]
    assert [leg.length_m for leg in again.legs] == pytest.approx([leg.length_m for leg in track.legs], abs=1)


def test_nsga2_finds_the_front_that_enumeration_finds(study_with):
    study = study_with(altitude__cutback_height_ft__step=400, altitude__acceleration_height_ft__step=400)
    variables = climb_variables(study.mission, study.scenario.altitude)
    problem = ClimbProblem(Scorer(study.case), study.reference[0].track, variables)
    every = search(problem, nsga2, budget=10_000, seed=0)
    some = search(problem, nsga2, budget=300, seed=0)
    assert some.evaluations <= 300 < every.evaluations == problem.space.size == 432
    assert some.objectives[some.front()].tolist() == every.objectives[every.front()].tolist()


@pytest.mark.parametrize("optimiser", ["moead", "nsga2"])
def test_refine_never_ends_with_a_worse_front_and_holds_the_end_state(study_with, optimiser):
    study = study_with(refine__optimiser=optimiser, altitude__optimiser=optimiser)
    after = objectives_of(front_of(study.refine.solutions))
    assert all(
        (after <= given).all(axis=1).any() for given in objectives_of(front_of(study.altitude.solutions))
    )
    sid = study.reference[0].trajectory
    for one in front_of([one for one in study.refine.solutions if one.stage == "refine"]):
        assert one.trajectory.last(HEIGHT) == pytest.approx(sid.last(HEIGHT), abs=0.5)
        assert one.trajectory.last(CAS) == pytest.approx(sid.last(CAS), abs=0.1)
        assert min(np.diff(one.trajectory[HEIGHT]).min(), np.diff(one.trajectory[CAS]).min()) > -1e-6


def test_on_nadp_1_nothing_accelerates_below_3000_ft(study_with):
    for one in study_with(refine__profile="nadp1").refine.solutions:
        flight = one.trajectory
        assert np.ptp(flight[CAS][(flight[HEIGHT] > 0) & (flight[HEIGHT] < 2999 * FT)]) < 0.01


def test_without_a_sid_the_knee_is_recommended():
    points = [(100, 90), (102, 30), (110, 25), (130, 20), (103, 80)]
    solutions = [SimpleNamespace(comparable_fuel_kg=kg, noise=noise, violations=()) for kg, noise in points]
    assert recommend(solutions, None) is solutions[1]


def test_every_search_that_moves_the_track_keeps_the_margin_from_zones(study_with):
    study = study_with()
    track, climb = study.surface[0].track, standard_profile(study.mission, "nadp1")
    at = track.pose_at(0.7 * track.length_m)
    beside = shapely.Point(at.x_m - 400 * np.sin(at.heading_rad), at.y_m + 400 * np.cos(at.heading_rad))
    case = replace(study.case, field=replace(study.field, zones=(Zone("Z", beside.buffer(320)),)))
    encoding = joint_encoding(study.mission, study.climb, study.initial, [track], None, RefineSettings())
    fleet = FleetModel(case, [FleetType(study.mission, (1, 0, 0))], [encoding], study.climb)
    places = places_problem(
        Scorer(replace(case, places=(Place("P", 0.0, 0.0),))),
        *(study.climb, study.initial, [track], None, RefineSettings(), None, EquitySettings()),
    )
    assert Scorer(case).fly(Tracks.of([track]), climb)[1] == 0
    for scorer in (scorer_for(case, study.objective, study.initial), *fleet.scorers.values(), places.scorer):
        assert scorer.fly(Tracks.of([track]), climb)[1] > 0


@given(st.integers(0, 10**6))
def test_many_tracks_at_once_lie_where_each_does_alone(seed):
    random = np.random.default_rng(seed)
    lengths_m = random.uniform(0, 9000, (3, 6)) * (random.random((3, 6)) < 0.7) + [1000, 0, 0, 0, 0, 0]
    curvatures = random.normal(0, 2e-4, (3, 6)) * (random.random((3, 6)) < 0.6)
    tracks, along_m = Tracks(INITIAL.start, lengths_m, curvatures), random.uniform(0, 40e3, (3, 20))
    for row, at in enumerate(np.stack(tracks.at(along_m), axis=1)):
        alone = tracks[row].at(np.minimum(along_m[row], tracks[row].length_m))
        assert at == pytest.approx(np.array(alone), abs=0.01)


def test_ways_are_as_long_as_the_fuel_allows_however_long_the_planners_routes_are(study_with):
    study = study_with()
    scorer, sid = Scorer(study.case), study.reference[0]
    detour = study.initial.then([Leg(1.7 * sid.length_m)])
    given = [scorer.solution(detour, sid.profile)]
    ways = quiet_ways(scorer, study.climb, study.initial, given, sid, RefineSettings(evaluations=4000))
    assert ways
    assert max(way.length_m for way in ways) < 1.1 * sid.length_m


def test_without_a_sid_the_polished_design_is_recommended_where_the_knee_is_flat(study_with):
    (polished,) = [one for one in study_with().refine.solutions if one.is_polished]
    points = [(100, 90), (102, 30), (103, 29.5), (130, 20)]
    front = [
        replace(polished, fuel_correction_kg=kg - polished.fuel_kg, noise=noise, is_polished=kg == 103)
        for kg, noise in points
    ]
    assert recommend(front, None) is front[2]
