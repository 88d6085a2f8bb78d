"""The ground that a route must clear: its protection areas as shapes, and how much of it is known."""

import math

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.departure import Departure
from ...data.features import Terrain
from ...data.trajectory import DISTANCE, Trajectory, X, Y
from .formulas import half_width_m, splayed_m
from .legs import SLIGHT_RAD
from .obstacles import airport_xy, outer_half_width_m
from .publication import Publication

_STEP_M, _STEP_RAD = 400.0, math.radians(3.0)
_SEAM_M = 1.0


def _half_widths_m(departure: Departure, x_m: Floats, y_m: Floats, distance_m: Floats) -> Floats:
    """Rows of the primary area's and the whole area's, at points of a route.

    Nominal rules have one corridor.
    """
    rules, (east, north) = departure.rules, airport_xy(departure.runway)
    splay_m = np.array([splayed_m(beyond_m) for beyond_m in distance_m - departure.runway.length_m])
    if not rules.is_procedure:
        return np.asarray(np.minimum(splay_m, np.full((2, 1), rules.terrain_corridor_m)))
    outer_m = outer_half_width_m(departure)
    full_m = np.array([half_width_m(away_m, outer_m) for away_m in np.hypot(x_m - east, y_m - north)])
    return np.asarray(np.minimum(splay_m, [full_m / 2, full_m]))


def protection_areas(publication: Publication, departure: Departure) -> dict[str, shapely.Geometry]:
    """The primary and the secondary area, as `surface.py` tests them."""
    track, pieces, start_m = publication.designed, [], 0.0
    for leg in track.legs:
        first_m, angle = max(departure.runway.length_m - start_m, 0.0), abs(leg.length_m * leg.curvature)
        if first_m < leg.length_m:
            count = 2 * math.ceil(max(leg.length_m / _STEP_M, angle / _STEP_RAD) / 2) + 1
            along_m = np.linspace(first_m, leg.length_m, count)
            x_m, y_m, heading = track.at(start_m + along_m)
            left_m = _half_widths_m(departure, x_m, y_m, start_m + along_m)
            right_m = left_m.copy()
            if leg.curvature and (publication.criteria == "rnav1" or angle < SLIGHT_RAD):
                outside_m, radius_m = right_m if leg.curvature > 0 else left_m, 1 / abs(leg.curvature)
                from_corner = np.minimum(along_m, leg.length_m - along_m) / radius_m
                outside_m[:] = (radius_m + outside_m) / np.cos(from_corner) - radius_m
            across = np.column_stack([-np.sin(heading), np.cos(heading)])
            left, right = (
                np.column_stack([x_m, y_m]) + side[..., None] * across for side in (left_m, -right_m)
            )
            corners = np.stack([left[:, :-1], left[:, 1:], right[:, 1:], right[:, :-1]], axis=2)
            pieces.append(shapely.make_valid(shapely.polygons(corners)))
        start_m += leg.length_m
    primary, whole = (
        shapely.union_all(shapely.buffer(quads, _SEAM_M, quad_segs=1)).simplify(5.0)
        for quads in np.hstack(pieces)
    )
    return {"primary": primary, "secondary": whole.difference(primary)}


def unknown_ground_share(terrain: Terrain | None, departure: Departure, flight: Trajectory) -> float:
    """The share of a flight beyond the runway whose area or corridor has ground that no terrain covers."""
    if terrain is None:
        return 1.0
    grid, runway_m = terrain.grid, departure.runway.length_m
    distance_m = np.arange(runway_m, max(flight.last(DISTANCE), runway_m + grid.cell_m), grid.cell_m / 2)
    x_m, y_m = (np.interp(distance_m, flight[DISTANCE], flight[axis]) for axis in (X, Y))
    heading = np.arctan2(np.gradient(y_m), np.gradient(x_m))
    half_m = _half_widths_m(departure, x_m, y_m, distance_m)[1]
    left_m = np.linspace(-half_m, half_m, 3 + math.ceil(4 * half_m.max() / grid.cell_m))
    column = ((x_m - left_m * np.sin(heading) - grid.west_m) // grid.cell_m).astype(int)
    row = ((y_m + left_m * np.cos(heading) - grid.south_m) // grid.cell_m).astype(int)
    is_unknown = np.pad(np.isnan(terrain.highest_m), 1, constant_values=True)
    return float(
        is_unknown[row.clip(-1, grid.rows) + 1, column.clip(-1, grid.columns) + 1].any(axis=0).mean()
    )
