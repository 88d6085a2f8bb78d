"""Small map files for the readers' tests."""

import json

import numpy as np
import rasterio
from rasterio.transform import Affine

from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid

HONG_KONG = LocalFrame(22.31, 113.90), Grid.around([-15e3, 60e3], [-20e3, 45e3], 0, 500)
HOLLAND = LocalFrame(52.30, 4.77), Grid.around([-100e3, 80e3], [-100e3, 80e3], 0, 1000)
SMALL = Grid.around([0], [0], 10e3, 500)
OCEAN = LocalFrame(-40.0, -120.0), SMALL  # nobody lives here


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_raster(path, values, west, north, pixel, crs="EPSG:4326", **options):
    values = np.asarray(values)
    bands = values.reshape(-1, *values.shape[-2:])
    layout = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    layout |= {
        "driver": "GTiff",
        "dtype": values.dtype,
        "transform": Affine(pixel, 0, west, 0, -pixel, north),
    }
    with rasterio.open(path, "w", crs=crs, **(layout | options)) as file:
        file.write(bands)
    return path


def square(lon, lat, half):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return {"type": "Polygon", "coordinates": [[[lon + x * half, lat + y * half] for x, y in corners]]}


def geojson(*features, **members):
    listed = [{"type": "Feature", "geometry": shape, "properties": values} for shape, values in features]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members})


def said(reading):
    return " ".join(reading.facts + reading.warnings)
