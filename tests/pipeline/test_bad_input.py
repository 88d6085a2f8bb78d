import pytest
from made_up import write_scenario

BAD_INPUT, NO_ROUTE = 2, 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--aircraft", "B739X"], ["B739X", "Did you mean"]),
        (["--mass-kg", "120000"], ["120,000 kg", "maximum", "mass_kg"]),
        (["--mass-kg", "nan"], ["aircraft.mass_kg", "finite"]),
        (["--set", "aircraft.mas_kg=1"], ["unknown key 'aircraft.mas_kg'", "Did you mean 'mass_kg'"]),
        (["--set", "exit.lat=95"], ["exit.lat", "90"]),
        (["--set", "exit.lat=-50"], ["exit GOAL", "unreachable", "lat and lon"]),
        (["--set", "exit.min_altitude_ft=7000"], ["exit", "above max_altitude_ft"]),
        (["--set", "exit.min_altitude_ft=200"], ["exit.min_altitude_ft", "not above the aerodrome"]),
        (["--set", "exit.speed_kt=300"], ["exit.speed_kt", "250"]),
        (["--set", "runway.end_lon=10"], ["runway", "0 m apart"]),
        (["--set", "reference.fixes.3.lat=1"], ["reference.fixes.3.lat", "numbered from 0 to 0"]),
        (["--set", "surface.planners={a=1}"], ["surface.planners", "square brackets"]),
        (["--set", "surface.planners=[]"], ["surface.planners", "at least one"]),
        (["--set", "cell_m=100"], ["unknown key 'cell_m'", "Did you mean 'field.cell_m'"]),
        (["--set", "population.terrain_files=[]"], ["top-level key", "above the first [table]"]),
        (["--set", "aircraft.mass_kg=70,000"], ["aircraft.mass_kg", "thousands mark"]),
        (["--set", "altitude.cutback_height_ft={min=100,max=500,step=100}"], ["min_cutback_height_ft"]),
        (["--set", "field.margin_km=500", "--set", "field.cell_m=50"], ["cells", "limit"]),
        (["--set", "format=7"], ["format"]),
        (["--planner", "a-star"], ["planner called 'a-star'", "Did you mean 'astar'"]),
        (["--optimiser", "simplex"], ["optimiser called 'simplex'", "moead"]),
        (["--population", "absent.tif"], ["absent.tif", "no such file"]),
        (["--population", "people.csv:residents"], ["people.csv", "residents"]),
        (
            ["--set", "population.files.0.column=x"],
            ["no column 'x'", "--set population.files.0.column=VALUE"],
        ),
        (["--set", "exit.lat.x=1"], ["exit.lat.x", "no part 'x'"]),
    ],
)
def test_bad_input_gets_one_message_that_names_the_cause(quietclimb, tmp_path, options, words):
    finished = quietclimb("altitude", write_scenario(tmp_path).name, *options)
    assert (finished.status, finished.out) == (BAD_INPUT, "")
    assert finished.err.count("\n") == 1
    for word in ["made-up.toml", *words]:
        assert word in finished.err


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        ('[[zones]]\nname = "FORT"\nlat = 50.02\nlon = 10.36\nradius_m = 2000', [], ["GOAL", "FORT"]),
        ('[[peaks]]\nname = "HORN"\nlat = 50.02\nlon = 10.36\nelevation_m = 4000', [], ["GOAL", "HORN"]),
        ("", ["--set", "exit.max_altitude_ft=70000", "--set", "exit.min_altitude_ft=60000"], ["60,000 ft"]),
        ("", ["--set", "runway.end_lon=10.01"], ["runway"]),
    ],
)
def test_an_unreachable_fix_is_no_route_with_the_reason(quietclimb, tmp_path, more, options, words):
    finished = quietclimb("altitude", write_scenario(tmp_path, more), *options)
    assert finished.status == NO_ROUTE
    for word in words:
        assert word in finished.err


def test_a_missing_scenario_suggests_an_example(quietclimb):
    finished = quietclimb("run", "hong-kong-becol")
    assert finished.status == BAD_INPUT
    assert "Did you mean 'hong-kong-bekol'" in finished.err


@pytest.mark.parametrize("out", ["people.csv", "people.csv/results"])
def test_a_file_in_the_way_of_out_is_named(quietclimb, tmp_path, out):
    finished = quietclimb("field", write_scenario(tmp_path), "--out", out)
    assert finished.status == BAD_INPUT
    assert "people.csv is a file" in finished.err


def test_a_failed_run_leaves_the_previous_results(quietclimb, tmp_path):
    scenario = write_scenario(tmp_path)
    assert quietclimb("surface", scenario, "--out", "kept").status == 0
    before = {path: path.read_bytes() for path in (tmp_path / "kept").rglob("*.*")}
    assert quietclimb(
        "surface", scenario, "--out", "kept", "--set", "runway.end_lon=10.01", "--mass-kg", 1
    ).status
    assert {path: path.read_bytes() for path in (tmp_path / "kept").rglob("*.*")} == before
