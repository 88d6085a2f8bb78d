"""An allocation's solutions as files for spreadsheets, a GIS and a procedure designer."""

from dataclasses import asdict
from typing import Any

from ..altitude.problems.fleet.plans import Share
from ..planners.coded_leg import CodedLeg
from ..planners.coding import code_legs
from ..planners.kml import legs_kml
from .allocation_records import flight_id, plan_records
from .allocation_steps import FleetFindings
from .formats import csv_bytes, lines_geojson
from .tables import flat, ground_points, trajectory_csv


def share_legs(findings: FleetFindings, share: Share) -> tuple[CodedLeg, ...]:
    """The coding table of a route, with the speed limits of one type."""
    case = findings.case
    return code_legs(share.track, case.field.frame, case.mission.departure, share.flight.trajectory)


def plan_files(findings: FleetFindings) -> dict[str, bytes]:
    frame, plans = findings.case.field.frame, findings.plans
    rows = [_row(findings, record) for record in plan_records(findings)]
    lines = [
        (
            {**row, "route": share.route, "route_flights": plan.count_on(share.route)},
            ground_points(share.flight),
        )
        for row, plan in zip(rows, plans.all, strict=True)
        for share in plan.routes
    ]
    return {
        "front.csv": csv_bytes(rows),
        "routes.geojson": lines_geojson(frame, lines),
        **_trajectories(findings),
        **_coding_tables(findings),
    }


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


def _trajectories(findings: FleetFindings) -> dict[str, bytes]:
    """One for each type on each route. A solution's own is that of the busiest type on its first route."""
    frame, elevation_m, files = findings.case.field.frame, findings.case.mission.elevation_m, {}
    for plan in findings.plans.all:
        for share in plan.shares:
            table = trajectory_csv(share.flight.trajectory, frame, elevation_m)
            files[f"trajectories/{flight_id(plan, share)}.csv"] = table
            if share is plan.routes[0]:
                files[f"trajectories/{plan.id}.csv"] = table
    return files


def _coding_tables(findings: FleetFindings) -> dict[str, bytes]:
    files = {}
    for plan in findings.plans.planned:
        tables = [(share, share_legs(findings, share)) for share in plan.shares]
        files[f"legs/{plan.id}.csv"] = csv_bytes(
            [
                {"id": plan.id, "route": share.route, "aircraft": share.code, **asdict(leg)}
                for share, legs in tables
                for leg in legs
            ]
        )
        if plan is findings.plans.recommended:
            named = {flight_id(plan, share): legs for share, legs in tables}
            files["legs.csv"] = files[f"legs/{plan.id}.csv"]
            files["legs.kml"] = legs_kml(findings.provenance.title, named).encode()
    return files
