"""Every bundled type on the standard procedures, and the envelope that planners are given."""

import math

import numpy as np
import pytest
from flight.missions import flight_of, mission_of, performance_of, track_of

from quietclimb.altitude.flight.standard import nominal_climb, standard_profile
from quietclimb.data.errors import InputError, NoRouteError
from quietclimb.data.features import Fix
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.readers.anp.find import BUNDLED
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.scenario.weather import Weather
from quietclimb.data.trajectory import BANK, CAS, DISTANCE, FUEL, GROUND_SPEED, HEIGHT, TIME
from quietclimb.data.units import FT, KT, NM

HOT_AND_HIGH = {"elevation_ft": 5400, "weather": Weather(temperature_c=35)}


def test_every_type_flies_both_nadps_and_has_converged():
    track, worst = track_of(6000.0, (8000.0, 1 / 6000), 186e3), 0.0
    for code in BUNDLED:
        performance = performance_of(code)
        for mass_kg in np.linspace(1.1 * performance.min_mass_kg, performance.data.max_mass_kg, 3):
            for place in ({}, HOT_AND_HIGH):
                mission = mission_of(code, mass_kg, end_ft=16_000, end_kt=280, **place)
                for name in ("nadp1", "nadp2"):
                    flight, finer = (flight_of(mission, track, name, step_m=step) for step in (200, 100))
                    assert flight.last(HEIGHT) + mission.elevation_m == pytest.approx(16_000 * FT)
                    assert flight.last(CAS) == pytest.approx(280 * KT)
                    worst = max(worst, abs(flight.last(FUEL) / finer.last(FUEL) - 1))
    print(f"halving the step moves fuel by at most {worst:.4%}")
    assert worst < 0.002


@pytest.mark.parametrize(("name", "anp"), [("nadp1", "ICAO_A"), ("nadp2", "ICAO_B"), ("anp", "DEFAULT")])
def test_the_distance_to_3000_ft_is_the_anp_profiles(name, anp):
    ratios = []
    for code in BUNDLED:
        data = performance_of(code).data
        for profile in (profile for profile in data.profiles if profile.name == anp):
            mission = mission_of(code, min(profile.mass_kg, data.max_mass_kg))
            flight, points = (
                flight_of(mission, track_of(40e3), name),
                mission.step_flight.profile(profile.steps),
            )
            theirs_ft = np.interp(3000, [p.height_ft for p in points], [p.distance_ft for p in points])
            ratios.append(np.interp(3000 * FT, flight[HEIGHT], flight[DISTANCE]) / FT / theirs_ft - 1)
    print(f"{name} against {anp}, {len(ratios)} cases: {min(ratios):+.1%} to {max(ratios):+.1%}")
    assert len(ratios) > 80
    assert np.abs(ratios).max() < 0.15


def test_anp_steps_are_followed_and_then_the_end_state_is_held():
    mission = mission_of("A320", 66_000, end_ft=12_000, end_kt=280)
    flight = flight_of(mission, track_of(90e3), "ANP:icao_a")
    for point in mission.step_flight.profile(mission.performance.data.profile(66_000, "ICAO_A").steps)[2:]:
        height_m, cas_ms = (
            np.interp(point.distance_ft * FT, flight[DISTANCE], flight[c]) for c in (HEIGHT, CAS)
        )
        assert height_m / FT == pytest.approx(point.height_ft, rel=0.04)
        assert cas_ms / KT == pytest.approx(point.cas_kt, rel=0.02)
    assert (flight.last(HEIGHT), flight.last(CAS)) == pytest.approx((12_000 * FT, 280 * KT))


def test_unknown_procedures_list_the_known():
    with pytest.raises(InputError, match="Did you mean 'nadp1'"):
        standard_profile(mission_of(), "nadp-1")
    with pytest.raises(InputError, match="DEFAULT, ICAO_A, ICAO_B"):
        standard_profile(mission_of(), "anp:steep")


def test_a_higher_least_cutback_is_obeyed():
    profile = standard_profile(
        mission_of(rules=Rules(criteria="nominal", min_cutback_height_ft=2000)), "nadp2"
    )
    assert (profile.cutback_height_m, profile.acceleration_height_m) == (2000 * FT, 2000 * FT)


def test_arnem_2n_has_ho_huus_time_and_fuel():
    """Runway 09, EH055, EH042 and IVLUT, with fly-by turns. The paper starts at 35 ft."""
    lat, lon = np.transpose(
        [(52.316623, 4.746298), (52.320833, 4.866667), (52.295556, 4.962222), (52.244114, 5.256961)]
    )
    x_m, y_m = LocalFrame(lat[0], lon[0]).to_local(lat, lon)
    chords = np.diff(x_m + 1j * y_m)
    turns, radius_m = np.diff(np.angle(chords)), 4200.0
    cuts_m = np.pad(radius_m * np.tan(np.abs(turns) / 2), 1)
    straights = np.abs(chords) - cuts_m[:-1] - cuts_m[1:]
    arcs = [(radius_m * abs(turn), np.sign(turn) / radius_m) for turn in turns]
    track = track_of(straights[0], arcs[0], straights[1], arcs[1], straights[2])
    flight = flight_of(mission_of(elevation_ft=-11), track)
    time_s, fuel_kg = (flight.last(c) - np.interp(35 * FT, flight[HEIGHT], flight[c]) for c in (TIME, FUEL))
    print(f"ARNEM 2N: {time_s:.0f} s, {fuel_kg:.0f} kg")
    assert (time_s, fuel_kg) == pytest.approx((271, 374), rel=0.15)


def test_a_heavy_777_can_cross_bekol_on_the_published_sid():
    rover = Fix("ROVER", 14_000.0, 0.0, max_altitude_m=5000 * FT)
    climb = nominal_climb(mission_of("B77W", 330_000, end_ft=15_750, end_kt=310, first_fix=rover))
    assert 22 * NM < climb.min_length_m < 50.5 * NM


@pytest.mark.parametrize(("code", "mass_kg"), [("B738", 68_000), ("B744", 390_000)])
@pytest.mark.parametrize("wind_from_deg", [None, 0, 90, 270])
@pytest.mark.parametrize("name", ["nadp1", "nadp2"])
def test_a_route_planned_on_the_nominal_climb_can_be_flown(code, mass_kg, wind_from_deg, name):
    weather = Weather() if wind_from_deg is None else Weather(wind_kt=25, wind_from_deg=wind_from_deg)
    mission = mission_of(code, mass_kg, end_ft=12_000, end_kt=280, weather=weather)
    climb = nominal_climb(mission)
    legs, distance_m, turned = [climb.first_turn_m], climb.first_turn_m, 0.0
    while turned < math.pi:  # as tight a reversal as the envelope allows
        radius_m = climb.radius_at(np.linspace(distance_m, distance_m + 200, 21)).max()
        legs.append((200.0, 1 / radius_m))
        distance_m, turned = distance_m + 200, turned + 200 / radius_m
    flight = flight_of(mission, track_of(*legs, climb.min_length_m - distance_m), name)
    height_m, bank_deg = flight[HEIGHT], np.degrees(flight[BANK])
    assert (
        bank_deg <= np.select([height_m < 120 - 1e-3, height_m <= 305, height_m <= 915], [0, 15, 20], 25)
    ).all()
    assert (height_m >= climb.height_at(flight[DISTANCE]) - 1).all()
    assert (
        flight[GROUND_SPEED] <= np.interp(flight[DISTANCE], climb.distance_m, climb.ground_speed_ms) + 0.5
    ).all()
    assert (flight.last(HEIGHT), flight.last(CAS)) == pytest.approx((12_000 * FT, 280 * KT))


def test_a_speed_limit_at_a_fix_keeps_turns_tight_before_it():
    limited = nominal_climb(mission_of(via=(Fix("SLOW", 0.0, 20_000.0, max_cas_ms=200 * KT),)))
    free = nominal_climb(mission_of())
    assert limited.radius_at(18_000) < 0.7 * free.radius_at(18_000)
    assert limited.radius_at(60_000) == pytest.approx(free.radius_at(60_000))
    assert limited.min_length_m > 20_000 > free.min_length_m


def test_an_altitude_out_of_reach_has_no_route():
    with pytest.raises(NoRouteError, match=r"B77W cannot reach 43,000 ft.*gives out at"):
        nominal_climb(mission_of("B77W", 350_000, end_ft=43_000, end_kt=310))
    with pytest.raises(NoRouteError, match=r"ceiling of the B738 \(41,000 ft\)"):
        nominal_climb(mission_of(end_ft=45_000))
    with pytest.raises(NoRouteError, match="EXIT must be crossed at or below 4,000 ft"):
        nominal_climb(mission_of(exit=Fix("EXIT", 50e3, 0.0, max_altitude_m=4000 * FT)))


def test_nadp_1_alone_turns_tighter_near_the_airport_than_the_envelope_of_both():
    own, both = nominal_climb(mission_of(), ["nadp1"]), nominal_climb(mission_of())
    assert own.radius_at(8000.0) < 0.8 * both.radius_at(8000.0)
