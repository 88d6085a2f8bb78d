import json
import subprocess
import sys

import pytest
from brute_force import airport_conflicts, rows
from layouts import position, write_layout

from quietclimb.data.errors import InputError, NoRouteError
from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.studies.airport.study import departure_studies
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study

NAME = "=<b>../x"
CHANGES = {"airport.departures.0.name": NAME}


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    return write_layout(tmp_path_factory.mktemp("airport"), seed=1, evaluations=400)


@pytest.fixture(scope="module")
def out(layout):
    carry_out("airport", Study(load_scenario(layout, CHANGES)), layout.parent / "out")
    return layout.parent / "out"


@pytest.fixture(scope="module")
def summary(out):
    return json.loads((out / "summary.json").read_text())


def test_brute_force_finds_no_conflict(layout, out, summary):
    assert summary["conflicts"] == []
    assert airport_conflicts(out, departure_studies(Study(load_scenario(layout, CHANGES)))) == []
    assert not any(f["violations"] for one in summary["departures"] for f in one["planned"]["flights"])


def test_the_totals_add_up_and_beat_the_sids(summary):
    published, planned, alone = (summary["totals"][name] for name in ("published", "planned", "alone"))
    assert sum(one["day"] for one in summary["departures"]) == pytest.approx(240)
    flown_kg = sum(
        (one["day"] + one["night"]) * one["planned"]["flights"][0]["comparable_fuel_kg"]
        for one in summary["departures"]
    )
    assert flown_kg == pytest.approx(planned["fuel_kg"])
    assert planned["fuel_kg"] <= published["fuel_kg"]
    assert planned["highly_annoyed"] < published["highly_annoyed"]
    assert alone["conflicts"] or planned["highly_annoyed"] <= alone["highly_annoyed"]
    assert sum(one["highly_annoyed_planned"] for one in summary["towns"]) == pytest.approx(
        planned["highly_annoyed"], rel=0.01
    )


def test_the_report_and_tables_keep_a_name_as_text(out, summary):
    page = (out / "report.html").read_text()
    assert NAME not in page
    assert "Lden counts departures only" in page
    assert page.count("ARINC 424 records</a>") == 3
    assert rows(out / "legs.csv")[0]["departure"] == f"'{NAME}"
    assert summary["departures"][0]["id"] == "01-b-x"


def test_a_second_run_is_cached_and_needs_no_compiler(layout, out):
    script = (
        "import sys; from quietclimb.pipeline import load_scenario;"
        "from quietclimb.pipeline.study import Study;"
        "from quietclimb.pipeline.studies.commands import carry_out;"
        f"found = carry_out('airport', Study(load_scenario({str(layout)!r}, {CHANGES!r})), None).summary;"
        "assert found['stages']['airport']['cached'] and 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_impossible_demand_names_the_two_routes_and_the_place(layout):
    scenario = load_scenario(layout, {"field.margin_km": 20})
    own = scenario.airport.departures[0]
    lat, lon = position(90, 2000.0, (own.exit.lat, own.exit.lon))
    beside = {"exit": own.exit.model_copy(update={"name": "NEXT", "lat": lat, "lon": lon}), "runway": "B"}
    departures = own, own.model_copy(update={**beside, "reference": None})
    airport = scenario.airport.model_copy(update={"departures": departures})
    refine = scenario.refine.model_copy(update={"evaluations": 200})
    with pytest.raises(
        NoRouteError, match=r"(?=.*A to EXIT0)(?=.*B to NEXT).*They meet at \d+\.\d+, \d+\.\d+"
    ):
        carry_out("airport", Study(scenario.model_copy(update={"airport": airport, "refine": refine})), None)


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        ("schiphol-arnem", {}, r"Add a table \[\[airport.departures\]\]"),
        ("schiphol-arnem", {"format": 1}, "rules.criteria"),
        (
            "schiphol-airport",
            {"airport.departures.1.runway": "23"},
            "departures.1.runway: EHAM .* no runway '23'",
        ),
        ("schiphol-airport", {"airport.departures.1.name": "ARNEM"}, "called 'ARNEM' already"),
        (
            "schiphol-airport",
            {"airport.departures.1.exit.lat": -52},
            "departures.1: the fix IVLUT .* unreachable",
        ),
        ("schiphol-airport", {"airport.fleet.1.type": "E19O"}, "airport.fleet.1"),
    ],
)
def test_a_slip_gets_one_message(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        carry_out("airport", Study(load_scenario(scenario, changes)), None)
