from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import write_scenario

from quietclimb.altitude.flight.standard import nominal_climb, standard_profile
from quietclimb.altitude.noise import metrics
from quietclimb.altitude.noise.model import lamax_db, sel_db
from quietclimb.altitude.problems.allocation.day import concentration, events_of, nth_loudest_db, sel_floor_db
from quietclimb.altitude.problems.allocation.fields import merged_residents
from quietclimb.altitude.problems.allocation.pairing import likely_allocations
from quietclimb.altitude.problems.allocation.plans import balanced_row, quietest_row
from quietclimb.altitude.problems.allocation.problem import FleetModel
from quietclimb.altitude.problems.refine import joint_encoding
from quietclimb.data.features import Place
from quietclimb.data.scenario.load import load_scenario
from quietclimb.data.scenario.stages import RefineSettings
from quietclimb.data.trajectory import Flights
from quietclimb.pipeline.studies.allocation.study import FleetStudy

FLEET = """
[allocate]
fleet = [
  { type = "B738", day = 30, evening = 6, night = 3 },
  { type = "A333", mass_kg = 200000, day = 8, night = 2 },
]
"""
SPLIT = [10, 6, 0, 8, 1]  # route B's flights


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return FleetStudy(load_scenario(write_scenario(tmp_path_factory.mktemp("fleet"), FLEET)))


def model_of(study, places=()):
    tracks, shaping = [route.track for route in study.surface], RefineSettings(profile="nadp", turns=3)
    encodings = [
        joint_encoding(one.mission, study.climb, study.initial, tracks, None, shaping) for one in study.fleet
    ]
    return FleetModel(replace(study.case, places=places), study.fleet, encodings, study.climb)


@pytest.fixture(scope="module")
def model(study):
    return model_of(study)


@pytest.fixture(scope="module")
def routes(study, model):
    """Round the town on NADP 2, and over it on NADP 1."""
    tracks = study.surface[0].track, study.references[1][0].track
    climbs = [standard_profile(study.mission, name) for name in ("nadp2", "nadp1")]
    return model.encoding.vectors(list(zip(tracks, climbs, strict=True))).ravel()


def scores(model, *designs):
    return model.scores(np.array(designs), np.full(len(designs), np.inf), 3)


@given(seed=st.integers(0, 2**32))
def test_no_design_can_break_a_total(model, seed):
    movements = model.movements(model.space.sample(20, np.random.default_rng(seed)))
    assert (movements >= 0).all() and (movements % 1 == 0).all()
    assert (movements.sum(axis=2) == [[30, 6, 3], [8, 0, 2]]).all()


def test_a_plan_follows_the_equations_of_the_paper_flight_by_flight(model, routes):
    plan = model.plan(np.r_[routes, SPLIT])
    assert [(s.route, s.code, s.movements, s.nadp) for s in plan.shares] == [
        (1, "B738", (10, 6, 0), 1),
        (1, "A333", (8, 0, 1), 1),
        (2, "B738", (20, 0, 3), 2),
        (2, "A333", (0, 0, 1), 2),
    ]
    residents = model.scorers["B738"].residents
    energy, n65, fuel_kg = np.zeros(len(residents)), np.zeros(len(residents)), 0.0
    for share in plan.shares:
        heard = model.scorers[share.code].model, Flights.of([share.flight.trajectory]), residents
        for count, penalty_db in zip(share.movements, (0, 5, 10), strict=True):
            energy += count * 10 ** ((sel_db(*heard)[0] + penalty_db) / 10)
            n65 += count * (lamax_db(*heard)[0] >= 65)
            fuel_kg += count * share.flight.fuel_kg
    over = np.maximum(10 * np.log10(energy / 86_400) - 37, 0)
    percent = 8.588e-6 * over**3 + 1.777e-2 * over**2 + 1.221 * over
    assert plan.annoyed == pytest.approx(percent @ residents.people / 100) and plan.annoyed > 100
    assert plan.fuel_kg == pytest.approx(fuel_kg)
    assert plan.events.pei == pytest.approx(n65 @ residents.people) and plan.events.pei > 0
    assert plan.events.people_under_half == pytest.approx(residents.people[n65 >= 24.5].sum())


def test_the_short_cuts_of_the_search_change_little(model, routes):
    design = np.r_[routes, SPLIT]
    quick, full = scores(model, design).objectives[0], model.plan(design).objectives
    assert quick[0] == pytest.approx(full[0], rel=0.02)
    assert quick[1:] == pytest.approx(full[1:], rel=1e-6)


def test_only_a_new_route_costs_a_flight(study, routes):
    model = model_of(study)
    first = scores(model, np.r_[routes, SPLIT])
    assert [fields.simulated for fields in model.fields] == [2, 2]
    again = scores(model, *(np.r_[routes, flights] for flights in [SPLIT, *likely_allocations(model)]))
    assert [fields.simulated for fields in model.fields] == [2, 2]
    assert (again.objectives[0] == first.objectives[0]).all()
    assert len(np.unique(again.objectives[:, 0])) == len(again.objectives) > 4


def test_a_type_is_checked_only_where_it_has_flights(study, model, routes):
    """A limit in the town that the 737 keeps from overhead and the A330 does not."""
    x_m, y_m = study.frame.point(50.01, 10.2)
    at = model.scorers["B738"].receivers_at(np.array([x_m]), np.array([y_m]))
    levels_db = [
        lamax_db(model.scorers[share.code].model, Flights.of([share.flight.trajectory]), at)[0, 0]
        for share in model.plan(np.r_[routes, SPLIT]).on(1)
    ]
    limited = model_of(study, (Place("School", x_m, y_m, max_lamax_db=np.mean(levels_db)),))
    light, heavy = np.r_[routes, 30, 6, 3, 0, 0], np.r_[routes, 30, 6, 3, 0, 1]
    assert (scores(limited, light, heavy).violation > 0).tolist() == [False, True]
    assert limited.plan(light).faults == []
    (fault,) = limited.plan(heavy).faults
    assert fault.startswith("A333: LAmax at School")


def test_merging_keeps_everyone_and_their_centre_and_spares_the_cells_near_the_runway(study, model):
    grid = study.field.grid
    everywhere = type(model.scorers["B738"].residents).on_grid(
        grid, np.random.default_rng(1).random(grid.shape)
    )
    merged = merged_residents(everywhere, grid.cell_m, study.climb)
    assert len(merged) < len(everywhere) / 2
    assert merged.people.sum() == pytest.approx(everywhere.people.sum())
    assert merged.people @ merged.x_m == pytest.approx(everywhere.people @ everywhere.x_m)
    near = [(np.hypot(some.x_m, some.y_m) < 5000).sum() for some in (merged, everywhere)]
    assert near[0] == near[1]


def test_the_whole_fleet_at_the_floor_is_the_margin_below_annoying(study):
    levels_db = np.full((2, 1), sel_floor_db(study.fleet, 10))
    assert metrics.lden_db(levels_db, [one.movements for one in study.fleet]) == pytest.approx(27)


def test_the_planners_assume_no_more_than_any_type_can_do(study):
    for one in study.fleet:
        own = nominal_climb(one.mission)
        assert (study.climb.height_at(own.distance_m) <= own.height_m + 1e-6).all()
        assert (study.climb.radius_at(own.distance_m) >= own.turn_radius_m - 1e-6).all()
        assert study.climb.first_turn_m >= own.first_turn_m


def test_the_reference_row_of_the_papers_first_table():
    events = events_of(np.array([40.0, 0.0]), np.array([49_000.0, 1e6]), 40)
    assert (events.people_under_half, events.pei, events.aie) == (49_000, 1_960_000, 40)


def test_concentration_falls_only_when_routes_really_part():
    people = np.array([10.0, 100.0, 100.0])  # by the runway, and under each route
    assert concentration(np.array([40.0, 40.0, 0.0]), people, 40) == 110 * 40 + 110
    assert concentration(np.array([40.0, 20.0, 20.0]), people, 40) == 10 * 40 + 200 * 20 + 10
    assert concentration(np.array([40.0, 21.0, 19.0]), people, 40) == 10 * 40 + 100 * 21 + 10


@given(seed=st.integers(0, 2**32), n=st.integers(1, 13))
def test_the_smooth_n65_contour_holds_the_same_cells(seed, n):
    peak_db, counts = np.random.default_rng(seed).uniform(55, 75, (3, 50)), [7, 1, 4]
    assert ((nth_loudest_db(peak_db, counts, n) >= 65) == (metrics.number_above(peak_db, counts) >= n)).all()


def test_which_plans_are_singled_out():
    plans = np.array([[90.0, 95, 90], [70, 99, 80], [60, 101, 10], [75, 100, 50], [110, 96, 10]])
    sid = np.array([100.0, 100, 100])
    assert (quietest_row(plans, sid), balanced_row(plans, sid)) == (1, 3)
    assert (quietest_row(plans, sid / 2), balanced_row(plans, sid / 2)) == (0, None)
