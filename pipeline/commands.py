"""What each command makes of a study: a summary, and files."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..data.errors import InputError, NoRouteError
from ..data.scenario import Scenario
from ..data.settings import Settings
from ..data.sources import InputFile
from ..data.units import NM
from . import out_folder, steps
from .allocation import allocate
from .conclusions import Depth, findings_of, flight_warnings, provenance_of
from .equity import equity
from .formats import json_bytes, lines_geojson
from .outcome import Outcome
from .study import Study
from .summary import bare_summary, summary_of


def _field(study: Study) -> Outcome:
    files = study.step(steps.rasters, study.field)
    return Outcome(bare_summary("field", provenance_of(study), study.field, study.runner), files)


def _initial(study: Study) -> Outcome:
    track = study.initial
    figures = {"id": "initial", "length_m": track.length_m, "legs": len(track.legs)}
    summary = bare_summary("initial", provenance_of(study), study.field, study.runner)
    remark = f"The first leg is {track.length_m / NM:.1f} NM long."
    lines = lines_geojson(study.frame, [(figures, track.points())])
    return Outcome({**summary, "initial": figures}, {"routes.geojson": lines}, remarks=(remark,))


def _solutions(command: str, depth: Depth, with_report: bool, study: Study) -> Outcome:
    findings = findings_of(study, depth)
    files = study.step(steps.tables, findings)
    if with_report:
        files = {**files, **study.stage("report", findings)}
    return Outcome(summary_of(command, findings, study.runner), files, findings)


def _every_stage(command: str, study: Study) -> Outcome:
    return _solutions(command, "refine" if study.scenario.refine.enabled else "altitude", True, study)


def _assess(study: Study) -> Outcome:
    if not study.scenario.track_files:
        raise InputError("There are no flown tracks to assess. Name their files with --track.")
    return _solutions("assess", "assess", True, study)


def _check(study: Study) -> Outcome:
    warnings = list(flight_warnings(study))
    provenance = provenance_of(study, warnings, study.flown[1])
    provenance = replace(
        provenance, readings=(*study.step(steps.setting, study.case, study.climb), *provenance.readings)
    )
    return Outcome(bare_summary("check", provenance, study.field, study.runner), {})


COMMANDS: dict[str, Callable[[Study], Outcome]] = {
    "run": partial(_every_stage, "run"),
    "field": _field,
    "initial": _initial,
    "surface": partial(_solutions, "surface", "surface", False),
    "altitude": partial(_solutions, "altitude", "altitude", False),
    "refine": partial(_solutions, "refine", "refine", False),
    "report": partial(_every_stage, "report"),
    "check": _check,
    "assess": _assess,
    "allocate": allocate,
    "equity": equity,
}


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the scenario's name before any message that lacks it."""
    try:
        yield
    except (InputError, NoRouteError) as error:
        if str(error).startswith((source, "--")):
            raise
        raise type(error)(f"{source}: {error}") from error.__cause__


def _files_in(value: object, key: str = "") -> Iterator[tuple[str, InputFile]]:
    if isinstance(value, InputFile):
        yield key, value
    elif isinstance(value, Settings | tuple):
        for name, inner in enumerate(value) if isinstance(value, tuple) else value:
            yield from _files_in(inner, f"{key}.{name}".lstrip("."))


@contextmanager
def _spelling_options(scenario: Scenario) -> Iterator[None]:
    """A reader names the option that settles a doubt, and only the scenario knows that option's whole key."""
    try:
        yield
    except InputError as error:
        for key, file in _files_in(scenario):
            options = [word for word in re.findall(r"`(\w+)", str(error)) if word in type(file).model_fields]
            if options and re.match(rf"{re.escape(file.path.name)}\W", str(error)):
                raise InputError(f"{error} For example: --set {key}.{options[0]}=VALUE") from error.__cause__
        raise


def carry_out(command: str, study: Study, out: Path | None) -> Outcome:
    """Run a command, and write its files if a folder is given."""
    with naming(study.scenario.source), _spelling_options(study.scenario):
        study.check_quickly()
        if out is not None:
            out_folder.prepare(out)
        outcome = COMMANDS[command](study)
    # The summary comes last, so that it is never newer than the files that it describes.
    outcome = replace(outcome, files={**outcome.files, "summary.json": json_bytes(outcome.summary, indent=1)})
    if out is not None:
        out_folder.publish(out, outcome.files)
    return outcome
