"""What a day of all departures adds up to on the ground, and where their routes meet."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....data.bands import Crossing
from ....data.departure import NominalClimb
from ....data.trajectory import Flights
from ....planners.separation.check import crossings_with
from ...noise import metrics
from ...noise.equations import decibels, energy
from ...noise.receivers import Receivers
from ..allocation.fields import merged_residents
from ..case import Case
from ..scoring import Scorer
from .plans import LDEN_CONTOURS_DB, LNIGHT_CONTOURS_DB, Day, Demand, Homes, Option
from .scoring import Hearing

_FLOOR_MARGIN_DB = 20.0  # what is skipped moves the lowest contour by under 0.05 dB


def merged_homes(case: Case, climb: NominalClimb) -> Homes:
    return _homes(case, merged_residents(Scorer(case).residents, case.field.grid.cell_m, climb))


def _homes(case: Case, at: Receivers) -> Homes:
    return Homes(case.field.frame, at.x_m, at.y_m, at.height_m + case.mission.elevation_m, at.people)


def day_of(case: Case, demands: Sequence[Demand], routes: Sequence[Option]) -> Day:
    """In every cell of the case's grid."""
    field = case.field
    cells = _homes(case, Receivers.on_grid(field.grid, field.people, Scorer(case).ground_height_m, False))
    by_day, by_night = np.zeros((2, len(cells.people)))
    for demand, route in zip(demands, routes, strict=True):
        flights = [Flights.of([one.trajectory]) for one in route.flights]
        (sel_db,) = Hearing(demand, cells, _FLOOR_MARGIN_DB).sel_db(flights)
        by_day += metrics.lden_energy(sel_db, demand.movements)
        by_night += energy(metrics.lnight_db(sel_db, demand.movements))
    lden_db, lnight_db, people = decibels(by_day), decibels(by_night), cells.people
    fuel_kg = sum(route.fuel_kg for route in routes)
    totals = {
        "highly_annoyed": metrics.highly_annoyed(lden_db, people),
        "highly_sleep_disturbed": metrics.highly_sleep_disturbed(lnight_db, people),
        "fuel_kg": fuel_kg,
        "co2_kg": metrics.co2_kg(fuel_kg),
        **{f"people_above_{db:g}_lden": metrics.people_above(lden_db, people, db) for db in LDEN_CONTOURS_DB},
        **{
            f"people_above_{db:g}_lnight": metrics.people_above(lnight_db, people, db)
            for db in LNIGHT_CONTOURS_DB
        },
    }
    return Day(
        tuple(routes),
        lden_db.reshape(field.grid.shape),
        lnight_db.reshape(field.grid.shape),
        {name: float(value) for name, value in totals.items()},
        tuple(crossings(demands, routes)),
    )


def crossings(demands: Sequence[Demand], routes: Sequence[Option]) -> Iterator[tuple[str, Crossing]]:
    """Of each route with the arrivals, and of each pair of routes from the side that finds less fault."""

    def seen_by(one: int, other: int) -> list[tuple[str, Crossing]]:
        demand = demands[one]
        own, theirs = (routes[n].band_in(demand.frame) for n in (one, other))
        return [
            (demand.name, found) for found in crossings_with(own, [theirs], demand.departure, demand.frame)
        ]

    for number, (demand, route) in enumerate(zip(demands, routes, strict=True)):
        assert demand.departure.traffic is not None
        own, arrivals = route.band_in(demand.frame), demand.departure.traffic.bands
        yield from (
            (demand.name, one) for one in crossings_with(own, arrivals, demand.departure, demand.frame)
        )
        for other in range(number + 1, len(routes)):
            views = seen_by(number, other), seen_by(other, number)
            yield from min(views, key=lambda view: any(one.is_conflict for _, one in view))
