import subprocess
import sys

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from search.search_problems import Counted, box, two_bowls

from quietclimb.altitude.search.front import knee, spread
from quietclimb.altitude.search.moead import moead
from quietclimb.altitude.search.nsga2 import nsga2
from quietclimb.altitude.search.problem import non_dominated
from quietclimb.altitude.search.run import default_budget, search
from quietclimb.data.errors import InputError


def random_search(task):
    while True:
        task.evaluate(task.space.sample(50, task.random))


def test_a_space_that_fits_is_enumerated():
    problem = Counted(box([-1, 5, 0], [1, 5, 3], 3, [True, False, True]), 3, lambda x: (x, 0 * x[:, 0]))
    result = search(problem, None, budget=None, seed=0, starts=np.array([[-0.2, 5, 7]]))
    assert result.x[0].tolist() == [0, 5, 3]
    assert sorted(result.x.tolist()) == [[a, 5, b] for a in (-1, 0, 1) for b in range(4)]
    assert result.evaluations == problem.rows == 12


@pytest.mark.parametrize("optimiser", [moead, nsga2, random_search])
@pytest.mark.parametrize("budget", [1, 3, 7, 133])
def test_the_budget_is_spent_exactly(optimiser, budget):
    problem, reports = two_bowls(), []
    result = search(
        problem, optimiser, budget=budget, seed=0, starts=np.eye(3, 4), progress=lambda *a: reports.append(a)
    )
    assert problem.rows == result.evaluations == len(np.unique(result.x, axis=0)) == budget
    assert reports[-1] == (budget, budget)


def test_an_optimiser_that_repeats_itself_is_stopped():
    def stuck(task):
        while True:
            task.evaluate(np.zeros((10, 4)))

    result = search(two_bowls(), stuck, budget=20, seed=0)
    assert result.evaluations == 1
    assert result.memo_hits == 1209


def test_objectives_wanted_after_all_are_calculated_and_charged():
    point, answers = np.full((1, 4), 9.0), []

    def fickle(task):
        for tolerated in (0, 1, 6, 0):
            answers.append((np.isnan(task.evaluate(point, tolerated).objectives).all(), task.spent()))

    result = search(two_bowls(), fickle, budget=10, seed=0)
    assert answers == [(True, 0.1), (True, 0.1), (False, 0.2), (True, 0.2)]
    assert (len(result.x), result.evaluations, result.memo_hits) == (1, 2, 2)
    assert np.isfinite(result.objectives).all()


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (([[0, 0, 0, 10]],), "10 as variable 3, which must be a whole number from 0 to 9"),
        (([[0, 0.5, 0, 0]],), "0.5 as variable 1"),
        (([[np.nan, 0, 0, 0]],), "nan as variable 0"),
        (([[np.inf, 0, 0, 0]],), "inf as variable 0"),
        (([0, 0, 0, 0],), r"shape \(4,\)"),
        (([[0, 0], [0]],), "not a table"),
        (("route",), "not a table"),
        ((None,), "shape"),
        ((np.zeros((1, 4)), -1), "tolerated_violation"),
        ((np.zeros((1, 4)), np.nan), "tolerated_violation"),
        ((np.zeros((1, 4)), [1, 2]), "tolerated_violation"),
        ((np.zeros((0, 4)),), "evaluated nothing"),
    ],
)
def test_a_plug_ins_mistakes_are_named(asked, message):
    with pytest.raises(InputError, match=message):
        search(two_bowls(), lambda task: task.evaluate(*asked), budget=10, seed=0, starts=np.ones((1, 4)))


@pytest.mark.parametrize("setting", [{"budget": 0}, {"seed": -1}, {"population": 3}])
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        search(two_bowls(), moead, **{"budget": 10, "seed": 0, **setting})


def test_a_point_that_cannot_be_scored_is_infeasible():
    problem = Counted(box(0, 3, 1, True), 1, lambda x: (np.where(x < 2, np.nan, x), 0 * x[:, 0]))
    result = search(problem, None, budget=None, seed=0)
    assert result.violation.tolist() == [np.inf, np.inf, 0, 0]


def test_default_budgets_follow_the_space():
    spaces = [box(0, 0, 2), box(0, 9, 2, True), box(0, 9, 4, True), box(0, 99, 400, True), box(0, 1, 30)]
    assert [default_budget(space) for space in spaces] == [1, 100, 2000, 4000, 30_000]


@given(arrays(float, st.tuples(st.integers(1, 30), st.integers(2, 4)), elements=st.integers(0, 5)))
def test_fronts_agree_with_moocore(objectives):
    expected = objectives[moocore.is_nondominated(objectives)]
    assert objectives[non_dominated(objectives)].tolist() == sorted(expected.tolist())


def test_knee_and_spread():
    assert knee(np.array([[0, 9000], [1, 2000], [5, 1000], [10, 0.0]])) == 1
    assert knee(np.array([[3.0, 4.0]])) == 0
    flat = np.array([[0, 10.0], [2, 3.0], [3, 2.2], [8, 0.5], [10, 0.0]])
    assert [knee(flat, favoured) for favoured in (None, 0, 2, 3)] == [1, 1, 2, 1]
    line = np.column_stack([np.arange(101.0), -1000 * np.arange(101.0)])
    assert spread(line, 5).tolist() == [0, 25, 50, 75, 100]
    assert spread(line[[7, 7, 3]], 5).tolist() == [2, 0]
    assert spread(line[:0], 5).tolist() == []


def test_results_and_the_runner_import_nothing_heavy():
    modules = ", ".join(f"quietclimb.altitude.search.{name}" for name in ("run", "front", "single"))
    code = f"import sys, {modules}; sys.exit(bool({{'numba', 'scipy', 'pymoo', 'cma'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
