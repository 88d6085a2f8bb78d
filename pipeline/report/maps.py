"""A map in the local frame, at one scale in both directions, and the backdrop that every map shares."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.features import Fix, Peak, Place, Runway, Town
from ...data.readers.airports import runways_near
from ...data.readers.geo.coast import land
from ...data.readers.geo.regrid import polygon_parts
from ...data.readers.population.estimate import radius_m
from ...data.track import Leg, Track
from ...planners.field import Field
from . import palette, svg
from .chart import round_step
from .drawing import NARROW_PX, WIDE_PX, Box, Drawing, Symbol, symbol
from .layers import Layer
from .palette import INK, MUTED, PAPER, PURPLE, area, line
from .svg import Style
from .words import amount, estimate_label, noted, number

_DENSITIES = (300, 1500, 5000, 15_000)  # people per square kilometre
_HILL, _TOWN = "#56705a", "#39444f"
_LEAST_RELIEF_M = 100.0
_WIDE_SHAPES, _NARROW_SHAPES = (0.5, 0.8), (0.85, 1.3)  # the least and the greatest height over width
_STRETCH, _LEAST_HEIGHT_PX = 1.15, 130  # how far a narrow study area may take a map from those shapes
_PIXELS_PER_TOWN = 24_000
_MOST_NAMED_PEAKS, _MOST_NAMED_POINTS, _MOST_POINTS = 3, 16, 1000
_MOST_PEAKS, _PEAKS_APART_PX = 40, 12
_LEAST_ISLET_PX2, _SHORE_PX = 0.3, 0.1  # finer than other shapes: readers zoom in to find their shore
_BUTTONS_PX = (112, 42)  # the corner that the page's zoom buttons cover
_AIRFIELD_M, _AIRPORT_M = 350.0, 8000.0  # land beside a runway; how far off the airport's other runways lie


def box_round(lines: Iterable[Floats], margin_m: float) -> Box:
    points = np.vstack(list(lines))
    (west, south), (east, north) = points.min(axis=0) - margin_m, points.max(axis=0) + margin_m
    return west, south, east, north


def _fitted(focus: Box, bounds: Box, width: int) -> tuple[Box, int]:
    """A well-shaped view that holds the focus, inside the bounds if it can be; and its height."""
    least, most = _NARROW_SHAPES if width <= NARROW_PX else _WIDE_SHAPES
    # The scale and the buttons lie along the bottom, and must not hide the end of a route.
    south = focus[1] - _BUTTONS_PX[1] / (_STRETCH * most * width) * (focus[3] - focus[1])
    low, high = np.maximum((focus[0], south), bounds[:2]), np.minimum(focus[2:], bounds[2:])
    room, size = np.subtract(bounds[2:], bounds[:2]), high - low
    size = np.maximum(size, np.minimum([size[1] / most, size[0] * least], room))
    height = max(round(width * min(size[1] / size[0], _STRETCH * most)), _LEAST_HEIGHT_PX)
    size = np.array([width, height]) * max(size / (width, height))
    corner = (low + high - size) / 2
    corner = np.where(
        size <= room, np.clip(corner, bounds[:2], bounds[2:] - size), bounds[:2] + (room - size) / 2
    )
    return (corner[0], corner[1], corner[0] + size[0], corner[1] + size[1]), height


def _ends(runway: Runway) -> Floats:
    return Track(runway.start, (Leg(runway.length_m),)).points(runway.length_m)


class Map(Drawing):
    """It shows the `focus`, and as much round it as its shape needs. Beyond `bounds` nothing is known.

    In a page it zooms and pans. A `plot` or `route` then grows; a `dot`, `label` or `pin` does not.
    """

    def __init__(self, title: str, width: int, focus: Box, bounds: Box) -> None:
        self.view, height = _fitted(focus, bounds, width)
        super().__init__(title, width, height)
        self._bounds = bounds
        self.px_per_m = width / (self.view[2] - self.view[0])
        self.add(svg.tag("rect", width=width, height=height, fill=palette.UNSTUDIED))
        self.plot(shapely.box(*bounds), area(palette.LAND))
        if (
            not shapely.box(*bounds)
            .buffer(2 / self.px_per_m, join_style="mitre")
            .covers(shapely.box(*self.view))
        ):
            self.key("Outside the study area", area(palette.UNSTUDIED), shape="area")
        self._scale_m = round_step(width / 16 / self.px_per_m)
        self.reserve((0, height - 34, 60 + self._scale_m * self.px_per_m, height))
        self.reserve((width - _BUTTONS_PX[0], height - _BUTTONS_PX[1], width, height))

    def _for_script(self) -> dict[str, str]:
        place = {"west_m": self.view[0], "north_m": self.view[3], "m_per_px": 1 / self.px_per_m}
        return {
            "data_map": json.dumps(
                {**place, "bounds_m": self._bounds, "scale_m": self._scale_m}, default=float
            )
        }

    def pin(self, markup: str, x: float, y: float) -> None:
        self.add(svg.tag("g", markup, data_at=f"{x:.1f} {y:.1f}"))

    def pixels(self, points: Floats) -> Floats:
        return (points - (self.view[0], self.view[3])) * (self.px_per_m, -self.px_per_m)

    def spot(self, x_m: float, y_m: float) -> tuple[float, float] | None:
        """A point's pixel, if it is in view."""
        x, y = self.pixels(np.array([x_m, y_m]))
        return (x, y) if 3 <= x <= self.width - 3 and 3 <= y <= self.height - 3 else None

    def plot(self, shape: shapely.Geometry, style: Style) -> None:
        self.shape(shapely.transform(shape, self.pixels), style)

    def route(self, points: Floats, style: Style, cased: bool = False) -> None:
        """A casing lifts a line off what lies below it."""
        if cased:
            self.plot(
                shapely.LineString(points), line(PAPER, float(style["stroke_width"]) + 2.5, opacity=0.85)
            )
        self.plot(shapely.LineString(points), style)

    def water(self, dry: shapely.Geometry, opacity: float = 1.0) -> None:
        """All that is not this land, over whatever is drawn so far, less the islets too small to see."""
        parts = shapely.get_parts(dry)
        seen = shapely.MultiPolygon(list(parts[shapely.area(parts) * self.px_per_m**2 > _LEAST_ISLET_PX2]))
        wet = shapely.box(*self._bounds).difference(seen)
        if not wet.is_empty:
            style = area(palette.SEA, opacity, line(palette.SHORE, 0.6))
            self.shape(shapely.transform(wet, self.pixels), style, unseen_px=_SHORE_PX)

    def runway(self, runway: Runway, named_at_end: bool = False) -> None:
        """Runways that start close together are told apart better by their far ends."""
        ends = _ends(runway)
        self.route(ends, line(INK, 6))
        self.route(ends, line(PAPER, 1, "3 2"))
        self.keep_clear(self.pixels(ends))
        if spot := self.spot(*ends[-1 if named_at_end else 0]):
            self.label(f"Runway {runway.name}", *spot, bold=True, gap=8)

    def points(self, points: Sequence[Fix | Place], shape: Symbol, colour: str, name: str) -> None:
        """Symbols, named where there is room, the first ones first."""
        style = area(PAPER, edge=line(colour, 1.5))
        seen = [(point.name, spot) for point in points if (spot := self.spot(point.x_m, point.y_m))]
        for _, spot in seen[:_MOST_POINTS]:
            self.dot(shape, *spot, 4 if len(seen) <= _MOST_NAMED_POINTS else 2.5, style)
            self.key(name, style, shape=shape)
        for words, spot in seen[:_MOST_NAMED_POINTS]:
            self.label(words, *spot, colour, 11, bold=True, gap=9)

    def towns(self, towns: Sequence[Town], first: Sequence[Town] = ()) -> None:
        """As many as there is room for, in order. Only the names of the `first` may cross a route."""
        room = self.width * self.height / _PIXELS_PER_TOWN + 5
        style = area(MUTED, edge=line(PAPER, 0.8))
        unnamed = []
        for town in (*first, *towns):
            spot, is_first = self.spot(town.x_m, town.y_m), town in first
            size = 12.5 if town.people >= 100_000 and not self.is_narrow else 11
            if is_first and not spot:
                self._name_at_edge(town, size)
            if not spot:
                continue
            if (
                room > 0
                and self.is_free(*spot)
                and self.label(
                    town.name, *spot, _TOWN, size, gap=4, spacing=2 if is_first else 11, needed=is_first
                )
            ):
                self.dot("circle", *spot, 2.2, style)
                self.key("Towns", style, shape="circle")
                room -= 1
            else:
                unnamed.append((svg.shortened(town.name, 160), round(spot[0], 1), round(spot[1], 1)))
        if unnamed:  # for the page's script to name, once the reader has zoomed in
            self.add(svg.tag("g", data_towns=json.dumps(unnamed, ensure_ascii=False, separators=(",", ":"))))

    def _name_at_edge(self, town: Town, size: float) -> None:
        """A city that reaches into view from a centre just outside it."""
        centre = self.pixels(np.array([town.x_m, town.y_m]))
        x, y = centre.clip(3, (self.width - 3, self.height - 3))
        if math.dist(centre, (x, y)) < radius_m(town) * self.px_per_m / 2:
            self.label(town.name, x, y, _TOWN, size, gap=4)

    def scale(self) -> None:
        """The bar and the north arrow, which go on top of all else."""
        length, y = self._scale_m * self.px_per_m, self.height - 10
        bar = np.array([(40, y - 4), (40, y), (40 + length, y), (40 + length, y - 4)])
        arrow = np.array([(27, y + 1), (27, y - 17), (24, y - 11), (27, y - 17), (30, y - 11)])
        look: Style = {"fill": INK, "font_size": 11, "text_anchor": "middle"}
        parts = (
            svg.tag("rect", x=4, y=y - 22, width=length + 48, height=28, rx=4, fill=PAPER, opacity=0.85),
            svg.path([bar], {**line(INK, 1.2), "class_": "bar"}),
            svg.path([arrow], line(INK, 1.2)),
            svg.text("N", 15, y - 8, **look),
            svg.text(f"{self._scale_m / 1000:g} km", 40 + length / 2, y - 11, **look),
        )
        self.add(svg.tag("g", "".join(parts), class_="scale"))


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The coast, people, terrain and zones round a focus, worked out once for all its maps."""

    field: Field
    focus: Box
    runway: Runway | None = None  # it stands on land, whatever the shoreline says

    def map(self, title: str, width: int, faint: bool = False) -> Map:
        """A `faint` one is grey and has no hills or zones, for colours to stand out on."""
        drawn = Map(title, width, self.focus, self.field.grid.bounds)
        if not faint:
            self._draw_hills(drawn)
        self._draw_people(drawn, palette.FAINT_PEOPLE if faint else palette.PEOPLE)
        # A census knows of homes on land reclaimed since the shoreline was surveyed: they show through.
        is_estimate = self.field.people_estimated >= 0.99 * self.field.people.sum()
        drawn.water(self._land, 1.0 if is_estimate else 0.8)
        for ends in self._other_runways:
            drawn.route(ends, line(palette.TARMAC, 2))
        if not faint:
            self._draw_peaks(drawn)
        with drawn.group("zones"):
            for zone in () if faint else self.field.zones:
                if zone.shape.intersects(shapely.box(*drawn.view)):
                    drawn.plot(zone.shape, palette.ZONE)
                    drawn.key("Restricted airspace", palette.ZONE, shape="area")
        return drawn

    def name_obstacles(self, drawn: Map) -> None:
        """Label the zones and the highest peaks."""
        with drawn.group("zones"):
            for zone in self.field.zones:
                middle = zone.shape.representative_point()
                if spot := drawn.spot(middle.x, middle.y):
                    radius = math.sqrt(zone.shape.area / math.pi) * drawn.px_per_m
                    gap = 0 if radius > 16 else radius + 3
                    drawn.label(zone.name, *spot, PURPLE, 10, gap=gap, needed=False)
        with drawn.group("peaks"):
            for peak, spot in islice(self._peaks_in_view(drawn), 0 if drawn.is_narrow else _MOST_NAMED_PEAKS):
                drawn.label(f"{peak.name} {amount(peak.elevation_m, 'm')}", *spot, _HILL, 10, needed=False)

    @cached_property
    def _reach(self) -> Box:
        views = np.array(
            [_fitted(self.focus, self.field.grid.bounds, width)[0] for width in (WIDE_PX, NARROW_PX)]
        )
        return box_round([views.reshape(-1, 2)], 0.0)

    @cached_property
    def _land(self) -> shapely.Geometry:
        """With the airfield, which may be newer than the shoreline."""
        dry = land(self.field.frame, self.field.grid).intersection(shapely.box(*self._reach).buffer(1000))
        ours = [_ends(self.runway)] if self.runway else []
        strips = shapely.MultiLineString([*ours, *self._other_runways])
        # Grown and shrunk again, so that the apron between two runways is land too.
        airfield = strips.buffer(4 * _AIRFIELD_M, cap_style="square", join_style="mitre")
        airfield = airfield.buffer(-3 * _AIRFIELD_M, join_style="mitre")
        is_reclaimed = strips.difference(dry).length > 0.3 * strips.length
        dry = dry.union(airfield if is_reclaimed else strips.buffer(_AIRFIELD_M / 3))
        return shapely.MultiPolygon(list(polygon_parts([dry])[0]))

    @cached_property
    def _other_runways(self) -> list[Floats]:
        frame = self.field.frame
        found = runways_near(frame.lat, frame.lon, _AIRPORT_M)
        once = (one for one in found if (one.lat, one.lon) < (one.end_lat, one.end_lon))
        ends = (
            np.array([frame.point(one.lat, one.lon), frame.point(one.end_lat, one.end_lon)]) for one in once
        )
        return [pair for pair in ends if np.hypot(*pair.T).max() < _AIRPORT_M]

    @cached_property
    def _homes(self) -> list[shapely.Geometry]:
        grid = self.field.grid
        density = Layer(grid, self.field.people / (grid.cell_m / 1000) ** 2).within(self._reach).smoothed()
        return [density.above(level) for level in _DENSITIES]

    @cached_property
    def _hills(self) -> dict[float, shapely.Geometry]:
        terrain = self.field.terrain
        if terrain is None:
            return {}
        seen = Layer(terrain.grid, terrain.mean_m).within(self._reach)
        known = seen.values[np.isfinite(seen.values)]
        if not len(known) or known.max() - (low_m := max(known.min(), 0.0)) < _LEAST_RELIEF_M:
            return {}
        ground = Layer(seen.grid, np.nan_to_num(seen.values, nan=low_m)).smoothed()
        step_m = round_step((known.max() - low_m) / 9)
        levels = np.arange(step_m * (round(low_m / step_m) + 1), known.max(), step_m)
        return {level: ground.above(level) for level in levels.tolist()}

    def _draw_people(self, drawn: Map, colours: Sequence[str]) -> None:
        label = estimate_label(self.field.people_estimated, self.field.people.sum())
        words = f"Residents, {number(_DENSITIES[0])} to over {amount(_DENSITIES[-1], 'per km²')}"
        with drawn.group("people"):
            for shape, colour in zip(self._homes, colours, strict=True):
                drawn.plot(shape, area(colour))
            drawn.key(noted(words, label), *map(area, colours), shape="area")

    def _draw_hills(self, drawn: Map) -> None:
        with drawn.group("terrain"):
            for shape in self._hills.values():
                drawn.plot(shape, area(_HILL, 0.085))
            if self._hills:
                words = f"Ground, {number(min(self._hills))} to over {amount(max(self._hills), 'm')}"
                drawn.key(words, *(area(_HILL, share) for share in (0.1, 0.25, 0.4)), shape="area")

    def _draw_peaks(self, drawn: Map) -> None:
        """Only the highest of each neighbourhood: a city has thousands of masts and roofs."""
        spots = np.empty((0, 2))
        with drawn.group("peaks"):
            for _, spot in self._peaks_in_view(drawn):
                if len(spots) < _MOST_PEAKS and (np.hypot(*(spots - spot).T) > _PEAKS_APART_PX).all():
                    spots = np.vstack([spots, spot])
                    drawn.pin(symbol("triangle", *spot, 2 if drawn.is_narrow else 3, area(_HILL)), *spot)
                    drawn.key("Highest peaks and obstacles", area(_HILL), shape="triangle")

    def _peaks_in_view(self, drawn: Map) -> Iterator[tuple[Peak, tuple[float, float]]]:
        """The highest first."""
        highest = sorted(self.field.peaks, key=lambda peak: -peak.elevation_m)
        return ((peak, spot) for peak in highest if (spot := drawn.spot(peak.x_m, peak.y_m)))
