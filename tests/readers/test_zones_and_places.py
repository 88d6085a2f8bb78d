import math
import zipfile

import pytest
import shapely
from readers.geo_files import HONG_KONG, OCEAN, SMALL, geojson, said, square, write, write_raster

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.readers.airspace.volumes import Limit, parse_limit
from quietclimb.data.readers.airspace.zones import read_zones
from quietclimb.data.readers.places import read_places
from quietclimb.data.readers.terrain import read_terrain
from quietclimb.data.scenario.sources import PlaceFile, TerrainFile, ZoneFile
from quietclimb.data.units import FT, NM

HEAD = "* A comment\nAC R\nAN VHR12\nAL SFC\nAH 4000ft AMSL\nV X=22:19:00 N 114:02:00 E\n"
CENTRE = "DP 22:19:00N 114:02:00E\n"
RING = "114,22.3,0 114.02,22.3,0\n114.02, 22.32,0 114,22.32,0 114,22.3,0"
KML = f"""<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Placemark>
<name>Range</name><ExtendedData><Data name="ceiling"><value>FL120</value></Data></ExtendedData><Polygon>
<outerBoundaryIs><LinearRing><coordinates>{RING}</coordinates></LinearRing></outerBoundaryIs></Polygon>
</Placemark></Folder></kml>"""


def zones(path, area=HONG_KONG, terrain=None, **options):
    return read_zones(ZoneFile(path=path, **options), *area, 10.0, terrain)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("GND", Limit(-math.inf)),
        ("0 ft AGL", Limit(-math.inf)),
        ("unlimited", Limit(math.inf)),
        ("FL 095", Limit(9500 * FT)),
        ("4,500 FT AMSL", Limit(4500 * FT)),
        ("4500MSL", Limit(4500 * FT)),
        ("1.500 m MSL", Limit(1500)),
        ("300m AGL", Limit(300, above_ground=True)),
        ("1000F SFC", Limit(1000 * FT, above_ground=True)),
        ("by NOTAM", None),
    ],
)
def test_limits(text, limit):
    assert parse_limit(text, "ft", "here") == limit


@pytest.mark.parametrize(
    ("outline", "share"),
    [
        ("DC 2\n", 1),
        (CENTRE + "DA 2,0,90\n", 0.25),
        (CENTRE + "V D=-\nDA 2, 0, 90\n", 0.75),
        (CENTRE + "DB 22:21:00.4 N 114:02:00 E, 22:16:59.6 N 114:02:00 E\n", 0.5),
        ("V W=1\nDY 22:19:00 N 114:02:00 E\nDY 22:21:00.4 N 114:02:00 E\n", 2 / (4 * math.pi)),
    ],
)
def test_openair_arcs(tmp_path, outline, share):
    (zone,), _ = zones(write(tmp_path / "a.txt", HEAD + outline))
    assert zone.shape.area == pytest.approx(share * math.pi * (2 * NM) ** 2, rel=0.003)
    assert (zone.name, zone.floor_m, zone.ceiling_m) == ("VHR12", -math.inf, 4000 * FT)


def test_an_arc_runs_clockwise(tmp_path):
    (zone,), _ = zones(write(tmp_path / "a.txt", HEAD + CENTRE + "DA 2,0,90\n"))
    assert shapely.contains_xy(zone.shape, *HONG_KONG[0].point(22.325, 114.045))


def test_controlled_airspace_is_no_obstacle_unless_listed(tmp_path):
    path = write(
        tmp_path / "a.txt", HEAD + "DC 2\n" + HEAD.replace("AC R", "AC D").replace("VHR12", "CTR") + "DC 9"
    )
    assert [zone.name for zone in zones(path)[0]] == ["VHR12"]
    assert "1 of D" in said(zones(path)[1])
    assert [zone.name for zone in zones(path, classes=["r", "d"], ignore=["vhr12"])[0]] == ["CTR"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "DP 22:19:00 N\n", "line 7.*not a position"),
        (HEAD + "DC two\n", "line 7.*distance"),
        (HEAD, "no outline"),
        (HEAD.replace("SFC", "FL100") + "DC 2", "not below"),
        (HEAD.replace("SFC", "low") + "DC 2", "no vertical limit"),
        (HEAD.replace("114:", "014:") + "DC 2", r"misses the study area.*13\.97 E.*113\.75 E"),
        (geojson((square(114, 22.3, 0.01), {"ceiling": 4000})), "feet or metres"),
        (geojson((square(22.3, 114, 0.01), {})), "swapped"),
        ('<!DOCTYPE kml [<!ENTITY x SYSTEM "other.txt">]><kml>&x;</kml>', "entities"),
        ("<kml><NetworkLink><Link><href>other.kml</href></Link></NetworkLink></kml>", "only links"),
    ],
    ids=range(10),
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        zones(write(tmp_path / "a.txt", text))


@pytest.mark.parametrize(
    "limits",
    [
        {"floor": "1000 ft", "ceiling": "FL95"},
        {"Floor (ft)": 1000, "ceiling_m": 2895.6},
        {"LOWER_VAL": 1000, "LOWER_UOM": "FT", "LOWER_CODE": "MSL", "UPPER_VAL": 95, "UPPER_UOM": "FL"},
        {
            "lowerLimit": {"value": 1000, "unit": 1, "referenceDatum": 1},
            "upperLimit": {"value": 95, "unit": 6},
        },
        {"description": "Floor: 1,000 ft AMSL<br>Ceiling: FL95"},
    ],
)
def test_geojson_limits(tmp_path, limits):
    (zone,), _ = zones(write(tmp_path / "a.json", geojson((square(114, 22.3, 0.01), limits))))
    assert (zone.floor_m, zone.ceiling_m) == pytest.approx((304.8, 2895.6))


def test_limits_above_ground_follow_the_terrain(tmp_path):
    path = write(tmp_path / "a.json", geojson((square(114, 22.3, 0.01), {"top": "300 m AGL"})))
    ground = write_raster(tmp_path / "a.tif", [[200.0] * 10] * 10, 113.95, 22.35, 0.01)
    terrain = read_terrain([TerrainFile(path=ground)], *HONG_KONG)[0]
    assert [zones(path, terrain=known)[0][0].ceiling_m for known in (None, terrain)] == [310, 500]


def test_kml_and_kmz(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    for path in (write(tmp_path / "a.kml", KML.encode("utf-16")), tmp_path / "a.kmz"):
        (zone,), _ = zones(path)
        assert (zone.name, zone.ceiling_m) == ("Range", 12000 * FT)
        assert zone.shape.area == pytest.approx(2061 * 2215, rel=0.002)


def test_a_zone_across_180_degrees(tmp_path):
    ring = [[179.99, 0], [-179.99, 0], [-179.99, 0.02], [179.99, 0.02], [179.99, 0]]
    path = write(tmp_path / "a.json", geojson(({"type": "Polygon", "coordinates": [ring]}, {})))
    (zone,), reading = zones(path, (LocalFrame(0, -179.98), SMALL))
    assert zone.shape.area == pytest.approx(2226 * 2211, rel=0.002)
    assert "No ceiling" in said(reading)


def test_circles_in_a_table(tmp_path):
    (zone,), _ = zones(
        write(tmp_path / "a.csv", "name,lat,lon,radius_m,top_ft\nVHR12,22.3154,114.0456,2500,4000")
    )
    assert (zone.shape.area, zone.ceiling_m) == pytest.approx((math.pi * 2500**2, 4000 * FT), rel=0.001)


def test_places(tmp_path):
    rows = [
        "Name;Type;Lat;Lon;Ambient (dB);max_lamax_db",
        "A;Primary School;22,31;113,9;45;70",
        "A;zoo;22,3;114;;",
    ]
    path = write(tmp_path / "a.csv", "\n".join([*rows, "Lost;hospital;;;;", "Far;hospital;52;4;;"]))
    (school, zoo), reading = read_places(PlaceFile(path=path), HONG_KONG[0])
    assert (school.kind, school.ambient_db, school.max_lamax_db) == ("school", 45, 70)
    assert math.hypot(school.x_m, school.y_m) < 0.01
    assert (zoo.name, zoo.kind, zoo.max_lamax_db) == ("A (2)", "residential", math.inf)
    assert all(words in said(reading) for words in ("'zoo'", "no position: 1", "outside the study area: 1"))
    with pytest.raises(InputError, match="misses the study area"):
        read_places(PlaceFile(path=path), OCEAN[0])


def test_a_building_stands_at_its_middle(tmp_path):
    path = write(tmp_path / "a.geojson", geojson((square(113.9, 22.31, 0.001), {"amenity": "clinic"})))
    (place,), _ = read_places(PlaceFile(path=path), HONG_KONG[0])
    assert (place.kind, place.x_m, place.y_m) == (
        "hospital",
        pytest.approx(0, abs=0.01),
        pytest.approx(0, abs=0.01),
    )
