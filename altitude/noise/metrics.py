"""What levels mean for people: array functions of levels in dB(A) and head counts.

The last axis runs over receivers, and any axes before it are kept. A level of -inf is silence. The functions
of a day's traffic take levels by `[kind of flight, receiver]`, a kind being one type on one route.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from .equations import decibels, energy

HOUSE_DB = 15.0  # an average house with a window open
WAKING_SEL_DB = 50.0 + HOUSE_DB  # outdoors; below it nobody wakes
WAKING_INTERCEPT, WAKING_PER_DB = -6.8884, 0.04444
LOUD_DB = 65.0  # LAmax outdoors, from which a flight interrupts speech indoors
ANNOYING_LDEN_DB = 37.0
CO2_PER_FUEL = 3.16

_PENALTIES_DB = (0.0, 5.0, 10.0)  # day, evening and night
_DAY_S, _NIGHT_S = 24 * 3600.0, 8 * 3600.0


def awakening_probability(sel_db: ArrayLike) -> Floats:
    """ANSI S12.9 part 6 (2008): 1 / (1 + exp(6.8884 - 0.04444 SEL indoors)), and 0 below 50 dB indoors."""
    outdoors = np.asarray(sel_db, float)
    indoors = np.maximum(outdoors, WAKING_SEL_DB) - HOUSE_DB
    return np.where(
        outdoors >= WAKING_SEL_DB, 1 / (1 + np.exp(-WAKING_INTERCEPT - WAKING_PER_DB * indoors)), 0.0
    )


def awakenings(sel_db: ArrayLike, people: Floats) -> Floats:
    """The people whom one flight is expected to wake, from the SEL outdoors."""
    return _total(awakening_probability(sel_db), people)


def people_above(level_db: ArrayLike, people: Floats, contour_db: float) -> Floats:
    """The people on or inside a contour of any level."""
    return _total(np.asarray(level_db) >= contour_db, people)


def lden_db(sel_db: Floats, movements: ArrayLike) -> Floats:
    """10 lg(sum of N 10^((SEL + 0, 5 or 10) / 10) / 86,400 s); `movements[kind, (day, evening, night)]`."""
    return _equivalent_db(sel_db, np.asarray(movements, float) @ energy(_PENALTIES_DB), _DAY_S)


def lnight_db(sel_db: Floats, movements: ArrayLike) -> Floats:
    """10 lg(sum of N 10^(SEL / 10) / 28,800 s) over the night's flights, for the same `movements`."""
    return _equivalent_db(sel_db, np.asarray(movements, float)[..., 2], _NIGHT_S)


def annoyed_share(lden_db: ArrayLike) -> Floats:
    """EEA (2010), as in Ho-Huu (2018): 8.588e-6 x^3 + 1.777e-2 x^2 + 1.221 x per cent, with x = Lden - 37."""
    x = np.maximum(np.asarray(lden_db, float) - ANNOYING_LDEN_DB, 0)
    return np.asarray(np.minimum(((8.588e-6 * x + 1.777e-2) * x + 1.221) * x / 100, 1))


def people_annoyed(lden_db: ArrayLike, people: Floats) -> Floats:
    return _total(annoyed_share(lden_db), people)


def number_above(lamax_db: Floats, flights: ArrayLike, threshold_db: float = LOUD_DB) -> Floats:
    """N65: how many of `flights[kind]` reach the threshold at each receiver."""
    return _over_kinds(np.asarray(flights, float), (lamax_db >= threshold_db).astype(float))


def person_event_index(events: Floats, people: Floats) -> Floats:
    """PEI: the sum over receivers of people x events, with the events from `number_above`."""
    return _total(events, people)


def average_individual_exposure(events: Floats, people: Floats) -> Floats:
    """AIE: the PEI divided by the people who hear any such event; 0 if nobody does."""
    exposed = _total(events > 0, people)
    return np.asarray(person_event_index(events, people) / np.where(exposed > 0, exposed, 1))


def airline_cost_kg(
    fuel_kg: ArrayLike,
    time_s: ArrayLike,
    height_m: ArrayLike,
    cost_index_kg_s: float,
    height_index_kg_m: float,
) -> Floats:
    """Prats's Fuel + CI x Time - HI x final height."""
    return np.asarray(
        np.asarray(fuel_kg) + cost_index_kg_s * np.asarray(time_s) - height_index_kg_m * np.asarray(height_m),
        float,
    )


def co2_kg(fuel_kg: ArrayLike) -> Floats:
    """ICAO's 3.16 kg for each kilogram of jet fuel."""
    return np.asarray(CO2_PER_FUEL * np.asarray(fuel_kg, float))


def _equivalent_db(sel_db: Floats, flights: Floats, period_s: float) -> Floats:
    return decibels(_over_kinds(flights, energy(sel_db)) / period_s)


# These sums avoid BLAS, whose rounding depends on how many threads it has.
def _over_kinds(flights: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("...k,...kr->...r", flights, values))


def _total(each: ArrayLike, people: Floats) -> Floats:
    return np.asarray(np.einsum("...r,r->...", np.asarray(each, float), people))
