"""What the ANP database says about one aircraft's departures.

Coefficients and steps keep the database's feet, knots and pounds, in which Doc 29 writes its equations.
"""

from dataclasses import dataclass
from typing import Literal

from .npd import NoiseTable

# Names of ratings, as `AircraftData.ratings` and `Step.rating` spell them.
TAKEOFF, CLIMB = "maxtakeoff", "maxclimb"
DEEP_CUTBACK, ADAPTED = "minimumthrust", "adaptedthrust"  # worked out from the weight, not tabulated

StepKind = Literal["takeoff", "climb", "accelerate", "level"]
EngineKind = Literal["jet", "turboprop", "piston"]


@dataclass(frozen=True)
class Rating:
    """Corrected net thrust of one engine in lb: the lesser of two sets of coefficients, plus a propeller's.

    A set is (E, F, Ga, Gb, H) in E + F CAS[kt] + Ga h[ft] + Gb h^2 + H T[C].
    """

    flat: tuple[float, ...] = (0.0,) * 5
    hot: tuple[float, ...] = (0.0,) * 5
    propulsive_hp: float = 0.0  # shaft power times the propeller's efficiency

    def times(self, factor: float) -> "Rating":
        flat, hot = (tuple(factor * term for term in row) for row in (self.flat, self.hot))
        return Rating(flat, hot, factor * self.propulsive_hp)


@dataclass(frozen=True)
class Flap:
    drag_ratio: float  # R: drag over lift
    roll_ft_per_lb: float | None = None  # B
    speed_kt_per_root_lb: float | None = None  # C


@dataclass(frozen=True)
class Step:
    kind: StepKind
    rating: str
    flap: str
    height_ft: float | None = None
    climb_rate_fpm: float | None = None
    cas_kt: float | None = None
    acceleration_percent: float | None = None
    distance_ft: float | None = None


@dataclass(frozen=True)
class StepProfile:
    """A departure procedure for one stage length, and the mass that it was written for."""

    name: str
    stage: str
    mass_kg: float
    steps: tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class AircraftData:
    icao: str  # the type code, or empty where none is known
    anp_id: str
    description: str
    engine_kind: EngineKind
    engines: int
    max_mass_kg: float
    static_thrust_n: float  # of one engine at sea level
    ratings: dict[str, Rating]
    flaps: dict[str, Flap]
    profiles: tuple[StepProfile, ...]  # may be empty
    noise: NoiseTable
    notes: tuple[str, ...] = ()  # what the reader had to assume
    substitute: str | None = None  # the type that stands in for this one, which the database lacks

    @property
    def code(self) -> str:
        return self.icao or self.anp_id

    @property
    def profile_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(profile.name for profile in self.profiles))

    def profile(self, mass_kg: float, *names: str) -> StepProfile:
        """The stage nearest in mass, of the first of these procedures that the type has, or of its first."""
        name = next(name for name in (*names, *self.profile_names) if name in self.profile_names)
        stages = [profile for profile in self.profiles if profile.name == name]
        return min(stages, key=lambda profile: abs(profile.mass_kg - mass_kg))


@dataclass(frozen=True)
class AircraftEntry:
    """A line of the list of types."""

    code: str
    anp_id: str
    description: str
    max_mass_kg: float
    problem: str = ""  # why it cannot be flown
