import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from search.search_problems import Counted, box, from_pymoo, narrow_valley, two_bowls

from quietclimb.altitude.search.moead import _has_settled, _replace, _replacement_size, moead
from quietclimb.altitude.search.nsga2 import nsga2
from quietclimb.altitude.search.run import search

both = pytest.mark.parametrize("optimiser", [moead, nsga2])


def front_of(problem, optimiser, budget, seed=1, **options):
    result = search(problem, optimiser, budget=budget, seed=seed, **options)
    return result.objectives[result.front()]


def known_front(name):
    if name != "tnk":
        return get_problem(name).pareto_front()
    # pymoo downloads this one. It is the undominated part of the first constraint's boundary.
    angle = np.linspace(0, np.pi / 2, 500)
    x = np.sqrt(1 + 0.1 * np.cos(16 * angle))[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
    return moocore.filter_dominated(x[((x - 0.5) ** 2).sum(axis=1) <= 0.5])


def distance(found, known):
    span = np.ptp(known, axis=0)
    return moocore.igd(found / span, ref=known / span)


@both
@pytest.mark.parametrize(
    ("name", "budget"), [("zdt1", 20_000), ("bnh", 3000), ("srn", 4000), ("tnk", 20_000)]
)
def test_known_fronts_are_reached(optimiser, name, budget):
    assert distance(front_of(from_pymoo(name), optimiser, budget), known_front(name)) < 0.005


def test_moead_ignores_the_objectives_scales():
    scale = np.array([2.0**20, 2.0**-10])
    plain, scaled = (front_of(from_pymoo("tnk", factor), moead, 1500) for factor in (1.0, scale))
    np.testing.assert_array_equal(scaled / scale, plain)


@both
def test_three_objectives_cover_the_sphere(optimiser):
    octant = np.abs(np.random.default_rng(0).normal(size=(300, 3)))
    octant /= np.linalg.norm(octant, axis=1, keepdims=True)
    assert distance(front_of(from_pymoo("dtlz2"), optimiser, 6000), octant) < 0.04


def test_nsga2_is_as_good_as_pymoos_own():
    peer = minimize(get_problem("zdt1", n_var=8), NSGA2(40), ("n_eval", 3000), seed=1).F
    ours = front_of(from_pymoo("zdt1", n_var=8), nsga2, 3000, population=40)
    assert distance(ours, known_front("zdt1")) < distance(peer, known_front("zdt1"))


def test_nsga2_finds_the_front_of_exhaustive_search():
    exhaustive = front_of(two_bowls(), None, 10_000)
    np.testing.assert_array_equal(front_of(two_bowls(), nsga2, 2000), exhaustive)


def test_moead_comes_close_to_exhaustive_search():
    assert distance(front_of(two_bowls(), moead, 2000), front_of(two_bowls(), None, 10_000)) < 0.005


@both
def test_mixed_variables(optimiser):
    problem = two_bowls(integer=[True, False, True, False])
    result = search(problem, optimiser, budget=3000, seed=0)
    assert not (result.x[:, [0, 2]] % 1).any()
    np.testing.assert_allclose(result.x[result.front()[0]], [1, 2, 1, 3], atol=0.2)


@both
def test_a_thin_feasible_region_is_searched_in_batches_without_scoring_losers(optimiser):
    problem, starts = narrow_valley()
    result = search(problem, optimiser, budget=6000, seed=0, starts=starts)
    np.testing.assert_array_equal(result.x[:4], starts)
    assert result.objectives[result.front()[0], 0] < 0.5 * result.objectives[:4, 0].min()
    assert problem.noise_rows == np.count_nonzero(result.violation == 0) < problem.rows
    assert problem.rows / problem.calls > 30


@both
@pytest.mark.parametrize("objective_count", [1, 2, 3])
@pytest.mark.parametrize("violation", [0.0, 1.0, np.inf, np.nan])
@pytest.mark.parametrize("start_count", [0, 9])
def test_flat_and_hopeless_problems_end_quietly(optimiser, objective_count, violation, start_count):
    space = box([0, 3], [1, 3], 2)
    problem = Counted(
        space, objective_count, lambda x: (np.ones((len(x), objective_count)), np.full(len(x), violation))
    )
    starts = space.sample(start_count, np.random.default_rng(0))
    assert len(front_of(problem, optimiser, 40, population=4, starts=starts)) == (violation == 0)


def test_moead_stops_once_it_has_converged():
    problem = Counted(box(0, 1, 3), 2, lambda x: (np.c_[x[:, 0] > 0.5, x[:, 0] <= 0.5] * 1.0, 0 * x[:, 0]))
    assert search(problem, moead, budget=50_000, seed=0, population=20).evaluations < 1000


def test_the_stopping_rule_has_the_tabulated_threshold():
    # The 1 % point of chi-squared with 30 degrees of freedom is 14.953.
    assert _has_settled(np.full(30, 1e-5 * np.sqrt(14.9 / 30)))
    assert not _has_settled(np.full(30, 1e-5 * np.sqrt(15.0 / 30)))
    assert not _has_settled(np.zeros(29))


def test_the_replacement_neighbourhood_grows():
    assert [_replacement_size(100, spent) for spent in (0, 0.25, 1)] == [1, 20, 40]


def test_replacement_goes_by_violation_then_value():
    neighbours = np.array([[0, 1, 2], [1, 0, 2], [2, 1, 0]])
    values = np.array([[5.0] * 3, [0] * 3, [5] * 3, [9, 8, 1], [0] * 3, [0] * 3])
    violation = np.array([0, 2.0, 0, 0, 1.0, 0.5])
    for replace in (_replace, _replace.py_func):
        holder = np.arange(3)
        replace(holder, values, violation, neighbours, 1)
        assert holder.tolist() == [0, 4, 3]
