"""Population-aware A* with steering constraints (Kim & Liem 2022, section II.A.5), compiled.

A state is a node and the heading on which it was reached. `steering_twin.py` is the same search on networkx.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.compiled import jitable
from .graph.lattice import SETTLED, Heap, Lattice, Moves, move_cost, move_is_clear, pop, push
from .obstacles.collision import CLEAR, MAP_EDGE, Barriers, kernel, segment_blocker
from .protocol import PlanRequest

HEADINGS = 24
STEP_RAD = 2 * math.pi / HEADINGS
STEERING_M = 250.0  # the penalty for a turn of one step; it grows with the square of the turn
TABLE_STEP_M = 250.0
CIRCLES = (4, 6, 8)  # radii, in node spacings
_MAX_NODES = 250_000
_FAR_M = 80_000.0
MAX_STEPS = 6


class Course(NamedTuple):
    """What the search needs beside the moves, of which number `circle * HEADINGS + heading` is each."""

    start_state: int
    flown_m: float
    goal_x_m: float
    goal_y_m: float
    goal_heading_rad: float  # NaN for any
    radius_m: Floats  # every TABLE_STEP_M of the distance flown
    layer: Ints  # likewise
    cost: Floats  # [layer, node]
    last_steps: Floats
    to_go: Floats


@dataclass(frozen=True)
class Found:
    nodes: tuple[int, ...]
    cost: float


def pastar_steering(request: PlanRequest) -> Floats:
    """The cheapest chain of samples on concentric circles that turns no tighter than the aircraft can."""
    return steer(steering_lattice(request))


def steering_lattice(request: PlanRequest) -> Lattice:
    """Nodes close enough for the turn radius, and a move to the node nearest each sample."""
    west, south, east, north = request.grid.bounds
    spacing = float(np.clip(request.climb.radius_at(request.flown_m + 10_000.0) / 6, 250.0, 500.0))
    spacing = max(spacing, math.sqrt((east - west) * (north - south) / _MAX_NODES))
    angles = STEP_RAD * np.arange(HEADINGS)
    around = np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.rint(np.vstack([radius * around for radius in CIRCLES])).astype(np.int64)
    return Lattice.of(request, spacing, offsets, request.cost)


def steer(lattice: Lattice) -> Floats:
    # Whole steps of heading make the lattice's tightest turn wider than the aircraft's. Where that shuts a
    # way, search again with tighter turns, and leave it to the fit to find whether it can be flown.
    for radius_share in (1.0, 0.6):
        if found := search(lattice, course_of(lattice, radius_share)):
            return lattice.path(found.nodes, STEP_RAD)
    raise lattice.request.no_route()


def course_of(lattice: Lattice, radius_share: float = 1.0) -> Course:
    request = lattice.request
    distance = np.arange(0.0, max(request.climb.distance_m[-1], lattice.layer_from_m[-1]) + 1e3, TABLE_STEP_M)
    return Course(
        lattice.start * HEADINGS + round(request.start.heading_rad / STEP_RAD) % HEADINGS,
        float(request.flown_m),
        float(request.goal[0]),
        float(request.goal[1]),
        _arrival_heading_rad(request),
        radius_share * request.climb.radius_at(distance),
        np.searchsorted(lattice.layer_from_m, distance, side="right").astype(np.int64) - 1,
        lattice.cost,
        lattice.last_steps,
        lattice.cost_to_go,
    )


def _arrival_heading_rad(request: PlanRequest) -> float:
    """NaN for any. At a far goal with clear air about it, the turn onto its heading is left to the fit.

    The heuristic knows no headings, so the search would try every state on the long way there first.
    """
    if request.goal_heading_rad is None:
        return math.nan
    direct_m = math.dist(request.start_xy, request.goal)
    flown_m = request.flown_m + direct_m
    angles = STEP_RAD * np.arange(HEADINGS)
    ring = request.goal + 2 * request.climb.radius_at(flown_m) * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    blockers = request.obstacles.blockers(ring, request.goal, flown_m, flown_m)
    is_open = direct_m > _FAR_M and np.isin(blockers, (CLEAR, MAP_EDGE)).all()
    return math.nan if is_open else float(request.goal_heading_rad)


def search(lattice: Lattice, course: Course) -> Found | None:
    goal = len(course.to_go) * HEADINGS  # one more state
    # Zeros cost no memory until they are written to, and A* visits a small share of the states.
    key, flown = np.zeros((2, goal + 1))
    heap, place, parent = np.zeros((3, goal + 1), np.int32)
    _search(lattice.moves, lattice.request.obstacles.barriers, course, key, flown, heap, place, parent)
    if place[goal] != SETTLED:
        return None
    states = [int(parent[goal])]
    while states[-1] != course.start_state:
        states.append(int(parent[states[-1]]))
    return Found(tuple(state // HEADINGS for state in reversed(states)), float(key[goal]))


@jitable
def _last_turns(course: Course, x_m: float, y_m: float, heading_rad: float, radius_m: float) -> float:
    """The steering penalty for going straight to the goal and onto its heading; inf if that is too tight."""
    length = math.hypot(course.goal_x_m - x_m, course.goal_y_m - y_m)
    bearing = math.atan2(course.goal_y_m - y_m, course.goal_x_m - x_m) if length > 1e-6 else heading_rad
    turn, onto = abs((bearing - heading_rad + math.pi) % (2 * math.pi) - math.pi), 0.0
    if not math.isnan(course.goal_heading_rad):
        onto = abs((course.goal_heading_rad - bearing + math.pi) % (2 * math.pi) - math.pi)
    if max(turn, onto) > max(length / radius_m, STEP_RAD) / 2:
        return math.inf
    return STEERING_M * (turn**2 + onto**2) / STEP_RAD**2


@kernel
def _search(
    moves: Moves,
    barriers: Barriers,
    course: Course,
    key: Floats,  # cost so far plus cost to go
    flown: Floats,
    heap: Heap,
    place: Heap,
    parent: Heap,
) -> None:
    goal, start = len(key) - 1, course.start_state
    key[start], flown[start] = course.to_go[start // HEADINGS], course.flown_m
    size = push(heap, place, key, int(np.int64(0)), start)
    while size and key[heap[0]] < math.inf:
        size -= 1
        state = pop(heap, place, key, size)
        if state == goal:
            return
        node, heading = state // HEADINGS, state % HEADINGS
        row, column = node // moves.columns, node % moves.columns
        spent, so_far = key[state] - course.to_go[node], flown[state]
        entry = min(int(so_far / TABLE_STEP_M), len(course.radius_m) - 1)
        radius, cost = course.radius_m[entry], course.cost[course.layer[entry]]
        if course.last_steps[node] < math.inf:
            x_m, y_m = moves.west_m + column * moves.spacing_m, moves.south_m + row * moves.spacing_m
            total = (
                spent + course.last_steps[node] + _last_turns(course, x_m, y_m, heading * STEP_RAD, radius)
            )
            if total < (key[goal] if place[goal] else math.inf) and (
                segment_blocker(barriers, x_m, y_m, course.goal_x_m, course.goal_y_m, so_far, so_far) == CLEAR
            ):
                key[goal], parent[goal] = total, state
                size = push(heap, place, key, size, goal)
        for circle in range(len(CIRCLES)):
            # Chords of a circle turn by length / radius, and the first of them by half that.
            turn = CIRCLES[circle] * moves.spacing_m / radius / (2.0 if state == start else 1.0)
            most = min(max(int(turn / STEP_RAD), int(circle == len(CIRCLES) - 1)), MAX_STEPS)
            for steps in range(-most, most + 1):
                onward = (heading + steps + HEADINGS) % HEADINGS
                move = circle * HEADINGS + onward
                to_column, to_row = column + moves.offset[move, 0], row + moves.offset[move, 1]
                if not (0 <= to_column < moves.columns and 0 <= to_row < moves.rows):
                    continue
                to_node = to_row * moves.columns + to_column
                other = to_node * HEADINGS + onward
                if place[other] == SETTLED:
                    continue
                total = spent + move_cost(moves, cost, node, move) + STEERING_M * steps * steps
                total += course.to_go[to_node]
                if total < (key[other] if place[other] else math.inf) and move_is_clear(
                    moves, barriers, column, row, move, so_far, so_far
                ):
                    key[other], flown[other], parent[other] = total, so_far + moves.length_m[move], state
                    size = push(heap, place, key, size, other)
