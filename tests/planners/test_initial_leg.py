import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from rules_kit import CLIMB, RUNWAY, airport, field_of, flight_along, miss_m, nominal_speed

from quietclimb.data.departure import Departure
from quietclimb.data.errors import NoRouteError
from quietclimb.data.features import Fix, Peak, Zone
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.track import Leg
from quietclimb.data.units import FT
from quietclimb.planners.flyability.check import Checker
from quietclimb.planners.initial import dubins_leg


def to(fix, runway=RUNWAY, **others):
    return Departure(
        runway, Fix("EXIT", 40_000, 0), Rules(criteria="nominal", speed_limit_kt=400), fix, **others
    )


def test_with_no_fix_it_ends_where_a_turn_is_allowed():
    assert dubins_leg(field_of(), to(None), CLIMB).legs == (Leg(3500),)
    assert dubins_leg(field_of(), to(None), replace(CLIMB, first_turn_m=2000.0)).legs == (Leg(3000),)


@pytest.mark.parametrize(
    ("x_m", "y_m", "heading"),
    [(3200, 0, None), (3200, 60, 0.03), (3600, -40, None), (3900, 30, 0.0), (9000, 2, 0.0)],
)
def test_a_fix_on_or_a_hair_off_the_centreline_needs_no_turn(x_m, y_m, heading):
    track = dubins_leg(field_of(), to(Fix("F", x_m, y_m, heading_rad=heading)), CLIMB)
    assert track.legs == (Leg(max(x_m, 3500)),)


@given(st.floats(-15_000, 20_000), st.floats(-15_000, 15_000), st.none() | st.floats(-math.pi, math.pi))
def test_any_fix_is_reached_within_the_rules(x_m, y_m, heading):
    assume(heading is None or abs(y_m) > 150 or not -150 < x_m < 3650)
    fix = Fix("F", x_m, y_m, heading_rad=heading)
    track = dubins_leg(field_of(), to(fix), CLIMB)
    assert len(track.legs) <= 4
    if len(track.legs) > 1:
        assert (track.end.x_m, track.end.y_m) == pytest.approx((x_m, y_m), abs=0.1)
    onward = track.then([Leg(1000, 1e-4)])
    departure = replace(to(fix), exit=Fix("EXIT", onward.end.x_m, onward.end.y_m))
    flight = flight_along(onward, speed=nominal_speed)
    assert Checker(field_of(), departure).violations(flight, onward) == ()


def test_a_course_that_is_asked_before_any_turn_is_allowed_is_refused():
    with pytest.raises(NoRouteError, match="too soon to have turned the 29 degrees"):
        dubins_leg(field_of(), to(Fix("F", 3300, 0, heading_rad=0.5)), CLIMB)


def test_another_word_goes_round_a_zone():
    behind = to(Fix("F", -8000, 200, heading_rad=math.pi))
    assert dubins_leg(field_of(), behind, CLIMB).legs[1].curvature > 0
    north = field_of(zones=(Zone("N", shapely.box(-4000, 1000, 20_000, 20_000)),))
    assert dubins_leg(north, behind, CLIMB).legs[1].curvature < 0


def test_a_hill_ahead_is_named():
    with pytest.raises(NoRouteError, match=r"straight ahead from runway 09 is .* too low to clear Tor"):
        dubins_leg(field_of(peaks=(Peak("Tor", 3600, 0, 400),)), to(None), CLIMB)


def test_hong_kong():
    frame, runway = airport((22.310917, 113.897964), (22.321122, 113.929636), 3627)
    disney = shapely.Point(frame.point(22.315433, 114.045556)).buffer(2500)
    field = field_of(frame, zones=(Zone("VHR12", disney, ceiling_m=4000 * FT),))
    rover = Fix("ROVER", *frame.point(22.343217, 114.027533))
    track = dubins_leg(field, to(rover, runway), CLIMB)
    assert [np.sign(leg.curvature) for leg in track.legs] == [0, -1, 0]
    assert miss_m(track, rover.x_m, rover.y_m) < 2
    assert track.length_m == pytest.approx(math.hypot(rover.x_m, rover.y_m), rel=0.005)

    robbe = to(Fix("ROBBE", *frame.point(22.299917, 114.086328), heading_rad=-0.6), runway)
    assert dubins_leg(field, replace(robbe, waived_zones=("VHR12",)), CLIMB).length_m < 20_500
    with pytest.raises(
        NoRouteError, match=r"to DISNEY is clear, not even the shortest. It is .* inside VHR12.*Waive"
    ):
        flat = replace(
            to(Fix("DISNEY", *disney.centroid.coords[0]), runway),
            rules=Rules(criteria="nominal", obstacles="flat"),
        )
        dubins_leg(field, flat, CLIMB)


def test_a_runway_that_is_too_short_is_refused_before_any_search():
    with pytest.raises(NoRouteError, match=r"take-off needs .* m, and runway 09 has 1,000 m"):
        dubins_leg(field_of(), to(None, replace(RUNWAY, length_m=1000.0)), CLIMB)
