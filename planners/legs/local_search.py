"""Differential evolution on the numbers in a chain of manoeuvres."""

import numpy as np

from ...data.arrays import Bools, Floats
from .manoeuvres import (
    AHEAD,
    BREACH,
    COST,
    FAULT,
    KIND,
    LAST_RADIUS,
    ONTO,
    PINNED,
    RADIUS,
    RUN,
    SHORT,
    TO_X,
    TO_Y,
    TOWARD,
    ManoeuvreEvaluator,
)

_POPULATION = 32
_ELITE = 4
_CROSSOVER = 0.9
_FAULT_COST = 300.0  # for a metre against the rules, in metres
_SHORT_COST = 50.0


def score(states: Floats) -> Floats:
    """Cost with penalties, which lead a search towards tracks that keep the rules."""
    fault = states[:, FAULT] + 20.0 * (states[:, FAULT] > 0)
    short = states[:, SHORT] + 20.0 * (states[:, SHORT] > 0)
    breach = states[:, BREACH] + 200.0 * (states[:, BREACH] > 0)
    return np.asarray(states[:, COST] + _FAULT_COST * fault + _SHORT_COST * (short + breach))


def is_feasible(states: Floats) -> Bools:
    return np.asarray((states[:, FAULT] == 0) & (states[:, SHORT] == 0))


def polish(
    evaluator: ManoeuvreEvaluator, chain: Floats, spread_m: float, generations: int
) -> tuple[Floats, Floats]:
    """A better chain near this one, and its last state. A feasible chain beats every other.

    DE/current-to-pbest/1, from a fixed seed: the same path always gives the same legs.
    """
    kind, free = chain[:, KIND], np.zeros(chain.shape, bool)
    free[:, TO_X] = free[:, TO_Y] = (kind != AHEAD) & (chain[:, PINNED] == 0)
    free[:, RADIUS], free[:, LAST_RADIUS] = (kind == TOWARD) | (kind == ONTO), kind == ONTO
    free[:, RUN] = (kind == AHEAD) | (chain[:, RUN] > 0)
    random = np.random.default_rng(0)
    shape = (_POPULATION, int(free.sum()))
    chains = np.repeat(chain[np.newaxis], _POPULATION, axis=0)
    best = (True, np.inf), chain, evaluator.whole(chain[np.newaxis])[0]

    def scored(numbers: Floats) -> Floats:
        nonlocal best
        chains[:, free] = numbers
        states = evaluator.whole(chains)
        scores, infeasible = score(states), ~is_feasible(states)
        first = np.lexsort((scores, infeasible))[0]
        if (rank := (bool(infeasible[first]), float(scores[first]))) < best[0]:
            best = rank, chains[first].copy(), states[first]
        return scores

    members = chain[free] + spread_m * np.linspace(0, 1, _POPULATION)[:, None] * random.normal(size=shape)
    scores = scored(members)
    for _ in range(generations):
        elite = members[np.argsort(scores, kind="stable")[random.integers(_ELITE, size=_POPULATION)]]
        one, other = members[random.integers(_POPULATION, size=(2, _POPULATION))]
        moved = members + random.uniform(0.4, 1.0, (_POPULATION, 1)) * (elite - members + one - other)
        trials = np.where(random.random(shape) < _CROSSOVER, moved, members)
        trial_scores = scored(trials)
        better = trial_scores < scores
        members[better], scores[better] = trials[better], trial_scores[better]
    return best[1], best[2]
