"""A climb as a vector: free segments (Ho-Huu 2017), or within what NADP 1 and NADP 2 allow."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Protocol

import numpy as np

from ....data.arrays import Floats
from ....data.units import FT
from ...flight.mission import Mission
from ...flight.profiles import NADP_TOP_M, STANDARD_SHARE, Profiles
from ...search.problem import Space

_NADP_SHARES = (0.3, 0.7)  # what flight management systems spend on accelerating
_TOLD_M, _TOLD_SHARE = 100 * FT, 0.05  # the steps in which a crew is told an NADP's height and share
_HEARD_M = 80_000.0  # further out, a departure is too high for its controls to matter on the ground
_SEGMENT_GROWTH = 1.5  # segment k of n ends at (k / n) to this power: short where the aircraft is low


class ClimbEncoding(Protocol):
    """Every climb of an encoding ends at the mission's altitude and speed, if it has the energy."""

    @property
    def space(self) -> Space: ...

    def profiles(self, x: Floats) -> Profiles: ...

    def vector(self, profile: Profiles) -> Floats:
        """The variables of the climb most like a one-row profile."""
        ...

    def simplifications(self) -> Iterator[tuple[int, float]]:
        """A variable and a plain value for it, to take wherever that costs nothing."""
        ...


@dataclass(frozen=True)
class _Ends:
    lowest_m: float
    target_altitude_m: float
    cruise_mach: float

    @classmethod
    def of(cls, mission: Mission) -> "_Ends":
        lowest_m = mission.departure.rules.min_cutback_height_ft * FT
        return cls(lowest_m, mission.end_altitude_m, mission.performance.cruise_mach)


@dataclass(frozen=True, eq=False)
class SegmentClimb:
    """Cutback and acceleration heights, then a normalised path angle and throttle for each segment."""

    ends: _Ends
    segment_end_m: Floats

    @classmethod
    def along(cls, mission: Mission, start_m: float, length_m: float, segments: int) -> "SegmentClimb":
        shares = (np.arange(1, segments + 1) / segments) ** _SEGMENT_GROWTH
        return cls(_Ends.of(mission), start_m + max(min(length_m, _HEARD_M) - start_m, 1.0) * shares)

    @property
    def space(self) -> Space:
        controls = 2 * len(self.segment_end_m)
        lower = np.r_[[self.ends.lowest_m] * 2, np.zeros(controls)]
        return Space(lower, np.r_[[NADP_TOP_M] * 2, np.ones(controls)], np.zeros(len(lower), bool))

    def profiles(self, x: Floats) -> Profiles:
        path_angle, throttle = x[:, 2::2], x[:, 3::2]
        return Profiles.of(
            len(x),
            target_altitude_m=self.ends.target_altitude_m,
            cruise_mach=self.ends.cruise_mach,
            cutback_height_m=x[:, 0],
            acceleration_height_m=x[:, 1],
            segment_end_m=np.tile(self.segment_end_m, (len(x), 1)),
            acceleration_share=1 - path_angle,
            throttle=throttle,
        )

    def vector(self, profile: Profiles) -> Floats:
        segment = np.searchsorted(profile.segment_end_m[0, :-1], self.segment_end_m)
        controls = np.column_stack([1 - profile.acceleration_share[0, segment], profile.throttle[0, segment]])
        heights = [profile.cutback_height_m[0], profile.acceleration_height_m[0]]
        return self.space.nearest(np.concatenate([heights, controls.ravel()]))

    def simplifications(self) -> Iterator[tuple[int, float]]:
        for segment in reversed(range(len(self.segment_end_m))):
            yield 3 + 2 * segment, 1.0
            yield 2 + 2 * segment, 1 - STANDARD_SHARE


@dataclass(frozen=True)
class NadpClimb:
    """Which procedure, the height where it starts, and the share of spare thrust spent on accelerating.

    Procedure 0 is NADP 1: cut thrust there, and accelerate from 3,000 ft. Procedures 1 and 2 are NADP 2:
    accelerate from there, cutting thrust at once (1) or when the flaps are up (2).
    """

    ends: _Ends
    first: int
    last: int

    @classmethod
    def named(cls, mission: Mission, name: str) -> "NadpClimb":
        return cls(_Ends.of(mission), *{"nadp": (0, 2), "nadp1": (0, 0), "nadp2": (1, 2)}[name])

    @property
    def space(self) -> Space:
        lower = np.array([self.first, self.ends.lowest_m, _NADP_SHARES[0]])
        return Space(
            lower, np.array([self.last, NADP_TOP_M, _NADP_SHARES[1]]), np.array([True, False, False])
        )

    def round_values(self) -> Floats:
        """Every climb whose height and share a crew could be told: 200 ft and a tenth apart."""
        heights_m = np.unique(
            np.append(np.arange(self.ends.lowest_m, NADP_TOP_M, 200 * FT), NADP_TOP_M).round(6)
        )
        shares = np.arange(_NADP_SHARES[0], _NADP_SHARES[1] + 0.01, 0.1)
        return np.array(list(product(range(self.first, self.last + 1), heights_m, shares)), float)

    def profiles(self, x: Floats) -> Profiles:
        procedure, height_m, share = x.T
        height_m = np.clip(_TOLD_M * np.round(height_m / _TOLD_M), self.ends.lowest_m, NADP_TOP_M)
        share = np.round(_TOLD_SHARE * np.round(share / _TOLD_SHARE), 9)
        return Profiles.of(
            len(x),
            target_altitude_m=self.ends.target_altitude_m,
            cruise_mach=self.ends.cruise_mach,
            cutback_height_m=height_m,
            acceleration_height_m=np.where(procedure == 0, NADP_TOP_M, height_m),
            acceleration_share=share,
            hold_clean_speed=procedure > 0,
            cutback_when_clean=procedure == 2,
        )

    def vector(self, profile: Profiles) -> Floats:
        accelerates_low = profile.acceleration_height_m[0] < NADP_TOP_M - 1
        procedure = 1 + profile.cutback_when_clean[0] if accelerates_low else 0
        height_m = (profile.acceleration_height_m if accelerates_low else profile.cutback_height_m)[0]
        return self.space.nearest(np.array([procedure, height_m, profile.acceleration_share[0, 0]], float))

    def simplifications(self) -> Iterator[tuple[int, float]]:
        yield 2, STANDARD_SHARE
