"""Airspace from the shapes of a map and their attributes, however each feature spells its keys."""

import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from ...arrays import Floats
from ...errors import InputError
from ...geodesy import LocalFrame
from ...scenario.sources import ZoneFile
from ...units import FT, NM
from ...words import listed, plain_name
from ..geo.crs import shapes_to_frame
from ..geo.vector import NAME_COLUMNS, Features
from ..tables import cells
from ..tables.sheets import bare_key, name_key
from ..tables.strays import words_of
from ..tables.table import Table, length_unit
from .classes import is_closed, is_known
from .openaip import coded_kinds, coded_limit
from .volumes import Airspace

FLOOR = (
    "floor",
    "lower",
    "lower limit",
    "lower_val",
    "lowerCeiling",
    "bottom",
    "base",
    "min_alt",
    "min_altitude",
)
CEILING = ("ceiling", "upper", "upper limit", "upper_val", "upperCeiling", "top", "max_alt", "max_altitude")
_ENDINGS = [
    noun + unit + datum
    for noun in ("", "_alt", "_altitude")
    for unit in ("", "_ft", "_m", "_fl", "_feet", "_metres", "_meters")
    for datum in ("", "_agl", "_amsl", "_msl")
]
_UNIT_ENDINGS, _DATUM_ENDINGS = ("_uom", "_unit", "_units"), ("_code", "_ref", "_reference", "_datum")
_CLASSES = ("type_code", "type", "class", "category", "kind")
_RADII_M = {"radius_m": 1.0, "radius_km": 1000.0, "radius_nm": NM, "radius_ft": FT}


def from_features(features: Features, file: ZoneFile, frame: LocalFrame) -> list[Airspace]:
    """Polygons, closed lines, and points with a radius."""
    table, names = features.table, _names(features.table)
    shapes = shapes_to_frame(np.array([_filled(shape) for shape in features.shapes]), features.crs, frame)
    radius_m = _radii_m(table)
    round_ones = (shapely.get_dimensions(shapes) == 0) & (radius_m > 0) & (radius_m < 4e6)
    shapes[round_ones] = shapely.buffer(shapes[round_ones], radius_m[round_ones], quad_segs=45)
    solid = shapely.area(shapes) > 0
    if not solid.any():
        raise InputError(f"{table.name} holds no polygon, closed line, or point with a column 'radius_m'.")
    if not solid.all():
        table.warn(
            f"Points and open lines dropped, as they enclose nothing: {(~solid).sum():,}, namely "
            f"{listed([names[row] for row in np.flatnonzero(~solid)])}. The first is in row "
            f"{table.frame.index[~solid][0]}."
        )
    used: list[str] = []
    floors, ceilings = (_limit_texts(table, stems, file, used) for stems in (FLOOR, CEILING))
    lacking = solid & np.array(
        [not (floor and ceiling) for floor, ceiling in zip(floors, ceilings, strict=True)]
    )
    table.rows(lacking).warn_of_unused_limits(used, "'floor' and 'ceiling', or 'floor_ft' and 'ceiling_ft'")
    kinds = _kinds(table)
    return [
        Airspace(
            f"{table.where(row)} ('{names[row]}')",
            names[row],
            kinds[row][0],
            shapes[row],
            floors[row],
            ceilings[row],
            is_closed(kinds[row][0]),
            other_kind=kinds[row][1],
        )
        for row in np.flatnonzero(solid).tolist()
    ]


def _headers(table: Table, names: Iterable[str]) -> list[str]:
    """Every header that is one of these names, in their order. `Table.find` allows only one."""
    spellings: dict[str, list[str]] = {}
    for header in table.headers:
        for key in {name_key(header.split(" (column ")[0]), bare_key(header)}:
            spellings.setdefault(key, []).append(header)
    return list(dict.fromkeys(header for name in names for header in spellings.get(name_key(name), [])))


def _texts(table: Table, header: str) -> list[str]:
    return list(np.where(cells.blank(table.texts(header)), "", table.text(header)))


def _first_given(table: Table, headers: list[str]) -> list[str]:
    columns = [_texts(table, header) for header in headers]
    return [next((column[row] for column in columns if column[row]), "") for row in range(len(table))]


def _names(table: Table) -> list[str]:
    given = _first_given(table, _headers(table, NAME_COLUMNS))
    return [plain_name(name) or f"Zone {number}" for number, name in enumerate(given, 1)]


def _filled(shape: Any) -> Any:
    """People often draw a zone as a closed line."""
    is_ring = isinstance(shape, shapely.LineString) and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape.coords) if is_ring else shape


def _radii_m(table: Table) -> Floats:
    radius_m, used = np.full(len(table), np.nan), []
    for name, metres in _RADII_M.items():
        for header in _headers(table, [name]):
            radius_m = np.fmax(radius_m, np.minimum(table.numbers(header, counts=metres <= 1), 1e9) * metres)
            used.append(header)
    for header in _headers(table, ["radius"]):
        if header not in used and (np.isnan(radius_m) & ~cells.blank(table.texts(header))).any():
            raise InputError(f"{table.name}: '{header}' has no unit. Name it one of: {', '.join(_RADII_M)}.")
    return radius_m


def _kinds(table: Table) -> list[tuple[str, str]]:
    """Each row's kind, which is the first known one of those that it gives, and its next."""
    columns = [_texts(table, header) for header in _headers(table, _CLASSES)]
    icao = _headers(table, ["icaoClass"])
    is_coded = bool(icao) or any(
        _as_mapping(cell) for header in _headers(table, ["upperLimit"]) for cell in table.frame[header]
    )
    kinds = []
    for row, icao_class in enumerate(_first_given(table, icao)):
        given = (column[row].upper() for column in columns if column[row])
        kind, other, *_ = [*sorted(given, key=lambda kind: not is_known(kind)), "", ""]
        kinds.append(coded_kinds(kind, icao_class.upper() or other) if is_coded else (kind, other))
    return kinds


def _as_mapping(cell: Any) -> dict[str, Any] | None:
    """A cell that holds an object, also as the text to which a GeoPackage or CSV reduces it."""
    if isinstance(cell, str) and cell.startswith("{"):
        with suppress(ValueError, RecursionError):
            cell = json.loads(cell)
    return cell if isinstance(cell, dict) else None


def _limit_texts(table: Table, stems: tuple[str, ...], file: ZoneFile, used: list[str]) -> list[str]:
    """Each row's limit in words, from the first column that gives it. The columns read join `used`."""
    headers = _headers(table, [stem + ending for stem in stems for ending in _ENDINGS])
    units = _headers(table, [*(stem + ending for stem in stems for ending in _UNIT_ENDINGS), "unit"])
    datums = _headers(table, [stem + ending for stem in stems for ending in _DATUM_ENDINGS])
    used += [*headers, *units, *datums]
    if headers:
        table.note(f"{stems[0].capitalize()}s from {listed([repr(header) for header in headers])}.")
    beside = list(zip(_first_given(table, units), _first_given(table, datums), strict=True))
    columns = [*(_worded(table, header, beside, file) for header in headers), _in_descriptions(table, stems)]
    return [next(filter(None, texts), "") for texts in zip(*columns, strict=True)]


def _worded(table: Table, header: str, beside: list[tuple[str, str]], file: ZoneFile) -> list[str]:
    """A column's limits, each with the unit and datum that its row or else its header gives."""
    words = words_of(header).split()
    own_unit = "FL" if "fl" in words else length_unit(header) or file.unit or ""
    texts = []
    for cell, text, (unit, datum) in zip(table.frame[header], _texts(table, header), beside, strict=True):
        if coded := _as_mapping(cell):
            text, unit, datum = coded_limit(coded)
        elif isinstance(cell, float) and math.isfinite(cell):
            text = f"{cell:.2f}"  # or 1.234 could pass for a thousand
        if datum.upper().startswith("UNL"):
            text = "UNL"
        elif re.fullmatch(r"-?[\d.,' ]+", text):
            text = f"{text} {unit or own_unit} {datum or 'AGL' * ('agl' in words)}".strip()
        texts.append(text)
    return texts


def _in_descriptions(table: Table, stems: tuple[str, ...]) -> list[str]:
    """KML often has only prose, such as `Ceiling: 4000 ft`."""
    pattern = re.compile(
        rf"(?i)\b(?:{'|'.join(stems)}) ?[:=] ?(SFC|GND|UNL\w*|(?:FL ?)?\d[\d,. ]*\w*(?: A[GM]S?L)?)"
    )
    found = map(pattern.search, _first_given(table, _headers(table, ["description"])))
    return [match[1].strip(" ,.") if match else "" for match in found]
