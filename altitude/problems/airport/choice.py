"""One route for each departure, out of all that were found: no two in conflict, and the fewest annoyed.

The routes' stored fields make a combination cheap to score, so a beam search can weigh thousands. It is here
that fuel which one route saves pays for another's detour.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....data.arrays import Bools, Floats, Ints
from ....data.departure import Departure
from ....planners.separation.check import clear_of
from ...search.problem import non_dominated
from .plans import UNPLACED, Choice, Option
from .scoring import annoyed

_BEAM = 80
_AT_ONCE = 256  # combinations whose fields are in memory


@dataclass(frozen=True, eq=False)
class _Pool:
    """Every option, and last one that stands for no route: it is silent and fits with all."""

    fuel_kg: Floats
    energy: Floats
    fits: Bools  # [option, option]
    rows: list[Ints]  # of each departure's options


def fitting(departures: Sequence[Departure], pools: Sequence[Sequence[Option]]) -> Bools:
    """By `[option, option]`, through all departures: whether the two routes keep apart.

    The check errs on the safe side by a little, so it is enough that either route's finds them clear.
    """
    options = [one for pool in pools for one in pool]
    owners = np.repeat(np.arange(len(pools)), [len(pool) for pool in pools])
    bands = {frame: [one.band_in(frame) for one in options] for frame in {one.frame for one in options}}
    clear = np.ones((len(options), len(options)), bool)
    for number, departure in enumerate(departures):
        ours, theirs = (np.flatnonzero(is_wanted) for is_wanted in (owners == number, owners != number))
        if len(ours) and len(theirs):
            own, others = ([bands[options[ours[0]].frame][row] for row in rows] for rows in (ours, theirs))
            clear[np.ix_(ours, theirs)] = clear_of(own, others, departure)
    return np.asarray(clear | clear.T)


def choose(
    departures: Sequence[Departure],
    pools: Sequence[Sequence[Option]],
    people: Floats,
    allowance_kg: float,
    known: Sequence[Choice],
) -> Choice:
    """The best combination, and none worse than the `known` ones. It places as many departures as it can."""
    options = [one for pool in pools for one in pool]
    firsts = np.cumsum([0, *map(len, pools)])
    pool = _Pool(
        np.array([*(one.fuel_kg for one in options), 0.0]),
        np.array([*(one.energy for one in options), np.zeros(len(people))]),
        np.pad(fitting(departures, pools), (0, 1), constant_values=True),
        [np.arange(first, stop) for first, stop in pairwise(firsts)],
    )
    beam = np.empty((1, 0), np.int64)
    for number in range(len(pools)):
        beam = _extended(pool, beam, number, people)
    given = np.array(known, np.int64).reshape(-1, len(pools))
    given = np.where(given == UNPLACED, UNPLACED, given + firsts[:-1])
    beam = np.vstack([beam, *(rows for rows in given if pool.fits[np.ix_(rows, rows)].all())])
    fuel_kg, noise = _scores(pool, beam, people).T
    best = beam[np.lexsort((noise, np.maximum(fuel_kg, allowance_kg), (beam == UNPLACED).sum(axis=1)))[0]]
    return tuple(np.where(best == UNPLACED, UNPLACED, best - firsts[:-1]).tolist())


def _extended(pool: _Pool, beam: Ints, number: int, people: Floats) -> Ints:
    """With one more departure. Those that leave the fewest without a route stay, front after front."""
    rows = np.append(pool.rows[number], UNPLACED)
    parent, child = np.nonzero(pool.fits[beam][..., rows].all(axis=1))
    beam = np.column_stack([beam[parent], rows[child]])
    is_open, lost = np.asarray(pool.fits[beam].all(axis=1)), (beam == UNPLACED).sum(axis=1)
    for later in pool.rows[number + 1 :]:
        lost += ~is_open[:, later].any(axis=1)
    beam = beam[lost == lost.min()]
    scores, left, kept = _scores(pool, beam, people), np.arange(len(beam)), list[int]()
    while len(left) and len(kept) < _BEAM:
        front = left[non_dominated(scores[left])]
        spaced = np.linspace(0, len(front) - 1, min(len(front), _BEAM - len(kept))).round().astype(int)
        kept += front[spaced].tolist()
        left = np.setdiff1d(left, front)
    return np.asarray(beam[kept])


def _scores(pool: _Pool, beam: Ints, people: Floats) -> Floats:
    """Rows of fuel and people highly annoyed."""
    noise = [
        annoyed(sum((pool.energy[column] for column in some.T), np.zeros(1)), people)
        for some in np.split(beam, range(_AT_ONCE, len(beam), _AT_ONCE))
    ]
    return np.column_stack([pool.fuel_kg[beam].sum(axis=1), np.concatenate(noise)])
