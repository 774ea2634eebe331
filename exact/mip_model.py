"""What stands between a run and a MIP solver, which works only within tolerances."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from core.run import ImpreciseError, ReducedProblem, SolverError
from exact import highs
from exact.program import SAFETY, Builder, Program, objective_scale
from instances.arrays import Floats, Ints

_VISIBLE = 1e-3
"""The least difference in scaled costs that a solver is trusted to see."""
_NOISE = 1e-8
_MOST_REFUSALS = 8


class MipModel(ABC):
    """A model whose first variables are the binary decisions, with these costs.

    A solution that is refused is ruled out for the next solve. An optimum that is tiny beside the
    costs it was scaled for is not believed, but solved again at its own scale. Of a solution
    on HiGHS, `offer` sees the first `reported` variables.
    """

    may_hand_over = False
    """Whether to give up on limits that the solver's tolerances blur again and again."""

    def __init__(self, reduced: ReducedProblem, cost: Floats) -> None:
        self._reduced, self._cost = reduced, cost
        self.scale, self.reported, self.bound = 1.0, len(cost), -math.inf
        self._refused: list[tuple[Ints, Ints]] = []
        self._blurred, self._largest = 0, 0.0

    @abstractmethod
    def offer(self, bought: Floats) -> bool:
        """Offer a solution's design; tell whether it is as good as the model says."""

    @abstractmethod
    def conflict(self, bought: Floats) -> tuple[Ints, Ints]:
        """Return decisions of a refused solution that cannot all be 1, and all be 0, together."""

    def begin(self, builder: Builder) -> Ints:
        """Add the decisions, and return their positions."""
        ceiling = max(self._reduced.cutoff, 0.0)
        self.scale = objective_scale(ceiling, whole=self._reduced.run.whole)
        capped = np.minimum(self._cost, 2 * ceiling + 1 / self.scale)
        self._largest = float(capped.max(initial=0.0)) * self.scale
        decisions = builder.variables(len(capped), capped * self.scale, integer=True)
        for ones, zeros in self._refused:
            row = builder.rows(1, -np.inf, len(ones) - 1)
            builder.put(row.repeat(len(ones)), ones, 1.0)
            builder.put(row.repeat(len(zeros)), zeros, -1.0)
        return decisions

    @property
    def objective_limit(self) -> float:
        """A scaled cost above all that are within the cutoff, by more than any tolerance."""
        cutoff = self._reduced.cutoff * self.scale
        return 1e20 if math.isinf(self._reduced.run.value) else cutoff + max(0.01, 1e-5 * cutoff)

    def prove(self, bound: float) -> None:
        """Report a solver's bound, less a margin for its tolerances.

        A variable is off by some tolerance, so the error grows with the largest cost in the model,
        however small the bound is.
        """
        margin = SAFETY + 1e-10 * abs(bound) + _NOISE * self._largest
        self.bound = max(self.bound, (bound - margin) / self.scale)
        self._reduced.prove(self.bound, "MIP solver")

    def conclude(self, optimum: Floats | None, *, relaxed: bool = False) -> None:
        """Take a solver's word that this is the optimum, or that there is none within the limit.

        The optimum of a `relaxed` model may well be infeasible, whatever the tolerances.
        """
        reduced, run = self._reduced, self._reduced.run
        if optimum is not None and not self.offer(optimum):
            self._refused.append(self.conflict(optimum))
            self._blurred += not relaxed
            if self._blurred > _MOST_REFUSALS and self.may_hand_over:
                raise ImpreciseError
        elif math.isinf(run.value) or run.resolution * self.scale >= _VISIBLE:
            reduced.prove(math.inf, "MIP solver")
        elif objective_scale(max(reduced.cutoff, 0.0), whole=run.whole) <= self.scale:
            self.prove(reduced.cutoff * self.scale - 10 * _VISIBLE)
            raise ImpreciseError

    def solve_on_highs(self, build: Callable[[], Program], threads: int) -> None:
        """Build and solve the program until the run is closed or stopped."""
        run = self._reduced.run
        last: list[Floats] = []
        options = {"threads": threads, "random_seed": int(run.rng.integers(2**31 - 1))}

        def report(kind: str, content: Any) -> None:
            if kind == "design":
                last[:] = [content]
                self.offer(content)
            elif kind == "bound":
                self.prove(content)
            elif content in ("optimal", "infeasible"):
                self.conclude(last[0] if content == "optimal" else None)
            elif content != "stopped":
                raise SolverError(f"HiGHS could not solve the flow model: {content}")

        while not run.stopped:
            highs.solve(build(), self.reported, options, report, lambda: run.stopped)
