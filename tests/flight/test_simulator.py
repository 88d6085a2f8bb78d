"""The compiled simulator: against a plain ODE solution, and for the promises of its control law."""

import math
from dataclasses import replace

import numpy as np
import pytest
from flight.missions import flight_of, mission_of, track_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from quietclimb.altitude.flight.end_state import fuel_correction_kg
from quietclimb.altitude.flight.forces import airflow, fuel_flow_kgs
from quietclimb.altitude.flight.profiles import Profiles
from quietclimb.altitude.flight.simulator import fly
from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.altitude.flight.steps import rated_thrust_lb
from quietclimb.data.aircraft_data import TAKEOFF
from quietclimb.data.departure import Ceiling
from quietclimb.data.errors import InputError
from quietclimb.data.features import Fix
from quietclimb.data.scenario.weather import Weather
from quietclimb.data.track import Tracks
from quietclimb.data.trajectory import (
    BANK,
    CAS,
    CURVATURE,
    DISTANCE,
    FUEL,
    GROUND_SPEED,
    HEIGHT,
    TAS,
    THRUST,
    TIME,
    Flights,
    X,
    Y,
)
from quietclimb.data.units import FT, G0, KT, LBF

TURNING = track_of(5000.0, (4000.0, 1 / 3500), 6000.0, (7000.0, -1 / 5000), (900.0, 1 / 9000), 27_000.0)


def profiles_of(mission, n=1, **controls):
    ends = {"target_altitude_m": mission.end_altitude_m, "cruise_mach": mission.performance.cruise_mach}
    return Profiles.of(n, **ends | controls)


def at(flight, distance_m, column):
    return np.interp(distance_m, flight[DISTANCE], flight[column])


def test_an_accelerating_turn_in_wind_agrees_with_scipy():
    """The same physics in time, with headings and numerical derivatives, on the plain Python atmosphere."""
    weather = Weather(temperature_c=33, qnh_hpa=1000, wind_kt=25, wind_from_deg=20)
    mission = mission_of(elevation_ft=2000, end_ft=9000, weather=weather)
    air, share, curvature, wind = mission.air, 0.3, 1 / 4000, complex(*mission.wind_ms)
    controls = {"cutback_height_m": 2000.0, "acceleration_height_m": 0.0, "acceleration_share": share}
    flight = flight_of(mission, track_of(3500.0, (6000.0, curvature)), profiles_of(mission, **controls))

    def rates(_, state):
        distance_m, height_m, cas_ms, fuel_kg = state
        altitude_m, weight_n = height_m + mission.elevation_m, (mission.mass_kg - fuel_kg) * G0
        tas_ms = float(air.tas_of_cas(cas_ms, altitude_m))
        local = wind / np.exp(1j * curvature * (distance_m - 3500))
        drift = math.asin(local.imag / tas_ms)
        bank = math.atan((tas_ms * math.cos(drift) + local.real) ** 2 * curvature / (G0 * math.cos(drift)))
        rating = mission.performance.data.ratings[TAKEOFF]
        thrust_n = 2 * LBF * rated_thrust_lb(rating, air, altitude_m / FT, cas_ms / KT, tas_ms / KT)
        thrust_n *= float(air.pressure_ratio(altitude_m))
        ratio = np.interp(cas_ms, mission.flaps.cas_ms, mission.flaps.drag_ratio)
        excess = thrust_n / weight_n - ratio / math.cos(bank)
        per_height = air.tas_of_cas(cas_ms, altitude_m + 0.01) - tas_ms
        per_cas = air.tas_of_cas(cas_ms + 0.01, altitude_m) - tas_ms
        climb_ms = (1 - share) * excess * tas_ms / (1 + tas_ms * 100 * per_height / G0)
        ground_ms = local.real + math.sqrt(tas_ms**2 - climb_ms**2 - local.imag**2)
        burn = fuel_flow_kgs(mission.model, airflow(mission.model, height_m, cas_ms), thrust_n)
        return ground_ms, climb_ms, share * excess * G0 / (100 * per_cas), burn

    columns = [DISTANCE, HEIGHT, CAS, FUEL]
    start = flight.nodes[np.isclose(flight[DISTANCE], 3500)][0]
    solved = solve_ivp(rates, (start[TIME], flight.last(TIME)), start[columns], rtol=1e-8).y[:, -1]
    assert flight.nodes[-1, columns] == pytest.approx(solved, rel=2e-4)


def test_the_roll_is_doc_29s_and_feels_the_wind():
    rolls = {}
    for wind_kt, bearing in ((8, 90), (10, 270)):
        flight = flight_of(mission_of(weather=Weather(wind_kt=wind_kt, wind_from_deg=bearing)), TURNING)
        roll = flight.nodes[flight[HEIGHT] == 0]
        assert roll[0, [TIME, DISTANCE, GROUND_SPEED, FUEL]].tolist() == [0, 0, 0, 0]
        assert roll[-1, TAS] - roll[-1, GROUND_SPEED] == pytest.approx((8 if bearing == 90 else -10) * KT)
        rolls[bearing] = roll[-1, DISTANCE] / FT
    pounds = 68_000 / 0.45359237
    knots = 0.435043 * math.sqrt(pounds)
    assert rolls[90] == pytest.approx(0.009633 * pounds**2 / (2 * (26089.1 - 29.10981 * knots)))
    assert rolls[270] / rolls[90] == pytest.approx(((knots + 10) / (knots - 8)) ** 2)


def test_nodes_lie_on_the_track_and_show_every_turn():
    flight = flight_of(mission_of(), TURNING)
    x_m, y_m, _ = TURNING.at(flight[DISTANCE])
    assert np.hypot(flight[X] - x_m, flight[Y] - y_m).max() < 1e-6
    joints = np.cumsum([leg.length_m for leg in TURNING.legs])
    shown = [flight[CURVATURE][np.isclose(flight[DISTANCE], joint)].item() for joint in joints]
    assert shown == [1 / 3500, 1 / 3500, -1 / 5000, -1 / 5000, 1 / 9000, 0]
    assert np.tan(flight[BANK]) == pytest.approx(flight[GROUND_SPEED] ** 2 * flight[CURVATURE] / G0, rel=0.03)


def test_limits_hold_until_their_fix_is_passed_and_no_longer():
    x_m, y_m, _ = TURNING.at([7000.0, 18_000.0])
    inside_turn = Fix("LOW", x_m[0], y_m[0], max_altitude_m=600.0)
    slow = Fix("SLOW", x_m[1], y_m[1], max_cas_ms=210 * KT)
    mission = mission_of(first_fix=inside_turn, via=(slow,), ceiling=Ceiling(25_000.0, 1500.0))
    flight = flight_of(mission, TURNING)
    for distance_m, column, limit in ((7000, HEIGHT, 600), (18_000, CAS, 210 * KT), (25_000, HEIGHT, 1500)):
        assert at(flight, distance_m, column) == pytest.approx(limit)
        assert at(flight, distance_m + 300, column) > limit * 1.002
    lower = flight_of(mission, TURNING, profiles_of(mission, transition_altitude_m=1200.0))
    assert at(lower, 25_000, HEIGHT) == pytest.approx(1200)


def test_a_fly_by_fix_is_passed_abeam():
    corner = Fix("CORNER", 11_000.0, 0.0, max_altitude_m=500.0)
    flight = flight_of(mission_of(via=(corner,)), track_of(8000.0, (1500 * math.pi, 1 / 3000), 9000.0))
    assert flight[DISTANCE][flight[HEIGHT] <= 500].max() == pytest.approx(8000 + 750 * math.pi)


def test_the_five_segments_up_to_cruise():
    mission = mission_of("B77W", 250_000, end_ft=37_000, end_kt=310)
    flight = flight_of(mission, track_of(400e3), profiles_of(mission, cruise_mach=0.82))
    feet, knots = flight[HEIGHT] / FT, flight[CAS] / KT
    mach = mission.air.mach_of_tas(flight[TAS], flight[HEIGHT])
    assert knots[feet < 9999.9].max() == pytest.approx(250)
    assert knots[(feet > 14_000) & (feet < 28_000)] == pytest.approx(310)
    assert mach[feet > 32_000] == pytest.approx(0.82)
    assert mach.max() < 0.8201
    assert feet[-3:] == pytest.approx(37_000)
    cruise_kgh = 3600 * np.diff(flight[FUEL])[-2] / np.diff(flight[TIME])[-2]
    assert 6500 < cruise_kgh < 8500  # a 777-300ER burns about 7.5 t an hour


def test_nadp_1_cuts_back_first_and_nadp_2_cleans_up_first():
    mission = mission_of()
    first, second = (flight_of(mission, track_of(40e3), name) for name in ("nadp1", "nadp2"))
    low = (first[HEIGHT] > 0) & (first[HEIGHT] <= 3000 * FT)
    assert first[CAS][low] == pytest.approx(mission.takeoff_cas_ms)
    cutback_m = np.interp(1500 * FT, first[HEIGHT], first[DISTANCE])
    before, after = at(first, [cutback_m, cutback_m + 1000 * FT], THRUST) / LBF
    assert (before, after) == pytest.approx((21_400, 18_350), abs=50)
    clean_ms = mission.flaps.cas_ms[-1]
    assert second[CAS][second[HEIGHT] <= 3000 * FT].max() == pytest.approx(clean_ms)
    assert second[THRUST][second[CAS] < clean_ms].min() > 20_000 * LBF
    assert second.last(FUEL) < first.last(FUEL)


def test_level_flight_turns_and_speed_all_cost_fuel():
    mission = mission_of()
    straight, turning = (flight_of(mission, track_of(30e3, (20e3, bend))) for bend in (0.0, 1 / 4500))
    assert turning.last(THRUST) / straight.last(THRUST) == pytest.approx(
        1 / math.cos(turning.last(BANK)), 1e-3
    )
    level = flight_of(mission, track_of(50e3))
    assert np.diff(level[HEIGHT])[-1] == 0
    assert 2200 < 3600 * np.diff(level[FUEL])[-1] / np.diff(level[TIME])[-1] < 3600
    free = mission.departure.rules.model_copy(update={"speed_limit_kt": 340})
    fast = flight_of(mission_of(end_kt=330, rules=free), track_of(50e3))
    assert fast.last(THRUST) > 1.2 * straight.last(THRUST)


@given(seed=st.integers(0, 10**6), code=st.sampled_from(["B738", "B744"]), wind_kt=st.sampled_from([0, 60]))
def test_any_controls_give_a_finite_flight_that_never_sinks_or_slows(seed, code, wind_kt):
    rng = np.random.default_rng(seed)
    mass_kg = {"B738": 79_000, "B744": 390_000}[code]
    mission = mission_of(code, mass_kg, end_ft=14_000, end_kt=290, weather=Weather(wind_kt=wind_kt))
    lengths = rng.choice([0.0, 0.3, 500.0, 20_000.0], (8, 7)) * rng.random((8, 7))
    tracks = Tracks(TURNING.start, lengths, rng.choice([0, 1e-12, -3e-4, 2e-3], (8, 7)))
    profiles = profiles_of(
        mission,
        8,
        cutback_height_m=rng.choice([0, 250, 5000], 8),
        acceleration_height_m=rng.choice([0, 250, 900], 8),
        segment_end_m=np.cumsum(rng.choice([0, 100, 5000], (8, 6)), axis=1),
        acceleration_share=rng.uniform(-0.3, 1.3, (8, 6)).clip(0, 1),
        throttle=rng.uniform(-0.3, 1.3, (8, 6)).clip(0, 1),
        hold_clean_speed=rng.random(8) < 0.5,
        cutback_when_clean=rng.random(8) < 0.5,
    )
    flights = fly(mission, tracks, profiles)
    assert np.isfinite(flights.nodes).all()
    assert flights.counts.max() < flights.nodes.shape[1]
    assert flights.last(DISTANCE) == pytest.approx(lengths.sum(axis=1), abs=0.02)
    for row in range(8):
        steps = np.diff(flights[row].nodes, axis=0)
        assert (steps[:, [TIME, DISTANCE]] > 0).all()
        assert (steps[:, [HEIGHT, CAS, FUEL]] >= 0).all()


@pytest.mark.parametrize("share", [0.0, 0.4, 1.0])
def test_enough_track_ends_exactly_in_the_end_state(share):
    mission = mission_of(elevation_ft=-11, end_ft=2500)
    profiles = profiles_of(mission, 2, acceleration_share=share, throttle=0.6, hold_clean_speed=[True, False])
    flights = fly(mission, Tracks.of([TURNING]), profiles)
    assert flights.last(HEIGHT) + mission.elevation_m == pytest.approx(2500 * FT, abs=1e-9)
    assert (flights.last(CAS) == 250 * KT).all()
    assert (fuel_correction_kg(mission, flights) == 0).all()


@pytest.mark.parametrize("end_ft", [5000, 7000])
def test_the_fuel_correction_makes_up_for_another_end_state(end_ft):
    mission = mission_of()
    pair = Flights.of([flight_of(one, track_of(40e3)) for one in (mission, mission_of(end_ft=end_ft))])
    fuel_kg, corrected_kg = pair.last(FUEL), pair.last(FUEL) + fuel_correction_kg(mission, pair)
    assert abs(corrected_kg[1] - fuel_kg[0]) < 0.25 * abs(fuel_kg[1] - fuel_kg[0])


def test_results_vary_smoothly_and_do_not_depend_on_the_batch():
    mission, tracks = mission_of(), Tracks.of([TURNING])
    profiles = profiles_of(mission, 200, acceleration_height_m=np.linspace(600, 900, 200))
    flights = fly(mission, tracks, profiles)
    changes = np.diff(flights.last(FUEL))
    assert changes.min() > 0.7 * changes.max() > 0
    assert np.array_equal(fly(mission, tracks, profiles[137])[0].nodes, flights[137].nodes)


def test_one_profile_flies_many_tracks():
    mission = mission_of()
    flights = fly(mission, Tracks.of([track_of(1000.0), TURNING]), standard_profile(mission, "nadp1"))
    assert flights.last(DISTANCE) == pytest.approx([1000, TURNING.length_m])
    assert flights.last(HEIGHT) == pytest.approx([0, 6000 * FT])


def test_a_mission_that_cannot_start_says_why():
    with pytest.raises(InputError, match=r"90,000 kg is above the maximum take-off mass of the B738.*79,016"):
        mission_of(mass_kg=90_000)
    with pytest.raises(InputError, match="below the empty mass"):
        mission_of(mass_kg=68)
    with pytest.raises(InputError, match="not above the aerodrome"):
        mission_of(elevation_ft=7000)
    with pytest.raises(InputError, match="too little thrust"):
        mission_of("B744", 396_000, elevation_ft=16_000, end_ft=20_000, weather=Weather(temperature_c=55))
    assert replace(mission_of(), mass_kg=79_016).roll[-1, DISTANCE] > 2000


@pytest.mark.parametrize("radius_m", [2000.0, 8000.0, 40_000.0])
def test_the_line_through_the_nodes_keeps_close_to_a_turn_far_from_the_airport(radius_m):
    track = track_of(150_000.0, (2 * radius_m, 1 / radius_m))
    flight = flight_of(mission_of(), track)
    x_m, y_m, _ = track.at((flight[DISTANCE][1:] + flight[DISTANCE][:-1]) / 2)
    assert (
        np.hypot(x_m - (flight[X][1:] + flight[X][:-1]) / 2, y_m - (flight[Y][1:] + flight[Y][:-1]) / 2).max()
        < 12.1
    )
