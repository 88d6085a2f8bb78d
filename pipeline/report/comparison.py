"""The page of `quietclimb compare`."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.geodesy import LocalFrame
from ...data.grid import Grid
from ...data.readers.geo.coast import land
from ...data.readers.population.estimate import towns
from ..output.stored_run import Run, StoredSolution, apart_m, common_waking
from .drawing import Drawing, Figure, Symbol
from .maps import Map, box_round
from .page import Table, render
from .palette import INK, PAPER, area, line, series_colour, series_line
from .pareto import ParetoChart
from .words import noted

_ONE_AIRPORT_M = 30_000.0
_SYMBOLS: tuple[Symbol, ...] = ("circle", "triangle", "diamond", "down", "cross")


def comparison_page(runs: Sequence[Run], rows: Sequence[Mapping[str, str]], warnings: Sequence[str]) -> bytes:
    starts = [run.lines[run.route.id][0] for run in runs]
    is_one_airport = all(apart_m(starts[0], start) <= _ONE_AIRPORT_M for start in starts)
    return render(
        "compare.html",
        runs=runs,
        waking=common_waking(runs),
        table=Table.of(rows, text_columns=3),
        warnings=warnings,
        fronts=Figure.of(partial(_fronts, runs)),
        routes=Figure.of(partial(_routes, runs)) if is_one_airport else None,
    )


def _fronts(runs: Sequence[Run], width: int) -> Drawing:
    waking = common_waking(runs)

    def points(solutions: Sequence[StoredSolution]) -> Floats:
        return np.array([(one.comparable_fuel_kg, waking.of(one)) for one in solutions])

    chart = ParetoChart(
        f"{waking.label} against fuel, for each run",
        width,
        points([one for run in runs for one in run.summary.solutions if one.kind != "flown"]),
        "Fuel, corrected to one end state, kg",
        noted(waking.label, " or ".join(sorted({run.estimate for run in runs} - {""}))),
    )
    for number, run in enumerate(runs):
        colour, shape = series_colour(number), _SYMBOLS[number % len(_SYMBOLS)]
        front = points([one for one in run.summary.solutions if one.on_front or one is run.route])
        with chart.drawing.group(f"run-{number}"):
            chart.front(front, series_line(number))
            for point in front:
                chart.point(point, run.folder, shape, area(colour, edge=line(PAPER, 0.8)))
            chart.ring(points([run.route])[0], line(colour, 2))
            for point in points([run.sid]) if run.sid else ():
                chart.point(point, "", shape, area(PAPER, edge=line(colour, 2)))
                chart.name(point, "SID", colour)
    chart.drawing.key("Recommended", line(INK, 1.5), shape="circle")
    return chart.drawing


def _routes(runs: Sequence[Run], width: int) -> Map:
    frame = LocalFrame(*runs[0].lines[runs[0].route.id][0][::-1])

    def local(run: Run, name: str) -> Floats:
        lon, lat = np.transpose(run.lines[name])
        return np.column_stack(frame.to_local(lat, lon))

    routes = [local(run, run.route.id) for run in runs]
    sids = {
        shapely.LineString(points).wkb: points
        for run in runs
        if run.sid
        for points in [local(run, run.sid.id)]
    }
    focus = box_round([*routes, *sids.values()], 4000.0)
    grid = Grid.around(focus[::2], focus[1::2], min(np.ptp(focus), 100_000.0), 1000.0)
    drawn = Map("Map of the recommended routes", width, focus, grid.bounds)
    drawn.water(land(frame, grid))
    for number, (run, points) in enumerate(zip(runs, routes, strict=True)):
        with drawn.group(f"run-{number}"):
            drawn.route(points, series_line(number, 2.6))
            drawn.keep_clear(drawn.pixels(points))
            drawn.key(run.folder, series_line(number, 2.6))
    with drawn.group("sid"):
        for points in sids.values():
            drawn.route(points, line(INK, 1.2))
            drawn.keep_clear(drawn.pixels(points))
            drawn.key("Published route (SID)", line(INK, 1.2))
    if spot := drawn.spot(0.0, 0.0):
        drawn.dot("square", *spot, 4, area(INK))
        drawn.label("Runway", *spot, bold=True)
    with drawn.group("towns"):
        drawn.towns(towns(frame, grid))
    drawn.scale()
    return drawn
