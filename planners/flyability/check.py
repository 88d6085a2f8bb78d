"""The one flyability check, for planned, published and flown flights. See docs/flyability.md."""

import math
from dataclasses import replace

import numpy as np
import shapely

from ...data.arrays import Floats
from ...data.departure import Departure, Violation
from ...data.features import Zone
from ...data.track import Track, Tracks
from ...data.trajectory import Flights, Trajectory
from ...data.units import FT, KT
from ..field import Field
from ..obstacles.terrain import Ground
from ..procedures.coded_leg import NEAR_FIX_M
from . import flight
from . import map as on_map
from .path import (
    ALONG,
    ALTITUDE,
    EAST,
    EXCESS,
    HEADING,
    MISS,
    NORTH,
    SPEED,
    WHERE,
    Paths,
    find_passes,
    paths_of,
)
from .rules import boundary_rule, fix_rules, flight_rules, ground_rules, zone_rule

# How far the heading may change before a turn has begun. Published fixes lie a little off the centreline, and
# a flown track drifts: PANS-OPS calls a departure straight up to 15 degrees.
_PUBLISHED_STRAIGHT_RAD = math.radians(3.0)
_FLOWN_STRAIGHT_RAD = math.radians(15.0)
_AT_LIMIT_M = 1.0
_WIND_CAVEAT = " Where airspeed is estimated from ground speed, the wind may account for this."


class Checker:
    """The rules of one departure over one field, prepared once for many flights."""

    def __init__(self, field: Field, departure: Departure) -> None:
        self._frame, self._departure, self._limits = field.frame, departure, _limits(departure)
        fixes, rules, ground = departure.fixes, departure.rules, Ground.of(field, departure)
        self._fix_points = np.array([(fix.x_m, fix.y_m) for fix in fixes], float)
        self._fix_limits = np.array(
            [(fix.min_altitude_m, fix.max_altitude_m, fix.max_cas_ms, fix.heading_rad) for fix in fixes],
            float,
        ).T

        zones = _zones(field, departure)
        boundaries = [shapely.box(*field.grid.bounds)]
        volume_rules = [
            *map(zone_rule, zones),
            boundary_rule("map_edge", "the study area", planned_only=True),
        ]
        if departure.corridor is not None:
            boundaries.append(departure.corridor)
            volume_rules.append(boundary_rule("corridor", "the corridor", planned_only=False))
        self._volumes = on_map.volumes_of(zones, boundaries)
        self._from_m = np.array([0.0] * len(zones) + [departure.runway.length_m] * len(boundaries))
        waived = departure.waived_zones if departure.first_fix else ()
        self._waived = [index for index, zone in enumerate(zones) if zone.name in waived]

        highest_first = np.argsort(-ground.peak_discs[:, 3], kind="stable")
        self._discs = np.ascontiguousarray(ground.peak_discs[highest_first])
        self._raster = _raster(ground) if field.terrain else None
        rate = rules.terrain_clearance_percent / 100
        self._clearance = on_map.Clearance(
            *map(float, (departure.runway.length_m, rate, rules.terrain_clearance_m, ground.flat_limit_m))
        )

        self._rules = [
            *flight_rules(departure),
            *(rule for fix in fixes for rule in fix_rules(fix, fix is departure.first_fix)),
            *volume_rules,
            *ground_rules([field.peaks[index] for index in highest_first]),
        ]
        self._tolerance = np.array([rule.tolerance * rule.in_si for rule in self._rules])
        self._scale = np.array([rule.scale * rule.in_si for rule in self._rules])

    def total(self, flights: Flights, tracks: Tracks | None) -> Floats:
        """Each planned flight's sum of scaled excesses: 0 exactly when `violations` finds none.

        There is a track for each flight, or one for all. Without tracks the legs are not checked.
        """
        excess = self._measure(flights, tracks, planned=True)[1][:, :, EXCESS]
        return np.asarray(np.sum(excess / self._scale, axis=1, where=excess > self._tolerance))

    def violations(
        self, trajectory: Trajectory, track: Track | None, planned: bool = True
    ) -> tuple[Violation, ...]:
        """Each broken rule at its worst, in the order flown.

        A flight that is not planned need not pass over the fixes, stay on the map or have few legs. If it has
        no track either, it was really flown, and the tolerances are those of surveillance data.
        """
        paths, worst = self._measure(Flights.of([trajectory]), Tracks.of([track]) if track else None, planned)
        points, flown = paths.points[: paths.starts[1]], not planned and track is None
        found = []
        for rule, (excess_si, where_m, detail) in zip(self._rules, worst[0].tolist(), strict=True):
            tolerance = rule.flown_tolerance if flown else rule.tolerance
            if excess_si > tolerance * rule.in_si and (planned or not rule.planned_only):
                x_m, y_m = (float(np.interp(where_m, points[:, ALONG], points[:, c])) for c in (EAST, NORTH))
                lat, lon = self._frame.position(x_m, y_m)
                excess = excess_si / rule.in_si
                message = f"It {rule.words(excess, detail)}, {where_m / 1000:.1f} km from brake release."
                message += _WIND_CAVEAT if flown and rule.unit == "kt" else ""
                found.append(Violation(rule.name, message, where_m, lat, lon, excess, rule.unit))
        return tuple(sorted(found, key=lambda violation: violation.distance_m))

    def _measure(self, flights: Flights, tracks: Tracks | None, planned: bool) -> tuple[Paths, Floats]:
        """`worst[flight, rule]`, in SI and in the order of `_rules`."""
        flights = Flights(_plain(flights.nodes), np.require(flights.counts, np.int64, ["C", "W"]))
        paths = paths_of(flights, float(self._departure.runway.elevation_m))
        passes = np.full((len(flights), len(self._fix_points), SPEED + 1), np.nan)
        find_passes(*paths, self._fix_points, math.inf if planned else NEAR_FIX_M, passes)
        parts = (
            self._in_flight(flights, tracks, passes, planned),
            self._at_fixes(passes),
            self._in_volumes(paths, passes),
            self._over_ground(paths),
        )
        return paths, np.concatenate(parts, axis=1)

    def _in_flight(self, flights: Flights, tracks: Tracks | None, passes: Floats, planned: bool) -> Floats:
        nodes, counts, limits = flights.nodes, flights.counts, self._limits
        if not planned:
            limits = limits._replace(straight_rad=_PUBLISHED_STRAIGHT_RAD if tracks else _FLOWN_STRAIGHT_RAD)
        legs = (tracks.length_m, tracks.curvature) if tracks else (np.empty((1, 0)), np.empty((1, 0)))
        lengths, curvatures = (_plain(np.broadcast_to(v, (len(flights), v.shape[1]))) for v in legs)
        caps_m = self._fix_limits[1] - self._departure.runway.elevation_m
        worst = np.zeros((len(flights), flight.FLIGHT_RULES, 3))
        flight.check_nodes(nodes, counts, limits, worst)
        flight.check_gradient(nodes, counts, limits, passes, caps_m, worst)
        flight.check_first_turn(nodes, counts, lengths, curvatures, limits, worst)
        flight.check_legs(nodes, counts, lengths, curvatures, limits, passes, worst)
        return worst

    def _at_fixes(self, passes: Floats) -> Floats:
        lowest, highest, fastest, heading = self._fix_limits
        excesses = (
            lowest - passes[..., ALTITUDE],
            passes[..., ALTITUDE] - highest,
            passes[..., SPEED] - fastest,
            passes[..., MISS],
            np.abs((passes[..., HEADING] - heading + math.pi) % math.tau - math.pi),
        )
        worst = np.zeros((*passes.shape[:2], len(excesses), 3))
        worst[..., EXCESS] = np.fmax(np.stack(excesses, axis=-1), 0.0)  # NaN: not passed, or no course
        worst[..., WHERE] = passes[..., ALONG, None]
        return worst.reshape(len(passes), len(lowest) * len(excesses), 3)

    def _in_volumes(self, paths: Paths, passes: Floats) -> Floats:
        from_m = np.tile(self._from_m, (len(passes), 1))
        from_m[:, self._waived] = np.fmax(passes[:, :1, ALONG], 0.0)
        worst = np.zeros((*from_m.shape, 3))
        on_map.check_volumes(*paths, self._volumes, from_m, worst)
        return worst

    def _over_ground(self, paths: Paths) -> Floats:
        worst = np.zeros((len(paths.starts) - 1, on_map.GROUND_RULES, 3))
        if len(self._discs):
            on_map.check_peaks(*paths, self._discs, self._clearance, worst)
        if self._raster:
            on_map.check_terrain(*paths, self._raster, self._clearance, worst)
        return worst


def _plain(values: Floats) -> Floats:
    """Any other kind of array would make the kernels compile again."""
    return np.require(values, float, ["C", "W"])


def _zones(field: Field, departure: Departure) -> list[Zone]:
    if departure.rules.obstacles == "flat":
        return [replace(zone, floor_m=-math.inf, ceiling_m=math.inf) for zone in field.zones]
    return list(field.zones)


def _raster(ground: Ground) -> on_map.Raster:
    grid = ground.grid
    sizes = (grid.west_m, grid.south_m, grid.cell_m, ground.top_m.max(), ground.reach_m.max())
    west_m, south_m, cell_m, summit_m, reach_m = map(float, sizes)
    return on_map.Raster(
        west_m, south_m, cell_m, summit_m, reach_m, ground.top_m, ground.reach_m, ground.highest_m
    )


def _limits(departure: Departure) -> flight.Limits:
    rules, ceiling, elevation_m = departure.rules, departure.ceiling, departure.runway.elevation_m
    limits = flight.Limits(
        runway_m=departure.runway.length_m,
        turn_height_m=rules.min_turn_height_m,
        straight_rad=0.0,
        low_bank_rad=math.radians(rules.max_bank_low_deg),
        middle_bank_rad=math.radians(rules.max_bank_middle_deg),
        high_bank_rad=math.radians(rules.max_bank_high_deg),
        gradient=rules.min_climb_gradient_percent / 100,
        speed_ms=rules.speed_limit_kt * KT,
        speed_below_m=rules.speed_limit_below_ft * FT - elevation_m - _AT_LIMIT_M,
        ceiling_m=ceiling.altitude_m - elevation_m if ceiling else math.inf,
        ceiling_until_m=ceiling.until_m if ceiling else 0.0,
        exit_floor_m=departure.exit.min_altitude_m - elevation_m,
        leg_s=rules.min_leg_s,
        legs=rules.max_legs,
    )
    return flight.Limits(*map(float, limits))
