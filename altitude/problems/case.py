"""Everything that a flight's score depends on, other than its track and profile."""

from dataclasses import dataclass, replace

from ...data.features import Place
from ...data.scenario.stages import TILTED_WINDOW_DB
from ...data.scenario.weather import Weather
from ...data.trajectory import Trajectory
from ...planners.field import Field
from ..flight.mission import Mission


@dataclass(frozen=True)
class Condition:
    """Another type, mass or day, on which the same route is flown."""

    name: str
    mission: Mission
    excused_m: tuple[float, ...] = ()  # how far below each fix's minimum altitude the SID is there


@dataclass(frozen=True)
class LouderLimit:
    """No inhabited place may hear more than the SID's LAmax plus this increase, or else than a floor."""

    increase_db: float
    floor_db: float | None  # None is the level at which extra awakenings start
    sids: tuple[tuple[str, float, Weather, Trajectory], ...]  # by the type, mass and day that fly them


@dataclass(frozen=True)
class Case:
    mission: Mission
    field: Field
    places: tuple[Place, ...] = ()
    insulation_db: float = TILTED_WINDOW_DB
    offsets_db: tuple[tuple[str, float], ...] = ()  # added to the levels of a type, by its code
    shift_db: float = 0.0  # and to those of every type
    conditions: tuple[Condition, ...] = ()  # in which a planned route must keep the rules too
    louder_limit: LouderLimit | None = None

    @property
    def limiting_sid(self) -> Trajectory | None:
        """The SID that the limit refers to. It is a promise about the design's own flights, not a trial's."""
        mission = self.mission
        own = mission.performance.data.code, mission.mass_kg, mission.weather
        sids = self.louder_limit.sids if self.louder_limit and not self.shift_db else ()
        return next((sid[3] for sid in sids if sid[:3] == own), None)

    @property
    def offset_db(self) -> float:
        """What is added to every level of this case's aircraft."""
        return self.shift_db + dict(self.offsets_db).get(self.mission.performance.data.code, 0.0)

    def louder_by(self, shift_db: float) -> "Case":
        return replace(self, shift_db=self.shift_db + shift_db)

    def flown_as(self, mission: Mission, conditions: tuple[Condition, ...] = ()) -> "Case":
        return replace(self, mission=mission, conditions=conditions)
