"""`[arrivals]`: its sources, and a study of one route among them."""

import csv
import io

import numpy as np
import pytest
from brute_force import arrival, conflict, departure, rows
from made_up import write_scenario

from quietclimb.data.errors import InputError, NoRouteError
from quietclimb.data.scenario.load import load_scenario
from quietclimb.data.units import FT, NM
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study

WAYPOINTS = (
    "fix,lat,lon,min_altitude_ft,max_altitude_ft\nNORTH,50.3,10.13,{0},{1}\nSOUTH,49.7,10.13,{0},{1}\n"
)
KENNEDY = {
    "runway": {"airport": "KJFK", "name": "31L", "lat": 40.6279, "lon": -73.7716, "end_lat": 40.6484}
    | {"end_lon": -73.8167, "elevation_ft": 13}
}


def study_of(folder, arrivals, **overrides):
    path = write_scenario(folder, f"[arrivals]\n{arrivals}\n")
    return Study(load_scenario(path, {"format": 2, **overrides}))


def test_a_route_is_published_and_flown_under_a_star(tmp_path):
    (tmp_path / "star.csv").write_text(WAYPOINTS.format(4000, 9000))
    study = study_of(tmp_path, 'files = ["star.csv"]', **{"exit.lon": 10.5})
    outcome, out = carry_out("run", study, tmp_path / "out"), tmp_path / "out"
    route = next(one for one in outcome.summary["solutions"] if one["id"] == outcome.summary["recommended"])
    assert [one["max_altitude_ft"] for one in route["procedure"]["altitude_limits"]] == [3000]
    assert "- 03000" in (out / "arinc424.txt").read_text()
    assert "at or below 3,000" in (out / "report.html").read_text()
    flight = out / "trajectories" / f"{route['id']}.csv"
    level = [
        float(row["distance_m"]) for row in rows(flight) if abs(float(row["altitude_m"]) - 3000 * FT) < 0.1
    ]
    assert max(level) - min(level) > NM
    climbs = study.departure.traffic.climbs
    band = departure(
        "ours",
        flight,
        rows(out / "legs.csv"),
        study.frame,
        study.located.runway,
        climbs.lift_off_m,
        climbs.steepest,
    )
    assert not any(conflict(band, arrival(one)) for one in study.arrivals[0])
    assert "separation" in [one["rule"] for one in outcome.summary["solutions"][0]["violations"]]


def test_traffic_that_cannot_be_passed_is_named_with_the_place(tmp_path):
    (tmp_path / "wall.csv").write_text(WAYPOINTS.format(1000, 20_000))
    with pytest.raises(NoRouteError, match=r"of the arrival wall at (49|50)\.\d+, 10\.1"):
        carry_out("refine", study_of(tmp_path, 'files = ["wall.csv"]', **{"refine.evaluations": 200}), None)


def test_kennedys_coded_arrivals_keep_their_published_altitudes(tmp_path, shared):
    files = f"files = ['{shared / 'procedures' / 'cifp_kjfk.txt'}']"
    bands = {
        band.name: band.points
        for band in study_of(tmp_path, f'runways = ["4r"]\n{files}', **KENNEDY).arrivals[0]
    }
    assert {"the final to 04R", "the arrival CAMRN4", "the arrival LENDY6"} <= set(bands)
    assert all((points[:, 3] <= points[:, 4]).all() for points in bands.values())
    assert bands["the arrival PARCH3"][-1, 3] > 3000 * FT, "it ends over the airport, and has yet to go round"
    with pytest.raises(InputError, match=r"Add arrivals\.runways"):
        _ = study_of(tmp_path, files, **KENNEDY).arrivals


def test_flown_landings_become_one_band_that_holds_them_all(tmp_path):
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["callsign", "timestamp", "lat", "lon", "altitude"])
    for number, (aside, slope) in enumerate([(-0.01, 0.045), (0.0, 0.052), (0.012, 0.06)]):
        for time_s in range(0, 401, 5):
            to_go_m = 80.0 * (400 - time_s)
            position = 50.0 + aside * to_go_m / 32_000, 10.0 - to_go_m / 71_700
            writer.writerow(
                [f"AB{number}", 1.7e9 + 1000 * number + time_s, *position, 300 + slope * to_go_m / FT]
            )
    (tmp_path / "landings.csv").write_text(text.getvalue())
    (band,), _ = study_of(tmp_path, 'files = ["landings.csv"]').arrivals
    _, _, _, low_m, high_m, width_m = band.points[np.abs(band.points[:, 2] - 20_000).argmin()]
    assert (low_m, high_m) == pytest.approx((91 + 900, 91 + 1200), abs=30)
    assert 700 < width_m < 900


def test_the_landing_of_a_long_flight_is_found_and_a_departure_is_none(tmp_path):
    def write(times_s):
        lines = ["time,lat,lon,altitude"]
        for time_s, to_go_s in zip(range(0, 15_000, 20), times_s, strict=True):
            lines.append(f"{time_s},50,{10 - 80 * to_go_s / 71_700},{min(300 + 13.7 * to_go_s, 30_000)}")
        (tmp_path / "flight.csv").write_text("\n".join(lines))

    write(range(14_980, -1, -20))
    (band,), _ = study_of(tmp_path, 'files = ["flight.csv"]').arrivals
    assert band.points[-11, 3] == pytest.approx(91 + 522, abs=30)
    write(range(0, 15_000, 20))
    with pytest.raises(InputError, match="no flight in it descends"):
        _ = study_of(tmp_path, 'files = ["flight.csv"]').arrivals


@pytest.mark.parametrize(
    ("arrivals", "overrides", "message"),
    [
        ('runways = ["27"]', {"format": 1}, 'set rules.criteria to "rnp1"'),
        ('runways = ["27"]', {}, "set runway.airport"),
        ('runways = ["18"]', KENNEDY, "arrivals.runways: KJFK .* has no runway '18'. Its runways are 04L"),
        ("", {}, "names no traffic"),
        ('files = ["gone.csv"]', {}, "gone.csv"),
    ],
)
def test_a_slip_gets_one_message(tmp_path, arrivals, overrides, message):
    with pytest.raises(InputError, match=message):
        _ = study_of(tmp_path, arrivals, **overrides).arrivals
