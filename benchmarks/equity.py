"""The two equity examples from an empty cache, and the shared search against CMA-ES on minimax alone.

python benchmarks/equity.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.altitude.problems.equity.design import places_problem
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.altitude.search.single import best_row, minimise
from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.cache.store import Cache
from quietclimb.pipeline.runner import Runner
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study


def minimax_alone(study, summary):
    """The least worst excess that CMA-ES finds with as many flights, given each place's own best for free."""
    scenario, routes = study.scenario, [route.track for route in study.surface]
    settings = scenario.refine, scenario.cost, scenario.equity
    problem = places_problem(Scorer(study.case), study.climb, study.initial, routes, None, *settings)
    best = np.array([place["best"] for place in summary["solutions"][0]["places"]])

    def goal(objectives):
        return (objectives[:, :-1] - best).max(axis=1), np.zeros(len(objectives))

    starts = problem.vectors([(routes[0], standard_profile(study.mission, "nadp1"))])
    budget = summary["stages"]["equity"]["evaluations"]
    found = minimise(problem, goal, budget=budget, seed=scenario.seed, starts=starts)
    return goal(found.objectives[[best_row(found, goal)]])[0][0]


def main():
    print(f"{'':40}{'seconds':>8}{'flights':>9}{'routes':>7}{'worst excess':>14}")
    for example in ("equity-five-sites", "annoyance-by-hour"):
        with tempfile.TemporaryDirectory() as folder:
            study, start = Study(load_scenario(example), Runner(Cache(Path(folder)))), time.perf_counter()
            summary = carry_out("equity", study, None).summary
        seconds, flights = time.perf_counter() - start, summary["stages"]["equity"]["evaluations"]
        worst = next(one["worst_excess"] for one in summary["solutions"] if one["method"] == "minimax")
        print(f"{example:40}{seconds:8.0f}{flights:9,}{len(summary['solutions']):7}{worst:14.2f}")
        if summary["equity"]["measure"] == "lamax":
            start = time.perf_counter()
            worst, seconds = minimax_alone(study, summary), time.perf_counter() - start
            print(f"{'  CMA-ES, minimax alone':40}{seconds:8.0f}{flights:9,}{1:7}{worst:14.2f}")


if __name__ == "__main__":
    main()
