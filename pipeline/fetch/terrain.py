"""The ground from the Copernicus DEM, GLO-90, whose tiles are one degree square."""

import math
import re
from collections.abc import Mapping
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from ...data.readers.geo.coast import dry_share
from ...data.readers.geo.crs import WGS84
from ...data.scenario.sources import Area
from .clips import Cut
from .contents import geotiff
from .downloads import BadContentError, Download, DownloadError, Downloads

# The licence requires both sentences, word for word.
CREDIT = (
    "Produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
    "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. The "
    "organisations in charge of the Copernicus programme by law or by delegation do not incur any liability "
    "for any use of the Copernicus WorldDEM-90."
)

_SERVER = "https://copernicus-dem-90m.s3.amazonaws.com"
_NAME = re.compile(r"Copernicus_DSM_COG_30_[NS]\d\d_00_[EW]\d{3}_00_DEM")
_USUAL_PIXELS, _MOST_PIXELS = 1200, 3601  # in a degree
_SURELY_LAND = 0.2  # of a square
_STEP_M = 0.25  # elevations are rounded up to this, which halves the file

Square = tuple[int, int]  # the south-west corner; across 180 degrees its longitude runs on


def tile_name(square: Square) -> str:
    lat, lon = square[0], _wrapped(square[1])
    return f"Copernicus_DSM_COG_30_{'NS'[lat < 0]}{abs(lat):02}_00_{'EW'[lon < 0]}{abs(lon):03}_00_DEM"


def _wrapped(lon: int) -> int:
    return (lon + 180) % 360 - 180


def download_of(square: Square) -> Download:
    name = tile_name(square)
    return Download(f"{_SERVER}/{name}/{name}.tif", 100_000_000, partial(_read_tile, square))


def _read_tile(square: Square, path: Path) -> NDArray[np.float32]:
    """Rows from the north. The first pixel's centre is the square's north-west corner."""
    with geotiff(path) as raster:
        rows, columns = raster.dataset.shape
        lat, lon = square[0], _wrapped(square[1])
        offsets = np.subtract(raster.bounds, (lon, lat, lon + 1, lat + 1)) * ((columns, rows) * 2)
        is_upright = raster.dataset.transform.a > 0 > raster.dataset.transform.e
        if not is_upright or max(rows, columns) > _MOST_PIXELS or np.abs(offsets).max() > 1:
            raise BadContentError("it does not cover the square that its name says")
        return raster.read((range(rows), range(columns))).astype(np.float32)


def _listed_tiles(path: Path) -> set[str]:
    names = set(path.read_text("latin-1").split())
    if not all(map(_NAME.fullmatch, names)):
        raise BadContentError("it is not a whole list of tiles")
    return names


_TILE_LIST = Download(f"{_SERVER}/tileList.txt", 10_000_000, _listed_tiles)


def _land_squares(downloads: Downloads, squares: list[Square]) -> list[Square]:
    """The squares that must have a tile. Only the others may be taken for sea.

    The server's list decides, unless the shoreline plainly contradicts it. Without the list the shoreline
    decides, so that tiles which were put in place by hand are enough.
    """
    held = [square for square in squares if downloads.held(download_of(square))]
    if held == squares:
        return squares
    try:
        listed = _listed_tiles(downloads.get(_TILE_LIST))
    except DownloadError:
        dry = [square for square in squares if square in held or _dry_share(square) > 0]
        if len(dry) < len(squares):
            downloads.notes.append(
                "Without the server's list of terrain tiles, squares where the shoreline shows no land are "
                f"taken as sea: {len(squares) - len(dry)} of {len(squares)}."
            )
        return dry
    return [
        one for one in squares if one in held or tile_name(one) in listed or _dry_share(one) > _SURELY_LAND
    ]


def _dry_share(square: Square) -> float:
    lat, lon = square[0], _wrapped(square[1])
    return dry_share((lon, lat, lon + 1, lat + 1))


def cut_terrain(downloads: Downloads, area: Area) -> Cut:
    """One raster of the tiles' own pixels, so that no summit is averaged away. Open sea is at 0 m.

    Pixels widen towards the poles. Where two widths meet, the wider pixels are repeated.
    """
    pad = 1.5 / _USUAL_PIXELS  # the clip's outermost pixels may belong to the next square
    lats = range(math.floor(area.south - pad), math.floor(area.north + pad) + 1)
    lons = range(math.floor(area.west - pad), math.floor(area.east + 5 * pad) + 1)
    squares = _land_squares(downloads, list(product(lats, lons)))
    tiles = dict(zip(squares, downloads.get_all([download_of(square) for square in squares]), strict=True))
    content, top_m = _mosaic(tiles, area)
    finding = f"ground up to {top_m:,.0f} m" if tiles else "open sea throughout"
    # Its makers have removed the spikes, so what is left of that shape is a real pinnacle.
    return Cut("terrain", ".tif", content, area, CREDIT, finding, {"unit": "m", "remove_spikes": False})


def _shape(path: Path) -> tuple[int, int]:
    with geotiff(path) as raster:
        return raster.dataset.height, raster.dataset.width


def _mosaic(tiles: Mapping[Square, Path], area: Area) -> tuple[bytes, float]:
    """A GeoTIFF and its highest value. It is written one row of tiles at a time, to bound the memory."""
    per_lat, per_lon = np.max(
        [_shape(path) for path in tiles.values()] or [(_USUAL_PIXELS, _USUAL_PIXELS)], axis=0
    ).tolist()
    # Pixel centres, in pixels from the equator and from Greenwich.
    north = np.arange(round(area.north * per_lat), round(area.south * per_lat) - 1, -1)
    east = np.arange(round(area.west * per_lon), round(area.east * per_lon) + 1)
    place = Affine(1 / per_lon, 0, (east[0] - 0.5) / per_lon, 0, -1 / per_lat, (north[0] + 0.5) / per_lat)
    layout = {"width": len(east), "height": len(north), "count": 1, "dtype": "float32", "blockysize": 16}
    row_lat, column_lon, top_m = (north - 1) // per_lat, east // per_lon, -math.inf
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", crs=WGS84, transform=place, compress="deflate", **layout) as clip:
            for lat in np.unique(row_lat)[::-1].tolist():
                rows = np.flatnonzero(row_lat == lat)
                strip = np.zeros((len(rows), len(east)), np.float32)
                for lon in (lon for tile_lat, lon in tiles if tile_lat == lat):
                    tile, within = _read_tile((lat, lon), tiles[lat, lon]), column_lon == lon
                    down = _nearest(lat + 1 - north[rows] / per_lat, tile.shape[0])
                    across = _nearest(east[within] / per_lon - lon, tile.shape[1])
                    strip[:, within] = np.ceil(tile[np.ix_(down, across)] / _STEP_M) * _STEP_M
                clip.write(strip, 1, window=((rows[0], rows[-1] + 1), (0, len(east))))
                top_m = float(np.fmax.reduce(strip, axis=None, initial=top_m))
        return bytes(memory.read()), top_m


def _nearest(degrees: NDArray[np.floating], count: int) -> NDArray[np.intp]:
    """The pixels of a tile at these distances from its first pixel's centre."""
    return np.minimum(np.floor(degrees * count + 0.5 - 1e-6).astype(np.intp), count - 1)
