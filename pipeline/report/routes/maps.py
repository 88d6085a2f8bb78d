"""The report's maps: the routes with their noise, the change in level, and the whole of a long route."""

import numpy as np
import shapely

from ....data.features import Fix, Town
from ...output.tables import ground_points
from .. import palette
from ..maps import Backdrop, Map, box_round
from ..palette import BLUE, INK, PURPLE, area, line
from ..svg import Style
from ..traffic import draw_arrivals
from ..words import amount, listed, number
from .choices import Choice, Choices
from .footprints import CHANGES_DB

_LEGEND = (
    *(
        "quieter",
        "louder",
        "chosen",
        "sid",
        "noise",
        "sid-noise",
        "flown",
        "planner-",
        "drafts",
        "protection",
        "arrivals",
    ),
    *("fixes", "places", "towns", "people", "terrain", "peaks", "zones", "corridor", ""),
)
_CORRIDOR = line(PURPLE, 1.2, "8 3 2 3")
_PROTECTION = {"primary": area(PURPLE, 0.1), "secondary": area(PURPLE, 0.04, line(PURPLE, 0.7, "3 3"))}
_MARGIN_M = 4000.0
_LEAST_VIEW_M, _MOST_VIEW_M = 10_000.0, 60_000.0  # from the runway
_MOST_ZOOM_OUT = 1.8  # a route that needs more than this to fit gets a map of its own


def _designed(choices: Choices) -> list[Choice]:
    """Whom the maps must hold. Flights bound elsewhere may leave them."""
    findings = choices.findings
    kept = [one for one in choices.all if one.solution.kind == "planned"]
    kept = kept or [one for one in choices.all if findings.reaches_exit(one.solution)] or list(choices.all)
    return [choices.first, *kept, *([choices.sid] if choices.sid else [])]


def backdrops(choices: Choices) -> tuple[Backdrop, Backdrop, bool]:
    """Round the noise and round the whole routes, and whether one map is too small for both."""
    findings, designed = choices.findings, _designed(choices)
    outlines = {one: shapely.get_coordinates(list(one.contours.values())) for one in designed}
    # One route of a front may stay low and loud for 100 km. The view follows the two that the page opens on.
    main = [outlines[one] for one in (choices.first, choices.sid) if one]
    reach_m = min(1.25 * np.hypot(*np.vstack(main).T).max(initial=0.0), _MOST_VIEW_M)
    heard = [points[np.hypot(*points.T) <= reach_m] for points in outlines.values()]
    heard += [one.points[np.hypot(*one.points.T) <= _LEAST_VIEW_M] for one in designed]
    lines = [*(one.points for one in designed), *map(ground_points, findings.baselines)]
    fixes = np.array([(fix.x_m, fix.y_m) for fix in _fixes(choices)]).reshape(-1, 2)
    near, whole = box_round(heard, _MARGIN_M / 2), box_round([*heard, *lines, fixes], 0.0)
    near_m, whole_m = (max(box[2] - box[0], 1.25 * (box[3] - box[1])) for box in (near, whole))
    whole = box_round([np.reshape(whole, (2, 2))], max(_MARGIN_M / 2, 0.05 * whole_m))
    field, runway = findings.case.field, findings.case.mission.departure.runway
    return Backdrop(field, near, runway), Backdrop(field, whole, runway), whole_m > _MOST_ZOOM_OUT * near_m


def route_map(choices: Choices, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the routes and their noise", width)
    _draw_protection(drawn, choices)
    _draw_noise(drawn, choices)
    _draw_others(drawn, choices)
    _draw_routes(drawn, choices, _fixes(choices))
    _draw_towns(drawn, choices)
    backdrop.name_obstacles(drawn)
    with drawn.group("noise"):
        for choice in choices.all:
            with drawn.group(choice=choice.id):
                _name_contours(drawn, choice)

    drawn.scale()
    return _in_order(drawn)


def whole_map(choices: Choices, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the whole route", width, faint=True)
    _draw_protection(drawn, choices)
    _draw_others(drawn, choices)
    clear_of_runway = [fix for fix in _fixes(choices) if np.hypot(fix.x_m, fix.y_m) * drawn.px_per_m > 60]
    _draw_routes(drawn, choices, clear_of_runway)
    with drawn.group("towns"):
        drawn.towns(choices.findings.case.field.towns[:30])
    drawn.scale()
    return _in_order(drawn)


def _in_order(drawn: Map) -> Map:
    """The legend lists what matters most first, whatever lies on top."""
    drawn.keys.sort(key=lambda key: _LEGEND.index(key.layer.rstrip("0123456789")))
    return drawn


def change_map(choices: Choices, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the change in peak noise level", width, faint=True)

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
    _draw_routes(drawn, choices, _fixes(choices)[:1], line(INK, 2.4))
    _draw_towns(drawn, choices)
    drawn.scale()
    return _in_order(drawn)


def _draw_protection(drawn: Map, choices: Choices) -> None:
    """Shown at first only where an obstacle sets the gradient: elsewhere they would just crowd the map."""
    with drawn.group("protection"):
        for choice in (one for one in choices.all if one.protection):
            drawn.key("Protection areas: primary and secondary", *_PROTECTION.values(), shape="area")
            with drawn.group(choice=choice.id):
                for name, shape in choice.protection.items():
                    drawn.plot(shape, _PROTECTION[name])
    if not (procedure := choices.first.solution.procedure) or not procedure.controlling:
        drawn.layers_off.add("protection")


def _draw_noise(drawn: Map, choices: Choices) -> None:
    levels = listed([f"{level:g}" for level in choices.footprints.contours_db])
    count = len(choices.footprints.contours_db)
    edge, tint = line(BLUE, 0.9, opacity=0.85), 0.3 / max(count, 3)
    if choices.sid:
        with drawn.group("sid-noise"):
            style = line(INK, 1, "1 3", 0.8)
            for shape in choices.sid.contours.values():
                drawn.plot(shape, style)
            drawn.key("Peak noise of the published route", style)
    with drawn.group("noise"):
        ramp = (area(BLUE, tint * (n + 1)) for n in range(count))
        drawn.key(f"Peak noise: {levels} dB", *ramp, shape="area")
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
    draw_arrivals(drawn, findings.case.mission.departure)
    if corridor := findings.case.mission.departure.corridor:
        with drawn.group("corridor"):
            drawn.plot(corridor.boundary, _CORRIDOR)
            drawn.key("Corridor to stay inside", _CORRIDOR)
    with drawn.group("flown"):
        for flight in findings.flown[:: len(findings.flown) // 200 + 1]:
            drawn.route(ground_points(flight), palette.FLOWN)
            drawn.key("Recorded flights", palette.FLOWN)
    for count, planner in enumerate(dict.fromkeys(route.planner for route in findings.routes)):
        first, *others = (route.track.points(200.0) for route in findings.routes if route.planner == planner)
        style = palette.series_line(count, 1.3)
        with drawn.group(f"planner-{count}"):
            drawn.route(first, style)
            drawn.key(f"First draft by {planner}", style)
        with drawn.group("drafts"):
            for points in others:
                drawn.route(points, {**style, "stroke_width": 0.9})
                drawn.key("The planners' other drafts", line(palette.MUTED, 0.9))
    drawn.layers_off.add("drafts")


def _draw_routes(drawn: Map, choices: Choices, fixes: list[Fix], style: Style = palette.CHOSEN) -> None:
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
        drawn.points(fixes, "diamond", INK, "Waypoints")
    with drawn.group("places"):
        drawn.points(
            sorted(case.places, key=lambda place: place.max_lamax_db), "cross", PURPLE, "Sensitive places"
        )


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
    first = dict.fromkeys([*seen[:2], *(town for town, _ in affected[: 2 if drawn.is_narrow else 5])])
    with drawn.group("towns"):
        drawn.towns([town for town in seen[:300] if town not in first], first=list(first))
