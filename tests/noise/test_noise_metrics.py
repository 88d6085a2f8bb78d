import numpy as np
import pytest
from noise.cases import anp_model

from quietclimb.altitude.noise import metrics
from quietclimb.altitude.noise.model import accumulated_sel_db, awakenings, awakenings_per_metre
from quietclimb.altitude.noise.receivers import Receivers
from quietclimb.data.grid import Grid
from quietclimb.data.trajectory import (
    COLUMNS,
    DISTANCE,
    GROUND_SPEED,
    HEIGHT,
    THRUST,
    TIME,
    Flights,
    Trajectory,
    X,
    Y,
)
from quietclimb.data.units import FT, LBF


@pytest.fixture(scope="module")
def b738(shared):
    return anp_model(shared, "CF567B")


def straight(distance_m, height_m, heading=0.0):
    nodes = np.zeros((len(distance_m), COLUMNS))
    nodes[:, DISTANCE], nodes[:, HEIGHT], nodes[:, GROUND_SPEED], nodes[:, THRUST] = (
        distance_m,
        height_m,
        100,
        16e3 * LBF,
    )
    nodes[:, X], nodes[:, Y] = nodes[:, DISTANCE] * np.cos(heading), nodes[:, DISTANCE] * np.sin(heading)
    nodes[:, TIME] = nodes[:, DISTANCE] / 100
    return Trajectory(nodes)


def test_the_chance_of_waking():
    # At 50 and 80 dB indoors the exponents are 4.6664 and 3.3332.
    assert metrics.awakening_probability([-np.inf, 64.99, 65, 95]) == pytest.approx(
        [0, 0, 0.009318, 0.034450], abs=1e-6
    )
    assert metrics.awakenings([[95, 60], [60, 65]], np.array([1000, 100])) == pytest.approx(
        [34.45, 0.9318], rel=1e-4
    )


def test_people_on_a_contour_are_inside_it():
    assert metrics.people_above([[64.9, 65, 80], [-np.inf] * 3], np.array([1, 10, 100]), 65).tolist() == [
        110,
        0,
    ]


def test_lden_and_lnight():
    sel = np.array([[90.0, -np.inf], [80.0, -np.inf]])
    # Each of these days holds the energy of 864 flights at 90 dB: a hundredth of it every second.
    for movements in (
        [[864, 0, 0], [0, 0, 0]],
        [[0, 864 / 10**0.5, 0], [0, 0, 0]],
        [[432, 0, 0], [0, 0, 432]],
    ):
        assert metrics.lden_db(sel, movements) == pytest.approx([70, -np.inf])
    assert metrics.lnight_db(sel, [[500, 500, 0], [0, 0, 288]]) == pytest.approx([60, -np.inf])
    assert metrics.lden_db(sel, [[[864, 0, 0], [0, 0, 0]], [[0, 0, 0], [864, 0, 0]]])[:, 0] == pytest.approx(
        [70, 60]
    )


def test_people_annoyed():
    assert metrics.annoyed_share([-np.inf, 30, 37, 57, 120]) == pytest.approx([0, 0, 0, 0.31596704, 1])
    assert metrics.people_annoyed([57, 20], np.array([1000, 1000])) == pytest.approx(315.96704)


def test_n65_and_the_indices_built_on_it():
    events = metrics.number_above(np.array([[70, 65, 60], [70, 64, -np.inf]]), [30, 10])
    people = np.array([100, 300, 5000])
    assert events.tolist() == [40, 30, 0]
    assert metrics.person_event_index(events, people) == 13_000
    assert metrics.average_individual_exposure(events, people) == 32.5
    assert metrics.average_individual_exposure(0 * events, people) == 0


def test_costs():
    assert metrics.airline_cost_kg(1576, 230, 1400, 1, 0.1) == pytest.approx(1666)
    assert metrics.co2_kg(500) == pytest.approx(1580)


def test_accumulated_level_is_the_integral_from_800_ft_to_the_top_of_the_climb(b738):
    """Up at 10 m/s through the ANP's levels for 16,000 lb, then level, however the nodes fall."""
    feet = np.linspace(800, 4000, 20_001)
    level = np.interp(np.log(feet), np.log([630, 1000, 2000, 4000]), [95.0, 92.1, 87.4, 82.1]) + 0.0741
    expected = 10 * np.log10(np.trapezoid(10 ** (level / 10), feet * FT / 10))
    distances = [np.union1d(np.linspace(0, 50e3, count), 40_000 * FT) for count in (173, 600)]
    flights = Flights.of([straight(distance, np.minimum(distance / 10, 4000 * FT)) for distance in distances])
    assert accumulated_sel_db(b738, flights) == pytest.approx([expected] * 2, abs=0.01)


@pytest.mark.parametrize(("height_m", "heading"), [(300, 0), (1500, 0.6), (4000, 2.0)])
def test_awakenings_per_metre_add_up_to_those_of_a_level_flight(b738, height_m, heading):
    grid = Grid(-30e3, -30e3, 250, 240, 240)
    x, y = grid.centres()
    people = 500 * np.exp(-((x - 1000) ** 2 + (y - 2500) ** 2) / 3000**2)
    flight = straight(np.arange(-29e3, 29e3, 100), height_m, heading)
    cost = awakenings_per_metre(b738, grid, people, height_m, 16e3 * LBF, 100)
    expected = awakenings(b738, Flights.of([flight]), Receivers.on_grid(grid, people))[0]
    assert cost.min() >= 0
    assert 100 * grid.sample(cost, flight[X], flight[Y]).sum() == pytest.approx(expected, rel=0.03)


def test_nobody_wakes_under_a_cruising_aircraft(b738):
    grid = Grid(0, 0, 500, 3, 2)
    assert not awakenings_per_metre(b738, grid, np.ones(grid.shape), 11_000, 16e3 * LBF, 240).any()
    assert awakenings_per_metre(b738, grid, np.ones(grid.shape), 0, 16e3 * LBF, 80).shape == grid.shape


def test_receivers_on_a_grid():
    grid, people = Grid(0, 0, 100, 2, 2), np.array([[0, 5], [7, 0.0]])
    receivers = Receivers.on_grid(grid, people, np.array([[1, np.nan], [30, 4]]))
    assert (receivers.x_m.tolist(), receivers.y_m.tolist()) == ([150, 50], [50, 150])
    assert (receivers.height_m.tolist(), receivers.people.tolist()) == ([0, 30], [5, 7])
    assert len(Receivers.on_grid(grid, people, None, populated_only=False)) == 4


def test_basners_curve_starts_without_a_step():
    indoors = np.array([32.7, 45.0, 73.2])
    published = (0.001894 * indoors**2 + 0.04008 * indoors - 3.3243) / 100
    assert metrics.extra_awakening_probability(indoors + 15) == pytest.approx(published, abs=1e-6)
    assert metrics.extra_awakening_probability(indoors + 25, 25) == pytest.approx(published, abs=1e-6)
    assert metrics.extra_awakening_probability([-np.inf, 20, 47.6]).tolist() == [0, 0, 0]


def test_the_whos_curves_give_its_tables():
    annoyed = metrics.highly_annoyed_share([-np.inf, 39, 45, 55, 140])
    assert annoyed == pytest.approx([0, 0, 0.094, 0.267, 1], abs=5e-4)
    disturbed = metrics.highly_sleep_disturbed_share([-np.inf, 39.9, 40, 50])
    assert disturbed == pytest.approx([0, 0, 0.113, 0.198], abs=5e-4)


def test_n60_counts_only_the_night():
    peak_db, people = np.array([[61.0, 59.0], [70.0, 60.0]]), np.array([100.0, 7.0])
    figures = metrics.health_figures(peak_db + 10, peak_db, [[50, 9, 4], [50, 9, 8]], people)
    assert (figures["max_n60"], figures["people_above_10_n60"]) == (12, 100)
