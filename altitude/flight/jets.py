"""A jet's tables, sampled from OpenAP (Sun, Hoekstra and Ellerbroek), with every borrowed figure named."""

import csv
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from ...data.aircraft_data import AircraftData
from ...data.arrays import Floats
from ...data.units import FT, KT
from .atmosphere import Air
from .flaps import flap_schedule
from .performance import Performance, table_axes

# The nearest relative that OpenAP has, where mass alone would choose a stranger.
_RELATIVES = {
    **dict.fromkeys(("A342", "A346"), "A343"),
    **dict.fromkeys(("B732", "B733", "B735"), "B734"),
    **dict.fromkeys(("B741", "B742"), "B744"),
    **dict.fromkeys(("A306", "A30B", "A310", "B762", "B763", "B764"), "A332"),
    **dict.fromkeys(("CRJ9", "E145", "E170"), "E75L"),
    "B753": "B752",
    "B773": "B772",
}
# Engines that the ANP's description omits, or spells unlike the ICAO databank.
_ENGINES = {
    "7878R": "Trent 1000-C2",
    "A320-211": "CFM56-5-A1",
    **dict.fromkeys(("EMB170", "EMB175"), "CF34-8E5"),
    **dict.fromkeys(("EMB190", "EMB195"), "CF34-10E5"),
}
_USUAL_CLIMB_CAS_MS = 280 * KT
_HIGHEST_VMO_KT = 365  # OpenAP's figure for the 787 is a true airspeed
_LIKE_THRUST = 0.25
_DATABANK_THRUST = (0.07, 0.3, 0.85, 1.0)
_DATABANK_FLOWS = ("ff_idl", "ff_app", "ff_co", "ff_to")


@dataclass(frozen=True)
class Jet:
    performance: Performance
    fuel_notes: tuple[str, ...]  # substitutions that an engine deck would make void
    takeoff_fuel_kgs: float  # of one engine at the ANP's static thrust


@contextmanager
def _quietly() -> Iterator[None]:
    """OpenAP resets the warning filters on import, and leaves its data files open."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResourceWarning)
        yield


def jet_performance(data: AircraftData) -> Jet:
    with _quietly():
        import openap

        code = _airframe(openap, data)
        airframe, polar = openap.prop.aircraft(code), openap.Drag(code).polar["clean"]
        is_own = code == data.icao
        size = 1.0 if is_own else data.max_mass_kg / airframe["mtow"]
        engine, is_own_engine = _engine(data)
        # A stand-in engine is scaled to the ANP's static thrust.
        is_own_engine &= not data.substitute
        scale = 1.0 if is_own_engine else data.static_thrust_n / openap.prop.engine(engine)["max_thrust"]
        thrust_n = scale * _climb_thrust_n(openap.Thrust(code, engine, force_engine=True))
        fuel_kgs, fuel_notes = _fuel_curve(openap, data, engine, scale)
        databank = openap.prop.engine(engine)
        climb_cas_ms = _climb_cas_ms(openap, code)

    notes = list(data.notes)
    if not is_own:
        notes.append(
            f"OpenAP lacks the {data.code}: its speeds, and its drag above 10,000 ft, are the {code}'s, "
            "scaled by maximum mass."
        )
    if data.substitute:
        notes.append(f"The {data.code}'s engine is modelled on the {engine}, scaled by static thrust.")
    elif not is_own_engine:
        notes.append(
            f"OpenAP lacks the {data.code}'s engine: the {engine} stands in, scaled by static thrust."
        )
    # The polar's least drag cannot exceed the drag that the ANP gives at one speed, yet many do.
    clean_ratio = float(flap_schedule(data, data.max_mass_kg).drag_ratio[-1])
    trim = min(clean_ratio / (2 * math.sqrt(polar["cd0"] * polar["k"])), 1.0)
    if trim < 0.98:
        notes.append(
            f"OpenAP's drag for the {code} is lowered by {1 - trim:.0%} to meet the ANP's clean drag."
        )
    max_cas_ms = min(airframe["vmo"] or 340, _HIGHEST_VMO_KT) * KT
    altitude_m, mach, _ = table_axes()
    performance = Performance(
        data=data,
        climb_thrust_n=thrust_n,
        fuel_flow_kgs=np.tile(fuel_kgs, (len(altitude_m), len(mach), 1)),
        parasite_area_m2=trim * polar["cd0"] * airframe["wing"]["area"] * size,
        induced_per_m2=trim * polar["k"] / (airframe["wing"]["area"] * size),
        climb_cas_ms=min(climb_cas_ms, max_cas_ms - 20 * KT),
        max_cas_ms=max_cas_ms,
        cruise_mach=float(airframe["cruise"]["mach"]),
        max_mach=float(airframe["mmo"]),
        ceiling_m=float(airframe["ceiling"]),
        min_mass_kg=min([airframe["oew"] * size, *(profile.mass_kg for profile in data.profiles)]),
        fuel_source="OpenAP's fuel curve",
        substitutions=tuple(notes),
        nox_points=_nox_points(databank, scale),
    )
    return Jet(performance, fuel_notes, databank["ff_to"] * data.static_thrust_n / databank["max_thrust"])


def _nox_points(databank: dict[str, Any], scale: float) -> Floats | None:
    flows = [scale * databank[key] for key in _DATABANK_FLOWS]
    points = np.array([flows, [databank[key.replace("ff", "ei_nox")] for key in _DATABANK_FLOWS]], float)
    return points if (points > 0).all() else None


def _has(folder: str, name: str) -> bool:
    return (files("openap") / "data" / folder / name.lower()).is_file()


def _rows(folder: str, name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((files("openap") / "data" / folder / name).read_text("utf-8").splitlines()))


def _airframe(openap: Any, data: AircraftData) -> str:
    """The type itself, its relative, or else the nearest in mass, among those with a drag polar."""
    known = [code.upper() for code in openap.prop.available_aircraft() if _has("dragpolar", f"{code}.yml")]
    for code in (data.icao, _RELATIVES.get(data.icao, ""), data.substitute or ""):
        if code in known:
            return code
    return str(
        min(known, key=lambda code: abs(math.log(openap.prop.aircraft(code)["mtow"] / data.max_mass_kg)))
    )


def _plain(name: str) -> str:
    return re.sub("[^A-Z0-9]", "", name.upper())


def _engine(data: AircraftData) -> tuple[str, bool]:
    """The databank's engine that the ANP's description names, or a relative, or a turbofan of like thrust."""
    rows = [row for row in _rows("engine", "engines.csv") if row["max_thrust"] and row["ff_to"]]
    thrusts_n = {row["name"]: float(row["max_thrust"]) for row in reversed(rows)}
    misfit = {name: abs(math.log(thrust_n / data.static_thrust_n)) for name, thrust_n in thrusts_n.items()}
    described = _plain(_ENGINES.get(data.anp_id, data.description))

    def shared(name: str) -> str:
        starts = (_plain(name)[:length] for length in range(len(_plain(name)), 3, -1))
        return next((start for start in starts if start in described), "")

    family = [name for name in misfit if (misfit[name] < _LIKE_THRUST or data.substitute) and shared(name)]
    if not family:
        return min((row["name"] for row in rows if float(row["bpr"] or 0) > 2), key=misfit.__getitem__), False
    best = max(family, key=lambda name: (len(shared(name)), shared(name) == _plain(name), -misfit[name]))
    return best, shared(best) == _plain(best) or described.endswith(shared(best))


def _climb_thrust_n(model: Any) -> Floats:
    """OpenAP's thrust depends on the rate of climb, which falls from about 2,500 ft/min to 1,000."""
    altitude_m, mach = np.meshgrid(*table_axes()[:2], indexing="ij")
    tas_ms = np.maximum(mach, 0.2) * Air().sound_ms(altitude_m)
    rate_fpm = np.interp(altitude_m / FT, (10_000, 30_000), (2500, 1000))
    total_n = model.climb(tas=tas_ms.ravel() / KT, alt=altitude_m.ravel() / FT, roc=rate_fpm.ravel())
    return np.asarray(np.maximum(np.reshape(total_n, mach.shape), 0.0) / model.eng_number)


def _fuel_curve(openap: Any, data: AircraftData, engine: str, scale: float) -> tuple[Floats, tuple[str, ...]]:
    """One engine's fuel flow over the thrust axis: OpenAP's curve for the type, or its generic one.

    The curves flatten near full thrust, so the flow on the ICAO databank's test bed is a floor.
    """
    notes: tuple[str, ...] = ()
    fitted = [row["typecode"] for row in _rows("fuel", "fuel_models.csv")]
    if data.icao in fitted and _has("dragpolar", f"{data.icao}.yml"):
        model, scale = openap.FuelFlow(data.icao), 1.0
        if model.engine_type != engine.upper():
            notes = (f"Fuel follows OpenAP's {data.icao} with the {model.engine['name']}, not the {engine}.",)
    else:
        model = openap.FuelFlow("B744", engine, force_engine=True)  # any type with no curve of its own
        notes = (f"OpenAP has no fuel curve for the {data.code}: its generic one is scaled to the {engine}.",)
    thrust_n, count = table_axes()[2] * data.static_thrust_n / scale, model.aircraft["engine"]["number"]
    share = thrust_n / model.engine["max_thrust"]
    flows = [model.engine[key] for key in _DATABANK_FLOWS]
    test_bed = np.interp(share, _DATABANK_THRUST, flows) * np.maximum(share, 1.0)
    curve = model.at_thrust(np.minimum(share, 1.0) * model.engine["max_thrust"] * count) / count
    return scale * np.maximum(curve, test_bed), notes


def _climb_cas_ms(openap: Any, code: str) -> float:
    """The usual climb speed in ADS-B data, where OpenAP has it, to the nearest 5 kt."""
    if not _has("wrap", f"{code}.txt"):
        return _USUAL_CLIMB_CAS_MS
    return 5 * KT * round(float(openap.WRAP(code).climb_const_vcas()["default"]) / (5 * KT))
