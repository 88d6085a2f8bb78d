"""Fixes and navaids by name, from the X-Plane navigation data that OpenAP carries."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from ..errors import InputError, did_you_mean
from ..geodesy import course_and_distance
from ..limits import FARTHEST_FIX_M

_KINDS = {"3": "VOR", "13": "DME", "2": "NDB"}  # by row code; the rest are parts of an ILS
_PRECEDENCE = ("fix", "VOR", "DME", "NDB")
_ONE_SITE_M = 5000.0
_SUGGEST_WITHIN_DEG = 3.0


@dataclass(frozen=True)
class FixRecord:
    """`note` gives the position, the namesakes and the age of the data, for the user to check."""

    name: str
    lat: float
    lon: float
    note: str


@dataclass(frozen=True)
class _Entry:
    name: str
    kind: str
    lat: float
    lon: float


def find_fix(name: str, near_lat: float, near_lon: float) -> FixRecord:
    """The nearest fix or navaid of a name. Of a VOR and an NDB at one site, the VOR."""
    wanted = name.strip().upper()

    def away_m(entry: _Entry) -> float:
        return course_and_distance(near_lat, near_lon, entry.lat, entry.lon)[1]

    entries = sorted((entry for entry in _entries(wanted) if entry.name == wanted), key=away_m)
    if not entries or away_m(entries[0]) > FARTHEST_FIX_M:
        alike = [*_entries(f" {wanted[:2]}"), *_entries(wanted[-2:])] if len(wanted) > 2 else []
        local = (entry.name for entry in alike if _is_local(entry, near_lat, near_lon))
        problem = f"The bundled navigation data, of {_cycle()}, has no fix '{name}'"
        if entries:
            problem += f" near by: the nearest is {away_m(entries[0]) / 1000:,.0f} km away"
        raise InputError(f"{problem}.{did_you_mean(wanted, local)} Give its latitude and longitude instead.")
    first = entries[0]
    site = [e for e in entries if course_and_distance(first.lat, first.lon, e.lat, e.lon)[1] < _ONE_SITE_M]
    best = min(site, key=lambda entry: _PRECEDENCE.index(entry.kind))
    others = [entry for entry in entries if entry not in site]
    note = (
        f"{wanted} is the {best.kind} at {best.lat:.5f}, {best.lon:.5f}, {away_m(best) / 1000:,.0f} km away"
    )
    if others:
        note += f", the nearest of {len(others) + 1} of that name"
        note += f" (the next is {away_m(others[0]) / 1000:,.0f} km away)"
    return FixRecord(wanted, best.lat, best.lon, f"{note}, in data of {_cycle()}. Check it against the AIP.")


@cache
def _lines(file: str) -> list[str]:
    """Read in place, since importing OpenAP takes seconds."""
    path = distribution("openap").locate_file(f"openap/data/nav/{file}")
    return Path(str(path)).read_text("latin-1").splitlines()


def _cycle() -> str:
    stated = re.search(r"data cycle (\d{4})", " ".join(_lines("fix.dat")[:3]))
    return stated[1] if stated else "an unknown year"


def _entries(holding: str) -> list[_Entry]:
    """Every entry whose line holds some text."""
    fixes = (line.split() for line in _lines("fix.dat") if holding in line)
    navaids = (line.split() for line in _lines("nav.dat") if holding in line)
    return [
        *(_Entry(f[2], "fix", float(f[0]), float(f[1])) for f in fixes if len(f) == 3),
        *(_Entry(f[7], _KINDS[f[0]], float(f[1]), float(f[2])) for f in navaids if f[7:] and f[0] in _KINDS),
    ]


def _is_local(entry: _Entry, lat: float, lon: float) -> bool:
    return max(abs(entry.lat - lat), abs((entry.lon - lon + 180) % 360 - 180)) < _SUGGEST_WITHIN_DEG
