"""Where to send a route that is too short for its climb: a wide detour over few people.

A *sketch* is a track through the fixes with up to three further turning points, as long as the climb needs.
The planner is then asked for a path by way of the sketch's turns.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...data.arrays import Floats
from ...data.features import Fix
from ...data.track import Track
from ..geometry.loops import has_loop
from ..graph.problem import RoutingProblem
from ..obstacles.map import distances_along
from .local_search import is_feasible, polish, score
from .manoeuvres import (
    AHEAD,
    HEADING,
    KIND,
    LAST_RADIUS,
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

_DRAWS = 1200
_SHORTLIST = 16
_POLISHED = 2  # of each number of turning points
_WIDE = 1.25  # sketches turn this much wider than they must, which leaves the planner room


@dataclass(frozen=True, eq=False)
class Sketch:
    chain: Floats
    track: Track
    feasible: bool  # it keeps every rule itself
    waypoints: tuple[tuple[Fix, ...], ...]  # to be passed before each fix


def sketches(problem: RoutingProblem, cost: Floats, length_m: float) -> list[Sketch]:
    """Detours of at least `length_m` from brake release, the best first."""
    wide = replace(problem.climb, turn_radius_m=_WIDE * problem.climb.turn_radius_m)
    for version in (replace(problem, climb=wide), problem):
        found = _search(version, ManoeuvreEvaluator.of(version, problem.field.grid, cost), length_m)
        if any(sketch.feasible for sketch in found):
            break
    return found


def _search(problem: RoutingProblem, evaluator: ManoeuvreEvaluator, length_m: float) -> list[Sketch]:
    random, ranked = np.random.default_rng(0), []
    for turns in (1, 2, 3):
        chains = _draw(problem, length_m, turns, random)
        scores = score(evaluator.whole(chains))
        best = [row for row in np.argsort(scores, kind="stable")[:_SHORTLIST] if scores[row] < math.inf]
        for row in sorted(best, key=lambda row: has_loop(evaluator.track(chains[row])))[:_POLISHED]:
            chain, end = polish(evaluator, chains[row], 3000.0, 40)
            track, feasible = evaluator.track(chain), bool(is_feasible(end[np.newaxis])[0])
            ranked.append(((not feasible, has_loop(track), float(score(end[np.newaxis])[0])), chain, track))
    ranked.sort(key=lambda entry: entry[0])
    return [
        Sketch(chain, track, not rank[0], _waypoints(problem, evaluator, chain))
        for rank, chain, track in ranked[:3]
    ]


def _draw(problem: RoutingProblem, length_m: float, turns: int, random: np.random.Generator) -> Floats:
    """Random chains, with `turns` turning points in the longest stretch before a fix that comes too soon."""
    needs, along = np.append(problem.needs_m[:-1], length_m), distances_along(problem.corners)
    short = needs - problem.initial.length_m - along[1:]
    stretch = int(np.argmax(np.diff(along)[: np.argmax(short >= min(short.max(), 0.0)) + 1]))
    radius = 1.01 * problem.radius_m(
        problem.initial.length_m, max(length_m, problem.initial.length_m + along[-1])
    )
    steps = [arrival(problem, index, radius) for index in range(len(problem.fixes))]
    steps[stretch:stretch] = [manoeuvre(TOWARD, radius_m=radius)] * turns
    chains = np.tile([manoeuvre(AHEAD), *steps], (_DRAWS, 1, 1))
    chains[:, 0, RUN] = np.maximum(random.uniform(-2.0, 2.5, _DRAWS), 0.0) * radius
    early = 1.01 * problem.radius_m(problem.initial.length_m, problem.initial.length_m + 3 * radius)
    chains[:, 1, RADIUS] = np.where(random.random(_DRAWS) < 0.5, early, radius)
    chains[:, -1, NEED] = length_m
    for index, step in enumerate(np.flatnonzero(chains[0, :, PINNED])):
        if (heading := problem.through_heading_rad(index)) is not None:
            chains[::2, step, KIND], chains[:, step, HEADING] = ONTO, heading
    onto = chains[:, :, KIND] == ONTO
    for column in (RADIUS, LAST_RADIUS):
        chains[onto, column] = radius * random.choice([-1.0, 1.0], onto.sum())
    ends = problem.corners[stretch : stretch + 2]
    wanted = math.dist(*ends) + max(short.max(), 0.0)
    # A turn ends further on than the point where it begins, so the points' own polyline is the shorter.
    lengths = np.maximum(wanted - random.uniform(0.0, 1.0, _DRAWS) * min(4 * radius, wanted / 2), 0.0)
    points = _bows(ends, lengths, turns, random)
    west, south, east, north = problem.field.grid.bounds
    chains[:, 1 + stretch : 1 + stretch + turns, TO_X] = np.clip(points[..., 0], west, east)
    chains[:, 1 + stretch : 1 + stretch + turns, TO_Y] = np.clip(points[..., 1], south, north)
    return chains


def _bows(ends: Floats, lengths_m: Floats, turns: int, random: np.random.Generator) -> Floats:
    """[draw, turn, x or y]: points off to one side, on polylines between the ends of about these lengths."""
    count = len(lengths_m)
    base = ends[0] + np.sort(random.random((count, turns, 1)), axis=1) * (ends[1] - ends[0])
    fan = random.uniform(-1.0, 1.0, (count, 1)) * np.linspace(-1.0, 1.0, turns)
    angle = random.uniform(0.0, 2 * math.pi, (count, 1)) + fan
    away = random.uniform(0.5, 1.0, (count, turns, 1)) * np.stack([np.cos(angle), np.sin(angle)], axis=-1)
    low, high = np.zeros(count), lengths_m.copy()
    for _ in range(12):
        size = (low + high) / 2
        points = base + size[:, None, None] * away
        line = np.concatenate(
            [np.tile(ends[0], (count, 1, 1)), points, np.tile(ends[1], (count, 1, 1))], axis=1
        )
        too_long = np.linalg.norm(np.diff(line, axis=1), axis=-1).sum(axis=1) > lengths_m
        low, high = np.where(too_long, low, size), np.where(too_long, size, high)
    return np.asarray(points)


def _waypoints(
    problem: RoutingProblem, evaluator: ManoeuvreEvaluator, chain: Floats
) -> tuple[tuple[Fix, ...], ...]:
    """The middle of each turn that begins on a turning point, unless it crowds its neighbours."""
    track, found = evaluator.track(chain), []
    reached = [evaluator.track(chain[: index + 1]).length_m for index in range(len(chain))]
    pinned = np.flatnonzero(chain[:, PINNED])
    leg_ends = np.cumsum([leg.length_m for leg in track.legs])
    for first, fix in zip(np.append(0, pinned[:-1]), pinned, strict=True):
        last_m, passed = reached[first] if first else problem.initial.length_m, []
        for index in range(first + 1, fix):
            leg = min(int(np.searchsorted(leg_ends, reached[index] + 1.0)), len(leg_ends) - 1)
            middle = (reached[index] + leg_ends[leg]) / 2
            room = 2 * float(problem.climb.radius_at(middle))
            if last_m + room < middle < reached[fix] - room:
                x_m, y_m, heading = map(float, track.at(middle))
                passed.append(Fix("a turning point", x_m, y_m, heading_rad=heading))
                last_m = middle
        found.append(tuple(passed))
    return tuple(found)
