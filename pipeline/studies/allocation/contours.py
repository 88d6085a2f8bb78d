"""The Lden and N65 contours of each plan, for the maps and for a GIS."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ....altitude.noise.metrics import LOUD_DB
from ....altitude.noise.receivers import Receivers
from ....altitude.problems.allocation.day import LDEN_CONTOURS_DB, levels_of, nth_loudest_db, sel_floor_db
from ....altitude.problems.allocation.plans import Plan
from ....altitude.problems.scoring import Scorer
from ....data.arrays import Floats
from ...report.gis import areas_geojson
from ...report.layers import Layer
from .findings import FleetFindings

_FLOOR_MARGIN_DB = 20.0  # what is skipped moves the lowest Lden contour by under 0.05 dB
_FAINTEST_DB = 15.0  # below a contour; silence is -inf, through which no contour can be interpolated


@dataclass(frozen=True)
class Contour:
    level: float  # dB of Lden, or a number of flights
    people: float
    shape: shapely.Geometry


@dataclass(frozen=True)
class Contours:
    """From the widest inwards."""

    lden: list[Contour]
    n65: list[Contour]


def contours_of(findings: FleetFindings) -> dict[str, Contours]:
    """By the id of each plan."""
    field = findings.case.field
    scorers = {one.code: Scorer(findings.case.flown_as(one.mission)) for one in findings.fleet}
    ground_m = next(iter(scorers.values())).ground_height_m
    cells = Receivers.on_grid(field.grid, field.people, ground_m, populated_only=False)
    floor_db = sel_floor_db(findings.fleet, _FLOOR_MARGIN_DB)

    def above(levels_db: Floats, contour_db: float) -> shapely.Geometry:
        held_db = np.maximum(levels_db, contour_db - _FAINTEST_DB)
        return Layer(field.grid, held_db.reshape(field.grid.shape)).above(contour_db)

    def of(plan: Plan) -> Contours:
        lden_db, peak_db = levels_of(scorers, plan.shares, cells, floor_db)
        counts = [share.count for share in plan.shares]
        return Contours(
            [
                Contour(db, plan.people_inside_lden_db[f"{db:g}"], above(lden_db, db))
                for db in LDEN_CONTOURS_DB
            ],
            [
                Contour(flights, people, above(nth_loudest_db(peak_db, counts, flights), LOUD_DB))
                for flights, people in _n65_levels(plan, sum(counts)).items()
            ],
        )

    return {plan.id: of(plan) for plan in findings.plans.all}


def _n65_levels(plan: Plan, flights: int) -> dict[int, float]:
    """The people who hear one flight, half of them and all."""
    events = plan.events
    half = (flights + 1) // 2
    return {1: events.people_above_65_db, half: events.people_under_half, flights: events.people_under_all}


def contour_files(findings: FleetFindings, contours: dict[str, Contours]) -> dict[str, bytes]:
    def areas(kind: str, level: str) -> Iterator[tuple[dict[str, Any], shapely.Geometry]]:
        for name, drawn in contours.items():
            for one in getattr(drawn, kind):
                yield {"id": name, level: one.level, "people": one.people}, one.shape

    frame = findings.case.field.frame
    return {
        "gis/lden.geojson": areas_geojson(frame, areas("lden", "lden_db")),
        "gis/n65.geojson": areas_geojson(frame, areas("n65", "n65")),
    }
