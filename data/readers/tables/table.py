"""The one table reader: CSV and its kin, Excel and Parquet, plain, gzipped or zipped.

    table = read_table(source, wanted=["name", "elevation", *POSITION_NAMES])
    lat, lon = table.positions()
    header = table.require("elevations", ["elevation", "height"])
    elevation_m = table.numbers(header) * table.metres_per_unit(header)

Names match whatever their case, spacing and punctuation. A blank cell is NaN, and a cell that cannot be read,
or can be read two ways, is an `InputError` that names its row. Whatever was assumed joins `table.facts`.
In `table.forgiving()`, a few unreadable cells are NaN too, and are counted in `table.warnings`.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...errors import InputError, did_you_mean
from ...features import Reading
from ...scenario.sources import TableFile
from ...units import FT
from ...words import listed
from ..geo.crs import WGS84, parse_crs, reproject
from . import cells
from .sheets import Expected, Sheet, bare_key, name_key, read_sheet
from .strays import is_much, stray_warning, unused_limits
from .text import read_bytes

_LAT = ("lat", "latitude", "lat_deg", "latitude_deg", "lat_dd", "latdec", "breedtegraad", "breite")
_LON = (
    "lon",
    "longitude",
    "long",
    "lng",
    "lon_deg",
    "longitude_deg",
    "lon_dd",
    "long_dd",
    "londec",
    "lengtegraad",
    "länge",
)
_Y = ("y", "northing", "inside_y", "centroid_y", "point_y", "y_coord", "y_m", "intptlat", "latitud")
_X = (
    "x",
    "easting",
    "inside_x",
    "centroid_x",
    "point_x",
    "x_coord",
    "x_m",
    "intptlong",
    "intptlon",
    "longitud",
)
_PAIR = ("position", "coordinates", "lat lon", "lat long", "lat lng", "wkt", "geometry", "location")
POSITION_NAMES = (*_LAT, *_LON, *_Y, *_X, *_PAIR)

_UNIT_WORDS = {"m": ("m", "metre", "metres", "meter", "meters", "masl"), "ft": ("ft", "feet", "foot")}
_EVIDENCE_ROWS = 2000
_NO_LATITUDE = 99.999999  # the British postcode directories' code for a postcode with no position


def read_table(
    source: TableFile,
    wanted: Iterable[str] = (),
    content: bytes | None = None,
    *,
    drops_broken_lines: bool = False,
) -> "Table":
    """Read a table.

    `wanted` lists names that the header may hold: they tell it from a title, and one sheet from another.
    `content` stands in for the file's bytes, as for a member of a zip; the path then only names it.
    A line with an unclosed quote or too many cells is refused, unless a few such may be dropped.
    """
    given = [name for name in (source.lat_column, source.lon_column) if name]
    names, positions = ({*map(name_key, [*some, *given])} - {""} for some in (wanted, POSITION_NAMES))
    content = read_bytes(source.path) if content is None else content
    return Table.of_sheet(source, read_sheet(content, source, Expected(names, positions, drops_broken_lines)))


def length_unit(name: str) -> str | None:
    """`m` or `ft` where a name such as `elevation_m`, `Alt (ft)` or `altFeet` says which."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return next((unit for unit, spellings in _UNIT_WORDS.items() if set(words) & set(spellings)), None)


@dataclass(frozen=True, eq=False)
class Table:
    source: TableFile
    frame: Any  # a DataFrame of the cells as they were found, indexed by the file's row numbers
    separator: str = ""
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    whole: "Table | None" = None  # the table that these rows were taken from
    forgives: bool = False

    @classmethod
    def of(cls, source: TableFile, frame: Any) -> "Table":
        """A table of a DataFrame from elsewhere, such as JSON records or a map's attributes."""
        numbered = frame.set_axis(np.arange(1, len(frame) + 1))
        return cls.of_sheet(source, Sheet(tuple(map(str, frame.columns)), numbered))

    @classmethod
    def of_sheet(cls, source: TableFile, sheet: Sheet) -> "Table":
        headers: dict[str, None] = {}
        for place, header in enumerate(sheet.headers, 1):
            headers[f"{header} (column {place})" if header in headers else header] = None
        frame = sheet.frame.set_axis(list(headers), axis="columns")
        return cls(source, frame, sheet.separator, list(sheet.facts), list(sheet.warnings))

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def name(self) -> str:
        return self.source.path.name

    @cached_property
    def headers(self) -> tuple[str, ...]:
        return tuple(self.frame.columns.tolist())

    def where(self, row: int) -> str:
        """The file and its own number for a row, to open a message."""
        return f"{self.name}, row {self.frame.index[row]}"

    def rows(self, chosen: Bools | Ints) -> "Table":
        """Some of the rows. They keep their numbers and share this table's facts."""
        return replace(self, frame=self.frame.iloc[chosen], whole=self if self.whole is None else self.whole)

    def forgiving(self) -> "Table":
        """The same table, for rows that are samples: a few can be lost, as a fix or a zone cannot."""
        return replace(self, forgives=True)

    def strays(
        self, header: str, bad: Bools, problem: str, mend: str = "", option: str | None = None
    ) -> None:
        """Refuse the first `bad` cell, which has this `problem`. A forgiving table only warns of a few.

        `mend` is a sentence for the refusal, and `option` the file's option that it names.
        """
        if not bad.any():
            return
        first, count = f"{self._first(header, bad)} {problem}", int(bad.sum())
        total = int((bad | ~cells.blank(self.texts(header))).sum())
        if not self.forgives or is_much(count, total):
            raise InputError(f"{self.name}, {first}. {mend}".rstrip(), option=option)
        self.warn(stray_warning(self.name, count, total, first, "Values"))

    def warn_of_unused_limits(self, used: Iterable[str | None], known: str) -> None:
        """Name the columns that look like limits and hold something, other than those `used`."""
        unused = sorted({*self.headers} - {*used}, key=self.headers.index)
        filled = (header for header in unused if not cells.blank(self.texts(header)).all())
        self.warn(*unused_limits(filled, known))

    def warn(self, *warnings: str) -> None:
        self.warnings.extend(warning for warning in warnings if warning not in self.warnings)

    def note(self, fact: str) -> None:
        if fact not in self.facts:
            self.facts.append(fact)

    def reading(self, *facts: str, warnings: Iterable[str] = ()) -> Reading:
        """The caller's facts, followed by what the table assumed."""
        return Reading(self.name, (*facts, *self.facts), (*warnings, *self.warnings), self.source.credit)

    def find(self, names: Sequence[str]) -> str | None:
        """The header of the first of these names that is present, with or without a unit in brackets."""
        for name in names:
            if name in self.headers and not any(h.startswith(f"{name} (column ") for h in self.headers):
                return name
            found = [h for h in self.headers if name_key(h.split(" (column ")[0]) == name_key(name)]
            found = found or [h for h in self.headers if bare_key(h) == name_key(name)]
            if any(not self.frame[found[0]].equals(self.frame[other]) for other in found[1:]):
                raise InputError(f"{self.name}: {_quoted(found)} could each be '{name}'. Rename all but one.")
            if found:
                return found[0]
        return None

    def require(self, what: str, names: Sequence[str], option: str | None = None) -> str:
        """`find`, or a message that lists the columns. `option` is the scenario's key for naming one."""
        header = self.find(names)
        if header is None:
            mend = f"Set `{option}` to one of them" if option else f"Name one '{names[0]}'"
            raise InputError(
                f"{self.name} has no column '{names[0]}' for {what}.{did_you_mean(names[0], self.headers)} "
                f"Its columns are {_quoted(self.headers)}. {mend}.",
                option=option,
            )
        return header

    def text(self, header: str) -> NDArray[np.object_]:
        """Trimmed strings, empty for missing cells."""
        return np.array(self.texts(header).to_numpy(zero_copy_only=False), dtype=object)

    def texts(self, header: str) -> cells.Texts:
        """`text` as an Arrow array, for patterns over many rows."""
        return cells.texts_of(self.frame[header])

    def numbers(
        self, header: str, *, required: bool = False, strict: bool = True, counts: bool = False
    ) -> Floats:
        """NaN for a blank, unless `required`; also for any other text, if not `strict`.

        `counts` says that whole numbers are expected, so that `1,234` among them is above a thousand.
        """
        values, texts = cells.typed_and_text(self.frame[header])
        if texts is not None:
            texts = cells.tidy_numbers(texts, length_unit(header))
            mark = self._column_mark(header, texts, values if counts else None)
            if mark == ",":
                self.note("The decimal mark is a comma.")
            values = np.where(np.isnan(values), cells.parse_numbers(texts, mark), values)
            if strict:
                self.strays(header, np.isnan(values) & ~cells.blank(texts), "is not a number")
        if required:
            self.strays(header, np.isnan(values), "is blank, and a number is needed")
        return values

    def degrees(self, header: str, axis: cells.Axis) -> Floats:
        """Latitudes or longitudes, decimal or in degrees, minutes and seconds."""
        values, texts = cells.typed_and_text(self.frame[header])
        if texts is not None:
            values = np.where(np.isnan(values), cells.parse_degrees(texts, axis), values)
            self.strays(header, np.isnan(values) & ~cells.blank(texts), *_not_an_angle(axis))
        return self._in_range(header, values, axis)

    def position_headers(self) -> tuple[str, ...]:
        """The columns of latitude and longitude, or the one that holds both, or none."""
        options = {"lat_column": self.source.lat_column, "lon_column": self.source.lon_column}
        usual = [(*_Y, *_LAT), (*_X, *_LON)] if self._projected else [(*_LAT, *_Y), (*_LON, *_X)]
        lat, lon = (
            self.require("positions", [given], option) if given else self.find(names)
            for (option, given), names in zip(options.items(), usual, strict=True)
        )
        lat, lon = lat or self._only_with_word(_LAT[:2]), lon or self._only_with_word(_LON[:4])
        if lat and lon and lat != lon:
            return lat, lon
        pair = lat if lat and lat == lon else self.find(_PAIR)
        return (pair,) if pair else ()

    def coordinates(self) -> tuple[Floats, Floats]:
        """East and north in the table's own system: longitude and latitude, unless the source sets `crs`."""
        headers = self.position_headers()
        if not headers:
            raise InputError(
                f"{self.name} has no columns 'lat' and 'lon'. Its columns are {_quoted(self.headers)}. "
                "Set `lat_column` and `lon_column`, and `crs` if they are not degrees.",
                option="lat_column",
            )
        self.note(f"Positions from {_quoted(headers)}, in {self.source.crs or 'WGS 84 degrees'}.")
        if len(headers) == 1:
            return self._pairs(headers[0])
        if self._projected:
            return self.numbers(headers[1]), self.numbers(headers[0])
        return self.degrees(headers[1], "lon"), self.degrees(headers[0], "lat")

    def positions(self) -> tuple[Floats, Floats]:
        """WGS 84 latitude and longitude, both NaN where either is blank."""
        east, north = self.coordinates()
        if self.source.crs:
            east, north = reproject(east, north, parse_crs(self.source.crs, self.name), WGS84)
        known = np.isfinite(east) & np.isfinite(north)
        return np.where(known, north, np.nan), np.where(known, east, np.nan)

    def metres_per_unit(self, header: str, unit: str | None = None, option: str = "unit") -> float:
        """For a column of heights: `unit` (`m` or `ft`) if the user gave it, or else what the header says."""
        unit = unit or length_unit(header)
        if unit is None:
            raise InputError(
                f"{self.name}: is '{header}' in feet or metres? Set `{option}` to 'ft' or 'm'.", option=option
            )
        self.note(f"'{header}' is in {'feet' if unit == 'ft' else 'metres'}.")
        return FT if unit == "ft" else 1.0

    def seconds(self, header: str) -> Floats:
        """Dates and times as seconds since 1970. Numbers are seconds, or finer if they are that large."""
        column = self.frame[header]
        if column.dtype.kind in "Mm":
            zero = pd.Timedelta(0) if column.dtype.kind == "m" else pd.Timestamp(0, tz=column.dt.tz)
            return np.array((column - zero).dt.total_seconds(), dtype=float)
        texts = cells.texts_of(column)
        dated = cells.matches(texts, r"\d[:/T-]\d|\d\.\d+\.\d|[A-Za-z]{3}.*\d|^20\d{12}$")
        if dated.sum() > (~cells.blank(texts)).sum() / 2:
            return self._dates(header, texts)
        values = self.numbers(header)
        if cells.are_serial_days(values):
            self.note(f"'{header}' holds a spreadsheet's dates, in days.")
            return np.round((values - cells.SERIAL_1970) * cells.DAY_S, 3)
        usual = cells.usual_size(values)
        return values / next((scale for scale in (1e9, 1e6, 1e3) if usual > 1e8 * scale), 1.0)

    def _dates(self, header: str, texts: cells.Texts) -> Floats:
        day_first = self.source.day_first
        values = cells.parse_times(texts, day_first is not False)
        if day_first is None and cells.matches(texts, r"^\d\d?\D\d\d?\D\d{2,4}( |T|,|$)").any():
            values = self._likelier_dates(header, values, cells.parse_times(texts, False))
        self.strays(header, np.isnan(values) & ~cells.blank(texts), "is not a date or time")
        return cells.past_midnight(values)

    def _likelier_dates(self, header: str, day_first: Floats, month_first: Floats) -> Floats:
        unread = [int(np.isnan(values).sum()) for values in (day_first, month_first)]
        if unread[0] != unread[1]:
            return day_first if unread[0] < unread[1] else month_first
        shifts = np.unique(np.round((day_first - month_first)[np.isfinite(day_first - month_first)]))
        if len(shifts) > 1:
            raise InputError(
                f"{self.name}: is 01/02 in '{header}' 1 February? Set `day_first` to true or false.",
                option="day_first",
            )
        if shifts.any():
            self.note(
                f"Dates in '{header}' were read day first (`day_first`); durations are the same either way."
            )
        return day_first

    @cached_property
    def _projected(self) -> bool:
        return self.source.crs is not None and not parse_crs(self.source.crs, self.name).is_geographic

    def _only_with_word(self, words: Sequence[str]) -> str | None:
        found = [h for h in self.headers if set(re.findall("[a-z]+", h.lower())) & set(words)]
        return found[0] if len(found) == 1 else None

    def _pairs(self, header: str) -> tuple[Floats, Floats]:
        texts = self.texts(header)
        north, east = cells.split_pair(texts)
        if self._projected and not cells.matches(texts, "(?i)^POINT").any():
            east, north = north, east
        x, y = cells.parse_degrees(east, "lon"), cells.parse_degrees(north, "lat")
        self.strays(header, np.isnan(x + y) & ~cells.blank(texts), "is not a latitude and a longitude")
        return (
            (x, y)
            if self._projected
            else (self._in_range(header, x, "lon"), self._in_range(header, y, "lat"))
        )

    def _in_range(self, header: str, values: Floats, axis: cells.Axis) -> Floats:
        values = np.where(values == _NO_LATITUDE, np.nan, values) if axis == "lat" else values
        beyond = np.abs(values) > (90 if axis == "lat" else 360)
        self.strays(header, beyond, *_not_an_angle(axis))
        return np.where(beyond, np.nan, np.where(values > 180, values - 360, values))

    def _first(self, header: str, bad: Bools) -> str:
        row = int(np.argmax(bad))
        value = self.rows(np.array([row])).text(header)[0][:60]
        return f"row {self.frame.index[row]}, column '{header}': '{value}'"

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that the table as a whole proves."""
        if self.whole is not None:
            return self.whole._mark
        top = self.frame.iloc[:: 1 + len(self) // _EVIDENCE_ROWS]
        columns = (cells.typed_and_text(top[header])[1] for header in self.headers)
        marks = {cells.proven_mark(cells.tidy_numbers(texts)) for texts in columns if texts is not None} - {
            None
        }
        return marks.pop() if len(marks) == 1 else None

    def _column_mark(self, header: str, texts: cells.Texts, typed_counts: Floats | None) -> str:
        mark = self.source.decimal or cells.proven_mark(texts)
        doubtful = cells.either_way(texts)
        if mark or not doubtful.any():
            return mark or "."
        written = "," if cells.matches(texts, "^[^,]*,").any() else "."
        if cells.matches(texts, r"^[+-]?\d{4,}$").any():  # its thousands go unmarked
            return written
        small = cells.matches(texts, r"^\d{1,3}$")
        among_whole = (
            typed_counts is not None and (small | (typed_counts % 1 == 0)).sum() > doubtful.sum() / 20
        )
        if among_whole and self._mark != written:
            self.note(f"In '{header}', '{written}' separates thousands.")
            return "," if written == "." else "."
        mark = (
            None if among_whole else self._mark or ("." if self.separator == "," and written == "." else None)
        )
        if mark is None:
            raise InputError(
                f"{self.name}, {self._first(header, doubtful)} can be read two ways. "
                "Set `decimal` to '.' or ','.",
                option="decimal",
            )
        return mark or "."


def _not_an_angle(axis: cells.Axis) -> tuple[str, str, str]:
    mend = (
        "If latitude and longitude are swapped, set `lat_column` and `lon_column`; "
        "if they are not degrees, set `crs`."
    )
    return f"is not a {'latitude' if axis == 'lat' else 'longitude'}", mend, "lat_column"


def _quoted(headers: Sequence[str]) -> str:
    return listed([f"'{header[:60]}'" for header in headers], 40)
