"""Completes an ANP aircraft with what that database lacks: thrust and drag high up, and fuel flow."""

from dataclasses import replace

import numpy as np

from ...data.aircraft_data import CLIMB, AircraftData
from ...data.arrays import Floats
from ...data.errors import InputError
from ...data.scenario.sources import TableFile
from ...data.units import FT, G0, KT, LBF
from .atmosphere import SEA_LEVEL_PA, Air
from .flaps import flap_schedule
from .performance import Performance, table_axes
from .steps import rated_thrust_lb

_BOEING_777 = ("B772", "B773", "B77L", "B77W")

# Round figures for propeller aircraft, which OpenAP does not cover.
_KG_PER_KWH = {"turboprop": 0.33, "piston": 0.28}
_PROPELLER_CEILING_FT = {"turboprop": 25_000, "piston": 18_000}
_PROPELLER_EFFICIENCY = 0.8
_EMPTY_SHARE = 0.55


def build_performance(data: AircraftData, engine_deck: TableFile | None = None) -> Performance:
    """Samples OpenAP, and an engine deck if there is one, into tables. It takes seconds: keep the result."""
    from .deck import bundled_777_deck, fuel_table, read_deck
    from .jets import jet_performance

    if data.engine_kind != "jet":
        if engine_deck is not None:
            raise InputError(
                f"The {data.code} has propellers, and a deck describes a jet. Remove engine_deck."
            )
        return _propeller_performance(data)
    jet = jet_performance(data)
    if engine_deck is not None:
        deck = read_deck(engine_deck, data)
    elif data.icao in _BOEING_777:
        deck = bundled_777_deck(data, jet.takeoff_fuel_kgs)
    else:
        return replace(jet.performance, substitutions=(*jet.performance.substitutions, *jet.fuel_notes))
    return replace(
        jet.performance,
        fuel_flow_kgs=fuel_table(deck, data.static_thrust_n),
        fuel_source=f"SMT surrogate of {deck.name}",
        substitutions=(*jet.performance.substitutions, *deck.notes),
    )


def _propeller_performance(data: AircraftData) -> Performance:
    """A polar whose least drag is the ANP's clean ratio, and fuel in proportion to shaft power."""
    flaps = flap_schedule(data, data.max_mass_kg)
    air, (altitude_m, mach, share) = Air(), table_axes()
    fastest_pa = 0.7 * SEA_LEVEL_PA * float(air.mach_of_cas(flaps.fastest_ms, 0.0)) ** 2
    half_ratio, weight_n = float(flaps.drag_ratio[-1]) / 2, data.max_mass_kg * G0
    # A propeller absorbs its full power even at rest.
    tas_ms = np.maximum(air.sound_ms(altitude_m)[:, None] * mach, flaps.cas_ms[0])
    shaft_kw = (
        tas_ms[..., None] * np.maximum(share, 0.05) * data.static_thrust_n / _PROPELLER_EFFICIENCY / 1000
    )
    ceiling_m = _PROPELLER_CEILING_FT[data.engine_kind] * FT
    top_mach = min(float(air.mach_of_cas(1.25 * flaps.fastest_ms, ceiling_m)), 0.7)
    consumption = _KG_PER_KWH[data.engine_kind]
    note = (
        f"OpenAP has no propeller aircraft. The {data.code}'s fuel assumes {consumption} kg/kWh at a "
        f"propeller efficiency of {_PROPELLER_EFFICIENCY}, and its figures above 10,000 ft are extrapolated."
    )
    return Performance(
        data=data,
        climb_thrust_n=_propeller_thrust_n(data, altitude_m, tas_ms),
        fuel_flow_kgs=shaft_kw * consumption / 3600,
        parasite_area_m2=half_ratio * weight_n / fastest_pa,
        induced_per_m2=half_ratio * fastest_pa / weight_n,
        climb_cas_ms=flaps.fastest_ms,
        max_cas_ms=flaps.fastest_ms,
        cruise_mach=top_mach,
        max_mach=top_mach,
        ceiling_m=ceiling_m,
        min_mass_kg=_EMPTY_SHARE * data.max_mass_kg,
        fuel_source="a typical specific fuel consumption",
        substitutions=(*data.notes, note),
    )


def _propeller_thrust_n(data: AircraftData, altitude_m: Floats, tas_ms: Floats) -> Floats:
    """The propulsive power at 10,000 ft, falling with density above."""
    air, top_m = Air(), 10_000 * FT
    cas_ms = flap_schedule(data, data.max_mass_kg).fastest_ms
    speed_ms = float(air.tas_of_cas(cas_ms, top_m))
    corrected_lb = rated_thrust_lb(data.ratings[CLIMB], air, 10_000, cas_ms / KT, speed_ms / KT)
    power_w = corrected_lb * LBF * float(air.pressure_ratio(top_m)) * speed_ms
    density = air.pressure_ratio(altitude_m) / air.temperature_ratio(altitude_m)
    lapse = np.minimum(density / np.interp(top_m, altitude_m, density), 1.0)
    return np.asarray(power_w * lapse[:, None] / tas_ms)
