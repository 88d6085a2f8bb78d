"""`quietclimb list`."""

import sys
from pathlib import Path

from ...data.scenario.load import examples
from ...data.scenario.toml import read_toml
from ..output import terminal
from ..output.formats import json_bytes
from ..plugins import Kind, Plugin, installed
from ..studies.registry import command_for


def _examples() -> list[dict[str, str]]:
    documents = {name: read_toml(path) for name, path in examples().items()}
    return [
        {"name": name, "command": command_for(toml), "title": toml["name"]}
        for name, toml in documents.items()
    ]


def _aircraft(anp: Path | None) -> list[dict[str, str]]:
    from ...data.readers.anp.find import list_aircraft, list_substitutes

    entries = list_aircraft(anp)
    return [
        {
            "name": entry.code,
            "description": entry.description,
            "max_mass_kg": f"{entry.max_mass_kg:.0f}",
            "problem": entry.problem,
        }
        for entry in (*entries, *list_substitutes(entries))
    ]


def _plugins(kind: Kind) -> list[dict[str, str]]:
    def first_line(name: str) -> str:
        return (Plugin.find(kind, name, Path.cwd()).load().__doc__ or "").strip().partition("\n")[0]

    return [{"name": name, "description": first_line(name)} for name in installed(kind)]


def print_listing(what: str, anp: Path | None, as_json: bool) -> None:
    if what in ("examples", "aircraft"):
        rows = _examples() if what == "examples" else _aircraft(anp)
    else:
        rows = _plugins("planners" if what == "planners" else "optimisers")
    if as_json:
        sys.stdout.write(json_bytes(rows, indent=1).decode())
        return
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    terminal.print_table(columns, [[row[column] for column in columns] for row in rows], len(columns))
