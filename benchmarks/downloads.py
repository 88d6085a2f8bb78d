"""The peak memory of reading the largest files that `fetch` meets, beside that of loading a tile whole.

    python benchmarks/downloads.py GHS_POP_..._R7_C18.tif cifp_kjfk.txt

The first is Timbuktu's whole tile of GHS-POP, 10,000 by 10,000 pixels. The second is Kennedy's part of a
CIFP, which is repeated under other names up to the real file's 397,000 lines. Each case runs in a process of
its own, and its memory is that whole process's, with GDAL's. Nothing is downloaded. It needs Linux or macOS.
"""

import resource
import sys
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.scenario.route_sources import ProcedureFile
from quietclimb.data.scenario.sources import Area, PopulationFile
from quietclimb.pipeline.fetch import faa, population
from quietclimb.pipeline.fetch.area import area_round
from quietclimb.pipeline.fetch.downloads import Downloads

CIFP_LINES, CIFP, TILE = 397_000, "CIFP_261126.zip", (7, 18)
TIMBUKTU, MID_TILE = LocalFrame(16.73, -3.01), LocalFrame(20.4, -5.63)
WHOLE_TILE = Grid.around([-600_000, 600_000], [-490_000, 490_000], 0, 1000)


def load_the_tile_whole(tile, folder):
    import rasterio

    with rasterio.open(tile) as raster:
        values = raster.read(1)
    return f"{values.sum(where=values > 0):,.0f} people"


def read_the_whole_tile_as_a_census(tile, folder):
    from quietclimb.data.readers.population.combine import read_population

    found = read_population([PopulationFile(path=tile, covers="extent")], MID_TILE, WHOLE_TILE)
    return f"{found.from_files:,.0f} people"


def clip_the_tile_at_timbuktu(tile, folder):
    area = area_round(TIMBUKTU, Grid.around([0], [0], 40_000, 500), 1500)
    return population.cut_population(Downloads(folder), TIMBUKTU, area).finding


def clip_the_cifp(tile, folder):
    return faa.cut_procedures(folder / CIFP, "KJFK", Area(south=40, west=-75, north=41, east=-73)).finding


def list_the_sids_in_the_cifp(tile, folder):
    from quietclimb.data.readers.procedures.read import read_navdata
    from quietclimb.data.readers.procedures.sids import list_sids

    return f"{len(list_sids(read_navdata(ProcedureFile(path=folder / CIFP), 'KJFK')))} routes"


def measured(case, tile, folder):
    start_s = time.process_time()
    finding = case(tile, folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak / 1e6, time.process_time() - start_s, finding


def write_full_cifp(sample, path):
    lines = sample.read_text().splitlines()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("FAACIFP18", "w") as file:
        for copy in range(CIFP_LINES // len(lines) + 1):
            file.write("".join(f"{renamed(line, copy) if copy else line}\r\n" for line in lines).encode())


def renamed(line, copy):
    """An airport's record as another airport's, and a fix's or a navaid's as another's far to the west."""
    if line[4:6] == "P ":
        return line.replace("KJFK", f"X{copy:03}")
    return f"{line[:13]}{copy:03}{line[16:]}".replace("W07", "W10")


def main(tile, sample):
    cases = (
        *(load_the_tile_whole, read_the_whole_tile_as_a_census, clip_the_tile_at_timbuktu),
        *(clip_the_cifp, list_the_sids_in_the_cifp),
    )
    with TemporaryDirectory() as name:
        folder = Path(name)
        with zipfile.ZipFile(folder / population.download_of(TILE).name, "w") as archive:
            archive.write(tile, tile.name)
        write_full_cifp(sample, folder / CIFP)
        for case in cases:
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                peak_mb, seconds, finding = process.submit(measured, case, tile, folder).result()
            print(
                f"{case.__name__.replace('_', ' '):34} {peak_mb:6,.0f} MB {seconds:6.1f} s  {finding}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
