"""Measurements against time, as feeds give them: uneven, with gaps, repeats and spikes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import solveh_banded

from ...arrays import Bools, Floats, Ints

_LOOK_BACK = 40  # runs of samples that one bad patch may span
_SHORTEST_STRETCH, _MOST_STRETCHES = 6, 200
_ROUNDS = 6
_GAP_S = 15.0


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values at strictly rising times. A position has two columns."""

    time_s: Floats
    values: Floats

    @classmethod
    def of(cls, time_s: Floats, values: Floats) -> "Series":
        """The known values in order of time. Of several at one time, the first."""
        known = np.isfinite(time_s) & np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
        times, first = np.unique(time_s[known], return_index=True)
        return cls(times, values[known][first])

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, chosen: Bools | Ints | slice) -> "Series":
        return Series(self.time_s[chosen], self.values[chosen])

    def between(self, start_s: float, end_s: float) -> "Series":
        return self[np.searchsorted(self.time_s, start_s) : np.searchsorted(self.time_s, end_s, "right")]

    def then(self, later: "Series") -> "Series":
        return Series.of(np.r_[self.time_s, later.time_s], np.concatenate([self.values, later.values]))

    def at(self, time_s: Floats | float) -> Floats:
        return np.asarray(np.interp(time_s, self.time_s, self.values))


def size(values: Floats) -> Floats:
    """The length of each row, or the magnitude of each number."""
    return np.asarray(np.hypot(values[:, 0], values[:, 1]) if values.ndim == 2 else np.abs(values))


def off_chord(series: Series) -> Floats:
    """How far each sample but the first and last lies from steady motion between its neighbours."""
    time_s, values = series.time_s, series.values
    share = (time_s[1:-1] - time_s[:-2]) / (time_s[2:] - time_s[:-2])
    return size(values[1:-1] - values[:-2] - ((values[2:] - values[:-2]).T * share).T)


def without_repeats(series: Series) -> Series:
    """A feed that hears nothing new repeats what it last heard."""
    changed = np.ones(len(series), bool)
    changed[1:] = size(np.diff(series.values, axis=0)) > 0
    return series[changed]


def stretches(series: Series, slack: float, rate: float) -> list[Series]:
    """The longest chain of samples with no impossible jump, and any long ones wholly before or after it.

    `rate` bounds how fast the value changes, and `slack` allows for noise in it. They come in order of time.
    """
    found: list[Series] = []
    left = [series]
    while left and len(found) < _MOST_STRETCHES:
        part = left.pop()
        kept = _longest_chain(part, slack, rate) if len(part) > 2 else np.ones(len(part), bool)
        if found and kept.sum() < _SHORTEST_STRETCH:
            continue
        found.append(part[kept])
        if len(chain := np.flatnonzero(kept)):
            left += [rest for rest in (part[chain[-1] + 1 :], part[: chain[0]]) if len(rest)]
    return sorted(found, key=lambda stretch: stretch.time_s[:1].sum())


def without_spikes(series: Series, slack: float, acceleration: float, jitter_s: float) -> Series:
    """The samples that an aircraft can join, given a bound on the value's acceleration.

    `slack` allows for noise in the value, and `jitter_s` for noise in its time.
    """
    for _ in range(_ROUNDS):
        if len(series) < 3:
            break
        before, after = np.diff(series.time_s)[:-1], np.diff(series.time_s)[1:]
        speed = size(series.values[2:] - series.values[:-2]) / (before + after)
        excess = np.pad(off_chord(series) / (slack + jitter_s * speed + acceleration * before * after / 2), 2)
        # A spike puts its neighbours off their chords too, so only the worst of them goes.
        spike = (excess[1:-1] > 1) & (excess[1:-1] >= excess[:-2]) & (excess[1:-1] > excess[2:])
        if not spike.any():
            break
        series = series[~spike]
    return series


def _longest_chain(series: Series, slack: float, rate: float) -> Bools:
    """Cut at each impossible jump, and keep the runs that join up into the most samples."""
    time_s, values = series.time_s, series.values
    jumps = np.flatnonzero(size(np.diff(values, axis=0)) > slack + rate * (np.diff(time_s) + 1.0))
    firsts, lasts = np.r_[0, jumps + 1], np.r_[jumps, len(series) - 1]
    total, previous, best = lasts - firsts + 1, np.full(len(firsts), -1), 0
    for run, first in enumerate(firsts[1:], 1):
        earlier = np.r_[best, max(0, run - _LOOK_BACK) : run]
        reach = slack + rate * (time_s[first] - time_s[lasts[earlier]] + 1.0)
        joinable = earlier[size(values[lasts[earlier]] - values[first]) <= reach]
        if len(joinable):
            previous[run] = joinable[np.argmax(total[joinable])]
            total[run] += total[previous[run]]
        best = run if total[run] > total[best] else best
    kept = np.zeros(len(series), bool)
    while best >= 0:
        kept[firsts[best] : lasts[best] + 1] = True
        best = previous[best]
    return kept


def smooth(
    grid_s: Floats,
    series: Series,
    noise: float,
    jerk: Floats | float,
    rates: Series | None = None,
    rate_noise: float = 1.0,
) -> Floats:
    """A robust Whittaker smoother on a grid of whole seconds. It finds the f that minimises

        sum w ((f(t) - value) / noise)^2 + sum w ((f'(t) - rate) / rate_noise)^2
            + integral (f''' / jerk)^2 dt,

    with Cauchy weights w, so that a stray sample counts for little. Far from any sample, f'' is
    penalised too, which keeps long gaps from swinging wide.
    """
    rates = series[:0] if rates is None else rates
    is_rate = np.arange(len(series) + len(rates)) >= len(series)
    time_s, share = np.r_[series.time_s, rates.time_s], np.r_[_shares(series), _shares(rates)]
    target = np.concatenate([series.values, rates.values]).reshape(len(time_s), -1)
    spread = np.where(is_rate, rate_noise, noise)
    # Each sample sees two neighbouring points of the grid: their weighted mean, or their difference.
    cell = np.clip((time_s - grid_s[0]).astype(int), 0, len(grid_s) - 2)
    late = np.where(is_rate, 1.0, time_s - grid_s[cell])
    early = np.where(is_rate, -1.0, 1.0 - late)
    stiffness = np.broadcast_to(jerk, len(grid_s)) ** -2.0
    before, after = (np.searchsorted(series.time_s, grid_s + shift) for shift in (-_GAP_S, _GAP_S))
    roughness = _bands(len(grid_s), np.arange(len(grid_s) - 3), stiffness[3:], (-1.0, 3.0, -3.0, 1.0))
    in_gap = np.flatnonzero((before == after)[1:-1])
    roughness += _bands(len(grid_s), in_gap, stiffness[in_gap] / 25.0, (1.0, -2.0, 1.0))
    trust = np.ones(len(time_s))
    for _ in range(_ROUNDS):
        weight = share * trust / spread**2
        pull = np.zeros((len(grid_s), target.shape[1]))
        np.add.at(pull, cell, (weight * early)[:, None] * target)
        np.add.at(pull, cell + 1, (weight * late)[:, None] * target)
        fitted = solveh_banded(roughness + _bands(len(grid_s), cell, weight, (early, late)), pull, lower=True)
        miss = np.linalg.norm(
            early[:, None] * fitted[cell] + late[:, None] * fitted[cell + 1] - target, axis=1
        )
        trust = np.maximum(1 / (1 + (miss / spread / 2.5) ** 2), 1e-4)
    return np.reshape(fitted, (len(grid_s), *series.values.shape[1:]))


def _shares(series: Series) -> Floats:
    """Samples less than a second apart are not independent: together they count as one."""
    return np.clip(np.diff(series.time_s, prepend=-np.inf), 0.01, 1.0)


def _bands(count: int, first: Ints, weight: Floats, stencil: Sequence[Floats | float]) -> Floats:
    """The lower bands of A' W A, where each row of A holds the stencil from its `first` column on."""
    bands = np.zeros((4, count))
    for column, row in combinations_with_replacement(range(len(stencil)), 2):
        bands[row - column] += np.bincount(first + column, weight * stencil[column] * stencil[row], count)
    return bands
