"""Searches of one joint problem that share a budget, and start from all that the earlier ones found."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ..search.front import knee
from ..search.problem import SearchResult, non_dominated
from ..search.run import search
from ..search.single import minimise
from ..search.task import Optimiser
from .joint import JointProblem
from .solution import shortlist
from .track_shape import points_along
from .workbench import Workbench

_POLISH_POPULATION = 32
_FUEL_WEIGHT = 0.1  # in a polish, so that controls which nobody hears settle at their thriftiest
_FAMILY_APART_M = 4000.0  # tracks that part by this much somewhere are of two families
_CANDIDATES = 3000


class Archive:
    def __init__(self, problem: JointProblem, bench: Workbench, budget: int, seed: int) -> None:
        self._problem, self._bench, self._budget, self._seed = problem, bench, budget, seed
        self._spent = 0.0
        self._x = np.empty((0, problem.space.dimension))
        self._objectives, self._violation = np.empty((0, 2)), np.empty(0)

    def search_front(self, optimiser: Optimiser, starts: Floats, share: float) -> None:
        self._run(search, share, optimiser, starts=starts)

    def polish(self, start: Floats, allowance_kg: float, share: float) -> None:
        """Descend to the quietest design near by that keeps within the allowance."""
        flyable = self.flyable_objectives()
        noise_scale = float(np.ptp(flyable[:, 1])) if len(flyable) else 0.0

        def goal(objectives: Floats) -> tuple[Floats, Floats]:
            over = objectives[:, 0] / allowance_kg - 1
            return objectives[:, 1] / (noise_scale or 1.0) + _FUEL_WEIGHT * over, over

        radius = self._problem.shape.radius
        self._run(
            minimise, share, goal, starts=start[np.newaxis], radius=radius, population=_POLISH_POPULATION
        )

    def _run(self, method: Callable[..., SearchResult], share: float, aim: object, **options: Any) -> None:
        span = self._spent, self._spent + share
        identity = self._problem.shape, self._seed
        seed = int(np.random.default_rng([self._seed, len(self._x)]).integers(2**32))
        budget = int(share * self._budget)
        result = self._bench.run(
            method, identity, span, self._problem, aim, budget=budget, seed=seed, **options
        )
        self._spent += share
        self._x = np.concatenate([self._x, result.x])
        self._objectives = np.concatenate([self._objectives, result.objectives])
        self._violation = np.concatenate([self._violation, result.violation])

    def flyable_objectives(self) -> Floats:
        return self._objectives[self._violation == 0]

    def knee_fuel_kg(self) -> float:
        """Infinite while nothing is flyable."""
        flyable = self.flyable_objectives()
        front = flyable[non_dominated(flyable)]
        return float(front[knee(front), 0]) if len(front) else np.inf

    def best(self, count: int, allowance_kg: float) -> Floats:
        """About so many designs along the front; the least bad one, if none is flyable."""
        flyable = np.flatnonzero(self._violation == 0)
        front = flyable[non_dominated(self._objectives[flyable])]
        rows = front[shortlist(self._objectives[front], count, allowance_kg)].tolist()
        return self._x[rows or [int(self._violation.argmin())]]

    def family_leaders(self, allowance_kg: float, count: int) -> Floats:
        """The quietest designs within the allowance, or else the nearest to it, whose tracks lie apart."""
        over_kg = np.maximum(self._objectives[:, 0] - allowance_kg, 0)
        ranked = self._x[np.lexsort((self._objectives[:, 1], over_kg, self._violation))]
        # Every so many of the rest, for the best thousands may all be of one family.
        candidates = ranked[:: max(len(ranked) // _CANDIDATES, 1)] if count > 1 else ranked[:1]
        points = points_along(self._problem.shape.decode(candidates)[0]).reshape(len(candidates), 2, -1)
        leaders: list[int] = []
        is_new = np.ones(len(candidates), bool)
        while is_new.any() and len(leaders) < count:
            leaders.append(int(is_new.argmax()))
            is_new &= np.linalg.norm(points - points[leaders[-1]], axis=1).max(axis=1) > _FAMILY_APART_M
        return candidates[leaders]
