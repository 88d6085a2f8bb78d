import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rules_kit import (
    CLIMB,
    FRAME,
    RUNWAY,
    airport,
    departure_along,
    field_of,
    flight_along,
    miss_m,
    nominal_speed,
    track_of,
)

from quietclimb.data.errors import InputError
from quietclimb.data.procedure import Procedure, ProcedureLeg
from quietclimb.data.readers.airports import find_runway
from quietclimb.data.readers.procedures.legs import along_radial
from quietclimb.data.readers.procedures.read import read_procedure
from quietclimb.data.scenario.route_sources import ProcedureFile
from quietclimb.data.scenario.rules import Rules
from quietclimb.data.units import KT, NM
from quietclimb.planners.flyability.check import Checker
from quietclimb.planners.procedures.published import draw_procedure


def to(x_m, y_m, terminator="TF", name="FIX", **others):
    return ProcedureLeg(terminator, name, *FRAME.position(x_m, y_m), **others)


def draw(*legs, traced=False, frame=FRAME, runway=RUNWAY):
    drawn = draw_procedure(Procedure("SID", legs, traced), frame, runway, CLIMB, Rules(criteria="nominal"))
    last = next(leg for leg in reversed(legs) if leg.lat is not None)
    assert drawn.track.start == runway.start
    assert (drawn.track.end.x_m, drawn.track.end.y_m) == pytest.approx(
        frame.point(last.lat, last.lon), abs=0.05
    )
    return drawn


def turns_deg(track):
    return [round(math.degrees(leg.length_m * leg.curvature)) for leg in track.legs if leg.curvature]


def broken(track):
    checker = Checker(field_of(), departure_along(track, {"speed_limit_kt": 400}))
    return [
        found.rule for found in checker.violations(flight_along(track, speed=nominal_speed), track, False)
    ]


def test_bekol_is_50_5_nm():
    frame, runway = airport((22.310917, 113.897964), (22.321122, 113.929636), 3627)
    fixes = {
        "ROVER": (22.343217, 114.027533),
        "TD": (22.247894, 114.293139),
        "ATENA": (22.411069, 114.386633),
        "BEKOL": (22.543333, 114.133333),
    }
    drawn = draw(*(ProcedureLeg("TF", name, *at) for name, at in fixes.items()), frame=frame, runway=runway)
    corners = shapely.LineString([(0, 0), *(frame.point(*at) for at in fixes.values())])
    assert corners.length / NM == pytest.approx(50.5, abs=0.2)
    assert 48 < drawn.track.length_m / NM < 50.5
    assert ([fix.name for fix in drawn.fixes], drawn.notes) == (list(fixes), ())


def test_a_fly_by_turn_cuts_the_corner_and_a_speed_limit_tightens_it():
    track = draw(to(25_000, 0), to(25_000, 20_000)).track
    radius_m = 1 / track.legs[1].curvature
    assert (turns_deg(track), broken(track)) == ([90], [])
    assert miss_m(track, 25_000, 0) == pytest.approx(radius_m * (math.sqrt(2) - 1), abs=1)
    slow = draw(to(25_000, 0), to(25_000, 20_000, max_cas_ms=200 * KT)).track
    assert 1 / slow.legs[1].curvature == pytest.approx(radius_m * (200 / 250) ** 2, rel=0.1)


def test_a_speed_limit_holds_to_the_end_of_its_turn():
    drawn = draw(to(25_000, 0, max_cas_ms=110.0), to(25_000, 20_000))
    held = drawn.fixes[1]
    assert (held.x_m, held.y_m) == pytest.approx((25_000, 1 / drawn.track.legs[1].curvature), abs=0.01)
    assert held.max_cas_ms == 110


def test_a_fly_over_turn_rejoins_a_tf_leg_but_not_a_df_leg():
    over = to(9000, 0, fly_over=True)
    joined, direct = (draw(over, to(9000, 40_000, terminator)).track for terminator in ("TF", "DF"))
    for track in (joined, direct):
        assert miss_m(track, 9000, 0) < 2 and broken(track) == []
    assert turns_deg(joined) == [120, -30] and miss_m(joined, 9000, 30_000) < 2
    assert len(turns_deg(direct)) == 1


def test_turns_shrink_to_fit_a_short_leg_and_are_flagged():
    drawn = draw(to(25_000, 0), to(25_000, 4000), to(45_000, 4000))
    assert (turns_deg(drawn.track), broken(drawn.track)) == ([90, -90], ["bank"])
    assert len(drawn.notes) == 2 and "to fit its legs" in drawn.notes[0]


def test_the_first_turn_waits_for_its_height():
    drawn = draw(to(0, 0, "IF"), to(3000, 0), to(3600, 30), to(20_000, 20_000))
    assert drawn.track.legs[0].length_m == pytest.approx(3500)
    assert broken(drawn.track) == [] and "swings wide" in drawn.notes[0]


@pytest.mark.parametrize("askew_m", [0, 60, 1500])
def test_an_rf_leg_keeps_its_circle(askew_m):
    lat, lon = FRAME.position(12_000, askew_m - 5000)
    arc = to(12_000, askew_m - 10_000, "RF", centre_lat=lat, centre_lon=lon, turn="right")
    drawn = draw(to(12_000, askew_m), arc, to(-9000, askew_m - 10_000))
    assert miss_m(drawn.track, 17_000, askew_m - 5000) < 50
    assert sum(turns_deg(drawn.track)) == pytest.approx(-180, abs=2)
    assert bool(drawn.notes) == (askew_m > 1000)


def test_a_climb_to_an_altitude_then_a_turn_the_long_way_round():
    climb = ProcedureLeg("VA", course_deg=91, min_altitude_m=RUNWAY.elevation_m + 400)
    track = draw(climb, to(0, -20_000, "DF", turn="left")).track
    assert track.legs[0].length_m == pytest.approx(7000)
    assert turns_deg(track)[0] > 180 and broken(track) == []


def test_a_heading_to_intercept_a_course():
    track = draw(ProcedureLeg("VI", course_deg=45), to(15_000, 40_000, "CF", course_deg=0)).track
    assert (turns_deg(track), broken(track)) == ([45, 45], [])


def station(x_m, y_m):
    return dict(zip(("centre_lat", "centre_lon"), FRAME.position(x_m, y_m), strict=True))


@pytest.mark.parametrize("first", [(), (ProcedureLeg("VI", course_deg=90),)])
def test_an_fa_leg_follows_its_radial_and_not_to_its_fix(first):
    radial = to(12_000, -25_000, "FA", course_deg=0, turn="left", min_altitude_m=RUNWAY.elevation_m + 2400)
    track = draw(*first, radial, to(12_000, -25_000, "DF", turn="left")).track
    x_m, y_m, heading = track.at(31_900)  # 100 m short of the altitude
    assert FRAME.position(x_m, y_m)[1] == pytest.approx(radial.lon, abs=3e-4) and y_m > 15_000
    assert track.at(32_100)[2] > heading + 0.01 and broken(track) == []


@pytest.mark.parametrize("code", ["CD", "VD"])
@pytest.mark.parametrize(("dme_m", "turn_m"), [((1000, 3000), 5000), ((20_000, 3000), 16_000)])
def test_a_turn_starts_at_its_dme_distance(code, dme_m, turn_m):
    leg = ProcedureLeg(code, "D", course_deg=90, distance_m=5000, max_altitude_m=900, **station(*dme_m))
    drawn = draw(leg, to(9000, 40_000, "DF"))
    assert drawn.track.legs[0].length_m == pytest.approx(turn_m, abs=1)
    assert (drawn.fixes[0].x_m, drawn.fixes[0].max_altitude_m) == pytest.approx((turn_m, 900), abs=1)


def test_a_turn_starts_where_an_fd_leg_ends_but_anticipates_an_fc_legs_end():
    radial = to(0, 0, "FD", course_deg=90, distance_m=12_000)
    starts_m = [
        draw(along_radial(radial, code), to(12_000, 40_000, "DF")).track.legs[0].length_m
        for code in ("FD", "FC")
    ]
    assert starts_m[0] == pytest.approx(12_000, abs=1) and 8000 < starts_m[1] < 11_000


def test_a_dme_distance_that_is_already_passed_is_noted():
    leg = ProcedureLeg("CD", "ABC D1", course_deg=90, distance_m=1852, **station(0, 0))
    assert "does not meet ABC D1" in draw(leg, to(9000, 40_000, "DF")).notes[0]


@pytest.mark.parametrize("code", ["CR", "VR"])
def test_a_turn_starts_at_a_radial_unless_it_is_onto_that_radial(code):
    leg = ProcedureLeg(code, course_deg=90, radial_deg=135, **station(0, 12_000))
    assert draw(leg, to(9000, -40_000, "DF")).track.legs[0].length_m == pytest.approx(12_000, abs=1)
    track = draw(leg, to(32_000, -20_000, "CF", course_deg=135.3)).track
    assert turns_deg(track)[0] == -45 and miss_m(track, 22_000, -10_000) < 50 and broken(track) == []


@pytest.mark.parametrize("entry", [to(15_000, 0), ProcedureLeg("VI", course_deg=90)])
@pytest.mark.parametrize(("onward_m", "last_deg"), [(50_000, -90), (-20_000, 90)])
def test_a_dme_arc_is_joined_and_left_by_turns_that_anticipate_it(entry, onward_m, last_deg):
    drawn = draw(entry, to(0, 15_000, "AF", turn="left", **station(0, 0)), to(0, onward_m))
    x_m, y_m = drawn.track.points().T
    on_arc = (x_m > 7500) & (y_m > 6000)
    assert np.hypot(x_m, y_m)[on_arc] == pytest.approx(15_000, abs=1)
    assert np.hypot(x_m, y_m)[x_m > 6000].max() < 15_001
    assert sum(turns_deg(drawn.track)) == pytest.approx(180 + last_deg, abs=2)
    assert (len(turns_deg(drawn.track)), drawn.notes, broken(drawn.track)) == (3, (), [])


def test_what_cannot_be_drawn_is_named():
    with pytest.raises(InputError, match=r"Leg 2 of SID \(to FIX\) is a HM leg"):
        draw(to(9000, 0), to(20_000, 0, "HM"))
    with pytest.raises(InputError, match="CF leg with no course_deg"):
        draw(to(9000, 0, "CF"))
    with pytest.raises(InputError, match="no fix beyond the end of runway 09"):
        draw(to(0, 0), to(2000, 0))


@given(
    st.lists(
        st.tuples(
            st.integers(-200, 300),
            st.integers(-200, 200),
            st.sampled_from(["TF", "TF", "DF", "CF", "RF", "AF", "CA", "FA", "VI", "CD", "VR"]),
            st.booleans(),
            st.sampled_from([None, "left", "right"]),
            st.integers(0, 359),
        ),
        max_size=5,
    ),
    st.integers(35, 300),
    st.integers(-40, 40),
)
def test_any_coding_ends_on_its_last_fix(rows, x, y):
    legs = []
    for east, north, terminator, fly_over, turn, course in rows:
        lat, lon = FRAME.position(100 * east + 3000, 100 * north + 3000)
        arc = {"centre_lat": lat, "centre_lon": lon, "distance_m": 9000, "radial_deg": 2 * course}
        arc["turn"] = turn or "left" if terminator in ("RF", "AF") else turn
        legs.append(
            to(
                100 * east,
                100 * north,
                terminator,
                fly_over=fly_over,
                course_deg=course,
                min_altitude_m=700,
                **arc,
            )
        )
    track = draw(*legs, to(100 * x + 7, 100 * y)).track
    assert track.legs[0].curvature == 0 and track.legs[0].length_m >= 3500 - 1e-6
    assert all(leg.length_m > 0 for leg in track.legs)


@pytest.mark.parametrize(("step_m", "jitter_m"), [(30, 0), (100, 4), (500, 0)])
def test_a_drawn_line_is_followed_with_few_legs(step_m, jitter_m):
    truth = track_of(6000, (3500, 200), 9000, (6000, -90), (7000, 40), 12_000)
    points = np.vstack([[(-400, 180), (-300, 20)], truth.points(step_m)])
    points += np.random.default_rng(0).normal(0, jitter_m, points.shape)
    drawn = draw(*(to(x_m, y_m, name="") for x_m, y_m in points), traced=True)
    lines = (shapely.LineString(track.points()) for track in (truth, drawn.track))
    assert shapely.hausdorff_distance(*lines) < 30
    assert len(drawn.track.legs) <= 15
    assert (broken(drawn.track), drawn.notes, len(drawn.fixes)) == ([], (), 1)


@pytest.mark.parametrize("sid", ["HARYS3", "WLKKR4"])
def test_faa_procedures(shared, sid):
    record = find_runway("KVNY", "16R")
    frame, runway = airport((record.lat, record.lon), (record.end_lat, record.end_lon))
    file = ProcedureFile(path=next((shared / "procedures").glob("FAA*")), sid=sid, transition="none")
    legs = read_procedure(file, "KVNY", "16R")[0].legs
    drawn = draw(*legs, frame=frame, runway=runway)
    assert [fix.name for fix in drawn.fixes if fix.name] == [leg.fix for leg in legs if leg.fix]
    assert miss_m(drawn.track, drawn.fixes[0].x_m, drawn.fixes[0].y_m) < 20  # PPRRY is a fly-over fix
    assert max(map(abs, turns_deg(drawn.track))) < 200


def test_a_turn_is_widened_to_meet_the_last_if_there_is_no_time_to_fly_level_between():
    radius_m = 1 / draw(to(25_000, 0), to(25_000, 20_000)).track.legs[1].curvature
    north_m = 2 * radius_m + 500
    track = draw(to(25_000, 0), to(25_000, north_m), to(45_000, north_m)).track
    assert (turns_deg(track), len(track.legs), broken(track)) == ([90, -90], 4, [])
