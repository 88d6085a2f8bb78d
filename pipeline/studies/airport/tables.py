"""An airport's routes as files for spreadsheets, a GIS and a procedure designer."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields, replace

import numpy as np
import shapely

from ....altitude.noise.metrics import highly_annoyed_share
from ....altitude.problems.airport.plans import LDEN_CONTOURS_DB, LNIGHT_CONTOURS_DB, Demand, Option
from ....data.arrays import Bools, Floats
from ....data.bands import EAST, NORTH, Crossing
from ....data.geodesy import LocalFrame
from ....data.grid import Grid
from ...output.areas import areas_geojson
from ...output.formats import csv_bytes, lines_geojson
from ...output.tables import Entry, ListedFlight, coded_legs, ground_points, study_files
from ...report.geotiff import geotiff
from ...report.layers import Layer
from ...report.routes.footprints import CHANGES_DB, nearest_towns
from .findings import AirportFindings
from .records import Record, crossing_records

CONTOURS_DB = {"lden": LDEN_CONTOURS_DB, "lnight": LNIGHT_CONTOURS_DB}
_FAINTEST_DB = 20.0  # silence is -inf, through which no contour can be interpolated


def points_in(frame: LocalFrame, route: Option) -> Floats:
    """A route's ground track, in the frame of the maps."""
    points = ground_points(route.flight)
    return np.column_stack(frame.to_local(*route.frame.to_geographic(*points.T)))


def audible(levels_db: Floats) -> Floats:
    return np.maximum(levels_db, _FAINTEST_DB)


def contours(grid: Grid, levels_db: Floats, metric: str) -> dict[float, shapely.Geometry]:
    return {db: Layer(grid, audible(levels_db)).above(db) for db in CONTOURS_DB[metric]}


def town_rows(findings: AirportFindings) -> list[Record]:
    """Each town where anyone is highly annoyed, from the greatest gain to the greatest loss."""
    field = findings.case.field
    cells, nearest = nearest_towns(field)
    levels = {name: audible(day.lden_db.flat[cells]) for name, day in findings.days.items()}
    shares: dict[str, Floats | Bools] = {"people": np.ones(len(cells))}
    shares |= {f"highly_annoyed_{name}": highly_annoyed_share(lden_db) for name, lden_db in levels.items()}
    if findings.published:
        before_db, after_db = levels["published"], levels["planned"]
        shares["quieter"] = (before_db >= LDEN_CONTOURS_DB[0]) & (before_db - after_db >= CHANGES_DB[0])
        shares["louder"] = (after_db >= LDEN_CONTOURS_DB[0]) & (after_db - before_db >= CHANGES_DB[0])
    names = [*(town.name for town in field.towns), "Outside any town"]
    sums = {
        key: np.bincount(nearest, field.people.flat[cells] * one, len(names)) for key, one in shares.items()
    }
    after, before = sums["highly_annoyed_planned"], sums.get("highly_annoyed_published")
    order = np.argsort(-after if before is None else after - before, kind="stable").tolist()
    return [
        {"town": names[n], **{key: float(values[n]) for key, values in sums.items()}}
        for n in order
        if max(after[n], 0.0 if before is None else before[n]) >= 0.5
    ]


def route_files(findings: AirportFindings, towns: Sequence[Record]) -> dict[str, bytes]:
    field, files, legs = findings.case.field, dict[str, bytes](), []
    for route_id, demand, sid, route in zip(
        findings.ids, findings.demands, findings.sids, findings.planned.routes, strict=True
    ):
        entries = [_entry(demand, one, name) for one, name in ((sid, "sid"), (route, "planned")) if one]
        own = study_files(demand.case, replace(findings.provenance, title=demand.name), entries)
        files |= {f"departures/{route_id}/{name}": content for name, content in own.items()}
        legs += [
            {"id": route_id, "departure": demand.name, **asdict(leg)}
            for leg in coded_legs(demand.case, route.flight)
        ]
    levels = {
        f"{name} {metric}_db": getattr(day, f"{metric}_db")
        for name, day in findings.days.items()
        for metric in CONTOURS_DB
    }
    crossings = [
        {"routes": name, **row} for name, day in findings.days.items() for row in crossing_records(day)
    ]
    return {
        **files,
        "legs.csv": csv_bytes(legs),
        "routes.geojson": lines_geojson(field.frame, _lines(findings)),
        "crossings.csv": csv_bytes(crossings, ["routes", "route", *(one.name for one in fields(Crossing))]),
        "towns.csv": csv_bytes(towns, ["town"]),
        **{
            f"gis/{metric}.geojson": areas_geojson(field.frame, _areas(findings, metric))
            for metric in CONTOURS_DB
        },
        "gis/noise.tif": geotiff(
            field.frame,
            field.grid,
            {name: np.where(db > _FAINTEST_DB, db, np.nan) for name, db in levels.items()},
        ),
    }


def _entry(demand: Demand, route: Option, name: str) -> Entry:
    """The route is drawn once, as its busiest type flies it."""
    row = {"id": name, "kind": route.flight.kind, "name": route.flight.name, "recommended": name == "planned"}
    flights = [
        ListedFlight(
            f"{name}-{one.code}", flight, {"aircraft": one.code}, {} if flight is route.flight else None
        )
        for one, flight in zip(demand.fleet, route.flights, strict=True)
    ]
    return Entry({**row, "length_m": route.flight.length_m, "fuel_kg": route.fuel_kg}, flights)


def _lines(findings: AirportFindings) -> Iterator[tuple[Record, Floats]]:
    frame, traffic = findings.case.field.frame, findings.case.mission.departure.traffic
    for route_id, sid, route in zip(findings.ids, findings.sids, findings.planned.routes, strict=True):
        for one, suffix in ((route, ""), (sid, "-sid")):
            if one:
                yield (
                    {"id": route_id + suffix, "kind": one.flight.kind, "name": one.name},
                    points_in(frame, one),
                )
    for number, band in enumerate(traffic.bands if traffic else (), 1):
        yield (
            {"id": f"arrival-{number:02}", "kind": "arrival", "name": band.name},
            band.points[:, [EAST, NORTH]],
        )


def _areas(findings: AirportFindings, metric: str) -> Iterator[tuple[Record, shapely.Geometry]]:
    for name, day in findings.days.items():
        for db, shape in contours(findings.case.field.grid, getattr(day, f"{metric}_db"), metric).items():
            yield (
                {"id": name, f"{metric}_db": db, "people": day.totals[f"people_above_{db:g}_{metric}"]},
                shape,
            )
