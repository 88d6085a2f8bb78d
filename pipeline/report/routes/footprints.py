"""One flight's peak level on the ground, and who gains and loses by it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ....altitude.noise.metrics import LOUD_DB
from ....altitude.noise.model import lamax_db, sel_db
from ....altitude.noise.receivers import Receivers
from ....altitude.problems.case import Case
from ....altitude.problems.scoring import Scorer
from ....data.arrays import Floats, Ints
from ....data.features import Town
from ....data.readers.population.estimate import radius_m
from ....data.trajectory import Flights, Trajectory
from ....planners.field import Field
from ..layers import Layer

CHANGES_DB = (3.0, 6.0, 10.0)  # the first is the least that most people notice
_BELOW_HEARD_DB = 15.0  # levels this far below the lowest contour decide nothing, and are skipped
_LARGEST_TOWN_M, _FARTHEST_RADII = 6000.0, 6.0


@dataclass(frozen=True)
class Tally:
    """People, by what they hear of a flight and of the one that it is set against."""

    loud: float
    loud_before: float
    newly_loud: float
    relieved: float
    quieter: float
    louder: float
    heard: float


class Footprints:
    """Levels on the study grid, whose cells are those that summary.json counts people in."""

    def __init__(self, case: Case, contours_db: Sequence[float]) -> None:
        self.field, self._scorer = case.field, Scorer(case)
        self.contours_db = sorted(set(contours_db))
        self.heard_db = min(*contours_db, LOUD_DB)
        self.floor_db = self.heard_db - _BELOW_HEARD_DB
        self._cells = Receivers.on_grid(
            self.field.grid, self.field.people, self._scorer.ground_height_m, populated_only=False
        )

    def lamax_db(self, trajectory: Trajectory) -> Floats:
        """Never below the floor."""
        return self._on_grid(
            lamax_db(self._scorer.model, Flights.of([trajectory]), self._cells, self.floor_db)
        )

    def sel_db(self, trajectory: Trajectory) -> Floats:
        return self._on_grid(sel_db(self._scorer.model, Flights.of([trajectory]), self._cells, self.floor_db))

    def _on_grid(self, levels_db: Floats) -> Floats:
        return np.maximum(levels_db.reshape(self.field.grid.shape), self.floor_db)

    def contours(self, levels_db: Floats) -> dict[float, shapely.Geometry]:
        layer = Layer(self.field.grid, levels_db)
        return {level: layer.above(level) for level in self.contours_db}

    def falls(self, before_db: Floats, after_db: Floats) -> list[shapely.Geometry]:
        """Where a level that was heard falls by each of `CHANGES_DB` or more. Swap the two for the rises."""
        heard, fall = before_db - self.heard_db, before_db - after_db
        return [Layer(self.field.grid, np.minimum(heard, fall - step)).above(0.0) for step in CHANGES_DB]

    def tallies(self, before_db: Floats, after_db: Floats) -> tuple[Tally, list[tuple[Town, Tally]]]:
        """Of everyone, and of each town that hears either flight. People count with their nearest town."""
        cells, nearest = self._homes
        before, after, people = before_db.flat[cells], after_db.flat[cells], self.field.people.flat[cells]
        groups = (
            after >= LOUD_DB,
            before >= LOUD_DB,
            (after >= LOUD_DB) & (before < LOUD_DB),
            (after < LOUD_DB) & (before >= LOUD_DB),
            (before >= self.heard_db) & (before - after >= CHANGES_DB[0]),
            (after >= self.heard_db) & (after - before >= CHANGES_DB[0]),
            after >= self.heard_db,
        )
        towns = self.field.towns
        counts = np.array([np.bincount(nearest, people * group, len(towns) + 1) for group in groups]).T
        by_town = [(towns[n], Tally(*counts[n].tolist())) for n in np.flatnonzero(counts[:-1].any(axis=1))]
        return Tally(*counts.sum(axis=0).tolist()), by_town

    @cached_property
    def _homes(self) -> tuple[Ints, Ints]:
        return nearest_towns(self.field)


def nearest_towns(field: Field) -> tuple[Ints, Ints]:
    """The populated cells, and the town nearest to each for its size: one past the last if none is near.

    By distance alone, a city's people would be shared among its suburbs and housing estates.
    """
    grid, towns = field.grid, field.towns
    x_m, y_m = grid.x_m, grid.y_m
    nearest, radii_away = np.full(grid.shape, len(towns)), np.full(grid.shape, _FARTHEST_RADII)
    for number, town in enumerate(towns):
        size_m = min(radius_m(town), _LARGEST_TOWN_M)
        reach_m = _FARTHEST_RADII * size_m * np.array([-1, 1])
        rows, columns = (
            slice(*np.searchsorted(axis, at + reach_m)) for axis, at in ((y_m, town.y_m), (x_m, town.x_m))
        )
        away = np.hypot(x_m[columns] - town.x_m, y_m[rows, None] - town.y_m) / size_m
        is_nearer = away < radii_away[rows, columns]
        nearest[rows, columns][is_nearer] = number
        radii_away[rows, columns][is_nearer] = away[is_nearer]
    cells = np.flatnonzero(field.people)
    return cells, nearest.flat[cells]
