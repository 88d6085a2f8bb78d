"""How a scenario names a published procedure or flown tracks, with the options that settle doubts."""

from typing import Literal

from pydantic import Field

from .base import InputPath
from .sources import MapFile, TableFile


class ProcedureFile(MapFile):
    """A map, a table of waypoints, ARINC 424 records such as the FAA's CIFP, or X-Plane's."""

    sid: str | None = Field(None, description="Which procedure or line, if the file holds several.")
    transition: str | None = Field(
        None, description="The en-route transition of an ARINC 424 SID, or `none` to stop before it."
    )
    altitude_unit: Literal["ft", "m"] | None = Field(None, description="The unit of limits that state none.")
    fix_files: tuple[InputPath, ...] = Field(
        (),
        description="X-Plane's `earth_fix.dat` and `earth_nav.dat`, if not where X-Plane keeps them.",
    )


class TrackFile(TableFile):
    """Any table of positions, KML, GPX, or a file from Flightradar24, FlightAware, OpenSky or readsb."""

    flight: str | None = Field(None, description="Keep only this callsign or id.")
    flight_column: str | None = Field(None, description="The column that tells flights apart.")
    time_column: str | None = Field(None, description="The column of times.")
    altitude_column: str | None = Field(None, description="The column of altitudes.")
    altitude_unit: Literal["ft", "m", "100ft"] | None = Field(
        None,
        description="The unit of altitudes: `ft`, `m`, or `100ft` for hundreds of feet and flight levels.",
    )
    speed_unit: Literal["kt", "m/s", "km/h", "mph"] | None = Field(None, description="The unit of speeds.")
    thrust_unit: Literal["N", "kN", "lbf"] | None = Field(None, description="The unit of an engine's thrust.")
    fuel_flow_unit: Literal["kg/s", "kg/h", "lb/h"] | None = Field(
        None, description="The unit of the fuel flow of all engines."
    )
    mass_unit: Literal["kg", "t", "lb"] | None = Field(None, description="The unit of the aircraft's mass.")
    qnh_hpa: float | None = Field(
        None, ge=870, le=1090, description="The day's QNH, for a feed that gives no altitude on the runway."
    )
