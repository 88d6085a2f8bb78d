"""Airspace to keep out of, from OpenAir, openAIP, ARINC 424, GeoJSON, KML or any other file of polygons."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely

from ...errors import InputError, did_you_mean
from ...features import Reading, Terrain, Zone
from ...geodesy import LocalFrame
from ...grid import Grid
from ...scenario.sources import ZoneFile
from ...units import FT
from ...words import listed
from ..geo.crs import misses_study_area, parse_crs
from ..geo.formats import Unpacked, unpacked
from ..geo.kml import parse_xml, tag_of
from ..geo.regrid import polygon_parts, spread_polygons
from ..geo.vector import NAME_COLUMNS, read_features
from ..procedures.arinc424 import is_arinc, record_lines
from ..tables.strays import stray_warning
from ..tables.text import ZIP_MAGIC, decode, first_bytes, read_bytes
from .attributes import CEILING, FLOOR, from_features
from .classes import is_named_as_closed
from .openaip import XML_ROOT, read_openaip
from .openair import is_openair, read_openair
from .special_use import read_special_use
from .volumes import Airspace, Limit, parse_limits

_UNREAD_REACH_M = 100_000.0  # how far an outline that cannot be read may reach beyond its known points


@dataclass(frozen=True)
class _Contents:
    airspaces: list[Airspace]
    reading: Reading
    elsewhere: Callable[[], InputError] | None  # the refusal, if a file with nothing near is a slip


def read_zones(
    file: ZoneFile, frame: LocalFrame, grid: Grid, elevation_m: float, terrain: Terrain | None = None
) -> tuple[tuple[Zone, ...], Reading]:
    """The zones that touch the study area.

    A limit above ground counts from the terrain under the zone, or without any from the aerodrome. A zone
    that cannot be read is refused if it may apply, and is otherwise left out with a warning.
    """
    contents = _contents(file, frame, grid)
    found, read = contents.airspaces, contents.reading
    _check_ignored(found, file)
    area = shapely.box(*grid.bounds)
    near = [airspace for airspace in found if _may_touch(airspace, area)]
    if not near and contents.elsewhere:
        raise contents.elsewhere()
    chosen, facts, warnings = _chosen(near, file)
    if broken := next((airspace for airspace in chosen if airspace.fault), None):
        raise InputError(
            f"{file.path.name}, {broken.fault}. Mend it, or `ignore` '{broken.name}'.", option="ignore"
        )
    if faults := [airspace.fault for airspace in found if airspace.fault]:
        warnings.append(
            f"Outlines that cannot be read, of airspace that does not apply here: {len(faults):,} of "
            f"{len(found):,}. The first is {faults[0]}."
        )
    if found and not any(airspace.fault or shapely.area(airspace.shape) for airspace in found):
        raise InputError(f"{found[0].where}: '{found[0].name}' has no outline that encloses anything.")
    zones, doubts = _zones(chosen, file, elevation_m, terrain)
    names = f": {listed([_described(zone) for zone in zones], 8)}" if zones else ""
    facts = [f"Zones that apply, {len(zones):,} of {len(found):,}{names}.", *facts, *read.facts]
    return zones, Reading(read.source, tuple(facts), (*doubts, *warnings, *read.warnings), file.credit)


def _may_touch(airspace: Airspace, area: Any) -> bool:
    if airspace.shape is None or airspace.shape.is_empty:
        return True
    return bool(area.distance(airspace.shape) <= (_UNREAD_REACH_M if airspace.fault else 0.0))


def _contents(file: ZoneFile, frame: LocalFrame, grid: Grid) -> _Contents:
    name = file.path.name
    if is_arinc(file.path):
        lines = record_lines(file.path, file.encoding)
        found, strays, count = read_special_use(lines, name, frame, with_controlled=file.classes is not None)
        return _Contents(found, _reading(name, "ARINC 424's special-use airspace", strays, count), None)
    with unpacked(file) as source:
        if own := _own_format(file, source, frame):
            bounds = tuple(shapely.total_bounds([airspace.shape for airspace in own[0]]))
            return _Contents(
                *own, partial(misses_study_area, name, bounds, parse_crs(frame.crs, name), frame, grid)
            )
        features = read_features(file, source, [*NAME_COLUMNS, *FLOOR, *CEILING], forgiving=True)
    found = from_features(features, file, frame)
    return _Contents(found, features.table.reading(), partial(features.misses, frame, grid))


def _own_format(file: ZoneFile, source: Unpacked, frame: LocalFrame) -> tuple[list[Airspace], Reading] | None:
    """The airspace of OpenAir or of openAIP's XML; None for a map or a table."""
    name = file.path.name
    if source.format == "XML" and XML_ROOT.encode() in first_bytes(source.path, 8192).replace(b"\0", b""):
        root = parse_xml(read_bytes(source.path), file)
        if tag_of(root) == XML_ROOT:
            return read_openaip(root, name, frame), _reading(name, "openAIP's XML")
    content = read_bytes(source.path) if source.format == "other" else b""
    if content.startswith((ZIP_MAGIC, b"PAR1")):
        return None
    text, warning = decode(content, name, file.encoding)
    if not is_openair(text):
        return None
    found, strays, count = read_openair(text, name, frame)
    return found, _reading(name, "OpenAir", strays, count, warning)


def _reading(name: str, form: str, strays: Sequence[str] = (), lines: int = 0, warning: str = "") -> Reading:
    dropped = stray_warning(name, len(strays), lines, strays[0], "Lines") if strays else ""
    return Reading(name, (f"Read as {form}.",), tuple(filter(None, (dropped, warning))))


def _check_ignored(found: list[Airspace], file: ZoneFile) -> None:
    names = {airspace.name.casefold() for airspace in found}
    for name in file.ignore:
        if name.casefold() not in names:
            hint = did_you_mean(name, (airspace.name for airspace in found))
            raise InputError(f"{file.path.name} has no zone '{name}' to `ignore`.{hint}", option="ignore")


def _chosen(found: list[Airspace], file: ZoneFile) -> tuple[list[Airspace], list[str], list[str]]:
    """Those to keep out of, and facts and warnings on what was left out."""
    ignored = {name.casefold() for name in file.ignore}
    classes = None if file.classes is None else {kind.upper() for kind in file.classes}
    chosen, left_out, misfiled = [], Counter[str](), []
    for airspace in found:
        is_wanted = airspace.name.casefold() not in ignored
        if airspace.is_obstacle if classes is None else {airspace.kind, airspace.other_kind} & classes:
            chosen += [airspace] * is_wanted
            continue
        left_out[airspace.kind or "none"] += 1
        if classes is None and is_wanted and is_named_as_closed(airspace.name):
            misfiled.append(f"{airspace.name} (class {airspace.kind})")
    facts = [f"Ignored: {listed(file.ignore, 8)}."] if ignored else []
    if left_out:
        counts = [f"{count} of {kind}" for kind, count in left_out.items()]
        facts.append(f"Left out by class (`classes`): {listed(counts, 8)}.")
    warning = (
        f"Left open by their class, though named as prohibited, restricted or danger areas: "
        f"{listed(misfiled)}. To keep out of them, list that class in `classes`, with the others to close."
    )
    return chosen, facts, [warning] if misfiled else []


def _zones(
    chosen: list[Airspace], file: ZoneFile, elevation_m: float, terrain: Terrain | None
) -> tuple[tuple[Zone, ...], list[str]]:
    """The zones, and a warning for each kind of doubt, which names those that it concerns."""
    zones: list[Zone] = []
    doubts: dict[str, list[str]] = {}
    for airspace in chosen:
        floors, ceilings = (
            parse_limits(text, file.unit or airspace.unit, airspace.where, file.decimal)
            for text in (airspace.floor, airspace.ceiling)
        )
        limits = (*floors, *ceilings)
        is_flat = bool(ceilings) and all(limit.metres == -math.inf for limit in limits)
        if is_flat or not shapely.area(airspace.shape) > 0:
            lack = "height" if is_flat else "outline that encloses anything"
            doubts.setdefault(f"Left out, for having no {lack}", []).append(
                f"{airspace.name} ({airspace.where})"
            )
            continue
        zones.append(_zone(airspace, floors, ceilings, elevation_m, terrain))
        is_over_ground = terrain is None and any(limit.above_ground for limit in limits)
        for doubt, applies in (
            ("No ceiling is given, so none is assumed", not ceilings),
            ("With no terrain raster, limits above ground count from the aerodrome", is_over_ground),
            ("Times of activity are not read, so these count as always active (`ignore`)", airspace.is_timed),
        ):
            if applies:
                doubts.setdefault(doubt, []).append(airspace.name)
    return tuple(zones), [f"{doubt}: {listed(names)}." for doubt, names in doubts.items()]


def _zone(
    airspace: Airspace,
    floors: Sequence[Limit],
    ceilings: Sequence[Limit],
    elevation_m: float,
    terrain: Terrain | None,
) -> Zone:
    """From the lowest of its floors to the highest of its ceilings."""
    shape = shapely.union_all(polygon_parts([airspace.shape])[0])
    datums = {limit.above_ground for limit in (*floors, *ceilings)}
    lowest_m = highest_m = elevation_m
    if terrain is not None and True in datums:
        under = (spread_polygons(terrain.grid, [shape]) > 0) & ~np.isnan(terrain.mean_m)
        if under.any():
            lowest_m, highest_m = float(terrain.mean_m[under].min()), float(terrain.highest_m[under].max())
    floor_m = min((limit.metres + lowest_m * limit.above_ground for limit in floors), default=-math.inf)
    ceiling_m = max((limit.metres + highest_m * limit.above_ground for limit in ceilings), default=math.inf)
    if floor_m >= ceiling_m:
        if len(datums) == 1 or math.isinf(ceiling_m) or math.isinf(floor_m):
            stated = f"'{airspace.floor}' is not below '{airspace.ceiling}'"
            raise InputError(
                f"{airspace.where}: {stated}. Mend its floor or its ceiling, or `ignore` '{airspace.name}'.",
                option="ignore",
            )
        floor_m, ceiling_m = ceiling_m, floor_m  # the ground there is not as assumed: keep out of both
    return Zone(airspace.name, shape, floor_m, ceiling_m)


def _described(zone: Zone) -> str:
    floor = f"{zone.floor_m / FT:,.0f} ft" if math.isfinite(zone.floor_m) else "surface"
    ceiling = f"{zone.ceiling_m / FT:,.0f} ft" if math.isfinite(zone.ceiling_m) else "unlimited"
    return f"{zone.name} ({floor} to {ceiling})"
