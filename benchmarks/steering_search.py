"""The compiled steering search against networkx on the same lattice, and the memory that ENVAR takes.

python benchmarks/steering_search.py
"""

import multiprocessing
import resource
import sys
import time

import numpy as np
import shapely

from quietclimb.data.features import Fix, Zone
from quietclimb.data.scenario.load import load_scenario
from quietclimb.pipeline.study import Study
from quietclimb.planners import steering
from quietclimb.planners.graph import steering_twin
from quietclimb.planners.graph.query import PlannerQuery
from quietclimb.planners.routing import plan_routes
from quietclimb.planners.scenes import scene


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def random_lattice(seed):
    random = np.random.default_rng(seed)
    places = random.uniform((9e3, -9e3), (26e3, 9e3), (11, 2))
    problem = scene(
        Fix("EXIT", 30e3, 4e3),
        towns=[(*at, 30_000) for at in places[3:]],
        zones=[Zone("Z", shapely.Point(at).buffer(1200)) for at in places[:3]],
        margin_m=10e3,
    )
    query = PlannerQuery(steering.pastar_steering, "", problem, 1.0, problem.field.potential, None)
    return steering.steering_lattice(query.first_request)


def against_networkx():
    print("seed  states   edges      cost m  compiled s  networkx: graph s  A* s   whole  A* alone")
    steering.steer(random_lattice(0))  # compiles
    for seed in range(3):
        lattice = random_lattice(seed)
        course, heuristic_s = timed(steering.course_of, lattice)
        found, search_s = timed(steering.search, lattice, course)
        graph, graph_s = timed(steering_twin.graph_of, lattice, course)
        cost, twin_s = timed(steering_twin.least_cost, lattice, course, graph)
        assert abs(cost - found.cost) < 1e-6 * cost
        whole = (heuristic_s + graph_s + twin_s) / (heuristic_s + search_s)  # both need the heuristic
        print(
            f"{seed:4}  {len(graph):6}  {graph.number_of_edges():7}  {cost:9.0f}"
            f"  {heuristic_s + search_s:10.3f}  {graph_s:17.1f}  {twin_s:4.2f}"
            f"  {whole:5.0f}x  {twin_s / search_s:7.0f}x"
        )


def envar():
    study = Study(load_scenario("hong-kong-envar"))
    inputs = study.field, study.departure, study.climb, study.initial, (1.0, 0.3, 3.0)
    routes, seconds = timed(plan_routes, steering.pastar_steering, "pastar-steering", *inputs)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"ENVAR, {routes[0].track.length_m / 1852:.0f} NM on {study.grid.columns} x {study.grid.rows} cells, "
        f"three weights: {seconds:.1f} s, and {peak_mb:.0f} MB for the whole process"
    )


if __name__ == "__main__":
    process = multiprocessing.get_context("spawn").Process(target=envar)  # its own peak memory
    process.start()
    process.join()
    against_networkx()
