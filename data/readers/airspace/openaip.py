"""openAIP's airspace: its XML, and the codes of its JSON and GeoJSON."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from ...errors import InputError
from ...geodesy import LocalFrame
from ...words import plain_name
from .classes import is_closed
from .outlines import to_local
from .volumes import Airspace

XML_ROOT = "OPENAIP"

# By code, under OpenAir's abbreviations where it has one.
_TYPES = (
    *("OTHER", "R", "DANGER", "P", "CTR", "TMZ", "RMZ", "TMA", "TRA", "TSA"),
    *("FIR", "UIR", "ADIZ", "ATZ", "MATZ", "AWY", "MTR", "ALERT", "WARNING", "PROTECTED"),
    *("HTZ", "GSEC", "TRP", "TIZ", "TIA", "MTA", "CTA", "ACCSEC", "ASRA", "OFR"),
    *("MRT", "TRAFR", "VFRSEC", "FIS", "LTA", "UTA", "MCTR"),
)
_TYPE_OF = {str(code): kind for code, kind in enumerate(_TYPES)}
_CLASS_OF = {str(code): letter for code, letter in enumerate("ABCDEFG")}  # 8 is unclassified
_UNITS = {"0": "m", "1": "ft", "6": "FL"}
_DATUMS = {"0": "AGL", "1": "AMSL", "2": "STD"}
_CATEGORIES = {"RESTRICTED": "R", "PROHIBITED": "P", "D": "CLASS D"}


def coded_kinds(type_code: str, icao_class: str) -> tuple[str, str]:
    """The kind and the ICAO class. Airspace of no particular type is what its class is."""
    kind, letter = _TYPE_OF.get(type_code, type_code), _CLASS_OF.get(icao_class, icao_class)
    letter = letter if letter in _CLASS_OF.values() else ""
    return f"CLASS {letter}" if letter and kind in ("OTHER", "") else kind, letter


def coded_limit(limit: Mapping[str, Any]) -> tuple[str, str, str]:
    """The value, unit and datum of the likes of `{"value": 95, "unit": 6, "referenceDatum": 2}`."""
    value, unit, datum = (str(limit.get(key, "")) for key in ("value", "unit", "referenceDatum"))
    return value, _UNITS.get(unit, unit), _DATUMS.get(datum, datum)


def read_openaip(root: Element, name: str, frame: LocalFrame) -> list[Airspace]:
    """The airspace of an `.aip` file."""
    found = []
    for number, element in enumerate(root.iterfind(".//{*}ASP"), 1):
        title = plain_name(element.findtext("{*}NAME", "")) or f"Zone {number}"
        category = element.get("CATEGORY", "").strip().upper()
        kind, (points, problem) = _CATEGORIES.get(category, category), _points(element)
        shape = shapely.MultiPoint(points) if problem or len(points) < 3 else shapely.Polygon(points)
        found.append(
            Airspace(
                f"{name}, airspace {number} ('{title}')",
                title,
                kind,
                to_local(shape, frame),
                _limit(element.find("{*}ALTLIMIT_BOTTOM")),
                _limit(element.find("{*}ALTLIMIT_TOP")),
                is_closed(kind),
                fault=f"airspace {number}: {problem}" if problem else "",
                other_kind=category,
            )
        )
    if not found:
        raise InputError(f"{name} is openAIP's XML, but holds no airspace. Give the country's `_asp` file.")
    return found


def _points(element: Element) -> tuple[list[tuple[float, float]], str]:
    """Longitudes and latitudes, and what is wrong with the first that cannot be read."""
    points, problem = [], ""
    for pair in filter(str.strip, element.findtext(".//{*}POLYGON", "").split(",")):
        try:
            lon, lat = map(float, pair.split())
        except ValueError:
            lon = lat = float("nan")
        if abs(lon) <= 180 and abs(lat) <= 90:
            points.append((lon, lat))
        else:
            problem = problem or f"'{pair.strip()[:60]}' is not a longitude and a latitude"
    return points, problem


def _limit(element: Element | None) -> str:
    altitude = None if element is None else element.find("{*}ALT")
    if element is None or altitude is None or not (value := (altitude.text or "").strip()):
        return ""
    return f"{value} {altitude.get('UNIT', '')} {element.get('REFERENCE', '')}"
