"""What an equity study finds: routes, and each place's share of their noise."""

from dataclasses import dataclass

from ....data.arrays import Floats
from ....data.features import Reading
from ...search.lexicographic import Method
from ..solution import Solution


@dataclass(frozen=True, eq=False)
class PlaceLevels:
    """One flight at one hour. The arrays have an entry for each place."""

    solution: Solution
    lamax_db: Floats
    level: Floats  # by the study's measure
    excess: Floats  # over the place's own best
    cost_kg: float
    method: Method | None = None  # the SID has none
    order: tuple[int, ...] = ()  # of the places
    epsilon: float | None = None

    @property
    def worst_excess(self) -> float:
        return float(self.excess.max())

    @property
    def by_burden(self) -> list[int]:
        """The places by falling excess, then by falling LAmax."""
        return sorted(range(len(self.excess)), key=lambda place: (-self.excess[place], -self.lamax_db[place]))


@dataclass(frozen=True)
class SweepPoint:
    """The worst excess at one epsilon: in the given or the best order, if any, and in the heuristic order."""

    epsilon: float
    ordered: float | None
    heuristic: float


@dataclass(frozen=True, eq=False)
class Sharing:
    """Every method's answer at one hour, or for LAmax at none."""

    hour: float | None
    best: Floats  # the least level that any route gave each place
    planned: tuple[PlaceLevels, ...]  # minimax comes last
    sid: PlaceLevels | None
    sweep: tuple[SweepPoint, ...]

    @property
    def fairest(self) -> PlaceLevels:
        return self.planned[-1]

    @property
    def shares(self) -> tuple[PlaceLevels, ...]:
        return (*([self.sid] if self.sid else []), *self.planned)


@dataclass(frozen=True, eq=False)
class Equity:
    sharings: tuple[Sharing, ...]
    notes: tuple[str, ...]
    readings: tuple[Reading, ...]

    @property
    def by_annoyance(self) -> bool:
        return self.sharings[0].hour is not None

    @property
    def recommended(self) -> PlaceLevels:
        return self.sharings[0].fairest

    @property
    def shares(self) -> list[tuple[Sharing, PlaceLevels]]:
        """Each flight once: the SID is taken at the first hour."""
        first, *later = self.sharings
        return [
            *((first, share) for share in first.shares),
            *((sharing, share) for sharing in later for share in sharing.planned),
        ]


def clock(hour: float) -> str:
    """As in 07:30."""
    return "{:02}:{:02}".format(*divmod(round(hour * 60), 60))
