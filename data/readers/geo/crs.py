"""Coordinate systems of users' files, and how the study area lies in them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError

from ...arrays import Bools, Floats
from ...errors import InputError
from ...geodesy import LocalFrame
from ...grid import Grid

Box = tuple[float, float, float, float]  # west, south, east, north

WGS84 = "EPSG:4326"
EARTH_RADIUS_M = 6_371_000.0
_EDGE_M = 2000.0


def parse_crs(stated: Any, name: str) -> CRS:
    """A file's horizontal coordinate system, from its code or its WKT."""
    if not stated:
        raise InputError(
            f"{name} does not say what its coordinates are. Set `crs`, such as 'EPSG:4326'.", option="crs"
        )
    try:
        crs = CRS.from_user_input(stated).to_2d()
        if crs.is_geographic or crs.is_projected:
            _transformer(crs, WGS84)
            return crs
    except (ProjError, ValueError):
        pass
    raise InputError(
        f"{name}: '{str(stated)[:60]}' is no known map coordinate system. Set `crs`, such as 'EPSG:4326'.",
        option="crs",
    )


@lru_cache(maxsize=32)
def _transformer(source: CRS | str, target: CRS | str) -> Transformer:
    # PROJ might fetch a datum's grid. (pyproj documents this function, but omits it from its types.)
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    return Transformer.from_crs(source, target, always_xy=True)


def reproject(x: ArrayLike, y: ArrayLike, source: CRS | str, target: CRS | str) -> tuple[Floats, Floats]:
    """East and north in another system; NaN where it has no such point."""
    # The extra point keeps pyproj from taking an array of one element for a scalar.
    moved = np.array(_transformer(source, target).transform(np.append(x, 0.0), np.append(y, 0.0)))[:, :-1]
    moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
    return moved[0].reshape(np.shape(x)), moved[1].reshape(np.shape(x))


def to_frame(x: ArrayLike, y: ArrayLike, crs: CRS, frame: LocalFrame) -> tuple[Floats, Floats]:
    """From a file's east and north to the local frame."""
    lon, lat = reproject(x, y, crs, WGS84)
    local = np.array(frame.to_local(lat, lon))
    local[~np.isfinite(local)] = np.nan
    return local[0], local[1]


def shapes_to_frame(shapes: Any, crs: CRS, frame: LocalFrame) -> Any:
    """Valid shapes in the local frame; None for one that has no place in it.

    Long edges are divided first, as a line that is straight in the file is curved in the frame.
    """
    step = _EDGE_M / metres_per_unit(crs)
    size = np.nan_to_num(shapely.length(shapes), nan=np.inf)
    shapes = np.where(size < 1e5 * step + 1e3 * step * shapely.get_num_coordinates(shapes), shapes, None)
    divided = shapely.segmentize(shapely.make_valid(shapes), step)
    points, owner = shapely.get_coordinates(divided, return_index=True)
    local = np.column_stack(to_frame(points[:, 0], points[:, 1], crs, frame))
    moved = shapely.set_coordinates(divided, np.nan_to_num(local))
    moved[owner[np.isnan(local[:, 0])]] = None
    return shapely.make_valid(moved)


def metres_per_unit(crs: CRS) -> float:
    """Roughly, and northwards."""
    factor = float(crs.axis_info[0].unit_conversion_factor)
    return factor * EARTH_RADIUS_M if crs.is_geographic else factor


def study_boxes(frame: LocalFrame, grid: Grid, crs: CRS | str) -> list[Box]:
    """Separate boxes that together hold the study area in a file's coordinates.

    In degrees they repeat at each turn of the globe, which serves a study area across 180 degrees and a file
    that counts from 0 to 360. A world map in metres needs one box on each side of its seam.
    """
    lat, lon = frame.to_geographic(*_lattice(grid.bounds))
    x, y = reproject(lon, lat, WGS84, crs)
    back_lon, back_lat = reproject(x, y, crs, WGS84)
    sound = np.hypot((back_lon - lon + 180) % 360 - 180, back_lat - lat) < 0.01  # false far outside its zone
    if not sound.any():
        return []
    if CRS(crs).is_geographic:
        if _holds_pole(frame, grid):
            return [
                (-360.0, y[sound].min(), 360.0, 90.0)
                if frame.lat > 0
                else (-360.0, -90.0, 360.0, y[sound].max())
            ]
        x = frame.lon + (x - frame.lon + 180) % 360 - 180
        west, south, east, north = _padded(x[sound], y[sound])
        return [(west + turn, south, east + turn, north) for turn in (-360, 0, 360)]
    sides = [side for side in (sound & (lon < 0), sound & (lon >= 0)) if side.any()]
    step = 2 * np.nanmedian(np.hypot(np.diff(x), np.diff(y))[sound[:, 1:] | sound[:, :-1]])
    boxes = [_padded(x[side], y[side], float(step) if len(sides) > 1 else 0.0) for side in sides]
    return (
        [_padded(x[sound], y[sound])]
        if shapely.intersects(*(shapely.box(*boxes[i]) for i in (0, -1)))
        else boxes
    )


def within(boxes: Sequence[Box], bounds: Floats) -> Bools:
    """Which of these rows of west, south, east and north touch a box."""
    west, south, east, north = bounds.T
    touching = [(east >= w) & (west <= e) & (north >= s) & (south <= n) for w, s, e, n in boxes]
    return np.asarray(np.any([np.zeros(len(bounds), bool), *touching], axis=0))


def describe_extent(bounds: Box, crs: CRS | str) -> str:
    """Such as `22.15 N to 22.56 N, 113.83 E to 114.44 E`."""
    lon, lat = reproject(*_lattice(bounds), crs, WGS84)
    known = np.abs(lat) <= 90.5
    if not known.any():
        return f"x {bounds[0]:.8g} to {bounds[2]:.8g}, y {bounds[1]:.8g} to {bounds[3]:.8g}"
    lon, lat = lon[known], lat[known]
    lon = min(lon, lon % 360, key=lambda turned: round(float(np.ptp(turned)), 6))
    south, north = (f"{abs(value):.2f} {'NS'[int(value < 0)]}" for value in (lat.min(), lat.max()))
    edges = (value - 360 if value > 180 else value for value in (lon.min(), lon.max()))
    west, east = (f"{abs(value):.2f} {'EW'[int(value < 0)]}" for value in edges)
    return f"{south} to {north}, {west} to {east}"


def misses_study_area(name: str, bounds: Box, crs: CRS, frame: LocalFrame, grid: Grid) -> InputError:
    """The refusal of a file that lies elsewhere, with both extents."""
    turned = np.array([[bounds[1], bounds[0], bounds[3], bounds[2]]])
    mend, option = "Check that it is the right file, and its `crs`.", "crs"
    if within(study_boxes(frame, grid, crs), turned)[0]:
        mend = "Latitude and longitude seem to be swapped: in a table, set `lat_column` and `lon_column`."
        option = "lat_column"
    return InputError(
        f"{name} misses the study area. The file spans {describe_extent(bounds, crs)}; "
        f"the study area spans {describe_extent(grid.bounds, frame.crs)}. {mend}",
        option=option,
    )


def _lattice(bounds: Box) -> tuple[Floats, Floats]:
    x, y = np.meshgrid(np.linspace(bounds[0], bounds[2], 41), np.linspace(bounds[1], bounds[3], 41))
    return x, y


def _padded(x: Floats, y: Floats, extra: float = 0.0) -> Box:
    across, up = (0.002 * float(np.ptp(values)) + extra for values in (x, y))
    return x.min() - across, y.min() - up, x.max() + across, y.max() + up


def _holds_pole(frame: LocalFrame, grid: Grid) -> bool:
    x, y = frame.point(90.0 if frame.lat > 0 else -90.0, frame.lon)
    return bool(within([grid.bounds], np.array([[x, y, x, y]]))[0])
