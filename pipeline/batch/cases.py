"""From a study file to its cases, each with a scenario of its own."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, get_args

from ...data.errors import InputError
from ...data.readers.airports import runway_name
from ...data.scenario.batch import FORMAT, Pair, RouteKey, StudyFile
from ...data.scenario.load import load_scenario
from ...data.scenario.model import Scenario
from ...data.scenario.toml import read_toml, validate
from ..studies.commands import naming
from .axes import Value, axes_of

_MOST_CASES = 20_000


@dataclass(frozen=True)
class BatchCase:
    id: str  # also the name of its folder
    labels: dict[str, str]  # by axis
    scenario: Scenario
    notes: tuple[str, ...]  # what was looked up, assumed or dropped
    error: str  # why it cannot run, if it cannot


def read_study(path: Path) -> tuple[str, list[BatchCase]]:
    """The study's title, and its cases with the last axis changing fastest."""
    document, folder = read_toml(path), path.absolute().parent
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path}: format = {version} is newer than this quietclimb reads. Upgrade it.")
    if "runway" in document and "scenario" not in document:
        raise InputError(f"{path} is a scenario. Use `quietclimb run`, or name it as a study's `scenario`.")
    study = validate(StudyFile, document, str(path), folder)
    with naming(str(path)):
        with contextlib.chdir(folder):
            base = load_scenario(study.scenario, dict(_dotted(study.set)))
        return study.name or path.stem, _cases(study, base, axes_of(study.matrix, base, folder))


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _cases(study: StudyFile, base: Scenario, axes: dict[str, list[Value]]) -> list[BatchCase]:
    if (count := math.prod(map(len, axes.values()))) > _MOST_CASES:
        raise InputError(f"the matrix has {count:,} cases. Split it into studies of {_MOST_CASES:,} at most.")
    for number, pair in enumerate(study.pairs):
        for axis, wanted in (("runway", pair.runway), ("exit", pair.exit)):
            if not any(_means(wanted, value) for value in axes[axis]):
                known = ", ".join(value.label for value in axes[axis])
                raise InputError(
                    f"pairs.{number}.{axis} = '{wanted}' is not in the matrix. Choose from {known}."
                )
    cases = []
    for combination in product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        pair = _pair_for(study.pairs, values["runway"], values["exit"])
        if not pair.skip:
            cases.append(_case(base, values, pair))
    if not cases:
        raise InputError("every case is skipped. Remove a `skip` from the pairs.")
    return cases


def _means(wanted: str | None, value: Value) -> bool:
    """Whatever the case, the spaces and a runway's leading zero."""
    return wanted is None or runway_name(wanted) == runway_name(value.label)


def _pair_for(pairs: tuple[Pair, ...], runway: Value, exit_fix: Value) -> Pair:
    merged = Pair()
    for pair in pairs:
        if _means(pair.runway, runway) and _means(pair.exit, exit_fix):
            merged = merged.model_copy(update={key: getattr(pair, key) for key in pair.model_fields_set})
    return merged


def _case(base: Scenario, values: dict[str, Value], pair: Pair) -> BatchCase:
    labels = {axis: value.label for axis, value in values.items()}
    changes = [value.change for value in values.values()]
    notes = [note for change in changes for note in change.notes]
    update = {key: item for change in changes for key, item in change.values.items()}
    given = [key for key in get_args(RouteKey) if key in pair.model_fields_set]
    is_other_route = any(change.is_other_route for change in changes)
    unfit = [key for key in get_args(RouteKey) if is_other_route and key not in (*given, *pair.keep)]
    dropped = [key for key in unfit if getattr(base, key)]
    update |= {key: getattr(pair, key) for key in (*given, *dropped)}
    if dropped:
        notes.append(
            f"Dropped from the scenario, as made for its own runway and exit: {', '.join(dropped)}. "
            "Give or keep them under [[pairs]]."
        )
    if "ceiling" in update:
        update["altitude"] = base.altitude.model_copy(update={"transition_altitude_ft": None})
    update["name"] = _title(update.get("runway", base.runway).airport, labels)
    update["notes"] = " ".join([*notes, base.notes and f"Of the base scenario: {base.notes}"]).strip()
    case_id = "_".join(value.slug for value in values.values())
    scenario = base.model_copy(update=update).from_file(case_id, base.folder)
    error = next((change.error for change in changes if change.error), "")
    return BatchCase(case_id, labels, scenario, tuple(notes), error)


def _title(airport: str, labels: dict[str, str]) -> str:
    route = f"{airport} {labels['runway'].removeprefix(f'{airport} ')} to {labels['exit']}".strip()
    others = [f"seed {label}" if axis == "seed" else label for axis, label in list(labels.items())[2:]]
    return ", ".join([route, *others])
