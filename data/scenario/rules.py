"""Flight rules. The defaults follow PANS-OPS, and a scenario's `[rules]` table can change each."""

import math
from typing import Literal

from pydantic import Field

from ..units import FT, NM
from .base import Settings

LOW_BANK_TOP_M = 305.0
MIDDLE_BANK_TOP_M = 915.0
LEAST_CLIMB_RATE_MS, CLIMB_RATE_TOP_M = 500 * FT / 60, 10_000 * FT  # the top is an altitude
SCATTER_M = 0.15 * NM  # the standard deviation, sideways, of aircraft that hold RNP 0.3
SCATTER_SIGMAS = 2.0  # airspace is checked so far to either side

CriteriaName = Literal["rnp1", "rnav1", "nominal"]


class Rules(Settings):
    criteria: CriteriaName = Field(
        "rnp1",
        description="Design a procedure of CF, TF and RF legs (`rnp1`), or of CF and fly-by TF legs "
        "(`rnav1`). `nominal`, format 1's default, checks only one flight on one day.",
    )
    max_climb_gradient_ft_per_nm: float = Field(
        500.0, ge=200, le=2000, description="The steepest gradient that a procedure may publish."
    )
    design_wind_kt: float = Field(30.0, ge=0, le=150, description="The tailwind that turns are sized for.")
    min_published_speed_kt: float = Field(
        210.0, ge=120, le=250, description="The lowest speed limit that may be published to fit a turn."
    )
    unrestricted_speed_kt: float = Field(
        320.0, ge=200, le=400, description="The CAS that turns are sized for where no speed limit holds."
    )
    min_first_turn_nm: float = Field(
        1.0, ge=0, le=20, description="From the runway's end to where a procedure's first turn may begin."
    )
    min_arc_radius_nm: float = Field(2.0, ge=0.5, le=20, description="Of an RF leg.")
    min_arc_length_nm: float = Field(1.0, ge=0, le=10, description="Of an RF leg.")
    turn_clearance_m: float = Field(
        90.0, ge=0, le=600, description="A procedure's least obstacle clearance, in and after a turn."
    )
    max_clearance_m: float = Field(
        600.0, ge=90, le=2000, description="A procedure's obstacle clearance stops growing here."
    )
    min_turn_height_m: float = Field(
        120.0, ge=0, le=3000, description="No turn below this height over the aerodrome and the runway's end."
    )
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

    @property
    def is_procedure(self) -> bool:
        """Whether routes are designed to criteria, and not as one flight."""
        return self.criteria != "nominal"

    @property
    def planning_margin_m(self) -> float:
        """From zones. A procedure leaves room for the scatter about it."""
        return max(self.zone_margin_m, 1.02 * SCATTER_SIGMAS * SCATTER_M * self.is_procedure)

    @property
    def least_level_height_m(self) -> float:
        """The lowest that a route is held under other traffic. Lower, a fly-by could not bank in full."""
        return MIDDLE_BANK_TOP_M if self.criteria == "rnav1" else 1900 * FT

    @property
    def bank_limits_rad(self) -> tuple[float, ...]:
        """Up to 305 m, up to 915 m, and above."""
        return tuple(
            map(math.radians, (self.max_bank_low_deg, self.max_bank_middle_deg, self.max_bank_high_deg))
        )

    @property
    def max_climb_gradient(self) -> float:
        return max(self.max_climb_gradient_ft_per_nm * FT / NM, self.min_climb_gradient_percent / 100)
