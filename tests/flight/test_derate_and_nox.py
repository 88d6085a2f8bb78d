"""Reduced thrust, substitute types and NOx."""

from dataclasses import replace

import numpy as np
import pytest
from flight.missions import flight_of, mission_of, performance_of, track_of
from hypothesis import given
from hypothesis import strategies as st

from quietclimb.altitude.emissions import nox_g_per_kg, nox_kg
from quietclimb.altitude.flight.derate import _TakeOff
from quietclimb.data.errors import InputError
from quietclimb.data.readers.anp.find import BUNDLED, find_aircraft
from quietclimb.data.readers.anp.substitutes import SUBSTITUTES
from quietclimb.data.scenario.weather import Weather
from quietclimb.data.trajectory import DISTANCE, FUEL, HEIGHT, THRUST
from quietclimb.data.units import FT, KT


def reduced(code="A320", mass_kg=66_000, runway_m=3400, percent=None, **changes):
    mission = mission_of(code, mass_kg)
    departure = replace(mission.departure, runway=replace(mission.departure.runway, length_m=runway_m))
    return replace(mission, departure=departure, takeoff_thrust_percent=percent, **changes)


@given(
    code=st.sampled_from(["A320", "B738", "A333", "B744"]),
    share=st.floats(0.65, 1),
    runway_m=st.floats(1800, 4500),
    celsius=st.floats(-10, 45),
    wind_from_deg=st.sampled_from([90, 270]),
)
def test_a_reduced_take_off_keeps_its_margins(code, share, runway_m, celsius, wind_from_deg):
    weather = Weather(temperature_c=celsius, wind_kt=10, wind_from_deg=wind_from_deg)
    mission = reduced(code, share * performance_of(code).data.max_mass_kg, runway_m, weather=weather)
    assert 0.75 <= mission.derate.takeoff <= 1
    assert replace(mission, mass_kg=0.95 * mission.mass_kg).derate.takeoff <= mission.derate.takeoff + 0.005
    if mission.derate.takeoff < 1:
        flight, engines = flight_of(mission, track_of(20e3)), mission.performance.data.engines
        assert 1.15 * np.interp(35 * FT, flight[HEIGHT], flight[DISTANCE]) <= runway_m
        thrust = mission.step_flight.thrust_over_weight("maxtakeoff", 400, mission.takeoff_cas_ms / KT)
        assert thrust * (engines - 1) / engines - mission.flaps.drag_ratio[0] >= 0.024
        before, after = np.interp([1490 * FT, 1700 * FT], flight[HEIGHT], flight[THRUST])
        assert after <= 1.01 * before


@pytest.mark.parametrize(("code", "about_m"), [("A320", 2100), ("B738", 2500), ("B744", 3300)])
def test_the_field_length_at_maximum_mass_errs_on_the_long_side(code, about_m):
    mission = mission_of(code, performance_of(code).data.max_mass_kg)
    assert about_m < _TakeOff.of(mission.step_flight, mission.flaps).runway_m(1.0) < 1.15 * about_m


def test_mass_runway_and_gradient_each_ask_for_more_thrust():
    usual = reduced().derate
    assert usual.limit == "climb rating" and usual.climb == pytest.approx(1)
    for mission, limit in (
        (reduced(mass_kg=77_000), "engine out"),
        (reduced(runway_m=1900), "runway"),
        (reduced(least_gradient_percent=17), "gradient"),
    ):
        assert mission.derate.limit == limit and mission.derate.takeoff > usual.takeoff
    flight = flight_of(reduced(least_gradient_percent=17), track_of(20e3))
    assert 1000 * FT / np.ptp(np.interp([400 * FT, 1400 * FT], flight[HEIGHT], flight[DISTANCE])) >= 0.17


def test_settings_scale_the_thrust_but_never_below_what_is_safe():
    full, less = (
        flight_of(reduced(percent=takeoff, climb_thrust_percent=climb), track_of(30e3))
        for takeoff, climb in ((100, 100), (85, 90))
    )
    ratios = [np.interp([100, 700], one[HEIGHT], one[THRUST]) for one in (less, full)]
    assert ratios[0] / ratios[1] == pytest.approx([0.85, 0.9], abs=0.002)
    assert reduced("B738", 60_000, percent=75).derate.climb < 0.9
    assert reduced(mass_kg=77_000, runway_m=2000, percent=75).derate.takeoff == 1


def test_a_substitute_is_named_and_climbs_like_its_base():
    assert {one.base for one in SUBSTITUTES.values()} <= set(BUNDLED) and not SUBSTITUTES.keys() & BUNDLED
    performance, base = performance_of("b739"), performance_of("B738")
    assert (performance.data.code, performance.data.substitute) == ("B739", "B738")
    assert "the B738 is its substitute" in performance.substitutions[0]
    flights = [flight_of(mission_of(one, one.data.max_mass_kg), track_of(9e3)) for one in (performance, base)]
    assert flights[0].last(HEIGHT) == pytest.approx(flights[1].last(HEIGHT), rel=0.005)
    assert 1 < flights[0].last(FUEL) / flights[1].last(FUEL) < 1.2  # OpenAP has a curve of each


def test_a_substitute_comes_from_the_users_database_or_not_at_all(shared):
    assert find_aircraft("A20N", shared / "anp-2.3").substitute == "B38M"
    with pytest.raises(InputError, match="no aircraft 'A20N'"):
        find_aircraft("A20N", shared / "doc29/anp")


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_nox_is_openaps_and_the_databanks():
    mission = mission_of(weather=Weather(humidity_percent=60))
    from openap import Emission

    flow_kgs, tas_kt, height_ft = np.array([[2.2, 160, 500], [1.8, 220, 3000], [1.6, 290, 9000]], float).T
    ours = flow_kgs * nox_g_per_kg(mission, flow_kgs, tas_kt * KT, height_ft * FT)
    assert ours == pytest.approx(Emission("B738", "CFM56-7B26").nox(flow_kgs, tas_kt, height_ft), rel=0.04)
    at_rest = nox_g_per_kg(mission, np.array([2 * 1.221 * 1.01]), np.zeros(1), np.zeros(1))
    assert at_rest == pytest.approx(28.8, rel=0.005)


def test_nox_below_3000_ft_is_that_of_the_flight_so_far():
    mission = mission_of()
    flight = flight_of(mission, track_of(40e3))
    total_kg, low_kg = nox_kg(mission, flight)
    cut = flight_of(mission, track_of(float(np.interp(3000 * FT, flight[HEIGHT], flight[DISTANCE]))))
    assert low_kg == pytest.approx(nox_kg(mission, cut)[0], rel=0.002)
    assert 0.012 < total_kg / flight.last(FUEL) < 0.028
