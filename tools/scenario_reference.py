"""Rewrite the tables of docs/scenario.md from the schema: python tools/scenario_reference.py"""

import json
import types
from pathlib import Path
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from quietclimb.data.scenario.model import Scenario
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


def sections(model, prefix="", heading="Top level"):
    rows = [row(key, field) for key, field in model.model_fields.items()]
    yield "\n".join([f"\n## {heading}\n", "| key | default | meaning |", "|---|---|---|", *rows, ""])
    for key, field in model.model_fields.items():
        if inner := table_of(field):
            name = f"[{prefix}{key}]" if get_origin(field.annotation) is not tuple else f"[[{prefix}{key}]]"
            yield from sections(inner, f"{prefix}{key}.", f"`{name}`")


def page():
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "".join(sections(Scenario))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
