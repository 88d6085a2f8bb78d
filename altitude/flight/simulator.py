"""Flies whole populations of departures in one call."""

import math
from functools import lru_cache

import numpy as np

from ...data.arrays import Floats
from ...data.cores import in_parallel
from ...data.scenario.rules import CLIMB_RATE_TOP_M, LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M
from ...data.track import Tracks
from ...data.trajectory import COLUMNS, Flights
from ...data.units import FT, KT
from .integrator import fly_rows, most_steps
from .mission import Mission
from .motion import Caps
from .path import Stretch
from .profiles import NADP_TOP_M, Profiles

__all__ = ["DEFAULT_STEP_M", "Mission", "fly"]

DEFAULT_STEP_M = 200.0
_WORTH_THREADS = 64  # fewer flights take less time than handing them out


def fly(mission: Mission, tracks: Tracks, profiles: Profiles, step_m: float = DEFAULT_STEP_M) -> Flights:
    """Each profile on its track, from brake release to the end. One of either serves all of the other.

    `step_m` is the step near the airport. It grows with distance, and shrinks to land on every event.
    """
    count = len(profiles) if len(tracks) == 1 else len(tracks)
    if len(profiles) not in (1, count):
        raise ValueError("give one track or one profile, or as many of each")
    if count == 0:
        return Flights(np.zeros((0, 1, COLUMNS)), np.zeros(0, np.int64))
    legs = np.empty((len(tracks), 3, tracks.length_m.shape[1]))
    legs[:, 0], legs[:, 1], legs[:, 2] = tracks.length_m, tracks.curvature, tracks.max_cas_ms
    controls = [profiles.segment_end_m, profiles.acceleration_share, profiles.throttle]
    segments = np.array(controls, float).swapaxes(0, 1).copy()
    plans, limits, start = _plans(mission, profiles), _limits(mission), tracks.start
    steps = most_steps(legs, float(step_m))
    if not (step_m > 0 and math.isfinite(steps)) or np.isnan(plans).any() or np.isnan(segments).any():
        raise ValueError("tracks must be finite, profiles free of NaN, and the step positive")
    origin = Stretch(-1, 0.0, 0.0, 0.0, float(start.x_m), float(start.y_m), float(start.heading_rad))
    held = tracks.limits_above(mission.elevation_m, len(tracks))
    events = len(mission.roll) + 2 * segments.shape[2] + 4 * (len(limits.fixes) + held.shape[1]) + 24
    nodes = np.zeros((count, int(steps) + events, COLUMNS))
    counts, passes_m = np.zeros(count, np.int64), np.zeros((count, len(limits.fixes)))
    given = (mission.model, limits, float(mission.mass_kg), mission.roll, origin, legs, held, plans, segments)

    def work(first: int, stop: int) -> None:
        fly_rows(*given, float(step_m), passes_m, nodes, counts, first, stop)

    if count < _WORTH_THREADS:
        work(0, count)
    else:
        in_parallel(work, count)
    return Flights(nodes, counts)


@lru_cache(maxsize=256)
def _limits(mission: Mission) -> Caps:
    departure, elevation_m = mission.departure, mission.elevation_m
    rules = departure.rules
    fixes = [(fix.x_m, fix.y_m, fix.max_altitude_m - elevation_m, fix.max_cas_ms) for fix in departure.fixes]
    low_top_m = rules.speed_limit_below_ft * FT - elevation_m
    climb_rate_top_m = CLIMB_RATE_TOP_M - elevation_m
    heights_m = departure.turn_height_m, LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M
    return Caps(
        fixes=np.array(fixes, float),
        marks_m=np.array([*heights_m, NADP_TOP_M, low_top_m, climb_rate_top_m]),
        low_cas_ms=rules.speed_limit_kt * KT,
        low_top_m=low_top_m,
        top_cas_ms=mission.top_cas_ms,
        ceiling_until_m=float(departure.ceiling.until_m) if departure.ceiling else 0.0,
        climb_rate_top_m=climb_rate_top_m,
    )


def _plans(mission: Mission, profiles: Profiles) -> Floats:
    """The fields of `Controls`, a row for each profile."""
    ceiling = mission.departure.ceiling
    ceiling_m = np.minimum(profiles.transition_altitude_m, ceiling.altitude_m if ceiling else math.inf)
    columns = [
        profiles.cutback_height_m,
        profiles.acceleration_height_m,
        profiles.target_altitude_m - mission.elevation_m,
        ceiling_m - mission.elevation_m,
        np.minimum(profiles.cruise_mach, mission.performance.max_mach),
        profiles.hold_clean_speed,
        profiles.cutback_when_clean,
    ]
    return np.array(columns, float).T.copy()
