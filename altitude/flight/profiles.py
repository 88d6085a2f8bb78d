"""The controls of a climb. None of their values can express a descent or a deceleration."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Bools, Floats
from ...data.units import FT

NADP1_CUTBACK_M = 1500 * FT
NADP2_ACCELERATION_M = 1000 * FT
NADP_TOP_M = 3000 * FT  # where both procedures end
STANDARD_SHARE = 0.6  # the ANP steps of the bundled types imply 0.49 to 0.68


@dataclass(frozen=True, eq=False)
class Profiles:
    """A row for each flight. Heights are above the aerodrome, and distances from brake release."""

    cutback_height_m: Floats
    acceleration_height_m: Floats
    target_altitude_m: Floats
    transition_altitude_m: Floats  # not exceeded while the departure's ceiling lasts
    cruise_mach: Floats
    segment_end_m: Floats  # [flight, segment]; the last segment runs on to the end
    acceleration_share: Floats  # [flight, segment]: of the excess thrust; the rest climbs
    throttle: Floats  # [flight, segment]: after cutback, from level flight (0) to the climb rating (1)
    hold_clean_speed: Bools  # accelerate only to the clean speed below 3,000 ft
    cutback_when_clean: Bools  # also wait for the flaps to be up, though not beyond 3,000 ft

    @classmethod
    def of(
        cls,
        n: int,
        *,
        target_altitude_m: ArrayLike,
        cruise_mach: ArrayLike,
        cutback_height_m: ArrayLike = NADP1_CUTBACK_M,
        acceleration_height_m: ArrayLike = NADP_TOP_M,
        transition_altitude_m: ArrayLike = math.inf,
        segment_end_m: ArrayLike = math.inf,
        acceleration_share: ArrayLike = STANDARD_SHARE,
        throttle: ArrayLike = 1.0,
        hold_clean_speed: ArrayLike = False,
        cutback_when_clean: ArrayLike = False,
    ) -> "Profiles":
        """`n` flights, by default on NADP 1.

        Every value is a scalar or `[n]`. Those of segments may also be `[n, k]` or `[1, k]`.
        """
        given = [np.asarray(values, float) for values in (segment_end_m, acceleration_share, throttle)]
        columns = [values if values.ndim == 2 else values.reshape(-1, 1) for values in given]
        shape = (n, max(values.shape[1] for values in columns))
        ends, shares, throttles = (np.full(shape, values) for values in columns)
        return cls(
            cutback_height_m=np.full(n, cutback_height_m, float),
            acceleration_height_m=np.full(n, acceleration_height_m, float),
            target_altitude_m=np.full(n, target_altitude_m, float),
            transition_altitude_m=np.full(n, transition_altitude_m, float),
            cruise_mach=np.full(n, cruise_mach, float),
            segment_end_m=ends,
            acceleration_share=shares,
            throttle=throttles,
            hold_clean_speed=np.full(n, hold_clean_speed, bool),
            cutback_when_clean=np.full(n, cutback_when_clean, bool),
        )

    def __len__(self) -> int:
        return len(self.cutback_height_m)

    def __getitem__(self, row: int) -> "Profiles":
        """One flight's controls, still as a table."""
        return Profiles(*(getattr(self, field.name)[[row]] for field in fields(self)))
