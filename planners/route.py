"""A planned route: the result of the `surface` stage."""

from dataclasses import dataclass

from ..data.arrays import Floats
from ..data.track import Track


@dataclass(frozen=True, eq=False)
class Route:
    planner: str
    population_weight: float
    path: Floats  # the planner's own (x, y) rows, from the end of the initial leg
    track: Track  # the legs fitted to it, from brake release to the exit fix
    people_overflown: float  # within 1 km of the track
    notes: tuple[str, ...] = ()
