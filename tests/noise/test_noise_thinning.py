"""What thinning a flight to a few segments does to its noise."""

import numpy as np
import pytest
from noise.cases import anp_model, random_flight, unthinned

from quietclimb.altitude.noise import metrics, twin
from quietclimb.altitude.noise.model import awakenings, sel_db
from quietclimb.altitude.noise.receivers import Receivers
from quietclimb.altitude.noise.segments import ROLLING, THRUST1, X1, X2, Z1, Z2, segment
from quietclimb.data.grid import Grid
from quietclimb.data.trajectory import DISTANCE, HEIGHT, THRUST, Flights, Trajectory, X, Y


@pytest.fixture(scope="module")
def b738(shared):
    return anp_model(shared, "CF567B")


@pytest.fixture(scope="module")
def plain():
    grid = Grid(-90e3, -90e3, 1000, 180, 180)
    return Receivers.on_grid(grid, np.ones(grid.shape))


def test_levels_and_awakenings_stay_near_those_of_the_unthinned_flight(b738, plain):
    """The largest errors lie far to the side of the first 600 m of climb, where Doc 29's ladder is coarse."""
    errors, changes, counts = {False: [], True: []}, [], []
    for seed in range(6):
        flight = random_flight(seed, b738)
        heard = np.isfinite(sel_db(b738, Flights.of([flight]), plain, floor_db=63)[0])
        receivers = Receivers.at(plain.x_m[heard], plain.y_m[heard])
        paths = segment(Flights.of([flight]))[0], unthinned(flight)
        for peak in (True, False):
            thin, full = (twin.event_db(b738, rows, receivers, peak) for rows in paths)
            errors[peak].extend(np.abs(thin - full))
        changes.append(
            metrics.awakenings(thin, receivers.people) / metrics.awakenings(full, receivers.people) - 1
        )
        counts.append(len(paths[0]))
    print(f"{np.mean(counts):.0f} segments; awakenings within {np.abs(changes).max():.2%}")
    for peak, error in errors.items():
        rms, most, worst = np.sqrt(np.mean(np.square(error))), np.percentile(error, 99), max(error)
        print(f"{'LAmax' if peak else 'SEL'}: rms {rms:.3f}, 99 % within {most:.2f}, worst {worst:.2f} dB")
        assert rms < 0.06
        assert most < 0.25
        assert worst < (0.7 if peak else 0.4)
    assert np.abs(changes).max() < 0.005
    assert max(counts) < 80


@pytest.mark.parametrize("varied", ["turns", "climb"])
def test_a_change_in_the_cuts_gives_an_optimiser_nothing_to_exploit(b738, varied):
    """Change a flight by tiny steps. Its cuts change many times, and the total must not jump when they do."""
    scales = np.linspace(0.85, 1.15, 40)
    flights = Flights.of([random_flight(2, b738, turn_scale=s if varied == "turns" else 1) for s in scales])
    if varied == "climb":
        flights.nodes[:, :, HEIGHT] *= scales[:, None]
    grid = Grid(-70e3, -70e3, 250, 560, 560)
    woken = awakenings(b738, flights, Receivers.on_grid(grid, np.ones(grid.shape)))
    jumps = np.diff(woken - np.polyval(np.polyfit(scales, woken, 3), scales)) / woken.mean()
    print(f"largest jump in awakenings: {np.abs(jumps).max():.2%}")
    assert len(set(np.diff(segment(flights).starts))) > 2
    assert np.abs(jumps).max() < 0.003


def test_a_flight_with_a_nan_is_refused(b738):
    flight = random_flight(5, b738)
    flight.nodes[100, Y] = np.nan
    with pytest.raises(ValueError, match="not finite"):
        segment(Flights.of([flight]))


def test_segments_join_up_from_brake_release_to_the_end(b738):
    flight = random_flight(5, b738)
    rows = segment(Flights.of([flight]))[0]
    assert rows[1:, X1 : Z1 + 1] == pytest.approx(rows[:-1, X2 : Z2 + 1], abs=1e-6)
    assert rows[0, X1 : Z1 + 1].tolist() == [0, 0, 1]
    assert rows[-1, X2 : Z2 + 1] == pytest.approx(flight.nodes[-1, [X, Y, HEIGHT]])


def test_repeated_nodes_change_nothing(b738):
    flight = random_flight(5, b738)
    doubled = Trajectory(np.repeat(flight.nodes, 2, axis=0))
    assert segment(Flights.of([doubled]))[0] == pytest.approx(segment(Flights.of([flight]))[0])


def test_a_step_in_thrust_stays_a_step():
    nodes = np.zeros((4, 12))
    nodes[:, DISTANCE] = nodes[:, X] = 0, 5000, 5000, 9000
    nodes[:, HEIGHT], nodes[:, THRUST] = 2000, (9e4, 9e4, 5e4, 5e4)
    rows = segment(Flights.of([Trajectory(nodes)]))[0]
    assert rows[:, [X1, THRUST1, ROLLING]].tolist() == [[0, 9e4, 0], [5000, 5e4, 0]]


def test_a_ragged_flight_keeps_as_many_segments_as_it_needs(b738):
    flight = random_flight(1, b738)
    flight.nodes[:, THRUST] *= np.random.default_rng(0).uniform(0.5, 1, len(flight.nodes))
    flights, receivers = Flights.of([flight]), Receivers.at(flight[X] + 300, flight[Y])
    assert len(segment(flights)[0]) > 300
    assert sel_db(b738, flights, receivers) == pytest.approx(twin.sel_db(b738, flights, receivers), abs=0.02)
