"""An allocation's solutions as files for spreadsheets, a GIS and a procedure designer."""

from typing import Any

from ....altitude.problems.allocation.plans import Plan, Share
from ...output.tables import Entry, ListedFlight, flat, study_files
from .findings import FleetFindings
from .records import flight_id, plan_records


def plan_files(findings: FleetFindings) -> dict[str, bytes]:
    entries = [
        Entry(_row(findings, record), [_flight(plan, share) for share in plan.shares])
        for record, plan in zip(plan_records(findings), findings.plans.all, strict=True)
    ]
    return study_files(findings.case, findings.provenance, entries)


def _flight(plan: Plan, share: Share) -> ListedFlight:
    """Each route is drawn once, as its busiest type flies it."""
    line = {"route": share.route, "route_flights": plan.count_on(share.route)}
    legs = {"route": share.route, "aircraft": share.code}
    return ListedFlight(flight_id(plan, share), share.flight, legs, line if share in plan.routes else None)


def _row(findings: FleetFindings, record: dict[str, Any]) -> dict[str, Any]:
    counts = {
        f"flights_{one.code}_{period}_route_{number}": count
        for one in findings.fleet
        for period, routes in record["flights_by_period"][one.code].items()
        for number, count in enumerate(routes, 1)
        if one.by_period[period]
    }
    procedures = {f"nadp_route_{route['route']}": route["nadp"] for route in record["routes"]}
    is_recommended = record["id"] == findings.plans.recommended.id
    return {**flat(record), "recommended": is_recommended, **counts, **procedures}
