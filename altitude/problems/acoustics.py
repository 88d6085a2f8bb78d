"""A case's noise model: its aircraft's tables, in its day's air, with its offsets."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from ...data.arrays import Floats
from ...data.track import Leg, Track, Tracks
from ...data.trajectory import DISTANCE, GROUND_SPEED, HEIGHT, THRUST, Trajectory
from ..flight.simulator import fly
from ..flight.standard import standard_profile
from ..noise.model import NoiseModel, awakenings_per_metre
from .case import Case

# Tables count by identity. Scorers of the same aircraft and day then share the kernel's tables.
_model_at = lru_cache(maxsize=32)(NoiseModel.at)


def noise_model(case: Case) -> NoiseModel:
    mission = case.mission
    return _model_at(
        mission.performance.data.noise,
        float(mission.air.pressure_ratio(mission.elevation_m)),
        float(mission.air.temperature_ratio(mission.elevation_m)),
        mission.weather.humidity_percent,
        case.offset_db,
        case.insulation_db,
    )


def noise_cost_of(case: Case, length_m: float, extra: bool) -> Callable[[float], Floats]:
    """Awakenings per metre over each cell, for the aircraft as it is so far along an NADP 2 climb."""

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
        return awakenings_per_metre(noise_model(case), grid, people, height_m, thrust_n, speed_ms, extra)

    return cost
