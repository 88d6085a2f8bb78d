"""From the bytes of a CSV, Excel or Parquet file to a sheet: a header, and the rows below it."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import Any

import pandas as pd

from ... import limits
from ...errors import InputError
from ...scenario.sources import TableFile
from .foreign import foreign_xml, refuse_foreign, refuse_foreign_zip
from .rows import footnotes, overlong, stated_units, unclosed_quotes
from .strays import stray_warning
from .text import ZIP_MAGIC, decode, open_zip, zip_members

_SAMPLE_ROWS = 200
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NUMERIC = re.compile(r"[-+]?[\d.,: ]+([eE][-+]?\d+)?")
_SAMPLE_CHARACTERS = 2_000_000


@dataclass(frozen=True)
class Sheet:
    headers: tuple[str, ...]
    frame: Any  # a DataFrame with a column for each header, indexed by the file's row numbers
    separator: str = ""
    facts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Expected:
    """What the reader knows of a table beforehand. Names are given by their `name_key`."""

    wanted: Collection[str]  # names that mark the header
    positions: Collection[str] = ()  # names of coordinates
    drops_broken_lines: bool = False  # or else they are refused


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


@lru_cache(maxsize=4096)
def bare_key(name: str) -> str:
    """`name_key` without a unit in brackets at the end."""
    return name_key(re.sub(r"(?<=\w)\W*[(\[].*[)\]]\s*$", "", name[:200]))


def read_sheet(content: bytes, source: TableFile, expected: Expected) -> Sheet:
    """The format is told from the content."""
    name = source.path.name
    if content.startswith(b"PAR1"):
        return _parquet(content, name)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected Excel file. Save it as .xlsx or CSV.")
    if content.startswith(ZIP_MAGIC):
        with open_zip(content, name) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return _workbook(content, source, expected)
            refuse_foreign_zip(archive.namelist(), name)
            members = zip_members(archive, ".csv", ".tsv", ".txt")
            if len(members) != 1:
                raise InputError(f"{name} holds {len(members)} CSV files. Give one table, as CSV or .xlsx.")
            content = archive.read(members[0])
    refuse_foreign(content, name)
    text, warning = decode(content, name, source.encoding)
    if root := re.match(r"\s*(?:<[?!][^>]*>\s*)*<(?:\w+:)?([\w-]+)(?:\s+[\w:]+=|>\s*<)", text[:4096]):
        raise foreign_xml(root[1], name)
    sheet = _delimited(text, name, expected)
    return replace(sheet, warnings=(*filter(None, [warning]), *sheet.warnings))


def _parquet(content: bytes, name: str) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        groups = (file.metadata.row_group(i) for i in range(file.num_row_groups))
        cells = file.metadata.num_rows * file.metadata.num_columns
        limits.check_unpacked_size(name, max(4 * cells, sum(group.total_byte_size for group in groups)))
        table = file.read()
        table.validate(full=True)
        frame = table.replace_schema_metadata().to_pandas()
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Export it again.") from error
    return Sheet(tuple(map(str, frame.columns)), frame.set_axis(frame.index + 1))


def _workbook(content: bytes, source: TableFile, expected: Expected) -> Sheet:
    name = source.path.name
    sheets = _worksheets(content, name)
    titles = [t for t in sheets if source.sheet is None or name_key(t) == name_key(source.sheet)]
    samples = {t: [[_spelled(cell) for cell in row] for row in sheets[t][:_SAMPLE_ROWS]] for t in titles}
    found = {title: _find_header(rows, expected.wanted) for title, rows in samples.items()}
    ranks = {title: (header.matches, header.width > 1) for title, header in found.items() if header}
    best = [title for title in ranks if ranks[title] == max(ranks.values())]
    if len(best) != 1 or (header := found[best[0]]) is None:
        problem = "has several tables" if best else "has no such sheet" if not titles else "holds no table"
        raise InputError(
            f"{name} {problem}. Set `sheet` to one of: {', '.join(best or sheets)}.", option="sheet"
        )
    width = 1 + max(i for i, cell in enumerate(samples[best[0]][header.row]) if cell)
    limits.check_table_columns(name, width)
    rows = [[*row[:width], *[None] * (width - len(row))] for row in sheets[best[0]][header.row + 1 :]]
    frame = pd.DataFrame(rows, dtype=object)
    frame = frame.set_axis(frame.index + header.row + 2)
    sheet = _tidied(samples[best[0]][header.row], frame, name, "", expected)
    return replace(sheet, facts=(f"Sheet '{best[0]}'.", *sheet.facts))


def _worksheets(content: bytes, name: str) -> dict[str, list[tuple[Any, ...]]]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            return {sheet.title: list(sheet.values) for sheet in book.worksheets}
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise InputError(f"{name} is a damaged workbook ({error}). Save it again.") from error


def _spelled(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


@dataclass(frozen=True)
class _Header:
    row: int
    matches: int
    width: int
    agreement: float  # the share of the rows below that are as long as it


def _find_header(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> _Header | None:
    """Of the rows too full to be a title, the first with the most wanted names."""
    filled = [[cell for cell in row if cell] for row in rows]
    sizes = sorted(len(cells) for cells in filled if cells)
    if not sizes:
        return None
    usual = sizes[len(sizes) // 2]
    full = [i for i, cells in enumerate(filled) if len(cells) > usual / 2 or len(cells) >= 3]
    hits = {i: sum(name_key(c) in wanted or bare_key(c) in wanted for c in filled[i]) for i in full}
    most = max(hits.values())
    best = [i for i in full if hits[i] == most]
    row = best[0] if most else next((i for i in best if len(filled[i]) >= 0.75 * usual), best[0])
    below = [len(cells) == len(rows[row]) for cells in rows[row + 1 :] if any(cells)]
    return _Header(row, most, len(filled[row]), sum(below) / len(below) if below else 0.5)


def _delimited(text: str, name: str, expected: Expected) -> Sheet:
    stated = re.match(r'(?i)"?sep=(.)"?[,;\t ]*\n', text)
    if stated:
        text = text[stated.end() - 1 :]
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a polygon's WKT is one cell
    lines = text[:_SAMPLE_CHARACTERS].split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]
    separator, header, sample, starts = _find_separator(
        lines, stated[1] if stated else None, name, expected.wanted
    )
    width = max(map(len, sample[header.row :])) + 1
    limits.check_table_columns(name, width - 1)
    skipped = starts[header.row + 1]
    body = "".join(text.split("\n", skipped)[skipped:])
    warnings: list[str] = []

    def without(broken: Iterable[int], problem: str) -> str:
        if not (found := list(broken)):
            return body
        warnings.append(
            _broken_lines(name, [at + skipped + 1 for at in found], len(lines), problem, expected)
        )
        for at in found:
            lines[at] = ""
        return "\n".join(lines)

    if '"' in body:
        lines = body.split("\n")
        unclosed = unclosed_quotes(lines, separator, len(sample[header.row]))
        body = without(unclosed, "a quote is not closed. Close it, or remove it")
    try:
        frame = _cells(body, separator, width, name)
    except InputError:
        lines = body.split("\n")
        frame = _cells(
            without(overlong(lines, separator, width), _spilled(separator)), separator, width, name
        )
    sheet = _tidied(sample[header.row], frame.set_axis(frame.index + skipped), name, separator, expected)
    return replace(sheet, warnings=(*warnings, *sheet.warnings))


def _cells(body: str, separator: str, width: int, name: str) -> Any:
    try:
        frame = pd.read_csv(
            io.BytesIO(b"\n" + body.encode(errors="replace")),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(width),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except ValueError as error:
        raise InputError(f"{name}: a quote is not closed, or a row has too many cells ({error}).") from error
    return frame.iloc[1:].apply(lambda column: column.str.strip()) if len(frame) > 1 else frame.iloc[1:]


def _spilled(separator: str) -> str:
    mend = f"Put quotes around values that hold {_SEPARATORS[separator]}"
    return f"there are more cells than the header has. {mend}"


def _broken_lines(name: str, rows: Sequence[int], total: int, problem: str, expected: Expected) -> str:
    """The warning that they are dropped, if they may be."""
    first = f"row {rows[0]}: {problem}"
    if not expected.drops_broken_lines:
        raise InputError(f"{name}, {first}.")
    return stray_warning(name, len(rows), total, first)


def _find_separator(
    lines: list[str], stated: str | None, name: str, wanted: Collection[str]
) -> tuple[str, _Header, list[list[str]], list[int]]:
    """The separator, the header, the first rows, and the line on which each of them starts."""
    choices = []
    for separator in [stated] if stated and stated in _SEPARATORS else _SEPARATORS:
        ended = (line.strip(" ") + "\n" for line in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
        rows, starts = [], [0]
        try:
            for row in islice(reader, _SAMPLE_ROWS):
                rows.append([cell.strip() for cell in row])
                starts.append(reader.line_num)
        except csv.Error:
            continue
        header = _find_header(rows, wanted)
        if header:
            regular = header.width > 1 and header.agreement >= 0.5
            if separator != " " or (regular and header.agreement > 0.9):
                # Decimal commas can make rows look regular, but leave the true separator inside the cells.
                is_split = header.width > 1 and not any(re.search("[;\t]", c) for c in rows[header.row])
                rank = (is_split, header.matches, separator != " " and regular, regular, header.width)
                choices.append((rank, (separator, header, rows, starts)))
    if not choices:
        raise InputError(f"{name} holds no table. It needs a header and rows below it.")
    return max(choices, key=lambda choice: choice[0])[1]


def _tidied(header: Sequence[str], frame: Any, name: str, separator: str, expected: Expected) -> Sheet:
    """Without empty rows, comments, repeats of the header and footnotes. A row of units joins the header."""
    named = [i for i, cell in enumerate(header) if cell]
    if all(_NUMERIC.fullmatch(header[i]) for i in named):
        raise InputError(f"{name} has no header. Add a first row that names the columns.")
    frame = frame.reindex(columns=range(max(len(header), frame.shape[1])))
    filled = (frame.notna() & (frame != "")).to_numpy(dtype=bool)
    first = frame[named[0]].astype(str)
    is_note = (first.str.startswith(("# ", "##", "//"), na=False) | (first == "#")).to_numpy(dtype=bool)
    is_repeat = (frame[named[0]] == header[named[0]]) & (frame[named[-1]] == header[named[-1]])
    keep = filled.any(axis=1) & ~is_note & ~is_repeat.to_numpy(dtype=bool)
    facts = [f"Separated by {_SEPARATORS[separator]}."] if separator not in ("", ",") else []
    if is_note.any():
        facts.append(f"Comments skipped: {is_note.sum():,}, the first being row {frame.index[is_note][0]}.")
    spilled, filled = filled[keep, len(header) :].any(axis=1), filled[keep][:, named]
    frame, headers = frame.loc[keep, named], [" ".join(header[i].split()) for i in named]
    positions = [at for at, title in enumerate(headers) if bare_key(title) in expected.positions]
    if notes := footnotes(frame, filled, positions):
        facts.append(f"Dropped the totals or notes below the table, from row {frame.index[-notes]}.")
        frame, spilled = frame.iloc[:-notes], spilled[:-notes]
    warnings = []
    if separator and spilled.any():
        warnings.append(_broken_lines(name, frame.index[spilled], len(frame), _spilled(separator), expected))
        frame = frame.loc[~spilled]
    if len(frame) and (units := stated_units([_spelled(cell) for cell in frame.iloc[0].fillna("")])):
        headers = [f"{title} ({unit})" if unit else title for title, unit in zip(headers, units, strict=True)]
        frame = frame.iloc[1:]
    return Sheet(tuple(headers), frame, separator, tuple(facts), tuple(warnings))
