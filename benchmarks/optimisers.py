"""MOEA/D against NSGA-II on the joint design problem.

python benchmarks/optimisers.py [SEEDS]        (needs the population files in ../shared/data)
"""

import sys

import moocore
import numpy as np
from studies import EUROSTAT, joint_problem, study_of

from quietclimb.altitude.search.moead import moead
from quietclimb.altitude.search.nsga2 import nsga2
from quietclimb.altitude.search.run import search

EXAMPLES = ("schiphol-arnem", "schiphol-spijkerboor")
EVALUATIONS = 7200


def hypervolumes(example, seeds):
    """Of the objectives over the SID's, up to 1.1 times its fuel and its own awakenings."""
    study = study_of(example, EUROSTAT, format=1)
    problem, starts = joint_problem(study)
    sid = study.reference[0]
    for optimiser in (moead, nsga2):
        results = [search(problem, optimiser, budget=EVALUATIONS, seed=seed, starts=starts) for seed in seeds]
        fronts = [result.objectives[result.front()] / (sid.fuel_kg, sid.noise) for result in results]
        volumes = [moocore.hypervolume(front, ref=(1.1, 1.0)) for front in fronts]
        spent = np.mean([result.evaluations for result in results])
        print(
            f"{example:22}{optimiser.__name__:7}{np.mean(volumes):.4f} +- {np.std(volumes):.4f} {spent:.0f}"
        )


if __name__ == "__main__":
    seeds = range(1, 1 + int(sys.argv[1]) if len(sys.argv) > 1 else 11)
    print(f"Hypervolume over {len(seeds)} seeds, with the mean evaluations")
    for example in EXAMPLES:
        hypervolumes(example, seeds)
