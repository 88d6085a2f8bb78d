"""An equity study as files for spreadsheets, a GIS and a procedure designer."""

from ....altitude.problems.case import Case
from ....altitude.problems.equity.shares import Equity
from ...findings import Provenance
from ...output.formats import csv_bytes
from ...output.tables import Entry, study_files
from .records import place_records, solution_records


def table_files(found: Equity, case: Case, provenance: Provenance) -> dict[str, bytes]:
    levels = [
        {"id": share.solution.id, "hour": sharing.hour, **record}
        for sharing in found.sharings
        for share in sharing.shares
        for record in place_records(sharing, share, case.places)
    ]
    entries = [
        Entry.of(record, share.solution, found.recommended.solution.id)
        for record, (_, share) in zip(solution_records(found, case), found.shares, strict=True)
    ]
    return {**study_files(case, provenance, entries), "levels.csv": csv_bytes(levels)}
