"""The square lattice that the A* family searches, and the cost to go over it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...data.arrays import Floats, Ints
from ...data.compiled import jitable
from ...data.grid import Grid
from ..obstacles.collision import CLEAR, Barriers, inlined, kernel, segment_blocker
from ..obstacles.map import distances_along
from ..protocol import PlanRequest

_PASSES = 3
_LONG_SPACINGS = 20
_FOREVER_M = 1e12  # only what blocks at any height blocks a flight that has come this far


class Moves(NamedTuple):
    """Steps between nodes. The cost along each is a fixed weighted sum of the nodes about it."""

    west_m: float  # the first node
    south_m: float
    spacing_m: float
    columns: int
    rows: int
    offset: Ints  # [move, east or north]
    length_m: Floats
    first_term: Ints  # where each move's terms begin
    term_node: Ints  # relative to the node that the move leaves
    term_weight_m: Floats


@dataclass(frozen=True, eq=False)
class Lattice:
    """Nodes at the cell centres of `grid`, numbered row by row. The start is one of them."""

    request: PlanRequest
    grid: Grid
    moves: Moves
    cost: Floats  # [layer, node]: the cost of a metre
    layer_from_m: Floats  # the distance flown from which each layer holds
    guide: Floats  # [node]: the price that the heuristic assumes
    goal_reach_m: float  # nodes this close are joined to the goal

    @classmethod
    def of(cls, request: PlanRequest, spacing_m: float, offsets: Ints, cost: Floats) -> "Lattice":
        """With one price at every distance, given on the request's grid."""
        west, south, east, north = request.grid.bounds
        x_m, y_m = request.start_xy
        left, below = int((x_m - west) / spacing_m), int((y_m - south) / spacing_m)
        columns, rows = left + int((east - x_m) / spacing_m) + 1, below + int((north - y_m) / spacing_m) + 1
        grid = Grid(x_m - (left + 0.5) * spacing_m, y_m - (below + 0.5) * spacing_m, spacing_m, columns, rows)
        moves = _moves(grid, offsets)
        at_nodes = request.grid.sample(cost, *grid.centres()).ravel()
        reach = max(float(moves.length_m.max()), 2.5 * spacing_m)
        return cls(request, grid, moves, at_nodes[np.newaxis], np.zeros(1), at_nodes, reach)

    @cached_property
    def points(self) -> Floats:
        return np.column_stack([at.ravel() for at in self.grid.centres()])

    @cached_property
    def start(self) -> int:
        return int(np.argmin(np.hypot(*(self.points - self.request.start_xy).T)))

    @cached_property
    def last_steps(self) -> Floats:
        """The cost from each node straight to the goal: inf from too far, or through a lasting obstacle."""
        goal = np.array(self.request.goal)
        length = np.hypot(*(goal - self.points).T)
        near = np.flatnonzero(length <= self.goal_reach_m)
        near = near[self.request.obstacles.blockers(self.points[near], goal, _FOREVER_M, 0.0) == CLEAR]
        along = self.points[near] + np.linspace(1 / 16, 15 / 16, 8)[:, None, None] * (
            goal - self.points[near]
        )
        price = self.grid.sample(self.guide.reshape(self.grid.shape), along[..., 0], along[..., 1])
        costs = np.full(len(length), math.inf)
        costs[near] = length[near] * price.mean(axis=0)
        return costs

    @cached_property
    def cost_to_go(self) -> Floats:
        """The cost from each node to the goal, with free turns, and above all that can ever be cleared.

        That relaxes the search's own problem, so as a heuristic it is admissible and consistent.
        """
        to_go = self.last_steps.copy()
        heap, place = np.empty(len(to_go), np.int32), np.zeros(len(to_go), np.int32)
        _spread_back(self.moves, self.request.obstacles.barriers, self.guide, to_go, heap, place)
        return to_go

    def path(self, nodes: Sequence[int], max_kink_rad: float) -> Floats:
        """The polyline through nodes to the goal, less the dog-legs that only the lattice causes."""
        path = np.vstack([self.points[list(nodes)], self.request.goal])
        path[0] = self.request.start_xy
        path = _corners(path)
        for _ in range(_PASSES):
            first = 0
            while first < len(path) - 2:
                path = self._cut_from(path, first, max_kink_rad)
                first += 1
            path = straightened = _corners(path)
            along = distances_along(path)
            long = np.diff(along) > _LONG_SPACINGS * self.grid.cell_m
            if not long.any():
                break
            # A long segment may bend best part of the way along, so give it vertices to bend at.
            extra = along[:-1][long, None] + np.diff(along)[long, None] * np.array([0.1, 0.25, 0.5])
            path = np.column_stack([np.interp(np.union1d(along, extra), along, at) for at in path.T])
        return straightened

    def _cut_from(self, path: Floats, first: int, max_kink_rad: float) -> Floats:
        """Take the longest short cut from a vertex that is clear, costs less and bends the path little."""
        steps, ahead = np.diff(path[first:], axis=0), path[first + 1 :] - path[first]
        heading, direct = np.arctan2(steps[:, 1], steps[:, 0]), np.arctan2(ahead[:, 1], ahead[:, 0])
        gentle = np.minimum(np.cos(direct - heading[0]), np.cos(direct - heading)) >= math.cos(max_kink_rad)
        flown = self.request.flown_m + distances_along(path)[first]
        ends = first + 1 + np.flatnonzero(gentle)[1:]
        spent = np.append(0.0, np.cumsum(self._costs(path[first:], flown)))
        while len(ends):
            last, ends = ends[-1], ends[: len(ends) * 3 // 4]
            if self._costs(path[[first, last]], flown)[0] < spent[last - first] - 1.0:
                shorter = np.vstack([path[: first + 1], path[last:]])
                if self.request.obstacles.on_path(shorter[first:], flown) is None:
                    return shorter
        return path

    def _costs(self, path: Floats, flown_m: float) -> Floats:
        """Of each segment."""
        along = distances_along(path)
        edges = np.union1d(along, np.arange(0.0, along[-1], self.grid.cell_m / 2))
        middles = (edges[1:] + edges[:-1]) / 2
        x_m, y_m = np.interp(middles, along, path[:, 0]), np.interp(middles, along, path[:, 1])
        layers = np.searchsorted(self.layer_from_m, flown_m + middles, side="right") - 1
        price = np.empty(len(middles))
        for layer in range(layers[0], layers[-1] + 1):
            here = layers == layer
            price[here] = self.grid.sample(self.cost[layer].reshape(self.grid.shape), x_m[here], y_m[here])
        spent: Floats = np.interp(along, edges, np.append(0.0, np.cumsum(price * np.diff(edges))))
        return spent[1:] - spent[:-1]


def _corners(path: Floats) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.simplify(shapely.LineString(path), 1e-3)))


def _moves(grid: Grid, offsets: Ints) -> Moves:
    """The trapezoid rule over the bilinear cost, with a sample on each row or column that a move crosses."""
    lengths = grid.cell_m * np.hypot(*offsets.T)
    first, nodes, weights = [0], [], []
    for (east, north), length in zip(offsets.tolist(), lengths, strict=True):
        count = max(abs(east), abs(north))
        terms: dict[int, float] = {}
        for sample in range(count + 1):
            (column, right), (row, up) = divmod(east * sample, count), divmod(north * sample, count)
            share = length / count**2 / (2 if sample in (0, count) else 1)
            node = row * grid.columns + column
            for corner, part in ((node, count - right - up), (node + 1, right), (node + grid.columns, up)):
                if part:
                    terms[corner] = terms.get(corner, 0.0) + share * part
        nodes += list(terms)
        weights += list(terms.values())
        first.append(len(nodes))
    origin = float(grid.x_m[0]), float(grid.y_m[0]), float(grid.cell_m), grid.columns, grid.rows
    return Moves(*origin, offsets, lengths, np.array(first), np.array(nodes), np.array(weights))


@inlined
def move_cost(moves: Moves, cost: Floats, node: int, move: int) -> float:
    total = 0.0
    for term in range(moves.first_term[move], moves.first_term[move + 1]):
        total += moves.term_weight_m[term] * cost[node + moves.term_node[term]]
    return total


@inlined
def move_is_clear(
    moves: Moves, barriers: Barriers, column: int, row: int, move: int, least_m: float, most_m: float
) -> bool:
    x0, y0 = moves.west_m + column * moves.spacing_m, moves.south_m + row * moves.spacing_m
    x1, y1 = x0 + moves.offset[move, 0] * moves.spacing_m, y0 + moves.offset[move, 1] * moves.spacing_m
    return segment_blocker(barriers, x0, y0, x1, y1, least_m, most_m) == CLEAR


# A binary heap of items ordered by `key`. `place` holds an item's position plus one: 0 before it is first
# pushed, and SETTLED after it is popped. Lowering a key in place bounds the heap by the number of items.
SETTLED = -1
Heap = np.typing.NDArray[np.int32]


@jitable
def push(heap: Heap, place: Heap, key: Floats, size: int, item: int) -> int:
    """Add an item, or move it up after its key fell. Returns the new size."""
    at = place[item] - 1
    if at < 0:
        at, size = size, size + 1
    while at > 0 and key[heap[(at - 1) >> 1]] > key[item]:
        heap[at] = heap[(at - 1) >> 1]
        place[heap[at]] = at + 1
        at = (at - 1) >> 1
    heap[at], place[item] = item, at + 1
    return size


@jitable
def pop(heap: Heap, place: Heap, key: Floats, size: int) -> int:
    """Take the least item from a heap that is left with `size` items."""
    least, item, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[item]:
            break
        heap[at] = heap[child]
        place[heap[at]] = at + 1
        at = child
    heap[at], place[item] = item, at + 1
    place[least] = SETTLED
    return int(np.int64(least))


@kernel
def _spread_back(
    moves: Moves, barriers: Barriers, cost: Floats, to_go: Floats, heap: Heap, place: Heap
) -> None:
    """Dijkstra from the nodes whose `to_go` is finite. Every move has its reverse, at the same cost."""
    size = int(np.int64(0))
    for node in range(len(to_go)):
        if to_go[node] < math.inf:
            size = push(heap, place, to_go, size, node)
    while size:
        size -= 1
        node = pop(heap, place, to_go, size)
        row, column = node // moves.columns, node % moves.columns
        for move in range(len(moves.length_m)):
            to_column, to_row = column + moves.offset[move, 0], row + moves.offset[move, 1]
            if not (0 <= to_column < moves.columns and 0 <= to_row < moves.rows):
                continue
            other = to_row * moves.columns + to_column
            if to_go[node] + moves.length_m[move] >= to_go[other]:
                continue
            total = to_go[node] + move_cost(moves, cost, node, move)
            if total < to_go[other] and move_is_clear(moves, barriers, column, row, move, _FOREVER_M, 0.0):
                to_go[other] = total
                size = push(heap, place, to_go, size, other)
