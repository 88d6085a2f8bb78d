"""`quietclimb fetch`: cut a clip from each source, and name it in the scenario."""

import hashlib
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rich.filesize import decimal

from ...data.errors import InputError
from ...data.readers.airports import country_of
from ...data.readers.procedures.read import read_arrivals
from ...data.scenario.load import load_scenario, scenario_path
from ...data.scenario.model import Scenario
from ...data.scenario.route_sources import ProcedureFile
from ...data.scenario.sources import Area
from ...data.scenario.toml import read_toml
from ..cache.atomic import write_atomically
from ..output import terminal
from ..studies.registry import command_for
from ..study import Study
from . import faa
from .area import area_round
from .clips import (
    Cut,
    Document,
    ScenarioFile,
    drop_clip,
    inline,
    is_clip,
    name_clip,
    update_entry,
    update_values,
)
from .downloads import Downloads, one_error
from .population import cut_population
from .runways import runway_changes
from .terrain import cut_terrain
from .zones import unavoidable_zones

_SLACK_M = 1500.0  # so that a runway which moves by a little, and its grid by a cell, needs no new clips
_NOT_COVERED = "none, as only the United States publishes them in an open file"


def _area_of(study: Study) -> Area:
    return area_round(study.frame, study.grid, _SLACK_M)


@dataclass
class Fetch:
    """Each source has a method, which returns what came of it in a few words."""

    file: ScenarioFile
    downloads: Downloads

    def all(self, only: Sequence[str] = ()) -> None:
        """A source that fails stops no other, and is reported at the end."""
        # The runway and the SID come first, since they decide the study area.
        sources: dict[str, Callable[[], str]] = {
            "airports": self.airports,
            "procedures": self.procedures,
            "population": self.population,
            "terrain": self.terrain,
            "obstacles": self.obstacles,
        }
        failures: dict[str, InputError] = {}
        for source in (source for source in sources if source in only or not only):
            try:
                terminal.say(f"{source.title()}: {sources[source]()}.")
            except InputError as error:
                failures[source] = error
        self.say_notes()
        if failures:
            raise one_error(failures, self._scenario().fetch_command)

    def say_notes(self) -> None:
        for note in dict.fromkeys(self.downloads.notes):
            terminal.say(f"Note: {note}")
        self.downloads.notes.clear()

    def airports(self) -> str:
        values, finding = runway_changes(self.downloads, self._scenario())
        if values:
            self.edit(lambda document: update_values(document["runway"], values))
        return finding

    def population(self) -> str:
        study = Study(self._scenario())
        return self._keep(cut_population(self.downloads, study.frame, _area_of(study)))

    def terrain(self) -> str:
        return self._keep(cut_terrain(self.downloads, _area_of(Study(self._scenario()))))

    def obstacles(self) -> str:
        if not self._is_covered_by_faa:
            return _NOT_COVERED
        study = Study(self._scenario())
        if cut := faa.cut_obstacles(self.downloads, study.frame, study.grid):
            return self._keep(cut)
        self.edit(lambda document: drop_clip(document, "obstacles"))
        return "the FAA lists none in the study area"

    def procedures(self, cifp: Path | None = None) -> str:
        """One clip holds special-use airspace, and the SID and arrivals unless those are the user's own."""
        if not (cifp or self._is_covered_by_faa):
            return _NOT_COVERED
        cifp, scenario = cifp or faa.current_cifp(self.downloads), self._scenario()
        study, renews_sid = self._with_sid_of(cifp, scenario)
        cut = faa.cut_procedures(cifp, scenario.runway.airport or "?", _area_of(study))
        if not cut.content:
            return f"{cifp.name} has nothing of this airport or its study area"
        options, has_arrivals = self._zone_options(cut, study), self._has_arrivals(cifp, scenario)

        def name(document: Document, entry: dict[str, object]) -> None:
            if options is not None:
                name_clip(document, "procedures", {"path": entry["path"], **options, **entry})
            if renews_sid and is_clip(sid := document.get("reference", {}).get("file"), "procedures"):
                update_entry(sid, entry)
            if has_arrivals:
                files = document["arrivals"].setdefault("files", [])
                clips = [file for file in files if is_clip(file, "procedures")]
                for clip in clips:
                    update_entry(clip, entry)
                if not files:
                    files.append(inline(entry))

        return self._keep(cut, name)

    def _has_arrivals(self, cifp: Path, scenario: Scenario) -> bool:
        """Whether the scenario names landing runways, and a CIFP has STARs or approaches to them."""
        if not (scenario.arrivals and scenario.arrivals.runways):
            return False
        runway = scenario.runway
        try:
            read_arrivals(
                ProcedureFile(path=cifp), runway.airport, scenario.arrivals.runways, (runway.lat, runway.lon)
            )
        except InputError as error:
            self.downloads.notes.append(f"This cycle's arrivals are NOT in the scenario. {error}")
            return False
        return True

    def _zone_options(self, cut: Cut, study: Study) -> dict[str, list[str]] | None:
        """How a clip is to be read as airspace; None if it cannot be, as that would stop every run."""
        try:
            names = unavoidable_zones(cut, study)
        except InputError as error:
            self.downloads.notes.append(f"This cycle's special-use airspace is NOT in the scenario. {error}")
            return None
        if not names or any(file.clip for file in study.scenario.zone_files):
            return {}
        self.downloads.notes.append(
            f"The runway or the exit fix lies within {', '.join(names)}, which no route could keep out of. "
            "That airspace is left out, with `ignore` under zone_files."
        )
        return {"ignore": names}

    def _with_sid_of(self, cifp: Path, scenario: Scenario) -> tuple[Study, bool]:
        """The study with its SID read from a new CIFP, unless the SID's file is the user's or has to stay."""
        reference = scenario.reference
        if not (reference and reference.file and reference.file.clip):
            return Study(scenario), False
        renewed = reference.model_copy(update={"file": reference.file.model_copy(update={"path": cifp})})
        study = Study(scenario.model_copy(update={"reference": renewed}))
        try:
            _ = study.published
        except InputError as error:
            if not reference.file.path.is_file():
                raise
            self.downloads.notes.append(f"The SID stays as it was in {reference.file.path.name}. {error}")
            return Study(scenario), False
        return study, True

    def _scenario(self) -> Scenario:
        return load_scenario(self.file.path)

    @cached_property
    def _is_covered_by_faa(self) -> bool:
        runway = self._scenario().runway
        return country_of(runway.airport, runway.lat, runway.lon) in faa.COUNTRIES

    def edit(self, change: Callable[[Document], None]) -> None:
        """Two fetches of one scenario take turns, so that neither undoes the other's edit."""
        key = hashlib.sha256(bytes(self.file.path.resolve())).hexdigest()[:8]
        with self.downloads.turn(f"scenario-{key}"):
            self.file.edit(change)

    def _keep(self, cut: Cut, name: Callable[[Document, dict[str, object]], None] | None = None) -> str:
        """Write a clip and name it: by default, in its source's list of files."""
        entry = self.file.write_clip(cut)
        self.edit(lambda document: name(document, entry) if name else name_clip(document, cut.source, entry))
        return f"{cut.finding}, in {entry['path']} ({decimal(len(cut.content))})"


def _own_copy(name: str) -> Path:
    """The scenario's file; or for a bundled example, a copy in the working folder."""
    path = scenario_path(name)
    if path == Path(name):
        return path
    copy = Path(path.name)
    if copy.exists():
        terminal.say(f"{copy} is here already, so it is fetched for in place of the bundled example.")
        return copy
    try:
        write_atomically(copy, path.read_bytes())
    except OSError as error:
        raise InputError(f"{copy} cannot be written ({error.strerror}). Work in another folder.") from None
    terminal.say(f"Copied the example to {copy}.")
    return copy


def fetch_command(name: str, only: Sequence[str]) -> None:
    path = _own_copy(name)
    load_scenario(path)  # a fault of the scenario's is said once, and before any download
    Fetch(ScenarioFile(path), Downloads()).all(only)
    terminal.say(f"Next: quietclimb {command_for(read_toml(path))} {shlex.quote(str(path))}")
