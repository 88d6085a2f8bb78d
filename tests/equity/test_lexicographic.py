from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quietclimb.altitude.problems.equity.search import SharedSearch
from quietclimb.altitude.search.context import SearchContext
from quietclimb.altitude.search.lexicographic import Candidates, Policy
from quietclimb.altitude.search.moead import moead
from quietclimb.altitude.search.problem import Scores, Space
from quietclimb.altitude.search.staged import StagedSearch

# Table 3 of Prats's lexicographic study, and a route that is best for site 1 alone.
PRATS = [
    [65.2, 50.0, 50.0, 57.4, 50.0],
    [54.6, 70.6, 57.1, 55.3, 50.0],
    [58.7, 54.2, 54.0, 54.3, 50.0],
    [58.9, 54.6, 54.0, 54.1, 50.0],
    [54.5, 75.0, 60.0, 50.0, 50.0],
]

tables = st.builds(
    lambda seed, criteria: np.random.default_rng(seed).integers(0, 7, (40, criteria + 1)).astype(float),
    st.integers(0, 2**32),
    st.integers(1, 5),
)


def candidates(table, **policy):
    return Candidates(table[:, :-1], table[:, -1], Policy(0.01, **policy))


def test_the_papers_table_gives_the_papers_worst_excesses():
    picks = Candidates(np.array(PRATS), np.arange(5.0, 0, -1), Policy(0.01)).compare().picks
    assert picks["lexicographic"].worst_excess == pytest.approx(10.7)
    # The paper prints 4.2, though site 4 in its row is 4.3 over.
    assert (picks["minimax"].row, picks["minimax"].worst_excess) == (2, pytest.approx(4.3))
    assert picks["hierarchical"].worst_excess < 4.7


@given(tables, st.randoms())
def test_an_order_is_pythons_order_of_tuples(table, random):
    order = random.sample(range(table.shape[1] - 1), table.shape[1] - 1)
    keys = table[:, [*order, -1]].tolist()
    assert keys[candidates(table).in_order(order).row] == min(keys)


@given(tables, st.sampled_from([0.0, 1.0, 2.0, 4.0]), st.sampled_from([(), (0,)]))
def test_sharing_prefixes_loses_no_order(table, epsilon, first):
    found = candidates(table)
    orders = [one for one in permutations(range(table.shape[1] - 1)) if one[: len(first)] == first]
    pick = found.exhaustive(epsilon, first)
    assert pick.worst_excess == min(found.in_order(one, epsilon).worst_excess for one in orders)
    assert pick.order in orders and found.in_order(pick.order, epsilon) == pick


@given(tables)
def test_each_method_is_at_least_as_fair_as_the_one_before(table):
    found = candidates(table)
    picks = found.compare().picks
    worst = [picks[name].worst_excess for name in ("minimax", "hierarchical", "lexicographic", "heuristic")]
    assert worst == sorted(worst)
    assert worst[0] == (table[:, :-1] - table[:, :-1].min(axis=0)).max(axis=1).min()
    assert found.in_order(picks["heuristic"].order) == picks["heuristic"]


def test_the_heuristic_is_greedy_and_can_miss_the_best_order():
    # Criterion 0 has the fairest optimum, but the others then pull away from it.
    values = np.array([[0, 3, 3], [0, 2, 9], [0, 9, 2], [4, 0, 1], [8, 8, 0]], float)
    found = Candidates(values, np.zeros(5), Policy(0.01))
    assert (found.heuristic().order[0], found.heuristic().worst_excess) == (0, 9)
    assert (found.exhaustive().order[0], found.exhaustive().worst_excess) == (1, 4)


def test_cost_decides_only_between_ties():
    table = np.array([[1, 1, 9], [1.005, 1, 5], [1.5, 1, 0]])
    assert candidates(table).in_order([0, 1]).row == 1
    assert candidates(table).in_order([0, 1], epsilon=0.5).row == 2


def test_minimax_sells_no_quiet_where_every_criterion_can_have_its_ideal():
    assert candidates(np.array([[1, 1, 9], [1.005, 1, 5]])).minimax().row == 0


def test_many_criteria_get_no_exhaustive_search_but_keep_a_given_order():
    table = np.random.default_rng(1).random((200, 61))
    assert list(candidates(table).compare().picks) == ["heuristic", "hierarchical", "minimax"]
    order = candidates(table, first=(7, 3)).compare().picks["lexicographic"].order
    assert order[:2] == (7, 3) and sorted(order) == list(range(60))


class Triangle:
    """The distances to three corners of a 6-8-10 triangle, whose minimax is the middle of its long side."""

    space = Space(np.array([-10.0, -10.0, 0.0]), np.array([10.0, 10.0, 1.0]), np.zeros(3, bool))
    objective_count = 4

    def __init__(self, least_x=-10.0):
        self.least_x = least_x

    def evaluate(self, x, tolerated_violation):
        distances = np.linalg.norm(x[:, None, :2] - np.array([(0, 0), (6, 0), (0, 8)]), axis=2)
        return Scores(np.column_stack([distances, x[:, 2]]), np.maximum(self.least_x - x[:, 0], 0))

    def niches(self, x):
        return (x[:, 0] > 0) + 2 * (x[:, 1] > 0)


def searched(problem, budget=8000):
    staged = StagedSearch(context := SearchContext(), budget)
    search = SharedSearch(problem, [lambda distances: distances], Policy(0.01), moead, 1, staged)
    archive = search.run(np.array([[9.0, -9.0, 1.0]]))
    assert 0.8 * budget < context.evaluations + context.memo_hits <= budget
    return archive, archive.candidates(0, Policy(0.01))


def test_the_shared_search_finds_the_known_answers():
    archive, found = searched(Triangle())
    picks = found.compare().picks
    assert found.ideal == pytest.approx(0, abs=0.05)
    assert picks["minimax"].worst_excess == pytest.approx(5, abs=0.05)
    assert archive.x[picks["minimax"].row, :2] == pytest.approx([3, 4], abs=0.4)
    assert (picks["lexicographic"].order[0], picks["lexicographic"].worst_excess) == (
        0,
        pytest.approx(8, abs=0.1),
    )
    assert picks["hierarchical"].worst_excess < 7


def test_the_shared_search_keeps_the_constraints_and_repeats_itself():
    (archive, found), (again, _) = searched(Triangle(2.0), 4000), searched(Triangle(2.0), 4000)
    assert archive.x[:, 0].min() >= 2
    assert found.ideal == pytest.approx([2, 0, 2], abs=0.1)
    assert np.array_equal(archive.x, again.x)
