"""Local searches from several starts race for the quietest design within a fuel allowance.

Most of an evaluation's time would go on flying the trials, of which one or two decide. So a search flies only
those that have turned out to matter, and its leaders are checked in all of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...data.arrays import Bools, Floats
from ...data.compiled import side_by_side
from ...planners.legs.ways import differing
from ..search.population import Population
from ..search.problem import Problem, Scores
from ..search.single import Descent, Goal, judged
from ..search.staged import StagedSearch
from .encoding.joint import JointProblem

_SAMPLES = 40  # in a generation
_GENERATIONS = 9  # between two checks in all the trials
_RADIUS = 0.4  # of the encoding's own, as a start is already near the best of its way
_CHECKED = 3
_SAME_WAY_SHARE = 0.05  # of the distance flown: racers that have come this close are one
_PER_FAULT = 0.1
_PEELS = 4


def promise(designs: Population, goal: Goal, strictness: float = 1.0) -> Floats:
    """The goal's value, with something on top for the faults that a search has yet to mend."""
    value, violation = judged(Scores(designs.objectives, designs.violation), goal)
    return np.asarray(value + strictness * _PER_FAULT * (np.sqrt(violation) + violation / 2))


@dataclass(eq=False)
class Racer:
    """One search by CMA-ES. When it stalls it begins again at its `best`, which is checked in every trial."""

    problem: JointProblem
    staged: StagedSearch
    goal: Goal
    best: Population
    identity: tuple[object, ...]
    random: np.random.Generator
    trials: tuple[int, ...] = ()
    found: list[Population] = field(default_factory=list)
    _descent: Descent | None = None
    _narrowing: float = 1.0
    _memoized: dict[tuple[int, ...], Problem] = field(default_factory=dict)

    @property
    def standing(self) -> tuple[float, float]:
        value, violation = judged(Scores(self.best.objectives, self.best.violation), self.goal)
        return float(violation[0]), float(value[0])

    def promise(self, strictness: float) -> float:
        return float(promise(Population.joined([self.best, *self.found[-1:]]), self.goal, strictness).min())

    def run(self, evaluations: int) -> Population:
        """Go on for so long, and return what is new."""
        first = len(self.found)
        if not self.found:
            self._check(self.best.x)
        for generations in np.diff(
            [*range(0, evaluations // _SAMPLES, _GENERATIONS), evaluations // _SAMPLES]
        ):
            for _ in range(generations):
                self._step()
            latest = Population.joined(self.found[-generations:])
            self._check(self._leaders(latest).x[:_CHECKED])
            self.staged.advance(generations * _SAMPLES)
        return Population.joined([self.best, *self.found[first:]])

    def _step(self) -> None:
        if self._descent is None or self._descent.has_ended:
            if self._descent:
                self._narrowing = 0.3 * self._narrowing if self._descent.has_strayed else 1.0
            radius, is_feasible = (
                self._narrowing * _RADIUS * self.problem.encoding.radius,
                self.standing[0] == 0,
            )
            self._descent = Descent(
                self.problem.space, self.best.x[0], radius, _SAMPLES, self.random, is_feasible
            )
        if self.trials not in self._memoized:
            problem = self.problem.in_trials(self.trials)
            self._memoized[self.trials] = self.staged.memoized(problem, (*self.identity, self.trials))
        scored = Population.scored(self._memoized[self.trials], self._descent.ask(), np.inf)
        self._descent.tell(*judged(Scores(scored.objectives, scored.violation), self.goal))
        self.found.append(scored)

    def _leaders(self, scored: Population) -> Population:
        return scored[np.lexsort(judged(Scores(scored.objectives, scored.violation), self.goal))]

    def _check(self, x: Floats) -> None:
        checked, by_trial = self.problem.in_full(x)
        self.best = self._leaders(self.best + checked)[:1]
        if by_trial[0].max(initial=0.0) > by_trial[0, self.trials].max(initial=0.0):
            self.trials = (*self.trials, int(by_trial[0].argmax()))
            if self._descent:
                self._descent.forget_best()


def heats(racers: Sequence[Racer], evaluations: int) -> list[Racer]:
    """The better half, of those that go different ways, goes on each time. Returns them all, the winner
    first.

    Every heat has the same share of the evaluations, and its racers run side by side.
    """
    running, count = list(racers), max((len(racers) - 1).bit_length(), 1)
    for heat in range(count):
        side_by_side([partial(racer.run, evaluations // count // len(running)) for racer in running])
        leader = min(running, key=lambda racer: racer.standing)
        running.sort(key=lambda racer: (racer is not leader, racer.promise(1.5**heat)))
        encoding = running[0].problem.encoding
        tracks = encoding.decode(np.vstack([racer.best.x for racer in running]))[0]
        apart = differing(tracks, encoding.track.initial.length_m, len(running), _SAME_WAY_SHARE).tolist()
        running = [running[n] for n in dict.fromkeys([*apart, *range(len(running))])][
            : (len(running) + 1) // 2
        ]
    return sorted(racers, key=lambda racer: racer.standing)


def confirmed(problem: JointProblem, checked: Population, unchecked: Population) -> Population:
    """The designs, without those at the front that fail in a trial which their search left out."""
    unchecked = unchecked.feasible()
    for _ in range(_PEELS):
        ahead = _undominated(unchecked, checked.front())
        front = unchecked[ahead].front()
        if front:
            checked += problem.in_full(front.x)[0]
            unchecked = unchecked[~np.isin(unchecked.objectives[:, 0], front.objectives[:, 0])]
    return checked + unchecked[~_undominated(unchecked, checked.front())]


def _undominated(designs: Population, front: Population) -> Bools:
    """Which designs are quieter than all on the front that burn no more."""
    fuel_kg, noise = designs.objectives.T
    to_beat = np.append(np.inf, front.objectives[:, 1])[
        np.searchsorted(front.objectives[:, 0], fuel_kg, "right")
    ]
    return np.asarray(noise < to_beat)
