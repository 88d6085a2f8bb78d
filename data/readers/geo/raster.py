"""Rasters in any coordinate system, read a tile at a time and only where the study area lies."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from ... import limits
from ...arrays import Bools, Floats
from ...errors import InputError
from ...geodesy import LocalFrame
from ...grid import Grid
from ...scenario.sources import PopulationFile, TerrainFile
from .crs import Box, metres_per_unit, misses_study_area, parse_crs, study_boxes, to_frame
from .formats import Unpacked
from .regrid import LARGEST_PATCH_M, Patches

Window = tuple[range, range]  # rows and columns

_TILE_PIXELS = 768
_NODE_SPACING_M = 2000.0  # between pixels that are projected exactly; those between err by under a metre
# Side files (overviews, masks, .aux.xml) may refer to anything, so GDAL is told that there are none.
_NO_SIDE_FILES = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_BLOCK_CACHE_BYTES = (
    128 << 20
)  # GDAL would otherwise keep what it has read, up to 5 % of the machine's memory
_NODES_PAST_EDGE = 3
_UNTORN_M = 2_000_000.0  # from the runway


@dataclass(frozen=True)
class Raster:
    """One band of an open file."""

    file: PopulationFile | TerrainFile
    dataset: Any
    band: int
    crs: CRS

    @cached_property
    def _matrix(self) -> Floats:
        """From (column, row, 1) to the file's east and north."""
        return np.reshape(tuple(self.dataset.transform)[:6], (2, 3))

    @property
    def pixel_m(self) -> float:
        """Roughly, the longer side of a pixel."""
        return float(np.hypot(*self._matrix[:, :2]).max()) * metres_per_unit(self.crs)

    @property
    def bounds(self) -> Box:
        x, y = self._matrix @ [[0, self.dataset.width] * 2, [0, 0, *[self.dataset.height] * 2], [1] * 4]
        return x.min(), y.min(), x.max(), y.max()

    @property
    def unit(self) -> str:
        """What the file says of the unit of its values."""
        tags = {
            key.lower(): text for key, text in (self.dataset.tags() | self.dataset.tags(self.band)).items()
        }
        return str(self.dataset.units[self.band - 1] or tags.get("units") or tags.get("unit") or "")

    def describe(self) -> str:
        return f"Pixels of about {self.pixel_m:,.0f} m in {self.crs.name}."

    def misses(self, frame: LocalFrame, grid: Grid) -> InputError:
        return misses_study_area(self.file.path.name, self.bounds, self.crs, frame, grid)

    def tiles(self, frame: LocalFrame, grid: Grid) -> list[Window]:
        """Windows that hold the study area between them, each pixel once."""
        windows = [self._window(box) for box in study_boxes(frame, grid, self.crs)]
        limits.check_raster_pixels(self.file.path.name, sum(len(r) * len(c) for r, c in windows))
        return [
            (rows[top : top + _TILE_PIXELS], columns[left : left + _TILE_PIXELS])
            for rows, columns in windows
            for top, left in product(range(0, len(rows), _TILE_PIXELS), range(0, len(columns), _TILE_PIXELS))
        ]

    def read(self, window: Window, rim: int = 0) -> Floats:
        """Values, NaN for no data, with a rim of further pixels (NaN beyond the file's edge)."""
        spans, padding = [], []
        for span, size in zip(window, self.dataset.shape, strict=True):
            spans.append((max(span.start - rim, 0), min(span.stop + rim, size)))
            padding.append((spans[-1][0] - span.start + rim, span.stop + rim - spans[-1][1]))
        stored = self.dataset.read(self.band, window=tuple(spans), masked=True)
        with np.errstate(invalid="ignore", over="ignore"):
            raw = np.ma.getdata(stored).astype(float)
            missing = np.ma.getmaskarray(stored) | ~(np.abs(raw) < 1e30) | np.isin(raw, self.file.no_data)
            if stored.dtype.kind in "iu" and stored.dtype.itemsize > 1:
                missing |= raw == np.iinfo(stored.dtype).max
            values = raw * self.dataset.scales[self.band - 1] + self.dataset.offsets[self.band - 1]
        return np.pad(
            np.where(missing | ~np.isfinite(values), np.nan, values), padding, constant_values=np.nan
        )

    def pixels(self, window: Window, frame: LocalFrame, chosen: Bools) -> Patches:
        """Where the chosen pixels of a window lie in the local frame."""
        corners = self._corners_m(window, frame).reshape(2, -1)
        row, column = np.nonzero(chosen)
        stride = chosen.shape[1] + 1
        first, right, below, last = (
            corners.take(row * stride + column + step, axis=1) for step in (0, 1, stride, stride + 1)
        )
        return Patches(
            (first + last) / 2, (right - first + last - below) / 2, (below - first + last - right) / 2
        )

    def outline(self, window: Window, frame: LocalFrame) -> shapely.Polygon | None:
        """A window's edge in the local frame; None if it reaches so far that the frame may tear it."""
        corners = self._corners_m(window, frame)
        edge = np.hstack([corners[:, 0], corners[:, :, -1], corners[:, -1, ::-1], corners[:, ::-1, 0]])
        if not (np.abs(edge) < _UNTORN_M).all():
            return None
        outline = shapely.Polygon(edge.T)
        return outline if outline.is_valid else None

    def _corners_m(self, window: Window, frame: LocalFrame) -> Floats:
        """The corners of a window's pixels in the local frame: `[x or y, row, column]`."""
        rows, columns = (np.arange(span.start, span.stop + 1.0) for span in window)
        step = max(1, int(_NODE_SPACING_M / self.pixel_m))
        node_rows, rim = np.append(rows[:-1:step], rows[-1]), _NODES_PAST_EDGE * step
        node_columns = np.arange(columns[0] - rim, columns[-1] + step + rim, step)
        column, row = np.meshgrid(node_columns, node_rows)
        x, y = np.tensordot(self._matrix, [column, row, np.ones_like(row)], 1)
        nodes = _continued(np.array(to_frame(x, y, self.crs, frame)))
        return _between(_between(nodes, node_rows, rows, axis=1), node_columns, columns, axis=2)

    def _window(self, box: Box) -> Window:
        corners = np.array([[box[0], box[2]] * 2, [box[1], box[1], box[3], box[3]]])
        columns, rows = np.linalg.solve(self._matrix[:, :2], corners - self._matrix[:, 2:])
        first, second = (
            range(math.floor(np.clip(at.min(), 0, size)), math.ceil(np.clip(at.max(), 0, size)))
            for at, size in ((rows, self.dataset.height), (columns, self.dataset.width))
        )
        return first, second


@contextmanager
def open_raster(file: PopulationFile | TerrainFile, source: Unpacked) -> Iterator[Raster]:
    name = file.path.name
    try:
        with rasterio.Env(GDAL_CACHEMAX=_BLOCK_CACHE_BYTES, **_NO_SIDE_FILES), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)  # refused below, in our own words
            with rasterio.open(source.path, driver=source.format) as dataset:
                _check_layout(dataset, name)
                crs = parse_crs(file.crs or (dataset.crs and dataset.crs.to_wkt()), name)
                raster = Raster(file, dataset, _band(dataset, file), crs)
                if not 1e-3 < raster.pixel_m < LARGEST_PATCH_M:
                    raise InputError(
                        f"{name} has pixels of {raster.pixel_m:.3g} m in {crs.name}. Check its `crs`.",
                        option="crs",
                    )
                yield raster
    except (RasterioError, CRSError, UnicodeError) as error:
        raise InputError(
            f"{name} is a damaged raster ({error.__cause__ or error}). Export it again."
        ) from error


def _check_layout(dataset: Any, name: str) -> None:
    place = dataset.transform
    if place.is_identity or not all(abs(term) < 1e10 for term in place) or place.is_degenerate:
        raise InputError(f"{name} does not say where it lies. Export it as a GeoTIFF with its position.")
    if not dataset.count or "complex" in dataset.dtypes[0]:
        raise InputError(f"{name} has no band of plain numbers. Export it again.")
    limits.check_unpacked_size(
        name, math.prod(dataset.block_shapes[0]) * np.dtype(dataset.dtypes[0]).itemsize
    )


def _band(dataset: Any, file: PopulationFile | TerrainFile) -> int:
    labels = [text or str(band) for band, text in enumerate(dataset.descriptions, 1)]
    if file.column is None and len(labels) == 1:
        return 1
    for band, label in enumerate(labels, 1):
        if (file.column or "").casefold() in (str(band), label.casefold()):
            return band
    problem = f"has no band '{file.column}'" if file.column else f"has {len(labels)} bands"
    option = " (or use --population FILE:COLUMN)" if isinstance(file, PopulationFile) else ""
    raise InputError(
        f"{file.path.name} {problem}. Set `column`{option} to one of: {', '.join(labels[:40])}.",
        option="column",
    )


def _continued(nodes: Floats) -> Floats:
    """Rows of nodes, carried straight on past the edge of a world map, to place the pixels at that edge."""
    for _ in range(_NODES_PAST_EDGE if np.isnan(nodes).any() else 0):
        for row in (nodes, nodes[..., ::-1]):
            np.copyto(row[..., 2:], 2 * row[..., 1:-1] - row[..., :-2], where=np.isnan(row[..., 2:]))
    return nodes


def _between(values: Floats, nodes: Floats, wanted: Floats, axis: int) -> Floats:
    """Linear interpolation along one of three axes."""
    place = np.interp(wanted, nodes, np.arange(len(nodes)))
    before = np.minimum(place.astype(int), len(nodes) - 2)
    share = (place - before).reshape([-1 if i == axis else 1 for i in range(3)])
    return np.asarray((1 - share) * values.take(before, axis) + share * values.take(before + 1, axis))
