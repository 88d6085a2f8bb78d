"""`quietclimb batch`."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ...data.errors import BAD_INPUT, NO_ROUTE, InputError
from ...data.units import NM
from ..output import out_folder, terminal
from ..output.formats import csv_bytes, json_bytes
from .cases import BatchCase, read_study
from .cluster import Cluster
from .page import STATUS_WORDS, cases_by_remark, index_page
from .processes import Processes, core_count
from .running import Workers, run_cases
from .summary import CASES_FOLDER, batch_summary, batch_waking, case_record, case_row

_EXIT_STATUS = {"failed": 1, "bad_input": BAD_INPUT, "no_route": NO_ROUTE, "done": 0}  # the gravest first
_INTERRUPTED = 130


def batch_command(
    study: Path, out: Path | None, scheduler: str | None, workers: int | None, force: bool, as_json: bool
) -> int:
    """Run every case of a study, and return the exit status."""
    if scheduler is not None and workers:
        raise InputError("--workers counts local processes, and --scheduler uses a cluster's. Give only one.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give the address that `dask scheduler` printed.")
    name, cases = read_study(study)
    folder = out or Path("results") / study.stem
    out_folder.prepare(folder)
    try:
        pool = Cluster(scheduler) if scheduler else _local_workers(workers, len(cases))
        summary = batch_summary(name, *_run(cases, pool, folder, force))
    except KeyboardInterrupt:
        terminal.warn("Stopped. What is finished is kept, and the same command carries on from there.")
        return _INTERRUPTED
    files = {
        "cases.csv": csv_bytes([case_row(record) for record in summary["cases"]]),
        "index.html": index_page(summary),
        "summary.json": json_bytes(summary, indent=1),
    }
    out_folder.publish(folder, files)
    if as_json:
        sys.stdout.write(files["summary.json"].decode())
    else:
        _print_summary(summary)
        terminal.say(f"Wrote {folder / 'index.html'}")
    statuses = {record["status"] for record in summary["cases"]}
    return next(code for status, code in _EXIT_STATUS.items() if status in statuses)


def _local_workers(wanted: int | None, case_count: int) -> Processes:
    cores = core_count()
    slots = min(wanted or cores, case_count)
    return Processes(slots, threads=max(1, cores // slots))


def _run(
    cases: Sequence[BatchCase], workers: Workers, folder: Path, force: bool
) -> tuple[list[dict[str, Any]], list[str]]:
    """The cases' records in the study's order, and any warnings about the batch as a whole."""
    records: dict[str, dict[str, Any]] = {}
    warnings: list[str] = []
    with (
        terminal.progress_bar("batch") as progress,
        closing(run_cases(cases, workers, folder / CASES_FOLDER, force, progress)) as endings,
    ):
        for ended in endings:
            record = records[ended.case.id] = case_record(ended)
            warnings += ended.warnings
            terminal.warn(
                f"[{len(records)}/{len(cases)}] {record['id']}: {record['error'] or _status(record)}"
            )
    return [records[case.id] for case in cases], list(dict.fromkeys(warnings))


def _status(record: Mapping[str, Any]) -> str:
    return "cached" if record.get("cached") else STATUS_WORDS[record["status"]]


def _cells(record: Mapping[str, Any], figure: str) -> list[str]:
    route, sid = record.get("recommended"), record.get("sid")
    if not route:
        return [record["id"], _status(record), "", "", ""]
    figures = (terminal.against(route, sid, key) for key in ("comparable_fuel_kg", figure))
    pad = "" if sid else " " * 6  # where the others have their change from the SID
    return [record["id"], _status(record), f"{route['length_m'] / NM:.1f}", *(one + pad for one in figures)]


def _print_summary(summary: Mapping[str, Any]) -> None:
    records = summary["cases"]
    terminal.say(f"{summary['name']}\n")
    waking = batch_waking(records)
    rows = (_cells(record, waking.figure) for record in records)
    terminal.print_table(["case", "status", "NM", "fuel kg", waking.column], rows, 2)
    terminal.say("Each case's recommended route, with its change from the SID where there is one.\n")
    for heading, key in (("Note", "notes"), ("Caution", "warnings"), ("Not done", "error")):
        for remark, concerned in cases_by_remark(records, key).items():
            terminal.say(f"{heading} ({concerned}): {remark}")
    for warning in summary["warnings"]:
        terminal.say(f"Note: {warning}")
    terminal.say(f"{summary['done']} of {len(records)} cases are done.")
