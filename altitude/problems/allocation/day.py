"""What a day's flights add up to on the ground. A *kind* of flight is one type on one route."""

from collections.abc import Sequence

import numpy as np

from ....data.arrays import Floats
from ....data.trajectory import Flights
from ...noise import metrics
from ...noise.metrics import LOUD_DB
from ...noise.model import lamax_db, sel_db
from ...noise.receivers import Receivers
from ..scoring import Scorer
from .plans import Events, FleetType, Plan, Share

# Where annoyance starts, the WHO's guideline for aircraft (2018), and where directive 2002/49/EC counts from.
LDEN_CONTOURS_DB = (metrics.ANNOYING_LDEN_DB, 45.0, 55.0)


def concentration(n65: Floats, people: Floats, flights: float) -> float:
    """The PEI of those who hear half of the flights or more, plus the people who hear them all.

    This is equation 5 of Ho-Huu (2018), with the half tested in each cell and not for each route. By route,
    two names for one track with 51 and 49 % of the flights would halve it, and relieve nobody.
    """
    pei = metrics.person_event_index(np.where(2 * n65 >= flights, n65, 0.0), people)
    return float(pei + metrics.people_above(n65, people, flights))


def events_of(n65: Floats, people: Floats, flights: float) -> Events:
    return Events(
        people_above_65_db=float(metrics.people_above(n65, people, 1)),
        people_under_half=float(metrics.people_above(n65, people, flights / 2)),
        people_under_all=float(metrics.people_above(n65, people, flights)),
        pei=float(metrics.person_event_index(n65, people)),
        aie=float(metrics.average_individual_exposure(n65, people)),
        concentration=concentration(n65, people, flights),
    )


def sel_floor_db(fleet: Sequence[FleetType], margin_db: float) -> float:
    """The SEL at which the whole fleet together would stay this far below the Lden that starts to annoy."""
    movements = np.array([one.movements for one in fleet])
    (lden_less_sel_db,) = metrics.lden_db(np.zeros((len(fleet), 1)), movements)
    return float(metrics.ANNOYING_LDEN_DB - margin_db - lden_less_sel_db)


def levels_of(
    scorers: dict[str, Scorer], shares: Sequence[Share], at: Receivers, floor_db: float | None = None
) -> tuple[Floats, Floats]:
    """Lden by receiver, and LAmax by `[share, receiver]`, which reads -inf where it is far from loud."""
    exposure_db, peak_db = _events_db(scorers, shares, at, floor_db)
    return metrics.lden_db(exposure_db, [share.movements for share in shares]), peak_db


def _events_db(
    scorers: dict[str, Scorer], shares: Sequence[Share], at: Receivers, floor_db: float | None = None
) -> tuple[Floats, Floats]:
    kinds = [(scorers[share.code].model, Flights.of([share.flight.trajectory])) for share in shares]
    exposure_db = np.vstack([sel_db(model, flight, at, floor_db) for model, flight in kinds])
    peak_db = np.vstack([lamax_db(model, flight, at, LOUD_DB - 15) for model, flight in kinds])
    return exposure_db, peak_db


def plan_of(scorers: dict[str, Scorer], shares: Sequence[Share], name: str = "") -> Plan:
    """Scored with no short cut: every flight, however faint, in every populated cell."""
    residents = scorers[shares[0].code].residents
    people, counts = residents.people, [share.count for share in shares]
    (exposure_db, peak_db), movements = _events_db(scorers, shares, residents), [s.movements for s in shares]
    lden_db = metrics.lden_db(exposure_db, movements)
    return Plan(
        id=name,
        shares=tuple(shares),
        annoyed=float(metrics.people_annoyed(lden_db, people)),
        people_inside_lden_db={
            f"{db:g}": float(metrics.people_above(lden_db, people, db)) for db in LDEN_CONTOURS_DB
        },
        events=events_of(metrics.number_above(peak_db, counts, LOUD_DB), people, sum(counts)),
        health=metrics.health_figures(exposure_db, peak_db, movements, people),
    )


def nth_loudest_db(peak_db: Floats, counts: Sequence[int], n: float) -> Floats:
    """The LAmax that at least n flights reach. Its 65 dB contour is that of N65 = n, and has no steps."""
    order = np.argsort(-peak_db, axis=0, kind="stable")
    enough = np.cumsum(np.asarray(counts)[order], axis=0) >= n
    return np.asarray(np.where(enough, np.take_along_axis(peak_db, order, axis=0), -np.inf).max(axis=0))
