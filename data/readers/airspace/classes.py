"""Which kinds of airspace a departure keeps out of. It is cleared through the controlled and the advisory."""

import re

from ..tables.sheets import name_key

_CLOSED = re.compile(
    r"[pqrd]|(prohibited|restricted|danger|warning)(area)?|t[rs]a|tfr|ofr|mta|moa|protect(ed)?|z[ir]t"
)
_PASSABLE = re.compile(
    r"m?ctr|cta|tma|[ul]ta|m?atz|htz|[tr]mz|trz|trp|tiz|tia|[fu]ir|fis.*|siv|accsec|adiz|awy|airway|mtr|mrt|"
    r"trafr|vfr(r|sec)|wave|gsec|gliding|asra|alert|control(zone|area)|class|(class)?[abcefg](airspace)?|"
    r"classd(airspace)?"
)
_OPENAIR_PASSABLE = ("D", "W", "GP")  # class D, a wave window, and an area closed to gliders
# The likes of EHP25, ED-R 146 and CYR537: a state's code, then P, R or D, then a number.
_DESIGNATOR = re.compile(
    r"\b(?!CTR|FIR|UIR|VFR|IFR|MTR|APP|TWR)[A-Z]{2}-?[PRD][- ]?\d|(?i:\b(prohibited|restricted|danger) area)"
)


def is_known(kind: str) -> bool:
    return bool(_CLOSED.fullmatch(name_key(kind)) or _PASSABLE.fullmatch(name_key(kind)))


def is_closed(kind: str) -> bool:
    """A kind that is not known is closed, and so is `D`, which outside OpenAir is mostly a danger area."""
    return not _PASSABLE.fullmatch(name_key(kind))


def is_closed_in_openair(airspace_class: str, kind: str) -> bool:
    """From the records AC and AY. A known type decides; so does any type, outside controlled airspace."""
    if is_known(kind) or (kind and not re.fullmatch("[A-F]", airspace_class)):
        return is_closed(kind) and kind not in _OPENAIR_PASSABLE[1:]
    return is_closed(airspace_class) and airspace_class not in _OPENAIR_PASSABLE


def is_named_as_closed(name: str) -> bool:
    """Whether a name is that of a prohibited, restricted or danger area, whatever class a file gives it."""
    return _DESIGNATOR.search(name) is not None
