import csv
import io
import json

import numpy as np
import pytest

from quietclimb.altitude.noise.annoyance import fuzzy_annoyance
from quietclimb.data.errors import InputError, NoRouteError
from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study

METHODS = ["lexicographic", "heuristic", "hierarchical", "minimax"]


def equity(example, evaluations=2000, **overrides):
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    scenario = load_scenario(example, {"equity.evaluations": evaluations, **dotted})
    return carry_out("equity", Study(scenario), None)


def by_id(outcome):
    return {one["id"]: one for one in outcome.summary["solutions"]}


def column(solution, key):
    return np.array([place[key] for place in solution["places"]])


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.fixture(scope="module")
def five_sites():
    return equity("equity-five-sites", 15_000)


def test_relaxing_the_priorities_lowers_the_worst_excess(five_sites):
    found = by_id(five_sites)
    assert [one["method"] for one in found.values()] == METHODS
    lexicographic, heuristic, hierarchical, minimax = (found[name]["worst_excess"] for name in METHODS)
    assert heuristic >= lexicographic > hierarchical + 1 and hierarchical >= minimax > 0
    assert five_sites.summary["recommended"] == "minimax"


def test_each_sites_own_best_is_near_the_papers(five_sites):
    best = column(by_id(five_sites)["minimax"], "best")
    assert best == pytest.approx([54.5, 50, 50, 50, 50], abs=2.5)


def test_the_figures_of_each_route_agree(five_sites):
    for one in five_sites.summary["solutions"]:
        assert one["violations"] == []
        assert column(one, "level") == pytest.approx(np.maximum(column(one, "lamax_db"), 50))
        assert one["worst_excess"] == pytest.approx((column(one, "level") - column(one, "best")).max())
        assert column(one, "excess").min() >= 0
        cost_kg = one["fuel_kg"] + 70 * one["time_s"] / 60 - 0.5 * one["end_altitude_m"]
        assert one["airline_cost_kg"] == pytest.approx(cost_kg)


def test_every_route_is_in_every_file(five_sites):
    files = five_sites.files
    assert [row["id"] for row in rows(files["front.csv"])] == METHODS
    assert [one["id"] for one in json.loads(files["routes.geojson"])["features"]] == METHODS
    assert len(rows(files["levels.csv"])) == 4 * 5
    assert all(f"{folder}/{name}.csv" in files for folder in ("trajectories", "legs") for name in METHODS)
    assert (
        f"{by_id(five_sites)['minimax']['worst_excess']:.1f}\N{NO-BREAK SPACE}dB"
        in files["report.html"].decode()
    )


def test_a_second_run_is_cached(five_sites):
    again = equity("equity-five-sites", 15_000)
    assert five_sites.summary["stages"]["equity"]["evaluations"] > 10_000
    assert again.summary["stages"]["equity"]["cached"] and again.summary["steps"]["equity_files"]["cached"]
    assert again.summary["solutions"] == five_sites.summary["solutions"]


def test_a_given_order_and_epsilon_are_kept():
    found = by_id(equity("equity-five-sites", equity__order=["Site 2", "Site 5"], equity__epsilon=3))
    assert found["lexicographic"]["order"][:2] == found["hierarchical"]["order"][:2] == ["Site 2", "Site 5"]
    assert column(found["lexicographic"], "excess")[1] <= 0.1
    assert column(found["hierarchical"], "excess")[1] <= found["hierarchical"]["epsilon"] == 3


def test_the_route_spares_the_school_only_while_it_is_open():
    found = by_id(equity("annoyance-by-hour", 15_000, equity__hour=[4, 10]))
    night, morning = found["minimax-0400"], found["minimax-1000"]
    kinds = column(night, "kind")

    def worst(route, at):
        return (fuzzy_annoyance(column(route, "lamax_db"), kinds, at["hour"]) - column(at, "best")).max()

    assert worst(night, night) == pytest.approx(night["worst_excess"])
    assert worst(night, night) < worst(morning, night) and worst(morning, morning) < worst(night, morning)
    assert column(night, "lamax_db")[0] > column(morning, "lamax_db")[0]


def test_a_users_rules_replace_the_papers(tmp_path):
    path = tmp_path / "rules.csv"
    path.write_text("kind,lamax_db,morning,afternoon,night\nschool,0,0,0,0\nschool,100,0,0,1\n")
    outcome = equity("annoyance-by-hour", equity__hour=3, equity__rules=str(path))
    school = by_id(outcome)["minimax"]["places"][0]
    assert school["level"] == pytest.approx(school["lamax_db"] / 100)
    assert "rules.csv" in outcome.summary["input_hashes"]


def test_many_places_at_a_real_airport_get_the_heuristic_and_a_note(tmp_path):
    path = tmp_path / "places.csv"
    points = np.random.default_rng(1).uniform((52.24, 4.85), (52.37, 5.15), (200, 2))
    lines = [f"=<b>{n}</b>,{lat:.5f},{lon:.5f}\n" for n, (lat, lon) in enumerate(points)]
    path.write_text("name,lat,lon\n" + "".join(lines))
    outcome = equity("schiphol-arnem", 5000, place_files=[str(path)])
    found, notes = by_id(outcome), " ".join(outcome.summary["warnings"])
    assert list(found) == ["sid", *METHODS[1:]] and len(found["sid"]["places"]) == 200
    assert "The heuristic order is used" in notes and "2,000 flights are tried" in notes
    assert found["minimax"]["worst_excess"] < found["sid"]["worst_excess"]
    assert b"=<b>" not in outcome.files["report.html"]
    assert rows(outcome.files["levels.csv"])[0]["name"] == "'=<b>0</b>"


def limited(limit_db):
    site = {"name": "Site 1", "east_m": 5760, "north_m": -2760, "max_lamax_db": limit_db}
    return equity("equity-five-sites", places=[site, {"name": "Site 2", "east_m": 8760, "north_m": -4760}])


def test_a_places_limit_binds_every_method():
    assert all(column(one, "lamax_db")[0] <= 60 for one in limited(60).summary["solutions"])
    with pytest.raises(NoRouteError, match="LAmax at Site 1 is"):
        limited(30)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"places": []}, r"Add a \[\[places\]\] table"),
        ({"equity__order": ["Site 6"]}, "no place called 'Site 6'"),
        ({"equity__order": ["Site 1", "Site 1"]}, "more than once"),
        ({"equity__hour": 25}, "equity.hour"),
    ],
)
def test_mistakes_are_named(overrides, message):
    with pytest.raises(InputError, match=message):
        equity("equity-five-sites", **overrides)


def test_the_search_uses_the_memo_and_the_chosen_optimiser(tmp_path):
    (tmp_path / "mine.py").write_text("def idle(task):\n    pass\n")
    with pytest.raises(InputError, match=r"mine\.py:idle' evaluated nothing"):
        equity("equity-five-sites", refine__optimiser=f"{tmp_path / 'mine.py'}:idle")
    again = equity("equity-five-sites", refine__optimiser="nsga2").summary["stages"]["equity"]
    assert again["memo_hits"] > 200  # the phases before the optimiser's were flown by the run that failed
