"""A batch's `summary.json` and `cases.csv`. Their fields are a promise: add, but never rename or remove."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..cache.fingerprints import versions
from ..waking import ANSI, EXTRA, Waking, waking_for
from .messages import Failure
from .running import Ended

FORMAT = 1
CASES_FOLDER = "cases"

_FIGURES = (
    *("length_m", "time_s", "fuel_kg", "comparable_fuel_kg"),
    *("awakenings", "people_above_65_db", "extra_awakenings", "nox_kg"),
)


def case_record(ended: Ended) -> dict[str, Any]:
    case, result = ended.case, ended.result
    record = {"id": case.id, "matrix": case.labels, "notes": case.notes}
    if isinstance(result, Failure):
        return {**record, "status": result.kind, "error": result.message}

    def figures(solution_id: str) -> dict[str, Any] | None:
        found = next((one for one in result["solutions"] if one["id"] == solution_id), None)
        return found and {key: found[key] for key in ("id", *_FIGURES)}

    return {
        **record,
        "status": "done",
        "error": None,
        "report": f"{CASES_FOLDER}/{case.id}/report.html",
        "summary": f"{CASES_FOLDER}/{case.id}/summary.json",
        "cached": all(one["cached"] for part in ("stages", "steps") for one in result[part].values()),
        "noise_objective": result["noise_objective"],
        "population": result["population"],
        "recommended": figures(result["recommended"]),
        "route_status": result["status"],
        "sid": figures("sid"),
        "warnings": [text for text in result["warnings"] if text not in (*case.notes, *ended.warnings)],
    }


def batch_waking(records: Sequence[Mapping[str, Any]]) -> Waking:
    """Extra awakenings, if any case minimised them."""
    return EXTRA if EXTRA in {waking_for(record.get("noise_objective", "")) for record in records} else ANSI


def batch_summary(name: str, records: Sequence[Mapping[str, Any]], warnings: Sequence[str]) -> dict[str, Any]:
    done = sum(record["status"] == "done" for record in records)
    return {
        "format": FORMAT,
        "command": "batch",
        "name": name,
        "done": done,
        "failed": len(records) - done,
        "cases": records,
        "warnings": warnings,
        "versions": versions(),
    }


def case_row(record: Mapping[str, Any]) -> dict[str, Any]:
    """Every row has every column, whether or not the case has a SID, or a result."""
    route, sid = record.get("recommended") or {}, record.get("sid") or {}
    return {
        "id": record["id"],
        **record["matrix"],
        "status": record["status"],
        "recommended": route.get("id"),
        **{key: route.get(key) for key in _FIGURES},
        **{f"sid_{key}": sid.get(key) for key in _FIGURES},
        "people_estimated": record.get("population", {}).get("estimated"),
        "report": record.get("report"),
        "error": record["error"],
        "notes": " ".join(record["notes"]),
        "route_status": record.get("route_status"),
    }
