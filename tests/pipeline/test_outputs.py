import json

import numpy as np
import pytest
from made_up import write_scenario

from quietclimb.data.geodesy import LocalFrame
from quietclimb.pipeline import run
from quietclimb.pipeline.output.formats import csv_bytes, lines_geojson

SOLUTION_FIELDS = {
    "id",
    "kind",
    "planner",
    "length_m",
    "time_s",
    "fuel_kg",
    "awakenings",
    "accumulated_sel_db",
}
TRAJECTORY = (
    "time_s distance_m lat lon altitude_m height_m tas_ms cas_ms bank_deg corrected_thrust_lbf fuel_kg"
)


def test_the_files_agree_with_the_summary(quietclimb, tmp_path, read_csv):
    summary = quietclimb("run", write_scenario(tmp_path), "--json", "--out", "out").summary
    out, ids = tmp_path / "out", [one["id"] for one in summary["solutions"]]
    assert json.loads((out / "summary.json").read_text()) == summary
    assert summary["format"] == 1
    assert any("Terrain was not checked" in warning for warning in summary["warnings"])
    assert [row["id"] for row in read_csv(out / "front.csv")] == ids
    assert [
        line["properties"]["id"] for line in json.loads((out / "routes.geojson").read_text())["features"]
    ] == ids
    for one in summary["solutions"]:
        assert set(one) >= SOLUTION_FIELDS
        rows = read_csv(out / "trajectories" / f"{one['id']}.csv")
        assert list(rows[0]) == TRAJECTORY.split()
        assert [float(rows[-1][name]) for name in ("distance_m", "time_s", "fuel_kg")] == pytest.approx(
            [one["length_m"], one["time_s"], one["fuel_kg"]]
        )
        assert (float(rows[-1]["lat"]), float(rows[-1]["lon"])) == pytest.approx((50.02, 10.36), abs=2e-4)
    assert {row["id"] for row in read_csv(out / "legs.csv")} == {summary["recommended"]}


def test_the_recommended_route_is_the_quietest_at_no_more_fuel(tmp_path):
    results = run(write_scenario(tmp_path))
    within = [
        one for one in results.solutions if one.kind == "planned" and one.fuel_kg <= results.reference.fuel_kg
    ]
    assert (
        results.recommended.awakenings == min(one.awakenings for one in within) < results.reference.awakenings
    )
    assert list(results.routes["id"]) == [one.id for one in results.solutions]
    assert results.trajectory("sid").crs.to_epsg() == 4326
    trials = [trial["name"] for trial in results.summary["robustness"]["trials"]]
    assert trials[:3] == ["mass -10 %", "mass +10 %", "ISA + 15"]
    assert len(trials) == 10


def test_traffic_and_cost_add_their_figures(quietclimb, tmp_path):
    more = "[traffic]\nday = 30\nnight = 10\n[cost]\ncost_index_kg_per_min = 60"
    sid = quietclimb("surface", write_scenario(tmp_path, more), "--json").summary["solutions"][0]
    assert sid["pei"] == pytest.approx(40 * sid["people_above_65_db"])
    assert sid["aie"] == pytest.approx(40)
    assert 0 < sid["annoyed"] < 36 * 900
    assert sid["airline_cost_kg"] == pytest.approx(sid["fuel_kg"] + sid["time_s"])


def test_a_place_with_a_limit_binds_the_routes_and_flags_the_sid(quietclimb, tmp_path):
    more = '[[places]]\nname = "School"\nlat = 50.008\nlon = 10.165\nmax_lamax_db = 62'
    sid, *planned = quietclimb("refine", write_scenario(tmp_path, more), "--json").summary["solutions"]
    assert [broken["rule"] for broken in sid["violations"]] == ["place"]
    assert max(one["places"][0]["lamax_db"] for one in planned) <= 62


@pytest.mark.parametrize("name", ["=1+1", "[bold]x[/bold]", "<script>", "$x^{", "香港"])
def test_names_stay_text_in_the_terminal_and_the_tables(quietclimb, tmp_path, read_csv, name):
    names = [f"--set={key}={name}" for key in ("name", "exit.name", "reference.name")]
    finished = quietclimb("surface", write_scenario(tmp_path), "--out", "out", *names)
    assert finished.out.count(name) >= 2
    in_cell = f"'{name}" if name.startswith("=") else name
    assert read_csv(tmp_path / "out" / "front.csv")[0]["name"] == in_cell
    assert read_csv(tmp_path / "out" / "legs.csv")[-1]["fix"] == in_cell


def test_control_codes_do_not_reach_the_terminal(quietclimb, tmp_path):
    assert "a\\x1b[2Jb" in quietclimb("check", write_scenario(tmp_path), "--set", "name=a\x1b[2Jb").out


def test_negative_numbers_are_not_mistaken_for_formulas():
    assert csv_bytes([{"lon": -1.5, "name": "-1.5"}]) == b"lon,name\r\n-1.5,'-1.5\r\n"


def test_a_line_across_180_degrees_is_cut_there():
    points = np.array([[0.0, 0.0], [30_000.0, 0.0]])
    (feature,) = json.loads(lines_geojson(LocalFrame(-17.0, 179.9), [({"id": "a"}, points)]))["features"]
    west, east = feature["geometry"]["coordinates"]
    assert (west[-1][0], east[0][0]) == (180, -180)
    assert west[-1][1] == east[0][1]
