"""`quietclimb allocate`: two routes, and a fleet shared between them."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....altitude.problems.allocation.plans import Plans
from ...output.outcome import Outcome
from ...output.summary import aircraft_record, bare_summary
from ...output.terminal import against
from ...study import Study
from ..conclusions import provenance_of
from .findings import FleetFindings
from .records import plan_records
from .steps import allocation_files
from .study import FleetStudy


def allocate(study: Study) -> Outcome:
    study = FleetStudy(study.scenario, study.runner)
    findings = _findings(study)
    files = study.step(allocation_files, findings)
    records, balanced = plan_records(findings), findings.balanced
    summary = {
        **bare_summary("allocate", findings.provenance, study.field, study.runner),
        "fleet": [
            {**aircraft_record(study.case.flown_as(one.mission)), **one.by_period} for one in study.fleet
        ],
        "objectives": ["annoyed", "comparable_fuel_kg", *["concentration"] * findings.has_third_objective],
        "solutions": records,
        "recommended": findings.plans.recommended.id,
        "balanced": balanced.id if balanced else None,
    }
    table = tuple(_row(record, summary) for record in records)
    return Outcome(summary, files, table=table, remarks=tuple(_remarks(findings)))


def _findings(study: FleetStudy) -> FleetFindings:
    plans, has_third = study.plans, study.settings.third_objective
    warnings = [*study.fleet_warnings(), *_comparison_warnings(plans, has_third)]
    fixes = study.references[0][1].fixes if study.references else ()
    return FleetFindings(
        provenance_of(study, warnings, judged=[share.flight for share in plans.recommended.shares]),
        study.case,
        study.fleet,
        plans,
        has_third,
        fixes,
    )


def _comparison_warnings(plans: Plans, has_third_objective: bool) -> Iterator[str]:
    sid, best = plans.reference, plans.recommended
    yield from (f"The SID breaks a rule for the {fault}" for fault in (sid.faults if sid else ()))
    if sid and best.comparable_fuel_kg > sid.comparable_fuel_kg:
        yield "Every plan that was found burns more than the SID, so the thriftiest is recommended."
    elif sid and best.annoyed > sid.annoyed:
        yield "The SID annoys fewer people than every plan that was found for no more fuel."
    if has_third_objective and all(len(plan.routes) == 1 for plan in plans.planned):
        yield "No second route was found that does better than one alone."


def _row(record: Mapping[str, Any], summary: Mapping[str, Any]) -> dict[str, str]:
    sid = next((one for one in summary["solutions"] if one["kind"] == "reference"), None)
    marks = [
        mark for mark, role in (("*", "recommended"), ("+", "balanced")) if summary[role] == record["id"]
    ]
    return {
        "id": " ".join([record["id"], *marks]),
        "flights": " + ".join(str(route["flights"]) for route in record["routes"]),
        "NADP": " ".join(str(route["nadp"] or "") for route in record["routes"]),
        "annoyed": against(record, sid, "annoyed"),
        "fuel kg": against(record, sid, "comparable_fuel_kg"),
        "under half": against(record, sid, "people_under_half"),
        "PEI": against(record, sid, "pei"),
        "AIE": against(record, sid, "aie"),
    }


def _remarks(findings: FleetFindings) -> Iterator[str]:
    has_sid = findings.plans.reference is not None
    yield "* recommended: " + (
        "the fewest annoyed for no more fuel than the SID" if has_sid else "the knee of the front"
    )
    if findings.balanced:
        yield "+ balanced: two routes that best combine few annoyed with few under most of the flights"
    yield "Figures are for a day. Under half: people who hear half of the flights or more at 65 dB."
