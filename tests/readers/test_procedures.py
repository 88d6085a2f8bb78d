import contextlib
import dataclasses
import json
import math
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from readers.coded_files import ARINC

from quietclimb.data.errors import InputError
from quietclimb.data.readers.procedures.read import read_procedure
from quietclimb.data.scenario.route_sources import ProcedureFile
from quietclimb.data.units import FT, KT
from quietclimb.pipeline.output.kml import legs_kml
from quietclimb.planners.procedures.coded_leg import CodedLeg

FIXES = {"EH001": (52.275278, 4.701111), "EH049": (52.289167, 4.6125), "SPY": (52.540281, 4.853781)}
LINE = [[lon, lat] for lat, lon in FIXES.values()]
TABLE = """fix,lat,lon,fly_over,min_altitude_ft,max_altitude_ft,max_speed_kt
EH001,52.275278,4.701111,yes,,,
EH049,52.289167,4.6125,,2500,,220
SPY,52.540281,4.853781,no,,FL060,
"""
COLUMNS = (
    "sequence,path_terminator,fix,lat,lon,course_true_deg,distance_nm,radius_nm,centre_lat,centre_lon,turn,"
    "min_altitude_ft,max_altitude_ft,max_speed_kt,from_lat,from_lon"
)
ROWS = [
    (1, "CF", "A", 52.27, 4.69, 238.0, 3.8, *[None] * 7, 52.3046, 4.7775),
    (2, "RF", "B", 52.2857, 4.61, 238.0, 3.5, 2.0, 52.2983, 4.6612, "R", 3e3, None, 220.0, 52.27, 4.69),
]
CODED = [CodedLeg(**dict(zip(COLUMNS.split(","), row, strict=True))) for row in ROWS]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("procedures")

    def read(content, name="sid.txt", at=("EHAM", "24"), **options):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_procedure(ProcedureFile(path=path, **options), *at, near=(52.3046, 4.7775))

    return read


@pytest.fixture
def cifp(shared):
    path = shared / "procedures" / "FAACIFP18_2004_KBUR_KVNY.txt"
    return lambda airport, runway, **options: read_procedure(
        ProcedureFile(path=path, **options), airport, runway
    )


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def positions(procedure):
    return [(round(leg.lat, 6), round(leg.lon, 6)) for leg in procedure.legs]


def test_a_table_of_waypoints(read):
    first, second, third = read(TABLE)[0].legs
    assert (first.fix, first.fly_over, second.fly_over) == ("EH001", True, False)
    assert (second.min_altitude_m, second.max_altitude_m, second.max_cas_ms) == (
        2500 * FT,
        math.inf,
        220 * KT,
    )
    assert third.max_altitude_m == pytest.approx(6000 * FT)


def test_a_table_as_an_aip_prints_it(read):
    text = (
        "SPIJKERBOOR 2K\n\nSeq;Waypoint;Latitude;Longitude;Altitude (ft);Speed (km/h)\n"
        "20;EH049;521721N;0043645E;+2500;-407\n10;EH001;521631N;0044204E;3000B;-\n"
    )
    first, second = read(text.encode("utf-16"))[0].legs
    assert (first.lat, first.lon) == pytest.approx(FIXES["EH001"])
    assert (first.min_altitude_m, first.max_altitude_m) == (-math.inf, 3000 * FT)
    assert (second.min_altitude_m, second.max_cas_ms) == pytest.approx((2500 * FT, 220 * KT), abs=0.2)


def test_names_alone_are_looked_up_and_said_to_be(read):
    procedure, reading = read("fix,fly_over\nSPY,no\nANDIK,no\n")
    assert positions(procedure) == [FIXES["SPY"], (52.739403, 5.270489)]
    assert "2013" in reading.warnings[0]


def test_our_own_coding_table_and_kml_read_back(read):
    procedure, _ = read(pd.DataFrame(map(dataclasses.asdict, CODED)).to_csv(index=False))
    straight, arc = procedure.legs
    assert (straight.terminator, straight.course_deg) == ("CF", 238)
    assert (arc.terminator, arc.turn, arc.centre_lat, arc.min_altitude_m) == (
        "RF",
        "right",
        52.2983,
        3000 * FT,
    )
    procedure, _ = read(legs_kml("Routes", {"one": CODED, "two": CODED[:1]}), sid="ONE")
    assert procedure.traced
    assert [leg.fix for leg in procedure.legs if leg.fix] == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("min_altitude_ft", "min_altitude"), "altitude_unit"),
        (TABLE.replace("lat,lon", "lon,lat"), "swapped"),
        (TABLE.replace("yes", "perhaps"), "row 2.*perhaps"),
        (TABLE.replace("2500,,", "2500,2000,"), "row 3.*above its greatest"),
        (TABLE.replace("52.540281", "25.540281"), "from the one before"),
        ("path_terminator,fix,lat,lon\nAF,A,52.2,4.7\n", "AF needs .centre_lat"),
        ("path_terminator,fix,lat,lon\nRF,A,52.2,4.7\n", "centre_lat"),
        (
            geojson(feature("LineString", LINE, name="A"), feature("LineString", LINE, name="B")),
            "`sid`.*A, B",
        ),
        (geojson(feature("Polygon", [[*LINE, LINE[0]]])), "no line and no points"),
    ],
)
def test_doubts_are_refused_with_the_mend(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_maps_of_lines_and_points_agree(read, tmp_path):
    points = [feature("Point", [lon, lat], name=name) for name, (lat, lon) in FIXES.items()]
    dutch = [Transformer.from_crs(4326, 28992).transform(*at) for at in FIXES.values()]
    kml = " ".join(f"{lon},{lat},0" for lon, lat in LINE)
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        placemark = f"<Placemark><LineString><coordinates>{kml}</coordinates></LineString></Placemark>"
        archive.writestr("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2">{placemark}</kml>')
    for content in (
        geojson(*points),
        geojson(feature("LineString", LINE[::-1])),
        geojson(feature("MultiLineString", [LINE[:2], LINE[1:]])),
        geojson(feature("LineString", dutch), crs={"properties": {"name": "EPSG:28992"}}),
        (tmp_path / "a.kmz").read_bytes(),
    ):
        assert positions(read(content)[0]) == list(FIXES.values())


def test_points_name_and_limit_the_vertices_of_a_line(read):
    points = feature("Point", LINE[1], name="EH049", max_speed_kt=220), feature("Point", [5, 52], name="OFF")
    procedure, reading = read(geojson(feature("LineString", LINE), *points))
    assert [(leg.fix, leg.max_cas_ms) for leg in procedure.legs][:2] == [("", math.inf), ("EH049", 220 * KT)]
    assert "OFF" in reading.warnings[0]


def test_arinc_legs_limits_and_arcs(read):
    climb, direct, arc, last = read(ARINC, at=("KXYZ", "1L"))[0].legs
    assert (climb.terminator, climb.course_deg, climb.min_altitude_m) == ("VA", 0.0, 500 * FT)
    assert (direct.lat, direct.lon, direct.fly_over, direct.max_cas_ms) == (34.05, -118, True, 210 * KT)
    assert (arc.turn, arc.centre_lat, arc.min_altitude_m, arc.max_altitude_m) == ("right", 34.05, 1524, 3048)
    assert (last.fix, last.min_altitude_m, last.max_altitude_m) == ("DELTA", -math.inf, 12000 * FT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VA ", "VD ", "line 6.*the navaid that it needs"),
        ("VA ", "XY ", "line 6.*no type of leg"),
        ("CDELTA", "COTHER", "'DELTA' has no record"),
        ("\nSUSAP KXYZK2DTEST1 6", "\n SUSAP KXYZK2DTEST1 6", "line 9"),
    ],
)
def test_arinc_names_what_it_cannot_draw_or_find(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(ARINC.replace(old, new), at=("KXYZ", "01R"))


def test_arinc_survives_a_web_page_and_a_zip(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "cifp.zip", "w") as archive:
        archive.writestr("FAACIFP18", ARINC)
    pasted = ARINC.replace("B FL100", "B\xa0FL100").replace("  ", " \xa0").replace("\n", "\r\n")
    for content in (pasted, (tmp_path / "cifp.zip").read_bytes()):
        assert read(content, at=("KXYZ", "1L"))[0] == read(ARINC, at=("KXYZ", "1L"))[0]


def test_the_cifp_up_to_its_transitions(cifp):
    procedure, reading = cifp("KVNY", "16R", sid="harys3")
    legs = procedure.legs
    assert [f"{leg.terminator} {leg.fix}" for leg in legs] == ["VA ", "DF PPRRY", "DF BSHOW", "TF HARYS"]
    assert legs[0].course_deg == 175.5  # 163.5 magnetic, 12 east
    assert legs[1].fly_over
    assert "VM" in reading.warnings[0]
    assert "BLH, HAILO" in reading.facts[1]


def test_a_transition_joins_on_and_borrows_a_missing_fix(cifp):
    procedure, reading = cifp("KVNY", "16R", sid="WLKKR4", transition="OROSZ")
    assert [leg.fix for leg in procedure.legs] == ["", "PPRRY", "LUVVY", "WLKKR", "OROSZ"]
    assert "OROSZ has no record" in reading.warnings[1]


@pytest.mark.parametrize(
    ("airport", "runway", "options", "message"),
    [
        ("KVNY", "16R", {}, "`sid` to one of CANOG3"),
        ("KVNY", "16R", {"sid": "HARYS4"}, "Did you mean 'HARYS3'"),
        ("KVNY", "34L", {"sid": "HARYS3"}, "only 16R"),
        ("KVNY", "16R", {"sid": "HARYS3", "transition": "X"}, "one of BLH"),
        ("KLAX", "25R", {}, "KBUR and KVNY"),
    ],
)
def test_the_cifp_lists_the_choices(cifp, airport, runway, options, message):
    with pytest.raises(InputError, match=message):
        cifp(airport, runway, **options)


SAMPLES = [
    TABLE,
    ARINC,
    geojson(feature("LineString", LINE), feature("Point", LINE[0])),
    legs_kml("", {"a": CODED}),
]


@pytest.mark.parametrize("sample", SAMPLES, ids=["table", "arinc", "geojson", "kml"])
@given(where=st.floats(0, 1), cut=st.integers(0, 6), text=st.text('019-.,"[]<>e \nNF', max_size=6))
def test_damage_gives_a_message_or_finite_legs(read, sample, where, cut, text):
    at = int(where * len(sample))
    with contextlib.suppress(InputError):
        legs = read(sample[:at] + text + sample[at + cut :], at=("KXYZ", "01L"))[0].legs
        assert legs
        assert all(value == value for leg in legs for value in dataclasses.astuple(leg))
