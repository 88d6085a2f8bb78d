"""An airport's departures, the ways that each could be flown, and what a day of them adds up to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....data.arrays import Floats
from ....data.bands import Band, Crossing
from ....data.departure import Departure, NominalClimb, Violation
from ....data.geodesy import LocalFrame
from ....data.scenario.stages import RefineSettings
from ....data.track import Track
from ..allocation.plans import FleetType
from ..case import Case
from ..solution import Solution

# The lowest of each is what the WHO advises for aircraft (2018).
LDEN_CONTOURS_DB, LNIGHT_CONTOURS_DB = (45.0, 50.0, 55.0), (40.0, 45.0, 50.0)
UNPLACED = -1
Choice = tuple[int, ...]  # a row of each departure's options, or `UNPLACED`


@dataclass(frozen=True, eq=False)
class Demand:
    """One departure's part of the day, in its own runway's frame. It keeps clear of the arrivals."""

    name: str
    case: Case
    fleet: tuple[FleetType, ...]  # the whole airport's flights on this departure, the busiest type first
    share: float

    @property
    def frame(self) -> LocalFrame:
        return self.case.field.frame

    @property
    def departure(self) -> Departure:
        return self.case.mission.departure

    @property
    def movements(self) -> Floats:
        """By `[type, period]`."""
        return np.asarray(self.share * np.array([one.movements for one in self.fleet]), float)

    def fuel_kg(self, flights: Sequence[Solution]) -> float:
        """Of a day, given each type's flight."""
        return float(self.movements.sum(axis=1) @ [one.comparable_fuel_kg for one in flights])

    def around(self, others: Sequence["Option"]) -> "Demand":
        """The same, keeping clear of other departures too."""
        traffic = self.departure.traffic
        assert traffic is not None
        bands = (*traffic.bands, *(one.band_in(self.frame) for one in others))
        departure = replace(self.departure, traffic=replace(traffic, bands=bands))
        return replace(
            self,
            case=self.case.flown_as(replace(self.case.mission, departure=departure)),
            fleet=tuple(one.on(departure) for one in self.fleet),
        )


@dataclass(frozen=True, eq=False)
class Option:
    """One route for a departure, as each type flies it, with its stored noise field."""

    name: str  # of the departure
    frame: LocalFrame
    flights: tuple[Solution, ...]
    fuel_kg: float  # of a day
    energy: Floats  # 10^(Lden / 10) at the airport's merged residents

    @property
    def flight(self) -> Solution:
        """The busiest type's."""
        return self.flights[0]

    def band_in(self, frame: LocalFrame) -> Band:
        procedure = self.flight.procedure
        assert procedure is not None and procedure.band is not None
        return replace(procedure.band.moved(self.frame, frame), name=self.name)


@dataclass(frozen=True, eq=False)
class Homes:
    """Residents, merged where that changes little. Heights are above sea level."""

    frame: LocalFrame
    x_m: Floats
    y_m: Floats
    elevation_m: Floats
    people: Floats


@dataclass(frozen=True, eq=False)
class Day:
    """One route for every departure, and the noise of them all on the study grid."""

    routes: tuple[Option, ...]
    lden_db: Floats
    lnight_db: Floats
    totals: dict[str, float]  # by their fields in summary.json
    crossings: tuple[tuple[str, Crossing], ...]  # with the route's name; each pair of routes once

    @property
    def conflicts(self) -> list[tuple[str, Crossing]]:
        return [(name, crossing) for name, crossing in self.crossings if crossing.is_conflict]


@dataclass(frozen=True, eq=False)
class RouteSearch:
    """Everything that one departure's search reads."""

    demand: Demand
    homes: Homes
    others: tuple[Option, ...]  # the routes that it keeps clear of, and whose noise it adds to
    climb: NominalClimb
    initial: Track
    routes: tuple[Track, ...]  # the planners'
    earlier: tuple[Option, ...]
    published: Option | None
    allowance_kg: float | None  # of a day's fuel; by default the published route's, or else the knee's
    settings: RefineSettings
    seed: int


@dataclass(frozen=True, eq=False)
class Searched:
    options: tuple[Option, ...]  # a front, by rising fuel; empty if nothing keeps the rules
    annoyed: Floats  # with each of them, in the whole airport
    nearest: tuple[Violation, ...]  # what the least bad design then breaks
