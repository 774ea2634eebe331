"""What the compact flow models of survivable networks and communication trees share."""

import contextlib
from abc import abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from core.run import ReducedProblem, SolverError
from exact.mip_model import MipModel
from exact.program import Program
from instances.arrays import Floats, Ints, ints


class _StoppedError(Exception):
    """The run was stopped while the model was being built."""


class CompactModel(MipModel):
    """A model that has a solution until a design is ruled out. `program` sets the `objective`."""

    def __init__(self, reduced: ReducedProblem, cost: Floats) -> None:
        super().__init__(reduced, cost)
        self.objective, self._has_solution = np.zeros(0), True

    @abstractmethod
    def program(self) -> Program:
        """Build the model for the present cutoff."""

    def solve(self, threads: int) -> None:
        """Solve the model on HiGHS, with no help from heuristics or fixing."""
        with contextlib.suppress(_StoppedError):
            self.solve_on_highs(self.program, threads)

    def until_stopped[Item](self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items that a model is built from. A stop of the run ends the whole solve."""
        for item in items:
            if self._reduced.run.stopped:
                raise _StoppedError
            yield item

    def is_paid_for(self, bought: Floats) -> bool:
        """Tell whether a solution whose design was just offered costs as much as the incumbent.

        A decision that is 0 or 1 only within the solver's tolerance makes a design look cheaper.
        """
        paid = self.objective @ bought / self.scale
        return bool(paid >= self._reduced.cutoff + self._reduced.run.resolution / 2)

    def rule_out(self, bought: Floats) -> tuple[Ints, Ints]:
        """Return the conflict of a feasible design, which nothing added to it can improve."""
        self._has_solution = False
        return np.flatnonzero(bought > 0.5), ints(0)

    def conclude(self, optimum: Floats | None, *, relaxed: bool = False) -> None:
        """Like `MipModel.conclude`, but refuse a false claim that there is no solution."""
        if optimum is None and self._has_solution:
            raise SolverError("HiGHS found no solution of a flow model that has one")
        super().conclude(optimum, relaxed=relaxed)
