"""Stages, cache, plug-ins, command line and reports. The names here are the Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..data.errors import InputError, NoRouteError

if TYPE_CHECKING:
    from ..altitude.problems.solution import Solution
    from ..data.scenario.load import load_scenario
    from ..data.scenario.model import Scenario
    from .api import Results, run

__all__ = ["InputError", "NoRouteError", "Results", "Scenario", "Solution", "load_scenario", "run"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `quietclimb --help` starts at once.
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
