"""The `initial` and `surface` stages: ground tracks."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...altitude.flight.simulator import fly
from ...altitude.flight.standard import standard_profile
from ...altitude.noise.model import awakenings_per_metre
from ...altitude.problems.case import Case
from ...altitude.problems.scoring import Scorer
from ...altitude.search.context import SearchContext
from ...data.arrays import Floats
from ...data.errors import InputError, did_you_mean
from ...data.track import Leg, Track, Tracks
from ...data.trajectory import DISTANCE, GROUND_SPEED, HEIGHT, THRUST, Trajectory
from ...planners.route import Route
from ...planners.routing import plan_routes
from ..inputs import InitialInputs, SurfaceInputs
from ..plugin_checks import check_initial_leg


def initial(inputs: InitialInputs, bench: SearchContext) -> Track:
    zones = [zone.name for zone in inputs.field.zones]
    for name in inputs.departure.waived_zones:
        if name not in zones:
            hint = did_you_mean(name, zones) or " Remove it."
            raise InputError(f"first_fix.waived_zones: there is no zone called '{name}'.{hint}")
    track: Track = inputs.leg.load()(inputs.field, inputs.departure, inputs.climb)
    check_initial_leg(inputs.leg, track, inputs.departure)
    return track


def surface(inputs: SurfaceInputs, bench: SearchContext) -> tuple[Route, ...]:
    case, noise_cost = (
        inputs.case,
        _noise_cost(inputs.case, inputs.climb.min_length_m, inputs.extra_awakenings),
    )
    routes: list[Route] = []
    for done, planner in enumerate(inputs.planners, 1):
        routes += plan_routes(
            planner.load(),
            planner.name,
            case.field,
            case.mission.departure,
            inputs.climb,
            inputs.initial,
            inputs.population_weights,
            noise_cost,
        )
        bench.progress(done / len(inputs.planners))
    return tuple(routes)


def _noise_cost(case: Case, length_m: float, extra: bool) -> Callable[[float], Floats]:
    """Awakenings per metre over each cell, for the aircraft as it is so far along an NADP 2 climb."""
    scorer = Scorer(case)

    @cache
    def climb() -> Trajectory:
        straight = Track(case.mission.departure.runway.start, (Leg(1.2 * length_m),))
        return fly(case.mission, Tracks.of([straight]), standard_profile(case.mission, "nadp2"))[0]

    def cost(distance_m: float) -> Floats:
        height_m, thrust_n, speed_ms = (
            float(np.interp(distance_m, climb()[DISTANCE], climb()[of]))
            for of in (HEIGHT, THRUST, GROUND_SPEED)
        )
        grid, people = case.field.grid, case.field.people
        return awakenings_per_metre(scorer.model, grid, people, height_m, thrust_n, speed_ms, extra)

    return cost
