"""A figure: marks in pixels, a legend, and labels that never overlap.

A mark may belong to a *layer*, which the page's legend switches, and to a *choice*, such as one route of a
front. The page holds every choice and shows one. A figure's own file holds only that one.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Literal

import numpy as np
import shapely
from markupsafe import Markup

from ...data.arrays import Bools, Floats
from . import svg
from .palette import INK, MUTED, PAPER, line
from .svg import TEXT_PX, Style, tag

Symbol = Literal["circle", "square", "diamond", "triangle", "down", "cross"]
Box = tuple[float, float, float, float]  # left, top, right and bottom; on a map west, south, east and north

WIDE_PX, NARROW_PX = 880, 358

_CORNERS = {
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "diamond": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "triangle": [(0, -1.2), (1.1, 0.8), (-1.1, 0.8)],
    "down": [(0, 1.2), (1.1, -0.8), (-1.1, -0.8)],
    "cross": [
        *((-0.4, -1.2), (0.4, -1.2), (0.4, -0.4), (1.2, -0.4), (1.2, 0.4), (0.4, 0.4)),
        *((0.4, 1.2), (-0.4, 1.2), (-0.4, 0.4), (-1.2, 0.4), (-1.2, -0.4), (-0.4, -0.4)),
    ],
}
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
_UNSEEN_PX = 0.2  # how far a shape may be simplified
_KEY_ROW_PX = 20


def symbol(shape: Symbol, x: float, y: float, radius: float, style: Style) -> str:
    if shape == "circle":
        return tag("circle", "", cx=x, cy=y, r=radius, **style)
    return svg.path([np.array(_CORNERS[shape]) * radius + (x, y)], style, closed=True)


@dataclass(frozen=True)
class Key:
    """A line of the legend. Several styles make a ramp. With a layer, it is that layer's switch."""

    label: str
    styles: tuple[Style, ...]
    shape: Symbol | Literal["line", "area"] = "line"
    layer: str = ""

    @property
    def swatch(self) -> Markup:
        """28 by 14 pixels."""
        if self.shape == "line":
            return Markup(svg.path([np.array([(1, 7), (27, 7)])], self.styles[0]))
        if self.shape != "area":
            return Markup(symbol(self.shape, 14, 7, 4.5, self.styles[0]))
        each = 26 / len(self.styles)
        return Markup(
            "".join(
                tag("rect", "", x=1 + n * each, y=2, width=each, height=10, **style)
                for n, style in enumerate(self.styles)
            )
        )


class Drawing:
    def __init__(self, title: str, width: float, height: float) -> None:
        self.title, self.width, self.height = title, width, height
        self.keys: list[Key] = []
        self.layers_off: set[str] = set()  # until the reader switches them on
        self._marks: list[tuple[str, str, str]] = []
        self._keyed: set[tuple[str, str]] = set()
        self._layer = self._choice = ""
        self._taken: dict[str, list[Box]] = {"": []}
        self._routes = np.empty((0, 2))

    @property
    def is_narrow(self) -> bool:
        return self.width <= NARROW_PX

    @contextmanager
    def group(self, layer: str = "", choice: str = "") -> Iterator[None]:
        """What is drawn inside belongs to this layer and this choice."""
        before = self._layer, self._choice
        self._layer, self._choice = layer or self._layer, choice or self._choice
        yield
        self._layer, self._choice = before

    def add(self, markup: str) -> None:
        if markup:
            self._marks.append((self._layer, self._choice, markup))

    def pin(self, markup: str, x: float, y: float) -> None:
        """Add a mark that belongs to a point. On a map it keeps its size as the reader zooms."""
        self.add(markup)

    def key(self, label: str, *styles: Style, shape: Symbol | Literal["line", "area"] = "line") -> None:
        """Add a line to the legend, once. Inside a layer, it is that layer's switch."""
        if (key := Key(label, styles, shape, self._layer)) not in self.keys:
            self.keys.append(key)
        self._keyed.add((label, self._choice))

    def shape(
        self, pixels: shapely.Geometry, style: Style, within: Box | None = None, unseen_px: float = _UNSEEN_PX
    ) -> None:
        """Lines or polygons, cut to a box: by default the drawing, with room to hide the cut edge."""
        box = within or (-5, -5, self.width + 5, self.height + 5)
        seen = shapely.simplify(shapely.clip_by_rect(pixels, *box), unseen_px, preserve_topology=False)
        parts = shapely.get_parts(seen)
        is_area = bool(shapely.get_dimensions(pixels) == 2)
        lines = shapely.get_rings(parts) if is_area else parts
        self.add(svg.path(map(shapely.get_coordinates, lines[~shapely.is_empty(lines)]), style, is_area))

    def dot(self, shape: Symbol, x: float, y: float, radius: float, style: Style) -> None:
        """A symbol that labels keep off."""
        self.pin(symbol(shape, x, y, radius, style), x, y)
        self.reserve((x - radius, y - radius, x + radius, y + radius))

    def reserve(self, box: Box) -> None:
        """No later label covers this box."""
        self._taken.setdefault(self._choice, []).append(box)

    def keep_clear(self, pixels: Floats) -> None:
        """Later labels keep off this line where they can."""
        dense = shapely.segmentize(shapely.clip_by_rect(shapely.LineString(pixels), *self._box), 4.0)
        self._routes = np.vstack([self._routes, shapely.get_coordinates(dense)])

    def label(
        self,
        words: str,
        x: float,
        y: float,
        colour: str = INK,
        size: float = TEXT_PX,
        bold: bool = False,
        gap: float = 7.0,
        spacing: float = 2.0,
        needed: bool = True,
    ) -> bool:
        """Beside a point, or on it if there is no gap. With no room for it, it is left out.

        It stays `spacing` from other labels, and crosses a line that is kept clear only if it is `needed`.
        """
        words = svg.shortened(words, min(240, 0.48 * self.width), size)
        half = np.array([svg.text_width(words, size, bold) / 2 + 1, 0.6 * size])
        sides = np.array(_SIDES if gap else [(0, 0)])
        middles = (x, y) + sides * (half + gap * np.where(sides.all(axis=1), 0.75, 1.0)[:, None])
        boxes = np.hstack([middles - half, middles + half])
        crossings = _overlaps(boxes, np.tile(self._routes, 2)).sum(axis=1)
        is_free = self._are_free(boxes, spacing) & (needed | (crossings == 0))
        if not words or not is_free.any():
            return False
        best = np.flatnonzero(is_free)[crossings[is_free].argmin()]
        look: Style = {
            "font_size": size,
            "text_anchor": "middle",
            **({"font_weight": "bold"} if bold else {}),
        }
        halo = {**line(PAPER, 3, opacity=0.8), "aria_hidden": "true", "class_": "halo"}
        u, v = middles[best]
        self.pin(svg.text(words, u, v, **look, **halo) + svg.text(words, u, v, **look, fill=colour), x, y)
        self.reserve(tuple(boxes[best]))
        return True

    def is_free(self, x: float, y: float) -> bool:
        """Whether a dot here would be clear of every label."""
        return bool(self._are_free(np.array([[x, y, x, y]]), 2.0)[0])

    @property
    def _box(self) -> Box:
        return 0, 0, self.width, self.height

    def _are_free(self, boxes: Floats, spacing: float) -> Bools:
        """Two choices never show together, so their labels may share a place."""
        rivals = ("", self._choice) if self._choice else self._taken
        taken = np.array([box for choice in rivals for box in self._taken.get(choice, ())]).reshape(-1, 4)
        inside = (boxes[:, :2] >= 2).all(axis=1) & (boxes[:, 2:] <= (self.width - 2, self.height - 2)).all(
            axis=1
        )
        return np.asarray(inside & ~_overlaps(boxes + spacing * np.array([-1, -1, 1, 1]), taken).any(axis=1))

    def inline(self, chosen: str = "") -> Markup:
        """For the page, with every choice."""
        groups = []
        for (layer, choice), marks in groupby(self._marks, lambda mark: mark[:2]):
            shown = "off" if layer in self.layers_off else "chosen" if choice == chosen != "" else ""
            attributes = {"data_layer": layer, "data_for": choice, "class_": shown}
            given = {name: value for name, value in attributes.items() if value}
            groups.append(tag("g", "".join(mark[2] for mark in marks), **given))
        kind = "narrow" if self.is_narrow else "wide"
        about = {"class_": kind, "role": "img", "aria_label": self.title, **self._for_script()}
        return Markup(self._svg("".join(groups), self.height, **about))

    def _for_script(self) -> dict[str, str]:
        """Attributes that the page's script reads."""
        return {}

    def standalone(self, chosen: str = "") -> str:
        """A file of its own, with one choice and with the legend below."""
        shown = (mark for mark in self._marks if mark[0] not in self.layers_off and mark[1] in ("", chosen))
        marks = "".join(markup for *_, markup in shown)
        x, y, legend = 8.0, self.height + 10, []
        for key in self.keys:
            if key.layer in self.layers_off or not self._keyed & {(key.label, ""), (key.label, chosen)}:
                continue
            label = svg.shortened(key.label, self.width - 60)
            width = 34 + svg.text_width(label)
            if x + width > self.width - 8:
                x, y = 8.0, y + _KEY_ROW_PX
            entry = key.swatch + Markup(svg.text(label, 34, 7, fill=MUTED))
            legend.append(tag("g", str(entry), transform=f"translate({x:.0f} {y:.0f})"))
            x += width + 20
        height = y + _KEY_ROW_PX
        content = [
            tag("title", escape(self.title)),
            tag("rect", width=self.width, height=height, fill=PAPER),
            tag("svg", marks, width=self.width, height=self.height),
            *legend,
        ]
        return self._svg("".join(content), height, xmlns="http://www.w3.org/2000/svg")

    def _svg(self, content: str, height: float, **attributes: str) -> str:
        size: Style = {"width": self.width, "height": height, "viewBox": f"0 0 {self.width:g} {height:g}"}
        look: Style = {"font_family": svg.FONT, "font_size": TEXT_PX, "stroke_linejoin": "round"}
        return tag("svg", content, **attributes, **size, **look)


def _overlaps(boxes: Floats, others: Floats) -> Bools:
    one, other = boxes[:, None], others[None]
    return np.asarray(((one[..., :2] < other[..., 2:]) & (other[..., :2] < one[..., 2:])).all(axis=2))


@dataclass(frozen=True)
class Figure:
    """One drawing laid out twice, so that its text is as large on a phone as on paper."""

    wide: Drawing
    narrow: Drawing

    @classmethod
    def of(cls, draw: Callable[[int], Drawing]) -> "Figure":
        """`draw` takes a width in pixels."""
        return cls(draw(WIDE_PX), draw(NARROW_PX))
