"""The scenario's `[equity]` table: how noise is shared between sensitive places."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from .base import Settings
from .sources import TableFile
from .stages import MAX_EVALUATIONS

_HOUR_OF_EACH_PERIOD = (4.0, 10.0, 17.0)


class EquitySettings(Settings):
    measure: Literal["lamax", "annoyance"] | None = Field(
        None,
        description="`lamax` above the ambient level, or fuzzy `annoyance` by kind of place and hour. "
        "By default `annoyance` if `hour` or `rules` is given, and otherwise `lamax`.",
    )
    hour: tuple[Annotated[float, Field(ge=0, le=24)], ...] = Field(
        (),
        max_length=24,
        description="For `annoyance`: the local hour of the departure, or a list of hours, each with routes "
        "of its own. By default 4, 10 and 17.",
    )
    rules: TableFile | None = Field(None, description="For `annoyance`: a rule table in place of Prats's.")
    ambient_db: float = Field(
        50.0, ge=0, le=120, description="For `lamax`: the ambient level of the places that give none."
    )
    order: tuple[str, ...] = Field(
        (), description="Names of places, the most important first. The order of any others is searched for."
    )
    epsilon: tuple[Annotated[float, Field(ge=0, le=100)], ...] = Field(
        (),
        max_length=60,
        description="What each place may give up in the hierarchical method, in dB or in annoyance: one "
        "value or a list to sweep. By default, a sweep from 0 to twice the least worst excess.",
    )
    max_exhaustive_places: int = Field(
        6, ge=0, le=8, description="With more places to put in order, only the heuristic order is tried."
    )
    profile: Literal["nadp", "nadp1", "nadp2", "segments"] = Field(
        "nadp", description="The climbs to choose from, as in `refine.profile`."
    )
    max_detour_percent: float = Field(
        20.0,
        ge=0,
        le=300,
        description="How much longer a route may be than the SID, or without one the planners' shortest.",
    )
    evaluations: int = Field(
        160_000,
        ge=2000,
        le=MAX_EVALUATIONS,
        description="Flights to try, for all methods and hours together. Fewer are tried beyond 80 places.",
    )

    @field_validator("hour", "epsilon", "order", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else (value,)

    @property
    def by_annoyance(self) -> bool:
        return self.measure == "annoyance" if self.measure else bool(self.hour or self.rules)

    @property
    def hours(self) -> tuple[float | None, ...]:
        """Each is a study of its own. LAmax has one, at no hour."""
        if not self.by_annoyance:
            return (None,)
        return tuple(
            dict.fromkeys(round(hour * 60) % 1440 / 60 for hour in self.hour or _HOUR_OF_EACH_PERIOD)
        )
