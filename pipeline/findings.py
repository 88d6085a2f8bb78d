"""Everything that a study found: what the `report` stage reads."""

import math
from dataclasses import dataclass

from ..altitude.problems.case import Case
from ..altitude.problems.impact import Impact
from ..altitude.problems.review import Review
from ..altitude.problems.solution import Solution, Status, front_of
from ..data.arrays import Floats
from ..data.departure import Departure
from ..data.features import Reading
from ..data.flown import PASSING_M
from ..data.trajectory import X, Y
from ..planners.route import Route
from .waking import Waking, waking_for


@dataclass(frozen=True)
class Provenance:
    """What the results rest on."""

    title: str
    notes: str  # the scenario's own
    airport: str
    procedure: str  # the standard climb, as the scenario names it
    seed: int
    versions: dict[str, str]
    input_hashes: dict[str, str]  # SHA-256 by file name
    readings: tuple[Reading, ...]
    warnings: tuple[str, ...]  # every estimate and substitution is among them
    status: Status | None = None  # of what is recommended, or else of what was scored


@dataclass(frozen=True, eq=False)
class Findings:
    provenance: Provenance
    case: Case
    objective: str  # the name of the noise objective
    contours_db: tuple[float, ...]  # of LAmax
    solutions: tuple[Solution, ...]  # the SID, the planned ones by rising fuel, then the flown ones
    recommended_id: str | None  # None when nothing was planned, as in `assess`
    reference_departure: Departure | None  # the SID's own fixes and limits
    routes: tuple[Route, ...]  # each planner's, in the order of the sweep
    baselines: tuple[Solution, ...]  # those routes on the standard climb, to compare planners by
    evaluated: Floats  # (comparable fuel, noise) of every flyable design that the searches tried
    impacts: dict[str, Impact]  # by the id of each solution and baseline
    review: Review | None

    @property
    def waking(self) -> Waking:
        return waking_for(self.objective)

    @property
    def reference(self) -> Solution | None:
        return next((one for one in self.solutions if one.kind == "reference"), None)

    @property
    def recommended(self) -> Solution | None:
        return next((one for one in self.solutions if one.id == self.recommended_id), None)

    @property
    def planned(self) -> tuple[Solution, ...]:
        """The front, and the best of any planner that is not on it."""
        return tuple(one for one in self.solutions if one.kind == "planned")

    @property
    def front(self) -> tuple[Solution, ...]:
        return tuple(front_of(self.planned))

    @property
    def flown(self) -> tuple[Solution, ...]:
        return tuple(one for one in self.solutions if one.kind == "flown")

    def reaches_exit(self, solution: Solution) -> bool:
        """If not, it was bound elsewhere, and its fuel, time and distance compare with nothing."""
        exit_fix, flight = self.case.mission.departure.exit, solution.trajectory
        miss_m = math.hypot(flight.last(X) - exit_fix.x_m, flight.last(Y) - exit_fix.y_m)
        return solution.kind != "flown" or miss_m <= PASSING_M
