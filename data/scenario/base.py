"""The base of every table in a scenario file."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Settings(BaseModel):
    """Immutable, with no unknown keys and no NaN. Each field's description is its line in the manual."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _beside_scenario(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path):
        raise ValueError("a path cannot hold a NUL character")
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / (path.expanduser() if path.parts[:1] == ("~",) else path)


InputPath = Annotated[Path, AfterValidator(_beside_scenario)]
Latitude = Annotated[float, Field(ge=-90, le=90, description="Latitude, WGS 84 degrees.")]
Longitude = Annotated[float, Field(ge=-180, le=180, description="Longitude, WGS 84 degrees.")]
