"""Clips against the tiles that they were cut from, as the readers then see them."""

import csv
import gzip
from itertools import product

import numpy as np
import pytest
import rasterio
from mirror import DEM, GHS_FOLDER, dem_path, ghs_tile
from pyproj import Transformer

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.readers.population.combine import read_population
from quietclimb.data.readers.terrain import read_terrain
from quietclimb.data.scenario.sources import PopulationFile, TerrainFile
from quietclimb.pipeline.fetch import population, terrain
from quietclimb.pipeline.fetch.area import area_round
from quietclimb.pipeline.fetch.downloads import Downloads

TO_MOLLWEIDE = Transformer.from_crs("EPSG:4326", "ESRI:54009", always_xy=True)
SMALL = Grid.around([0], [0], 6000, 500)


def written(cut, kind, folder):
    (folder / cut.name).write_bytes(cut.content)
    return kind(path=folder / cut.name, **cut.options)


def people_at(frame, folder, grid=SMALL):
    cut = population.cut_population(Downloads(), frame, area_round(frame, grid, 1500))
    return read_population([written(cut, PopulationFile, folder)], frame, grid)


def ground_at(frame, folder, grid=SMALL):
    file = written(terrain.cut_terrain(Downloads(), area_round(frame, grid, 1500)), TerrainFile, folder)
    return read_terrain([file], frame, grid)[0], file.path


def test_the_tiles_that_exist_are_those_of_the_publishers_lists(shared):
    with (shared / "downloads" / "ghs_mollweide_tiles.csv").open() as file:
        listed = {row["tile_id"] for row in csv.DictReader(file)}
    assert {f"R{r}_C{c}" for r, c in product(range(20), range(38)) if population.exists((r, c))} == listed
    names = set(
        gzip.decompress((shared / "downloads" / "glo90_tile_names.txt.gz").read_bytes()).decode().split()
    )
    assert names <= set(map(terrain.tile_name, product(range(-90, 90), range(-180, 180))))


@pytest.mark.parametrize(
    ("lat", "lon", "tile"), [(37.62, -122.37, (5, 8)), (40.64, -73.78, (5, 12)), (22.31, 113.92, (7, 29))]
)
def test_known_airports_lie_in_their_known_tiles(lat, lon, tile):
    assert population.tiles_under(LocalFrame(lat, lon), SMALL) == [tile]


@pytest.mark.parametrize(
    ("lon_lat", "tiles"),
    [
        (TO_MOLLWEIDE.transform(959_000, 6e6, direction="INVERSE"), [(3, 19), (3, 20), (4, 19), (4, 20)]),
        (TO_MOLLWEIDE.transform(-5_041_000, -3.3e6, direction="INVERSE"), [(13, 13), (13, 14)]),
        ((151.18, -33.95), [(14, 32)]),
        ((179.99, -16.8), [(12, 1), (12, 36)]),
        ((-179.99, -16.8), [(12, 1), (12, 36)]),
    ],
    ids=["four tiles meet", "south-west", "south-east", "west of 180", "east of 180"],
)
def test_everyone_is_counted_once_and_where_they_live(mirror, tmp_path, lon_lat, tiles):
    frame, random = LocalFrame(*lon_lat[::-1]), np.random.default_rng(1)
    (x_m, y_m), people = random.uniform(-5000, 5000, (2, 3000)), random.uniform(0, 50, 3000)
    people *= 1 + (x_m > 0) + 2 * (y_m > 0)
    points = np.column_stack([*TO_MOLLWEIDE.transform(*frame.to_geographic(x_m, y_m)[::-1]), people])
    for tile in tiles:
        mirror.add_population(*tile, ghs_tile(*tile, points))
    found = people_at(frame, tmp_path)
    assert len(mirror.requests) == len(tiles)
    assert (found.from_files, found.estimated) == pytest.approx((people.sum(), 0), rel=1e-4)
    for centres_m, at_m in zip(SMALL.centres(), (x_m, y_m), strict=True):
        assert np.average(centres_m, weights=found.people) == pytest.approx(
            np.average(at_m, weights=people), abs=10
        )


def test_open_sea_has_nobody_and_is_at_sea_level(mirror, tmp_path):
    mirror.add_terrain({})
    pacific = LocalFrame(35.5, -150.5)
    assert people_at(pacific, tmp_path).people.sum() == 0
    assert (ground_at(pacific, tmp_path)[0].highest_m == 0).all()
    assert mirror.asked("") == [f"{DEM}/tileList.txt"]


def test_a_tile_that_should_exist_and_does_not_is_never_sea(mirror, tmp_path):
    frame = LocalFrame(0.3, 6.5)  # Sao Tome
    with pytest.raises(InputError, match=r"R9_C19\.zip could not be downloaded: the server answers 404"):
        people_at(frame, tmp_path)
    for _ in ("by the shoreline", "by the list"):
        with pytest.raises(InputError, match=r"N00_00_E006_00_DEM\.tif could not be downloaded"):
            ground_at(frame, tmp_path)
        mirror.add_terrain({})


def test_a_tile_under_another_tiles_name_or_cut_short_is_refused(mirror, tmp_path):
    frame = LocalFrame(0.3, 6.5)
    mirror.add_population(9, 19, ghs_tile(9, 20))
    with pytest.raises(InputError, match="does not lie where tile R9_C19 does"):
        people_at(frame, tmp_path)
    mirror.add_terrain({(0, 7): np.ones((120, 120)), (0, 6): np.random.default_rng(1).random((300, 300))})
    whole = mirror.files[dem_path(0, 6)]
    for content, words in ((mirror.files[dem_path(0, 7)], "does not cover"), (whole[:-9000], "not a whole")):
        mirror.files[dem_path(0, 6)] = content
        with pytest.raises(InputError, match=words):
            ground_at(frame, tmp_path)
    assert mirror.asked(GHS_FOLDER) and not list(Downloads().folder.glob("*.tif"))


@pytest.mark.parametrize(
    ("lat", "lon"),
    [(50, 8), (60, 11), (-50, -73), (0, 0), (-17, 180), (-17, -180)],
    ids=["1200 and 800 wide", "800 and 600", "south-west", "equator and Greenwich", "180", "-180"],
)
def test_the_ground_runs_on_across_the_corner_of_four_tiles(mirror, tmp_path, lat, lon):
    def slope_m(north_deg, east_deg):
        return 1000 + 3000 * north_deg + 4000 * east_deg

    tiles = {}
    for down, left in product((0, 1), repeat=2):
        nearest_equator = min(abs(lat - down), abs(lat - down + 1))
        columns = 1200 if nearest_equator < 50 else 800 if nearest_equator < 60 else 600
        values = slope_m(1 - down - np.arange(1200)[:, None] / 1200, np.arange(columns) / columns - left)
        tiles[lat - down, (lon - left + 180) % 360 - 180] = values.clip(300, 1700)
    tiles[lat, (lon + 180) % 360 - 180][-3, 0] = 2345.5  # a pinnacle of one pixel, at the seam
    mirror.add_terrain(tiles)
    frame = LocalFrame(lat + 0.001, lon - np.sign(lon) * 0.001)
    ground, _ = ground_at(frame, tmp_path)
    cell_lat, cell_lon = frame.to_geographic(*SMALL.centres())
    expected_m = slope_m(cell_lat - lat, (cell_lon - lon + 180) % 360 - 180)
    is_plain = ground.highest_m < 2000
    assert np.abs(ground.mean_m - expected_m)[is_plain].max() < 2
    assert ground.highest_m.max() == 2345.5 and (~is_plain).sum() <= 4


def test_real_tiles_keep_their_summit(mirror, tmp_path, shared):
    """Every third pixel of the GLO-30 samples stands for GLO-90's."""
    tiles, corners = {}, []
    for lat, lon in product((33, 34), (-119, -118)):
        with rasterio.open(shared / "downloads" / f"glo30_N{lat}_W{-lon}_corner.tif") as corner:
            values, whole = corner.read(1), np.zeros((3600, 3600), np.float32)
            top, left = (
                round(3600 * deg) for deg in (lat + 1 - corner.xy(0, 0)[1], corner.xy(0, 0)[0] - lon)
            )
        whole[top : top + len(values), left : left + len(values.T)] = values
        tiles[lat, lon] = whole[::3, ::3]
        corners.append(whole[::3, ::3].max())
    mirror.add_terrain(tiles)
    ground, path = ground_at(LocalFrame(34, -118), tmp_path, Grid.around([0], [0], 4000, 100))
    assert 410 < max(corners) <= ground.highest_m.max() < max(corners) + 0.25
    with rasterio.open(path) as clip:
        top = clip.xy(*np.unravel_index(clip.read(1).argmax(), clip.shape))
    assert top == pytest.approx((-118.0031, 33.9917), abs=0.001)
