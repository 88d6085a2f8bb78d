"""The report's maps: the routes with their noise, the change in level, and the whole of a long route."""

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.features import Fix, Town
from ..tables import ground_points
from . import palette
from .choices import Choice, Choices
from .drawing import Box
from .footprints import CHANGES_DB
from .maps import Backdrop, Map, box_round
from .palette import BLUE, INK, PURPLE, area, line
from .svg import Style
from .words import amount, listed, number

_WHOLE_WITHIN_M, _NEAR_M = 80_000.0, 45_000.0
_MARGIN_M = 5000.0
_TOWNS_NAMED_FIRST = 6


def _lines(choices: Choices) -> list[Floats]:
    """The tracks that the maps must hold. Flights bound elsewhere may leave them."""
    findings = choices.findings
    designed = [one for one in (*findings.solutions, *findings.baselines) if one.kind != "flown"]
    return [choices.first.points, *map(ground_points, designed or findings.flown)]


def is_long(choices: Choices) -> bool:
    return any(np.hypot(*points.T).max() > _WHOLE_WITHIN_M for points in _lines(choices))


def near_focus(choices: Choices) -> Box:
    """The routes; of long ones, the part near the airport."""
    reach_m = _NEAR_M if is_long(choices) else np.inf
    return box_round([np.zeros((1, 2)), *(p[np.hypot(*p.T) <= reach_m] for p in _lines(choices))], _MARGIN_M)


def whole_focus(choices: Choices) -> Box:
    return box_round(_lines(choices), 4 * _MARGIN_M)


def route_map(choices: Choices, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the routes and their noise", width)
    below = len(drawn.keys)
    _draw_noise(drawn, choices)
    _draw_others(drawn, choices)
    _draw_routes(drawn, choices)
    with drawn.group("noise"):
        for choice in choices.all:
            with drawn.group(choice=choice.id):
                _name_contours(drawn, choice)
    _draw_towns(drawn, choices)
    backdrop.name_obstacles(drawn)
    drawn.scale()
    order = ("chosen", "sid", "noise", "sid-noise", "flown")
    drawn.keys = [*drawn.keys[below:], *drawn.keys[:below]]
    drawn.keys.sort(key=lambda key: order.index(key.layer) if key.layer in order else len(order))
    return drawn


def whole_map(choices: Choices, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the whole route", width, faint=True)
    _draw_routes(drawn, choices)
    drawn.towns(choices.findings.case.field.towns[:40])
    drawn.scale()
    return drawn


def change_map(choices: Choices, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the change in peak noise level", width, faint=True)
    below = len(drawn.keys)
    steps = listed([number(step) for step in CHANGES_DB]).replace(" and ", " or ")
    for layer, colours in (("quieter", palette.QUIETER), ("louder", palette.LOUDER)):
        with drawn.group(layer):
            drawn.key(
                f"{layer.title()} by at least {steps} dB", *(area(c, 0.8) for c in colours), shape="area"
            )
            for choice in choices.all:
                with drawn.group(choice=choice.id):
                    for shape, colour in zip(getattr(choice, layer), colours, strict=True):
                        drawn.plot(shape, area(colour, 0.55))
    _draw_routes(drawn, choices, line(INK, 2.4), fixes=False)
    _draw_towns(drawn, choices)
    drawn.scale()
    drawn.keys = [*drawn.keys[below:], *drawn.keys[:below]]
    return drawn


def _draw_noise(drawn: Map, choices: Choices) -> None:
    levels = listed([f"{level:g}" for level in choices.footprints.contours_db])
    count = len(choices.footprints.contours_db)
    edge, tint = line(BLUE, 0.8, opacity=0.7), 0.3 / max(count, 3)
    if choices.sid:
        with drawn.group("sid-noise"):
            style = line(INK, 1, "1 3", 0.8)
            for shape in choices.sid.contours.values():
                drawn.plot(shape, style)
            drawn.key("The same for the published route", style)
    with drawn.group("noise"):
        ramp = (area(BLUE, tint * (n + 1)) for n in range(count))
        drawn.key(f"Its peak noise: {levels} dB", *ramp, shape="area")
        for choice in choices.all:
            with drawn.group(choice=choice.id):
                for shape in choice.contours.values():
                    drawn.plot(shape, area(BLUE, tint, edge))


def _name_contours(drawn: Map, choice: Choice) -> None:
    """Each contour's level, on its edge, as far from the runway as there is room."""
    for level, shape in choice.contours.items():
        edge = shapely.get_coordinates(shape)
        edge = edge[np.argsort(-np.hypot(*edge.T), kind="stable")]
        for x_m, y_m in edge[len(edge) // 12 :: max(len(edge) // 12, 1)]:
            spot = drawn.spot(x_m, y_m)
            if spot and drawn.label(amount(level, "dB"), *spot, BLUE, 10, gap=0, needed=False):
                break


def _draw_others(drawn: Map, choices: Choices) -> None:
    findings = choices.findings
    with drawn.group("flown"):
        for flight in findings.flown[:: len(findings.flown) // 200 + 1]:
            drawn.route(ground_points(flight), palette.FLOWN)
            drawn.key("Recorded flights", palette.FLOWN)
    for number_, planner in enumerate(dict.fromkeys(route.planner for route in findings.routes)):
        style = palette.series_line(number_, 1.3)
        with drawn.group(f"planner-{number_}"):
            for route in findings.routes:
                if route.planner == planner:
                    drawn.route(route.track.points(200.0), style)
            drawn.key(f"First drafts by {planner}", style)


def _draw_routes(drawn: Map, choices: Choices, style: Style = palette.CHOSEN, fixes: bool = True) -> None:
    case = choices.findings.case
    with drawn.group("chosen"):
        drawn.key("This route" if choices.findings.planned else "This flight", style)
        drawn.keep_clear(drawn.pixels(choices.first.points))
        for choice in choices.all:
            with drawn.group(choice=choice.id):
                drawn.route(choice.points, style, cased=True)
    if choices.sid:
        with drawn.group("sid"):
            drawn.route(choices.sid.points, palette.PUBLISHED)
            drawn.keep_clear(drawn.pixels(choices.sid.points))
            drawn.key(choices.sid_name, palette.PUBLISHED)
    drawn.runway(case.mission.departure.runway)
    with drawn.group("fixes"):
        drawn.points(_fixes(choices) if fixes else [case.mission.departure.exit], "diamond", INK, "Waypoints")
    with drawn.group("places"):
        drawn.points(case.places, "cross", PURPLE, "Sensitive places")


def _fixes(choices: Choices) -> list[Fix]:
    """The exit first, and none twice."""
    ours, theirs = choices.findings.case.mission.departure, choices.findings.reference_departure
    fixes: list[Fix] = []
    for fix in (ours.exit, *ours.fixes, *(theirs.fixes if theirs else ())):
        if fix.name and all(np.hypot(fix.x_m - kept.x_m, fix.y_m - kept.y_m) > 100 for kept in fixes):
            fixes.append(fix)
    return fixes


def _draw_towns(drawn: Map, choices: Choices) -> None:
    """The largest, then those that gain or lose most, then the rest by size."""
    towns: tuple[Town, ...] = choices.findings.case.field.towns
    seen = [town for town in towns if drawn.spot(town.x_m, town.y_m)]
    affected = sorted(
        choices.first.towns, key=lambda pair: -(pair[1].quieter + pair[1].louder + pair[1].loud)
    )
    with drawn.group("towns"):
        drawn.towns(
            dict.fromkeys([*seen[:3], *(town for town, _ in affected[:_TOWNS_NAMED_FIRST]), *seen[:300]])
        )
