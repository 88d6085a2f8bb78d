"""A case's noise model: its aircraft's tables, in its day's air, with its offsets."""

from functools import lru_cache

from ..noise.model import NoiseModel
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
