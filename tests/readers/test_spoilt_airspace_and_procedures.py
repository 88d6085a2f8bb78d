"""Spoiling a few rows gives the clean result with a warning, or a refusal that names a row."""

import json
import random
import re

import pytest
from readers.coded_files import ARINC, EARTH_FIX, EARTH_NAV, OBSTACLES, SPECIAL_USE, XPLANE, aip, aip_file
from readers.geo_files import HONG_KONG, geojson, square, write

from quietclimb.data.errors import InputError
from quietclimb.data.readers.airspace.zones import read_zones
from quietclimb.data.readers.procedures.read import read_arrivals, read_procedure
from quietclimb.data.readers.terrain import read_terrain
from quietclimb.data.scenario.route_sources import ProcedureFile
from quietclimb.data.scenario.sources import TerrainFile, ZoneFile
from quietclimb.data.units import FT


def zones(path):
    found, reading = read_zones(ZoneFile(path=path), *HONG_KONG, 10.0)
    return {(zone.name, round(zone.shape.area), zone.floor_m, zone.ceiling_m) for zone in found}, reading


def peaks(path):
    _, found, (reading,) = read_terrain([TerrainFile(path=path)], *HONG_KONG)
    return set(found), reading


def sid(airport, runway):
    def read(path):
        procedure, reading = read_procedure(ProcedureFile(path=path), airport, runway, (52.3, 4.77))
        return {procedure.legs}, reading

    return read


def arrivals(path):
    found, reading = read_arrivals(ProcedureFile(path=path), "EHAM", ["06"], (52.3, 4.77))
    return set(found), reading


OPENAIR = "".join(
    f"AC {kind}\nAN ZONE {number}\nAL 500 ft\nAH FL 65\nDP {lat}:20:00 N 114:00:00 E\n"
    f"V X={lat}:19:00 N 114:00:00 E\nDA 1,0,180\nDP {lat}:18:00 N 113:58:00 E\nDP {lat}:20:00 N 114:00:00 E\n"
    for number, (kind, lat) in enumerate(zip("RPDQRP", (22, 25, 22, 26, 27, 22), strict=True))
)
FEATURES = json.loads(
    geojson(*((square(114, 22.3, 0.01 * n), {"name": f"Z{n}", "top": "900 ft"}) for n in range(1, 11)))
)
OBSTACLE_TABLE = "OAS,CITY,LATDEC,LONDEC,TYPE,AGL,AMSL\n" + "".join(
    f"99-{n:06},NO WHERE ,22.{n + 20},114.01,T-L TWR  ,00100,{900 - 50 * n:05}\n" for n in range(10)
)
WAYPOINTS = "lat,lon,min_altitude_ft\n" + "".join(
    f"52.{30 + 2 * n},4.61,{1500 + 500 * n}\n" for n in range(9)
)
# The reader, the file, and whether a row is a whole zone, obstacle or arrival, to be lost with a warning.
INPUTS = {
    "openair": (zones, OPENAIR, False),
    "special use": (zones, SPECIAL_USE, True),
    "openaip": (zones, aip_file(*map(aip, ["RESTRICTED", "CTR", "DANGER"])), False),
    "geojson": (zones, "[" + ",\n".join(map(json.dumps, FEATURES["features"])) + "]", True),
    "obstacle columns": (peaks, OBSTACLES, True),
    "obstacle table": (peaks, OBSTACLE_TABLE, True),
    "arinc": (sid("KXYZ", "01L"), ARINC, False),
    "x-plane": (sid("EHAM", "24"), XPLANE, False),
    "x-plane arrivals": (arrivals, XPLANE, True),
    "waypoints": (sid("EHAM", "24"), WAYPOINTS, False),
}
# A number that a reader needs. Others, such as a record's serial number, may be spoilt to no effect.
NUMBER = re.compile(r"(?<=[NEW])\d{8,9}|\d+[:.]\d[\d:.]*|\b\d{3,5}\b")


def spoilt(line, chance, is_nested):
    """A line with junk for a number, or, outside XML and JSON, with a line of junk after it."""
    numbers = list(NUMBER.finditer(line))
    if not is_nested and (not numbers or chance.random() < 0.3):
        return f"{line}\n{chance.choice(['<<< junk >>>', 'Page 2 of 9', 'XY 1'])}"
    if not numbers:
        return line
    found = chance.choice(numbers)
    junk = (
        "x" * len(found[0]) if not is_nested or line[0] == "<" or "ft" in line[found.end() :][:4] else '"x"'
    )
    return line[: found.start()] + junk + line[found.end() :]


@pytest.mark.parametrize("name", INPUTS)
def test_spoilt_rows_never_change_an_answer_in_silence(tmp_path, name):
    read, text, may_lose = INPUTS[name]
    write(tmp_path / "earth_fix.dat", EARTH_FIX)
    write(tmp_path / "earth_nav.dat", EARTH_NAV)
    clean, said = read(write(tmp_path / "input.dat", text))
    outcomes = set()
    for seed in range(25):
        chance, lines = random.Random(seed), text.splitlines()
        rows = chance.sample(range(1, len(lines)), chance.randint(1, 2))
        for row in rows:
            lines[row] = spoilt(lines[row], chance, name in ("openaip", "geojson"))
        try:
            found, reading = read(write(tmp_path / "input.dat", "\n".join(lines)))
        except InputError as error:
            assert re.search(r"(line|row|airspace) \d", str(error)), (seed, str(error))
            outcomes.add("refused")
            continue
        new = " ".join(warning for warning in reading.warnings if warning not in said.warnings)
        is_told = bool(re.search(r"(line|row) \d", new))
        assert found == clean or (may_lose and is_told and found < clean), (seed, new)
        assert reading != said or len("\n".join(lines).splitlines()) == len(lines), seed
        outcomes.add("warned" if is_told else "unharmed")
    assert outcomes - {"unharmed"}


@pytest.mark.parametrize("text", [OBSTACLES, OBSTACLE_TABLE])
def test_the_faas_obstacles_are_named_and_in_feet(tmp_path, text):
    found, reading = peaks(write(tmp_path / "dof", text))
    top = max(found, key=lambda peak: peak.elevation_m)
    assert (len(found), top.name, top.elevation_m, reading.warnings) == (
        10,
        "T-L TWR 99-000000",
        900 * FT,
        (),
    )
    assert HONG_KONG[0].position(top.x_m, top.y_m)[1] == pytest.approx(114.01)
