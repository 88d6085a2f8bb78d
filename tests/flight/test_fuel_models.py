"""OpenAP's tables and the engine-deck surrogate."""

import itertools

import numpy as np
import pytest
from flight.missions import mission_of, performance_of
from scipy.interpolate import RegularGridInterpolator

from quietclimb.altitude.flight.airframe import build_performance
from quietclimb.altitude.flight.atmosphere import Air
from quietclimb.altitude.flight.deck import bundled_777_deck
from quietclimb.altitude.flight.forces import airflow, climb_thrust_n, drag_n, fuel_flow_kgs
from quietclimb.altitude.flight.performance import table_axes
from quietclimb.data.errors import InputError
from quietclimb.data.readers.anp.find import BUNDLED, find_aircraft
from quietclimb.data.scenario.sources import TableFile
from quietclimb.data.units import FT, KT, LB, LBF


def table_flow_kgs(performance, altitude_m, mach, thrust_n):
    points = np.column_stack([altitude_m, mach, thrust_n / performance.data.static_thrust_n])
    return RegularGridInterpolator(table_axes(), performance.fuel_flow_kgs)(points)


def engine(altitude_m, mach, throttle):
    """Thrust and fuel flow of a made-up turbofan of the 737's size."""
    thrust_n = 117e3 * throttle * Air().pressure_ratio(altitude_m) ** 0.8 * (1 - 0.9 * mach + 0.6 * mach**2)
    sfc = 1e-5 * (1 + mach) * np.sqrt(Air().temperature_ratio(altitude_m)) * (0.95 + 0.05 / throttle)
    return thrust_n, sfc * thrust_n


def write_deck(path, header="altitude_m,mach,throttle,thrust_n,fuel_flow_kg_s", convert=lambda *row: row):
    points = itertools.product(np.linspace(0, 12_000, 5), np.linspace(0, 0.8, 5), (0.1, 0.4, 0.7, 1.0))
    rows = [",".join(f"{value:.8g}" for value in convert(*point, *engine(*point))) for point in points]
    path.write_text("\n".join([header, *rows]))
    return TableFile(path=path)


def test_high_up_the_forces_are_openaps():
    mission = mission_of("B738", end_ft=30_000)
    from openap import Drag, FuelFlow, Thrust

    flow = airflow(mission.model, 20_000 * FT, 290 * KT)
    thrust_n, knots = climb_thrust_n(mission.model, flow), flow.tas_ms / KT
    assert thrust_n == pytest.approx(Thrust("B738").climb(knots, 20_000, 1750), rel=0.005)
    assert drag_n(mission.model, flow, 68e3, 1.0) == pytest.approx(
        Drag("B738").clean(68e3, knots, 20_000), 0.01
    )
    assert fuel_flow_kgs(mission.model, flow, thrust_n) == pytest.approx(
        FuelFlow("B738").at_thrust(thrust_n), 0.005
    )


@pytest.mark.parametrize("code", BUNDLED)
def test_more_thrust_never_burns_less(code):
    table = performance_of(code).fuel_flow_kgs
    assert table.min() > 0
    assert np.diff(table, axis=2).min() >= 0


def test_substitutions_are_named():
    assert performance_of("B738").substitutions == ()
    assert "the A343's" in " ".join(performance_of("A346").substitutions)
    assert "generic" in " ".join(performance_of("B788").substitutions)
    assert "SMT's 777 deck" in " ".join(performance_of("B77W").substitutions)
    assert "generic" not in " ".join(performance_of("B77W").substitutions)


def test_the_777s_table_meets_its_deck_and_the_icao_databank():
    performance = performance_of("B77W")
    static_n = np.array([performance.data.static_thrust_n])
    assert table_flow_kgs(performance, [0], [0], static_n) == pytest.approx(4.6, rel=0.01)
    deck = bundled_777_deck(performance.data, 4.6 * static_n.item() / 513_900)
    flown = (deck.points[:, 2] >= 0.29) & (deck.points[:, 1] >= deck.points[:, 0] / 20_000)
    ours = table_flow_kgs(performance, *deck.points[flown, :2].T, deck.thrust_n[flown])
    errors = np.abs(ours / deck.fuel_flow_kgs[flown] - 1)
    print(f"777 deck, {flown.sum()} points: mean error {errors.mean():.2%}, worst {errors.max():.2%}")
    assert errors.mean() < 0.01
    assert errors.max() < 0.05


def test_a_users_deck_is_met_between_its_points_in_any_units(tmp_path):
    data = find_aircraft("B738")
    metric = build_performance(data, write_deck(tmp_path / "metric.csv"))
    points = np.random.default_rng(0).uniform((0, 0.2, 0.3), (11_000, 0.8, 1), (200, 3)).T
    thrust_n, flow_kgs = engine(*points)
    assert table_flow_kgs(metric, *points[:2], thrust_n) == pytest.approx(flow_kgs, rel=0.01)
    assert metric.fuel_source == "SMT surrogate of metric.csv"
    imperial = write_deck(
        tmp_path / "imperial.csv",
        "Altitude (ft),MACH,Throttle %,Thrust [lbf],SFC (lb/lbf/h)",
        lambda h, m, t, thrust, flow: (h / FT, m, 100 * t, thrust / LBF, 3600 * flow / LB / (thrust / LBF)),
    )
    assert build_performance(data, imperial).fuel_flow_kgs == pytest.approx(metric.fuel_flow_kgs, rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header": "altitude,mach,throttle,thrust_n,fuel_flow_kg_s"}, "altitude_m or altitude_ft"),
        ({"header": "altitude_km,mach,throttle,thrust_n,fuel_flow_kg_s"}, "row 22: altitude must"),
        ({"header": "altitude_m,mach,throttle,thrust_n,fuel_flow_kg_h"}, "unit in the name of the fuel"),
        (
            {"convert": lambda h, m, t, thrust, flow: (h, m, t, 2 * thrust, 2 * flow)},
            "one engine's net thrust",
        ),
        ({"convert": lambda h, m, t, thrust, flow: (h, 0.3, t, thrust, flow)}, "two Mach numbers"),
    ],
)
def test_a_wrong_deck_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        build_performance(find_aircraft("B738"), write_deck(tmp_path / "deck.csv", **options))
