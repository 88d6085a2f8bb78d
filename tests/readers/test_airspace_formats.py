import json
import math

import pytest
import shapely
from pyproj import Geod
from readers.coded_files import SPECIAL_USE, aip, aip_file
from readers.geo_files import HONG_KONG, geojson, said, square, write

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.readers.airspace.zones import read_zones
from quietclimb.data.scenario.sources import ZoneFile
from quietclimb.data.units import FT, NM

HEAD = "AC R\nAN ONE\nAH FL 65\nAL GND\n"
TRIANGLE = "DP 22:20:00 N 114:00:00 E\nDP 22:20:00 N 114:03:00 E\nDP 22:18:00 N 114:03:00 E\n"
FAR = "AC P\nAN FAR\nAH 2000\nAL 0\n" + TRIANGLE.replace("22:", "26:")
TRIANGLE_M2 = abs(
    Geod(ellps="WGS84").polygon_area_perimeter([114, 114.05, 114.05], [67 / 3, 67 / 3, 22.3])[0]
)


@pytest.fixture
def zones(tmp_path):
    return lambda text, **options: read_zones(
        ZoneFile(path=write(tmp_path / "a.txt", text), **options), *HONG_KONG, 10.0
    )


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "TW MON.09:00L-17:00L\n" * 5 + "AP! 02.03.2024.00:00L-02.03.2024.23:59L\n" + TRIANGLE,
        "AC R\nSP 0,1,200,0,0\nSB -1,-1,-1\n\nAC Q\nSP 0,1,1,1,1\n" + HEAD + TRIANGLE,
        HEAD + TRIANGLE.replace(" N", ".N").replace(" E", ".E"),
        HEAD + TRIANGLE.replace(" N ", "n, ").replace(" E", "e ; a church, 2 km on"),
        HEAD
        + TRIANGLE.replace("114:00:00", "113:60:00").replace("22:20:00", "22:19:60").replace("DP ", "DP"),
        HEAD + "DP N22:20.0 E114:00.0\nDP N22:20 E114:03\nDP 221800N 1140300E\n",
        HEAD + TRIANGLE + "TC A lake\nSP 0,1,0,0,255\n" + TRIANGLE.replace("22:", "21:"),
        "As of May\nAN ONE\nAC R\n" + TRIANGLE + "AL GND\nAH FL65\nAN TWO\nAC D\n" + TRIANGLE,
        FAR + HEAD.removeprefix("AC R\n") + TRIANGLE,
        HEAD.replace("AC R", "AC UNC\nAY TSA") + TRIANGLE + "AC UNC\nAY FIS\nAN TWO\n" + TRIANGLE,
        HEAD.replace("FL 65", "FL65 (MNM ALT 5500FT)").replace("GND", "SFC/1000 ft AMSL") + TRIANGLE,
        HEAD.replace("FL 65", "1500ft AGL or 6500ft AMSL whichever is higher") + TRIANGLE,
    ],
    ids=range(12),
)
def test_openair_as_national_files_write_it(zones, text):
    (zone,), reading = zones(text)
    assert (zone.name, zone.floor_m, zone.ceiling_m) == ("ONE", -math.inf, 6500 * FT)
    assert zone.shape.area == pytest.approx(TRIANGLE_M2, rel=1e-3)
    assert "dropped" not in said(reading)


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ("up to the river\n", "line 8: 'up to the river', in 'ONE'"),
        ("XY 1\n", "Lines dropped: 1 of 8"),
        ("AA 2024-12-17T00:00Z/NONE\n", "always active (`ignore`): ONE"),
        (FAR + "DC 26:00:00 N 114:00:00 E\n", "does not apply here: 1 of 2. The first is line 15"),
        ("AC D\nAN CTR\nDP 22:20 N\n", "line 10"),
        ("AC P\nAN TWO\nAH 900\n", "no outline that encloses anything: TWO (a.txt, line 8)"),
        ("AC GP\nAN FAP60 : MONUMENT\n" + TRIANGLE, "FAP60 : MONUMENT (class GP)"),
    ],
    ids=range(7),
)
def test_what_openair_loses_is_named(zones, more, warning):
    found, reading = zones(HEAD + TRIANGLE + more)
    assert [zone.name for zone in found] == ["ONE"]
    assert warning in " ".join(reading.warnings)


@pytest.mark.parametrize(
    "spoilt", ["DP 22:19:00 N 114:0", "DR 22:19:00 N 114:01:00 E", "DP 22:79:00 N 114:01:00 E"]
)
def test_a_spoilt_zone_that_applies_is_refused_until_it_is_ignored(zones, spoilt):
    with pytest.raises(InputError, match=r"line 8.*`ignore` 'ONE'"):
        zones(HEAD + TRIANGLE + spoilt)
    assert zones(HEAD + TRIANGLE + spoilt, ignore=["one"])[0] == ()


def coded(kind, icao_class):
    return {
        "name": f"{kind}/{icao_class}",
        "type": kind,
        "icaoClass": icao_class,
        "lowerLimit": {"value": 300, "unit": 0, "referenceDatum": 1},
        "upperLimit": {"value": 95, "unit": 6, "referenceDatum": 2},
    }


def test_every_openaip_type_and_class(zones):
    records = [*(coded(kind, 8) for kind in range(38)), *(coded(0, one) for one in range(7)), coded(7, 2)]
    mapped = geojson(*((square(114, 22.3, 0.01), record) for record in records))
    shape = json.loads(mapped)["features"][0]["geometry"]
    plain = [record | {"geometry": shape} for record in records]
    for text in (mapped, json.dumps(plain), json.dumps({"items": plain, "page": 1})):
        found, _ = zones(text)
        assert [zone.name for zone in found] == [
            f"{kind}/8" for kind in (0, 1, 2, 3, 8, 9, 18, 19, 25, 29, 37)
        ]
        assert {(zone.floor_m, zone.ceiling_m) for zone in found} == {(300, 9500 * FT)}
    assert [zone.name for zone in zones(mapped, classes=["C"])[0]] == ["0/2", "7/2"]


def test_openaip_xml(zones):
    danger = aip("DANGER", 'REFERENCE="STD"><ALT UNIT="FL">75')
    found, _ = zones(aip_file(aip("RESTRICTED"), danger, *map(aip, ["D", "CTR", "GLIDING", "WAVE"])))
    assert [(zone.name, zone.floor_m, zone.ceiling_m) for zone in found] == [
        ("RESTRICTED", -math.inf, 3000 * FT),
        ("DANGER", -math.inf, 7500 * FT),
    ]
    assert found[0].shape.area == pytest.approx(TRIANGLE_M2, rel=1e-3)
    with pytest.raises(InputError, match=r"airspace 1: '114\.1' is not"):
        zones(aip_file(aip("PROHIBITED", polygon="114 22.3, 114.1, 114 22.4")))
    with pytest.raises(InputError, match="holds no airspace"):
        zones(aip_file())


def test_keys_spelt_several_ways_in_one_file(zones):
    shape = square(114, 22.3, 0.01)
    found, reading = zones(
        geojson(
            (shape, {"name": "A", "class": "P", "floor": "SFC", "ceiling": "2000 ft AMSL"}),
            (shape, {"Name": "B", "type": "R", "floor_ft": 1500, "Ceiling": "4500 ft"}),
            (shape, {"title": "C", "lower_m": 304.8, "upper_ft": 3000}),
            (shape, {"name": "D", "type": "polygon", "class": "CTR"}),
            (shape, {"name": "E", "ceiling_ft": 900, "height_min": 100}),
        )
    )
    assert [(zone.name, zone.floor_m / FT, zone.ceiling_m / FT) for zone in found] == [
        ("A", -math.inf, 2000),
        ("B", 1500, pytest.approx(4500)),
        ("C", 1000, 3000),
        ("E", -math.inf, pytest.approx(900)),
    ]
    assert "'height_min'" in reading.warnings[0]


def test_special_use_airspace(zones):
    (disc, east, west), reading = zones(SPECIAL_USE)
    assert [zone.shape.area / (math.pi * (2 * NM) ** 2) for zone in (disc, east, west)] == pytest.approx(
        [1, 0.5, 0.5], rel=0.003
    )
    point = HONG_KONG[0].point(22.32, 114.05)
    assert [shapely.contains_xy(zone.shape, *point) for zone in (east, west)] == [True, False]
    assert (disc.ceiling_m, east.floor_m, east.ceiling_m, west.ceiling_m) == pytest.approx(
        (10 + 1500 * FT, 2000 * FT, 18_000 * FT, math.inf)
    )
    assert "1 of MOA" in said(reading)
    assert [zone.name for zone in zones(SPECIAL_USE, classes=["moa"])[0]] == ["BIG MOA"]
    assert zones(SPECIAL_USE.replace("E114", "W114"))[0] == ()


def test_kennedy_lies_in_the_core_of_its_class_b(shared):
    file = ZoneFile(path=shared / "procedures" / "cifp_kjfk.txt", classes=["B"])
    grid = Grid(-50_000.0, -50_000.0, 500.0, 200, 200)
    found, reading = read_zones(file, LocalFrame(40.64, -73.779), grid, 4.0)
    (core,) = (zone for zone in found if shapely.contains_xy(zone.shape, 0, 0))
    assert (core.floor_m, core.ceiling_m, reading.warnings) == (-math.inf, 7000 * FT, ())
