"""SVG as text. Looks are attributes and not CSS, so that a figure also stands alone in any editor."""

import unicodedata
from collections.abc import Iterable, Mapping
from html import escape

import numpy as np

from ...data.arrays import Floats

Style = Mapping[str, str | float]

# These three have the same widths, which `text_width` relies on.
FONT = "Arial, Helvetica, 'Liberation Sans', sans-serif"
TEXT_PX = 12.0

_WIDTHS = {" !,./:;I[]fijlt|'": 0.28, "()-r": 0.34, "cksvxyzJ": 0.5, "mwMW%@": 0.9}
_WIDTH_OF = {char: width for chars, width in _WIDTHS.items() for char in chars}


def tag(name: str, content: str = "", **attributes: str | float) -> str:
    """An element round `content`, which is markup. An underscore in an attribute's name is a hyphen."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"' for key, value in attributes.items()
    )
    return f"<{name}{written}>{content}</{name}>" if content else f"<{name}{written}/>"


def _attribute(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 2):g}"


def text(words: str, x: float, y: float, **style: str | float) -> str:
    """One line, with the middle of its height at `y`."""
    baseline = y + 0.35 * float(style.get("font_size", TEXT_PX))
    return tag("text", escape(words), x=x, y=baseline, **style)


def path(lines: Iterable[Floats], style: Style, closed: bool = False) -> str:
    """Lines or rings of pixel rows, to a tenth of a pixel."""
    parts = []
    for line in lines:
        steps = np.diff(np.rint(10 * line), axis=0, prepend=0).ravel() / 10
        numbers = [f"{step:g}" for step in steps.tolist()]
        parts.append(f"M{numbers[0]} {numbers[1]}l{' '.join(numbers[2:]) or '0 0'}{'z' if closed else ''}")
    return tag("path", "", d="".join(parts).replace(" -", "-"), **style) if parts else ""


def text_width(words: str, size_px: float = TEXT_PX, bold: bool = False) -> float:
    """In pixels, and seldom too small."""
    return size_px * (1.08 if bold else 1.0) * sum(map(_em, words))


def _em(char: str) -> float:
    if unicodedata.east_asian_width(char) in "WF":
        return 1.0
    return _WIDTH_OF.get(char) or (0.73 if char.isupper() else 0.57 if char.isascii() else 0.65)


def shortened(words: str, width_px: float, size_px: float = TEXT_PX) -> str:
    """On one line, and cut with an ellipsis if it is too wide."""
    words = " ".join(words.split())
    fits = int(np.searchsorted(size_px * np.cumsum([_em(char) for char in words]), width_px, "right"))
    return words if fits == len(words) else f"{words[: max(fits - 2, 1)].rstrip()}…"
