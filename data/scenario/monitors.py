"""The scenario's `[monitors]` table: measured noise events to set the model beside."""

from typing import Literal

from pydantic import Field

from .base import Settings
from .sources import TableFile


class EventFile(TableFile):
    """Any table of noise events."""

    unit: Literal["m", "ft"] | None = Field(
        None, description="The unit of heights and slant distances that state none."
    )


class MonitorSettings(Settings):
    events: EventFile | None = Field(None, description="The measured events. `--events` names it too.")
    min_elevation_deg: float = Field(
        30.0, ge=0, le=90, description="An event is close if the aircraft is this far above the horizon,"
    )
    max_height_m: float = Field(1200.0, gt=0, description="and lower than this. Only those make offsets.")
    min_events: int = Field(10, ge=2, description="A type with fewer close events gets no offset.")
