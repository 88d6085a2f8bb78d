import csv
import io
import json
import subprocess
import sys
from html import unescape

import pytest
import shapely
from made_up import write_scenario

from quietclimb.data.errors import InputError, NoRouteError
from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.runner import Runner
from quietclimb.pipeline.studies.allocation.study import FleetStudy
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study

FLEET = """
[allocate]
evaluations = 1000
turns = 2
fleet = [
  { type = "B738", day = 30, evening = 6, night = 3 },
  { type = "a333", day = 8, night = 2 },
]
"""
ONE_TYPE = "[traffic]\nday = 20\nnight = 4\n[allocate]\nevaluations = 400\nturns = 2\n"
TOTALS = {"B738": {"day": 30, "evening": 6, "night": 3}, "A333": {"day": 8, "evening": 0, "night": 2}}
NAME = "<script>alert(1)</script>"


def allocate(path, overrides=None, force=False):
    return carry_out("allocate", Study(load_scenario(path, overrides), Runner(forced=force)), None)


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("allocate"), FLEET)


@pytest.fixture(scope="module")
def outcome(scenario):
    return allocate(scenario, {"name": NAME})


def test_every_solution_flies_every_flight_and_every_plan_keeps_the_rules(outcome):
    sid, *plans = outcome.summary["solutions"]
    assert (sid["id"], sid["kind"], sid["flights"]) == (
        "sid",
        "reference",
        {"B738": [39, 0], "A333": [10, 0]},
    )
    for one in (sid, *plans):
        periods = one["flights_by_period"]
        assert {code: {p: sum(n) for p, n in own.items()} for code, own in periods.items()} == TOTALS
        assert one["fuel_kg"] == pytest.approx(
            sum(
                one["flights"][code][route["route"] - 1] * flight["fuel_kg"]
                for route in one["routes"]
                for code, flight in route["types"].items()
            )
        )
    assert plans and not any(one["violations"] for one in plans)
    assert outcome.summary["stages"]["allocate"]["evaluations"] > 0
    assert any("No mass is given for the A333" in warning for warning in outcome.summary["warnings"])
    assert outcome.summary["fleet"][0]["mass_kg"] == 65_000


def test_the_recommended_plan_is_the_quietest_for_no_more_fuel(outcome):
    sid, *plans = outcome.summary["solutions"]
    best = min((one for one in plans if one["fuel_kg"] <= sid["fuel_kg"]), key=lambda one: one["annoyed"])
    assert outcome.summary["recommended"] == best["id"]
    assert best["annoyed"] < 0.8 * sid["annoyed"]


def test_the_files_agree_with_the_summary(outcome):
    files, solutions = outcome.files, outcome.summary["solutions"]
    rows = list(csv.DictReader(io.StringIO(files["front.csv"].decode())))
    assert [float(row["annoyed"]) for row in rows] == pytest.approx([one["annoyed"] for one in solutions])
    lines = [(f["id"], f["properties"]["route"]) for f in json.loads(files["routes.geojson"])["features"]]
    assert lines == [(one["id"], route["route"]) for one in solutions for route in one["routes"]]
    for one in solutions:
        assert f"trajectories/{one['id']}.csv" in files
        assert (f"legs/{one['id']}.csv" in files) == (one["kind"] == "planned")
        for flight in (flight for route in one["routes"] for flight in route["types"].values()):
            *_, last = csv.DictReader(io.StringIO(files[f"trajectories/{flight['id']}.csv"].decode()))
            assert float(last["fuel_kg"]) == pytest.approx(flight["fuel_kg"])


@pytest.mark.parametrize(
    ("kind", "key", "levels"), [("lden", "lden_db", [37, 45, 55]), ("n65", "n65", [1, 25, 49])]
)
def test_contours_nest(outcome, kind, key, levels):
    features = json.loads(outcome.files[f"gis/{kind}.geojson"])["features"]
    own = [feature for feature in features if feature["properties"]["id"] == "sid"]
    assert [feature["properties"][key] for feature in own] == levels
    outer, middle, inner = (shapely.geometry.shape(feature["geometry"]) for feature in own)
    assert outer.buffer(1e-4).contains(middle) and middle.buffer(1e-4).contains(inner)
    assert outer.area > inner.area > 0


def test_the_report_holds_the_table_and_keeps_text_as_text(outcome):
    page = outcome.files["report.html"].decode()
    assert NAME not in page and NAME in unescape(page)
    for one in outcome.summary["solutions"]:
        for name in ("annoyed", "comparable_fuel_kg", "people_under_half", "pei", "aie"):
            assert f"<td>{one[name]:,.0f}" in page


def test_a_second_run_is_cached_and_imports_nothing_heavy(scenario, outcome, tmp_path):
    script = (
        "import atexit, sys; from quietclimb.pipeline.cli import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    command = [sys.executable, "-c", script, "allocate", scenario, "--set", f"name={NAME}", "--json"]
    done = subprocess.run([*command, "--out", tmp_path], capture_output=True, text=True, check=True)
    summary = json.loads(done.stdout)
    assert summary["solutions"] == json.loads(outcome.files["summary.json"])["solutions"]
    assert all(one["cached"] for one in (summary["stages"] | summary["steps"]).values())
    assert not {"numba", "scipy", "pandas", "pymoo", "matplotlib", "openap"} & set(done.stderr.split())


def test_one_type_two_objectives_no_sid_and_the_same_result_twice(tmp_path):
    path = write_scenario(tmp_path, ONE_TYPE + 'third_objective = false\nprofile = "nadp1"\n')
    text = path.read_text()
    path.write_text(text[: text.index("[reference]")] + text[text.index("[field]") :])
    summary = allocate(path, {"refine.optimiser": "nsga2"}).summary
    assert summary["balanced"] is None and summary["recommended"].startswith("plan-")
    assert {sum(one["flights"]["B738"]) for one in summary["solutions"]} == {24}
    assert {route["nadp"] for one in summary["solutions"] for route in one["routes"]} == {1}
    again = allocate(path, {"refine.optimiser": "nsga2"}, force=["allocate"]).summary
    assert again["solutions"] == summary["solutions"]


def test_a_limit_that_no_route_can_keep_is_named(tmp_path):
    place = '[[places]]\nname = "Tower"\nlat = 50.001\nlon = 10.02\nmax_lamax_db = 60\n'
    with pytest.raises(NoRouteError, match="B738: LAmax at Tower"):
        allocate(write_scenario(tmp_path, ONE_TYPE + place), {"allocate.evaluations": 200})


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("", r"no flights to allocate. Add a table \[\[allocate.fleet\]\]"),
        ("[traffic]\nday = 2.5", "traffic.day = 2.5 cannot be shared"),
        ('[[allocate.fleet]]\ntype = "B738"', "B738 has no flights"),
        ('[[allocate.fleet]]\ntype = "B738"\nday = -1', "allocate.fleet.0.day"),
        ('[[allocate.fleet]]\ntype = "B7388"\nday = 1', "allocate.fleet.0: .*B738"),
        ('[[allocate.fleet]]\ntype = "B738"\nday = 1\nmass_kg = 2e5', "allocate.fleet.0: A mass of 200,000"),
        ('[allocate]\nfleet = [{type = "B738", day = 1}, {type = "b738", night = 1}]', "B738 twice"),
    ],
)
def test_a_bad_fleet_is_refused_with_its_mend(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        allocate(write_scenario(tmp_path, more))


def test_rotterdam_on_the_census_even_with_a_quarter_of_the_budget(shared):
    census = shared / "population" / "nl_eurostat_census2021_1km_epsg3035.tif"
    overrides = {"population.files": [{"path": str(census)}], "allocate.evaluations": 6000, "format": 1}
    plans = FleetStudy(load_scenario("rotterdam-woody", overrides)).plans
    sid, best, balanced = plans.reference, plans.recommended, plans.balanced
    assert best.annoyed <= 0.8 * sid.annoyed and best.fuel_kg <= sid.fuel_kg
    assert balanced.separation_m > 1852 and balanced.events.aie < sid.events.aie
