"""A master that is solved by a first-order method once it is large.

The master is so degenerate that a few new columns cost the simplex method hundreds of pivots, and
leave its duals far from where they were. A first-order method only corrects them. They need not be
exact, since every bound is computed from them afresh.
"""

import sys
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from core.decomposition import Decomposition
from core.run import Run
from exact.first_order import FirstOrderProgram
from exact.master import Master, Solution
from exact.params import ModelParams
from instances.arrays import Floats, Ints

_FIRST_TOLERANCE = 0.1
_STEPS_PER_SOLVE = 200
_UNIT = 0.25


class FirstOrderMaster(Master):
    """HiGHS holds the same program. It solves it while that is small, and where the steps stall."""

    def __init__(self, model: Decomposition, run: Run, ceiling: float) -> None:
        self._program = FirstOrderProgram(_UNIT * ceiling / len(model.load), run.stop)
        super().__init__(model, run, ceiling)
        self._program.most[: len(model.limit)] = model.limit  # Easing would slow the last digits.
        self._begin_node()

    def _begin_node(self) -> None:
        self._tolerance, self._least_error, self._idle_steps = _FIRST_TOLERANCE, np.inf, 0
        self._last_steps = 0

    def _add_rows(self, matrix: csr_array, lower: Floats | float, upper: Floats | float) -> None:
        super()._add_rows(matrix, lower, upper)
        count = matrix.shape[0]
        self._program.add_rows(coo_array(matrix), np.full(count, lower), np.full(count, upper))

    def _add_purchase_rows(self, items: Ints) -> None:
        first = len(self._program.partner)
        super()._add_purchase_rows(items)
        self._program.partner[first:] = items

    def add_variables(self, cost: Floats, upper: Floats | float, transposed: Any) -> Ints:
        """Add variables, given a matrix with a row for each, and return their positions."""
        self._program.add_columns(coo_array(transposed), cost, np.full(len(cost), upper))
        self._least_error = np.inf
        return super().add_variables(cost, upper, transposed)

    def change(self, variables: Ints, cost: Floats, upper: Floats) -> None:
        """Give added variables other costs and upper bounds."""
        super().change(variables, cost, upper)
        self._program.cost[variables], self._program.upper[variables] = cost, upper
        self._begin_node()

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds on the items."""
        super().restrict(lower, upper)
        self._program.lower[: self.items] = lower
        self._program.upper[: self.items] = upper
        self._begin_node()

    def refine(self, solution: Solution) -> None:
        """Solve more closely from now on."""
        self._tolerance = min(self._tolerance, solution.error / 4)
        self._idle_steps += self._last_steps
        if solution.error < self._least_error / 2:
            self._least_error, self._idle_steps = solution.error, 0

    def solve(self) -> Solution | None:
        """Return a solution within the present tolerance, or as near as a bounded effort comes."""
        program, params = self._program, ModelParams.current()
        if (
            len(self.pairs) < params.first_order_rows
            or self._idle_steps > params.first_order_patience
        ):
            return super().solve()
        before = program.steps
        with self._run.timing("master"):
            error = program.solve(self._tolerance, _STEPS_PER_SOLVE)
        self._last_steps = program.steps - before
        self._run.statistics["first_order_steps"] += self._last_steps
        if self._run.stopped:
            return None
        if not np.isfinite(error):
            self._idle_steps = params.first_order_patience + 1
            return super().solve()
        value = float(program.cost @ program.primal)
        solution = super()._solution(value, program.primal.copy(), program.dual.copy())
        return solution._replace(error=max(error, sys.float_info.epsilon))

    def _solution(self, value: float, primal: Floats, dual: Floats) -> Solution:
        """The next steps start from what HiGHS has found."""
        self._program.primal, self._program.dual = primal.copy(), dual.copy()
        return super()._solution(value, primal, dual)
