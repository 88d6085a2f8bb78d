"""Coded legs drawn one after the other, as a flight management system would fly them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...data.departure import NominalClimb
from ...data.features import Fix, Runway
from ...data.scenario.rules import Rules
from ...data.track import Leg, Pose, Track
from ...data.units import FT, KT, NM
from ..geometry.dubins import (
    ahead_and_left,
    arc_to,
    dubins_paths,
    shortest_dubins,
    turn_centre,
    turn_rad,
    turn_towards,
)
from ..geometry.turn_room import rolling_room_m
from .crossings import fillet, to_circle_m, to_radial_m
from .local_leg import SLIGHT_RAD, LocalLeg, apart_m, bearing, name_of, short_of, signed_turn

CENTRELINE_M = 150.0  # a fix this close to the centreline is meant to lie on it

_INTERCEPT_RAD = math.radians(30.0)
_SHARPEST_FLY_BY_RAD = math.radians(135.0)  # a sharper one would turn miles short of its fix
_TIGHTEST_SHARE = 0.5  # of the nominal radius, to reach a fix without a loop
_ON_LINE_M = 0.01
_STEP_M = 100.0
_FURTHEST_JOIN_M = 60_000.0
_FURTHEST_END_M = 200_000.0  # a heading that meets its end only beyond this all but runs beside it
_WARM_DAY = 1.03  # true airspeed over its standard value


class PathTerminatorBuilder:
    """The track so far. It is drawn up to each fix, and a fly-by turn then takes back its last stretch."""

    def __init__(self, runway: Runway, climb: NominalClimb, rules: Rules, steps: Sequence[LocalLeg]) -> None:
        self._runway, self._climb, self._rules, self._steps = runway, climb, rules, steps
        self._fixed_m = max(climb.first_turn_m, runway.length_m)  # no turn may start before this
        self._straight_from_m = self._fixed_m  # what that was within the leg before
        self._track = Track(runway.start, (Leg(self._fixed_m),))
        self._notes: list[str] = []
        self._index = 0
        self._flew_by = False
        self._fixes: list[Fix] = []

    def draw(self) -> tuple[Track, list[Fix], list[str]]:
        """The track, the fixes that carry its limits, and notes."""
        for index, step in enumerate(self._steps):
            self._index = index
            if step.fix:
                self._to_fix(step, step.fix)
                self._fixes += [step.fix] if step.fix.name or index == len(self._steps) - 1 else []
            else:
                self._along_heading(step)
            self._flew_by = index + 1 < len(self._steps) and self._fly_by(step)
            self._straight_from_m, self._fixed_m = self._fixed_m, self._track.length_m
            if step.max_cas_ms < math.inf and (self._flew_by or not step.fix):
                # A speed limit is there for the turn, so it holds until the turn's end.
                self._fixes.append(
                    Fix("", self._track.end.x_m, self._track.end.y_m, max_cas_ms=step.max_cas_ms)
                )
        return self._track, self._fixes, self._notes

    def _add(self, *legs: Leg) -> None:
        self._track = self._track.then(legs)
        if any(leg.curvature and leg.length_m > _ON_LINE_M for leg in legs):
            last = self._track.legs[-1]
            self._fixed_m = self._track.length_m - (0.0 if last.curvature else last.length_m)

    def _radius_m(self, from_m: float, to_m: float) -> float:
        """The nominal radius, less what a speed limit ahead saves: it goes with the square of the speed."""
        climb, rules = self._climb, self._rules
        cas_ms = min(step.max_cas_ms for step in self._steps[self._index :])
        at_m = np.append(
            climb.distance_m[(climb.distance_m > from_m) & (climb.distance_m < to_m)], (from_m, to_m)
        )
        altitude_m = self._runway.elevation_m + climb.height_at(at_m)
        tas_ms = _WARM_DAY * cas_ms * (1 - 2.2558e-5 * altitude_m) ** -2.128  # ISA density, to the -1/2
        share = tas_ms / np.maximum(np.interp(at_m, climb.distance_m, climb.ground_speed_ms), 1.0)
        # Where the general speed limit holds, what the ground speed has beyond it is wind.
        least = np.where(
            altitude_m < rules.speed_limit_below_ft * FT, cas_ms / (rules.speed_limit_kt * KT), 0.0
        )
        return float(np.max(climb.radius_at(at_m) * np.minimum(np.maximum(share, least), 1.0) ** 2))

    def _turn_radius_m(self, turn_at: Callable[[float], float]) -> float:
        """For a turn that starts here, given its angle at each radius."""
        here = self._track.length_m
        radius = self._radius_m(here, here)
        for _ in range(4):
            radius = max(radius, self._radius_m(here, here + radius * abs(turn_at(radius))))
        return radius

    def _along_heading(self, step: LocalLeg) -> None:
        code = step.terminator
        if code != "FA" or not self._onto_radial(step):
            turn = signed_turn(self._track.end.heading_rad, step.heading_rad, step.side)
            if abs(turn) > SLIGHT_RAD:
                radius = self._turn_radius_m(lambda _: turn)
                self._add(Leg(radius * abs(turn), math.copysign(1 / radius, turn)))
        end, following = self._track.end, self._steps[self._index + 1]
        length_m: float | None = 0.0
        if code[1] == "A":
            length_m = self._reached_m(step) - self._track.length_m
        elif code[1] == "D":
            length_m = to_circle_m(end, step.centre, step.distance_m)
        elif code[1] == "R":
            length_m = to_radial_m(end, Pose(*step.centre, step.radial_rad))
        elif following.terminator == "AF":
            length_m = to_circle_m(end, following.centre, following.arc_radius_m)
        elif following.terminator == "FA":
            length_m = to_radial_m(end, Pose(*following.centre, following.heading_rad))
        elif line := self._line(self._index + 1):
            length_m = to_radial_m(end, replace(line, heading_rad=line.heading_rad + math.pi))
        if length_m is None or length_m > _FURTHEST_END_M:
            goal = f"{step.limits.name or 'its end'} ahead, and" if step.limits else "the next, which"
            self._notes.append(
                f"The {code} leg does not meet {goal} is {'left' if step.limits else 'joined'} at once."
            )
        else:
            self._add(Leg(length_m))
        if step.limits and (step.limits.min_altitude_m > -math.inf or step.limits.max_altitude_m < math.inf):
            self._fixes.append(replace(step.limits, x_m=self._track.end.x_m, y_m=self._track.end.y_m))

    def _reached_m(self, step: LocalLeg) -> float:
        """Where the climb reaches a leg's altitude."""
        heights, distances = self._climb.height_m, self._climb.distance_m
        note = f"The {step.terminator} leg ends below its altitude, where the climb does."
        if step.height_m > heights.max() and note not in self._notes:
            self._notes.append(note)
        top = int(np.argmax(heights >= min(step.height_m, heights.max())))
        rising = slice(max(top - 1, 0), top + 1)
        return float(np.interp(step.height_m, heights[rising], distances[rising]))

    def _onto_radial(self, step: LocalLeg) -> bool:
        """Join an FA leg's radial, unless its altitude comes first. False if the track lies on it already."""
        end, radial = self._track.end, Pose(*step.centre, step.heading_rad)
        out_m, left_m = ahead_and_left(radial, end.x_m, end.y_m)
        if (
            abs(left_m) <= CENTRELINE_M
            and abs(signed_turn(end.heading_rad, step.heading_rad, 0)) <= SLIGHT_RAD
        ):
            return False
        legs = self._join(short_of(radial, -max(out_m, 0.0) - _FURTHEST_JOIN_M, 0.0), step.side)
        if not legs:
            self._notes.append("The FA leg's radial cannot be joined, so its course is flown beside it.")
            return False
        self._add(legs[0])
        for leg in legs[1:-1]:
            self._add(Leg(min(leg.length_m, self._reached_m(step) - self._track.length_m), leg.curvature))
        return True

    def _line(self, index: int) -> Pose | None:
        """A CF or TF leg's own line, as the pose at its fix."""
        step, before = self._steps[index], self._steps[index - 1].fix if index else None
        if step.fix and step.terminator == "CF":
            return Pose(step.fix.x_m, step.fix.y_m, step.heading_rad)
        if step.fix and before and step.terminator in ("IF", "TF"):
            return Pose(step.fix.x_m, step.fix.y_m, bearing(before, step.fix))
        return None

    def _to_fix(self, step: LocalLeg, fix: Fix) -> None:
        if step.terminator in ("RF", "AF"):
            if step.terminator == "AF":
                self._onto_arc(step)
            self._arc(step, fix)
            return
        ahead, left = ahead_and_left(self._track.end, fix.x_m, fix.y_m)
        is_last = self._index == len(self._steps) - 1
        leaving = len(self._track.legs) == 1 and not is_last and abs(left) <= CENTRELINE_M
        if leaving and ahead > -self._track.length_m:
            exactly = step.fly_over or self._steps[self._index + 1].terminator == "RF"
            if not exactly or abs(left) > ahead * math.tan(SLIGHT_RAD):
                self._add(Leg(ahead))
                return
        if abs(left) <= _ON_LINE_M and ahead >= -_ON_LINE_M:
            self._add(Leg(ahead))
            return
        line = self._line(self._index)
        slight = abs(math.atan2(left, ahead)) <= SLIGHT_RAD and (
            not line or abs(ahead_and_left(line, self._track.end.x_m, self._track.end.y_m)[1]) <= CENTRELINE_M
        )
        if line and not slight and (legs := self._join(line, step.side)):
            self._add(*legs)
            return
        self._direct(fix, 0 if slight else step.side, may_pass=not (is_last or step.fly_over))

    def _join(self, line: Pose, side: int) -> tuple[Leg, ...]:
        """The legs that turn, close on a line at up to 30 degrees and follow it, if all that fits."""
        here, turn = self._track.length_m, signed_turn(self._track.end.heading_rad, line.heading_rad, side)
        radius = self._turn_radius_m(lambda _: turn)
        while legs := self._joining(line, turn, radius):
            needed = self._radius_m(here, here + sum(leg.length_m for leg in legs[:-1]))
            if needed <= radius:
                return legs
            radius = 1.01 * needed
        return ()

    def _joining(self, line: Pose, turn: float, radius_m: float) -> tuple[Leg, ...]:
        start = self._track.end
        behind_m = radius_m - ahead_and_left(line, start.x_m, start.y_m)[0]
        for short_m in np.arange(behind_m, max(2 * radius_m, behind_m - _FURTHEST_JOIN_M), -_STEP_M).tolist():
            onto = short_of(line, short_m, 0.0)
            for word, (first, straight, last) in dubins_paths(start, onto, radius_m).items():
                turns = (first.length_m * first.curvature, last.length_m * last.curvature)
                gentle = word[1] == "S" and abs(sum(turns) - turn) < 1e-3 and abs(turns[1]) <= _INTERCEPT_RAD
                joined_m = self._track.length_m + first.length_m + straight.length_m
                if gentle and straight.length_m >= self._room_m(joined_m, *turns):
                    return first, straight, last, Leg(short_m)
        return ()

    def _room_m(self, distance_m: float, *turns_rad: float) -> float:
        return rolling_room_m(self._climb, self._rules.min_leg_s, distance_m, *turns_rad)

    def _direct(self, fix: Fix, side: int, may_pass: bool) -> None:
        left = side > 0 if side else ahead_and_left(self._track.end, fix.x_m, fix.y_m)[1] > 0

        def turn_at(radius_m: float) -> float:
            legs = turn_towards(self._track.end, fix.x_m, fix.y_m, radius_m, left)
            return legs[0].length_m / radius_m if legs else 0.0

        radius = self._turn_radius_m(turn_at)
        if may_pass and not side and turn_at(radius) > math.pi and apart_m(self._track.end, fix) < radius:
            self._notes.append(f"The turn to {name_of(fix)} cannot start until it has been passed.")
            return
        if not turn_towards(self._track.end, fix.x_m, fix.y_m, radius, left):
            arc = arc_to(self._track.end, fix.x_m, fix.y_m)
            if abs(arc.curvature) * radius * _TIGHTEST_SHARE <= 1:
                self._note_tight(f"to {name_of(fix)}", 1 / abs(arc.curvature), radius)
                self._add(arc)
                return
            if may_pass:
                self._notes.append(f"The turn to {name_of(fix)} is too tight, so it is passed abeam.")
                return
            self._notes.append(f"The turn to {name_of(fix)} is too tight, so it is reached by a loop.")
        while not (legs := turn_towards(self._track.end, fix.x_m, fix.y_m, radius, left)):
            self._add(Leg(_STEP_M))
        self._add(*legs)

    def _note_tight(self, where: str, radius_m: float, nominal_m: float) -> None:
        if radius_m < 0.97 * nominal_m:
            self._notes.append(
                f"The turn {where} is drawn with a radius of {radius_m / NM:.2f} NM instead of "
                f"{nominal_m / NM:.2f} NM, to fit its legs."
            )

    def _arc(self, step: LocalLeg, fix: Fix) -> None:
        """Coded arcs are tangent only to within their rounding, and an arc drawn from a chart is less so."""
        start, centre = self._track.end, Fix("", *step.centre)
        radius = step.arc_radius_m
        end = Pose(fix.x_m, fix.y_m, bearing(centre, fix) + step.side * math.pi / 2)
        arc = arc_to(start, fix.x_m, fix.y_m)
        askew = math.remainder(start.heading_rad + arc.length_m * arc.curvature - end.heading_rad, math.tau)
        if arc.curvature * step.side > 0 and abs(askew) <= SLIGHT_RAD:
            self._add(arc)
            return
        if step.terminator == "RF":
            self._notes.append(
                f"The arc to {name_of(fix)} is not tangent to the leg before, and is joined by a turn."
            )
        sweep = turn_rad(bearing(centre, Fix("", start.x_m, start.y_m)), bearing(centre, fix), step.side)
        joining = min(self._turn_radius_m(lambda _: math.pi / 2), radius)
        for short_m in [*np.arange(sweep * radius, 0.0, -_STEP_M).tolist(), 0.0]:
            legs = shortest_dubins(start, short_of(end, short_m, step.side / radius), joining)
            turns = [leg.length_m * leg.curvature for leg in legs]
            roomy = legs[1].length_m >= self._room_m(self._track.length_m, turns[0], turns[2])
            if roomy and max(map(abs, turns)) < math.pi:
                break
        else:
            if arc.curvature * step.side > 0:  # better the wrong radius than a loop
                legs = (arc,)
        self._add(*legs, Leg(short_m, step.side / radius))

    def _onto_arc(self, step: LocalLeg) -> None:
        """A DME arc is met at an angle. Turn onto it beforehand, if the leg before leaves the room."""
        corner, here, (*before, straight) = self._track.end, self._track.length_m, self._track.legs
        across = bearing(Fix("", *step.centre), corner) + step.side * math.pi / 2
        turn = signed_turn(corner.heading_rad, across, 0)
        is_over = self._index > 0 and self._steps[self._index - 1].fly_over
        if is_over or straight.curvature or not SLIGHT_RAD < abs(turn) <= _SHARPEST_FLY_BY_RAD:
            return
        radius = math.copysign(self._fly_by_radius_m(here, turn), turn)
        found = fillet(corner, step.centre, step.side * step.arc_radius_m, radius)
        if found and -found.along_m <= min(straight.length_m, here - self._straight_from_m):
            turn = signed_turn(corner.heading_rad, found.bearing_rad + step.side * math.pi / 2, 0)
            self._track = Track(self._track.start, (*before, Leg(straight.length_m + found.along_m)))
            self._add(Leg(radius * turn, 1 / radius))

    def _off_arc(self, step: LocalLeg, turn: float) -> bool:
        """Leave a DME arc before its fix, on a turn that ends on the next leg."""
        corner, (*before, arc) = self._track.end, self._track.legs
        line = replace(corner, heading_rad=corner.heading_rad + turn)
        radius = math.copysign(self._turn_radius_m(lambda _: turn), turn)
        centre, following = (
            turn_centre(corner, 1 / abs(arc.curvature), step.side),
            self._steps[self._index + 1],
        )
        found = fillet(line, centre, 1 / arc.curvature, radius)
        if not found or arc.curvature * step.side < 0 or abs(turn) <= SLIGHT_RAD:
            return False
        back = signed_turn(found.bearing_rad + step.side * math.pi / 2, corner.heading_rad, 0)
        if not 0 < back / arc.curvature < arc.length_m or radius * (turn + back) <= 0:
            return False
        if following.fix and found.along_m > apart_m(corner, following.fix):
            return False
        shorter = Leg(arc.length_m - back / arc.curvature, arc.curvature)
        self._track = Track(self._track.start, (*before, shorter, Leg(radius * (turn + back), 1 / radius)))
        return True

    def _turn_after(self, index: int, at: Pose) -> float:
        """The fly-by turn at the end of a leg that is reached in this pose; 0 if there is none."""
        if index + 1 >= len(self._steps):
            return 0.0
        step, after = self._steps[index], self._steps[index + 1]
        if step.fly_over or step.terminator in ("RF", "CA", "VA", "FA") or after.terminator in ("RF", "AF"):
            return 0.0
        line = Pose(*after.centre, after.heading_rad) if after.terminator == "FA" else self._line(index + 1)
        is_on_line = line is not None and abs(ahead_and_left(line, at.x_m, at.y_m)[1]) <= 2 * CENTRELINE_M
        if (step.distance_m or step.terminator[1] == "R" or after.terminator == "FA") and not is_on_line:
            return 0.0  # a distance or a radial is where a turn starts, unless that turn is onto the radial
        heading = bearing(at, after.fix) if after.fix else after.heading_rad
        if (
            after.terminator == "CF"
            and abs(math.remainder(heading - after.heading_rad, math.tau)) > SLIGHT_RAD
        ):
            heading = after.heading_rad
        turn = signed_turn(at.heading_rad, heading, after.side)
        return turn if abs(turn) <= _SHARPEST_FLY_BY_RAD else 0.0

    def _fly_by_radius_m(self, corner_m: float, turn: float) -> float:
        radius = 0.0
        for _ in range(5):
            start_m = max(corner_m - radius * math.tan(abs(turn) / 2), self._fixed_m)
            radius = max(radius, self._radius_m(start_m, start_m + radius * abs(turn)))
        return radius

    def _fly_by(self, step: LocalLeg) -> bool:
        """Cut the corner at the track's end. Two turns that do not fit on one leg share it."""
        corner, here = self._track.end, self._track.length_m
        turn = self._turn_after(self._index, corner)
        if abs(turn) < 1e-6 or self._track.legs[-1].curvature:
            return abs(turn) >= 1e-6 and step.terminator == "AF" and self._off_arc(step, turn)
        nominal, slope = self._fly_by_radius_m(here, turn), math.tan(abs(turn) / 2)
        tangent, room, longest = nominal * slope, here - self._fixed_m, math.inf
        if following := self._steps[self._index + 1].fix:
            leg_m = apart_m(corner, following)
            onward = Pose(following.x_m, following.y_m, corner.heading_rad + turn)
            next_turn = abs(self._turn_after(self._index + 1, onward))
            next_tangent = self._fly_by_radius_m(here + leg_m, next_turn) * math.tan(next_turn / 2)
            tangent *= min(leg_m / (tangent + next_tangent), 1.0)
            longest = leg_m - next_tangent
        if self._flew_by and room > _STEP_M:
            tangent = min(tangent, room)
        *before, straight = self._track.legs
        if before and tangent < room <= longest:
            rolling_m = self._room_m(here, before[-1].length_m * before[-1].curvature, turn)
            if straight.length_m - tangent < rolling_m:
                tangent = room  # no time to fly level in between, so the turn is widened to meet the last
        self._track = Track(self._track.start, (*before, Leg(straight.length_m - min(tangent, room))))
        where = f"at {name_of(step.fix)}" if step.fix else f"after the {step.terminator} leg"
        if tangent > room:
            self._notes.append(f"The turn {where} cannot start early enough, and swings wide.")
            return False
        self._note_tight(where, tangent / slope, nominal)
        self._add(Leg(abs(turn) * tangent / slope, math.copysign(slope / tangent, turn)))
        return True
