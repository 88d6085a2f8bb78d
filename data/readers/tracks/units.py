"""The units of a track's columns, where physics settles what the file leaves unsaid."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from ...errors import InputError
from ...scenario.route_sources import TrackFile
from .columns import UNITS, Column
from .series import Series, size
from .take_off import PRESSURE_SPREAD_M, Run

_MINUTE_S = 60.0
_JET_MS = 110.0
_BEST_MINUTE_IN_METRES = 18.0  # a second: as feet, 1,080 ft/min, which any fast aircraft betters
_BEST_MINUTE_IN_FEET = 28.0  # a second: as metres, 5,500 ft/min, which no airliner keeps up
_MASSES_KG = (300.0, 700_000.0)


def settle_unit(
    file: TrackFile, name: str, column: Column, runs: Sequence[Run], elevation_m: float
) -> tuple[float, str]:
    """The size of the column's unit in SI, and a phrase that says which it is and why."""
    option = f"{column.kind}_unit"
    evidence = {_evident_unit(name, run, elevation_m) for run in runs} - {None}
    evident = evidence.pop() if len(evidence) == 1 else None
    unit = column.unit or evident
    choices = " or ".join(f"'{choice}'" for choice in UNITS[column.kind])
    if unit is None:
        raise InputError(
            f"{file.path.name}: what is the unit of '{column.header}'? Set `{option}` to {choices}."
        )
    if name == "altitude" and evident not in (unit, None) and file.altitude_unit is None:
        raise InputError(
            f"{file.path.name}: '{column.header}' should be in {unit}, but the climb only makes sense in "
            f"{evident}. Set `{option}` to {choices}."
        )
    scale = UNITS[column.kind][unit][0]
    if name == "mass" and not _MASSES_KG[0] < np.nanmax(column.values) * scale < _MASSES_KG[1]:
        raise InputError(
            f"{file.path.name}: '{column.header}' is no aircraft's mass in {unit}. Set `{option}`."
        )
    return scale, f"'{column.header}' in {unit}{'' if column.unit else ' (inferred from the motion)'}"


def _evident_unit(name: str, run: Run, elevation_m: float) -> str | None:
    series = run.measured[name]
    if len(series) < 3:
        return None
    if name == "altitude":
        return _altitude_unit(series, run, elevation_m)
    if name == "ground_speed":
        return _speed_unit(series, run, ("kt", "m/s", "km/h", "mph"), 0.06)
    if name == "cas":  # low down, only the wind parts it from the ground speed
        early = series.between(run.positions.time_s[0] + 30.0, run.positions.time_s[0] + 150.0)
        return _speed_unit(early, run, ("kt", "m/s", "km/h"), 0.25)
    return None


def _ground_speeds(run: Run) -> Series:
    """Over ten seconds or more, so that rounded times matter little."""
    positions = run.positions[np.unique(run.positions.time_s // 10.0, return_index=True)[1]]
    steps_s = np.diff(positions.time_s)
    return Series(positions.time_s[1:] - steps_s / 2, size(np.diff(positions.values, axis=0)) / steps_s)


def _speed_unit(series: Series, run: Run, units: Sequence[str], tolerance: float) -> str | None:
    if not len(series):
        return None
    ratio = np.median(series.values / np.maximum(_ground_speeds(run).at(series.time_s), 1.0))
    return next((unit for unit in units if abs(ratio * UNITS["speed"][unit][0] - 1) < tolerance), None)


def _altitude_unit(series: Series, run: Run, elevation_m: float) -> str | None:
    first_s = run.positions.time_s[0]
    series = Series(series.time_s, median_filter(series.values, size=5, mode="nearest"))
    climb, speeds = series.between(first_s, first_s + 1200.0), _ground_speeds(run)
    if len(climb) < 3 or climb.values[-1] <= climb.values[0]:
        return None
    rolling = speeds.values[0] < 50.0 and climb.time_s[0] < first_s + 10.0
    fits = [
        unit
        for unit, (scale, _) in UNITS["altitude"].items()
        if abs(climb.values[0] * scale - elevation_m) < PRESSURE_SPREAD_M
    ]
    if rolling and len(fits) == 1 and climb.values[0] > PRESSURE_SPREAD_M:  # it reads the elevation
        return fits[0]
    starts_s = np.arange(climb.time_s[0], climb.time_s[-1] - _MINUTE_S)
    if not len(starts_s):
        return None
    best = np.percentile(climb.at(starts_s + _MINUTE_S) - climb.at(starts_s), 90) / _MINUTE_S
    if best > _BEST_MINUTE_IN_FEET:
        return "ft"
    return "m" if best < _BEST_MINUTE_IN_METRES and np.median(speeds.values) > _JET_MS else None
