import tomllib
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up import SCENARIO, write_scenario

from quietclimb.data.scenario.load import examples
from quietclimb.data.scenario.toml import parse_assignment
from quietclimb.pipeline import InputError, load_scenario
from quietclimb.pipeline.study import Study


def dotted_keys(table, prefix=""):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from dotted_keys(value, f"{prefix}{key}.")


KEYS = list(dotted_keys(tomllib.loads(examples()["hong-kong-envar"].read_text())))
SINGLE = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
ANYTHING = SINGLE | st.lists(SINGLE, max_size=3) | st.dictionaries(st.text(max_size=4), SINGLE, max_size=2)


@settings(max_examples=300)
@given(st.sampled_from([key for key in KEYS if not key.startswith("peaks.1")]), ANYTHING)
def test_any_value_anywhere_is_read_or_refused_in_words(key, value):
    with suppress(InputError):
        study = Study(load_scenario("hong-kong-envar", {key: value}))
        assert study.grid.rows > 0 < study.departure.runway.length_m


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(SCENARIO)), st.integers(0, 20), st.binary(max_size=6))
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, start, length, junk):
    path = tmp_path / "damaged.toml"
    path.write_bytes(SCENARIO.encode()[:start] + junk + SCENARIO.encode()[start + length :])
    try:
        assert load_scenario(path).format == 1
    except InputError as error:
        assert "damaged.toml" in str(error)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "saved.toml"
    path.write_bytes(SCENARIO.replace("Made up", "Zürich 香港").replace("\n", "\r\n").encode(encoding))
    assert load_scenario(path).name == "Zürich 香港"


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "new.toml").write_text("format = 3\nnovelty = true")
    with pytest.raises(InputError, match="format = 3 is newer"):
        load_scenario(tmp_path / "new.toml")


def test_paths_are_relative_to_the_scenario(tmp_path):
    assert load_scenario(write_scenario(tmp_path)).population.files[0].path == tmp_path / "people.csv"


def test_another_type_does_not_inherit_the_mass():
    assert load_scenario("hong-kong-bekol", {"aircraft.type": "A320"}).aircraft.mass_kg is None
    assert load_scenario("hong-kong-bekol", {"aircraft.type": "b77w"}).aircraft.mass_kg == 330_000


@pytest.mark.parametrize("name", ["=1+1", "123", "true", "[draft] one", "<script>", "'quoted"])
def test_a_name_that_is_set_stays_text(name):
    assert load_scenario("schiphol-arnem", dict([parse_assignment(f"name={name}")])).name == name


def test_setting_part_of_a_default_table_keeps_the_rest():
    steps = load_scenario(
        "schiphol-arnem", {"altitude.cutback_height_ft.step": "100"}
    ).altitude.cutback_height_ft
    assert (steps.min, steps.max, steps.step) == (800, 3000, 100)


@pytest.mark.parametrize(
    ("text", "planners"),
    [("astar", ("astar",)), ("[astar, pastar]", ("astar", "pastar")), ('["a,b"]', ("a,b",))],
)
def test_a_list_can_be_set_without_quotes(text, planners):
    overrides = dict([parse_assignment(f"surface.planners={text}")])
    assert load_scenario("schiphol-arnem", overrides).surface.planners == planners


def test_none_unsets_a_key_but_stays_a_word_where_words_belong():
    assert load_scenario("schiphol-arnem", {"reference": "none"}).reference is None
    assert load_scenario("schiphol-arnem", {"exit.max_altitude_ft": "None"}).exit.max_altitude_ft is None
    assert load_scenario("schiphol-arnem", {"name": "none"}).name == "none"
