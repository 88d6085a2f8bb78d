"""Finds an aircraft among the bundled types, or in a user's copy of the ANP database."""

import json
from collections.abc import Iterable
from dataclasses import asdict, astuple
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ...aircraft_data import AircraftData, AircraftEntry, Flap, Rating, Step, StepProfile
from ...errors import InputError, did_you_mean
from ...npd import NoiseTable
from .codes import ANP_IDS
from .substitutes import SUBSTITUTES, modelled_on

CREDIT = "Aircraft Noise and Performance (ANP) database, EASA and EUROCONTROL"
BUNDLED = (
    *("A306", "A319", "A320", "A321", "A333", "A346", "A359", "A388"),
    *("B38M", "B737", "B738", "B744", "B752", "B763", "B772", "B77W", "B788"),
    *("CRJ9", "E145", "E170", "E190", "E195", "E75L"),
)


class UnknownAircraftError(InputError):
    """Neither the types at hand nor their substitutes have this name."""


def find_aircraft(type: str, anp: Path | None = None) -> AircraftData:
    """By ICAO type code or ANP id, in any case. `anp` is a folder or zip that replaces the bundled types."""
    code = type.strip().upper()
    try:
        return _in_database(type, anp) if anp else _in_bundle(type)
    except UnknownAircraftError as unknown:
        if code not in SUBSTITUTES:
            raise
        try:
            return modelled_on(find_aircraft(SUBSTITUTES[code].base, anp), code)
        except UnknownAircraftError:
            raise unknown from None


def _in_bundle(type: str) -> AircraftData:
    codes = {ANP_IDS[code][0]: code for code in BUNDLED}
    anp_id = _resolve(type, codes)
    if anp_id is None:
        raise UnknownAircraftError(
            f"Unknown aircraft '{type}'.{did_you_mean(type, [*BUNDLED, *SUBSTITUTES, *codes])} "
            "`quietclimb list aircraft` shows the bundled types. For others, give the ANP with --anp."
        )
    return _bundled(codes[anp_id])


def _in_database(type: str, anp: Path) -> AircraftData:
    from .aircraft import UnflyableError, assemble
    from .tables import read_database

    database = read_database(anp)
    anp_id = _resolve(type, database.aircraft)
    if anp_id is None:
        known = [*(code for code in ANP_IDS if _resolve(code, database.aircraft)), *database.aircraft]
        raise UnknownAircraftError(
            f"{anp.name} has no aircraft '{type}'.{did_you_mean(type, known)} "
            "`quietclimb list aircraft --anp PATH` shows those that it has."
        )
    try:
        return assemble(database, anp_id)
    except UnflyableError as problem:
        raise InputError(f"{anp.name}: {anp_id} cannot be flown: {problem}. Choose another type.") from None


def list_substitutes(entries: Iterable[AircraftEntry]) -> tuple[AircraftEntry, ...]:
    """The further types that can be modelled on those of a list."""
    known = {entry.code: entry for entry in entries if not entry.problem}
    return tuple(
        AircraftEntry(
            code, known[one.base].anp_id, f"{one.name}, modelled on the {one.base}", one.max_mass_kg
        )
        for code, one in SUBSTITUTES.items()
        if one.base in known and code not in known
    )


def list_aircraft(anp: Path | None = None) -> tuple[AircraftEntry, ...]:
    """Every type, under a code that `find_aircraft` takes for it."""
    if anp is None:
        bundled = map(_bundled, BUNDLED)
        return tuple(AircraftEntry(one.code, one.anp_id, one.description, one.max_mass_kg) for one in bundled)

    from .aircraft import describe
    from .tables import read_database

    database = read_database(anp)
    codes = {_resolve(code, database.aircraft): code for code in ANP_IDS}
    return tuple(describe(database, anp_id, codes.get(anp_id, anp_id)) for anp_id in database.aircraft)


def bundled_text(data: AircraftData) -> str:
    """The JSON of a bundled type, with a line for each procedure so that a new edition diffs well."""
    record = asdict(data) | {"credit": CREDIT}
    del record["profiles"], record["substitute"]
    lines = [
        f"{json.dumps(key)}: {json.dumps(value, default=np.ndarray.tolist)}" for key, value in record.items()
    ]
    profiles = ",\n".join(json.dumps(astuple(profile), separators=(",", ":")) for profile in data.profiles)
    return "{\n" + ",\n".join([*lines, f'"profiles": [\n{profiles}\n]']) + "\n}\n"


def _resolve(name: str, anp_ids: Iterable[str]) -> str | None:
    wanted, present = name.strip().upper(), set(anp_ids)
    return next((anp_id for anp_id in (wanted, *ANP_IDS.get(wanted, ())) if anp_id in present), None)


def _bundled(code: str) -> AircraftData:
    text = (files("quietclimb.data") / "aircraft" / f"{code}.json").read_text(encoding="utf-8")
    record: dict[str, Any] = json.loads(text)
    del record["credit"]
    arrays = {key: np.array(record["noise"][key]) for key in ("power", "sel_db", "lamax_db", "spectra_db")}
    record["noise"] = NoiseTable(**record["noise"] | arrays)
    record["ratings"] = {
        name: Rating(tuple(rating["flat"]), tuple(rating["hot"]), rating["propulsive_hp"])
        for name, rating in record["ratings"].items()
    }
    record["flaps"] = {name: Flap(**flap) for name, flap in record["flaps"].items()}
    record["profiles"] = tuple(
        StepProfile(name, stage, mass_kg, tuple(Step(*step) for step in steps))
        for name, stage, mass_kg, steps in record["profiles"]
    )
    record["notes"] = tuple(record["notes"])
    return AircraftData(**record)
