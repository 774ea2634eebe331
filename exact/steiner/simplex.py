"""A programme on HiGHS's dual simplex method, which stays warm from one solve to the next."""

from typing import Any

import numpy as np

from core.units import binary_scale
from exact.highs import new_highs, row_entries
from exact.steiner.program import CutLp
from instances.arrays import Flags, Ints, ints

_OPTIONS = {
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}
_PIVOT_WORK = 150_000_000


class Simplex(CutLp):
    """HiGHS sees the costs multiplied by a power of two."""

    def __init__(self, cost: Ints, cutoff: int) -> None:
        super().__init__(cost, cutoff)
        count, self._highs = len(cost), new_highs(**_OPTIONS)
        typical = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        self._scale = binary_scale(max(typical / 16, cost.max(initial=0) / 1e7), 0)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost * self._scale)

    def add(self, rows: Any, least: Ints, key: int = -1) -> None:
        """Add rows of whole numbers."""
        count = len(least)
        self._highs.addRows(count, least * 1.0, np.full(count, np.inf), *row_entries(rows))
        super().add(rows, least, key)

    def allow(self, allowed: Flags) -> None:
        """Say which columns may be positive."""
        changed = np.flatnonzero(allowed != self.allowed).astype(np.int32)
        upper, self.allowed = allowed[changed] * 1.0, allowed
        self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper)

    def require(self, keys: Ints) -> None:
        """Of the rows with a key, let these ask for one and the others for nothing."""
        before = self.least
        super().require(keys)
        for row in np.flatnonzero(before != self.least).tolist():
            self._highs.changeRowBounds(row, float(self.least[row]), np.inf)

    def solve(self) -> str:
        """Pivot for a while, and again from cold if that ends in an error."""
        if (status := self._pivot()) == "failed":
            self._highs.clearSolver()
            status = self._pivot()
        return status

    def _pivot(self) -> str:
        highs, size = self._highs, len(self.least) + len(self.cost) + self.matrix.nnz // 12
        per_pivot = 25_000 + 8 * size
        highs.setOptionValue("simplex_iteration_limit", max(_PIVOT_WORK // per_pivot, 200))
        highs.run()
        status, pivots = highs.getModelStatus().name, highs.getInfo().simplex_iteration_count
        self.work += 500_000 + 500 * size + max(pivots, 0) * per_pivot
        if status == "kInfeasible":
            return "infeasible" if self._has_ray() else "failed"
        solution = highs.getSolution()
        prices = np.array(solution.row_dual) / self._scale
        if len(prices) != len(self.least) or not np.isfinite(prices).all():
            return "failed"
        self.values, self.prices = np.array(solution.col_value), prices
        return {"kOptimal": "optimal", "kIterationLimit": "unfinished"}.get(status, "failed")

    def _has_ray(self) -> bool:
        _, found, ray = self._highs.getDualRay()
        if not found or not 0 < (largest := np.abs(ray).max(initial=0)) < np.inf:
            return False
        free = ints(len(self.cost))
        return any(self._evaluated(ray / largest * x, free).bound > 0 for x in (2e9, -2e9))

    def _drop(self, idle: Flags) -> None:
        self._highs.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
        super()._drop(idle)
