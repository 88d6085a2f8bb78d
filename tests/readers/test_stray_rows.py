"""Spoiling a few rows of an input gives the clean result with a warning, or a refusal that names the row."""

import json
import re

import numpy as np
import pytest
from readers.known_flight import assert_is_the_flight, flight

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.readers.places import read_places
from quietclimb.data.readers.population.census import read_census
from quietclimb.data.readers.tables.table import read_table
from quietclimb.data.scenario.sources import PlaceFile, PopulationFile, TableFile

FRAME = LocalFrame(52.3, 4.8)
GRID = Grid(-20_000.0, -20_000.0, 1000.0, 40, 40)
JUNK = ["3.4028235e+38", "#VALUE!", "-9999", "1.2.3", "x"]
SPOTS = np.random.default_rng(0).uniform([52.25, 4.7], [52.35, 4.9], (30, 2)).round(5).tolist()


def spoilt(lines, seed, columns):
    """The lines with one to three rows spoilt, and those rows' numbers in the file."""
    rng, lines = np.random.default_rng(seed), list(lines)
    chosen = sorted(rng.choice(np.arange(1, len(lines)), rng.integers(1, 4), replace=False))
    for at in chosen:
        cells = lines[at].split(",")
        match rng.integers(6):
            case 0:
                cells[0] = '"' + cells[0]
            case 1:
                cells += ["1", "2", "3"]
            case 2:
                cells = ["#REF!"] * len(cells)
            case _:
                cells[rng.choice(columns)] = rng.choice(JUNK)
        lines[at] = ",".join(cells)
    return "\n".join(lines) + "\n", [at + 1 for at in chosen]


def names_one_of(rows, *messages):
    return bool({*map(int, re.findall(r"row (\d+)", " ".join(messages)))} & {*rows})


def outcome(read, rows):
    """What was read, or None after a refusal that names a spoilt row."""
    try:
        return read()
    except InputError as error:
        refusal = str(error)
    assert names_one_of(rows, refusal), refusal
    return None


def written(folder, text, name="rows.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("seed", range(20))
def test_a_track_is_never_lost_to_a_few_rows(read, seed):
    text, rows = spoilt(flight()[::3].to_csv(index=False).splitlines(), seed, [0, 1, 2, 3])
    (track,), reading = read(text)
    assert_is_the_flight(track)
    counted = "dropped" in " ".join(reading.facts) or "-9999" in text or "e+38" in text  # or on the ground
    assert names_one_of(rows, *reading.warnings) or counted


@pytest.mark.parametrize("seed", range(25))
def test_a_census_loses_only_the_rows_that_it_names(tmp_path, seed):
    lines = ["name,lat,lon,population", *(f"T{n},{lat},{lon},100" for n, (lat, lon) in enumerate(SPOTS))]
    text, rows = spoilt(lines, seed, [1, 2, 3])
    if census := outcome(
        lambda: read_census(PopulationFile(path=written(tmp_path, text)), FRAME, GRID), rows
    ):
        assert census.people.sum() == pytest.approx(100 * (len(SPOTS) - len(rows)))
        coded = f"counted as nobody: {len(rows)}." in " ".join(census.reading.facts)
        assert names_one_of(rows, *census.reading.warnings) or coded


@pytest.mark.parametrize("seed", range(25))
def test_no_place_or_limit_is_lost_in_silence(tmp_path, seed):
    lines = ["name,lat,lon,max_lamax_db", *(f"P{n + 2},{lat},{lon},70" for n, (lat, lon) in enumerate(SPOTS))]
    text, rows = spoilt(lines, seed, [1, 2, 3])
    if found := outcome(lambda: read_places(PlaceFile(path=written(tmp_path, text)), FRAME, GRID), rows):
        places, reading = found
        kept = [(f"P{row}", 70) for row in range(2, len(lines) + 1) if row not in rows]
        assert [(place.name, place.max_lamax_db) for place in places] == kept
        assert names_one_of(rows, *reading.warnings)


@pytest.mark.parametrize("junk", [[4.8, 99.999999], [4.8, 3.4e38], ["x", 52.3], [4.8], [52.3, 4.8], None])
def test_one_bad_feature_does_not_cost_a_map(tmp_path, junk):
    points = [[lon, lat] for lat, lon in SPOTS]
    points[6] = junk
    features = [
        {"geometry": {"type": "Point", "coordinates": at}, "properties": {"pop": 100}} for at in points
    ]
    path = written(tmp_path, json.dumps({"features": features}), "people.geojson")
    census = read_census(PopulationFile(path=path), FRAME, GRID)
    assert census.people.sum() == pytest.approx(2900)
    assert names_one_of([7], *census.reading.warnings)


def test_a_file_that_is_much_like_that_is_refused(tmp_path):
    lines = [f"{'x' if n % 3 == 1 else lat},{lon},100" for n, (lat, lon) in enumerate(SPOTS)]
    with pytest.raises(InputError, match="row 3, column 'lat': 'x' is not a latitude"):
        read_census(PopulationFile(path=written(tmp_path, "\n".join(["lat,lon,pop", *lines]))), FRAME, GRID)


def test_postcodes_with_no_position_may_be_many(tmp_path):
    text = "pcd,lat,long,population\nA,52.3,4.8,60\nB,52.31,4.82,40\n" + "Z,99.999999,0.000000,\n" * 3
    census = read_census(PopulationFile(path=written(tmp_path, text)), FRAME, GRID)
    assert census.people.sum() == pytest.approx(100)
    assert census.reading.warnings == ("Rows dropped for having no position: 3, the first being row 4.",)


def test_an_unclosed_quote_is_told_from_a_cell_of_several_lines(tmp_path):
    def names(body):
        return list(read_table(TableFile(path=written(tmp_path, f"name,lat,lon\n{body}"))).text("name"))

    assert names('"Old Mill,\nHigh St",52.3,4.8\n5" Gun,52.2,4.7\n') == ["Old Mill,\nHigh St", '5" Gun']
    for body in ('"A,52.3,4.8\nB,52.2,4.7\n"C",52.1,4.6\n', '"A,52.3,4.8\nB",52.2,4.7\n'):
        with pytest.raises(InputError, match="row 2: a quote is not closed"):
            names(body)


@pytest.mark.parametrize(
    ("last", "count"), [("Total,52.27,4.89,70", 3), ("Total,,,140", 2), ("Total,104.61,9.62,140", 2)]
)
def test_a_total_is_a_place_if_it_has_a_position_of_its_own(tmp_path, last, count):
    text = f"name,lat,lon,max_lamax_db\nA,52.3,4.8,70\nB,52.31,4.82,70\n{last}\n"
    assert len(read_places(PlaceFile(path=written(tmp_path, text)), FRAME)[0]) == count


def test_a_limit_is_read_or_named(tmp_path):
    text = "name,lat,lon,noise_limit_db,Night limit,floor area\nA,52.3,4.8,70,60,\n"
    (place,), reading = read_places(PlaceFile(path=written(tmp_path, text)), FRAME)
    assert place.max_lamax_db == 70
    assert reading.warnings[0].startswith("Not used, though it may be a limit: 'Night limit'.")


@pytest.mark.parametrize("rule", [",-,-", "----,---,---", "=,=,="])
def test_a_rule_under_the_header_is_skipped(tmp_path, rule):
    table = read_table(TableFile(path=written(tmp_path, f"fix,lat,lon\n{rule}\nA,52.3,4.8\n")))
    assert (table.headers, len(table)) == (("fix", "lat", "lon"), 1)


@pytest.mark.parametrize(
    ("start", "what"),
    [
        (b"%PDF-1.7\n", "a PDF"),
        (b"\x89HDF\r\n", "NetCDF"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (b'<wfs:FeatureCollection xmlns:wfs="w"/>', "GML"),
        (b'{"type": "Topology"}', "TopoJSON"),
        (b'{"geometryType": "esriGeometryPoint", "features": []}', "Esri's JSON"),
    ],
)
def test_a_recognisable_format_is_refused_by_its_name(tmp_path, start, what):
    (tmp_path / "people.dat").write_bytes(start)
    with pytest.raises(InputError, match=f"people.dat is .*{what}"):
        read_census(PopulationFile(path=tmp_path / "people.dat"), FRAME, GRID)
