"""The scenario's `[allocate]` table: a fleet to share between two routes."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .base import Settings
from .sources import TableFile
from .stages import MAX_EVALUATIONS

_MOST_FLIGHTS = 100_000


class FleetTypeSettings(Settings):
    type: str = Field(description="An ICAO type code, or an ANP id from `aircraft.anp`.")
    mass_kg: float | None = Field(
        None, gt=0, description="By default `[aircraft]`'s if that is this type, or else 85 % of the maximum."
    )
    engine_deck: TableFile | None = Field(None, description="By default `[aircraft]`'s if that is this type.")
    day: int = Field(0, ge=0, le=_MOST_FLIGHTS, description="Whole departures a day, 07 to 19 h.")
    evening: int = Field(0, ge=0, le=_MOST_FLIGHTS, description="19 to 23 h.")
    night: int = Field(0, ge=0, le=_MOST_FLIGHTS, description="23 to 07 h.")

    @model_validator(mode="after")
    def _flies(self) -> Self:
        if not self.day + self.evening + self.night:
            raise ValueError(
                f"the {self.type} has no flights; give it day, evening or night, or leave it out"
            )
        return self


class AllocateSettings(Settings):
    fleet: tuple[FleetTypeSettings, ...] = Field(
        (), max_length=12, description="One table for each type. By default `[aircraft]` with `[traffic]`."
    )
    third_objective: bool = Field(
        True, description="Also minimise concentration, the objective built on N65 that spreads the flights."
    )
    profile: Literal["nadp", "nadp1", "nadp2"] = Field(
        "nadp", description="`nadp` chooses NADP 1 or 2 for each route. The others allow only that one."
    )
    turns: int = Field(3, ge=1, le=8, description="Turns after the first leg, and after each required fix.")
    evaluations: int = Field(
        24_000, ge=200, le=MAX_EVALUATIONS, description="Routes to try, at most. Every type flies each."
    )
