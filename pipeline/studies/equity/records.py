"""What an equity study adds to `summary.json`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ....altitude.problems.case import Case
from ....altitude.problems.equity.shares import Equity, PlaceLevels, Sharing
from ....data.features import Place
from ....data.trajectory import HEIGHT
from ...output.summary import flight_figures


def solution_records(found: Equity, case: Case) -> list[dict[str, Any]]:
    places = case.places
    return [
        {
            **flight_figures(share.solution),
            "method": share.method,
            "hour": sharing.hour,
            "worst_excess": share.worst_excess,
            "worst_place": places[share.excess.argmax()].name,
            "epsilon": share.epsilon,
            "airline_cost_kg": share.cost_kg,
            "end_altitude_m": share.solution.trajectory.last(HEIGHT) + case.mission.elevation_m,
            "order": [places[number].name for number in share.order],
            "places": place_records(sharing, share, places),
        }
        for sharing, share in found.shares
    ]


def place_records(sharing: Sharing, share: PlaceLevels, places: Sequence[Place]) -> list[dict[str, Any]]:
    columns = {"lamax_db": share.lamax_db, "level": share.level, "best": sharing.best, "excess": share.excess}
    return [
        {"name": place.name, "kind": place.kind, **{key: float(at[number]) for key, at in columns.items()}}
        for number, place in enumerate(places)
    ]


def measure_record(found: Equity, places: Sequence[Place]) -> dict[str, Any]:
    """The measure, and for each hour its fairest route, the SID's worst excess and the sweep of epsilon."""
    return {
        "measure": "annoyance" if found.by_annoyance else "lamax",
        "places": len(places),
        "hours": [
            {
                "hour": sharing.hour,
                "recommended": sharing.fairest.solution.id,
                "sid_worst_excess": sharing.sid.worst_excess if sharing.sid else None,
                "sweep": [asdict(point) for point in sharing.sweep],
            }
            for sharing in found.sharings
        ],
    }
