"""Simple airports, climbs and flights for the tests of the flight rules."""

import math

import numpy as np

from quietclimb.data.departure import Departure, NominalClimb
from quietclimb.data.features import Fix, Runway
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.track import Leg, Pose, Track
from quietclimb.data.trajectory import (
    BANK,
    CAS,
    COLUMNS,
    CURVATURE,
    DISTANCE,
    GROUND_SPEED,
    HEIGHT,
    TAS,
    Trajectory,
    X,
    Y,
)
from quietclimb.data.units import G0
from quietclimb.planners.field import Field

FRAME = LocalFrame(52.0, 5.0)
RUNWAY = Runway("09", Pose(0.0, 0.0, 0.0), 3000.0, 100.0)
GRID = Grid(-50_000.0, -50_000.0, 500.0, 200, 200)

# Lift-off at 2 km, an 8 % climb, and from 165 kt to 250 kt between 12 and 22 km.
_DISTANCE = np.arange(0.0, 60_001.0, 100.0)
_HEIGHT = np.maximum(0.08 * (_DISTANCE - 2000), 0.0)
_SPEED = np.interp(_DISTANCE, [0, 12_000, 22_000, 60_000], [85, 92, 138, 160])
_BANK = np.radians(np.select([_HEIGHT <= 320, _HEIGHT <= 930], [15, 20], 25))
CLIMB = NominalClimb(_DISTANCE, _HEIGHT, 1.01 * _SPEED**2 / (G0 * np.tan(_BANK)), _SPEED, 3500.0, 30_000.0)


def field_of(frame=FRAME, grid=GRID, **features):
    return Field(frame, grid, np.zeros(grid.shape), np.zeros(grid.shape), **features)


def track_of(*legs):
    """A number is a straight leg; a pair is a radius and degrees to the left."""
    return Track(RUNWAY.start, tuple(turn(*leg) if isinstance(leg, tuple) else Leg(leg) for leg in legs))


def turn(radius_m, degrees):
    return Leg(radius_m * math.radians(abs(degrees)), math.copysign(1 / radius_m, degrees))


def fix_on(track, distance_m, name="FIX", **limits):
    x_m, y_m, _ = track.at(distance_m)
    return Fix(name, float(x_m), float(y_m), **limits)


def departure_along(track, rules=None, **others):
    return Departure(
        RUNWAY,
        others.pop("exit", fix_on(track, track.length_m, "EXIT")),
        Rules(criteria="nominal", **rules or {}),
        **others,
    )


def flight_along(track, height=CLIMB.height_at, speed=100.0, step_m=250.0):
    """Nodes at every step and every joint. `speed` is a number or a function of distance."""
    ends = np.cumsum([leg.length_m for leg in track.legs])
    distance = np.unique(np.r_[np.arange(0.0, ends[-1], step_m), ends])
    nodes = np.zeros((len(distance), COLUMNS))
    nodes[:, X], nodes[:, Y], _ = track.at(distance)
    nodes[:, DISTANCE], nodes[:, HEIGHT] = distance, height(distance)
    nodes[:, TAS] = nodes[:, CAS] = nodes[:, GROUND_SPEED] = speed(distance) if callable(speed) else speed
    nodes[:, CURVATURE] = np.array([leg.curvature for leg in track.legs])[
        np.searchsorted(ends[:-1], distance, side="right")
    ]
    nodes[:, BANK] = np.arctan(nodes[:, TAS] ** 2 * nodes[:, CURVATURE] / G0)
    return Trajectory(nodes)


def nominal_speed(distance_m):
    return np.interp(distance_m, CLIMB.distance_m, CLIMB.ground_speed_ms)


def miss_m(track, x_m, y_m):
    points = track.points(2.0)
    return np.hypot(points[:, 0] - x_m, points[:, 1] - y_m).min()


def airport(start, far_end, length_m=None):
    """The frame and the runway between two (lat, lon) points."""
    frame = LocalFrame(*start)
    x_m, y_m = frame.point(*far_end)
    return frame, Runway("RWY", Pose(0.0, 0.0, math.atan2(y_m, x_m)), length_m or math.hypot(x_m, y_m), 0.0)
