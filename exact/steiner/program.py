"""A linear programme on HiGHS with rows that come and go, and bounds that do not rest on it.

Variables lie between zero and one, and all rows ask for at least a whole number. Any non-negative
duals give a bound, so HiGHS's are rounded to whole numbers and evaluated exactly.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from core.steiner.graph import FAR
from exact.highs import row_entries
from instances.arrays import Flags, Floats, Ints, flags, ints

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}
_PIVOT_WORK = 150_000_000
_OLD = 4


class Duals(NamedTuple):
    """A solution costs at least `bound` plus its `reduced` costs, in 2 ** -`shift` of a unit."""

    bound: int
    reduced: Ints
    shift: int

    @property
    def whole(self) -> int:
        """The bound, rounded up to a whole unit."""
        return -(-self.bound >> self.shift)


class Program:
    """`allowed` marks the columns that may be positive. A row with a `key` is never dropped."""

    def __init__(self, cost: Ints, cutoff: int) -> None:
        count, self._cost, self._highs = len(cost), cost, highspy.Highs()
        self._shift = max(52 - max(cutoff, int(cost.max(initial=0))).bit_length(), 0)
        typical = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        self._scale = 2.0 ** -math.frexp(max(typical / 16, cost.max(initial=0) / 1e7))[1]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost * self._scale)
        self.allowed, self.values, self.work = ~flags(count), np.zeros(count), 0
        self._matrix = csr_array((0, count), dtype=np.int64)
        self._least, self._age, self.keys, self._duals = ints(0), ints(0), ints(0), np.zeros(0)

    def add(self, rows: Any, least: Ints, key: int = -1) -> None:
        """Add rows of whole numbers."""
        count = len(least)
        self._highs.addRows(count, least * 1.0, np.full(count, np.inf), *row_entries(rows))
        self._matrix = vstack((self._matrix, rows), format="csr")
        self._least, self._age = np.append(self._least, least), np.append(self._age, ints(count))
        self.keys = np.append(self.keys, ints(count, key))

    def start_from(self, pivots: Ints) -> None:
        """Start with the first rows tight, and these columns basic in their stead."""
        basis, status = highspy.HighsBasis(), highspy.HighsBasisStatus
        choice = status.kLower, status.kBasic
        basis.col_status = [choice[x] for x in flags(len(self._cost), pivots).tolist()]
        basis.row_status = [choice[row >= len(pivots)] for row in range(len(self._least))]
        basis.alien = False
        self._highs.setBasis(basis)

    def allow(self, allowed: Flags) -> None:
        """Say which columns may be positive."""
        changed = np.flatnonzero(allowed != self.allowed).astype(np.int32)
        upper, self.allowed = allowed[changed] * 1.0, allowed
        self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper)

    def require(self, keys: Ints) -> None:
        """Of the rows with a key, let these ask for one and the others for nothing."""
        least = np.where(self.keys < 0, self._least, np.isin(self.keys, keys))
        for row in np.flatnonzero(least != self._least).tolist():
            self._highs.changeRowBounds(row, float(least[row]), np.inf)
        self._least = least

    def solve(self) -> str:
        """Pivot for a while; say `optimal`, `unfinished`, `infeasible` or `failed`."""
        highs, size = self._highs, len(self._least) + len(self._cost) + self._matrix.nnz // 4
        per_pivot = 10_000 + 6 * size
        highs.setOptionValue("simplex_iteration_limit", max(_PIVOT_WORK // per_pivot, 200))
        highs.run()
        status, pivots = highs.getModelStatus().name, highs.getInfo().simplex_iteration_count
        self.work += 500_000 + 300 * size + max(pivots, 0) * per_pivot
        if status == "kInfeasible":
            return "infeasible" if self._has_ray() else "failed"
        solution = highs.getSolution()
        self.values, self._duals = np.array(solution.col_value), np.array(solution.row_dual)
        if len(self._duals) != len(self._least) or not np.isfinite(self._duals).all():
            return "failed"
        return {"kOptimal": "optimal", "kIterationLimit": "unfinished"}.get(status, "failed")

    def forget_basis(self) -> None:
        """Let the next solve start from cold."""
        self._highs.clearSolver()

    def duals(self) -> Duals:
        """Return what the last solve proves."""
        duals = self._duals * (2.0**self._shift / self._scale)
        return self._evaluated(duals, self._cost << self._shift)

    def _evaluated(self, duals: Floats, cost: Ints) -> Duals:
        duals = np.maximum(duals, 0)
        whole = (duals if duals.sum() < FAR else 0 * duals).astype(np.int64)
        reduced = cost - self._matrix.T @ whole
        refunds = sum(reduced[self.allowed & (reduced < 0)].tolist())
        reduced = np.where(self.allowed, reduced.clip(0, FAR), FAR)
        return Duals(int(self._least @ whole) + refunds, reduced, self._shift)

    def _has_ray(self) -> bool:
        _, found, ray = self._highs.getDualRay()
        if not found or not 0 < (largest := np.abs(ray).max()) < np.inf:
            return False
        free = ints(len(self._cost))
        return any(self._evaluated(ray / largest * x, free).bound > 0 for x in (2e9, -2e9))

    def drop_idle_rows(self) -> None:
        """Drop the rows that were slack in the last few optima, once they are many."""
        slack = self._matrix @ self.values > self._least + 1e-5
        self._age = np.where(self._duals > 1e-9, 0, self._age + 1)
        idle = slack & (self._age >= _OLD) & (self.keys < 0)
        if 10 * idle.sum() > len(idle):
            self._highs.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
            kept = np.flatnonzero(~idle)
            self._matrix, self._least = self._matrix[kept], self._least[kept]
            self._age, self.keys = self._age[kept], self.keys[kept]
