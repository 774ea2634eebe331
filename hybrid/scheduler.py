"""The scheduler: it starts strategies one after the other, and gives them turns.

A strategy runs alone while it narrows its gap quickly. Once it stalls or ends, the next one starts.
Those that run together divide the effort by the rule in `hybrid.effort`.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from core.params import Params
from core.run import ReducedProblem
from hybrid.effort import Effort
from hybrid.strategy import Assistant, Strategy, WorkLimit
from hybrid.threads import worker_threads


@dataclass(frozen=True)
class SchedulerParams(Params):
    """When the next strategy starts, and when further threads do."""

    progress: float = 0.5
    """The newest strategy stalls if its patience closes less than this share of its gap."""
    solo_seconds: float = 0.1
    """An instance that is solved so soon never sees a second thread."""


class Scheduler:
    """Runs strategies on a problem. They are drawn from `strategies` only as they are needed.

    Once the limit is spent or the run is over, the running ones are closed and the rest are drawn,
    so that those which must run still can. While none is running, as during a long set-up, each
    further thread calls what `new_improver` gives it.
    """

    def __init__(
        self,
        problem: ReducedProblem,
        strategies: Iterable[Strategy],
        limit: WorkLimit | None = None,
        new_improver: Callable[[], Assistant] = lambda: lambda: False,
    ) -> None:
        self._problem, self._waiting, self._new_improver = problem, iter(strategies), new_improver
        self._limit, self._params = limit or WorkLimit(), SchedulerParams.current()
        self._effort = Effort[Strategy](problem)
        self._running: list[Strategy] = []
        self._newest: Strategy | None = None
        self._trial_start: tuple[int, float] | None = None
        self.work = 0

    def run(self, threads: int = 1) -> None:
        """Step until the problem is solved, the run is stopped or no strategy is left."""
        run, delay = self._problem.run, self._params.solo_seconds
        try:
            with worker_threads(run, threads, self.assistant, delay):
                while self.step():
                    pass
        finally:
            self.close()
        for strategy in self._waiting:
            strategy.close()

    def step(self) -> bool:
        """Start a strategy or give one a turn. Tell whether there is more to do."""
        if self._problem.over:
            return False
        if self._limit.left <= 0:
            self.close()
        if self._next_is_due() and (strategy := next(self._waiting, None)) is not None:
            self._running = [*self._running, strategy]
            self._newest, self._trial_start = strategy, None
        elif self._running and not self._problem.over:
            self._take_turn()
        return bool(self._running) or self._newest is not None

    def close(self) -> None:
        """End the running strategies."""
        running, self._running = self._running, []
        for strategy in running:
            strategy.close()

    def assistant(self) -> Assistant:
        """Return what a further thread calls. It helps the newest strategy that has work for it."""
        own: dict[Strategy | None, Assistant] = {}

        def assist() -> bool:
            nonlocal own
            running: list[Strategy | None] = [*reversed(self._running)] or [None]
            own = {x: own.get(x) or (x.assistant if x else self._new_improver)() for x in running}
            return any(assistant() for assistant in own.values())

        return assist

    def _next_is_due(self) -> bool:
        """Tell whether the newest strategy has ended or stalled."""
        newest = self._newest
        if newest is not None and newest in self._running:
            if (patience := newest.patience) == math.inf:
                return False
            work, gap = self._trial_start or (newest.work, self._problem.cutoff - newest.bound)
            self._trial_start = work, gap
            if newest.work < work + patience:
                return False
            self._trial_start = newest.work, self._problem.cutoff - newest.bound
            if self._trial_start[1] < (1 - self._params.progress) * gap:
                return False
        self._newest = None
        return True

    def _take_turn(self) -> None:
        shares, leader = {strategy: strategy.share for strategy in self._running}, self._running[0]
        if len(shares) > 1:
            leader = max(shares, key=lambda x: (self._effort.is_on_trial(x, shares[x]), x.bound))
        chosen = self._effort.choose(shares, leader)
        before = chosen.work
        if not chosen.step():
            self._running = [strategy for strategy in self._running if strategy is not chosen]
        work = max(chosen.work - before, 1)
        self._effort.record(chosen, work)
        self._limit.left -= work
        self.work += work
