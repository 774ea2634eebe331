"""Names for the one-dimensional arrays that every package passes around."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]


def ints(size: int, value: int = 0) -> Ints:
    """Return `size` copies of an integer."""
    return np.full(size, value, dtype=np.int64)


def flags(size: int, marked: Ints | None = None) -> Flags:
    """Return `size` flags, set at the given positions."""
    result = np.zeros(size, dtype=np.bool_)
    if marked is not None:
        result[marked] = True
    return result


def sums(index: Ints, values: Floats, size: int) -> Floats:
    """Add up the values that share an index."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def spans(first: Ints, counts: Ints) -> Ints:
    """Return `range(first[k], first[k] + counts[k])` for each `k`, one after the other."""
    return np.repeat(first - starts(counts)[:-1], counts) + np.arange(counts.sum())


def starts(counts: Ints) -> Ints:
    """Return where each of a row of consecutive blocks starts, and where the last one ends."""
    return np.concatenate((ints(1), np.cumsum(counts)))


def places(known: Ints, wanted: Ints) -> Ints:
    """Return where each wanted value, unless it is negative, is among those known, or -1."""
    order = np.append(np.argsort(known, kind="stable"), -1)
    found = order[np.searchsorted(known[order[:-1]], wanted)]
    return np.where((np.append(known, -1)[found] == wanted) & (wanted >= 0), found, -1)
