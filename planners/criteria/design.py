"""A procedure follows from its track alone: the legs, the speed limits that they need, and the gradient."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...data.arrays import Floats, for_kernel
from ...data.departure import Departure, Violation
from ...data.track import AT, CAP, Leg, Pose, Track, Tracks
from ...data.units import FT, KT, NM
from ..field import Field
from ..separation.check import Separated, Separation, violation_of
from . import legs, surface
from .formulas import CLOSE_IN_M, half_width_m
from .legs import ANGLE, BEGINS, FLY_BY, RADIUS, SPEED_LIMIT, STRAIGHT
from .obstacles import LISTED_WITHIN_M, airport_xy, least_first_turn_m, surface_of
from .publication import AltitudeLimit, AssessedObstacle, Publication, SpeedLimit
from .rules import leg_rules, obstacle_words

_CORNER_M = 0.5
_LISTED = 20
_ONE_HILL_M = 1500.0  # cells of terrain this close are listed once
_SHORTFALL_SCALE_M = 150.0


@dataclass(frozen=True, eq=False)
class Designed:
    """Many tracks as procedures. `turns[track, turn]` has the columns of `legs.py`."""

    start: Pose
    turns: Floats
    worst: Floats  # [track, rule]: the excess, where it is, and a detail
    found: Floats  # [track]: the columns of `surface.py`
    hits: Floats  # the last track's obstacles
    separated: Separated | None = None  # where there is other traffic

    @property
    def gradients(self) -> Floats:
        """Rows of the published gradient, and the altitude at which it ends."""
        return np.ascontiguousarray(self.found[:, [surface.PUBLISHED, surface.UNTIL]])

    @cached_property
    def tracks(self) -> Tracks:
        """With every fly-by turn at its design radius."""
        return self.with_radii(self.turns[..., RADIUS])

    def with_radii(self, radius_m: Floats) -> Tracks:
        """Straights and turns alternate, so turn `i` is leg `2 i + 1`.

        A speed limit holds to its turn's end.
        """
        turns = self.turns
        angle = np.abs(turns[..., ANGLE])
        tangent_m = turns[..., FLY_BY] * radius_m * np.tan(angle / 2)
        length_m, curvature = np.zeros((2, len(turns), 2 * turns.shape[1]))
        length_m[:, ::2], length_m[:, 1::2] = turns[..., STRAIGHT] - tangent_m, angle * radius_m
        length_m[:, 2::2] -= tangent_m[:, :-1]
        np.divide(np.sign(turns[..., ANGLE]), radius_m, out=curvature[:, 1::2], where=angle > 0)
        limits = None
        if self.separated:
            limits = self.separated.limits[..., :3].copy()
            limits[..., AT] = self.along_m(limits[..., AT], turns[..., RADIUS], radius_m)
        speeds_ms = turns[..., SPEED_LIMIT].repeat(2, axis=1)
        return Tracks(self.start, np.maximum(length_m, 0.0), curvature, speeds_ms, limits)

    def along_m(self, distance_m: Floats, radius_m: Floats | float, new_radius_m: Floats | float) -> Floats:
        """Distances by `[track, point]`, once the fly-by turns take other radii. 0 gives the coded legs."""
        turns = self.turns
        angle = np.abs(turns[..., ANGLE])
        cut = turns[..., FLY_BY] * (2 * np.tan(angle / 2) - angle)  # off the corner, for each metre of radius
        if not cut.any():
            return distance_m
        saved_m = cut * radius_m
        middle_m = turns[..., BEGINS] - np.cumsum(saved_m, axis=1) + saved_m / 2
        beyond_m = distance_m[..., np.newaxis] - middle_m[:, np.newaxis]
        passed = np.clip(0.5 + beyond_m / np.maximum(angle * radius_m, 1.0)[:, np.newaxis], 0.0, 1.0)
        return np.asarray(distance_m + (passed * (saved_m - cut * new_radius_m)[:, np.newaxis]).sum(axis=2))


class Criteria:
    """The design criteria of one departure over one field, prepared once for many tracks."""

    def __init__(self, field: Field, departure: Departure) -> None:
        self._field, self._departure = field, departure
        self.surface, self._peak = surface_of(field, departure)
        self._legs = _leg_criteria(departure, self.surface.end_elevation_m)
        self._separation = (
            Separation(field.frame, departure, self.surface.end_elevation_m) if departure.traffic else None
        )
        self._rules = leg_rules(departure.rules)
        self._tolerance = np.array([rule.tolerance * rule.in_si for rule in self._rules])
        self._scale = np.array([rule.scale * rule.in_si for rule in self._rules])
        self._capped = [n for n, fix in enumerate(departure.fixes[:-1]) if math.isfinite(fix.max_altitude_m)]
        ceiling = departure.ceiling
        self._caps = np.array(
            [
                *((departure.fixes[n].max_altitude_m, math.nan) for n in self._capped),
                *([(ceiling.altitude_m, ceiling.until_m - departure.runway.length_m)] if ceiling else []),
                (departure.exit.min_altitude_m, math.inf),
            ]
        )

    def design(
        self, tracks: Tracks, is_whole: bool = True, is_ours: bool = True, margin_m: float = 0.0
    ) -> Designed:
        """A track that is not whole is a first leg. One that is not ours has its turns as they are drawn."""
        lengths_m, curvatures = (for_kernel(v) for v in (tracks.length_m, tracks.curvature))
        count, parts = len(tracks), np.ceil(np.abs(lengths_m * curvatures) / legs.SHARPEST_FLY_BY_RAD)
        turns = np.zeros((count, int(parts.sum(axis=1).max(initial=0)) + 1, legs.TURN_COLUMNS))
        fix_at_m, first_turn_m = np.empty((count, len(self._legs.fixes))), np.empty(count)
        worst = np.zeros((count, legs.LEG_RULES, 3))
        criteria = self._legs if is_ours else self._legs._replace(fly_by_only=False)
        legs.code_turns(criteria, lengths_m, curvatures, is_whole, turns, fix_at_m, first_turn_m, worst)
        obstacles = self.surface
        if not is_ours:  # its legs are its designer's affair, and where it may really turn is not known
            worst[:], turns[..., SPEED_LIMIT], first_turn_m[:] = 0.0, math.inf, math.inf
            obstacles = obstacles._replace(turn_clearance_m=0.0)
        caps = self._caps[np.newaxis].repeat(count, axis=0)
        caps[:, : len(self._capped), 1] = fix_at_m[:, self._capped] - self._departure.runway.length_m
        start = float(tracks.start.x_m), float(tracks.start.y_m), float(tracks.start.heading_rad)

        def assessed(caps: Floats) -> Designed:
            hits = np.empty((4 * len(self.surface.obstacles) + 1, surface.HIT_COLUMNS))
            found = np.zeros((count, surface.FOUND_COLUMNS))
            surface.assess_obstacles(obstacles, start, turns, caps, first_turn_m, margin_m, hits, found)
            return Designed(
                tracks.start, turns, worst, found, hits[: int(found[-1, surface.HITS]) if count else 0]
            )

        designed = assessed(caps)
        if not (self._separation and is_whole):
            return designed
        limits = self._separation.own_limits(designed.along_m(fix_at_m, 0.0, turns[..., RADIUS]))
        separated = self._separation.separated(tracks.start, turns, designed.gradients, limits, is_ours)
        if len(obstacles.obstacles) and np.isfinite(separated.limits[..., CAP]).any():
            # Obstacles must be cleared from the new caps too, which may change the gradient and so the band.
            held = separated.limits[..., [CAP, AT]] - (0.0, self._departure.runway.length_m)
            designed = assessed(np.concatenate([caps, held], axis=1))
            separated = self._separation.separated(tracks.start, turns, designed.gradients, limits, False)
        return replace(designed, separated=separated)

    def total(self, designed: Designed) -> Floats:
        """Each track's sum of scaled excesses: 0 exactly when `violations` finds none."""
        excess = designed.worst[..., 0]
        of_legs = np.sum(excess / self._scale, axis=1, where=excess > self._tolerance)
        of_traffic = designed.separated.conflicts if designed.separated else 0.0
        return np.asarray(of_legs + of_traffic + designed.found[:, surface.SHORTFALL] / _SHORTFALL_SCALE_M)

    def violations(self, designed: Designed) -> list[Violation]:
        """Of one track."""
        track, found = designed.tracks[0], []
        for rule, (excess, where_m, detail) in zip(self._rules, designed.worst[0].tolist(), strict=True):
            if excess > rule.tolerance * rule.in_si:
                at = track.pose_at(min(where_m, track.length_m))
                position = self._field.frame.position(at.x_m, at.y_m)
                found.append(rule.violation(excess, where_m, detail, *position))
        if (shortfall_m := float(designed.found[0, surface.SHORTFALL])) > 0:
            decides = self._assessed(designed.hits[int(designed.found[0, surface.CONTROLLING])])
            where_m, words = (
                self.surface.runway_m + decides.distance_m,
                obstacle_words(decides, self._departure),
            )
            found.append(Violation("obstacle", words, where_m, decides.lat, decides.lon, shortfall_m, "m"))
        if self._separation and designed.separated and designed.separated.conflicts[0]:
            crossings = self._separation.crossings(designed.separated.points)
            found += [violation_of(one, self._departure) for one in crossings if one.is_conflict]
        return found

    def publication(self, track: Track, is_ours: bool = True) -> Publication:
        designed = self.design(Tracks.of([track]), is_ours=is_ours, margin_m=LISTED_WITHIN_M)
        turns, (gradient, until_m, controlling) = designed.turns[0], designed.found[0, :3].tolist()
        coded = []
        for straight_m, angle, radius_m, is_fly_by in turns[:, [STRAIGHT, ANGLE, RADIUS, FLY_BY]].tolist():
            length_m = _CORNER_M if is_fly_by else abs(angle) * radius_m
            coded += [Leg(straight_m), Leg(length_m, angle / length_m)] if angle else [Leg(straight_m)]
        ends_m = turns[:, BEGINS] + (1 - turns[:, FLY_BY]) * np.abs(turns[:, ANGLE]) * turns[:, RADIUS]
        limits = zip(turns[:, SPEED_LIMIT].tolist(), ends_m.tolist(), strict=True)
        publication = Publication(
            criteria=self._departure.rules.criteria,
            coded=Track(track.start, ()).then(coded),
            designed=designed.tracks[0],
            speed_limits=tuple(SpeedLimit(at_m, cas) for cas, at_m in limits if math.isfinite(cas)),
            turn_altitude_m=self.surface.turn_altitude_m,
            end_elevation_m=self.surface.end_elevation_m,
            gradient=gradient,
            gradient_until_m=until_m if math.isfinite(until_m) else None,
            controlling=self._assessed(designed.hits[int(controlling)]) if controlling >= 0 else None,
            obstacles=tuple(map(self._assessed, self._to_list(designed.hits))),
        )
        return self._with_traffic(publication, designed)

    def _with_traffic(self, publication: Publication, designed: Designed) -> Publication:
        if not (self._separation and (separated := designed.separated)):
            return publication
        limits = self._separation.published(separated)
        at_m = designed.along_m(np.array([[one[0] for one in limits]]), designed.turns[..., RADIUS], 0.0)[0]
        return replace(
            publication,
            altitude_limits=tuple(
                AltitudeLimit(at, *one[1:]) for at, one in zip(at_m.tolist(), limits, strict=True)
            ),
            band=self._separation.band(separated),
            crossings=self._separation.crossings(separated.points),
        )

    def _to_list(self, hits: Floats) -> list[Floats]:
        """The steepest first, each once.

        Of terrain, one cell for each hill, and only what needs a gradient.
        """
        listed: list[Floats] = []
        hits = hits[np.argsort(-hits[:, surface.GRADIENT], kind="stable")]
        is_peak = self._peak[hits[:, surface.NUMBER].astype(int)] >= 0
        hits = hits[is_peak | (hits[:, surface.GRADIENT] > self.surface.gradient)]
        while len(hits) and len(listed) < _LISTED:
            listed.append(hits[0])
            numbers = hits[:, surface.NUMBER].astype(int)
            at = self.surface.obstacles[numbers][:, [surface.X, surface.Y]]
            is_same_hill = (self._peak[numbers] < 0) & (np.hypot(*(at - at[0]).T) < _ONE_HILL_M)
            hits = hits[(numbers != numbers[0]) & ~is_same_hill]
        return listed

    def _assessed(self, hit: Floats) -> AssessedObstacle:
        number, beyond_m, across_m, needed_m, _, gradient = hit.tolist()
        x_m, y_m, top_m, _ = self.surface.obstacles[int(number)].tolist()
        peak = int(self._peak[int(number)])
        away_m = math.dist((x_m, y_m), airport_xy(self._departure.runway))
        is_primary = across_m <= half_width_m(away_m, self.surface.outer_half_width_m) / 2
        return AssessedObstacle(
            "terrain" if peak < 0 else self._field.peaks[peak].name or "a peak",
            *self._field.frame.position(x_m, y_m),
            elevation_m=top_m,
            distance_m=beyond_m,
            offset_m=across_m,
            area="primary" if is_primary else "secondary",
            clearance_m=needed_m - top_m,
            gradient_percent=100 * gradient if math.isfinite(gradient) else None,
            close_in=needed_m <= self.surface.end_elevation_m + CLOSE_IN_M
            and gradient > self.surface.gradient,
        )


def _leg_criteria(departure: Departure, end_elevation_m: float) -> legs.LegCriteria:
    rules, runway, ceiling = departure.rules, departure.runway, departure.ceiling
    figures = (
        *(runway.start.x_m, runway.start.y_m, runway.start.heading_rad),
        *airport_xy(runway),
        runway.length_m,
        end_elevation_m,
        least_first_turn_m(departure, end_elevation_m),
        *rules.bank_limits_rad,
        rules.design_wind_kt * KT,
        rules.min_published_speed_kt * KT,
        rules.speed_limit_kt * KT,
        rules.speed_limit_below_ft * FT,
        max(rules.unrestricted_speed_kt, rules.speed_limit_kt) * KT,
        *((ceiling.altitude_m, ceiling.until_m) if ceiling else (math.inf, 0.0)),
        rules.min_arc_radius_nm * NM,
        rules.min_arc_length_nm * NM,
        rules.max_legs,
    )
    fixes = np.array(
        [(fix.x_m, fix.y_m, fix.max_altitude_m, fix.max_cas_ms) for fix in departure.fixes], float
    )
    return legs.LegCriteria._make((rules.criteria == "rnav1", *map(float, figures), fixes))
