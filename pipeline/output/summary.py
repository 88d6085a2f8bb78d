"""The content of `summary.json`. Its fields are a promise: add to them, but never rename or remove one."""

import math
from dataclasses import asdict
from typing import Any

from ...altitude.problems.case import Case
from ...altitude.problems.impact import Impact
from ...altitude.problems.solution import Solution, status_of
from ...data.trajectory import CAS, HEIGHT
from ...data.units import FT, KT
from ...planners.criteria.publication import Publication
from ...planners.field import Field
from ..findings import Findings, Provenance
from ..runner import Record, Runner
from ..studies.registry import COMMANDS

FORMAT = 1


def bare_summary(command: str, provenance: Provenance, field: Field, runner: Runner) -> dict[str, Any]:
    """What every command's summary holds."""
    chief = sorted(
        (one for one in COMMANDS.values() if one.is_stage or one.searches), key=lambda c: not c.is_stage
    )
    stages = [one.name for one in chief if one.name in runner.records]
    return {
        "format": FORMAT,
        "command": command,
        "name": provenance.title,
        "population": _population(field),
        "stages": {name: _record(name, runner.records[name]) for name in stages},
        "steps": {
            name: _record(name, record) for name, record in runner.records.items() if name not in stages
        },
        "solutions": [],
        "recommended": None,
        "status": provenance.status,
        "warnings": [*provenance.warnings, *runner.warnings],
        "readings": [
            {"source": one.source, "facts": one.facts, "warnings": one.warnings, "credit": one.credit}
            for one in provenance.readings
        ],
        "versions": provenance.versions,
        "seed": provenance.seed,
        "input_hashes": provenance.input_hashes,
    }


def _population(field: Field) -> dict[str, Any]:
    total = float(field.people.sum())
    files = [{"file": one.source, "people": one.people} for one in field.readings if one.people is not None]
    return {
        "total": total,
        "from_files": max(total - field.people_estimated, 0.0),
        "estimated": field.people_estimated,
        "files": files,
    }


def _record(name: str, record: Record) -> dict[str, Any]:
    counts = {"evaluations": record.evaluations, "memo_hits": record.memo_hits}
    searched = (name in COMMANDS and COMMANDS[name].searches) or any(counts.values())
    return {"cached": record.cached, "seconds": round(record.seconds, 3), **(counts if searched else {})}


def aircraft_record(case: Case) -> dict[str, Any]:
    mission = case.mission
    return {
        "type": mission.performance.data.code,
        "mass_kg": mission.mass_kg,
        "substitute": mission.performance.data.substitute,
        "takeoff_thrust_percent": round(100 * mission.derate.takeoff, 1),
        "climb_thrust_percent": round(100 * mission.derate.climb, 1),
        "noise_offset_db": case.offset_db,
    }


def summary_of(command: str, findings: Findings, runner: Runner) -> dict[str, Any]:
    routes = [
        {
            **_figures(findings, baseline, findings.impacts[baseline.id]),
            "population_weight": route.population_weight,
            "people_overflown": route.people_overflown,
        }
        for route, baseline in zip(findings.routes, findings.baselines, strict=True)
    ]
    return {
        **bare_summary(command, findings.provenance, findings.case.field, runner),
        "aircraft": aircraft_record(findings.case),
        "noise_objective": findings.objective,
        "solutions": solution_records(findings),
        "recommended": findings.recommended_id,
        "routes": routes,
        "robustness": _robustness(findings),
    }


def solution_records(findings: Findings) -> list[dict[str, Any]]:
    front = findings.front
    return [
        {**_figures(findings, one, findings.impacts[one.id]), "on_front": one in front}
        for one in findings.solutions
    ]


def flight_figures(solution: Solution) -> dict[str, Any]:
    """The fields that every solution has."""
    return {
        "id": solution.id,
        "kind": solution.kind,
        "name": solution.name,
        "planner": solution.planner,
        "stage": solution.stage,
        "length_m": solution.length_m,
        "time_s": solution.time_s,
        "fuel_kg": solution.fuel_kg,
        "comparable_fuel_kg": solution.comparable_fuel_kg,
        "noise": solution.noise,
        "awakenings": solution.awakenings,
        "extra_awakenings": solution.extra_awakenings,
        "nox_kg": solution.nox_kg,
        "nox_below_3000_ft_kg": solution.nox_below_3000_ft_kg,
        "accumulated_sel_db": solution.accumulated_sel_db,
        "violations": [asdict(broken) for broken in solution.violations],
        "status": status_of([solution]),
        "procedure": procedure_record(solution.procedure),
    }


def procedure_record(procedure: Publication | None) -> dict[str, Any]:
    """Under nominal rules nothing is published, and every field but the first is empty."""
    until_m = procedure.gradient_until_m if procedure else None
    return {
        "criteria": procedure.criteria if procedure else "nominal",
        "climb_gradient_percent": procedure.gradient_percent if procedure else None,
        "gradient_until_ft": None if until_m is None else round(until_m / FT),
        "controlling_obstacle": asdict(procedure.controlling)
        if procedure and procedure.controlling
        else None,
        "speed_limits_kt": sorted({round(one.cas_ms / KT) for one in procedure.speed_limits})
        if procedure
        else [],
        **(_traffic_record(procedure) if procedure and procedure.band else {}),
    }


def _traffic_record(procedure: Publication) -> dict[str, Any]:
    def feet(altitude_m: float) -> int | None:
        return round(altitude_m / FT) if math.isfinite(altitude_m) else None

    limits = [
        {
            "distance_m": one.at_m,
            "min_altitude_ft": feet(one.min_altitude_m),
            "max_altitude_ft": feet(one.max_altitude_m),
            "other": one.other,
        }
        for one in procedure.altitude_limits
    ]
    return {"altitude_limits": limits, "crossings": [asdict(one) for one in procedure.crossings]}


def _figures(findings: Findings, solution: Solution, impact: Impact) -> dict[str, Any]:
    places = [
        {"name": place.name, "lamax_db": level}
        for place, level in zip(findings.case.places, impact.place_lamax_db, strict=True)
    ]
    return {
        **flight_figures(solution),
        "reaches_exit": findings.reaches_exit(solution),
        "co2_kg": impact.co2_kg,
        "people_above_65_db": impact.people_above_65_db,
        "people_inside_lamax_db": impact.people_inside,
        "end_altitude_m": solution.trajectory.last(HEIGHT) + findings.case.mission.elevation_m,
        "end_cas_ms": solution.trajectory.last(CAS),
        **impact.traffic,
        **({} if impact.airline_cost_kg is None else {"airline_cost_kg": impact.airline_cost_kg}),
        **({"places": places} if places else {}),
        "climb": _climb(solution),
    }


def _climb(solution: Solution) -> dict[str, Any] | None:
    """The controls. A distance or altitude without limit is null."""
    if solution.profile is None:
        return None

    def plain(value: Any) -> Any:
        return (
            [plain(item) for item in value]
            if isinstance(value, list)
            else None
            if value == float("inf")
            else value
        )

    return {name: plain(values[0].tolist()) for name, values in vars(solution.profile).items()}


def _robustness(findings: Findings) -> dict[str, Any] | None:
    review = findings.review
    if review is None:
        return None
    return {
        "gain_range_percent": review.gain_range_percent,
        "track_alone_awakenings": review.track_alone_awakenings,
        "track_alone_extra_awakenings": review.track_alone.extra_awakenings,
        "sid_on_best_climb": _best_climb(review.sid_on_best_climb, findings),
        "types": [asdict(verdict) for verdict in review.types],
        "trials": [{**asdict(trial), "gain_percent": trial.gain_percent} for trial in review.trials],
    }


def _best_climb(best: Solution | None, findings: Findings) -> dict[str, Any] | None:
    if best is None or findings.reference is None:
        return None
    ours, theirs = (findings.waking.of(one) for one in (best, findings.reference))
    gain = 100 * (1 - ours / theirs) if theirs else None
    return {**flight_figures(best), "climb": _climb(best), "gain_percent": gain}
