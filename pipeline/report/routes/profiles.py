"""Height, speed, thrust and bank against distance, with the limits and the ground."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ....altitude.flight.mission import Mission
from ....data.arrays import Floats
from ....data.features import Fix
from ....data.scenario.rules import LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M
from ....data.track import Pose
from ....data.trajectory import BANK, CAS, DISTANCE, HEIGHT, THRUST, Trajectory, X, Y
from ....data.units import FT, KT
from ....planners.criteria.formulas import START_HEIGHT_M
from ....planners.criteria.publication import Publication
from ....planners.obstacles.terrain import Ground
from ....planners.procedures.coded_leg import NEAR_FIX_M
from .. import palette
from ..chart import Chart
from ..drawing import Drawing, Symbol, symbol
from ..palette import LIMIT, ORANGE, ZONE, area, line
from .choices import Choice, Choices

_GROUND = area("#8fa08f", 0.6)
_GRADIENT = line(ORANGE, 1.5)
_STEP_M = 100.0


@dataclass(frozen=True)
class _Panel:
    title: str
    height_px: int
    values: Callable[[Mission, Trajectory], Floats]


def _thrust_percent(mission: Mission, flight: Trajectory) -> Floats:
    net_n = flight[THRUST] * mission.air.pressure_ratio(flight[HEIGHT] + mission.elevation_m)
    return np.asarray(100 * net_n / mission.performance.data.static_thrust_n)


_HEIGHT = _Panel("Height above the airport, ft", 240, lambda _, flight: flight[HEIGHT] / FT)
_SPEED = _Panel("Airspeed (CAS), kt", 160, lambda _, flight: flight[CAS] / KT)
_THRUST = _Panel("Thrust, % of the engines' rating", 140, _thrust_percent)
_BANK = _Panel("Bank, degrees (left is up)", 150, lambda _, flight: np.degrees(flight[BANK]))


@dataclass(frozen=True, eq=False)
class Beneath:
    """What lies under one flight, at even distances along it."""

    distance_m: Floats
    ground_m: Floats  # the highest in the corridor, above the aerodrome; -inf where unknown
    zones: list[tuple[Floats, float, float]]  # where each crossing begins and ends, its floor and its ceiling


def beneath_each(choices: Choices) -> dict[str, Beneath]:
    case = choices.findings.case
    ground, elevation_m = Ground.of(case.field, case.mission.departure), case.mission.elevation_m

    def beneath(flight: Trajectory) -> Beneath:
        distance_m = np.linspace(0, flight.last(DISTANCE), int(flight.last(DISTANCE) / _STEP_M) + 2)
        x_m, y_m = (np.interp(distance_m, flight[DISTANCE], flight[axis]) for axis in (X, Y))
        highest_m = ground.grid.sample(np.maximum(ground.highest_m, elevation_m), x_m, y_m)
        for peak_x, peak_y, reach_m, top_m in ground.peak_discs:
            near = np.hypot(x_m - peak_x, y_m - peak_y) <= reach_m
            highest_m[near] = np.maximum(highest_m[near], top_m)
        zones = [
            (distance_m[[first, stop - 1]], zone.floor_m - elevation_m, zone.ceiling_m - elevation_m)
            for zone in case.field.zones
            for first, stop in _runs(shapely.contains_xy(zone.shape, x_m, y_m))
        ]
        return Beneath(distance_m, highest_m - elevation_m, zones)

    return {choice.id: beneath(choice.solution.trajectory) for choice in choices.all}


def _runs(inside: Floats) -> list[list[int]]:
    return list(np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).tolist())


def profile_charts(
    choices: Choices, beneath: dict[str, Beneath], until_m: float, whole: bool, width: int
) -> Drawing:
    """As far as `until_m`. Of the `whole` of a long route, height and speed are enough."""
    panels = (_HEIGHT, _SPEED) if whole else (_HEIGHT, _SPEED, _THRUST, _BANK)
    mission, sid = choices.findings.case.mission, choices.sid
    drawn = Drawing("The climb against distance", width, sum(panel.height_px + 8 for panel in panels) + 12)
    drawn.key("This route" if choices.findings.planned else "This flight", palette.CHOSEN)
    if sid:
        drawn.key(choices.sid_name, palette.PUBLISHED)
    drawn.key("Limit", LIMIT)
    flights = [one.solution.trajectory for one in (*choices.all, *([sid] if sid else []))]
    top = 0
    for panel in panels:
        seen = np.concatenate([panel.values(mission, one)[one[DISTANCE] <= until_m] for one in flights])
        x_title = "Distance flown, km" if panel is panels[-1] else ""
        bottom = top + panel.height_px + 20 * bool(x_title)
        chart = Chart(
            drawn, (0, until_m / 1000), _span(panel, seen, mission), x_title, panel.title, top, bottom
        )
        for choice in choices.all:
            with drawn.group(choice=choice.id):
                _draw_limits(chart, panel, mission, choice, beneath[choice.id])
                flight = choice.solution.trajectory
                chart.line(flight[DISTANCE] / 1000, panel.values(mission, flight), line(palette.BLUE, 2.4))
        if sid:
            flight = sid.solution.trajectory
            chart.line(flight[DISTANCE] / 1000, panel.values(mission, flight), line(palette.INK, 1.5, "6 4"))
        top = bottom + 8
    return drawn


def _span(panel: _Panel, values: Floats, mission: Mission) -> tuple[float, float]:
    rules = mission.departure.rules
    if panel is _BANK:
        most = 1.15 * max(abs(values).max(), rules.max_bank_high_deg)
        return -most, most
    if panel is _SPEED:
        return 0.75 * mission.takeoff_cas_ms / KT, 1.06 * max(values.max(), rules.speed_limit_kt)
    return 0.0, max(1.08 * values.max(), 100.0)


def _draw_limits(chart: Chart, panel: _Panel, mission: Mission, choice: Choice, beneath: Beneath) -> None:
    flight, departure = choice.solution.trajectory, mission.departure
    km, rules, procedure = flight[DISTANCE] / 1000, departure.rules, choice.solution.procedure
    if panel is _BANK:
        banks = np.degrees(rules.bank_limits_rad)
        limit = banks[np.searchsorted([LOW_BANK_TOP_M, MIDDLE_BANK_TOP_M], flight[HEIGHT])]
        chart.line(km, limit, LIMIT)
        chart.line(km, -limit, LIMIT)
    elif panel is _SPEED:
        low = flight[HEIGHT] + mission.elevation_m <= rules.speed_limit_below_ft * FT
        chart.line(km[low], rules.speed_limit_kt, LIMIT)
        for at, cas_ms in _speed_limits(procedure):
            until_km = flight[DISTANCE][np.hypot(flight[X] - at.x_m, flight[Y] - at.y_m).argmin()] / 1000
            chart.line([0, until_km], cas_ms / KT, LIMIT)
        for fix, at_km in _passes(mission, flight):
            _draw_bound(chart, "down", at_km, fix.max_cas_ms / KT)
    elif panel is _HEIGHT:
        _draw_beneath(chart, beneath)
        if procedure and procedure.gradient_until_m is not None:
            ends_m = np.array([procedure.end_elevation_m + START_HEIGHT_M, procedure.gradient_until_m])
            at_m = departure.runway.length_m + (ends_m - ends_m[0]) / procedure.gradient
            chart.line(at_m / 1000, (ends_m - mission.elevation_m) / FT, _GRADIENT)
            chart.drawing.key("Published gradient", _GRADIENT)
        for held in procedure.altitude_limits if procedure else ():
            assert procedure is not None
            at = procedure.coded.pose_at(held.at_m)
            at_km = km[np.hypot(flight[X] - at.x_m, flight[Y] - at.y_m).argmin()]
            _draw_bound(chart, "triangle", at_km, (held.min_altitude_m - mission.elevation_m) / FT)
            _draw_bound(chart, "down", at_km, (held.max_altitude_m - mission.elevation_m) / FT)
        if ceiling := departure.ceiling:
            chart.line([0, ceiling.until_m / 1000], (ceiling.altitude_m - mission.elevation_m) / FT, LIMIT)
        for fix, at_km in _passes(mission, flight):
            _draw_bound(chart, "triangle", at_km, (fix.min_altitude_m - mission.elevation_m) / FT)
            _draw_bound(chart, "down", at_km, (fix.max_altitude_m - mission.elevation_m) / FT)


def _speed_limits(procedure: Publication | None) -> list[tuple[Pose, float]]:
    """Where each published limit ends, and its speed."""
    if procedure is None:
        return []
    last_m = {limit.cas_ms: limit.at_m for limit in procedure.speed_limits}
    return [(procedure.coded.pose_at(at_m), cas_ms) for cas_ms, at_m in last_m.items()]


def _draw_beneath(chart: Chart, beneath: Beneath) -> None:
    km = beneath.distance_m / 1000
    seen = km <= chart.x[1]
    if beneath.ground_m[seen].max() > 1:
        chart.band(km[seen], 0.0, beneath.ground_m[seen] / FT, _GROUND)
        chart.drawing.key("Highest ground near the track", _GROUND, shape="area")
    for ends_m, floor_m, ceiling_m in beneath.zones:
        if ends_m[0] / 1000 < chart.x[1]:
            chart.band(np.minimum(ends_m / 1000, chart.x[1]), floor_m / FT, ceiling_m / FT, ZONE)
            chart.drawing.key("Restricted airspace", ZONE, shape="area")


def _passes(mission: Mission, flight: Trajectory) -> Iterator[tuple[Fix, float]]:
    for fix in mission.departure.fixes:
        miss_m = np.hypot(flight[X] - fix.x_m, flight[Y] - fix.y_m)
        if miss_m.min() <= NEAR_FIX_M:
            yield fix, flight[DISTANCE][miss_m.argmin()] / 1000


def _draw_bound(chart: Chart, shape: Symbol, at_km: float, value: float) -> None:
    """A triangle whose tip touches the limit, from the side where the flight must not be."""
    if chart.holds(at_km, value):
        x, y = chart.spot(at_km, value)
        chart.drawing.add(symbol(shape, x, y + (5.4 if shape == "triangle" else -5.4), 4.5, area(ORANGE)))
        words = "At or above, at a waypoint" if shape == "triangle" else "At or below, at a waypoint"
        chart.drawing.key(words, area(ORANGE), shape=shape)
