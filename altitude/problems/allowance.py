"""The goal of `refine`: the least noise within a fuel allowance, and the price that keeps a search to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...data.arrays import Floats
from ..search.front import knee
from ..search.population import Population
from ..search.problem import Scores
from ..search.single import Goal, judged
from .solution import Solution, front_of, objectives_of

_FUEL_SCALE = 0.03  # the share over the allowance that counts as one unit of violation
_FUEL_WEIGHT = 0.1  # so that controls which nobody hears settle at their thriftiest
_PER_FAULT = 0.25  # of the noise. A start that must save much fuel seldom stays on its way
_STIFFNESS = 1000.0  # the price rises by 10 for each 1 % of fuel over the allowance
_SOFT_SHARE = 0.7  # of a run
_LEARNING_RATE = 0.02  # a population follows its price slowly, so a faster one overshoots
_LEADING_SHARE = 0.2  # of a population: the price follows their fuel


def allowance_kg(given: Sequence[Solution], reference: Solution | None) -> float:
    """The reference's fuel, or else that at the knee of the designs given."""
    if reference:
        return reference.comparable_fuel_kg
    objectives = objectives_of(front_of(given) or given)
    return float(objectives[knee(objectives), 0])


@dataclass(frozen=True)
class QuietestWithin:
    """A `Goal` on rows of fuel and noise."""

    fuel_kg: float
    noise_scale: float

    @classmethod
    def among(cls, fuel_kg: float, starts: Population) -> "QuietestWithin":
        """The starts give the noise its scale, whatever its unit and zero."""
        noise = starts.objectives[:, 1]
        scale = float(min(np.ptp(noise), abs(np.quantile(noise, 0.1)))) or float(np.ptp(noise)) or 1.0
        return cls(fuel_kg, scale)

    def share_over(self, objectives: Floats) -> Floats:
        return objectives[:, 0] / self.fuel_kg - 1

    def __call__(self, objectives: Floats) -> tuple[Floats, Floats]:
        over = self.share_over(objectives)
        return objectives[:, 1] / self.noise_scale + _FUEL_WEIGHT * over, over / _FUEL_SCALE

    def best(self, designs: Population) -> Floats:
        value, violation = judged(Scores(designs.objectives, designs.violation), self)
        return np.asarray(designs.x[np.lexsort((value, violation))[0]])

    def by_promise(self, designs: Population) -> Population:
        """In the order of their value, plus a price for the faults that a search has yet to mend."""
        value, violation = judged(Scores(designs.objectives, designs.violation), self)
        return designs[np.argsort(value + _PER_FAULT * (np.sqrt(violation) + violation / 2), kind="stable")]


@dataclass
class FuelPrice:
    """What a share of fuel is worth in noise: the multiplier of an augmented Lagrangian (Rockafellar, 1974).

    Against a hard limit, a design gets no credit for saving fuel that it could then spend on quiet, and a
    quiet way that still burns too much dies out before it is shortened. At a price, both can happen.
    """

    limit: QuietestWithin
    softness: float = 1.0  # by which the stiffness is divided at first
    until: float = 0.85  # the share of a run after which the allowance is a hard limit
    price: float = 0.0

    def next_goal(self, best_first: Population, spent: float) -> Goal:
        """The price rises while the leaders burn too much, and falls while they have fuel to spare."""
        if spent >= self.until:
            return self.limit
        stiffness = _STIFFNESS / self.softness ** max(1 - spent / _SOFT_SHARE, 0.0)
        if leaders := best_first[: 1 + int(_LEADING_SHARE * len(best_first))].feasible():
            over = float(self.limit.share_over(leaders.objectives).mean())
            self.price = max(self.price + _LEARNING_RATE * stiffness * over, 0.0)
        offset = self.price / stiffness

        def goal(objectives: Floats) -> tuple[Floats, Floats]:
            over = np.maximum(self.limit.share_over(objectives) + offset, 0.0)
            return self.limit(objectives)[0] + stiffness / 2 * over * over, np.zeros(len(over))

        return goal
