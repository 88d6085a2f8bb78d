import csv
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import course_and_distance
from quietclimb.data.readers import airports
from quietclimb.data.readers.airports import find_runway
from quietclimb.data.readers.fixes import find_fix


def course_and_length(runway):
    return course_and_distance(runway.lat, runway.lon, runway.end_lat, runway.end_lon)


@pytest.mark.parametrize("name", ["8", "08", "RW08", "rw8", " Rwy 08 "])
def test_spellings_of_a_runway(name):
    runway = find_runway("kden", name)
    assert (runway.airport, runway.name, runway.notes) == ("KDEN", "08", ())
    assert course_and_length(runway) == pytest.approx((90.5, 3658), rel=0.01)
    assert runway.elevation_ft == pytest.approx(5354, abs=10)


def test_schiphol_agrees_with_the_aip_and_has_an_iata_code():
    runway = find_runway("AMS", "24")
    assert course_and_distance(runway.lat, runway.lon, 52.304581, 4.777517)[1] < 20
    assert "EHAM" in runway.notes[0]


@pytest.mark.parametrize(
    ("airport", "name", "message"),
    [
        ("EHAM", "07", "04, 06, 09, 18C"),
        ("EHMA", "24", "Did you mean EHAM"),
        ("Denver", "08", "Did you mean KDEN"),
        ("00A", "H1", "helipad"),
        ("", "", "ICAO code"),
    ],
)
def test_what_is_unknown_gets_a_way_forward(airport, name, message):
    with pytest.raises(InputError, match=message):
        find_runway(airport, name)


def test_a_closed_runway_is_said_to_be():
    assert "closed" in find_runway("VHHX", "13").notes[0]


def test_a_runway_without_coordinates_is_placed_and_says_so():
    north, south = find_runway("00AK", "N"), find_runway("00AK", "S")
    assert course_and_length(north) == pytest.approx((19, 762), abs=3)  # Alaska's variation is east
    assert course_and_distance(north.lat, north.lon, south.end_lat, south.end_lon)[1] < 1
    assert "does not locate" in north.notes[0]


def test_runways_at_random_are_usable():
    rows = [row for row in csv.DictReader(airports._lines("runways")) if row["he_ident"].isdigit()]
    for row in random.Random(1).sample(rows, 12):
        runway = find_runway(row["airport_ident"], row["he_ident"])
        assert 10 < course_and_length(runway)[1] < 13_000
        assert math.isfinite(runway.elevation_ft)


def test_a_fix_agrees_with_the_aip():
    fix = find_fix("bekol", 22.3, 113.9)
    assert (fix.lat, fix.lon) == pytest.approx((22.543333, 114.133333))
    assert "2013" in fix.note


def test_namesakes_resolve_to_the_nearest_and_a_vor_beats_its_ndb():
    fix = find_fix("SPY", 52.3, 4.7)
    assert (fix.lat, fix.lon) == pytest.approx((52.540281, 4.853781))
    assert "nearest of 2" in fix.note
    assert find_fix("SPY", 57, -170).lon == pytest.approx(-170.233)


@pytest.mark.parametrize(("name", "message"), [("BEKOK", "Did you mean 'BEKOL'"), ("IVLUT", "km away")])
def test_unknown_and_far_fixes_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        find_fix(name, 22.3, 113.9)


@given(st.text(max_size=8))
def test_any_text_names_a_runway_or_is_refused(text):
    try:
        assert find_runway("EHRD", text).name in ("06", "24")
    except InputError as error:
        assert "06, 24" in str(error)
