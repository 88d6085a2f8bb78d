"""A finished run, read back from the files that it wrote."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...data.errors import InputError
from ...data.geodesy import course_and_distance
from ..report.words import estimate_label
from ..studies.registry import COMMANDS
from ..waking import ANSI, EXTRA, Waking, waking_for
from .summary import FORMAT

Position = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]


class _Stored(BaseModel):
    """What is needed of a stored file. Its other fields are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class StoredSolution(_Stored):
    id: str
    kind: str
    fuel_kg: float
    comparable_fuel_kg: float
    awakenings: float
    extra_awakenings: float | None = None  # older runs lack it
    people_above_65_db: float
    co2_kg: float
    time_s: float
    length_m: float
    end_altitude_m: float
    end_cas_ms: float
    on_front: bool
    violations: list[Any]


class _Population(_Stored):
    total: float
    estimated: float


class _Aircraft(_Stored):
    type: str
    mass_kg: float


class _Summary(_Stored):
    name: str
    population: _Population
    aircraft: _Aircraft
    noise_objective: str
    solutions: list[StoredSolution]
    recommended: str
    versions: dict[str, str]
    seed: int


class _Geometry(_Stored):
    coordinates: list[Position] | list[list[Position]]


class _Feature(_Stored):
    id: str
    geometry: _Geometry


class _Routes(_Stored):
    features: list[_Feature]


@dataclass(frozen=True)
class Run:
    folder: str
    summary: _Summary
    route: StoredSolution  # the recommended one
    sid: StoredSolution | None
    lines: dict[str, list[Position]]  # by id

    @property
    def estimate(self) -> str:
        return estimate_label(self.summary.population.estimated, self.summary.population.total)


def common_waking(runs: Sequence[Run]) -> Waking:
    """Extra awakenings, if any run minimised them and all have them."""
    lacking = any(one.extra_awakenings is None for run in runs for one in run.summary.solutions)
    return (
        EXTRA if not lacking and EXTRA in {waking_for(run.summary.noise_objective) for run in runs} else ANSI
    )


def read_run(folder: Path) -> Run:
    path = folder / "summary.json"
    stored = _read_json(path)
    if (found := stored.get("format")) != FORMAT:
        raise InputError(
            f"{path}: its format is {found!r}, and this quietclimb reads {FORMAT}. Run the scenario again."
        )
    command = COMMANDS.get(str(stored.get("command")))
    if stored.get("recommended") is None or (command and not command.has_one_route):
        raise InputError(
            f"{path}: it recommends no single route. Compare folders that `quietclimb run` wrote."
        )
    try:
        summary = _Summary.model_validate(stored)
        path = folder / "routes.geojson"
        features = _Routes.model_validate(_read_json(path)).features
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"][:3]))
        raise InputError(f"{path}: `{field}` is missing or damaged. Run the scenario again.") from None
    lines = {feature.id: _joined(feature.geometry) for feature in features}
    route = next((one for one in summary.solutions if one.id == summary.recommended), None)
    sid = next((one for one in summary.solutions if one.kind == "reference"), None)
    if route is None or any(len(lines.get(one.id, ())) < 2 for one in (route, sid) if one):
        raise InputError(
            f"{folder}: its files lack the recommended route or the SID. Run the scenario again."
        )
    return Run(str(folder), summary, route, sid, lines)


def _read_json(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). Name the --out folder of a finished run."
        ) from None
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict):
        raise InputError(f"{path}: it is damaged, or quietclimb did not write it. Run the scenario again.")
    return stored


def _joined(geometry: _Geometry) -> list[Position]:
    """A line that was cut at 180 degrees, as one."""
    return [at for part in geometry.coordinates for at in (part if isinstance(part, list) else [part])]


def apart_m(one: Position, other: Position) -> float:
    return course_and_distance(one[1], one[0], other[1], other[0])[1]
