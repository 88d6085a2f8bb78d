"""Populations that seek the quietest design within a fuel allowance, each on a core of its own.

Most of an evaluation's time would go on flying the trials, of which one or two decide. So a search flies only
those that have turned out to matter, and its leaders are checked in all of them.
"""

from functools import partial

import numpy as np

from ...data.arrays import Bools, Floats
from ..search.population import Population
from ..search.problem import Problem, Scores
from ..search.shade import Evolution
from ..search.single import Goal
from ..search.staged import StagedSearch
from .encoding.joint import JointProblem

_RADIUS = 0.4  # of the encoding's own, as a start is already near the best of its way
_GENERATIONS = 10  # between two checks in all the trials
_CHECKED = 2
_PEELS = 4


class Island:
    """One run of L-SHADE.

    `checked` holds the designs that it has tried in every trial, and `found` the rest.
    """

    def __init__(
        self,
        problem: JointProblem,
        staged: StagedSearch,
        goal: Goal,
        seed: tuple[int, int],
        trials: tuple[int, ...] = (),
    ) -> None:
        self._problem, self._staged, self._goal, self._seed = problem, staged, goal, seed
        self.trials = trials
        self.found: list[Population] = []
        self.checked: list[Population] = []

    def run(self, starts: Floats, size: int, evaluations: int) -> Floats:
        """Returns the last generation, the best first."""
        radius, random = _RADIUS * self._problem.encoding.radius, np.random.default_rng(self._seed)
        evolution = Evolution(self._problem.space, self._goal, starts, size, radius, random)
        evaluate, spent, generation = None, 0, 0
        while spent < evaluations:
            if evaluate is None:
                identity = self._problem.encoding, self._seed, self.trials
                evaluate = partial(
                    self._evaluate, self._staged.memoized(self._problem.in_trials(self.trials), identity)
                )
                evolution.score(evaluate)
            else:
                evolution.advance(evaluate, spent / evaluations)
            spent, generation = spent + len(evolution.x), generation + 1
            self._staged.advance(len(evolution.x))
            is_due = generation % _GENERATIONS == 1 or spent >= evaluations
            if is_due and self._learns_a_trial(evolution.best_first[:_CHECKED]):
                evaluate = None
        return evolution.best_first

    def _evaluate(self, problem: Problem, x: Floats, tolerated_violation: Floats) -> Scores:
        scores = problem.evaluate(x, tolerated_violation)
        self.found.append(Population(x.copy(), scores.objectives, scores.violation))
        return scores

    def _learns_a_trial(self, leaders: Floats) -> bool:
        checked, by_trial = self._problem.in_full(leaders)
        self.checked.append(checked)
        if by_trial[0].max(initial=0.0) <= by_trial[0, self.trials].max(initial=0.0):
            return False
        self.trials = tuple(sorted({*self.trials, int(by_trial[0].argmax())}))
        return True


def confirmed(problem: JointProblem, checked: Population, unchecked: Population) -> Population:
    """The designs, without those at the front that fail in a trial which their search left out."""
    unchecked = unchecked.feasible()
    for _ in range(_PEELS):
        if front := unchecked[_undominated(unchecked, checked.front())].front():
            checked += problem.in_full(front.x)[0]
            unchecked = unchecked[~np.isin(unchecked.objectives[:, 0], front.objectives[:, 0])]
    return checked + unchecked[~_undominated(unchecked, checked.front())]


def _undominated(designs: Population, front: Population) -> Bools:
    """Which designs are quieter than all on the front that burn no more."""
    fuel_kg, noise = designs.objectives.T
    least = np.append(np.inf, front.objectives[:, 1])
    return np.asarray(noise < least[np.searchsorted(front.objectives[:, 0], fuel_kg, "right")])
