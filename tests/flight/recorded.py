"""The recorded A320 climb, as a flown track that says nothing of its fuel."""

import gzip
import json

import numpy as np
from flight.missions import mission_of

from quietclimb.altitude.flight.atmosphere import Air
from quietclimb.data.flown import FlownTrack
from quietclimb.data.units import FT, KT


def recorded_a320(shared):
    """The mission, the track, and the recorder's running fuel in kg."""
    with gzip.open(shared / "recorders" / "a320_fdr_traffic.json.gz") as file:
        columns = json.load(file)
    stamps, feet, knots, flow = (
        np.array(list(columns[key].values())[:1500], float)
        for key in ("timestamp", "altitude", "CAS", "fuelflow")
    )
    time_s = (stamps - stamps[0]) / 1000
    x_m = np.cumsum(Air().tas_of_cas(knots * KT, feet * FT))
    track = FlownTrack("A320", time_s, x_m, 0 * x_m, (feet - feet[0]) * FT, cas_ms=knots * KT)
    mission = mission_of("A320", 69_400, end_ft=30_000, end_kt=292, elevation_ft=feet[0])
    return mission, track, np.cumsum(flow) / 3600
