"""The scenario: everything that a user says about one departure."""

import shlex
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from .airport import AirportSettings
from .allocate import AllocateSettings
from .arrivals import ArrivalSettings, SeparationSettings
from .base import InputPath, Settings
from .equity import EquitySettings
from .geography import (
    CeilingSettings,
    CorridorSettings,
    ExitFix,
    FirstFix,
    PeakSettings,
    PlaceSettings,
    ReferenceSettings,
    RequiredFix,
    RunwaySettings,
    ZoneSettings,
)
from .migrate import FORMAT, with_old_defaults
from .monitors import MonitorSettings
from .route_sources import TrackFile
from .rules import Rules
from .sources import MapFile, PlaceFile, PopulationFile, TableFile, TerrainFile, ZoneFile
from .stages import (
    AltitudeSettings,
    CostSettings,
    FieldSettings,
    InitialSettings,
    NoiseSettings,
    RefineSettings,
    SurfaceSettings,
    TrafficSettings,
)
from .weather import Weather

StageName = Literal["field", "initial", "surface", "altitude", "refine", "report"]


class AircraftSettings(Settings):
    type: str = Field(description="An ICAO type code, or an ANP id.")
    mass_kg: float | None = Field(None, gt=0, description="At brake release. By default 85 % of the maximum.")
    procedure: str = Field(
        "nadp1",
        pattern=r"^(nadp1|nadp2|anp(:.+)?)$",
        description="The standard climb, which the SID flies: `nadp1`, `nadp2`, `anp` or `anp:PROFILE`.",
    )
    takeoff_thrust_percent: float | None = Field(
        None,
        ge=75,
        le=100,
        description="Of the rating. By default as low as the mass and the runway allow; 100 in format 1.",
    )
    climb_thrust_percent: float | None = Field(
        None,
        ge=75,
        le=100,
        description="Of the rating, up to 10,000 ft. By default 100, or take-off thrust if that is lower.",
    )
    anp: InputPath | None = Field(None, description="A folder or zip of the full ANP database.")
    engine_deck: TableFile | None = Field(None, description="A table of your own engine's fuel consumption.")


class PopulationSettings(Settings):
    files: tuple[PopulationFile, ...] = Field((), description="By default, the built-in estimate.")
    fill_from_estimate: bool = Field(True, description="Use the estimate wherever no file has coverage.")


class Scenario(Settings):
    format: int = Field(
        ge=1,
        le=FORMAT,
        description="The version of this file format: 2. A file of format 1 keeps that format's defaults.",
    )
    name: str = Field("Departure", description="The title of the report.")
    notes: str = Field("", description="Sources and caveats, repeated in the report.")
    seed: int = Field(1, ge=0, lt=2**63, description="The same seed gives the same results.")
    runway: RunwaySettings = Field(description="Where the departure starts.")
    first_fix: FirstFix | None = Field(None, description="The end of a first leg that all routes share.")
    via: tuple[RequiredFix, ...] = Field((), max_length=20, description="Fixes to pass over, in order.")
    exit: ExitFix = Field(description="Where the departure ends.")
    ceiling: CeilingSettings | None = Field(None, description="An altitude limit on the first part.")
    aircraft: AircraftSettings = Field(description="What flies it.")
    weather: Weather = Field(Weather(), description="The day's air.")
    rules: Rules = Field(Rules(), description="What a route must obey.")
    population: PopulationSettings = Field(PopulationSettings(), description="Who lives below.")
    terrain_files: tuple[TerrainFile, ...] = Field((), description="Elevation rasters and lists of peaks.")
    peaks: tuple[PeakSettings, ...] = Field((), description="High ground, as points.")
    zone_files: tuple[ZoneFile, ...] = Field((), description="Airspace in GeoJSON, KML or OpenAir.")
    zones: tuple[ZoneSettings, ...] = Field((), description="Airspace to keep out of.")
    corridors: tuple[CorridorSettings, ...] = Field((), description="Airspace to keep inside.")
    arrivals: ArrivalSettings | None = Field(None, description="Landing traffic to keep clear of.")
    separation: SeparationSettings = Field(SeparationSettings(), description="How far routes keep apart.")
    place_files: tuple[PlaceFile, ...] = Field((), description="Sensitive places in any table of points.")
    places: tuple[PlaceSettings, ...] = Field((), description="Sensitive places.")
    reference: ReferenceSettings | None = Field(None, description="The published SID to compare with.")
    track_files: tuple[TrackFile, ...] = Field((), description="Flown tracks to score beside the routes.")
    noise: NoiseSettings = Field(NoiseSettings(), description="What is minimised, and what is counted.")
    traffic: TrafficSettings | None = Field(None, description="Adds Lden, Lnight, annoyance, N65 and N60.")
    cost: CostSettings | None = Field(None, description="Adds the airline's cost.")
    field: FieldSettings = Field(FieldSettings(), description="The grid.")
    initial: InitialSettings = Field(InitialSettings(), description="The first leg.")
    surface: SurfaceSettings = Field(SurfaceSettings(), description="The ground tracks.")
    altitude: AltitudeSettings = Field(AltitudeSettings(), description="The climb on each track.")
    refine: RefineSettings = Field(RefineSettings(), description="Track and climb together.")
    airport: AirportSettings | None = Field(None, description="For `quietclimb airport`.")
    allocate: AllocateSettings | None = Field(None, description="For `quietclimb allocate`.")
    equity: EquitySettings | None = Field(None, description="For `quietclimb equity`.")
    monitors: MonitorSettings | None = Field(None, description="For `quietclimb monitors`.")
    stages: dict[StageName, str] = Field({}, description="Plug-ins that replace whole stages, by stage.")

    _source: str = PrivateAttr("the scenario")
    _folder: Path = PrivateAttr(default_factory=Path.cwd)

    @model_validator(mode="before")
    @classmethod
    def _migrated(cls, document: Any) -> Any:
        return with_old_defaults(document)

    @model_validator(mode="after")
    def _can_keep_apart(self) -> Self:
        if self.arrivals and not self.rules.is_procedure:
            raise ValueError(
                "[arrivals] needs a procedure's published gradient and limits, which nominal rules, as "
                'in format 1, lack; set rules.criteria to "rnp1" or "rnav1"'
            )
        return self

    @property
    def source(self) -> str:
        """How messages name this scenario."""
        return self._source

    @property
    def folder(self) -> Path:
        """Where its plug-in files are looked for."""
        return self._folder

    @property
    def map_files(self) -> tuple[MapFile, ...]:
        """The files that should cover the whole study area."""
        return (*self.population.files, *self.terrain_files, *self.zone_files)

    @property
    def fetch_command(self) -> str:
        """The command that gets this scenario real people and ground."""
        return f"quietclimb fetch {shlex.quote(self._source)}"

    def from_file(self, source: str, folder: Path) -> Self:
        located = self.model_copy()
        located._source, located._folder = source, folder
        return located
