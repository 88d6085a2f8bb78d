"""The fast kernel against its twin, and skipping against not skipping."""

import tracemalloc
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from noise.cases import anp_model, random_flight, random_flights, receivers_round, reference_model

from quietclimb.altitude.noise import metrics, twin
from quietclimb.altitude.noise.model import NoiseModel, awakenings, extra_awakenings, lamax_db, sel_db
from quietclimb.altitude.noise.objectives import people_above_65
from quietclimb.altitude.noise.receivers import Receivers
from quietclimb.data.grid import Grid
from quietclimb.data.readers.anp.find import find_aircraft
from quietclimb.data.trajectory import BANK, HEIGHT, THRUST, Flights, Trajectory, X, Y

GRID = Grid(-40e3, -40e3, 500, 160, 160)


@pytest.fixture(scope="module")
def models(shared):
    reference = {name: reference_model(shared, name) for name in ("JETF", "JETW", "PROP")}
    reference["A359"] = NoiseModel.at(find_aircraft("A359").noise, 1.0, 1.0, 70)  # louder at less thrust
    return reference | {name: anp_model(shared, name) for name in ("CF567B", "GE9015")}


@pytest.fixture(scope="module")
def b738(models):
    return models["CF567B"]


@pytest.fixture(scope="module")
def town():
    random = np.random.default_rng(0)
    hills = 600 * np.maximum(np.sin(GRID.centres()[0] / 3000), 0) ** 2
    return Receivers.on_grid(
        GRID, random.exponential(200, GRID.shape) * (random.random(GRID.shape) < 0.6), hills
    )


@pytest.mark.parametrize("origin_m", [0, 400e3])
@pytest.mark.parametrize("name", ["JETF", "JETW", "PROP", "CF567B", "GE9015", "A359"])
def test_kernel_is_within_a_tenth_of_a_decibel_of_the_twin(models, name, origin_m):
    noise, worst = models[name], 0
    for seed in range(4):
        flights = random_flights([seed], noise, origin_m=(origin_m, -origin_m))
        receivers = receivers_round(flights[0], 2000, seed, hills_m=1500 * (seed % 2))
        exact = twin.sel_db(noise, flights, receivers)
        sel_error = sel_db(noise, flights, receivers) - exact
        lamax_error = lamax_db(noise, flights, receivers) - twin.lamax_db(noise, flights, receivers)
        assert (exact >= 50).sum() > 1000
        worst = np.maximum(worst, [np.abs(error[exact >= 50]).max() for error in (sel_error, lamax_error)])
    print(f"{name}, {origin_m:.0f} m out: SEL {worst[0]:.3f} dB, LAmax {worst[1]:.3f} dB")
    assert worst.max() < 0.1


def test_skipping_changes_awakenings_by_under_half_a_per_cent(b738, town):
    flights = random_flights(range(24), b738)
    change = (
        awakenings(b738, flights, town) / metrics.awakenings(sel_db(b738, flights, town), town.people) - 1
    )
    print(f"skipping: at most {np.abs(change).max():.3%}")
    assert np.abs(change).max() < 0.003


def test_awakenings_agree_with_the_twin(b738, town):
    flights = random_flights([30, 31], b738)
    assert awakenings(b738, flights, town) == pytest.approx(twin.awakenings(b738, flights, town), rel=0.005)


@pytest.mark.parametrize("insulation_db", [0, 15, 30])
def test_extra_awakenings_agree_with_the_twin(b738, town, insulation_db):
    model, flights = replace(b738, insulation_db=insulation_db), random_flights([insulation_db], b738)
    expected = twin.extra_awakenings(model, flights, town)
    assert expected > 100 and extra_awakenings(model, flights, town) == pytest.approx(expected, rel=3e-4)


@given(
    seed=st.integers(0, 10**6),
    name=st.sampled_from(["JETF", "PROP", "CF567B", "GE9015", "A359"]),
    floor_db=st.floats(20, 100),
    thrust=st.sampled_from([0.1, 0.4, 1, 1, 1.7]),
    lanes=st.sampled_from([1, 32]),
)
def test_a_floor_loses_nothing_above_it(models, seed, name, floor_db, thrust, lanes):
    """With 32 receivers on each spot the boxes are points, so that the bounds are as tight as they can be."""
    noise = models[name]
    flights = random_flights([seed], noise)
    flights.nodes[:, :, THRUST] *= thrust
    spots = receivers_round(flights[0], 600, seed, hills_m=1000 * (seed % 2))
    receivers = Receivers.at(*(np.repeat(v, lanes) for v in (spots.x_m, spots.y_m, spots.height_m)))
    for level_db, slack_db in ((sel_db, 0.02), (lamax_db, 0)):
        full, floored = (level_db(noise, flights, receivers, floor) for floor in (None, floor_db))
        above = full > floor_db + 1e-3
        assert np.all(np.abs(floored[above] - full[above]) <= slack_db + 1e-4)
        assert np.all(floored[full < floor_db - 1e-3] == -np.inf)


def test_results_do_not_depend_on_threads_or_on_the_batch(b738, town, monkeypatch):
    flights, results = random_flights(range(9), b738), []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append((awakenings(b738, flights, town), sel_db(b738, flights, town, 55)))
    alone = Flights.of([flights[4]])
    for woken, levels in results:
        assert np.array_equal(woken, results[0][0])
        assert np.array_equal(levels, results[0][1])
        assert woken[4] == awakenings(b738, alone, town)[0]
        assert np.array_equal(levels[4], sel_db(b738, alone, town, 55)[0])


@pytest.mark.parametrize("count", [0, 1, 5, 32, 33, 65, 1000])
def test_any_number_of_receivers(b738, count):
    flights = random_flights([1], b738)
    receivers = receivers_round(flights[0], count)
    assert sel_db(b738, flights, receivers) == pytest.approx(twin.sel_db(b738, flights, receivers), abs=0.01)
    assert awakenings(b738, flights, receivers) == pytest.approx(
        twin.awakenings(b738, flights, receivers), rel=0.005
    )


def test_no_flights_and_no_people(b738, town):
    flights = random_flights([1], b738)
    none = flights.select(np.array([False]))
    assert awakenings(b738, none, town).shape == (0,)
    assert lamax_db(b738, none, town).shape == (0, len(town))
    assert awakenings(b738, flights, replace(town, people=np.zeros(len(town)))) == [0]


def test_a_flight_that_never_moves_is_silent(b738, town):
    flights = Flights.of([Trajectory(np.zeros((count, 12))) for count in (1, 5)])
    assert np.all(sel_db(b738, flights, town) == -np.inf)
    assert (
        awakenings(b738, flights, town).tolist() == extra_awakenings(b738, flights, town).tolist() == [0, 0]
    )


def test_receivers_on_the_path_itself_hear_a_finite_level(b738):
    flight = random_flight(2, b738)
    receivers = Receivers.at(flight[X], flight[Y], np.maximum(flight[HEIGHT], 1))
    for level_db in (sel_db, lamax_db, twin.sel_db, twin.lamax_db):
        levels = level_db(b738, Flights.of([flight]), receivers)
        assert np.all((levels > 80) & (levels < 135))


def test_receivers_must_be_finite():
    with pytest.raises(ValueError, match="finite"):
        Receivers.at([0, np.nan], 0)


def test_a_left_bank_shows_the_engines_to_the_right(models):
    """Fuselage engines are loudest from below, and in a left bank the underside faces right."""
    nodes = np.array([[0, x + 50e3, x, 0, 500, 0, 0, 82, 0, 0, 70e3, 0] for x in (-50e3, 50e3)], float)
    left_and_right = Receivers.at(0, [1000, -1000])
    level = sel_db(models["JETF"], Flights.of([Trajectory(nodes)]), left_and_right)[0]
    nodes[:, BANK] = np.radians(20)
    change = sel_db(models["JETF"], Flights.of([Trajectory(nodes)]), left_and_right)[0] - level
    depression = np.arctan(0.5) + np.radians([0, -20, 20])
    installation = 3.29 * np.log10(0.1225 * np.cos(depression) ** 2 + np.sin(depression) ** 2)
    assert change == pytest.approx(installation[1:] - installation[0], abs=0.005)


def test_thin_air_lowers_every_level_by_its_impedance(b738):
    flights, receivers = random_flights([1], b738), Receivers.at([0, 900, 4000], 500)
    change = sel_db(NoiseModel.at(b738.table, 0.82, 1.07), flights, receivers) - sel_db(
        b738, flights, receivers
    )
    assert change == pytest.approx(10 * np.log10(0.82 / 1.07**0.5), abs=0.002)


def test_people_above_65(b738, town):
    flights = random_flights([3], b738)
    expected = town.people[twin.lamax_db(b738, flights, town)[0] >= 65].sum()
    assert people_above_65(b738, flights, town) == pytest.approx([expected], rel=0.005)


def test_memory_does_not_grow_with_segments_times_receivers(b738):
    grid, flights = Grid(-50e3, -50e3, 300, 320, 320), random_flights([1], b738)
    receivers = Receivers.on_grid(grid, np.ones(grid.shape))
    sel_db(b738, flights, Receivers.at(0, 0))
    tracemalloc.start()
    sel_db(b738, flights, receivers)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 200 * len(receivers)
