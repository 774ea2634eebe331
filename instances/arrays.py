"""Names for the one-dimensional arrays that every package passes around."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def ints(size: int, value: int = 0) -> Ints:
    """Return `size` copies of an integer."""
    return np.full(size, value, dtype=np.int64)


def starts(counts: Ints) -> Ints:
    """Return where each of a row of consecutive blocks starts, and where the last one ends."""
    return np.concatenate((ints(1), np.cumsum(counts)))
