"""Refuse nonsense from a plug-in where it arises, so that the error can name the plug-in."""

import math
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from ..altitude.problems.solution import Designs, Solution
from ..data.departure import Departure
from ..data.errors import InputError
from ..data.track import Leg, Track
from ..planners.field import Field
from ..planners.procedures.coded_leg import ON_FIX_M
from ..planners.route import Route
from .plugins import Plugin


def _is_track(track: Any) -> bool:
    if not (isinstance(track, Track) and track.legs and all(isinstance(leg, Leg) for leg in track.legs)):
        return False
    return all(0 <= leg.length_m < 1e7 and math.isfinite(leg.curvature) for leg in track.legs)


def _is_field(field: Any) -> bool:
    return isinstance(field, Field) and all(
        np.shape(layer) == field.grid.shape and np.isfinite(layer).all() and layer.min() >= 0
        for layer in (field.people, field.potential)
    )


def _all_are(items: Any, test: Callable[[Any], bool]) -> bool:
    return isinstance(items, tuple) and bool(items) and all(map(test, items))


def _are_routes(routes: Any) -> bool:
    return _all_are(routes, lambda route: isinstance(route, Route) and _is_track(route.track))


def _are_designs(designs: Any) -> bool:
    def is_planned(one: Any) -> bool:
        whole = isinstance(one, Solution) and _is_track(one.track) and one.profile is not None
        return whole and math.isfinite(one.noise + one.comparable_fuel_kg)

    return isinstance(designs, Designs) and _all_are(designs.solutions, is_planned)


def _are_files(files: Any) -> bool:
    def is_inside(name: str) -> bool:
        path = PurePosixPath(name)
        return (
            bool(path.parts)
            and not path.is_absolute()
            and ".." not in path.parts
            and not set(name) & set("\\:")
        )

    return isinstance(files, dict) and all(
        is_inside(name) and isinstance(files[name], bytes) for name in files
    )


_RESULTS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "field": (
        _is_field,
        "a Field whose people and potential are finite, not negative, and of the grid's shape",
    ),
    "initial": (_is_track, "a Track with legs"),
    "surface": (_are_routes, "one Route or more"),
    "altitude": (_are_designs, "Designs with one planned Solution or more"),
    "refine": (_are_designs, "Designs with one planned Solution or more"),
    "report": (_are_files, "a dict from relative file names to bytes"),
}


def check_stage_result(stage: str, plugin: Plugin, result: Any) -> None:
    is_valid, expected = _RESULTS[stage]
    if not is_valid(result):
        raise InputError(f"{plugin} returned nonsense. The {stage} stage must return {expected}.")


def check_initial_leg(plugin: Plugin, track: Any, departure: Departure) -> None:
    if not _is_track(track) or track.start != departure.runway.start:
        raise InputError(f"{plugin} must return a Track with legs, from departure.runway.start.")
    fix = departure.first_fix
    if fix and math.hypot(track.end.x_m - fix.x_m, track.end.y_m - fix.y_m) > ON_FIX_M:
        raise InputError(f"{plugin} does not end at the first fix, {fix.name}. It must.")
