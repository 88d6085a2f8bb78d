"""The Pareto front over the cloud of designs tried, with the SID and the flown flights."""

import numpy as np

from ...altitude.problems.solution import Solution, objectives_of
from . import svg
from .answer import is_corrected, objective_title
from .chart import Chart, span_of
from .choices import Choices
from .drawing import Drawing, Symbol, symbol
from .palette import BLUE, INK, MUTED, PAPER, area, line
from .svg import Style

_CLOUD, _FLOWN = "#c9d0d7", "#6f6a86"
_BETTER = area(BLUE, 0.06)
_RING = line(BLUE, 2)
_LOOKS: dict[str, tuple[Symbol, Style]] = {
    "Best trade-offs": ("circle", area(BLUE, edge=line(PAPER, 1))),
    "Other routes": ("circle", area(PAPER, edge=line(BLUE, 1.5))),
    "Recorded flights": ("triangle", area(_FLOWN, edge=line(PAPER, 0.8))),
    "Recorded flights bound elsewhere": ("triangle", area(PAPER, edge=line(_FLOWN, 1.2))),
}


def front_chart(choices: Choices, width: int) -> Drawing:
    findings = choices.findings
    drawn = Drawing("Noise against fuel, for each route", width, 430 if width > 500 else 380)
    # Flights bound elsewhere would stretch the axes until the front was a dot.
    framed = [one for one in findings.solutions if not findings.planned or findings.reaches_exit(one)]
    fuel_kg, noise = objectives_of(framed).T
    corrected = ", corrected to one end state" if any(map(is_corrected, findings.solutions)) else ""
    chart = Chart(
        drawn,
        span_of(fuel_kg, 0.12, 0.02 * fuel_kg.max()),
        span_of(noise, 0.14, max(0.005 * abs(noise).max(), 1.0) if noise.any() else 8.0),
        f"Fuel{corrected}, kg",
        objective_title(findings.objective, choices.estimate),
    )
    if sid := findings.reference:
        chart.band(np.array([chart.x[0], sid.comparable_fuel_kg]), chart.y[0], sid.noise, _BETTER)
    if len(findings.evaluated):
        chart.cloud(findings.evaluated[:, 0], findings.evaluated[:, 1], _CLOUD)
    front_kg, front_noise = objectives_of(findings.front).T
    chart.line(front_kg, front_noise, line(BLUE, 1.2))
    _draw_points(chart, choices)
    if len(findings.evaluated):
        drawn.key("Other designs tried", area(_CLOUD), shape="circle")
    if sid:
        drawn.key("Better than the published route in both", area(BLUE, 0.1), shape="area")
    return drawn


def _kind(choices: Choices, one: Solution, front: tuple[Solution, ...]) -> str:
    if one.kind == "planned":
        return "Best trade-offs" if one in front else "Other routes"
    return "Recorded flights" if choices.findings.reaches_exit(one) else "Recorded flights bound elsewhere"


def _draw_points(chart: Chart, choices: Choices) -> None:
    findings, drawn = choices.findings, chart.drawing
    spots = {
        one: chart.spot(one.comparable_fuel_kg, one.noise)
        for one in findings.solutions
        if chart.holds(one.comparable_fuel_kg, one.noise)
    }
    offered, front = {choice.id for choice in choices.all}, findings.front
    for one in (*findings.planned, *findings.flown):
        if one in spots:
            shape, style = _LOOKS[kind := _kind(choices, one, front)]
            drawn.key(kind, style, shape=shape)
            drawn.dot(
                shape, *spots[one], 5, {**style, **({"data_pick": one.id} if one.id in offered else {})}
            )
            if one.id in offered:
                with drawn.group(choice=one.id):
                    drawn.add(symbol("circle", *spots[one], 9.5, _RING))
    drawn.key("The one shown", _RING, shape="circle")
    if len(front) > 1:
        drawn.keep_clear(chart.pixels(*objectives_of(front).T))
    if sid := findings.reference:
        drawn.dot("square", *spots[sid], 6, area(INK, edge=line(PAPER, 1)))
        drawn.key(choices.sid_name, area(INK), shape="square")
        _name(drawn, "Published route", *spots[sid], INK)
    if route := findings.recommended:
        _name(drawn, "Recommended", *spots[route], BLUE)


def _name(drawn: Drawing, words: str, x: float, y: float, colour: str) -> None:
    """In a crowd, the name stands off at the end of a leader."""
    if drawn.label(words, x, y, colour, bold=True, gap=13):
        return
    for across, down in ((24, -30), (-24, 30), (-24, -30), (24, 30), (40, -60), (-40, 60)):
        if drawn.label(words, x + across, y + down, colour, bold=True, gap=2):
            drawn.add(svg.path([np.array([(x, y), (x + across, y + down)])], line(MUTED, 0.8)))
            return
