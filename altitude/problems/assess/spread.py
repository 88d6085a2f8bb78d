"""How steeply and how weakly the aircraft of a study climb, which shapes a route's band of altitudes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....data.bands import ClimbSpread
from ....data.geodesy import LocalFrame
from ....data.track import Leg, Track, Tracks
from ....data.trajectory import DISTANCE, HEIGHT, Trajectory
from ...flight.mission import Mission
from ...flight.profiles import NADP_TOP_M
from ...flight.simulator import fly
from ...flight.standard import standard_profile
from .conditions import conditions_for

_AHEAD_M = 400_000.0
_TO_SPARE = 1.05
_LEFT_BY_TURNS = 0.9  # of a gradient


def climb_spread(
    missions: Sequence[Mission], frame: LocalFrame, steepest_percent: float | None
) -> ClimbSpread:
    """From flights straight ahead in every trial: at full thrust for the top, and on NADP 1 for the rest."""
    tried = [one for own in missions for one in (own, *(c.mission for c in conditions_for(own, frame)))]
    full = [replace(one, takeoff_thrust_percent=100.0, climb_thrust_percent=None) for one in tried]
    steep = [_unhindered(one, late_cutback=True) for one in full]
    steepest = max(float(np.max(np.diff(one[HEIGHT]) / np.diff(one[DISTANCE]))) for one in steep)
    return ClimbSpread(
        lift_off_m=min(float(one.roll[-1, DISTANCE]) for one in full),
        steepest=steepest_percent / 100 if steepest_percent else _TO_SPARE * steepest,
        sure=_LEFT_BY_TURNS * min(_mean_gradient(one) for one in tried),
    )


def _unhindered(mission: Mission, late_cutback: bool = False) -> Trajectory:
    free = replace(mission, departure=replace(mission.departure, first_fix=None, via=(), ceiling=None))
    profile = standard_profile(free, "nadp1")
    if late_cutback:
        profile = replace(profile, cutback_height_m=np.array([NADP_TOP_M]))
    return fly(free, Tracks.of([Track(free.departure.runway.start, (Leg(_AHEAD_M),))]), profile)[0]


def _mean_gradient(mission: Mission) -> float:
    """From the runway's end to the top of the climb."""
    flight = _unhindered(mission)
    top = int(np.argmax(flight[HEIGHT] >= flight.last(HEIGHT) - 1.0))
    return float(flight[HEIGHT][top] / max(flight[DISTANCE][top] - mission.departure.runway.length_m, 1.0))
