"""An allocation's solutions as `summary.json` holds them. Never rename or remove a field."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ....altitude.problems.allocation.plans import PERIODS, ROUTES, Plan, Share
from ....altitude.problems.solution import status_of
from ...output.summary import flight_figures, procedure_record
from .findings import FleetFindings

_MEANS = ("length_m", "time_s", "awakenings", "extra_awakenings")
_NOX = ("nox_kg", "nox_below_3000_ft_kg")
_OF_A_FLIGHT = (*_MEANS, *_NOX, "fuel_kg", "comparable_fuel_kg", "accumulated_sel_db")


def flight_id(plan: Plan, share: Share) -> str:
    """Names the files of one type on one route. A user's ANP id may hold any character."""
    code = "".join(c if c.isascii() and (c.isalnum() or c == "-") else f"_{ord(c):x}" for c in share.code)
    return f"{plan.id}-route-{share.route}-{code}"


def plan_records(findings: FleetFindings) -> list[dict[str, Any]]:
    return [_record(findings, plan) for plan in findings.plans.all]


def _record(findings: FleetFindings, plan: Plan) -> dict[str, Any]:
    """Fuel, NOx and noise are a day's. Length, time, awakenings and accumulated SEL are a mean flight's."""
    is_sid, counts = plan is findings.plans.reference, [share.count for share in plan.shares]
    movements = {one.code: [(0,) * len(PERIODS)] * ROUTES for one in findings.fleet}
    for share in plan.shares:
        movements[share.code][share.route - 1] = share.movements
    energies = [10 ** (share.flight.accumulated_sel_db / 10) for share in plan.shares]
    return {
        "id": plan.id,
        "kind": "reference" if is_sid else "planned",
        "name": plan.name,
        "planner": None,
        "annoyed": plan.annoyed,
        "fuel_kg": plan.fuel_kg,
        "comparable_fuel_kg": plan.comparable_fuel_kg,
        **asdict(plan.events),
        **plan.health,
        **{name: _in_a_day(plan, name) for name in _NOX},
        "people_inside_lden_db": plan.people_inside_lden_db,
        "flights": {code: [sum(route) for route in routes] for code, routes in movements.items()},
        "flights_by_period": {
            code: {period: [route[number] for route in routes] for number, period in enumerate(PERIODS)}
            for code, routes in movements.items()
        },
        "separation_m": plan.separation_m,
        **{
            name: float(np.average([getattr(share.flight, name) for share in plan.shares], weights=counts))
            for name in _MEANS
        },
        "accumulated_sel_db": float(10 * np.log10(np.average(energies, weights=counts))),
        "status": status_of(share.flight for share in plan.shares),
        "procedure": procedure_record(plan.routes[0].flight.procedure),
        "routes": [_route(findings, plan, busiest) for busiest in plan.routes],
        "violations": [
            {"type": share.code, "route": share.route, **asdict(broken)}
            for share in plan.shares
            for broken in share.flight.violations
        ],
    }


def _in_a_day(plan: Plan, name: str) -> float | None:
    """Unknown if it is for any type."""
    each = [getattr(share.flight, name) for share in plan.shares]
    return None if None in each else float(np.dot(each, [share.count for share in plan.shares]))


def _route(findings: FleetFindings, plan: Plan, busiest: Share) -> dict[str, Any]:
    profile = busiest.flight.profile
    assert profile is not None
    is_anp = plan is findings.plans.reference and findings.provenance.procedure.startswith("anp")
    climb = {
        "cutback_height_m": float(profile.cutback_height_m[0]),
        "cutback_when_clean": bool(profile.cutback_when_clean[0]),
        "acceleration_height_m": float(profile.acceleration_height_m[0]),
        "acceleration_share": float(profile.acceleration_share[0, 0]),
    }
    return {
        "route": busiest.route,
        "flights": plan.count_on(busiest.route),
        "nadp": None if is_anp else busiest.nadp,
        "length_m": busiest.flight.length_m,
        "climb": None if is_anp else climb,
        "procedure": procedure_record(busiest.flight.procedure),
        "types": {
            share.code: {
                "id": flight_id(plan, share),
                **{
                    name: value
                    for name, value in flight_figures(share.flight).items()
                    if name in _OF_A_FLIGHT
                },
            }
            for share in plan.on(busiest.route)
        },
    }
