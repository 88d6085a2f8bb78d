"""The lesser steps between the stages. They are cached like stages, so each imports what it needs itself.

A step's name is its key under `steps` in `summary.json`, and must not change.
"""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..altitude.flight.mission import Mission
from ..altitude.flight.performance import Performance
from ..altitude.problems.case import Case, Condition
from ..altitude.problems.impact import Impact
from ..altitude.problems.review import Review, TypeVerdict
from ..altitude.problems.solution import Solution
from ..data.bands import Band, ClimbSpread
from ..data.departure import Departure, NominalClimb
from ..data.errors import reading_file
from ..data.features import Place, Reading
from ..data.geodesy import LocalFrame
from ..data.grid import Grid
from ..data.procedure import Procedure
from ..data.scenario.arrivals import ArrivalSettings
from ..data.scenario.geography import RunwaySettings
from ..data.scenario.route_sources import ProcedureFile, TrackFile
from ..data.scenario.sources import PlaceFile, TableFile
from ..data.scenario.stages import CostSettings, TrafficSettings
from ..planners.field import Field
from ..planners.route import Route
from .findings import Findings
from .plugins import Plugin


def aircraft(code: str, anp: Path | None, engine_deck: TableFile | None) -> Performance:
    from ..altitude.flight.airframe import build_performance
    from ..data.readers.anp.find import find_aircraft

    data = find_aircraft(code, anp)
    with reading_file(engine_deck.path) if engine_deck else nullcontext():
        return build_performance(data, engine_deck)


def bundled_types() -> tuple[Performance, ...]:
    from ..data.readers.anp.find import list_aircraft

    return tuple(aircraft(entry.code, None, None) for entry in list_aircraft())


def envelope(mission: Mission, conditions: tuple[Condition, ...] = ()) -> NominalClimb:
    from ..altitude.problems.assess.conditions import planning_climb

    return planning_climb(mission, conditions)


def conditions(
    case: Case, sid: Solution | None, sid_departure: Departure | None, climb: str
) -> tuple[Condition, ...]:
    from ..altitude.problems.assess.conditions import trial_conditions

    return trial_conditions(case, sid, sid_departure, climb)


def procedure(file: ProcedureFile, runway: RunwaySettings) -> tuple[Procedure, Reading]:
    from ..data.readers.procedures.read import read_procedure

    with reading_file(file.path):
        return read_procedure(file, runway.airport, runway.name, near=(runway.lat, runway.lon))


def arrivals(
    settings: ArrivalSettings, runway: RunwaySettings
) -> tuple[tuple[Band, ...], tuple[Reading, ...]]:
    from .stages.arrivals import arrival_bands

    return arrival_bands(settings, runway)


def spread(missions: tuple[Mission, ...], frame: LocalFrame, steepest_percent: float | None) -> ClimbSpread:
    from ..altitude.problems.assess.spread import climb_spread

    return climb_spread(missions, frame, steepest_percent)


def places(
    files: tuple[PlaceFile, ...], frame: LocalFrame, grid: Grid
) -> tuple[tuple[Place, ...], tuple[Reading, ...]]:
    from ..data.readers.places import read_places

    read = []
    for file in files:
        with reading_file(file.path):
            read.append(read_places(file, frame, grid))
    return tuple(place for found, _ in read for place in found), tuple(reading for _, reading in read)


def reference(
    case: Case, published: Procedure, climb: str, objective: Plugin
) -> tuple[Solution, Departure, tuple[str, ...]]:
    from ..altitude.problems.assess.reference import fly_reference
    from .stages.searches import scorer_for

    return fly_reference(scorer_for(case, objective), published, climb)


def flown(
    case: Case, files: tuple[TrackFile, ...], objective: Plugin
) -> tuple[tuple[Solution, ...], tuple[Reading, ...]]:
    from .stages.flown import score_files
    from .stages.searches import scorer_for

    return score_files(scorer_for(case, objective), files)


def siting(runway: RunwaySettings) -> tuple[str, ...]:
    from .cautions import runway_cautions

    return runway_cautions(runway)


def baselines(case: Case, routes: tuple[Route, ...], climb: str, objective: Plugin) -> tuple[Solution, ...]:
    from ..altitude.flight.standard import standard_profile
    from .stages.searches import scorer_for

    scorer, profile = scorer_for(case, objective), standard_profile(case.mission, climb)
    return tuple(
        replace(
            scorer.solution(route.track, profile), id=f"route-{n:02}", planner=route.planner, stage="surface"
        )
        for n, route in enumerate(routes, 1)
    )


def impacts(
    case: Case,
    solutions: tuple[Solution, ...],
    contours_db: tuple[float, ...],
    traffic: TrafficSettings | None,
    cost: CostSettings | None,
) -> dict[str, Impact]:
    from ..altitude.problems.assess.exposure import impact_of
    from ..altitude.problems.scoring import Scorer

    scorer = Scorer(case)
    return {one.id: impact_of(scorer, one, contours_db, traffic, cost) for one in solutions}


def robustness(
    case: Case, route: Solution, sid: Solution | None, sid_departure: Departure, climb: str, measure: str
) -> Review:
    from ..altitude.problems.assess.robustness import review

    return review(case, route, sid, sid_departure, climb, measure)


def best_climb(case: Case, published: Procedure, sid: Solution, objective: Plugin) -> Solution:
    from ..altitude.problems.assess.reference import on_best_climb
    from .stages.searches import scorer_for

    return on_best_climb(scorer_for(case, objective), published, sid)


def other_types(case: Case, route: Solution, types: tuple[Performance, ...]) -> tuple[TypeVerdict, ...]:
    from ..altitude.problems.assess.other_types import type_verdicts

    assert route.track is not None
    return type_verdicts(case, route.track, types)


def tables(findings: Findings) -> dict[str, bytes]:
    from .output.tables import solution_files

    return solution_files(findings)


def rasters(field: Field) -> dict[str, bytes]:
    from .report.geotiff import geotiff

    layers: dict[str, Any] = {"people": field.people, "potential": field.potential}
    return {
        f"gis/{name}.tif": geotiff(field.frame, field.grid, {name: layer}) for name, layer in layers.items()
    }


def setting(case: Case, climb: NominalClimb) -> tuple[Reading, ...]:
    from .stages.description import describe

    return describe(case, climb)
