"""The best design and bound of one Steiner problem, which may be a part of another."""

import math
from collections.abc import Callable
from typing import Any

from core.run import Bound, ReducedProblem, Run
from core.steiner.graph import FAR


class SteinerState(ReducedProblem):
    """`best` is the least cost found. No design within the cutoff costs less than `bound`.

    A design counts as better only if it saves the relative `tolerance`. `ceiling` gives a cutoff
    from outside. `work` adds up the effort, in units of about a nanosecond.
    """

    def __init__(
        self, run: Run, tolerance: float, ceiling: Callable[[], int] = lambda: FAR
    ) -> None:
        super().__init__(run, 0.0, math.inf)
        self.tolerance, self._ceiling = tolerance, ceiling
        self.best, self.bound, self.work = FAR, 0, 0
        self.best_bound = Bound(0, "no cost is negative")
        self.on_bound: Callable[[], None] = lambda: None

    @property
    def cutoff(self) -> int:
        """The largest cost that would be an improvement."""
        return min(self.best - max(int(self.tolerance * self.best), 1), self._ceiling())

    @property
    def lower_bound(self) -> float:
        """The least cost that a design within the cutoff can have."""
        return self.bound

    @property
    def closed(self) -> bool:
        """Whether no design is within the cutoff."""
        return self.bound > self.cutoff

    @property
    def over(self) -> bool:
        """Whether further work is of no use."""
        return self.closed or self.run.stopped

    def prove(self, bound: float, source: str, dual: Any = None) -> None:
        """Record that no design within the cutoff costs less than `bound`."""
        with self.run.lock:
            if (whole := int(min(max(bound, 0), self.cutoff + 1))) > self.bound:
                self.bound, self.best_bound = whole, Bound(whole, source, dual)
        self.on_bound()
