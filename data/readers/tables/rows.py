"""Which rows under a header are the table's: not its comments, units and totals, nor broken lines."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Bools

_TOTALS = re.compile(r"(?i)\W*((grand\W*)?totals?|sum|totaal|gesamt|summe)\W*")
_UNIT_CELL = re.compile(
    r"(?i)[(\[]?(-|°|deg(rees)?|k?m|ft|feet|s|sec|kts?|kg|lbf?|m/s|kg/[sh]|dba?|utc|n)?[)\]]?"
)
_RULE = re.compile(r"[-=_:\u2013\u2014]*")
_LAST_ROWS = 20


def unclosed_quotes(lines: Sequence[str], separator: str, width: int) -> Iterator[int]:
    """The lines with a quote that would swallow the rows below, as against one round a cell of many lines."""
    mark = re.escape(separator)
    quoted = r' *"(?:[^"]|"")*+'
    opens = re.compile(rf'(?:(?:{quoted}"[^{mark}]*+|(?! *")[^{mark}]*+){mark})*+{quoted}')

    def is_row(line: str) -> bool:
        has_number = re.search(rf'(^|{mark})[ "]*[-+]?\d[\d.,]*[ "]*($|{mark})', line)
        return bool(has_number) and width - 1 <= line.count(separator) <= 2 * width

    within = False  # a cell of many lines
    for at, line in enumerate(lines):
        if '"' not in line or (not within and line.count('"') % 2 == 0):
            continue
        if within:
            within = bool(opens.fullmatch(f'"{line}'))
        elif opens.fullmatch(line):
            below = next((other for other in lines[at + 1 : at + 5] if other.strip()), None)
            is_stray = below is None or (is_row(below) and (width > 2 or is_row(line.replace('"', ""))))
            if is_stray and (below is None or line.count(separator) >= width - 1 or not _closes(below, mark)):
                yield at
            else:
                within, opened = True, at
    if within:
        yield opened


def _closes(line: str, mark: str) -> bool:
    return bool(re.match(rf'(?:[^"]|"")*+"(?:{mark}|$)', line))


def overlong(lines: Sequence[str], separator: str, width: int) -> Iterator[int]:
    """The lines that end a row of more than `width` cells."""
    reader = csv.reader(
        (line.strip(" ") + "\n" for line in lines), delimiter=separator, skipinitialspace=True
    )
    return (reader.line_num - 1 for row in reader if len(row) > width)


def stated_units(row: Sequence[str]) -> list[str] | None:
    """The unit under each header, if this first row holds units or only rules the header off."""
    if all(map(_RULE.fullmatch, row)):
        return [""] * len(row)
    if sum(len(cell.strip("-")) > 0 for cell in row) > 1 and all(map(_UNIT_CELL.fullmatch, row)):
        return [cell.strip("()[]-") for cell in row]
    return None


def footnotes(frame: Any, filled: Bools, positions: Sequence[int]) -> int:
    """How many last rows are totals, or lone phrases under a table of three or more columns.

    `filled` marks the cells that hold something, and `positions` are the columns of coordinates.
    """
    rows = range(len(frame) - 1, 0, -1)[:_LAST_ROWS]
    for count, row in enumerate(rows):
        words = str(frame.iloc[row, 0])[:200]
        is_phrase = frame.shape[1] >= 3 and filled[row].sum() == 1 and re.search(r"[^\W\d]{2}.* ", words)
        is_placed = bool(positions) and filled[row, list(positions)].all()
        if not is_phrase and not (
            _TOTALS.fullmatch(words) and (not is_placed or _sums(frame, row, positions))
        ):
            return count
    return len(rows)


def _sums(frame: Any, row: int, positions: Sequence[int]) -> bool:
    """Whether a row holds the sum of a column. Under one row, only the same position is a sign of that."""
    columns = frame.iloc[: row + 1, list(positions) if row == 1 else slice(None)]
    numbers = columns.apply(lambda cells: pd.to_numeric(cells.astype(str).str.replace(",", "."), "coerce"))
    above, own = numbers.iloc[:-1].sum().to_numpy(float), numbers.iloc[-1].to_numpy(float)
    is_sum = np.isclose(above, own, rtol=1e-6) & (own != 0)
    return bool(is_sum.all() if row == 1 else (is_sum & (numbers.iloc[:-1].count() > 1)).any())
