"""Makes the fuel of flights that end at different altitudes and speeds comparable."""

import numpy as np

from ...data.arrays import Floats
from ...data.trajectory import FUEL, HEIGHT, TAS, Flights
from ...data.units import G0
from .forces import airflow, climb_thrust_n, drag_n, fuel_flow_kgs
from .mission import Mission

_SAME_ENERGY_M = 1e-3


def fuel_correction_kg(mission: Mission, flights: Flights) -> Floats:
    """Fuel to add so that each flight counts as ending at the mission's altitude and speed.

    It is the missing energy height, h + V^2 / 2g, times the weight and the fuel that a joule costs there:
    (flow at climb thrust - flow in level flight) / ((thrust - drag) V).
    """
    model = mission.model
    flow = airflow(model, mission.end_altitude_m - mission.elevation_m, mission.final_cas_ms)
    level_n = drag_n(model, flow, float(mission.mass_kg), 1.0)
    thrust_n = max(climb_thrust_n(model, flow), 1.1 * level_n)
    extra_kgs = fuel_flow_kgs(model, flow, thrust_n) - fuel_flow_kgs(model, flow, level_n)
    kg_per_joule = extra_kgs / ((thrust_n - level_n) * flow.tas_ms)
    missing_m = flow.height_m - flights.last(HEIGHT) + (flow.tas_ms**2 - flights.last(TAS) ** 2) / (2 * G0)
    missing_m[np.abs(missing_m) < _SAME_ENERGY_M] = 0.0
    return np.asarray(missing_m * (mission.mass_kg - flights.last(FUEL)) * G0 * kg_per_joule)
