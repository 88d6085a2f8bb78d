"""An equity study as files for spreadsheets, a GIS and a procedure designer."""

import numpy as np

from ..altitude.problems.case import Case
from ..altitude.problems.equity.shares import Equity
from .equity_records import place_records, solution_records
from .findings import Findings, Provenance
from .formats import csv_bytes, lines_geojson
from .tables import flat, flight_files, ground_points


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
        **flight_files(findings),
    }
