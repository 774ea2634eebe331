"""A master that also generates rows: coupling rows once they are violated, and cuts on the items.

Leaving a row out only relaxes the master, so its duals prove a bound at any moment. Rows and
columns that have long been idle are purged; they come back if they are needed.
"""

import itertools
from collections.abc import Callable

import highspy
import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from core.decomposition import Decomposition
from core.run import Run
from exact.master import Master, Solution
from instances.arrays import Flags, Floats, Ints, flags, ints, places, sums

Separator = Callable[[Floats], tuple[csr_array, Floats]]
"""Returns rows `matrix @ bought <= limit` that all designs meet and this purchase does not."""
_VIOLATION = 1e-6
_IDLE_SOLVES = 100


class GrowingMaster(Master):
    """Unless `lazy`, a coupling row is there as soon as a column uses it, and stays."""

    def __init__(
        self, model: Decomposition, run: Run, ceiling: float, cuts: Separator, *, lazy: bool
    ) -> None:
        super().__init__(model, run, ceiling)
        self._separator, self._lazy = cuts, lazy
        self._columns_at = self._lp.getNumCol()
        self._cuts, self._cut_limit = csr_array((0, self.items)), np.zeros(0)
        self._is_cut, self._row_idle, self._column_idle = flags(0), ints(0), ints(0)
        self._entry_pair, self._entry_column = ints(0), ints(0)

    def _rows_for(self, pairs: Ints, columns: Ints) -> Ints:
        if not self._lazy:
            self._couple(np.setdiff1d(pairs, self.pairs))
        self._entry_pair = np.append(self._entry_pair, pairs)
        self._entry_column = np.append(self._entry_column, columns + len(self._column_idle))
        self._column_idle = np.append(self._column_idle, ints(int(columns[-1]) + 1))
        rows = np.append(self._pairs_at + np.flatnonzero(~self._is_cut), -1)
        return rows[places(self.pairs, pairs)]

    def _couple(self, pairs: Ints) -> None:
        """Add the coupling rows of these pairs, with the columns that use them."""
        row = places(pairs, self._entry_pair)
        users = self._columns_at + self._entry_column[row >= 0]
        at = np.append(np.arange(len(pairs)), row[row >= 0]), np.append(pairs % self.items, users)
        values = np.append(np.ones(len(pairs)), -np.ones(len(users)))
        matrix = coo_array((values, at), shape=(len(pairs), self._lp.getNumCol()))
        self._append(csr_array(matrix), 0.0, is_cut=False)
        self.pairs = np.append(self.pairs, pairs)

    def _append(self, matrix: csr_array, least: Floats | float, *, is_cut: bool) -> None:
        self._add_rows(matrix, least, np.inf)
        self._is_cut = np.append(self._is_cut, np.full(matrix.shape[0], is_cut))
        self._row_idle = np.append(self._row_idle, ints(matrix.shape[0]))

    def separate(self, solution: Solution, *, converged: bool) -> int:
        """Add the violated coupling rows or, once there are none and pricing is done, cuts."""
        mixed = solution.primal[self._columns_at :]
        share = np.append(mixed, np.zeros(len(self._column_idle) - len(mixed)))[self._entry_column]
        pairs, which = np.unique(self._entry_pair[share > 0], return_inverse=True)
        excess = sums(which, share[share > 0], len(pairs)) - solution.bought[pairs % self.items]
        violated = np.setdiff1d(pairs[excess > _VIOLATION], self.pairs)
        if len(violated):
            self._couple(violated)
            self._run.statistics["rows"] += len(violated)
        if len(violated) or not converged:
            return len(violated)
        matrix, limit = self._separator(solution.bought)
        if len(limit):
            self._append(-matrix, -limit, is_cut=True)
            self._cuts = csr_array(vstack((self._cuts, matrix)))
            self._cut_limit = np.append(self._cut_limit, limit)
            self._run.statistics["cuts"] += len(limit)
        return len(limit)

    def _late_rows(self, primal: Floats, dual: Floats) -> tuple[Floats, Floats, float]:
        self._row_idle = np.where(dual > 0, 0, self._row_idle + 1)
        self._column_idle = np.where(primal[self._columns_at :] > 0, 0, self._column_idle + 1)
        of_cuts = dual[self._is_cut]
        return dual[~self._is_cut], -(self._cuts.T @ of_cuts), -float(of_cuts @ self._cut_limit)

    def purge(self) -> None:
        """Delete idle rows that are basic and idle columns that are not: the basis stays valid."""
        basis = self._lp.getBasis()
        if not basis.valid:
            return
        rows = (self._row_idle > _IDLE_SOLVES) & _basic(basis.row_status)[self._pairs_at :]
        rows &= self._is_cut | self._lazy
        columns = (self._column_idle > _IDLE_SOLVES) & ~_basic(basis.col_status)[self._columns_at :]
        gone = (self._pairs_at + np.flatnonzero(rows)).astype(np.int32)
        self._check(self._lp.deleteRows(len(gone), gone))
        gone = (self._columns_at + np.flatnonzero(columns)).astype(np.int32)
        self._check(self._lp.deleteCols(len(gone), gone))
        self._run.statistics["purged"] += int(rows.sum() + columns.sum())
        cuts = np.flatnonzero(~rows[self._is_cut])
        self._cuts, self._cut_limit = self._cuts[cuts], self._cut_limit[cuts]
        self.pairs = self.pairs[~rows[~self._is_cut]]
        self._is_cut, self._row_idle = self._is_cut[~rows], self._row_idle[~rows]
        kept, renamed = ~columns[self._entry_column], np.cumsum(~columns) - 1
        self._entry_column = renamed[self._entry_column[kept]]
        self._entry_pair, self._column_idle = self._entry_pair[kept], self._column_idle[~columns]
        self._known = dict.fromkeys(itertools.compress(self._known, ~columns))


def _basic(statuses: list[highspy.HighsBasisStatus]) -> Flags:
    return np.array(list(map(int, statuses))) == int(highspy.HighsBasisStatus.kBasic)
