"""`quietclimb init`: a commented scenario for any runway, which runs as it is."""

import math
import os
import re
import shlex
import tomllib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...data.errors import InputError
from ...data.grid import Grid
from ...data.readers.airports import NotListedError, RunwayRecord, country_of, find_runway
from ...data.readers.procedures.navdata import NavData
from ...data.scenario.load import load_scenario
from ...data.scenario.model import Scenario
from ...data.scenario.toml import validate
from ...data.trajectory import DISTANCE
from ...data.units import FT, NM
from .. import steps
from ..cache.atomic import write_atomically
from ..fetch.clips import ScenarioFile, update_values
from ..fetch.command import Fetch
from ..fetch.downloads import DownloadError, Downloads
from ..fetch.runways import current_runway
from ..output import terminal
from ..study import DEFAULT_MASS_SHARE, Study
from .cifp import faa_cifp, navdata_in
from .exits import Exit, exit_at, exit_of_sid
from .template import scenario_text

_DEFAULT_TYPES = ("B738", "A319", "E190")  # the first that fits on the runway
_FROM_OURAIRPORTS = "The runway is from OurAirports."
_EXIT_CLEARANCE_FT, _EXIT_SURROUNDS_M = 2000, 5 * NM  # as an airway has among mountains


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


def _runway(
    icao: str, name: str, downloads: Downloads | None, cifp: Path | None
) -> tuple[RunwayRecord, bool]:
    """A runway, and whether it is from OurAirports (today's list, or the bundled) and not the user's file."""
    if downloads:
        with suppress(DownloadError, NotListedError):  # the fetch that follows reports either
            return current_runway(downloads, icao, name), True
    try:
        return find_runway(icao, name), True
    except InputError as unknown:
        if cifp:
            with suppress(InputError):
                return navdata_in(cifp, icao, None).find_runway(name), False
        raise unknown from None


def _with_end_elevation(runway: RunwayRecord, navdata: NavData | None) -> RunwayRecord:
    if navdata and runway.end_elevation_ft is None:
        with suppress(InputError):
            coded = navdata.find_runway(runway.name)
            if coded.end_elevation_ft is not None:
                rise_ft = coded.end_elevation_ft - coded.elevation_ft
                return replace(runway, end_elevation_ft=runway.elevation_ft + rise_ft)
    return runway


def _downloaded_cifp(downloads: Downloads, runway: RunwayRecord, fetch: bool, is_needed: bool) -> Path | None:
    """Without a SID it only has newer fixes to offer."""
    try:
        return faa_cifp(downloads, runway.airport, country_of(runway.airport, runway.lat, runway.lon), fetch)
    except InputError:
        if is_needed:
            raise
        return None


def _free_path(runway: RunwayRecord, output: Path | None, force: bool) -> Path:
    path = output or Path(re.sub(r"[^\w-]", "_", f"{runway.airport}-{runway.name}") + ".toml")
    if path.is_dir():
        raise InputError(f"-o {path}: that is a folder. Name a file, such as {path / 'mine.toml'}.")
    if path.exists() and not force:
        raise InputError(f"{path} exists already. Name another file with -o, or replace it with --force.")
    return path


def _sid_file(end: Exit, file: ScenarioFile, cifp: Path | None) -> dict[str, Any] | None:
    """The user's own file, or else a clip that is yet to be cut."""
    if not (end.sid and end.is_baseline):
        return None
    which = {"sid": end.sid.sid, "transition": end.sid.transition or "none"}
    if cifp is None:
        clip = {"source": "procedures", "area": dict.fromkeys(("south", "west", "north", "east"), 0)}
        return {"path": f"{file.clips.name}/procedures.txt", **which, "clip": clip}
    with suppress(ValueError):  # on another drive
        if not cifp.is_absolute():
            return {
                "path": Path(os.path.relpath(cifp.resolve(), file.path.parent.resolve())).as_posix(),
                **which,
            }
    return {"path": cifp.absolute().as_posix(), **which}


def _raise_exit_over_ground(fetching: Fetch, end: Exit) -> None:
    """A guess from the distance alone may lie inside a mountain."""
    from ...data.readers.terrain import read_terrain

    study = Study(load_scenario(fetching.file.path))
    rasters = [file for file in study.scenario.terrain_files if file.clip and file.clip.source == "terrain"]
    around = Grid.around([study.departure.exit.x_m], [study.departure.exit.y_m], _EXIT_SURROUNDS_M, 500.0)
    if ground := read_terrain(rasters, study.frame, around)[0]:
        clear_ft = 1000 * math.ceil((np.nanmax(ground.highest_m) / FT + _EXIT_CLEARANCE_FT) / 1000)
        wanted_ft = min(clear_ft, end.max_altitude_ft or clear_ft)
        if wanted_ft > end.min_altitude_ft:
            fetching.edit(lambda document: update_values(document["exit"], {"min_altitude_ft": wanted_ft}))
            terminal.say(
                f"The guess at the exit's altitude is raised to {wanted_ft:,} ft, for the high ground there."
            )


def write_new_scenario(
    icao: str,
    runway_name: str,
    to: str | None,
    aircraft: str | None,
    output: Path | None,
    force: bool,
    sid: str | None = None,
    cifp: Path | None = None,
    fetch: bool = False,
) -> None:
    if not (to or sid):
        raise InputError(
            "Say where the departure ends, with --to FIX or --to LAT,LON, or name its SID with --sid."
        )
    downloads = Downloads()
    runway, is_listed = _runway(icao, runway_name, downloads if fetch else None, cifp)
    file = ScenarioFile(_free_path(runway, output, force))
    coded = cifp or _downloaded_cifp(downloads, runway, fetch, bool(sid))
    navdata = navdata_in(coded, runway.airport, (runway.lat, runway.lon)) if coded else None
    runway = _with_end_elevation(runway, navdata)
    end = exit_of_sid(navdata, runway, sid, to) if sid and navdata else exit_at(to or "", runway, navdata)
    remarks = [*runway.notes, end.fix.note, *end.notes]
    notes = [_FROM_OURAIRPORTS, *remarks] if is_listed else remarks

    draft = tomllib.loads(scenario_text(runway, end, notes, None, "draft", 1))
    study = Study(validate(Scenario, draft, f"--to {to}" if to else f"--sid {sid}", Path.cwd()))
    code, mass_kg, mass_note = _fitting_aircraft(study, (aircraft,) if aircraft else _DEFAULT_TYPES)
    sid_file = _sid_file(end, file, cifp)
    try:
        write_atomically(file.path, scenario_text(runway, end, notes, sid_file, code, mass_kg).encode())
    except OSError as error:
        raise InputError(
            f"{file.path} cannot be written ({error.strerror}). Name another file with -o."
        ) from None
    for note in filter(None, [*runway.notes, f"{end.fix.note} {_altitude_note(end)}", *end.notes, mass_note]):
        terminal.say(note)

    fetching, named = Fetch(file, downloads), shlex.quote(str(file.path))
    if fetch:
        terminal.say(f"Wrote {file.path}.")
        fetching.all()
        if end.is_guess:
            _raise_exit_over_ground(fetching, end)
        terminal.say(f"Next: quietclimb run {named}")
        return
    if sid_file and not cifp:
        fetching.procedures(coded)
    fetching.say_notes()
    terminal.say(f"For real people and ground, which need the network: quietclimb fetch {named}")
    terminal.say(f"Wrote {file.path}. Next: quietclimb run {named}")


def _altitude_note(end: Exit) -> str:
    if end.is_guess:
        return f"Its altitude, {end.min_altitude_ft:,} ft or above, is a guess: see [exit]."
    return f"Its altitude, {end.min_altitude_ft:,} ft at least, is the published limit."
