"""Read a TOML file into a settings model, with one plain message for whatever is wrong with it."""

import re
import tomllib
import types
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..errors import InputError, did_you_mean
from ..readers.tables.text import decode, read_bytes

Model = TypeVar("Model", bound=BaseModel)

_IN_TOML_TERMS = {
    "tuple_type": "it should be a list, in square brackets",
    "model_type": "it should be a table",
    "int_parsing": "it should be a whole number",
    "float_parsing": "it should be a number, with a decimal point and no unit or thousands mark",
    "bool_parsing": "it should be true or false",
    "dict_type": "it should be a table",
    "string_type": "it should be text, in quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    text, guessed = decode(read_bytes(path), str(path))
    if guessed:
        raise InputError(f"{path} is in an old code page, which cannot be told for sure. Save it as UTF-8.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not valid TOML: {error}. Text goes in straight quotes, a Windows path in "
            "single ones, and numbers take a decimal point."
        ) from None


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split `dotted.key=VALUE`. Lists, tables and quoted text are TOML; the model reads the rest."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"--set {text}: write it as KEY=VALUE, such as aircraft.mass_kg=70000.")
    if value.startswith(("[", "{", '"', "'")):
        try:
            return key, tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            pass  # plain text may start with a bracket; where a list was meant, validation says so
    return key, value


def as_meant(model: type[BaseModel], key: Sequence[str], value: Any) -> Any:
    """What typed text means for this key: `a` or `[a, b]` for a list, and `none` for no value."""
    field = _table_at(model, key[:-1]).model_fields.get(key[-1])
    if field is None or not isinstance(value, str):
        return value
    kinds = get_args(field.annotation)
    if get_origin(field.annotation) is tuple and "{" not in value:
        items = value[1:-1].split(",") if value.startswith("[") and value.endswith("]") else [value]
        return [item.strip() for item in items if item.strip()]
    is_unset = type(None) in kinds and str not in kinds and value.lower() in ("", "none")
    return None if is_unset else value


def with_value(document: Any, key: Sequence[str], value: Any, default: Any = None) -> Any:
    """A copy of a document with one value replaced. `default` is the model or table that it overlays."""
    if not key:
        return value
    head, rest = key[0], key[1:]
    if isinstance(document, list | tuple):
        if not (head.isdecimal() and int(head) <= len(document)):
            known = f"numbered from 0 to {len(document) - 1}" if document else "yet to be given"
            raise KeyError(f"that list's items are {known}, and the next is {len(document)}, not '{head}'")
        items = [*document, None][: max(len(document), int(head) + 1)]
        return [with_value(old, rest, value) if at == int(head) else old for at, old in enumerate(items)]
    if document is None:
        document = {}
    if isinstance(document, str):
        document = {"path": document}  # a file's path alone stands for its table
    if not isinstance(document, Mapping):
        raise KeyError(f"a single value has no part '{head}'")
    fields = getattr(default if isinstance(default, type) else type(default), "model_fields", {})
    inner = fields[head].default if head in fields else None
    start: Any = inner.model_dump(exclude_unset=True) if isinstance(inner, BaseModel) else {}
    if rest and rest[0].isdecimal():  # an item of a list that the file leaves at its default
        start = inner if isinstance(inner, tuple) else ()
    return {**document, head: with_value(document.get(head, start), rest, value, inner)}


def validate(model: type[Model], document: Mapping[str, Any], source: str, folder: Path) -> Model:
    """Check a document. `source` names it in messages, and its paths are relative to `folder`."""
    try:
        return model.model_validate(document, context={"folder": folder})
    except ValidationError as failure:
        # A misspelt key is also a missing one; the misspelling is the cause.
        error = min(failure.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(f"{source}: {_explain(model, error)}") from None


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The tables that a field can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    elif get_origin(annotation) in (tuple, Union, types.UnionType, Annotated):
        for argument in get_args(annotation):
            yield from models_in(argument)


def _table_at(model: type[BaseModel], location: Sequence[int | str]) -> type[BaseModel]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = next(models_in(model.model_fields[part].annotation), model)
    return model


def _hint(model: type[BaseModel], key: str, known: list[str]) -> str:
    """A key may be misspelt, or in the wrong table: typed below a heading, or without its prefix."""
    if key in model.model_fields:
        return f" '{key}' is a top-level key: in the file it goes above the first [table]."
    homes = [
        f"'{name}.{key}'"
        for name, field in model.model_fields.items()
        if any(key in table.model_fields for table in models_in(field.annotation))
    ]
    otherwise = (
        f" Did you mean {homes[0]}?" if len(homes) == 1 else f" The keys here are: {', '.join(known)}."
    )
    return did_you_mean(key, known) or otherwise


def _explain(model: type[BaseModel], error: ErrorDetails) -> str:
    location = error["loc"]
    key = ".".join(map(str, location))
    fields = _table_at(model, location[:-1]).model_fields
    if error["type"] == "extra_forbidden":
        return f"unknown key '{key}'.{_hint(model, str(location[-1]), list(fields))}"
    field = fields.get(str(location[-1])) if location else None
    meaning = f" ({field.description.rstrip('.')})" if field and field.description else ""
    if error["type"] == "missing":
        return f"'{key}' is missing{meaning}. Add it."
    if error["type"] == "value_error":
        return f"{key or 'the file'}: {error['ctx']['error']}."
    if error["type"] == "too_short" and error["ctx"]["min_length"] == 1:
        return f"{key} is empty: it should hold at least one item{meaning}."
    reason = _IN_TOML_TERMS.get(error["type"], re.sub(r"^\w+ should", "it should", error["msg"]))
    return f"{key} = {repr(error['input'])[:80]}: {reason}{meaning}."
