"""A published departure as it is coded: ARINC 424 legs in WGS 84, in SI units, with true courses."""

import math
from dataclasses import dataclass
from typing import Literal

Terminator = Literal["IF", "TF", "DF", "CF", "RF", "CA", "VA", "FA", "CI", "VI"]
Turn = Literal["left", "right"]


@dataclass(frozen=True)
class ProcedureLeg:
    """One leg, and the limits that hold at its end. `ProcedureLeg("TF", "SPY", 52.54, 4.85)` is enough.

    | terminator | path | needs |
    |---|---|---|
    | IF, TF | straight from the fix before | `lat`, `lon` |
    | DF | a turn from wherever the aircraft is, then straight | `lat`, `lon` |
    | CF | along a course to the fix | `lat`, `lon`, `course_deg` |
    | RF | an arc to the fix | `lat`, `lon`, `centre_lat`, `centre_lon`, `turn` |
    | CA, VA | along a course or heading, up to an altitude | `course_deg`, `min_altitude_m` |
    | FA | the same, from a fix | those, and `lat`, `lon` of where it starts |
    | CI, VI | along a course or heading, until it meets the next leg | `course_deg` |
    """

    terminator: Terminator = "TF"
    fix: str = ""  # empty for a mere vertex of a drawn line
    lat: float | None = None
    lon: float | None = None
    fly_over: bool = False
    course_deg: float | None = None  # true
    turn: Turn | None = None  # onto this leg, or along its arc; None for the shorter way
    centre_lat: float | None = None
    centre_lon: float | None = None
    min_altitude_m: float = -math.inf
    max_altitude_m: float = math.inf
    max_cas_ms: float = math.inf


@dataclass(frozen=True)
class Procedure:
    """The legs in the order flown. A file's first points may lie on the runway itself."""

    name: str
    legs: tuple[ProcedureLeg, ...]
    traced: bool = False  # the points sample a path with its turns already drawn: follow it, do not fly by
