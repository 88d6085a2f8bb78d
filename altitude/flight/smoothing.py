"""Smooth curves through surveillance data, which is noisy, uneven and full of gaps."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import make_smoothing_spline

from ...data.arrays import Floats

Curve = Callable[[Floats, int], Floats]  # (times, order of derivative)

_LEAST_POINTS = 8
_NARROWEST_S, _WIDEST_S = 2.5, 20.0
_ANCHOR_WEIGHT = 100.0  # a curve starts at brake release or lift-off, which the reader has already fitted
_KERNEL_GAIN = 0.4  # from noise to a derivative's noise, for the equivalent kernel of this smoother


def smooth(time_s: Floats, values: Floats, order: int, tolerance: float) -> Curve:
    """A cubic smoothing spline, just wide enough that noise moves its `order`th derivative by `tolerance`.

    The residuals are smoothed and added back (Tukey's twicing), so that the curve does not cut its turns.
    """
    if len(time_s) < _LEAST_POINTS:
        even_s = np.linspace(time_s[0], time_s[-1], _LEAST_POINTS)
        time_s, values = even_s, np.interp(even_s, time_s, values)
    spacing_s = float(np.ptp(time_s)) / len(time_s)
    width_s = (_KERNEL_GAIN * _noise(time_s, values) * spacing_s**0.5 / tolerance) ** (1 / (order + 0.5))
    penalty = min(max(width_s, _NARROWEST_S), _WIDEST_S) ** 4
    weights = np.minimum(np.gradient(time_s), 2 * spacing_s)
    weights[0] *= _ANCHOR_WEIGHT
    first = make_smoothing_spline(time_s, values, weights, penalty)
    twice = make_smoothing_spline(time_s, 2 * values - first(time_s), weights, penalty)
    return lambda at_s, derivative: np.asarray(twice(at_s, derivative))


def _noise(time_s: Floats, values: Floats) -> float:
    """The scatter of one sample, from third divided differences, which a smooth flight barely affects."""
    times = np.lib.stride_tricks.sliding_window_view(time_s, 4)
    gaps = times[:, :, None] - times[:, None, :] + np.eye(4)
    weights = 1 / gaps.prod(axis=2)
    differences = (weights * np.lib.stride_tricks.sliding_window_view(values, 4)).sum(axis=1)
    # The 80th percentile still sees noise that is quantised or comes in bursts; 1.28 is a normal's.
    return float(np.percentile(np.abs(differences) / np.linalg.norm(weights, axis=1), 80)) / 1.28
