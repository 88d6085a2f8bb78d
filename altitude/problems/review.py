"""What a second look at the recommended route found."""

from dataclasses import dataclass

from ...data.departure import Violation
from .solution import Solution


@dataclass(frozen=True)
class Trial:
    """The recommended route and the SID under one other condition. The fields are those of `summary.json`."""

    name: str
    awakenings: float
    fuel_kg: float  # comparable fuel
    violations: tuple[Violation, ...]
    reference_awakenings: float | None = None
    reference_fuel_kg: float | None = None
    reference_violations: tuple[Violation, ...] = ()
    extra_awakenings: float = 0.0
    reference_extra_awakenings: float | None = None
    keeps_rules: bool = True  # but for fixes' altitudes that the SID misses by as much
    measure: str = "awakenings"  # or `extra_awakenings`: what the gain is in

    @property
    def woken(self) -> tuple[float, float | None]:
        """By the route and by the SID, in the measure of the gain."""
        return getattr(self, self.measure), getattr(self, f"reference_{self.measure}")

    @property
    def gain_percent(self) -> float | None:
        """Fewer awakenings than the SID's; None if there is no SID or it wakes nobody."""
        ours, theirs = self.woken
        return 100 * (1 - ours / theirs) if theirs else None


@dataclass(frozen=True)
class TypeVerdict:
    """Whether a type can fly the route at its maximum mass, on a standard climb."""

    type: str
    mass_kg: float
    can_fly: bool
    reason: str  # why not


@dataclass(frozen=True, eq=False)
class Review:
    trials: tuple[Trial, ...]
    # The recommended track on the standard climb: the step from the SID to this is the track's part of the
    # gain, and the step from this to the recommendation is the profile's.
    track_alone: Solution
    sid_on_best_climb: Solution | None = None  # its quietest NADP climb for no more fuel
    types: tuple[TypeVerdict, ...] = ()

    @property
    def track_alone_awakenings(self) -> float:
        return self.track_alone.awakenings

    @property
    def gain_range_percent(self) -> tuple[float, float] | None:
        gains = [trial.gain_percent for trial in self.trials if trial.gain_percent is not None]
        return (min(gains), max(gains)) if gains else None
