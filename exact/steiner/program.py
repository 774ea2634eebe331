"""A linear programme with rows that come and go, and bounds that rest on no solver's accuracy.

Variables lie between zero and one, and all rows ask for at least a whole number. Any non-negative
duals give a bound, so a solver's are rounded to whole numbers and evaluated exactly.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from core.steiner.graph import FAR
from instances.arrays import Flags, Floats, Ints, flags, ints

_OLD = 3


class Duals(NamedTuple):
    """A solution costs at least `bound` plus its `reduced` costs, in 2 ** -`shift` of a unit."""

    bound: int
    reduced: Ints
    shift: int

    @property
    def whole(self) -> int:
        """The bound, rounded up to a whole unit."""
        return -(-self.bound >> self.shift)


class CutLp:
    """`allowed` marks the columns that may be positive. A row with a `key` is never dropped.

    A subclass solves it, and leaves its `values` and the rows' `prices`. Those values keep the rows
    to within its `accuracy`.
    """

    accuracy = 1e-4
    patience = FAR
    """For so many solutions a tight row is kept without a price."""

    def __init__(self, cost: Ints, cutoff: int) -> None:
        self.cost, count = cost, len(cost)
        self._shift = max(52 - max(cutoff, int(cost.max(initial=0))).bit_length(), 0)
        self.allowed, self.values, self.work = ~flags(count), np.zeros(count), 0
        self.matrix = csr_array((0, count), dtype=np.int64)
        self.least, self._age, self.keys, self.prices = ints(0), ints(0), ints(0), np.zeros(0)

    def add(self, rows: Any, least: Ints, key: int = -1) -> None:
        """Add rows of whole numbers."""
        count = len(least)
        self.matrix = vstack((self.matrix, rows), format="csr")
        self.least, self._age = np.append(self.least, least), np.append(self._age, ints(count))
        self.keys = np.append(self.keys, ints(count, key))
        self.prices = np.append(self.prices, np.zeros(count))

    def allow(self, allowed: Flags) -> None:
        """Say which columns may be positive."""
        self.allowed = allowed

    def require(self, keys: Ints) -> None:
        """Of the rows with a key, let these ask for one and the others for nothing."""
        self.least = np.where(self.keys < 0, self.least, np.isin(self.keys, keys))

    def solve(self) -> str:
        """Work for a while; say `optimal`, `unfinished`, `infeasible` or `failed`."""
        raise NotImplementedError

    def duals(self, share: float = 1.0) -> Duals:
        """Return what this share of the last prices proves."""
        return self._evaluated(self.prices * (share * 2.0**self._shift), self.cost << self._shift)

    def _evaluated(self, prices: Floats, cost: Ints) -> Duals:
        prices = np.maximum(prices, 0)
        whole = (prices if prices.sum() < FAR else np.zeros(len(prices))).astype(np.int64)
        reduced = cost - self.matrix.T @ whole
        refunds = sum(reduced[self.allowed & (reduced < 0)].tolist())
        reduced = np.where(self.allowed, reduced.clip(0, FAR // 16), FAR)
        return Duals(int(self.least @ whole) + refunds, reduced, self._shift)

    def drop_idle_rows(self) -> None:
        """Drop the rows that had no price in the last few solutions, once they are many."""
        slack = self.matrix @ self.values > self.least + 1e-5
        self._age = np.where(self.prices > 0, 0, self._age + 1)
        idle = (self._age >= np.where(slack, _OLD, self.patience)) & (self.keys < 0)
        if 10 * idle.sum() > len(idle):
            self._drop(idle)

    def _drop(self, idle: Flags) -> None:
        kept = np.flatnonzero(~idle)
        self.matrix = self.matrix[kept]
        self.least = self.least[kept]
        self.prices = self.prices[kept]
        self._age, self.keys = self._age[kept], self.keys[kept]
