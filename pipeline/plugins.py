"""Find planners, first legs, optimisers, noise objectives and stages: ours and everyone else's alike."""

import importlib.util
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

from ..data.errors import InputError, NoRouteError, did_you_mean
from .cache.fingerprints import content_hash, tree_hash

Kind = Literal["planners", "initial_legs", "optimisers", "noise_objectives", "stages"]


@cache
def installed(kind: Kind) -> dict[str, metadata.EntryPoint]:
    """The entry points of the group `quietclimb.KIND`, by name."""
    points = metadata.entry_points(group=f"quietclimb.{kind}")
    return {point.name: point for point in sorted(points, key=lambda point: point.name)}


@dataclass(frozen=True)
class Plugin:
    """A callable that is found but not yet imported. It is hashed with its source."""

    kind: Kind
    name: str  # as the user wrote it, less any folders
    file: Path | None = None
    source_hash: str = ""  # of another package's entry point

    @classmethod
    def find(cls, kind: Kind, name: str, folder: Path) -> "Plugin":
        """By an entry point's name, or as `FILE.py:CALLABLE` with the file relative to `folder`."""
        file, _, attribute = name.rpartition(":")
        if file.endswith(".py"):
            if not (folder / file).is_file():
                raise InputError(f"{_noun(kind)} {name}: there is no file {folder / file}. Check its path.")
            return cls(kind, f"{Path(file).name}:{attribute}", folder / file)
        known = installed(kind)
        if name not in known:
            raise InputError(
                f"There is no {_noun(kind)} called '{name}'.{did_you_mean(name, known)} "
                f"Choose from {', '.join(known)}, or give your own as FILE.py:CALLABLE."
            )
        return cls(kind, name, source_hash=_package_hash(known[name].module))

    def __str__(self) -> str:
        return f"The {_noun(self.kind)} '{self.name}'"

    @property
    def is_built_in(self) -> bool:
        return self.file is None and not self.source_hash

    def load(self) -> Callable[..., Any]:
        """Import it. If another's code fails, now or when called, the error names the plug-in."""
        if self.is_built_in:
            built_in: Callable[..., Any] = self._import()
            return built_in
        function = self._blaming(self._import)()
        if not callable(function):
            raise InputError(f"{self} is a {type(function).__name__}. Name a function instead.")
        return self._blaming(function)

    def _import(self) -> Any:
        if self.file is None:
            return installed(self.kind)[self.name].load()
        name = f"quietclimb_plugin_{content_hash(self.file)[:16]}"
        if name not in sys.modules:
            # Compiled afresh: Python's own bytecode cache can miss an edit made within the same second.
            module = sys.modules[name] = type(sys)(name)
            module.__file__ = str(self.file)
            try:
                exec(compile(self.file.read_bytes(), self.file, "exec"), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        attribute = self.name.rpartition(":")[2]
        if not hasattr(sys.modules[name], attribute):
            hint = did_you_mean(attribute, vars(sys.modules[name]))
            raise InputError(f"{self}: {self.file} defines no '{attribute}'.{hint}")
        return getattr(sys.modules[name], attribute)

    def _blaming(self, function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function, assigned=("__doc__",))  # with what it declares of itself
        def call(*arguments: Any, **options: Any) -> Any:
            try:
                return function(*arguments, **options)
            except (InputError, NoRouteError):
                raise
            except (Exception, SystemExit) as error:
                frames = traceback.extract_tb(error.__traceback__)
                place = next((at for at in frames[::-1] if at.filename == str(self.file)), frames[-1])
                where = (
                    "" if place.filename == __file__ else f" at {Path(place.filename).name}:{place.lineno}"
                )
                raise InputError(f"{self} failed{where}: {type(error).__name__}: {error}") from error

        return call


def _noun(kind: Kind) -> str:
    return kind.removesuffix("s").replace("_", " ")


def _package_hash(module: str) -> str:
    """Of all the source in another package; empty for ours, which every key holds already."""
    package = module.partition(".")[0]
    if package == "quietclimb":
        return ""
    spec = importlib.util.find_spec(package)
    if spec and spec.submodule_search_locations:
        return " ".join(tree_hash(Path(folder), "*.py") for folder in spec.submodule_search_locations)
    return content_hash(Path(spec.origin)) if spec and spec.origin else "missing"
