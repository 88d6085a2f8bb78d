"""The legs of a procedure from a table with a row for each: plain waypoints, or a full coding table."""

import math
import re
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...errors import InputError
from ...procedure import ProcedureLeg, Terminator, Turn
from ...scenario.route_sources import ProcedureFile
from ...units import FT, KT, NM
from ...words import plain_name
from ..fixes import find_fix
from ..tables.table import Table, length_unit
from ..tracks.columns import UNITS, find_with_unit, stated_unit
from .legs import LEFT_OUT, TERMINATORS, VECTORS, along_radial, left_out_warning

_T = TypeVar("_T")

FIX_NAMES = ("fix", "waypoint", "waypoint_identifier", "ident", "wpt", "fix_name", "name", "point")
_TERMINATOR = ("path_terminator", "terminator", "path_descriptor", "leg_type", "pt")
_SEQUENCE = ("sequence", "seq", "serial_number", "order")
_LOW = ("min_altitude", "minimum_altitude", "min_alt", "altitude_min", "at_or_above", "lower_limit")
_HIGH = ("max_altitude", "maximum_altitude", "max_alt", "altitude_max", "at_or_below", "upper_limit")
_EITHER = ("altitude", "alt", "altitude_limit", "altitude_constraint")
_SPEED = ("max_speed", "maximum_speed", "speed_limit", "max_cas", "max_ias", "speed_max", "speed")
_COURSE = ("course_true_deg", "course_true", "true_course", "true_track")
_DISTANCE = ("dme_nm", "distance_nm")
_RADIAL = ("radial_true_deg", "radial_true", "true_radial")
_LIMIT_COLUMNS = "'min_altitude_ft', 'max_altitude_ft' and 'max_speed_kt'"
_FLY_OVER = {
    **dict.fromkeys(("y", "yes", "true", "1", "x", "flyover", "fo"), True),
    **dict.fromkeys(("", "n", "no", "false", "0", "flyby", "fb"), False),
}
_TURNS: dict[str, Turn | None] = {"": None, "l": "left", "left": "left", "r": "right", "right": "right"}
_LIMIT = re.compile(
    r"(?P<before>[-+@\u2212]|[<>]=?|AT OR ABOVE|AT OR BELOW|AT)? *(?P<level>FL)? *"
    r"(?P<number>[0-9][0-9 .,']{0,24}?) *(?P<unit>FT|M|KTS?)? *(?P<after>[-+AB])?"
)
_ABOVE, _BELOW = {"+", ">", ">=", "A", "AT OR ABOVE"}, {"-", "\u2212", "<", "<=", "B", "AT OR BELOW"}
_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "NA", "N/A", "#N/A", "NAN", "NULL", "NONE"}


def waypoint_legs(
    table: Table, file: ProcedureFile, near: tuple[float, float] | None, points: Floats | None = None
) -> list[ProcedureLeg]:
    """`points` are the rows' latitudes and longitudes, if a map gives them.

    A fix with a name and no position is looked up, nearest to the one before or to `near`.
    """
    order = _sequence(table)
    table = table.rows(order)
    names, codes = _texts(table, FIX_NAMES), [code.upper() or "TF" for code in _texts(table, _TERMINATOR)]
    if points is not None:
        lat, lon = points[order].T
    elif table.position_headers() or not any(names):
        lat, lon = table.positions()
    else:
        lat = lon = np.full(len(table), np.nan)
        table.note("It has no columns of positions; if it should, set `lat_column` and `lon_column`.")
    low_m, high_m = _altitude_limits_m(table, file)
    speed_ms, courses = _speed_limits_ms(table), table.find(_COURSE)
    course_deg = table.numbers(courses) if courses else np.full(len(table), np.nan)
    centre_lat, centre_lon = _centres(table)
    fly_over = _choices(table, ("fly_over", "overfly"), _FLY_OVER, "yes or no")
    turns = _choices(table, ("turn", "turn_direction"), _TURNS, "L or R")
    distance_m = _numbers(table, _DISTANCE, [code[1:] in ("C", "D") for code in codes]) * NM
    radial_deg = _numbers(table, _RADIAL, [code[1:] == "R" for code in codes])
    used = (find_with_unit(table, names, "altitude") for names in (_EITHER, _LOW, _HIGH))
    table.warn_of_unused_limits([*used, find_with_unit(table, _SPEED, "speed")], _LIMIT_COLUMNS)
    legs, is_open = [], False
    for row, code in enumerate(codes):
        if code in LEFT_OUT:
            table.warnings.append(left_out_warning(table.where(row), code))
            is_open |= code in VECTORS
            continue
        leg = ProcedureLeg(
            *(cast(Terminator, code), names[row], _known(lat[row]), _known(lon[row]), fly_over[row]),
            *(_known(course_deg[row]), turns[row], _known(centre_lat[row]), _known(centre_lon[row])),
            *(float(low_m[row]), float(high_m[row]), float(speed_ms[row])),
            *(_known(distance_m[row]), _known(radial_deg[row]), is_open),
        )
        try:
            leg = _located(leg, near, table.warnings)
            _check(leg)
            leg = along_radial(leg, code) if code in ("FC", "FD") else leg
        except InputError as error:
            raise InputError(f"{table.where(row)}: {error}", option=error.option) from None
        near = near if leg.lat is None or leg.lon is None else (leg.lat, leg.lon)
        legs.append(leg)
        is_open = False
    return legs


def _numbers(table: Table, names: tuple[str, ...], needed: list[bool]) -> Floats:
    """A column's numbers in the rows that need it, and NaN in the others."""
    values, rows = np.full(len(table), np.nan), np.array(needed, bool)
    if rows.any() and (header := table.find(names)):
        values[rows] = table.rows(rows).numbers(header)
    return values


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _sequence(table: Table) -> Ints:
    header = table.find(_SEQUENCE)
    if header is None or not any(table.text(header)):
        return np.arange(len(table))
    numbers = table.numbers(header, required=True)
    if len(np.unique(numbers)) < len(numbers):
        raise InputError(
            f"{table.name}: numbers repeat in '{header}'. If it holds several procedures, "
            "name them in a column 'sid' and set `sid`.",
            option="sid",
        )
    return np.argsort(numbers)


def _texts(table: Table, names: tuple[str, ...]) -> list[str]:
    header = table.find(names)
    return (
        ["" if text.upper() in _NO_VALUE else plain_name(text) for text in table.text(header)]
        if header
        else [""] * len(table)
    )


def _choices(table: Table, names: tuple[str, ...], meanings: dict[str, _T], expected: str) -> list[_T]:
    texts = _texts(table, names)
    keys = [re.sub(r"[-_ ]", "", text.lower()) for text in texts]
    for row, key in enumerate(keys):
        if key not in meanings:
            raise InputError(
                f"{table.where(row)}, column '{table.find(names)}': '{texts[row]}' is not {expected}."
            )
    return [meanings[key] for key in keys]


def _centres(table: Table) -> tuple[Floats, Floats]:
    lat, lon = (table.find([f"centre_{axis}", f"center_{axis}"]) for axis in ("lat", "lon"))
    if lat and lon:
        return table.degrees(lat, "lat"), table.degrees(lon, "lon")
    return np.full(len(table), np.nan), np.full(len(table), np.nan)


def _limits(table: Table, header: str) -> tuple[Floats, list[dict[str, str]]]:
    """The numbers in cells such as `+5000`, `5000B`, `FL150` or `-220 kt`, and the marks around each."""
    marks = []
    for row, text in enumerate(table.text(header)):
        found = _LIMIT.fullmatch("0" if text.upper() in _NO_VALUE else " ".join(text.upper().split()))
        if found is None:
            raise InputError(
                f"{table.where(row)}, column '{header}': '{text}' is not a limit, such as 5000 or FL150."
            )
        marks.append(found.groupdict(""))
    frame = table.frame.copy()
    frame[header] = pd.Series([mark["number"] for mark in marks], index=frame.index, dtype=object)
    values = replace(table, frame=frame).numbers(header, counts=True)
    return np.where(values == 0, np.nan, values), marks


def _altitude_limits_m(table: Table, file: ProcedureFile) -> tuple[Floats, Floats]:
    low_m, high_m = np.full(len(table), -math.inf), np.full(len(table), math.inf)
    for names in (_EITHER, _LOW, _HIGH):
        header = find_with_unit(table, names, "altitude")
        if header is None:
            continue
        values, marks = _limits(table, header)
        for row in np.flatnonzero(np.isfinite(values)).tolist():
            mark = marks[row]
            unit = (
                mark["unit"].lower()
                if mark["unit"] in ("FT", "M")
                else length_unit(header) or file.altitude_unit
            )
            scale = 100 * FT if mark["level"] else table.metres_per_unit(header, unit, "altitude_unit")
            if not 10.0 < values[row] * scale < 20_000.0:
                raise InputError(
                    f"{table.where(row)}, column '{header}': {values[row]:g} is no likely altitude."
                )
            sign = {mark["before"], mark["after"]}
            if names is _EITHER and not sign & (_ABOVE | _BELOW):
                table.note(f"An altitude in '{header}' with no + or - is to be crossed exactly.")
            if names is _LOW or (names is _EITHER and not sign & _BELOW):
                low_m[row] = values[row] * scale
            if names is _HIGH or (names is _EITHER and not sign & _ABOVE):
                high_m[row] = values[row] * scale
    return low_m, high_m


def _speed_limits_ms(table: Table) -> Floats:
    header = find_with_unit(table, _SPEED, "speed")
    if header is None:
        return np.full(len(table), math.inf)
    unit = stated_unit(header, "speed") or "kt"
    values, marks = _limits(table, header)
    speed_ms = values * UNITS["speed"][unit][0]
    table.note(f"'{header}' is the greatest speed, in {unit}.")
    if (odd := (speed_ms < 60 * KT) | (speed_ms > 360 * KT)).any():
        row = int(np.argmax(odd))
        raise InputError(
            f"{table.where(row)}, column '{header}': {values[row]:g} is no likely limit in {unit}."
        )
    least = np.array([bool({mark["before"], mark["after"]} & _ABOVE) for mark in marks], bool)
    return np.where(np.isnan(speed_ms) | least, math.inf, speed_ms)


def _located(leg: ProcedureLeg, near: tuple[float, float] | None, warnings: list[str]) -> ProcedureLeg:
    if leg.terminator not in TERMINATORS:
        raise InputError(f"'{leg.terminator}' is no type of leg. Use {', '.join(TERMINATORS)}.")
    if leg.lat is not None or "F" not in leg.terminator:
        return leg
    if not leg.fix or near is None:
        raise InputError("it has no position. Give its latitude and longitude.")
    fix = find_fix(leg.fix, *near)
    warnings.append(f"The file gives no position for {leg.fix}. {fix.note}")
    return replace(leg, lat=fix.lat, lon=fix.lon)


def _check(leg: ProcedureLeg) -> None:
    code = leg.terminator
    is_arc = code in ("RF", "AF")
    needs = {
        "'centre_lat', 'centre_lon' and 'turn'": is_arc
        and None in (leg.centre_lat, leg.centre_lon, leg.turn),
        "its station in 'centre_lat' and 'centre_lon'": code[1] in "DR"
        and None in (leg.centre_lat, leg.centre_lon),
        "a true course in 'course_true_deg'": code not in ("IF", "TF", "DF")
        and not is_arc
        and leg.course_deg is None,
        "'distance_nm'": code[1] in "CD" and leg.distance_m is None,
        "'radial_true_deg'": code[1] == "R" and leg.radial_deg is None,
        "'min_altitude_ft'": code[1] == "A" and leg.min_altitude_m == -math.inf,
    }
    for columns, missing in needs.items():
        if missing:
            raise InputError(f"a leg of type {code} needs {columns}.")
    if leg.min_altitude_m > leg.max_altitude_m:
        raise InputError("its least altitude is above its greatest. Swap them.")
