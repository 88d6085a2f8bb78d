"""Numbers, angles and times as people write them, parsed a column at a time.

Each parser takes an Arrow array of trimmed text and gives NaN for what it cannot read. The caller tells
those from blanks, and words the message.
"""

import re
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools, Floats

Texts = Any  # pyarrow.Array of strings, without nulls
Axis = Literal["lat", "lon"]

_BLANK = r"(?i)^(|-+|[\x{2013}\x{2014}:?]|\.+|na|n/a|#n/a|n\.a\.|nan|null|none|<na>|nat|\\n)$"
_GROUP_SPACE = r"(\d)[ '\x{2019}\x{a0}\x{202f}\x{2009}](\d{3})"
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_NUMBER = {
    ".": r"^[+-]?(([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?$",
    ",": r"^[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?$",
}
_PART = r"\d+(?:\.\d+)?"
_GAP = r"[^0-9A-Z.+]"
_MARKS = r"[^0-9A-Z.+\x{2212}\x{2013}()-]*"  # a minus or a bracket at the end may be a sign: never drop it
_ANGLE = (
    rf"^(?P<before>[NSEW]?) *(?P<sign>[+-]?)(?P<d>{_PART})(?:{_GAP}+(?P<m>{_PART}))?"
    rf"(?:{_GAP}+(?P<s>{_PART}))?{_MARKS}(?:-?(?P<after>[NSEW]))?$"
)
_TIME = (
    r"^(?P<date>|.*?[ T_,-])(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|GMT)? ?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?(?: ?UTC)?(?P<year> \d{4})?$"
)
DAY_S = 86_400.0
SERIAL_1970 = 25_569  # a spreadsheet's number for 1 January 1970


def texts_of(column: Any) -> Texts:
    """A pandas column of anything as trimmed text."""
    if not isinstance(column.dtype, pd.StringDtype):
        column = column.astype(object).map(_spelled, na_action="ignore").astype(object)
    texts = pa.array(column, pa.large_string(), from_pandas=True)
    texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    return pc.utf8_trim(texts.fill_null(""), " \t\r\n\xa0\u202f\u200b\ufeff")


def typed_and_text(column: Any) -> tuple[Floats, Texts | None]:
    """The cells that the file holds as numbers, which need no parsing, and the text of the others."""
    if column.dtype.kind in "iufb":
        values, texts = column.to_numpy(dtype=float, na_value=np.nan), None
    elif isinstance(column.dtype, pd.StringDtype):
        values, texts = np.full(len(column), np.nan), texts_of(column)
    else:
        column = column.astype(object)
        typed = np.array([isinstance(cell, int | float) and abs(cell) < 1e300 for cell in column], bool)
        values, texts = (
            column.where(typed, np.nan).to_numpy(dtype=float),
            texts_of(column.where(~typed)),
        )
    return np.where(np.isfinite(values), values, np.nan), texts


def _spelled(cell: object) -> str:
    if isinstance(cell, timedelta):
        return str(pd.Timestamp(0) + cell)
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).encode(errors="replace").decode()


def matches(texts: Texts, pattern: str) -> Bools:
    return np.array(pc.match_substring_regex(texts, pattern), dtype=bool)


def blank(texts: Texts) -> Bools:
    """Empty cells, and the usual ways to write that there is no value."""
    return matches(texts, _BLANK)


def tidy_numbers(texts: Texts, unit: str | None = None) -> Texts:
    """Drop the gaps between thousands, a spreadsheet's `="12"`, typographic signs and the unit."""
    if not matches(texts, r"[^0-9.,eE+-]").any():
        return texts
    texts = pc.replace_substring_regex(texts, r"""^(?:="(.*)"|'(.*))$""", r"\1\2")
    texts = _plain_signs(pc.replace_substring_regex(texts, rf"(\d) ?{unit}$", r"\1") if unit else texts)
    for _ in range(2):  # matches cannot overlap, so one pass takes every other gap
        texts = pc.replace_substring_regex(texts, _GROUP_SPACE, r"\1\2")
    return texts


def _plain_signs(texts: Texts) -> Texts:
    """ASCII for full-width digits and for a typeset minus."""
    if matches(texts, r"[\x{ff0c}-\x{ff19}]").any():
        texts = pc.utf8_normalize(texts, "NFKC")
    return pc.replace_substring_regex(texts, r"^[\x{2212}\x{2013}]", "-")


def either_way(texts: Texts) -> Bools:
    """Cells such as `1,234`, whose value depends on the decimal mark."""
    return matches(texts, _EITHER_WAY)


def proven_mark(texts: Texts) -> str | None:
    """The decimal mark that most cells prove, as `0,5` and `1,234,567` do and `1,234` does not."""
    point, comma = (matches(texts, _NUMBER[mark]) for mark in ".,")
    points, commas = int((point & ~comma).sum()), int((comma & ~point).sum())
    return None if points == commas == 0 else "." if points >= commas else ","


def parse_numbers(texts: Texts, mark: str) -> Floats:
    readable = pc.if_else(pc.match_substring_regex(texts, _NUMBER[mark]), texts, "nan")
    plain = pc.replace_substring(pc.replace_substring(readable, "," if mark == "." else ".", ""), ",", ".")
    values = np.array(pc.cast(plain, pa.float64()), dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def parse_degrees(texts: Texts, axis: Axis) -> Floats:
    """Decimal degrees, `22°18'32.5"N`, `N22 18.54`, `22:18:32 N`, or the AIP's `221832.5N` and `1135452E`."""
    texts = pc.replace_substring(_plain_signs(texts), ",", ".")
    values = parse_numbers(texts, ".")
    rest = np.isnan(values)
    if rest.any():
        values[rest] = _sexagesimal(texts.filter(pa.array(rest)), axis)
    return values


def _sexagesimal(texts: Texts, axis: Axis) -> Floats:
    texts = pc.replace_substring_regex(texts, r"^(\D*\d+) ?d ?(\d+) ?m ?([\d.]+) ?s", r"\1 \2 \3")
    texts = pc.replace_substring_regex(pc.utf8_upper(texts), r"""(\d)["\x{2033}]\.(\d)""", r"\1.\2")
    parts = extract(texts, _ANGLE)
    degrees, minutes, seconds = (parse_numbers(parts[part], ".") for part in "dms")
    side = pc.binary_join_element_wise(parts["before"], parts["after"], pa.scalar("", parts["after"].type))
    alone = np.isnan(minutes) & matches(side, ".")
    short, long = (
        (r"^\d{4}(\.|$)", r"^\d{6}(\.|$)") if axis == "lat" else (r"^\d{4,5}(\.|$)", r"^\d{6,7}(\.|$)")
    )
    packed = [alone & matches(parts["d"], long), alone & matches(parts["d"], short)]
    with np.errstate(invalid="ignore"):
        seconds = np.where(packed[0], degrees % 100, np.nan_to_num(seconds))
        minutes = np.select(packed, [degrees // 100 % 100, degrees % 100], np.nan_to_num(minutes))
        degrees = np.select(packed, [degrees // 10_000, degrees // 100], degrees)
    minus = matches(parts["sign"], "-")
    sound = matches(side, "^[NS]?$" if axis == "lat" else "^[EW]?$") & ~(minus & matches(side, "[NE]"))
    sound &= (minutes < 60) & (seconds <= 60) & ((minutes == 0) | (degrees == np.floor(degrees)))
    size = degrees + minutes / 60 + seconds / 3600
    return np.where(sound, np.where(minus | matches(side, "[SW]"), -size, size), np.nan)


def split_pair(texts: Texts) -> tuple[Texts, Texts]:
    """Latitude and longitude from cells such as `52.3,4.76`, `521829N 0044551E` or `POINT (4.76 52.3)`."""
    lat = lon = pa.array([""] * len(texts), texts.type)
    for pattern in (
        r"^[(\[]?(?P<lat>[^ ,;]+) *[ ,;] *(?P<lon>[^ ,;)\]]+)[)\]]?$",
        r"^(?P<lat>[^ ;]*[^ ,;])[,;]?[ ;]+(?P<lon>[^ ;]+)$",
        r"(?i)^(?P<lat>\d[^NS]*[NS])[ ,;/]*(?P<lon>\d[^EW]*[EW])$",
        r"(?i)^(?P<lat>[NS][^EW]*?)[ ,;/]*(?P<lon>[EW].*)$",
        r"(?i)^POINT ?Z? ?\( ?(?P<lon>\S+) (?P<lat>[^ )]+).*\)$",
    ):
        parts = extract(texts, pattern)
        found = pc.not_equal(parts["lat"], "")
        lat, lon = pc.if_else(found, parts["lat"], lat), pc.if_else(found, parts["lon"], lon)
    return lat, lon


def parse_position(text: str) -> tuple[float, float]:
    """One latitude and longitude, spelt as a table may spell them."""
    lat, lon = split_pair(texts_of(pd.Series([text])))
    return float(parse_degrees(lat, "lat")[0]), float(parse_degrees(lon, "lon")[0])


def parse_times(texts: Texts, day_first: bool) -> Floats:
    """Seconds since 1970, UTC unless a cell gives its offset. A time with no date counts from midnight."""
    texts = pc.replace_substring_regex(pc.utf8_upper(texts), r"[\x{a0}\x{202f}]", " ")
    texts = pc.replace_substring_regex(texts, r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4")
    texts = pc.replace_substring_regex(texts, r"^([^:]*\d[^:]*)$", r"\1 00:00")
    parts = extract(texts, _TIME)
    hours, minutes, seconds, zone_hours, zone_minutes = (
        parse_numbers(pc.replace_substring(parts[part], ",", "."), ".")
        for part in ("h", "m", "s", "zh", "zm")
    )
    seconds = np.nan_to_num(seconds)
    hours = np.where(matches(parts["half"], "M"), hours % 12 + 12 * matches(parts["half"], "P"), hours)
    offset_s = 3600 * np.nan_to_num(zone_hours) + 60 * np.nan_to_num(zone_minutes)
    offset_s *= np.where(matches(parts["sign"], "-"), -1, 1)
    nothing = pa.scalar("", texts.type)
    dates = pc.binary_join_element_wise(parts["date"], parts["year"], nothing).dictionary_encode()
    midnights = np.array([_midnight_s(date, day_first) for date in dates.dictionary.to_pylist()], float)
    total = midnights[np.array(dates.indices, dtype=int)] + 3600 * hours + 60 * minutes + seconds - offset_s
    return np.where((hours <= 24) & (minutes < 60) & (seconds < 61), total, np.nan)


def usual_size(values: Floats) -> float:
    """The median magnitude, which a stray cell cannot move; 0 if no value is known."""
    known = np.abs(values[~np.isnan(values)])
    return float(np.median(known)) if len(known) else 0.0


def are_serial_days(values: Floats) -> bool:
    """Days since 1900 look like seconds since midnight, but for steps far finer than any recorder's."""
    times = np.unique(values[~np.isnan(values)])
    in_range = len(times) > 1 and SERIAL_1970 < usual_size(times) < 80_000
    return bool(in_range and np.median(np.diff(times)) < 0.005)


def past_midnight(seconds: Floats) -> Floats:
    """A clock with no date wraps at midnight: keep it running."""
    known = ~np.isnan(seconds)
    if known.any() and usual_size(seconds) <= DAY_S:
        known &= np.abs(seconds) <= DAY_S
        seconds = seconds.copy()
        seconds[known] += DAY_S * np.cumsum(np.diff(seconds[known], prepend=0) < -DAY_S / 2)
    return seconds


def _midnight_s(date: str, day_first: bool) -> float:
    date = re.sub(r"(?<=\d)T$", "", date).strip(" _,-")
    if not re.search(r"\d", date):  # nothing, or only the day of the week
        return 0.0
    words = re.findall(r"\d+|[A-Z]+", re.sub(r"(?<=\d)(ST|ND|RD|TH)\b", "", date))
    words = [
        word for word in words if word[:3] not in {"MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN", "AT"}
    ]
    orders = ["%Y %m %d", "%Y%m%d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y"]
    orders += ["%d %m %Y", "%d %m %y"] if day_first else ["%m %d %Y", "%m %d %y"]
    spelled = " ".join(word if word.isdigit() else word[:3] for word in words)
    for order in orders:
        if order != "%Y%m%d" or len(spelled) == len("20240102"):
            try:
                return datetime.strptime(spelled, order).replace(tzinfo=UTC).timestamp()
            except ValueError:
                continue
    return float("nan")


def extract(texts: Texts, pattern: str) -> dict[str, Texts]:
    """The named groups of a pattern, empty where it does not match."""
    found = pc.extract_regex(texts, pattern)
    return {group.name: pc.struct_field(found, group.name).fill_null("") for group in found.type}
