import numpy as np
import pytest
from scipy.optimize import minimize
from search.search_problems import Counted, box, from_pymoo, narrow_valley, two_bowls

from quietclimb.altitude.search.run import search
from quietclimb.altitude.search.single import best_row, minimise


def first(objectives):
    return objectives[:, 0], np.zeros(len(objectives))


def least(problem, goal, **options):
    result = minimise(problem, goal, **options)
    return result.objectives[best_row(result, goal), 0]


@pytest.mark.parametrize(("name", "published"), [("g7", 24.3062), ("g9", 680.6301)])
def test_published_optima_are_reached_without_a_start(name, published):
    assert least(from_pymoo(name), first, budget=8000, seed=0) == pytest.approx(published, rel=0.005)


def test_seeds_agree_with_a_gradient_method_in_a_narrow_valley():
    problem, starts = narrow_valley()
    limit = problem.function(starts)[0][:, 1].min()

    def goal(objectives):
        return objectives[:, 0], objectives[:, 1] - limit

    def slack(x):
        objectives, _ = problem.function(x[None])
        return np.r_[limit - objectives[0, 1], 0.08 - x @ walls + centre, 0.08 + x @ walls - centre]

    walls = problem.walls
    centre = 0.5 * walls.sum(axis=0)
    peer = minimize(
        lambda x: problem.function(x[None])[0][0, 0] / 1000,
        starts[0],
        method="SLSQP",
        bounds=[(0, 1)] * 30,
        constraints={"type": "ineq", "fun": slack},
    )
    for seed in range(2):
        found = least(problem, goal, budget=7000, seed=seed, starts=starts)
        assert found == pytest.approx(1000 * peer.fun, rel=0.02)


def test_integers_match_exhaustive_search():
    def goal(objectives):
        return objectives[:, 0], objectives[:, 1] - 50_000

    everything = search(two_bowls(), None, budget=10_000, seed=0)
    assert (
        least(two_bowls(), goal, budget=800, seed=0) == everything.objectives[best_row(everything, goal), 0]
    )


def test_it_starts_tightly_around_the_best_start():
    starts = np.array([[6.0, 6, 5, 6], [2, 2, 2, 2]])
    result = minimise(two_bowls(False), first, budget=26, seed=0, starts=starts, radius=0.001)
    assert np.abs(result.x[2:] - 2).max() < 0.05


@pytest.mark.parametrize("dimension", [1, 2, 6])
def test_an_optimum_on_the_bounds_is_hit_exactly(dimension):
    problem = Counted(box(1, 2, dimension), 1, lambda x: (x.sum(axis=1, keepdims=True), 0 * x[:, 0]))
    assert least(problem, first, budget=1500, seed=0) == dimension


@pytest.mark.parametrize(("value", "violation"), [(1.0, 1.0), (np.nan, 0.0), (1.0, np.inf)])
def test_a_hopeless_problem_has_no_best_row(value, violation):
    problem = Counted(
        box(0, [1, 0, 1], 3), 1, lambda x: (np.full((len(x), 1), value), 0 * x[:, 0] + violation)
    )
    assert best_row(minimise(problem, first, budget=2000, seed=0), first) is None


def test_it_leaves_no_trace(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    before = np.random.get_state()[1:3]  # noqa: NPY002
    minimise(two_bowls(False), first, budget=300, seed=0, population=4)
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
    assert not list(tmp_path.iterdir())
    assert capsys.readouterr() == ("", "")
