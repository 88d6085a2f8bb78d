"""People from GHS-POP, whose tiles are 1,000 km squares of the Mollweide projection."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from ...data.arrays import Floats
from ...data.geodesy import LocalFrame
from ...data.grid import Grid
from ...data.readers.geo.crs import WGS84, reproject
from ...data.readers.geo.regrid import spread_patches
from ...data.scenario.sources import Area
from ..report.geotiff import geotiff as as_geotiff
from .area import grid_over
from .clips import Cut
from .contents import Member, geotiff
from .downloads import BadContentError, Download, Downloads

CREDIT = (
    "GHS-POP R2023A, epoch 2025, resampled. Schiavina, Freire, Carioli and MacManus (2023), European "
    "Commission JRC, doi:10.2905/2FF68A52-5B5B-4A22-8F40-C41DA8332CFE (CC BY 4.0)"
)

_PRODUCT = "GHS_POP_E2025_GLOBE_R2023A_54009_100"
_FOLDER = f"https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{_PRODUCT}/V1-0/tiles"
_MOLLWEIDE = "ESRI:54009"
_WEST_M, _NORTH_M, _TILE_M, _LAST_COLUMN = -18_041_000.0, 9_000_000.0, 1_000_000.0, 36
_PIXEL_M = 100.0
_MOST_BYTES = 1_200_000_000  # a tile that was not compressed at all would be 800 MB
_MOST_CELLS = 12_000_000  # a larger clip gets coarser cells

# For each row from the north, the spans of columns that have a tile in the JRC's index. The rest are sea.
_LAND = (
    "13-25", "8-30", "5-16 18-32", "8-14 18-31", "8-13 16-31", "2-3 8-11 13 17-32", "2-4 7-13 16-33 35",
    "8-13 16-24 26-36", "1-3 9-14 16-24 26-36", "1 3 5 9-15 17 19-24 26 28-36", "1-5 11-15 18 20-24 28-36",
    "1-6 11-16 20-25 29-36", "2 5-9 11-14 20-23 29-34", "11-14 17-18 20-21 25 29-34", "4 12-14 22-24 31-33",
    "13-17 19 24 30-31", "9 14-16 18-28", "12-26",
)  # fmt: skip

Tile = tuple[int, int]  # row and column, from 1


def exists(tile: Tile) -> bool:
    row, column = tile
    spans = (span.split("-") for span in (_LAND[row - 1].split() if 1 <= row <= len(_LAND) else ()))
    return any(int(span[0]) <= column <= int(span[-1]) for span in spans)


def tiles_under(frame: LocalFrame, grid: Grid) -> list[Tile]:
    """The tiles that a grid touches, those of open sea included."""
    west, south, east, north = grid.bounds
    lat, lon = frame.to_geographic(*np.meshgrid(np.linspace(west, east, 200), np.linspace(south, north, 200)))
    x, y = reproject(lon.ravel(), lat.ravel(), WGS84, _MOLLWEIDE)
    rows = (_NORTH_M - y) // _TILE_M + 1
    columns = np.minimum((x - _WEST_M) // _TILE_M + 1, _LAST_COLUMN)
    return sorted(set(zip(rows.astype(int).tolist(), columns.astype(int).tolist(), strict=True)))


def _member(tile: Tile) -> Member:
    return Member(f"R{tile[0]}_C{tile[1]}.tif", _MOST_BYTES)


def download_of(tile: Tile) -> Download:
    return Download(
        f"{_FOLDER}/{_PRODUCT}_V1_0_R{tile[0]}_C{tile[1]}.zip", _MOST_BYTES, partial(_check, tile)
    )


def _check(tile: Tile, archive: Path) -> None:
    with _member(tile).unpacked(archive) as path, geotiff(path) as raster:
        west, south, east, north = raster.bounds
        wanted_west, wanted_north = _WEST_M + (tile[1] - 1) * _TILE_M, _NORTH_M - (tile[0] - 1) * _TILE_M
        is_mollweide = "mollweide" in raster.crs.to_wkt().lower()
        offsets = (west - wanted_west, north - wanted_north, south - wanted_north + _TILE_M)
        if not is_mollweide or max(map(abs, offsets)) > raster.pixel_m or east - west < 0.99 * _TILE_M:
            raise BadContentError(f"its raster does not lie where tile R{tile[0]}_C{tile[1]} does")


def cut_population(downloads: Downloads, frame: LocalFrame, area: Area) -> Cut:
    """The tiles' people on one north-up grid round the airport, with nobody gained or lost.

    Mollweide's own pixels would not do: it leans far from Greenwich, and tears at 180 degrees.
    """
    finest = grid_over(area, frame, _PIXEL_M)
    grid = grid_over(area, frame, _PIXEL_M * math.ceil(math.sqrt(finest.rows * finest.columns / _MOST_CELLS)))
    tiles = list(filter(exists, tiles_under(frame, grid)))
    people = np.zeros((1, *grid.shape))
    for tile, archive in zip(tiles, downloads.get_all([download_of(tile) for tile in tiles]), strict=True):
        with downloads.reading(download_of(tile)), _member(tile).unpacked(archive) as path:
            _add_tile(people, path, frame, grid)
    content = as_geotiff(frame, grid, {"people": _shortened(people[0])})
    finding = f"{people.sum():,.0f} people in cells of {grid.cell_m:g} m"
    return Cut("population", ".tif", content, area, CREDIT, finding, {"unit": "people", "covers": "extent"})


def _add_tile(people: Floats, path: Path, frame: LocalFrame, grid: Grid) -> None:
    with geotiff(path) as raster:
        for window in raster.tiles(frame, grid):
            values = raster.read(window)
            if (lived_in := values > 0).any():
                spread_patches(people, grid, raster.pixels(window, frame, lived_in), values[lived_in][None])


def _shortened(values: Floats) -> Floats:
    """Rounded to ten binary digits, or three decimal ones, which halves the file."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fraction * 1024) / 1024, exponent))
