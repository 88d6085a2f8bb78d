"""The solutions as files for spreadsheets, a GIS and a procedure designer."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..altitude.problems.solution import Solution
from ..data.arrays import Floats
from ..data.geodesy import LocalFrame
from ..data.trajectory import BANK, CAS, DISTANCE, FUEL, HEIGHT, TAS, THRUST, TIME, Trajectory, X, Y
from ..data.units import LBF
from ..planners.coded_leg import CodedLeg
from ..planners.coding import code_legs
from ..planners.kml import legs_kml
from .findings import Findings
from .formats import csv_bytes, lines_geojson
from .summary import solution_records


def trajectory_csv(trajectory: Trajectory, frame: LocalFrame, elevation_m: float) -> bytes:
    lat, lon = frame.to_geographic(trajectory[X], trajectory[Y])
    columns = {
        "time_s": trajectory[TIME],
        "distance_m": trajectory[DISTANCE],
        "lat": lat,
        "lon": lon,
        "altitude_m": trajectory[HEIGHT] + elevation_m,
        "height_m": trajectory[HEIGHT],
        "tas_ms": trajectory[TAS],
        "cas_ms": trajectory[CAS],
        "bank_deg": np.degrees(trajectory[BANK]),
        "corrected_thrust_lbf": trajectory[THRUST] / LBF,
        "fuel_kg": trajectory[FUEL],
    }
    rows = np.column_stack(list(columns.values())).round(10).tolist()
    return csv_bytes([dict(zip(columns, row, strict=True)) for row in rows])


def ground_points(solution: Solution) -> Floats:
    """(x, y) rows, close enough together for turns to look round."""
    return solution.track.points(200.0) if solution.track else solution.trajectory.nodes[:, [X, Y]]


def coded_legs(findings: Findings, solution: Solution) -> tuple[CodedLeg, ...]:
    """The coding table of a planned solution."""
    assert solution.track is not None
    case = findings.case
    return code_legs(solution.track, case.field.frame, case.mission.departure, solution.trajectory)


def flat(record: Mapping[str, Any]) -> dict[str, Any]:
    """A solution's record as a row: its single values, and how many rules it breaks."""
    values = {key: value for key, value in record.items() if not isinstance(value, dict | list | tuple)}
    return {**values, "violations": len(record["violations"])}


def solution_files(findings: Findings) -> dict[str, bytes]:
    frame = findings.case.field.frame
    rows = [flat(record) for record in solution_records(findings)]
    for row in rows:
        row.pop("climb", None)
        row["recommended"] = row["id"] == findings.recommended_id
    return {
        "front.csv": csv_bytes(rows),
        "routes.geojson": lines_geojson(
            frame, zip(rows, map(ground_points, findings.solutions), strict=True)
        ),
        **flight_files(findings),
    }


def flight_files(findings: Findings) -> dict[str, bytes]:
    """Each solution's trajectory, and each planned one's coding table."""
    frame, elevation_m = findings.case.field.frame, findings.case.mission.elevation_m
    files = {}
    for one in findings.solutions:
        files[f"trajectories/{one.id}.csv"] = trajectory_csv(one.trajectory, frame, elevation_m)
    for one in findings.planned:
        legs = coded_legs(findings, one)
        files[f"legs/{one.id}.csv"] = csv_bytes([{"id": one.id, **asdict(leg)} for leg in legs])
        if one.id == findings.recommended_id:
            files["legs.csv"] = files[f"legs/{one.id}.csv"]
            files["legs.kml"] = legs_kml(findings.provenance.title, {one.id: legs}).encode()
    return files
