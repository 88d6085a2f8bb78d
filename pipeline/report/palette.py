"""One look for each thing, in every figure. No two things differ by hue alone, or by red against green."""

from .svg import Style

INK, MUTED, RULE, PAPER = "#1d2730", "#5a6672", "#e2e5e8", "#ffffff"
BLUE, ORANGE, PURPLE = "#0b5fa5", "#b9500a", "#94396f"
LAND, SEA, SHORE, UNSTUDIED = "#fbfaf6", "#d3e1e9", "#8fa8b7", "#d9d9d9"
TARMAC = "#9aa3ab"

# From little to much.
PEOPLE = ("#f7ecd0", "#f0d9a2", "#e4bd74", "#cf9b4c")
FAINT_PEOPLE = ("#f0efec", "#e4e3e0", "#d5d4d1", "#c3c2bf")
QUIETER = ("#a9d0ea", "#5ba3d4", "#1f6cb0")
LOUDER = ("#fbcf9d", "#f0964a", "#c4560c")

_SERIES = ("#008566", "#c2549a", "#cc6a00", "#3f9fd8", "#6a51a3", "#7a7000")
_DASHES = ("none", "7 3", "1.5 3.5", "9 3 1.5 3")


def line(colour: str, width: float = 1.0, dash: str = "none", opacity: float = 1.0) -> Style:
    dashed: Style = {} if dash == "none" else {"stroke_dasharray": dash}
    faint: Style = {} if opacity == 1 else {"stroke_opacity": opacity}
    return {"fill": "none", "stroke": colour, "stroke_width": width, **dashed, **faint}


def area(colour: str, opacity: float = 1.0, edge: Style | None = None) -> Style:
    return {**(edge or {}), "fill": colour, "fill_opacity": opacity, "fill_rule": "evenodd"}


def series_colour(number: int) -> str:
    return _SERIES[number % len(_SERIES)]


def series_line(number: int, width: float = 1.5) -> Style:
    """For the planners, or any other list of equals."""
    return line(series_colour(number), width, _DASHES[number % len(_DASHES)])


CHOSEN = line(BLUE, 3)
PUBLISHED = line(INK, 2, "7 5")
FLOWN = line("#6f6a86", 0.9, opacity=0.55)
LIMIT = line(ORANGE, 1.3, "2 3")
ZONE = area(PURPLE, 0.1, line(PURPLE, 1, opacity=0.7))
ARRIVAL = line(PURPLE, 1.8, "3 2.5", 0.9)
