"""`quietclimb airport`: its gains, what separation costs, its time, and a brute-force check of every result.

python benchmarks/airport.py [check] [layouts] [example] [without_arrivals] [in_the_way] [kennedy] [scaling]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from studies import EUROSTAT, study_of

from quietclimb.data.scenario.load import load_scenario
from quietclimb.data.track import Tracks
from quietclimb.pipeline.cache.store import Cache
from quietclimb.pipeline.runner import Runner
from quietclimb.pipeline.studies.airport.study import departure_studies
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study
from quietclimb.planners.criteria.design import Criteria

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from brute_force import airport_conflicts
from layouts import write_layout

KENNEDY = Path(__file__).with_name("kennedy-airport.toml")


def measure(label, scenario):
    """From an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        study, out = Study(scenario, Runner(Cache(Path(folder) / "cache"))), Path(folder) / "out"
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        summary = carry_out("airport", study, out).summary
        wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
        conflicts = airport_conflicts(out, departure_studies(study))
    limits = sum(len(one["planned"]["procedure"]["altitude_limits"]) for one in summary["departures"])
    print(
        f"{label}: {wall_s:.0f} s ({cpu_s:.0f} s of CPU), {len(summary['crossings'])} crossings, "
        f"{limits} altitude limits; conflicts by brute force: {conflicts or 'none'}"
    )
    for name, totals in summary["totals"].items():
        if totals:
            base = summary["totals"]["published"] or totals
            figures = (
                f"{key} {totals[key]:,.0f} ({totals[key] / base[key] - 1:+.1%})"
                for key in ("highly_annoyed", "fuel_kg")
            )
            print(
                f"  {name}: {', '.join(figures)}",
                f"conflicts {totals['conflicts']}" if name == "alone" else "",
                flush=True,
            )


def schiphol():
    return load_scenario(
        "schiphol-airport", {"population.files": [str(EUROSTAT)]} if EUROSTAT.exists() else {}
    )


def example():
    measure("schiphol-airport", schiphol())


def without_arrivals():
    measure("schiphol-airport without arrivals", schiphol().model_copy(update={"arrivals": None}))


def kennedy():
    measure("Kennedy", load_scenario(KENNEDY, {"refine.evaluations": 8000}))


def in_the_way():
    """One route whose SID crosses the final at its level, designed without and with those landings."""
    for landings in ({}, {"arrivals.runways": ["36R"]}):
        study = study_of("schiphol-lunix", EUROSTAT, **{"refine.evaluations": 16_000}, **landings)
        found = carry_out("refine", study, None).findings
        route, sid = found.recommended, found.reference
        print(
            f"LUNIX {'with' if landings else 'without'} landings on 36R: extra awakenings "
            f"{route.noise / sid.noise - 1:+.1%}, "
            f"fuel {route.comparable_fuel_kg / sid.comparable_fuel_kg - 1:+.1%}"
        )


def made_up(label, seed, routes, evaluations, criteria="rnp1"):
    with tempfile.TemporaryDirectory() as folder:
        path = write_layout(Path(folder), seed, routes, evaluations)
        measure(label, load_scenario(path, {"rules.criteria": criteria}))


def layouts():
    for seed in range(1, 7):
        criteria = "rnp1" if seed % 2 else "rnav1"
        made_up(f"layout {seed}, {criteria}", seed, 3 + seed % 3, 2000, criteria)


def scaling():
    for routes in (3, 6, 12):
        made_up(f"{routes} routes", 0, routes, 8000)


def check():
    """What the separation check adds to the design of one track, among Kennedy's arrivals."""
    study = Study(load_scenario(KENNEDY))
    tracks = Tracks.of([study.reference[0].track] * 2000)
    for label, departure in (("without", replace(study.departure, traffic=None)), ("with", study.departure)):
        criteria = Criteria(study.field, departure)
        criteria.design(tracks)
        started = time.process_time()
        criteria.design(tracks)
        print(f"a design {label} arrivals: {1e6 * (time.process_time() - started) / len(tracks):.0f} us")


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (check, layouts, example, without_arrivals, in_the_way, kennedy, scaling)
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
