"""`quietclimb monitors`, on the Aalsmeer events and on made-up ones."""

import pytest
from made_up import write_scenario

HEADER = "Station,lat,lon,Aircraft Type,LAmax,SEL,height (ft),slant (ft)"
ROWS = [
    f"=M{n % 2},50.0,{10.08 + n / 500:.3f},b738,{78 - n / 4},{88 - n / 5},{1500 + 50 * n},2200"
    for n in range(12)
]


@pytest.fixture
def compared(quietclimb, tmp_path):
    def call(lines, *more):
        (tmp_path / "events.csv").write_text("\n".join(lines))
        return quietclimb("monitors", write_scenario(tmp_path), "--events", "events.csv", *more)

    return call


def test_default_nadp_2_climbs_match_the_close_events_at_aalsmeer(quietclimb, shared, tmp_path, read_csv):
    folder, settings = shared / "monitors", ["--set", "format=2", "--set", "aircraft.procedure=nadp2"]
    events, tracks = folder / "aalsmeer_events.csv", [folder / "flight_226.csv", folder / "flight_253.csv"]
    arguments = ["--events", events, "--track", *tracks, *settings, "--out", "out", "--json"]
    summary = quietclimb("monitors", "schiphol-spijkerboor", *arguments).summary
    figures = summary["monitors"]
    assert figures["count"] + figures["left_out"] == 950
    for close in (figures["close"], figures["standard_climb"]["close"]):
        assert close["count"] > 200
        assert max(abs(close["lamax_bias_db"]), abs(close["sel_bias_db"])) <= 1.5
        assert max(close["lamax_sd_db"], close["sel_sd_db"]) <= 2.5
    assert {"E75L", "B739", "B772", "A332", "B789", "A20N"} <= {one["type"] for one in figures["by_type"]}
    assert "lacks the A20N" in " ".join(summary["warnings"]) and "EC35 (4)" in " ".join(summary["warnings"])

    # The tracks put the aircraft where the noise office did.
    office = read_csv(events)
    tracked = [row for row in read_csv(tmp_path / "out/events.csv") if row["from_track"].lower() == "true"]
    assert {row["flight"] for row in tracked} == {"226", "253"}
    for row in tracked:
        assert float(row["slant_m"]) == pytest.approx(float(office[int(row["row"]) - 2]["slant_m"]), rel=0.2)


def test_the_suggested_offset_cancels_the_error_and_is_named(compared, quietclimb, tmp_path):
    before = compared([HEADER, *ROWS], "--json").summary["monitors"]
    assert [one["monitor"] for one in before["by_monitor"]] == ["=M0", "=M1"]
    offset = ("--set", f"noise.offsets_db.b738={before['offsets_db']['B738']}")
    after = compared([HEADER, *ROWS], *offset, "--json").summary
    assert abs(after["monitors"]["lamax_bias_db"] + after["monitors"]["sel_bias_db"]) < 0.11
    assert after["monitors"]["offsets_db"] == before["offsets_db"] != {"B738": 0}
    for summary in (after, quietclimb("check", "made-up.toml", *offset, "--json").summary):
        assert "Every level of the B738 is changed by" in " ".join(summary["warnings"])
    assert "Modelled SEL" in (tmp_path / "results/made-up/report.html").read_text(encoding="utf-8")


def test_a_runway_that_a_spreadsheet_made_a_number_of_is_known(compared):
    lines = [f"{HEADER},runway", f"{ROWS[0]},9.0", f"{ROWS[1]},"]
    figures = compared(lines, "--set", 'runway.name="09"', "--json").summary["monitors"]
    assert (figures["count"], figures["standard_climb"]["count"]) == (2, 1)


def test_overhead_the_model_is_the_noise_table(compared):
    """The 737-800's LAmax at 1,000 ft is 87.1 dB at 19,000 lb and 91.9 at 23,500; it takes off on 21,800."""
    figures = compared(["lat,lon,type,lamax,height_m,slant_m", "50,10.06,B738,90,304.8,304.8"], "--json")
    assert abs(figures.summary["monitors"]["lamax_bias_db"]) < 0.7
    assert figures.summary["monitors"]["sel_bias_db"] is figures.summary["monitors"]["lamax_sd_db"] is None


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([HEADER], "no rows"),
        ([HEADER.replace("LAmax,SEL", "a,b"), *ROWS], "no column 'lamax_db'"),
        ([HEADER.replace("slant (ft)", "x1"), *ROWS], "no column 'slant_m'"),
        ([HEADER.replace(" (ft)", ""), *ROWS], "--set monitors.events.unit="),
        ([HEADER.replace("lat,lon", "lon,lat"), *ROWS], "swapped"),
        ([HEADER, *(row.replace(",2200", ",900") for row in ROWS)], "no possible height"),
        ([HEADER, *(row.replace("b738", "ZZZZ") for row in ROWS)], "ZZZZ (12)"),
        (["lat,lon,type,sel,flight", "50,10.06,B738,90,KLM1"], "--track"),
    ],
)
def test_bad_events_get_one_clear_message(compared, lines, words):
    finished = compared(lines)
    assert finished.status == 2 and "events.csv" in finished.err and words in finished.err
