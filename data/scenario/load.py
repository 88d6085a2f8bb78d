"""Find a scenario, apply the user's overrides and validate it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, did_you_mean
from .migrate import FORMAT
from .model import Scenario
from .toml import as_meant, read_toml, validate, with_value

_EXAMPLES = Path(__file__).parents[1] / "examples"


def examples() -> dict[str, Path]:
    """The bundled scenarios, by name."""
    return {path.stem: path for path in sorted(_EXAMPLES.glob("*.toml"))}


def load_scenario(scenario: str | Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a TOML file or a bundled example. `overrides` maps dotted keys to values, as `--set` does.

    Paths are relative to the scenario's file, and for an example to the working folder. Overriding
    `aircraft.type` drops the mass and the engine deck, which belong to the type that it replaces.
    """
    path, folder = _locate(str(scenario))
    document = read_toml(path)
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{scenario}: format = {version} is newer than this quietclimb reads. Upgrade it.")
    overrides = overrides or {}
    document = _without_old_type(document, overrides.get("aircraft.type"))
    for key, value in overrides.items():
        try:
            parts = key.split(".")
            document = with_value(document, parts, as_meant(Scenario, parts, value), Scenario)
        except KeyError as error:
            raise InputError(f"{scenario}: cannot set {key}: {error.args[0]}.") from None
    loaded = validate(Scenario, document, str(scenario), folder)
    return loaded.from_file(str(scenario), folder)


def scenario_path(name: str) -> Path:
    """The file of a scenario or of a bundled example."""
    return _locate(name)[0]


def _locate(name: str) -> tuple[Path, Path]:
    bundled = examples()
    try:
        is_file = Path(name).is_file()
    except OSError:
        is_file = False
    if is_file:
        return Path(name), Path(name).absolute().parent
    if name in bundled:
        return bundled[name], Path.cwd()
    hint = did_you_mean(name, bundled) or f" The examples are: {', '.join(bundled)}."
    raise InputError(f"{name}: there is no such scenario file or bundled example.{hint}")


def _without_old_type(document: dict[str, Any], new_type: Any) -> dict[str, Any]:
    aircraft = document.get("aircraft")
    if new_type is None or not isinstance(aircraft, dict):
        return document
    if str(aircraft.get("type")).upper() == str(new_type).upper():
        return document
    return {
        **document,
        "aircraft": {k: v for k, v in aircraft.items() if k not in ("mass_kg", "engine_deck")},
    }
