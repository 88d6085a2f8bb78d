"""The report of `quietclimb airport`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ....altitude.problems.airport.plans import LDEN_CONTOURS_DB, LNIGHT_CONTOURS_DB, Day
from ....data.units import NM
from ...report.basis import assumptions
from ...report.drawing import Figure
from ...report.page import Table, Tile, encoded, render
from ...report.procedure import ProcedureSheet, procedure_sheet
from ...report.routes.climb_words import climb_table
from ...report.routes.tables import leg_table
from ...report.traffic import crossing_row
from ...report.words import amount, change, counted, estimate_label, listed, noted, number, relative
from ..allocation.report import fleet_assumptions
from .figures import backdrops, band_chart, change_map, noise_map, route_map
from .findings import AirportFindings
from .records import Record

_MOST_TOWNS = 12  # of those that gain, and of those that lose
_FIGURES = {
    "highly_annoyed": "People highly annoyed",
    "highly_sleep_disturbed": "People highly sleep-disturbed",
    "fuel_kg": "Fuel, kg a day",
    **{f"people_above_{db:g}_lden": f"People at {db:g} dB Lden or more" for db in LDEN_CONTOURS_DB},
    **{f"people_above_{db:g}_lnight": f"People at {db:g} dB Lnight or more" for db in LNIGHT_CONTOURS_DB},
}


@dataclass(frozen=True, eq=False)
class _Sheet:
    """What the page says of one route."""

    id: str
    name: str
    side_view: Figure
    legs: Table
    procedure: ProcedureSheet | None
    type: str
    climb: Table | None


def airport_report(findings: AirportFindings, towns: Sequence[Record]) -> dict[str, bytes]:
    field, (whole, near) = findings.case.field, backdrops(findings)
    estimate = estimate_label(field.people_estimated, field.people.sum())
    figures = {"routes": Figure.of(partial(route_map, findings, whole))}
    figures |= {
        metric: Figure.of(partial(noise_map, findings, near, metric)) for metric in ("lden", "lnight")
    }
    if findings.published:
        figures["change"] = Figure.of(partial(change_map, findings, near))
    traffic = findings.case.mission.departure.traffic
    assert traffic is not None
    page = render(
        "airport.html",
        provenance=findings.provenance,
        findings=findings,
        sentence=_sentence(findings),
        tiles=[_tile(findings, name, estimate) for name in list(_FIGURES)[:3]],
        fleet=listed(
            [f"{number(sum(one.movements))} of the {one.code}" for one in findings.demands[0].fleet]
        ),
        estimate=estimate,
        figures=figures,
        minima=f"{traffic.minima.lateral_nm:g} NM or {amount(traffic.minima.vertical_ft, 'ft')}",
        has_arrivals=bool(traffic.bands),
        departures=_departures(findings),
        totals=_totals(findings, estimate),
        towns=_towns(findings, towns),
        crossings=_crossings(findings.planned, numbered=True),
        conflicts=_crossings(findings.published, numbered=False) if findings.published else None,
        sheets=[_sheet(findings, which) for which in range(len(findings.demands))],
        assumptions=_assumptions(findings),
    )
    alone = {f"figures/{name}.svg": encoded(figure.wide.standalone()) for name, figure in figures.items()}
    return {"report.html": page, **alone}


def _sentence(findings: AirportFindings) -> str:
    after, count = findings.planned.totals, len(findings.demands)
    opening = f"With {count} routes that keep apart" if count > 1 else "With this route"
    if findings.published is None or (before := findings.published.totals)["highly_annoyed"] < 0.5:
        people = counted(after["highly_annoyed"], "person is", "people are")
        return f"{opening}, {people} highly annoyed, on {amount(after['fuel_kg'], 'kg')} of fuel a day."
    people = relative(after["highly_annoyed"], before["highly_annoyed"], "no fewer", "fewer", "more")
    fuel = relative(after["fuel_kg"], before["fuel_kg"], "the same", "less", "more")
    return f"{opening}, {people} people are highly annoyed than with the published routes, on {fuel} fuel."


def _label(name: str, estimate: str) -> str:
    return noted(_FIGURES[name], "" if name == "fuel_kg" else estimate)


def _tile(findings: AirportFindings, name: str, estimate: str) -> Tile:
    label, value = _label(name, estimate), findings.planned.totals[name]
    if findings.published is None:
        return Tile(name, label, number(value))
    before = findings.published.totals[name]
    return Tile.against(name, label, value, before, number(value), f"from {number(before)}")


def _departures(findings: AirportFindings) -> Table:
    rows = (
        {
            "Departure": demand.name,
            "Runway": demand.departure.runway.name,
            "Exit": demand.departure.exit.name,
            "Flights a day": number(demand.movements.sum()),
            "Length, NM": number(route.flight.length_m / NM, 1),
            "Published, NM": number(sid.flight.length_m / NM, 1) if sid else "",
            "Fuel, kg a day": noted(number(route.fuel_kg), change(route.fuel_kg, sid.fuel_kg) if sid else ""),
        }
        for demand, sid, route in zip(findings.demands, findings.sids, findings.planned.routes, strict=True)
    )
    return Table.of(rows, text_columns=3)


def _totals(findings: AirportFindings, estimate: str) -> Table:
    published = findings.published
    days = {"Published": published, "Planned": findings.planned, "Each route alone": findings.alone}

    def cell(day: Day, name: str) -> str:
        value = day.totals[name]
        return noted(
            number(value), change(value, published.totals[name]) if published and day is not published else ""
        )

    rows = [
        {"Figure": _label(name, estimate), **{title: cell(day, name) for title, day in days.items() if day}}
        for name in _FIGURES
    ]
    rows.append(
        {"Figure": "Conflicts", **{title: f"{len(day.conflicts)}" for title, day in days.items() if day}}
    )
    return Table.of(rows, strong=[0])


def _towns(findings: AirportFindings, towns: Sequence[Record]) -> dict[str, Table]:
    """By their headings."""
    if findings.published is None:
        rows = (
            {
                "Town": one["town"],
                "Residents": number(one["people"]),
                "Highly annoyed": number(one["highly_annoyed_planned"]),
            }
            for one in towns[:_MOST_TOWNS]
        )
        return {"Where most are annoyed": Table.of(rows)}

    def table(ranked: Sequence[Record], sign: int) -> Table:
        return Table.of(
            {
                "Town": one["town"],
                "Change": number(shift, signed=True),
                "Highly annoyed before": number(one["highly_annoyed_published"]),
                "After": number(one["highly_annoyed_planned"]),
                "3 dB quieter": number(one["quieter"]),
                "3 dB louder": number(one["louder"]),
            }
            for one in ranked[:_MOST_TOWNS]
            if sign * (shift := one["highly_annoyed_planned"] - one["highly_annoyed_published"]) >= 0.5
        )

    return {"Towns that gain most": table(towns, -1), "Towns that lose most": table(towns[::-1], 1)}


def _crossings(day: Day, numbered: bool) -> Table:
    """All of them with their numbers on the map, or else the conflicts alone."""
    rows = (
        {"Route": f"{mark}. {name}" if numbered else name, **crossing_row(one)}
        for mark, (name, one) in enumerate(day.crossings if numbered else day.conflicts, 1)
    )
    return Table.of(rows, text_columns=3)


def _sheet(findings: AirportFindings, which: int) -> _Sheet:
    demand, flight = findings.demands[which], findings.planned.routes[which].flight
    busiest = demand.fleet[0]
    return _Sheet(
        findings.ids[which],
        demand.name,
        Figure.of(partial(band_chart, findings, which)),
        leg_table(demand.case, flight),
        procedure_sheet(flight.procedure and replace(flight.procedure, crossings=())),
        busiest.code,
        climb_table(busiest.mission, flight.trajectory, flight.profile) if flight.profile else None,
    )


def _assumptions(findings: AirportFindings) -> dict[str, str]:
    general = assumptions(findings.case, findings.provenance)
    return {
        **{heading: words for heading, words in general.items() if heading not in ("Sleep", "Flight")},
        **fleet_assumptions(findings.case, findings.demands[0].fleet),
        "Annoyance": (
            "The highly annoyed and the highly sleep-disturbed follow the World Health Organization (2018). "
            "Every flight keeps exactly to its route, and every route has the same mix of types and hours."
        ),
    }
