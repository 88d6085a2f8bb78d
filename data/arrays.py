"""The array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def for_kernel(values: NDArray[Any], kind: type = float) -> NDArray[Any]:
    """Contiguous and writeable. Any other kind of array would make a kernel compile again."""
    array: NDArray[Any] = np.ascontiguousarray(values, kind)
    return array if array.flags.writeable else array.copy()
