"""What lies under and around a departure: the result of the `field` stage."""

from dataclasses import dataclass

from ..data.arrays import Floats
from ..data.features import Peak, Reading, Terrain, Town, Zone
from ..data.geodesy import LocalFrame
from ..data.grid import Grid


@dataclass(frozen=True, eq=False)
class Field:
    frame: LocalFrame
    grid: Grid
    people: Floats  # in each cell
    potential: Floats  # how much each cell repels a route, from 0 to 1
    terrain: Terrain | None = None
    peaks: tuple[Peak, ...] = ()
    zones: tuple[Zone, ...] = ()
    towns: tuple[Town, ...] = ()
    readings: tuple[Reading, ...] = ()
    people_estimated: float = 0.0  # how many of the people come from the built-in estimate
