"""Gradients against the PANS-OPS formulas worked by hand, and the compiled areas against their polygons."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rules_kit import RUNWAY, departure_along, field_of, fix_on, track_of

from quietclimb.data.features import Peak
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.track import Tracks
from quietclimb.data.units import FT, KT, NM
from quietclimb.planners.criteria.areas import protection_areas
from quietclimb.planners.criteria.design import Criteria

STRAIGHT = track_of(45_000)
END_M, LEVEL_M = RUNWAY.length_m, RUNWAY.elevation_m


def procedure_along(track, criteria="rnp1", exit_ft=12_000, rules=None, **others):
    top = {"min_altitude_m": exit_ft * FT, "max_altitude_m": exit_ft * FT}
    departure = departure_along(track, exit=fix_on(track, track.length_m, "EXIT", **top), **others)
    return replace(departure, rules=Rules(criteria=criteria, **rules or {}))


def over(*masts, track=STRAIGHT, departure=None):
    """Masts are rows of the distance beyond the runway's end, that to the left, and the height."""
    peaks = tuple(Peak(f"M{n}", END_M + x, y, LEVEL_M + h) for n, (x, y, h) in enumerate(masts))
    criteria = Criteria(field_of(peaks=peaks), departure or procedure_along(track))
    return criteria.publication(track), criteria.violations(criteria.design(Tracks.of([track])))


def test_the_gradient_and_where_it_ends_follow_the_formulas():
    published, broken = over((6000, 0, 260), (15_000, 1000, 500))
    assert not broken and published.controlling.name == "M0"
    assert published.controlling.gradient_percent == pytest.approx(100 * (255 / 6000 + 0.008))
    assert published.gradient_percent == 5.1
    ends_m = max((h - 5 - 0.025 * d) / (0.051 - 0.033) for d, h in ((6000, 260), (15_000, 500)))
    assert published.gradient_until_m / FT == pytest.approx(
        100 * math.ceil((LEVEL_M + 5 + 0.051 * ends_m) / FT / 100)
    )


@pytest.mark.parametrize(("left_nm", "share"), [(0.9, 1.0), (-1.5, 0.5), (1.9, 0.1), (2.1, None)])
def test_the_clearance_fades_across_the_secondary_area(left_nm, share):
    published, _ = over((20_000, left_nm * NM, 900))
    assert (published.controlling and published.controlling.clearance_m / 160) == pytest.approx(share)


def test_the_area_splays_from_the_runways_end():
    edge_m = 150 + 4000 * math.tan(math.radians(15))
    assert over((4000, edge_m - 5, 200))[0].controlling and not over((4000, edge_m + 5, 200))[0].controlling


def test_an_obstacle_close_in_is_published_and_its_gradient_is_not():
    published, broken = over((500, 0, 40))
    assert (published.gradient_percent, published.controlling, broken) == (3.3, None, [])
    assert [one.close_in for one in published.obstacles] == [True]


def test_the_gradient_starts_at_the_elevation_of_the_runways_end():
    uphill = replace(procedure_along(STRAIGHT), runway=replace(RUNWAY, end_elevation_m=LEVEL_M + 34))
    published, _ = over((6000, 0, 260), departure=uphill)
    assert published.controlling.gradient_percent == pytest.approx(100 * (221 / 6000 + 0.008))
    assert published.turn_altitude_m >= LEVEL_M + 34 + 120


def test_too_steep_a_gradient_is_refused_with_the_obstacle_and_the_figure():
    (broken,) = over((5000, 0, 505))[1]
    assert "M0" in broken.message and "10.8 % (656 ft/NM)" in broken.message
    relaxed = procedure_along(STRAIGHT, rules={"max_climb_gradient_ft_per_nm": 660})
    assert not over((5000, 0, 505), departure=relaxed)[1]


def test_the_gradient_waits_under_a_cap_and_stops_at_the_exits_altitude():
    capped = procedure_along(STRAIGHT, via=(fix_on(STRAIGHT, END_M + 20_000, max_altitude_m=LEVEL_M + 600),))
    assert "altitude limits" in over((19_000, 0, 500), departure=capped)[1][0].message
    assert over((24_000, 0, 608), departure=capped)[0].gradient_percent == 5.0
    assert over((40_000, 0, 1500), departure=procedure_along(STRAIGHT, exit_ft=6000))[1]


def test_a_turn_takes_its_own_clearance_and_an_early_one_a_gradient():
    track = track_of(END_M + 2000, (5000, 90), 20_000)
    at = track.pose_at(END_M + 4000)
    published, _ = over((at.x_m - END_M, at.y_m, 200), track=track)
    assert published.controlling.clearance_m == pytest.approx(90)
    alone = over(track=track)[0]
    assert alone.controlling is None
    assert LEVEL_M + 5 + alone.gradient * 2000 >= alone.turn_altitude_m == alone.gradient_until_m


@pytest.mark.parametrize(
    ("legs", "rule"),
    [
        ((3500, (5000, 40), 20_000), "first_turn_distance"),
        ((9000, (3000, 90), 20_000), "turn_radius"),
        ((9000, (6000, 10), 20_000), "arc_length"),
        ((9000, (6000, 40), 500, (6000, -40), 20_000), "segment_length"),
    ],
)
def test_legs_that_no_designer_would_publish(legs, rule):
    assert [one.rule for one in over(track=track_of(*legs))[1]] == [rule]


def test_a_tight_turn_gets_the_highest_round_speed_that_fits():
    # At 5,800 ft a radius of 2.6 NM allows 288 kt over the ground at 25 degrees: 258 true, 230.6 indicated.
    published, broken = over(track=track_of(END_M + 9000, (2.6 * NM, 90), 20_000))
    assert not broken and [round(one.cas_ms / KT) for one in published.speed_limits] == [230]


@given(st.integers(0, 10_000), st.sampled_from(["rnp1", "rnav1"]))
def test_the_drawn_areas_are_the_ones_that_are_tested(seed, criteria):
    random = np.random.default_rng(seed)
    turns = [
        (random.uniform(9000, 12_000), random.uniform(20, 110) * random.choice([-1, 1])) for _ in range(2)
    ]
    track = track_of(12_000, turns[0], 12_000, turns[1], 12_000)
    departure = procedure_along(track, criteria)
    areas = protection_areas(over(track=track, departure=departure)[0], departure)
    whole = shapely.union_all(list(areas.values())).buffer(1)
    for x_m, y_m in track.points(9000.0) + random.normal(0, 4000, (len(track.points(9000.0)), 2)):
        if (
            whole.boundary.distance(point := shapely.Point(x_m, y_m)) > 60
            and max(abs(x_m), abs(y_m)) < 50_000
        ):
            found = over((x_m - END_M, y_m, 8000), track=track, departure=departure)[0].controlling
            assert (found is not None) == whole.contains(point)
