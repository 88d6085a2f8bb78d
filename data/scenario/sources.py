"""How a scenario names an input file, with the options that settle what the file leaves ambiguous."""

from typing import Any, Literal

from pydantic import Field, model_validator

from ..features import PlaceKind
from .base import InputPath, Settings

Source = Literal["population", "terrain", "procedures", "obstacles"]


class InputFile(Settings):
    """A file's path alone stands for the table `{ path = ... }`."""

    path: InputPath = Field(description="The file, relative to the scenario.")
    credit: str = Field("", description="Whom the report credits for it.")

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return value if isinstance(value, dict | InputFile) else {"path": value}


class TableFile(InputFile):
    encoding: str | None = Field(None, description="A text file's code page, such as `cp1252`.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark: it settles `1,234`.")
    day_first: bool | None = Field(None, description="Whether `01/02/2024` is the first of February.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    crs: str | None = Field(
        None, description="The coordinate system, such as `EPSG:28992`. It overrides the file's own."
    )
    lat_column: str | None = Field(None, description="The column of latitudes, or of northings.")
    lon_column: str | None = Field(None, description="The column of longitudes, or of eastings.")


class Area(Settings):
    """A box in degrees. Across 180 degrees its longitudes run on past 180 or -180."""

    south: float = Field(ge=-90, le=90, description="Its least latitude.")
    west: float = Field(ge=-360, le=360, description="Its least longitude.")
    north: float = Field(ge=-90, le=90, description="Its greatest latitude.")
    east: float = Field(ge=-360, le=360, description="Its greatest longitude.")

    def holds(self, lat: Any, lon: Any) -> Any:
        """Whether a position lies in it; or, of arrays, which do."""
        return (self.south <= lat) & (lat <= self.north) & ((lon - self.west) % 360 <= self.east - self.west)


class Clip(Settings):
    source: Source = Field(description="What it is a clip of.")
    area: Area = Field(description="What it was cut to. A study area that reaches beyond gets a warning.")


class MapFile(TableFile):
    layer: str | None = Field(None, description="The layer of a GeoPackage, or the file within a zip.")
    clip: Clip | None = Field(None, description="Marks a file that `fetch` made, and will replace.")


class PopulationFile(MapFile):
    column: str | None = Field(None, description="The column, or the raster's band, that counts people.")
    unit: Literal["people", "people_per_km2", "people_per_ha"] | None = Field(
        None, description="Whether the values are counts or densities. Unset, the names decide."
    )
    cell_m: float | None = Field(
        None, ge=0, le=100_000, description="The side of the square around each point. Unset, their spacing."
    )
    no_data: tuple[float, ...] = Field((), description="Codes that are not people, besides negative values.")
    covers: Literal["auto", "extent", "values"] = Field(
        "auto",
        description="Where the file is the whole truth: all its `extent`, only where it has `values`, "
        "or (`auto`) up to where it is seen to miss towns.",
    )


class TerrainFile(MapFile):
    """A raster of elevations, a list of peaks, or the FAA's obstacle file."""

    column: str | None = Field(None, description="The column, or the raster's band, of elevations.")
    unit: Literal["m", "ft"] | None = Field(None, description="The unit of the elevations.")
    no_data: tuple[float, ...] = Field((), description="Codes that are not elevations.")
    remove_spikes: bool = Field(True, description="Whether a raster's spikes are levelled, or only reported.")


class ZoneFile(MapFile):
    """OpenAir, openAIP, ARINC 424, GeoJSON, KML or any other file of polygons."""

    unit: Literal["m", "ft"] | None = Field(None, description="The unit of limits that state none.")
    classes: tuple[str, ...] | None = Field(
        None, description="The classes to keep out of. Unset, all but controlled and advisory airspace."
    )
    ignore: tuple[str, ...] = Field((), description="Names of zones to leave out.")


class PlaceFile(MapFile):
    """Any table or map of places."""

    kind: PlaceKind | None = Field(
        None, description="The kind of the places whose own is missing or unknown."
    )
