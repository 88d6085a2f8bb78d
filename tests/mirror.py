"""A mirror of the download servers on loopback, and files to put on it, as their makers lay them out."""

import csv
import io
import threading
import zipfile
import zlib
from collections import defaultdict
from contextlib import contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import product

import numpy as np
from pyproj import Transformer
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from quietclimb.pipeline.fetch.faa import cycle_start, today

GHS = "GHS_POP_E2025_GLOBE_R2023A_54009_100"
GHS_FOLDER = f"jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{GHS}/V1-0/tiles"
DEM = "copernicus-dem-90m.s3.amazonaws.com"
RUNWAYS = "davidmegginson.github.io/ourairports-data/runways.csv"
OBSTACLES = "aeronav.faa.gov/Obst_Data/DAILY_DOF_CSV.ZIP"
CIFP = "aeronav.faa.gov/Upload_313-d/cifp/CIFP_{:%y%m%d}.zip"
MAST = b"36-000001,O,US,NY,CA\xd1ON, EAST ,40.750000,-73.990000,,,TOWER   ,1,00900,00950,R, 1A,N,,A,2020001\n"


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        mirror = self.server
        path = self.path.removeprefix("/")
        mirror.requests.append((path, self.headers.get("Range")))
        with suppress(ConnectionError):
            if mirror.mishaps[path]:
                mirror.mishaps[path].pop(0)(self, mirror.files.get(path))
            elif path in mirror.files:
                self.serve(mirror.files[path])
            else:
                self.send_error(404)

    def serve(self, content, until=None, length=True):
        """With ranges. `until` is the byte at which it stops sending."""
        tag, start = f'"{zlib.crc32(content)}"', 0
        if self.headers.get("Range") and self.headers.get("If-Range") == tag:
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
            if start >= len(content):
                return self.send_error(416)
        self.send_response(206 if start else 200)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}")
        if length:
            self.send_header("Content-Length", str(len(content) - start))
        self.send_header("ETag", tag)
        self.end_headers()
        return self.wfile.write(content[start:until])


class Mirror(ThreadingHTTPServer):
    """`files` are by HOST/PATH. `mishaps` lists, for a path, what answers its next requests instead."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.mishaps, self.requests = {}, defaultdict(list), []
        self.url = f"http://127.0.0.1:{self.server_port}"

    def asked(self, part):
        return [path for path, _ in self.requests if part in path]

    def add_population(self, row, column, tif):
        name = f"{GHS}_V1_0_R{row}_C{column}"
        self.files[f"{GHS_FOLDER}/{name}.zip"] = zipped(
            {"GHSL_Data_Package.pdf": b"%PDF", f"{name}.tif": tif}
        )

    def add_terrain(self, tiles):
        """Tiles by their south-west corner, and the list of all that there are."""
        self.files |= {dem_path(*corner): dem_tile(*corner, values) for corner, values in tiles.items()}
        names = [dem_path(0, 6), *(path for path in self.files if path.endswith("_DEM.tif"))]
        self.files[f"{DEM}/tileList.txt"] = "".join(f"{name.split('/')[1]}\r\n" for name in names).encode()

    def add_kennedy(self, shared):
        self.files |= _kennedy(shared)
        self.add_terrain({})


@cache
def _kennedy(shared):
    """Real procedures, runways and census counts. The ground is flat, and one obstacle is made up."""
    with (shared / "population" / "census2020_block_groups_kjfk.csv").open() as file:
        groups = np.array(
            [
                [float(row[key]) for key in ("LONGITUDE", "LATITUDE", "POPULATION")]
                for row in csv.DictReader(file)
            ]
        )
    x, y = Transformer.from_crs("EPSG:4326", "ESRI:54009", always_xy=True).transform(*groups.T[:2])
    name = f"{GHS}_V1_0_R5_C12"
    towers = (shared / "downloads" / "dof_two_rows.csv").read_bytes().rstrip() + b"\n" + MAST
    cifp = zipped(
        {"IN_CIFP.txt": b"KJFK", "FAACIFP18": (shared / "procedures" / "cifp_kjfk.txt").read_bytes()}
    )
    return {
        f"{GHS_FOLDER}/{name}.zip": zipped(
            {f"{name}.tif": ghs_tile(5, 12, zip(x, y, groups[:, 2], strict=True))}
        ),
        RUNWAYS: (shared / "downloads" / "ourairports_runways.csv").read_bytes(),
        OBSTACLES: zipped({"DOF.CSV": towers}),
        CIFP.format(cycle_start(today())): cifp,
        **{
            dem_path(*corner): dem_tile(*corner, np.full((120, 120), 4))
            for corner in product((39, 40, 41), (-75, -74))
        },
    }


@contextmanager
def serving():
    with Mirror() as mirror:
        thread = threading.Thread(target=mirror.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield mirror
        finally:
            mirror.shutdown()
            thread.join()


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def ghs_tile(row, column, points=(), pixel_m=100):
    """A whole tile that is no-data but for these rows of Mollweide x, y and people."""
    west, north, size = -18_041_000 + (column - 1) * 10**6, 9 * 10**6 - (row - 1) * 10**6, 10**6 // pixel_m
    blocks = defaultdict(lambda: np.full((256, 256), -200.0))
    for x, y, people in points:
        down, across = int((north - y) // pixel_m), int((x - west) // pixel_m)
        if 0 <= down < size and 0 <= across < size:
            block, at = blocks[down // 256 * 256, across // 256 * 256], (down % 256, across % 256)
            block[at] = max(block[at], 0) + people
    layout = {"width": size, "height": size, "count": 1, "dtype": "float64", "nodata": -200, "tiled": True}
    place = {"crs": "ESRI:54009", "transform": Affine(pixel_m, 0, west, 0, -pixel_m, north)}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", compress="lzw", sparse_ok=True, bigtiff="yes", **layout, **place
        ) as tif:
            for (top, left), block in blocks.items():
                part = block[: size - top, : size - left]
                tif.write(part, 1, window=((top, top + part.shape[0]), (left, left + part.shape[1])))
        return memory.read()


def dem_path(lat, lon):
    name = f"Copernicus_DSM_COG_30_{'NS'[lat < 0]}{abs(lat):02}_00_{'EW'[lon < 0]}{abs(lon):03}_00_DEM"
    return f"{DEM}/{name}/{name}.tif"


def dem_tile(lat, lon, values):
    """The first pixel's centre lies on the square's north-west corner."""
    rows, columns = values.shape
    place = Affine(1 / columns, 0, lon - 0.5 / columns, 0, -1 / rows, lat + 1 + 0.5 / rows)
    layout = {"width": columns, "height": rows, "count": 1, "dtype": "float32", "tiled": True, "zlevel": 1}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", crs="EPSG:4326", transform=place, compress="deflate", **layout
        ) as tif:
            tif.write(values.astype("float32"), 1)
            tif.update_tags(AREA_OR_POINT="Point")
        return memory.read()
