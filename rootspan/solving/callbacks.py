"""`callback`: tell the user's function how a run stands, and let it stop the run."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from core import clock
from core.run import Run
from instances import interrupts
from instances.arrays import Ints
from instances.errors import InputError, shown
from instances.instance import Instance
from rootspan.solving.findings import checked, edge_records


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


class CallbackReporter:
    """Calls back in the thread that called `solve`. `raised` tells that the callback did."""

    def __init__(self, callback: Any, instance: Instance, *, with_bound: bool) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function, not {shown(callback)}")
        self._callback, self._instance, self._with_bound = callback, instance, with_bound
        self.raised = False

    def _records(self, design: Callable[[], Ints] | None) -> list[dict[str, Any]]:
        edges = [] if design is None else checked(self._instance, design)[0]
        return edge_records(self._instance, edges)

    def tell(self, run: Run, start: float) -> bool:
        """Call back; return whether the run is to stop."""
        now = run.snapshot() if self._with_bound else run.snapshot()._replace(bound=None)
        edges, seconds = functools.partial(self._records, now.design), clock.now() - start
        progress = Progress(seconds, run.phase, now.objective, now.bound, now.gap, edges)
        try:
            with interrupts.holding(False):
                return bool(self._callback(progress))
        except Exception, SystemExit:
            self.raised = True
            raise
