"""A row of the coding table. The fields are its columns."""

import math
from dataclasses import dataclass
from typing import Literal

ON_FIX_M = 10.0  # a track this close to a fix passes over it, and a leg that ends this close ends on it
OVERHEAD_M = 150.0  # the first pass as close as this counts, even if a later one is closer
NEAR_FIX_M = 5000.0  # a fly-by turn or a flown track this close still takes the fix's limits
LONGEST_ARC_RAD = math.radians(300.0)  # a longer turn is coded as several RF legs


@dataclass(frozen=True, kw_only=True)
class CodedLeg:
    """One leg, to its fix, and the limits that hold there. None is an empty cell. Positions are WGS 84."""

    sequence: int
    path_terminator: Literal["CF", "TF", "RF"]
    fix: str
    lat: float
    lon: float
    course_true_deg: float  # where the leg begins
    distance_nm: float  # along the leg
    radius_nm: float | None = None
    centre_lat: float | None = None
    centre_lon: float | None = None
    turn: Literal["L", "R"] | None = None
    min_altitude_ft: int | None = None
    max_altitude_ft: int | None = None
    max_speed_kt: int | None = None
    from_lat: float  # the fix before, or brake release
    from_lon: float
    course_magnetic_deg: float | None = None
    # A procedure's, the same in every row.
    criteria: str | None = None
    climb_gradient_percent: float | None = None
    gradient_until_ft: int | None = None
