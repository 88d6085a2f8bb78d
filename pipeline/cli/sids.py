"""`quietclimb list sids`."""

import math
import sys
from pathlib import Path
from typing import Any

from ...data.errors import InputError
from ...data.procedure import ProcedureLeg
from ...data.readers.airports import NotListedError, find_airport
from ...data.readers.procedures.sids import JUDGED_NM, SidRoute, list_sids
from ...data.units import FT, KT
from ...data.words import listed
from ..fetch.downloads import Downloads
from ..output import terminal
from ..output.formats import json_bytes
from .cifp import faa_cifp, navdata_in


def _record(route: SidRoute) -> dict[str, Any]:
    last = route.last or ProcedureLeg()
    limits = {
        "min_altitude_ft": last.min_altitude_m / FT,
        "max_altitude_ft": last.max_altitude_m / FT,
        "max_speed_kt": last.max_cas_ms / KT,
    }
    return {
        "name": route.sid,
        "runway": route.runway,
        "transition": route.transition,
        "last_fix": last.fix,
        **{key: round(limit) if math.isfinite(limit) else None for key, limit in limits.items()},
        "vectors_percent": None if route.problem else round(100 * route.vector_share),
        "mostly_vectors": route.is_mostly_vectors,
        "problem": route.problem,
    }


def _limits(record: dict[str, Any]) -> str:
    low, high, speed = (record[key] for key in ("min_altitude_ft", "max_altitude_ft", "max_speed_kt"))
    if low is not None and high is not None:
        altitude = f"at {low:,} ft" if low == high else f"{low:,} to {high:,} ft"
    else:
        altitude = (
            f"{low:,} ft or above" if low is not None else "" if high is None else f"{high:,} ft or below"
        )
    return ", ".join(filter(None, [altitude, speed and f"{speed} kt at most"]))


def _path(record: dict[str, Any]) -> str:
    if record["problem"]:
        return f"cannot be read: {record['problem']}"
    if record["mostly_vectors"]:
        return "mostly radar vectors: no fair baseline"
    return "partly radar vectors" if record["vectors_percent"] else "published"


def _print(records: list[dict[str, Any]]) -> None:
    """Runways that have all else in common share a row."""
    runways: dict[tuple[str, ...], list[str]] = {}
    for one in records:
        row = one["name"], one["transition"] or "-", one["last_fix"] or "-", _limits(one) or "-", _path(one)
        runways.setdefault(row, []).append(one["runway"])
    header = ["SID", "runways", "transition", "ends at", "limits", f"its first {JUDGED_NM} NM"]
    rows = [[sid, " ".join(names), *rest] for (sid, *rest), names in runways.items()]
    terminal.print_table(header, rows, len(header))


def print_sids(code: str, cifp: Path | None, may_download: bool, as_json: bool) -> None:
    downloads, airport, near = Downloads(), code.strip().upper(), None
    try:
        airport, country, near = find_airport(code)
    except NotListedError:
        if not cifp:
            raise
    navdata = navdata_in(cifp or faa_cifp(downloads, airport, country, may_download), airport, near)
    records = [_record(route) for route in list_sids(navdata)]
    for note in downloads.notes:
        terminal.warn(f"Note: {note}")
    if not records:
        others = f", only of {listed(sorted(navdata.others), 8)}" if 0 < len(navdata.others) < 100 else ""
        raise InputError(f"{navdata.source} has no SID of {airport}{others}. Use `init` with --to alone.")
    if as_json:
        sys.stdout.write(json_bytes(records, indent=1).decode())
        return
    terminal.say(f"The SIDs of {airport} in {navdata.source}")
    terminal.say()
    _print(records)
