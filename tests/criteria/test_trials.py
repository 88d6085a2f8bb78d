"""The recommended route on other days, and what is said beside its gain."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from made_up import write_scenario

from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.altitude.problems.assess.conditions import trial_conditions
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.data.features import Terrain, Zone
from quietclimb.data.trajectory import BANK, DISTANCE, X, Y
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study


@pytest.fixture(scope="module")
def study_with(tmp_path_factory):
    path = write_scenario(tmp_path_factory.mktemp("trials"))
    return lambda **keys: Study(
        load_scenario(path, {"format": 2, **{k.replace("__", "."): v for k, v in keys.items()}})
    )


@pytest.fixture(scope="module")
def outcome(study_with):
    return carry_out("run", study_with(), None)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("mass -10 %", {"aircraft__mass_kg": 58_500}),
        ("ISA + 15", {"weather__temperature_c": 30 - 0.0065 * 300 * 0.3048}),
        ("15 kt headwind", {"weather__wind_kt": 15, "weather__wind_from_deg": 89.985}),
        ("levels 2 dB higher", {"noise__offsets_db": {"B738": 2.0}}),
    ],
)
def test_a_trial_gives_what_a_scenario_of_that_day_would(study_with, outcome, name, keys):
    route, (trial,) = (
        outcome.findings.recommended,
        [t for t in outcome.findings.review.trials if t.name == name],
    )
    study = study_with(**keys)
    again = Scorer(study.case).solution(route.track, route.profile)
    figures = again.extra_awakenings, again.awakenings, again.comparable_fuel_kg
    assert (trial.extra_awakenings, trial.awakenings, trial.fuel_kg) == pytest.approx(figures, rel=1e-3)
    assert trial.reference_extra_awakenings == pytest.approx(study.reference[0].extra_awakenings, rel=0.02)
    assert trial.gain_percent == pytest.approx(
        100 * (1 - trial.extra_awakenings / trial.reference_extra_awakenings)
    )


def test_the_recommended_route_keeps_the_rules_in_every_trial(outcome):
    trials = outcome.findings.review.trials
    assert len(trials) == 10 and all(trial.keeps_rules for trial in trials)
    for trial in trials:
        theirs = max(
            (one.excess for one in trial.reference_violations if one.rule == "fix_altitude"), default=0
        )
        assert all(one.rule == "fix_altitude" and one.excess <= theirs for one in trial.violations)


def test_a_route_may_be_low_at_the_exit_only_as_far_as_the_sid_is(study_with):
    study = study_with(exit__min_altitude_ft=9000, exit__max_altitude_ft=9000)
    sid, departure, _ = study.reference
    climb = standard_profile(study.mission, "nadp1")

    def low_rules(reference):
        case = replace(study.case, conditions=trial_conditions(study.case, reference, departure, "nadp1"))
        each = (
            Scorer(case).compliance.judge_in(c.mission, sid.track, climb, False, c.excused_m)
            for c in case.conditions
        )
        return [one.excess for judged in each for one in judged.violations if one.rule == "fix_altitude"]

    assert max(low_rules(None)) > 100
    assert max(low_rules(sid), default=0) < 4


def test_a_trial_takes_no_more_mass_than_the_runway_allows(study_with):
    study = study_with(runway__end_lon=10.031, aircraft__mass_kg=72_000)
    conditions = study.design_case.conditions
    assert any("runway's limit" in one.name for one in conditions)
    assert max(one.mission.roll[-1, DISTANCE] for one in conditions) <= study.departure.runway.length_m


def test_scatter_into_a_zone_breaks_a_procedure(study_with, outcome):
    study, route = study_with(), outcome.findings.recommended
    at = route.track.pose_at(0.85 * route.length_m)
    beside = shapely.Point(at.x_m - 700 * np.sin(at.heading_rad), at.y_m + 700 * np.cos(at.heading_rad))
    case = replace(study.design_case, field=replace(study.field, zones=(Zone("Z", beside.buffer(300)),)))
    assert Scorer(case).solution(route.track, route.profile).faults.startswith("With lateral scatter: It is")


def test_fly_by_turns_are_anticipated_for_each_flights_own_speed(study_with):
    study = study_with(rules__criteria="rnav1")
    route = carry_out("refine", study, None).findings.recommended
    scorer, cuts_m = Scorer(study.case), []
    corners = shapely.MultiPoint([(at.x_m, at.y_m) for at in route.procedure.coded.poses[1:-1]])
    for name in ("nadp1", "nadp2"):
        flight = scorer.solution(route.track, standard_profile(study.mission, name)).trajectory
        cuts_m.append(sum(shapely.LineString(flight.nodes[:, [X, Y]]).distance(at) for at in corners.geoms))
        assert 12 < np.degrees(abs(flight[BANK]).max()) <= 25.05
    assert 0 < cuts_m[0] < cuts_m[1]


def test_unknown_ground_makes_a_draft_and_nothing_says_kept(study_with, outcome):
    assert outcome.summary["status"] == "draft"
    assert b'<p class="answer"><b>Draft' in outcome.files["report.html"]
    assert any("quietclimb fetch made-up.toml" in warning for warning in outcome.summary["warnings"])
    study, route = study_with(field__margin_km=16), outcome.findings.recommended
    grid, level = study.grid, np.full(study.grid.shape, study.mission.elevation_m)
    at = route.track.pose_at(route.length_m / 2)
    holed = np.where(np.hypot(*(np.array(grid.centres()).T - (at.x_m, at.y_m)).T) < 400, np.nan, level)
    shares = [
        Scorer(replace(study.case, field=replace(study.field, terrain=Terrain(grid, ground, ground))))
        .solution(route.track, route.profile)
        .unknown_ground_share
        for ground in (level, holed)
    ]
    assert shares[0] == 0 and 0 < shares[1] < 0.1


def test_the_sids_best_climb_is_no_louder_or_thirstier_than_its_standard_one(outcome):
    best, sid = outcome.findings.review.sid_on_best_climb, outcome.findings.reference
    assert best.noise < sid.noise and best.comparable_fuel_kg <= sid.comparable_fuel_kg
    assert (
        shapely.LineString(best.track.points()).hausdorff_distance(shapely.LineString(sid.track.points()))
        < 100
    )


def test_types_too_heavy_for_the_runway_are_named(outcome):
    verdicts = {one.type: one for one in outcome.findings.review.types}
    assert "lift off" in verdicts["B744"].reason and not verdicts["B744"].can_fly
    assert verdicts["E190"].can_fly
