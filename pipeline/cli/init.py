"""`quietclimb init`: a commented scenario for any runway, which runs as it is."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np

from ...data.errors import InputError
from ...data.geodesy import course_and_distance
from ...data.readers.airports import RunwayRecord, find_runway
from ...data.readers.fixes import FixRecord, find_fix
from ...data.scenario.migrate import FORMAT
from ...data.scenario.model import Scenario
from ...data.scenario.toml import validate
from ...data.trajectory import DISTANCE
from ...data.units import FT
from .. import steps
from ..cache.atomic import write_atomically
from ..output import terminal
from ..study import DEFAULT_MASS_SHARE, Study

_DEFAULT_TYPES = ("B738", "A319", "E190")  # the first that fits on the runway
_EXIT_GRADIENT = 0.05  # within reach of every bundled type, so the route need not be lengthened
_EXIT_HEIGHTS_FT = (3000, 24_000)

_TEMPLATE = """\
# A quietclimb scenario. docs/scenario.md explains every key. Not for navigation.
format = {format}
name = {name}
notes = {notes}

[runway]  # from the start of the roll to the far end
airport = {airport}
name = {runway_name}
lat = {runway.lat:.6f}
lon = {runway.lon:.6f}
end_lat = {runway.end_lat:.6f}
end_lon = {runway.end_lon:.6f}
elevation_ft = {runway.elevation_ft:.0f}

[exit]
name = {exit_name}
lat = {fix.lat:.6f}
lon = {fix.lon:.6f}
min_altitude_ft = {altitude_ft}  # a guess from the distance: put the published limit here
# max_altitude_ft = {top_ft}

[aircraft]  # `quietclimb list aircraft` shows the types
type = {type}
mass_kg = {mass_kg:.0f}

[population]
files = []  # none: a rough built-in estimate. A census is far better: files = ["census.tif"]

# Terrain is not checked until you give it, with --terrain FILE or, above [runway]:
# terrain_files = ["elevation.tif"]

# The published SID, to compare with:
# [reference]
# name = "SID"
# fixes = [
#   {{ name = {exit_name}, lat = {fix.lat:.6f}, lon = {fix.lon:.6f} }},
# ]

# Airspace to keep out of:
# [[zones]]
# name = "R1"
# lat = {fix.lat:.2f}
# lon = {fix.lon:.2f}
# radius_m = 2000
# ceiling_ft = {top_ft}
"""


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # a JSON string is a TOML string


def _exit_fix(to: str, runway: RunwayRecord) -> FixRecord:
    if re.fullmatch(r"\w{1,8}", to.strip()):
        return find_fix(to.strip(), runway.lat, runway.lon)
    from ...data.readers.tables.cells import parse_position

    lat, lon = parse_position(to)
    if np.isnan(lat + lon):
        raise InputError(
            f"--to '{to}': give a fix's name, or a position such as 39.9,-104.1 or '395400N 1040600W'."
        )
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(f"--to {to}: that is not on the globe. Give the latitude first, in degrees.")
    return FixRecord("EXIT", lat, lon, f"EXIT is at {lat:.5f}, {lon:.5f}.")


def _text(runway: RunwayRecord, fix: FixRecord, aircraft: str, mass_kg: float) -> str:
    distance_m = course_and_distance(runway.end_lat, runway.end_lon, fix.lat, fix.lon)[1]
    height_ft = min(max(_EXIT_GRADIENT * distance_m / FT, _EXIT_HEIGHTS_FT[0]), _EXIT_HEIGHTS_FT[1])
    altitude_ft = int(round(runway.elevation_ft + height_ft, -3))
    notes = ["The runway is from OurAirports.", *runway.notes, fix.note]
    return _TEMPLATE.format(
        format=FORMAT,
        name=_quoted(f"{runway.airport_name} {runway.name} to {fix.name}"),
        notes=_quoted(" ".join(notes).strip()),
        airport=_quoted(runway.airport),
        runway_name=_quoted(runway.name),
        runway=runway,
        exit_name=_quoted(fix.name),
        fix=fix,
        altitude_ft=altitude_ft,
        top_ft=altitude_ft + 4000,
        type=_quoted(aircraft),
        mass_kg=mass_kg,
    )


def _fitting_aircraft(study: Study, types: tuple[str, ...]) -> tuple[str, float, str]:
    """A type and the highest mass, up to the usual, that takes off from the runway; and a note if need be."""
    length_m = study.departure.runway.length_m
    for code in types:
        performance = study.step(steps.aircraft, code, None, None)
        usual_kg = DEFAULT_MASS_SHARE * performance.data.max_mass_kg
        for mass_kg in np.linspace(usual_kg, 1.1 * performance.min_mass_kg, 8).round(-2).tolist():
            try:
                fits = study.mission_of(performance, mass_kg).roll[-1, DISTANCE] <= 0.9 * length_m
            except InputError:  # too heavy to climb away from here
                continue
            if fits:
                note = (
                    ""
                    if mass_kg >= usual_kg - 100
                    else f"The mass is lowered to {mass_kg:,.0f} kg for this runway."
                )
                return performance.data.code, mass_kg, note
    note = (
        f"This runway's {length_m:,.0f} m are too short for the {code} at any mass, so there will be no "
        "route. Choose a lighter type from the full database, with aircraft.anp."
    )
    return performance.data.code, mass_kg, note


def write_new_scenario(
    icao: str, runway_name: str, to: str, aircraft: str | None, output: Path | None, force: bool
) -> None:
    runway = find_runway(icao, runway_name)
    fix = _exit_fix(to, runway)
    path = output or Path(re.sub(r"[^\w-]", "_", f"{runway.airport}-{runway.name}") + ".toml")
    if path.is_dir():
        raise InputError(f"-o {path}: that is a folder. Name a file, such as {path / 'mine.toml'}.")
    if path.exists() and not force:
        raise InputError(f"{path} exists already. Name another file with -o, or replace it with --force.")
    types = (aircraft,) if aircraft else _DEFAULT_TYPES
    draft = validate(Scenario, tomllib.loads(_text(runway, fix, "draft", 1)), f"--to {to}", Path.cwd())
    code, mass_kg, mass_note = _fitting_aircraft(Study(draft), types)
    try:
        write_atomically(path, _text(runway, fix, code, mass_kg).encode())
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Name another file with -o.") from None
    for note in filter(None, [*runway.notes, fix.note, mass_note]):
        terminal.say(note)
    terminal.say(f"Wrote {path}. Next: quietclimb run {shlex.quote(str(path))}")
