"""A batch on two single-core Dask workers against one, from empty caches, on loopback.

python benchmarks/batch_scaling.py [--cases N] [--evaluations N]

The client and the scheduler have no core of their own on a machine with two, and their time counts.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from distributed import Client

BATCH = [sys.executable, "-m", "quietclimb.pipeline", "batch"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def write_study(path, cases, evaluations):
    """Every case has its own weather, so they share only the field and the aircraft."""
    weather = ", ".join(f"{{ temperature_c = {10 + number / 2} }}" for number in range(cases))
    path.write_text(
        f'format = 1\nscenario = "schiphol-arnem"\nset.refine.evaluations = {evaluations}\n'
        f"matrix.weather = [{weather}]\n",
        encoding="utf-8",
    )
    return path


def own_folder(folder):
    folder.mkdir(parents=True)
    places = {"QUIETCLIMB_CACHE": str(folder / "cache"), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    return {"cwd": folder, "env": {**os.environ, **places, "DASK_LOGGING__DISTRIBUTED": "critical"}}


def run_batch(study, folder, *options):
    """The seconds that it took, and each case's recommended route."""
    start = time.perf_counter()
    done = subprocess.run([*BATCH, study, "--json", *options], capture_output=True, **own_folder(folder))
    if done.returncode:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - start, [case["recommended"] for case in json.loads(done.stdout)["cases"]]


def on_cluster(study, folder, worker_count):
    with ExitStack() as running:

        def dask(name, *arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", announced, *LOOPBACK]
            process = running.enter_context(subprocess.Popen(command, **own_folder(folder / name)))
            running.callback(process.kill)
            return process

        announced = str(folder / "scheduler.json")
        dask("scheduler", "scheduler", "--port", "0")
        for number in range(worker_count):
            worker = dask(f"worker-{number}", "worker", "--nthreads", "1", "--no-nanny")
            if hasattr(os, "sched_setaffinity"):
                cores = sorted(os.sched_getaffinity(0))
                os.sched_setaffinity(worker.pid, {cores[number % len(cores)]})
        with Client(scheduler_file=announced) as client:
            client.wait_for_workers(worker_count, timeout=120)
            address = client.scheduler.address
        return run_batch(study, folder / "client", "--scheduler", address)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=12)
    parser.add_argument("--evaluations", type=int, default=40_000)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_batch(write_study(folder / "compile.toml", 1, 200), folder / "compile")
        study = write_study(folder / "study.toml", given.cases, given.evaluations)
        (one_s, one), (two_s, two) = (on_cluster(study, folder / str(count), count) for count in (1, 2))
    print(f"{given.cases} cases of schiphol-arnem, {given.evaluations:,} evaluations each")
    print(f"{'workers':>7} {'seconds':>8} {'speed-up':>9}")
    for count, seconds in ((1, one_s), (2, two_s)):
        print(f"{count:>7} {seconds:>8.1f} {one_s / seconds:>9.2f}")
    print(f"The results are {'the same' if one == two else 'DIFFERENT'}.")


if __name__ == "__main__":
    main()
