"""The Pareto front over the cloud of designs tried, with the SID and the flown flights."""

from ....altitude.problems.solution import Solution, objectives_of
from ..drawing import Drawing, Symbol
from ..palette import BLUE, PAPER, area, line
from ..pareto import ParetoChart
from ..svg import Style
from .answer import is_corrected, objective_title
from .choices import Choices

_FLOWN = "#6f6a86"
_LOOKS: dict[str, tuple[Symbol, Style]] = {
    "Best trade-offs": ("circle", area(BLUE, edge=line(PAPER, 1))),
    "Other routes": ("circle", area(PAPER, edge=line(BLUE, 1.5))),
    "Recorded flights": ("triangle", area(_FLOWN, edge=line(PAPER, 0.8))),
    "Recorded flights bound elsewhere": ("triangle", area(PAPER, edge=line(_FLOWN, 1.2))),
}


def front_chart(choices: Choices, width: int) -> Drawing:
    findings = choices.findings
    sid, front, offered = findings.reference, findings.front, {choice.id for choice in choices.all}
    # Flights bound elsewhere would stretch the axes until the front was a dot.
    framed = [one for one in findings.solutions if not findings.planned or findings.reaches_exit(one)]
    corrected = ", corrected to one end state" if any(map(is_corrected, findings.solutions)) else ""
    titles = f"Fuel{corrected}, kg", objective_title(findings.objective, choices.estimate)
    chart = ParetoChart("Noise against fuel, for each route", width, objectives_of(framed), *titles)
    at = dict(zip(findings.solutions, objectives_of(findings.solutions), strict=True))
    if sid:
        chart.better_than(at[sid])
    chart.cloud(findings.evaluated)
    chart.front(objectives_of(front), line(BLUE, 1.2))
    for one in (*findings.planned, *findings.flown):
        kind = _kind(choices, one, front)
        chart.point(at[one], kind, *_LOOKS[kind], one.id if one.id in offered else "")
    if sid:
        chart.published(at[sid], choices.sid_name)
    if route := findings.recommended:
        chart.name(at[route], "Recommended", BLUE)
    return chart.drawing


def _kind(choices: Choices, one: Solution, front: tuple[Solution, ...]) -> str:
    if one.kind == "planned":
        return "Best trade-offs" if one in front else "Other routes"
    return "Recorded flights" if choices.findings.reaches_exit(one) else "Recorded flights bound elsewhere"
