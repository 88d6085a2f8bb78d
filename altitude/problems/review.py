"""What a second look at the recommended route found."""

from dataclasses import dataclass

from ...data.departure import Violation


@dataclass(frozen=True)
class Trial:
    """The recommended route and the SID under one condition that neither was designed for."""

    name: str
    awakenings: float
    fuel_kg: float  # comparable fuel
    violations: tuple[Violation, ...]
    reference_awakenings: float | None = None
    reference_fuel_kg: float | None = None
    reference_violations: tuple[Violation, ...] = ()

    @property
    def gain_percent(self) -> float | None:
        """Fewer awakenings than the SID's; None if there is no SID or it wakes nobody."""
        return 100 * (1 - self.awakenings / self.reference_awakenings) if self.reference_awakenings else None


@dataclass(frozen=True)
class Review:
    trials: tuple[Trial, ...]
    # Awakenings on the recommended track with the standard climb: the step from the SID to this is the
    # track's part of the gain, and the step from this to the recommendation is the profile's.
    track_alone_awakenings: float

    @property
    def gain_range_percent(self) -> tuple[float, float] | None:
        gains = [trial.gain_percent for trial in self.trials if trial.gain_percent is not None]
        return (min(gains), max(gains)) if gains else None
