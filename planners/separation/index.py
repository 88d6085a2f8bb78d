"""Bands as the tables that `encounters.py` reads."""

import math
from collections.abc import Sequence

import numpy as np

from ...data.arrays import Floats
from ...data.bands import ALONG, BAND_COLUMNS, EAST, HIGH, LOW, NORTH, PAD, Band
from ...data.departure import Departure
from ...data.grid import Grid
from ...data.scenario.arrivals import SeparationSettings
from ...data.units import FT, NM
from ..obstacles.buckets import nearby
from .encounters import BUCKET_M, SHARED_M, STEP_M, WIDTH, TrafficIndex

_SAME_RUNWAY_M = 100.0  # from the centreline; an intersection take-off counts its distances from elsewhere
_SPARE_M = 1300.0


def index_of(
    bands: Sequence[Band], minima: SeparationSettings, departure: Departure, straight_m: float
) -> TrafficIndex:
    """For one departure, whose first turn may begin `straight_m` from brake release."""
    pieces = np.vstack([np.empty((0, 10)), *(pieces_of(band, number) for number, band in enumerate(bands))])
    stops = np.cumsum([len(band.points) for band in bands])
    described = [
        (band.kind == "departure", *relation(band, departure), band.straight_m, stop - len(band.points), stop)
        for band, stop in zip(bands, stops, strict=True)
    ]
    reach_m = minima.lateral_nm * NM + pieces[:, WIDTH] + _SPARE_M
    ends = np.vstack([(0.0, 0.0), pieces[:, :4].reshape(-1, 2)])
    buckets = Grid.around(ends[:, 0].tolist(), ends[:, 1].tolist(), reach_m.max(initial=BUCKET_M), BUCKET_M)
    bucket, piece = nearby(buckets, pieces[:, :4], reach_m)
    return TrafficIndex(
        pieces,
        np.array(described, float).reshape(-1, 6),
        np.vstack([np.empty((0, BAND_COLUMNS)), *(band.points for band in bands)]),
        np.searchsorted(bucket, np.arange(buckets.rows * buckets.columns + 1)).astype(np.int64),
        piece,
        float(buckets.west_m),
        float(buckets.south_m),
        buckets.columns,
        buckets.rows,
        _SPARE_M,
        minima.lateral_nm * NM,
        minima.vertical_ft * FT,
        math.sin(math.radians(minima.divergence_deg)),
        minima.near_runway_nm * NM,
        float(departure.runway.length_m),
        float(straight_m),
    )


def relation(band: Band, departure: Departure) -> tuple[bool, bool]:
    """Whether a band leaves the departure's runway, and whether it ends at its exit."""
    if band.kind != "departure":
        return False, False
    at = band.points[:, [EAST, NORTH]]
    same_runway = all(
        math.dist(at[n], departure.runway.point_at(n * STEP_M)) < _SAME_RUNWAY_M for n in (0, 1)
    )
    return same_runway, math.dist(at[-1], (departure.exit.x_m, departure.exit.y_m)) <= SHARED_M


def pieces_of(band: Band, number: int = 0) -> Floats:
    """A row for each two neighbouring points, with the widest and tallest of both."""
    one, other = band.points[:-1], band.points[1:]
    least, most = np.minimum(one, other), np.maximum(one, other)
    to_end_m = band.points[-1, ALONG] - least[:, ALONG] if band.kind == "departure" else most[:, ALONG]
    columns = least[:, LOW], most[:, HIGH], most[:, PAD], most[:, ALONG], to_end_m, np.full(len(one), number)
    return np.column_stack([one[:, [EAST, NORTH]], other[:, [EAST, NORTH]], *columns])
