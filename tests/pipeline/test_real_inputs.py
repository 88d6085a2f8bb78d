"""Users' files through the command line: what is counted, what is compared, and what is said."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from made_up import write_scenario

from quietclimb.data.words import Note
from quietclimb.pipeline.cache.codec import decode, encode
from quietclimb.pipeline.studies.conclusions import _route_notes


def notes_with(summary, words):
    return [note for note in summary["warnings"] if words in note]


def test_the_summary_tells_a_files_people_from_the_fill(quietclimb, shared):
    census = shared / "population" / "hkg_ppp_2020_UNadj_constrained.tif"
    summary = quietclimb("field", "hong-kong-bekol", "--population", census, "--json").summary
    people = summary["population"]
    assert people["from_files"] == pytest.approx(7_496_988, rel=1e-4)
    assert people["files"] == [{"file": census.name, "people": pytest.approx(people["from_files"])}]
    assert people["total"] == pytest.approx(people["from_files"] + people["estimated"])
    assert "Shenzhen" in notes_with(summary, "filled in")[0]


def test_one_flight_in_two_formats_is_scored_over_what_both_hold(quietclimb, shared):
    quietclimb("init", "LSZH", "16", "--to", "47.2,7.9", "-o", "zurich.toml")
    files = sorted((shared / "tracks").glob("LSZH_*"))
    summary = quietclimb("check", "zurich.toml", "--json", "--track", *files).summary
    assert len(notes_with(summary, "EDW24 (flown-02) = EDW24 (flown-03)")) == 1
    assert len(notes_with(summary, "recorded as A343")) == 1
    other, one, again = quietclimb("assess", "zurich.toml", "--json", "--track", *files).summary["solutions"]
    for figure in ("length_m", "time_s", "fuel_kg", "awakenings"):
        assert one[figure] == pytest.approx(again[figure], rel=0.05)
    assert other["length_m"] > 60_000
    assert not one["reaches_exit"]


def write_flight(path, seconds=240, start_s=1.7e9, **columns):
    """Due east from the made-up runway, and so past its exit fix after about 310 s."""
    time_s = np.arange(0.0, seconds, 2.0)
    along_m = np.where(time_s < 45, time_s**2, 90 * time_s - 45**2)
    altitude_ft = 300 + 20 * np.maximum(time_s - 42, 0)
    track = {"time": start_s + time_s, "lat": 50.0, "lon": 10 + along_m / 71_700, "altitude_ft": altitude_ft}
    path.parent.mkdir(exist_ok=True)
    pd.DataFrame(track | columns).to_csv(path, index=False)


def test_a_folder_of_flights_gets_one_note_of_each_kind(quietclimb, tmp_path):
    for day in range(6):  # the same path on other days is not the same flight
        write_flight(tmp_path / "days" / f"{day}.csv", 120 + 10 * day, 1.7e9 + 86_400 * day, mass_kg=60_000)
    summary = quietclimb("check", write_scenario(tmp_path), "--track", "days", "--json").summary
    assert not notes_with(summary, "one flight")
    for kind in ("Not by way of GOAL", "recorded mass"):
        (note,) = notes_with(summary, kind)
        assert note.endswith("(flown-03) and 3 more.")


def test_a_record_that_stops_just_short_of_the_exit_is_flagged(quietclimb, tmp_path):
    write_flight(tmp_path / "short.csv", 250)
    write_flight(tmp_path / "whole.csv", 350, 1.8e9)
    finished = quietclimb("check", write_scenario(tmp_path), "--json", "--track", "short.csv", "whole.csv")
    assert notes_with(finished.summary, "short of GOAL")[0].endswith(": short (flown-01).")


def test_a_mass_of_another_type_names_the_mend(quietclimb, tmp_path):
    write_flight(tmp_path / "heavy.csv", mass_kg=300_000, typecode="B77W")
    finished = quietclimb("assess", write_scenario(tmp_path), "--track", "heavy.csv")
    assert finished.status == 2
    assert "--aircraft B77W" in finished.err


def test_an_exit_below_the_sids_own_limits_is_named_as_the_cause(quietclimb, shared):
    quietclimb("init", "KVNY", "16R", "--to", "342026N 1182716W", "-o", "harys.toml")
    cifp = shared / "procedures" / "FAACIFP18_2004_KBUR_KVNY.txt"
    check = ["check", "harys.toml", "--json", "--set", f"reference.file={cifp}"]
    assert "--set reference.file.sid=" in quietclimb(*check).err
    check += ["--set", "reference.file.sid=HARYS3"]
    assert notes_with(quietclimb(*check).summary, "Raise exit.min_altitude_ft")


def test_routes_share_a_note_that_differs_only_in_its_figures():
    found = [("astar", 9.5), ("astar", 61.0), ("pastar", 12.5)]
    routes = [
        SimpleNamespace(planner=name, notes=(decode(encode(Note("R 12 makes it {:.1f} km.", km))),))
        for name, km in found
    ]
    assert _route_notes(routes) == ["3 routes by astar and pastar: R 12 makes it 9.5-61.0 km."]
