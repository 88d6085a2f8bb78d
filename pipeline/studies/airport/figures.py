"""An airport's maps, and each route's band of altitudes among the traffic that it crosses."""

from dataclasses import replace

import numpy as np
import shapely

from ....altitude.problems.airport.plans import LDEN_CONTOURS_DB
from ....data.bands import ALONG, HIGH, LOW
from ....data.features import Fix
from ....data.track import Pose
from ....data.trajectory import DISTANCE, HEIGHT
from ....data.units import FT, NM
from ....planners.separation.check import traffic_in_reach
from ...report import palette
from ...report.chart import Chart
from ...report.drawing import Drawing
from ...report.layers import Layer
from ...report.maps import Backdrop, Map, box_round
from ...report.palette import BLUE, INK, ORANGE, PAPER, PURPLE, area, line
from ...report.routes.footprints import CHANGES_DB
from ...report.traffic import draw_arrivals
from ...report.words import listed, number
from .findings import AirportFindings
from .tables import audible, contours, points_in

_MARGIN_M = 5000.0
_LEAST_VIEW_M = 8000.0  # from the first runway
_TINT = 0.16
_METRICS = {"lden": "Lden", "lnight": "Lnight"}
_SID = line(INK, 1.4, "6 4", 0.8)


def backdrops(findings: AirportFindings) -> tuple[Backdrop, Backdrop]:
    """Round all the routes, and round their noise."""
    field, runway = findings.case.field, findings.case.mission.departure.runway
    lines = [points_in(field.frame, one) for one in (*findings.planned.routes, *findings.sids) if one]
    near = [points[np.hypot(*points.T) <= _LEAST_VIEW_M] for points in lines]
    near += [
        shapely.get_coordinates(contours(field.grid, day.lden_db, "lden")[LDEN_CONTOURS_DB[0]])
        for day in findings.days.values()
    ]
    return Backdrop(field, box_round(lines, _MARGIN_M), runway), Backdrop(
        field, box_round(near, _MARGIN_M / 2), runway
    )


def route_map(findings: AirportFindings, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of all routes and arrivals", width)
    below, frame = len(drawn.keys), findings.case.field.frame
    _draw_routes(drawn, findings, coloured=True)
    with drawn.group("crossings"):
        for mark, (_, crossing) in enumerate(findings.planned.crossings, 1):
            if spot := drawn.spot(*frame.point(crossing.lat, crossing.lon)):
                drawn.dot("circle", *spot, 4.5, style := area(PAPER, edge=line(PURPLE, 2)))
                drawn.label(f"{mark}", *spot, PURPLE, 11, bold=True, gap=8)
                drawn.key("Crossings, numbered as in the table", style, shape="circle")
        for _, crossing in findings.published.conflicts if findings.published else ():
            if spot := drawn.spot(*frame.point(crossing.lat, crossing.lon)):
                drawn.dot("square", *spot, 4.5, style := area(ORANGE, edge=line(PAPER, 1)))
                drawn.key("Conflicts of the published routes", style, shape="square")
    _finish(drawn, findings, below)
    backdrop.name_obstacles(drawn)
    return drawn


def noise_map(findings: AirportFindings, backdrop: Backdrop, metric: str, width: int) -> Map:
    drawn = backdrop.map(f"Map of {_METRICS[metric]} before and after", width, faint=True)
    below, grid = len(drawn.keys), findings.case.field.grid
    after = contours(grid, getattr(findings.planned, f"{metric}_db"), metric)
    with drawn.group("noise"):
        words = f"{_METRICS[metric]} of {listed([number(db) for db in after])} dB"
        drawn.key(words, *(area(BLUE, _TINT * (n + 1)) for n in range(len(after))), shape="area")
        for shape in after.values():
            drawn.plot(shape, area(BLUE, _TINT, line(BLUE, 0.8, opacity=0.7)))
    if findings.published:
        with drawn.group("sid-noise"):
            style = line(ORANGE, 1.3, "2 2")
            for shape in contours(grid, getattr(findings.published, f"{metric}_db"), metric).values():
                drawn.plot(shape, style)
            drawn.key("The same, on the published routes", style)
    _draw_routes(drawn, findings)
    return _finish(drawn, findings, below)


def change_map(findings: AirportFindings, backdrop: Backdrop, width: int) -> Map:
    assert findings.published is not None
    drawn = backdrop.map("Map of the change in Lden", width, faint=True)
    below, grid = len(drawn.keys), findings.case.field.grid
    before, after = audible(findings.published.lden_db), audible(findings.planned.lden_db)
    steps = listed([number(step) for step in CHANGES_DB]).replace(" and ", " or ")
    for layer, colours, more, less in (
        ("quieter", palette.QUIETER, before, after),
        ("louder", palette.LOUDER, after, before),
    ):
        with drawn.group(layer):
            drawn.key(
                f"{layer.title()} by at least {steps} dB", *(area(c, 0.8) for c in colours), shape="area"
            )
            for step, colour in zip(CHANGES_DB, colours, strict=True):
                changed = np.minimum(more - LDEN_CONTOURS_DB[0], more - less - step)
                drawn.plot(Layer(grid, changed).above(0.0), area(colour, 0.55))
    _draw_routes(drawn, findings)
    return _finish(drawn, findings, below)


def _draw_routes(drawn: Map, findings: AirportFindings, coloured: bool = False) -> None:
    frame = findings.case.field.frame
    with drawn.group("chosen"):
        for n, route in enumerate(findings.planned.routes):
            style = line(palette.series_colour(n), 3) if coloured else line(INK, 1.6)
            drawn.route(points := points_in(frame, route), style, cased=coloured)
            drawn.keep_clear(drawn.pixels(points))
            drawn.key(route.name if coloured else "Planned routes", style)
    with drawn.group("sid"):
        for sid in filter(None, findings.sids):
            drawn.route(points_in(frame, sid), _SID)
            drawn.key("Published routes", _SID)
    if coloured:
        draw_arrivals(drawn, findings.case.mission.departure)


def _finish(drawn: Map, findings: AirportFindings, below: int) -> Map:
    """The runways, exits and towns, with the backdrop last in the legend."""
    field, runways, exits = findings.case.field, {}, {}
    for demand in findings.demands:
        runway, fix = demand.departure.runway, demand.departure.exit
        x_m, y_m = field.frame.point(demand.frame.lat, demand.frame.lon)
        runways[demand.frame] = replace(runway, start=Pose(x_m, y_m, runway.start.heading_rad))
        position = demand.frame.position(fix.x_m, fix.y_m)
        exits[np.round(position, 3).tobytes()] = Fix(fix.name, *field.frame.point(*position))
    for runway in runways.values():
        drawn.runway(runway, named_at_end=len(runways) > 1)
    with drawn.group("fixes"):
        drawn.points(list(exits.values()), "diamond", INK, "Exits")
    with drawn.group("places"):
        drawn.points(findings.case.places, "cross", PURPLE, "Sensitive places")
    with drawn.group("towns"):
        seen = [town for town in field.towns if drawn.spot(town.x_m, town.y_m)]
        drawn.towns(seen[2:300], first=seen[:2])
    drawn.scale()
    drawn.keys = [*drawn.keys[below:], *drawn.keys[:below]]
    return drawn


def band_chart(findings: AirportFindings, which: int, width: int) -> Drawing:
    """A side view along one route."""
    demand, routes = findings.demands[which], findings.planned.routes
    route, departure = routes[which], demand.around([*routes[:which], *routes[which + 1 :]]).departure
    band, colour = route.band_in(demand.frame), palette.series_colour(which)
    nm, low_ft, high_ft = band.points[:, ALONG] / NM, band.points[:, LOW] / FT, band.points[:, HIGH] / FT
    drawing = Drawing(f"Side view of {route.name}", width, 260)
    span_ft = min(low_ft[0], 0.0), min(high_ft.max(), departure.exit.min_altitude_m / FT + 3000) + 3000
    chart = Chart(drawing, (0.0, nm[-1]), span_ft, "Distance from brake release, NM", "Altitude, ft")
    chart.band(nm, low_ft, high_ft, area(colour, 0.16))
    drawing.key(
        "Its band: from the published gradient to the steepest climber", area(colour, 0.16), shape="area"
    )
    for along_m, bottom_m, top_m in traffic_in_reach(band, departure):
        if bottom_m.min() / FT < span_ft[1]:
            chart.band(along_m / NM, bottom_m / FT, top_m / FT, palette.ZONE)
            drawing.key("Other traffic within the lateral minimum", palette.ZONE, shape="area")
    for n, (one, flight) in enumerate(zip(demand.fleet, route.flights, strict=True)):
        style = {**palette.series_line(n, 1.8), "stroke": colour}
        flown = flight.trajectory
        chart.line(flown[DISTANCE] / NM, (flown[HEIGHT] + one.mission.elevation_m) / FT, style)
        drawing.key(one.code, style)
    return drawing
