"""Flight rules. The defaults follow PANS-OPS, and a scenario's `[rules]` table can change each."""

from typing import Literal

from pydantic import Field

from .base import Settings

LOW_BANK_TOP_M = 305.0
MIDDLE_BANK_TOP_M = 915.0


class Rules(Settings):
    min_turn_height_m: float = Field(120.0, ge=0, le=3000, description="No turn below this height.")
    max_bank_low_deg: float = Field(15.0, ge=3, le=45, description="Bank limit up to a height of 305 m.")
    max_bank_middle_deg: float = Field(20.0, ge=3, le=45, description="Bank limit from 305 m to 915 m.")
    max_bank_high_deg: float = Field(25.0, ge=3, le=45, description="Bank limit above 915 m.")
    min_climb_gradient_percent: float = Field(
        3.3,
        ge=0,
        le=20,
        description="Least mean gradient from the runway's end, up to a height of 10,000 ft.",
    )
    speed_limit_kt: float = Field(250.0, ge=100, le=400, description="CAS limit at low altitude.")
    speed_limit_below_ft: float = Field(10_000.0, ge=0, le=60_000, description="Altitude where it ends.")
    min_cutback_height_ft: float = Field(
        800.0, ge=0, le=3000, description="No thrust cut or acceleration below this height."
    )
    min_leg_s: float = Field(
        5.0, ge=0, le=60, description="Seconds of flight that a straight leg holds for each turn it joins."
    )
    max_legs: int = Field(12, ge=3, le=60, description="Most legs in a planned route.")
    obstacles: Literal["height-aware", "flat"] = Field(
        "height-aware",
        description="`flat` forbids zones and high ground at any height; `height-aware` allows flight above.",
    )
    high_ground_m: float = Field(
        500.0,
        gt=0,
        le=9000,
        description="In `flat` mode, ground this far above the aerodrome is an obstacle.",
    )
    terrain_corridor_m: float = Field(
        900.0, ge=0, le=10_000, description="Half-width of the corridor in which ground counts."
    )
    terrain_clearance_m: float = Field(
        300.0, ge=0, le=2000, description="Full clearance above the ground in that corridor."
    )
    terrain_clearance_percent: float = Field(
        0.8, gt=0, le=100, description="The clearance grows at this rate from the runway's end until full."
    )
    zone_margin_m: float = Field(
        150.0, ge=0, le=10_000, description="Sideways distance that planners keep from a zone."
    )
