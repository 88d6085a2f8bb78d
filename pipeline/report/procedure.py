"""A route's procedure in words and tables: what is published, the obstacles behind it, and who can fly it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...altitude.problems.review import TypeVerdict
from ...data.units import FT, KT, NM
from ...data.words import CRITERIA_NAMES
from ...planners.criteria.publication import AltitudeLimit, AssessedObstacle, Publication
from .page import Table
from .traffic import crossing_row
from .words import amount, listed, number


@dataclass(frozen=True)
class ProcedureSheet:
    sentences: str
    obstacles: Table
    crossings: Table


def procedure_sheet(procedure: Publication | None) -> ProcedureSheet | None:
    if procedure is None:
        return None
    speeds = [amount(cas_ms / KT, "kt") for cas_ms in sorted({one.cas_ms for one in procedure.speed_limits})]
    limits = (
        f"Its turns need {'a limit' if len(speeds) == 1 else 'limits'} of {listed(speeds)}." if speeds else ""
    )
    sentences: tuple[str, ...] = (
        f"Designed to {CRITERIA_NAMES[procedure.criteria]}.",
        _gradient(procedure),
        limits,
    )
    sentences += tuple(map(_altitude_limit, procedure.altitude_limits))
    rows = [_obstacle(one, one == procedure.controlling) for one in procedure.obstacles]
    crossings = Table.of(map(crossing_row, procedure.crossings), text_columns=2)
    return ProcedureSheet(" ".join(filter(None, sentences)), Table.of(rows, text_columns=2), crossings)


def _altitude_limit(limit: AltitudeLimit) -> str:
    where = f"{amount(limit.at_m / NM, 'NM', 1)} from brake release"
    if math.isfinite(limit.max_altitude_m):
        cap = amount(limit.max_altitude_m / FT, "ft")
        return f"It stays at or below {cap} until {where}, under {limit.other}."
    return f"It is at or above {amount(limit.min_altitude_m / FT, 'ft')} by {where}, over {limit.other}."


def _gradient(procedure: Publication) -> str:
    gradient = (
        f"{amount(procedure.gradient_percent, '%', 1)} ({amount(procedure.gradient * NM / FT, 'ft/NM')})"
    )
    if procedure.gradient_until_m is None:
        return f"The standard climb gradient of {gradient} is enough."
    published = (
        f"It needs a climb gradient of {gradient} up to {amount(procedure.gradient_until_m / FT, 'ft')}."
    )
    if (obstacle := procedure.controlling) is None:
        return f"{published} That is for the height of its first turn: no known obstacle asks for it."
    where = f"{amount(obstacle.elevation_m / FT, 'ft')}, {amount(obstacle.distance_m / NM, 'NM', 1)} out"
    return f"{published} The controlling obstacle is {obstacle.name} ({where})."


def _obstacle(obstacle: AssessedObstacle, is_controlling: bool) -> dict[str, str]:
    remark = " (controlling)" if is_controlling else " (close in)" if obstacle.close_in else ""
    needs = obstacle.gradient_percent
    return {
        "Obstacle": obstacle.name + remark,
        "Area": obstacle.area,
        "Latitude": number(obstacle.lat, 4),
        "Longitude": number(obstacle.lon, 4),
        "Top, ft": number(obstacle.elevation_m / FT),
        "Out, NM": number(obstacle.distance_m / NM, 1),
        "Aside, NM": number(obstacle.offset_m / NM, 1),
        "Clearance, ft": number(obstacle.clearance_m / FT),
        "Needs, %": "none is enough" if needs is None else number(max(needs, 0.0), 1),
    }


def type_table(verdicts: Sequence[TypeVerdict]) -> Table:
    """The types that can fly a route in one row, and each of the others with its reason."""
    able = ", ".join(one.type for one in verdicts if one.can_fly)
    rows = [[able, "Yes"]] * bool(able) + [
        [one.type, f"No. {one.reason}"] for one in verdicts if not one.can_fly
    ]
    return Table(["Type", "Can it fly the route at its maximum mass?"], rows, 2)
