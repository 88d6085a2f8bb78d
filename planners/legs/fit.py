"""Fit a planner's polyline with a few tangent straight and RF legs that keep every rule.

A beam search over stations along the path finds feasible chains of manoeuvres, and `polish` then moves them
off the stations. Both cost a metre by how far it strays from the path and by the people that straying adds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.grid import Grid
from ...data.track import Track
from ..geometry.loops import has_loop
from ..graph.problem import RoutingProblem
from ..obstacles.map import distances_along
from .local_search import is_feasible, polish, score
from .manoeuvres import (
    AHEAD,
    ARC,
    BREACH,
    COST,
    COURSE,
    FAULT,
    FLOWN,
    HEADING,
    KIND,
    LAST_RADIUS,
    LEGS,
    NEED,
    ONTO,
    PINNED,
    RADIUS,
    RUN,
    TO_X,
    TO_Y,
    TOWARD,
    ManoeuvreEvaluator,
    arrival,
    manoeuvre,
)

_STATIONS = 26
_NEAR_M = 1200.0  # straying this far costs half of what straying any distance does
_STRAY_COST = 1.0
_TUBE_CELLS = 50_000
_OUTLINE_M = 2000.0  # wiggles smaller than this may be cut
_KEPT_LENGTH = 0.9  # of the path's outline: a shorter track has skipped part of it
_SKIP_COST = 1.6  # more than a metre on the path costs, and less than a metre far from it
_POOR_FIT = 1.7  # a draft that costs this many times the path's length is worth a wider search
_LOOP_COST_M = 25_000.0
_MENDING_SPREADS_M = (2000.0, 5000.0)  # for a fit whose legs break the design criteria
_HEADING_BIN_RAD = np.radians(12.0)


@dataclass(frozen=True)
class _Effort:
    sideways: tuple[float, ...]  # stations beside the path, in turn radii
    radii: tuple[float, ...]  # in turn radii; negative for the long way round
    beam: int
    slack_m: float


_EFFORTS = (
    _Effort((0.0, -0.1, 0.1), (1.0, 2.0, -1.0), 7, 5_000.0),
    _Effort((0.0, -0.04, 0.04, -0.25, 0.25, -0.8, 0.8, -2.1, 2.1), (1.0, 1.4, 2.5, -1.0), 16, 60_000.0),
)


@dataclass(frozen=True, eq=False)
class _Label:
    """A feasible way to a station."""

    state: Floats
    chain: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Fit:
    """`stretches` are the planner's polylines from fix to fix, and `cost` its cost of a metre."""

    problem: RoutingProblem
    stretches: Sequence[Floats]
    evaluator: ManoeuvreEvaluator

    @classmethod
    def of(cls, problem: RoutingProblem, stretches: Sequence[Floats], cost: Floats) -> "Fit":
        tube = _tube(np.vstack(stretches), problem.field.grid, cost)
        evaluator = ManoeuvreEvaluator.of(problem, *tube)
        return cls(problem, stretches, evaluator)

    @cached_property
    def _outline_m(self) -> float:
        return self.problem.initial.length_m + sum(float(_outline(path)[0][-1]) for path in self.stretches)

    def end(self, chain: Floats) -> Floats:
        """The last state, as one row."""
        return self.evaluator.whole(chain[np.newaxis])

    def _cost_m(self, chain: Floats) -> float:
        end = self.end(chain)
        loop = _LOOP_COST_M * has_loop(self.evaluator.track(chain))
        return float(end[0, COST] + _skipped_m(end, self._outline_m)[0] + loop)

    def drafts(self, stations_on: Sequence[Floats] | None = None) -> list[Floats]:
        """The best few chains. They keep every rule, but may be too short for the climb."""
        chains: list[Floats] = []
        for effort in _EFFORTS:
            chains = sorted([*chains, *self._beam(stations_on or self.stretches, effort)], key=self._cost_m)
            if chains and self._cost_m(chains[0]) < _POOR_FIT * self._outline_m:
                break
        return chains[:3]

    def best(self, chains: Sequence[Floats]) -> Track | None:
        """The best feasible track that polishing makes of these chains."""

        def rank(chain: Floats) -> tuple[bool, float]:
            end = self.end(chain)
            return not is_feasible(end)[0], self._cost_m(chain) + score(end)[0] - end[0, COST]

        if not chains:
            return None
        chains = [_with_runs(chain) for chain in chains] if self.problem.criteria else chains
        chain = min((polish(self.evaluator, chain, 700.0, 50)[0] for chain in chains), key=rank)
        chain = min(chain, polish(self.evaluator, chain, 200.0, 40)[0], key=rank)
        for spread_m in _MENDING_SPREADS_M:
            if self.end(chain)[0, BREACH] > 0:
                chain = min(
                    chain,
                    *(polish(self.evaluator, one, spread_m, 80)[0] for one in (chain, *chains)),
                    key=rank,
                )
        return self.evaluator.track(chain) if is_feasible(self.end(chain))[0] else None

    def _beam(self, stretches: Sequence[Floats], effort: _Effort) -> list[Floats]:
        labels, outline = [_Label(self.evaluator.start, ())], self.problem.initial.length_m
        total = sum(distances_along(path)[-1] for path in stretches)
        for index, path in enumerate(stretches):
            labels += self._straight_on(labels)
            count = max(8, round(_STATIONS * distances_along(path)[-1] / max(total, 1.0)))
            for x_m, y_m, heading, along in _stations(path, count):
                across = self.problem.radius_m(outline + along, outline + along) * np.array(effort.sideways)
                points = np.column_stack([x_m - across * np.sin(heading), y_m + across * np.cos(heading)])
                steps = [manoeuvre(kind, x, y, size) for x, y in points for kind, size in _ways(effort)]
                labels += self._reach(labels, np.array(steps), outline + along, effort, ends=False)
            outline += _outline(path)[0][-1]
            before, labels, ends = labels, [], index == len(stretches) - 1
            for onto in dict.fromkeys(
                (self.problem.fixes[index].heading_rad, self.problem.through_heading_rad(index))
            ):
                labels += self._reach(
                    before, np.array([*self._arrivals(index, onto, effort)]), outline, effort, ends
                )
            if not labels:
                return []
        by_legs = {label.state[LEGS]: np.array(label.chain) for label in reversed(labels)}
        return [by_legs[legs] for legs in dict.fromkeys(label.state[LEGS] for label in labels)][:4]

    def _straight_on(self, labels: list[_Label]) -> list[_Label]:
        """A turn need not begin on the fix just passed, and a point inside the turn's circle needs room."""
        radius, onward = self.problem.radius_m(labels[0].state[FLOWN], labels[0].state[FLOWN] + 1e4), []
        for run in (0.02, 0.15, 0.4, 0.7, 1.1, 1.6, 2.2, 3.2):
            step = manoeuvre(AHEAD)
            step[RUN] = run * radius
            chains = np.tile(step, (len(labels), 1, 1))
            states = self.evaluator.fly(np.array([label.state for label in labels]), chains, ends=False)
            onward += [
                _Label(state, (*label.chain, step))
                for state, label in zip(states, labels, strict=True)
                if state[FAULT] == 0
            ]
        return onward

    def _arrivals(self, index: int, heading_rad: float | None, effort: _Effort) -> Iterator[Floats]:
        if heading_rad is None:
            for kind, size in _ways(effort):
                step = arrival(self.problem, index, size)
                step[KIND] = kind
                yield step
            return
        for first, last, run in product((1.0, -1.0), (1.0, -1.0, 1.8, -1.8), (0.0, 1500.0, 4000.0, 9000.0)):
            step = arrival(self.problem, index, first)
            step[[KIND, HEADING, LAST_RADIUS, RUN]] = ONTO, heading_rad, last, run
            yield step

    def _reach(
        self, labels: list[_Label], steps: Floats, outline_m: float, effort: _Effort, ends: bool
    ) -> list[_Label]:
        """Try each step from each label, latest first. Keep the best of each count of legs and heading."""
        labels = labels[::-1]
        before = np.array([label.state for label in labels])
        chains = np.tile(steps, (len(labels), 1, 1))
        flown, climb = before[:, FLOWN, None], self.problem.climb
        # Radii come as multiples of the tightest. A turn is taken to last three radii, and checked later.
        lasts = climb.radius_at(flown) * np.linspace(0.0, 3.0, 7)
        chains[:, :, RADIUS] *= 1.01 * climb.radius_at(flown + lasts).max(axis=1, keepdims=True)
        if steps[0, KIND] == ONTO:
            direct = np.hypot(before[:, :1] - steps[0, TO_X], before[:, 1:2] - steps[0, TO_Y])
            spans = (direct + 2 * lasts[:, -1:]) * np.linspace(0.0, 1.0, 12)
            chains[:, :, LAST_RADIUS] *= 1.01 * climb.radius_at(flown + spans).max(axis=1, keepdims=True)
        chains = chains.reshape(-1, 1, NEED + 1)
        states = self.evaluator.fly(np.repeat(before, len(steps), axis=0), chains, ends, effort.slack_m)
        feasible = np.flatnonzero(states[:, FAULT] == 0)
        feasible = feasible[
            np.argsort(states[feasible, COST] + _skipped_m(states[feasible], outline_m), kind="stable")
        ]
        legs, heading = states[feasible, LEGS], np.round(states[feasible, COURSE] / _HEADING_BIN_RAD)
        distinct = np.sort(np.unique(1000 * legs + heading, return_index=True)[1])[: effort.beam]
        kept = feasible[np.union1d(distinct, np.unique(legs, return_index=True)[1])]
        return [
            _Label(states[row], (*labels[row // len(steps)].chain, chains[row, 0].copy())) for row in kept
        ]


def _with_runs(chain: Floats) -> Floats:
    """With a straight of no length before each turn that leaves a fix, for `polish` to draw out."""
    leaves_fix = np.append(True, chain[:-1, PINNED] > 0) & (chain[:, KIND] != AHEAD)
    return np.insert(chain, np.flatnonzero(leaves_fix), manoeuvre(AHEAD), axis=0)


def _ways(effort: _Effort) -> list[tuple[float, float]]:
    return [*((TOWARD, size) for size in effort.radii), (ARC, 0.0)]


def _skipped_m(states: Floats, outline_m: float) -> Floats:
    return np.asarray(_SKIP_COST * np.maximum(_KEPT_LENGTH * outline_m - states[:, FLOWN], 0.0))


def _outline(path: Floats, tolerance_m: float = _OUTLINE_M) -> tuple[Floats, Floats]:
    """Distances along a path without its wiggles, and that path."""
    simple = shapely.get_coordinates(shapely.simplify(shapely.LineString(path), tolerance_m))
    return distances_along(simple), simple


def _stations(path: Floats, count: int) -> Floats:
    """Rows of x, y, heading and distance along the outline. They crowd where the path bends, and early on."""
    along, simple = _outline(path, 100.0)
    if along[-1] < 1.0:
        return np.empty((0, 4))
    fine = np.linspace(0.0, along[-1], 400)
    bends = np.abs(np.diff(np.unwrap(np.arctan2(*np.diff(simple, axis=0).T))))
    width = max(3000.0, along[-1] / 200)
    bent = np.exp(-(((fine[:, None] - along[1:-1]) / width) ** 2)) @ np.minimum(bends, 1.0)
    early = 1 / (fine + 25_000.0)
    share = np.cumsum(early / early.sum() + 0.7 * bent / (bent.sum() + 1e-9))
    at = np.interp(np.arange(1, count + 1) / (count + 1), share / share[-1], fine)
    x_m, y_m = (np.interp(at + np.array([[0.0], [-700.0], [700.0]]), along, values) for values in simple.T)
    heading = np.arctan2(y_m[2] - y_m[1], x_m[2] - x_m[1])
    return np.column_stack([x_m[0], y_m[0], heading, at * _outline(path)[0][-1] / along[-1]])


def _tube(path: Floats, field_grid: Grid, cost: Floats) -> tuple[Grid, Floats]:
    """The cost of a metre about a path: 1, plus the straying, plus the cost above that of the path nearby.

    Being quieter than the path earns nothing, so the fit does not do the planner's work for it.
    """
    from scipy.ndimage import distance_transform_edt

    margin = 12_000.0
    area = np.prod(np.ptp(path, axis=0) + 2 * margin)
    grid = Grid.around(path[:, 0], path[:, 1], margin, max(250.0, float(np.sqrt(area / _TUBE_CELLS))))
    along = distances_along(path)
    samples = np.arange(0.0, along[-1] + grid.cell_m, grid.cell_m / 3)
    on_path = [np.interp(samples, along, values) for values in path.T]
    cells = ((on_path[1] - grid.south_m) // grid.cell_m, (on_path[0] - grid.west_m) // grid.cell_m)
    sample_in = np.full(grid.shape, -1)
    sample_in[cells[0].astype(int), cells[1].astype(int)] = np.arange(len(samples))
    nearest = sample_in[
        tuple(distance_transform_edt(sample_in < 0, return_distances=False, return_indices=True))
    ]
    x_m, y_m = grid.centres()
    squared = (x_m - on_path[0][nearest]) ** 2 + (y_m - on_path[1][nearest]) ** 2
    louder = field_grid.sample(cost, x_m, y_m) - field_grid.sample(cost, *on_path)[nearest]
    return grid, 1.0 + _STRAY_COST * squared / (squared + _NEAR_M**2) + np.maximum(louder, 0.0)
