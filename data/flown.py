"""Departures as they were really flown, and as monitors heard them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Floats, Ints
from .units import NM

PASSING_M = 5 * NM  # a flight this close to the exit fix was on its way there


@dataclass(frozen=True, eq=False)
class FlownTrack:
    """One cleaned departure in the local frame, from brake release. All arrays are finite and equally long.

    Time starts at 0 and rises strictly; the reader gives a sample a second. Height is 0 on the roll. In the
    air it is the file's altitude, usually pressure altitude, less what that read on the runway.
    """

    name: str
    time_s: Floats
    x_m: Floats
    y_m: Floats
    height_m: Floats  # above the aerodrome
    ground_speed_ms: Floats | None = None
    cas_ms: Floats | None = None
    thrust_n: Floats | None = None  # net, of one engine, not corrected for pressure
    fuel_flow_kgs: Floats | None = None  # of all engines
    mass_kg: float | None = None  # at brake release
    aircraft_type: str = ""  # as the file gives it, usually an ICAO code
    notes: tuple[str, ...] = ()  # what was assumed or rebuilt for this flight
    start_s: float | None = None  # brake release in Unix time, if the file has dates
    other_runway: str = ""  # in words, if it is not the scenario's

    @property
    def clock_s(self) -> Floats:
        """Unix time, if the file has dates."""
        return self.time_s + (self.start_s or 0.0)

    def until(self, clock_s: float) -> "FlownTrack":
        kept = self.clock_s <= clock_s + 0.5
        series: dict[str, Any] = {
            name: values[kept] for name, values in vars(self).items() if isinstance(values, np.ndarray)
        }
        return replace(self, **series)

    @property
    def distance_m(self) -> Floats:
        """Along the track, from brake release."""
        return np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(self.x_m), np.diff(self.y_m)))])

    @property
    def heading_rad(self) -> Floats:
        """Of the motion over the ground, unwrapped: it has no jump of a full turn."""
        return np.unwrap(np.arctan2(np.gradient(self.y_m), np.gradient(self.x_m)))


@dataclass(frozen=True, eq=False)
class MonitorEvents:
    """An entry for each passage of an aircraft that a monitor measured. What is not known is NaN or empty."""

    row: Ints  # the file's own number for it
    monitor: tuple[str, ...]
    type: tuple[str, ...]
    flight: tuple[str, ...]
    runway: tuple[str, ...] | None  # None if the file names none, so that all are the scenario's
    x_m: Floats  # of the monitor
    y_m: Floats
    lamax_db: Floats
    sel_db: Floats
    height_m: Floats  # of the aircraft above the monitor, at its closest approach
    slant_m: Floats
