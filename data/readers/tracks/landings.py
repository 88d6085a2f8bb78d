"""Flown landings from a file of tracks, as the traffic that departures keep clear of."""

import math
from collections import Counter

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...features import Reading, Runway
from ...geodesy import LocalFrame
from ...scenario.route_sources import TrackFile
from ...units import FT
from .columns import read_columns
from .read import runs_in
from .series import Series, stretches
from .take_off import AIRPORT_RADIUS_M, Run, runway_middle
from .units import settle_unit

_FARTHEST_M = 250_000.0
_LAST_HEIGHT_M = 3000 * FT  # a flight that is last seen higher passed over
_LEAST_DESCENT_M = 500 * FT
_SLACK_M, _FASTEST_MS = 100.0, 40.0  # of an altitude, and of any climb or descent


def read_landings(file: TrackFile, frame: LocalFrame, runway: Runway) -> tuple[tuple[Floats, ...], Reading]:
    """Every landing at the runway's airport, as rows of x, y and altitude in the order flown."""
    columns = read_columns(file)
    points = np.column_stack(frame.to_local(columns.lat, columns.lon))
    points[np.hypot(*points.T) > _FARTHEST_M] = np.nan  # or a long flight would be cut off before it lands
    runs = runs_in(columns, points, file, Counter())
    near = [
        run for run in runs if math.dist(run.positions.values[-1], runway_middle(runway)) < AIRPORT_RADIUS_M
    ]
    landings: list[Floats] = []
    if near:
        unit = settle_unit(
            file, "altitude", columns.measured["altitude"], near, runway.elevation_m, landing=True
        )
        columns.table.warn(*filter(None, [unit.warning]))
        landings = [one for run in near if (one := _landing(run, unit.scale, runway.elevation_m)) is not None]
    if not landings:
        raise InputError(
            f"{file.path.name}: no flight in it descends to this airport. Give tracks of "
            "landings here, or if it is a table of waypoints, set `holds` to 'procedures'.",
            option="holds",
        )
    facts = (
        f"{columns.form}. Landings: {len(landings):,}. Other flights: {len(runs) - len(landings):,}.",
        f"Altitude: {unit.phrase}, taken as it stands.",
    )
    return tuple(landings), columns.table.reading(*facts)


def _landing(run: Run, scale: float, elevation_m: float) -> Floats | None:
    given = run.measured["altitude"]
    if len(given) < 3:
        return None
    altitudes = max(stretches(Series(given.time_s, given.values * scale), _SLACK_M, _FASTEST_MS), key=len)
    positions = run.positions.between(altitudes.time_s[0], altitudes.time_s[-1])
    altitude_m = np.maximum(altitudes.at(positions.time_s), elevation_m)
    if len(positions) < 2 or altitude_m[-1] > min(
        elevation_m + _LAST_HEIGHT_M, altitude_m.max() - _LEAST_DESCENT_M
    ):
        return None
    top = (
        int(altitude_m.argmax()) if altitude_m[0] < altitude_m.max() - _LAST_HEIGHT_M else 0
    )  # it took off too
    return np.column_stack([positions.values, altitude_m])[top:]
