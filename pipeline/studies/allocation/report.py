"""The report of `quietclimb allocate`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ....altitude.problems.allocation.plans import ANNOYED, CONCENTRATION, PERIODS, FleetType, Plan
from ....altitude.problems.case import Case
from ....data.units import NM
from ...report.basis import aircraft_words, assumptions
from ...report.drawing import Figure
from ...report.page import Link, Table, Tile, encoded, render
from ...report.procedure import ProcedureSheet, procedure_sheet
from ...report.routes.climb_words import climb_table
from ...report.words import amount, change, counted, estimate_label, listed, noted, number, relative
from .contours import Contours, contour_files, contours_of
from .figures import backdrops, front_chart, lden_map, n65_map
from .findings import FleetFindings
from .records import flight_id, plan_records

_Record = dict[str, Any]

# The columns of Ho-Huu's tables, by their fields in summary.json.
_FIGURES = {
    "annoyed": "People annoyed",
    "comparable_fuel_kg": "Fuel, kg a day",
    "people_under_half": "People under half or more of the flights",
    "pei": "Person events (PEI)",
    "aie": "Events for each person (AIE)",
}
_HEALTH = {
    "highly_annoyed": "People highly annoyed",
    "highly_sleep_disturbed": "People highly sleep-disturbed",
    "people_above_10_n60": "People under 10 or more flights of 60 dB a night",
    "nox_kg": "NOx, kg a day",
}


@dataclass(frozen=True, eq=False)
class _Sheet:
    """What the page says of one plan."""

    id: str
    brief: str
    sentence: str
    tiles: list[Tile]
    shares: Table
    climbs: dict[str, Table]  # by their headings
    procedures: dict[int, ProcedureSheet | None]  # by route


def allocation_report(findings: FleetFindings) -> dict[str, bytes]:
    plans, field = findings.plans, findings.case.field
    records = {record["id"]: record for record in plan_records(findings)}
    contours, estimate = contours_of(findings), estimate_label(field.people_estimated, field.people.sum())
    figures = _figures(findings, contours, estimate)
    sheets = [_sheet(findings, plan, records, estimate) for plan in plans.planned]
    page = render(
        "allocation.html",
        provenance=findings.provenance,
        findings=findings,
        chosen=plans.recommended.id,
        sheets=sheets,
        options=[(sheet.id, sheet.brief) for sheet in sheets],
        figures=figures,
        estimate=estimate,
        fleet=listed([f"{number(sum(one.movements))} of the {one.code}" for one in findings.fleet]),
        comparison=_comparison(findings, records, estimate, _FIGURES),
        health=_comparison(findings, records, estimate, _HEALTH),
        assumptions=_assumptions(findings),
    )
    alone = {name: figure.wide.standalone(plans.recommended.id) for name, figure in figures.items()}
    return {
        "report.html": page,
        **{f"figures/{name}.svg": encoded(document) for name, document in alone.items()},
        **contour_files(findings, contours),
    }


def _figures(findings: FleetFindings, contours: dict[str, Contours], estimate: str) -> dict[str, Figure]:
    whole, near = backdrops(findings, contours)
    figures = {
        "lden": Figure.of(partial(lden_map, findings, contours, whole)),
        "n65": Figure.of(partial(n65_map, findings, contours, near)),
        "front": Figure.of(partial(front_chart, findings, ANNOYED, noted("People annoyed", estimate))),
    }
    if findings.has_third_objective:
        title = noted("Concentration", estimate)
        figures["concentration"] = Figure.of(partial(front_chart, findings, CONCENTRATION, title))
    return figures


def _sheet(findings: FleetFindings, plan: Plan, records: dict[str, _Record], estimate: str) -> _Sheet:
    sid, missions = findings.plans.reference, {one.code: one.mission for one in findings.fleet}
    gains = [
        f"{words} {shift}"
        for words, name in (("annoyed", "annoyed"), ("fuel", "comparable_fuel_kg"))
        for value in [records[plan.id][name]]
        if (shift := change(value, records[sid.id][name]) if sid else number(value))
    ]
    routes = "one route" if len(plan.routes) == 1 else f"{_split(plan)} flights"
    return _Sheet(
        id=plan.id,
        brief=f"{_title(findings, plan)}: {', '.join([routes, *gains])}",
        sentence=_sentence(plan, sid),
        tiles=_tiles(records[plan.id], records[sid.id] if sid else None, estimate),
        shares=_share_table(plan),
        climbs={
            f"Route {one.route} on NADP {one.nadp}, as the {one.code} flies it": climb_table(
                missions[one.code], one.flight.trajectory, one.flight.profile
            )
            for one in plan.routes
            if one.flight.profile
        },
        procedures={one.route: procedure_sheet(one.flight.procedure) for one in plan.routes},
    )


def _title(findings: FleetFindings, plan: Plan) -> str:
    if plan is findings.plans.reference:
        return plan.name or "Published route"
    roles = {"recommended": findings.plans.recommended, "balanced": findings.balanced}
    return noted(plan.id, ", ".join(role for role, holder in roles.items() if holder is plan))


def _split(plan: Plan) -> str:
    return " + ".join(number(plan.count_on(share.route)) for share in plan.routes)


def _sentence(plan: Plan, sid: Plan | None) -> str:
    subject = "One route for every flight annoys" if len(plan.routes) == 1 else "Two routes annoy"
    if sid is None or sid.annoyed < 0.5:
        people = counted(plan.annoyed, "person", "people")
        return f"{subject} {people}, on {amount(plan.comparable_fuel_kg, 'kg')} of fuel a day."
    people = relative(plan.annoyed, sid.annoyed, "as many people as", "fewer people than", "more people than")
    fuel = relative(plan.comparable_fuel_kg, sid.comparable_fuel_kg, "the same", "less", "more")
    return f"{subject} {people} the published route, on {fuel} fuel."


def _label(name: str, estimate: str) -> str:
    return noted((_FIGURES | _HEALTH)[name], "" if name.endswith("_kg") else estimate)


def _tiles(record: _Record, sid: _Record | None, estimate: str) -> list[Tile]:
    def tile(name: str) -> Tile:
        label, value = _label(name, estimate), record[name]
        if sid is None:
            return Tile(name, label, number(value))
        return Tile.against(name, label, value, sid[name], number(value), f"from {number(sid[name])}")

    return [tile(name) for name in list(_FIGURES)[:3]]


def _comparison(
    findings: FleetFindings, records: dict[str, _Record], estimate: str, names: dict[str, str]
) -> Table:
    plans, sid = findings.plans, findings.plans.reference

    def cell(plan: Plan, name: str) -> str:
        value = records[plan.id][name]
        return noted(number(value), change(value, records[sid.id][name]) if sid and plan is not sid else "")

    rows = (
        {
            "Plan": _title(findings, plan),
            "Flights": _split(plan),
            **{_label(n, estimate): cell(plan, n) for n in names if records[plan.id][n] is not None},
        }
        for plan in plans.all
    )
    strong = [row for row, plan in enumerate(plans.all) if plan in (plans.recommended, findings.balanced)]
    return Table.of(rows, strong=strong)


def _share_table(plan: Plan) -> Table:
    return Table.of(
        (
            {
                "Route": f"{share.route}",
                "Type": Link(share.code, f"trajectories/{flight_id(plan, share)}.csv"),
                "Climb": f"NADP {share.nadp}",
                **{name.title(): number(n) for name, n in zip(PERIODS, share.movements, strict=True)},
                "Length, NM": number(share.flight.length_m / NM, 1),
                "Fuel a flight, kg": number(share.flight.comparable_fuel_kg),
            }
            for share in plan.shares
        ),
        text_columns=3,
    )


def fleet_assumptions(case: Case, fleet: Sequence[FleetType]) -> dict[str, str]:
    """Those that differ by type."""
    aircraft = (aircraft_words(case.flown_as(one.mission)) for one in fleet)
    fuel = (f"{one.code}: {one.mission.performance.fuel_source.rstrip('.')}." for one in fleet)
    return {"Aircraft": " ".join(aircraft), "Fuel": " ".join(fuel)}


def _assumptions(findings: FleetFindings) -> dict[str, str]:
    return {
        **{k: words for k, words in assumptions(findings.case, findings.provenance).items() if k != "Sleep"},
        **fleet_assumptions(findings.case, findings.fleet),
        "Annoyance": (
            "The share of people annoyed at each Lden from 37 dB up is the European Environment Agency's "
            "(2010). The highly annoyed and highly sleep-disturbed follow the WHO (2018). "
            "Only these departures are counted, and every flight keeps exactly to its route."
        ),
    }
