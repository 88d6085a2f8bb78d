"""Reduced thrust as a crew would choose it: the least that still leaves the take-off its margins."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ...data.aircraft_data import CLIMB, TAKEOFF, AircraftData, Step
from ...data.units import FT, G0, KT
from .flaps import FlapSchedule
from .steps import StepFlight

DEEPEST_DERATE = 0.75  # of the rating: the most reduction that FAA AC 25-13 allows

# FAR 25.105, 25.113 and 25.121(b).
_HEADWIND_CREDIT, _TAILWIND_PENALTY = 0.5, 1.5
_SCREEN_M, _ALL_ENGINES_MARGIN = 35 * FT, 1.15
_SECOND_SEGMENT = {2: 0.024, 3: 0.027, 4: 0.030}
_SECOND_SEGMENT_TOP_FT = 400.0

_ABOVE_V2_KT = 10.0  # the ANP's take-off speed is V2 + 10 to 20 kt; this errs towards more runway
_ENGINE_OUT_DRAG = 1.1  # for the windmilling engine and the rudder
_ROLL_RESISTANCE = 0.04  # friction and drag over weight, as Torenbeek has it for take-off flaps
_CLIMB_CHECKED_AT_FT = 1500.0

Limit = Literal["setting", "deepest", "climb rating", "runway", "engine out", "gradient", "propellers"]


@dataclass(frozen=True)
class Derate:
    """Thrust as shares of the two ratings, and what keeps take-off thrust from being lower."""

    takeoff: float = 1.0
    climb: float = 1.0
    limit: Limit = "setting"

    def applied_to(self, data: AircraftData) -> AircraftData:
        shares = {TAKEOFF: self.takeoff, CLIMB: self.climb}
        reduced = {name: data.ratings[name].times(share) for name, share in shares.items()}
        return replace(data, ratings=data.ratings | reduced)


def choose_derate(
    flight: StepFlight,
    flaps: FlapSchedule,
    runway_m: float,
    least_gradient: float,
    takeoff: float | None,
    climb: float | None,
) -> Derate:
    """The shares asked for, raised where a margin needs it. `flight` is at the full ratings.

    With no `takeoff` share, a jet's is as low as the margins and its climb thrust allow. Thrust never rises
    at the cutback: a deeper reduction for take-off reduces the climb too.
    """
    if takeoff == 1 and climb in (None, 1):
        return Derate()
    take_off = _TakeOff.of(flight, flaps)
    climb_over_takeoff = take_off.thrust(CLIMB, _CLIMB_CHECKED_AT_FT) / take_off.thrust(
        TAKEOFF, _CLIMB_CHECKED_AT_FT
    )
    least: dict[Limit, float]
    if takeoff is not None:
        least = {"setting": takeoff}
    elif flight.data.engine_kind == "jet":
        least = {"deepest": DEEPEST_DERATE, "climb rating": (climb or 1.0) * climb_over_takeoff}
    else:
        least = {"propellers": 1.0}
    least["runway"] = _least_share(lambda share: take_off.runway_m(share) <= runway_m)
    least["engine out"] = _least_share(lambda share: take_off.engine_out_margin(share) >= 0)
    least["gradient"] = take_off.share_for(TAKEOFF, least_gradient)
    limit = max(least, key=least.__getitem__)
    share = min(least[limit], 1.0)

    climb = min(climb or 1.0, share / min(climb_over_takeoff, 1.0))
    engine_out = _least_share(lambda share: take_off.engine_out_margin(share, CLIMB, 0.5) >= 0)
    return Derate(share, min(max(climb, take_off.share_for(CLIMB, least_gradient), engine_out), 1.0), limit)


def _least_share(is_enough: Callable[[float], bool]) -> float:
    """Of a rating, by bisection: 1 if even that is too little."""
    low, high = 0.5, 1.0
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


@dataclass(frozen=True)
class _TakeOff:
    """The figures of one take-off at the full ratings. Thrust is that of all engines, over the weight."""

    flight: StepFlight
    flaps: FlapSchedule
    cas_kt: float
    v2_ground_ms: float
    roll_m: float
    rolling_thrust: float
    v2_thrust: dict[str, float]  # by rating, at the top of the second segment

    @classmethod
    def of(cls, flight: StepFlight, flaps: FlapSchedule) -> "_TakeOff":
        credit = _HEADWIND_CREDIT if flight.headwind_kt > 0 else _TAILWIND_PENALTY
        flight = replace(flight, headwind_kt=credit * flight.headwind_kt)
        _, lift_off = flight.take_off(Step("takeoff", TAKEOFF, flaps.takeoff_flap))
        v2_kt = lift_off.cas_kt - _ABOVE_V2_KT
        return cls(
            flight,
            flaps,
            lift_off.cas_kt,
            (lift_off.tas_kt * v2_kt / lift_off.cas_kt - flight.headwind_kt) * KT,
            lift_off.distance_ft * FT,
            flight.thrust_over_weight(TAKEOFF, 0.0, v2_kt / math.sqrt(2)),
            {of: flight.thrust_over_weight(of, _SECOND_SEGMENT_TOP_FT, v2_kt) for of in (TAKEOFF, CLIMB)},
        )

    def thrust(self, rating: str, height_ft: float) -> float:
        return self.flight.thrust_over_weight(rating, height_ft, self.cas_kt)

    def engine_out_margin(self, share: float, rating: str = TAKEOFF, of_required: float = 1.0) -> float:
        """The gradient at V2 with one engine out and the gear up, less that of the second segment.

        Half of that gradient is about what is required after the cutback.
        """
        engines = self.flight.data.engines
        remaining = share * self.v2_thrust[rating] * (engines - 1) / engines
        required = of_required * _SECOND_SEGMENT[min(max(engines, 2), 4)]
        return remaining - _ENGINE_OUT_DRAG * float(self.flaps.drag_ratio[0]) - required

    def runway_m(self, share: float) -> float:
        """The longer of 115 % of the all-engines distance to 35 ft, and the balanced field length.

        The latter is Torenbeek's estimate (Synthesis of Subsonic Airplane Design, chapter 5):
        0.863 / (1 + 2.3 dG) x (V2^2 / 2g + 35 ft) x (1 / (T / W - mu) + 2.7) + 200 m / sqrt(sigma).
        """
        gradient = share * self.v2_thrust[TAKEOFF] - float(self.flaps.drag_ratio[0])
        acceleration = share * self.rolling_thrust - _ROLL_RESISTANCE
        if min(gradient, acceleration) <= 0:
            return math.inf
        energy_m = self.v2_ground_ms**2 / (2 * G0) + _SCREEN_M
        balanced_m = 0.863 / (1 + 2.3 * self.engine_out_margin(share)) * energy_m * (1 / acceleration + 2.7)
        return max(
            balanced_m + 200 / self.flight.root_density(0.0),
            _ALL_ENGINES_MARGIN * (self.roll_m / share + _SCREEN_M / gradient),
        )

    def share_for(self, rating: str, gradient: float) -> float:
        """The share of a rating that climbs so steeply over the ground, with the take-off flaps."""
        through_air = gradient * (1 - min(self.flight.headwind_kt, 0.0) / self.cas_kt)
        needed = math.sin(math.atan(through_air)) / 0.95 + float(self.flaps.drag_ratio[0])
        return needed / self.thrust(rating, _CLIMB_CHECKED_AT_FT)
