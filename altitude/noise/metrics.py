"""What levels mean for people: array functions of levels in dB(A) and head counts.

The last axis runs over receivers, and any axes before it are kept. A level of -inf is silence. The functions
of a day's traffic take levels by `[kind of flight, receiver]`, a kind being one type on one route.
"""

import numpy as np
from numpy.typing import ArrayLike

from ...data.arrays import Floats
from ...data.scenario.stages import TILTED_WINDOW_DB
from .equations import decibels, energy

HOUSE_DB = 15.0  # an average house with a window open
WAKING_SEL_DB = 50.0 + HOUSE_DB  # outdoors; below it nobody wakes
WAKING_INTERCEPT, WAKING_PER_DB = -6.8884, 0.04444
# Basner's curve (see `extra_awakening_probability`) is x (SLOPE + BEND x) in the x dB above its root.
STIRRING_DB = 32.6299  # LAmax indoors
STIRRING_SLOPE, STIRRING_BEND = (0.04008 + 2 * 0.001894 * STIRRING_DB) / 100, 0.001894 / 100
LOUD_DB = 65.0  # LAmax outdoors, from which a flight interrupts speech indoors
ANNOYING_LDEN_DB = 37.0
DISTURBING_LNIGHT_DB = 40.0
LOUD_AT_NIGHT_DB = 60.0  # LAmax outdoors, which N60 counts
CO2_PER_FUEL = 3.16

_PENALTIES_DB = (0.0, 5.0, 10.0)  # day, evening and night
_DAY_S, _NIGHT_S = 24 * 3600.0, 8 * 3600.0


def awakening_probability(sel_db: ArrayLike) -> Floats:
    """ANSI S12.9 part 6 (2008): 1 / (1 + exp(6.8884 - 0.04444 SEL indoors)), and 0 below 50 dB indoors.

    The standard was withdrawn in 2018. It is here because the papers that we compare with use it.
    """
    outdoors = np.asarray(sel_db, float)
    indoors = np.maximum(outdoors, WAKING_SEL_DB) - HOUSE_DB
    return np.where(
        outdoors >= WAKING_SEL_DB, 1 / (1 + np.exp(-WAKING_INTERCEPT - WAKING_PER_DB * indoors)), 0.0
    )


def awakenings(sel_db: ArrayLike, people: Floats) -> Floats:
    """The people whom one flight is expected to wake, from the SEL outdoors."""
    return _total(awakening_probability(sel_db), people)


def extra_awakening_probability(lamax_db: ArrayLike, insulation_db: float = TILTED_WINDOW_DB) -> Floats:
    """Basner, Samel & Isermann (2006): 0.001894 L^2 + 0.04008 L - 3.3243 per cent, with L the LAmax indoors.

    It is the chance of waking beyond that of a quiet night, and rises from 0 at 32.6 dB without a step.
    """
    above_db = np.maximum(np.asarray(lamax_db, float) - insulation_db - STIRRING_DB, 0)
    return np.asarray(above_db * (STIRRING_SLOPE + STIRRING_BEND * above_db))


def extra_awakenings(lamax_db: ArrayLike, people: Floats, insulation_db: float = TILTED_WINDOW_DB) -> Floats:
    """The awakenings that one flight is expected to add to a night, from the LAmax outdoors."""
    return _total(extra_awakening_probability(lamax_db, insulation_db), people)


def people_above(level_db: ArrayLike, people: Floats, contour_db: float) -> Floats:
    """The people on or inside a contour of any level."""
    return _total(np.asarray(level_db) >= contour_db, people)


def lden_db(sel_db: Floats, movements: ArrayLike) -> Floats:
    """10 lg(sum of N 10^((SEL + 0, 5 or 10) / 10) / 86,400 s); `movements[kind, (day, evening, night)]`."""
    return decibels(lden_energy(sel_db, movements))


def lden_energy(sel_db: Floats, movements: ArrayLike) -> Floats:
    """10^(Lden / 10), in which the noise of several routes adds up."""
    return _over_kinds(np.asarray(movements, float) @ energy(_PENALTIES_DB), energy(sel_db)) / _DAY_S


def lnight_db(sel_db: Floats, movements: ArrayLike) -> Floats:
    """10 lg(sum of N 10^(SEL / 10) / 28,800 s) over the night's flights, for the same `movements`."""
    return decibels(_over_kinds(np.asarray(movements, float)[..., 2], energy(sel_db)) / _NIGHT_S)


def annoyed_share(lden_db: ArrayLike) -> Floats:
    """EEA (2010), as in Ho-Huu (2018): 8.588e-6 x^3 + 1.777e-2 x^2 + 1.221 x per cent, with x = Lden - 37."""
    x = np.maximum(np.asarray(lden_db, float) - ANNOYING_LDEN_DB, 0)
    return np.asarray(np.minimum(((8.588e-6 * x + 1.777e-2) * x + 1.221) * x / 100, 1))


def people_annoyed(lden_db: ArrayLike, people: Floats) -> Floats:
    return _total(annoyed_share(lden_db), people)


def highly_annoyed_share(lden_db: ArrayLike) -> Floats:
    """WHO (2018): -50.9693 + 1.0168 Lden + 0.0072 Lden^2 per cent. It rises smoothly from 0 at 39.2 dB."""
    level = np.maximum(np.asarray(lden_db, float), 0)
    return np.asarray(np.clip((-50.9693 + (1.0168 + 0.0072 * level) * level) / 100, 0, 1))


def highly_annoyed(lden_db: ArrayLike, people: Floats) -> Floats:
    return _total(highly_annoyed_share(lden_db), people)


def highly_sleep_disturbed_share(lnight_db: ArrayLike) -> Floats:
    """WHO (2018): 16.7885 - 0.9293 Lnight + 0.0198 Lnight^2 per cent, from 40 dB.

    It starts with a step of 11 %, behind which a search would hide people: report it, and do not minimise it.
    """
    level = np.maximum(np.asarray(lnight_db, float), 0)
    share = np.minimum((16.7885 + (0.0198 * level - 0.9293) * level) / 100, 1)
    return np.where(level >= DISTURBING_LNIGHT_DB, share, 0.0)


def highly_sleep_disturbed(lnight_db: ArrayLike, people: Floats) -> Floats:
    return _total(highly_sleep_disturbed_share(lnight_db), people)


def number_above(lamax_db: Floats, flights: ArrayLike, threshold_db: float = LOUD_DB) -> Floats:
    """N65 or N60: how many of `flights[kind]` reach the threshold at each receiver."""
    return _over_kinds(np.asarray(flights, float), (lamax_db >= threshold_db).astype(float))


def person_event_index(events: Floats, people: Floats) -> Floats:
    """PEI: the sum over receivers of people x events, with the events from `number_above`."""
    return _total(events, people)


def average_individual_exposure(events: Floats, people: Floats) -> Floats:
    """AIE: the PEI divided by the people who hear any such event; 0 if nobody does."""
    exposed = _total(events > 0, people)
    return np.asarray(person_event_index(events, people) / np.where(exposed > 0, exposed, 1))


def health_figures(
    sel_db: Floats, lamax_db: Floats, movements: ArrayLike, people: Floats
) -> dict[str, float]:
    """The WHO's two counts, and the night's flights of 60 dB or more, by their fields in summary.json."""
    n60 = number_above(lamax_db, np.asarray(movements, float)[:, 2], LOUD_AT_NIGHT_DB)
    return {
        "highly_annoyed": float(highly_annoyed(lden_db(sel_db, movements), people)),
        "highly_sleep_disturbed": float(highly_sleep_disturbed(lnight_db(sel_db, movements), people)),
        "max_n60": float(n60.max(initial=0)),
        "people_above_10_n60": float(people_above(n60, people, 10)),
    }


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


# These sums avoid BLAS, whose rounding depends on how many threads it has.
def _over_kinds(flights: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("...k,...kr->...r", flights, values))


def _total(each: ArrayLike, people: Floats) -> Floats:
    return np.asarray(np.einsum("...r,r->...", np.asarray(each, float), people))
