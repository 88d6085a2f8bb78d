"""Pairs of routes that are already flown, shared in the ways most likely to pay. They cost no flight."""

from itertools import permutations

import numpy as np

from ....data.arrays import Floats, Ints
from ....data.track import Tracks, advance
from .plans import ANNOYED, FUEL
from .problem import FleetModel

_LOUD_BELOW_M = 1200.0  # about where a departure stops reaching 65 dB on the ground
_NICHE_M = 1000.0
_FUEL_WEIGHT = 3.0  # in ranking routes, 1 % of fuel counts as much as this many per cent of annoyance


def varied_rows(model: FleetModel, routes: Floats, objectives: Floats, count: int) -> Ints:
    """The best route through each square kilometre at the end of the loud stretch, the best first."""
    tracks, _ = model.encoding.decode(routes)
    loud_m = float(np.interp(_LOUD_BELOW_M, model.climb.height_m, model.climb.distance_m))
    niche = _positions(tracks, loud_m) // _NICHE_M
    order = np.argsort(np.log1p(objectives[:, ANNOYED]) + _FUEL_WEIGHT * np.log(objectives[:, FUEL]))
    return order[np.sort(np.unique(niche[order], axis=0, return_index=True)[1])][:count]


def _positions(tracks: Tracks, distance_m: float) -> Floats:
    start, left_m = tracks.start, np.full(len(tracks), distance_m)
    at = tuple(np.full(len(tracks), value) for value in (start.x_m, start.y_m, start.heading_rad))
    for length_m, curvature in zip(tracks.length_m.T, tracks.curvature.T, strict=True):
        flown_m = np.minimum(left_m, length_m)
        at, left_m = advance(at[0], at[1], at[2], flown_m, curvature), left_m - flown_m
    return np.column_stack(at[:2])


def likely_allocations(model: FleetModel) -> Floats:
    """Rows of route B's flights: just under half of them all, each type alone, and each period alone.

    The half is taken evenly, and from the heaviest types first. Under half, B's own people add nothing to
    the concentration.
    """
    totals = model.totals
    has_flights, minority = totals > 0, (totals.sum() - 1) // 2
    counts = totals[has_flights]
    evenly = np.diff(np.floor(np.cumsum(counts) * minority / counts.sum()), prepend=0)
    types, periods = np.nonzero(has_flights)
    order = np.argsort([-model.fleet[number].mission.mass_kg for number in types.tolist()], kind="stable")
    heaviest = np.zeros(len(counts))
    heaviest[order] = np.diff(np.minimum(np.cumsum(counts[order]), minority), prepend=0)
    apart = [counts * (group == one) for group in (types, periods) for one in np.unique(group)]
    rows = np.unique([evenly, heaviest, *apart], axis=0)
    return np.asarray(rows[rows.any(axis=1) & (rows != counts).any(axis=1)])


def pairings(model: FleetModel, routes: Floats, most: int) -> Floats:
    """Designs: each route alone, then pairs on each likely allocation, the earliest routes' first."""
    pairs = sorted(permutations(range(len(routes)), 2), key=max)
    allocations = likely_allocations(model)
    shared = [np.r_[routes[a], routes[b], flights] for a, b in pairs for flights in allocations][:most]
    return np.vstack([model.alone(routes), *shared])
