"""A programme solved roughly, by the primal-dual hybrid gradient method.

A step costs no more than a pivot, but moves all variables, and thousands of new rows do not slow
it down. Its values lie in the middle of the optimal face, where cuts are deep. Step sizes have
weights that grow with a column's value and a row's price.
"""

from typing import Any

import numpy as np

from exact.pdhg import new_variables, take_steps
from exact.steiner.program import CutLp
from instances.arrays import Flags, Ints, flags, sums

_STEPS, _RESTARTS = 100, 2
_LEAST_VALUE, _MOST_PRICE, _PRIMAL_LEAD = 0.1, 15.0, 2.0
"""A column weighs its value plus the first. A row weighs the median price plus its own, of which
at most so many medians count. The values' steps are longer than the prices' by the third."""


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
        by_column, sizes = matrix.tocsc(), abs(matrix)
        gain, least = -self.cost.astype(np.float64), self.least.astype(np.float64)
        value_bounds = np.zeros(len(most)), most
        price_bounds = np.zeros(len(least)), np.full(len(least), np.inf)
        steps = _STEPS if 200 * self._added > len(self.least) else 2 * _STEPS
        self._added = 0
        for _ in range(_RESTARTS):
            priced = self.prices[self.prices > 0]
            typical = float(np.median(priced)) if len(priced) else 1.0
            column_weight = (self.values + _LEAST_VALUE) * most
            row_weight = np.minimum(self.prices, _MOST_PRICE * typical) + typical
            across = _PRIMAL_LEAD * column_weight / (sizes.T @ row_weight + 1e-3 * typical)
            down = row_weight / (sizes @ column_weight + 1e-3) / _PRIMAL_LEAD
            primal = new_variables(by_column, gain, value_bounds, across, self.values * most)
            dual = new_variables(matrix, least, price_bounds, down, self.prices)
            self.work += take_steps(primal, dual, steps, self._stop)
            self.values, self.prices = primal.value, dual.value
        self.work += 500_000 + 40 * self.matrix.nnz
        return "optimal"
