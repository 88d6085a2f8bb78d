"""The scenario's tables that steer the stages."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import Settings

MAX_EVALUATIONS = 2_000_000
TILTED_WINDOW_DB = 15.0


class Steps(Settings):
    """The values that an integer design variable can take."""

    min: float = Field(description="The first value.")
    max: float = Field(description="No value is higher.")
    step: float = Field(gt=0, description="The interval between values.")

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min > self.max:
            raise ValueError("min is above max; swap them")
        if (self.max - self.min) / self.step > 1e6:
            raise ValueError("that is over a million values; take a larger step")
        return self

    @property
    def count(self) -> int:
        return int((self.max - self.min) / self.step + 1e-9) + 1


class FieldSettings(Settings):
    cell_m: float = Field(500.0, ge=50, le=2000, description="The side of a grid cell.")
    margin_km: float = Field(
        20.0, ge=2, le=500, description="How far the study area reaches beyond the runway and every fix."
    )


class InitialSettings(Settings):
    leg: str = Field("dubins", description="What draws the first leg: a name or `FILE.py:CALLABLE`.")


class SurfaceSettings(Settings):
    planners: tuple[str, ...] = Field(
        ("pastar-steering",), min_length=1, description="Names, or `FILE.py:CALLABLE`."
    )
    population_weights: tuple[Annotated[float, Field(ge=0, le=1000)], ...] = Field(
        (1.0, 0.3, 3.0),
        min_length=1,
        max_length=50,
        description="Each is planned in turn, and distinct routes are kept. 0 ignores people.",
    )


class AltitudeSettings(Settings):
    optimiser: str = Field("nsga2", description="`nsga2`, `moead`, or a plug-in.")
    evaluations: int | None = Field(
        None, ge=10, le=MAX_EVALUATIONS, description="For each route. By default, by the size of the space."
    )
    cutback_height_ft: Steps = Field(
        Steps(min=800, max=3000, step=200), description="Where take-off thrust is cut to climb thrust."
    )
    acceleration_height_ft: Steps = Field(
        Steps(min=800, max=3000, step=200), description="Where acceleration and flap retraction start."
    )
    acceleration_share: Steps = Field(
        Steps(min=0.3, max=0.8, step=0.1), description="The share of spare thrust spent on accelerating."
    )
    target_altitude_step_ft: float = Field(
        1000.0, ge=1, description="The target altitude moves through the exit's window by this step."
    )
    transition_altitude_ft: Steps | None = Field(
        None, description="The altitude held until `[ceiling]` ends. By default, the ceiling itself."
    )
    cruise_mach: Steps | None = Field(None, description="By default, the type's own.")

    @model_validator(mode="after")
    def _within_physics(self) -> Self:
        bounds = {
            "cutback_height_ft": (0, 20_000),
            "acceleration_height_ft": (0, 20_000),
            "acceleration_share": (0, 1),
            "transition_altitude_ft": (0, 60_000),
            "cruise_mach": (0.2, 0.95),
        }
        for key, (low, high) in bounds.items():
            steps = getattr(self, key)
            if steps and not low <= steps.min <= steps.max <= high:
                raise ValueError(f"{key} must lie between {low:g} and {high:g}")
        return self


class RefineSettings(Settings):
    enabled: bool = Field(True, description="Whether track and profile are optimised together.")
    optimiser: str = Field("moead", description="`moead`, `nsga2`, or a plug-in.")
    evaluations: int = Field(48_000, ge=200, le=MAX_EVALUATIONS, description="About how many designs to try.")
    profile: Literal["segments", "nadp", "nadp1", "nadp2"] = Field(
        "nadp",
        description="`nadp` keeps to NADP 1 or 2, and `nadp1` and `nadp2` to that one. `segments`, format "
        "1's default, varies thrust and path angle freely, for research.",
    )
    turns: int = Field(4, ge=1, le=8, description="Turns after the first leg, and after each required fix.")
    segments: int = Field(8, ge=1, le=30, description="Climb segments, for `segments`.")


class TrafficSettings(Settings):
    day: float = Field(0.0, ge=0, le=1e5, description="Departures on an average day, 07 to 19 h.")
    evening: float = Field(0.0, ge=0, le=1e5, description="19 to 23 h.")
    night: float = Field(0.0, ge=0, le=1e5, description="23 to 07 h.")


class CostSettings(Settings):
    cost_index_kg_per_min: float = Field(0.0, ge=0, le=1e4, description="The fuel that a minute is worth.")
    height_index_kg_per_m: float = Field(0.0, ge=0, le=100, description="And a metre of final height.")


class NoiseSettings(Settings):
    objective: str = Field(
        "extra-awakenings",
        description="`extra-awakenings`, `accumulated-sel`, `people-above-65`, a plug-in, or `awakenings`: "
        "the withdrawn ANSI curve that the papers use, and format 1's default.",
    )
    insulation_db: float = Field(
        TILTED_WINDOW_DB,
        ge=0,
        le=50,
        description="From outdoors to the bedroom, for extra awakenings. A tilted window gives 15.",
    )
    max_increase_db: float | None = Field(
        None,
        ge=0,
        le=60,
        description="No inhabited place may get louder than under the SID by more, in LAmax.",
    )
    max_increase_floor_db: float | None = Field(
        None,
        ge=30,
        le=100,
        description="An LAmax up to this is always allowed. By default, where extra awakenings start: 47.6.",
    )
    offsets_db: dict[str, Annotated[float, Field(ge=-20, le=20)]] = Field(
        {}, description="Added to every level of a type, such as `{ B738 = 0.8 }`. See `quietclimb monitors`."
    )
    contours_db: tuple[Annotated[float, Field(ge=45, le=120)], ...] = Field(
        (55.0, 65.0, 75.0), min_length=1, max_length=12, description="LAmax contours to count people in."
    )

    @field_validator("offsets_db")
    @classmethod
    def _by_code(cls, offsets_db: dict[str, float]) -> dict[str, float]:
        by_code = {code.strip().upper(): offset_db for code, offset_db in offsets_db.items()}
        if len(by_code) < len(offsets_db):
            raise ValueError("it names a type twice; keep one of them")
        return by_code
