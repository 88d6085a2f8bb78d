"""One goal by L-SHADE (Tanabe and Fukunaga, 2014), with feasible points beating infeasible ones.

It is differential evolution that learns its two rates from its successes, and shrinks its population. No
member is ever replaced by a worse point, so it holds on to a thin feasible region.
"""

import numpy as np

from ...data.arrays import Floats
from .single import Goal, judged
from .task import Task

_LAST_POPULATION = 20
_LEADING_SHARE = 0.15  # children are drawn towards one of these best members
_REMEMBERED = 6  # generations whose successful rates are drawn from
_RETIRED_SHARE = 1.4  # of the population: replaced members, kept to widen the differences


def shade(task: Task, goal: Goal, radius: Floats) -> None:
    """The population is the starts, filled up with points around the first.

    Those scatter by `radius` times each variable's range.
    """
    space, random = task.space, task.random
    scatter = random.standard_normal((max(task.population - len(task.starts), 0), space.dimension))
    x = np.vstack(
        [task.starts, space.nearest(task.starts[0] + radius * (space.upper - space.lower) * scatter)]
    )
    value, violation = judged(task.evaluate(x), goal)
    first_size, retired = len(x), x[:0]
    memory = np.tile([0.5, 0.9], (_REMEMBERED, 1))  # the scale F and the crossover rate
    while True:
        size = round(first_size + min(_LAST_POPULATION - first_size, 0) * task.spent())
        best_first = np.lexsort((value, violation))[:size]
        x, value, violation = x[best_first], value[best_first], violation[best_first]
        centres = memory[random.integers(_REMEMBERED, size=size)]
        scale = np.minimum(np.abs(centres[:, 0] + 0.1 * random.standard_cauchy(size)), 1)
        rate = np.clip(random.normal(centres[:, 1], 0.1), 0, 1)
        children = space.nearest(_children(x, retired, scale, rate, random))
        new_value, new_violation = judged(task.evaluate(children, violation), goal)
        won = (new_violation < violation) | ((new_violation == violation) & (new_value < value))
        if won.any():
            memory = np.vstack([memory[1:], [_lehmer_mean(scale[won]), _lehmer_mean(rate[won])]])
            retired = random.permutation(np.vstack([retired, x[won]]))[: int(_RETIRED_SHARE * size)]
            x[won], value[won], violation[won] = children[won], new_value[won], new_violation[won]


def _children(x: Floats, retired: Floats, scale: Floats, rate: Floats, random: np.random.Generator) -> Floats:
    """DE/current-to-pbest/1 with binomial crossover, from members sorted best first."""
    size, dimension = x.shape
    leaders = x[random.integers(max(2, round(_LEADING_SHARE * size)), size=size)]
    others = np.vstack([x, retired])
    difference = x[random.permutation(size)] - others[random.integers(len(others), size=size)]
    crossed = random.random(x.shape) < rate[:, np.newaxis]
    crossed[np.arange(size), random.integers(dimension, size=size)] = True
    return np.where(crossed, x + scale[:, np.newaxis] * (leaders - x + difference), x)


def _lehmer_mean(values: Floats) -> float:
    return float(np.sum(values**2) / max(np.sum(values), 1e-9))
