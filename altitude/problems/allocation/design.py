"""The search of `quietclimb allocate`: one route for everyone first, then pairs, then allocations alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....data.arrays import Floats, Ints
from ....data.errors import NoRouteError
from ...search.population import Population
from ...search.problem import SearchResult, non_dominated
from ...search.run import search
from ...search.single import Goal, minimise
from ...search.staged import StagedSearch
from ...search.task import Optimiser
from .pairing import pairings, varied_rows
from .plans import ANNOYED, FUEL, Plan, Plans, burden, quietest_row
from .problem import FleetModel, FleetProblem
from .shortlist import scored, shortlist

# Shares of the budget. A design with two routes counts twice.
_SINGLE_FRONT, _SINGLE_POLISH, _PAIR_FRONT, _PAIR_POLISH = 0.3, 0.25, 0.15, 0.3
_PAIRINGS_PER_EVALUATION, _ALLOCATIONS_PER_EVALUATION = 0.2, 0.01  # these need no flight
_LEAST_ALLOCATIONS = 50
_FRONT_ROUTES, _VARIED_ROUTES = 8, 24  # to pair up
_FRONT_STARTS = 40
_POLISH_RADIUS = 0.02
_FUEL_MARGIN = 1e-9  # against rounding


@dataclass
class FleetSearch:
    model: FleetModel
    reference: Plan | None
    objective_count: int
    optimiser: Optimiser
    seed: int
    staged: StagedSearch

    def run(self, starts: Floats) -> Plans:
        """`starts` are rows of one route's variables."""
        model = self.model
        singles = self._single_routes(model.alone(starts))
        tried = self._pairs(self._paired(singles))
        if not tried.feasible():
            raise _no_route(model.plan(tried.best(1)[0]))
        designs = shortlist(model, tried, self._limits)
        for design in designs[model.uses_both(designs)]:
            tried += self._reallocated(design)
        planned = self._in_full(shortlist(model, tried, self._limits))
        # A row of these searches is not a flight: it takes one for each type on each route, or none at all.
        self.staged.context.evaluations = sum(fields.simulated for fields in model.fields)
        self.staged.context.memo_hits += sum(fields.reused for fields in model.fields)
        clouds = [some.feasible().objectives[:, [ANNOYED, FUEL]] for some in (singles, tried)]
        return Plans(planned, self.reference, np.vstack(clouds))

    @property
    def _limits(self) -> Floats | None:
        return self.reference.objectives if self.reference else None

    def _single_routes(self, starts: Floats) -> Population:
        """Annoyance grows more slowly than noise energy, so the quietest plans keep flights together."""
        problem = FleetProblem(self.model, starts[0], self.model.route_columns[0], 2)
        tried = self._explored(problem, starts, _SINGLE_FRONT)
        return tried + self._polished(tried, problem.columns, _SINGLE_POLISH)

    def _paired(self, singles: Population) -> Population:
        """Good routes that differ, two by two. Each is flown once, however many pairs it is in."""
        model, columns, flyable = self.model, self.model.route_columns[0], singles.feasible()
        chosen = singles.best(_FRONT_ROUTES)
        if flyable:
            varied = varied_rows(model, flyable.x[:, columns], flyable.objectives, _VARIED_ROUTES)
            quietest = flyable.x[quietest_row(flyable.objectives, self._limits)]
            chosen = np.vstack([quietest, chosen, flyable.x[varied]])
        pairs = pairings(model, chosen[:, columns], round(_PAIRINGS_PER_EVALUATION * self.staged.budget))
        alone = model.alone(singles.best(_FRONT_STARTS)[:, columns])
        return scored(model, np.vstack([pairs, alone]), self.objective_count)

    def _pairs(self, tried: Population) -> Population:
        """Both routes and the allocation at once, then a polish."""
        columns = np.arange(self.model.space.dimension)
        problem = FleetProblem(self.model, tried.x[0], columns, self.objective_count)
        tried += self._explored(problem, tried.best(_FRONT_STARTS), _PAIR_FRONT)
        # One route at a time: the other keeps its fields, and a search of half the size converges sooner.
        for route in (1, 0, 1):
            own = np.r_[self.model.route_columns[route], self.model.allocation_columns]
            tried += self._polished(tried, own, _PAIR_POLISH / 3)
        return tried

    def _reallocated(self, design: Floats) -> Population:
        problem = FleetProblem(self.model, design, self.model.allocation_columns, self.objective_count)
        return self._explored(problem, design[np.newaxis], 0.0)

    def _explored(self, problem: FleetProblem, starts: Floats, share: float) -> Population:
        return self._run(partial(search, problem, self.optimiser), problem, starts, share)

    def _polished(self, tried: Population, columns: Ints, share: float) -> Population:
        """Some columns of the leading design: the least burden for no more fuel than the allowance."""
        goal = self._goal(tried)
        start = _leader(tried, goal)
        problem = FleetProblem(self.model, start, columns, tried.objectives.shape[1])
        method = partial(minimise, problem, goal, radius=_POLISH_RADIUS)
        return self._run(method, problem, start[np.newaxis], share)

    def _goal(self, tried: Population) -> Goal:
        """The allowance is the reference's fuel, or without one the knee's."""
        allowance_kg = np.inf
        if self.reference:
            allowance_kg = (1 - _FUEL_MARGIN) * self.reference.comparable_fuel_kg
        elif front := tried.front():
            allowance_kg = front.objectives[quietest_row(front.objectives, None), FUEL]
        return lambda objectives: (burden(objectives), np.maximum(objectives[:, FUEL] / allowance_kg - 1, 0))

    def _run(
        self, method: Callable[..., SearchResult], problem: FleetProblem, starts: Floats, share: float
    ) -> Population:
        if routes := problem.free_routes:
            budget = round(share * self.staged.budget / routes)
        else:
            budget = max(round(_ALLOCATIONS_PER_EVALUATION * self.staged.budget), _LEAST_ALLOCATIONS)
        held = np.delete(problem.base, problem.columns)
        identity = self.model.encoding, self.model.climb, problem.columns, held, problem.objective_count
        result = self.staged.run(
            method, identity, share, budget=budget, seed=self.seed, starts=starts[:, problem.columns]
        )
        return replace(result, x=problem.designs(result.x))

    def _in_full(self, designs: Floats) -> tuple[Plan, ...]:
        """The front by the final figures, with the best single route even if it is not on it."""
        plans = [self.model.plan(design) for design in designs]
        flyable = [plan for plan in plans if not plan.faults]
        if not flyable:
            raise _no_route(plans[0])
        front = non_dominated(np.array([plan.objectives[: self.objective_count] for plan in flyable]))
        kept = [flyable[row] for row in front]
        if single := [plan for plan in flyable if len(plan.routes) == 1]:
            kept.append(single[quietest_row(np.array([plan.objectives for plan in single]), self._limits)])
        by_fuel = sorted(dict.fromkeys(kept), key=lambda plan: plan.comparable_fuel_kg)
        return tuple(replace(plan, id=f"plan-{number:02}") for number, plan in enumerate(by_fuel, 1))


def _leader(tried: Population, goal: Goal) -> Floats:
    flyable = tried.feasible()
    return np.asarray(flyable.x[np.lexsort(goal(flyable.objectives))[0]] if flyable else tried.best(1)[0])


def _no_route(nearest: Plan) -> NoRouteError:
    faults = " ".join(nearest.faults) or "It is too long a detour."
    return NoRouteError(f"No routes were found on which every type obeys every rule. The nearest: {faults}")
