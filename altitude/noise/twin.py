"""Doc 29 in plain NumPy and double precision: the readable twin that the fast kernel is held to.

It takes one segment and one batch of receivers at a time, so memory does not grow with their product.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...data.arrays import Floats
from ...data.trajectory import Flights
from . import equations, metrics
from .equations import decibels, energy
from .receivers import Receivers
from .segments import MEAN_BANK, ROLLING, SPEED1, SPEED2, THRUST1, THRUST2, X1, X2, Z1, Z2, segment

if TYPE_CHECKING:
    from .model import NoiseModel

_BATCH = 8192


def sel_db(model: "NoiseModel", flights: Flights, receivers: Receivers) -> Floats:
    """Sound exposure level by `[flight, receiver]`."""
    return _by_flight(model, flights, receivers, peak=False)


def lamax_db(model: "NoiseModel", flights: Flights, receivers: Receivers) -> Floats:
    """Maximum A-weighted level by `[flight, receiver]`."""
    return _by_flight(model, flights, receivers, peak=True)


def awakenings(model: "NoiseModel", flights: Flights, receivers: Receivers) -> Floats:
    """Expected awakenings by flight, with no receiver skipped."""
    return metrics.awakenings(sel_db(model, flights, receivers), receivers.people)


def extra_awakenings(model: "NoiseModel", flights: Flights, receivers: Receivers) -> Floats:
    """Extra awakenings by flight, with no receiver skipped."""
    return metrics.extra_awakenings(
        lamax_db(model, flights, receivers), receivers.people, model.insulation_db
    )


def _by_flight(model: "NoiseModel", flights: Flights, receivers: Receivers, peak: bool) -> Floats:
    segments = segment(flights)
    levels = [event_db(model, segments[flight], receivers, peak) for flight in range(len(segments))]
    return np.reshape(levels, (len(segments), len(receivers)))


def event_db(model: "NoiseModel", rows: Floats, receivers: Receivers, peak: bool = False) -> Floats:
    """One flight's SEL, the energy sum of its segments; or with `peak` its LAmax, the loudest of them."""
    points = np.array([receivers.x_m, receivers.y_m, receivers.height_m], float)
    combine = np.maximum if peak else np.add
    total = np.zeros(len(receivers))
    for first in range(0, len(receivers), _BATCH):
        batch = slice(first, first + _BATCH)
        for row in rows:
            total[batch] = combine(total[batch], energy(segment_db(model, row, points[:, batch], peak)))
    return decibels(total)


def segment_db(model: "NoiseModel", row: Floats, points: Floats, peak: bool = False) -> Floats:
    """One segment's SEL, or with `peak` its LAmax, at `points[(x, y, z), receiver]`."""
    table, view = model.table, _View.of(row, points, peak)
    power = table.power_per_newton * _by_squares(row[THRUST1], row[THRUST2], view.share)
    lamax = equations.npd_db(table.power, table.lamax_db, power, view.distance_m)
    corrections = (
        model.impedance_db
        + equations.installation_db(table.mounting, view.depression)
        - equations.lateral_attenuation_db(view.elevation, view.lateral_m)
    )
    if row[ROLLING]:
        azimuth = np.maximum(np.arctan2(view.off_track_m, view.along_m), np.pi / 2)
        fading = equations.START_OF_ROLL_REACH_M / np.maximum(
            view.distance_m, equations.START_OF_ROLL_REACH_M
        )
        corrections += np.where(
            view.along_m < 0, equations.start_of_roll_db(table.mounting, azimuth) * fading, 0
        )
    if peak:
        return lamax + corrections

    sel = equations.npd_db(table.power, table.sel_db, power, view.distance_m)
    scale = equations.scaled_distance_m(sel - lamax)
    along = np.maximum(view.along_m, 0) if row[ROLLING] else view.along_m
    fraction = equations.noise_fraction(-along / scale, (view.length_m - along) / scale)
    duration = equations.REFERENCE_SPEED_MS / _by_squares(row[SPEED1], row[SPEED2], view.share)
    return sel + corrections + decibels(duration * fraction)


def _by_squares(start: float, end: float, share: Floats) -> Floats:
    return np.asarray(np.sqrt((1 - share) * start**2 + share * end**2))


@dataclass(frozen=True, eq=False)
class _View:
    """A segment as each receiver sees it."""

    length_m: float
    along_m: Floats  # q: from the segment's start to the foot of the perpendicular
    share: Floats  # f: where the nearest point lies, from 0 to 1
    off_track_m: Floats  # from the extended ground track
    distance_m: Floats  # at which the tables are read
    lateral_m: Floats  # l, and
    elevation: Floats  # beta, of the lateral attenuation
    depression: Floats  # phi: below the plane of the wings

    @classmethod
    def of(cls, row: Floats, points: Floats, peak: bool) -> "_View":
        start, end = row[X1 : Z1 + 1], row[X2 : Z2 + 1]
        length = float(np.linalg.norm(end - start))
        ux, uy, uz = (end - start) / length
        cos_climb = np.hypot(ux, uy)
        east, north, up = points - start[:, None]
        along = ux * east + uy * north + uz * up
        left = (ux * north - uy * east) / cos_climb
        off_track = np.abs(left)
        below_line = (uz * along - up) / cos_climb  # in the plane normal to the path
        perpendicular = np.hypot(left, below_line)

        nearest = np.clip(along, 0, length)
        below_nearest = uz * nearest - up
        ground = np.hypot(east - ux * nearest, north - uy * nearest)
        # The nearest end stands in for the line: behind the roll, and for LAmax beyond either end.
        from_end = (along != nearest) if peak else (along < 0) & bool(row[ROLLING])
        to_end = np.arctan2(below_nearest, ground)
        return cls(
            length_m=length,
            along_m=along,
            share=nearest / length,
            off_track_m=off_track,
            distance_m=np.where(from_end, np.hypot(ground, below_nearest), perpendicular),
            lateral_m=np.where(from_end, ground, off_track),
            elevation=np.where(from_end, to_end, np.arctan2(below_nearest / cos_climb, off_track)),
            depression=np.where(from_end, to_end, np.arctan2(below_line, off_track))
            - np.where(left > 0, row[MEAN_BANK], -row[MEAN_BANK]),
        )
