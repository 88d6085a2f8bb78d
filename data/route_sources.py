"""How a scenario names a published procedure or flown tracks, with the options that settle doubts."""

from typing import Literal

from pydantic import Field

from .sources import TableFile


class ProcedureFile(TableFile):
    """GeoJSON, KML, KMZ, a table of waypoints, or ARINC 424 records such as the FAA's CIFP."""

    sid: str | None = Field(None, description="Which procedure or line, if the file holds several.")
    transition: str | None = Field(
        None, description="The en-route transition of an ARINC 424 SID, or `none` to stop before it."
    )
    altitude_unit: Literal["ft", "m"] | None = Field(
        None, description="Of altitude limits, if the file does not say."
    )


class TrackFile(TableFile):
    """Any table of positions, or a file from OpenSky, Flightradar24, readsb or the traffic library."""

    flight: str | None = Field(None, description="Keep only this callsign or id.")
    altitude_unit: Literal["ft", "m"] | None = Field(None, description="If the file does not say.")
    speed_unit: Literal["kt", "m/s", "km/h"] | None = Field(None, description="If the file does not say.")
