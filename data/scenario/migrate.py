"""Older scenario formats. A new format only changes defaults, so an old file opens with its own filled in."""

from typing import Any

from pydantic import BaseModel

FORMAT = 2

# By table and key: format 1's default, and what format 2 does instead.
FORMAT_1_DEFAULTS: dict[tuple[str, str], tuple[Any, str]] = {
    ("rules", "criteria"): ("nominal", "design a procedure to RNP 1 criteria"),
    ("refine", "profile"): ("segments", "keep climbs to NADP 1 or 2"),
    ("refine", "evaluations"): (36_000, "search for longer"),
    ("noise", "objective"): ("awakenings", "minimise extra awakenings"),
    ("weather", "humidity_percent"): (None, "allow for damp air"),
    ("aircraft", "takeoff_thrust_percent"): (100.0, "reduce take-off thrust"),
}


def with_old_defaults(document: Any) -> Any:
    """A document of format 1, with that format's default for every key that it leaves out."""
    if not isinstance(document, dict) or str(document.get("format")).strip() not in ("1", "1.0"):
        return document
    document = dict(document)
    for (name, key), (default, _) in FORMAT_1_DEFAULTS.items():
        table = document.get(name, {})
        if isinstance(table, BaseModel) and key not in table.model_fields_set:
            document[name] = table.model_copy(update={key: default})
        elif isinstance(table, dict) and (name in document or name != "aircraft"):
            document[name] = {key: default, **table}
    return document


def format_note(scenario: BaseModel, version: int) -> str:
    """What the present format would change for this scenario; nothing if it would change nothing."""
    changes = [
        f"{change} ({name}.{key})"
        for (name, key), (default, change) in FORMAT_1_DEFAULTS.items()
        if getattr(getattr(scenario, name), key) == default
    ]
    if version == FORMAT or not changes:
        return ""
    return f"This scenario keeps the defaults of format 1. With format = 2 they would {'; '.join(changes)}."
