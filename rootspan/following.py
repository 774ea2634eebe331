"""`callback`: tell the user's function how a run stands, and let it stop the run."""

import functools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from instances.arrays import Ints
from instances.errors import InputError, shown
from instances.instance import Instance
from instances.run import Run, gap_between
from rootspan.findings import checked, edge_records


@dataclass(frozen=True)
class Progress:
    """How a run stands. A value that does not exist yet is `None`."""

    seconds: float
    step: str
    objective: float | None
    bound: float | None
    gap: float | None
    _edges: Callable[[], list[dict[str, Any]]] = field(repr=False, compare=False)

    @property
    def edges(self) -> list[dict[str, Any]]:
        """The best design so far as in a result, once it has passed the checker."""
        return self._edges()


class Follower:
    """Calls back in the thread that called `solve`."""

    def __init__(self, callback: Any, instance: Instance, *, with_bound: bool) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function, not {shown(callback)}")
        self._callback, self._instance, self._with_bound = callback, instance, with_bound

    def _records(self, design: Callable[[], Ints] | None) -> list[dict[str, Any]]:
        edges = [] if design is None else checked(self._instance, design)[0]
        return edge_records(self._instance, edges)

    def tell(self, run: Run, start: float) -> bool:
        """Call back; return whether the run is to stop."""
        value, proven, design = run.standing()
        objective = None if design is None else run.scale.objective(value)
        has_bound = self._with_bound and run.begun and math.isfinite(proven)
        bound = run.scale.objective(proven) if has_bound else None
        gap = None if objective is None or bound is None else gap_between(objective, bound)
        edges, seconds = functools.partial(self._records, design), time.perf_counter() - start
        return bool(self._callback(Progress(seconds, run.phase, objective, bound, gap, edges)))
