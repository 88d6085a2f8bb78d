"""Carry out a command on a study, name the scenario in any error, and write the files."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...data.errors import InputError, UserError
from ...data.scenario.base import Settings
from ...data.scenario.model import Scenario
from ...data.scenario.sources import InputFile
from ..output import out_folder
from ..output.formats import json_bytes
from ..output.outcome import Outcome
from ..study import Study
from .registry import COMMANDS


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the scenario's or study's name before any message that has no source yet."""
    try:
        yield
    except UserError as error:
        error.source = error.source or source
        raise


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
        files = (
            key
            for key, file in _files_in(scenario)
            if file.path == error.file and hasattr(file, error.option or "")
        )
        if key := next(files, None):
            error.message += f" For example: --set {key}.{error.option}=VALUE"
        raise


def carry_out(command: str, study: Study, out: Path | None) -> Outcome:
    """Run a command, and write its files if a folder is given."""
    with naming(study.scenario.source), _spelling_options(study.scenario):
        study.check_quickly()
        if out is not None:
            out_folder.prepare(out)
        outcome: Outcome = pkgutil.resolve_name(f"{__package__}.{COMMANDS[command].target}")(study)
    # The summary comes last, so that it is never newer than the files that it describes.
    outcome = replace(outcome, files={**outcome.files, "summary.json": json_bytes(outcome.summary, indent=1)})
    if out is not None:
        out_folder.publish(out, outcome.files)
    return outcome
