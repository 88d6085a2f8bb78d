"""Gather a study's stages into its findings: which solutions to show, which to recommend, what to warn of."""

import math
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from ...altitude.problems.review import Review
from ...altitude.problems.solution import (
    Designs,
    Solution,
    front_of,
    objectives_of,
    recommend,
    status_of,
    worth_showing,
)
from ...data.errors import NoRouteError
from ...data.features import Reading
from ...data.scenario.load import examples
from ...data.scenario.migrate import format_note
from ...data.track import Tracks
from ...data.units import NM
from ...data.words import Note, listed, merged, topic_of
from ...planners.route import Route
from .. import steps
from ..cache.codec import digest
from ..cache.fingerprints import content_hash, versions
from ..cautions import cautions
from ..fetch.area import outgrown_note
from ..findings import Findings, Provenance
from ..study import DEFAULT_MASS_SHARE, Study
from ..waking import waking_for
from .aircraft_notes import aircraft_warnings

# How far a study goes: `assess` plans nothing.
Depth = Literal["assess", "surface", "altitude", "refine"]
_SOONER_M = 500.0
_COUNTS = ("extra-awakenings", "awakenings", "people-above-65")  # the objectives that count people


def findings_of(study: Study, depth: Depth) -> Findings:
    scenario, case = study.scenario, study.case
    sid, sid_departure, _ = study.reference
    flown = study.flown[0]
    routes = () if depth == "assess" else study.surface
    baselines: tuple[Solution, ...] = ()
    if routes:
        baselines = study.step(steps.baselines, case, routes, scenario.aircraft.procedure, study.objective)
    designs = study.refine if depth == "refine" else study.altitude if depth == "altitude" else None
    if designs:
        planned, recommended = _to_show(designs, sid, study.objective.name)
    else:
        planned, recommended = baselines, recommend(baselines, sid) if front_of(baselines) else None
    solutions = (*([sid] if sid else []), *planned, *flown)
    scored = tuple({one.id: one for one in (*solutions, *baselines)}.values())
    review = None
    if recommended and designs:
        review = _review(study, recommended)
    notes = [
        *_route_notes(routes),
        *(designs.notes if designs else ()),
        *_comparison_warnings(recommended, sid, study),
    ]
    return Findings(
        provenance=provenance_of(
            study,
            [*flight_warnings(study), *notes],
            study.flown[1],
            [recommended] if recommended else planned or solutions,
        ),
        case=case,
        objective=study.objective.name,
        contours_db=scenario.noise.contours_db,
        solutions=solutions,
        recommended_id=recommended.id if recommended else None,
        reference_departure=sid_departure,
        routes=routes,
        baselines=baselines,
        evaluated=designs.evaluated if designs else np.empty((0, 2)),
        impacts=study.step(
            steps.impacts, case, scored, scenario.noise.contours_db, scenario.traffic, scenario.cost
        ),
        review=review,
    )


def _review(study: Study, route: Solution) -> Review:
    (sid, departure, _), published, climb = (
        study.reference,
        study.published[0],
        study.scenario.aircraft.procedure,
    )
    measure = waking_for(study.objective.name).figure
    review = study.step(
        steps.robustness, study.design_case, route, sid, departure or study.departure, climb, measure
    )
    if sid and published:
        review = replace(
            review,
            sid_on_best_climb=study.step(steps.best_climb, study.case, published, sid, study.objective),
        )
    if route.procedure:
        review = replace(
            review, types=study.step(steps.other_types, study.case, route, study.step(steps.bundled_types))
        )
    return review


def _to_show(
    designs: Designs, sid: Solution | None, objective: str
) -> tuple[tuple[Solution, ...], Solution | None]:
    """The front and each planner's best, numbered by rising fuel; and the one to recommend.

    Of refined routes that hardly differ, one is shown.
    """
    shown = front_of(designs.solutions)
    if not shown:
        nearest = min(reversed(designs.solutions), key=lambda one: len(one.violations))
        raise NoRouteError(f"No route that was found obeys every rule. The nearest: {nearest.faults}")
    flyable = [one for one in designs.solutions if not one.violations]
    shown = list(dict.fromkeys([recommend(flyable, sid), shown[0], shown[-1], *shown]))
    if any(one.stage == "refine" for one in flyable):
        tracks, noise = Tracks.of([one.track for one in shown if one.track]), objectives_of(shown)[:, 1]
        shown = [shown[row] for row in worth_showing(tracks, noise, [0], objective in _COUNTS)]
    for planner in dict.fromkeys(one.planner for one in flyable):
        if all(one.planner != planner for one in shown):
            shown.append(recommend([one for one in flyable if one.planner == planner], sid))
    by_fuel = sorted(shown, key=lambda one: one.comparable_fuel_kg)
    numbered = tuple(replace(one, id=f"plan-{number:02}") for number, one in enumerate(by_fuel, 1))
    return numbered, numbered[by_fuel.index(shown[0])]


def _reader_warnings(readings: Iterable[Reading]) -> list[str]:
    """Each warning once, after all the sources that gave it."""
    sources: dict[str, list[Reading]] = {}
    for reading in readings:
        for warning in reading.warnings:
            sources.setdefault(warning, []).append(reading)
    return [
        Note(f"{listed(list(dict.fromkeys(one.source for one in given)))}: {warning}", topic=given[0].topic)
        for warning, given in sources.items()
    ]


def _route_notes(routes: Sequence[Route]) -> list[str]:
    """Notes that differ only in their figures become one, with each figure's range."""
    topics: dict[str, list[tuple[str, str]]] = {}
    for route in routes:
        for note in route.notes:
            topics.setdefault(topic_of(note), []).append((route.planner, note))
    notes = []
    for found in topics.values():
        planners, alike = zip(*found, strict=True)
        subject = f"{len(found)} routes" if len(found) > 1 else "A route"
        notes.append(f"{subject} by {listed(list(dict.fromkeys(planners)))}: {merged(alike)}")
    return notes


def _comparison_warnings(recommended: Solution | None, sid: Solution | None, study: Study) -> Iterator[str]:
    if recommended and sid and recommended.comparable_fuel_kg > sid.comparable_fuel_kg:
        yield "Every route that was found burns more than the SID, so the thriftiest is recommended."
    if recommended and sid and recommended.noise > sid.noise:
        yield (
            "The SID is quieter than every route that was found for no more fuel. "
            f"{_advantage(sid, recommended, study)}"
        )


def _advantage(sid: Solution, route: Solution, study: Study) -> str:
    """What the SID may do that a planned route may not."""
    runway_m = study.departure.runway.length_m
    turns_m = sid.track.legs[0].length_m if sid.track and len(sid.track.legs) > 1 else math.inf
    if route.procedure and turns_m < study.climb.first_turn_m - _SOONER_M:
        return (
            f"It is flown turning {max(turns_m - runway_m, 0) / NM:.1f} NM beyond the runway's end, "
            "and the criteria allow "
            f"no turn before {(study.climb.first_turn_m - runway_m) / NM:.1f} NM. "
            'With rules.criteria = "nominal", routes may turn as soon as the aircraft is high enough.'
        )
    return "It breaks a rule that they keep." if sid.violations else "It is the better choice."


def flight_warnings(study: Study) -> Iterator[str]:
    """What was assumed about the aircraft and the SID."""
    if study.scenario.aircraft.mass_kg is None:
        yield (
            f"No mass is given for this type, so it flies at {study.mission.mass_kg:,.0f} kg, "
            f"{DEFAULT_MASS_SHARE:.0%} of its maximum. Set aircraft.mass_kg."
        )
    yield from aircraft_warnings(study.case)
    sid, _, assumed = study.reference
    yield from (f"The SID: {note}" for note in assumed)
    yield from (f"The SID breaks a rule: {broken.message}" for broken in (sid.violations if sid else ()))


def provenance_of(
    study: Study,
    warnings: Sequence[str] = (),
    readings: Sequence[Reading] = (),
    judged: Sequence[Solution] = (),
    routes: bool = True,
) -> Provenance:
    """With the readings and warnings of the field, the SID's file and the places, and any others given.

    Its status is that of the `judged` flights. A study that scores no `routes` has no use for the first
    three.
    """
    scenario, field = study.scenario, study.field
    read = (
        (*field.readings, *study.published[1], *study.places[1], *study.arrivals[1], *readings)
        if routes
        else tuple(readings)
    )
    found = [*study.step(steps.siting, scenario.runway), *cautions(scenario, field), *_reader_warnings(read)]
    found[:0] = filter(None, [outgrown_note(scenario, study.frame, study.grid)])
    if routes and field.terrain is None:
        beyond = f" beyond the {len(field.peaks)} listed peaks" if field.peaks else ""
        draft = ", so every route is a draft" if judged else ""
        found.append(f"Terrain was not checked{beyond}{draft}. {_get_terrain(study)}")
    elif share := max((one.unknown_ground_share for one in judged), default=0.0):
        found.append(
            f"No terrain covers the ground along {math.ceil(100 * share)} % of the route, so it is a draft. "
            f"{_get_terrain(study)} Near the study area's edge, raise field.margin_km too."
        )
    found += filter(None, [format_note(scenario, scenario.format)])
    return Provenance(
        title=scenario.name,
        notes=scenario.notes,
        airport=scenario.runway.airport,
        procedure=scenario.aircraft.procedure,
        seed=scenario.seed,
        versions=versions(),
        input_hashes=input_hashes(study),
        readings=read,
        warnings=tuple(dict.fromkeys([*found, *warnings])),
        status=status_of(judged) if judged else None,
    )


def _get_terrain(study: Study) -> str:
    name = Path(study.scenario.source).name
    can_be_named = name in examples() or (study.scenario.folder / name).is_file()  # a batch's case cannot
    command = f"quietclimb fetch {shlex.quote(name) if can_be_named else 'SCENARIO'}"
    return f"Run `{command}`, or give an elevation raster with --terrain."


def input_hashes(study: Study) -> dict[str, str]:
    hashes: dict[str, str] = {}

    def note(path: Path) -> str:
        name, content = path.name, content_hash(path)
        hashes[name if hashes.get(name, content) == content else f"{name} ({len(hashes) + 1})"] = content
        return content

    return {"scenario": digest(study.scenario, note), **hashes}
