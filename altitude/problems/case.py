"""Everything that a flight's score depends on, other than its track and profile."""

from dataclasses import dataclass, replace

from ...data.features import Place
from ...planners.field import Field
from ..flight.mission import Mission


@dataclass(frozen=True)
class Condition:
    """Another type, mass or day, on which the same route is flown."""

    name: str
    mission: Mission


@dataclass(frozen=True)
class Case:
    mission: Mission
    field: Field
    places: tuple[Place, ...] = ()

    def flown_as(self, mission: Mission) -> "Case":
        return replace(self, mission=mission)
