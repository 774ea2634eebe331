"""Designs from the relaxation of a network with many customers."""

import numpy as np

from heuristics.survivable.local_search import LocalSearch
from instances.arrays import Floats

_WORK_PER_CUSTOMER = 100_000
_MEMORY = 0.5
_BLUR = 2.0


class GuidedSearch:
    """Follows the relaxation, and anneals where that is fractional or differs from the design."""

    def __init__(self, local_search: LocalSearch) -> None:
        self._local_search, self._run, self._turns = local_search, local_search.reduced.run, 0
        self._values: Floats | None = None
        self._last: Floats | None = None

    def note(self, values: Floats) -> None:
        """Take in how far the relaxation uses each edge, unless these values were the last."""
        if values is self._last:
            return
        self._last = values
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
