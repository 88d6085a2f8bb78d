"""The units of a track's columns, where physics settles what the file leaves unsaid."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ...errors import InputError
from ...scenario.route_sources import TrackFile
from ..tables.cells import usual_size
from .columns import UNITS, Column
from .series import Series, size
from .take_off import PRESSURE_SPREAD_M, Run

CLIMB_RATE = "climb_rate"  # its key among a run's measurements

_MINUTE_S = 60.0
_JET_MS = 110.0
# The climb in a departure's best minute. Any fast aircraft betters 1,080 ft/min, and none keeps up 5,500.
_SLOWEST_CLIMB_MS, _SLOWEST_JET_CLIMB_MS, _FASTEST_CLIMB_MS = 1.2, 5.5, 28.0
_STEEPEST_CLIMB = 0.3
_CEILING_M = 17_000.0
_FINAL_M, _GLIDE_PATHS = (10_000.0, 3000.0), (0.035, 0.1)  # from a landing's end; 2 to 5.7 degrees
_AGREEING = 0.8  # of the flights that show a unit
_MASSES_KG = (300.0, 700_000.0)
# A minute's change of altitude over the file's own rate of climb, be that in ft/min or in m/s.
_CLIMB_RATIOS = {"100ft": (0.01, 1.97), "ft": (1.0, 196.9), "m": (0.3048, 60.0)}
_NAMES = {"100ft": "hundreds of feet"}


@dataclass(frozen=True)
class Unit:
    scale: float  # its size in SI
    phrase: str  # which it is, and why
    warning: str = ""
    is_usable: bool = True


def settle_unit(
    file: TrackFile, name: str, column: Column, runs: Sequence[Run], elevation_m: float, landing: bool = False
) -> Unit:
    """The stated unit, or else the one that the motion shows. A contradiction never passes in silence."""
    option = f"{column.kind}_unit"
    shown_by = (_descent_unit(run) if landing else _evident_unit(name, run, elevation_m) for run in runs)
    votes = Counter(filter(None, shown_by))
    evident = next((unit for unit, count in votes.items() if count >= _AGREEING * votes.total()), None)
    unit, is_chosen = column.unit or evident, getattr(file, option) is not None
    opening, mend = f"{file.path.name}: '{column.header}'", f"Set `{option}` to {_choices(column.kind)}."
    if unit is None and name == "ground_speed":  # the positions give it too
        warning = f"'{column.header}' matches the positions in no unit, and is not used (`{option}`)."
        return Unit(1.0, "not used", warning, is_usable=False)
    if unit is None:
        raise InputError(f"{file.path.name}: what is the unit of '{column.header}'? {mend}", option=option)
    warning, is_usable = "", True
    if evident is not None and evident != unit:
        stated, shown = _NAMES.get(unit, unit), _NAMES.get(evident, evident)
        if column.is_usual:
            unit, outcome = evident, f"It is read in {shown}"
        elif name == "altitude" and not is_chosen:
            raise InputError(
                f"{opening} should be in {stated}, but the climb only makes sense in {shown}. {mend}",
                option=option,
            )
        else:
            is_usable = is_chosen
            outcome = f"It is read in {stated}, as given" if is_chosen else "It is not used"
        warning = (
            f"'{column.header}' should be in {stated}, but the motion shows {shown}. {outcome} (`{option}`)."
        )
    scale = UNITS[column.kind][unit][0]
    if (
        name == "mass"
        and not _MASSES_KG[0] < usual_size(column.values[column.values != 0]) * scale < _MASSES_KG[1]
    ):
        raise InputError(f"{opening} is no aircraft's mass in {unit}. Set `{option}`.", option=option)
    why = "" if unit == column.unit else " (inferred from the motion)"
    return Unit(scale, f"'{column.header}' in {_NAMES.get(unit, unit)}{why}", warning, is_usable)


def _choices(kind: str) -> str:
    return " or ".join(f"'{choice}'" for choice in sorted(UNITS[kind], key=lambda unit: unit in _NAMES))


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


def _descent_unit(run: Run) -> str | None:
    """The only unit in which a landing's last part has the slope of a glide path."""
    altitudes, positions = run.measured["altitude"], run.positions
    to_go_m = np.append(np.cumsum(size(np.diff(positions.values, axis=0))[::-1])[::-1], 0.0)
    if len(altitudes) < 3 or to_go_m[0] < _FINAL_M[0]:
        return None
    high, low = altitudes.at(np.interp(np.negative(_FINAL_M), -to_go_m, positions.time_s))
    slope = (high - low) / (_FINAL_M[0] - _FINAL_M[1])
    units = UNITS["altitude"].items()
    return next(
        (unit for unit, (scale, _) in units if _GLIDE_PATHS[0] < slope * scale < _GLIDE_PATHS[1]), None
    )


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
    """The only unit in which the climb and the highest altitude are possible, and that the rest bears out."""
    first_s, scales = run.positions.time_s[0], {unit: scale for unit, (scale, _) in UNITS["altitude"].items()}
    series = Series(series.time_s, median_filter(series.values, size=5, mode="nearest"))
    climb, speeds = series.between(first_s, first_s + 1200.0), _ground_speeds(run)
    if len(climb) < 3 or climb.values[-1] <= climb.values[0]:
        return None
    span_s = min(_MINUTE_S, (climb.time_s[-1] - climb.time_s[0]) / 2)
    starts_s = np.linspace(climb.time_s[0], climb.time_s[-1] - span_s, 200)
    rises = (climb.at(starts_s + span_s) - climb.at(starts_s)) / span_s
    # An aircraft that soon levels off shows its climb only in the minutes that it climbs.
    best = np.percentile(rises[rises >= 0.25 * rises.max()], 75)
    top = np.percentile(series.between(first_s, np.inf).values, 90)
    slowest_ms = _SLOWEST_JET_CLIMB_MS if np.median(speeds.values) > _JET_MS else _SLOWEST_CLIMB_MS
    fastest_ms = min(_FASTEST_CLIMB_MS, _STEEPEST_CLIMB * float(np.percentile(speeds.values, 75)))
    possible = {
        unit
        for unit, scale in scales.items()
        if slowest_ms < best * scale < fastest_ms and top * scale < _CEILING_M
    }
    if speeds.values[0] < 50.0 and climb.time_s[0] < first_s + 10.0:  # it rolls, and may read the elevation
        fits = {
            unit
            for unit, scale in scales.items()
            if abs(climb.values[0] * scale - elevation_m) < PRESSURE_SPREAD_M
        }
        if len(fits) == 1 and all(climb.values[0] * scales[unit] > PRESSURE_SPREAD_M / 3 for unit in fits):
            possible = fits & possible or (fits if best * scales[min(fits)] < _FASTEST_CLIMB_MS else set())
    if len(possible) > 1:
        possible &= _by_climb_rate(climb, run.measured[CLIMB_RATE]) or _by_steps(climb) or possible
    return possible.pop() if len(possible) == 1 else None


def _by_climb_rate(climb: Series, rates: Series) -> set[str]:
    """The units in which the altitudes rise as fast as the file says that they do."""
    end_s = climb.time_s[np.argmax(climb.values)]
    rates = rates.between(climb.time_s[0], end_s)
    if len(rates) < 5 or (stated := float(np.trapezoid(rates.values, rates.time_s)) / _MINUTE_S) <= 0:
        return set()
    ratio = float(climb.at(rates.time_s[-1]) - climb.at(rates.time_s[0])) / stated
    return {
        unit for unit, usual in _CLIMB_RATIOS.items() if any(abs(ratio / one - 1) < 0.25 for one in usual)
    }


def _by_steps(climb: Series) -> set[str]:
    """A transponder reports altitude in steps of 25 ft, which show in whatever unit it is then written."""
    values = np.unique(climb.values)
    return {
        unit
        for unit, step, rounding in (("ft", 25.0, 0.01), ("m", 7.62, 0.51))
        if len(values) >= 12 and (np.abs(values - step * np.round(values / step)) < rounding).all()
    }
