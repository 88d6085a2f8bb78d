"""Whatever a file holds, a reader gives sound numbers or an `InputError`."""

import contextlib
import json
import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from readers.geo_files import OCEAN, geojson, square, write, write_raster

from quietclimb.data.errors import InputError
from quietclimb.data.readers.airspace.zones import read_zones
from quietclimb.data.readers.places import read_places
from quietclimb.data.readers.population.combine import read_population
from quietclimb.data.readers.tables.table import read_table
from quietclimb.data.readers.terrain import read_terrain
from quietclimb.data.scenario.sources import PlaceFile, PopulationFile, TableFile, TerrainFile, ZoneFile

VALUES = {"name": "A", "pop": 120, "elevation_m": 55.5, "ceiling": "FL95", "radius_m": 900, "ambient_db": 40}
TEXTS = {
    "csv": "name,lat,lon,pop,elevation_m,radius_m,top_ft\n"
    "A,-40.01,-120,12,5.5,900,40\nB,400100S,1200100W,7,8,50,9\n",
    "ids": "GRD_ID;T\nCRS32711RES1000mN5568000E244000;332\nCRS32711RES1000mN5568000E245000;40\n",
    "geojson": geojson((square(-120, -40, 0.01), VALUES)),
    "openair": "AC R\nAN A\nAL 100ft AGL\nAH FL95\nV X=40:00:00 S 120:00:00 W\n"
    "DP 40:01:00 S 120:00:00 W\nDA 2,10,90\n"
    "DB 40:01:00 S 120:01:00 W, 40:00:30 S 120:02:00 W\nV W=1\nDY 40:00 S 120:00 W\nDY 40:01 S 120:00 W\n",
    "kml": "<kml><Placemark><name>A</name><Polygon><outerBoundaryIs><coordinates>"
    "-120,-40 -120.01,-40 -120,-40.01"
    "</coordinates></outerBoundaryIs></Polygon></Placemark></kml>",
    "asc": "ncols 2\nnrows 2\nxllcorner -120\nyllcorner -40\ncellsize 0.01\nNODATA_value -1\n1 2\n3 -1\n",
}
FEWER = settings(max_examples=settings().max_examples // 5)  # each example runs four readers
SCRAPS = [*'\n,;"-.09\t \0é[{<', "", "nan", "1e308", "-1e999", "9" * 20, "null", "180", "90", "1,234"]
CELLS = st.sampled_from(SCRAPS) | st.text(max_size=6) | st.floats().map(str) | st.datetimes().map(str)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(SCRAPS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["value", "unit"]), inner),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@pytest.fixture(scope="module")
def samples(folder):
    shapes = gpd.GeoDataFrame.from_features(json.loads(TEXTS["geojson"]), crs=4326)
    shapes.to_file(folder / "s.gpkg")
    shapes.drop(columns="elevation_m").to_file(folder / "s.shp.zip")
    shapes.to_parquet(folder / "s.parquet")
    pd.DataFrame([VALUES | {"lat": -40, "lon": -120}]).to_excel(folder / "s.xlsx")
    write_raster(folder / "s.tif", np.ones((4, 4), "float32"), -120, -40, 0.01)
    binary = {path.suffix[1:]: path.read_bytes() for path in folder.glob("s.*")}
    return {kind: text.encode() for kind, text in TEXTS.items()} | binary


def check_every_reader(path, **options):
    with contextlib.suppress(InputError):
        people = read_population([PopulationFile(path=path, **options)], *OCEAN).people
        assert np.isfinite(people).all()
        assert people.min() >= 0
    with contextlib.suppress(InputError):
        terrain, peaks, _ = read_terrain([TerrainFile(path=path, **options)], *OCEAN)
        assert all(math.isfinite(peak.x_m + peak.y_m + peak.elevation_m) for peak in peaks)
        assert terrain is None or (np.isfinite(terrain.mean_m) == ~np.isnan(terrain.highest_m)).all()
    with contextlib.suppress(InputError):
        for zone in read_zones(ZoneFile(path=path, **options), *OCEAN, 0.0)[0]:
            assert zone.floor_m <= zone.ceiling_m
            assert zone.shape.is_valid
            assert 0 < zone.shape.area < math.inf
    with contextlib.suppress(InputError):
        for place in read_places(PlaceFile(path=path, **options), OCEAN[0])[0]:
            assert math.isfinite(place.x_m + place.y_m + place.ambient_db)


@pytest.mark.parametrize("kind", [*TEXTS, "gpkg", "zip", "parquet", "xlsx", "tif"])
@FEWER
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 6), st.sampled_from(SCRAPS)), min_size=1, max_size=3
    )
)
def test_damaged_files(folder, samples, kind, edits):
    content = samples[kind]
    for per_mille, length, scrap in edits:
        at, new = len(content) * per_mille // 1000, scrap.encode()
        content = content[:at] + new + content[at + (length if kind in TEXTS else len(new)) :]
    check_every_reader(
        write(folder / f"a.{kind}", content), **({"crs": "EPSG:4326"} if kind == "asc" else {})
    )


@FEWER
@given(st.dictionaries(st.sampled_from([*VALUES, "floor", "type"]), JSON), st.none() | JSON, st.booleans())
def test_any_geojson(folder, values, coordinates, is_point):
    shape = {"type": "Point", "coordinates": [-120, -40]} if is_point else square(-120, -40, 0.01)
    odd = shape if coordinates is None else shape | {"coordinates": coordinates}
    check_every_reader(write(folder / "a.json", geojson((odd, VALUES | values), (shape, VALUES))))


@FEWER
@given(
    arrays("float32", (3, 4)), st.sampled_from([1e-7, 0.001, 0.05, 1.0, 500.0]), st.sampled_from([4326, 3857])
)
def test_any_raster(folder, values, pixel, crs):
    check_every_reader(write_raster(folder / "b.tif", values, -120, -40, pixel, crs))


@given(st.lists(st.lists(CELLS, min_size=1, max_size=3), max_size=4), st.sampled_from(",;\t "))
def test_any_table(rows, separator):
    text = "\n".join(separator.join(row) for row in [["lat", "lon", "v"], *rows])
    for method, arguments in (("numbers", ["v"]), ("seconds", ["v"]), ("positions", [])):
        with contextlib.suppress(InputError):
            table = read_table(TableFile(path="a.csv"), ["v"], text.encode())
            headers = [table.require("values", [name]) for name in arguments]
            assert not np.isinf(getattr(table, method)(*headers)).any()


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=5), st.sampled_from([",.", ".,", " ,", "'."]))
def test_formatted_numbers_come_back(values, marks):
    rows = [f"x;{value:,.2f}".translate(str.maketrans(",.", marks)) for value in values]
    table = read_table(TableFile(path="a.csv"), content="\n".join(["id;v", *rows]).encode())
    assert table.numbers("v").tolist() == [float(f"{value:.2f}") for value in values]
