"""Fill one table of candidates for all the sub-problems of `lexicographic.py` at once.

Five criteria and a sweep of epsilon make thousands of constrained sub-problems, too many to solve one by one.
They are neighbours, though. So each generation varies the rows that now answer some of them, and every child
is a candidate for all of them. Early on, the fairest of each niche is varied too: the best way round the
places may look poor until it has been worked on.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ....data.arrays import Floats, Ints
from ...search.lexicographic import Candidates, Comparison, Policy
from ...search.population import Population
from ...search.problem import Problem, Scores, Space
from ...search.run import search
from ...search.single import Goal, judged, minimise
from ...search.staged import StagedSearch
from ...search.task import Optimiser

ObjectiveTransform = Callable[[Floats], Floats]
"""From `scores[row, criterion]` to the values that are shared out, which must be of the same encoding."""

_OFFSPRING = 192
_SCATTER_SHARE = 0.08  # of the budget
_SCATTER_DRAWS = 8  # for each point that is scored
_EPOCHS = 12
_OPENING_EPOCHS = 5  # these give most of their work to the niches
_CLOSING_EPOCHS = 2  # and these all of it to the answers
_MOST_NICHES = 80  # that live on, in the first epoch; then two thirds as many in each
_POLISH_SHARE, _POLISH_EVALUATIONS, _POLISH_RADIUS = 0.2, 5000, 0.03
_FRONT_SHARE, _FRONT_STARTS = 0.04, 16
_MATES = 12  # a parent's mates are the nearest of so many rows


class NichedProblem(Problem, Protocol):
    """The last of its objectives is the cost."""

    def niches(self, x: Floats, /) -> Ints:
        """Cheaply, a number that like points share; negative for those that cannot be feasible."""
        ...


@dataclass(frozen=True, eq=False)
class NichedPopulation(Population):
    """Feasible points, each with its niche and its values under every transform."""

    niche: Ints
    values: Floats  # [row, view, criterion]

    def candidates(self, view: int, policy: Policy) -> Candidates:
        return Candidates(self.values[:, view], self.objectives[:, -1], policy)

    def leaders(self, *keys: Floats) -> list[int]:
        """The best row of each niche, the best first. The last key counts most."""
        rows = np.lexsort(keys)
        return list(rows[np.sort(np.unique(self.niche[rows], return_index=True)[1])].tolist())

    def champions(self, candidates: Candidates, epoch: int) -> list[int]:
        """The leaders of the best niches: in fairness, and in each criterion if they are few."""
        count = math.ceil(_MOST_NICHES * (2 / 3) ** epoch)
        found = self.leaders(candidates.worst)[:count]
        if each := count // len(candidates.ideal):
            for values in candidates.values.T:
                found += self.leaders(candidates.worst, values)[:each]
        return found


def _worst_excess(view: ObjectiveTransform, ideal: Floats, objectives: Floats) -> tuple[Floats, Floats]:
    return (view(objectives[:, :-1]) - ideal).max(axis=1), np.zeros(len(objectives))


@dataclass(frozen=True)
class _FairnessAndCost:
    """The problem with two objectives, the worst excess and the cost, as a front optimiser wants it."""

    problem: Problem
    worst_excess: Goal
    objective_count: int = 2

    @property
    def space(self) -> Space:
        return self.problem.space

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        scores = self.problem.evaluate(x, tolerated_violation)
        worst = judged(scores, self.worst_excess)[0]
        return Scores(np.column_stack([worst, scores.objectives[:, -1]]), scores.violation)


class SharedSearch:
    """`identity` names the problem's memo. Every phase scores through it, so a killed search resumes."""

    def __init__(
        self,
        problem: NichedProblem,
        views: Sequence[ObjectiveTransform],
        policy: Policy,
        optimiser: Optimiser,
        seed: int,
        staged: StagedSearch,
        identity: object = None,
    ) -> None:
        self._spent = 0  # also pays for generations with little worth scoring, so that the search ends
        self._problem, self._views, self._policy = problem, views, policy
        self._optimiser, self._staged, self._memoized = optimiser, staged, staged.memoized(problem, identity)
        self._random = np.random.default_rng(seed)

    def run(self, starts: Floats) -> NichedPopulation:
        """At least one start must be feasible."""
        archive, budget = self._scored(starts, self._problem.niches(starts))[0], self._staged.budget
        archive = self._scattered(archive, round(_SCATTER_SHARE * budget))
        for epoch in range(_EPOCHS):
            if epoch == _OPENING_EPOCHS:
                archive = self._polished(archive, round(_POLISH_SHARE * budget))
                archive = self._traded(archive, round(_FRONT_SHARE * budget))
            archive, comparisons = self._thinned(archive, epoch)
            until = self._spent + (budget - _OFFSPRING - self._spent) / (_EPOCHS - epoch)
            while self._spent < until:
                view = int(self._random.integers(len(self._views)))
                candidates = archive.candidates(view, self._policy)
                if epoch < _OPENING_EPOCHS and self._random.random() < 0.6:
                    parents = archive.champions(candidates, epoch)
                else:
                    self._consult(candidates, comparisons[view], epoch >= _EPOCHS - _CLOSING_EPOCHS)
                    parents = sorted(candidates.consulted)
                archive += self._children(archive, self._random.choice(parents, _OFFSPRING))
        return archive

    def _charge(self, evaluations: int) -> None:
        self._spent += evaluations
        self._staged.advance(evaluations)

    def _traded(self, archive: NichedPopulation, budget: int) -> NichedPopulation:
        """The scenario's optimiser, on the front of the worst excess against the cost at the first hour."""
        table = archive.candidates(0, self._policy)
        problem = _FairnessAndCost(self._memoized, partial(_worst_excess, self._views[0], table.ideal))
        starts = archive.x[archive.leaders(table.worst)[:_FRONT_STARTS]]
        seed = int(self._random.integers(2**32))
        found = search(
            problem, self._optimiser, budget=max(budget, 2 * len(starts)), seed=seed, starts=starts
        )
        self._charge(budget)
        front = found.x[found.front()]
        return archive + self._scored(front, self._problem.niches(front))[0]

    def _archived(self, x: Floats, niches: Ints, objectives: Floats) -> NichedPopulation:
        return NichedPopulation(
            x,
            objectives,
            np.zeros(len(x)),
            niches,
            np.stack([view(objectives[:, :-1]) for view in self._views], 1),
        )

    def _scored(self, x: Floats, niches: Ints) -> tuple[NichedPopulation, Ints]:
        """The feasible points, and their rows in `x`."""
        rows = np.flatnonzero(niches >= 0)
        self._charge(max(len(rows), _OFFSPRING // 2))
        objectives = np.empty((0, self._problem.objective_count))
        if len(rows):
            scores = self._memoized.evaluate(x[rows], np.zeros(len(rows)))
            is_feasible = (scores.violation <= 0) & np.isfinite(scores.objectives).all(axis=1)
            rows, objectives = rows[is_feasible], scores.objectives[is_feasible]
        return self._archived(x[rows], niches[rows], objectives), rows

    def _polished(self, archive: NichedPopulation, budget: int) -> NichedPopulation:
        """CMA-ES on the worst excess, from the fairest niches. It follows ridges that defeat random steps."""
        tables = [archive.candidates(view, self._policy) for view in range(len(self._views))]
        ranks = zip(*(archive.leaders(table.worst) for table in tables), strict=True)
        starts = [(view, row) for rows in ranks for view, row in enumerate(rows)]
        for view, row in starts[: budget // _POLISH_EVALUATIONS]:
            goal = partial(_worst_excess, self._views[view], tables[view].ideal)
            found = minimise(
                self._memoized,
                goal,
                budget=_POLISH_EVALUATIONS,
                seed=int(self._random.integers(2**32)),
                starts=archive.x[[row]],
                radius=_POLISH_RADIUS,
                population=32,
            )
            self._charge(_POLISH_EVALUATIONS)
            rows = np.flatnonzero(found.violation == 0)
            archive += self._archived(
                found.x[rows], self._problem.niches(found.x[rows]), found.objectives[rows]
            )
        return archive

    def _scattered(self, archive: NichedPopulation, budget: int) -> NichedPopulation:
        """A random walk from the emptiest niches to the least tried, to find every way round the criteria."""
        space, tried = self._problem.space, Counter[int]()
        while self._spent < budget:
            _, niche, counts = np.unique(archive.niche, return_inverse=True, return_counts=True)
            odds = 1 / counts[niche] / len(counts)
            parents = self._random.choice(len(archive), _SCATTER_DRAWS * _OFFSPRING, p=odds)
            near, far = np.array_split(archive.x[parents], [len(parents) // 4])
            x = space.nearest(np.vstack([self._redrawn(space, far), self._mutated(space, near, 0.03)]))
            niches, visits = self._problem.niches(x), []
            for one in niches.tolist():
                visits.append(tried[one] if one >= 0 else math.inf)
                tried[one] += 1
            rows = np.argsort(visits, kind="stable")[:_OFFSPRING]
            archive += self._scored(x[rows], niches[rows])[0]
        return archive

    def _thinned(self, archive: NichedPopulation, epoch: int) -> tuple[NichedPopulation, list[Comparison]]:
        """Only the rows that answer a sub-problem, or lead a niche."""
        kept, comparisons = set[int](), []
        for view in range(len(self._views)):
            candidates = archive.candidates(view, self._policy)
            comparisons.append(candidates.compare())
            kept.update(candidates.consulted, archive.champions(candidates, epoch))
        return archive[np.array(sorted(kept))], comparisons

    def _consult(self, candidates: Candidates, last: Comparison, is_closing: bool) -> None:
        """Solve the sub-problems that this generation is to work on."""
        turn = self._random.random()
        if turn < 0.3:
            candidates.minimax()
        elif is_closing:
            for pick in last.picks.values():
                if pick.order:
                    candidates.in_order(pick.order, pick.epsilon)
        elif turn < 0.45:
            candidates.consult_ideals()
        elif turn < 0.7:
            candidates.relaxed(0.0)
        elif turn < 0.85:
            candidates.relaxed(last.picks["hierarchical"].epsilon)
        else:
            candidates.relaxed(last.sweep[self._random.integers(len(last.sweep))].pick.epsilon)

    def _children(self, archive: NichedPopulation, parents: Ints) -> NichedPopulation:
        """Those that are feasible, and better than their parent in something."""
        space, x = self._problem.space, archive.x[parents]
        is_mutated = self._random.random((len(x), 1)) < (0.35 if len(archive) > 3 else 1)
        varied = np.where(is_mutated, self._mutated(space, x, 0.002), self._crossed(space, x, archive.x))
        varied = space.nearest(varied)
        children, rows = self._scored(varied, self._problem.niches(varied))
        before = archive[parents[rows]]
        is_cheaper = children.objectives[:, -1] < before.objectives[:, -1]
        return children[np.flatnonzero(is_cheaper | (children.values < before.values).any(axis=(1, 2)))]

    def _mutated(self, space: Space, x: Floats, finest: float) -> Floats:
        """Normal steps in a few variables, of any size from `finest` to 0.4 of their ranges."""
        random = self._random
        sizes = np.exp(random.uniform(np.log(finest), np.log(0.4), (len(x), 1)))
        steps = np.maximum(sizes * (space.upper - space.lower), 0.5 * space.integer)
        draws = random.random(x.shape)
        moved = draws <= np.maximum(draws.min(axis=1, keepdims=True), 3 / space.dimension)
        return np.asarray(x + moved * steps * random.standard_normal(x.shape))

    def _redrawn(self, space: Space, x: Floats) -> Floats:
        """With any share of the variables drawn afresh, half of them near their lower bounds."""
        random = self._random
        fresh = space.lower + (space.upper - space.lower) * random.random(x.shape) ** random.choice(
            [1, 5], x.shape
        )
        return np.where(random.random(x.shape) < random.random((len(x), 1)), fresh, x)

    def _crossed(self, space: Space, x: Floats, others: Floats) -> Floats:
        """Differential evolution among neighbours, whose differences run along the constraints."""
        random, rows = self._random, np.arange(len(x))
        mates = others[random.integers(len(others), size=(len(x), _MATES))]
        span = np.maximum(space.upper - space.lower, 1e-12)
        nearest = np.abs((mates - x[:, np.newaxis]) / span).sum(axis=2).argsort(axis=1, kind="stable")
        steps = mates[rows, nearest[:, 0]] - mates[rows, nearest[:, 1]]
        moved = random.random(x.shape) < random.choice([0.3, 1.0], (len(x), 1))
        return np.asarray(x + moved * steps * random.uniform(0.1, 1.0, (len(x), 1)))
