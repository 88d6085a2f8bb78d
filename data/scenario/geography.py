"""The scenario's tables that say where things are: runway, fixes, zones, peaks, places and the SID."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..features import PlaceKind
from .base import Latitude, Longitude, Settings
from .route_sources import ProcedureFile

AltitudeFt = Annotated[float, Field(ge=-2000, le=100_000)]
SpeedKt = Annotated[float, Field(ge=60, le=400)]
CourseDeg = Annotated[float, Field(ge=0, le=360)]
Outline = Annotated[tuple[tuple[Latitude, Longitude], ...], Field(min_length=3)]


class RunwaySettings(Settings):
    airport: str = Field("", description="The airport's ICAO code.")
    name: str = Field("", description="The runway's designator, such as `07C`.")
    lat: Latitude = Field(description="Where the take-off roll starts.")
    lon: Longitude
    end_lat: Latitude = Field(description="The far end of the runway.")
    end_lon: Longitude
    elevation_ft: float = Field(ge=-1500, le=16_000, description="The aerodrome's elevation.")
    end_elevation_ft: float | None = Field(
        None,
        ge=-1500,
        le=16_000,
        description="The far end's, from which gradients count. By default, the same.",
    )


class FixSettings(Settings):
    name: str = Field("", description="The fix's name.")
    lat: Latitude
    lon: Longitude
    min_altitude_ft: AltitudeFt | None = Field(None, description="Cross at or above.")
    max_altitude_ft: AltitudeFt | None = Field(None, description="Cross at or below.")
    max_speed_kt: SpeedKt | None = Field(None, description="Cross at or below this CAS.")

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        low, high = self.min_altitude_ft, self.max_altitude_ft
        if low is not None and high is not None and low > high:
            raise ValueError(f"min_altitude_ft ({low:g}) is above max_altitude_ft ({high:g}); lower it")
        return self


class RequiredFix(FixSettings):
    course_deg: CourseDeg | None = Field(None, description="The true course over the fix. By default, any.")


class FirstFix(RequiredFix):
    waived_zones: tuple[str, ...] = Field((), description="Zones that do not apply up to this fix.")


class ExitFix(RequiredFix):
    min_altitude_ft: AltitudeFt = Field(description="Cross at or above. Fuel is compared at this altitude.")
    speed_kt: SpeedKt | None = Field(
        None, description="CAS at the fix. By default the speed limit, or above it the type's climb speed."
    )


class PublishedFix(FixSettings):
    fly_over: bool = Field(False, description="Turn after the fix, not before it.")
    turn: Literal["left", "right"] | None = Field(None, description="The way to turn towards this fix.")
    arc_centre: tuple[Latitude, Longitude] | None = Field(
        None, description="`[lat, lon]`: reach this fix on an RF arc about this point. Needs `turn`."
    )

    @model_validator(mode="after")
    def _arc_has_a_direction(self) -> Self:
        if self.arc_centre and not self.turn:
            raise ValueError('an arc needs its direction; add turn = "left" or turn = "right"')
        return self


class ReferenceSettings(Settings):
    name: str = Field("", description="The published SID's name.")
    fixes: tuple[PublishedFix, ...] = Field((), description="Its fixes in order, after the runway.")
    file: ProcedureFile | None = Field(None, description="Or a GeoJSON, KML, CSV, ARINC 424 or X-Plane file.")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.fixes) == bool(self.file):
            raise ValueError("give either fixes or file")
        return self


class CeilingSettings(Settings):
    altitude_ft: AltitudeFt = Field(description="Stay at or below this altitude.")
    until_nm: float = Field(gt=0, le=1000, description="How far along the track it holds.")


class ZoneSettings(Settings):
    name: str = Field(description="The zone's name.")
    lat: Latitude | None = Field(None, description="A circle's centre.")
    lon: Longitude | None = Field(None, description="A circle's centre.")
    radius_m: float | None = Field(None, gt=0, le=1e6, description="A circle's radius.")
    polygon: Outline | None = Field(None, description="Or an outline, as `[[lat, lon], ...]`.")
    floor_ft: AltitudeFt | None = Field(None, description="Its lowest altitude. By default, the surface.")
    ceiling_ft: AltitudeFt | None = Field(None, description="Its highest altitude. By default, unlimited.")

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        given = sum(value is not None for value in (self.lat, self.lon, self.radius_m))
        if given != (0 if self.polygon else 3):
            raise ValueError("give either lat, lon and radius_m, or polygon")
        if self.floor_ft is not None and self.ceiling_ft is not None and self.floor_ft >= self.ceiling_ft:
            raise ValueError("floor_ft must be below ceiling_ft")
        return self


class CorridorSettings(Settings):
    polygon: Outline = Field(description="`[[lat, lon], ...]`. Routes stay inside the corridors' union.")


class PeakSettings(Settings):
    name: str = Field("", description="The peak's name.")
    lat: Latitude
    lon: Longitude
    elevation_m: float = Field(ge=-500, le=9000, description="Above mean sea level.")


class PlaceSettings(Settings):
    name: str = Field(description="The place's name.")
    lat: Latitude | None = Field(None, description="Its position.")
    lon: Longitude | None = Field(None, description="Its position.")
    east_m: float | None = Field(None, ge=-1e6, le=1e6, description="Or metres from the start of the roll.")
    north_m: float | None = Field(None, ge=-1e6, le=1e6, description="Or metres from the start of the roll.")
    kind: PlaceKind = Field("residential", description="Decides its annoyance by hour.")
    ambient_db: float = Field(0.0, ge=0, le=120, description="The level without aircraft.")
    max_lamax_db: float | None = Field(None, ge=0, le=140, description="A limit for every planned route.")

    @model_validator(mode="after")
    def _has_one_position(self) -> Self:
        given = [value is not None for value in (self.lat, self.lon, self.east_m, self.north_m)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give either lat and lon, or east_m and north_m")
        return self
