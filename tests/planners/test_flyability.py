import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from rules_kit import CLIMB, FRAME, GRID, RUNWAY, departure_along, field_of, fix_on, flight_along, track_of

from quietclimb.data.departure import Ceiling
from quietclimb.data.features import Peak, Terrain, Zone
from quietclimb.data.grid import Grid
from quietclimb.data.track import Tracks
from quietclimb.data.trajectory import Flights
from quietclimb.data.units import FT, KT
from quietclimb.planners.flyability.check import Checker
from quietclimb.planners.flyability.rules import figure
from quietclimb.planners.obstacles.terrain import Ground

STRAIGHT = track_of(40_000)
CURVED = track_of(8000, (4000, 90), 5000, (4000, -60), 10_000)


def check(track=STRAIGHT, flight=None, field=None, **departure):
    """The violations of a planned flight. The total must agree with them."""
    checker = Checker(field or field_of(), departure_along(track, **departure))
    flight = flight or flight_along(track)
    found = checker.violations(flight, track)
    assert (checker.total(Flights.of([flight]), Tracks.of([track]))[0] > 0) == bool(found)
    return found


def only(found, rule):
    assert [violation.rule for violation in found] == [rule]
    return found[0]


def heights(*knots):
    return lambda distance: np.interp(distance, *zip((2000, 0), *knots, strict=True))


def terrain_of(top_m, grid=GRID):
    return field_of(terrain=Terrain(grid, top_m, top_m))


def test_a_sound_flight_breaks_nothing():
    assert check(CURVED) == ()


def test_a_violation_says_where_and_by_how_much():
    found = only(check(via=(fix_on(STRAIGHT, 12_000, "TD", max_altitude_m=2500 * FT),)), "fix_altitude")
    assert found.message == "It crosses TD 453 ft above its maximum of 2,500 ft, 12.0 km from brake release."
    assert (found.excess, found.unit) == (pytest.approx(900 / FT - 2500), "ft")
    assert FRAME.point(found.lat, found.lon) == pytest.approx((12_000, 0), abs=0.01)


def test_lift_off_beyond_the_runway():
    flight = flight_along(STRAIGHT, heights((3250, 0), (40_000, 3000)))
    assert {v.rule: v.excess for v in check(flight=flight)}["lift_off"] == pytest.approx(250)


@pytest.mark.parametrize(("start_m", "limit_deg"), [(4000, 15), (7000, 20), (15_000, 25)])
def test_bank_by_height(start_m, limit_deg):
    def banked(degrees):
        return track_of(start_m, (100**2 / 9.80665 / math.tan(math.radians(degrees)), 20), 9000)

    assert check(banked(limit_deg)) == ()
    assert only(check(banked(limit_deg + 1)), "bank").excess == pytest.approx(1)


def test_the_first_turn():
    assert check(track_of(3500, (5000, 30), 9000)) == ()
    assert only(check(track_of(3100, (5000, 30), 9000)), "first_turn_height").excess == pytest.approx(32)
    early = check(track_of(2600, (5000, 30), 9000), rules={"min_turn_height_m": 0})
    assert only(early, "turn_before_runway_end").excess == pytest.approx(400)


@pytest.mark.parametrize(
    ("straight_m", "degrees", "short_m"),
    [(1000, 40, 0), (0, 40, 0), (700, 40, 300), (700, 1, 0), (400, 1, 200)],
)
def test_straight_legs_between_turns(straight_m, degrees, short_m):
    found = check(track_of(8000, (4000, 40), straight_m, (4000, -degrees), 50))
    assert [(v.rule, round(v.excess)) for v in found] == [("leg_length", short_m)] * bool(short_m)


def test_legs_are_counted_as_they_will_be_coded():
    track = track_of(4000, 4000, (4000, 0), 1000, (4000, 40), 5000, (4000, -40))
    assert check(track, rules={"max_legs": 4}) == ()
    assert only(check(track, rules={"max_legs": 4}, via=(fix_on(track, 6000),)), "leg_count").excess == 1


def test_the_climb_gradient_is_a_mean_from_the_runways_end():
    assert check(flight=flight_along(STRAIGHT, heights((8000, 600), (20_000, 600), (40_000, 2000)))) == ()
    level = flight_along(STRAIGHT, heights((8000, 600), (23_000, 600), (40_000, 2000)))
    assert only(check(flight=level), "climb_gradient").excess == pytest.approx((660 - 600) / FT)


def test_no_gradient_is_demanded_of_a_flight_that_holds_a_cap():
    held = flight_along(STRAIGHT, heights((8000, 600), (30_000, 600), (40_000, 1000)))
    only(check(flight=held), "climb_gradient")
    assert check(flight=held, via=(fix_on(STRAIGHT, 30_000, max_altitude_m=700),)) == ()
    assert check(flight=held, ceiling=Ceiling(30_000, 700)) == ()
    level = flight_along(STRAIGHT, heights((8000, 600)))
    assert check(flight=level) == ()
    too_low = check(flight=level, exit=fix_on(STRAIGHT, 40_000, min_altitude_m=2000))
    assert {violation.rule for violation in too_low} == {"climb_gradient", "fix_altitude"}


def test_descent_and_deceleration_with_room_for_surveillance_noise():
    dip = heights((12_000, 1000), (13_000, 970), (40_000, 3000))
    flight = flight_along(STRAIGHT, dip, lambda d: np.interp(d, [20_000, 30_000], [100, 95]))
    found = {violation.rule: violation.excess for violation in check(flight=flight)}
    assert found == pytest.approx({"descent": 30 / FT, "deceleration": 5 / KT})
    assert Checker(field_of(), departure_along(STRAIGHT)).violations(flight, None, planned=False) == ()


def test_a_climb_at_constant_mach_is_no_deceleration():
    height = heights((20_000, 8000), (40_000, 11_000))

    def cas_ms(distance_m):
        pressure = (1 - 2.25577e-5 * np.maximum(height(distance_m), 8000)) ** 5.25588
        cas = 340.29 * np.sqrt(5 * ((pressure * ((1 + 0.2 * 0.84**2) ** 3.5 - 1) + 1) ** (1 / 3.5) - 1))
        return np.where(distance_m < 15_000, 120.0, cas)

    assert check(flight=flight_along(STRAIGHT, height, cas_ms)) == ()


def test_speed_limits_and_the_ceiling():
    assert check(flight=flight_along(STRAIGHT, speed=250 * KT)) == ()
    assert only(check(flight=flight_along(STRAIGHT, speed=260 * KT)), "speed_limit").excess == pytest.approx(
        10
    )
    slow = fix_on(STRAIGHT, 9000, max_cas_ms=90.0)
    assert only(check(via=(slow,)), "fix_speed").excess == pytest.approx(10 / KT)
    assert only(check(ceiling=Ceiling(12_000, 800)), "ceiling").excess == pytest.approx(100 / FT)


def test_fixes_are_passed_in_order_and_on_their_course():
    one, other = fix_on(CURVED, 10_100, "ONE", heading_rad=2100 / 4000), fix_on(CURVED, 17_000, "OTHER")
    assert check(CURVED, flight_along(CURVED, step_m=1000), via=(one, other)) == ()
    assert "It misses ONE" in check(CURVED, via=(other, one))[0].message
    arrival = fix_on(CURVED, CURVED.length_m, heading_rad=math.radians(40 - 360))
    assert only(check(CURVED, exit=arrival), "fix_course").excess == pytest.approx(10)


def test_a_published_flight_takes_only_the_limits_of_fixes_that_it_comes_near():
    near, far = (replace(fix_on(STRAIGHT, 12_000, str(y), max_altitude_m=500), y_m=y) for y in (2000, 9000))
    checker = Checker(field_of(), departure_along(STRAIGHT, via=(far, near)))
    assert "2000" in only(checker.violations(flight_along(STRAIGHT), STRAIGHT, False), "fix_altitude").message


def test_zones_by_floor_and_ceiling_or_flat():
    box = shapely.box(11_000, -200, 13_000, 900)  # crossed from 820 m to 980 m
    limits = {"under": (0, 820), "over": (980, 3000), "low": (0, 830), "tall": (0, 3000)}
    field = field_of(zones=tuple(Zone(name, box, *limit) for name, limit in limits.items()))
    low, tall = check(field=field)
    assert "inside low" in low.message and 0 < low.excess <= 10
    assert "inside tall" in tall.message and tall.excess == pytest.approx(200)
    assert len(check(field=field, rules={"obstacles": "flat"})) == 4


def test_a_waiver_ends_at_the_first_fix():
    field = field_of(zones=(Zone("R12", shapely.Point(10_000, 0).buffer(1000)),))
    assert check(field=field, first_fix=fix_on(STRAIGHT, 11_100), waived_zones=("R12",)) == ()
    found = check(field=field, first_fix=fix_on(STRAIGHT, 10_600), waived_zones=("R12",))
    assert only(found, "zone").distance_m > 10_600


def test_zones_agree_with_shapely_between_sparse_nodes():
    rng, line = np.random.default_rng(3), shapely.LineString(CURVED.points(5.0))
    zones = []
    for number in range(400):
        centre = CURVED.points()[rng.integers(300)] + rng.normal(0, 400, 2)
        sliver = shapely.LineString(centre + rng.normal(0, 300, (3, 2))).buffer(0.2)
        ring = shapely.Point(centre).buffer(500).difference(shapely.Point(centre).buffer(450))
        zones.append(Zone(f"Z{number}", (sliver, ring, shapely.Point(centre).buffer(150))[number % 3]))
    found = check(CURVED, flight_along(CURVED, step_m=2500), field_of(zones=tuple(zones)))
    named = {violation.message.split()[5] for violation in found}
    beside = [line.offset_curve(side) for side in (-1.1, 1.1)]
    surely = {zone.name for zone in zones if shapely.intersects(beside, zone.shape).all()}
    assert len(surely) > 100
    assert surely <= named <= {zone.name for zone in zones if line.distance(zone.shape) < 1.1}


def test_the_corridor_and_the_maps_edge():
    assert check(CURVED, corridor=shapely.LineString(CURVED.points()).buffer(20)) == ()
    assert only(check(corridor=shapely.box(0, -500, 39_000, 500)), "corridor").excess == pytest.approx(1000)
    long = track_of(52_000)
    assert only(check(long), "map_edge").excess == pytest.approx(2000)
    assert Checker(field_of(), departure_along(long)).violations(flight_along(long), long, False) == ()


def test_peaks_count_within_the_corridor():
    def peak(y_m, elevation_m):
        return field_of(peaks=(Peak("Knoll", 30_000, 5000, 200), Peak("Hill", 12_000, y_m, elevation_m)))

    found = only(check(field=peak(0, 800)), "terrain")  # its reach begins at 11,100 m
    assert "Hill" in found.message
    assert found.excess == pytest.approx(800 + 0.008 * 8100 - (100 + 0.08 * 9100))
    assert check(field=peak(901, 2000)) == check(field=peak(0, 700)) == ()
    assert only(
        check(field=peak(600, 700), rules={"obstacles": "flat"}), "high_ground"
    ).excess == pytest.approx(300)


def test_terrain_counts_within_the_corridor():
    def cell(row, top_m):
        top = np.full(GRID.shape, np.nan)
        top[row, 124] = top_m  # from 12,000 m east, and from 500 (row - 100) m north
        return terrain_of(top)

    shortfall_m = 900 + 0.008 * 8100 - (100 + 0.08 * 9100)
    assert only(check(field=cell(100, 900)), "terrain").excess == pytest.approx(shortfall_m, abs=4)
    assert check(field=cell(102, 3000)) == check(field=cell(101, 700)) == ()
    assert only(
        check(field=cell(101, 700), rules={"obstacles": "flat"}), "high_ground"
    ).excess == pytest.approx(400)


@pytest.mark.parametrize("cell_m", [100.0, 500.0, 2000.0])
def test_gentle_ground_at_the_airport_is_no_alarm_but_a_hill_is(cell_m):
    grid = Grid.around([0, 40_000], [0, 0], 4000, cell_m)
    x_m, y_m = grid.centres()
    heavy = flight_along(STRAIGHT, heights((2750, 0), (40_000, 1500)))
    gentle = RUNWAY.elevation_m + 15 + 0.007 * x_m + 0.01 * np.abs(y_m)
    assert check(flight=heavy, field=terrain_of(gentle, grid)) == ()
    hill = np.where(np.hypot(x_m - 5000, y_m) <= cell_m, 300.0, gentle)
    only(check(flight=heavy, field=terrain_of(hill, grid)), "terrain")


def test_the_planners_ground_holds_every_cell_in_reach_and_no_other():
    grid = Grid(10_000.0, 0.0, 250.0, 20, 20)
    top = np.random.default_rng(0).uniform(0, 1000, grid.shape)
    ground = Ground.of(terrain_of(top, grid), departure_along(STRAIGHT))
    x_m, y_m = (centres.ravel() for centres in grid.centres())
    cells = shapely.box(x_m - 125, y_m - 125, x_m + 125, y_m + 125)
    expected = [top.ravel()[shapely.dwithin(cells, cell, 900)].max() for cell in cells[::7]]
    assert ground.highest_m.ravel()[::7].tolist() == expected
    assert ground.clearance_m([0, 13_000, 90_000]).tolist() == [0, 80, 300]


def test_a_batch_is_its_flights_and_deeper_is_worse():
    tracks = [track_of(8000, (4000, degrees), 12_000) for degrees in (0, 5, 10, 30)]
    field = field_of(zones=(Zone("P", shapely.Point(15_000, 0).buffer(2000)),))
    checker = Checker(field, departure_along(tracks[-1]))
    flights = [flight_along(track, CLIMB.height_at, step_m=200 + 50 * i) for i, track in enumerate(tracks)]
    totals = checker.total(Flights.of(flights), Tracks.of(tracks))
    assert totals.tolist() == [checker.total(Flights.of([flight]), None)[0] for flight in flights]
    assert (np.diff(totals) < 0).all() and totals[-1] == 0
    assert checker.total(Flights.of(flights), Tracks.of(tracks[-1:]))[-1] == 0


def test_no_excess_is_rounded_to_nothing():
    assert [figure(value) for value in (0.00004, 0.34, 2.0, 1234.5)] == ["0.00004", "0.34", "2", "1,234"]
