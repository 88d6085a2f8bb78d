"""The one chart of noise against fuel. Every point is a row of (fuel, noise)."""

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from . import svg
from .chart import Chart, span_of
from .drawing import Drawing, Symbol, symbol
from .palette import BLUE, INK, MUTED, PAPER, area, line
from .svg import Style

_CLOUD = "#c9d0d7"
_RING = line(BLUE, 2)
_LEADERS = ((24, -30), (-24, 30), (-24, -30), (24, 30), (40, -60), (-40, 60))


class ParetoChart:
    """The axes hold the `framed` points. Later marks cover earlier ones."""

    def __init__(self, title: str, width: int, framed: Floats, fuel_title: str, noise_title: str) -> None:
        fuel_kg, noise = framed.T
        self.drawing = Drawing(title, width, 420 if width > 500 else 370)
        self._chart = Chart(
            self.drawing,
            span_of(fuel_kg, 0.12, 0.02 * fuel_kg.max()),
            span_of(noise, 0.14, max(0.005 * abs(noise).max(), 1.0) if noise.any() else 8.0),
            fuel_title,
            noise_title,
        )

    def _spot(self, point: ArrayLike) -> tuple[float, float]:
        return self._chart.spot(*np.asarray(point, float).tolist())

    def better_than(self, sid: ArrayLike) -> None:
        """Shade where a design beats the published route in both."""
        chart, (fuel_kg, noise) = self._chart, np.asarray(sid, float).tolist()
        chart.band(np.array([chart.x[0], fuel_kg]), chart.y[0], noise, area(BLUE, 0.06))
        self.drawing.key("Better than the published route in both", area(BLUE, 0.1), shape="area")

    def cloud(self, tried: Floats) -> None:
        if len(tried):
            self._chart.cloud(tried[:, 0], tried[:, 1], _CLOUD)
            self.drawing.key("Other designs tried", area(_CLOUD), shape="circle")

    def front(self, points: Floats, style: Style) -> None:
        self._chart.line(points[:, 0], points[:, 1], style)
        if len(points) > 1:
            self.drawing.keep_clear(self._chart.pixels(points[:, 0], points[:, 1]))

    def point(self, point: ArrayLike, key: str, shape: Symbol, style: Style, choice: str = "") -> None:
        """A click on a point with a `choice` shows that choice, and rings the point."""
        if not self._chart.holds(*np.asarray(point, float).tolist()):
            return
        if key:
            self.drawing.key(key, style, shape=shape)
        self.drawing.dot(shape, *self._spot(point), 5, {**style, "data_pick": choice} if choice else style)
        if choice:
            with self.drawing.group(choice=choice):
                self.ring(point, _RING)
            self.drawing.key("The one shown", _RING, shape="circle")

    def ring(self, point: ArrayLike, style: Style) -> None:
        self.drawing.add(symbol("circle", *self._spot(point), 9.5, style))

    def published(self, sid: ArrayLike, key: str = "") -> None:
        self.point(sid, key, "square", area(INK, edge=line(PAPER, 1)))
        self.name(sid, "Published route", INK)

    def name(self, point: ArrayLike, words: str, colour: str) -> None:
        """In a crowd, the name stands off at the end of a leader."""
        x, y = self._spot(point)
        if self.drawing.label(words, x, y, colour, bold=True, gap=13):
            return
        for across, down in _LEADERS:
            if self.drawing.label(words, x + across, y + down, colour, bold=True, gap=2):
                self.drawing.add(svg.path([np.array([(x, y), (x + across, y + down)])], line(MUTED, 0.8)))
                return
