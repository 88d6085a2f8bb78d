"""Lexicographic, hierarchical and minimax choice among scored candidates, after Prats et al.

Every method reads one table, so all share the same ideals and none can miss what another has found.
A search fills that table by improving the rows that the methods look at.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...data.arrays import Floats, Ints

Method = Literal["lexicographic", "heuristic", "hierarchical", "minimax"]

_COARSE_STEPS, _FINE_STEPS = 16, 5
_MINIMAX_TIE_SHARE = 0.01  # so that where nobody need give anything up, nobody does


@dataclass(frozen=True)
class Policy:
    """How criteria, known by their columns, are traded against one another."""

    tie: float  # values this close count as equal
    first: tuple[int, ...] = ()  # criteria whose priority is given
    epsilons: tuple[float, ...] = ()  # by default, a sweep that suits the table
    most_exhaustive: int = 6  # more criteria than this are put in order by the heuristic


@dataclass(frozen=True)
class Pick:
    """The candidate that a method chooses. Minimax has no order."""

    row: int
    worst_excess: float
    order: tuple[int, ...] = ()
    epsilon: float = 0.0


@dataclass(frozen=True)
class Relaxation:
    """One value of epsilon: in the given or the best order, if there is one, and in the heuristic order."""

    ordered: Pick | None
    heuristic: Pick

    @property
    def pick(self) -> Pick:
        return self.ordered or self.heuristic


@dataclass(frozen=True)
class Comparison:
    picks: dict[Method, Pick]
    sweep: tuple[Relaxation, ...]  # by rising epsilon


class Candidates:
    """`values[row, criterion]` and `cost[row]`, all to be minimised, the cost last.

    A criterion's ideal is its least value, and a row's worst excess is max(value - ideal).
    `consulted` gathers the rows that answered any sub-problem, so that a search knows which to improve.
    """

    def __init__(self, values: Floats, cost: Floats, policy: Policy) -> None:
        self.values, self.cost, self.policy = values, cost, policy
        self.ideal: Floats = values.min(axis=0)
        self.worst: Floats = (values - self.ideal).max(axis=1)
        self.consulted: set[int] = set()
        self._columns = np.ascontiguousarray(values.T)
        self._fairest_first = np.lexsort((cost, self.worst))

    def in_order(self, order: Sequence[int], epsilon: float = 0.0) -> Pick:
        """Minimise each criterion in turn, holding those before it within epsilon of what they reached."""
        return self._cheapest(self._after(self._fairest_first, order, epsilon), order, epsilon)

    def exhaustive(self, epsilon: float = 0.0, first: tuple[int, ...] = ()) -> Pick:
        """The order with the least worst excess, of all that begin with `first`.

        Orders share the work of their common prefix. A prefix is dropped if it leaves the same rows as
        another of the same criteria, or none fairer than the best answer so far.
        """
        best = Pick(-1, math.inf)
        seen: set[tuple[frozenset[int], bytes]] = set()

        def extend(prefix: tuple[int, ...], rows: Ints) -> None:
            nonlocal best
            state = (frozenset(prefix), rows.tobytes())
            if self.worst[rows[0]] >= best.worst_excess or state in seen:
                return
            seen.add(state)
            rest = self._others(prefix)
            if not rest or len(rows) == 1:
                pick = self._cheapest(rows, (*prefix, *rest), epsilon)
                best = min(best, pick, key=lambda one: one.worst_excess)
                return
            branches = {criterion: self._after(rows, [criterion], epsilon) for criterion in rest}
            for criterion in sorted(rest, key=lambda one: self.worst[branches[one][0]]):
                extend((*prefix, criterion), branches[criterion])

        extend(first, self._after(self._fairest_first, first, epsilon))
        return best

    def heuristic(self, epsilon: float = 0.0, first: tuple[int, ...] = ()) -> Pick:
        """Luss's rule: next comes the criterion whose own optimum has the least worst excess."""
        order, rows = list(first), self._after(self._fairest_first, first, epsilon)
        while rest := self._others(order):
            values = self.values[rows][:, rest]
            optimal = values <= values.min(axis=0) + max(epsilon, self.policy.tie)
            fairest = optimal.argmax(axis=0)
            # Criteria that share the fairest optimum would be chosen one after the other.
            chosen = [rest[column] for column in np.flatnonzero(fairest == fairest.min())]
            order, rows = order + chosen, self._after(rows, chosen, epsilon)
        return self._cheapest(rows, order, epsilon)

    def minimax(self, at_most: float = math.inf) -> Pick:
        """The least worst excess; of its ties up to `at_most`, the least total excess, then the cheapest."""
        rows, tie = self._fairest_first, self.policy.tie
        least = self.worst[rows[0]]
        rows = rows[self.worst[rows] <= min(least + tie, least * (1 + _MINIMAX_TIE_SHARE), at_most)]
        total = self.values[rows].sum(axis=1)
        self.consulted.update((int(rows[0]), int(rows[total.argmin()])))
        return self._cheapest(rows[total <= total.min() + tie], (), 0.0)

    def relaxed(self, epsilon: float) -> Relaxation:
        first = self.policy.first
        ordered = None
        if len(self._others(first)) <= self.policy.most_exhaustive:
            ordered = self.exhaustive(epsilon, first)
        elif first:
            ordered = self.heuristic(epsilon, first)
        return Relaxation(ordered, self.heuristic(epsilon))

    def compare(self) -> Comparison:
        """Every method's pick. There is no lexicographic one if no order is given and there are too many."""
        self.consult_ideals()
        strict, sweep = self.relaxed(0.0), self._sweep()
        picks: dict[Method, Pick] = {"lexicographic": strict.ordered} if strict.ordered else {}
        picks |= {"heuristic": strict.heuristic, "hierarchical": _fairest(sweep)}
        picks["minimax"] = self.minimax(min(pick.worst_excess for pick in picks.values()))
        return Comparison(picks, sweep)

    def consult_ideals(self) -> None:
        rows = self._fairest_first
        self.consulted.update(rows[self.values[rows].argmin(axis=0)].tolist())

    def _sweep(self) -> tuple[Relaxation, ...]:
        """Coarsely, then finely round the best. The best epsilon lies near the least worst excess."""
        if self.policy.epsilons:
            return tuple(map(self.relaxed, sorted(set(self.policy.epsilons))))
        tie = self.policy.tie
        coarse = tie * max(math.ceil(2 * self.worst.min() / _COARSE_STEPS / tie), 1)

        def at(steps: Floats) -> dict[float, Relaxation]:
            return {epsilon: self.relaxed(epsilon) for epsilon in np.round(steps, 9).tolist() if epsilon >= 0}

        found = at(coarse * np.arange(_COARSE_STEPS + 1.0))
        fine = coarse / _FINE_STEPS * np.arange(1.0 - _FINE_STEPS, _FINE_STEPS)
        found |= at(_fairest(list(found.values())).epsilon + fine)
        return tuple(found[epsilon] for epsilon in sorted(found))

    def _others(self, criteria: Sequence[int]) -> list[int]:
        return sorted(set(range(len(self.ideal))).difference(criteria))

    def _after(self, rows: Ints, order: Sequence[int], epsilon: float) -> Ints:
        """The rows that these criteria leave, still the fairest first."""
        for criterion in order:
            if len(rows) == 1:
                break
            values = self._columns[criterion, rows]
            least = values.argmin()
            self.consulted.add(int(rows[least]))
            rows = rows[values <= values[least] + max(epsilon, self.policy.tie)]
            self.consulted.add(int(rows[0]))
        return rows

    def _cheapest(self, rows: Ints, order: Sequence[int], epsilon: float) -> Pick:
        row = int(rows[self.cost[rows].argmin()])
        self.consulted.add(row)
        return Pick(row, float(self.worst[row]), tuple(order), epsilon)


def _fairest(sweep: Sequence[Relaxation]) -> Pick:
    return min((one.pick for one in sweep), key=lambda pick: pick.worst_excess)
