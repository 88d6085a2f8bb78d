"""Everything that a flight's score depends on, other than its track and profile."""

from dataclasses import dataclass, replace

from ...data.features import Place
from ...data.scenario.stages import TILTED_WINDOW_DB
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
    insulation_db: float = TILTED_WINDOW_DB
    offsets_db: tuple[tuple[str, float], ...] = ()  # added to the levels of a type, by its code
    shift_db: float = 0.0  # and to those of every type

    @property
    def offset_db(self) -> float:
        """What is added to every level of this case's aircraft."""
        return self.shift_db + dict(self.offsets_db).get(self.mission.performance.data.code, 0.0)

    def louder_by(self, shift_db: float) -> "Case":
        return replace(self, shift_db=self.shift_db + shift_db)

    def flown_as(self, mission: Mission) -> "Case":
        return replace(self, mission=mission)
