"""The `altitude` and `refine` stages: fronts of fuel against noise."""

from typing import Any

import numpy as np

from ...altitude.noise.objectives import NoiseObjective
from ...altitude.problems.case import Case
from ...altitude.problems.climb import design_climbs
from ...altitude.problems.refine import joint_encoding, refine_designs
from ...altitude.problems.scoring import Scorer
from ...altitude.problems.solution import Designs
from ...altitude.search.context import SearchContext
from ...altitude.search.run import OptimiserError
from ...altitude.search.task import Optimiser, Task
from ...data.arrays import Floats
from ...data.errors import InputError
from ...data.track import Track
from ...data.trajectory import Flights
from ..inputs import AltitudeInputs, RefineInputs
from ..plugins import Plugin


def scorer_for(case: Case, objective: Plugin, first_leg: Track | None = None) -> Scorer:
    """A search that moves the track gives the `first_leg`."""
    noise = objective.load() if objective.is_built_in else _checked_objective(objective)
    return Scorer(case, noise, first_leg=first_leg)


def _checked_objective(plugin: Plugin) -> NoiseObjective:
    function = plugin.load()

    def objective(model: Any, flights: Flights, receivers: Any) -> Floats:
        returned = function(model, flights, receivers)
        try:
            values = np.asarray(returned, float)
        except (TypeError, ValueError):
            values = np.array(np.nan)
        if values.shape != (len(flights),) or not np.isfinite(values).all():
            raise InputError(f"{plugin} must return one finite number for each flight, and did not.")
        return values

    return objective


def optimiser_for(plugin: Plugin) -> Optimiser:
    """The search refuses what an optimiser does wrong without knowing its name; this adds it."""
    function = plugin.load()

    def optimiser(task: Task) -> None:
        spent = task.spent()
        try:
            function(task)
        except OptimiserError as error:
            raise InputError(f"{plugin} {error.fault}") from error
        if task.spent() == spent:
            raise InputError(f"{plugin} evaluated nothing. It must call task.evaluate(x) with its points.")

    return function if plugin.is_built_in else optimiser


def altitude(inputs: AltitudeInputs, bench: SearchContext) -> Designs:
    scorer, optimiser = scorer_for(inputs.case, inputs.objective), optimiser_for(inputs.optimiser)
    return design_climbs(
        scorer, inputs.routes, inputs.settings, optimiser, inputs.seed, inputs.allowance_kg, bench
    )


def refine(inputs: RefineInputs, bench: SearchContext) -> Designs:
    encoding = joint_encoding(
        inputs.case.mission,
        inputs.climb,
        inputs.initial,
        [route.track for route in inputs.routes],
        inputs.reference.track if inputs.reference else None,
        inputs.settings,
    )
    return refine_designs(
        scorer_for(inputs.case, inputs.objective, inputs.initial),
        encoding,
        inputs.given,
        inputs.reference,
        inputs.settings,
        optimiser_for(inputs.optimiser),
        inputs.seed,
        bench,
        inputs.climb,
    )
