import math

import pytest

QUICK = [
    "--set=altitude.evaluations=40",
    "--set=refine.evaluations=400",
    "--set=surface.population_weights=[1]",
]

AIRPORTS = {
    "high": ("KDEN", "8", "39.95,-104.1"),
    "south of the equator": ("YSSY", "RW34L", "-33.6,150.9"),
    "above 65 N": ("ENTC", "18", "69.35,18.3"),
    "across 180 degrees": ("NFNL", "31", "-16.3,-179.8"),
    "nobody near": ("BGTL", "08", "76.7,-67.2"),
    "exit behind the runway": ("EGLL", "27R", "51.5,-0.05"),
    "exit beside the runway": ("LFPG", "08L", "49.06,2.58"),
    "below sea level, to a named fix": ("EHAM", "18L", "IVLUT"),
    "very high": ("SKBO", "13L", "4.45,-73.85"),
    "a dense city": ("RJTT", "34R", "35.85,139.55"),
}


@pytest.mark.parametrize("where", AIRPORTS)
def test_init_then_a_run_gives_a_flyable_route(quietclimb, tmp_path, read_csv, where):
    airport, runway, to = AIRPORTS[where]
    started = quietclimb("init", airport, runway, f"--to={to}", "-o", "mine.toml")
    assert started.status == 0, started.err
    summary = quietclimb("refine", "mine.toml", "--json", "--out", "out", *QUICK).summary
    assert not any(one["violations"] for one in summary["solutions"])
    assert len(read_csv(tmp_path / "out" / "legs.csv")) <= 12
    flight = read_csv(tmp_path / "out" / "trajectories" / f"{summary['recommended']}.csv")
    assert all(math.isfinite(float(value)) for row in flight for value in row.values())
    assert max(abs(float(row["bank_deg"])) for row in flight) <= 25.1
    if "," in to:
        end = float(flight[-1]["lat"]), float(flight[-1]["lon"])
        assert end == pytest.approx(tuple(map(float, to.split(","))), abs=1e-4)


def test_init_says_where_a_named_fix_is_and_keeps_an_existing_file(quietclimb, tmp_path):
    assert "2013" in quietclimb("init", "eham", "9", "--to", "ivlut").out
    (tmp_path / "EHAM-09.toml").write_text("mine")
    assert "--force" in quietclimb("init", "eham", "9", "--to", "ivlut").err
    assert (tmp_path / "EHAM-09.toml").read_text() == "mine"


@pytest.mark.parametrize("to", ["-33.6,150.9", "33.6s 150.9e", "333600S1505400E", "33°36'S, 150°54'E"])
def test_init_takes_a_position_as_the_aip_prints_it(quietclimb, to):
    assert "-33.60000, 150.90000" in quietclimb("init", "yssy", "34l", "--to", to).out


@pytest.mark.parametrize(
    ("runway", "to", "words"),
    [("09", "39.9,-104", "16L"), ("08", "-104,39.9", "latitude first"), ("08", "39.9,104", "unreachable")],
)
def test_init_refuses_with_the_mend(quietclimb, runway, to, words):
    finished = quietclimb("init", "KDEN", runway, f"--to={to}")
    assert finished.status == 2
    assert words in finished.err
