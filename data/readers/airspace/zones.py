"""Airspace to keep out of, from OpenAir, GeoJSON, KML or any other file of polygons."""

import math
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely

from ...arrays import Floats
from ...errors import InputError, did_you_mean
from ...features import Reading, Terrain, Zone
from ...geodesy import LocalFrame
from ...grid import Grid
from ...scenario.sources import ZoneFile
from ...units import FT, NM
from ...words import listed
from ..geo.crs import misses_study_area, parse_crs, shapes_to_frame
from ..geo.formats import Unpacked, unpacked
from ..geo.regrid import polygon_parts, spread_polygons
from ..geo.vector import NAME_COLUMNS, Features, read_features
from ..procedures.arinc424 import is_arinc, record_lines
from ..tables.table import Table, length_unit
from ..tables.text import ZIP_MAGIC, decode, read_bytes
from .openair import is_openair, read_openair
from .special_use import read_special_use
from .volumes import Airspace, Limit, parse_limit

_FLOOR = (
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
_CEILING = ("ceiling", "upper", "upper limit", "upper_val", "upperCeiling", "top", "max_alt", "max_altitude")
_CLASSES = ("type_code", "type", "class", "category", "kind")
_RADII_M = {"radius_m": 1.0, "radius_km": 1000.0, "radius_nm": NM, "radius_ft": FT}
_PASSABLE = re.compile(
    r"CTR|CTA|TMA|UTA|ATZ|MATZ|TMZ|RMZ|FIR|UIR|AWY|CLASS( ?[A-G])?|[ABCEFG]"
)  # D may be danger
# openAIP's codes.
_UNITS = {"0": "m", "1": "ft", "6": "FL"}
_DATUMS = {"0": "AGL", "1": "AMSL", "2": "STD"}
_TYPES = {
    "1": "R",
    "2": "DANGER",
    "3": "P",
    "4": "CTR",
    "5": "TMZ",
    "6": "RMZ",
    "7": "TMA",
    "10": "FIR",
    "26": "CTA",
}


def read_zones(
    file: ZoneFile, frame: LocalFrame, grid: Grid, elevation_m: float, terrain: Terrain | None = None
) -> tuple[tuple[Zone, ...], Reading]:
    """The zones that touch the study area.

    A limit above ground counts from the terrain under the zone, or without any from the aerodrome.
    """
    if is_arinc(file.path):
        lines = record_lines(file.path, file.encoding)
        found, _ = read_special_use(lines, file.path.name, frame, file.classes is not None)
        read, elsewhere = Reading(file.path.name, ("Read as ARINC 424.",)), None
    else:
        with unpacked(file) as source:
            found, read, elsewhere = _airspaces(file, source, frame, grid)
    _check_ignored(found, file)
    area = shapely.box(*grid.bounds)
    near = [airspace for airspace in found if area.intersects(airspace.shape)]
    if not near and elsewhere:
        raise elsewhere()
    chosen, facts = _chosen(near, file)
    zones, unbounded, over_ground = [], [], []
    for airspace in chosen:
        if airspace.fault:
            raise InputError(f"{file.path.name}, {airspace.fault}.")
        floor, ceiling = (
            parse_limit(text, file.unit or airspace.unit, airspace.where, file.decimal)
            for text in (airspace.floor, airspace.ceiling)
        )
        zones.append(
            _zone(airspace, floor or Limit(-math.inf), ceiling or Limit(math.inf), elevation_m, terrain)
        )
        if ceiling is None:
            unbounded.append(airspace.name)
        if terrain is None and any(limit and limit.above_ground for limit in (floor, ceiling)):
            over_ground.append(airspace.name)
    warnings = [f"No ceiling is given, so none is assumed: {listed(unbounded)}."] if unbounded else []
    if over_ground:
        warnings.append(
            f"With no terrain raster, limits above ground count from the aerodrome: {listed(over_ground)}."
        )
    names = f": {listed([_described(zone) for zone in zones], 8)}" if zones else ""
    facts = [f"Zones that apply, {len(zones):,} of {len(found):,}{names}.", *facts, *read.facts]
    return tuple(zones), Reading(read.source, tuple(facts), (*warnings, *read.warnings), file.credit)


def _airspaces(
    file: ZoneFile, source: Unpacked, frame: LocalFrame, grid: Grid
) -> tuple[list[Airspace], Reading, Callable[[], InputError]]:
    """All of them, what was read, and the refusal for a file that turns out to lie elsewhere."""
    name = file.path.name
    content = read_bytes(source.path) if source.format == "other" else b""
    text, warning = (
        ("", "") if content.startswith((ZIP_MAGIC, b"PAR1")) else decode(content, name, file.encoding)
    )
    if is_openair(text):
        found = read_openair(text, name, frame)
        bounds = tuple(shapely.total_bounds([airspace.shape for airspace in found]))
        reading = Reading(name, ("Read as OpenAir.",), (warning,) if warning else ())
        return (
            found,
            reading,
            partial(misses_study_area, name, bounds, parse_crs(frame.crs, name), frame, grid),
        )
    features = read_features(file, source, [*NAME_COLUMNS, *_FLOOR, *_CEILING])
    return (
        _from_features(features, file, frame),
        features.table.reading(),
        partial(features.misses, frame, grid),
    )


def _from_features(features: Features, file: ZoneFile, frame: LocalFrame) -> list[Airspace]:
    table = features.table
    shapes = shapes_to_frame(np.array([_filled(shape) for shape in features.shapes]), features.crs, frame)
    radius_m = _radii_m(table)
    round_ones = (shapely.get_dimensions(shapes) == 0) & (radius_m > 0) & (radius_m < 4e6)
    shapes[round_ones] = shapely.buffer(shapes[round_ones], radius_m[round_ones], quad_segs=45)
    solid = shapely.area(shapes) > 0
    if not solid.any():
        raise InputError(f"{table.name} holds no polygon, closed line, or point with a column 'radius_m'.")
    if not solid.all():
        table.warnings.append(f"Points and open lines dropped, as they enclose nothing: {(~solid).sum():,}.")
    names, kinds = features.names("Zone"), _kinds(table)
    floors, ceilings = _limit_texts(table, _FLOOR, file), _limit_texts(table, _CEILING, file)
    return [
        Airspace(
            f"{table.name}, '{names[i]}'",
            names[i],
            kinds[i],
            shapes[i],
            floors[i],
            ceilings[i],
            not _PASSABLE.fullmatch(kinds[i]),
        )
        for i in np.flatnonzero(solid)
    ]


def _filled(shape: Any) -> Any:
    """People often draw a zone as a closed line."""
    is_ring = isinstance(shape, shapely.LineString) and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape.coords) if is_ring else shape


def _radii_m(table: Table) -> Floats:
    for name, metres in _RADII_M.items():
        if header := table.find([name]):
            return np.minimum(table.numbers(header, counts=metres <= 1), 1e9) * metres
    if header := table.find(["radius"]):
        raise InputError(f"{table.name}: '{header}' has no unit. Name it one of: {', '.join(_RADII_M)}.")
    return np.zeros(len(table))


def _kinds(table: Table) -> list[str]:
    header = table.find(_CLASSES)
    kinds = [kind.upper() for kind in table.text(header)] if header else [""] * len(table)
    return [_TYPES.get(kind, kind) for kind in kinds] if table.find(["icaoClass"]) else kinds


def _limit_texts(table: Table, stems: tuple[str, ...], file: ZoneFile) -> list[str]:
    """Each row's limit in words, with the unit and datum that its header or other columns give."""
    header = table.find(
        [stem + end for stem in stems for end in ("", "_ft", "_m", "_fl", "_ft_agl", "_m_agl")]
    )
    if header is None:
        return _limits_in_descriptions(table, stems)
    table.note(f"{stems[0].capitalize()}s from '{header}'.")
    words = re.findall("[a-z]+", header.lower())
    own_unit = "FL" if "fl" in words else file.unit or length_unit(header) or ""
    units = _beside(table, stems, ("_uom", "_unit", "_units"), own_unit)
    datums = _beside(table, stems, ("_code", "_ref", "_reference", "_datum"), "AGL" if "agl" in words else "")
    texts = []
    for cell, text, unit, datum in zip(table.frame[header], table.text(header), units, datums, strict=True):
        if isinstance(cell, dict):
            text, unit, datum = (str(cell.get(key, "")) for key in ("value", "unit", "referenceDatum"))
            unit, datum = _UNITS.get(unit, unit), _DATUMS.get(datum, datum)
        elif isinstance(cell, float) and math.isfinite(cell):
            text = f"{cell:.2f}"  # or 1.234 could pass for a thousand
        is_bare = re.fullmatch(r"-?[\d.,' ]+", text)
        texts.append(
            "UNL"
            if datum.upper().startswith("UNL")
            else f"{text} {unit} {datum}".strip()
            if is_bare
            else text
        )
    return texts


def _beside(table: Table, stems: tuple[str, ...], endings: tuple[str, ...], default: str) -> list[str]:
    header = table.find(
        [stem + ending for stem in stems for ending in endings] + ["unit"] * ("_unit" in endings)
    )
    return [text or default for text in table.text(header)] if header else [default] * len(table)


def _limits_in_descriptions(table: Table, stems: tuple[str, ...]) -> list[str]:
    """KML often has only prose, such as `Ceiling: 4000 ft`."""
    header = table.find(["description"])
    pattern = re.compile(
        rf"(?i)\b(?:{'|'.join(stems)}) ?[:=] ?(SFC|GND|UNL\w*|(?:FL ?)?\d[\d,. ]*\w*(?: A[GM]S?L)?)"
    )
    found = (pattern.search(text) for text in (table.text(header) if header else [""] * len(table)))
    return [match[1].strip(" ,.") if match else "" for match in found]


def _check_ignored(found: list[Airspace], file: ZoneFile) -> None:
    names = {airspace.name.casefold() for airspace in found}
    for name in file.ignore:
        if name.casefold() not in names:
            hint = did_you_mean(name, (airspace.name for airspace in found))
            raise InputError(f"{file.path.name} has no zone '{name}' to `ignore`.{hint}", option="ignore")


def _chosen(found: list[Airspace], file: ZoneFile) -> tuple[list[Airspace], list[str]]:
    """Those to keep out of, and what was left out. A departure is cleared through controlled airspace."""
    ignored = {name.casefold() for name in file.ignore}
    classes = None if file.classes is None else {kind.upper() for kind in file.classes}
    chosen, left_out = [], Counter[str]()
    for airspace in found:
        if not (airspace.is_obstacle if classes is None else airspace.kind in classes):
            left_out[airspace.kind or "none"] += 1
        elif airspace.name.casefold() not in ignored:
            chosen.append(airspace)
    facts = [f"Ignored: {listed(file.ignore, 8)}."] if ignored else []
    if left_out:
        counts = [f"{count} of {kind}" for kind, count in left_out.items()]
        facts.append(f"Left out by class (`classes`): {listed(counts, 8)}.")
    return chosen, facts


def _zone(
    airspace: Airspace, floor: Limit, ceiling: Limit, elevation_m: float, terrain: Terrain | None
) -> Zone:
    shape = shapely.union_all(polygon_parts([airspace.shape])[0])
    lowest_m = highest_m = elevation_m
    if terrain is not None and (floor.above_ground or ceiling.above_ground):
        under = (spread_polygons(terrain.grid, [shape]) > 0) & ~np.isnan(terrain.mean_m)
        if under.any():
            lowest_m, highest_m = float(terrain.mean_m[under].min()), float(terrain.highest_m[under].max())
    floor_m = floor.metres + lowest_m * floor.above_ground
    ceiling_m = ceiling.metres + highest_m * ceiling.above_ground
    if floor_m >= ceiling_m:
        if floor.above_ground == ceiling.above_ground or math.isinf(ceiling_m) or math.isinf(floor_m):
            stated = f"'{airspace.floor}' is not below '{airspace.ceiling}'"
            raise InputError(
                f"{airspace.where}: {stated}. Mend its floor or its ceiling, or `ignore` it.", option="ignore"
            )
        floor_m, ceiling_m = ceiling_m, floor_m  # the ground there is not as assumed: keep out of both
    return Zone(airspace.name, shape, floor_m, ceiling_m)


def _described(zone: Zone) -> str:
    floor = f"{zone.floor_m / FT:,.0f} ft" if math.isfinite(zone.floor_m) else "surface"
    ceiling = f"{zone.ceiling_m / FT:,.0f} ft" if math.isfinite(zone.ceiling_m) else "unlimited"
    return f"{zone.name} ({floor} to {ceiling})"
