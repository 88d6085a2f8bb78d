"""A scored flight, a front of them, and the choice of one to recommend."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...data.arrays import Floats
from ...data.departure import Violation
from ...data.track import Track, Tracks
from ...data.trajectory import DISTANCE, FUEL, TIME, Trajectory
from ...planners.criteria.publication import Publication
from ..flight.profiles import Profiles
from ..search.front import knee, spread
from ..search.problem import non_dominated

Kind = Literal["planned", "reference", "flown"]
Status = Literal["checked", "draft"]

_APART_M = 2000.0
_NOISE_SHARES = (0.04, 0.12)  # by which a design must differ from another, if its track is apart and if not


@dataclass(frozen=True, eq=False)
class Solution:
    """One flight, planned, published or flown, scored by the one model."""

    trajectory: Trajectory
    track: Track | None  # a flown flight has no legs
    profile: Profiles | None  # and no controls
    fuel_correction_kg: (
        float  # the fuel between its end state and the reference's; negative if it ends higher
    )
    noise: float  # the value of the noise objective
    awakenings: float  # by the withdrawn ANSI curve
    accumulated_sel_db: float
    violations: tuple[Violation, ...]
    id: str = ""
    kind: Kind = "planned"
    name: str = ""  # of a SID or a flown flight
    planner: str | None = None  # whose route it follows or, after `refine`, lies nearest
    stage: str | None = None  # which stage made it
    extra_awakenings: float = 0.0  # by Basner's curve
    nox_kg: float | None = None  # unknown for propellers
    nox_below_3000_ft_kg: float | None = None
    procedure: Publication | None = None  # under design criteria
    unknown_ground_share: float = 1.0  # of its length, over ground that no terrain covers
    is_polished: bool = False  # the one that `refine` sought, as the quietest within its allowance

    @property
    def length_m(self) -> float:
        return self.trajectory.last(DISTANCE)

    @property
    def time_s(self) -> float:
        return self.trajectory.last(TIME)

    @property
    def fuel_kg(self) -> float:
        return self.trajectory.last(FUEL)

    @property
    def comparable_fuel_kg(self) -> float:
        """The fuel objective."""
        return self.fuel_kg + self.fuel_correction_kg

    @property
    def faults(self) -> str:
        """Its violations, as sentences."""
        return " ".join(broken.message for broken in self.violations)


@dataclass(frozen=True, eq=False)
class Designs:
    """What a search stage hands on."""

    solutions: tuple[Solution, ...]
    evaluated: Floats = field(default_factory=lambda: np.empty((0, 2)))  # every feasible (fuel, noise) tried
    notes: tuple[str, ...] = ()


def objectives_of(solutions: Sequence[Solution]) -> Floats:
    """Rows of (comparable fuel, noise)."""
    return np.array([(one.comparable_fuel_kg, one.noise) for one in solutions], float).reshape(-1, 2)


def front_of(solutions: Sequence[Solution]) -> list[Solution]:
    """Those that break no rule and that no other such dominates, by rising fuel."""
    flyable = [one for one in solutions if not one.violations]
    return [flyable[row] for row in non_dominated(objectives_of(flyable))]


def recommend(solutions: Sequence[Solution], reference: Solution | None) -> Solution:
    """The quietest that burns no more than the reference; the thriftiest if all burn more.

    Neither the fuel burnt nor the comparable fuel may be higher. Without a reference: the knee of the front.
    """
    front = front_of(solutions)
    if reference is None:
        polished = (row for row, one in enumerate(front) if getattr(one, "is_polished", False))
        return front[knee(objectives_of(front), next(polished, None))]
    within = [
        one
        for one in solutions
        if not one.violations and max(one.fuel_kg, one.comparable_fuel_kg) <= reference.comparable_fuel_kg
    ]
    return min(within, key=lambda one: (one.noise, one.comparable_fuel_kg), default=front[0])


def shortlist(objectives: Floats, count: int, allowance_kg: float | None) -> list[int]:
    """Well-spaced rows of a front sorted by fuel, with the knee and the quietest within the allowance."""
    if len(objectives) == 0:
        return []
    within = np.flatnonzero(objectives[:, 0] <= (-np.inf if allowance_kg is None else allowance_kg))
    return sorted({*spread(objectives, count).tolist(), knee(objectives), *within[-1:].tolist()})


def status_of(solutions: Iterable[Solution]) -> Status:
    """A route over ground that is not known, wholly or in part, is a draft."""
    return "draft" if any(one.unknown_ground_share > 0 for one in solutions) else "checked"


def worth_showing(tracks: Tracks, noise: Floats, first: Sequence[int], counts_people: bool) -> list[int]:
    """The `first` row, and those that differ from all before them: in noise, or less so and in their track.

    The other `first` rows are tried before the rest. Noise that is no count is judged by its range.
    """
    x_m, y_m, _ = tracks.at(np.outer(tracks.length_m.sum(axis=1), np.linspace(0.0, 1.0, 40)))
    shown: list[int] = []
    for row in dict.fromkeys([*first, *range(len(noise))]):
        is_apart = np.hypot(x_m[shown] - x_m[row], y_m[shown] - y_m[row]).max(axis=1) > _APART_M
        scale = np.maximum(noise[shown], noise[row]) if counts_people else np.ptp(noise)
        if (np.abs(noise[shown] - noise[row]) > scale * np.where(is_apart, *_NOISE_SHARES)).all():
            shown.append(row)
    return sorted(shown)
