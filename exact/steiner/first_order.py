"""A programme solved roughly, by the primal-dual hybrid gradient method.

A step costs no more than a pivot, but moves all variables, and thousands of new rows do not slow
it down. Its values lie in the middle of the optimal face, where cuts are deep. The steps are
reflected and anchored at their start (Halpern's iteration). Their lengths follow Pock and
Chambolle (2011), with weights that grow with a column's value and a row's price.
"""

from typing import Any, NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, stopped
from exact.steiner.program import CutLp
from instances.arrays import Flags, Floats, Ints, flags, sums

_STEPS, _RESTARTS = 100, 2
_LEAST_VALUE, _MOST_PRICE, _PRIMAL_LEAD = 0.1, 15.0, 2.0
"""A column weighs its value plus the first. A row weighs the median price plus its own, of which
at most so many medians count. The values' steps are longer than the prices' by the third."""


class _Side(NamedTuple):
    """The columns or the rows: their entries, their variables and what a step needs.

    A step moves `point` by `length` times its `drift` plus the other side's `pull`, to `moved`.
    """

    first: Ints
    other: Ints
    entry: Floats
    drift: Floats
    most: Floats
    length: Floats
    start: Floats
    point: Floats
    moved: Floats
    pull: Floats


@inlined
def _pull(side: _Side, index: int, amount: float, pull: Floats) -> None:
    for at in range(np.uint64(side.first[index]), np.uint64(side.first[index + 1])):
        pull[np.uint64(side.other[at])] += amount * side.entry[at]


@kernel
def _iterate(columns: _Side, rows: _Side, steps: int, stop: Ints) -> int:
    work = 0
    for row in range(len(rows.point)):
        _pull(rows, row, rows.point[row], columns.pull)
    for step in range(steps):
        if stopped(stop):
            break
        anchored = 1.0 / (step + 2)
        for at in range(len(columns.point)):
            moved = columns.point[at] + columns.length[at] * (columns.drift[at] + columns.pull[at])
            moved = min(max(moved, 0.0), columns.most[at])
            reflected = 2 * moved - columns.point[at]
            columns.point[at] = reflected + anchored * (columns.start[at] - reflected)
            columns.moved[at], columns.pull[at] = moved, 0.0
            if reflected != 0:
                _pull(columns, at, reflected, rows.pull)
                work += 8 + columns.first[at + 1] - columns.first[at]
        for at in range(len(rows.point)):
            moved = max(rows.point[at] + rows.length[at] * (rows.drift[at] - rows.pull[at]), 0.0)
            reflected = 2 * moved - rows.point[at]
            rows.point[at] = reflected + anchored * (rows.start[at] - reflected)
            rows.moved[at], rows.pull[at] = moved, 0.0
            if rows.point[at] != 0:
                _pull(rows, at, rows.point[at], columns.pull)
                work += 8 + rows.first[at + 1] - rows.first[at]
    return work + 4 * steps * (len(rows.point) + len(columns.point))


def _entries(matrix: Any) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data


def _side(entries: Any, drift: Floats, most: Floats, length: Floats, start: Floats) -> _Side:
    state = start, start.copy(), start.copy(), np.zeros(len(start))
    return _Side._make((*entries, drift, most, length, *state))


class FirstOrder(CutLp):
    """Each solve goes on from the last values and prices, for longer if few rows are new."""

    accuracy = 1e-2
    patience = 5

    def __init__(self, cost: Ints, cutoff: int, stop: Ints) -> None:
        super().__init__(cost, cutoff)
        self._stop, self._added = stop, 0

    def add(self, rows: Any, least: Ints, key: int = -1) -> None:
        """Add rows of whole numbers."""
        self._added += len(least) if key < 0 else len(self.least)
        super().add(rows, least, key)

    def compact(self, usable: Flags, signs: Ints) -> None:
        """Forget the other columns for good, and merge the rows that are then the same.

        Rows are told apart by their sums of random `signs`. To lose one by chance is harmless.
        """
        self.matrix.data *= usable[self.matrix.indices]
        self.matrix.eliminate_zeros()
        sign = np.where(self.keys < 0, self.matrix @ signs + self.least, 2**62 + self.keys)
        _, first, which = np.unique(sign, return_index=True, return_inverse=True)
        self.prices = sums(first[which], self.prices, len(sign))
        self._drop(~flags(len(sign), first))

    def solve(self) -> str:
        """Take the steps. The result passes for `optimal`, though it is only near that."""
        matrix, most = self.matrix.astype(np.float64), self.allowed.astype(np.float64)
        matrix.data *= most[matrix.indices]
        matrix.eliminate_zeros()
        if (self.least[np.diff(matrix.indptr) == 0] > 0).any():  # An empty row cannot be kept.
            return "infeasible"
        by_row, by_column, sizes = _entries(matrix), _entries(matrix.tocsc()), abs(matrix)
        steps = _STEPS if 200 * self._added > len(self.least) else 2 * _STEPS
        self._added = 0
        for _ in range(_RESTARTS):
            priced = self.prices[self.prices > 0]
            typical = float(np.median(priced)) if len(priced) else 1.0
            column_weight = (self.values + _LEAST_VALUE) * most
            row_weight = np.minimum(self.prices, _MOST_PRICE * typical) + typical
            across = _PRIMAL_LEAD * column_weight / (sizes.T @ row_weight + 1e-3 * typical)
            down = row_weight / (sizes @ column_weight + 1e-3) / _PRIMAL_LEAD
            columns = _side(
                by_column, -self.cost.astype(np.float64), most, across, self.values * most
            )
            rows = _side(by_row, self.least.astype(np.float64), most, down, self.prices)
            self.work += _iterate(columns, rows, steps, self._stop)
            self.values, self.prices = columns.moved, rows.moved
        self.work += 500_000 + 40 * self.matrix.nnz
        return "optimal"
