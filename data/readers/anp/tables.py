"""The tables of the ANP database, from a folder or a zip, under any of the names that their editions use."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from ...errors import InputError
from ...npd import BANDS_HZ, NPD_DISTANCES_FT
from ...scenario.sources import TableFile
from ..tables.sheets import name_key
from ..tables.table import Table, read_table
from ..tables.text import ZIP_MAGIC, first_bytes, open_zip, read_bytes, zip_members

Row = dict[str, Any]  # by our own column names: trimmed text, floats, or None for a blank number
Groups = dict[str, list[Row]]  # by the id of the aircraft, the noise table or the spectral class

_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx")


@dataclass(frozen=True)
class _Column:
    names: tuple[str, ...]
    is_number: bool = False
    is_optional: bool = False


def _text(*names: str, optional: bool = False) -> _Column:
    return _Column(names, False, optional)


def _number(*names: str, optional: bool = False) -> _Column:
    return _Column(names, True, optional)


_ID = _text("ACFT_ID", "Aircraft Identifier", "Aircraft ID")
_FLAP = _text("Flap_ID", "Flap Identifier")
_RATING = _text("Thrust Rating", "Thurst Rating")  # as Doc 29's reference workbook spells it
_OPERATION = ("Op Type", "Op Mode", "Operation Type", "Operation Mode", "Operation")
_LAYOUTS: dict[str, dict[str, _Column]] = {
    "Aircraft": {
        "id": _ID,
        "description": _text("Description", optional=True),
        "engine": _text("Engine Type"),
        "engines": _number("Number Of Engines"),
        "max_lb": _number("Max Gross Takeoff Weight", "Maximum Gross Takeoff Weight"),
        "static_lb": _number("Max Sea Level Static Thrust", "Maximum Sea Level Static Thrust"),
        "npd": _text("NPD_ID", "NPD Identifier"),
        "power": _text("Power Parameter"),
        "mounting": _text("Lateral Directivity Identifier"),
        **{
            f"{mode[0]} spectrum": _text(
                f"{mode} Spectral Class ID", f"{mode} Spectral Class Identifier", optional=True
            )
            for mode in ("Approach", "Departure")
        },
    },
    "NPD_data": {
        "id": _text("NPD_ID", "NPD Identifier", "Aircraft Identifier"),
        "metric": _text("Noise Metric", "Noise Descriptor"),
        "mode": _text(*_OPERATION),
        "power": _number("Power Setting"),
        **{str(feet): _number(f"L_{feet}ft", f"L_{feet}") for feet in NPD_DISTANCES_FT},
    },
    "Aerodynamic_coefficients": {
        "id": _ID,
        "operation": _text(*_OPERATION),
        "flap": _FLAP,
        "B": _number("B"),
        "C": _number("C", "C/D", "C/D (kt/sqrt(lb))", "C (kt/sqrt(lb))"),
        "R": _number("R"),
    },
    "Jet_engine_coefficients": {
        "id": _ID,
        "rating": _RATING,
        **{name: _number(name) for name in ("E", "F", "Ga", "Gb", "H")},
    },
    "Propeller_engine_coefficients": {
        "id": _ID,
        "rating": _RATING,
        "efficiency": _number("Propeller Efficiency"),
        "hp": _number("Installed Net Propulsive Power"),
    },
    "Default_departure_procedural_steps": {
        "id": _ID,
        "profile": _text("Profile_ID", "Profile Identifier"),
        "stage": _text("Stage Length"),
        "number": _number("Step Number"),
        "kind": _text("Step Type"),
        "rating": _RATING,
        "flap": _FLAP,
        "height": _number("End Point Altitude"),
        "rate": _number("Rate Of Climb"),
        "cas": _number("End Point CAS"),
        "percent": _number("Accel Percentage", optional=True),
        "distance": _number("Distance", optional=True),
    },
    "Default_weights": {
        "id": _ID,
        "operation": _text(*_OPERATION, optional=True),
        "stage": _text("Stage Length"),
        "lb": _number("Weight"),
    },
    "Spectral_classes": {
        "id": _text("Spectral Class ID", "Spectral Class Identifier"),
        **{str(hz): _number(f"L_{hz}Hz", f"L_{hz}") for hz in BANDS_HZ},
    },
}
_ESSENTIAL = ("Aircraft", "NPD_data", "Aerodynamic_coefficients")


@dataclass(frozen=True)
class Database:
    """The rows that concern departures, and all of the noise. A table that the copy lacks is empty."""

    aircraft: Groups
    noise: Groups
    flaps: Groups
    jets: Groups
    propellers: Groups
    steps: Groups
    weights: Groups
    spectra: Groups


def read_database(path: Path) -> Database:
    contents = _folder_contents(path) if path.is_dir() else _zip_contents(path)
    groups: list[Groups] = []
    for title, layout in _LAYOUTS.items():
        if title not in contents and title in _ESSENTIAL:
            raise InputError(
                f"{path} has no {title}.csv. Pass the folder or zip that holds the ANP's tables."
            )
        groups.append(
            _read(path / contents[title][0], contents[title][1], layout) if title in contents else {}
        )
    if not groups[0]:
        raise InputError(f"{path}: Aircraft.csv lists no aircraft. Download the ANP database again.")
    return Database(*groups)


def _folder_contents(folder: Path) -> dict[str, tuple[str, bytes]]:
    """An unpacked download may keep its tables one folder down."""
    for pattern in ("*", "*/*"):
        paths = [path for path in folder.glob(pattern) if path.suffix.lower() in _SUFFIXES]
        names = [path.relative_to(folder).as_posix() for path in paths if not path.name.startswith(".")]
        if chosen := _choose(folder, names):
            return {title: (name, read_bytes(folder / name)) for title, name in chosen.items()}
    return {}


def _zip_contents(path: Path) -> dict[str, tuple[str, bytes]]:
    if not first_bytes(path).startswith(ZIP_MAGIC):
        raise InputError(
            f"{path.name} is neither a folder nor a zip. Pass the one that holds the ANP's tables."
        )
    with open_zip(path, path.name) as archive:
        chosen = _choose(path, zip_members(archive, *_SUFFIXES))
        return {title: (name, archive.read(name)) for title, name in chosen.items()}


def _choose(source: Path, names: list[str]) -> dict[str, str]:
    """Each table's file, whatever its case and its prefix, such as `ANP2.3_`."""
    chosen = {}
    for title in _LAYOUTS:
        found = sorted(name for name in names if name_key(PurePosixPath(name).stem).endswith(name_key(title)))
        if len(found) > 1:
            raise InputError(
                f"{source}: {' and '.join(found[:2])} could each be the table {title}. Keep one."
            )
        if found:
            chosen[title] = found[0]
    return chosen


def _read(path: Path, content: bytes, layout: Mapping[str, _Column]) -> Groups:
    if not content.strip():
        return {}
    wanted = [name for column in layout.values() for name in column.names]
    table = read_table(TableFile.model_validate({"path": path.absolute()}), wanted, content)
    columns = [_cells(table, column) for column in layout.values()]
    groups: Groups = defaultdict(list)
    for cells in zip(*columns, strict=True):
        row = dict(zip(layout, cells, strict=True))
        if row["id"] and row.get("operation", "")[:1].upper() in ("D", ""):
            groups[row["id"].upper()].append(row)
    return dict(groups)


def _cells(table: Table, column: _Column) -> list[Any]:
    header = (
        table.find(column.names) if column.is_optional else table.require("the ANP's figures", column.names)
    )
    if header is None:
        return [None if column.is_number else ""] * len(table)
    if not column.is_number:
        return list(table.text(header))
    if any(unit in header.lower() for unit in ("(kg)", "(m)", "(n)", "(kn)", "(m/s)")):
        raise InputError(f"{table.name}: '{header}' is metric. Keep the ANP's feet, knots and pounds.")
    return [None if math.isnan(value) else value for value in table.numbers(header).tolist()]
