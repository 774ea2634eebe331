"""A mixed-integer program as arrays, built block by block and independent of any solver."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from core.units import binary_scale
from exact.params import ModelParams
from instances.arrays import Flags, Floats, Ints
from instances.errors import TooLargeError

_PLAIN_UP_TO = 1e7
SAFETY = 1e-5
"""What is taken off a solver's bound, in scaled costs, before it is believed."""


class Program(NamedTuple):
    """Minimise `cost @ x` over `0 <= x <= upper` and `row_lower <= matrix @ x <= row_upper`."""

    cost: Floats
    upper: Floats
    integer: Flags
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats


class Builder:
    """Collects variables and rows."""

    def __init__(self) -> None:
        self._variables: list[tuple[Floats, Floats, Flags]] = []
        self._limits: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._width = self._height = 0

    def variables(
        self, count: int, cost: Floats | float = 0.0, upper: float = 1.0, *, integer: bool = False
    ) -> Ints:
        """Add variables and return their positions."""
        self._variables.append(
            (np.full(count, cost), np.full(count, upper), np.full(count, integer))
        )
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, lower: Floats | float, upper: Floats | float) -> Ints:
        """Add empty rows and return their positions."""
        self._limits.append((np.full(count, lower, float), np.full(count, upper, float)))
        self._height += count
        return np.arange(self._height - count, self._height)

    def put(self, rows: Ints, variables: Ints, values: Floats | float) -> None:
        """Add to the coefficients at pairs of positions."""
        self._entries.append((rows, variables, np.full(len(rows), values, float)))

    def total(self, row: Ints, variables: Ints, values: Floats | float = 1.0) -> None:
        """Put a sum in a single row."""
        self.put(row.repeat(len(variables)), variables, values)

    def at_most(self, matrix: Any, variables: Ints, limit: Floats) -> None:
        """Add the rows `matrix @ x[variables] <= limit`."""
        entries = coo_array(matrix)
        rows = self.rows(len(limit), -np.inf, limit)
        self.put(rows[entries.row], variables[entries.col], entries.data)

    def program(self) -> Program:
        """Return what has been collected."""
        cost, upper, integer = map(np.concatenate, zip(*self._variables, strict=True))
        rows, variables, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csr_array((values, (rows, variables)), shape=(self._height, self._width))
        matrix.eliminate_zeros()
        row_lower, row_upper = map(np.concatenate, zip(*self._limits, strict=True))
        return Program(cost, upper, integer, matrix, row_lower, row_upper)


def objective_scale(ceiling: float, *, whole: bool) -> float:
    """Return a power of two that puts costs up to `ceiling` well clear of a solver's tolerances."""
    if whole and ceiling <= _PLAIN_UP_TO:
        return 1.0
    return binary_scale(ceiling, 23, most=900)


def check_flows(count: int) -> None:
    """Refuse a compact model that would not fit in memory, before it is built."""
    if count > (most := ModelParams.current().most_flows):
        raise TooLargeError(f"{count:,} flow variables are more than the limit of {most:,}")
