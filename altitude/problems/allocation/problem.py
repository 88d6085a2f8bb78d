"""Two routes and an allocation as one vector, and its scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....data.arrays import Bools, Floats, Ints
from ....data.departure import NominalClimb
from ...noise import metrics
from ...search.problem import Scores, Space
from ..case import Case
from ..encoding.joint import JointEncoding
from ..scoring import FUEL_OBJECTIVE, Scorer
from .day import concentration, plan_of, sel_floor_db
from .fields import Flown, TypeFields, merged_residents
from .plans import ROUTES, FleetType, Plan, Share

_FLOOR_MARGIN_DB = 10.0


class FleetModel:
    """A design is route A's variables, route B's, and B's flights for each type and period that has any.

    A takes the flights that B does not, so no design can break a total. `encodings` has one for each type.
    """

    def __init__(
        self, case: Case, fleet: Sequence[FleetType], encodings: Sequence[JointEncoding], climb: NominalClimb
    ) -> None:
        self.fleet, self.climb, self.encoding = fleet, climb, encodings[0]
        scorer = Scorer(case, objectives=[FUEL_OBJECTIVE], first_leg=self.encoding.track.initial)
        self.scorers = {one.code: scorer.under(one.mission, one.conditions) for one in fleet}
        self._residents = self.scorers[fleet[0].code].residents
        self._merged = merged_residents(self._residents, case.field.grid.cell_m, climb)
        floor_db = sel_floor_db(fleet, _FLOOR_MARGIN_DB)
        self.fields = [
            TypeFields(*pair, self._merged, floor_db)
            for pair in zip(self.scorers.values(), encodings, strict=True)
        ]
        self.totals = np.array([one.movements for one in fleet], float)  # [type, period]

        size = self.encoding.space.dimension
        self.route_columns = np.arange(ROUTES * size).reshape(ROUTES, size)
        self.allocation_columns = ROUTES * size + np.arange(np.count_nonzero(self.totals))

    @cached_property
    def space(self) -> Space:
        route, most = self.encoding.space, self.totals[self.totals > 0]
        return Space(
            np.r_[route.lower, route.lower, np.zeros(len(most))],
            np.r_[route.upper, route.upper, most],
            np.r_[route.integer, route.integer, np.ones(len(most), bool)],
        )

    def alone(self, routes: Floats) -> Floats:
        """The designs that put every flight on one route."""
        return np.hstack([routes, routes, np.zeros((len(routes), len(self.allocation_columns)))])

    def movements(self, x: Floats) -> Floats:
        """Flights by `[row, type, route, period]`."""
        second = np.zeros((len(x), *self.totals.shape))
        second[:, self.totals > 0] = x[:, self.allocation_columns]
        return np.stack([self.totals - second, second], axis=2)

    def uses_both(self, x: Floats) -> Bools:
        return np.asarray(self.movements(x).sum(axis=(1, 3)).min(axis=1) > 0)

    def scores(self, x: Floats, tolerated_violation: Floats, objective_count: int) -> Scores:
        """Annoyed, fuel and perhaps concentration. A type flies, and is checked on, only its own routes."""
        movements = self.movements(x)
        is_flown, routes = movements.sum(axis=3) > 0, x[:, self.route_columns]
        flown = np.full(is_flown.shape, None)
        for number, fields in enumerate(self.fields):
            flown[:, number][is_flown[:, number]] = fields.fly(routes[is_flown[:, number]])
        violation = np.array([sum(one.violation for one in row[row.astype(bool)]) for row in flown], float)
        is_wanted, with_events = violation <= tolerated_violation, objective_count > 2
        for number, fields in enumerate(self.fields):
            fields.hear(flown[is_wanted, number][is_flown[is_wanted, number]].tolist(), with_events)
        objectives = np.full((len(x), objective_count), np.nan)
        for row in np.flatnonzero(is_wanted):
            kinds = is_flown[row]
            objectives[row] = self._objectives(flown[row][kinds].tolist(), movements[row][kinds], with_events)
        return Scores(objectives, violation)

    def _objectives(self, kinds: list[Flown], movements: Floats, with_events: bool) -> list[float]:
        counts = movements.sum(axis=1).tolist()
        lden_db = metrics.lden_db(np.array([one.sel_db for one in kinds]), movements)
        annoyed = float(metrics.people_annoyed(lden_db, self._merged.people))
        fuel_kg = sum(count * one.fuel_kg for count, one in zip(counts, kinds, strict=True))
        if not with_events:
            return [annoyed, fuel_kg]
        n65 = np.zeros(len(self._residents))
        for count, one in zip(counts, kinds, strict=True):
            n65[one.loud] += count
        heard = n65 > 0
        return [annoyed, fuel_kg, concentration(n65[heard], self._residents.people[heard], sum(counts))]

    def plan(self, x: Floats) -> Plan:
        """One design, flown and scored in full."""
        (movements,) = self.movements(x[np.newaxis]).astype(int)
        shares = []
        for number, route in enumerate(np.argsort(-movements.sum(axis=(0, 2)), kind="stable"), 1):
            for one, fields, own in zip(self.fleet, self.fields, movements[:, route].tolist(), strict=True):
                if any(own):
                    flight = fields.solution(x[self.route_columns[route]])
                    shares.append(Share(one.code, number, tuple(own), flight))
        return plan_of(self.scorers, shares)


@dataclass(frozen=True, eq=False)
class FleetProblem:
    """Some columns of a design, with the others held as they are in `base`."""

    model: FleetModel
    base: Floats
    columns: Ints
    objective_count: int

    @property
    def space(self) -> Space:
        whole = self.model.space
        return Space(whole.lower[self.columns], whole.upper[self.columns], whole.integer[self.columns])

    @property
    def free_routes(self) -> int:
        return int(np.isin(self.model.route_columns, self.columns).any(axis=1).sum())

    def designs(self, x: Floats) -> Floats:
        whole = np.tile(self.base, (len(x), 1))
        whole[:, self.columns] = x
        return whole

    def evaluate(self, x: Floats, tolerated_violation: Floats, /) -> Scores:
        return self.model.scores(self.designs(x), tolerated_violation, self.objective_count)
