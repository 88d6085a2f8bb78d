import re
from pathlib import Path

import pytest
from batch.tiny import SCENARIO, write_scenario, write_study
from hypothesis import given
from hypothesis import strategies as st

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import course_and_distance
from quietclimb.data.scenario.batch import Matrix
from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.batch.axes import axes_of
from quietclimb.pipeline.batch.cases import read_study

OWN_ROUTE = """
[first_fix]
name = "MID"
lat = 52.3208
lon = 4.8667

[ceiling]
altitude_ft = 2500
until_nm = 4

[[places]]
name = "School"
east_m = 0
north_m = 5000
"""


@pytest.fixture
def cases_of(tmp_path):
    write_scenario(tmp_path).write_text(SCENARIO + OWN_ROUTE)
    return lambda text: {case.id: case for case in read_study(write_study(tmp_path, text))[1]}


def test_every_combination_is_a_case(cases_of):
    cases = cases_of("""
        [set]
        refine.evaluations = 300
        [matrix]
        aircraft = ["B738", "A320", { type = "B738", mass_kg = 70000 }]
        weather = [{ temperature_c = -5 }, { temperature_c = 5 }]
        planners = ["astar"]
        seeds = [7, 8]
    """)
    assert len(cases) == 12
    scenario = cases["09_EAST_B738-70000-kg_m5-C_astar_seed-8"].scenario
    assert (scenario.aircraft.mass_kg, scenario.weather.temperature_c, scenario.seed) == (70000, -5, 8)
    assert (scenario.surface.planners, scenario.surface.population_weights) == (("astar",), (1,))
    assert scenario.refine.evaluations == 300
    assert scenario.reference.name == "EAST 1A"
    assert cases["09_EAST_B738_5-C_astar_seed-7"].scenario.aircraft.mass_kg == 60000
    other_type = cases["09_EAST_A320_5-C_astar_seed-7"]
    assert other_type.scenario.aircraft.mass_kg is None
    assert "mass_kg" in other_type.notes[0]


def test_the_scenarios_route_stays_with_its_own_runway_and_exit(cases_of):
    cases = cases_of('[matrix]\nrunways = [9, "27"]\nexits = ["east", "PAM"]')
    own = cases.pop("09_east")
    assert own.scenario.first_fix and own.scenario.reference and own.scenario.ceiling and not own.notes
    for case in cases.values():
        assert (case.scenario.first_fix, case.scenario.reference, case.scenario.ceiling) == (None, None, None)
        assert "first_fix, ceiling, reference" in case.notes[-1]
        assert case.notes[-1] in case.scenario.notes
    scenario = cases["27_PAM"].scenario
    runway = scenario.runway
    assert course_and_distance(runway.lat, runway.lon, runway.end_lat, runway.end_lon)[
        0
    ] % 360 == pytest.approx(267, abs=1)
    assert (scenario.exit.lat, scenario.exit.lon) == pytest.approx((52.335, 5.092), abs=1e-3)  # Pampus VOR
    assert scenario.exit.min_altitude_ft == 3000
    school = scenario.places[0]  # still 5 km north of runway 09
    assert (school.lat, school.lon) == pytest.approx((52.316623 + 5 / 111.27, 4.746298), abs=1e-4)


def test_pairs_give_keep_and_skip(cases_of, tmp_path):
    cases = cases_of("""
        [matrix]
        runways = ["09", "06"]
        exits = ["MID", "52.4, 5.0", { name = "HIGH", lat = 52.2, lon = 5.1, min_altitude_ft = 7000 }]
        [[pairs]]
        runway = "9"
        keep = ["first_fix"]
        [[pairs]]
        runway = "09"
        exit = "high"
        reference = { name = "HIGH 1A", file = "sid.csv" }
        [[pairs]]
        runway = "06"
        exit = "52.4,5.0"
        skip = true
    """)
    assert list(cases) == ["09_MID", "09_52-4-5-0", "09_HIGH", "06_MID", "06_HIGH"]
    assert [bool(case.scenario.first_fix) for case in cases.values()] == [True, True, True, False, False]
    assert cases["09_HIGH"].scenario.reference.file.path == tmp_path / "sid.csv"
    assert cases["06_HIGH"].scenario.reference is None
    assert cases["06_HIGH"].scenario.exit.min_altitude_ft == 7000
    assert cases["06_MID"].scenario.exit.lon == 4.8667  # the scenario's own fixes come before the database


def test_an_unknown_name_fails_only_its_own_cases(cases_of):
    cases = cases_of('[matrix]\nrunways = ["09", "99"]\nexits = ["EAST", "QQQQQ"]')
    assert [case.id for case in cases.values() if not case.error] == ["09_EAST"]
    assert "18R" in cases["99_EAST"].error and "QQQQQ" in cases["09_QQQQQ"].error


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[matrix]\nrunway = ['09']", "Did you mean 'runways'"),
        ("[matrix]\nrunways = ['9', '09']", "runway '09' twice"),
        ("[matrix]\nrunways = [{ name = 'X', lat = 52 }]", "end_lat"),
        ("[matrix]\nexits = ['95,4']", "matrix.exits.0.lat"),
        ("[matrix]\nexits = ['52,3,4,9']", "decimal degrees"),
        ("[matrix]\nexits = [{ min_altitude_ft = 4000 }]", "give a name"),
        ("[matrix]\nseeds = []", "matrix.seeds"),
        ("[matrix]\nseeds = 3", "should be a list"),
        ("[[pairs]]\nexit = 'WEST'", "Choose from EAST"),
        ("[[pairs]]\nskip = true", "every case is skipped"),
        ("[set]\nrefine.evaluation = 3", "Did you mean 'evaluations'"),
    ],
)
def test_a_bad_study_is_refused_with_its_name(cases_of, text, words):
    with pytest.raises(InputError, match=r"study\.toml: .*" + re.escape(words)):
        cases_of(text)


def test_a_scenario_or_a_newer_format_is_not_taken_for_a_study(tmp_path):
    with pytest.raises(InputError, match="is a scenario"):
        read_study(write_scenario(tmp_path))
    (tmp_path / "new.toml").write_text("format = 2")
    with pytest.raises(InputError, match="newer"):
        read_study(tmp_path / "new.toml")


NAMES = st.text(min_size=1) | st.sampled_from(
    ["../up", "..", "a b", "A/B", "CON", "x" * 300, "x" * 301, "晴"]
)


@given(st.lists(NAMES, min_size=1, unique_by=str.casefold))
def test_any_names_give_safe_and_distinct_folders(names):
    matrix = Matrix.model_validate({"weather": [{"name": name} for name in names]})
    slugs = [value.slug for value in axes_of(matrix, load_scenario("schiphol-arnem"), Path())["weather"]]
    assert all(re.fullmatch("[A-Za-z0-9][A-Za-z0-9-]{0,33}", slug) for slug in slugs)
    assert len({slug.lower() for slug in slugs}) == len(names)


def test_the_manuals_study_is_sound():
    _, cases = read_study(Path(__file__).parents[2] / "docs" / "examples" / "study.toml")
    assert len(cases) == 12 and not any(case.error for case in cases)
    assert {case.scenario.reference.name for case in cases if case.scenario.reference} == {
        "ARNEM 2N",
        "Direct",
    }
