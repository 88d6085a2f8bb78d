"""The FAA's Digital Obstacle File (DOF), as CSV, as a map, or in the fixed columns of its DAT files."""

import re

import pandas as pd

from ..scenario.sources import TerrainFile
from .geo.formats import Unpacked
from .tables.sheets import Sheet
from .tables.strays import stray_warning
from .tables.table import Table, read_table
from .tables.text import first_bytes, read_bytes, read_text

NUMBER_COLUMNS = ("OAS", "OAS_Number", "OAS#")
TOP_COLUMN = "AMSL"  # the top, in feet above mean sea level

# The type's width has changed over the years, so fields are told by their form.
_RECORD = re.compile(
    r"\s*(\w\w-\w{6}) .*?(\d\d [0-5]\d [0-6]\d\.\d\d[NS]) +(\d{2,3} [0-5]\d [0-6]\d\.\d\d[EW]) +"
    r"(.*?) *\d +[-\d]\d{3,4} +([-\d]\d{4})(?!\d)"
)
_HEADING = re.compile(r"\s*($|CURRENCY DATE|LATITUDE|OAS ?#|ORS |-{5})")


def read_obstacle_table(file: TerrainFile, source: Unpacked) -> Table | None:
    """The FAA's own CSV or DAT file, less its broken lines; None for any other file."""
    if source.format != "other":
        return None
    start = first_bytes(source.path, 4096).replace(b"\0", b"").decode("ascii", errors="ignore")
    if re.match(r"OAS,.*,LATDEC,", start):
        return read_table(file, [TOP_COLUMN], read_bytes(source.path), drops_broken_lines=True)
    return _fixed_columns(file, source) if any(map(_RECORD.match, start.splitlines())) else None


def _fixed_columns(file: TerrainFile, source: Unpacked) -> Table:
    """A DAT file as a table with the CSV's headers, its rows numbered by line."""
    rows, strays = {}, []
    for number, line in enumerate(read_text(source.path, file.encoding).replace("\xa0", " ").split("\n"), 1):
        if found := _RECORD.match(line):
            rows[number] = found.groups()
        elif not _HEADING.match(line):
            strays.append(f"line {number}: '{line.strip()[:60]}' is no whole obstacle")
    frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=range(5), dtype="string")
    table = Table.of_sheet(file, Sheet((NUMBER_COLUMNS[0], "lat", "lon", "TYPE", TOP_COLUMN), frame))
    if strays:
        table.warn(stray_warning(table.name, len(strays), len(rows) + len(strays), strays[0], "Lines"))
    return table


def is_obstacle_file(table: Table) -> bool:
    return bool(table.find(NUMBER_COLUMNS) and table.find([TOP_COLUMN]))


def obstacle_names(table: Table) -> list[str]:
    """Each one's type and number, such as `Tower 09-000279`."""
    kind = table.find(("TYPE", "Type_Code", "obstacle type"))
    kinds = table.text(kind) if kind else [""] * len(table)
    numbers = table.text(table.require("obstacles", NUMBER_COLUMNS))
    return [
        " ".join(f"{kind.capitalize() if kind.isalpha() else kind or 'Obstacle'} {number}".split())
        for kind, number in zip(kinds, numbers, strict=True)
    ]
