"""A fleet, a way to share it between routes, and the choice among such ways."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ....data.arrays import Floats
from ....data.departure import Departure
from ....data.track import Track
from ...flight.mission import Mission
from ...flight.profiles import NADP_TOP_M, Profiles
from ...search.front import knee
from ...search.problem import non_dominated
from ..case import Condition
from ..solution import Solution

PERIODS = ("day", "evening", "night")
ROUTES = 2
ANNOYED, FUEL, CONCENTRATION = range(3)  # the objectives


@dataclass(frozen=True)
class FleetType:
    """An aircraft type on this departure, and its flights in each of `PERIODS`."""

    mission: Mission
    movements: tuple[int, ...]
    conditions: tuple[Condition, ...] = ()

    @property
    def code(self) -> str:
        return self.mission.performance.data.code

    @property
    def by_period(self) -> dict[str, int]:
        return dict(zip(PERIODS, self.movements, strict=True))

    def on(self, departure: Departure) -> "FleetType":
        """The same flights and trials, where other traffic is different."""
        conditions = (
            replace(one, mission=replace(one.mission, departure=departure)) for one in self.conditions
        )
        return replace(self, mission=replace(self.mission, departure=departure), conditions=tuple(conditions))


@dataclass(frozen=True, eq=False)
class Share:
    """The flights of one type on one route, which is numbered from 1. There is at least one."""

    code: str
    route: int
    movements: tuple[int, ...]
    flight: Solution

    @property
    def count(self) -> int:
        return sum(self.movements)

    @property
    def track(self) -> Track:
        assert self.flight.track is not None
        return self.flight.track

    @property
    def nadp(self) -> int:
        assert self.flight.profile is not None
        return nadp_of(self.flight.profile)


@dataclass(frozen=True)
class Events:
    """Who hears how many of a day's flights at 65 dB or more."""

    people_above_65_db: float  # one flight or more
    people_under_half: float  # half of the flights or more
    people_under_all: float
    pei: float
    aie: float
    concentration: float  # the third objective


@dataclass(frozen=True, eq=False)
class Plan:
    """A day's flights on one route or two, scored in full. Route 1 is the busier."""

    id: str
    shares: tuple[Share, ...]
    annoyed: float
    people_inside_lden_db: dict[str, float]  # by contour, such as "55"
    events: Events
    health: dict[str, float] = field(default_factory=dict)  # the WHO's counts and N60, by name

    @property
    def name(self) -> str:
        """Of the SID; other plans have none."""
        return self.shares[0].flight.name

    @property
    def fuel_kg(self) -> float:
        return sum(share.count * share.flight.fuel_kg for share in self.shares)

    @property
    def comparable_fuel_kg(self) -> float:
        return sum(share.count * share.flight.comparable_fuel_kg for share in self.shares)

    @property
    def objectives(self) -> Floats:
        return np.array([self.annoyed, self.comparable_fuel_kg, self.events.concentration])

    @property
    def routes(self) -> list[Share]:
        """For each route that has flights, the type with the most of them."""
        numbers = sorted({share.route for share in self.shares})
        return [max(self.on(route), key=lambda share: share.count) for route in numbers]

    def on(self, route: int) -> list[Share]:
        return [share for share in self.shares if share.route == route]

    def count_on(self, route: int) -> int:
        return sum(share.count for share in self.on(route))

    @property
    def faults(self) -> list[str]:
        """A sentence for each rule that a type breaks on a route that it flies."""
        return [f"{one.code}: {broken.message}" for one in self.shares for broken in one.flight.violations]

    @property
    def separation_m(self) -> float:
        tracks = [route.track for route in self.routes]
        return separation_m(*tracks) if len(tracks) == ROUTES else 0.0


@dataclass(frozen=True, eq=False)
class Plans:
    """What the search hands on."""

    planned: tuple[Plan, ...]  # by rising fuel
    reference: Plan | None  # every flight on the published SID
    evaluated: Floats  # the search's own estimate of (annoyed, fuel), for the flyable designs that it tried

    @property
    def all(self) -> tuple[Plan, ...]:
        return (*([self.reference] if self.reference else []), *self.planned)

    @property
    def recommended(self) -> Plan:
        return self.planned[quietest_row(self._objectives, self._limits)]

    @property
    def balanced(self) -> Plan | None:
        """Of the plans with two routes that are no worse than the reference, the one of least `burden`."""
        rows = [row for row, plan in enumerate(self.planned) if len(plan.routes) == ROUTES]
        found = balanced_row(self._objectives[rows], self._limits)
        return None if found is None else self.planned[rows[found]]

    @property
    def _objectives(self) -> Floats:
        return np.array([plan.objectives for plan in self.planned])

    @property
    def _limits(self) -> Floats | None:
        return self.reference.objectives if self.reference else None


def quietest_row(objectives: Floats, reference: Floats | None) -> int:
    """The fewest annoyed for no more fuel than the reference; the thriftiest if all burn more.

    Without a reference: the knee of annoyance against fuel.
    """
    if reference is None:
        front = non_dominated(objectives[:, [FUEL, ANNOYED]])
        return int(front[knee(objectives[front][:, [FUEL, ANNOYED]])])
    excess_kg = np.maximum(objectives[:, FUEL] - reference[FUEL], 0)
    return int(np.lexsort((objectives[:, FUEL], objectives[:, ANNOYED], excess_kg))[0])


def burden(objectives: Floats) -> Floats:
    """The logarithm of annoyance times concentration, in which 1 % of either counts the same."""
    return np.asarray(np.log1p(np.delete(objectives, FUEL, axis=1)).sum(axis=1))


def balanced_row(objectives: Floats, reference: Floats | None) -> int | None:
    """The least burden among the rows that are no worse than the reference in any objective."""
    rows = np.flatnonzero((objectives <= (np.inf if reference is None else reference)).all(axis=1))
    return int(rows[burden(objectives[rows]).argmin()]) if len(rows) else None


def nadp_of(profile: Profiles) -> int:
    """NADP 2 is the one that accelerates below 3,000 ft."""
    return 2 if profile.acceleration_height_m[0] < NADP_TOP_M - 1 else 1


def separation_m(one: Track, other: Track) -> float:
    """The furthest that either track gets from the other: their Hausdorff distance."""
    return float(shapely.hausdorff_distance(*(shapely.LineString(t.points(500.0)) for t in (one, other))))
