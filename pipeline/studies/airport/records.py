"""An airport's departures and crossings as they stand in summary.json."""

from dataclasses import asdict
from typing import Any

from ....altitude.problems.airport.plans import Day, Demand, Option
from ....altitude.problems.allocation.plans import PERIODS
from ....altitude.problems.solution import status_of
from ...output.summary import flight_figures, procedure_record
from .findings import AirportFindings

Record = dict[str, Any]


def departure_records(findings: AirportFindings) -> list[Record]:
    each = zip(findings.ids, findings.demands, findings.sids, findings.planned.routes, strict=True)
    return [
        {
            "id": route_id,
            "name": demand.name,
            "runway": demand.departure.runway.name,
            "exit": demand.departure.exit.name,
            "share": demand.share,
            **dict(zip(PERIODS, demand.movements.sum(axis=0).tolist(), strict=True)),
            **_climbs(demand),
            "published": _route(demand, sid) if sid else None,
            "planned": _route(demand, route),
        }
        for route_id, demand, sid, route in each
    ]


def _climbs(demand: Demand) -> Record:
    """The line that tops its band."""
    assert demand.departure.traffic is not None
    climbs = demand.departure.traffic.climbs
    return {"earliest_lift_off_m": climbs.lift_off_m, "steepest_climb_percent": 100 * climbs.steepest}


def _route(demand: Demand, route: Option) -> Record:
    """Its crossings are listed with the whole airport's. The flights' `noise` would be the search's own."""
    left_out = "id", "planner", "stage", "noise", "procedure"
    flights = [
        {
            "type": one.code,
            **{key: value for key, value in flight_figures(flight).items() if key not in left_out},
        }
        for one, flight in zip(demand.fleet, route.flights, strict=True)
    ]
    procedure = procedure_record(route.flight.procedure)
    procedure.pop("crossings", None)
    return {
        "name": route.flight.name,
        "length_m": route.flight.length_m,
        "fuel_kg": route.fuel_kg,
        "status": status_of(route.flights),
        "procedure": procedure,
        "flights": flights,
    }


def crossing_records(day: Day, conflicts_only: bool = False) -> list[Record]:
    return [
        {"route": name, **asdict(one)} for name, one in (day.conflicts if conflicts_only else day.crossings)
    ]
