"""`quietclimb airport`: every departure, clear of the arrivals and of each other."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ....altitude.problems.airport.plans import Day
from ....data.errors import InputError
from ....data.units import NM
from ....data.words import listed
from ...output.outcome import Outcome
from ...output.summary import aircraft_record, bare_summary
from ...output.terminal import against, limit_words
from ...study import Study
from ..conclusions import input_hashes, provenance_of
from . import steps
from .findings import AirportFindings
from .records import Record, crossing_records, departure_records
from .rounds import Rounds
from .study import DepartureStudy, departure_studies


def airport(study: Study) -> Outcome:
    findings = findings_of(study)
    files, towns = study.step(steps.airport_files, findings)
    published, records = findings.published, departure_records(findings)
    summary = {
        **bare_summary("airport", findings.provenance, findings.case.field, study.runner),
        "fleet": [
            {**aircraft_record(findings.case.flown_as(one.mission)), **one.by_period}
            for one in findings.demands[0].fleet
        ],
        "totals": {
            "published": published.totals if published else None,
            "planned": findings.planned.totals,
            "alone": {**findings.alone.totals, "conflicts": len(findings.alone.conflicts)},
        },
        "departures": records,
        "conflicts": crossing_records(findings.planned, conflicts_only=True),
        "crossings": crossing_records(findings.planned),
        "published_conflicts": crossing_records(published, conflicts_only=True) if published else None,
        "towns": towns,
    }
    return Outcome(
        summary, files, table=tuple(map(_row, records)), remarks=tuple(_remarks(findings, records))
    )


def findings_of(study: Study) -> AirportFindings:
    if not study.scenario.rules.is_procedure:
        raise InputError(
            "Routes are kept apart by their published gradients and limits, which nominal rules, as "
            'in format 1, lack. Set rules.criteria to "rnp1" or "rnav1".'
        )
    studies = departure_studies(study)
    for one in studies:
        with one.named():
            _ = one.demand, one.initial
    first, settings = studies[0], study.scenario.airport
    assert settings is not None
    rounds = Rounds(studies, study.step(steps.homes, first.case, first.climb), settings.rounds)
    demands, sids = rounds.demands, rounds.sids
    alone, planned = (study.step(steps.day, first.case, demands, routes) for routes in rounds.run())
    # The search heard merged residents, so on the full grid the routes designed alone may win by a hair.
    if not alone.conflicts and _rank(alone, rounds.allowance_kg) < _rank(planned, rounds.allowance_kg):
        planned = alone
    published = study.step(steps.day, first.case, demands, tuple(filter(None, sids))) if all(sids) else None
    warnings = [*_departure_warnings(studies), *_comparison_warnings(studies, published, planned)]
    readings = [reading for one in studies[1:] for reading in one.published[1]]
    provenance = provenance_of(first, warnings, readings, [route.flight for route in planned.routes])
    provenance = replace(
        provenance, readings=tuple(dict.fromkeys(provenance.readings)), input_hashes=input_hashes(study)
    )
    return AirportFindings(provenance, first.case, demands, sids, published, alone, planned)


def _rank(day: Day, allowance_kg: float) -> tuple[float, float]:
    return max(day.totals["fuel_kg"], allowance_kg), day.totals["highly_annoyed"]


def _departure_warnings(studies: Sequence[DepartureStudy]) -> Iterator[str]:
    """What holds for every departure is said once, and the rest with its name."""
    each = [list(dict.fromkeys(one.fleet_warnings())) for one in studies]
    for study, warnings in zip(studies, each, strict=True):
        yield from (w if all(w in other for other in each) else f"{study.name}: {w}" for w in warnings)
        broken = {
            fault.rule: f"{study.name}: The SID breaks a rule for the {one.code}: {fault.message}"
            for one, flight in zip(study.demand.fleet, study.sid, strict=False)
            for fault in flight.violations
            if fault.rule != "separation" or not all(other.sid for other in studies)
        }
        yield from broken.values()


def _comparison_warnings(
    studies: Sequence[DepartureStudy], published: Day | None, planned: Day
) -> Iterator[str]:
    if published is None:
        lacking = listed([one.name for one in studies if not one.sid])
        yield f"There is no published total to compare with, for want of a `reference` for {lacking}."
        return
    for name, one in published.conflicts:
        yield (
            f"The published routes conflict: {name} comes within {one.lateral_nm:.1f} NM and "
            f"{one.vertical_gap_ft:,.0f} ft of {one.other} at {one.lat:.4f}, {one.lon:.4f}. Controllers may "
            "part them by time or by clearances that the scenario lacks."
        )
    if planned.totals["fuel_kg"] > published.totals["fuel_kg"]:
        yield "Every plan that keeps its routes apart burns more than the SIDs, so the thriftiest is shown."
    elif planned.totals["highly_annoyed"] > published.totals["highly_annoyed"]:
        yield "The SIDs annoy fewer people than every plan that was found for no more fuel."


def _row(record: Record) -> dict[str, str]:
    planned, published = record["planned"], record["published"]
    return {
        "departure": record["name"],
        "runway": record["runway"],
        "exit": record["exit"],
        "flights": f"{record['day'] + record['evening'] + record['night']:,.0f}",
        "NM": f"{planned['length_m'] / NM:.1f}",
        "fuel kg": against(planned, published, "fuel_kg"),
        "rules": "draft" if planned["status"] == "draft" else "kept",
    }


def _remarks(findings: AirportFindings, records: Sequence[Record]) -> Iterator[str]:
    after, before = findings.planned.totals, findings.published.totals if findings.published else None
    yield ""
    for words, name in (
        ("People highly annoyed", "highly_annoyed"),
        ("People highly sleep-disturbed", "highly_sleep_disturbed"),
        ("Fuel, kg a day", "fuel_kg"),
    ):
        yield f"{words}: {' '.join(against(after, before, name).split())}" + (
            f", from {before[name]:,.0f} on the SIDs" if before else ""
        )
    for record in records:
        yield from (f"{record['name']}: {line}" for line in limit_words(record["planned"]["procedure"]))
    yield (
        f"Conflicts: {len(findings.planned.conflicts)}. Crossings over or under other traffic: "
        f"{len(findings.planned.crossings)}. Lden counts departures only."
    )
