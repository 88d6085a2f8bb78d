"""A published departure as a tangent track from brake release. See docs/flyability.md."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...data.departure import NominalClimb
from ...data.errors import InputError
from ...data.features import Fix, Runway
from ...data.geodesy import LocalFrame
from ...data.procedure import Procedure, ProcedureLeg
from ...data.scenario.rules import Rules
from ...data.track import Track
from ..geometry.dubins import ahead_and_left
from .local_leg import LocalLeg
from .path_terminators import CENTRELINE_M, PathTerminatorBuilder
from .polyline_fit import follow_line

_POINT = ("lat", "lon")
_CENTRE = ("centre_lat", "centre_lon")
_NEEDS = {
    **dict.fromkeys(("IF", "TF", "DF"), _POINT),
    "CF": (*_POINT, "course_deg"),
    **dict.fromkeys(("RF", "AF"), (*_POINT, *_CENTRE, "turn")),
    **dict.fromkeys(("CA", "VA"), ("course_deg", "min_altitude_m")),
    "FA": (*_POINT, "course_deg", "min_altitude_m"),
    **dict.fromkeys(("CD", "VD"), ("course_deg", *_CENTRE, "distance_m")),
    **dict.fromkeys(("CR", "VR"), ("course_deg", *_CENTRE, "radial_deg")),
    **dict.fromkeys(("CI", "VI"), ("course_deg",)),
}
_SAME_POINT_M = 1.0
_ON_AIRFIELD_M = 10_000.0  # of line: further on, a point over the runway is a flight back across it
_MOST_WAYPOINTS = 40  # more plain points than this are a drawn line


@dataclass(frozen=True)
class DrawnProcedure:
    track: Track
    fixes: tuple[Fix, ...]  # in order, to the track's end; one with no name ends a speed limit
    notes: tuple[str, ...]  # where the drawing departs from the coding


def draw_procedure(
    procedure: Procedure, frame: LocalFrame, runway: Runway, climb: NominalClimb, rules: Rules
) -> DrawnProcedure:
    """Draw the legs as the nominal climb would fly them. Breaking a rule is for the check to find."""
    steps = _airborne(_without_repeats(_steps(procedure, frame, runway)), runway)
    last = max((index for index, step in enumerate(steps) if step.fix), default=-1)
    if last < 0:
        raise InputError(
            f"The procedure {procedure.name} has no fix beyond the end of runway {runway.name}. "
            "Check that it belongs to this runway, and add the fixes that follow."
        )
    notes = [f"The {step.terminator} leg after the last fix is not drawn." for step in steps[last + 1 :]]
    steps = steps[: last + 1]
    points = [step.fix for step in steps if step.fix]
    plain = all(step.terminator in ("IF", "TF") for step in steps)
    if plain and (procedure.traced or len(steps) > _MOST_WAYPOINTS):
        fixes = [*(fix for fix in points[:-1] if fix.name), points[-1]]
        track, drawing_notes = follow_line(np.array([(p.x_m, p.y_m) for p in points]), runway, climb)
    else:
        track, fixes, drawing_notes = PathTerminatorBuilder(runway, climb, rules, steps).draw()
    fixes[-1] = replace(fixes[-1], name=fixes[-1].name or "END")
    return DrawnProcedure(track, tuple(fixes), (*drawing_notes, *notes))


def _require_drawable(procedure: Procedure, number: int, leg: ProcedureLeg) -> None:
    which = f"Leg {number} of {procedure.name}" + (f" (to {leg.fix})" if leg.fix else "")
    if leg.terminator not in _NEEDS:
        raise InputError(
            f"{which} is a {leg.terminator} leg, which cannot be drawn. Give the procedure as fixes, "
            f"or use only these legs: {', '.join(_NEEDS)}."
        )
    missing = [name for name in _NEEDS[leg.terminator] if getattr(leg, name) in (None, -math.inf)]
    if missing:
        raise InputError(f"{which} is a {leg.terminator} leg with no {' or '.join(missing)}. Add it.")


def _steps(procedure: Procedure, frame: LocalFrame, runway: Runway) -> list[LocalLeg]:
    legs = procedure.legs
    lat, lon = np.array([(leg.lat, leg.lon) for leg in legs], float).reshape(-1, 2).T
    points = np.column_stack(frame.to_local(lat, lon)).tolist()
    steps, (x_m, y_m) = [], (runway.start.x_m, runway.start.y_m)
    for number, (leg, point) in enumerate(zip(legs, points, strict=True), start=1):
        _require_drawable(procedure, number, leg)
        step = LocalLeg(leg.terminator, fly_over=leg.fly_over, max_cas_ms=leg.max_cas_ms)
        if "lat" in _NEEDS[leg.terminator]:
            x_m, y_m = point
        fix = Fix(leg.fix, x_m, y_m, leg.min_altitude_m, leg.max_altitude_m, leg.max_cas_ms)
        if leg.course_deg is not None:
            step = replace(step, heading_rad=frame.heading_rad(x_m, y_m, leg.course_deg))
        if leg.centre_lat is not None and leg.centre_lon is not None:
            step = replace(step, centre=frame.point(leg.centre_lat, leg.centre_lon))
        if leg.end:
            step = replace(step, fix=fix, distance_m=leg.distance_m or 0.0)
        elif leg.terminator == "FA":
            step = replace(step, centre=(x_m, y_m))
        elif leg.terminator[1] in "DR":
            radial_rad = frame.heading_rad(*step.centre, leg.radial_deg or 0.0)
            step = replace(step, limits=fix, distance_m=leg.distance_m or 0.0, radial_rad=radial_rad)
        side = {"left": 1, "right": -1, None: 0}[leg.turn]
        steps.append(replace(step, side=side, height_m=leg.min_altitude_m - runway.elevation_m))
    return steps


def _without_repeats(steps: list[LocalLeg]) -> list[LocalLeg]:
    """A transition begins on the fix that ended the part before. The limits of both hold."""
    kept: list[LocalLeg] = []
    for step in steps:
        one, other = kept[-1].fix if kept else None, step.fix
        if one and other and math.hypot(one.x_m - other.x_m, one.y_m - other.y_m) < _SAME_POINT_M:
            fix = replace(
                one,
                name=one.name or other.name,
                min_altitude_m=max(one.min_altitude_m, other.min_altitude_m),
                max_altitude_m=min(one.max_altitude_m, other.max_altitude_m),
                max_cas_ms=min(one.max_cas_ms, other.max_cas_ms),
            )
            fly_over = kept[-1].fly_over or step.fly_over
            kept[-1] = replace(kept[-1], fix=fix, fly_over=fly_over, max_cas_ms=fix.max_cas_ms)
        else:
            kept.append(step)
    return kept


def _airborne(steps: list[LocalLeg], runway: Runway) -> list[LocalLeg]:
    """Without the opening points that lie on the runway, or before it."""
    first, length_m, before = 0, 0.0, None
    for index, step in enumerate(steps):
        if step.fix is None or step.terminator in ("RF", "AF"):
            break
        point = (step.fix.x_m, step.fix.y_m)
        length_m, before = length_m + math.dist(point, before or point), point
        if length_m > _ON_AIRFIELD_M:
            break
        ahead, left = ahead_and_left(runway.start, *point)
        if -_ON_AIRFIELD_M / 4 < ahead <= runway.length_m + _SAME_POINT_M and abs(left) <= CENTRELINE_M:
            first = index + 1
    return steps[first:]
