"""How far seeds agree on the recommended route, what ten times the budget finds, and the gain of a second
core.

python benchmarks/seeds.py seeds|tenfold|cores [CASE...]        (needs the files in ../shared/data)
"""

import multiprocessing
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numba
from studies import CASES, study_of

from quietclimb.altitude.problems.solution import recommend

SEEDS, REPEATS = range(1, 11), 3


def noise(case, **overrides):
    study = study_of(*CASES[case], **overrides)
    return recommend(study.refine.solutions, study.reference[0]).noise


def seeds(case):
    found = [noise(case, seed=seed) for seed in SEEDS]
    listed = " ".join(f"{one:.0f}" for one in found)
    return f"{max(found) / min(found) - 1:.1%} apart: {listed}"


def tenfold(case):
    budget = 10 * study_of(*CASES[case]).scenario.refine.evaluations
    return f"{noise(case, **{'refine.evaluations': budget}):.0f} with {budget:,} evaluations"


def refine_s(case, threads, **overrides):
    numba.config.NUMBA_NUM_THREADS = threads
    study = study_of(*CASES[case], **overrides)
    study.runner.forced = ["refine"]
    _ = study.altitude
    started = time.perf_counter()
    found = [one.noise for one in study.refine.solutions]
    return time.perf_counter() - started, found


def warm_refine_s(case, threads):
    refine_s(case, threads, **{"refine.evaluations": 1000})  # loads the kernels
    return refine_s(case, threads)


def cores(case):
    """Medians of runs taken in turn. Two separate processes show what the second core is worth at best."""
    warm_refine_s(case, 2)
    runs = [[refine_s(case, threads) for threads in (1, 2)] for _ in range(REPEATS)]
    one_s, two_s = (statistics.median(pair[cores][0] for pair in runs) for cores in (0, 1))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        both_s = statistics.mean(seconds for seconds, _ in pool.map(warm_refine_s, [case] * 2, [1] * 2))
    same = "the same routes" if all(one[1] == two[1] for one, two in runs) else "OTHER ROUTES"
    each = ", ".join(f"{one[0] / two[0]:.2f}" for one, two in runs)
    return (
        f"{one_s:.1f} s on one core, {two_s:.1f} s on two: {one_s / two_s:.2f} times ({each}), {same}. "
        f"Two separate runs at once: {2 * one_s / both_s:.2f} times"
    )


if __name__ == "__main__":
    measure = {"seeds": seeds, "tenfold": tenfold, "cores": cores}[sys.argv[1]]
    for name in sys.argv[2:] or CASES:
        print(f"{name:12}{measure(name)}", flush=True)
