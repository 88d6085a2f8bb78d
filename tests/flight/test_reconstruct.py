"""Thrust and fuel from a flight's motion."""

from dataclasses import replace

import numpy as np
import pytest
from flight.missions import flight_of, mission_of, track_of
from flight.recorded import recorded_a320

from quietclimb.altitude.flight.profiles import Profiles
from quietclimb.altitude.flight.reconstruct import reconstruct
from quietclimb.data.errors import InputError
from quietclimb.data.flown import FlownTrack
from quietclimb.data.scenario.weather import Weather
from quietclimb.data.trajectory import BANK, DISTANCE, FUEL, GROUND_SPEED, HEIGHT, THRUST, TIME, X, Y
from quietclimb.data.units import FT, KT


@pytest.fixture(scope="module")
def mission():
    return mission_of(end_ft=12_000, end_kt=280, weather=Weather(wind_kt=20, wind_from_deg=40))


@pytest.fixture(scope="module")
def truth(mission):
    profile = Profiles.of(1, target_altitude_m=mission.end_altitude_m, cruise_mach=0.78, throttle=0.8)
    track = track_of(6000.0, (6000.0, 1 / 3500), 9000.0, (8000.0, -1 / 6000), 50_000.0)
    return flight_of(mission, track, profile, step_m=25.0)


def sampled(truth, time_s):
    lift_off_s = truth[TIME][truth[HEIGHT] == 0][-1]
    time_s = np.unique([0.0, lift_off_s, *time_s, truth.last(TIME)])
    x_m, y_m, height_m, speed_ms = (
        np.interp(time_s, truth[TIME], truth[c]) for c in (X, Y, HEIGHT, GROUND_SPEED)
    )
    return FlownTrack("test", time_s, x_m, y_m, height_m, speed_ms)


def typical_error(flight, truth, column):
    return np.median(np.abs(flight[column] - np.interp(flight[TIME], truth[TIME], truth[column])))


def test_the_recorded_a320_climb(shared):
    """Only its altitude, CAS and mass go in."""
    mission, track, recorded_kg = recorded_a320(shared)
    flight = reconstruct(mission, track)
    for top_ft, listed_kg in ((10_000, 580), (30_000, 1810)):
        heights_m = [100 * FT, top_ft * FT - mission.elevation_m]
        times_s = np.interp(heights_m, np.maximum.accumulate(track.height_m), track.time_s)
        theirs_kg = np.ptp(np.interp(times_s, track.time_s, recorded_kg))
        ours_kg = np.ptp(np.interp(times_s, flight[TIME], flight[FUEL]))
        print(
            f"to {top_ft} ft: {ours_kg:.0f} kg, recorded {theirs_kg:.0f} kg ({ours_kg / theirs_kg - 1:+.1%})"
        )
        assert theirs_kg == pytest.approx(listed_kg, rel=0.005)
        assert ours_kg == pytest.approx(theirs_kg, rel=0.04)


@pytest.mark.parametrize("has_speed", [True, False])
def test_a_simulated_flight_is_recovered(mission, truth, has_speed):
    flown = sampled(truth, np.arange(0, truth.last(TIME), 2.0))
    flight = reconstruct(mission, flown if has_speed else replace(flown, ground_speed_ms=None))
    assert flight.last(FUEL) == pytest.approx(truth.last(FUEL), rel=0.01)
    assert flight.last(DISTANCE) == pytest.approx(truth.last(DISTANCE), rel=0.001)
    assert typical_error(flight, truth, THRUST) < 0.01 * truth[THRUST].mean()
    assert np.interp(120, flight[TIME], flight[BANK]) == pytest.approx(
        np.interp(120, truth[TIME], truth[BANK]), 0.03
    )


@pytest.mark.parametrize("has_speed", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_and_from_noisy_surveillance_data_with_gaps(mission, truth, has_speed, seed):
    rng = np.random.default_rng(seed)
    time_s = np.cumsum(rng.uniform(1, 7, 300))
    time_s = time_s[(time_s < truth.last(TIME)) & (abs(time_s - 130) > 15) & (abs(time_s - 400) > 30)]
    clean = sampled(truth, time_s)
    late_s = clean.time_s + rng.normal(0, 0.4, len(clean.time_s))  # positions are older than their stamps say
    x_m, y_m = (np.interp(late_s, truth[TIME], truth[c]) + rng.normal(0, 10, len(late_s)) for c in (X, Y))
    speed_ms = np.round(clean.ground_speed_ms / KT + rng.normal(0, 1, len(late_s))) * KT
    height_m = np.round(clean.height_m / (25 * FT)) * 25 * FT
    flown = FlownTrack("noisy", clean.time_s, x_m, y_m, height_m, speed_ms if has_speed else None)
    flight = reconstruct(mission, flown)
    assert flight.last(FUEL) == pytest.approx(truth.last(FUEL), rel=0.03)
    assert typical_error(flight, truth, THRUST) < (0.04 if has_speed else 0.07) * truth[THRUST].mean()


def test_recorded_figures_replace_the_estimates(mission, truth):
    flown = sampled(truth, np.arange(0, truth.last(TIME), 5.0))
    ones = np.ones_like(flown.time_s)
    flight = reconstruct(mission, replace(flown, thrust_n=60e3 * ones, fuel_flow_kgs=1.5 * ones))
    assert flight[THRUST] * mission.air.pressure_ratio(flight[HEIGHT]) == pytest.approx(60e3)
    assert flight[FUEL] == pytest.approx(1.5 * flight[TIME])
    assert reconstruct(mission, replace(flown, mass_kg=55e3)).last(FUEL) < 0.92 * truth.last(FUEL)
    with pytest.raises(InputError, match="test: A mass of 200,000 kg"):
        reconstruct(mission, replace(flown, mass_kg=200e3))


def test_a_handful_of_points_still_gives_a_flight(mission, truth):
    flight = reconstruct(mission, sampled(truth, [150.0, 300.0]))
    assert np.isfinite(flight.nodes).all()
    assert flight.last(FUEL) == pytest.approx(truth.last(FUEL), rel=0.25)
