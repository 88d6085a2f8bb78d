"""Measured noise events, from a noise office's table."""

import re

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..features import Reading
from ..flown import MonitorEvents
from ..geodesy import LocalFrame
from ..scenario.monitors import EventFile
from .tables.table import Table, read_table

_TYPE = ("type", "aircraft type", "icao type", "type code", "ac type", "aircraft")
_MONITOR = ("monitor", "monitor id", "nmt", "nmt id", "station", "site", "terminal", "location")
_FLIGHT = ("flight", "flight id", "callsign", "flight number", "track")
_RUNWAY = ("runway", "rwy")
_LAMAX = ("lamax_db", "lamax", "lasmax", "lasmax_db", "lmax", "lmax_db", "lamax_dba", "max level")
_SEL = ("sel_db", "sel", "lae", "lae_db", "sel_dba", "senel")
_HEIGHT = ("height", "aircraft height")
_SLANT = ("slant", "slant distance", "slant range", "distance")

_LEVELS_DB = (20.0, 140.0)
_FARTHEST_M = 100_000.0
_SLANT_SLACK = 1.1  # an aircraft overhead may be recorded as a little higher than it is far


def read_events(file: EventFile, frame: LocalFrame) -> tuple[MonitorEvents, Reading]:
    """The rows that have a position and a level. Any other figure may be missing."""
    table = read_table(file, [*_TYPE, *_MONITOR, *_LAMAX, *_SEL]).forgiving()
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header. Give a row for each event.")
    types = [code.upper() for code in table.text(table.require("the aircraft's type", _TYPE))]
    if not (table.find(_LAMAX) or table.find(_SEL)):
        table.require("the level, nor one called 'sel_db'", _LAMAX)
    lamax_db, sel_db = _levels_db(table, _LAMAX, "LAmax"), _levels_db(table, _SEL, "SEL")
    height_m, slant_m = _geometry_m(table, file)
    lat, lon = table.positions()
    x_m, y_m = frame.to_local(lat, lon)
    is_near = np.hypot(x_m, y_m) < _FARTHEST_M
    if not is_near.any():
        raise InputError(
            f"{table.name}: no monitor is within {_FARTHEST_M / 1000:.0f} km of the runway. Use a scenario "
            "for its airport or, if latitude and longitude are swapped, set `lat_column` and `lon_column`.",
            option="lat_column",
        )
    has_level = np.isfinite(lamax_db) | np.isfinite(sel_db)
    for lacking, what in ((~is_near, "no position near the airport"), (is_near & ~has_level, "no level")):
        if lacking.any():
            first = table.frame.index[lacking.argmax()]
            table.warn(f"Rows left out for having {what}: {lacking.sum():,}, the first being row {first}.")

    kept = np.flatnonzero(is_near & has_level)
    names = _words(table, _MONITOR)
    monitors = tuple(names[row] or f"{lat[row]:.4f}, {lon[row]:.4f}" for row in kept)
    flights, runways = _words(table, _FLIGHT), _words(table, _RUNWAY)
    events = MonitorEvents(
        row=np.asarray(table.frame.index)[kept].astype(np.int64),
        monitor=monitors,
        type=tuple(types[row] for row in kept),
        flight=tuple(flights[row] for row in kept),
        runway=tuple(runways[row] for row in kept) if any(runways) else None,
        x_m=x_m[kept],
        y_m=y_m[kept],
        lamax_db=lamax_db[kept],
        sel_db=sel_db[kept],
        height_m=height_m[kept],
        slant_m=slant_m[kept],
    )
    return events, table.reading(f"Events: {len(kept):,}. Monitors: {len(set(monitors)):,}.")


def _words(table: Table, names: tuple[str, ...]) -> list[str]:
    """A spreadsheet may have made `226.0` of the name `226`."""
    header = table.find(names)
    words = table.text(header) if header else [""] * len(table)
    return [re.sub(r"^(\d+)[.,]0$", r"\1", word) for word in words]


def _levels_db(table: Table, names: tuple[str, ...], metric: str) -> Floats:
    header = table.find(names)
    if header is None:
        return np.full(len(table), np.nan)
    levels_db = table.numbers(header)
    is_absurd = (levels_db < _LEVELS_DB[0]) | (levels_db > _LEVELS_DB[1])
    problem = "is not a level of {:g} to {:g} dB".format(*_LEVELS_DB)
    table.strays(header, is_absurd, problem, "Leave a level that was not measured blank.")
    table.note(f"'{header}' is the {metric}, in dB(A).")
    return np.where(is_absurd, np.nan, levels_db)


def _geometry_m(table: Table, file: EventFile) -> tuple[Floats, Floats]:
    """The height above the monitor and the distance from it, at the closest approach."""
    spellings = [[f"{name}{unit}" for name in of for unit in ("", " m", " ft")] for of in (_HEIGHT, _SLANT)]
    if not any(map(table.find, spellings)) and table.find(_FLIGHT):
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    height, slant = (
        table.require(f"the {what} at the closest approach", [f"{names[0]}_m", *names])
        for what, names in zip(("aircraft's height", "slant distance"), spellings, strict=True)
    )
    height_m, slant_m = (table.numbers(of) * table.metres_per_unit(of, file.unit) for of in (height, slant))
    is_absurd = (
        (height_m < 0) | (slant_m <= 0) | (height_m > _SLANT_SLACK * slant_m) | (slant_m > _FARTHEST_M)
    )
    mend = "Give the height above the monitor, and the straight-line distance from it."
    table.strays(height, is_absurd, f"is no possible height at its '{slant}'", mend)
    table.note(f"'{height}' and '{slant}' place the aircraft at its closest approach.")
    height_m = np.where(is_absurd | np.isnan(slant_m), np.nan, height_m)
    return height_m, np.maximum(slant_m, height_m)
