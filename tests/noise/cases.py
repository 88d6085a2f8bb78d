"""Inputs for the noise tests: Doc 29's reference cases, and seeded random flights."""

import csv

import numpy as np

from quietclimb.altitude.noise.model import NoiseModel
from quietclimb.altitude.noise.receivers import Receivers
from quietclimb.altitude.noise.segments import ROLLING, segment
from quietclimb.data.npd import NoiseTable
from quietclimb.data.trajectory import (
    BANK,
    COLUMNS,
    DISTANCE,
    GROUND_SPEED,
    HEIGHT,
    THRUST,
    TIME,
    Flights,
    Trajectory,
    X,
    Y,
)
from quietclimb.data.units import FT, G0, KT, LBF

MOUNTINGS = {"JETF": "fuselage", "JETW": "wing", "PROP": "propeller"}


def read_rows(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))[1:]


def npd_model(path, name, mounting, delimiter=","):
    """Read here, not by our own reader. The power column is taken as pounds, whatever it is."""
    rows = read_rows(path, delimiter)
    sel, lamax = (
        np.array([row[3:] for row in rows if row[:3] == [name, metric, "D"]], float)
        for metric in ("SEL", "LAmax")
    )
    return NoiseModel.at(NoiseTable(sel[:, 0], sel[:, 1:], lamax[:, 1:], 1 / LBF, mounting), 1.0, 1.0)


def reference_model(shared, aircraft):
    return npd_model(shared / "doc29/anp/NPD_data.csv", aircraft, MOUNTINGS[aircraft])


def anp_model(shared, name):
    return npd_model(shared / "anp-2.3/NPD_data.csv", name, "wing", ";")


def reference_receivers(shared, names):
    places = {row[0]: row[1:] for row in read_rows(shared / "doc29/noise/receptors.csv")}
    return Receivers.at(*np.array([places[name] for name in names], float).T)


def reference_flight(shared, case, step_m=None):
    """A case such as JETFDC: its fixed-point profile along its route, with a node every `step_m` if given."""
    points = read_rows(shared / "doc29/anp/Default_fixed_point_profiles.csv")
    profile = np.array([row[5:] for row in points if row[:2] == [case[:4], "D"]], float) * [FT, FT, KT, LBF]
    route = np.array(
        [row[2:] for row in read_rows(shared / "doc29/noise/routes.csv") if row[0] == case[4:]], float
    )
    corners = np.append(0, np.hypot(*np.diff(route, axis=0).T).cumsum())
    slope = (profile[-1, 1] - profile[-2, 1]) / (profile[-1, 0] - profile[-2, 0])
    end = [corners[-1], profile[-1, 1] + slope * (corners[-1] - profile[-1, 0]), *profile[-1, 2:]]
    along, height, speed, thrust = np.vstack([profile, end]).T

    distance = np.union1d(along, corners)
    if step_m:
        distance = np.union1d(distance, np.arange(0, corners[-1], step_m))
    nodes = np.zeros((len(distance), COLUMNS))
    nodes[:, DISTANCE], nodes[:, HEIGHT] = distance, np.interp(distance, along, height)
    nodes[:, X], nodes[:, Y] = (np.interp(distance, corners, v) for v in route.T)
    nodes[:, GROUND_SPEED], nodes[:, THRUST] = (
        np.sqrt(np.interp(distance, along, v**2)) for v in (speed, thrust)
    )
    return Flights.of([Trajectory(nodes)])


def random_flight(seed, model, origin_m=(0.0, 0.0), turn_scale=1.0):
    """A roll, a cutback, changes of gradient, speed and thrust, and three banked turns, in 400 nodes."""
    random = np.random.default_rng(seed)
    roll, length = random.uniform(1200, 2800), random.uniform(40e3, 90e3)
    distance = np.append(
        np.linspace(0, 1, 12)[:-1] ** 2 * roll, roll + np.linspace(0, 1, 389) ** 1.6 * (length - roll)
    )
    knots = roll + np.append(0, np.sort(random.uniform(0.04, 1, 6) ** 1.5)) * (length - roll)
    knots[1] = min(knots[1], roll + 4000)
    gradients = np.append(random.uniform(0.1, 0.18), random.uniform(0.0, 0.11, 5))
    height = np.interp(distance, knots, np.append(0, (np.diff(knots) * gradients).cumsum()))
    speeds = np.append(0, 80 + np.append(0, random.uniform(0, 22, 6).cumsum()))
    speed = np.sqrt(np.interp(distance, np.append(0, knots), speeds**2))
    top = model.table.power[-1] / model.table.power_per_newton
    settings = np.append(random.uniform(0.85, 1.05), random.uniform(0.4, 0.85, 6))
    ramps = np.column_stack([knots, knots + np.minimum(300, np.diff(knots, append=1e9) / 2)]).ravel()[1:]
    thrust = top * np.interp(distance, ramps, np.repeat(settings, 2)[:-1]) * (1 + height / 60e3)
    thrust *= 1 + 0.15 * np.maximum(1 - speed / 80, 0)

    heading = np.full(len(distance), random.uniform(0, 2 * np.pi))
    start = roll + random.uniform(1200, 4000)
    for _ in range(3):
        radius = max(np.interp(start + 5000, distance, speed) ** 2 / (G0 * 0.45), random.uniform(2000, 8000))
        turn = random.uniform(-2, 2) * turn_scale
        heading += np.sign(turn) * np.clip((distance - start) / radius, 0, abs(turn))
        start += abs(turn) * radius + random.uniform(500, 9000)
    course, run = (heading[1:] + heading[:-1]) / 2, np.diff(distance)

    nodes = np.zeros((len(distance), COLUMNS))
    nodes[1:, X], nodes[1:, Y] = (run * np.cos(course)).cumsum(), (run * np.sin(course)).cumsum()
    nodes[:, [X, Y]] += origin_m
    nodes[1:, TIME] = (2 * run / (speed[1:] + speed[:-1])).cumsum()
    nodes[:, DISTANCE], nodes[:, HEIGHT], nodes[:, GROUND_SPEED], nodes[:, THRUST] = (
        distance,
        height,
        speed,
        thrust,
    )
    nodes[:, BANK] = np.arctan(speed**2 * np.gradient(heading, distance) / G0)
    return Trajectory(nodes)


def random_flights(seeds, model, **options):
    return Flights.of([random_flight(seed, model, **options) for seed in seeds])


def receivers_round(flight, count, seed=0, hills_m=0.0):
    """Scattered about the track, from metres to tens of kilometres away, and densest near the runway."""
    random = np.random.default_rng(seed)
    near = flight.nodes[random.integers(len(flight.nodes), size=count)]
    east, north = random.normal(size=(2, count)) * 10 ** random.uniform(1.5, 4.3, count)
    height = random.uniform(-0.05, 1, count) * hills_m
    return Receivers.at(near[:, X] + east, near[:, Y] + north, height, random.integers(0, 500, count))


def unthinned(flight):
    """A segment between every two airborne nodes. The roll keeps Doc 29's cuts, being part of its model."""
    thinned = segment(Flights.of([flight]))[0]
    nodes = flight.nodes[np.flatnonzero(flight[HEIGHT] <= 0)[-1] :]
    ends = nodes[:, [X, Y, HEIGHT, GROUND_SPEED, THRUST]]
    ends[:, 2] = np.maximum(ends[:, 2], 1)
    bank = (nodes[1:, BANK] + nodes[:-1, BANK]) / 2
    airborne = np.column_stack([ends[:-1], ends[1:], bank, np.zeros_like(bank)])
    return np.vstack([thinned[thinned[:, ROLLING] == 1], airborne])
