"""Separation checked the slow way: every pair of points, 100 m apart, on bands rebuilt from the output files.

It follows docs/separation.md and shares no code with `planners/separation`.
"""

import csv
import json
import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

FT, NM = 0.3048, 1852.0
STEP_M = 100.0


@dataclass
class Dense:
    name: str
    xy: np.ndarray
    along: np.ndarray  # from brake release; for an arrival, to the threshold
    low: np.ndarray
    high: np.ndarray
    width: np.ndarray | float = 0.0
    runway: str = ""
    runway_m: float = 0.0
    straight_m: float = 0.0


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def flown(path, frame):
    """Distances, positions and altitudes."""
    table = {
        key: np.array([float(row[key]) for row in rows(path)])
        for key in ("distance_m", "lat", "lon", "altitude_m")
    }
    along = np.append(np.arange(0.0, table["distance_m"][-1], STEP_M), table["distance_m"][-1])
    x, y, altitude = (
        np.interp(along, table["distance_m"], values)
        for values in (*frame.to_local(table["lat"], table["lon"]), table["altitude_m"])
    )
    return along, np.column_stack([x, y]), altitude


def departure(name, trajectory, legs, frame, runway, lift_off_m, steepest):
    """The band that a coding table gives, along one flight's path. The flight must lie within it."""
    along, xy, altitude = flown(trajectory, frame)
    last = legs[-1]
    exit_m, top_m = (
        float(last["min_altitude_ft"]) * FT,
        float(last["max_altitude_ft"] or 45_000) * FT,
    )
    gradient, until_m = (
        float(last["climb_gradient_percent"]) / 100,
        float(last["gradient_until_ft"] or "-inf") * FT,
    )
    high = np.minimum(runway.elevation_m + steepest * np.maximum(along - lift_off_m, 0), top_m)
    caps, floors = (
        np.full(len(along), min(exit_m, runway.elevation_m + 10_000 * FT)),
        np.full(len(along), -np.inf),
    )
    for leg in legs[:-1]:
        at = np.hypot(*(xy - frame.point(float(leg["lat"]), float(leg["lon"]))).T).argmin()
        if leg["max_altitude_ft"]:
            cap_m = float(leg["max_altitude_ft"]) * FT
            high = np.minimum(high, cap_m + steepest * np.maximum(along - along[at] + STEP_M, 0))
            caps[: at + 2] = np.minimum(caps[: at + 2], cap_m)
        if leg["min_altitude_ft"]:
            floors[at:] = np.maximum(floors[at:], float(leg["min_altitude_ft"]) * FT)
    low, least = np.full(len(along), runway.elevation_m), runway.elevation_m + runway.rise_m + 5
    for at in np.flatnonzero(along > runway.length_m + STEP_M):
        least = min(
            least + (along[at] - along[at - 1]) * (gradient if least + 10 < until_m else 0.033), caps[at]
        )
        low[at] = least
    low = np.maximum(low, floors)
    assert (low - 15 <= altitude).all() and (altitude <= high + 1).all(), f"{name} leaves its own band"
    return Dense(name, xy, along, low, high, 0.0, runway.name, runway.length_m, runway.length_m + NM)


def arrival(band):
    x, y, to_go, low, high, width = band.points.T
    along = np.append(0.0, np.cumsum(np.hypot(np.diff(x), np.diff(y))))
    dense = np.append(np.arange(0.0, along[-1], STEP_M), along[-1])
    x, y, to_go, low, high, width = (np.interp(dense, along, one) for one in (x, y, to_go, low, high, width))
    return Dense(band.name, np.column_stack([x, y]), to_go, low, high, width)


def shared_m(one, other, from_the_end, tolerance_m):
    ours, theirs = (band.xy[::-1] if from_the_end else band.xy for band in (one, other))
    count = min(len(ours), len(theirs))
    apart = np.hypot(*(ours[:count] - theirs[:count]).T) > tolerance_m
    return STEP_M * (apart.argmax() if apart.any() else count)


def conflict(one, other, lateral_m=3 * NM, vertical_m=1000 * FT, shared_within_m=350.0):
    """The first place where a departure is too near another band, or None."""
    reach_m = lateral_m + np.max(other.width)
    pairs = KDTree(one.xy).sparse_distance_matrix(KDTree(other.xy), reach_m, output_type="ndarray")
    i, j = pairs["i"], pairs["j"]
    gap_m = pairs["v"] - np.broadcast_to(other.width, len(other.xy))[j]
    s, t, needed_m = one.along[i], other.along[j], np.full(len(i), lateral_m)
    if not other.runway:
        is_behind = ((other.xy[j] - one.xy[i]) * np.gradient(one.xy, axis=0)[i]).sum(axis=1) <= 0
        by_tower = (s <= one.straight_m) | ((s <= one.runway_m + 5 * NM) & is_behind)
        needed_m[by_tower & (t <= 5 * NM)] = 0.0
    else:
        same_exit = math.dist(one.xy[-1], other.xy[-1]) < 0.1 * NM
        parted_m = np.maximum(s - one.straight_m, t - other.straight_m)
        if one.runway == other.runway:
            split_m = max(shared_m(one, other, False, shared_within_m), one.straight_m)
            parted_m = (np.maximum(s, t) - split_m - NM) * (not same_exit)
        if same_exit:
            to_go_m = np.maximum(one.along[-1] - s, other.along[-1] - t)
            parted_m = np.minimum(parted_m, to_go_m - shared_m(one, other, True, shared_within_m) - NM)
        needed_m = np.minimum(needed_m, math.sin(math.radians(15)) * parted_m)
    apart_m = np.maximum(other.low[j] - one.high[i], one.low[i] - other.high[j])
    bad = (np.maximum(gap_m, 0) < needed_m) & (apart_m < vertical_m - 0.5)
    return (one.name, other.name, float(s[bad].min())) if bad.any() else None


def airport_conflicts(out, studies):
    """Of the planned routes that `quietclimb airport` wrote to a folder, as each type flies them."""
    frame, records = studies[0].frame, json.loads((out / "summary.json").read_text())["departures"]
    routes = []
    for record, study in zip(records, studies, strict=True):
        folder = out / "departures" / record["id"]
        top = record["earliest_lift_off_m"], record["steepest_climb_percent"] / 100
        routes.append(
            [
                departure(
                    record["name"],
                    folder / "trajectories" / f"planned-{flight['type']}.csv",
                    [leg for leg in rows(folder / "legs.csv") if leg["aircraft"] == flight["type"]],
                    frame,
                    study.located.runway,
                    *top,
                )
                for flight in record["planned"]["flights"]
            ]
        )
    pairs = [(one, arrival(band)) for route in routes for one in route for band in studies[0].arrivals[0]]
    pairs += [
        (one, other)
        for ours, theirs in combinations(routes, 2)
        for one, other in zip(ours, theirs, strict=True)
    ]
    # Aircraft cut a fly-by corner by up to a mile, so there a shared part is that much wider.
    within_m = 350.0 if studies[0].scenario.rules.criteria == "rnp1" else 2500.0
    return [found for pair in pairs if (found := conflict(*pair, shared_within_m=within_m))]
