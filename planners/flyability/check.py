"""The one flyability check, for planned, published and flown flights. See docs/flyability.md."""

import math
from dataclasses import replace

import numpy as np
import shapely

from ...data.arrays import Floats, for_kernel
from ...data.departure import Departure, Violation
from ...data.features import Zone
from ...data.scenario.rules import CLIMB_RATE_TOP_M
from ...data.track import Track, Tracks
from ...data.trajectory import Flights, Trajectory
from ...data.units import FT, KT
from ..criteria.formulas import START_HEIGHT_M
from ..field import Field
from ..obstacles.terrain import Ground, end_elevation_m
from ..procedures.coded_leg import NEAR_FIX_M
from . import flight
from . import map as on_map
from .path import (
    ALONG,
    ALTITUDE,
    EAST,
    EXCESS,
    NORTH,
    SPEED,
    Paths,
    find_passes,
    paths_of,
)
from .rules import Rule, boundary_rule, fix_rules, flight_rules, ground_rules, zone_rule

# How far the heading may change before a turn has begun. Published fixes lie a little off the centreline, and
# a flown track drifts: PANS-OPS calls a departure straight up to 15 degrees.
_PUBLISHED_STRAIGHT_RAD = math.radians(3.0)
_FLOWN_STRAIGHT_RAD = math.radians(15.0)
_AT_LIMIT_M = 1.0
_GRADIENT_TOP_M, _HOLDING_M = 10_000 * FT, 200 * FT
_WIND_CAVEAT = " Where airspeed is estimated from ground speed, the wind may account for this."


class Checker:
    """The rules of one departure over one field, prepared once for many flights."""

    def __init__(self, field: Field, departure: Departure, edge_margin_m: float = 0.0) -> None:
        self._frame, self._departure, self._limits = field.frame, departure, _limits(departure)
        fixes, rules, ground = departure.fixes, departure.rules, Ground.of(field, departure)
        self._fix_points = np.array([(fix.x_m, fix.y_m) for fix in fixes], float)
        self._fix_limits = np.array(
            [(fix.min_altitude_m, fix.max_altitude_m, fix.max_cas_ms, fix.heading_rad) for fix in fixes],
            float,
        ).T.copy()

        zones = _zones(field, departure)
        boundaries = [shapely.box(*field.grid.bounds).buffer(-edge_margin_m, join_style="mitre")]
        volume_rules = [
            *map(zone_rule, zones),
            boundary_rule("map_edge", "the study area", planned_only=True),
        ]
        if departure.corridor is not None:
            boundaries.append(departure.corridor)
            volume_rules.append(boundary_rule("corridor", "the corridor", planned_only=False))
        self._airspace_rules = volume_rules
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

        self._procedure_limits = _procedure_limits(self._limits, field, departure, ground)
        self._rules = [
            *flight_rules(departure),
            *(rule for fix in fixes for rule in fix_rules(fix, fix is departure.first_fix)),
            *volume_rules,
            *ground_rules([field.peaks[index] for index in highest_first]),
        ]
        self._tolerance = np.array([rule.tolerance * rule.in_si for rule in self._rules])
        self._scale = np.array([rule.scale * rule.in_si for rule in self._rules])
        self._airspace_tolerance, self._airspace_scale = np.array(
            [(rule.tolerance, math.inf if rule.planned_only else rule.scale) for rule in volume_rules]
        ).T

    def total(
        self,
        flights: Flights,
        tracks: Tracks | None,
        gradients: Floats | None = None,
        excused_m: Floats | float = 0.0,
    ) -> Floats:
        """Each planned flight's sum of scaled excesses: 0 exactly when `violations` finds none.

        There is a track for each flight, or one for all. Without tracks the legs are not checked. A procedure
        gives `gradients` instead, as `Designed` has them. A flight may be `excused_m[flight, fix]` too low.
        """
        excess = self._measure(flights, tracks, True, gradients, excused_m)[1][:, :, EXCESS]
        return np.asarray(np.add.reduce(excess / self._scale, axis=1, where=excess > self._tolerance))

    def violations(
        self,
        trajectory: Trajectory,
        track: Track | None,
        planned: bool = True,
        gradients: Floats | None = None,
        excused_m: Floats | float = 0.0,
        altitude_limits: Floats | None = None,
    ) -> tuple[Violation, ...]:
        """Each broken rule at its worst, in the order flown.

        A flight that is not planned need not pass over the fixes, stay on the map or have few legs. If it has
        no track either, it was really flown, and the tolerances are those of surveillance data.
        """
        tracks = replace(Tracks.of([track]), altitude_limits=altitude_limits) if track else None
        paths, worst = self._measure(Flights.of([trajectory]), tracks, planned, gradients, excused_m)
        return self._worded(self._rules, paths, worst[0], planned, not planned and track is None)

    def total_in_airspace(self, flights: Flights) -> Floats:
        """`total`, of the zones and the corridor alone."""
        excess = self._in_airspace(flights)[1][:, :, EXCESS]
        counts = excess > self._airspace_tolerance
        return np.asarray(np.add.reduce(excess / self._airspace_scale, axis=1, where=counts))

    def violations_in_airspace(self, trajectory: Trajectory) -> tuple[Violation, ...]:
        paths, worst = self._in_airspace(Flights.of([trajectory]))
        return self._worded(self._airspace_rules, paths, worst[0], planned=False, flown=False)

    def too_low_m(self, trajectory: Trajectory) -> Floats:
        """By how much a flight that was not planned misses each fix's minimum altitude."""
        passes = self._passes(Flights.of([trajectory]), planned=False)[1]
        return np.asarray(np.fmax(self._fix_limits[0] - passes[0, :, ALTITUDE], 0.0))

    def radius_shares(self, flights: Flights, tracks: Tracks) -> Floats:
        """By `[flight, turn]`, for tracks whose straights and turns alternate: see `tightest_radii`."""
        shares = np.zeros((len(flights), tracks.length_m.shape[1] // 2))
        flight.tightest_radii(
            flights.nodes, flights.counts, for_kernel(tracks.length_m), self._limits, shares
        )
        return shares

    def _worded(
        self, rules: list[Rule], paths: Paths, worst: Floats, planned: bool, flown: bool
    ) -> tuple[Violation, ...]:
        points, found = paths.points[: paths.starts[1]], []
        for rule, (excess_si, where_m, detail) in zip(rules, worst.tolist(), strict=True):
            tolerance = rule.flown_tolerance if flown else rule.tolerance
            if excess_si > tolerance * rule.in_si and (planned or not rule.planned_only):
                x_m, y_m = (float(np.interp(where_m, points[:, ALONG], points[:, c])) for c in (EAST, NORTH))
                broken = rule.violation(excess_si, where_m, detail, *self._frame.position(x_m, y_m))
                caveat = _WIND_CAVEAT if flown and rule.unit == "kt" else ""
                found.append(replace(broken, message=broken.message + caveat))
        return tuple(sorted(found, key=lambda violation: violation.distance_m))

    def _passes(self, flights: Flights, planned: bool) -> tuple[Paths, Floats]:
        paths = paths_of(flights, float(self._departure.runway.elevation_m))
        passes = np.full((len(flights), len(self._fix_points), SPEED + 1), np.nan)
        find_passes(*paths, self._fix_points, math.inf if planned else NEAR_FIX_M, passes)
        return paths, passes

    def _in_airspace(self, flights: Flights) -> tuple[Paths, Floats]:
        paths, passes = self._passes(flights, planned=True)
        return paths, self._in_volumes(paths, passes)

    def _measure(
        self,
        flights: Flights,
        tracks: Tracks | None,
        planned: bool,
        gradients: Floats | None,
        excused_m: Floats | float,
    ) -> tuple[Paths, Floats]:
        """`worst[flight, rule]`, in SI and in the order of `_rules`."""
        flights = Flights(for_kernel(flights.nodes), for_kernel(flights.counts, np.int64))
        paths, passes = self._passes(flights, planned)
        parts = (
            self._in_flight(flights, tracks, passes, planned, gradients),
            self._at_fixes(passes, excused_m),
            self._in_volumes(paths, passes),
            self._over_ground(paths),
        )
        return paths, np.concatenate(parts, axis=1)

    def _in_flight(
        self, flights: Flights, tracks: Tracks | None, passes: Floats, planned: bool, gradients: Floats | None
    ) -> Floats:
        nodes, counts, elevation_m = flights.nodes, flights.counts, self._departure.runway.elevation_m
        limits = self._limits if gradients is None else self._procedure_limits
        if not planned:
            limits = limits._replace(straight_rad=_PUBLISHED_STRAIGHT_RAD if tracks else _FLOWN_STRAIGHT_RAD)
        legs = (tracks.length_m, tracks.curvature) if tracks else (np.empty((1, 0)), np.empty((1, 0)))
        lengths, curvatures = (
            for_kernel(v if len(v) == len(flights) else v.repeat(len(flights), axis=0)) for v in legs
        )
        published = np.empty((len(flights), 2))
        published[:] = (0.0, -math.inf) if gradients is None else gradients
        published[:, 1] -= elevation_m
        held = tracks.limits_above(elevation_m, len(flights)) if tracks else np.zeros((len(flights), 0, 3))
        worst = np.zeros((len(flights), flight.FLIGHT_RULES, 3))
        flight.check_nodes(nodes, counts, limits, worst)
        flight.check_gradient(
            nodes, counts, limits, published, passes, self._fix_limits[1] - elevation_m, held, worst
        )
        flight.check_first_turn(nodes, counts, lengths, curvatures, limits, worst)
        if gradients is None or not planned:  # the criteria have stricter rules for a procedure's legs
            flight.check_legs(nodes, counts, lengths, curvatures, limits, passes, worst)
        return worst

    def _at_fixes(self, passes: Floats, excused_m: Floats | float) -> Floats:
        excused = np.zeros(passes.shape[:2])
        excused[:] = excused_m
        worst = np.zeros((len(passes), flight.FIX_RULES * len(self._fix_points), 3))
        flight.check_fixes(passes, self._fix_limits, excused, worst)
        return worst

    def _in_volumes(self, paths: Paths, passes: Floats) -> Floats:
        from_m = self._from_m[np.newaxis].repeat(len(passes), axis=0)
        if self._waived:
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
        turn_height_m=departure.turn_height_m,
        straight_rad=0.0,
        low_bank_rad=math.radians(rules.max_bank_low_deg),
        middle_bank_rad=math.radians(rules.max_bank_middle_deg),
        high_bank_rad=math.radians(rules.max_bank_high_deg),
        gradient=rules.min_climb_gradient_percent / 100,
        gradient_start_m=0.0,
        gradient_top_m=_GRADIENT_TOP_M,
        holding_m=_HOLDING_M,
        climb_rate_top_m=CLIMB_RATE_TOP_M - elevation_m,
        speed_ms=rules.speed_limit_kt * KT,
        speed_below_m=rules.speed_limit_below_ft * FT - elevation_m - _AT_LIMIT_M,
        ceiling_m=ceiling.altitude_m - elevation_m if ceiling else math.inf,
        ceiling_until_m=ceiling.until_m if ceiling else 0.0,
        exit_floor_m=departure.exit.min_altitude_m - elevation_m,
        leg_s=rules.min_leg_s,
        legs=rules.max_legs,
    )
    return flight.Limits(*map(float, limits))


def _procedure_limits(
    limits: flight.Limits, field: Field, departure: Departure, ground: Ground
) -> flight.Limits:
    """Obstacles are cleared from the gradient, so a flight must keep it exactly, and as high as any needs."""
    elevation_m = departure.runway.elevation_m
    rise_m = end_elevation_m(field.terrain, departure.runway) - elevation_m
    summit_m = max(ground.top_m.max(), ground.peak_discs[:, 3].max(initial=-math.inf))
    return limits._replace(
        gradient_start_m=float(rise_m + START_HEIGHT_M),
        gradient_top_m=float(max(_GRADIENT_TOP_M, summit_m + departure.rules.max_clearance_m - elevation_m)),
        holding_m=0.0,
    )
