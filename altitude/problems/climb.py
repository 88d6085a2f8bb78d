"""Kim & Liem's altitude problem: the climb along a fixed track, in integer variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...data.arrays import Floats
from ...data.errors import InputError
from ...data.scenario.stages import AltitudeSettings, Steps
from ...data.track import Track, Tracks
from ...data.units import FT
from ...planners.route import Route
from ..flight.mission import Mission
from ..flight.profiles import Profiles
from ..flight.standard import standard_profile
from ..search.context import SearchContext
from ..search.population import Population
from ..search.problem import Scores, Space
from ..search.run import search
from ..search.staged import StagedSearch
from ..search.task import Optimiser
from .scoring import Scorer
from .solution import Designs, Solution, shortlist

_KEPT_PER_ROUTE = 8


def _values(steps: Steps) -> Floats:
    return np.round(steps.min + steps.step * np.arange(steps.count, dtype=float), 9)


def _allowed(key: str, steps: Steps, low: float, high: float, limit: str) -> Floats:
    values = _values(steps)
    values = values[(values >= low - 1e-6) & (values <= high + 1e-6)]
    if not len(values):
        raise InputError(f"altitude.{key}: every value is {limit}. Widen its range.")
    return values


def climb_variables(mission: Mission, settings: AltitudeSettings) -> dict[str, Floats]:
    """The values of each design variable, by its name in `Profiles`.

    A ceiling's transition altitude and the cruise Mach number make the paper's second formulation.
    """
    departure, performance = mission.departure, mission.performance
    lowest_ft = departure.rules.min_cutback_height_ft
    too_low = f"below rules.min_cutback_height_ft ({lowest_ft:g})"
    floor_ft, top_ft = mission.end_altitude_m / FT, departure.exit.max_altitude_m / FT
    targets = round((top_ft - floor_ft) / settings.target_altitude_step_ft, 6) if np.isfinite(top_ft) else 0
    variables = {
        "target_altitude_m": mission.end_altitude_m
        + settings.target_altitude_step_ft * FT * np.arange(int(targets) + 1),
        "cutback_height_m": FT
        * _allowed("cutback_height_ft", settings.cutback_height_ft, lowest_ft, np.inf, too_low),
        "acceleration_height_m": FT
        * _allowed("acceleration_height_ft", settings.acceleration_height_ft, lowest_ft, np.inf, too_low),
        "acceleration_share": _values(settings.acceleration_share),
        "cruise_mach": np.array([performance.cruise_mach]),
    }
    if settings.cruise_mach:
        too_fast = f"above this aircraft's limit of Mach {performance.max_mach:.2f}"
        variables["cruise_mach"] = _allowed(
            "cruise_mach", settings.cruise_mach, 0, performance.max_mach, too_fast
        )
    if settings.transition_altitude_ft:
        if departure.ceiling is None:
            raise InputError(
                "altitude.transition_altitude_ft needs a [ceiling] to say where the transition is."
            )
        variables["transition_altitude_m"] = FT * _allowed(
            "transition_altitude_ft",
            settings.transition_altitude_ft,
            0,
            departure.ceiling.altitude_m / FT,
            "above ceiling.altitude_ft",
        )
    return variables


@dataclass(frozen=True)
class ClimbProblem:
    """Each variable is an index into its values."""

    scorer: Scorer
    track: Track
    variables: dict[str, Floats]
    objective_count: int = 2

    @property
    def space(self) -> Space:
        last = np.array([len(values) - 1 for values in self.variables.values()], float)
        return Space(np.zeros_like(last), last, np.ones(len(last), bool))

    def profiles(self, x: Floats) -> Profiles:
        columns = zip(self.variables.items(), x.astype(int).T, strict=True)
        return Profiles.of(len(x), **{name: values[index] for (name, values), index in columns})

    def nearest(self, profile: Profiles) -> Floats:
        """The point of this space that is most like a profile."""
        wanted = {name: np.ravel(getattr(profile, name))[0] for name in self.variables}
        return np.array(
            [
                np.abs(values - min(wanted[name], values[-1])).argmin()
                for name, values in self.variables.items()
            ],
            float,
        )

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        flights, violation = self.scorer.fly(Tracks.of([self.track]), self.profiles(x))
        return self.scorer.scores(flights, violation, tolerated_violation)


def design_climbs(
    scorer: Scorer,
    routes: Sequence[Route],
    settings: AltitudeSettings,
    optimiser: Optimiser,
    seed: int,
    allowance_kg: float | None,
    context: SearchContext,
) -> Designs:
    """A front of climbs on each route, started from the standard procedures.

    A route on which no climb obeys the rules hands on its least bad one, for `refine` to mend.
    """
    variables = climb_variables(scorer.mission, settings)
    standards = [standard_profile(scorer.mission, name) for name in ("nadp1", "nadp2")]
    solutions: list[Solution] = []
    evaluated, notes = [], []
    staged = StagedSearch(context, len(routes))
    for route in routes:
        problem = ClimbProblem(scorer, route.track, variables)
        result = staged.run(
            partial(search, problem, optimiser),
            (route.track, variables),
            1 / len(routes),
            budget=settings.evaluations,
            seed=seed,
            starts=np.array([problem.nearest(profile) for profile in standards]),
        )
        kept = [
            scorer.solution(route.track, problem.profiles(x[np.newaxis]))
            for x in _to_keep(result, allowance_kg)
        ]
        if result.violation.min() > 0:
            notes.append(f"No climb along {route.planner}'s route obeys the rules. {kept[0].faults}")
        solutions += [replace(one, planner=route.planner, stage="altitude") for one in kept]
        evaluated.append(result.feasible().objectives)
    return Designs(tuple(solutions), np.concatenate(evaluated), tuple(notes))


def _to_keep(found: Population, allowance_kg: float | None) -> Floats:
    front = found.front()
    return front.x[shortlist(front.objectives, _KEPT_PER_ROUTE, allowance_kg)] if front else found.best(1)
