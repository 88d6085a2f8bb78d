"""An allocation's maps and its front."""

from collections.abc import Sequence

import numpy as np
import shapely

from ....altitude.problems.allocation.day import LDEN_CONTOURS_DB
from ....altitude.problems.allocation.plans import ANNOYED, FUEL
from ....data.arrays import Floats
from ...output.tables import ground_points
from ...report import palette
from ...report.drawing import Drawing, Symbol
from ...report.maps import Backdrop, Map, box_round
from ...report.palette import BLUE, INK, ORANGE, PAPER, PURPLE, area, line
from ...report.pareto import ParetoChart
from ...report.svg import Style
from ...report.traffic import draw_arrivals
from ...report.words import amount, listed, number
from .contours import Contour, Contours
from .findings import FleetFindings

_MARGIN_M = 2000.0
_LEAST_VIEW_M = 8000.0  # from the runway
_TINT = 0.15
_ROUTES = (line(BLUE, 3), line(ORANGE, 3, "9 3"))
_POINTS: dict[int, tuple[str, Symbol, Style]] = {
    1: ("One route", "circle", area(BLUE, edge=line(PAPER, 1))),
    2: ("Two routes", "diamond", area(ORANGE, edge=line(PAPER, 1))),
}


def _outlines(contours: Sequence[Contour]) -> Floats:
    return np.asarray(shapely.get_coordinates([one.shape for one in contours]))


def backdrops(findings: FleetFindings, contours: dict[str, Contours]) -> tuple[Backdrop, Backdrop]:
    """Round the routes with their Lden, and round the N65 contours."""
    routes = [ground_points(route.flight) for plan in findings.plans.all for route in plan.routes]
    whole = [*routes, *(_outlines(one.lden) for one in contours.values())]
    near = [points[np.hypot(*points.T) <= _LEAST_VIEW_M] for points in routes]
    near += [_outlines(one.n65) for one in contours.values()]
    field, runway = findings.case.field, findings.case.mission.departure.runway
    return Backdrop(field, box_round(whole, _MARGIN_M), runway), Backdrop(
        field, box_round(near, _MARGIN_M), runway
    )


def lden_map(findings: FleetFindings, contours: dict[str, Contours], backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the routes and their Lden contours", width)
    levels = amount(LDEN_CONTOURS_DB[-1], "dB")
    words = "Lden of " + listed([*map(number, LDEN_CONTOURS_DB[:-1]), levels])
    _draw_noise(drawn, findings, {name: one.lden for name, one in contours.items()}, words)
    backdrop.name_obstacles(drawn)
    return drawn


def n65_map(findings: FleetFindings, contours: dict[str, Contours], backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of how many flights reach 65 dB", width, faint=True)
    levels = [number(one.level) for one in next(iter(contours.values())).n65]
    words = f"N65 of {listed(levels)} flights a day"
    _draw_noise(drawn, findings, {name: one.n65 for name, one in contours.items()}, words)
    return drawn


def _draw_noise(drawn: Map, findings: FleetFindings, contours: dict[str, list[Contour]], words: str) -> None:
    case, plans, below = findings.case, findings.plans, len(drawn.keys)
    draw_arrivals(drawn, case.mission.departure)
    with drawn.group("noise"):
        count = len(contours[plans.recommended.id])
        drawn.key(words, *(area(BLUE, _TINT * (n + 1)) for n in range(count)), shape="area")
        for plan in plans.planned:
            with drawn.group(choice=plan.id):
                for one in contours[plan.id]:
                    drawn.plot(one.shape, area(BLUE, _TINT, line(BLUE, 0.8, opacity=0.7)))
    if plans.reference:
        with drawn.group("sid-noise"):
            style = line(INK, 1.2, "1 3", 0.9)
            for one in contours[plans.reference.id]:
                drawn.plot(one.shape, style)
            drawn.key("The same, on the published route", style)
    _draw_routes(drawn, findings)
    departure = case.mission.departure
    drawn.runway(departure.runway)
    fixes = {
        fix.name: fix for fix in (departure.exit, *departure.fixes, *findings.reference_fixes) if fix.name
    }
    with drawn.group("fixes"):
        drawn.points(list(fixes.values()), "diamond", INK, "Waypoints")
    with drawn.group("places"):
        drawn.points(case.places, "cross", PURPLE, "Sensitive places")
    with drawn.group("towns"):
        seen = [town for town in case.field.towns if drawn.spot(town.x_m, town.y_m)]
        drawn.towns(seen[2:300], first=seen[:2])
    drawn.scale()
    drawn.keys = [*drawn.keys[below:], *drawn.keys[:below]]


def _draw_routes(drawn: Map, findings: FleetFindings) -> None:
    plans = findings.plans
    if plans.reference:
        with drawn.group("sid"):
            points = ground_points(plans.reference.routes[0].flight)
            drawn.route(points, palette.PUBLISHED)
            drawn.keep_clear(drawn.pixels(points))
            drawn.key(plans.reference.name or "Published route", palette.PUBLISHED)
    for route, style in enumerate(_ROUTES, 1):
        flights = {
            plan: share.flight for plan in plans.planned for share in plan.routes if share.route == route
        }
        with drawn.group(f"route-{route}"):
            for plan, flight in flights.items():
                drawn.key(f"Route {route}", style)
                with drawn.group(choice=plan.id):
                    drawn.route(ground_points(flight), style, cased=route == 1)
                if plan in (plans.recommended, findings.balanced):
                    drawn.keep_clear(drawn.pixels(ground_points(flight)))


def front_chart(findings: FleetFindings, objective: int, title: str, width: int) -> Drawing:
    """One noise objective against fuel."""
    plans, sid = findings.plans, findings.plans.reference
    at = {plan: plan.objectives[[FUEL, objective]] for plan in plans.all}
    framed = np.array(list(at.values()))
    chart = ParetoChart(f"{title} against fuel, for each plan", width, framed, "Fuel, kg a day", title)
    if sid:
        chart.better_than(at[sid])
    if objective == ANNOYED:
        chart.cloud(plans.evaluated[:, [FUEL, ANNOYED]])
    for plan in plans.planned:
        chart.point(at[plan], *_POINTS[len(plan.routes)], plan.id)
    if sid:
        chart.published(at[sid])
    chart.name(at[plans.recommended], "Recommended", BLUE)
    if findings.balanced:
        chart.name(at[findings.balanced], "Balanced", ORANGE)
    return chart.drawing
