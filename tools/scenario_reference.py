"""Rewrite the tables of docs/scenario.md from the schema: python tools/scenario_reference.py"""

import json
import types
from pathlib import Path
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from quietclimb.data.scenario.model import Scenario
from quietclimb.data.scenario.sources import InputFile, MapFile, TableFile
from quietclimb.data.scenario.stages import Steps
from quietclimb.data.scenario.toml import models_in

PAGE = Path(__file__).parents[1] / "docs" / "scenario.md"
MARK = "<!-- From here on, tools/scenario_reference.py writes this page. -->\n"


def shown(value):
    if isinstance(value, Steps):
        return f"{value.min:g} to {value.max:g} by {value.step:g}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def choices(annotation):
    if get_origin(annotation) in (Union, types.UnionType, Annotated):
        return [choice for argument in get_args(annotation) for choice in choices(argument)]
    return list(get_args(annotation)) if get_origin(annotation) is Literal else []


def table_of(field):
    return next((model for model in models_in(field.annotation) if model is not Steps), None)


def row(key, field):
    is_empty = field.default in (None, "", (), {}) or (
        isinstance(field.default, BaseModel) and table_of(field)
    )
    default = "required" if field.is_required() else "" if is_empty else f"`{shown(field.default)}`"
    meaning = field.description or ""
    if unnamed := [choice for choice in choices(field.annotation) if f"`{choice}`" not in meaning]:
        meaning += f" One of {', '.join(f'`{choice}`' for choice in choices(field.annotation))}." * bool(
            unnamed
        )
    return f"| `{key}` | {default} | {meaning.strip()} |"


def table(heading, fields, *lead):
    rows = [row(key, field) for key, field in fields.items()]
    header = ["| key | default | meaning |", "|---|---|---|"] if rows else []
    return "\n".join([f"\n## {heading}\n", *lead, *header, *rows, ""])


def sections(model, prefix="", heading="Top level"):
    fields, lead = model.model_fields, []
    if issubclass(model, InputFile):
        shared = next(
            base for base in (MapFile, TableFile, InputFile) if issubclass(model, base)
        ).model_fields
        fields = {key: field for key, field in fields.items() if not same(field, shared.get(key))}
        lacks = " or ".join(f"`{key}`" for key in MapFile.model_fields if key not in shared)
        takes = f"It takes the [file options](#file-options){f', but not {lacks}' if lacks else ''}."
        lead = [f"{takes} Its own are:\n" if fields else takes]
    yield table(heading, fields, *lead)
    for key, field in fields.items():
        if inner := table_of(field):
            name = f"[{prefix}{key}]" if get_origin(field.annotation) is not tuple else f"[[{prefix}{key}]]"
            yield from sections(inner, f"{prefix}{key}.", f"`{name}`")


def same(field, other):
    return other is not None and row("", field) == row("", other)


def page():
    top, *others = sections(Scenario)
    options = table("File options", MapFile.model_fields, "Every table that names a file takes these.\n")
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "".join([top, options, *others])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
