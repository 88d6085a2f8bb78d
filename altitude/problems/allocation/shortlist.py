"""Which of the designs that a search has tried are worth showing."""

import numpy as np

from ....data.arrays import Floats
from ....data.units import NM
from ...search.front import spread
from ...search.population import Population
from ...search.problem import non_dominated
from .plans import ANNOYED, CONCENTRATION, FUEL, balanced_row, nadp_of, quietest_row, separation_m
from .problem import FleetModel

_KEPT = 6  # of each front: with two objectives, and with three
# A second route must beat every single one by this much in annoyance, in fuel or in concentration.
_WORTH_A_ROUTE = np.array([1.01, 1.002, 1.05])
_DISTINCT_M = NM


def scored(model: FleetModel, designs: Floats, objective_count: int) -> Population:
    scores = model.scores(designs, np.zeros(len(designs)), objective_count)
    return Population(designs, scores.objectives, scores.violation)


def shortlist(model: FleetModel, tried: Population, reference: Floats | None) -> Floats:
    """The designs to recommend, the best single route, and well-spaced others. One must be flyable."""
    single, shared = _fronts(model, tried)
    both = single + shared
    plain = both[non_dominated(both.objectives[:, [ANNOYED, FUEL]])]
    chosen = [plain.x[spread(plain.objectives[:, [ANNOYED, FUEL]], _KEPT)]]
    chosen += [some.x[[quietest_row(some.objectives, reference)]] for some in (single, both) if some]
    if tried.objectives.shape[1] > CONCENTRATION:
        if (row := balanced_row(shared.objectives, reference)) is not None:
            chosen.append(shared.x[[row]])
        no_louder = shared.objectives[:, ANNOYED] <= (np.inf if reference is None else reference[ANNOYED])
        chosen.append((shared[no_louder] or shared).best(_KEPT))
    return np.unique(np.vstack(chosen), axis=0)


def _fronts(model: FleetModel, tried: Population) -> tuple[Population, Population]:
    """That of single routes, and the rest of the whole front where a second route earns its place."""
    count, front = tried.objectives.shape[1], tried.front()
    shared = front[model.uses_both(front.x)]
    # A pair may be good only because one of its routes is, so each is also tried alone.
    apart = model.alone(np.unique(np.vstack([shared.x[:, own] for own in model.route_columns]), axis=0))
    single = (tried[~model.uses_both(tried.x)] + scored(model, apart, count)).front()
    earns = [
        not (single.objectives <= objectives * _WORTH_A_ROUTE[:count]).all(axis=1).any()
        and _differ(model, design)
        for design, objectives in zip(shared.x, shared.objectives, strict=True)
    ]
    return single, shared[np.array(earns, bool)] if single else shared


def _differ(model: FleetModel, design: Floats) -> bool:
    """Whether its routes are distinct tracks, or else one track on different procedures."""
    tracks, profiles = model.encoding.decode(design[model.route_columns])
    return nadp_of(profiles[0]) != nadp_of(profiles[1]) or separation_m(tracks[0], tracks[1]) >= _DISTINCT_M
