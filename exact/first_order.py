"""A linear program that changes between solves, each of which goes on from the last point."""

import math

import numpy as np
from scipy.sparse import coo_array, csc_array

from exact.pdhg import new_variables, take_steps
from instances.arrays import Flags, Floats, Ints, ints

_FEWEST_STEPS, _MOST_STEPS = 60, 2000
_IDLE, _RESTING = 3, 20
"""A column that is idle for so many restarts takes shorter steps, and then none."""
_SHORTER = 0.2
_WEIGHT_RANGE = 0.2, 5.0


class FirstOrderProgram:
    """Minimises `cost @ primal` within bounds. A row has one finite limit, or is an equation.

    `unit` is the expected size of a dual. Columns that have long been zero with no negative reduced
    cost rest until they have one, and so do the rows that only they are in. A row's `partner` is a
    column that never rests while the row does not.
    """

    def __init__(self, unit: float, stop: Ints) -> None:
        self.cost, self.lower, self.upper, self.primal = np.zeros((4, 0))
        self.dual, self.least, self.most, self._largest = np.zeros((4, 0))
        self.partner, self._idle = ints(0), ints(0)
        self._entries = [(ints(0), ints(0), np.zeros(0))]
        self._matrix: csc_array | None = None
        self._unit, self._weight, self._stop = unit, unit, stop
        self._length = _FEWEST_STEPS
        self.steps = 0

    def add_rows(self, matrix: coo_array, least: Floats, most: Floats) -> None:
        """Add rows, given their entries in the present columns."""
        self._add(matrix.row + len(self.dual), matrix.col, matrix.data)
        self.least, self.most = np.append(self.least, least), np.append(self.most, most)
        self.dual = np.append(self.dual, np.zeros(len(least)))
        self.partner = np.append(self.partner, ints(len(least), -1))

    def add_columns(self, transposed: coo_array, cost: Floats, upper: Floats) -> None:
        """Add columns, given a matrix with a row for each."""
        self._add(transposed.col, transposed.row + len(self.cost), transposed.data)
        self.cost, self.upper = np.append(self.cost, cost), np.append(self.upper, upper)
        self.lower, self.primal = (np.append(old, 0 * cost) for old in (self.lower, self.primal))
        self._idle = np.append(self._idle, ints(len(cost)))

    def _add(self, row: Ints, column: Ints, value: Floats) -> None:
        self._entries.append((row, column, value))
        self._matrix = None

    def solve(self, tolerance: float, most_steps: int) -> float:
        """Step until the error is within the tolerance, or for about so many steps; return it.

        The error is the relative duality gap, or the largest violation of a row if that is more.
        """
        if self._matrix is None:
            row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
            self._entries = [(row, column, value)]
            self._matrix = csc_array((value, (row, column)), shape=(len(self.dual), len(self.cost)))
            self._largest = np.zeros(len(self.dual))
            np.maximum.at(self._largest, row, np.abs(value))
            self._largest = _or_one(self._largest)
            self._length = max(_FEWEST_STEPS, self._length // 4)
        self.primal = self.primal.clip(self.lower, self.upper)
        matrix, last_step = self._matrix, self.steps + most_steps
        limit = np.where(self.least > -np.inf, self.least, self.most)
        reduced_cost, error = self.cost - matrix.T @ self.dual, math.inf
        while error > tolerance and self.steps < last_step and not self._stop[0]:
            self._idle = np.where((self.primal > 0) | (reduced_cost < 0), 0, self._idle + 1)
            self._restart(matrix, limit)
            reduced_cost, activity = self.cost - matrix.T @ self.dual, matrix @ self.primal
            best = np.where(reduced_cost > 0, self.lower, np.nan_to_num(self.upper, posinf=1.0))
            value, bound = self.cost @ self.primal, limit @ self.dual + reduced_cost @ best
            excess = np.maximum(self.least - activity, activity - self.most)
            violation = (excess / self._largest).max()
            error = max(abs(value - bound) / max(abs(value), self._unit), violation)
            if error > tolerance:
                self._length = min(self._length * 3 // 2, _MOST_STEPS)
        return float(error)

    def _working_set(self, matrix: csc_array, limit: Floats) -> tuple[Flags, Flags]:
        columns, rows = self._idle < _RESTING, (self.dual != 0) | (limit != 0)
        rows |= self.partner < 0
        others = columns.copy()
        others[self.partner[self.partner >= 0]] = False
        rows[matrix.indices[others.repeat(np.diff(matrix.indptr))]] = True
        columns[self.partner[rows & (self.partner >= 0)]] = True
        return rows, columns

    def _restart(self, matrix: csc_array, limit: Floats) -> None:
        """Take steps from the present point, and balance the step sizes by both sides' moves."""
        rows, columns = map(np.flatnonzero, self._working_set(matrix, limit))
        part = matrix[:, columns][rows]
        size, pace = abs(part), np.where(self._idle[columns] < _IDLE, 1.0, _SHORTER)
        scale = 1 / self._largest[rows]
        step = pace / _or_one(size.T @ scale) / self._weight
        bounds = self.lower[columns], self.upper[columns]
        primal = new_variables(part, -self.cost[columns], bounds, step, self.primal[columns])
        lowest = np.where(self.most[rows] < np.inf, -np.inf, 0.0)
        highest = np.where(self.least[rows] > -np.inf, np.inf, 0.0)
        step = self._weight * scale / _or_one(size @ pace)
        dual = new_variables(part.tocsr(), limit[rows], (lowest, highest), step, self.dual[rows])
        take_steps(primal, dual, self._length, self._stop)
        self.primal[columns], self.dual[rows] = primal.value, dual.value
        self.steps += self._length
        moved = [((side.value - side.anchor) ** 2 / side.step).sum() for side in (primal, dual)]
        if min(moved) > 0:
            weight = self._weight * np.clip(moved[1] / moved[0], 1 / 16, 16) ** 0.1
            self._weight = self._unit * float(np.clip(weight / self._unit, *_WEIGHT_RANGE))


def _or_one(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)
