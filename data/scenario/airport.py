"""The scenario's `[airport]` table: the departures of one runway configuration."""

from pydantic import Field

from .allocate import FleetTypeSettings
from .base import Settings
from .geography import (
    CeilingSettings,
    CorridorSettings,
    ExitFix,
    FirstFix,
    ReferenceSettings,
    RequiredFix,
    RunwaySettings,
)


class DepartureSettings(Settings):
    name: str = Field("", description="What the report calls it. By default, its runway and exit.")
    runway: str | None = Field(
        None,
        description="By default `[runway]`. Or the name of one in `airport.runways`, or in OurAirports.",
    )
    share: float = Field(
        1.0, gt=0, le=1e6, description="Of the fleet's flights, in proportion to the others'."
    )
    exit: ExitFix | None = Field(
        None,
        description="By default the scenario's. From the scenario's runway, the keys below are then its too.",
    )
    reference: ReferenceSettings | None = Field(None, description="Its published SID.")
    first_fix: FirstFix | None = Field(None, description="As in a scenario.")
    via: tuple[RequiredFix, ...] = Field((), max_length=20, description="As in a scenario.")
    ceiling: CeilingSettings | None = Field(None, description="As in a scenario.")
    corridors: tuple[CorridorSettings, ...] = Field((), description="As in a scenario.")


class AirportSettings(Settings):
    departures: tuple[DepartureSettings, ...] = Field(
        min_length=1, max_length=24, description="One table for each route."
    )
    runways: tuple[RunwaySettings, ...] = Field((), description="Further take-off runways, by position.")
    fleet: tuple[FleetTypeSettings, ...] = Field(
        (),
        max_length=12,
        description="A day's departures on all routes, by type. By default as for `allocate`.",
    )
    rounds: int = Field(
        2, ge=1, le=10, description="How often each route is designed again around the others."
    )
