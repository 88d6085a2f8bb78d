"""From a flight's many nodes to Doc 29's few straight segments.

The climb is first thinned to a fixed-point profile: legs on which height, V^2 and thrust^2 are linear in
distance. Doc 29's height and speed cuts are made on those legs. Last, each piece gets the corners that it
needs to follow the ground track. Both thinnings are Douglas and Peucker's, with tolerances that are each
worth about a tenth of a decibel.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...data.arrays import Floats, Ints, for_kernel
from ...data.compiled import compiled_with
from ...data.trajectory import BANK, DISTANCE, GROUND_SPEED, HEIGHT, THRUST, Flights, X, Y
from ...data.units import FT, KT

# A segment's columns, in SI. On the roll both speeds are their mean. Bank is the mean over the segment.
X1, Y1, Z1, SPEED1, THRUST1, X2, Y2, Z2, SPEED2, THRUST2, MEAN_BANK, ROLLING = range(12)

# How far the thinned flight may stray. The last two scale with height, as a listener's distance does.
_HEIGHT_SHARE, _SPEED_SHARE, _THRUST_SHARE = 0.012, 0.015, 0.005
_OFF_TRACK_SHARE, _BANK_RADIANS = 0.02, 0.025
_LOW_M, _HIGH_M = 30.0, 2500.0

_LADDER_M = tuple(feet * FT for feet in (62, 136, 224, 335, 484, 705, 1099, 2000, 4231))
_SPEED_CHANGE_MS, _SPEED_STEP_MS = 20 * KT, 10.0
_THRUST_STEP_SHARE = 0.08
_MOST_CUTS = 32  # on one piece: only nonsense asks for more
_SOURCE_HEIGHT_M, _SHORTEST_M, _SLOWEST_MS = 1.0, 0.05, 1.0

# Distance, height, speed and thrust.
_State = tuple[float, float, float, float]

_helper = compiled_with(_nrt=False, no_cpython_wrapper=True)


@dataclass(frozen=True, eq=False)
class Segments:
    """The segments of many flights, end to end: flight f has `rows[starts[f] : starts[f + 1]]`."""

    rows: Floats
    starts: Ints

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, flight: int) -> Floats:
        return self.rows[self.starts[flight] : self.starts[flight + 1]]


def segment(flights: Flights, tolerance: float = 1.0) -> Segments:
    """Thin and cut each flight. `tolerance` scales the thinning: near 0, every bend in the flight is kept."""
    nodes = for_kernel(flights.nodes)
    counts = for_kernel(flights.counts, np.int64)
    starts = np.zeros(len(counts) + 1, np.int64)
    stacks, banked = np.empty((2, nodes.shape[1] + 1), np.int64), np.empty(nodes.shape[1])
    if not _all_sound(nodes, counts):
        raise ValueError("a flight holds a value that is not finite, so it has no noise")
    room = 96 * len(counts)
    while True:
        rows = np.empty((room, ROLLING + 1))
        _segment_flights(nodes, counts, float(tolerance), stacks, banked, rows, starts)
        if starts[-1] <= room:
            return Segments(rows[: starts[-1]], starts)
        room = int(starts[-1])


@compiled_with(_nrt=False)
def _all_sound(nodes: Floats, counts: Ints) -> bool:
    """The kernel indexes its bounds by distance, unchecked, so it must never see a NaN or an overflow."""
    sound = True
    for flight in range(len(counts)):
        for node in range(counts[flight]):
            for column in (DISTANCE, X, Y, HEIGHT, GROUND_SPEED, BANK, THRUST):
                sound &= abs(nodes[flight, node, column]) < 1e8
    return sound


@_helper
def _state(nodes: Floats, node: int) -> _State:
    return (
        nodes[node, DISTANCE],
        nodes[node, HEIGHT],
        nodes[node, GROUND_SPEED],
        max(nodes[node, THRUST], 0.0),
    )


@_helper
def _share(value: float, start: float, end: float) -> float:
    return min(max((value - start) / (end - start), 0.0), 1.0) if end != start else 0.0


@_helper
def _between(a: _State, b: _State, share: float) -> _State:
    """Height is linear in distance, and so are the squares of speed and thrust."""
    return (
        a[0] + share * (b[0] - a[0]),
        a[1] + share * (b[1] - a[1]),
        math.sqrt((1 - share) * a[2] * a[2] + share * b[2] * b[2]),
        math.sqrt((1 - share) * a[3] * a[3] + share * b[3] * b[3]),
    )


@_helper
def _worst_on_leg(nodes: Floats, first: int, last: int, tolerance: float) -> int:
    """The node that strays most from a profile leg between two others, or -1 if all are within tolerance."""
    a, b = _state(nodes, first), _state(nodes, last)
    per_metre = 1 / max(b[0] - a[0], 1e-9)
    worst, largest = -1, tolerance
    for node in range(first + 1, last):
        distance, height, speed, thrust = _state(nodes, node)
        share = (distance - a[0]) * per_metre
        # A square strays by twice the share that its root does.
        off_height = abs(a[1] + share * (b[1] - a[1]) - height)
        off_speed = abs(a[2] * a[2] + share * (b[2] * b[2] - a[2] * a[2]) - speed * speed)
        off_thrust = abs(a[3] * a[3] + share * (b[3] * b[3] - a[3] * a[3]) - thrust * thrust)
        error = max(
            off_height / (_HEIGHT_SHARE * min(max(height, _LOW_M), _HIGH_M)),
            off_speed / (2 * _SPEED_SHARE * speed * speed + 1),
            off_thrust / (2 * _THRUST_SHARE * thrust * thrust + 1),
        )
        if error > largest:
            worst, largest = node, error
    return worst


@_helper
def _next_rung(a: _State, b: _State, height_m: float) -> float:
    """The next cut above `height_m`, else the leg's end. The ladder is stretched to end with the leg."""
    top = min(b[1], _LADDER_M[-1])
    nearest = _LADDER_M[0]
    for rung in _LADDER_M:
        if abs(rung - top) < abs(nearest - top):
            nearest = rung
    for rung in _LADDER_M:
        cut = top * (rung / nearest)
        if rung <= nearest and max(height_m, a[1]) < cut < b[1]:
            return cut
    return b[1]


@_helper
def _steps(a: _State, b: _State, rolling: bool) -> tuple[int, bool]:
    """Into how many parts to cut a piece, and whether by speed. A long, large change of thrust is cut too."""
    change = abs(b[2] - a[2])
    if change > (0.0 if rolling else _SPEED_CHANGE_MS):
        return int(1 + min(change / _SPEED_STEP_MS, _MOST_CUTS)), True
    by_thrust = abs(b[3] - a[3]) / (_THRUST_STEP_SHARE * max(a[3], b[3], 1.0))
    by_length = (b[0] - a[0]) / (1.5 * max(a[1], _LOW_M))
    return (int(1 + min(by_thrust, by_length)) if by_thrust > 1 and by_length > 1 else 1), False


@_helper
def _step(a: _State, b: _State, part: float, by_speed: bool) -> _State:
    """The state after a part of the steps. Doc 29's speed cuts are equal steps of speed and of thrust."""
    if not by_speed:
        return _between(a, b, part)
    speed = a[2] + part * (b[2] - a[2])
    distance, height, _, _ = _between(a, b, _share(speed * speed, a[2] * a[2], b[2] * b[2]))
    return distance, height, speed, a[3] + part * (b[3] - a[3])


@_helper
def _on_track(nodes: Floats, banked: Floats, distance_m: float) -> tuple[int, float, float, float]:
    """The node before a distance; and x, y and the integral of bank at that distance."""
    low, high = 0, len(nodes) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle, DISTANCE] <= distance_m else (low, middle)
    share = _share(distance_m, nodes[low, DISTANCE], nodes[high, DISTANCE])
    return (
        low,
        nodes[low, X] + share * (nodes[high, X] - nodes[low, X]),
        nodes[low, Y] + share * (nodes[high, Y] - nodes[low, Y]),
        banked[low] + share * (banked[high] - banked[low]),
    )


@_helper
def _worst_off_chord(nodes: Floats, banked: Floats, start_m: float, end_m: float, tolerance: float) -> int:
    """The node that strays most from a chord and its mean bank, or -1 if all are within tolerance."""
    first, x1, y1, banked1 = _on_track(nodes, banked, start_m)
    last, x2, y2, banked2 = _on_track(nodes, banked, end_m)
    per_metre = 1 / max(end_m - start_m, 1e-9)
    worst, largest = -1, tolerance * tolerance
    for node in range(first + 1, last + 1):
        share = (nodes[node, DISTANCE] - start_m) * per_metre
        east, north = x1 + share * (x2 - x1) - nodes[node, X], y1 + share * (y2 - y1) - nodes[node, Y]
        off_bank = (banked1 + share * (banked2 - banked1) - banked[node]) * (_OFF_TRACK_SHARE / _BANK_RADIANS)
        allowed = _OFF_TRACK_SHARE * min(max(nodes[node, HEIGHT], 4 * _LOW_M), _HIGH_M)
        error = max(east * east + north * north, off_bank * off_bank) / (allowed * allowed)
        if error > largest and start_m < nodes[node, DISTANCE] < end_m:
            worst, largest = node, error
    return worst


@_helper
def _write(
    nodes: Floats, banked: Floats, a: _State, b: _State, rolling: bool, rows: Floats, count: int
) -> int:
    """Add a segment if it has any length, and return the new count. Beyond the room in `rows`, only count."""
    _, x1, y1, banked1 = _on_track(nodes, banked, a[0])
    _, x2, y2, banked2 = _on_track(nodes, banked, b[0])
    if not (b[0] > a[0] and (x2 - x1) * (x2 - x1) + (y2 - y1) * (y2 - y1) > _SHORTEST_M * _SHORTEST_M):
        return count
    if count < len(rows):
        row = rows[count]
        row[X1], row[Y1], row[Z1], row[THRUST1] = x1, y1, max(a[1], _SOURCE_HEIGHT_M), a[3]
        row[X2], row[Y2], row[Z2], row[THRUST2] = x2, y2, max(b[1], _SOURCE_HEIGHT_M), b[3]
        row[SPEED1] = max((a[2] + b[2]) / 2 if rolling else a[2], _SLOWEST_MS)
        row[SPEED2] = max((a[2] + b[2]) / 2 if rolling else b[2], _SLOWEST_MS)
        row[MEAN_BANK], row[ROLLING] = (banked2 - banked1) / (b[0] - a[0]), rolling
    return count + 1


@_helper
def _cut_leg(
    nodes: Floats,
    banked: Floats,
    a: _State,
    b: _State,
    rolling: bool,
    tolerance: float,
    corners: Ints,
    rows: Floats,
    count: int,
) -> int:
    """Cut a profile leg by height, each piece by speed, and each part at the track's corners."""
    low, finished = a, False
    while not finished:
        rung = _next_rung(a, b, low[1])
        finished = not rung < b[1]
        distance, _, speed, thrust = _between(a, b, _share(rung, a[1], b[1]))
        high = b if finished else (distance, rung, speed, thrust)
        steps, by_speed = _steps(low, high, rolling)
        for step in range(steps):
            start, end = (
                _step(low, high, step / steps, by_speed),
                _step(low, high, (step + 1) / steps, by_speed),
            )
            here, waiting = start, 0
            while waiting >= 0:
                there = end
                if waiting:
                    there = _between(
                        start, end, _share(nodes[corners[waiting - 1], DISTANCE], start[0], end[0])
                    )
                    there = (nodes[corners[waiting - 1], DISTANCE], there[1], there[2], there[3])
                corner = _worst_off_chord(nodes, banked, here[0], there[0], tolerance)
                if corner >= 0:
                    corners[waiting] = corner
                    waiting += 1
                else:
                    count = _write(nodes, banked, here, there, rolling, rows, count)
                    here, waiting = there, waiting - 1
        low = high
    return count


@compiled_with(_nrt=False)
def _segment_flights(
    all_nodes: Floats,
    counts: Ints,
    tolerance: float,
    stacks: Ints,
    banked: Floats,
    rows: Floats,
    starts: Ints,
) -> None:
    ends, corners = stacks[0], stacks[1]
    for flight in range(len(counts)):
        nodes, count = all_nodes[flight, : counts[flight]], starts[flight]
        lift_off, banked[0] = 0, 0.0
        for node in range(1, len(nodes)):
            run = nodes[node, DISTANCE] - nodes[node - 1, DISTANCE]
            banked[node] = banked[node - 1] + run * (nodes[node - 1, BANK] + nodes[node, BANK]) / 2
            if lift_off == node - 1 and nodes[node, HEIGHT] <= 0:
                lift_off = node
        # The roll is one leg. `ends` holds the ends of the legs still to come, the nearest on top.
        ends[0], ends[1] = len(nodes) - 1, lift_off
        first, waiting = starts[0], 2 if len(nodes) > 1 else 0  # 0, but a literal would compile helpers twice
        while waiting:
            last = ends[waiting - 1]
            rolling = last <= lift_off
            bend = -1 if rolling else _worst_on_leg(nodes, first, last, tolerance)
            if bend >= 0:
                ends[waiting] = bend
                waiting += 1
            else:
                a, b = _state(nodes, first), _state(nodes, last)
                count = _cut_leg(nodes, banked, a, b, rolling, tolerance, corners, rows, count)
                first, waiting = last, waiting - 1
        starts[flight + 1] = count
