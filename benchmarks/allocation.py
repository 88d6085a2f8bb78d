"""`quietclimb allocate` on both examples, and what its short cuts save.

python benchmarks/allocation.py [POPULATION_FILE]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.altitude.problems.allocation.problem import FleetModel
from quietclimb.altitude.problems.refine import joint_encoding
from quietclimb.data.scenario.load import load_scenario
from quietclimb.data.scenario.stages import RefineSettings
from quietclimb.pipeline.cache.store import Cache
from quietclimb.pipeline.runner import Runner
from quietclimb.pipeline.studies.allocation.study import FleetStudy
from quietclimb.pipeline.studies.commands import carry_out

PAPER_HOURS = {"rotterdam-woody": 4.31, "schiphol-lunix": 12.06}  # with three objectives, on a Core i5
DESIGNS = 40


def whole_run(study):
    start = time.perf_counter()
    summary = carry_out("allocate", study, None).summary
    seconds = time.perf_counter() - start
    by_id = {one["id"]: one for one in summary["solutions"]}
    sid, best, balanced = by_id["sid"], by_id[summary["recommended"]], by_id.get(summary["balanced"])
    annoyed, fuel = (100 * (best[name] / sid[name] - 1) for name in ("annoyed", "fuel_kg"))
    hours = PAPER_HOURS[study.scenario.source]
    print(
        f"{study.scenario.source}: {seconds:.0f} s (the paper: {hours} h, {3600 * hours / seconds:.0f}x), "
        f"{summary['stages']['allocate']['evaluations']:,} flights\n"
        f"  recommended: annoyed {annoyed:+.1f} %, fuel {fuel:+.1f} %; "
        f"balanced: routes up to {balanced['separation_m'] / 1000 if balanced else 0:.1f} km apart"
    )


def short_cuts(study):
    """The cost of scoring a design in full, as the search does, and when only its allocation is new."""
    tracks, shaping = [route.track for route in study.surface], RefineSettings(profile="nadp", turns=3)
    encodings = [
        joint_encoding(t.mission, study.climb, study.initial, tracks, None, shaping) for t in study.fleet
    ]
    model, climb = (
        FleetModel(study.case, study.fleet, encodings, study.climb),
        standard_profile(study.mission, "nadp2"),
    )
    random, space = np.random.default_rng(1), model.space
    routes = model.encoding.vectors([(tracks[0], climb), (tracks[-1], climb)]).ravel()
    designs = space.sample(DESIGNS, random)
    designs[:, : len(routes)] = routes * random.normal(1, 0.003, (DESIGNS, len(routes)))
    designs, anything = space.nearest(designs), np.full(DESIGNS, np.inf)

    def timed(function):
        start = time.process_time()
        return function(), 1000 * (time.process_time() - start) / DESIGNS

    warm_up = model.alone(routes.reshape(2, -1))[:1]
    model.scores(warm_up, anything[:1], 3)
    model.plan(warm_up[0])
    quick, new_ms = timed(lambda: model.scores(designs, anything, 3).objectives[:, 0])
    full, full_ms = timed(lambda: [model.plan(design).annoyed for design in designs])
    designs[:, model.allocation_columns] = space.sample(DESIGNS, random)[:, model.allocation_columns]
    _, reused_ms = timed(lambda: model.scores(designs, anything, 3))
    print(
        f"  CPU for a design: {full_ms:.1f} ms in full, {new_ms:.1f} ms in the search "
        f"({full_ms / new_ms:.0f}x, annoyed within {100 * np.abs(quick / full - 1).max():.1f} %), "
        f"{reused_ms:.2f} ms for a new allocation ({full_ms / reused_ms:.0f}x)"
    )


if __name__ == "__main__":
    overrides = {"population.files": [{"path": str(Path(path).absolute())} for path in sys.argv[1:]]}
    for example in PAPER_HOURS:
        with tempfile.TemporaryDirectory() as folder:
            study = FleetStudy(load_scenario(example, overrides), Runner(Cache(Path(folder))))
            whole_run(study)
            short_cuts(study)
