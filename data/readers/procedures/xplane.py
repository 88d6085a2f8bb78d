"""X-Plane's navigation data: an airport's `CIFP/ICAO.dat`, with `earth_fix.dat` and `earth_nav.dat`.

The procedures are ARINC 424's fields between commas. The other two files place the points that they name.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from ...errors import InputError
from ...scenario.route_sources import ProcedureFile
from ..geo.formats import companions
from ..tables.strays import stray_warning
from ..tables.text import first_bytes, read_text
from .arinc424 import add_threshold, is_stray, parse_position, warn_of_strays
from .navdata import LegRecord, NavData, Point, Reference, Site

_SECTIONS = {"SID": "D", "STAR": "E", "APPCH": "F"}
_LEG_FIELDS = 34  # up to an arc's centre
_NAVAIDS = {"2": "DB", "3": "D", "4": "PI", "5": "PI", "12": "D", "13": "D"}  # by row code
_DMES = ("12", "13")
_POINT_FILE = re.compile(r"\s*[IA]\s*\n\s*\d{3,4} Version", re.IGNORECASE)


def is_xplane(path: Path) -> bool:
    """Whether a file holds X-Plane's procedures. Its files of points alone are refused by their name."""
    text = first_bytes(path, 4000).replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", errors="ignore")
    if _POINT_FILE.match(text):
        raise InputError(
            f"{path.name} is one of X-Plane's lists of points, and holds no procedures. "
            "Name the airport's own file, such as CIFP/EHAM.dat, and list this one in `fix_files`.",
            option="fix_files",
        )
    return re.search(r"(?im)^\s*((SID|STAR|APPCH):\s*\d+\s*,|RWY:RW)", text) is not None


def read_xplane(file: ProcedureFile, airport: str, near: Point | None = None) -> NavData:
    """The file's procedures, with the points of `fix_files`, or else of the files that lie by it."""
    stem = file.path.stem.upper()
    is_code = re.fullmatch(r"[A-Z][A-Z0-9]{3}", stem) is not None
    data = NavData(file.path.name, "X-Plane's CIFP", airport.strip().upper() or stem, near)
    data.missing_mend = "List X-Plane's earth_fix.dat and earth_nav.dat in `fix_files`"
    if is_code and stem != data.airport:
        data.warn(f"Its name says that it is of {stem}, but it is read for {data.airport}.")
    lines = read_text(file.path, file.encoding).upper().replace("\xa0", " ").split("\n")
    for number, line in enumerate(lines, 1):
        label, _, rest = line.strip().partition(":")
        fields = rest.replace(";", ",").split(",")
        if label in _SECTIONS and len(fields) >= _LEG_FIELDS and fields[0].strip().isdigit():
            data.legs.append(_leg(number, _SECTIONS[label], fields))
        elif label == "RWY":
            _add_runway(data, number, rest)
        elif label != "PRDAT" and (label in _SECTIONS or is_stray(f" {line}")):
            data.strays[number] = line.strip()[:200]
    warn_of_strays(data, sum(bool(line.strip()) for line in lines) - len(data.strays))
    data.near = next((threshold.position for threshold in data.thresholds.values()), near)
    if data.procedures("D"):
        data.others.add(data.airport)
    for path in file.fix_files or companions(file.path):
        _add_points(data, path, {data.airport, stem})
    return data


def _leg(number: int, section: str, raw: list[str]) -> LegRecord:
    fields = [field.strip() for field in raw]
    fix, navaid, centre = (
        Reference(fields[at], fields[at + 1], fields[at + 2] + fields[at + 3]) for at in (4, 13, 30)
    )
    places = (2, 1, 3, 0, 9, 11, 18, 20, 21, 22, 23, 24, 26, 27, 28)
    return LegRecord(number, section, fix, navaid, centre, raw[8].ljust(4), *(fields[at] for at in places))


def _add_runway(data: NavData, number: int, text: str) -> None:
    """From the likes of `RW04L, , ,00012, ,IHIQ,1,057;N40372318,W073470505,0460;`."""
    head, _, tail = text.partition(";")
    first, second = ([*map(str.strip, part.strip(" ;").split(",")), *[""] * 8] for part in (head, tail))
    position = parse_position(second[0] + second[1])
    site = Site(Reference(first[0], "", "PG"), number, position)
    data.add(site)
    add_threshold(data, site, (first[3], second[2], first[7]), text)


def _add_points(data: NavData, path: Path, airports: set[str]) -> None:
    lines = read_text(path).split("\n")
    version = re.search(r"(?i)(\d{3,4}) Version(?:.*cycle (\d{4}))?", " ".join(lines[:4]))
    if version is None:
        raise InputError(
            f"{path.name} is not X-Plane's earth_fix.dat or earth_nav.dat. Mend `fix_files`.",
            option="fix_files",
        )
    data.cycle = data.cycle or version[2] or ""
    strays: list[int] = []
    dmes: list[Site] = []
    for site, is_dme in _sites(lines, int(version[1]) >= 1100, airports, strays):
        (dmes.append if is_dme else data.add)(site)
    for dme in dmes:  # one that shares a VOR's name and region is that station's
        named = data.sites[dme.reference.name]
        at = next((at for at, site in enumerate(named) if _is_paired(site, dme)), None)
        if at is None:
            data.add(dme)
        else:
            named[at] = named[at]._replace(dme=dme.position)
    if strays:
        first = f"line {strays[0]} of {path.name}, which places no point"
        data.warn(stray_warning(path.name, len(strays), len(lines), first, "Lines"))


def _is_paired(site: Site, dme: Site) -> bool:
    if site.reference.section not in ("D", "PI") or not site.position or not dme.position:
        return False
    return all(abs(one - other) < 0.1 for one, other in zip(site.position, dme.position, strict=True))


def _sites(
    lines: list[str], has_regions: bool, airports: set[str], strays: list[int]
) -> Iterator[tuple[Site, bool]]:
    """Each point, and whether it is a DME. The numbers of lines that cannot be read join `strays`."""
    for number, line in enumerate(lines, 1):
        fields = line.split()
        if not fields or fields[0] in ("I", "A", "99") or (number < 5 and "ersion" in line):
            continue
        code = fields[0] if fields[0].isdigit() else ""
        if code and code not in _NAVAIDS:
            continue
        try:
            lat, lon = map(float, fields[1:3] if code else fields[:2])
            name, *rest = fields[7:] if code else fields[2:]
            terminal, region = rest[:2] if has_regions else ("ENRT", "")
            variation_deg = float(fields[6]) if code == "3" else None
        except ValueError:
            strays.append(number)
            continue
        if not (abs(lat) <= 90 and abs(lon) <= 180 and abs(variation_deg or 0) <= 180):
            strays.append(number)
        elif terminal == "ENRT" or terminal in airports or code in _DMES:
            section = _NAVAIDS.get(code, "EA")
            section = section if terminal == "ENRT" else {"EA": "PC", "DB": "PN"}.get(section, section)
            yield Site(Reference(name, region, section), number, (lat, lon), variation_deg), code in _DMES
