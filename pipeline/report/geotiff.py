"""Layers on the study grid as a GeoTIFF."""

from collections.abc import Mapping

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from ...data.arrays import Floats
from ...data.geodesy import LocalFrame
from ...data.grid import Grid


def geotiff(frame: LocalFrame, grid: Grid, bands: Mapping[str, Floats]) -> bytes:
    """One named band for each layer, in the local frame's own projection. NaN is no data."""
    west_m, _, _, north_m = grid.bounds
    transform = Affine(grid.cell_m, 0, west_m, 0, -grid.cell_m, north_m)
    layout = {"width": grid.columns, "height": grid.rows, "count": len(bands), "dtype": "float32"}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", crs=frame.crs, transform=transform, nodata=np.nan, compress="deflate", **layout
        ) as raster:
            raster.write(np.array([values[::-1] for values in bands.values()], np.float32))
            raster.descriptions = tuple(bands)
        return bytes(memory.read())
