"""Finished runs side by side, from the files that they wrote. Nothing is flown again."""

import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ...data.errors import InputError
from ...data.units import FT, KT, NM
from ..output import out_folder, terminal
from ..output.formats import csv_bytes, json_bytes
from ..output.stored_run import Run, apart_m, common_waking, read_run
from ..output.summary import FORMAT
from ..report.words import MINUS, SPACE, change, noted, number

_SAME_PLACE_M = 500.0
_SAME_PEOPLE_SHARE = 0.005


def _differences(first: Run, other: Run) -> Iterator[str]:
    ours, theirs = first.summary, other.summary
    line, other_line = first.lines[first.route.id], other.lines[other.route.id]
    for index, what in ((0, "starts on another runway"), (-1, "ends at another fix")):
        if apart_m(line[index], other_line[index]) > _SAME_PLACE_M:
            yield what
    slack = _SAME_PEOPLE_SHARE * ours.population.total + 0.5
    if abs(ours.population.total - theirs.population.total) > slack or first.estimate != other.estimate:
        yield f"counts other people ({_people(other)} against {_people(first)})"
    stated: dict[str, Callable[[Run], str]] = {
        "flies": lambda run: f"{run.summary.aircraft.type} at {run.summary.aircraft.mass_kg:,.0f} kg",
        "ends at": lambda run: (
            f"{round(run.route.end_altitude_m / FT, -1):,.0f} ft and {run.route.end_cas_ms / KT:.0f} kt"
        ),
        "minimises": lambda run: run.summary.noise_objective,
        "comes from version": lambda run: run.summary.versions.get("quietclimb", "unknown"),
    }
    yield from (
        f"{verb} {say(other)}, not {say(first)}" for verb, say in stated.items() if say(first) != say(other)
    )


def _people(run: Run) -> str:
    return noted(number(run.summary.population.total), run.estimate)


def _warnings(runs: Sequence[Run]) -> Iterator[str]:
    first = runs[0]
    for other in runs[1:]:
        found = list(_differences(first, other))
        # The summary does not hold the weather, the terrain or the standard climb, but the SID shows them.
        if not found and first.sid and other.sid:
            figures = [(sid.fuel_kg, sid.awakenings) for sid in (first.sid, other.sid)]
            if any(abs(ours - theirs) > 1e-3 * ours for ours, theirs in zip(*figures, strict=True)):
                found = [
                    "scores its SID differently, so the SID, its climb, the weather or the ground differs"
                ]
        if found:
            yield f"{other.folder} is not like for like with {first.folder}: it {'; it '.join(found)}."


def _record(run: Run) -> dict[str, Any]:
    left_out = {"kind", "on_front", "violations"}
    return {
        "folder": run.folder,
        "name": run.summary.name,
        "seed": run.summary.seed,
        "population": run.summary.population.model_dump(),
        **{
            key: one and {**one.model_dump(exclude=left_out), "violations": len(one.violations)}
            for key, one in (("recommended", run.route), ("sid", run.sid))
        },
    }


def _comparison(runs: Sequence[Run]) -> dict[str, Any]:
    """The content of `compare.json`."""
    warnings = list(_warnings(runs))
    records = [_record(run) for run in runs]
    return {
        "format": FORMAT,
        "command": "compare",
        "runs": records,
        "comparable": not warnings,
        "warnings": warnings,
    }


def _table_rows(runs: Sequence[Run]) -> list[dict[str, str]]:
    """Each run's recommended route, in words."""
    waking = common_waking(runs)
    woken = waking.brief.capitalize()

    def row(run: Run) -> dict[str, str]:
        route, sid = run.route, run.sid
        return {
            "Run": run.folder,
            "Scenario": run.summary.name,
            "Population": run.estimate or "from files",
            woken: number(waking.of(route)),
            f"{woken} against SID": change(waking.of(route), waking.of(sid)) if sid else "",
            "People at 65 dB or more": number(route.people_above_65_db),
            "Fuel, kg": number(route.fuel_kg),
            "Fuel against SID": change(route.comparable_fuel_kg, sid.comparable_fuel_kg) if sid else "",
            "Time, s": number(route.time_s),
            "Length, NM": number(route.length_m / NM, 1),
        }

    return [row(run) for run in runs]


def compare_runs(folders: Sequence[Path], out: Path | None, as_json: bool) -> None:
    """The `compare` command."""
    if len(folders) < 2:
        raise InputError("There is only one run to compare. Name the folders of two or more.")
    runs = [read_run(folder) for folder in folders]
    document, rows = _comparison(runs), _table_rows(runs)
    if out:
        _write(runs, document, out)
    if as_json:
        sys.stdout.write(json_bytes(document, indent=1).decode())
        return
    cells = [[cell.replace(MINUS, "-").replace(SPACE, " ") for cell in row.values()] for row in rows]
    terminal.print_table(list(rows[0]), cells, text_columns=3)
    terminal.say("Each row is a run's recommended route.")
    for warning in document["warnings"]:
        terminal.say(f"Note: {warning}")
    if out:
        terminal.say(f"Wrote {out / 'compare.html'}")


def _write(runs: Sequence[Run], document: dict[str, Any], out: Path) -> None:
    from ..report.comparison import comparison_page

    # Publishing replaces whatever quietclimb last wrote in a folder.
    if (out / "summary.json").exists():
        raise InputError(
            f"--out {out}: it holds a run's results, which would be lost. Choose another folder."
        )
    rows = [
        {"folder": record["folder"], "name": record["name"], "role": role, **record[role]}
        for record in document["runs"]
        for role in ("recommended", "sid")
        if record[role]
    ]
    files = {
        "compare.html": comparison_page(runs, _table_rows(runs), document["warnings"]),
        "compare.csv": csv_bytes(rows),
        "compare.json": json_bytes(document, indent=1),
    }
    out_folder.publish(out, files)
