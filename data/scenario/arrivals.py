"""The scenario's tables on other traffic: `[arrivals]` and `[separation]`."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import Settings
from .geography import RunwaySettings
from .route_sources import ProcedureFile, TrackFile


class ArrivalFile(ProcedureFile, TrackFile):
    """STARs and approaches in any form that a SID may take, or flown landings in any form of tracks."""

    holds: Literal["procedures", "tracks"] | None = Field(
        None, description="By default, flown tracks if its positions have times, and otherwise procedures."
    )


class ArrivalSettings(Settings):
    runways: tuple[str, ...] = Field(
        (), max_length=12, description='The landing runways, such as `["04R"]`. Each gets a straight final.'
    )
    files: tuple[ArrivalFile, ...] = Field((), description="STARs, approaches or flown landings.")
    thresholds: tuple[RunwaySettings, ...] = Field(
        (), max_length=12, description="Landing runways by position: `lat` and `lon` are the threshold."
    )
    final_nm: float = Field(12.0, ge=1, le=40, description="The length of a straight final.")
    glide_path_deg: float = Field(3.0, ge=2, le=8, description="Its slope.")

    @field_validator("runways", mode="before")
    @classmethod
    def _as_names(cls, given: Any) -> Any:
        """`runways = 27` and `[27]` can only mean `["27"]`."""
        listed = given if isinstance(given, list | tuple) else [given]
        return [str(one) if type(one) is int else one for one in listed]

    @model_validator(mode="after")
    def _has_traffic(self) -> Self:
        if not (self.runways or self.files or self.thresholds):
            raise ValueError('it names no traffic; give runways, such as ["04R"], or files')
        return self


class SeparationSettings(Settings):
    lateral_nm: float = Field(3.0, ge=0.5, le=10, description="Routes keep this far apart,")
    vertical_ft: float = Field(1000.0, ge=100, le=5000, description="or else this far above one another.")
    divergence_deg: float = Field(
        15.0, ge=5, le=90, description="Departures part by this angle until they are `lateral_nm` apart."
    )
    near_runway_nm: float = Field(
        5.0,
        ge=0,
        le=15,
        description="This close to the runways, a departure need only fly away from a final.",
    )
    steepest_climb_percent: float | None = Field(
        None, ge=5, le=60, description="The top of a route's band. By default, the study's steepest climber."
    )
