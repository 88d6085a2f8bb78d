"""Segments sorted into square buckets, so that compiled code need only look at those near a point."""

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.grid import Grid


def nearby(buckets: Grid, segments: Floats, reach_m: Floats) -> tuple[Ints, Ints]:
    """Pairs of a bucket and a row of x0, y0, x1, y1 whose reach may touch it, in the buckets' order."""
    middles = (segments[:, :2] + segments[:, 2:]) / 2 - (buckets.west_m, buckets.south_m)
    about = np.abs(segments[:, :2] - segments[:, 2:]) / 2 + reach_m[:, np.newaxis]
    size = buckets.columns, buckets.rows
    first = np.clip((middles - about) // buckets.cell_m, 0, size).astype(np.int64)
    spans = np.clip((middles + about) // buckets.cell_m + 1, 0, size).astype(np.int64) - first
    counts = spans.prod(axis=1)
    segment = np.repeat(np.arange(len(segments), dtype=np.int64), counts)
    up, across = np.divmod(np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment], spans[segment, 0])
    bucket = (first[segment, 1] + up) * buckets.columns + first[segment, 0] + across
    order = np.argsort(bucket, kind="stable")
    return bucket[order], segment[order]
