import contextlib
import gzip
import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.known_flight import (
    HEIGHT,
    SPEED,
    TIME,
    X,
    Y,
    assert_is_the_flight,
    assert_well_formed,
    flight,
    real,
)

from quietclimb.data import limits
from quietclimb.data.errors import InputError
from quietclimb.data.units import FT, KT, LBF


def test_a_clean_flight_comes_back_above_the_aerodrome(read):
    (track,), reading = read(flight())
    assert_is_the_flight(track, height_m=0)
    assert not reading.warnings


def test_spikes_stale_positions_and_disorder_are_cleaned(read):
    rng = np.random.default_rng(1)
    rows = flight(x=X + rng.normal(0, 8, len(X)), y=Y + rng.normal(0, 8, len(X)))
    rows.loc[[150, 200, 201, 202, 330], "lat"] += [0.01, 3, 3, 3, -0.2]
    rows.loc[[20, 21, 22, 180, 260], "altitude_ft"] = 36_000
    rows.loc[300:308, ["lat", "lon"]] = rows.loc[300, ["lat", "lon"]].to_numpy()
    rows.loc[240, ["lat", "lon"]] = 0
    (track,), reading = read(pd.concat([rows, rows[100:120]]).sample(frac=1, random_state=1))
    assert_is_the_flight(track)
    assert "5 that jump" in " ".join(reading.facts)


@pytest.mark.parametrize("step", [1, 8, 20])
def test_zero_on_the_ground_and_pressure_altitude_in_the_air(read, step):
    rows = flight(pressure_m=-200)
    rows.loc[HEIGHT < 30, "altitude_ft"] = 0
    doubt_s = max(5, step / 2)  # of the moment of lift-off
    assert_is_the_flight(read(rows[::step])[0][0], height_m=11 * doubt_s, time_s=doubt_s)
    assert_is_the_flight(read(rows[::step], qnh_hpa=1037.5)[0][0])


def test_heights_above_the_aerodrome_are_left_alone(read):
    assert_is_the_flight(read(flight().assign(altitude_ft=HEIGHT / FT))[0][0])


@pytest.mark.parametrize("first_s", [25, 60, 100])
def test_a_missed_roll_is_rebuilt_and_said_to_be(read, first_s):
    (track,), _ = read(flight(pressure_m=0)[first_s <= TIME])
    assert_is_the_flight(track, height_m=40)
    assert "rebuilt" in track.notes[-1]


def test_many_flights_are_split_and_others_left_out(read):
    one = flight()
    arrival = one.assign(time=one.time.to_numpy()[::-1] + 5000)
    later, westward = one.assign(time=one.time + 9000), flight(x=3000 - X)
    named = [one.assign(callsign="A"), arrival.assign(callsign="A"), later.assign(callsign="A")]
    rows = pd.concat([*named, westward.assign(callsign="W"), flight(x=X + 3e5).assign(callsign="FAR")])
    tracks, _ = read(rows.sort_values("time"))
    assert [track.name for track in tracks] == ["A-1", "A-2", "W"]
    assert [track.other_runway for track in tracks] == ["", "", "one on about 270 degrees true"]
    assert [track.name for track in read(rows, flight="w")[0]] == ["W"]
    assert len(read(pd.concat([one, later]))[0]) == 2
    assert len(read(pd.concat([one.assign(time=TIME), westward.assign(time=TIME)]))[0]) == 2


def test_a_level_stretch_is_kept_and_the_descent_is_not(read):
    rows = flight().assign(altitude_ft=np.interp(TIME, [42, 200, 300, 400], [2000, 8000, 8000, 5000]))
    assert read(rows)[0][0].time_s[-1] == pytest.approx(305, abs=5)


def test_recorded_columns_come_in_si(read):
    columns = {"CAS (kt)": SPEED / KT, "Thrust [lbf]": 2e4, "fuel_flow_kg_h": 7200, "Gross weight (t)": 68}
    (track,), _ = read(flight().assign(**columns, typecode="B738"))
    assert (track.cas_ms[-1], track.thrust_n[9], track.fuel_flow_kgs[9]) == pytest.approx((140, 2e4 * LBF, 2))
    assert (track.mass_kg, track.aircraft_type) == (68_000, "B738")


@pytest.mark.parametrize(("scale", "unit"), [(1.0, "ft"), (FT, "m")])
def test_units_are_inferred_where_physics_settles_them(read, scale, unit):
    rows = flight().assign(altitude=lambda rows: rows.pop("altitude_ft") * scale, speed=SPEED * 3.6)
    (track,), reading = read(rows)
    assert_is_the_flight(track)
    assert f"'altitude' in {unit} (inferred" in reading.facts[1]
    assert "km/h (inferred" in reading.facts[1]


def test_times_and_thousands_as_spreadsheets_save_them(read):
    rows = flight()
    moments = pd.to_datetime(rows.time, unit="s")
    for saved in (
        rows.assign(time=45_000 + TIME / 86_400),
        rows.assign(date=moments.dt.strftime("%d.%m.%Y"), time=moments.dt.strftime("%H:%M:%S")),
        rows.assign(altitude_ft=rows.altitude_ft.map("{:,.0f}".format)),
    ):
        assert_is_the_flight(read(saved)[0][0])


def test_forms_of_json_agree(read):
    rows = flight()
    path = [[t, lat, lon, ft * FT, 0, False] for t, lat, lon, ft in rows.to_numpy().tolist()]
    forms = [rows.to_json(orient=orient) for orient in ("columns", "records", "split", "table")]
    forms += [rows.to_json(orient="records", lines=True), json.dumps({"icao24": "abc", "path": path})]
    for content in (*forms, gzip.compress(forms[0].encode()), forms[1].encode("utf-16")):
        assert_is_the_flight(read(content)[0][0])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (flight(x=X + 3e5), "no departure.*starts at -16.98"),
        (flight().assign(time=-TIME), "arrivals"),
        (flight().assign(thrust=90), "thrust_unit"),
        (flight().rename(columns={"altitude_ft": "altitude_m"}), "only makes sense in ft"),
        (flight().drop(columns="altitude_ft").assign(altitude=HEIGHT * 2), "altitude_unit"),
        (flight().rename(columns={"altitude_ft": "level"}), "altitude_column"),
        (flight().assign(time=TIME / 60), "time_column"),
        (pd.concat([flight(), flight(x=X + 9e3).assign(time=TIME + 1.7e9 + 0.5)]), "flight_column"),
        ('{"tracks": [1]}', "no track in a known form"),
        ("[" * 100_000, "not valid JSON"),
    ],
    ids=range(10),
)
def test_doubts_are_refused_with_the_mend(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(rows)


def test_too_many_points_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "TRACK_POINTS", 100)
    with pytest.raises(InputError, match="limit is 100"):
        read(flight())


@pytest.mark.parametrize(
    ("pattern", "airport", "runway"),
    [
        ("LSZH_EDW*", "LSZH", "16"),
        ("LSZH_AFR*", "LSZH", "28"),
        ("RJCC*", "RJCC", "19R"),
        ("ams*", "EHAM", "24"),
        ("readsb*", "KMSP", "12L"),
    ],
)
def test_real_feeds_give_a_jet_on_its_runway(shared, pattern, airport, runway):
    paths = list((shared / "tracks").glob(pattern))
    assert paths
    for path in paths:
        track, reading = real(path, airport, runway)
        assert_is_a_jet(track)
        assert math.hypot(track.x_m[0], track.y_m[0]) < 300
        assert not reading.warnings


def assert_is_a_jet(track):
    assert_well_formed(track)
    speed_ms = np.gradient(track.distance_m)
    assert 1200 < track.distance_m[np.argmax(track.height_m > 0)] < 3400
    assert np.abs(np.gradient(speed_ms)).max() < 3.5
    assert -2 < np.gradient(track.height_m).min() < np.gradient(track.height_m).max() < 25
    assert np.abs(speed_ms * np.gradient(track.heading_rad)).max() < 9.81 * math.tan(math.radians(33))


def test_hong_kong_flights_leave_from_the_runways_of_their_index(shared):
    for row in pd.read_csv(shared / "tracks" / "vhhh_index.csv").itertuples():
        track, _ = real(shared / "tracks" / "vhhh" / f"{row.fr24_id}.json", "VHHH", "07R")
        assert_is_a_jet(track)
        assert track.other_runway == ("" if row.runway == "07R" else "a parallel one")


def test_one_flight_in_two_formats(shared):
    one, other = (real(path, "LSZH", "16")[0] for path in sorted((shared / "tracks").glob("LSZH_EDW24*")))
    along_m = np.arange(500.0, other.distance_m[-1], 100.0)
    for name, tolerance in {"x_m": 60, "y_m": 60, "height_m": 25, "time_s": 3, "ground_speed_ms": 4}.items():
        first, second = (np.interp(along_m, t.distance_m, getattr(t, name)) for t in (one, other))
        assert np.abs(first - second).max() < tolerance, name
    assert one.aircraft_type == "A343"


ODD = st.sampled_from([math.nan, math.inf, 0.0, -1.0, 1e-9, 89.9, 1e9, 1e300]) | st.floats(-2e4, 2e4)


@given(
    step=st.sampled_from([1, 3, 15, 60]),
    kept=st.tuples(st.integers(0, 150), st.integers(0, 460)),
    damage=st.lists(st.tuples(st.integers(0, 459), st.integers(1, 200), st.integers(0, 5), ODD), max_size=4),
)
def test_damaged_values_give_a_message_or_a_sound_track(read, step, kept, damage):
    rows = flight().assign(gs_kt=SPEED / KT, cas=SPEED / KT)
    for row, count, column, value in damage:
        rows.iloc[row : row + count, column] = value
    with contextlib.suppress(InputError):
        for track in read(rows[kept[0] : 460 - kept[1] : step])[0]:
            assert_well_formed(track)


KEYS = st.sampled_from(
    ["tracks", "track", "trace", "path", "result", "data", "timestamp", "lat", "lon", "alt"]
)
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)


@given(
    st.recursive(
        LEAVES, lambda inner: st.lists(inner, max_size=7) | st.dictionaries(KEYS, inner), max_leaves=25
    )
)
def test_any_json_is_refused_with_a_message(read, document):
    with pytest.raises(InputError, match=r"flight\.csv"):
        read(json.dumps(document))
