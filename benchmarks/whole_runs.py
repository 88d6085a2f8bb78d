"""An evaluation inside the search against the NumPy twin; then each example's run, cold and cached.

python benchmarks/whole_runs.py        (needs the Eurostat grid in ../shared/data)
"""

import json
import os
import subprocess
import sys
import tempfile
import time

from studies import EUROSTAT, joint_problem, study_of

from quietclimb.altitude.noise import twin
from quietclimb.altitude.search.moead import moead
from quietclimb.altitude.search.run import search
from quietclimb.data.trajectory import Flights

EXAMPLES = ("schiphol-arnem", "schiphol-spijkerboor", "hong-kong-bekol", "hong-kong-envar")
HEAVY = {
    "numba",
    "scipy",
    "pandas",
    "geopandas",
    "rasterio",
    "pymoo",
    "networkx",
    "matplotlib",
    "openap",
    "smt",
}
PAPER_EVALUATIONS = 50_500


def against_the_twin():
    study = study_of("schiphol-spijkerboor", EUROSTAT)
    problem, starts = joint_problem(study)
    search(problem, moead, budget=500, seed=0, starts=starts)  # compiles
    started = time.perf_counter()
    result = search(problem, moead, budget=PAPER_EVALUATIONS, seed=0, starts=starts)
    search_s = time.perf_counter() - started
    flight = problem.encoding.solution(problem.scorer, result.x[result.front()[-1]]).trajectory
    started = time.perf_counter()
    twin.awakenings(problem.scorer.model, Flights.of([flight]), problem.scorer.residents)
    twin_s, each_s = time.perf_counter() - started, search_s / result.evaluations
    print(f"{result.evaluations} evaluations in {search_s:.0f} s: {1000 * each_s:.2f} ms each")
    print(f"the twin on all populated cells: {1000 * twin_s:.0f} ms, {twin_s / each_s:.0f} times as long")


def command(folder, *arguments):
    """Its seconds, peak megabytes, output, and the heavy libraries that it imported."""
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as log:
        line = [sys.executable, "-X", "importtime", "-m", "quietclimb.pipeline", *arguments]
        environment = {**os.environ, "QUIETCLIMB_CACHE": f"{folder}/cache"}
        process = subprocess.Popen(line, stdout=out, stderr=log, cwd=folder, env=environment)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        out.seek(0), log.seek(0)
        assert process.returncode == 0, log.read()[-500:]
        heavy = HEAVY & {entry.rpartition("|")[2].strip() for entry in log}
        return seconds, usage.ru_maxrss / 1024, out.read(), sorted(heavy) or "nothing heavy"


def whole_runs():
    for example in EXAMPLES:
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes, out, _ = command(folder, "run", example, "--json")
            stages = {name: round(stage["seconds"], 1) for name, stage in json.loads(out)["stages"].items()}
            again_s, _, _, heavy = command(folder, "run", example)
            print(f"{example}: {seconds:.0f} s, {megabytes:.0f} MB, {stages}")
            print(
                f"  report {stages['report'] / seconds:.0%} of it; cached {again_s:.1f} s, importing {heavy}"
            )
    seconds, _, _, heavy = command(".", "--help")
    print(f"--help: {seconds:.2f} s, importing {heavy}")


if __name__ == "__main__":
    if sys.argv[1:] == ["twin"]:
        against_the_twin()
    else:
        # A child's peak memory starts from its parent's, so this process does no heavy work itself.
        subprocess.run([sys.executable, __file__, "twin"], check=True)
        whole_runs()
