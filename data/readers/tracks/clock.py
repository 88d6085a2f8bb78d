"""Steps in a feed's clock: the aircraft seems to leap along its path, and flies on as before."""

import numpy as np
from scipy.ndimage import median_filter

from ...arrays import Floats
from .series import Series, size

_AROUND, _FEWEST_AROUND = 5, 2  # intervals on each side that show the motion; a sparse feed has few
_LEAST_STEP_S, _LONGEST_STEP_S = 8.0, 600.0
_LONGEST_INTERVAL_S = 120.0  # a longer silence can hide a turn
_FLYING_MS = (45.0, 400.0)


def clock_steps(positions: Series) -> Series:
    """Each step: the last time before it, and the seconds to add to all later times."""
    steps: list[tuple[float, float]] = []
    if len(positions) > 2 * _AROUND + 2:
        intervals_s, moves = np.diff(positions.time_s), np.diff(positions.values, axis=0)
        velocity = median_filter(moves / intervals_s[:, None], size=(2 * _AROUND + 1, 1), mode="mirror")
        speed_ms = size(velocity)
        is_odd = size(moves - velocity * intervals_s[:, None]) > _LEAST_STEP_S * speed_ms
        is_odd &= (speed_ms > _FLYING_MS[0]) & (intervals_s < _LONGEST_INTERVAL_S)
        found = ((at, _step_s(positions, at)) for at in np.flatnonzero(is_odd).tolist())
        steps = [(positions.time_s[at], step_s) for at, step_s in found if step_s]
    return Series(*np.reshape(steps, (-1, 2)).T)


def steps_back(time_s: Floats, points: Floats) -> Floats:
    """The step before each row of a file, where its clock falls back and the path runs on; elsewhere 0.

    They show only in the file's own order: sorted by time, two parts of the path would be shuffled together.
    """
    rows = np.flatnonzero(np.isfinite(time_s) & np.isfinite(points).all(axis=1))
    rows = rows[
        (np.diff(time_s[rows], prepend=np.nan) != 0)
        & (size(np.diff(points[rows], axis=0, prepend=np.nan)) != 0)
    ]
    path, steps_s = Series(time_s[rows], points[rows]), np.zeros(len(time_s))
    falls = np.flatnonzero(np.diff(path.time_s) < 0).tolist()
    for at in falls if len(falls) < len(rows) / 20 else ():
        steps_s[rows[at + 1]] = _step_s(path, at)
    return steps_s


def mended(time_s: Floats, steps: Series) -> Floats:
    """The times, as a clock without those steps would have given them."""
    return np.asarray(time_s + np.r_[0.0, np.cumsum(steps.values)][np.searchsorted(steps.time_s, time_s)])


def _step_s(positions: Series, at: int) -> float:
    """The time that is missing after a sample."""
    reaches = (reach for reach in (_AROUND, _FEWEST_AROUND) if reach <= at < len(positions) - reach - 1)
    return next(filter(None, (_lasting_step_s(positions[at - n : at + n + 2], n) for n in reaches)), 0.0)


def _lasting_step_s(around: Series, middle: int) -> float:
    """The time that is missing in the middle interval, or 0 unless all the samples around agree on it."""
    intervals_s = np.delete(np.diff(around.time_s), middle)
    if intervals_s.min() <= 0 or intervals_s.sum() < _LEAST_STEP_S:
        return 0.0
    velocities = np.diff(around.values, axis=0) / np.insert(intervals_s, middle, 1.0)[:, None]
    before, after = np.median(velocities[:middle], axis=0), np.median(velocities[-middle:], axis=0)
    slower_ms, faster_ms = sorted(np.hypot(*velocity) for velocity in (before, after))
    is_steady = _FLYING_MS[0] < slower_ms and faster_ms < min(1.5 * slower_ms, _FLYING_MS[1])
    if not is_steady or before @ after < 0:
        return 0.0
    direction = (before + after) / np.hypot(*(before + after))
    moves = np.diff(around.values, axis=0)
    along_m = float(moves[middle] @ direction)
    if np.hypot(*(moves[middle] - along_m * direction)) > 150.0 + 0.4 * abs(along_m):
        return 0.0
    lengths_m = np.where(moves @ direction < 0, -1.0, 1.0) * size(moves)
    lags_s = lengths_m / ((slower_ms + faster_ms) / 2) - np.diff(around.time_s)
    step_s = float(lags_s[middle])
    lasts = all(
        abs(lags_s[middle - reach : middle + reach + 1].sum() - step_s) < 0.35 * abs(step_s)
        for reach in range(1, middle + 1)
    )
    least_s = max(_LEAST_STEP_S, 0.4 * np.diff(around.time_s)[middle])
    return step_s if lasts and least_s < abs(step_s) < _LONGEST_STEP_S else 0.0
