"""A published procedure as it is coded: ARINC 424 legs in WGS 84, in SI units, with true courses."""

import math
from dataclasses import dataclass
from typing import Literal

Terminator = Literal[
    "IF", "TF", "DF", "CF", "RF", "AF", "CA", "VA", "FA", "CD", "VD", "CR", "VR", "CI", "VI", "VM", "FM"
]
Turn = Literal["left", "right"]


@dataclass(frozen=True)
class ProcedureLeg:
    """One leg, and the limits that hold at its end. `ProcedureLeg("TF", "SPY", 52.54, 4.85)` is enough.

    | terminator | path | needs |
    |---|---|---|
    | IF, TF | straight from the fix before | `lat`, `lon` |
    | DF | a turn from wherever the aircraft is, then straight | `lat`, `lon` |
    | CF | along a course to the fix | `lat`, `lon`, `course_deg` |
    | RF, AF | an arc to the fix; AF's is round a DME | `lat`, `lon`, `centre_lat`, `centre_lon`, `turn` |
    | CA, VA | along a course or heading, up to an altitude | `course_deg`, `min_altitude_m` |
    | FA | the same, on the radial from a fix | those, and `lat`, `lon` of that fix |
    | CD, VD | to a distance from a DME | `course_deg`, `centre_lat`, `centre_lon`, `distance_m` |
    | CR, VR | to a radial of a VOR | `course_deg`, `centre_lat`, `centre_lon`, `radial_deg` |
    | CI, VI | along a course or heading, until it meets the next leg | `course_deg` |
    | VM, FM | the same, until radar vectors. Only arrivals keep these | `course_deg` |

    FC and FD legs end at a known point of their radial, so readers give them as CF legs to that point.
    An FD leg keeps its `distance_m`: as after CD, the next turn starts there and not before.
    """

    terminator: Terminator = "TF"
    fix: str = ""  # empty for a mere vertex of a drawn line
    lat: float | None = None
    lon: float | None = None
    fly_over: bool = False
    course_deg: float | None = None  # true
    turn: Turn | None = None  # onto this leg, or along its arc; None for the shorter way
    centre_lat: float | None = None  # of an arc, or the station that a distance or radial counts from
    centre_lon: float | None = None
    min_altitude_m: float = -math.inf
    max_altitude_m: float = math.inf
    max_cas_ms: float = math.inf
    distance_m: float | None = None
    radial_deg: float | None = None  # true
    vectored: bool = False  # no path is published for it: a controller or the pilot chooses one

    @property
    def end(self) -> tuple[float, float] | None:
        """The latitude and longitude where the leg ends, if that does not depend on the flight."""
        if self.lat is None or self.lon is None or self.terminator[1] != "F":
            return None
        return self.lat, self.lon


@dataclass(frozen=True)
class Procedure:
    """The legs in the order flown. A departure's first points may lie on the runway itself."""

    name: str
    legs: tuple[ProcedureLeg, ...]
    traced: bool = False  # the points sample a path with its turns already drawn: follow it, do not fly by
    kind: Literal["sid", "star", "approach"] = "sid"
    runways: tuple[str, ...] = ()  # those of the landing runways asked for that an arrival serves
    glide_path_deg: float | None = None  # of an approach that codes one; its last leg ends at the threshold
