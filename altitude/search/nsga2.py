"""NSGA-II for integer, continuous and mixed variables, from pymoo's sorting, crowding and operators."""

import numpy as np
from pymoo.operators.crossover.sbx import cross_sbx

from ...data.arrays import Floats
from .generations import Generations, best_first, mutated
from .population import Population
from .task import Task

_CROSSOVER_INDEX = 15.0
_CROSSOVER_CHANCE = 0.9
_PATIENCE = 50  # generations in which no child gets in; by then nearly all are repeats


def nsga2(task: Task) -> None:
    """NSGA-II: non-dominated sorting with crowding distance."""
    _Nsga2(task, task.population).run()


class _Nsga2(Generations):
    def _begin(self, first: Population) -> None:
        self._members, self._idle = first, 0

    def _advance(self, infills: None = None) -> None:
        pool = self._members + self._scored(self._children())
        # Copies would crowd the other members out of a small integer space.
        pool = pool[np.array(list({x.tobytes(): row for row, x in enumerate(pool.x)}.values()))]
        before = {x.tobytes() for x in self._members.x}
        self._members = best_first(pool, self.size)
        self._idle = self._idle + 1 if before.issuperset(x.tobytes() for x in self._members.x) else 0
        if self._idle >= _PATIENCE:
            self.termination.terminate()

    def _children(self) -> Floats:
        space, random, pairs = self.task.space, self.task.random, (self.size + 1) // 2
        # The members are best first, so the lower of two indices wins a binary tournament.
        parents = self._members.x[random.integers(len(self._members.x), size=(2, 2, pairs)).min(axis=0)]
        crossed = cross_sbx(
            parents,
            space.lower,
            space.upper,
            eta=np.full((pairs, 1), _CROSSOVER_INDEX),
            prob_var=0.5 * (random.random((pairs, 1)) < _CROSSOVER_CHANCE),
            prob_bin=np.full((pairs, 1), 0.5),
            random_state=random,
        )
        return mutated(crossed.reshape(-1, space.dimension)[: self.size], space, random)
