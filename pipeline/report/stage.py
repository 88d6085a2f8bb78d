"""The `report` stage: one page, its figures for papers, and its noise for a GIS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...altitude.search.context import SearchContext
from ..findings import Findings
from .basis import assumptions
from .drawing import Drawing, Figure
from .gis import gis_files
from .page import Table, Tile, encoded, render
from .procedure import ProcedureSheet, procedure_sheet, type_table
from .routes import maps as route_maps
from .routes import tables as route_tables
from .routes.answer import Answer, answer_for, flown_sentence, further_figures, gain_split, shifts
from .routes.choices import Choice, Choices
from .routes.climb_words import climb_alone, climb_table
from .routes.front import front_chart
from .routes.profiles import beneath_each, profile_charts

_NEAR_PROFILE_M = 70_000.0


@dataclass(frozen=True, eq=False)
class _Sheet:
    """What the page says of one choice."""

    choice: Choice
    answer: Answer
    shifts: list[Tile]
    towns: Table
    places: Table
    further: Table
    checks: Table
    climb: Table | None
    legs: Table | None
    procedure: ProcedureSheet | None
    is_draft: bool


def report(findings: Findings, bench: SearchContext) -> dict[str, bytes]:
    choices = Choices.of(findings)
    bench.progress(0.3)
    figures = _figures(choices)
    bench.progress(0.7)
    sheets = [_sheet(choices, choice) for choice in choices.all]
    page = render(
        "report.html",
        provenance=findings.provenance,
        findings=findings,
        choices=choices,
        chosen=choices.first.id,
        sheets=sheets,
        options=[(sheet.choice.id, sheet.answer.brief) for sheet in sheets],
        figures=figures,
        levels={choice.id: choice.levels for choice in choices.all},
        flown_sentence=flown_sentence(choices),
        gain=gain_split(choices),
        planners=route_tables.planner_table(choices),
        flights=route_tables.flight_table(choices),
        trials=route_tables.trial_table(choices),
        types=type_table(findings.review.types if findings.review else ()),
        climb_alone=climb_alone(findings),
        assumptions=assumptions(findings.case, findings.provenance),
    )
    alone = {name: figure.wide.standalone(choices.first.id) for name, figure in figures.items()}
    return {
        "report.html": page,
        **{f"figures/{name}.svg": encoded(document) for name, document in alone.items()},
        **gis_files(choices),
    }


def _figures(choices: Choices) -> dict[str, Figure]:
    near, whole, is_far = route_maps.backdrops(choices)
    findings, beneath = choices.findings, beneath_each(choices)
    longest_m = max(one.length_m for one in findings.solutions if one.kind != "flown" or not findings.planned)
    until_m = _NEAR_PROFILE_M if longest_m > 2 * _NEAR_PROFILE_M else longest_m
    draw: dict[str, Callable[[int], Drawing]] = {
        "map": partial(route_maps.route_map, choices, near if is_far else whole),
        "front": partial(front_chart, choices),
        "profiles": partial(profile_charts, choices, beneath, until_m, False),
    }
    if choices.sid:
        draw["change"] = partial(route_maps.change_map, choices, near)
    if is_far:
        draw["whole-map"] = partial(route_maps.whole_map, choices, whole)
    if until_m < longest_m:
        draw["whole-profiles"] = partial(profile_charts, choices, beneath, longest_m, True)
    return {name: Figure.of(function) for name, function in draw.items()}


def _sheet(choices: Choices, choice: Choice) -> _Sheet:
    findings, one = choices.findings, choice.solution
    return _Sheet(
        choice,
        answer_for(choices, choice),
        shifts(choices, choice),
        route_tables.town_table(choices, choice),
        route_tables.place_table(choices, choice),
        Table.of(further_figures(choices, choice)),
        route_tables.check_table(findings, one),
        climb_table(findings.case.mission, one.trajectory, one.profile) if one.profile else None,
        route_tables.leg_table(findings.case, one) if one.kind == "planned" else None,
        procedure_sheet(one.procedure) if one.kind == "planned" else None,
        one.kind == "planned" and one.unknown_ground_share > 0,
    )
