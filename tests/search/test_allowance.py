import numpy as np
import pytest

from quietclimb.altitude.problems.allowance import FuelPrice, QuietestWithin
from quietclimb.altitude.search.problem import Scores, Space
from quietclimb.altitude.search.shade import Evolution

DIMENSION, GENERATIONS = 8, 250
SPACE = Space(np.full(DIMENSION, -1.0), np.full(DIMENSION, 1.0), np.zeros(DIMENSION, bool))


def evolved(objectives_of, softness, seed):
    limit = QuietestWithin(fuel_kg=1.0, noise_scale=1.0)
    price, random = FuelPrice(limit, softness=softness), np.random.default_rng(seed)
    evolution = Evolution(SPACE, limit, np.zeros((1, DIMENSION)), 40, np.full(DIMENSION, 0.3), random)
    for generation in range(GENERATIONS):
        x, _ = evolution.ask(generation / GENERATIONS)
        evolution.tell(Scores(objectives_of(x), np.zeros(len(x))))
        evolution.goal = price.next_goal(evolution.members, generation / GENERATIONS)
    return evolution.members.objectives[0], price.price


@pytest.mark.parametrize(("softness", "seed"), [(1.0, 1), (5.0, 2), (30.0, 3)])
def test_the_price_of_fuel_becomes_the_lagrange_multiplier(softness, seed):
    """The least of 5 - sum(x) on the ball |x|^2 <= 2 is 1, at x = 1/2. There the gradients' ratio is 10."""

    def objectives_of(x):
        return np.column_stack([0.8 + 0.1 * (x * x).sum(axis=1), 5 - x.sum(axis=1)])

    (fuel_kg, noise), price = evolved(objectives_of, softness, seed)
    assert fuel_kg <= 1.0
    assert noise == pytest.approx(1.0, abs=0.002)
    assert price == pytest.approx(10.0, rel=0.05)


def test_fuel_that_is_to_spare_costs_nothing():
    def objectives_of(x):
        return np.column_stack([0.5 + 0.01 * x.sum(axis=1), 1 + np.square(x - 0.5).sum(axis=1)])

    (_, noise), price = evolved(objectives_of, 1.0, 1)
    assert noise == pytest.approx(1.0, abs=1e-4)
    assert price == 0


def test_an_allowance_that_nothing_meets_gives_the_thriftiest_design():
    def objectives_of(x):
        return np.column_stack([1.02 + 0.1 * (x * x).sum(axis=1), 5 - x.sum(axis=1)])

    assert evolved(objectives_of, 30.0, 1)[0][0] == pytest.approx(1.02, abs=1e-4)
