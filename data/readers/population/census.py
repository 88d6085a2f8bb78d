"""One population file on the grid, whatever its form: raster, polygons, points or grid ids."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from ...arrays import Floats
from ...errors import InputError
from ...features import Reading
from ...geodesy import LocalFrame
from ...grid import Grid
from ...scenario.sources import PopulationFile
from ..geo.crs import Box, metres_per_unit, parse_crs, shapes_to_frame, study_boxes, to_frame, within
from ..geo.formats import unpacked
from ..geo.raster import Raster, open_raster
from ..geo.regrid import LARGEST_PATCH_M, Patches, spread_patches, spread_polygons
from ..geo.vector import Features, read_map, table_features
from ..tables import cells
from ..tables.strays import is_much, stray_warning
from ..tables.table import Table
from .columns import GRID_IDS, HEADER_NAMES, area_m2, count_column, m2_per_value, without_codes

_GRID_ID = r"(?i)CRS(?P<crs>\d+)RES(?P<size>\d+)mN(?P<north>\d+)E(?P<east>\d+)$"
_SHORT_GRID_ID = r"(?i)^(?P<size>\d+)(?P<kilo>k?)mN(?P<north>\d+)E(?P<east>\d+)$"
_TOWN_M2_PER_PERSON = 200.0
_ALONE_DEG = 3.0


@dataclass(frozen=True, eq=False)
class Census:
    people: Floats
    stated: Floats  # the share of each cell for which the file gives a number, be it zero
    bounds: Box
    crs: CRS
    reading: Reading
    has_outlines: bool = False  # polygons show where the file ends; pixels and points may not
    zeros_may_be_gaps: bool = False  # a raster with no code for no-data


def read_census(file: PopulationFile, frame: LocalFrame, grid: Grid) -> Census:
    with unpacked(file) as source:
        if source.is_raster:
            with open_raster(file, source) as raster:
                return _from_raster(raster, file, frame, grid)
        found = read_map(file, source, [*HEADER_NAMES, file.column or ""], (frame, grid), forgiving=True)
    if isinstance(found, Table):
        if header := _grid_id_column(found):
            return _from_grid_ids(found, header, file, frame, grid)
        found = table_features(found)
    if (shapely.get_dimensions(found.shapes) == 2).any():
        return _from_polygons(found, file, frame, grid)
    return _from_points(found, file, frame, grid)


def _from_raster(raster: Raster, file: PopulationFile, frame: LocalFrame, grid: Grid) -> Census:
    label = f"{raster.unit} {raster.dataset.descriptions[raster.band - 1] or ''}".strip()
    per_m2, said = m2_per_value(file, label if re.search("(?i)km|ha|dens|count", label) else file.path.stem)
    totals, coded, has_gaps = np.zeros((2, *grid.shape)), 0, raster.dataset.nodata is not None
    for window in raster.tiles(frame, grid):
        values, dropped = without_codes(raster.read(window), file)
        coded, known = coded + dropped, ~np.isnan(values)
        has_gaps |= not known.all()
        # Most pixels hold nobody. If none is blank, the window's outline gives their coverage at one stroke.
        if known.all() and (outline := raster.outline(window, frame)):
            totals[1] += spread_polygons(grid, [outline])
            pixels = raster.pixels(window, frame, lived_in := values > 0)
            people = values[lived_in] * (pixels.area_m2 / per_m2 if per_m2 else 1)
            spread_patches(totals[:1], grid, pixels, people[None])
        elif known.any():
            _add(totals, grid, raster.pixels(window, frame, known), values[known], per_m2)
    facts = [raster.describe(), said, *_coded_fact(coded)]
    reading = Reading(file.path.name, tuple(facts), (), file.credit)
    return Census(totals[0], totals[1], raster.bounds, raster.crs, reading, zeros_may_be_gaps=not has_gaps)


def _add(totals: Floats, grid: Grid, patches: Patches, values: Floats, per_m2: float | None) -> None:
    """Add people to `totals[0]`, and the share of each cell that the patches cover to `totals[1]`."""
    sound = ~np.isnan(values)
    if not sound.all():
        patches, values = patches.take(sound), values[sound]
    area = patches.area_m2
    people = values * area / per_m2 if per_m2 else values
    spread_patches(totals, grid, patches, np.array([people, area / grid.cell_m**2]))


def _values(table: Table, file: PopulationFile) -> tuple[Floats, float | None]:
    """The counts or densities, NaN where there is none, and the area that a density refers to."""
    if not len(table):
        return np.zeros(0), None
    header = count_column(table, file)
    per_m2, said = m2_per_value(file, header)
    numbers = table.numbers(header, counts=per_m2 is None)
    values, coded = without_codes(numbers, file)
    if np.isnan(numbers).all():
        raise InputError(
            f"{table.name}: '{header}' is blank throughout. Set `column` to another.", option="column"
        )
    table.facts[:0] = [f"Column '{header}'.", said, *_coded_fact(coded)]
    if blanks := int(np.isnan(numbers).sum()):
        table.note(f"Blank values, counted as nobody: {blanks:,}.")
    return values, per_m2


def _coded_fact(count: int) -> list[str]:
    return [f"Codes for withheld or missing values, counted as nobody: {count:,}."] if count else []


def _from_polygons(features: Features, file: PopulationFile, frame: LocalFrame, grid: Grid) -> Census:
    table = features.table
    values, per_m2 = _values(table, file)
    used = features.near(frame, grid) & ~np.isnan(values)
    shapes, values = shapes_to_frame(features.shapes[used], features.crs, frame), values[used]
    area = np.nan_to_num(shapely.area(shapes))
    people, solid = values * area / per_m2 if per_m2 else values, area >= 1.0
    per_cell = people[solid] * grid.cell_m**2 / area[solid]
    totals = np.array([spread_polygons(grid, shapes[solid], per_cell), spread_polygons(grid, shapes[solid])])
    points, owner = shapely.get_coordinates(shapely.centroid(shapes[~solid]), return_index=True)
    _add(
        totals,
        grid,
        Patches.squares(points[:, 0], points[:, 1], np.ones(len(owner))),
        people[~solid][owner],
        None,
    )
    overlap = np.maximum(totals[1] - 1, 0).sum() / max(np.minimum(totals[1], 1).sum(), 1e-9)
    if overlap > 0.25:
        raise InputError(
            f"{table.name}: its polygons overlap on {min(overlap, 1):.0%} of their area, so people would be "
            "counted twice. Keep one level of districts, and one year."
        )
    overlapping = [f"Polygons overlap on {overlap:.0%} of their area; all were counted."] * int(
        overlap > 0.01
    )
    reading = table.reading(f"{used.sum():,} polygons in {features.crs.name}.", warnings=overlapping)
    return Census(totals[0], totals[1], features.bounds, features.crs, reading, has_outlines=True)


def _grid_id_column(table: Table) -> str | None:
    top = table.rows(np.arange(min(len(table), 50)))
    named = table.find(GRID_IDS)
    for header in [named] if named else table.headers:
        if cells.matches(top.texts(header), r"(?i)mN\d+E\d+$").any():
            return header
    return None


def _parse_grid_ids(texts: cells.Texts) -> Floats:
    """Rows of EPSG code, side, east and north of the lower-left corner, in metres; NaN for any other text."""
    keys = ("size", "east", "north")
    parts = cells.extract(texts, _GRID_ID)
    ids = np.array([cells.parse_numbers(parts[key], ".") for key in ("crs", *keys)])
    if np.isnan(ids).all():  # the older `1kmN3168E3888`, which drops as many zeros as the side has
        parts = cells.extract(texts, _SHORT_GRID_ID)
        side, east, north = (cells.parse_numbers(parts[key], ".") for key in keys)
        side = np.minimum(side, 1e6) * np.where(cells.matches(parts["kilo"], "."), 1000, 1)
        scale = 10.0 ** sum(side % 10**digits == 0 for digits in range(1, 6))
        ids = np.array([np.full(len(side), 3035), side, east * scale, north * scale])
    return np.where((ids[1] > 0) & (ids[1] <= LARGEST_PATCH_M) & (ids < 1e9).all(axis=0), ids, np.nan)


def _from_grid_ids(table: Table, header: str, file: PopulationFile, frame: LocalFrame, grid: Grid) -> Census:
    ids = _parse_grid_ids(table.texts(header))
    known = ~np.isnan(ids[0])
    codes = np.unique(ids[0, known])
    if len(codes) != 1:
        raise InputError(f"{table.name}: the ids in '{header}' must all be cells of one coordinate system.")
    if not known.all():
        first = table.frame.index[np.argmin(known)]
        table.warnings.append(
            f"Rows dropped for having no grid id: {(~known).sum():,}, the first being {first}."
        )
    crs = parse_crs(file.crs or f"EPSG:{codes[0]:.0f}", table.name)
    table, (side, west, south) = table.rows(known), ids[1:, known]
    values, per_m2 = _values(table, file)
    boxes = np.column_stack([west, south, west + side, south + side])
    near = within(study_boxes(frame, grid, crs), boxes)
    if (
        _repeated_share(west[near], south[near]) > 0.2
    ):  # a few cells on borders are listed once for each country
        raise InputError(
            f"{table.name} lists the same cells several times. Keep one year and one group of people."
        )
    totals, side = np.zeros((2, *grid.shape)), side[near]
    patches = _rectangles(west[near] + side / 2, south[near] + side / 2, side, side, crs, frame)
    _add(totals, grid, patches, values[near], per_m2)
    bounds = (west.min(), south.min(), boxes[:, 2].max(), boxes[:, 3].max())
    reading = table.reading(f"{len(table):,} grid cells from '{header}', in {crs.name}.")
    return Census(totals[0], totals[1], bounds, crs, reading)


def _repeated_share(x: Floats, y: Floats) -> float:
    return float((np.diff(np.sort(x + 1j * y)) == 0).sum() / max(len(x), 1))


def _rectangles(x: Floats, y: Floats, width: Any, height: Any, crs: CRS, frame: LocalFrame) -> Patches:
    """Rectangles that are upright in the file's coordinates, by their centres."""
    steps = ((0, 0), (width / 2, 0), (0, height / 2))
    centre, east, north = (np.array(to_frame(x + right, y + up, crs, frame)) for right, up in steps)
    return Patches(centre, 2 * (east - centre), 2 * (north - centre))


def _from_points(features: Features, file: PopulationFile, frame: LocalFrame, grid: Grid) -> Census:
    features = _without_misplaced(features, frame, grid)
    table, crs = features.table, features.crs
    values, per_m2 = _values(table, file)
    near = features.near(frame, grid)
    x, y = shapely.get_coordinates(shapely.centroid(features.shapes[near])).T
    values, areas = values[near], area_m2(table)
    if (repeated := _repeated_share(x, y)) > 0.2:
        table.warnings.append(f"{repeated:.0%} of the points repeat a position; all were counted.")
    steps = (_lattice_step(x), _lattice_step(y)) if file.cell_m is None else (0.0, 0.0)
    if all(steps) and 0.15 < steps[0] / steps[1] < 6:
        patches, form = _rectangles(x, y, *steps, crs, frame), "the centres of a grid's cells"
        if per_m2 and areas is not None:  # a density refers to the land in the cell
            values, per_m2 = values * areas[near] / per_m2, None
        half = np.array(steps) / 2
    else:
        x_m, y_m = to_frame(x, y, crs, frame)
        side_m, form = _sides_m(x_m, y_m, values, None if areas is None else areas[near], file)
        if per_m2 and areas is None and not file.cell_m:
            raise InputError(
                f"{table.name} gives densities at points with no area. Set `cell_m`.", option="cell_m"
            )
        patches = Patches.squares(x_m, y_m, np.clip(side_m, 1.0, LARGEST_PATCH_M))
        half = np.full(2, np.nanmax(side_m, initial=1.0) / 2 / metres_per_unit(crs))
    totals = np.zeros((2, *grid.shape))
    _add(totals, grid, patches, values, per_m2)
    west, south, east, north = np.add(features.bounds, [*-half, *half])
    reading = table.reading(f"{near.sum():,} points in {crs.name}, taken as {form}.")
    return Census(totals[0], totals[1], (west, south, east, north), crs, reading)


def _without_misplaced(features: Features, frame: LocalFrame, grid: Grid) -> Features:
    """Drop the few points that lie far from all others, but are likely to belong in the study area.

    They are, if a swap or a sign would put them there, or if nearly the whole file lies there.
    """
    near = features.near(frame, grid)
    if not features.crs.is_geographic or near.all() or not near.any():
        return features
    points = shapely.bounds(features.shapes)[:, :2]
    boxes = study_boxes(frame, grid, features.crs)
    slipped = ~near & (not is_much(int((~near).sum()), len(near)))
    for mended in (points[:, ::-1], points * [-1, 1], points * [1, -1]):
        slipped |= ~near & within(boxes, np.hstack([mended, mended]))
    low, high = points[~slipped].min(axis=0), points[~slipped].max(axis=0)
    slipped &= ((points < low - _ALONE_DEG) | (points > high + _ALONE_DEG)).any(axis=1)
    if not slipped.any() or is_much(int(slipped.sum()), len(points)):
        return features
    table = features.table
    first = f"row {table.frame.index[slipped][0]}, which lies far from the others: check for a swap or a sign"
    table.warn(stray_warning(table.name, int(slipped.sum()), len(table), first))
    return replace(features.take(~slipped), bounds=tuple(shapely.total_bounds(features.shapes[~slipped])))


def _lattice_step(coordinates: Floats) -> float:
    """The spacing of the lines on which the points lie, or 0 if they are scattered."""
    lines = np.unique(coordinates)
    if len(lines) < 2 or len(lines) > 0.7 * len(coordinates):
        return 0.0
    gaps = np.diff(lines)
    steps = np.round(gaps / gaps.min())
    step = float(gaps[steps == 1].mean())  # coordinates are rounded, so any one gap is a little off
    regular = np.mean(np.abs(gaps / step - np.round(gaps / step)) < 0.15) > 0.9 and np.mean(steps == 1) >= 0.5
    return step if regular else 0.0


def _sides_m(
    x_m: Floats, y_m: Floats, people: Floats, areas_m2: Floats | None, file: PopulationFile
) -> tuple[Floats, str]:
    """The square over which to spread each scattered point, and how it was chosen."""
    if file.cell_m is not None:
        return np.full(len(x_m), file.cell_m), f"squares of {file.cell_m:g} m"
    side_m = np.sqrt(np.nan_to_num(people) * _TOWN_M2_PER_PERSON)
    if areas_m2 is not None:
        return np.where(areas_m2 > 0, np.sqrt(np.abs(areas_m2)), side_m), "squares of their stated areas"
    spots, spot = np.unique(np.nan_to_num(x_m + 1j * y_m), return_inverse=True)
    if len(spots) > 1:
        points = np.column_stack([spots.real, spots.imag])
        side_m = np.minimum(side_m, KDTree(points).query(points, k=2)[0][spot, 1])
    return side_m, "settlements of 5,000 people a square km, no wider than their spacing (`cell_m`)"
