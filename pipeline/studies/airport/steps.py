"""The cached steps of `quietclimb airport`. Each imports what it needs itself."""

from ....altitude.problems.airport.plans import Choice, Day, Demand, Homes, Option, RouteSearch, Searched
from ....altitude.problems.case import Case
from ....altitude.problems.solution import Solution
from ....altitude.search.context import SearchContext
from ....data.arrays import Bools
from ....data.bands import Crossing
from ....data.departure import Departure, NominalClimb
from ....data.scenario.geography import RunwaySettings
from ....data.track import Track
from ...plugins import Plugin
from .findings import AirportFindings

Pools = tuple[tuple[Option, ...], ...]


def listed_runway(airport: str, name: str) -> RunwaySettings:
    from ....data.readers.airports import find_runway

    record = find_runway(airport, name)
    return RunwaySettings(**{key: getattr(record, key) for key in RunwaySettings.model_fields})


def homes(case: Case, climb: NominalClimb) -> Homes:
    from ....altitude.problems.airport.day import merged_homes

    return merged_homes(case, climb)


def published_route(demand: Demand, at: Homes, flights: tuple[Solution, ...]) -> Option:
    from ....altitude.problems.airport.scoring import Hearing

    return Hearing(demand, at).option(flights)


def airport(inputs: tuple[RouteSearch, Plugin], context: SearchContext) -> Searched:
    from ....altitude.problems.airport.route import search_route
    from ...stages.searches import optimiser_for

    return search_route(inputs[0], optimiser_for(inputs[1]), context)


def combination(
    departures: tuple[Departure, ...], pools: Pools, at: Homes, allowance_kg: float, known: tuple[Choice, ...]
) -> Choice:
    from ....altitude.problems.airport.choice import choose

    return choose(departures, pools, at.people, allowance_kg, known)


def fits(departures: tuple[Departure, ...], pools: Pools) -> Bools:
    from ....altitude.problems.airport.choice import fitting

    return fitting(departures, pools)


def meetings(demands: tuple[Demand, ...], routes: tuple[Option, ...]) -> tuple[tuple[str, Crossing], ...]:
    from ....altitude.problems.airport.day import crossings

    return tuple(crossings(demands, routes))


def needed_limits(
    demand: Demand, at: Homes, initial: Track, own: Option, others: tuple[Option, ...]
) -> Option:
    from ....altitude.problems.airport.route import judged_again

    return judged_again(demand, at, initial, own, others)


def day(case: Case, demands: tuple[Demand, ...], routes: tuple[Option, ...]) -> Day:
    from ....altitude.problems.airport.day import day_of

    return day_of(case, demands, routes)


def airport_files(findings: AirportFindings) -> tuple[dict[str, bytes], tuple[dict[str, object], ...]]:
    """The files, and the rows of the towns."""
    from .report import airport_report
    from .tables import route_files, town_rows

    towns = town_rows(findings)
    return {**route_files(findings, towns), **airport_report(findings, towns)}, tuple(towns)
