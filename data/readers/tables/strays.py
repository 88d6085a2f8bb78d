"""What a reader leaves out, and how it says so: stray rows, and columns that look like limits."""

import re
from collections.abc import Iterable

from ...errors import InputError
from ...words import listed

_MOST_STRAYS = 0.2  # of the rows; beyond it the file is misread, not blemished
_LIMIT_WORDS = re.compile(
    r"\b(limits?|max(imum)?|min(imum)?|floor|ceiling|upper|lower|threshold|restrictions?|constraints?|"
    r"lamax|lmax|db|dba)\b"
)


def stray_warning(name: str, count: int, total: int, first: str, noun: str = "Rows") -> str:
    """The warning for `count` strays among the `total` rows or records of the file `name`.

    `first` locates and explains the first, as in `row 7, column 'lat': 'x' is not a latitude`. Where much of
    the file is like that, it is an `InputError` instead.
    """
    if is_much(count, total):
        raise InputError(f"{name}, {first}.")
    return f"{noun} dropped: {count:,} of {total:,}. The first is {first}."


def is_much(count: int, total: int) -> bool:
    """Whether there are too many strays to trust the rest. One is not, unless it is all there is."""
    return count > max(1, _MOST_STRAYS * total) or 0 < total <= count


def unused_limits(unused: Iterable[str], known: str) -> list[str]:
    """A warning that names those of a file's `unused` columns or keys that look like limits, if any do.

    `known` says what the reader does take, as in `'floor_ft' and 'ceiling_ft'`.
    """
    found = [f"'{header[:60]}'" for header in unused if _LIMIT_WORDS.search(words_of(header))]
    if not found:
        return []
    return [f"Not used, though it may be a limit: {listed(found, 8)}. Limits are read from {known}."]


def words_of(header: str) -> str:
    """A header's words in lower case, between single spaces: `altFeet` gives `alt feet`."""
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z](?!$|[A-Z]))", " ", header).lower()))
