"""An equity study as files for spreadsheets, a GIS and a procedure designer."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..altitude.problems.case import Case
from ..altitude.problems.equity.shares import Equity
from ..planners.kml import legs_kml
from .equity_records import place_records, solution_records
from .findings import Findings, Provenance
from .formats import csv_bytes, lines_geojson
from .tables import coded_legs, flat, ground_points, trajectory_csv


def as_findings(found: Equity, case: Case, provenance: Provenance) -> Findings:
    """Its flights, in the form that the tables of any study read."""
    return Findings(
        provenance=provenance,
        case=case,
        objective="",
        contours_db=(),
        solutions=tuple(share.solution for _, share in found.shares),
        recommended_id=found.recommended.solution.id,
        reference_departure=None,
        routes=(),
        baselines=(),
        evaluated=np.empty((0, 2)),
        impacts={},
        review=None,
    )


def table_files(found: Equity, findings: Findings) -> dict[str, bytes]:
    levels = [
        {"id": share.solution.id, "hour": sharing.hour, **record}
        for sharing in found.sharings
        for share in sharing.shares
        for record in place_records(sharing, share, findings.case.places)
    ]
    rows = [
        {**flat(record), "recommended": record["id"] == findings.recommended_id}
        for record in solution_records(found, findings.case)
    ]
    lines = zip(rows, map(ground_points, findings.solutions), strict=True)
    return {
        "front.csv": csv_bytes(rows),
        "levels.csv": csv_bytes(levels),
        "routes.geojson": lines_geojson(findings.case.field.frame, lines),
        **dict(_flight_files(findings)),
    }


def _flight_files(findings: Findings) -> Iterator[tuple[str, bytes]]:
    case = findings.case
    for one in findings.solutions:
        yield (
            f"trajectories/{one.id}.csv",
            trajectory_csv(one.trajectory, case.field.frame, case.mission.elevation_m),
        )
    for one in findings.planned:
        legs = coded_legs(findings, one)
        table = csv_bytes([{"id": one.id, **asdict(leg)} for leg in legs])
        yield f"legs/{one.id}.csv", table
        if one is findings.recommended:
            yield "legs.csv", table
            yield "legs.kml", legs_kml(findings.provenance.title, {one.id: legs}).encode()
