"""Engine decks, and the SMT surrogate that turns one into a table of fuel flow."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from ...data.aircraft_data import AircraftData
from ...data.arrays import Floats
from ...data.errors import InputError
from ...data.scenario.sources import TableFile
from ...data.units import FT, G0, LB, LBF
from .atmosphere import Air
from .performance import table_axes

_THRUST = {"thrust_n": 1.0, "thrust_kn": 1000.0, "thrust_lbf": LBF, "thrust_lb": LBF}
_ALTITUDE = {"altitude_m": 1.0, "altitude_ft": FT, "altitude_km": 1000.0}
_FLOW = {"fuel_flow_kg_s": 1.0, "fuel_flow_kg_h": 1 / 3600, "fuel_flow_lb_h": LB / 3600}
_SFC = {"sfc_kg_n_s": 1.0, "sfc_g_kn_s": 1e-6, "sfc_lb_lbf_h": LB / LBF / 3600}
_THROTTLE = {"throttle": 1.0, "throttle_percent": 0.01}
_USUAL_SFC_G_KN_S = (4.0, 60.0)
_MOST_CONTROL_POINTS = 10
_WORST_FIT = 0.03


@dataclass(frozen=True, eq=False)
class Deck:
    """One engine on a standard day."""

    name: str
    points: Floats  # rows of pressure altitude in metres, Mach and throttle
    thrust_n: Floats
    fuel_flow_kgs: Floats
    notes: tuple[str, ...] = ()


def bundled_777_deck(data: AircraftData, takeoff_fuel_kgs: float) -> Deck:
    """SMT's example, scaled to the engine's static thrust and take-off fuel flow."""
    from smt.examples.b777_engine.b777_engine import get_b777_engine

    inputs, outputs, _, _ = get_b777_engine()
    points = np.column_stack([1000 * inputs[:, 1], inputs[:, 0], inputs[:, 2]])
    thrust_n, flow_kgs = outputs[:, 0], outputs[:, 0] * outputs[:, 1] / G0
    static = int(np.argmin(points[:, 0] + points[:, 1] - points[:, 2]))
    note = f"The {data.code}'s fuel follows SMT's 777 deck, scaled to its thrust and take-off fuel flow."
    return Deck(
        "SMT's 777 engine deck",
        points,
        thrust_n * data.static_thrust_n / thrust_n[static],
        flow_kgs * takeoff_fuel_kgs / flow_kgs[static],
        (note,),
    )


def read_deck(source: TableFile, data: AircraftData) -> Deck:
    """A user's table. Every column names its unit, as there is no safe guess."""
    from ...data.readers.tables.table import read_table

    table = read_table(source, [*_ALTITUDE, "mach", *_THROTTLE, *_THRUST, *_FLOW, *_SFC])

    def column(what: str, units: dict[str, float]) -> tuple[str, Floats]:
        for name, factor in units.items():
            for header in table.headers:
                if _words(header) == _words(name):
                    return name, factor * table.numbers(table.require(what, [header]), required=True)
        raise InputError(
            f"{table.name} has no column of {what}. Name one of {', '.join(table.headers[:20])} as "
            f"{' or '.join(units)}."
        )

    axes = (
        ("altitude", _ALTITUDE),
        ("Mach numbers", {"mach": 1.0, "mach_number": 1.0}),
        ("throttle", _THROTTLE),
    )
    points = np.column_stack([column(what, units)[1] for what, units in axes])
    thrust_n = column("thrust", _THRUST)[1]
    name, fuel = column("fuel", _FLOW | _SFC)
    flow_kgs = fuel * thrust_n if name in _SFC else fuel
    wrong = ((points < (-1000, 0, 0)) | (points > (20_000, 1, 1.5))).any(axis=1) | (flow_kgs <= 0)
    if wrong.any():
        raise InputError(
            f"{table.where(int(wrong.argmax()))}: altitude must be from -1,000 to 20,000 m, Mach from "
            "0 to 1 and throttle from 0 to 1.5, and fuel flow must be above 0. Check the columns' units."
        )
    deck = Deck(table.name, points, thrust_n, flow_kgs)
    _check(deck, data)
    lowest, highest = points.min(axis=0), points.max(axis=0)
    if lowest[0] <= 500 and highest[0] >= 10_000 and lowest[1] <= 0.2 and highest[1] >= 0.78:
        return deck
    note = (
        f"{table.name} covers {lowest[0] / FT:,.0f} to {highest[0] / FT:,.0f} ft and Mach {lowest[1]:g} to "
        f"{highest[1]:g}. Beyond that, its nearest figures are used, corrected for pressure and temperature."
    )
    return Deck(table.name, points, thrust_n, flow_kgs, (note,))


def _words(header: str) -> str:
    """`Fuel flow (kg/h)`, `fuel_flow_kg_h` and `fuelflow kgh` are one name."""
    return re.sub("[^a-z]", "", header.lower().replace("%", "percent"))


def _check(deck: Deck, data: AircraftData) -> None:
    if any(len(np.unique(axis)) < least for axis, least in zip(deck.points.T, (2, 2, 3), strict=True)):
        raise InputError(f"{deck.name} needs at least two altitudes, two Mach numbers and three throttles.")
    corrected_n = deck.thrust_n / Air().pressure_ratio(deck.points[:, 0])
    if not 0.5 < deck.thrust_n.max() / data.static_thrust_n < 1.5:
        raise InputError(
            f"{deck.name} reaches {deck.thrust_n.max() / 1000:,.1f} kN, but the {data.code}'s engine gives "
            f"{data.static_thrust_n / 1000:,.1f} kN. Give one engine's net thrust, up to take-off thrust."
        )
    working = corrected_n > 0.3 * corrected_n.max()
    sfc = 1e6 * float(np.median(deck.fuel_flow_kgs[working] / deck.thrust_n[working]))
    if not _USUAL_SFC_G_KN_S[0] < sfc < _USUAL_SFC_G_KN_S[1]:
        raise InputError(
            f"{deck.name} burns {sfc:.3g} g for each kN and second; jet engines burn 8 to 35. "
            "Check the unit in the name of the fuel column."
        )


def fuel_table(deck: Deck, static_thrust_n: float) -> Floats:
    """Fuel flow over `table_axes()`, from a regularised tensor-product B-spline (SMT's RMTB).

    The spline fits thrust and SFC times thrust over altitude, Mach and throttle: SFC alone is singular at
    idle. Both are first corrected by delta and delta sqrt(theta), which leaves them nearly flat in altitude.
    """
    altitude_m, mach, share = table_axes()
    lowest, highest = deck.points.min(axis=0), deck.points.max(axis=0)
    grid = np.meshgrid(altitude_m, mach, np.linspace(lowest[2], highest[2], 21), indexing="ij")
    points = np.column_stack([axis.ravel() for axis in grid])
    corrected = np.column_stack([deck.thrust_n, deck.fuel_flow_kgs]) / _corrections(deck.points[:, 0])
    values = _surrogate(deck, corrected, points.clip(lowest, highest)) * _corrections(points[:, 0])
    curves = values.reshape(-1, grid[0].shape[2], 2)
    table = [_flow_at(share * static_thrust_n, curve[:, 0], curve[:, 1]) for curve in curves]
    return np.reshape(table, (len(altitude_m), len(mach), len(share)))


def _corrections(altitude_m: Floats) -> Floats:
    delta = Air().pressure_ratio(altitude_m)
    return np.column_stack([delta, delta * np.sqrt(Air().temperature_ratio(altitude_m))])


def _surrogate(deck: Deck, values: Floats, wanted: Floats) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # SMT's own use of SciPy and NumPy
        from smt.surrogate_models import RMTB

    lowest, span, size = deck.points.min(axis=0), np.ptp(deck.points, axis=0), np.abs(values).max(axis=0)
    # With more control points than the deck has levels, the spline would swing between them.
    levels = np.array([len(np.unique(axis)) for axis in np.round((deck.points - lowest) / span, 2).T])
    spline = RMTB(
        xlimits=np.array([[0.0, 1.0]] * 3),
        num_ctrl_pts=np.clip(levels - 1, 4, _MOST_CONTROL_POINTS),
        order=4,
        nonlinear_maxiter=0,
        energy_weight=1e-6,
        solver="lu",
        print_global=False,
    )
    spline.set_training_values((deck.points - lowest) / span, values / size)
    spline.train()
    misfit = np.abs(spline.predict_values((deck.points - lowest) / span) - values / size).max(axis=1)
    if not misfit.max() < _WORST_FIT:
        altitude_m, mach, throttle = deck.points[misfit.argmax()]
        raise InputError(
            f"{deck.name} is not smooth at {altitude_m / FT:,.0f} ft, Mach {mach:g}, throttle {throttle:g}: "
            f"the surrogate misses it by {misfit.max():.0%} of full scale. Check those rows."
        )
    return np.asarray(spline.predict_values((wanted - lowest) / span) * size)


def _flow_at(wanted_n: Floats, thrust_n: Floats, flow_kgs: Floats) -> Floats:
    """Idle flow below the deck's least thrust, and constant SFC above its greatest."""
    thrust_n, flow_kgs = (np.maximum.accumulate(np.maximum(values, 1e-9)) for values in (thrust_n, flow_kgs))
    return np.asarray(np.interp(wanted_n, thrust_n, flow_kgs) * np.maximum(wanted_n / thrust_n[-1], 1.0))
