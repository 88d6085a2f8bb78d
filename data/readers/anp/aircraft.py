"""Puts one aircraft together from the ANP's rows, or says why it cannot be flown."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, TypeVar

import numpy as np

from ...aircraft_data import (
    ADAPTED,
    CLIMB,
    DEEP_CUTBACK,
    TAKEOFF,
    AircraftData,
    AircraftEntry,
    EngineKind,
    Flap,
    Rating,
    Step,
    StepKind,
    StepProfile,
)
from ...arrays import Floats
from ...npd import BANDS_HZ, NPD_DISTANCES_FT, NoiseTable
from ...units import LB, LBF
from ..tables.sheets import name_key
from .codes import ANP_IDS
from .tables import Database, Row

Choice = TypeVar("Choice")

_ENGINES: dict[str, EngineKind] = {"jet": "jet", "turboprop": "turboprop", "piston": "piston"}
_MOUNTINGS: dict[str, Literal["wing", "fuselage", "propeller"]] = {
    "wing": "wing",
    "fuselage": "fuselage",
    "prop": "propeller",
    "propeller": "propeller",
}
_STEPS: dict[str, StepKind] = {
    "takeoff": "takeoff",
    "climb": "climb",
    "accelerate": "accelerate",
    "levelaccelerate": "accelerate",
    "acceleratepercent": "accelerate",
    "level": "level",
}
_HOT_ROWS = {
    TAKEOFF: "maxtkoffhitemp",
    "maxcontinuous": "maxconthitemp",
    "reducetakeoff": "redutkoffhitemp",
}
_CLEAR_OF_DEPARTURE = 0.9  # an approach row nearer to the lowest departure power would make a step
_LIGHTEST_STAGE = 0.78  # of the maximum mass: usual among the types that list their weights


class UnflyableError(Exception):
    """The reason, as a clause."""


def describe(database: Database, anp_id: str, code: str) -> AircraftEntry:
    row, problem = database.aircraft[anp_id][0], ""
    try:
        assemble(database, anp_id)
    except UnflyableError as error:
        problem = str(error)
    return AircraftEntry(code, anp_id, _description(row), (row["max_lb"] or 0.0) * LB, problem)


def assemble(database: Database, anp_id: str) -> AircraftData:
    row = _only(database.aircraft[anp_id], "Aircraft.csv")
    engines, max_lb, static_lb = row["engines"], row["max_lb"], row["static_lb"]
    if engines not in range(1, 9) or not (max_lb or 0) > 0 or not (static_lb or 0) > 0:
        raise UnflyableError("Aircraft.csv lacks its number of engines, take-off weight or static thrust")
    noise, noise_notes = _noise(database, row)
    ratings = _ratings(database.jets.get(anp_id, []), database.propellers.get(anp_id, []))
    flaps = _flaps(database.flaps.get(anp_id, []))
    if not (TAKEOFF in ratings and CLIMB in ratings):
        raise UnflyableError("it has no thrust coefficients for MaxTakeoff and MaxClimb")
    if not any(flap.roll_ft_per_lb and flap.speed_kt_per_root_lb for flap in flaps.values()):
        raise UnflyableError("none of its flap settings has the take-off coefficients B and C")
    profiles, notes = _profiles(database, anp_id, max_lb)
    for profile in profiles:
        _check_steps(profile, ratings, flaps, engines)
    return AircraftData(
        icao=next((code for code, anp_ids in ANP_IDS.items() if anp_id in anp_ids), ""),
        anp_id=anp_id,
        description=_description(row),
        engine_kind=_one_of(_ENGINES, row["engine"], "engine type"),
        engines=int(engines),
        max_mass_kg=max_lb * LB,
        static_thrust_n=static_lb * LBF,
        ratings=ratings,
        flaps=flaps,
        profiles=profiles,
        noise=noise,
        notes=(*notes, *noise_notes),
    )


def _description(row: Row) -> str:
    return " ".join(row["description"].replace("_", " ").split())


def _one_of(choices: dict[str, Choice], word: str, what: str) -> Choice:
    if name_key(word) not in choices:
        raise UnflyableError(f"its {what} '{word}' is none of {', '.join(choices)}")
    return choices[name_key(word)]


def _only(rows: list[Row], what: str) -> Row:
    if any(row != rows[0] for row in rows):
        raise UnflyableError(f"{what} lists it twice, with different figures")
    return rows[0]


def _by(rows: Iterable[Row], column: str) -> dict[str, Row]:
    """One row for each value of a column, in upper case."""
    groups = defaultdict(list)
    for row in rows:
        groups[str(row[column]).upper()].append(row)
    return {key: _only(group, f"the table with its {column} '{key}'") for key, group in groups.items()}


def _noise(database: Database, aircraft: Row) -> tuple[NoiseTable, tuple[str, ...]]:
    unit = aircraft["power"].lower()
    if "rpm" in unit or not any(word in unit for word in ("lb", "pound", "%", "percent")):
        raise UnflyableError(f"its noise tables go by '{aircraft['power']}', which thrust does not give")
    per_newton = 1 / LBF if "lb" in unit or "pound" in unit else 100 / (aircraft["static_lb"] * LBF)
    rows, name = database.noise.get(aircraft["npd"].upper(), []), aircraft["npd"]
    sel, lamax = (_levels(rows, metric, "D") for metric in ("SEL", "LAmax"))
    for metric, table in (("SEL", sel), ("LAmax", lamax)):
        if len(table) < 2 or np.isnan(table).any():
            raise UnflyableError(f"its noise table {name} lacks two full departure rows of {metric}")
    if not np.array_equal(sel[:, 0], lamax[:, 0]):
        raise UnflyableError(f"the SEL and LAmax rows of its noise table {name} differ in power")
    low_sel, low_lamax = _approach_rows(rows, sel[0, 0])
    departure = _spectrum(database, aircraft["D spectrum"])
    approach = _spectrum(database, aircraft["A spectrum"]) or departure
    spectra = np.array([approach] * len(low_sel) + [departure] * len(sel)) if departure else None
    sel, lamax = np.vstack([low_sel, sel]), np.vstack([low_lamax, lamax])
    mounting = _one_of(_MOUNTINGS, aircraft["mounting"], "lateral directivity")
    noise = NoiseTable(
        sel[:, 0].copy(), sel[:, 1:].copy(), lamax[:, 1:].copy(), per_newton, mounting, spectra
    )
    note = (
        f"The noise table {name} has no approach rows below its departure rows: low thrust is extrapolated."
    )
    return noise, () if len(low_sel) else (note,)


def _approach_rows(rows: list[Row], least_departure_power: float) -> tuple[Floats, Floats]:
    """The SEL and LAmax rows that carry the table on below the departure rows.

    The airframe is heard however low the thrust, so the lowest row is repeated at no thrust at all.
    """
    sel, lamax = (_levels(rows, metric, "A") for metric in ("SEL", "LAmax"))
    sel, lamax = (table[~np.isnan(table).any(axis=1)] for table in (sel, lamax))
    powers = np.intersect1d(sel[:, 0], lamax[:, 0])
    powers = powers[powers <= _CLEAR_OF_DEPARTURE * least_departure_power]
    sel, lamax = (table[np.isin(table[:, 0], powers)] for table in (sel, lamax))
    if len(powers) and powers[0] > 0:
        sel, lamax = (np.vstack([[0.0, *table[0, 1:]], table]) for table in (sel, lamax))
    return sel, lamax


def _levels(rows: list[Row], metric: str, mode: str) -> Floats:
    """Rows of a power and its levels, by ascending power. A row with no mode is a departure's."""
    wanted = (row for row in rows if (row["mode"][:1].upper() or "D") == mode)
    chosen = _by((row for row in wanted if row["metric"].lower() == metric.lower()), "power").values()
    columns = ("power", *map(str, NPD_DISTANCES_FT))
    table = np.array([[row[column] for column in columns] for row in chosen], float).reshape(-1, len(columns))
    return table[np.argsort(table[:, 0])]


def _spectrum(database: Database, name: str) -> list[float]:
    """A spectral class's level in each band; nothing if the database lacks any of them."""
    rows = database.spectra.get(name.upper())
    levels = [_only(rows, "Spectral_classes.csv")[str(hz)] for hz in BANDS_HZ] if rows else []
    return [] if None in levels else levels


def _ratings(jets: list[Row], propellers: list[Row]) -> dict[str, Rating]:
    sets = {
        name_key(name): tuple(row[column] for column in ("E", "F", "Ga", "Gb", "H"))
        for name, row in _by(jets, "rating").items()
        if not name_key(name).startswith(("general", "idle"))
    }
    for name, coefficients in sets.items():
        if None in coefficients:
            raise UnflyableError(f"its rating '{name}' has a blank among E, F, Ga, Gb and H")
    ratings = {
        name: Rating(flat, sets.get(_HOT_ROWS.get(name, "")) or sets.get(f"{name}hitemp") or _when_hot(flat))
        for name, flat in sets.items()
        if not name.endswith("hitemp")
    }
    for name, row in _by(propellers, "rating").items():
        if (row["efficiency"] or 0) > 0 and (row["hp"] or 0) > 0:
            ratings.setdefault(name_key(name), Rating(propulsive_hp=row["efficiency"] * row["hp"]))
    return ratings


def _when_hot(flat: tuple[float, ...]) -> tuple[float, ...]:
    """Doc 29's rule for an engine with no high-temperature row: 0.6 % less for each degree, flat to 30 C."""
    at_freezing = (flat[0] + 30 * flat[4]) / (1 - 0.006 * 30)
    return at_freezing, flat[1], 0.0, 0.0, -0.006 * at_freezing


def _flaps(rows: list[Row]) -> dict[str, Flap]:
    flaps = {name: Flap(row["R"], row["B"], row["C"]) for name, row in _by(rows, "flap").items() if row["R"]}
    for name, flap in flaps.items():
        if not (
            0 < flap.drag_ratio < 1
            and 0 <= (flap.roll_ft_per_lb or 0) < 1
            and 0 <= (flap.speed_kt_per_root_lb or 0) < 10
        ):
            raise UnflyableError(f"the coefficients B, C and R of its flap '{name}' are out of range")
    return flaps


def _profiles(
    database: Database, anp_id: str, max_lb: float
) -> tuple[tuple[StepProfile, ...], tuple[str, ...]]:
    groups = defaultdict(list)
    for row in database.steps.get(anp_id, []):
        groups[row["profile"].upper(), row["stage"].upper()].append(row)
    if not groups:
        return (), (f"{anp_id} has no ANP procedure steps: its flap speeds are estimated.",)
    weights = {stage: row["lb"] for stage, row in _by(database.weights.get(anp_id, []), "stage").items()}
    stages = sorted({stage for _, stage in groups}, key=lambda stage: (len(stage), stage))
    spread = dict(zip(stages[::-1], np.linspace(max_lb, _LIGHTEST_STAGE * max_lb, len(stages)), strict=True))
    guessed = [stage for stage in stages if not (weights.get(stage) or 0) > 0]
    weights |= {stage: float(spread[stage]) for stage in guessed}
    profiles = tuple(
        StepProfile(name, stage, weights[stage] * LB, _steps(rows)) for (name, stage), rows in groups.items()
    )
    note = f"{anp_id} has no ANP weight for stage {', '.join(guessed)}: it is estimated from the maximum."
    return profiles, (note,) if guessed else ()


def _steps(rows: list[Row]) -> tuple[Step, ...]:
    steps = []
    for row in sorted(_by(rows, "number").values(), key=lambda row: row["number"] or math.inf):
        kind = _one_of(_STEPS, row["kind"], "step type")
        percent = 100.0 if name_key(row["kind"]) == "levelaccelerate" else row["percent"] or None
        goals = {
            "climb": {"height_ft": row["height"]},
            "accelerate": {
                "climb_rate_fpm": row["rate"],
                "cas_kt": row["cas"],
                "acceleration_percent": percent,
            },
            "level": {"distance_ft": row["distance"]},
        }
        steps.append(Step(kind, name_key(row["rating"]), row["flap"].upper(), **goals.get(kind, {})))
    return tuple(steps)


def _check_steps(
    profile: StepProfile, ratings: dict[str, Rating], flaps: dict[str, Flap], engines: int
) -> None:
    for number, step in enumerate(profile.steps, 1):
        where = f"step {number} of its procedure {profile.name}, stage {profile.stage},"
        derived = () if number == 1 else (ADAPTED, DEEP_CUTBACK) if engines > 1 else (ADAPTED,)
        if step.flap not in flaps:
            raise UnflyableError(f"{where} uses the flap '{step.flap}', which has no coefficients")
        if step.rating not in (*ratings, *derived):
            raise UnflyableError(f"{where} uses the rating '{step.rating}', which has no coefficients")
        if (step.kind == "takeoff") != (number == 1) or len(profile.steps) == 1:
            raise UnflyableError(
                f"{where} is out of place: a procedure is one take-off, then steps in the air"
            )
        if number == 1 and not (flaps[step.flap].roll_ft_per_lb and flaps[step.flap].speed_kt_per_root_lb):
            raise UnflyableError(f"{where} takes off with the flap '{step.flap}', which lacks B or C")
        if number > 1 and not (step.height_ft or step.cas_kt or step.distance_ft or 0) > 0:
            raise UnflyableError(f"{where} has no end height, speed or distance")
