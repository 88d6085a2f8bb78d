import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from noise.cases import read_rows

from quietclimb.altitude.noise.annoyance import DEFAULT, fuzzy_annoyance, read_rules
from quietclimb.data.errors import InputError
from quietclimb.data.scenario.sources import TableFile

HEADER = "kind,lamax_db,morning,afternoon,night\n"
KINDS = list(DEFAULT.by_kind)


def rules_of(tmp_path, text):
    path = tmp_path / "rules.csv"
    path.write_text(text, encoding="utf-8")
    return read_rules(TableFile(path=path))


def test_the_54_values_of_prats(shared):
    kinds, *numbers = zip(*read_rows(shared / "prats_annoyance.csv"), strict=True)
    hours, levels, published = np.array(numbers, float)
    errors = np.abs(fuzzy_annoyance(levels, kinds, hours) - published)
    print(f"mean {errors.mean():.3f}, worst {errors.max():.3f}")
    assert len(errors) == 54
    assert errors.max() < 0.1
    assert errors.mean() < 0.03


@given(st.floats(0, 140), st.sampled_from(KINDS), st.floats(-24, 48))
def test_annoyance_is_bounded_rises_with_level_and_is_continuous_round_the_clock(level, kind, hour):
    value = fuzzy_annoyance(level, kind, hour)
    assert 0 <= value <= fuzzy_annoyance(level + 1, kind, hour) <= 1 + 1e-12
    assert fuzzy_annoyance(level, kind, hour + 24) == pytest.approx(value, abs=1e-9)
    assert fuzzy_annoyance(level, kind, hour - 0.01) == pytest.approx(value, abs=0.002)


def test_the_evening_fades_into_the_night():
    assert fuzzy_annoyance(90, "school", [17, 19, 0, 24, 1, 3]) == pytest.approx(
        [1, 0.75, 0.125, 0.125, 0, 0]
    )


def test_each_place_of_a_batch_has_its_own_kind():
    assert fuzzy_annoyance([[70] * 4, [-np.inf] * 4], KINDS, 3).tolist() == [[0.75, 0, 1, 0.25], [0] * 4]
    with pytest.raises(InputError, match="Did you mean 'school'"):
        fuzzy_annoyance(70, "shool", 3)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "school,70,1,0.5,0.25\nschool,50,0,0,0\n",
        HEADER + "school,50,NA,na,null\nschool,70,EA,MA,small\n",
        "Zone;Level (dB);Night;Morning;Afternoon\nSchool;50;0;NA;0\n School zone ;70;0,25;EA;0,5\n",
    ],
)
def test_a_users_rules_replace_those_of_their_kind(tmp_path, text):
    rules, reading = rules_of(tmp_path, text)
    assert fuzzy_annoyance(60, "school", [10, 17, 3], rules).tolist() == [0.5, 0.25, 0.125]
    assert rules.by_kind["hospital"] == DEFAULT.by_kind["hospital"]
    assert "Prats's rules still hold for residential, hospital, industrial." in reading.facts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "school,50,0,0,0\nschool,70,75,0,0\n", "row 3, column 'morning': '75' is not an annoyance"),
        (HEADER + "school,50,0,,0\nschool,70,1,0,0\n", "row 2, column 'afternoon': '' is not an annoyance"),
        (HEADER + "scool,50,0,0,0\n", "row 2: 'scool' is not a kind of place. Did you mean 'school'"),
        (HEADER + "school,50,0,0,0\nschool,50,1,0,0\n", "row 3: a second rule"),
        (HEADER + "school,500,0,0,0\n", "row 2: 500 is not a level"),
        (HEADER + "school,50,0,0,0\n", "one level only"),
        ("kind,lamax_db,morning,afternoon\nschool,50,0,0\n", "no column 'night'"),
        (HEADER, "rules.csv"),
    ],
)
def test_a_bad_rule_table_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        rules_of(tmp_path, text)
