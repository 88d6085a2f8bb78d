"""A panel of a drawing, with two linear axes."""

import math
from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...data.arrays import Bools, Floats
from . import svg
from .drawing import Box, Drawing
from .palette import INK, MUTED, RULE, line
from .svg import Style
from .words import number

Span = tuple[float, float]

_TITLE_PX, _TICKS_PX, _CAPTION_PX = 26, 22, 20


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 ... that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def span_of(values: Iterable[float], margin: float = 0.06, least: float = 1.0) -> Span:
    """Round all the values, and `least` wide or more. Values that are not negative get no negative axis."""
    listed = list(values)
    low, high = min(listed), max(listed)
    room = max(margin * (high - low), (least - (high - low)) / 2)
    return max(low - room, 0.0) if low >= 0 else low - room, high + room


def _ticks(span: Span, most: float) -> list[tuple[float, str]]:
    step = round_step((span[1] - span[0]) / most)
    decimals = max(0, -math.floor(math.log10(step)))
    counts = range(math.ceil(span[0] / step - 1e-9), math.floor(span[1] / step + 1e-9) + 1)
    return [(count * step, number(count * step, decimals)) for count in counts]


class Chart:
    """It fills the drawing's width, from `top` to `bottom`. The vertical axis is named above the panel."""

    def __init__(
        self,
        drawing: Drawing,
        x: Span,
        y: Span,
        x_title: str,
        y_title: str,
        top: float = 0.0,
        bottom: float | None = None,
    ) -> None:
        self.drawing, self.x, self.y = drawing, x, y
        bottom = (bottom or drawing.height) - _TICKS_PX - (_CAPTION_PX if x_title else 0)
        y_ticks = _ticks(y, min(max((bottom - top - _TITLE_PX) / 20, 4), 9))
        left = max([48.0, *(svg.text_width(words) + 10 for _, words in y_ticks)])
        self.box: Box = (left, top + _TITLE_PX, drawing.width - 14, bottom)
        self._draw_axes(y_ticks, x_title, y_title)

    def _draw_axes(self, y_ticks: list[tuple[float, str]], x_title: str, y_title: str) -> None:
        drawing, (left, top, right, bottom) = self.drawing, self.box
        title = svg.shortened(y_title, drawing.width / 1.08)
        drawing.add(svg.text(title, 1, top - 17, fill=INK, font_weight="bold"))
        for value, words in y_ticks:
            y = self.pixels(0, value)[0, 1]
            drawing.add(svg.path([np.array([(left, y), (right, y)])], line(RULE)))
            drawing.add(svg.text(words, left - 7, y, fill=MUTED, text_anchor="end"))
        drawing.add(svg.path([np.array([(left, bottom), (right, bottom)])], line(MUTED)))
        for value, words in _ticks(self.x, max((right - left) / 56, 3)):
            x = self.pixels(value, 0)[0, 0]
            drawing.add(svg.path([np.array([(x, bottom), (x, bottom + 4)])], line(MUTED)))
            middle = min(x, drawing.width - svg.text_width(words) / 2 - 1)
            drawing.add(svg.text(words, middle, bottom + 14, fill=MUTED, text_anchor="middle"))
        if x_title:
            title = svg.shortened(x_title, right / 1.08)
            drawing.add(svg.text(title, right, bottom + 33, fill=INK, font_weight="bold", text_anchor="end"))
        drawing.reserve((0, top - _TITLE_PX, drawing.width, top - 10))
        drawing.reserve((0, top, left - 4, bottom))
        drawing.reserve((0, bottom + 2, drawing.width, bottom + _TICKS_PX + _CAPTION_PX * bool(x_title)))

    def pixels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """A row for each point."""
        left, top, right, bottom = self.box
        across = (np.ravel(x) - self.x[0]) / (self.x[1] - self.x[0])
        up = (np.ravel(y) - self.y[0]) / (self.y[1] - self.y[0])
        return np.column_stack(
            np.broadcast_arrays(left + across * (right - left), bottom - up * (bottom - top))
        )

    def spot(self, x: float, y: float) -> tuple[float, float]:
        across, down = self.pixels(x, y)[0]
        return across, down

    def holds(self, x: ArrayLike, y: ArrayLike) -> Bools:
        x, y = np.asarray(x, float), np.asarray(y, float)
        return np.asarray((self.x[0] <= x) & (x <= self.x[1]) & (self.y[0] <= y) & (y <= self.y[1]))

    def line(self, x: ArrayLike, y: ArrayLike, style: Style) -> None:
        if len(pixels := self.pixels(x, y)) > 1:
            left, top, right, bottom = self.box
            self.drawing.shape(shapely.LineString(pixels), style, (left - 1, top - 1, right + 1, bottom + 1))

    def band(self, x: Floats, low: ArrayLike, high: ArrayLike, style: Style) -> None:
        """The area between two curves."""
        lower, upper = (self.pixels(x, np.clip(np.asarray(y, float), *self.y)) for y in (low, high))
        if len(x) > 1:
            ring = shapely.simplify(
                shapely.LineString(np.vstack([lower, upper[::-1]])), 0.2, preserve_topology=False
            )
            self.drawing.add(svg.path([shapely.get_coordinates(ring)], style, closed=True))

    def cloud(self, x: Floats, y: Floats, colour: str) -> None:
        """Any number of small dots. Those that would hide one another are drawn once."""
        inside = self.holds(x, y)
        spots = np.unique(np.rint(self.pixels(x[inside], y[inside]) / 3), axis=0, return_index=True)[1]
        dots = np.rint(self.pixels(x[inside][spots], y[inside][spots]))
        steps = "".join(f"M{across:g} {down:g}h.1" for across, down in dots.tolist())
        self.drawing.add(svg.tag("path", "", d=steps, stroke_linecap="round", **line(colour, 3)))
