"""The slips that users make: implausible scenarios, one bad file among several, a read-only installation."""

import os
import subprocess
import sys

import numpy as np
import pytest
from made_up import write_scenario

from quietclimb.data.scenario.geography import RunwaySettings
from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.cautions import cautions, runway_cautions
from quietclimb.pipeline.study import Study

SCHIPHOL = {"lat": 52.316623, "lon": 4.746298, "end_lat": 52.318375, "end_lon": 4.796892, "elevation_ft": -11}
DENVER = {"lat": 39.8776, "lon": -104.662, "end_lat": 39.8772, "end_lon": -104.619, "elevation_ft": 5354}


@pytest.mark.parametrize(
    ("runway", "words"),
    [
        (SCHIPHOL | {"airport": "EHAM"}, None),
        (DENVER, None),
        (SCHIPHOL | {"lat": 50.0, "lon": 10.0}, None),
        (
            SCHIPHOL | {"lat": 4.746298, "lon": 52.316623},
            "EHAM has one at 52.317, 4.746. Latitude and longitude",
        ),
        (SCHIPHOL | {"airport": "EHRD"}, "km from EHRD"),
        (DENVER | {"lon": 104.662, "airport": "KDEN"}, "west is negative"),
        (DENVER | {"elevation_ft": 1632}, "in metres"),
    ],
)
def test_a_runway_is_held_against_the_known_ones(runway, words):
    found = runway_cautions(RunwaySettings(**runway))
    assert words in found[0] if words else not found


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"weather.wind_kt": 30, "weather.wind_from_deg": 90, "runway.name": "09"}, None),
        ({"peaks.0": {"lat": 50.5, "lon": 10, "elevation_m": 900}}, None),
        ({"weather.wind_kt": 60, "weather.wind_from_deg": 270}, "a tailwind of 60 kt"),
        ({"weather.wind_kt": 50}, "a crosswind of 50 kt"),
        ({"runway.name": "27L"}, "ends seem to be swapped"),
        ({"exit.lat": 50, "exit.lon": 10}, "only 0.0 NM"),
        (
            {"zones.0": {"name": "Fort", "lat": 10.1, "lon": 50, "radius_m": 900}},
            "longitude seem to be swapped",
        ),
        ({"zones.0": {"name": "Z", "polygon": [[10, 50], [10.1, 50], [10, 50.1]]}}, "zones.0 Z lies"),
        ({"peaks.0": {"lat": 50, "lon": -10.1, "elevation_m": 900}}, "west is negative"),
        ({"population.files.0.no_data": [900], "population.files.0.covers": "extent"}, "Nobody lives"),
    ],
)
def test_an_implausible_scenario_gets_a_caution_that_names_the_slip(tmp_path, changes, words):
    study = Study(load_scenario(write_scenario(tmp_path), changes))
    found = list(cautions(study.scenario, study.field))
    assert [words in caution for caution in found] == ([True] if words else [])


def test_set_starts_a_list_and_adds_to_one(tmp_path):
    changes = {"place_files.0": "a.csv", "place_files.1.path": "b.csv", "population.files.1": "c.csv"}
    scenario = load_scenario(write_scenario(tmp_path), changes | {"terrain_files.0": "d.tif"})
    files = (*scenario.place_files, *scenario.population.files, *scenario.terrain_files)
    assert [file.path.name for file in files] == ["a.csv", "b.csv", "people.csv", "c.csv", "d.tif"]


def test_one_bad_file_of_tracks_is_named_and_skipped(quietclimb, tmp_path):
    time_s = np.arange(0.0, 300.0, 4.0)
    east_m = np.where(time_s < 40, time_s**2, 80 * time_s - 1600)
    rows = zip(time_s, 10 + east_m / 71_700, 300 + 30 * np.maximum(time_s - 42, 0), strict=True)
    (folder := tmp_path / "tracks").mkdir()
    (folder / "good.csv").write_text(
        "time,lat,lon,altitude_ft\n" + "".join(f"{t},50,{x},{z}\n" for t, x, z in rows)
    )
    (folder / "notes.pdf").write_bytes(b"%PDF-1.4\n")
    scenario = write_scenario(tmp_path)
    warnings = quietclimb("check", scenario, "--track", folder, "--json").summary["warnings"]
    assert any("notes.pdf is skipped. notes.pdf is a PDF" in warning for warning in warnings)
    assert "a PDF" in quietclimb("check", scenario, "--track", folder / "notes.pdf").err
    assert "absent.csv" in quietclimb("check", scenario, "--track", folder / "good.csv", "absent.csv").err


def test_help_offers_no_bare_track(quietclimb):
    assert "TRACK" not in quietclimb("assess", "--help").out.splitlines()[0]


@pytest.mark.parametrize("has_cache", [True, False])
def test_kernels_compile_where_neither_the_installation_nor_the_home_can_be_written(tmp_path, has_cache):
    for blocked in ("__pycache__", "home"):  # a file in a folder's place stops root too
        (tmp_path / blocked).touch()
    script = "from quietclimb.data.compiled import compiled\n@compiled\ndef one(): return 1\nprint(one())"
    (tmp_path / "kernel.py").write_text(script)
    home, cache = str(tmp_path / "home"), str(tmp_path / "cache") if has_cache else ""
    places = {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": "", "QUIETCLIMB_CACHE": cache}
    done = subprocess.run(
        [sys.executable, tmp_path / "kernel.py"], env=os.environ | places, capture_output=True
    )
    assert done.stdout.strip() == b"1", done.stderr
    assert any(tmp_path.glob("cache/kernels/*/*.nbi")) == has_cache
