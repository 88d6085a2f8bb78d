"""The rule, and the limits that a procedure publishes to keep it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from brute_force import Dense, arrival, conflict
from hypothesis import given
from hypothesis import strategies as st
from rules_kit import CLIMB, FRAME, RUNWAY, field_of, fix_on, track_of

from quietclimb.data.bands import Band, ClimbSpread, OtherTraffic
from quietclimb.data.departure import Departure
from quietclimb.data.features import Peak, Runway
from quietclimb.data.scenario.arrivals import SeparationSettings
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.track import Pose, Tracks
from quietclimb.data.units import FT, NM
from quietclimb.planners.criteria.design import Criteria
from quietclimb.planners.obstacles.map import Obstacles
from quietclimb.planners.procedures.coding import code_legs
from quietclimb.planners.separation.arrivals import final_band

STRAIGHT = track_of(70_000.0)


def departure(track, bands, criteria="rnp1", **minima):
    traffic = OtherTraffic(tuple(bands), SeparationSettings(**minima), ClimbSpread(1500.0, 0.2, 0.07))
    exit_fix = fix_on(track, track.length_m, "EXIT", min_altitude_m=9000 * FT)
    return Departure(RUNWAY, exit_fix, Rules(criteria=criteria), traffic=traffic)


def published(track, bands, **options):
    return Criteria(field_of(), departure(track, bands, **options)).publication(track)


def stream(x_m, low_ft, high_ft, heading_rad=math.pi / 2):
    """Level traffic through a point of the centreline."""
    along = np.linspace(-30_000.0, 30_000.0, 61)
    x, y = x_m + along * math.cos(heading_rad), along * math.sin(heading_rad)
    columns = np.broadcast_arrays(x, y, 1e5 - along, low_ft * FT, high_ft * FT, 0.0)
    return Band("the stream", "arrival", np.column_stack(columns))


def is_clear(track, bands, **options):
    return not any(one.is_conflict for one in published(track, bands, **options).crossings)


def test_a_final_is_318_ft_higher_for_each_mile():
    points = final_band(Runway("27", Pose(3000.0, 0.0, math.pi), 3000.0, 0.0), 12 * NM, 3.0).points
    assert points[0, :2] == pytest.approx([3000 + 12 * NM, 0], abs=1e-6)
    assert points[[0, -1], 3] / FT == pytest.approx([50 + 12 * 318.4, 50], abs=1)


@pytest.mark.parametrize("criteria", ["rnp1", "rnav1"])
def test_a_route_is_held_under_traffic_until_it_is_three_miles_past(criteria):
    bands = [stream(20_000.0, 6200, 8000)]
    procedure = published(STRAIGHT, bands, criteria=criteria)
    ((limit,), (crossing,)) = procedure.altitude_limits, procedure.crossings
    assert (limit.max_altitude_m, limit.other) == (pytest.approx(5000 * FT), "the stream")
    assert 0 <= limit.at_m - (20_000 + 3 * NM) < NM
    assert (crossing.passes, crossing.vertical_gap_ft, crossing.is_conflict) == ("under", 1200, False)
    legs = code_legs(STRAIGHT, FRAME, departure(STRAIGHT, bands, criteria), None, procedure)
    assert [leg.max_altitude_ft for leg in legs if leg.max_altitude_ft] == [5000]
    assert legs[0].distance_nm == pytest.approx(limit.at_m / NM, abs=0.01)


def test_a_route_passes_over_where_its_weakest_climber_can_and_needs_no_limit_far_above():
    (limit,) = published(STRAIGHT, [stream(35_000.0, 2000, 3800)]).altitude_limits
    assert limit.min_altitude_m == pytest.approx(5000 * FT)
    assert limit.at_m <= 35_000 - 3 * NM
    procedure = published(STRAIGHT, [stream(55_000.0, 2000, 3000)])
    assert (procedure.altitude_limits, procedure.crossings[0].passes) == ((), "over")


def test_the_minima_are_settings():
    wall = [stream(15_000.0, 2000, 20_000)]
    assert not is_clear(STRAIGHT, wall)
    beside = [
        replace(
            band := stream(0.0, 2000, 20_000, 0.0), points=np.add(band.points, (40_000, 4 * NM, 0, 0, 0, 0))
        )
    ]
    assert is_clear(STRAIGHT, beside)
    assert not is_clear(STRAIGHT, beside, lateral_nm=5)
    (limit,) = published(STRAIGHT, [stream(20_000.0, 6200, 8000)], vertical_ft=2000).altitude_limits
    assert limit.max_altitude_m == pytest.approx(4000 * FT)


def test_obstacles_are_cleared_from_the_cap():
    field, tracks = field_of(peaks=(Peak("Hill", 44_000.0, 0.0, 3700 * FT),)), Tracks.of([STRAIGHT])
    free, held = (
        Criteria(field, departure(STRAIGHT, bands)) for bands in ([], [stream(40_000.0, 5000, 20_000)])
    )
    assert free.violations(free.design(tracks)) == []
    assert [one.rule for one in held.violations(held.design(tracks))] == ["obstacle"]


def test_a_departure_may_leave_a_final_behind_but_not_fly_at_one():
    def final(x_m, y_m, heading_rad):
        return [final_band(Runway("L", Pose(x_m, y_m, heading_rad), 3000.0, 100.0), 12 * NM, 3.0)]

    assert is_clear(STRAIGHT, final(0.0, 0.0, 0.0))
    assert is_clear(STRAIGHT, final(1000.0, 1500.0, 0.0))
    assert is_clear(STRAIGHT, final(1500.0, -1000.0, math.pi / 2))
    assert not is_clear(STRAIGHT, final(3000.0, 0.0, math.pi))


def test_departures_share_a_first_part_then_diverge_and_stay_apart():
    other = [published(STRAIGHT, []).band]
    assert is_clear(track_of(20_000.0, (5000.0, 20), 45_000.0), other)
    assert not is_clear(track_of(20_000.0, (5000.0, 6), 45_000.0), other)
    assert not is_clear(track_of(6000.0, (5000.0, 40), 12_000.0, (5000.0, -80), 40_000.0), other)


@given(
    turn=st.floats(-100, 100).filter(lambda degrees: abs(degrees) > 18),  # a mile of arc
    streams=st.lists(st.tuples(st.floats(8e3, 4e4), st.floats(1500, 9000), st.floats(0, 3.1)), max_size=3),
    criteria=st.sampled_from(["rnp1", "rnav1"]),
)
def test_brute_force_finds_no_conflict_where_the_check_finds_none(turn, streams, criteria):
    track = track_of(12_000.0, (6000.0, turn), 50_000.0)
    bands = [stream(x_m, low_ft, low_ft + 500, heading) for x_m, low_ft, heading in streams]
    procedure = published(track, bands, criteria=criteria)
    along = np.arange(0.0, procedure.designed.length_m, 100.0)
    low, high = (np.interp(along, procedure.band.points[:, 2], procedure.band.points[:, n]) for n in (3, 4))
    ours = Dense("ours", np.column_stack(procedure.designed.at(along)[:2]), along, low, high, runway="09")
    if any(conflict(ours, arrival(band)) for band in bands):
        assert any(one.is_conflict for one in procedure.crossings)
    assert len(procedure.altitude_limits) <= 4
    for limit in procedure.altitude_limits:
        assert round(min(abs(limit.min_altitude_m), limit.max_altitude_m) / FT) % 500 == 0
    legs = code_legs(track, FRAME, departure(track, bands, criteria), None, procedure)
    assert min(leg.distance_nm for leg in legs) >= 0.99


def test_planners_go_round_traffic_but_are_not_blamed_for_touching_it():
    wall, start = [stream(30_000.0, 2000, 20_000)], track_of(6000.0)
    obstacles, path = (
        Obstacles.of(field_of(), departure(STRAIGHT, wall), CLIMB, start),
        np.array([(6e3, 0), (4e4, 0)]),
    )
    assert obstacles.on_path(path, 6000.0) == "the stream"
    assert obstacles.on_path(path, 6000.0, margins=False) is None
