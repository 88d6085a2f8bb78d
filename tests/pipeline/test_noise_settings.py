"""Format 2's noise figures through a whole run, and the limit on getting louder."""

import numpy as np
import pytest
from made_up import write_scenario

from quietclimb.altitude.noise.model import lamax_db
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.data.trajectory import Flights
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.study import Study

MORE = "[traffic]\nday = 60\nnight = 12\n"
LIMITED = {"format": 2, "noise.max_increase_db": 1}


@pytest.fixture
def scenario(tmp_path):
    """With a hamlet to either side of the town, so that every way round it makes someone's home louder."""
    path = write_scenario(tmp_path, MORE)
    with (tmp_path / "people.csv").open("a") as people:
        people.writelines(f"\n{50 + 0.004 * row:.4f},10.1620,5" for row in (-12, -6, 11, 17))
    return path


def test_format_2_leads_with_extra_awakenings(quietclimb, scenario, tmp_path):
    printed = quietclimb("run", scenario, "--set", "format=2").out
    summary = quietclimb("run", scenario, "--set", "format=2", "--json").summary
    sid = summary["solutions"][0]
    ours = next(one for one in summary["solutions"] if one["id"] == summary["recommended"])
    assert ours["noise"] == ours["extra_awakenings"] < sid["extra_awakenings"] != sid["awakenings"]
    assert 0 < sid["nox_below_3000_ft_kg"] < sid["nox_kg"] and sid["max_n60"] == 12
    assert min(sid["highly_annoyed"], sid["highly_sleep_disturbed"]) > 1000
    assert 75 <= summary["aircraft"]["takeoff_thrust_percent"] < 100
    page = (tmp_path / "results/made-up/report.html").read_text(encoding="utf-8")
    assert "fewer extra awakenings than the published route" in page and "withdrawn" in page
    assert "extra awakenings" in printed and f"{ours['extra_awakenings']:,.0f}" in printed


def test_insulation_offsets_and_shifts_move_the_same_curve(scenario):
    def sid(**changes):
        return Study(load_scenario(scenario, {"format": 2, **changes})).reference[0]

    thin, offset = sid(**{"noise.insulation_db": 13}), sid(**{"noise.offsets_db": {"B738": 2, "A320": -5}})
    shifted = Scorer(Study(load_scenario(scenario, {"format": 2})).case.louder_by(2)).assess(sid().trajectory)
    assert [offset.extra_awakenings, shifted.extra_awakenings] == pytest.approx(
        [thin.extra_awakenings] * 2, 1e-3
    )
    assert thin.extra_awakenings > sid().extra_awakenings and thin.awakenings == sid().awakenings


def test_no_home_gets_louder_than_the_limit_allows(scenario):
    study = Study(load_scenario(scenario, LIMITED))
    scorer, kept = Scorer(study.case), [one for one in study.refine.solutions if not one.violations]
    flights = Flights.of([one.trajectory for one in (study.reference[0], *kept)])
    sid_db, *ours_db = lamax_db(scorer.model, flights, scorer.residents)
    assert kept and (ours_db <= np.maximum(sid_db + 1, 47.7) + 0.06).all()

    free = min(Study(load_scenario(scenario, {"format": 2})).refine.solutions, key=lambda one: one.noise)
    (broken,) = scorer.solution(free.track, free.profile).violations
    assert broken.rule == "louder" and broken.excess > 1 and "noise.max_increase_db" in broken.message


def test_the_limit_needs_a_sid(quietclimb, scenario):
    text = scenario.read_text()
    scenario.write_text(text[: text.index("[reference]")] + text[text.index("[field]") :])
    finished = quietclimb("check", scenario, "--set", "noise.max_increase_db=1")
    assert finished.status == 2 and "[reference]" in finished.err
