"""The flights that a reader can choose between, with what every section needs of each."""

from dataclasses import dataclass

import numpy as np
import shapely

from ....altitude.problems.impact import Impact
from ....altitude.problems.solution import Solution
from ....data.arrays import Floats
from ....data.features import Town
from ....planners.criteria.areas import protection_areas
from ...findings import Findings
from ...output.tables import ground_points
from ..layers import Layer
from ..spot_levels import SpotLevels
from ..words import estimate_label
from .footprints import Footprints, Tally

_MOST_PLANNED, _MOST_FLOWN = 40, 30  # each costs up to 100 kB of the page


@dataclass(frozen=True, eq=False)
class Choice:
    """Areas and tallies are against the SID. Without one they are against the flight itself."""

    solution: Solution
    impact: Impact
    points: Floats
    contours: dict[float, shapely.Geometry]
    quieter: list[shapely.Geometry]
    louder: list[shapely.Geometry]
    levels: SpotLevels
    everyone: Tally
    towns: list[tuple[Town, Tally]]
    protection: dict[str, shapely.Geometry]  # of a planned procedure

    @property
    def id(self) -> str:
        return self.solution.id


@dataclass(frozen=True, eq=False)
class Choices:
    findings: Findings
    footprints: Footprints
    all: tuple[Choice, ...]
    first: Choice  # the one that the page opens on, and that the figures' own files show
    sid: Choice | None

    @classmethod
    def of(cls, findings: Findings) -> "Choices":
        footprints, sid = Footprints(findings.case, findings.contours_db), findings.reference
        departure = findings.case.mission.departure
        sid_db = footprints.lamax_db(sid.trajectory) if sid else None

        def choice(solution: Solution) -> Choice:
            after = footprints.lamax_db(solution.trajectory)
            before = after if sid_db is None else sid_db
            return Choice(
                solution,
                findings.impacts[solution.id],
                ground_points(solution),
                footprints.contours(after),
                footprints.falls(before, after),
                footprints.falls(after, before),
                SpotLevels.of(Layer(footprints.field.grid, after), footprints.floor_db),
                *footprints.tallies(before, after),
                protection_areas(solution.procedure, departure)
                if solution.procedure and solution.kind == "planned"
                else {},
            )

        first = findings.recommended or _typical(findings)
        kept = {first, *_spread(findings.planned, _MOST_PLANNED), *_spread(findings.flown, _MOST_FLOWN)}
        made = {one: choice(one) for one in findings.solutions if one in kept}
        return cls(findings, footprints, tuple(made.values()), made[first], choice(sid) if sid else None)

    @property
    def estimate(self) -> str:
        """What must be said beside any count of people."""
        field = self.findings.case.field
        return estimate_label(field.people_estimated, float(field.people.sum()))

    @property
    def sid_name(self) -> str:
        name = self.sid.solution.name if self.sid else ""
        return f"Published route (SID {name})" if name else "Published route (SID)"

    def name(self, solution: Solution) -> str:
        if solution.kind == "flown":
            return f"Flight {solution.name or solution.id}"
        if solution.id == self.findings.recommended_id:
            return f"Recommended route ({solution.id})"
        return self.sid_name if solution.kind == "reference" else f"Route {solution.id}"


def _typical(findings: Findings) -> Solution:
    """The one of middling noise, among those that reach the exit if any do."""
    flights = findings.planned or findings.flown or findings.solutions
    fit = [one for one in flights if findings.reaches_exit(one)] or flights
    return sorted(fit, key=lambda one: one.noise)[(len(fit) - 1) // 2]


def _spread(solutions: tuple[Solution, ...], most: int) -> list[Solution]:
    return [solutions[round(n)] for n in np.linspace(0, len(solutions) - 1, min(most, len(solutions)))]
