"""The noise tables where Doc 29's departure rows end: at low thrust, and in other air."""

import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from noise.cases import read_rows, reference_flight, reference_model, reference_receivers

from quietclimb.altitude.noise.absorption import band_absorption_db, in_air
from quietclimb.altitude.noise.model import NoiseModel, sel_db
from quietclimb.data.readers.anp.find import BUNDLED, find_aircraft
from quietclimb.data.trajectory import THRUST
from quietclimb.data.units import FT, LBF


@pytest.mark.parametrize(
    ("celsius", "humidity", "kpa", "distance_m", "expected_db"),
    [
        (15, 70, 101.325, 1000, [0.068, 1.154, 4.144, 26.015, 119.764]),
        (35, 15, 84, 300, [0.048, 0.651, 2.018, 14.932, 71.905]),
        (-5, 90, 101.325, 7620, [0.735, 5.118, 35.019, 332.94, 1026.167]),
    ],
)
def test_band_absorption_is_phonometrys(celsius, humidity, kpa, distance_m, expected_db):
    """From `sae_band_attenuation` of phonometry 3.3.0, at 50 Hz, 250 Hz, 1 kHz, 4 kHz and 10 kHz."""
    ours = band_absorption_db(distance_m, kpa / 101.325, (celsius + 273.15) / 288.15, humidity)
    assert ours[[0, 7, 13, 19, 23]] == pytest.approx(expected_db, abs=0.001)


def test_cool_damp_air_carries_sound_and_hot_dry_air_swallows_it():
    table = find_aircraft("B738").noise
    damp, dry = in_air(table, 1, 283.15 / 288.15, 80), in_air(table, 1, 308.15 / 288.15, 15)
    assert (damp.lamax_db - table.lamax_db)[-1, [4, 6]] == pytest.approx([1.1, 2.3], abs=0.15)
    assert damp.sel_db - table.sel_db == pytest.approx(damp.lamax_db - table.lamax_db)
    assert (dry.sel_db < table.sel_db).all()
    assert in_air(damp, 1, 1, 70) is damp


@given(code=st.sampled_from(BUNDLED), celsius=st.floats(-60, 60), humidity=st.floats(1, 100))
def test_in_any_air_levels_fall_with_distance(code, celsius, humidity):
    table = in_air(find_aircraft(code).noise, 0.9, (celsius + 273.15) / 288.15, humidity)
    assert (np.diff(table.lamax_db) < 0).all()


def test_low_thrust_follows_the_approach_rows_without_a_jump(shared):
    model = NoiseModel(find_aircraft("B738").noise, 0.0)
    rows = read_rows(shared / "anp-2.3/NPD_data.csv", ";")
    approach = np.array([row[3:] for row in rows if row[:3] == ["CF567B", "LAmax", "A"]], float)
    assert model.overflight_lamax_db(approach[:, 0] * LBF, 1000 * FT) == pytest.approx(approach[:, 4])
    levels_db = model.overflight_lamax_db(np.arange(0, 13_000, 10.0) * LBF, 1000 * FT)
    assert levels_db.min() == pytest.approx(approach[0, 4])
    assert np.abs(np.diff(levels_db)).max() < 0.02


@pytest.mark.parametrize("case", ["JETFDC", "JETWDS", "PROPDC"])
def test_approach_rows_leave_doc_29s_reference_cases_alone(shared, case):
    flight, at = reference_flight(shared, case), reference_receivers(shared, ["R01", "R03", "R05"])
    read = NoiseModel.at(find_aircraft(case[:4], shared / "doc29/anp").noise, 1.0, 1.0)
    flight.nodes[..., THRUST] *= 1 / LBF / read.table.power_per_newton  # the propeller's are percentages
    plain = sel_db(reference_model(shared, case[:4]), reference_flight(shared, case), at)
    assert sel_db(read, flight, at) == pytest.approx(plain, abs=0.005)


def test_a_database_without_spectra_keeps_the_tables_absorption(shared, tmp_path):
    shutil.copytree(shared / "doc29/anp", tmp_path / "anp", ignore=shutil.ignore_patterns("Spectral*"))
    table = find_aircraft("JETW", tmp_path / "anp").noise
    assert table.spectra_db is None and in_air(table, 1, 1, 70) is table
