"""A planner plug-in: a probabilistic roadmap.

quietclimb run hong-kong-bekol --planner my_planner.py:plan
"""

import math

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from quietclimb.planners.protocol import PlanRequest


def plan(request: PlanRequest) -> np.ndarray:
    """(x, y) rows from the start to the goal. quietclimb fits the turns and sees to the climb."""
    x_m, y_m = request.grid.centres()
    free = np.column_stack([x_m[~request.blocked], y_m[~request.blocked]])
    scattered = np.random.default_rng(0).permutation(free)[:1200]
    points = np.vstack([request.start_xy, request.goal, scattered])

    roads = nx.empty_graph(len(points))
    _, nearest = KDTree(points).query(points, k=min(14, len(points)))
    pairs = np.array([(a, b) for a, row in enumerate(nearest) for b in row if a < b])
    along = np.linspace(points[pairs[:, 0]], points[pairs[:, 1]], 6)
    prices = request.grid.sample(request.cost, along[..., 0], along[..., 1]).mean(axis=0)
    for (a, b), price in zip(pairs, prices, strict=True):
        if request.is_clear(points[a], points[b]) and request.is_clear(points[b], points[a]):
            roads.add_edge(a, b, weight=price * math.dist(points[a], points[b]))

    if not nx.has_path(roads, 0, 1):
        raise request.no_route()
    return points[nx.dijkstra_path(roads, 0, 1)]
