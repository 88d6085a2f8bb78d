"""Work out a solution's `Impact`."""

import numpy as np

from ....data.arrays import Floats
from ....data.scenario.stages import CostSettings, TrafficSettings
from ....data.trajectory import HEIGHT, Flights
from ...noise import metrics
from ...noise.model import lamax_db, sel_db
from ..impact import Impact
from ..scoring import Scorer
from ..solution import Solution

# The levels from which the European noise directive (2002/49/EC) counts people.
_REPORTED_LDEN_DB, _REPORTED_LNIGHT_DB = 55.0, 50.0


def impact_of(
    scorer: Scorer,
    solution: Solution,
    contours_db: tuple[float, ...],
    traffic: TrafficSettings | None,
    cost: CostSettings | None,
) -> Impact:
    flights, people, places = Flights.of([solution.trajectory]), scorer.residents.people, scorer.case.places
    loudest_db = lamax_db(
        scorer.model, flights, scorer.residents, floor_db=min(*contours_db, metrics.LOUD_AT_NIGHT_DB)
    )
    at_places = scorer.receivers_at(np.array([at.x_m for at in places]), np.array([at.y_m for at in places]))
    return Impact(
        co2_kg=float(metrics.co2_kg(solution.fuel_kg)),
        people_above_65_db=float(metrics.people_above(loudest_db[0], people, metrics.LOUD_DB)),
        people_inside={
            f"{db:g}": float(metrics.people_above(loudest_db[0], people, db)) for db in contours_db
        },
        place_lamax_db=tuple(lamax_db(scorer.model, flights, at_places)[0].tolist()) if places else (),
        traffic=_of_a_day(scorer, flights, loudest_db, traffic) if traffic else {},
        airline_cost_kg=_airline_cost_kg(solution, cost) if cost else None,
    )


def _of_a_day(
    scorer: Scorer, flights: Flights, loudest_db: Floats, traffic: TrafficSettings
) -> dict[str, float]:
    people = scorer.residents.people
    exposure_db = sel_db(scorer.model, flights, scorer.residents)
    movements = np.array([[traffic.day, traffic.evening, traffic.night]])
    lden_db, lnight_db = metrics.lden_db(exposure_db, movements), metrics.lnight_db(exposure_db, movements)
    events = metrics.number_above(loudest_db, movements.sum(axis=1))
    return {
        "annoyed": float(metrics.people_annoyed(lden_db, people)),
        "people_above_55_lden": float(metrics.people_above(lden_db, people, _REPORTED_LDEN_DB)),
        "people_above_50_lnight": float(metrics.people_above(lnight_db, people, _REPORTED_LNIGHT_DB)),
        "max_n65": float(events.max(initial=0)),
        "pei": float(metrics.person_event_index(events, people)),
        "aie": float(metrics.average_individual_exposure(events, people)),
        **metrics.health_figures(exposure_db, loudest_db, movements, people),
    }


def _airline_cost_kg(solution: Solution, cost: CostSettings) -> float:
    state = solution.fuel_kg, solution.time_s, solution.trajectory.last(HEIGHT)
    return float(metrics.airline_cost_kg(*state, cost.cost_index_kg_per_min / 60, cost.height_index_kg_per_m))
