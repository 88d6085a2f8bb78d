"""Whatever its controls, a flight keeps its engine-out thrust and its least rate of climb."""

import numpy as np
import pytest
from flight.missions import flight_of, mission_of, track_of
from hypothesis import given
from hypothesis import strategies as st

from quietclimb.altitude.flight.profiles import Profiles
from quietclimb.data.aircraft_data import DEEP_CUTBACK, Step
from quietclimb.data.trajectory import CAS, FUEL, HEIGHT, THRUST, TIME
from quietclimb.data.units import FT, KT, LBF


def idling(mission, share, throttle):
    low_m = 800 * FT
    controls = {"acceleration_share": share, "throttle": throttle}
    heights = {"cutback_height_m": low_m, "acceleration_height_m": low_m}
    return Profiles.of(1, target_altitude_m=mission.end_altitude_m, cruise_mach=0.78, **heights, **controls)


@given(st.sampled_from([("B738", 68e3), ("B77W", 330e3), ("B744", 360e3)]), st.floats(0, 1), st.floats(0, 1))
def test_no_controls_fly_level_below_10000_ft(aircraft, share, throttle):
    mission = mission_of(*aircraft, end_ft=10_000)
    flight = flight_of(mission, track_of(9000, (9000, 1 / 9000), 200e3), idling(mission, share, throttle))
    climbing = (flight[HEIGHT][1:] > 0) & (flight[HEIGHT][:-1] < 10_000 * FT - 0.01)
    assert (np.diff(flight[HEIGHT]) / np.diff(flight[TIME]))[climbing].min() >= 500 * FT / 60


def test_a_clean_737_keeps_doc_29s_deep_cutback_thrust():
    mission = mission_of()
    flight = flight_of(mission, track_of(100e3), idling(mission, 1.0, 0.0))
    low = flight.nodes[(flight[HEIGHT] <= 3000 * FT) & (flight[CAS] > 215 * KT)]
    clean = min(mission.performance.data.flaps.items(), key=lambda item: item[1].drag_ratio)[0]
    for node in low:
        step = mission.step_flight._thrust_lb(
            Step("climb", DEEP_CUTBACK, clean), node[HEIGHT] / FT, node[CAS] / KT
        )
        assert node[THRUST] / LBF >= 0.999 * step * (1 - node[FUEL] / mission.mass_kg)
    assert low[:, THRUST].min() / LBF == pytest.approx(10_600, rel=0.05)
