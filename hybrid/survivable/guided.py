"""Designs from the relaxation of a network with many customers, and how much effort they get."""

from collections.abc import Callable

import numpy as np

from heuristics.survivable.local_search import LocalSearch
from instances.arrays import Floats

_WORK_PER_CUSTOMER = 100_000
_LEAST_SHARE, _MOST_SHARE = 0.15, 1.5
_MEMORY = 0.5
_BLUR = 2.0


class GuidedSearch:
    """Follows the relaxation, and anneals where that is fractional or differs from the design.

    The bound's work earns it a share of work of its own. That share doubles when designs have
    lately closed the gap faster than the bound, and otherwise falls.
    """

    def __init__(self, local_search: LocalSearch, bounding_work: Callable[[], int]) -> None:
        self._local_search, self._bounding_work = local_search, bounding_work
        self._run = local_search.reduced.run
        self._values: Floats | None = None
        self._share, self._due, self._turns = 2 * _LEAST_SHARE, 0.0, 0
        self._last_bound, self._last_work = self._run.bound, 0

    def __call__(self, values: Floats) -> None:
        """Take in how far the relaxation uses each edge, and search if it is time to."""
        self.note(values)
        run, work = self._run, self._bounding_work()
        if work < self._due or run.stopped:
            return
        value, start = run.value, self._local_search.work
        self.improve()
        spent = self._local_search.work - start + 1
        bound_pace = (run.bound - self._last_bound) / (work - self._last_work + 1)
        factor = 2.0 if (value - run.value) / spent > bound_pace else 0.85
        self._share = min(max(self._share * factor, _LEAST_SHARE), _MOST_SHARE)
        self._due, self._last_bound, self._last_work = work + spent / self._share, run.bound, work

    def note(self, values: Floats) -> None:
        """Take in how far the relaxation uses each edge."""
        earlier = values if self._values is None else self._values
        self._values = _MEMORY * earlier + (1 - _MEMORY) * values

    def improve(self) -> None:
        """Search from a new design, from one by blurred values, and from the incumbent, in turn.

        Every other search from the incumbent ignores the relaxation.
        """
        local_search, reduced = self._local_search, self._local_search.reduced
        self._turns += 1
        values = self._values if self._turns % 6 else None
        with self._run.timing("heuristics"):
            if values is not None and self._turns % 3:
                blur = self._run.rng.uniform(-_BLUR, _BLUR, len(values)) * (self._turns % 3 - 1)
                local_search.follow(values ** np.exp(blur))
            elif reduced.incumbent is not None:
                local_search.resume(reduced.incumbent)
            local_search.anneal(_WORK_PER_CUSTOMER * len(reduced.problem.customer), values)
