"""Against ICAO Doc 8168's own tables, as PTAero-dev/8168-tools gives them."""

import math

import pytest

from quietclimb.data.magnetic import variation_deg
from quietclimb.data.units import FT, KT, NM
from quietclimb.planners.criteria import formulas


@pytest.mark.parametrize(
    ("distance_m", "tas_kt", "turn_deg", "bank_deg", "tabulated_nm"),
    [
        (formulas.fly_by_distance_m, 200, 90, 15, 2.5),
        (formulas.fly_by_distance_m, 240, 70, 20, 1.9),
        (formulas.fly_by_distance_m, 200, 50, 25, 0.9),
        (formulas.fly_by_distance_m, 200, 10, 25, 0.9),
        (formulas.fly_by_distance_m, 340, 120, 25, 6.7),
        (formulas.fly_over_distance_m, 220, 90, 15, 9.2),
        (formulas.fly_over_distance_m, 200, 70, 20, 4.9),
        (formulas.fly_over_distance_m, 300, 80, 25, 9.7),
    ],
)
def test_stabilisation_distances(distance_m, tas_kt, turn_deg, bank_deg, tabulated_nm):
    found_m = distance_m(tas_kt * KT, math.radians(turn_deg), math.radians(bank_deg))
    assert found_m / NM == pytest.approx(tabulated_nm, abs=0.05)


@pytest.mark.parametrize(("altitude_ft", "factor"), [(6000, 1.1231), (10_000, 1.1958)])
def test_tas_factors_on_a_warm_day(altitude_ft, factor):
    assert formulas.tas_factor(altitude_ft * FT, 15.0) == pytest.approx(factor, abs=1e-4)


@pytest.mark.parametrize(("wind_kt", "radius_nm"), [(30, 2.04), (53, 2.42)])
def test_rf_radii_at_210_kt(wind_kt, radius_nm):
    speed_ms = formulas.design_speed_ms(210 * KT, 3000 * FT, wind_kt * KT)
    assert formulas.turn_radius_m(speed_ms, math.radians(25)) / NM == pytest.approx(radius_nm, abs=0.005)


def test_areas_have_their_full_width_at_each_boundary():
    widths_nm = [formulas.half_width_m(away_nm * NM, 3.5 * NM) / NM for away_nm in (0, 12, 15, 26, 30, 90)]
    assert widths_nm == pytest.approx([2, 2, 2.5, 2.5, 3.5, 3.5])


def test_variation_is_that_of_the_charts():
    assert variation_deg(40.64, -73.78) == pytest.approx(-12.5, abs=0.8)  # Kennedy, as the FAA's CIFP has it
