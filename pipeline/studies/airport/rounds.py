"""Design each departure alone, give every one a place among the others, and go round again."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ....altitude.problems.airport.plans import UNPLACED, Choice, Homes, Option, RouteSearch, Searched
from ....altitude.search.front import knee
from ....data.arrays import Bools
from ....data.errors import NoRouteError
from ....data.track import Track
from ....data.units import NM
from ...cache.codec import digest
from ...runner import Record
from . import steps
from .study import DepartureStudy

_ALONE_SHARE = 0.5  # of `refine.evaluations`; the rounds share the rest
_LEAST_EVALUATIONS = 200
_STARTS = 6  # earlier routes that a search starts from
_MOST_RIGHTS_OF_WAY = 2  # how often one departure may push others aside
_MARGIN = 1e-9  # of the fuel, against rounding


class Rounds:
    """Every route that a search finds stays in its departure's pool, and plans are combinations of those."""

    def __init__(self, studies: Sequence[DepartureStudy], homes: Homes, rounds: int) -> None:
        self._studies, self._first, self._homes, self._rounds = studies, studies[0], homes, rounds
        self.demands = tuple(study.demand for study in studies)
        self._departures = tuple(study.departure for study in studies)
        self.sids = tuple(
            study.step(steps.published_route, study.demand, homes, study.sid) if study.sid else None
            for study in studies
        )
        self._pools: list[tuple[Option, ...]] = [() for _ in studies]
        self._routes: list[tuple[Track, ...]] = [() for _ in studies]
        self._records: list[Record] = []
        self._order = sorted(range(len(studies)), key=lambda number: -studies[number].share)
        self.allowance_kg = 0.0

    def run(self) -> tuple[tuple[Option, ...], tuple[Option, ...]]:
        """The routes as each would be designed alone, and as they are planned together."""
        alone = tuple(map(self._design_alone, range(len(self._studies))))
        choice = self._placed(self._best([alone]))
        for round_number in range(self._rounds if len(choice) > 1 else 0):
            for number in self._order:
                is_displaced = round_number == 0 and choice[number] != alone[number]
                self._design(number, choice, self._spare_kg(number, choice), plans_anew=is_displaced)
                choice = self._with_best(number, choice) or choice
            choice = self._best([choice, alone])
        records = self._records
        self._first.runner.records["airport"] = Record(
            all(one.cached for one in records),
            sum(one.seconds for one in records),
            sum(one.evaluations for one in records),
            sum(one.memo_hits for one in records),
        )
        return self._chosen(alone), self._without_needless_limits(list(self._chosen(choice)))

    def _design_alone(self, number: int) -> int:
        """The quietest within its own SID's fuel, or without one the knee. That fuel is its allowance."""
        study, sid = self._studies[number], self.sids[number]
        found = self._design(number, (), None, plans_anew=True, share=_ALONE_SHARE)
        if not found.options:
            faults = " ".join(one.message for one in found.nearest)
            raise NoRouteError(
                f"{study.name}: no route that was found obeys every rule. The nearest: {faults}"
            )
        fuel_kg = np.array([one.fuel_kg for one in found.options])
        if sid:
            row = max(int(np.searchsorted(fuel_kg, sid.fuel_kg, "right")) - 1, 0)
        else:
            row = knee(np.column_stack([fuel_kg, found.annoyed]))
        self.allowance_kg += (1 - _MARGIN) * sid.fuel_kg if sid else (1 + _MARGIN) * fuel_kg[row]
        return row

    def _design(
        self, number: int, choice: Choice, allowance_kg: float | None, plans_anew: bool, share: float = 0.0
    ) -> Searched:
        """Search around the others of a choice, and add what is found to the pool."""
        study, pool, others = self._studies[number], self._pools[number], self._others(number, choice)
        scenario = study.scenario
        evaluations = round((share or (1 - _ALONE_SHARE) / self._rounds) * scenario.refine.evaluations)
        own = choice[number : number + 1] if choice and choice[number] != UNPLACED else ()
        spaced = np.linspace(0, len(pool) - 1, min(len(pool), _STARTS)).round().astype(int).tolist()
        with study.named():
            if plans_anew:
                self._routes[number] = tuple(
                    dict.fromkeys(self._routes[number] + study.routes_around(others))
                )
            task = RouteSearch(
                study.demand,
                self._homes,
                others,
                study.climb,
                study.initial,
                self._routes[number],
                tuple(pool[row] for row in dict.fromkeys([*own, *spaced])),
                self.sids[number],
                allowance_kg,
                scenario.refine.model_copy(update={"evaluations": max(evaluations, _LEAST_EVALUATIONS)}),
                scenario.seed + len(self._records),
            )
            optimiser = study.plugin("optimisers", scenario.refine.optimiser)
            found = study.search(
                steps.airport, (task, optimiser), digest((study.demand, self._homes, others))
            )
        self._records.append(study.runner.records["airport"])
        self._pools[number] += found.options
        return found

    def _chosen(self, choice: Choice) -> tuple[Option, ...]:
        return tuple(pool[row] for pool, row in zip(self._pools, choice, strict=False) if row != UNPLACED)

    def _others(self, number: int, choice: Choice) -> tuple[Option, ...]:
        return self._chosen(_with(choice, number, UNPLACED))

    def _spare_kg(self, number: int, choice: Choice) -> float:
        """The fuel that the others leave, though never less than it has ever needed."""
        left_kg = self.allowance_kg - sum(one.fuel_kg for one in self._others(number, choice))
        return max(left_kg, min(one.fuel_kg for one in self._pools[number]))

    def _best(self, known: Sequence[Choice]) -> Choice:
        return self._combination(self._pools, self.allowance_kg, known)

    def _combination(
        self, pools: Sequence[tuple[Option, ...]], fuel_kg: float, known: Sequence[Choice]
    ) -> Choice:
        return self._first.step(
            steps.combination, self._departures, tuple(pools), self._homes, fuel_kg, tuple(known)
        )

    def _with_best(self, number: int, choice: Choice) -> Choice | None:
        """The choice with one departure's best route among the others as they are; None if none fits."""
        fits = self._fits(number, choice).all(axis=1)
        if not fits.any():
            return None
        pools = [
            pool[row : row + 1] if row != UNPLACED else ()
            for pool, row in zip(self._pools, choice, strict=True)
        ]
        rows = np.flatnonzero(fits).tolist()
        pools[number] = tuple(self._pools[number][row] for row in rows)
        is_whole = UNPLACED not in _with(choice, number, 0)
        # Until all have a place, the thriftiest route takes the least room.
        return _with(choice, number, rows[self._combination(pools, is_whole * self.allowance_kg, ())[number]])

    def _fits(self, number: int, choice: Choice) -> Bools:
        """By `[option, departure]`: whether each of one departure's routes keeps clear of the chosen ones."""
        placed = [n for n, row in enumerate(choice) if n != number and row != UNPLACED]
        pools = self._pools[number], *((self._pools[n][choice[n]],) for n in placed)
        found = self._first.step(steps.fits, tuple(self._departures[n] for n in (number, *placed)), pools)
        fits = np.ones((len(pools[0]), len(choice)), bool)
        fits[:, placed] = found[: len(pools[0]), len(pools[0]) :]
        return fits

    def _placed(self, choice: Choice) -> Choice:
        """A departure that finds no way round the others takes right of way, and they try again."""
        taken = Counter[int]()
        while UNPLACED in choice:
            number = next(n for n in self._order if choice[n] == UNPLACED)
            if not self._fits(number, choice).all(axis=1).any():
                found = self._design(number, choice, None, plans_anew=True)
                if not found.options and UNPLACED not in (whole := self._best([choice])):
                    return whole
            if placed := self._with_best(number, choice):
                choice = placed
                continue
            fits, fuel_kg = self._fits(number, choice), [one.fuel_kg for one in self._pools[number]]
            # First the route with the fewest in its way; if that did not settle it, the most direct.
            row = int(np.lexsort((fuel_kg, (~fits).sum(axis=1) * (not taken[number])))[0])
            taken[number] += 1
            if taken[number] > _MOST_RIGHTS_OF_WAY:
                raise self._impossible(number, row, int(fits[row].argmin()), choice)
            choice = _with(tuple(np.where(fits[row], choice, UNPLACED).tolist()), number, row)
        return self._best([choice])

    def _impossible(self, number: int, row: int, other: int, choice: Choice) -> NoRouteError:
        demands = self.demands[number], self.demands[other]
        routes = self._pools[number][row], self._pools[other][choice[other]]
        name, crossing = next(
            pair for pair in self._first.step(steps.meetings, demands, routes) if pair[1].is_conflict
        )
        minima = self._first.scenario.separation
        return NoRouteError(
            f"No way was found to keep {demands[0].name} and {demands[1].name} {minima.lateral_nm:g} NM or "
            f"{minima.vertical_ft:,.0f} ft apart. They meet at {crossing.lat:.4f}, {crossing.lon:.4f}, "
            f"{crossing.distance_m / NM:.1f} NM along {name}. Move an exit or change its altitudes, "
            "swap the runways, or raise refine.evaluations."
        )

    def _without_needless_limits(self, routes: list[Option]) -> tuple[Option, ...]:
        """A route may still carry a limit for a neighbour that has moved since."""
        for number, study in enumerate(self._studies):
            own, others = routes[number], (*routes[:number], *routes[number + 1 :])
            if not _limits(own):
                continue
            again = study.step(steps.needed_limits, study.demand, self._homes, study.initial, own, others)
            spare_kg = max(self.allowance_kg - sum(one.fuel_kg for one in others), own.fuel_kg)
            is_flyable = not any(one.violations for one in again.flights)
            if is_flyable and _limits(again) <= _limits(own) and again.fuel_kg <= spare_kg:
                routes[number] = again
        return tuple(routes)


def _with(choice: Choice, number: int, row: int) -> Choice:
    return tuple(row if n == number else chosen for n, chosen in enumerate(choice))


def _limits(route: Option) -> int:
    return len(route.flight.procedure.altitude_limits) if route.flight.procedure else 0
