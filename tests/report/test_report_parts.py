import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quietclimb.data.features import Peak
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.grid import Grid
from quietclimb.data.words import Note
from quietclimb.pipeline.report import palette, words
from quietclimb.pipeline.report.alike import alike_warnings
from quietclimb.pipeline.report.drawing import NARROW_PX, WIDE_PX
from quietclimb.pipeline.report.layers import Layer
from quietclimb.pipeline.report.maps import Backdrop, Map
from quietclimb.planners.field import Field

# Linear RGB as seen without red or without green cones (Viénot, Brettel and Mollon 1999).
VISIONS = {
    "typical": np.eye(3),
    "protan": np.array([[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]]),
    "deutan": np.array([[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]]),
}


def seen(colour, vision):
    linear = (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2
    return 255 * (VISIONS[vision] @ linear).clip(0) ** (1 / 2.2)


@pytest.mark.parametrize("vision", VISIONS)
def test_quieter_never_looks_like_louder_and_ramps_darken(vision):
    for quieter in palette.QUIETER:
        assert all(math.dist(seen(quieter, vision), seen(louder, vision)) > 70 for louder in palette.LOUDER)
    for ramp in (palette.QUIETER, palette.LOUDER, palette.PEOPLE):
        assert (np.diff([seen(colour, vision).sum() for colour in ramp]) < -40).all()


def test_the_contour_of_a_ring_has_its_area_and_its_hole():
    grid = Grid(-10_000, -10_000, 200, 100, 100)
    ring = Layer(grid, -abs(np.hypot(*grid.centres()) - 5000)).above(-1000)
    assert ring.area == pytest.approx(math.pi * (6000**2 - 4000**2), rel=0.002)
    assert len(ring.geoms[0].interiors) == 1
    assert Layer(grid, np.ones(grid.shape)).above(1.0).bounds == grid.bounds
    assert Layer(grid, np.ones(grid.shape)).above(2.0).is_empty


@given(st.floats(2e3, 5e5), st.floats(2e3, 5e5), st.floats(0, 1e5), st.sampled_from([WIDE_PX, NARROW_PX]))
def test_a_map_holds_its_focus_at_one_scale(across_m, up_m, margin_m, width):
    bounds = (-margin_m, -margin_m, across_m + margin_m, up_m + margin_m)
    drawn = Map("", width, (0, 0, across_m, up_m), bounds)
    (left, bottom), (right, top) = drawn.pixels(np.array([(0, 0), (across_m, up_m)]))
    assert (right - left) / across_m == pytest.approx((bottom - top) / up_m)
    assert min(left, top) > -0.01 and right < width + 0.01 and bottom < drawn.height + 0.01
    assert drawn.height >= 100


@pytest.mark.parametrize(
    ("value", "before", "expected"),
    [(50, 100, "-50 %"), (101.5, 100, "+1.5 %"), (99.99, 100, "0 %"), (0.2, 100, "-99.8 %"), (5, 0, "")],
)
def test_a_change_never_rounds_to_minus_nothing_or_to_everything(value, before, expected):
    assert words.change(value, before).replace(words.MINUS, "-").replace(words.SPACE, " ") == expected


def test_only_many_warnings_of_one_topic_are_folded():
    many = [Note(f"{n}.json: CPA{n} is not from runway 07C.", topic="tracks") for n in range(5)]
    few = ["a.tif: 3 cells are empty.", "b.tif: 9 cells are empty."]
    assert alike_warnings([*many, *few]) == [(many[0], many[1:]), (few[0], []), (few[1], [])]


def field_at(lat, lon, peaks=()):
    grid = Grid.around([0], [0], 15_000, 500)
    return Field(LocalFrame(lat, lon), grid, np.zeros(grid.shape), np.zeros(grid.shape), peaks=peaks)


@pytest.mark.parametrize(("lat", "lon", "has_water"), [(35.5, -150.5, True), (23.0, 10.0, False)])
def test_a_map_of_nothing_but_sea_or_of_nothing_but_land(lat, lon, has_water):
    drawn = Backdrop(field_at(lat, lon), (-9000, -9000, 9000, 9000)).map("", WIDE_PX)
    assert (palette.SEA in drawn.inline()) == has_water


def test_of_thousands_of_obstacles_a_map_marks_only_the_highest():
    spots = np.random.default_rng(1).uniform(-9000, 9000, (3000, 2))
    peaks = tuple(Peak(f"Mast {n}", x_m, y_m, n) for n, (x_m, y_m) in enumerate(spots))
    drawn = Backdrop(field_at(23.0, 10.0, peaks), (-9500, -9500, 9500, 9500)).map("", WIDE_PX)
    x, y = drawn.pixels(spots[-1])
    assert drawn.inline().count("data-at") == 40 and f'data-at="{x:.1f} {y:.1f}"' in drawn.inline()
