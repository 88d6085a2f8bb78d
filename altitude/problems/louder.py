"""The limit on how much louder than under the SID any inhabited place may get."""

import numpy as np

from ...data.arrays import Floats
from ...data.departure import Violation
from ...data.trajectory import DISTANCE, Flights, X, Y
from ...planners.flyability.rules import figure
from ..noise.model import NoiseModel, lamax_db
from ..noise.receivers import Receivers
from .case import Case

_SCALE_DB = 30.0  # a root sum of squares that counts as one unit of violation
_RESOLUTION_DB = 0.05  # of the model: the SID's own track, cut into other segments, differs by as much
_AT_ONCE = 32  # flights, which bounds the memory


class LouderCheck:
    """Holds the LAmax in each inhabited cell to the SID's plus the increase allowed, or to a floor."""

    def __init__(self, case: Case, model: NoiseModel, residents: Receivers) -> None:
        limit, sid = case.louder_limit, case.limiting_sid
        assert limit and sid
        self._frame, self._model, self._residents = case.field.frame, model, residents
        self._increase_db = limit.increase_db
        self._floor_db = model.stirring_db if limit.floor_db is None else limit.floor_db
        (self._sid_db,) = lamax_db(model, Flights.of([sid]), residents)
        self._most_db = np.maximum(self._sid_db + limit.increase_db, self._floor_db) + _RESOLUTION_DB

    def _excess_db(self, flights: Flights) -> Floats:
        excess_db = lamax_db(self._model, flights, self._residents, self._floor_db)
        excess_db -= self._most_db
        return np.maximum(excess_db, 0, out=excess_db)

    def total(self, flights: Flights) -> Floats:
        """How far each flight is from keeping the limit. Every cell counts, which shows a search the way."""
        squares = np.zeros(len(flights))
        for first in range(0, len(flights), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            excess_db = self._excess_db(Flights(flights.nodes[some], flights.counts[some]))
            squares[some] = np.einsum("fr,fr->f", excess_db, excess_db)
        return np.sqrt(squares) / _SCALE_DB

    def violations(self, flights: Flights) -> list[Violation]:
        """Of the one flight: the worst cell, if any is over."""
        (excess_db,), at = self._excess_db(flights), self._residents
        if not excess_db.any():
            return []
        worst, flight = int(excess_db.argmax()), flights[0]
        x_m, y_m, over_db = float(at.x_m[worst]), float(at.y_m[worst]), float(excess_db[worst])
        rise_db = float(self._most_db[worst] - self._sid_db[worst]) + over_db
        message = (
            f"It is more than {self._increase_db:g} dB louder than the SID for "
            f"{max(at.people[excess_db > 0].sum(), 1):,.0f} people, and {figure(rise_db)} dB louder where it "
            "is furthest over that limit (noise.max_increase_db)."
        )
        distance_m = float(flight[DISTANCE][np.hypot(flight[X] - x_m, flight[Y] - y_m).argmin()])
        return [Violation("louder", message, distance_m, *self._frame.position(x_m, y_m), over_db, "dB")]
