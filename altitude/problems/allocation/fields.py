"""Each type's flight on each route that a search asks for, flown once and kept with its noise field."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....data.arrays import Floats, Ints
from ....data.departure import NominalClimb
from ....data.trajectory import Flights, Trajectory
from ...noise.metrics import LOUD_DB
from ...noise.model import lamax_db, sel_db
from ...noise.receivers import Receivers
from ..encoding.joint import JointEncoding
from ..scoring import Scorer
from ..solution import Solution

_REMEMBERED = 400  # routes, for each type
_SIDE_PER_HEIGHT = 1.2  # a level changes little over a distance like that to the aircraft


def merged_residents(residents: Receivers, cell_m: float, climb: NominalClimb) -> Receivers:
    """Fewer receivers for Lden: where any aircraft overhead is high, the cells of a square become one.

    It stands at their people's centre of gravity. A square is 1, 2, 4 ... cells wide.
    """
    clearance_m = climb.height_at(np.hypot(residents.x_m, residents.y_m)) - residents.height_m
    side_m = cell_m * 2 ** np.floor(np.log2(np.maximum(_SIDE_PER_HEIGHT * clearance_m / cell_m, 1)))
    squares = np.column_stack([side_m, residents.x_m // side_m, residents.y_m // side_m])
    square = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    people = np.bincount(square, residents.people)
    axes = residents.x_m, residents.y_m, residents.height_m
    x_m, y_m, height_m = (np.bincount(square, residents.people * axis) / people for axis in axes)
    return Receivers.at(x_m, y_m, height_m, people)


@dataclass(eq=False)
class Flown:
    """One type on one route. Its noise is worked out when it is first wanted."""

    trajectory: Trajectory
    fuel_kg: float
    violation: float
    sel_db: Floats | None = None  # at the merged residents
    loud: Ints | None = None  # which residents hear it at 65 dB or more


class TypeFields:
    """One type's latest flights, by the variables of their routes."""

    def __init__(self, scorer: Scorer, encoding: JointEncoding, merged: Receivers, floor_db: float) -> None:
        self.encoding = encoding
        self.simulated = self.reused = 0
        self._scorer, self._merged, self._floor_db = scorer, merged, floor_db
        self._known: OrderedDict[bytes, Flown] = OrderedDict()

    def fly(self, routes: Floats) -> list[Flown]:
        """The flight on each row of variables."""
        keys = [route.tobytes() for route in routes]
        new = {key: row for row, key in enumerate(keys) if key not in self._known}
        self.simulated += len(new)
        self.reused += len(keys) - len(new)
        if new:
            self._known.update(zip(new, self._simulate(routes[list(new.values())]), strict=True))
        for key in keys:
            self._known.move_to_end(key)
        flown = [self._known[key] for key in keys]
        while len(self._known) > _REMEMBERED:
            self._known.popitem(last=False)
        return flown

    def _simulate(self, routes: Floats) -> list[Flown]:
        flights, violation = self.encoding.fly(self._scorer, routes)
        scores = self._scorer.scores(flights, violation, np.full(len(routes), np.inf))
        figures = zip(scores.objectives[:, 0].tolist(), scores.violation.tolist(), strict=True)
        return [Flown(flights[row], *pair) for row, pair in enumerate(figures)]

    def solution(self, route: Floats) -> Solution:
        return self.encoding.solution(self._scorer, route)

    def hear(self, flown: Sequence[Flown], with_events: bool) -> None:
        """Give these flights the fields that they still lack."""
        model, distinct = self._scorer.model, list(dict.fromkeys(flown))
        if lacking := [one for one in distinct if one.sel_db is None]:
            levels_db = sel_db(model, _flights(lacking), self._merged, self._floor_db)
            for one, level_db in zip(lacking, levels_db, strict=True):
                one.sel_db = level_db
        if lacking := [one for one in distinct if with_events and one.loud is None]:
            levels_db = lamax_db(model, _flights(lacking), self._scorer.residents, LOUD_DB)
            for one, level_db in zip(lacking, levels_db, strict=True):
                one.loud = np.flatnonzero(level_db >= LOUD_DB)


def _flights(flown: Sequence[Flown]) -> Flights:
    return Flights.of([one.trajectory for one in flown])
