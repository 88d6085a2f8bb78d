"""One departure's search, around the routes of the others."""

from collections.abc import Sequence

import numpy as np

from ....data.track import Track
from ...flight.standard import standard_profile
from ...search.context import SearchContext
from ...search.task import Optimiser
from ..refine import joint_encoding, refine_designs
from ..solution import Designs, front_of
from .plans import Demand, Homes, Option, RouteSearch, Searched
from .scoring import FleetScorer, Hearing


def search_route(task: RouteSearch, optimiser: Optimiser, context: SearchContext) -> Searched:
    """The `refine` search, started from the planners' routes and from what earlier rounds found."""
    demand = task.demand.around(task.others)
    scorer = _scorer(demand, task.homes, task.others, task.initial)
    climbs = [standard_profile(scorer.mission, name) for name in ("nadp1", "nadp2")]
    starts = [(track, climbs[n % 2]) for n, track in enumerate(task.routes)]
    starts += [
        (one.flight.track, one.flight.profile)
        for one in task.earlier
        if one.flight.track and one.flight.profile
    ]
    given = tuple(scorer.solution(*start) for start in starts)
    basis = task.published or next(iter(task.earlier), None)
    reference = scorer.as_one_flight(basis, task.allowance_kg) if basis else None
    published = task.published.flight.track if task.published else None
    encoding = joint_encoding(scorer.mission, task.climb, task.initial, task.routes, published, task.settings)
    found = refine_designs(
        scorer, encoding, Designs(given), reference, task.settings, optimiser, task.seed, context, task.climb
    ).solutions
    flyable = [scorer.option(one.track, one.profile) for one in front_of(found) if one.track and one.profile]
    options = tuple(one for one in flyable if not any(flight.violations for flight in one.flights))
    noise = np.array([scorer.as_one_flight(one).noise for one in options])
    return Searched(options, noise, min(reversed(found), key=lambda one: len(one.violations)).violations)


def judged_again(
    demand: Demand, homes: Homes, initial: Track, own: Option, others: Sequence[Option]
) -> Option:
    """The same track and climb, with only the altitude limits that these other routes need."""
    assert own.flight.track is not None and own.flight.profile is not None
    return _scorer(demand.around(others), homes, others, initial).option(own.flight.track, own.flight.profile)


def _scorer(demand: Demand, homes: Homes, others: Sequence[Option], initial: Track) -> FleetScorer:
    background = sum((one.energy for one in others), np.zeros(len(homes.people)))
    return FleetScorer(demand, Hearing(demand, homes), background, initial)
