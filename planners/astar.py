"""A* and population-aware A* over the eight neighbours of a grid node, on networkx."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.arrays import Bools, Floats
from .graph.lattice import Lattice
from .protocol import PlanRequest, ignores_people

_MAX_NODES = 50_000
_GOAL = -1
_CROPS = np.array([1.02, 1.3, math.inf])  # times the least cost that there can be
_NEIGHBOURS = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
_TIE_BREAK = 1 + 1e-6  # of the many equal paths on a grid, follow one to its end


@ignores_people
def astar(request: PlanRequest) -> Floats:
    """The shortest way round the obstacles, whoever lives under it (Kim & Liem 2022, equation 7)."""
    return _search(request, np.ones(request.grid.shape))


def pastar(request: PlanRequest) -> Floats:
    """The same, with each metre priced by the potential (their equation 8)."""
    return _search(request, request.cost)


def _search(request: PlanRequest, cost: Floats) -> Floats:
    import networkx as nx

    grid = request.grid
    spacing = grid.cell_m * max(1.0, math.sqrt(grid.rows * grid.columns / _MAX_NODES))
    if spacing > grid.cell_m:
        request.notes.append(f"The map is large, so the search's nodes are {spacing:.0f} m apart.")
    lattice = Lattice.of(request, spacing, _NEIGHBOURS, cost)
    if math.isinf(lattice.cost_to_go[lattice.start]):
        raise request.no_route()
    to_go = [*(_TIE_BREAK * lattice.cost_to_go).tolist(), 0.0]
    # Building a graph of the whole map takes far longer than A* does, so begin with the nodes of cheap paths.
    backwards = replace(lattice, request=replace(request, goal=request.start_xy))
    least_through = backwards.cost_to_go + lattice.cost_to_go
    for most in _CROPS * (lattice.cost_to_go[lattice.start] + spacing):
        graph, best = _graph(lattice, least_through < most), {lattice.start: (0.0, request.flown_m)}
        with suppress(nx.NetworkXNoPath):
            found = nx.astar_path(
                graph, lattice.start, _GOAL, lambda at, _: to_go[at], _weights(lattice, best)
            )
            if best[_GOAL][0] <= most:
                return lattice.path(found[:-1], math.pi / 4)
    raise request.no_route()


def _graph(lattice: Lattice, kept: Bools) -> Any:
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from([lattice.start, _GOAL])
    node = np.arange(len(kept)).reshape(lattice.grid.shape)
    for one, other in (
        (node[:, :-1], node[:, 1:]),
        (node[:-1], node[1:]),
        (node[:-1, :-1], node[1:, 1:]),
        (node[:-1, 1:], node[1:, :-1]),
    ):
        both = kept[one] & kept[other]
        graph.add_edges_from(zip(one[both].tolist(), other[both].tolist(), strict=True))
    graph.add_edges_from((last, _GOAL) for last in np.flatnonzero(lattice.last_steps < math.inf).tolist())
    return graph


def _weights(
    lattice: Lattice, best: dict[int, tuple[float, float]]
) -> Callable[[int, int, object], float | None]:
    """The cost of an edge, or None where it is blocked at the height that the best path to it has reached.

    `best` holds the cost and the distance flown to each node reached, and is kept up to date.
    """
    request = lattice.request

    def weight(node: int, other: int, _: object) -> float | None:
        here, there = lattice.points[node], request.goal if other == _GOAL else lattice.points[other]
        (spent, flown), length = best[node], math.dist(here, there)
        mean_cost = (lattice.guide[node] + lattice.guide[other]) / 2
        cost = float(lattice.last_steps[node] if other == _GOAL else length * mean_cost)
        if spent + cost >= best.get(other, (math.inf,))[0] or not request.is_clear(here, there, flown):
            return None
        best[other] = spent + cost, flown + length
        return cost

    return weight
