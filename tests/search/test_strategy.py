import cma
import numpy as np
import pytest

from quietclimb.altitude.search.strategy import Strategy

SIZE, SAMPLES = 10, 24
ROTATION = np.linalg.qr(np.random.default_rng(0).standard_normal((SIZE, SIZE)))[0]


def ellipsoid(x):
    return (x @ ROTATION) ** 2 @ np.logspace(0, 6, SIZE)


def generations(function, seed):
    strategy, random = (
        Strategy(np.full(SIZE, 0.1), np.full(SIZE, 0.3), np.zeros(SIZE), SAMPLES),
        np.random.default_rng(seed),
    )
    for count in range(2000):
        values = np.array([function(x) for x in strategy.ask(random)])
        if values.min() < 1e-8:
            return count
        strategy.tell(np.argsort(values))
    return np.inf


@pytest.mark.parametrize("function", [ellipsoid, cma.ff.rosen])
def test_it_needs_as_many_generations_as_hansens_own_package(function):
    options = {"popsize": SAMPLES, "ftarget": 1e-8, "verbose": -9, "seed": 1}
    theirs = cma.CMAEvolutionStrategy(np.full(SIZE, 0.1), 0.3, options).optimize(function).countiter
    assert np.median([generations(function, seed) for seed in range(3)]) == pytest.approx(theirs, rel=0.25)


def test_a_variable_keeps_its_least_deviation():
    strategy, random = Strategy(np.ones(2), np.ones(2), np.array([0.0, 0.05]), 200), np.random.default_rng(0)
    for _ in range(30):
        x = strategy.ask(random)
        strategy.tell(np.argsort((x**2).sum(axis=1)))
    assert x[:, 1].std() == pytest.approx(0.05, rel=0.2)
