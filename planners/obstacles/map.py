"""What a route must keep out of after the initial leg: zones, peaks, high ground and the edges of the map."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...data.arrays import Floats, Ints
from ...data.departure import Departure, NominalClimb
from ...data.features import Zone
from ...data.grid import Grid
from ...data.track import Track
from ..criteria.envelope import reachable_altitude_m
from ..criteria.formulas import CLEARANCE_RATE, half_width_m
from ..criteria.obstacles import outer_half_width_m, surface_of
from ..criteria.surface import TOP, Surface
from ..field import Field
from ..separation.obstacles import traffic_obstacles
from .collision import BUCKET_M, CLEAR, PIECE_M, REACHABLE_STEP_M, Barriers, find_blockers
from .index import Obstacle, barriers_of
from .terrain import Ground

_STEEPEST_OVER_NOMINAL = 1.75  # full thrust at the lowest speed, against the standard procedures
_MARGIN_KEPT = 0.6  # of the room that there is, where a point of the route lies inside a zone's margin
_ON_EDGE_M = 10.0
_SAMPLE_M = REACHABLE_STEP_M


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Distances are flown from brake release. An obstacle is known by its place in `names`."""

    names: tuple[str, ...]
    relations: tuple[str, ...]  # "in", "beyond" or "too near", for a point that each blocks
    barriers: Barriers
    without_margins: Barriers
    notes: tuple[str, ...]
    last_cleared_m: float  # beyond this distance, flying further clears nothing more

    @classmethod
    def of(cls, field: Field, departure: Departure, climb: NominalClimb, initial: Track) -> "Obstacles":
        ground = Ground.of(field, departure)
        heights = _Heights.of(departure, climb, ground)
        zones, notes = _zones(field, departure, heights, initial)
        peak_until = heights.clears_ground_m(ground.peak_discs[:, 3])
        peaks = [
            Obstacle(f"the peak {peak.name}".strip(), shapely.Point(x_m, y_m), reach_m, 0.0, until_m)
            for peak, (x_m, y_m, reach_m, _), until_m in zip(
                field.peaks, ground.peak_discs, peak_until, strict=True
            )
        ]
        surface = surface_of(field, departure)[0]
        traffic = traffic_obstacles(departure, surface.end_elevation_m, initial)
        listed = [*zones, *peaks, *traffic]
        if departure.corridor is not None:
            outside = _outside_corridor(field.grid, departure, initial)
            listed.append(Obstacle("the edge of the corridor", outside, 0.0, 0.0, math.inf, "beyond"))
        if departure.rules.is_procedure and (margin_m := edge_margin_m(field, departure)):
            edge = shapely.box(*field.grid.bounds).exterior
            listed.append(Obstacle("the edge of the map", edge, margin_m, 0.0, math.inf))
        listed = [one for one in listed if one.until_m > max(one.from_m, initial.length_m)]
        listed.sort(key=lambda one: one.from_m <= 0)
        top_until_m, reached_until_m = [
            heights.clears_ground_m(elevation) if field.terrain else np.zeros((0, 0))
            for elevation in (ground.top_m, ground.highest_m)
        ]
        reachable_m = reachable_altitude_m(
            surface, departure, climb, _fixes_at_m(departure, initial), heights.distance_m
        )
        cleared_m = heights.clears_surface_m(surface, reachable_m)
        barriers = barriers_of(
            field.grid, listed, ground, top_until_m, reached_until_m, surface, reachable_m, cleared_m
        )
        bare = barriers.capsules.copy()
        bare[np.isin(bare[:, 7] - 2, [n for n, one in enumerate(listed) if one in zones]), 4] = 0.0
        # Traffic only guides a planner, which cannot know the route's limits: the search decides.
        guides = {id(one) for one in traffic}
        bare[np.isin(bare[:, 7] - 2, [n for n, one in enumerate(listed) if id(one) in guides]), 6] = 0.0
        names = ("the edge of the map", "high ground", *(one.name for one in listed))
        until = np.concatenate([barriers.capsules[:, 6], barriers.ground_until_m.ravel(), cleared_m])
        last_m = float(until[np.isfinite(until)].max(initial=0.0))
        relations = ("beyond", "too near", *(one.relation for one in listed))
        return cls(names, relations, barriers, barriers._replace(capsules=bare), tuple(notes), last_m)

    def blockers(
        self, starts: ArrayLike, ends: ArrayLike, least_m: ArrayLike, most_m: ArrayLike, margins: bool = True
    ) -> Ints:
        """The first obstacle on each segment, or CLEAR, if it is begun after flying `least_m` to `most_m`."""
        first = np.asarray(starts, float).reshape(-1, 2)
        segments = np.empty((len(first), 6))
        segments[:, :2], segments[:, 2:4], segments[:, 4], segments[:, 5] = first, ends, least_m, most_m
        found = np.empty(len(first), np.int64)
        find_blockers(self.barriers if margins else self.without_margins, segments, found)
        return found

    def on_path(self, path: Floats, flown_m: float, margins: bool = True) -> str | None:
        """The name of the first obstacle on a polyline that is begun after flying `flown_m`."""
        flown = flown_m + distances_along(path)[:-1]
        found = self.blockers(path[:-1], path[1:], flown, flown, margins)
        return next((self.names[index] for index in found[found != CLEAR]), None)


def with_zone_margins(field: Field, departure: Departure, first_leg: Track) -> Field:
    """With every zone widened by its margin, except where a route has no choice but to be."""
    margin_m = departure.rules.zone_margin_m
    fixed = [
        shapely.LineString(first_leg.points()),
        *(shapely.Point(at.x_m, at.y_m) for at in departure.fixes),
    ]
    exempt = shapely.union_all(shapely.buffer(fixed, 2 * margin_m))
    zones = tuple(
        replace(zone, shape=zone.shape.buffer(margin_m, quad_segs=2).difference(exempt).union(zone.shape))
        for zone in field.zones
    )
    return replace(field, zones=zones)


def edge_margin_m(field: Field, departure: Departure) -> float:
    """What a route keeps from the study area's edge, so that the ground in its area or corridor is known."""
    if field.terrain is None:
        return 0.0
    edge, runway = shapely.box(*field.grid.bounds).exterior, departure.runway
    fixed = shapely.points([runway.point_at(runway.length_m), *((at.x_m, at.y_m) for at in departure.fixes)])
    farthest_m = float(np.hypot(*shapely.get_coordinates(edge).T).max())
    half_m = (
        half_width_m(farthest_m, outer_half_width_m(departure))
        if departure.rules.is_procedure
        else departure.rules.terrain_corridor_m
    )
    return min(half_m + field.grid.cell_m, float(shapely.distance(edge, fixed).min()) / 2)


def distances_along(path: Floats) -> Floats:
    """From the first of the (x, y) rows to each."""
    return np.append(0.0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))


@dataclass(frozen=True, eq=False)
class _Heights:
    """The altitudes between which the aircraft can be, turned into spans of the distance flown."""

    distance_m: Floats
    lowest_m: Floats
    highest_m: Floats
    ground: Ground

    @classmethod
    def of(cls, departure: Departure, climb: NominalClimb, ground: Ground) -> "_Heights":
        ceiling, elevation = departure.ceiling, departure.runway.elevation_m
        farthest = max(climb.distance_m[-1], ceiling.until_m if ceiling else 0.0, 200_000.0)
        distance = np.arange(0.0, min(farthest, 2e6) + 2 * _SAMPLE_M, _SAMPLE_M)
        top = min(departure.exit.max_altitude_m, elevation + climb.height_m.max())  # no flight need go higher
        cap = np.full(len(distance), top)
        if ceiling:
            cap[distance <= ceiling.until_m] = min(ceiling.altitude_m, top)
        height = climb.height_at(distance)
        steepest = _STEEPEST_OVER_NOMINAL * np.max(height[1:] / distance[1:])
        lowest = np.minimum(elevation + height, cap)
        return cls(distance, lowest, np.minimum(elevation + steepest * distance, cap), ground)

    def _stays_above_m(self, altitude_m: Floats, level_m: ArrayLike) -> Floats:
        from_here_on = np.minimum.accumulate(altitude_m[::-1])[::-1]
        index = np.searchsorted(from_here_on, np.asarray(level_m, float), side="right")
        return np.asarray(np.append(self.distance_m, math.inf)[index])

    def clears_ground_m(self, elevation_m: Floats) -> Floats:
        until = self._stays_above_m(self.lowest_m - self.ground.clearance_m(self.distance_m), elevation_m)
        if self.ground.rules.is_procedure:  # the surface decides
            until = np.zeros_like(until)
        return np.ascontiguousarray(np.where(elevation_m > self.ground.flat_limit_m, math.inf, until))

    def clears_surface_m(self, surface: Surface, reachable_m: Floats) -> Floats:
        growing_m = CLEARANCE_RATE * (self.distance_m + PIECE_M - surface.runway_m)
        clearance_m = np.maximum(np.minimum(growing_m, surface.most_clearance_m), surface.turn_clearance_m)
        return self._stays_above_m(reachable_m - clearance_m, surface.obstacles[:, TOP])

    def span_m(self, zone: Zone) -> tuple[float, float]:
        """From where the aircraft can reach the floor, until it is sure to be above the ceiling."""
        if self.ground.rules.obstacles == "flat":
            return 0.0, math.inf
        reaches = np.append(self.distance_m, math.inf)[np.searchsorted(self.highest_m, zone.floor_m)]
        return max(float(reaches) - _SAMPLE_M, 0.0), float(self._stays_above_m(self.lowest_m, zone.ceiling_m))


def _fixes_at_m(departure: Departure, initial: Track) -> Floats:
    """The least distance from brake release to each fix. A cap holds no longer than on the direct way."""
    at_m = initial.length_m + distances_along(shapely.get_coordinates(_ends(departure, initial)))
    return at_m if departure.first_fix else at_m[1:]


def _ends(departure: Departure, initial: Track) -> Any:
    """The end of the initial leg and the fixes after it, as an array of points."""
    fixes = [(fix.x_m, fix.y_m) for fix in (*departure.via, departure.exit)]
    return shapely.points([(initial.end.x_m, initial.end.y_m), *fixes])


def _zones(
    field: Field, departure: Departure, heights: _Heights, initial: Track
) -> tuple[list[Obstacle], list[str]]:
    """The zones, with margins that leave the end of the initial leg and the fixes after it in the clear."""
    ends, flown = _ends(departure, initial), initial.length_m
    obstacles, notes = [], []
    for zone in field.zones:
        (from_m, until_m), margin = heights.span_m(zone), departure.rules.planning_margin_m
        if zone.shape.is_empty or until_m <= max(from_m, flown):
            continue
        room = [gap for gap in shapely.distance(zone.shape, ends) if 0 < gap < margin / _MARGIN_KEPT]
        if room:
            margin = _MARGIN_KEPT * min(room)
            notes.append(f"The route must pass close to {zone.name}, so its margin there is {margin:.0f} m.")
        if zone.name in departure.waived_zones and from_m <= flown and zone.shape.intersects(ends[0]):
            from_m = flown + _way_out_m(zone.shape.buffer(margin), initial) + PIECE_M
            notes.append(f"The initial leg ends inside {zone.name}, which the route leaves straight ahead.")
        obstacles.append(Obstacle(f"the zone {zone.name}", zone.shape, margin, from_m, until_m, "in"))
    return obstacles, notes


def _outside_corridor(grid: Grid, departure: Departure, initial: Track) -> shapely.Geometry:
    """A corridor is often drawn to end on a fix, which must still be reached."""
    ends = _ends(departure, initial)
    about_ends = shapely.buffer(ends[shapely.dwithin(ends, departure.corridor, 1.0)], _ON_EDGE_M)
    inside = shapely.union_all([departure.corridor, *about_ends])
    return shapely.box(*grid.bounds).buffer(BUCKET_M, join_style="mitre").difference(inside)


def _way_out_m(shape: shapely.Geometry, initial: Track) -> float:
    """How far straight ahead of the initial leg the shape ends."""
    ahead = np.arange(0.0, shape.length + 2 * _SAMPLE_M, _SAMPLE_M)
    x_m, y_m, heading = initial.end.x_m, initial.end.y_m, initial.end.heading_rad
    inside = shapely.intersects_xy(shape, x_m + ahead * math.cos(heading), y_m + ahead * math.sin(heading))
    return float(ahead[np.argmin(inside)]) + PIECE_M
