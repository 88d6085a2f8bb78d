import shutil
import zipfile
from importlib.resources import files

import pytest
from flight.missions import flight_of, mission_of, track_of

from quietclimb.altitude.flight.airframe import build_performance
from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.data.errors import InputError
from quietclimb.data.readers.anp.aircraft import assemble
from quietclimb.data.readers.anp.codes import ANP_IDS
from quietclimb.data.readers.anp.find import BUNDLED, bundled_text, find_aircraft, list_aircraft
from quietclimb.data.readers.anp.tables import read_database
from quietclimb.data.trajectory import FUEL, HEIGHT
from quietclimb.data.units import FT, LBF


@pytest.fixture(scope="module")
def database(shared):
    return read_database(shared / "anp-2.3")


@pytest.fixture
def copy(shared, tmp_path):
    folder = tmp_path / "anp"
    folder.mkdir()
    for path in (shared / "anp-dialects/single-aircraft-semicolon").iterdir():
        shutil.copyfile(path, folder / path.name)
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_bundled_types_are_found_by_either_name_in_any_case():
    assert [entry.code for entry in list_aircraft()] == list(BUNDLED)
    data = find_aircraft(" b738 ")
    assert (data.anp_id, data.engines, round(data.max_mass_kg)) == ("737800", 2, 79_016)
    assert find_aircraft("7773er").code == "B77W"
    with pytest.raises(InputError, match=r"Did you mean 'B738'.*--anp"):
        find_aircraft("B-738")


@pytest.mark.parametrize("code", BUNDLED)
def test_bundled_figures_are_the_databases(code, database):
    text = (files("quietclimb.data") / "aircraft" / f"{code}.json").read_text(encoding="utf-8")
    assert bundled_text(assemble(database, ANP_IDS[code][0])) == text == bundled_text(find_aircraft(code))


def test_every_type_flies_or_says_why_not(shared, database):
    problems = {entry.anp_id: entry.problem for entry in list_aircraft(shared / "anp-2.3")}
    assert len(problems) == 155
    assert sum(not problem for problem in problems.values()) == 144
    assert "RPM" in problems["PA28"]
    assert "thrust coefficients" in problems["707"]
    assert {anp_id for anp_ids in ANP_IDS.values() for anp_id in anp_ids} <= set(problems)
    assert assemble(database, "DHC8").noise.power_per_newton == pytest.approx(100 / (4750 * LBF))


@pytest.mark.parametrize(
    ("anp_id", "named"),
    [("ATR72", "kg/kWh"), ("CNA172", "kg/kWh"), ("MD82", "OpenAP lacks the MD82"), ("DC1030", "flap speeds")],
)
def test_types_beyond_the_bundle_fly_and_name_what_they_borrow(database, anp_id, named):
    performance = build_performance(assemble(database, anp_id))
    mass_kg = 0.9 * performance.data.max_mass_kg
    flight = flight_of(mission_of(performance, mass_kg), track_of(80e3))
    assert flight.last(HEIGHT) == pytest.approx(6000 * FT)
    assert 0.005 < flight.last(FUEL) / mass_kg < 0.02
    assert named in " ".join(performance.substitutions)


def test_dialects_give_the_same_aircraft(shared, database):
    semicolon = find_aircraft("A320", shared / "anp-dialects/single-aircraft-semicolon")
    assert bundled_text(semicolon) == bundled_text(find_aircraft("A320"))
    comma, full = (
        find_aircraft("a320", shared / "anp-dialects/single-aircraft-comma"),
        assemble(database, "A320-232"),
    )
    assert (comma.flaps, comma.profiles[0].steps) == (full.flaps, full.profiles[0].steps)
    assert comma.profiles[0].mass_kg == pytest.approx(full.profiles[0].mass_kg, rel=0.02)
    assert "no ANP weight" in comma.notes[0]


def test_a_type_with_no_steps_flies_only_the_nadps(shared):
    mission = mission_of(build_performance(find_aircraft("JETF", shared / "doc29/anp")), 70_000)
    assert flight_of(mission, track_of(50e3), "nadp2").last(HEIGHT) == pytest.approx(6000 * FT)
    with pytest.raises(InputError, match="no ANP procedure steps"):
        standard_profile(mission, "anp")


def test_a_zip_with_prefixes_a_folder_and_sep_lines(copy, tmp_path):
    with zipfile.ZipFile(tmp_path / "anp.zip", "w") as archive:
        for path in copy.iterdir():
            archive.writestr(f"ANP v2.2/ANP2.2_{path.name.upper()}", "sep=;\r\n" + path.read_text())
            archive.writestr(f"__MACOSX/ANP v2.2/._ANP2.2_{path.name}", b"\0\5")
    assert bundled_text(find_aircraft("A320", tmp_path / "anp.zip")) == bundled_text(find_aircraft("A320"))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("Aircraft", "Takeoff Weight (lb)", "Takeoff Weight (kg)", "is metric"),
        ("Aircraft", ";169756;", ";heavy;", r"Aircraft.csv, row 2.*'heavy' is not a number"),
        ("Aircraft", ";Jet;2;", ";Jet;0;", "number of engines"),
        ("Aircraft", ";CFM565;", ";OTHER;", "noise table OTHER"),
        ("Aerodynamic_coefficients", ";ZERO;", ";UP;", "flap 'ZERO'"),
        ("Jet_engine_coefficients", ";MaxClimb;", ";Cruise;", "MaxClimb"),
        ("Jet_engine_coefficients", ";-4.3786;", ";;", "has a blank"),
        ("Jet_engine_coefficients", ";MaxClimbHiTemp;", ";MaxClimb;", "twice"),
        ("Default_departure_procedural_steps", ";Accelerate;", ";Hover;", "step type 'Hover'"),
        ("NPD_data", "L_630ft", "L_600ft", "no column 'L_630ft'"),
    ],
)
def test_a_damaged_table_is_named(copy, table, old, new, message):
    edit(copy / f"{table}.csv", old, new)
    with pytest.raises(InputError, match=message):
        find_aircraft("A320", copy)


def test_what_is_not_one_database_is_refused(copy):
    with pytest.raises(InputError, match="has no aircraft 'B738'"):
        find_aircraft("B738", copy)
    with pytest.raises(InputError, match="neither a folder nor a zip"):
        list_aircraft(copy / "Aircraft.csv")
    with pytest.raises(InputError, match="does not exist"):
        list_aircraft(copy / "missing")
    shutil.copyfile(copy / "Aircraft.csv", copy / "ANP2.3_Aircraft.csv")
    with pytest.raises(InputError, match="Keep one"):
        list_aircraft(copy)
    for path in copy.glob("*Aircraft.csv"):
        path.unlink()
    with pytest.raises(InputError, match=r"has no Aircraft\.csv"):
        list_aircraft(copy)
