"""Where a population file is the whole truth, and how two files share the ground.

A blank is ambiguous. WorldPop marks Hong Kong's hills as no-data just as it does Shenzhen, and a table lists
neither. The gazetteer tells them apart: a stretch of blank land that holds a town lies beyond the file.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from ...arrays import Bools, Floats
from ...features import Town
from ...geodesy import LocalFrame
from ...grid import Grid
from ..geo.coast import land_share
from ..geo.crs import shapes_to_frame, study_boxes
from ..geo.regrid import positions_of, spread_polygons, towns_on
from .census import Census
from .estimate import disc, radius_m, settlements

_BRIDGE_M = 1500.0  # blanks up to twice as wide, between values, are parks and rivers
_LOOK_M = 2500.0  # how far from its listed position a town's people may be
_SURE_PEOPLE = 20_000
_OUTSKIRTS_M = 5000.0
_OVERLAP_M = 5000.0


@dataclass(frozen=True, eq=False)
class Coverage:
    share: Floats  # of each cell; the estimate fills the rest
    claim: Floats  # the share of each cell that the file keeps against a later file
    missed: tuple[Town, ...]  # within the file's extent, yet not in the file


def find_coverage(census: Census, rule: str, frame: LocalFrame, grid: Grid) -> Coverage:
    """`rule` is the file's option `covers`."""
    extent = _extent(census, frame, grid)
    if rule == "extent" or not extent.any():
        return Coverage(extent, extent, ())
    populated = census.people > 0
    inside = towns_on(extent > 0, settlements(frame, grid), grid)
    held = _bridged(populated, grid)
    # Zeros are taken at their word, unless they are all that a map of real towns has to mark its border with.
    doubt_zeros = census.zeros_may_be_gaps and len(towns_on(held, inside, grid)) > len(inside) / 4
    if rule == "auto" and not doubt_zeros and ((census.stated > 0) & ~populated).any():
        held = _bridged(census.stated > 0, grid)
    missed = tuple(town for town in towns_on(~held, inside, grid) if _is_missing(town, census.people, grid))
    outlined = np.where(
        ndimage.binary_erosion(held, border_value=1), 1.0, held * np.minimum(census.stated, 1)
    )
    if rule == "values":
        return Coverage(outlined, outlined, missed)
    share = extent
    if missed:
        blank = ~held & (extent > 0) & (land_share(frame, grid) > 0)
        share = np.where(_gaps(blank, inside, missed, grid), 0.0, extent)
    return Coverage(share, outlined if census.has_outlines else share, missed)


def share_to_keep(
    people: Floats, stated: Floats, claim: Floats, later: Census, own: Floats, grid: Grid
) -> Floats:
    """The share of a later file's people in each cell that earlier files have not counted.

    Neighbouring files meet in a line of cells that each partly fills, and both count in full. Files overlap
    where they state more than a whole cell between them, share a block of cells, or agree to the person.
    """
    both = (people > 0) & (later.people > 0)
    overlap = (stated + later.stated > 1.2) | ndimage.binary_erosion(both, np.ones((4, 4), bool))
    same = both & np.isclose(people, later.people, rtol=1e-6)
    if same.sum() > both.sum() / 2:
        overlap |= same
    if not overlap.any():
        return np.ones(grid.shape)
    contested = ndimage.distance_transform_edt(~overlap) * grid.cell_m <= _OVERLAP_M
    left = np.where(claim > 0, np.clip(1 - claim / np.maximum(own, 1e-9), 0, 1), 1.0)
    return np.where(contested, left, 1.0)


def _extent(census: Census, frame: LocalFrame, grid: Grid) -> Floats:
    """The share of each cell within the file's bounding box."""
    boxes = [shapely.box(*box) for box in study_boxes(frame, grid, census.crs)]
    parts = shapely.intersection(
        np.array(boxes, dtype=object), shapely.make_valid(shapely.box(*census.bounds))
    )
    share = spread_polygons(grid, shapes_to_frame(parts, census.crs, frame))
    return np.where(share > 1 - 1e-6, 1.0, share)


def _bridged(cells: Bools, grid: Grid) -> Bools:
    """These cells, and the narrow blanks between them: a morphological closing."""
    reach = _BRIDGE_M / grid.cell_m
    if not cells.any():
        return cells
    grown = np.pad(ndimage.distance_transform_edt(~cells) <= reach, 1)
    return np.asarray(cells | (ndimage.distance_transform_edt(grown)[1:-1, 1:-1] > reach))


def _is_missing(town: Town, people: Floats, grid: Grid) -> bool:
    """The listed size of a village is unreliable, so the file must all but lack it; a city, only half."""
    window, share = disc(grid, town, max(radius_m(town), _LOOK_M))
    found = float((people[window] * share).sum())
    return found < town.people / (2 if town.people >= _SURE_PEOPLE else 10)


def _gaps(blank: Bools, towns: tuple[Town, ...], missed: tuple[Town, ...], grid: Grid) -> Bools:
    """Blank land that is joined to a missed town, and is near one or nearer to one than to any other town."""
    stretch, _ = ndimage.label(blank)
    near, seeds = np.zeros(grid.shape, bool), np.zeros(grid.shape, bool)
    for town in missed:
        for marks, reach_m in ((seeds, 1000.0), (near, radius_m(town) + _OUTSKIRTS_M)):
            window, share = disc(grid, town, reach_m)
            marks[window] |= share > 0
    joined = blank & np.isin(stretch, stretch[seeds])
    row, column = np.nonzero(joined & ~near)
    nearest = KDTree(positions_of(towns)).query(np.column_stack([grid.x_m[column], grid.y_m[row]]))[1]
    lost = set(missed)
    near[row, column] = np.array([town in lost for town in towns])[nearest]
    return np.asarray(joined & near)
