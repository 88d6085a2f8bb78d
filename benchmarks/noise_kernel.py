"""The noise kernel's speed beside phonometry's, its gain from two cores and from skipping, and its memory.

phonometry needs Python 3.13, so it runs in an environment of its own:

    python3.13 -m venv .venv-phonometry && .venv-phonometry/bin/pip install phonometry==3.3.0
    python benchmarks/noise_kernel.py

That folder is found by itself; `--peer-python` names any other. Without one, the NumPy twin stands in.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numba
import numpy as np
from studies import EUROSTAT, joint_problem, study_of

from quietclimb.altitude.noise import equations, segments, twin
from quietclimb.altitude.noise.model import NoiseModel, awakenings, extra_awakenings, lamax_db, sel_db
from quietclimb.altitude.noise.receivers import Receivers
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.data.grid import Grid
from quietclimb.data.readers.anp.find import find_aircraft
from quietclimb.data.trajectory import BANK, COLUMNS, DISTANCE, GROUND_SPEED, HEIGHT, THRUST, Flights, X, Y
from quietclimb.data.units import G0

HERE = Path(__file__).resolve().parent


def departures(count: int) -> Flights:
    """A 737's climb to 6,000 ft over 50 km, with two turns of seeded random sizes."""
    distance = np.arange(0, 50_001, 100.0)
    knots = [0, 1800, 3400, 3700, 8000, 17_000, 23_000, 23_400, 50_000]
    speed = np.sqrt(np.interp(distance, knots, np.square([0, 82, 84, 84, 87, 135, 140, 140, 140])))
    turns = np.random.default_rng(0).uniform(-1.8, 1.8, (2, count, 1))
    heading = sum(
        turn * np.clip(distance / 8000 - at, 0, 1) for turn, at in zip(turns, (0.6, 2.5), strict=True)
    )
    nodes = np.zeros((count, len(distance), COLUMNS))
    nodes[..., DISTANCE], nodes[..., GROUND_SPEED] = distance, speed
    nodes[..., HEIGHT] = np.interp(distance, knots, [0, 0, 250, 285, 915, 1250, 1829, 1829, 1829])
    nodes[..., THRUST] = 1e3 * np.interp(distance, knots, [116, 98, 99, 82, 84, 78, 80, 26, 26])
    nodes[..., X], nodes[..., Y] = 100 * np.cos(heading).cumsum(axis=1), 100 * np.sin(heading).cumsum(axis=1)
    nodes[..., BANK] = np.arctan(speed**2 * np.gradient(heading, 100, axis=1) / G0)
    return Flights(nodes, np.full(count, len(distance)))


def square(side: int) -> tuple[Grid, Receivers]:
    """A square of 80 km, with people in every cell."""
    grid = Grid(-25e3, -40e3, 80e3 / side, side, side)
    return grid, Receivers.on_grid(grid, np.full(grid.shape, 100.0))


def best_seconds(work: Callable[[], object], threads: int = 1, repeats: int = 6) -> float:
    """On one core it is CPU time, which other programs disturb least."""
    numba.config.NUMBA_NUM_THREADS = threads
    clock, seconds = time.process_time if threads == 1 else time.perf_counter, []
    for _ in range(repeats):
        start = clock()
        work()
        seconds.append(clock() - start)
    return min(seconds)


def find_peer() -> str | None:
    for python in (HERE.parent / ".venv-phonometry/bin/python", "python3.13", sys.executable):
        found = shutil.which(python)
        if found and subprocess.run([found, "-c", "import phonometry"], capture_output=True).returncode == 0:
            return found
    return None


def run_peer(python: str, model: NoiseModel, rows: np.ndarray, grid: Grid) -> dict[str, np.ndarray]:
    """Hand phonometry the same segments. It takes nodes, so the roll's mean speeds are undone."""
    table, rolling = model.table, rows[:, segments.ROLLING] == 1
    starts = rows[:, [segments.X1, segments.Y1, segments.Z1, segments.THRUST1, segments.SPEED1]]
    end = rows[-1, [segments.X2, segments.Y2, segments.Z2, segments.THRUST2, segments.SPEED2]]
    path = np.vstack([starts, end]) * [1, 1, 1, table.power_per_newton, 1]
    path[: rolling.sum() + 1, 4] = np.linspace(0.01, path[rolling.sum(), 4], rolling.sum() + 1)
    with tempfile.TemporaryDirectory() as folder:
        case, result = Path(folder, "case.npz"), Path(folder, "result.npz")
        np.savez(
            case,
            path=path,
            powers=table.power,
            distances=equations.npd_distances_m(),
            exposure_levels=table.sel_db,
            maximum_levels=table.lamax_db,
            x=grid.x_m,
            y=grid.y_m,
            ground_roll=rolling,
            bank=np.degrees(rows[:, segments.MEAN_BANK]),
        )
        subprocess.run([python, HERE / "noise_peer.py", case, result], check=True)
        with np.load(result) as saved:
            return dict(saved)


def show(what: str, figure: str, remark: str = "") -> None:
    print(f"{what:<44}{figure:>20}   {remark}".rstrip())


def compare_pairs(model: NoiseModel, peer_python: str | None) -> None:
    (grid, receivers), flight, batch = square(160), departures(1), departures(16)
    rows = segments.segment(flight)[0]
    pairs, batch_pairs = (
        len(segments.segment(flights).rows) * len(receivers) / 1e6 for flights in (flight, batch)
    )
    print(f"{len(rows)} segments x {len(receivers):,} receivers")
    peer = run_peer(peer_python, model, rows, grid) if peer_python else None
    if peer is None:
        print("No Python with phonometry was found, so the twin stands in for it. See --help.")
    for metric, kernel, plain in (("SEL", sel_db, twin.sel_db), ("LAmax", lamax_db, twin.lamax_db)):
        baseline, name = pairs / best_seconds(partial(plain, model, flight, receivers), 1, 2), "the twin"
        show(f"{metric}, NumPy twin", f"{baseline:.1f} M pairs/s")
        if peer:
            baseline, name = pairs / float(peer[f"{metric} seconds"]), f"phonometry {peer['version']}"
            ours = kernel(model, flight, receivers)[0]
            difference = np.abs(peer[metric].ravel() - ours)[ours >= 65]
            rms = np.sqrt(np.mean(difference**2))
            agreement = f"above 65 dB it differs by {rms:.3f} dB rms, {difference.max():.2f} at most"
            show(f"{metric}, {name}", f"{baseline:.1f} M pairs/s", agreement)
        one, two = (batch_pairs / best_seconds(partial(kernel, model, batch, receivers), n) for n in (1, 2))
        show(f"{metric}, one core, nothing skipped", f"{one:.0f} M pairs/s", f"{one / baseline:.0f} x {name}")
        show(f"{metric}, two cores, nothing skipped", f"{two:.0f} M pairs/s", f"{two / one:.2f} x one core")


def compare_objectives(model: NoiseModel) -> None:
    (_, receivers), batch, flight = square(160), departures(64), departures(1)
    for kernel, plain in ((extra_awakenings, twin.extra_awakenings), (awakenings, twin.awakenings)):
        slow = best_seconds(partial(plain, model, flight, receivers), 1, 2)
        fast = best_seconds(partial(kernel, model, batch, receivers)) / len(batch)
        show(f"{kernel.__name__}, one core", f"{fast * 1e3:.2f} ms a flight", f"{slow / fast:.0f} x the twin")


def compare_evaluations() -> None:
    """Decoding, flight, rules and noise, for designs near the search's starts. Every one is scored."""
    if not EUROSTAT.exists():
        print(f"A whole evaluation is not timed, as there is no {EUROSTAT}.")
        return
    problem, starts = joint_problem(study_of("schiphol-spijkerboor", EUROSTAT, format=2))
    random, space = np.random.default_rng(0), problem.space
    near = starts[random.integers(len(starts), size=64)]
    x = space.nearest(near + 0.01 * random.normal(size=near.shape) * (space.upper - space.lower))
    scorer = Scorer(problem.scorer.case, extra_awakenings)
    problem, flights = replace(problem, scorer=scorer), problem.encoding.fly(scorer, x[:4])[0]
    slow = best_seconds(partial(twin.extra_awakenings, scorer.model, flights, scorer.residents), 1, 2) / 4
    fast = best_seconds(partial(problem.evaluate, x, np.full(len(x), np.inf))) / len(x)
    remark = f"{slow / fast:.0f} x the twin's noise alone"
    show("a whole evaluation at Schiphol, one core", f"{fast * 1e3:.2f} ms a flight", remark)


def measure_memory(model: NoiseModel) -> None:
    start = time.perf_counter()
    sel_db(model, departures(1), square(1000)[1])
    seconds = time.perf_counter() - start
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    show(
        "a million receivers, with their index",
        f"{seconds:.1f} s",
        f"the whole process peaked at {peak_mb:.0f} MB",
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--peer-python", help="a Python that has phonometry")
    peer_python = parser.parse_args().peer_python or find_peer()
    model = NoiseModel.at(find_aircraft("B738").noise, 1.0, 1.0)
    compare_pairs(model, peer_python)
    compare_objectives(model)
    measure_memory(model)
    compare_evaluations()


if __name__ == "__main__":
    main()
