"""CMA-ES with active weights, as in Hansen's tutorial (arXiv:1604.00772, appendix A).

The `cma` package, which the tests compare it with, holds Python's lock for several times as long in each
generation. Searches that run side by side would wait for each other.
"""

import math

import numpy as np

from ...data.arrays import Floats, Ints

_WORST_CONDITION = 1e14


class Strategy:
    """`deviations` are each variable's at the start. None falls below its `least`."""

    def __init__(self, mean: Floats, deviations: Floats, least: Floats, population: int) -> None:
        n, self._parents = len(mean), population // 2
        self.mean, self._scales, self._least, self._sigma = mean, deviations, least, 1.0
        weights = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        good, bad = weights[: self._parents], weights[self._parents :]
        self._mass = mass = good.sum() ** 2 / (good @ good)
        self._c_sigma = (mass + 2) / (n + mass + 5)
        self._damping = 1 + self._c_sigma + 2 * max(math.sqrt((mass - 1) / (n + 1)) - 1, 0)
        self._c_path = (4 + mass / n) / (n + 4 + 2 * mass / n)
        self._c_one = 2 / ((n + 1.3) ** 2 + mass)
        self._c_mu = min(1 - self._c_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
        against = min(
            1 + self._c_one / self._c_mu,
            1 + 2 * bad.sum() ** 2 / (bad @ bad) / (mass + 2),
            (1 - self._c_one - self._c_mu) / (n * self._c_mu),
        )
        self._weights = np.concatenate([good / good.sum(), -against * bad / bad.sum()])
        self._expected_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        self._covariance, self._axes, self._lengths = np.eye(n), np.eye(n), np.ones(n)
        self._sigma_path, self._path, self._generation = np.zeros(n), np.zeros(n), 0
        self._normal = self._steps = np.zeros((population, n))

    @property
    def deviations(self) -> Floats:
        return np.asarray(self._sigma * self._scales * np.sqrt(self._covariance.diagonal()))

    def ask(self, random: np.random.Generator) -> Floats:
        self._scales = self._scales * np.maximum(self._least / self.deviations, 1.0)
        self._normal = random.standard_normal(self._normal.shape)
        self._steps = (self._normal * self._lengths) @ self._axes.T
        return np.asarray(self.mean + self._sigma * self._scales * self._steps)

    def tell(self, best_first: Ints) -> None:
        """Take the rows that `ask` gave, in order of merit."""
        normal, steps, n = self._normal[best_first], self._steps[best_first], len(self.mean)
        good, c_sigma, c_path = self._weights[: self._parents], self._c_sigma, self._c_path
        step, whitened = good @ steps[: self._parents], self._axes @ (good @ normal[: self._parents])
        self.mean = self.mean + self._sigma * self._scales * step
        self._generation += 1

        self._sigma_path = (1 - c_sigma) * self._sigma_path + math.sqrt(
            c_sigma * (2 - c_sigma) * self._mass
        ) * whitened
        norm = math.sqrt(self._sigma_path @ self._sigma_path) / self._expected_norm
        is_steady = norm / math.sqrt(1 - (1 - c_sigma) ** (2 * self._generation)) < 1.4 + 2 / (n + 1)
        self._sigma *= math.exp(min(c_sigma / self._damping * (norm - 1), 1.0))
        self._path = (1 - c_path) * self._path + is_steady * math.sqrt(
            c_path * (2 - c_path) * self._mass
        ) * step

        weights = np.where(
            self._weights < 0, self._weights * n / (normal * normal).sum(axis=1), self._weights
        )
        kept = (
            1 - self._c_one * (1 - (not is_steady) * c_path * (2 - c_path)) - self._c_mu * self._weights.sum()
        )
        learnt = self._c_one * np.outer(self._path, self._path) + self._c_mu * (weights * steps.T) @ steps
        variances, self._axes = np.linalg.eigh(kept * self._covariance + learnt)
        variances = np.maximum(variances, variances[-1] / _WORST_CONDITION)
        self._covariance, self._lengths = (self._axes * variances) @ self._axes.T, np.sqrt(variances)
