"""The equity report's maps and charts. A choice of the page is one planned route."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....altitude.problems.case import Case
from ....altitude.problems.equity.shares import Equity, PlaceLevels, Sharing, clock
from ....data.trajectory import CAS, DISTANCE, HEIGHT
from ....data.units import FT, KT
from ...output.tables import ground_points
from ...report import palette
from ...report.chart import Chart, span_of
from ...report.drawing import Drawing
from ...report.maps import Backdrop, Map, box_round
from ...report.palette import BLUE, INK, PAPER, PURPLE, area, line
from ...report.svg import Style
from ...report.traffic import draw_arrivals

_MARGIN_M = 3000.0
_HEARD_WITHIN_M, _SHOWN_BEYOND_M = 10_000.0, 45_000.0
_MOST_NAMED_PLACES = 12
_METHODS = ("lexicographic", "heuristic", "hierarchical", "minimax")
_HALO = line(BLUE, 9, opacity=0.22)
_CORRIDOR = line(palette.MUTED, 1, "2 4")
_PANEL_PX = 200


def backdrop_of(found: Equity, case: Case) -> Backdrop:
    """Round the places near the routes, and the routes as far as there are such places."""
    places = np.array([(place.x_m, place.y_m) for place in case.places])
    tracks = np.vstack([ground_points(share.solution) for _, share in found.shares])
    low, high = np.reshape(box_round([tracks], _HEARD_WITHIN_M), (2, 2))
    places = places[((low <= places) & (places <= high)).all(axis=1)]
    near = tracks[np.hypot(*tracks.T) <= np.hypot(*places.T).max(initial=0) + _SHOWN_BEYOND_M]
    return Backdrop(case.field, box_round([near, places], _MARGIN_M))


def _each_choice(drawn: Drawing, found: Equity) -> Iterator[tuple[Sharing, PlaceLevels]]:
    """What is drawn meanwhile shows only with that choice."""
    for sharing in found.sharings:
        for share in sharing.planned:
            with drawn.group(choice=share.solution.id):
                yield sharing, share


def _styled(drawn: Drawing, sharing: Sharing, chosen: PlaceLevels) -> Iterator[tuple[PlaceLevels, Style]]:
    """The lines of one hour in the order of drawing, each with its key and in its layer."""
    drawn.key("The route that is showing", _HALO)
    yield chosen, _HALO
    for share in sharing.shares:
        method = share.method
        style = palette.series_line(_METHODS[::-1].index(method), 2) if method else palette.PUBLISHED
        with drawn.group(method or "sid"):
            drawn.key(method.title() if method else share.solution.name or "Published route", style)
            yield share, style


def method_map(found: Equity, case: Case, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of each method's route", width)
    below = len(drawn.keys)
    for sharing, chosen in _each_choice(drawn, found):
        for share, style in _styled(drawn, sharing, chosen):
            drawn.route(ground_points(share.solution), style)
    return _finished(drawn, found.sharings[0].shares, case, backdrop, below)


def hour_map(found: Equity, case: Case, backdrop: Backdrop, width: int) -> Map:
    drawn = backdrop.map("Map of the fairest route at each hour", width)
    below = len(drawn.keys)
    for number, sharing in enumerate(found.sharings):
        with drawn.group(f"hour-{number}"):
            style = palette.series_line(number, 2)
            drawn.route(ground_points(sharing.fairest.solution), style)
            drawn.key(clock(sharing.hour or 0), style)
    return _finished(drawn, [sharing.fairest for sharing in found.sharings], case, backdrop, below)


def _finished(drawn: Map, shares: Sequence[PlaceLevels], case: Case, backdrop: Backdrop, below: int) -> Map:
    """With all that lies above the routes. Of many places, those that give up most are named."""
    if (corridor := case.mission.departure.corridor) is not None:
        drawn.plot(corridor, _CORRIDOR)
        drawn.key("Edge of the corridor", _CORRIDOR)
    for share in shares:
        drawn.keep_clear(drawn.pixels(ground_points(share.solution)))
    ranked = [case.places[number] for number in shares[-1].by_burden]
    with drawn.group("places"):
        for place in ranked[_MOST_NAMED_PLACES:]:
            if spot := drawn.spot(place.x_m, place.y_m):
                drawn.dot("circle", *spot, 1.8, area(PURPLE))
                drawn.key("Other places", area(PURPLE), shape="circle")
    with drawn.group("named"):
        drawn.points(ranked[:_MOST_NAMED_PLACES], "cross", PURPLE, "Sensitive places")
    draw_arrivals(drawn, case.mission.departure)
    drawn.runway(case.mission.departure.runway)
    drawn.points(case.mission.departure.fixes, "diamond", INK, "Waypoints")
    drawn.towns(case.field.towns[:100])
    backdrop.name_obstacles(drawn)
    drawn.scale()
    drawn.keys = [*drawn.keys[below:], *drawn.keys[:below]]
    return drawn


def sweep_chart(found: Equity, width: int) -> Drawing:
    """The paper's figure 6, with the minimax that it approaches."""
    drawn = Drawing("The worst excess against epsilon", width, 300)
    unit, least = ("annoyance", 0.05) if found.by_annoyance else ("dB", 1.0)
    points = [point for sharing in found.sharings for point in sharing.sweep]
    highest = max(max(point.heuristic, point.ordered or 0) for point in points)
    across = span_of([0, *(point.epsilon for point in points)], 0.02, least)
    chart = Chart(
        drawn, across, span_of([0, highest], least=least), f"Epsilon, {unit}", f"Worst excess, {unit}"
    )
    for sharing, _ in _each_choice(drawn, found):
        epsilons = [point.epsilon for point in sharing.sweep]
        curves = {
            "Minimax": (across, [sharing.fairest.worst_excess] * 2, palette.series_line(0)),
            "In the heuristic order": (
                epsilons,
                [p.heuristic for p in sharing.sweep],
                palette.series_line(2, 2),
            ),
        }
        if ordered := [point.ordered for point in sharing.sweep if point.ordered is not None]:
            curves["In the best or the given order"] = epsilons, ordered, line(BLUE, 2)
        for name, (x, y, style) in curves.items():
            chart.line(x, y, style)
            drawn.key(name, style)
        best = next(share for share in sharing.planned if share.method == "hierarchical")
        dot = area(BLUE, edge=line(PAPER, 1.5))
        drawn.dot("circle", *chart.spot(best.epsilon or 0, best.worst_excess), 5, dot)
        drawn.key("The hierarchical route", dot, shape="circle")
    return drawn


def climb_charts(found: Equity, width: int) -> Drawing:
    drawn = Drawing("Height and speed against distance", width, 2 * _PANEL_PX + 30)
    flights = [share.solution.trajectory for _, share in found.shares]
    across = (0.0, max(flight.last(DISTANCE) for flight in flights) / 1000)
    panels = (
        ("Height above the airport, ft", HEIGHT, FT, ""),
        ("Airspeed (CAS), kt", CAS, KT, "Distance flown, km"),
    )
    for number, (title, column, unit, x_title) in enumerate(panels):
        up = span_of([0, *(flight[column].max() / unit for flight in flights)])
        top = number * (_PANEL_PX + 8)
        chart = Chart(drawn, across, up, x_title, title, top, top + _PANEL_PX + 20 * bool(x_title))
        for sharing, chosen in _each_choice(drawn, found):
            for share, style in _styled(drawn, sharing, chosen):
                flight = share.solution.trajectory
                chart.line(flight[DISTANCE] / 1000, flight[column] / unit, style)
    return drawn
