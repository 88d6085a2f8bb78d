"""The first leg: the take-off roll, a straight climb to where a turn is allowed, and on to the first fix."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, product
from typing import Protocol

import numpy as np

from ..data.departure import Departure, NominalClimb, Violation
from ..data.errors import NoRouteError
from ..data.features import Fix
from ..data.scenario.rules import SCATTER_SIGMAS, Rules
from ..data.track import Leg, Pose, Track, Tracks
from ..data.trajectory import COLUMNS, CURVATURE, DISTANCE, HEIGHT, Flights, Trajectory, X, Y
from .field import Field
from .flyability.rules import FIRST_FIX_ASKEW_DEG, FIRST_FIX_MISS_M
from .geometry.dubins import ahead_and_left, arc_to, dubins_paths, turn_towards
from .geometry.turn_room import radius_needed_m, rolling_room_m
from .procedures.coded_leg import ON_FIX_M

_Shape = Callable[[float], tuple[Leg, ...] | None]  # the legs for a radius, if there are any

_OBSTACLES = ("zone", "terrain", "high_ground", "corridor", "map_edge", "obstacle")
_WORDS = ("LSL", "LSR", "RSL", "RSR", "LRL", "RLR")
# A later or a wider turn mends a straight leg that is too short, and may pass an obstacle.
_DELAYS_M = (0.0, 250.0, 500.0, 1000.0, 2000.0)
_WIDENINGS = (1.0, 1.1, 1.25, 1.5, 2.0)
_DESIGN_DELAYS_M = (*_DELAYS_M, 3000.0, 4500.0, 6500.0)
_DESIGN_WIDENINGS = (*_WIDENINGS, 3.0, 4.5, 7.0, 10.0)  # a slight turn must still make an RF leg
_LEG_COST_M = 50.0  # one leg fewer is worth this much more track
_MISS_COST_M = 2000.0  # so a fix is passed beside only to save a loop
_ON_COURSE_RAD = math.radians(0.2)
_SHORT_STRAIGHT_M = 2000.0
_STEP_M = 50.0


class InitialLeg(Protocol):
    def __call__(self, field: Field, departure: Departure, climb: NominalClimb) -> Track:
        """The track from brake release to where the surface planner takes over, which may turn at once."""


def dubins_leg(field: Field, departure: Departure, climb: NominalClimb) -> Track:
    """The shortest way over the first fix that the nominal climb can fly and that clears every obstacle."""
    from .criteria.design import Criteria
    from .flyability.check import Checker
    from .flyability.path import scattered

    _require_lift_off(departure, climb)
    fix = departure.first_fix
    straight = Track(departure.runway.start, (Leg(max(climb.first_turn_m, departure.runway.length_m)),))
    criteria = Criteria(field, departure) if departure.rules.is_procedure else None
    tracks = _shortest_first(straight, fix, climb, departure.rules) if fix else [straight]
    checker, in_the_way = Checker(field, departure), []
    for track in tracks:
        flight = _nominal_flight(track, departure, climb)
        broken = [one for one in checker.violations(flight, track, planned=True) if one.rule in _OBSTACLES]
        if criteria:
            broken += criteria.violations(criteria.design(Tracks.of([track]), is_whole=False))
            for sigmas in (-SCATTER_SIGMAS, SCATTER_SIGMAS):
                aside = scattered(Flights.of([flight]), departure.runway.length_m, sigmas)[0]
                broken += [one for one in checker.violations_in_airspace(aside) if one.rule == "zone"]
        if not broken:
            return track
        in_the_way += broken[:1]
    # Badly sized legs are ours to avoid, so a lasting obstacle is the better reason.
    raise NoRouteError(_reason(departure, min(in_the_way, key=lambda one: one.rule not in _OBSTACLES)))


def _require_lift_off(departure: Departure, climb: NominalClimb) -> None:
    """No track or climb shortens the roll, so there is no need to search before saying so."""
    runway, roll_m = departure.runway, float(climb.distance_m[climb.height_m <= 0].max(initial=0.0))
    if roll_m > runway.length_m + 1:
        raise NoRouteError(
            f"The take-off needs {roll_m:,.0f} m, and runway {runway.name} has {runway.length_m:,.0f} m. "
            "Lower the mass, or choose a longer runway, a cooler day or a wind from ahead."
        )


def _reason(departure: Departure, obstacle: Violation) -> str:
    fix, runway = departure.first_fix, departure.runway.name
    mends = {
        "zone": "Waive the zone up to a first fix, or choose another first fix.",
        "corridor": "Widen the corridor so that it holds the first leg from the runway's end.",
        "map_edge": "Widen the study area.",
    }
    on_ground = "Choose another first fix or a lower mass, or check the terrain data."
    on_legs = 'Choose a first fix further on, or leave it out. rules.criteria = "nominal" drops these rules.'
    mend = mends.get(obstacle.rule, on_ground if obstacle.rule in _OBSTACLES else on_legs)
    if fix is None:
        return f"The climb straight ahead from runway {runway} is not clear. {obstacle.message} {mend}"
    none = f"No first leg from runway {runway} to {fix.name} is clear, not even the shortest."
    return f"{none} {obstacle.message} {mend}"


def _nominal_flight(track: Track, departure: Departure, climb: NominalClimb) -> Trajectory:
    """Only what the obstacles ask of a flight: where it is, and how high."""
    nodes = np.zeros((math.ceil(track.length_m / _STEP_M) + 1, COLUMNS))
    distance = np.linspace(0.0, track.length_m, len(nodes))
    nodes[:, X], nodes[:, Y], heading = track.at(distance)
    cap_m = min(fix.max_altitude_m for fix in departure.fixes) - departure.runway.elevation_m
    nodes[:, DISTANCE], nodes[:, HEIGHT] = distance, np.minimum(climb.height_at(distance), cap_m)
    nodes[:, CURVATURE] = np.gradient(heading, distance)
    return Trajectory(nodes)


def _shortest_first(straight: Track, fix: Fix, climb: NominalClimb, rules: Rules) -> list[Track]:
    costs = dict(_straight_on(straight, fix))
    delays_m, widenings = (
        (_DESIGN_DELAYS_M, _DESIGN_WIDENINGS) if rules.is_procedure else (_DELAYS_M, _WIDENINGS)
    )
    for delay_m, widening in product(delays_m, widenings):
        lead = straight.then([Leg(delay_m)])
        for shape in _shapes(lead.end, fix):
            legs = _held(shape, climb, lead.length_m, widening)
            if legs and _has_room(track := lead.then(legs), climb, rules.min_leg_s):
                costs[track] = track.length_m + _LEG_COST_M * len(track.legs)
    return sorted(costs, key=costs.__getitem__)


def _straight_on(straight: Track, fix: Fix) -> Iterator[tuple[Track, float]]:
    """No turn at all, and its cost, for a fix on or beside the centreline: even one before the turn point."""
    ahead, left = ahead_and_left(straight.start, fix.x_m, fix.y_m)
    heading = straight.start.heading_rad
    askew = 0.0 if fix.heading_rad is None else abs(math.remainder(fix.heading_rad - heading, math.tau))
    if ahead < 0 or abs(left) >= FIRST_FIX_MISS_M:
        return
    if askew < math.radians(FIRST_FIX_ASKEW_DEG):
        track = Track(straight.start, (Leg(max(ahead, straight.length_m)),))
        on_fix = abs(left) <= ON_FIX_M and askew <= _ON_COURSE_RAD
        yield track, track.length_m + (0.0 if on_fix else _MISS_COST_M)
    elif ahead < straight.length_m + FIRST_FIX_MISS_M:
        raise NoRouteError(
            f"{fix.name} is passed {ahead / 1000:.1f} km from brake release, too soon to have turned the "
            f"{math.degrees(askew):.0f} degrees onto its course: no turn is allowed in the first "
            f"{straight.length_m / 1000:.1f} km. Leave out its course, or choose a fix further on."
        )


def _shapes(start: Pose, fix: Fix) -> list[_Shape]:
    if fix.heading_rad is None:
        turns: list[_Shape] = [partial(turn_towards, start, fix.x_m, fix.y_m, left=s) for s in (True, False)]
        return [*turns, partial(_one_arc, start, fix)]
    end = Pose(fix.x_m, fix.y_m, fix.heading_rad)
    words: list[_Shape] = [partial(_word, start, end, word) for word in _WORDS]
    return [*words, *(partial(_one_corner, start, end, widest) for widest in (False, True))]


def _word(start: Pose, end: Pose, word: str, radius_m: float) -> tuple[Leg, ...] | None:
    return dubins_paths(start, end, radius_m).get(word)


def _one_arc(start: Pose, fix: Fix, radius_m: float) -> tuple[Leg, ...] | None:
    """For a fix so close to the tightest turn that no straight leg fits after it."""
    arc = arc_to(start, fix.x_m, fix.y_m)
    natural = turn_towards(start, fix.x_m, fix.y_m, radius_m, left=arc.curvature > 0)
    return (arc,) if natural and arc.curvature and natural[1].length_m < _SHORT_STRAIGHT_M else None


def _one_corner(start: Pose, end: Pose, widest: bool, radius_m: float) -> tuple[Leg, ...] | None:
    """One turn where the centreline meets the fix's own line: a leg fewer than a Dubins word."""
    turn = math.remainder(end.heading_rad - start.heading_rad, math.tau)
    if abs(math.sin(turn)) < 1e-6:
        return None
    ahead, left = ahead_and_left(start, end.x_m, end.y_m)
    before, after = ahead - left / math.tan(turn), left / math.sin(turn)
    tangent = radius_m * math.tan(abs(turn) / 2)
    if tangent > min(before, after):
        return None
    if widest:
        tangent = min(before, after)
    curvature = math.tan(turn / 2) / tangent
    return Leg(before - tangent), Leg(turn / curvature, curvature), Leg(after - tangent)


def _held(shape: _Shape, climb: NominalClimb, from_m: float, widening: float) -> tuple[Leg, ...] | None:
    """A shape at a radius that holds through its turns. Wider turns end later, where the flight is faster."""
    radius_m = widening * float(climb.radius_at(from_m))
    while legs := shape(radius_m):
        needed_m = radius_needed_m(climb, from_m, legs)
        if all(abs(leg.curvature) * needed_m <= 1 + 1e-9 for leg in legs):
            break
        radius_m = needed_m * 1.005
    return legs


def _has_room(track: Track, climb: NominalClimb, min_leg_s: float) -> bool:
    """Whether each straight leg after a turn is long enough. Any turn may follow the last leg."""
    turns = [*(leg.length_m * leg.curvature for leg in track.legs), math.pi]
    ends = accumulate(leg.length_m for leg in track.legs)
    return all(
        leg.length_m >= rolling_room_m(climb, min_leg_s, end_m, turns[index - 1], turns[index + 1])
        for index, (leg, end_m) in enumerate(zip(track.legs, ends, strict=True))
        if index and not leg.curvature
    )
