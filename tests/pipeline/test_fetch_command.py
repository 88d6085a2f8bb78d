"""`fetch`, `init --sid` and `list sids`, as a user meets them, against a mirror on loopback."""

import datetime
import json
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import rasterio
from mirror import CIFP, OBSTACLES, RUNWAYS, ghs_tile, zipped
from pyproj import Transformer

from quietclimb.data.scenario.load import examples, load_scenario
from quietclimb.pipeline.cli import init
from quietclimb.pipeline.fetch import faa
from quietclimb.pipeline.fetch.clips import ScenarioFile
from quietclimb.pipeline.fetch.command import Fetch
from quietclimb.pipeline.fetch.downloads import Downloads
from quietclimb.pipeline.study import Study

SAO_TOME = """\
# My own words, which must stay.
format = 2
field.margin_km = 4  # small, to be quick
aircraft = { type = "B738" }
exit = { lat = 0.35, lon = 6.8, min_altitude_ft = 4000 }
%s
[runway]  # measured by me
lat = 0.3815
lon = 6.7035
end_lat = 0.3745
end_lon = 6.7215
elevation_ft = 33
%s"""
SKORR = ("init", "KJFK", "31L", "-o", "k.toml", "--sid")


@pytest.fixture(autouse=True)
def no_take_off_trials(monkeypatch):
    """Choosing an aircraft needs the simulator, and is tested with the rest of `init`."""
    monkeypatch.setattr(init, "_fitting_aircraft", lambda study, types: (types[0], 65_000, ""))


@pytest.fixture
def island(mirror, tmp_path):
    mirror.add_population(9, 19, ghs_tile(9, 19, [(675_000, 45_000, 1234)]))
    mirror.add_terrain({(0, 6): np.full((120, 120), 10)})
    (tmp_path / "s.toml").write_text(SAO_TOME % ("", ""))
    return mirror


@pytest.fixture
def cifp(shared, tmp_path):
    return Path(shutil.copyfile(shared / "procedures" / "cifp_kjfk.txt", tmp_path / "mine.txt"))


def document(name):
    return tomllib.loads(Path(name).read_text(encoding="utf-8-sig"))


def succeeded(finished):
    assert finished.status == 0, finished.err
    return finished.out


def test_kennedy_gets_its_sid_people_ground_and_obstacles_and_then_runs_anywhere(
    quietclimb, kennedy, tmp_path
):
    succeeded(quietclimb(*SKORR, "SKORR4", "--to", "RNGRR", "--fetch"))
    asked = len(kennedy.requests)
    before = Path("k.toml").read_bytes()
    succeeded(quietclimb("fetch", "k.toml", "--only", "procedures", "--only", "obstacles"))
    assert (Path("k.toml").read_bytes(), len(kennedy.requests)) == (before, asked)

    Path("elsewhere").mkdir()
    for name in ("k.toml", "k-data"):
        shutil.move(name, "elsewhere")
    shutil.rmtree(Downloads().folder)
    study = Study(load_scenario("elsewhere/k.toml"))
    assert [leg.fix for leg in study.published[0].legs if leg.fix] == ["SKORR", "METSS", "RNGRR"]
    assert (study.field.people.sum() > 10e6, study.field.people_estimated) == (True, 0)
    assert (study.field.terrain.highest_m == 4).all()
    assert [(peak.name, round(peak.elevation_m)) for peak in study.field.peaks] == [("Tower 36-000001", 290)]
    credits = " ".join(reading.credit for reading in study.field.readings)
    assert all(words in credits for words in ("CC BY 4.0", "DLR e.V.", "any liability", "CIFP", "Obstacle"))
    assert len(kennedy.requests) == asked


def test_timbuktu_has_the_real_tiles_people(quietclimb, mirror, shared):
    tile = next((shared / "downloads").glob("GHS_POP_*R7_C18.tif"))
    mirror.add_population(7, 18, tile.read_bytes())
    succeeded(quietclimb("init", "GATB", "07", "--to", "16.85,-2.85"))
    assert not mirror.requests, "without --fetch, init stays offline"
    succeeded(quietclimb("fetch", "GATB-07.toml", "--only", "population"))
    study = Study(load_scenario("GATB-07.toml"))
    with rasterio.open(tile) as raster:
        window = rasterio.windows.from_bounds(-350e3, 2010e3, -230e3, 2120e3, raster.transform)
        people = raster.read(1, window=window)
    row, column = np.nonzero(people > 0)
    x, y = Transformer.from_crs("ESRI:54009", study.frame.crs).transform(
        -349_950 + 100 * column, 2_119_950 - 100 * row
    )
    west, south, east, north = study.grid.bounds
    expected = people[row, column][(west < x) & (x < east) & (south < y) & (y < north)].sum()
    assert expected > 50_000
    assert study.field.people.sum() == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(
    ("above", "below", "newline"),
    [
        ('population.files = ["c.csv"]  # mine\nterrain_files = [\n  "p.csv",  # mine too\n]', "", "\n"),
        ('population = { files = ["c.csv"] }\nterrain_files = ["p.csv"]', "# no line break", "\r\n"),
        ("", '[[terrain_files]]\npath = "p.csv"  # mine\n[[population.files]]\npath = "c.csv"\n', "\n"),
    ],
    ids=["dotted", "inline", "tables"],
)
def test_the_users_comments_and_files_stay(quietclimb, island, above, below, newline):
    text = SAO_TOME % (above, below)
    Path("s.toml").write_text(text, newline=newline, encoding="utf-8-sig")
    succeeded(quietclimb("fetch", "s.toml"))
    stored, edited = Path("s.toml").read_bytes(), load_scenario("s.toml")
    assert stored.count(b"\n") == stored.count(newline.encode()) and stored.startswith(b"\xef\xbb\xbf# My")
    assert all(line[line.index("#") :].encode() in stored for line in text.splitlines() if "#" in line)
    for files, own, source in (
        (edited.population.files, "c.csv", "population"),
        (edited.terrain_files, "p.csv", "terrain"),
    ):
        assert [one.clip.source if one.clip else one.path.name for one in files] == [own, source]
    assert (edited.runway.lat, edited.field.margin_km) == (0.3815, 4)
    assert not island.asked("faa.gov")


def test_a_study_area_that_outgrows_its_clips_is_noticed_and_mended(quietclimb, island):
    def warnings():
        return " ".join(quietclimb("field", "s.toml", "--json").summary["warnings"])

    succeeded(quietclimb("fetch", "s.toml"))
    assert "grown" not in warnings()
    first = set(Path("s-data").iterdir())
    Path("s.toml").write_text(Path("s.toml").read_text("utf-8").replace("km = 4", "km = 9"), "utf-8")
    assert "grown past the clips of population and terrain" in warnings()
    assert "quietclimb fetch s.toml" in warnings()
    Path("copy.toml").write_text(f"# {next(path for path in first if 'terrain' in path.name)}")
    succeeded(quietclimb("fetch", "s.toml"))
    assert "grown" not in warnings()
    assert [path.name[:7] for path in first if path.exists()] == ["terrain"], "kept, as a copy names it"


def test_a_source_that_fails_stops_no_other(quietclimb, island):
    island.files.pop(next(path for path in island.files if "GHS" in path))
    finished = quietclimb("fetch", "s.toml")
    assert finished.status == 2 and "404" in finished.err and "quietclimb fetch s.toml" in finished.err
    assert "population" not in document("s.toml") and len(document("s.toml")["terrain_files"]) == 1


def test_two_fetches_of_one_scenario_at_once_both_count(island, tmp_path):
    def fetch(source):
        Fetch(ScenarioFile(tmp_path / "s.toml"), Downloads()).all([source])

    with ThreadPoolExecutor() as pool:
        list(pool.map(fetch, ["population", "terrain"] * 2))
    files = load_scenario(tmp_path / "s.toml").map_files
    assert sorted(file.path for file in files) == sorted((tmp_path / "s-data").iterdir()) and len(files) == 2
    assert len(island.requests) == len(set(island.requests)) == 3


def test_with_no_network_an_example_is_copied_and_every_address_is_given(quietclimb, tmp_path, monkeypatch):
    monkeypatch.setenv("QUIETCLIMB_CACHE", str(tmp_path / "cache"))
    finished = quietclimb("fetch", "schiphol-arnem")  # the suite's own mirror is a closed port on loopback
    assert finished.status == 2 and finished.err.count("no network connection") == 1
    for words in (
        str(tmp_path / "cache" / "downloads"),
        "runways.csv",
        "R3_C19.zip",
        "N52_00_E005_00_DEM.tif",
    ):
        assert words in finished.err
    assert Path("schiphol-arnem.toml").read_bytes() == examples()["schiphol-arnem"].read_bytes()


def test_downloads_outlast_a_cleared_cache_unless_asked(quietclimb, island, tmp_path, monkeypatch):
    monkeypatch.setenv("QUIETCLIMB_CACHE", str(tmp_path / "cache"))
    succeeded(quietclimb("fetch", "s.toml", "--only", "terrain"))
    (Downloads().folder / "mine.tif").write_text("mine")
    quietclimb("cache", "clear")
    assert quietclimb("cache", "info", "--json").summary["kinds"]["download"]["files"] == 2  # and the list
    quietclimb("cache", "clear", "--downloads")
    assert [path.name for path in Downloads().folder.glob("*.*") if path.is_file()] == ["mine.tif"]


def test_a_runway_as_init_wrote_it_is_brought_up_to_date_and_the_users_own_is_kept(
    quietclimb, mirror, shared
):
    mirror.files[RUNWAYS] = (shared / "downloads" / "ourairports_runways.csv").read_bytes()
    succeeded(quietclimb("init", "VHHH", "07R", "--to", "22.3,114.3", "-o", "a.toml"))
    old = document("a.toml")["runway"]
    Path("b.toml").write_text(Path("a.toml").read_text().replace(f"lon = {old['lon']}", "lon = 113.905"))
    succeeded(quietclimb("fetch", "a.toml", "--only", "airports"))
    assert "lon = 113.898003" in succeeded(quietclimb("fetch", "b.toml", "--only", "airports"))
    new = document("a.toml")["runway"]
    assert (new["lat"], new["end_lon"], new["end_elevation_ft"]) == (22.2962, 113.932819, 27)
    assert document("b.toml")["runway"]["lon"] == 113.905


def test_init_gives_a_sloping_runway_its_far_ends_elevation(quietclimb):
    succeeded(quietclimb("init", "KLAS", "26R", "--to", "35.9,-115.5"))
    runway = document("KLAS-26R.toml")["runway"]
    assert 100 < runway["end_elevation_ft"] - runway["elevation_ft"] < 160


@pytest.mark.parametrize(
    ("day", "served", "used", "words"),
    [
        ("2026-12-23", ["2026-11-26", "2026-12-24"], "CIFP_261126", ""),
        ("2026-12-24", ["2026-11-26", "2026-12-24"], "CIFP_261224", ""),
        ("2026-12-24", ["2026-11-26"], "CIFP_261126", "ran out on 2026-12-24"),
        ("2026-12-23", ["2026-12-24"], "CIFP_261224", "takes effect only on 2026-12-24"),
        ("2020-04-01", ["2020-03-26"], "CIFP_200326", ""),  # as the header of cycle 2004 states
    ],
)
def test_the_day_on_which_a_cycle_changes(mirror, cifp, monkeypatch, day, served, used, words):
    monkeypatch.setattr(faa, "today", lambda: datetime.date.fromisoformat(day))
    for start in served:
        mirror.files[CIFP.format(datetime.date.fromisoformat(start))] = zipped(
            {"FAACIFP18": cifp.read_bytes()}
        )
    downloads = Downloads()
    assert faa.current_cifp(downloads).stem == used
    assert [words in note for note in downloads.notes] == [True] * bool(words)


def test_a_sid_that_a_new_cycle_renames_keeps_its_old_clip(quietclimb, kennedy, cifp, monkeypatch):
    succeeded(quietclimb("list", "sids", "KJFK", "--fetch"))
    asked = len(kennedy.requests)
    succeeded(quietclimb(*SKORR, "skorr.rngrr"))
    assert len(kennedy.requests) == asked, "a CIFP that is here already serves offline"
    later = faa.cycle_start(faa.today()) + datetime.timedelta(days=28)
    monkeypatch.setattr(faa, "today", lambda: later)
    kennedy.files[CIFP.format(later)] = zipped({"FAACIFP18": cifp.read_text().replace("SKORR4", "SKORR5")})
    assert "Did you mean 'SKORR5'" in succeeded(quietclimb("fetch", "k.toml", "--only", "procedures"))
    assert Study(load_scenario("k.toml")).published[0].name == "SKORR4"


def test_landing_runways_get_their_arrivals_from_the_clip(quietclimb, kennedy):
    succeeded(quietclimb("init", "KJFK", "31L", "--to", "40.4,-74.1", "-o", "k.toml"))
    with Path("k.toml").open("a") as scenario:
        scenario.write('\n[arrivals]\nrunways = ["04R"]\n')
    for _ in range(2):
        succeeded(quietclimb("fetch", "k.toml", "--only", "procedures"))
    assert len(document("k.toml")["arrivals"]["files"]) == 1
    assert "the arrival CAMRN4" in [band.name for band in Study(load_scenario("k.toml")).arrivals[0]]


def test_no_obstacle_near_by_is_no_fault(quietclimb, kennedy, shared):
    kennedy.files[OBSTACLES] = zipped({"DOF.CSV": (shared / "downloads" / "dof_two_rows.csv").read_bytes()})
    succeeded(quietclimb("init", "KJFK", "31L", "--to", "40.4,-74.1", "-o", "k.toml"))
    assert "lists none" in succeeded(quietclimb("fetch", "k.toml", "--only", "obstacles"))
    assert document("k.toml")["terrain_files"] == []


def test_airspace_round_the_runway_is_left_out_and_other_airspace_applies(quietclimb, kennedy, cifp):
    def circle(name, centre):
        return f"SUSAURK6R{name:10}A00101     CE{'':19}{centre}0020{'':7}GND  A05000M{'R-' + name:39}"

    areas = f"{circle('1', 'N40380000W073470000')}\n{circle('2', 'N40300000W073500000')}\n"
    kennedy.files[CIFP.format(faa.cycle_start(faa.today()))] = zipped({"FAACIFP18": areas + cifp.read_text()})
    succeeded(quietclimb("init", "KJFK", "31L", "--to", "40.4,-74.1", "-o", "k.toml"))
    assert "within R-1," in succeeded(quietclimb("fetch", "k.toml", "--only", "procedures"))
    assert [zone.name for zone in Study(load_scenario("k.toml")).field.zones] == ["R-2"]

    spoilt = zipped({"FAACIFP18": areas.replace("0020 ", "00?0 ") + cifp.read_text()})
    next(Downloads().folder.glob("CIFP*")).write_bytes(spoilt)
    assert "airspace is NOT in the scenario" in succeeded(quietclimb(*SKORR, "SKORR4.RNGRR", "--force"))
    assert Study(load_scenario("k.toml")).published[0].name == "SKORR4"


def with_limit(cifp, fix, limit, speed="   "):
    """Put a limit, in the standard's columns, on the leg of SKORR4's RNGRR transition to a fix."""
    lines = cifp.read_text().splitlines()
    at = next(n for n, line in enumerate(lines) if line[13:25] == "SKORR46RNGRR" and line[29:34] == fix)
    lines[at] = f"{lines[at][:82]}{limit:12}{lines[at][94:99]}{speed}{lines[at][102:]}"
    cifp.write_text("\n".join(lines))


@pytest.mark.parametrize(
    ("limits", "to", "expected"),
    [
        ([], "RNGRR", (9000, None, None)),
        ([("RNGRR", "+ 07000", "250")], "RNGRR", (7000, None, 250)),
        ([("RNGRR", "B FL19011000")], "RNGRR", (11_000, 19_000, None)),
        ([("RNGRR", "- 06000")], "RNGRR", (6000, 6000, None)),
        ([("METSS", "+ 12000")], "RNGRR", (12_000, None, None)),
        ([("METSS", "       "), ("RNGRR", "- 02000")], "METSS", (2000, 2000, None)),
    ],
)
def test_the_exit_takes_the_sids_limits_and_never_contradicts_them(quietclimb, cifp, limits, to, expected):
    for limit in limits:
        with_limit(cifp, *limit)
    Path("out").mkdir()
    succeeded(
        quietclimb(
            "init", "JFK", "31L", "--sid", "SKORR4", "--to", to, "--cifp", cifp.name, "-o", "out/k.toml"
        )
    )
    scenario = load_scenario("out/k.toml")
    assert (
        scenario.exit.min_altitude_ft,
        scenario.exit.max_altitude_ft,
        scenario.exit.max_speed_kt,
    ) == expected
    assert scenario.reference.file.path.samefile(cifp) and scenario.reference.file.transition == "RNGRR"


def test_a_sid_of_radar_vectors_is_no_baseline_beyond_its_published_part(quietclimb, cifp):
    assert "mostly radar vectors" in succeeded(quietclimb(*SKORR, "MERIT6", "--cifp", cifp))
    assert "reference" not in document("k.toml") and document("k.toml")["exit"]["name"] == "MERIT"
    succeeded(quietclimb(*SKORR, "DEEZZ5", "--to", "YNKEE", "--cifp", cifp, "--force"))
    assert document("k.toml")["reference"]["name"] == "DEEZZ5"
    rows = json.loads(succeeded(quietclimb("list", "sids", "KJFK", "--cifp", cifp, "--json")))
    assert {row["name"]: row["mostly_vectors"] for row in rows if row["runway"] == "31L"} == {
        "DEEZZ5": True,
        "GREKI6": True,
        "MERIT6": True,
        "SKORR4": False,
    }


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("init KJFK 31L --sid SKORR4 --to RNGRR", "Add --fetch"),
        ("init KJFK 31L", "--to FIX"),
        ("init EHAM 09 --sid ARNEM2N --fetch", "--cifp FILE"),
        ("init KJFK 31L --sid SKORR3 --cifp mine.txt", "Did you mean 'SKORR4'"),
        ("init KJFK 04L --sid SKORR4 --cifp mine.txt", "only 31L and 31R"),
        ("init KJFK 31L --sid SKORR4 --cifp mine.txt", "--to: RNGRR, YNKEE"),
        ("init KJFK 31L --sid SKORR4.PUT --cifp mine.txt", "RNGRR and YNKEE"),
        ("init KJFK 31L --sid SKORR4 --cifp absent.txt", "does not exist"),
        ("list sids KLGA --cifp mine.txt", "only of KJFK"),
        ("list sids", "Name the airport"),
    ],
)
def test_refusals_name_the_mend_and_write_nothing(quietclimb, mirror, cifp, command, words):
    finished = quietclimb(*command.split())
    assert (finished.status, words in finished.err, list(Path().glob("*.toml"))) == (2, True, [])


def test_a_guessed_exit_altitude_is_raised_over_high_ground(quietclimb, mirror, shared):
    mirror.files[RUNWAYS] = (shared / "downloads" / "ourairports_runways.csv").read_bytes()
    mirror.add_population(4, 19, ghs_tile(4, 19))
    mirror.add_population(4, 20, ghs_tile(4, 20))
    ground = np.full((120, 120), 580)
    ground[80:84, 58:62] = 2400
    mirror.add_terrain({(47, 11): ground})
    succeeded(quietclimb("init", "LOWI", "08", "--to", "47.3,11.5", "--fetch"))
    assert document("LOWI-08.toml")["exit"]["min_altitude_ft"] == 10_000  # 7,874 ft and 2,000, rounded up
