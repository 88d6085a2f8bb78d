"""The solutions as files for spreadsheets, a GIS and a procedure designer."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ...altitude.problems.case import Case
from ...altitude.problems.solution import Solution
from ...data.arrays import Floats
from ...data.geodesy import LocalFrame
from ...data.trajectory import BANK, CAS, DISTANCE, FUEL, HEIGHT, TAS, THRUST, TIME, Trajectory, X, Y
from ...data.units import LBF
from ...planners.procedures.coded_leg import CodedLeg
from ...planners.procedures.coding import code_legs
from ..findings import Findings, Provenance
from .formats import csv_bytes, lines_geojson
from .kml import legs_kml
from .procedures import procedure_files, record_files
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


def coded_legs(case: Case, solution: Solution) -> tuple[CodedLeg, ...]:
    """The coding table of a planned solution."""
    assert solution.track is not None
    return code_legs(
        solution.track, case.field.frame, case.mission.departure, solution.trajectory, solution.procedure
    )


def flat(record: Mapping[str, Any]) -> dict[str, Any]:
    """A solution's record as a row: its single values, and how many rules it breaks."""
    values = {key: value for key, value in record.items() if not isinstance(value, dict | list | tuple)}
    return {**values, "violations": len(record["violations"])}


@dataclass(frozen=True)
class ListedFlight:
    id: str  # names its files
    solution: Solution
    leg_columns: Mapping[str, Any] = field(default_factory=dict)  # set its legs apart from the entry's others
    line_columns: Mapping[str, Any] | None = field(default_factory=dict)  # None if it has no line of its own


@dataclass(frozen=True)
class Entry:
    """A row of `front.csv`, and the flights that it stands for. The first with a line is its own."""

    row: Mapping[str, Any]
    flights: Sequence[ListedFlight]

    @classmethod
    def of(cls, record: Mapping[str, Any], solution: Solution, recommended_id: str | None) -> "Entry":
        """For a solution that is one flight."""
        row = {**flat(record), "recommended": solution.id == recommended_id}
        row.pop("climb", None)
        return cls(row, [ListedFlight(solution.id, solution)])


def study_files(case: Case, provenance: Provenance, entries: Sequence[Entry]) -> dict[str, bytes]:
    """The files that every study writes: its table, its lines, and each flight's trajectory and legs."""
    frame, lines, files = case.field.frame, [], {}
    for entry in entries:
        drawn = [one for one in entry.flights if one.line_columns is not None]
        lines += [({**entry.row, **(one.line_columns or {})}, ground_points(one.solution)) for one in drawn]
        named = {entry.row["id"]: drawn[0], **{one.id: one for one in entry.flights}}
        for name, one in named.items():
            files[f"trajectories/{name}.csv"] = trajectory_csv(
                one.solution.trajectory, frame, case.mission.elevation_m
            )
        if entry.row["kind"] == "planned":
            files |= _coding_files(case, provenance, entry)
    return {
        "front.csv": csv_bytes([entry.row for entry in entries]),
        "routes.geojson": lines_geojson(frame, lines),
        **files,
    }


def _coding_files(case: Case, provenance: Provenance, entry: Entry) -> dict[str, bytes]:
    name, legs = entry.row["id"], {one.id: coded_legs(case, one.solution) for one in entry.flights}
    table = csv_bytes(
        [{"id": name, **one.leg_columns, **asdict(leg)} for one in entry.flights for leg in legs[one.id]]
    )
    files = {f"legs/{name}.csv": table}
    if entry.row["recommended"]:
        files |= {"legs.csv": table, "legs.kml": legs_kml(provenance.title, legs).encode()}
        drawn = {one.id: one.solution for one in entry.flights if one.line_columns is not None}
        files |= record_files(case, provenance.airport, [legs[name] for name in drawn]) | procedure_files(
            case, drawn
        )
    return files


def solution_files(findings: Findings) -> dict[str, bytes]:
    pairs = zip(solution_records(findings), findings.solutions, strict=True)
    entries = [Entry.of(record, solution, findings.recommended_id) for record, solution in pairs]
    return study_files(findings.case, findings.provenance, entries)
