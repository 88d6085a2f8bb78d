"""Populations that seek the quietest design within a fuel allowance.

Most of an evaluation's time would go on flying the trials, of which one or two decide. So a search flies only
those that have turned out to matter, and its leaders are checked in all of them.
"""

from collections.abc import Sequence

import numpy as np

from ...data.arrays import Bools, Floats
from ..search.population import Population
from ..search.problem import Problem, Scores
from ..search.shade import Evolution
from ..search.staged import StagedSearch
from .allowance import FuelPrice
from .encoding.joint import JointProblem

_RADIUS = 0.4  # of the encoding's own, as a start is already near the best of its way
_GENERATIONS = 10  # between two checks in all the trials
_CHECKED = 2
_PEELS = 4


class Islands:
    """Runs of L-SHADE that keep in step, so that their generations are flown in one batch.

    Each has its own price of fuel. `checked` holds the designs that they have tried in every trial, and
    `found` the rest.
    """

    def __init__(
        self,
        problem: JointProblem,
        staged: StagedSearch,
        prices: Sequence[FuelPrice],
        seed: tuple[int, int],
        trials: tuple[int, ...] = (),
    ) -> None:
        self._problem, self._staged, self._prices, self._seed = problem, staged, prices, seed
        self.trials = trials
        self.found: list[Population] = []
        self.checked: list[Population] = []

    def run(self, starts: Sequence[Floats], size: int, evaluations: int) -> list[Floats]:
        """From each island's starts to its last generation, the best first. The `evaluations` are each's."""
        radius, random = _RADIUS * self._problem.encoding.radius, np.random.default_rng(self._seed)
        islands = [
            Evolution(self._problem.space, price.limit, x, size, radius, random)
            for x, price in zip(starts, self._prices, strict=True)
        ]
        problem, spent, generation = self._memoized(), 0, 0
        while spent < evaluations:
            spent += self._advance(islands, problem, spent / evaluations)
            generation += 1
            for one, price in zip(islands, self._prices, strict=True):
                one.goal = price.next_goal(one.members, spent / evaluations)
            is_due = generation % _GENERATIONS == 1 or spent >= evaluations
            if is_due and self._learns_a_trial([one.members.x[:_CHECKED] for one in islands]):
                problem = self._memoized()
                for one in islands if spent < evaluations else ():
                    one.forget_scores()
        return [one.members.x for one in islands]

    def _memoized(self) -> Problem:
        identity = self._problem.encoding, self._seed, self.trials
        return self._staged.memoized(self._problem.in_trials(self.trials), identity)

    def _advance(self, islands: list[Evolution], problem: Problem, spent: float) -> int:
        """One generation of each. Returns its size, which is the same for all."""
        x, tolerated = map(np.concatenate, zip(*(one.ask(spent) for one in islands), strict=True))
        scores, size = problem.evaluate(x, tolerated), len(x) // len(islands)
        self.found.append(Population(x, scores.objectives, scores.violation))
        for number, one in enumerate(islands):
            rows = slice(number * size, (number + 1) * size)
            one.tell(Scores(scores.objectives[rows], scores.violation[rows]))
        self._staged.advance(len(x))
        return size

    def _learns_a_trial(self, leaders: list[Floats]) -> bool:
        """Whether the best of some island does worse in a trial that is left out than in those flown."""
        checked, by_trial = self._problem.in_full(np.concatenate(leaders))
        self.checked.append(checked)
        deciding = {
            int(row.argmax())
            for row in by_trial[::_CHECKED]
            if row.max(initial=0.0) > row[list(self.trials)].max(initial=0.0)
        }
        self.trials = tuple(sorted({*self.trials, *deciding}))
        return bool(deciding)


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
