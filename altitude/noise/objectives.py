"""The noise objectives that a search can minimise, and the shape that a plug-in must have."""

from typing import Protocol

from ...data.arrays import Floats
from ...data.trajectory import Flights
from .metrics import LOUD_DB, people_above
from .model import NoiseModel, accumulated_sel_db, awakenings, extra_awakenings, lamax_db
from .receivers import Receivers

__all__ = ["NoiseObjective", "accumulated_sel", "awakenings", "extra_awakenings", "people_above_65"]


class NoiseObjective(Protocol):
    def __call__(self, model: NoiseModel, flights: Flights, receivers: Receivers) -> Floats:
        """One number for each flight; less is better."""


def accumulated_sel(model: NoiseModel, flights: Flights, receivers: Receivers) -> Floats:
    """Kim & Liem's level under the aircraft, in dB. It takes no notice of who lives there."""
    return accumulated_sel_db(model, flights)


def people_above_65(model: NoiseModel, flights: Flights, receivers: Receivers) -> Floats:
    """The people who hear an LAmax of 65 dB or more."""
    return people_above(lamax_db(model, flights, receivers, floor_db=LOUD_DB), receivers.people, LOUD_DB)
