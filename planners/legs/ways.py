"""The cheapest track of each distinct way round the obstacles and towns, by dynamic programming.

Tracks grow from the initial leg a step at a time, straight on or turning, so that all of a generation have
flown about as far. They are then equally high and loud, and equally near the limit on length. Of those that
are alike in place, heading and turn, only the cheapest grows on. At every step some try a last turn to the
fix.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from itertools import product
from typing import Self

import numpy as np

from ...data.arrays import Bools, Floats, Ints
from ...data.cores import both
from ...data.grid import Grid
from ...data.track import Track, Tracks
from ..criteria.envelope import least_legs_m
from ..graph.problem import RoutingProblem
from ..obstacles.map import distances_along
from .manoeuvres import (
    BEND,
    COST,
    COURSE,
    FAULT,
    FLOWN,
    KIND,
    LAST_RADIUS,
    ONTO,
    RADIUS,
    RUN,
    SHORT,
    ManoeuvreEvaluator,
    X,
    Y,
    arrival,
    manoeuvre,
)

_LEAST_STEP_M, _STEP_SHARE = 900.0, 0.045  # steps and cells grow with the distance flown, as footprints do
_HEADING_STEP_RAD = math.radians(12.0)
_WIDTHS = np.array([1.01, 1.2, 1.7, 3.0])  # of a turn, as times the least radius
_LONG_FINAL_M = 20_000.0  # straight on a fix's course; so is the least that a leg may be, and none at all
_MOST_TURN_RAD = 1.4 * math.pi
_GROWING, _CLOSING, _CODED, _KEPT = 10, 2, 1, 0.25  # tracks in a generation, for each one that is asked for
_HORIZON_M = 130_000.0  # from one fix; beyond it a track heads straight for the next
_PRICED_AT_M = 6000.0 * 1.25 ** np.arange(15)
_NOISE_PER_METRE = 2e-6  # the share of a known track's noise for which a further metre is worth flying
_BREACH_M = 0.3 / _NOISE_PER_METRE  # for each unit by which a track breaks the design criteria
_HOPELESS = 1.0  # a track that has already cost this share of the best one's noise more is dropped
_APART_M, _APART_SHARE = 300.0, 0.025  # tracks this far apart, at some distance flown, go different ways
_MARKS = 14
_BANDS, _BAND_SHARE = 5, 0.025


@dataclass(frozen=True, eq=False)
class _Growing:
    """A row for each track."""

    states: Floats
    legs: Floats  # [track, leg, length or curvature], after the initial leg
    last: Ints  # the leg that a step of its own curvature lengthens
    turns: Ints  # since the last fix

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(one, column.name) for one in parts]) for column in fields(cls)))

    @property
    def leg(self) -> Floats:
        return self.legs[np.arange(len(self)), self.last]

    def tracks(self, initial: Track) -> Tracks:
        first = np.tile([(leg.length_m, leg.curvature) for leg in initial.legs], (len(self), 1, 1))
        return Tracks(initial.start, *np.concatenate([first, self.legs], axis=1).transpose(2, 0, 1))

    def cheapest_first(self) -> Self:
        return self[np.argsort(self.states[:, COST], kind="stable")]


def distinct_ways(
    problem: RoutingProblem, costs: tuple[Floats, Floats], longest_m: float, turns: int, count: int
) -> Tracks:
    """At most `count` tracks, the cheapest first, each with at most so many `turns` on the way to each fix.

    The `costs` are those of `metre_costs`.
    """
    search = _Search(
        problem, ManoeuvreEvaluator.of(problem, problem.field.grid, *costs), longest_m, turns, count
    )
    room = (2 * turns + 3) * len(problem.fixes)
    found = _Growing(search.evaluator.start[np.newaxis], np.zeros((1, room, 2)), *np.zeros((2, 1), np.int64))
    for fix in range(len(problem.fixes)):
        found = _Growing.joined([found[:0], *search.arrivals(found, fix)])
    found = found.cheapest_first()
    tracks, band = found.tracks(problem.initial), _band(found.states, longest_m)
    bands = [np.flatnonzero(band == number) for number in range(_BANDS)]
    from_m, each = problem.initial.length_m, count // max(len(np.unique(band)), 1)
    kept = [rows[differing(tracks.select(rows), from_m, each, _APART_SHARE)] for rows in bands]
    return tracks.select(np.sort(np.concatenate(kept)))


def _band(states: Floats, longest_m: float) -> Ints:
    """Of length.

    What the fuel allows is known only roughly, so shorter tracks are kept beside cheaper ones.
    """
    return np.minimum((1 - states[:, FLOWN] / longest_m) / _BAND_SHARE, _BANDS - 1).astype(np.int64)


def _best_of_bands(states: Floats, longest_m: float, count: int) -> Ints:
    """The cheapest of each band in turn."""
    band = _band(states, longest_m)
    order = np.lexsort((states[:, COST], band))
    place = np.arange(len(order)) - np.searchsorted(band[order], band[order])
    return order[np.argsort(place, kind="stable")[:count]]


def differing(tracks: Tracks, from_m: float, count: int, share: float) -> Ints:
    """The first tracks that each go another way than all before them. All are the same up to `from_m`."""
    if not len(tracks):
        return np.zeros(0, np.int64)
    until_m = min(float(np.median(tracks.length_m.sum(axis=1))) - from_m, _HORIZON_M)
    beyond_m = until_m * (np.arange(1, _MARKS) / _MARKS) ** 1.5
    x_m, y_m = tracks.at(np.tile(from_m + beyond_m, (len(tracks), 1)))[:2]
    places = (x_m + 1j * y_m) / (_APART_M + share * beyond_m)
    left, chosen = np.arange(len(tracks)), list[int]()
    while len(left) and len(chosen) < count:
        chosen.append(left[0])
        left = left[np.abs(places[left] - places[left[0]]).max(axis=1) > 1]
    return np.array(chosen, np.int64)


def metre_costs(
    grid: Grid, noise_cost: Callable[[float], Floats], known: Track, from_m: float, longest_m: float
) -> tuple[Floats, Floats]:
    """The cost of a metre, in layers, and the distance flown from which each holds: 1, and its noise on top.

    `noise_cost` is as in `PlanRequest`. The noise of a `known` track sets what a metre or a leg is worth.
    """
    edges_m = np.append(0.0, np.sqrt(_PRICED_AT_M[1:] * _PRICED_AT_M[:-1]))
    used = slice(int(np.searchsorted(edges_m, from_m, "right")) - 1, int(np.searchsorted(edges_m, longest_m)))
    noise, edges_m = np.array([noise_cost(at_m) for at_m in _PRICED_AT_M[used].tolist()]), edges_m[used]
    along_m = np.arange(from_m, known.length_m, grid.cell_m / 2)
    layer, (x_m, y_m, _) = np.searchsorted(edges_m, along_m, "right") - 1, known.at(along_m)
    heard = sum(grid.sample(one, x_m[layer == n], y_m[layer == n]).sum() for n, one in enumerate(noise))
    scale = 1 / (_NOISE_PER_METRE * max(heard * grid.cell_m / 2, 1.0))
    return 1 + scale * noise, edges_m


@dataclass(frozen=True, eq=False)
class _Search:
    problem: RoutingProblem
    evaluator: ManoeuvreEvaluator
    longest_m: float
    most_turns: int
    count: int

    def arrivals(self, waiting: _Growing, fix: int) -> Iterator[_Growing]:
        """Tracks that end on a fix, grown from those that end on the one before it."""
        target = self.problem.corners[fix + 1]
        longest_m = self.longest_m - distances_along(self.problem.corners[fix + 1 :])[-1]
        flown_m = first_m = waiting.states[:, FLOWN].min(initial=math.inf)
        dearest = math.inf
        while len(waiting) and flown_m < first_m + _HORIZON_M:
            step_m = max(_LEAST_STEP_M, _STEP_SHARE * flown_m)
            is_due = waiting.states[:, FLOWN] < flown_m + step_m / 2
            due, waiting = waiting[is_due].cheapest_first(), waiting[~is_due]
            due = due[_thinned(due, step_m / 2, _GROWING * self.count)]
            arrived, grown = both(
                partial(self._closed, due, fix, step_m, longest_m),
                partial(self._grown, due, flown_m + step_m),
            )
            yield arrived
            least = arrived.states[:, COST].min(initial=math.inf)
            dearest = min(dearest, least + _HOPELESS * max(least - flown_m, 0.05 / _NOISE_PER_METRE))
            flown_m += step_m
            at, cost = grown.states, grown.states[:, COST]
            to_go_m = np.hypot(at[:, X] - target[0], at[:, Y] - target[1])
            is_hopeful = (at[:, FLOWN] + to_go_m <= longest_m) & (cost + to_go_m < dearest)
            waiting = _Growing.joined([waiting, grown[is_hopeful]])

    def _grown(self, due: _Growing, until_m: float) -> _Growing:
        """Each track a step on: straight, further round its turn, or into a new one."""
        length_m, curvature = due.leg.T
        least_m = self._least_radius_m(float(np.median(due.states[:, FLOWN])) if len(due) else until_m)
        may_start = np.flatnonzero(self._may_turn(due) & (due.turns < self.most_turns - 1))
        may_go_on = np.flatnonzero((curvature != 0) & (np.abs(length_m * curvature) < _MOST_TURN_RAD))
        radii_m = least_m * np.concatenate([_WIDTHS, -_WIDTHS])
        rows = np.concatenate([np.arange(len(due)), may_go_on, may_start.repeat(len(radii_m))])
        bends = np.concatenate(
            [np.zeros(len(due)), curvature[may_go_on], np.tile(1 / radii_m, len(may_start))]
        )
        is_new = bends != curvature[rows]
        run_m = until_m - due.states[rows, FLOWN]
        run_m = np.where(
            is_new & (bends != 0), np.maximum(run_m, 1.02 * self.evaluator.tables.least_arc_m), run_m
        )
        steps = np.tile(manoeuvre(BEND), (len(rows), 1))
        steps[:, RUN], steps[:, RADIUS] = run_m, bends
        states = self.evaluator.step(due.states[rows], steps, ends=False)[0]
        clear = np.flatnonzero(states[:, FAULT] == 0)
        parents, run_m, bends, is_new = due[rows[clear]], run_m[clear], bends[clear], is_new[clear]
        at = np.arange(len(clear)), parents.last + is_new
        before_m = parents.legs[(*at, 0)]
        parents.legs[(*at, 0)], parents.legs[(*at, 1)] = before_m + run_m, bends
        # The search that follows takes a turn of over 180 degrees for two.
        halves = np.ceil(np.abs(bends) / math.pi * np.array([before_m, before_m + run_m])).astype(np.int64)
        grown = _Growing(states[clear], parents.legs, at[1], parents.turns + halves[1] - halves[0])
        return grown[grown.turns < self.most_turns]

    def _may_turn(self, due: _Growing) -> Bools:
        """After a straight that is long enough for a leg. An RF leg may follow another, too."""
        length_m, curvature = due.leg.T
        if not self.evaluator.tables.least_arc_m:
            return np.asarray(curvature == 0)
        least_m = least_legs_m(np.hypot(due.states[:, X], due.states[:, Y]))
        return np.asarray((curvature != 0) | (length_m >= least_m) | (length_m == 0) | (due.last == 0))

    def _least_radius_m(self, at_m: float) -> float:
        return self.problem.radius_m(at_m, at_m + self.problem.radius_m(at_m, at_m))

    def _closed(self, due: _Growing, fix: int, step_m: float, longest_m: float) -> _Growing:
        """The cheapest of those that reach the fix in time by a last turn, or by two if it has a course."""
        due = due[self._may_turn(due)]
        due = due[_thinned(due, step_m / 2, _CLOSING * self.count)]
        least_m = self._least_radius_m(at_m := float(due.states[:, FLOWN].max(initial=0.0)))
        radii_m = 1.01 * least_m, 1.01 * self.problem.radius_m(at_m, at_m + math.pi * least_m), 2.5 * least_m
        choices = np.array([arrival(self.problem, fix, radius_m) for radius_m in dict.fromkeys(radii_m)])
        if choices[0, KIND] == ONTO:
            last_m = 1.01 * self.problem.radius_m(0.0, longest_m)
            least_leg_m = float(least_legs_m(np.hypot(*self.problem.corners[fix + 1])))
            shapes = list(product((1, -1), radii_m[:2], (1, -1), (0.0, least_leg_m, _LONG_FINAL_M)))
            choices = choices[:1].repeat(len(shapes), axis=0)
            choices[:, [RADIUS, LAST_RADIUS, RUN]] = [
                (side * radius_m, last_side * last_m, run_m) for side, radius_m, last_side, run_m in shapes
            ]
        rows, ends = np.arange(len(due)).repeat(len(choices)), fix == len(self.problem.fixes) - 1
        states, legs = self.evaluator.step(due.states[rows], np.tile(choices, (len(due), 1)), ends)
        good = np.flatnonzero(
            (states[:, FAULT] == 0) & (states[:, SHORT] == 0) & (states[:, FLOWN] <= longest_m)
        )
        good = good[_best_of_bands(states[good], longest_m, _CODED * self.count)]
        parents = due[rows[good]]
        parents.legs[np.arange(len(good))[:, None], parents.last[:, None] + np.arange(1, 5)] = legs[good]
        closed = _Growing(states[good], parents.legs, parents.last + 4, np.zeros(len(good), np.int64))
        if ends and len(closed) and (criteria := self.evaluator.criteria):
            closed.states[:, COST] += _BREACH_M * criteria.total(
                criteria.design(closed.tracks(self.problem.initial))
            )
        return closed[_best_of_bands(closed.states, longest_m, math.ceil(_KEPT * self.count))]


def _thinned(tracks: _Growing, cell_m: float, count: int) -> Ints:
    """Of tracks in order of cost, the first of each kind. Cells are widened until so few are left."""
    at, curvature = tracks.states, tracks.leg[:, 1]
    heading = (at[:, COURSE] % math.tau / _HEADING_STEP_RAD).astype(np.int64)
    width = np.sign(curvature) * (1 + np.log2(1e5 * np.abs(curvature) + 1).round())
    kind = (64 * heading + 32 + width.astype(np.int64)) * 16 + tracks.turns
    rows = np.arange(len(tracks))
    while True:
        east, north = (np.floor(at[rows, axis] / cell_m).astype(np.int64) for axis in (X, Y))
        rows = rows[np.sort(np.unique((kind[rows] << 40) + (east << 20) + north, return_index=True)[1])]
        if len(rows) <= count or cell_m > _HORIZON_M:
            return rows[:count]
        cell_m *= max(math.sqrt(len(rows) / count), 1.2)
