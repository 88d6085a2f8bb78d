"""Doc 29's reference profiles, and the atmosphere beneath them."""

import shutil

import numpy as np
import pandas as pd
import pytest

from quietclimb.altitude.flight.atmosphere import Air
from quietclimb.altitude.flight.steps import StepFlight
from quietclimb.data.errors import InputError
from quietclimb.data.readers.anp.find import find_aircraft
from quietclimb.data.scenario.weather import Weather
from quietclimb.data.units import FT, KT, LB


def test_the_17_published_profiles(shared, tmp_path):
    cases, expected = (
        pd.read_csv(shared / "doc29/performance" / f"{n}.csv") for n in ("cases", "expected_profiles")
    )
    for path in (shared / "doc29/anp").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    shutil.copyfile(
        shared / "doc29/performance/steps.csv", tmp_path / "Default_departure_procedural_steps.csv"
    )
    aircraft = {name: find_aircraft(name, tmp_path) for name in ("JETW", "PROP")}
    errors = []
    for number, _, name, procedure, elevation_ft, celsius, headwind_kt, qnh_inhg in cases.to_numpy():
        data = aircraft[name]
        profile = data.profile(data.max_mass_kg, procedure.upper())
        assert profile.name == procedure.upper()
        air = Air.of(Weather(temperature_c=celsius, qnh_hpa=qnh_inhg / 29.92 * 1013.25), elevation_ft * FT)
        points = StepFlight(data, profile.mass_kg / LB, air, elevation_ft, headwind_kt).profile(profile.steps)
        ours = [(point.distance_ft, point.height_ft, point.tas_kt, point.thrust_lb) for point in points]
        errors.append(np.abs(ours - expected[expected["Case Number"] == number].to_numpy()[:, 2:]))
    worst = np.concatenate(errors).max(axis=0)
    print(f"{len(errors)} profiles; worst distance, height (ft), speed (kt), thrust (lb): {worst.round(2)}")
    assert len(errors) == 17
    assert (worst < [1.0, 1.0, 0.1, 1.0]).all()


def test_steps_that_cannot_be_flown_say_so():
    data = find_aircraft("B738")
    flight = StepFlight(data, 3 * data.max_mass_kg / LB, Air())
    with pytest.raises(InputError, match="too little thrust to"):
        flight.profile(data.profile(data.max_mass_kg).steps)


@pytest.mark.parametrize(
    ("altitude_m", "pascals", "kelvin"),
    [(0, 101_325, 288.15), (3000, 70_108.5, 268.65), (11_000, 22_632.1, 216.65), (15_000, 12_044.6, 216.65)],
)
def test_the_standard_atmosphere_is_icaos(altitude_m, pascals, kelvin):
    assert Air().pressure_ratio(altitude_m) * 101_325 == pytest.approx(pascals, rel=1e-4)
    assert Air().temperature_ratio(altitude_m) * 288.15 == pytest.approx(kelvin, abs=0.01)


def test_airspeeds_agree_with_openap():
    from flight.missions import performance_of

    performance_of("A320")  # imports OpenAP without its warnings
    from openap import aero

    altitude_m, cas_ms = np.meshgrid(np.linspace(0, 12_000, 7), np.array([140, 250]) * KT)
    tas_ms = Air().tas_of_cas(cas_ms, altitude_m)
    assert tas_ms == pytest.approx(aero.cas2tas(cas_ms, altitude_m), rel=1e-3)
    assert Air().cas_of_tas(tas_ms, altitude_m) == pytest.approx(cas_ms)


def test_the_temperature_is_the_aerodromes_whatever_the_qnh():
    air = Air.of(Weather(temperature_c=35, qnh_hpa=990), 1600.0)
    assert air.temperature_ratio(1600.0) * 288.15 == pytest.approx(308.15)
    assert air.pressure_ratio(0.0) == pytest.approx(990 / 1013.25)
