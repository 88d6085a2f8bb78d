"""The compiled check's common ground: flights as fine polylines, and where each passes each fix.

Every kernel fills a table `worst[flight, rule]` with a rule's largest excess, the distance from brake release
at which it occurs, and one detail for the message.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from ...data.arrays import Floats, Ints, for_kernel
from ...data.compiled import compiled_with
from ...data.scenario.rules import SCATTER_M
from ...data.trajectory import CAS, CURVATURE, DISTANCE, HEIGHT, Flights, X, Y
from ..procedures.coded_leg import OVERHEAD_M


def numbered(count: int) -> Sequence[int]:
    """Column numbers as NumPy integers: for each plain constant that it is given, a helper compiles again."""
    return cast("Sequence[int]", np.arange(count))


EXCESS, WHERE, DETAIL = range(3)
EAST, NORTH, ALONG, ALTITUDE, SPEED, BEND = numbered(6)  # a point; BEND is the curvature from there on
MISS, HEADING = EAST, NORTH  # a pass over a fix is a point with these in place of its position

_SCATTER_GROWTH = 0.03  # of the deviation, from the runway's end
_SAG_M = 1.0  # chords stay this close to their arcs
_LAST_POINTS = 8  # the very last may coincide, and so have no heading
_MOST_CHORDS = 64  # between two nodes: a flown track's curvature may be wild

# These kernels allocate nothing, and counting references to their arguments would double their time.
kernel = compiled_with(_nrt=False, no_cfunc_wrapper=True)
helper = compiled_with(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


class Paths(NamedTuple):
    """Flight `i` is `points[starts[i] : starts[i + 1]]`."""

    points: Floats
    starts: Ints


def paths_of(flights: Flights, elevation_m: float) -> Paths:
    """The flights' nodes, with points added along their arcs."""
    starts = np.zeros(len(flights) + 1, np.int64)
    points = np.empty((2 * int(flights.counts.sum()), 6))
    _trace(flights.nodes, flights.counts, elevation_m, points, starts)
    if starts[-1] > len(points):
        points = np.empty((starts[-1], 6))
        _trace(flights.nodes, flights.counts, elevation_m, points, starts)
    return Paths(points, starts)


@kernel
def _trace(nodes: Floats, counts: Ints, elevation_m: float, points: Floats, starts: Ints) -> None:
    """Where `points` is too short, `starts` still says how long it must be."""
    size = 0
    for flight in range(len(counts)):
        for a in range(counts[flight]):
            b = min(a + 1, counts[flight] - 1)
            east, north = nodes[flight, b, X] - nodes[flight, a, X], nodes[flight, b, Y] - nodes[flight, a, Y]
            step = nodes[flight, b, DISTANCE] - nodes[flight, a, DISTANCE]
            bend, next_bend = nodes[flight, a, CURVATURE], nodes[flight, b, CURVATURE]
            if bend != next_bend:
                # A node between legs has either's curvature. An arc exceeds its chord by s^3 k^2 / 24.
                slack, cube = 24 * (step - math.sqrt(east * east + north * north)), step * step * step
                if abs(cube * next_bend * next_bend - slack) < abs(cube * bend * bend - slack):
                    bend = next_bend
            chords = 1
            if bend != 0.0 and 0.0 < abs(bend) * step < math.pi:
                chords = min(int(step * math.sqrt(abs(bend) / (8 * _SAG_M))) + 1, _MOST_CHORDS)
            for chord in range(chords if size + chords <= len(points) else 0):
                share, at = chord / chords, size + chord
                ahead, aside = share, 0.0
                if chord:
                    half = bend * step / 2
                    reach = math.sin(half * share) / math.sin(half)
                    ahead, aside = reach * math.cos(half * (share - 1)), reach * math.sin(half * (share - 1))
                points[at, EAST] = nodes[flight, a, X] + ahead * east - aside * north
                points[at, NORTH] = nodes[flight, a, Y] + ahead * north + aside * east
                points[at, ALONG] = nodes[flight, a, DISTANCE] + share * step
                height = (1 - share) * nodes[flight, a, HEIGHT] + share * nodes[flight, b, HEIGHT]
                points[at, ALTITUDE] = elevation_m + height
                points[at, SPEED] = (1 - share) * nodes[flight, a, CAS] + share * nodes[flight, b, CAS]
                points[at, BEND] = bend
            size += chords
        starts[flight + 1] = size


def scattered(flights: Flights, runway_m: float, sigmas: float) -> Flights:
    """The flights, moved to their left by so many standard deviations of the scatter about a route."""
    nodes = np.array(flights.nodes, float, order="C")
    _shift(for_kernel(flights.nodes), flights.counts, float(runway_m), float(sigmas), nodes)
    return Flights(nodes, flights.counts)


@kernel
def _shift(nodes: Floats, counts: Ints, runway_m: float, sigmas: float, moved: Floats) -> None:
    for flight in range(len(counts)):
        for node in range(counts[flight]):
            a, b = max(node - 1, 0), min(node + 1, counts[flight] - 1)
            east, north = nodes[flight, b, X] - nodes[flight, a, X], nodes[flight, b, Y] - nodes[flight, a, Y]
            deviation_m = min(
                max(_SCATTER_GROWTH * (nodes[flight, node, DISTANCE] - runway_m), 0.0), SCATTER_M
            )
            share = sigmas * deviation_m / max(math.hypot(east, north), 1e-9)
            moved[flight, node, X] -= share * north
            moved[flight, node, Y] += share * east


@helper
def between(points: Floats, point: int, share: float, column: int) -> float:
    """A value some share of the way from a point to the next."""
    value: float = points[point, column] + share * (points[point + 1, column] - points[point, column])
    return value


@helper
def note(worst: Floats, flight: int, rule: int, excess: float, where_m: float, detail: float) -> None:
    """Keep an excess if it is the rule's largest so far."""
    if excess > worst[flight, rule, EXCESS]:
        worst[flight, rule, EXCESS] = excess
        worst[flight, rule, WHERE] = where_m
        worst[flight, rule, DETAIL] = detail


@kernel
def find_passes(points: Floats, starts: Ints, fixes: Floats, within_m: float, passes: Floats) -> None:
    """Fill `passes[flight, fix]` with the closest approach to each (x, y) row, in order.

    A flight that never comes `within_m` of a fix does not pass it: that row is left as it is. With no such
    limit the flight was planned, and its pass over the last fix is its end.
    """
    for flight in range(len(passes)):
        first, stop = starts[flight], starts[flight + 1] - 1
        for fix in range(len(fixes)):
            at_end = fix == len(fixes) - 1 and within_m == math.inf
            first = max(first, stop - _LAST_POINTS) if at_end else first
            best, best_share, least = -1, 0.0, within_m * within_m
            for point in range(first, stop):
                east = points[point + 1, EAST] - points[point, EAST]
                north = points[point + 1, NORTH] - points[point, NORTH]
                x, y = fixes[fix, 0] - points[point, EAST], fixes[fix, 1] - points[point, NORTH]
                length = east * east + north * north
                if length < 1e-6:
                    continue
                share = 1.0 if at_end else min(max((x * east + y * north) / length, 0.0), 1.0)
                miss = (x - share * east) * (x - share * east) + (y - share * north) * (y - share * north)
                if miss < least or at_end:
                    best, best_share, least = point, share, miss
                elif least < OVERHEAD_M * OVERHEAD_M:
                    break
            if best < 0:
                continue
            first = best
            for column in range(ALONG, BEND):
                passes[flight, fix, column] = between(points, best, best_share, column)
            east = points[best + 1, EAST] - points[best, EAST]
            north = points[best + 1, NORTH] - points[best, NORTH]
            turned = points[best, BEND] * (best_share - 0.5) * (points[best + 1, ALONG] - points[best, ALONG])
            passes[flight, fix, MISS] = math.sqrt(least)
            passes[flight, fix, HEADING] = math.atan2(north, east) + turned
