"""Searches of one joint problem that share a budget, and start from all that the earlier ones found."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ..search.front import knee
from ..search.population import Population
from ..search.problem import SearchResult, non_dominated
from ..search.run import search
from ..search.shade import shade
from ..search.single import Goal, minimise
from ..search.staged import StagedSearch
from ..search.task import Optimiser
from .encoding.joint import JointProblem
from .encoding.track import points_along
from .solution import shortlist

_GENERATIONS, _POPULATIONS = 100, (30, 100)  # of L-SHADE
_SAMPLES = 32  # of CMA-ES
_FUEL_WEIGHT = 0.1  # in a polish, so that controls which nobody hears settle at their thriftiest
_FAMILY_APART_M = 6000.0  # tracks that part by this much somewhere are of two families
_CANDIDATES = 1000


class Archive:
    def __init__(self, problem: JointProblem, staged: StagedSearch, seed: int) -> None:
        self._problem, self._staged, self._seed = problem, staged, seed
        self.found = Population(np.empty((0, problem.space.dimension)), np.empty((0, 2)), np.empty(0))

    def search_front(self, optimiser: Optimiser, starts: Floats, share: float) -> None:
        self._run(search, optimiser, share, starts=starts)

    def evolve(self, family: Floats, allowance_kg: float, share: float) -> None:
        """Seek the quietest design within the allowance, by L-SHADE: it keeps to narrow gaps."""
        population = int(np.clip(share * self._staged.budget / _GENERATIONS, *_POPULATIONS))
        optimiser = partial(shade, goal=self._goal(allowance_kg), radius=self._problem.encoding.radius)
        self._run(search, optimiser, share, starts=family[: population // 2], population=population)

    def descend(self, family: Floats, allowance_kg: float, share: float) -> None:
        """The same by CMA-ES, which steps over the ripples that single towns and cells make."""
        options = {"starts": family[:1], "radius": self._problem.encoding.radius, "population": _SAMPLES}
        self._run(minimise, self._goal(allowance_kg), share, **options)

    def _goal(self, allowance_kg: float) -> Goal:
        flyable = self.flyable_objectives()
        noise_scale = float(np.ptp(flyable[:, 1])) if len(flyable) else 0.0

        def goal(objectives: Floats) -> tuple[Floats, Floats]:
            over = objectives[:, 0] / allowance_kg - 1
            return objectives[:, 1] / (noise_scale or 1.0) + _FUEL_WEIGHT * over, over

        return goal

    def _run(self, method: Callable[..., SearchResult], aim: object, share: float, **options: Any) -> None:
        seed = int(np.random.default_rng([self._seed, len(self.found)]).integers(2**32))
        identity = self._problem.encoding, self._seed
        self.found += self._staged.run(
            partial(method, self._problem, aim), identity, share, seed=seed, **options
        )

    def flyable_objectives(self) -> Floats:
        return self.found.feasible().objectives

    def knee_fuel_kg(self) -> float:
        """Infinite while nothing is flyable."""
        flyable = self.flyable_objectives()
        front = flyable[non_dominated(flyable)]
        return float(front[knee(front), 0]) if len(front) else np.inf

    def best(self, count: int, allowance_kg: float, noise_to_beat: float = -np.inf) -> Floats:
        """About so many designs along the front; the least bad one, if none is flyable.

        Once the noise to beat is beaten, more fuel must buy a gain that is worth having.
        """
        flyable, worthwhile, least = np.flatnonzero(self.found.violation == 0), [], np.inf
        for row in flyable[non_dominated(self.found.objectives[flyable])]:
            noise = self.found.objectives[row, 1]
            if least > noise_to_beat or noise <= least - self._problem.scorer.noise_resolution:
                worthwhile.append(row)
                least = noise
        front = np.array(worthwhile, int)
        rows = front[shortlist(self.found.objectives[front], count, allowance_kg)].tolist()
        return self.found.x[rows or [int(self.found.violation.argmin())]]

    def families(self, allowance_kg: float, count: int) -> list[Floats]:
        """Groups of designs with like tracks. The quietest within the allowance come first."""
        over_kg = np.maximum(self.found.objectives[:, 0] - allowance_kg, 0)
        ranked = self.found.x[np.lexsort((self.found.objectives[:, 1], over_kg, self.found.violation))]
        ranked = ranked[:: max(len(ranked) // _CANDIDATES, 1)]  # neighbours in rank are all but the same
        points = points_along(self._problem.encoding.decode(ranked)[0]).reshape(len(ranked), 2, -1)
        families: list[Floats] = []
        while len(ranked) and len(families) < count:
            is_like = np.linalg.norm(points - points[0], axis=1).max(axis=1) < _FAMILY_APART_M
            families.append(ranked[is_like])
            ranked, points = ranked[~is_like], points[~is_like]
        return families
