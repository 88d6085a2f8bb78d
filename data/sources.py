"""How a scenario names an input file, with the options that settle what the file leaves ambiguous."""

from typing import Any

from pydantic import Field, model_validator

from .settings import InputPath, Settings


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


class PopulationFile(TableFile):
    column: str | None = Field(None, description="The column that counts people.")


class TerrainFile(TableFile):
    """A raster of elevations, or a list of peaks."""


class ZoneFile(TableFile):
    """GeoJSON, KML or OpenAir."""


class PlaceFile(TableFile):
    """Any table of points."""
