"""Tracks as chains of manoeuvres that end exactly where they aim, flown and priced in compiled code.

The fit and the detours both search over such chains: a manoeuvre is a row of numbers, and so is the state of
a track after it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.compiled import jitable
from ...data.cores import in_parallel
from ...data.features import Fix
from ...data.grid import Grid
from ...data.track import Leg, Track, Tracks
from ...data.units import NM
from ..criteria.design import Criteria
from ..criteria.formulas import least_leg_m
from ..graph.problem import RoutingProblem
from ..obstacles.collision import CLEAR, MAX_PAD_M, PIECE_M, Barriers, is_open, kernel, piece_blocker
from ..procedures.coded_leg import LONGEST_ARC_RAD, ON_FIX_M

# Kinds of manoeuvre.
AHEAD = 0.0  # straight on for RUN
TOWARD = 1.0  # turn, then straight to the point; a negative RADIUS turns the long way round
ARC = 2.0  # the one arc that reaches the point
ONTO = (
    3.0  # turn, straight, turn onto HEADING, then RUN straight to the point; radii are positive to the left
)

BEND = 4.0  # on for RUN, with RADIUS holding the curvature

# Columns of a manoeuvre. PINNED marks a fix, which the track reaches only after NEED from brake release.
KIND, TO_X, TO_Y, RADIUS, LAST_RADIUS, RUN, HEADING, PINNED, NEED = range(9)
# Columns of a state. FAULT is the length flown against the rules, and SHORT what is missing from the needs.
X, Y, COURSE, FLOWN, COST, FAULT, SHORT, LEGS, CURVATURE, STRAIGHT, TURNED, ON_FIX = range(12)
BREACH = 12  # of the design criteria, by a whole track, in metres or their like

_LEG_COST_M = 1500.0
_RADIAN_M = 700.0  # the cost of a radian of turn
_SHORT_TURN_M = 600.0  # a shorter turn pays for what it lacks, so that slight ones are flown wide
_WIDEST_M = 40_000.0
_BREACH_M = 2000.0
_NO_LEG_M = 1e-3
_TABLE_STEP_M = 100.0
_SLACK_M = 5.0  # beyond the margins, for the rounding in whatever is made of the track


class _Tables(NamedTuple):
    west_m: float  # the centre of the first cell
    south_m: float
    cell_m: float
    unit_cost: Floats  # of a metre, by [layer, row, column]
    layer: Ints  # for each step of the distance flown
    radius_m: Floats  # the most within each step of the distance flown
    straight_m: Floats  # what a straight leg must hold for each turn that it joins
    max_legs: int
    least_arc_m: float  # a shorter turn is widened


@dataclass(frozen=True, eq=False)
class ManoeuvreEvaluator:
    """Flies manoeuvres on from the end of the initial leg."""

    initial: Track
    start: Floats
    barriers: Barriers
    tables: _Tables
    criteria: Criteria | None

    @classmethod
    def of(
        cls, problem: RoutingProblem, grid: Grid, unit_cost: Floats, layers_from_m: Floats | None = None
    ) -> "ManoeuvreEvaluator":
        """With the cost of a metre on a grid, or on layers that each hold from a distance flown."""
        climb, rules = problem.climb, problem.departure.rules
        distance = np.arange(0.0, climb.distance_m[-1] + 3 * _TABLE_STEP_M, _TABLE_STEP_M)
        radius = climb.radius_at(distance)
        radius = np.maximum(radius[:-1], radius[1:])
        np.maximum.at(radius, (climb.distance_m / _TABLE_STEP_M).astype(int), climb.turn_radius_m)
        speed = np.maximum.accumulate(np.interp(distance[1:], climb.distance_m, climb.ground_speed_ms))
        origin = float(grid.x_m[0]), float(grid.y_m[0]), float(grid.cell_m)
        unit_cost = np.pad(np.array(unit_cost, float, ndmin=3), ((0, 0), (0, 1), (0, 1)), mode="edge")
        edges_m = np.zeros(1) if layers_from_m is None else layers_from_m
        layer = np.searchsorted(edges_m[1:], np.arange(0.0, edges_m[-1] + 2 * _TABLE_STEP_M, _TABLE_STEP_M))
        straight_m, least_arc_m = (
            rules.min_leg_s * speed,
            rules.min_arc_length_nm * NM * (rules.criteria == "rnp1"),
        )
        if rules.is_procedure:
            straight_m = np.maximum(straight_m, least_leg_m(0.0) / 2)
        tables = _Tables(*origin, unit_cost, layer, radius, 1.02 * straight_m, rules.max_legs, least_arc_m)
        return cls(
            problem.initial,
            _state_after(problem.initial, problem.departure.first_fix),
            problem.obstacles.barriers,
            tables,
            problem.criteria,
        )

    def fly(self, states: Floats, chains: Floats, ends: bool, slack_m: float = math.inf) -> Floats:
        """The state after each chain [track, manoeuvre, column], which `ends` the track or does not.

        With a finite `slack_m`, a chain is given up at its first fault, or once it costs that much more than
        an earlier one of no more legs.
        """
        return self._fly(states, chains, ends, slack_m)[0]

    def step(self, states: Floats, steps: Floats, ends: bool) -> tuple[Floats, Floats]:
        """Each state after its own one manoeuvre, and that one's four legs. A fault ends the walk."""
        after, legs = np.empty_like(states), np.empty((len(states), 4, 2))

        def work(first: int, stop: int) -> None:
            rows = slice(first, stop)
            after[rows], legs[rows, np.newaxis] = self._fly(
                states[rows], steps[rows, np.newaxis], ends, 1e200
            )

        in_parallel(work, len(states))
        return after, legs

    def whole(self, chains: Floats) -> Floats:
        """The last state of each chain from the start, held to the design criteria too."""
        states, legs = self._fly(self.start, chains, True, math.inf)
        if self.criteria and (drawn := states[:, FAULT] < math.inf).any():
            first = np.tile([(leg.length_m, leg.curvature) for leg in self.initial.legs], (drawn.sum(), 1, 1))
            legs = np.concatenate([first, legs[drawn].reshape(drawn.sum(), -1, 2)], axis=1)
            designed = self.criteria.design(Tracks(self.initial.start, legs[..., 0], legs[..., 1]))
            states[drawn, BREACH] = _BREACH_M * self.criteria.total(designed)
        return states

    def track(self, chain: Floats) -> Track:
        legs = self._fly(self.start, chain[np.newaxis], True, math.inf)[1]
        return self.initial.then(Leg(*leg) for leg in legs.reshape(-1, 2).tolist())

    def _fly(self, states: Floats, chains: Floats, ends: bool, slack_m: float) -> tuple[Floats, Floats]:
        after = np.array(np.broadcast_to(states, (len(chains), BREACH + 1)), order="C")
        legs, best = np.zeros((*chains.shape[:2], 4, 2)), np.full(self.tables.max_legs + 1, math.inf)
        _fly(self.tables, self.barriers, after, np.ascontiguousarray(chains), ends, slack_m, legs, best)
        return after, legs


def _state_after(initial: Track, first_fix: Fix | None) -> Floats:
    legs, end = initial.then(()).legs, initial.end
    state = np.zeros(BREACH + 1)
    state[[X, Y, COURSE, FLOWN]] = end.x_m, end.y_m, end.heading_rad, initial.length_m
    state[LEGS] = sum(1 + int(abs(leg.length_m * leg.curvature) / LONGEST_ARC_RAD) for leg in legs)
    if first_fix:
        ends_on_it = math.hypot(first_fix.x_m - end.x_m, first_fix.y_m - end.y_m) <= ON_FIX_M
        state[ON_FIX if ends_on_it else LEGS] += 1
    state[CURVATURE] = legs[-1].curvature if legs else math.nan
    if legs and not legs[-1].curvature:
        state[STRAIGHT], state[TURNED] = legs[-1].length_m, len(legs) > 1
    return state


def manoeuvre(kind: float, x_m: float = 0.0, y_m: float = 0.0, radius_m: float = 0.0) -> Floats:
    return np.array([kind, x_m, y_m, radius_m, 0.0, 0.0, 0.0, 0.0, 0.0])


def arrival(problem: RoutingProblem, index: int, radius_m: float) -> Floats:
    """The manoeuvre that ends on a fix. One onto a heading still lacks the radius of its last turn."""
    fix = problem.fixes[index]
    step = manoeuvre(TOWARD if fix.heading_rad is None else ONTO, fix.x_m, fix.y_m, radius_m)
    step[[HEADING, PINNED, NEED]] = fix.heading_rad or 0.0, 1.0, problem.needs_m[index]
    return step


@jitable
def _turn_m(from_rad: float, to_rad: float, radius_m: float) -> float:
    turn = ((to_rad - from_rad) * math.copysign(1.0, radius_m)) % (2 * math.pi)
    return 0.0 if turn > 2 * math.pi - 1e-9 else turn * abs(radius_m)


@jitable
def _shape(state: Floats, step: Floats, widening: float, last_widening: float, legs: Floats) -> bool:
    """Write a manoeuvre's four rows of length and curvature. False where it has no solution."""
    for leg in range(4):
        legs[leg, 0] = legs[leg, 1] = 0.0
    if step[KIND] in (AHEAD, BEND):
        legs[0, 0], legs[0, 1] = max(step[RUN], 0.0), step[RADIUS] if step[KIND] == BEND else 0.0
        return True
    # In axes along the track and to its left.
    cos, sin, east, north = math.cos(state[COURSE]), math.sin(state[COURSE]), step[TO_X], step[TO_Y]
    ahead = (east - state[X]) * cos + (north - state[Y]) * sin
    left = (north - state[Y]) * cos - (east - state[X]) * sin
    if step[KIND] == ARC:
        radius = (ahead * ahead + left * left) / (2 * left)
        legs[0, 0], legs[0, 1] = _turn_m(0.0, 2 * math.atan2(left, ahead), radius), 1 / radius
        return bool(abs(radius) <= _WIDEST_M)
    first, last, onto = widening * step[RADIUS] * math.copysign(1.0, left), 0.0, 0.0
    if step[KIND] == ONTO:
        first, last, onto = (
            widening * step[RADIUS],
            last_widening * step[LAST_RADIUS],
            step[HEADING] - state[COURSE],
        )
        legs[3, 0] = max(step[RUN], 0.0)
    # From the first turn's centre to the last's, which for a plain point is the point.
    dx = ahead - legs[3, 0] * math.cos(onto) - last * math.sin(onto)
    dy = left - legs[3, 0] * math.sin(onto) + last * math.cos(onto) - first
    squared = dx * dx + dy * dy - (last - first) ** 2
    if squared < 0 or max(abs(first), abs(last)) > _WIDEST_M:
        return False
    between = math.atan2(dy, dx) - math.atan2(last - first, math.sqrt(squared))
    legs[0, 0], legs[0, 1], legs[1, 0] = _turn_m(0.0, between, first), 1 / first, math.sqrt(squared)
    if step[KIND] == ONTO:
        legs[2, 0], legs[2, 1] = _turn_m(between, onto, last), 1 / last
    return True


@jitable
def _widening(tables: _Tables, leg: Floats) -> float:
    """What brings a turn that is too short for an RF leg up to that length."""
    if leg[1] == 0 or not _NO_LEG_M < leg[0] < tables.least_arc_m:
        return 1.0
    return float(max(min(1.02 * tables.least_arc_m / leg[0], 0.99 * _WIDEST_M * abs(leg[1])), 1.0))


@jitable
def _entry(table: Floats | Ints, distance_m: float) -> int:
    return min(int(distance_m / _TABLE_STEP_M), len(table) - 1)


@jitable
def _join(tables: _Tables, state: Floats, length_m: float, curvature: float) -> None:
    """Count a leg, and hold it and the one before it to the rules on radius and length."""
    here, turn = _entry(tables.radius_m, state[FLOWN]), abs(length_m * curvature)
    if curvature != state[CURVATURE]:
        state[COST] += _LEG_COST_M
    # As the coding table counts them: a fix ends a leg, and so does a very long turn.
    state[LEGS] += (curvature != state[CURVATURE] or state[ON_FIX] > 0) + int(turn / LONGEST_ARC_RAD)
    state[ON_FIX] = 0.0
    if curvature == 0:
        state[STRAIGHT] += length_m
        if state[CURVATURE] != 0:
            state[TURNED] = state[LEGS] > 1
    else:
        if state[STRAIGHT] > 0:
            state[FAULT] += max((1 + state[TURNED]) * tables.straight_m[here] - state[STRAIGHT], 0.0)
        widest = 0.0
        for entry in range(here, _entry(tables.radius_m, state[FLOWN] + length_m) + 1):
            widest = max(widest, tables.radius_m[entry])
        state[FAULT] += max(widest - 1 / abs(curvature), 0.0)
        state[COST] += _RADIAN_M * (turn + 4 * max(turn - math.pi, 0.0)) + max(_SHORT_TURN_M - length_m, 0.0)
        state[STRAIGHT] = 0.0
    state[CURVATURE] = curvature
    if state[LEGS] > tables.max_legs:
        state[FAULT] = math.inf


@jitable
def _walk(
    tables: _Tables, barriers: Barriers, state: Floats, length_m: float, curvature: float, limit: float
) -> None:
    """Fly a leg as chords, each padded by its distance from the arc."""
    longest = min(PIECE_M, math.sqrt(8 * (MAX_PAD_M - _SLACK_M) / 16 / (abs(curvature) + 1e-12)))
    pieces = int(length_m / longest) + 1
    step = length_m / pieces
    turn = step * curvature
    chord = step if curvature == 0 else 2 * math.sin(turn / 2) / curvature
    pad = step * abs(turn) / 8 + _SLACK_M
    dx, dy = chord * math.cos(state[COURSE] + turn / 2), chord * math.sin(state[COURSE] + turn / 2)
    cos, sin = math.cos(turn), math.sin(turn)
    x, y, flown, cost = state[X], state[Y], state[FLOWN], state[COST]
    for _ in range(pieces):
        unit_cost = tables.unit_cost[tables.layer[_entry(tables.layer, flown)]]
        u = min(max((x + dx / 2 - tables.west_m) / tables.cell_m, 0.0), unit_cost.shape[1] - 2.0)
        v = min(max((y + dy / 2 - tables.south_m) / tables.cell_m, 0.0), unit_cost.shape[0] - 2.0)
        column, row = int(u), int(v)
        lower = unit_cost[row, column] + (u - column) * (unit_cost[row, column + 1] - unit_cost[row, column])
        upper = unit_cost[row + 1, column] + (u - column) * (
            unit_cost[row + 1, column + 1] - unit_cost[row + 1, column]
        )
        cost += step * (lower + (v - row) * (upper - lower))
        near = not is_open(barriers, x + dx / 2, y + dy / 2, flown)
        if near and piece_blocker(barriers, x, y, x + dx, y + dy, flown, flown + step, pad) != CLEAR:
            state[FAULT] += step
        if limit < math.inf and (cost > limit or state[FAULT] > 0):
            state[FAULT] = math.inf
            return
        x, y, flown = x + dx, y + dy, flown + step
        dx, dy = dx * cos - dy * sin, dx * sin + dy * cos
    state[X], state[Y], state[FLOWN], state[COST] = x, y, flown, cost
    state[COURSE] += length_m * curvature


@kernel
def _fly(
    tables: _Tables,
    barriers: Barriers,
    states: Floats,
    chains: Floats,
    ends: bool,
    slack_m: float,
    legs: Floats,
    best: Floats,  # the least cost so far with at most so many legs
) -> None:
    for track in range(len(states)):
        state = states[track]
        for index in range(chains.shape[1]):
            step, rows = chains[track, index], legs[track, index]
            is_drawn = _shape(state, step, 1.0, 1.0, rows)
            first, last = _widening(tables, rows[0]), _widening(tables, rows[2])
            if is_drawn and step[KIND] != ARC and max(first, last) > 1:
                is_drawn = _shape(state, step, first, last, rows) or _shape(state, step, 1.0, 1.0, rows)
            if not is_drawn:
                state[FAULT] = math.inf
            for leg in range(4):
                length, curvature = rows[leg, 0], rows[leg, 1]
                if length >= _NO_LEG_M and state[FAULT] < math.inf:
                    _join(tables, state, length, curvature)
                    count = min(int(state[LEGS]) + (leg == 0), tables.max_legs)
                    limit = min(best[count], 1e300) + slack_m
                    _walk(tables, barriers, state, length, curvature, limit)
            state[ON_FIX] = max(state[ON_FIX], chains[track, index, PINNED])
            state[SHORT] += max(chains[track, index, NEED] - state[FLOWN], 0.0)
        if ends and state[STRAIGHT] > 0:
            least = state[TURNED] * tables.straight_m[_entry(tables.straight_m, state[FLOWN])]
            state[FAULT] += max(least - state[STRAIGHT], 0.0)
        if state[FAULT] == 0:
            for count in range(int(state[LEGS]), len(best)):
                best[count] = min(best[count], state[COST])
