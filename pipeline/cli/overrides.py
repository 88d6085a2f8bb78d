"""The command line's options, as changes to a scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...data.scenario.toml import parse_assignment


def _population_file(text: str) -> dict[str, str]:
    file, _, column = text.rpartition(":")
    is_split = len(file) > 1 and not Path(text).exists()  # one letter is a Windows drive
    return {"path": _here(file), "column": column} if is_split else {"path": _here(text)}


def _here(path: str | Path) -> str:
    """A path on the command line is relative to the working folder, not to the scenario."""
    return str(Path(path).absolute())


def _files_in(path: Path) -> list[Path]:
    """A folder stands for its files."""
    try:
        return sorted(file for file in path.glob("[!.]*") if file.is_file()) or [path]
    except OSError:
        return [path]  # reading it gives the reason


def _plugin(name: str) -> str:
    return _here(name) if name.rpartition(":")[0].endswith(".py") else name


def overrides_from(
    assignments: Sequence[str],
    *,
    seed: int | None,
    planners: Sequence[str],
    optimiser: str | None,
    population: Sequence[str],
    terrain: Sequence[Path],
    tracks: Sequence[Path],
    aircraft: str | None,
    mass_kg: float | None,
    anp: Path | None,
    files: Mapping[str, Path | None],
) -> dict[str, Any]:
    """`--set` comes last, so that it can add to a file that an option names."""
    options = {
        "seed": seed,
        "surface.planners": [_plugin(name) for name in planners],
        "altitude.optimiser": optimiser and _plugin(optimiser),
        "refine.optimiser": optimiser and _plugin(optimiser),
        "population.files": [_population_file(text) for text in population],
        "terrain_files": [{"path": _here(path)} for path in terrain],
        "track_files": [{"path": _here(path)} for given in tracks for path in _files_in(given)],
        "aircraft.type": aircraft,
        "aircraft.mass_kg": mass_kg,
        "aircraft.anp": anp and _here(anp),
        **{key: path and {"path": _here(path)} for key, path in files.items()},
    }
    given = {key: value for key, value in options.items() if value is not None and value != []}
    return given | dict(map(parse_assignment, assignments))
