"""The steering search, with each metre priced by the awakenings it causes at the height reached by then."""

import math
from dataclasses import replace

import numpy as np

from ..data.arrays import Floats
from ..data.errors import InputError
from .protocol import PlanRequest
from .steering import steer, steering_lattice

# Layers are at fixed distances from brake release, so that every stretch and weight asks for the same ones.
_LAYER_EDGES_M = 1000.0 * np.array([0, 6, 9, 13, 18, 25, 34, 46, 62, 85, 120], float)
_COSTED_AT_M = np.append((_LAYER_EDGES_M[:-1] + _LAYER_EDGES_M[1:]) / 2, 140_000.0)
_REFERENCE_LAYER = 4
_EMPHASIS = 2.0  # awakenings are spread more evenly than the potential, and fade as the aircraft climbs
_ROUNDABOUT = 1.5  # the heuristic takes the way to a node to be this many times the straight line


def noise_astar(request: PlanRequest) -> Floats:
    """A metre costs 1 + k a(x, y, s), with a the awakenings per metre after flying s.

    k is such that, summed over the map, a at 21.5 km weighs twice what the potential does in `pastar`.
    """
    if request.noise_cost is None:
        raise InputError("The planner 'noise-astar' needs an aircraft's noise: pass `noise_cost`.")
    lattice, grid = steering_lattice(request), request.grid
    totals = (float(request.noise_cost(float(at)).sum()) for at in _COSTED_AT_M[_REFERENCE_LAYER::-1])
    # A quiet aircraft may wake nobody from the reference height. A lower one then sets the scale.
    scale = (
        _EMPHASIS * float((request.cost - 1).sum()) / next((total for total in totals if total > 0), math.inf)
    )
    first = int(np.searchsorted(_LAYER_EDGES_M, request.flown_m, side="right")) - 1
    farthest = request.flown_m + 3 * math.dist(request.start_xy, request.goal) + 20_000.0
    used = slice(first, int(np.searchsorted(_LAYER_EDGES_M, farthest)))
    x_m, y_m = lattice.points.T
    awakenings = [grid.sample(request.noise_cost(float(at)), x_m, y_m) for at in _COSTED_AT_M[used]]
    cost = 1.0 + scale * np.maximum(awakenings, 0.0)
    layer_from = np.append(0.0, _LAYER_EDGES_M[used][1:])
    likely = request.flown_m + _ROUNDABOUT * np.hypot(x_m - request.start.x_m, y_m - request.start.y_m)
    guide = cost[np.searchsorted(layer_from, likely, side="right") - 1, np.arange(len(likely))]
    return steer(replace(lattice, cost=cost, layer_from_m=layer_from, guide=guide))
