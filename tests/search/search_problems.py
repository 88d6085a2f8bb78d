"""Problems for the search's tests."""

import numpy as np
from pymoo.problems import get_problem

from quietclimb.altitude.search.problem import Scores, Space


class Counted:
    """A problem from a function of x, which counts its work and can be interrupted."""

    def __init__(self, space, objective_count, function, interrupt_after=np.inf):
        self.space = space
        self.objective_count = objective_count
        self.function = function
        self.interrupt_after = interrupt_after
        self.rows = self.noise_rows = self.calls = 0

    def evaluate(self, x, tolerated_violation):
        if self.rows >= self.interrupt_after:
            raise KeyboardInterrupt
        objectives, violation = self.function(x)
        lost = violation > tolerated_violation
        self.calls += 1
        self.rows += len(x)
        self.noise_rows += int((~lost).sum())
        return Scores(np.where(lost[:, None], np.nan, objectives), violation)


def box(lower, upper, dimension, integer=False):
    return Space(*(np.broadcast_to(part, dimension) for part in (lower, upper, integer)))


def from_pymoo(name, scale=1.0, **options):
    peer = get_problem(name, **options)

    def function(x):
        objectives, constraints = peer.evaluate(x, return_values_of=["F", "G"])
        return objectives * scale, np.maximum(constraints, 0).sum(axis=1)

    return Counted(box(peer.xl, peer.xu, peer.n_var), peer.n_obj, function)


def two_bowls(integer=True, **options):
    """Four variables from 0 to 9, pulled towards two corners, with a constraint that cuts the front."""

    def function(x):
        near = ((x - [1, 2, 1, 3]) ** 2 * [1.0, 1.3, 0.7, 2.1]).sum(axis=1)
        far = ((x - [8, 6, 9, 5]) ** 2 * [1.7, 0.9, 1.1, 0.6]).sum(axis=1)
        return np.column_stack([near, 1000 * far]), np.maximum(x[:, 0] + x[:, 2] - 12, 0)

    return Counted(box(0, 9, 4, integer), 2, function, **options)


def narrow_valley(dimension=30, ripple=0.0, condition=100.0):
    """Two rotated, ill-conditioned bowls of unlike scale in a thin feasible region; and feasible starts."""
    random = np.random.default_rng(0)
    rotation = np.linalg.qr(random.normal(size=(dimension, dimension)))[0]
    stretch = condition ** np.linspace(-0.25, 0.25, dimension)
    quiet, frugal = random.uniform(0.1, 0.9, (2, dimension))
    walls = random.normal(size=(dimension, 8)) / np.sqrt(dimension)

    def bowl(x, centre):
        z = (x - centre) @ rotation * stretch
        return (z**2 + ripple * (1 - np.cos(25 * z))).sum(axis=1)

    def function(x):
        objectives = np.column_stack([1000 * bowl(x, quiet), 500 + bowl(x, frugal)])
        return objectives, np.maximum(np.abs((x - 0.5) @ walls) - 0.08, 0).sum(axis=1)

    starts = 0.5 + 0.02 * random.normal(size=(4, dimension))
    problem = Counted(box(0, 1, dimension), 2, function)
    problem.walls = walls
    return problem, starts
