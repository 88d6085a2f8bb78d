"""Builders shared by the flight tests."""

from functools import cache

from quietclimb.altitude.flight.airframe import build_performance
from quietclimb.altitude.flight.simulator import Mission, fly
from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.data.departure import Departure
from quietclimb.data.features import Fix, Runway
from quietclimb.data.readers.anp.find import find_aircraft
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.scenario.weather import Weather
from quietclimb.data.track import Leg, Pose, Track, Tracks
from quietclimb.data.units import FT, KT

EAST = Pose(0.0, 0.0, 0.0)


@cache
def performance_of(code):
    return build_performance(find_aircraft(code))


def mission_of(
    code="B738", mass_kg=68_000, *, end_ft=6000, end_kt=250, elevation_ft=0, weather=None, **departure
):
    runway = Runway("09", EAST, 4000.0, elevation_ft * FT)
    departure = {"exit": Fix("EXIT", 50_000.0, 0.0), "rules": Rules(criteria="nominal")} | departure
    performance = performance_of(code) if isinstance(code, str) else code
    weather = weather or Weather()
    return Mission(performance, mass_kg, weather, Departure(runway, **departure), end_ft * FT, end_kt * KT)


def track_of(*legs):
    """Each leg is a length, or a length and a curvature."""
    return Track(EAST, tuple(Leg(*leg) if isinstance(leg, tuple) else Leg(leg) for leg in legs))


def flight_of(mission, track, profile="nadp1", **options):
    profile = standard_profile(mission, profile) if isinstance(profile, str) else profile
    return fly(mission, Tracks.of([track]), profile, **options)[0]
