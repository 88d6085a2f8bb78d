"""The box of latitude and longitude that clips are cut to, and whether a study area has outgrown it."""

import math

import numpy as np

from ...data.arrays import Floats
from ...data.errors import InputError
from ...data.geodesy import LocalFrame
from ...data.grid import Grid
from ...data.scenario.model import Scenario
from ...data.scenario.sources import Area
from ...data.words import listed

_STEPS = 100  # along each side of an outline


def _outline(west: float, south: float, east: float, north: float) -> tuple[Floats, Floats]:
    x, y = np.linspace(west, east, _STEPS), np.linspace(south, north, _STEPS)
    return np.r_[x, x, [west] * _STEPS, [east] * _STEPS], np.r_[[south] * _STEPS, [north] * _STEPS, y, y]


def area_round(frame: LocalFrame, grid: Grid, margin_m: float) -> Area:
    """The box that holds a study area and a margin. Across 180 degrees its longitudes run on past 180."""
    bounds = np.add(grid.bounds, margin_m * np.array([-1, -1, 1, 1]))
    lat, lon = frame.to_geographic(*_outline(*bounds))
    lon = frame.lon + (lon - frame.lon + 180) % 360 - 180
    if np.ptp(lon) > 170:
        raise InputError("The study area reaches a pole, where no clip can be cut. Give files of your own.")
    south, west = (math.floor(1000 * values.min()) / 1000 for values in (lat, lon))
    north, east = (math.ceil(1000 * values.max()) / 1000 for values in (lat, lon))
    return Area(south=south, west=west, north=north, east=east)


def grid_over(area: Area, frame: LocalFrame, cell_m: float) -> Grid:
    lon, lat = _outline(area.west, area.south, area.east, area.north)
    return Grid.around(*frame.to_local(lat, lon), 0.0, cell_m)


def outgrown_note(scenario: Scenario, frame: LocalFrame, grid: Grid) -> str:
    """A warning, if the study area reaches beyond any file that `fetch` cut for it."""
    clips = [(file.clip.source, file.clip.area) for file in scenario.map_files if file.clip]
    if not clips:
        return ""
    lat, lon = frame.to_geographic(*_outline(*grid.bounds))
    short = [
        "airspace" if source == "procedures" else source
        for source, area in clips
        if not area.holds(lat, lon).all()
    ]
    if not short:
        return ""
    return (
        f"The study area has grown past the clips of {listed(short)}, which say nothing of what lies beyond "
        f"them. Put the changes in the scenario's file, and cut them anew with: {scenario.fetch_command}"
    )
