"""What each stage reads. It is cached under the hash of exactly this, and a plug-in stage receives it."""

from dataclasses import dataclass

from ..altitude.problems.case import Case
from ..altitude.problems.solution import Designs, Solution
from ..data.departure import Departure, NominalClimb
from ..data.features import Peak, Zone
from ..data.geodesy import LocalFrame
from ..data.grid import Grid
from ..data.scenario.model import PopulationSettings
from ..data.scenario.sources import TerrainFile, ZoneFile
from ..data.scenario.stages import AltitudeSettings, RefineSettings
from ..data.track import Track
from ..planners.field import Field
from ..planners.route import Route
from .plugins import Plugin


@dataclass(frozen=True)
class FieldInputs:
    """Gives a `Field`."""

    frame: LocalFrame
    grid: Grid
    elevation_m: float
    population: PopulationSettings
    terrain_files: tuple[TerrainFile, ...]
    peaks: tuple[Peak, ...]
    zone_files: tuple[ZoneFile, ...]
    zones: tuple[Zone, ...]


@dataclass(frozen=True)
class InitialInputs:
    """Gives a `Track` from brake release."""

    field: Field
    departure: Departure
    climb: NominalClimb
    leg: Plugin


@dataclass(frozen=True)
class SurfaceInputs:
    """Gives a tuple of `Route`."""

    case: Case
    climb: NominalClimb
    initial: Track
    planners: tuple[Plugin, ...]
    population_weights: tuple[float, ...]
    extra_awakenings: bool = False  # whether the planners' noise cost counts those, or ANSI's


@dataclass(frozen=True)
class AltitudeInputs:
    """Gives `Designs`."""

    case: Case
    routes: tuple[Route, ...]
    allowance_kg: float | None  # the reference's fuel
    settings: AltitudeSettings
    optimiser: Plugin
    objective: Plugin
    seed: int


@dataclass(frozen=True)
class RefineInputs:
    """Gives `Designs`."""

    case: Case
    climb: NominalClimb
    initial: Track
    routes: tuple[Route, ...]
    given: Designs
    reference: Solution | None
    settings: RefineSettings
    optimiser: Plugin
    objective: Plugin
    seed: int
