"""Everything that a flight's score depends on, other than its track and profile."""

from dataclasses import dataclass

from ...data.features import Place
from ...planners.field import Field
from ..flight.mission import Mission


@dataclass(frozen=True)
class Case:
    mission: Mission
    field: Field
    places: tuple[Place, ...] = ()
