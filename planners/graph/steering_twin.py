"""The steering search in plain Python on networkx: the same lattice, costs and heuristic.

Tests hold the compiled search to it, and the benchmark times the two.
"""

import math
from itertools import product
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ..steering import CIRCLES, HEADINGS, MAX_STEPS, STEERING_M, STEP_RAD, TABLE_STEP_M, Course
from .lattice import Lattice

_GOAL = -1


def _move_costs(lattice: Lattice, price: Floats) -> Floats:
    """[node, move], by the trapezoid rule on the bilinear price."""
    costs = np.empty((len(price), len(lattice.moves.offset)))
    for move, offset in enumerate(lattice.moves.offset):
        shares = np.linspace(0.0, 1.0, np.abs(offset).max() + 1)
        along = lattice.points + shares[:, None, None] * offset * lattice.grid.cell_m
        prices = lattice.grid.sample(price.reshape(lattice.grid.shape), along[..., 0], along[..., 1])
        costs[:, move] = lattice.moves.length_m[move] * np.trapezoid(prices, shares, axis=0)
    return costs


def _most_steps(circle: int, spacing_m: float, radius_m: float) -> int:
    steps = int(CIRCLES[circle] * spacing_m / radius_m / STEP_RAD)
    return min(max(steps, 1 if circle == len(CIRCLES) - 1 else 0), MAX_STEPS)


def graph_of(lattice: Lattice, course: Course) -> Any:
    """States, and the moves between them that the tightest turn of the whole climb allows."""
    import networkx as nx

    graph, (rows, columns) = nx.DiGraph(), lattice.grid.shape
    row, column = np.divmod(np.arange(rows * columns), columns)
    tightest = course.radius_m[min(int(course.flown_m / TABLE_STEP_M), len(course.radius_m) - 1) :].min()
    for circle, onward in product(range(len(CIRCLES)), range(HEADINGS)):
        move = circle * HEADINGS + onward
        east, north = lattice.moves.offset[move]
        stays = (column + east >= 0) & (column + east < columns) & (row + north >= 0) & (row + north < rows)
        nodes, most = np.flatnonzero(stays), _most_steps(circle, lattice.grid.cell_m, tightest)
        ends = ((nodes + north * columns + east) * HEADINGS + onward).tolist()
        for steps in range(-most, most + 1):
            starts = (nodes * HEADINGS + (onward - steps) % HEADINGS).tolist()
            graph.add_edges_from(zip(starts, ends, strict=True), move=move, steps=abs(steps))
    near = np.flatnonzero(course.last_steps < math.inf).tolist()
    graph.add_edges_from((node * HEADINGS + heading, _GOAL) for node in near for heading in range(HEADINGS))
    graph.add_nodes_from([course.start_state, _GOAL])
    return graph


def _last_cost(lattice: Lattice, course: Course, state: int, radius_m: float) -> float:
    node, heading = divmod(state, HEADINGS)
    east, north = lattice.request.goal - lattice.points[node]
    length = math.hypot(east, north)
    bearing = math.atan2(north, east) if length > 1e-6 else heading * STEP_RAD
    others = [at for at in (heading * STEP_RAD, lattice.request.goal_heading_rad) if at is not None]
    turns = [abs(math.remainder(bearing - other, math.tau)) for other in others]
    if max(turns) > max(length / radius_m, STEP_RAD) / 2:
        return math.inf
    return float(course.last_steps[node] + STEERING_M * sum((turn / STEP_RAD) ** 2 for turn in turns))


def least_cost(lattice: Lattice, course: Course, graph: Any, heuristic: bool = True) -> float:
    """The cost of the cheapest path, or inf. Without the heuristic this is Dijkstra's search."""
    import networkx as nx

    costs = [_move_costs(lattice, layer) for layer in course.cost]
    best = {course.start_state: (0.0, course.flown_m)}  # cost and distance flown
    to_go = course.to_go.tolist() if heuristic else [0.0] * len(course.to_go)

    def weight(state: int, other: int, edge: dict[str, int]) -> float | None:
        (spent, flown), node = best[state], state // HEADINGS
        entry = min(int(flown / TABLE_STEP_M), len(course.radius_m) - 1)
        radius, here = course.radius_m[entry], lattice.points[node]
        if other == _GOAL:
            there, cost = np.array(lattice.request.goal), _last_cost(lattice, course, state, radius)
        else:
            radius *= 2 if state == course.start_state else 1
            if edge["steps"] > _most_steps(edge["move"] // HEADINGS, lattice.grid.cell_m, radius):
                return None
            there = lattice.points[other // HEADINGS]
            cost = costs[course.layer[entry]][node, edge["move"]] + STEERING_M * edge["steps"] ** 2
        is_better = spent + cost < best.get(other, (math.inf,))[0]
        if not (is_better and lattice.request.is_clear(here, there, flown)):
            return None
        best[other] = spent + cost, flown + math.dist(here, there)
        return cost

    def estimate(state: int, _: int) -> float:
        return 0.0 if state == _GOAL else float(to_go[state // HEADINGS])

    try:
        nx.astar_path(graph, course.start_state, _GOAL, estimate, weight)
    except nx.NetworkXNoPath:
        return math.inf
    return float(best[_GOAL][0])
