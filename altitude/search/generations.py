"""What NSGA-II and MOEA/D share: a pymoo algorithm whose population is three arrays.

pymoo's own populations hold an object for each member, which costs about as much as flying it.
"""

from abc import ABC, abstractmethod

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from ...data.arrays import Floats
from .population import Population
from .problem import Space
from .task import Task

_MUTATION_INDEX = 20.0


def best_first(population: Population, count: int) -> Population:
    """The best `count` rows in NSGA-II's order: by violation, then front, then crowding distance."""
    feasible, objectives = np.flatnonzero(population.violation == 0), population.objectives
    rank, crowding = np.full(len(population), np.inf), np.zeros(len(population))
    for number, front in enumerate(NonDominatedSorting().do(objectives[feasible], n_stop_if_ranked=count)):
        rank[feasible[front]] = number
        crowding[feasible[front]] = calc_crowding_distance(objectives[feasible[front]])
    return population[np.lexsort((-crowding, rank, population.violation))[:count]]


class Generations(Algorithm, ABC):  # type: ignore[misc]
    """Evaluates a generation in one call. It runs until `termination` or the task's budget ends it."""

    def __init__(self, task: Task, size: int) -> None:
        super().__init__(termination=NoTermination())
        self.task = task
        self.size = size
        space = task.space
        self.setup(
            PymooProblem(n_var=space.dimension, n_obj=task.objective_count, xl=space.lower, xu=space.upper)
        )

    @abstractmethod
    def _begin(self, first: Population) -> None:
        """Take the first population, which is best first."""

    @abstractmethod
    def _advance(self, infills: None = None) -> None:
        """Breed, evaluate and select one generation."""

    def _initialize_advance(self, infills: None = None) -> None:
        task = self.task
        fill = task.space.sample(max(self.size - len(task.starts), 0), task.random)
        first = self._scored(np.concatenate([task.starts, fill]))
        self._begin(best_first(first, self.size))

    def _set_optimum(self) -> None:
        """The memo keeps every point, so there is no optimum to track here."""

    def _scored(self, x: Floats) -> Population:
        # Infeasible points are compared by violation alone, so none of them needs its objectives.
        scores = self.task.evaluate(x, 0.0)
        return Population(x, scores.objectives, scores.violation)


def mutated(x: Floats, space: Space, random: np.random.Generator) -> Floats:
    """Polynomial mutation of one variable a row on average. A mutated integer moves at least one step."""
    x = space.nearest(x)
    index, chance = np.full(len(x), _MUTATION_INDEX), np.full(len(x), min(0.5, 1 / space.dimension))
    step = mut_pm(x, space.lower, space.upper, index, chance, at_least_once=False, random_state=random) - x
    return space.nearest(x + np.where(space.integer, np.sign(step) * np.ceil(np.abs(step) - 1e-12), step))
