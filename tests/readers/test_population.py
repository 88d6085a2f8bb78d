import zipfile

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer
from readers.geo_files import HOLLAND, HONG_KONG, OCEAN, SMALL, geojson, said, square, write, write_raster

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.readers.geo.coast import land
from quietclimb.data.readers.geo.regrid import spread_polygons
from quietclimb.data.readers.population.combine import read_population
from quietclimb.data.readers.population.estimate import settlements, towns
from quietclimb.data.scenario.sources import PopulationFile

WORLDPOP, CENSUS = "hkg_ppp_2020_UNadj_constrained.tif", "hk_census2011_dcca_epsg2326.gpkg"
TABLE, RASTER = "nl_eurostat_census2021_1km.csv", "nl_eurostat_census2021_1km_epsg3035.tif"
ROTTERDAM = "rotterdam_cbs_vk500_2024.gpkg"


def read(*paths, area=OCEAN, fill=True, **options):
    return read_population([PopulationFile(path=path, **options) for path in paths], *area, fill)


def around(people, area, lat, lon, reach_m):
    frame, grid = area
    (x, y), (x0, y0) = grid.centres(), frame.point(lat, lon)
    return people[np.hypot(x - x0, y - y0) < reach_m].sum()


@pytest.fixture
def real(shared):
    return shared / "population"


@pytest.mark.parametrize(
    ("name", "total"),
    [
        (WORLDPOP, 7_496_988),
        (CENSUS, 7_070_388),
        (TABLE, 11_190_346),
        (RASTER, 11_190_346),
        ("nl_cbs_pc4_2021_shp.zip", 9_665_420),
        ("randstad_cbs_wijken_2024.geojson", 7_037_675),
        (ROTTERDAM, 1_219_230),
    ],
)
def test_real_files_give_their_totals(real, name, total):
    found = read(real / name, area=HONG_KONG if name.startswith("hk") else HOLLAND)
    assert found.from_files == pytest.approx(total, rel=1e-4)
    assert found.people.sum() == pytest.approx(found.from_files + found.estimated)
    assert not found.readings[0].warnings


def test_the_eurostat_table_and_raster_agree(real):
    table, raster = (read(real / name, area=HOLLAND).people for name in (TABLE, RASTER))
    assert np.abs(table - raster).sum() < 1e-3 * table.sum()


@pytest.mark.parametrize("name", [WORLDPOP, CENSUS])
def test_shenzhen_is_filled_and_hong_kong_is_not(real, name):
    filled = read(real / name, area=HONG_KONG)
    added = filled.people - read(real / name, area=HONG_KONG, fill=False).people
    estimate = read(area=HONG_KONG).people
    nanshan = (HONG_KONG, 22.54, 113.94, 2000)
    assert around(added, *nanshan) == pytest.approx(around(estimate, *nanshan)) != 0
    assert around(added, HONG_KONG, 22.32, 114.13, 17_000) == 0
    assert "Shenzhen" in said(filled.readings[0])
    assert "estimate" in said(filled.readings[1])


def test_a_hole_in_a_file_is_filled(real):
    delft = (HOLLAND[0], Grid.around([-30e3], [-35e3], 20e3, 500))
    assert around(read(real / ROTTERDAM, area=delft).people, delft, 52.007, 4.356, 2500) > 60_000
    as_is = read(real / ROTTERDAM, area=delft, covers="extent")
    assert around(as_is.people, delft, 52.007, 4.356, 2500) < 20_000


@pytest.mark.parametrize("names", [(WORLDPOP, WORLDPOP), (WORLDPOP, CENSUS), (CENSUS, WORLDPOP)])
def test_two_files_of_one_place_count_it_once(real, names):
    first = read(real / names[0], area=HONG_KONG).from_files
    assert read(*(real / name for name in names), area=HONG_KONG).from_files == pytest.approx(
        first, rel=0.005
    )


def test_a_city_within_a_country(real):
    assert read(real / ROTTERDAM, real / TABLE, area=HOLLAND).from_files == pytest.approx(
        11_190_346, rel=0.01
    )


def test_neighbouring_files_add_up(real, tmp_path):
    districts = gpd.read_file(real / CENSUS)
    odd = districts["district"].factorize()[0] % 2 == 1
    districts[odd].to_file(tmp_path / "a.gpkg")
    districts[~odd].to_parquet(tmp_path / "b.parquet")
    both = read(tmp_path / "a.gpkg", tmp_path / "b.parquet", area=HONG_KONG)
    assert both.from_files == pytest.approx(7_070_388, rel=0.005)


@pytest.mark.parametrize("overlap", [0, 60])
def test_tiles_add_up(real, tmp_path, overlap):
    with rasterio.open(real / WORLDPOP) as file:
        values, (west, *_, north), pixel = file.read(1), file.bounds, file.res[0]
    one = write_raster(tmp_path / "a.tif", values[:, : 400 + overlap], west, north, pixel, nodata=-99999)
    other = write_raster(tmp_path / "b.tif", values[:, 400:], west + 400 * pixel, north, pixel, nodata=-99999)
    assert read(one, other, area=HONG_KONG).from_files == pytest.approx(7_496_988, rel=0.005)


def test_a_file_elsewhere_is_refused_with_both_extents(real):
    for name in (WORLDPOP, CENSUS):
        with pytest.raises(InputError, match=r"spans 22\.15 N to 22\.56 N, 113\.83 E.*area spans 51\.\d+ N"):
            read(real / name, area=HOLLAND)


def test_the_estimate_counts_a_city_and_its_districts_once():
    frame, grid = HONG_KONG
    listed, kept = (
        sum(town.people for town in found if frame.position(town.x_m, town.y_m)[0] < 22.5 and town.x_m > 3000)
        for found in (towns(frame, grid), settlements(frame, grid))
    )
    assert listed > 25e6
    assert kept == pytest.approx(8.5e6, rel=0.05)


def test_the_estimate_does_not_depend_on_the_study_area():
    frame, grid = HONG_KONG
    part = Grid(grid.west_m + 30e3, grid.south_m + 20e3, 500, 20, 30)
    np.testing.assert_allclose(
        read(area=(frame, part)).people, read(area=HONG_KONG).people[40:70, 60:80], 0.01, 1
    )


@pytest.mark.parametrize(
    ("lat", "lon", "dry", "wet"),
    [
        (-16.69, -179.88, [(-16.92, 179.97), (-16.8, -179.92)], [(-17.1, -179.7)]),  # Taveuni, across 180
        (41.98, -87.9, [(41.98, -87.9)], [(42.0, -87.4)]),  # Lake Michigan
        (69.68, 18.92, [(69.5, 19.2)], [(70.05, 17.9)]),
        (-89.9, 0.0, [(-89.9, 90.0), (-89.9, -90.0)], []),
    ],
)
def test_land(lat, lon, dry, wet):
    frame = LocalFrame(lat, lon)
    shape = land(frame, Grid.around([0], [0], 60e3, 1000))
    assert [shapely.contains_xy(shape, *frame.point(*at)) for at in dry + wet] == [
        at in dry for at in dry + wet
    ]


def test_an_empty_ocean():
    assert (read().people.sum(), towns(*OCEAN), land(*OCEAN).is_empty) == (0, (), True)


@pytest.mark.parametrize(
    ("lat", "lon", "crs", "west", "north", "pixel", "shape"),
    [
        (-40, 179.99, "EPSG:4326", -180, 90, 0.25, (720, 1440)),
        (-40, -179.99, "EPSG:4326", 0, 90, 0.25, (720, 1440)),
        (-40, 0.01, "EPSG:4326", 0, 90, 0.25, (720, 1440)),
        (-40, 179.99, "EPSG:3857", -20037508.34, 20037508.34, 40075.01668, (1000, 1000)),
        (84, 179.99, "EPSG:3995", -1e6, 1e6, 2000, (1000, 1000)),
        (-40, -120, "ESRI:54009", -18e6, 9e6, 20_000, (900, 1800)),
    ],
)
def test_an_even_density_stays_even_anywhere(tmp_path, lat, lon, crs, west, north, pixel, shape):
    path = write_raster(tmp_path / "a.tif", np.full(shape, 100, "uint8"), west, north, pixel, crs)
    found = read(path, area=(LocalFrame(lat, lon), SMALL), unit="people_per_km2")
    assert found.from_files == pytest.approx(100 * 400, rel=0.005)
    assert np.percentile(np.abs(found.people - 25), 95) < 1


def test_a_raster_is_read_by_window(tmp_path):
    world = {
        "width": 432_000,
        "height": 216_000,
        "transform": rasterio.Affine(1 / 1200, 0, -180, 0, -1 / 1200, 90),
    }
    layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True, "compress": "deflate"}
    with rasterio.open(tmp_path / "a.tif", "w", crs=4326, count=1, dtype="uint8", **world, **layout) as file:
        file.write(np.full((1, 10, 10), 7, "uint8"), window=((156_000, 156_010), (72_000, 72_010)))
    assert read(tmp_path / "a.tif").from_files == pytest.approx(700)


@pytest.mark.parametrize("code", [-9999, 65535, 99999, 3.4e38, np.nan])
def test_codes_are_not_people(tmp_path, code):
    values = np.full((4, 4), code, "float32")
    values[1] = 10
    assert read(write_raster(tmp_path / "a.tif", values, -120, -40, 0.01)).from_files == pytest.approx(40)


def test_packed_and_plain_text_rasters(tmp_path):
    values = np.full((4, 4), 10, "int32")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(write_raster(tmp_path / "a.tif", values, -120, -40, 0.01), "in/a.tif")
    text = write_raster(tmp_path / "a.asc", values, -120, -40, 0.01, driver="AAIGrid")
    assert [read(path).from_files for path in (tmp_path / "a.zip", text)] == pytest.approx([160, 160])


def test_what_a_raster_leaves_open_is_asked(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.ones((2, 4, 4)) * [[[1]], [[2]]], -120, -40, 0.01, crs=None)
    with pytest.raises(InputError, match="Set `crs`"):
        read(path)
    with pytest.raises(InputError, match="2 bands"):
        read(path, crs="EPSG:4326")
    assert read(path, crs="EPSG:4326", column="2").from_files == pytest.approx(32)


def test_a_table_of_cell_centres_equals_its_raster(tmp_path):
    values = np.random.default_rng(1).integers(1, 999, (8, 8)).astype("int32")
    rows = [
        f"{-40 - (r + 0.5) / 120:.5f},{-120 + (c + 0.5) / 120:.5f},{n}"
        for (r, c), n in np.ndenumerate(values)
    ]
    table = read(write(tmp_path / "a.csv", "\n".join(["lat,lon,pop", *rows]))).people
    raster = read(write_raster(tmp_path / "a.tif", values, -120, -40, 1 / 120)).people
    assert np.abs(table - raster).sum() < 0.01 * values.sum()


def test_gpw_centre_points_spread_over_their_areas(tmp_path):
    text = "INSIDE_X,INSIDE_Y,TOTAL_A_KM,UN_2015_E,UN_2020_E,UN_2020_DS\n-120,-40,16,1500,1600,100\n"
    with pytest.raises(InputError, match=r"FILE:COLUMN\) to one of: UN_2015_E, UN_2020_E"):
        read(write(tmp_path / "a.csv", text))
    for column in ("un_2020_e", "UN_2020_DS"):
        people = read(tmp_path / "a.csv", column=column).people
        np.testing.assert_allclose(people[people > 0.01], np.full(64, 25), rtol=1e-3)


def test_old_and_new_grid_ids_name_one_square(tmp_path):
    lon, lat = Transformer.from_crs(3035, 4326, always_xy=True).transform(3_888_500, 3_368_500)
    for cell in ("CRS3035RES1000mN3368000E3888000", "1kmN3368E3888"):
        people = read(
            write(tmp_path / "a.csv", f"GRD_ID,TOT_P\n{cell},400\n"), area=(LocalFrame(lat, lon), SMALL)
        ).people
        np.testing.assert_allclose(people[19:21, 19:21], 100, rtol=0.06)


def test_swapped_coordinates_are_named(tmp_path):
    with pytest.raises(InputError, match="swapped"):
        read(write(tmp_path / "a.csv", "lat,lon,pop\n4.77,52.3,10\n"), area=HOLLAND)


def test_nested_districts_are_refused(tmp_path):
    text = geojson((square(-120, -40, 0.03), {"pop": 90}), (square(-120, -40, 0.025), {"pop": 70}))
    with pytest.raises(InputError, match="counted twice"):
        read(write(tmp_path / "a.geojson", text))


def test_a_file_that_refers_to_another_is_not_followed(tmp_path):
    other = write_raster(tmp_path / "other.tif", np.ones((4, 4)), -120, -40, 0.01)
    source = f"<SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource>"
    vrt = f'<VRTDataset rasterXSize="4" rasterYSize="4"><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>'
    with pytest.raises(InputError, match="refers to others"):
        read(write(tmp_path / "a.tif", vrt))
    link = {"type": "link", "properties": {"href": str(other)}}
    with pytest.raises(InputError, match="Set `crs`"):
        read(write(tmp_path / "a.geojson", geojson((square(-120, -40, 0.03), {"pop": 9}), crs=link)))


def test_polygon_shares_agree_with_shapely():
    corners = np.random.default_rng(2).uniform(-13e3, 13e3, (12, 2))
    shape = shapely.make_valid(shapely.Polygon(corners)).difference(shapely.Point(0, 0).buffer(1800))
    x, y = SMALL.centres()
    exact = (
        shapely.area(shapely.intersection(shapely.box(x - 250, y - 250, x + 250, y + 250), shape)) / 500**2
    )
    np.testing.assert_allclose(spread_polygons(SMALL, [shape]), exact, atol=1e-9)


@pytest.mark.parametrize(
    ("stem", "is_density"),
    [("nld_pd_2020_1km", True), ("gpw_population_density", True), ("pop_5km_2020", False), ("odense", False)],
)
def test_a_rasters_name_tells_density_from_counts(tmp_path, stem, is_density):
    path = write_raster(tmp_path / f"{stem}.tif", [[10.0]], 0, 2000, 2000, OCEAN[0].crs)
    assert read(path).from_files == pytest.approx(40 if is_density else 10)


@pytest.mark.parametrize("folder", ["wow! a#b?c;d %20", "old.zip", "données"])
def test_any_folder_name(tmp_path, folder):
    (folder := tmp_path / folder).mkdir()
    gpd.GeoDataFrame({"pop": [10]}, geometry=[shapely.Point(-120, -40)], crs=4326).to_file(
        tmp_path / "a.gpkg"
    )
    for path in (tmp_path / "a.gpkg", write_raster(tmp_path / "a.tif", [[10.0]], -120, -40, 0.01)):
        assert read(path.rename(folder / path.name)).from_files == pytest.approx(10)


@pytest.mark.parametrize(
    ("wet", "dry"),
    [
        ((22.2885, 114.1680), (22.2990, 114.1720)),  # Victoria Harbour, and Tsim Sha Tsui across it
        ((40.5900, -73.8700), (40.5770, -73.8500)),  # Jamaica Bay, and the Rockaway peninsula before it
    ],
)
def test_the_estimate_keeps_off_a_harbour_between_dense_shores(wet, dry):
    frame, grid = LocalFrame(*wet), Grid.around([0], [0], 3000, 100)
    people = read_population([], frame, grid).people
    assert grid.sample(people, 0, 0) == 0 < grid.sample(people, *frame.point(*dry))
