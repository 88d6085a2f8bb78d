from dataclasses import replace

import numpy as np
import pytest
from flight.missions import flight_of, mission_of, track_of

from quietclimb.altitude.flight.end_state import flown_correction_kg, fuel_correction_kg
from quietclimb.data.trajectory import DISTANCE, FUEL, HEIGHT, Flights


@pytest.mark.parametrize(("code", "mass_kg"), [("B738", 68_000), ("B77W", 300_000)])
@pytest.mark.parametrize("end_ft", [5000, 9000, 13_000, 18_000])
def test_a_flight_that_climbs_on_counts_as_the_one_that_levels_off(code, mass_kg, end_ft):
    mission = mission_of(code, mass_kg, end_ft=7000)
    other = mission_of(code, mass_kg, end_ft=end_ft)
    probe = flight_of(other, track_of(150e3))
    length_m = max(30e3, probe[DISTANCE][np.argmax(probe[HEIGHT] > probe[HEIGHT].max() - 1)] + 500)
    pair = Flights.of([flight_of(one, track_of(length_m)) for one in (mission, other)])
    level_kg, corrected_kg = pair.last(FUEL) + fuel_correction_kg(mission, pair)
    assert corrected_kg == pytest.approx(level_kg, rel=0.025)


def test_height_that_was_not_paid_for_earns_no_credit():
    mission = mission_of(end_ft=7000)
    flight = flight_of(mission, track_of(50e3))
    nodes = flight.nodes.copy()
    nodes[-10:, HEIGHT] += np.linspace(300, 3000, 10)
    lifted = replace(flight, nodes=nodes)
    assert fuel_correction_kg(mission, Flights.of([lifted]))[0] < -100
    assert flown_correction_kg(mission, lifted) == pytest.approx(0, abs=3)
