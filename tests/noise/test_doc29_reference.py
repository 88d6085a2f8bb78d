"""The published cases of ECAC Doc 29, volume 3, through the same segmentation as any other flight."""

import numpy as np
import pytest
from noise.cases import read_rows, reference_flight, reference_model, reference_receivers

from quietclimb.altitude.noise import equations, model, twin
from quietclimb.altitude.noise.segments import ROLLING, SPEED1, THRUST1, X1, Z1, segment
from quietclimb.data.units import LBF

CASES = [aircraft + route for aircraft in ("JETF", "JETW", "PROP") for route in ("DC", "DS")]
EVERY_BEND = 1e-4


def errors_db(shared, file, level_of):
    """Ours minus the file's last column, for all its departures."""
    errors = []
    for case in CASES:
        rows = [row for row in read_rows(shared / "doc29/noise" / file) if row[0] == case]
        receivers = reference_receivers(shared, [row[1] for row in rows])
        levels = level_of(case, reference_model(shared, case[:4]), receivers)
        errors.extend(levels - [float(row[-1]) for row in rows])
    assert len(errors) == 48
    print(f"{file}: largest difference {np.abs(errors).max():.3f} dB")
    return np.abs(errors)


@pytest.mark.parametrize("step_m", [None, 170], ids=["fixed points", "close nodes"])
@pytest.mark.parametrize("code", [twin, model], ids=["twin", "kernel"])
def test_the_48_published_levels(shared, code, step_m):
    def level_of(case, noise, receivers):
        return code.sel_db(noise, reference_flight(shared, case, step_m), receivers)[0]

    assert errors_db(shared, "expected_sel.csv", level_of).max() < 0.05


@pytest.mark.parametrize(("file", "peak"), [("expected_sel.csv", False), ("lamax_two_peers.csv", True)])
def test_levels_with_every_bend_kept(shared, file, peak):
    def level_of(case, noise, receivers):
        return twin.event_db(noise, segment(reference_flight(shared, case), EVERY_BEND)[0], receivers, peak)

    assert errors_db(shared, file, level_of).max() < 0.02


@pytest.mark.parametrize("code", [twin, model], ids=["twin", "kernel"])
def test_lamax_agrees_with_phonometry(shared, code):
    def level_of(case, noise, receivers):
        return code.lamax_db(noise, reference_flight(shared, case), receivers)[0]

    assert errors_db(shared, "lamax_two_peers.csv", level_of).max() < 0.1


def test_the_143_published_segment_levels(shared):
    errors = []
    for case, receptor, number, *_, level in read_rows(shared / "doc29/noise/expected_segments.csv"):
        row = segment(reference_flight(shared, case), EVERY_BEND)[0][int(number) - 1]
        at = reference_receivers(shared, [receptor])
        points = np.array([at.x_m, at.y_m, at.height_m])
        errors.append(twin.segment_db(reference_model(shared, case[:4]), row, points)[0] - float(level))
    print(f"segments: largest difference {np.abs(errors).max():.3f} dB")
    assert len(errors) == 143
    assert np.abs(errors).max() < 0.2


@pytest.mark.parametrize("case", CASES)
def test_segments_start_at_the_derived_nodes(shared, case):
    nodes = read_rows(shared / "doc29/noise/derived_path_nodes.csv")
    expected = np.array([row[2:] for row in nodes if row[0] == case][:-1], float)
    rows = segment(reference_flight(shared, case), EVERY_BEND)[0]
    airborne = expected[:, 5] == 0
    assert rows[:, X1 : Z1 + 1] == pytest.approx(expected[:, :3], abs=0.01)
    assert rows[airborne, SPEED1] == pytest.approx(expected[airborne, 3], abs=0.001)
    assert rows[:, THRUST1] / LBF == pytest.approx(expected[:, 4], rel=1e-3)
    assert rows[:, ROLLING].tolist() == expected[:, 5].tolist()


def test_check_values_of_the_corrections():
    level, astern = np.array(0.0), np.array(np.pi)
    assert equations.installation_db("wing", level) == pytest.approx(-1.49354, abs=1e-5)
    assert equations.installation_db("fuselage", level) == pytest.approx(-3.000032, abs=1e-5)
    assert equations.start_of_roll_db("wing", astern) == pytest.approx(-13.4791, abs=1e-4)
    assert equations.start_of_roll_db("propeller", astern) == pytest.approx(-10.1354, abs=1e-4)
    assert equations.impedance_db(1, 1) == pytest.approx(0.0741, abs=1e-4)
