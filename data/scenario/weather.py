"""The day's air: a scenario's `[weather]` table."""

from typing import Any

from pydantic import Field, field_validator

from .base import Settings


class Weather(Settings):
    temperature_c: float | None = Field(
        None, ge=-60, le=60, description="At the aerodrome. By default, the standard atmosphere's."
    )
    humidity_percent: float | None = Field(
        70.0,
        ge=1,
        le=100,
        description="Relative humidity, which sets how much sound the air absorbs. The word `tables` keeps "
        "the absorption that the noise tables assume, as format 1 does.",
    )
    qnh_hpa: float = Field(1013.25, ge=870, le=1090, description="Pressure at sea level.")
    wind_kt: float = Field(0.0, ge=0, le=60, description="A steady wind, the same at all heights.")
    wind_from_deg: float = Field(0.0, ge=0, le=360, description="The true direction that it blows from.")

    @field_validator("humidity_percent", mode="before")
    @classmethod
    def _unset_by_name(cls, value: Any) -> Any:
        return None if isinstance(value, str) and value.strip().lower() == "tables" else value
