"""A flight whose truth is known, for the tests of the track readers."""

import math

import numpy as np
import pandas as pd
import pytest

from quietclimb.data.features import Runway
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.readers.airports import find_runway
from quietclimb.data.readers.tracks.read import read_tracks
from quietclimb.data.scenario.route_sources import TrackFile
from quietclimb.data.track import Pose
from quietclimb.data.units import FT

FRAME = LocalFrame(-17.0, 179.97)  # the flight crosses 180 degrees
RUNWAY = Runway("09", Pose(0, 0, 0), 3000, 600.0)

# A known flight: 2 m/s2 to lift-off at 40 s, a climb of 11 m/s, and a turn of 270 degrees.
TIME = np.arange(-60.0, 400.0)
SPEED = np.interp(TIME, [0, 40, 100, 300], [0, 80, 82, 140])
HEADING = np.interp(TIME, [90, 230], [0, 1.5 * math.pi])
X, Y = (np.cumsum(SPEED * f(HEADING)) - SPEED * f(HEADING) / 2 for f in (np.cos, np.sin))
HEIGHT = 11.0 * np.maximum(TIME - 42, 0)


def flight(pressure_m=120.0, x=X, y=Y):
    lat, lon = FRAME.to_geographic(x, y)
    altitude_ft = (HEIGHT + RUNWAY.elevation_m + pressure_m) / FT
    return pd.DataFrame({"time": TIME + 1.7e9, "lat": lat, "lon": lon, "altitude_ft": altitude_ft})


def real(path, airport, name):
    record = find_runway(airport, name)
    frame = LocalFrame(record.lat, record.lon)
    x_m, y_m = frame.point(record.end_lat, record.end_lon)
    runway = Runway(name, Pose(0, 0, math.atan2(y_m, x_m)), math.hypot(x_m, y_m), record.elevation_ft * FT)
    (track,), reading = read_tracks(TrackFile(path=path), frame, runway)
    return track, reading


def assert_well_formed(track):
    assert all(np.isfinite(values).all() for values in vars(track).values() if isinstance(values, np.ndarray))
    assert track.time_s[0] == track.height_m[0] == 0
    assert (np.diff(track.time_s) > 0).all()
    assert (track.height_m >= 0).all()


def assert_is_the_flight(track, height_m=15.0, time_s=5.0):
    assert_well_formed(track)
    true = (TIME >= 0) & (TIME < 340)
    along_m = np.cumsum(SPEED[true]) - SPEED[true] / 2

    def found(values):
        return np.interp(along_m, track.distance_m, values)

    assert np.hypot(found(track.x_m) - X[true], found(track.y_m) - Y[true]).max() < 150
    assert np.abs(found(track.height_m) - HEIGHT[true]).max() < height_m + 15
    assert np.abs(found(track.time_s) - TIME[true])[20:].max() < time_s
    assert track.heading_rad[-1] == pytest.approx(1.5 * math.pi, abs=0.05)
