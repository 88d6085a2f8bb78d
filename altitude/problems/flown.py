"""Score a flight that really took place, as far as the exit fix."""

from dataclasses import replace

import numpy as np

from ...data.flown import FlownTrack
from ...data.trajectory import HEIGHT, Trajectory, X, Y
from ...data.units import NM
from ..flight.reconstruct import reconstruct
from .scoring import Scorer
from .solution import Solution

_PASSING_M = 5 * NM  # a flight this close to the exit fix was on its way there


def assess_flown(scorer: Scorer, flown: FlownTrack) -> tuple[Solution, list[str]]:
    """Its solution, and the reasons to take care in comparing it."""
    exit_fix = scorer.mission.departure.exit
    whole = reconstruct(scorer.mission, flown)
    west, south, east, north = scorer.case.field.grid.bounds
    outside = (whole[X] < west) | (whole[X] > east) | (whole[Y] < south) | (whole[Y] > north)
    count = max(int(outside.argmax()), 2) if outside.any() else len(outside)
    to_exit_m = np.hypot(whole[X][:count] - exit_fix.x_m, whole[Y][:count] - exit_fix.y_m)
    nearest = int(to_exit_m.argmin())
    caveats = []
    if to_exit_m[nearest] <= _PASSING_M and whole[HEIGHT][nearest] > 0:
        count = nearest + 1
    else:
        end = "the edge of the study area" if outside.any() else "the end of its record"
        caveats.append(
            f"{flown.name} comes no nearer to {exit_fix.name} than {to_exit_m[nearest] / NM:.0f} NM. It is "
            f"scored to {end}, so its fuel and time are not comparable with the routes'."
        )
    solution = scorer.assess(Trajectory(whole.nodes[:count]))
    return replace(solution, kind="flown", name=flown.name), caveats
