"""Ten times the input against time and memory, for each kind of map and table.

    python benchmarks/readers.py

Time is the processor's. Memory is the peak of Python and NumPy, without GDAL, GEOS and Arrow.
"""

import math
import time
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.readers.airspace.zones import read_zones
from quietclimb.data.readers.population.combine import read_population
from quietclimb.data.readers.terrain import read_terrain
from quietclimb.data.scenario.sources import PopulationFile, TerrainFile, ZoneFile

FRAME = LocalFrame(52.0, 10.0)
GRID = Grid.around([0], [0], 50_000, 500)
CRS, WEST_M, SOUTH_M, SIDE_M = 3035, 4_271_000, 3_160_000, 100_000  # the same square


def lattice(count):
    """The lower-left corners of about so many squares that fill the study area, and their side."""
    across = round(math.sqrt(count))
    side_m = SIDE_M // across
    x, y = np.meshgrid(WEST_M + side_m * np.arange(across), SOUTH_M + side_m * np.arange(across))
    return x.ravel(), y.ravel(), side_m


def raster(path, count):
    across = round(math.sqrt(count))
    place = rasterio.Affine(SIDE_M / across, 0, WEST_M, 0, -SIDE_M / across, SOUTH_M + SIDE_M)
    layout = {"width": across, "height": across, "count": 1, "dtype": "float32", "tiled": True}
    with rasterio.open(path, "w", driver="GTiff", crs=CRS, transform=place, **layout) as file:
        file.write(np.random.default_rng(0).uniform(1, 9, (1, across, across)))


def grid_ids(path, count):
    x, y, side_m = lattice(count)
    ids = [f"CRS{CRS}RES{side_m}mN{north}E{east}" for east, north in zip(x, y, strict=True)]
    pd.DataFrame({"GRD_ID": ids, "T": 7}).to_csv(path, index=False)


def points(path, count):
    lat, lon = FRAME.to_geographic(*np.random.default_rng(0).uniform(-SIDE_M / 2, SIDE_M / 2, (2, count)))
    pd.DataFrame({"lat": lat.round(6), "lon": lon.round(6), "people": 7}).to_csv(path, index=False)


def polygons(path, count):
    x, y, side_m = lattice(count)
    gpd.GeoDataFrame(
        {"people": np.full(len(x), 7)}, geometry=shapely.box(x, y, x + side_m, y + side_m), crs=CRS
    ).to_file(path)


def airspaces(path, count):
    path.write_text(
        "AC R\nAN Zone\nAL SFC\nAH FL95\nV X=52:00:00 N 010:00:00 E\nDC 2\n" * count, encoding="utf-8"
    )


def people(path):
    read_population([PopulationFile(path=path)], FRAME, GRID)


def ground(path):
    read_terrain([TerrainFile(path=path)], FRAME, GRID)


def zones(path):
    read_zones(ZoneFile(path=path), FRAME, GRID, 0.0)


CASES = (
    ("population pixels", raster, people, "tif", 1_000_000),
    ("grid ids", grid_ids, people, "csv", 100_000),
    ("points", points, people, "csv", 100_000),
    ("polygons", polygons, people, "gpkg", 10_000),
    ("terrain pixels", raster, ground, "tif", 1_000_000),
    ("OpenAir zones", airspaces, zones, "txt", 200),
)


def measure(read, path):
    """Seconds and megabytes. Tracing slows Python down, so each has its own run."""
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    start = time.process_time()
    read(path)
    return time.process_time() - start, peak / 1e6


def main():
    print(f"{'input':<18}{'count':>10}{'s':>7}{'MB':>6}{'time x10':>10}{'memory x10':>12}")
    with TemporaryDirectory() as folder:
        for name, write, read, suffix, count in CASES:
            usual, large = (Path(folder, f"{name} {size}.{suffix}") for size in ("usual", "large"))
            write(usual, count)
            write(large, 10 * count)
            read(usual)  # imports, and the gazetteer
            (seconds, megabytes), (more_seconds, more_megabytes) = measure(read, usual), measure(read, large)
            ratios = f"{more_seconds / seconds:>10.1f}{more_megabytes / megabytes:>12.1f}"
            print(f"{name:<18}{count:>10,}{seconds:>7.2f}{megabytes:>6.0f}{ratios}")


if __name__ == "__main__":
    main()
