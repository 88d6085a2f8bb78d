"""Receivers in blocks of neighbours, under a k-d tree of boxes, so that whole districts can be skipped."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...data.arrays import Floats, Ints

Singles = NDArray[np.float32]

LANES = 32  # receivers in a block: two AVX-512 vectors, or four of AVX2
EAST, NORTH, UP, PEOPLE = range(0, 4 * LANES, LANES)  # where each run of values starts in a block

_ROUNDING_M = 0.25  # boxes are this much too large, to cover single precision


@dataclass(frozen=True, eq=False)
class Blocks:
    """The tree is a heap: node 1 is the root, n has children 2n and 2n + 1, and blocks are the leaves."""

    values: Singles  # [block, EAST + lane] and so on; spare lanes repeat the last receiver, with nobody in
    receiver: Ints  # [block, lane]: the index that the caller knows it by
    boxes: (
        Singles  # [node]: the centre's x, y and z, then the half sizes, which are negative in an empty node
    )

    @classmethod
    def of(cls, points: Floats, wanted: Ints) -> "Blocks":
        """Arrange the wanted columns of `points[(x, y, height, people), receiver]`."""
        count = -(-len(wanted) // LANES)
        leaves = 1 << max(count - 1, 0).bit_length()
        order = wanted[_tree_order(points[0, wanted], points[1, wanted], leaves)]
        receiver = np.concatenate([order, np.repeat(order[-1:], count * LANES - len(order))])
        values = points.astype(np.float32)[:, receiver]
        values[3, len(order) :] = 0
        by_block = np.ascontiguousarray(values.reshape(4, count, LANES).transpose(1, 0, 2))
        boxes = _boxes(by_block[:, :3], leaves)
        return cls(by_block.reshape(count, 4 * LANES), receiver.reshape(count, LANES), boxes)

    @property
    def leaves(self) -> int:
        return len(self.boxes) // 2


def _tree_order(x_m: Floats, y_m: Floats, leaves: int) -> Ints:
    """Halve every node across its longer side, a level at a time. Padding is NaN, which sorts to the end."""
    count = len(x_m)
    x, y = np.append(x_m, np.nan), np.append(y_m, np.nan)
    order = np.minimum(np.arange(leaves * LANES), count)
    size = len(order)
    while size > LANES:
        nodes = order[: -(-count // size) * size].reshape(-1, size)
        east, north = x[nodes], y[nodes]
        width, depth = (np.fmax.reduce(v, axis=1) - np.fmin.reduce(v, axis=1) for v in (east, north))
        # The tilt breaks a grid's ties along the cut, so that the halves do not interleave.
        key = np.where((width >= depth)[:, None], east + 1e-6 * north, north + 1e-6 * east)
        nodes[:] = np.take_along_axis(nodes, np.argsort(key, axis=1), axis=1)
        size //= 2
    return order[:count]


def _boxes(positions: Singles, leaves: int) -> Singles:
    low, high = np.full((2 * leaves, 3), 1e30), np.full((2 * leaves, 3), -1e30)
    filled = slice(leaves, leaves + len(positions))
    low[filled], high[filled] = positions.min(axis=2), positions.max(axis=2)
    level = leaves
    while level > 1:
        low[level // 2 : level] = low[level : 2 * level].reshape(-1, 2, 3).min(axis=1)
        high[level // 2 : level] = high[level : 2 * level].reshape(-1, 2, 3).max(axis=1)
        level //= 2
    return np.hstack([(low + high) / 2, (high - low) / 2 + _ROUNDING_M]).astype(np.float32)
