"""Checks on single values and sizes, shared by every reader and by the options."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown

LARGEST_NUMBER = 1e15
MOST_NODES = 2_000_000
MOST_EDGES = 10_000_000


def unboxed(value: Any) -> Any:
    """Return a keyword's value with numpy's scalars as Python's, and its arrays as tuples."""
    if isinstance(value, np.ndarray) and value.ndim:
        return tuple(map(unboxed, np.asarray(value)))
    if isinstance(value, np.ndarray | np.generic):
        return value.item()
    return type(value)(map(unboxed, value)) if type(value) in (list, tuple) else value


def number(value: Any, place: str, *, signed: bool = False) -> float:
    """Return a finite number, which must not be negative unless `signed`."""
    is_real = not isinstance(value, bool) and isinstance(value, numbers.Real)
    if not is_real or value != value:
        raise InputError(f"{place} must be a number, not {shown(value)}")
    if value < 0 and not signed:
        raise InputError(f"{place} must not be negative, but is {shown(value)}")
    if not abs(value) <= LARGEST_NUMBER:
        raise InputError(f"{place} must be finite and at most 1e15, but is {shown(value)}")
    return float(value)


def whole(value: Any, place: str, least: int = 0) -> int:
    """Return a whole number of at least `least`."""
    checked = number(value, place)
    if not checked.is_integer() or checked < least:
        raise InputError(f"{place} must be a whole number from {least} up, not {shown(value)}")
    return int(checked)


def column(
    values: Sequence[Any], place: Callable[[int], str], absent: float, *, signed: bool = False
) -> Floats:
    """Check a number per node or edge; `None` stands for a value that was left out."""
    kinds = set(map(type, values))
    if kinds <= {type(None)}:
        return np.full(len(values), absent)
    if kinds <= {int, float} and max(map(abs, values)) <= LARGEST_NUMBER:
        array = np.array(values, dtype=np.float64)
        if (np.isfinite(array) if signed else array >= 0).all():
            return array
    checked = [
        absent if value is None else number(value, place(index), signed=signed)
        for index, value in enumerate(values)
    ]
    return np.array(checked, dtype=np.float64)


def check_size(nodes: int, edges: int, place: str) -> None:
    """Refuse a graph beyond the stated limits, before anything is allocated for it."""
    for count, limit, what in ((nodes, MOST_NODES, "nodes"), (edges, MOST_EDGES, "edges")):
        if count > limit:
            raise InputError(f"{place}: {count:,} {what} are more than the limit of {limit:,}")


def plain(value: float) -> int | float:
    """Return a number as people write it: whole numbers without a decimal point."""
    value = float(value)
    return int(value) if value.is_integer() and abs(value) < 2**63 else value
