"""Airspace as a file states it, and its vertical limits as charts print them."""

import math
import re
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ...units import FT

_LIMIT = re.compile(
    r"(?P<level>FL)? ?(?P<number>-?\d[\d.,' ]{0,15}?) ?(?P<unit>FT|FEET|F|'|M|METERS?|METRES?|FL)?\.? ?"
    r"\(?(?P<datum>A?MSL|ASL|ALT|QNH|STD|AGL|A?GND|A?SFC|AAL|HEI)?\)?"
)
_SURFACE = re.compile(r"(SFC|GND|GROUND|SURFACE|MSL)( ?/ ?(SFC|GND|MSL))?")
_UNLIMITED = re.compile(r"UNL|UNLIM|UNLTD|UNLIMITED|ILLIMIT[EÉ]|FL ?999")
_UNSTATED = re.compile(r"-?|(BY |SEE )?NOTAM|ASK.*|B?CTA|BASE( OF)? CTA|UNKNOWN")
_REMARK = re.compile(
    r"^[<>]|\b(WHICH ?EVER.*|THE HIGHER|THE LOWER|(MNM|MIN|MAX)\.?( ALT)?|AT LEAST|UP TO|"
    r"(EX|IN)CL(U[A-Z]+)?\.?|ABV|ABOVE(?= *(FL|\d))|BLW|BELOW|((BY|SEE) )?NOTAM)(?![A-Z])"
)
_ABOVE_GROUND = ("AGL", "GND", "AGND", "SFC", "ASFC", "AAL", "HEI")


@dataclass(frozen=True)
class Airspace:
    where: str  # the file and line, to open a message
    name: str
    kind: str
    shape: Any  # in the local frame
    floor: str
    ceiling: str
    is_obstacle: bool  # unless the user lists the classes
    unit: str | None = None  # of a bare number, where the format has a rule
    fault: str = ""  # why its outline cannot be read; `shape` is then the points that could be
    other_kind: str = ""  # such as its ICAO class, by which `classes` may also name it
    is_timed: bool = False  # the file says when it is active


@dataclass(frozen=True)
class Limit:
    metres: float  # infinite for the surface and for no limit
    above_ground: bool = False


def parse_limits(text: str, unit: str | None, where: str, decimal: str | None = None) -> tuple[Limit, ...]:
    """One limit or none, or each of several, as in `FL65 (MNM ALT 5500 ft)` or `100 m AGL/423 m AMSL`."""
    try:
        found = [parse_limit(text, unit, where, decimal)]
    except InputError:
        parts = [_REMARK.sub(" ", part) for part in re.split(r"[/();]|\b(?:OR|AND|BUT)\b", text.upper())]
        if parts == [text.upper()]:
            raise
        found = [parse_limit(part, unit, where, decimal) for part in parts]
    return tuple(limit for limit in found if limit)


def parse_limit(text: str, unit: str | None, where: str, decimal: str | None = None) -> Limit | None:
    """`SFC`, `UNL`, `FL95`, `4,500 ft AMSL` or `300 m AGL`; None if it is blank or left to a NOTAM.

    `unit` is that of a bare number. A flight level is taken at standard pressure.
    """
    words = " ".join(text.upper().split())
    if _UNSTATED.fullmatch(words):
        return None
    if _SURFACE.fullmatch(words) or _UNLIMITED.fullmatch(words):
        return Limit(-math.inf if _SURFACE.fullmatch(words) else math.inf)
    found = _LIMIT.fullmatch(words)
    number = _number(found["number"], decimal) if found else math.nan
    if found is None or math.isnan(number):
        raise InputError(
            f"{where}: '{text[:60]}' is no vertical limit. Write it as SFC, UNL, FL95 or 4500 ft AMSL, "
            "or `ignore` the zone.",
            option="ignore",
        )
    if number == 0:
        return Limit(-math.inf)
    if found["level"] or found["unit"] == "FL":
        return Limit(100 * number * FT)
    unit = ("m" if found["unit"].startswith("M") else "ft") if found["unit"] else unit
    if unit is None:
        raise InputError(f"{where}: is '{text}' in feet or metres? Set `unit` to 'ft' or 'm'.", option="unit")
    return Limit(number * (FT if unit == "ft" else 1.0), found["datum"] in _ABOVE_GROUND)


def _number(text: str, decimal: str | None) -> float:
    """No limit is given to a thousandth of a foot, so three digits after a mark are thousands."""
    text = re.sub(r"[ ']", "", text)
    if re.fullmatch(r"-?[1-9]\d?[.,]\d{3}([.,]\d+)?", text) and text[-4] != decimal:
        text = re.sub(r"[.,]", "", text, count=1)
    return float(text.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d*)?", text) else math.nan
