"""Choosing among the points of a front. Each objective is first scaled to run from 0 to 1."""

import numpy as np

from ...data.arrays import Floats, Ints

_NEARLY = 0.8  # of the knee's depth below the chord


def _scaled(objectives: Floats) -> Floats:
    span = np.ptp(objectives, axis=0)
    scaled: Floats = (objectives - objectives.min(axis=0)) / np.where(span > 0, span, 1.0)
    return scaled


def knee(objectives: Floats, favoured: int | None = None) -> int:
    """The row with the least sum of scaled objectives: of two, the furthest below the extremes' chord.

    Where none lies below it, the tie goes to the row that is best in the first objective. A front is flat
    around its knee, so chance decides among the rows there; the `favoured` row wins if it is one of them.
    """
    scaled = _scaled(objectives)
    depth = 1 - scaled.sum(axis=1).round(12)
    best = int(np.lexsort((scaled[:, 0], -depth))[0])
    return favoured if favoured is not None and depth[favoured] > _NEARLY * depth[best] else best


def spread(objectives: Floats, count: int) -> Ints:
    """Up to `count` distinct, well-spaced rows, by rising first objective.

    The best row in each objective comes first; then, each time, the row furthest from all those chosen.
    """
    if len(objectives) == 0:
        return np.empty(0, dtype=np.int64)
    scaled = _scaled(objectives)
    extremes = [int(np.lexsort((scaled.sum(axis=1), column))[0]) for column in scaled.T]
    distance = np.full(len(scaled), np.inf)
    chosen: list[int] = []
    while len(chosen) < count and distance.any():
        row = extremes.pop(0) if extremes else int(distance.argmax())
        if distance[row] > 0:
            chosen.append(row)
            distance = np.minimum(distance, np.linalg.norm(scaled - scaled[row], axis=1))
    return np.array(sorted(chosen, key=lambda row: tuple(scaled[row])), dtype=np.int64)
