"""The contract test for planner plug-ins: call `check_planner(plan)` from your own tests."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from ..data.arrays import Floats
from ..data.errors import InputError, NoRouteError
from ..data.features import Fix, Peak, Zone
from .graph.problem import RoutingProblem
from .graph.query import PlannerQuery
from .protocol import Planner
from .routing import plan_routes
from .scenes import scene


def _cases() -> dict[str, RoutingProblem]:
    ahead, town = Fix("EXIT", 30_000.0, 2000.0), [(17_000.0, 1000.0, 80_000.0)]
    wall = Zone("WALL", shapely.box(16_000.0, -6000.0, 16_010.0, 7000.0))
    small = partial(scene, margin_m=14_000.0)
    return {
        "an empty map": small(ahead),
        "a town on the way": small(ahead, towns=town),
        "a thin zone and a peak": small(ahead, zones=[wall], peaks=[Peak("TOP", 23_000.0, 5000.0, 9000.0)]),
        "an exit behind the runway": small(Fix("EXIT", -18_000.0, 3000.0), towns=[(-5000.0, 6000.0, 3e4)]),
        "a required fix": small(ahead, towns=town, via=(Fix("VIA", 16_000.0, 8000.0),)),
    }


def _noise_cost(problem: RoutingProblem) -> Callable[[float], Floats]:
    return lambda distance_m: problem.field.potential * np.exp(-distance_m / 30_000.0)


def check_planner(planner: Planner) -> None:
    """Raise AssertionError unless the planner gives the same feasible path twice on each made-up map."""
    name = getattr(planner, "__name__", type(planner).__name__)
    for case, problem in _cases().items():
        noise = _noise_cost(problem)
        try:
            (route,) = plan_routes(
                planner, name, problem.field, problem.departure, problem.climb, problem.initial, (1.0,), noise
            )
            query = PlannerQuery(
                planner, name, problem, route.population_weight, problem.field.potential, noise
            )
            first, second = (np.vstack(query.stretches()) for _ in range(2))
        except (InputError, NoRouteError) as error:
            raise AssertionError(f"With {case}: {error}") from error
        if not np.array_equal(first, second):
            raise AssertionError(
                f"With {case}: the planner '{name}' gave two paths for one request. Seed its random numbers."
            )
