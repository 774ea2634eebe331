"""How a search for loads and the heuristics take turns, whatever the search's bound is."""

import abc
import functools
import math
from collections.abc import Callable
from typing import Any

from exact.search import Expander, TreeSearch
from hybrid.common import gap_of
from hybrid.threads import SearchWorker, WorkerThreads
from hybrid.trees.load_designs import LoadDesigns
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Floats, Ints

QUICK_WORK = 400_000_000
_TRIAL_WORK = 300_000_000
_FOLLOW_SHARE, _ROOT_SHARE = 0.3, 0.6


class LoadMethod(abc.ABC):
    """The first thread's search and heuristics. All effort is in units of a few nanoseconds."""

    root_work: int
    search_step: str

    def __init__(self, call: MethodCall, designs: LoadDesigns) -> None:
        self._call, self._reduced, self._designs = call, call.reduced, designs
        self._followed = self._annealed = self._searched_at_gain = 0
        self._value = math.inf

    @abc.abstractmethod
    def _bound_root(self, work: int) -> TreeSearch[Any] | None:
        """Return the search below the root, unless nothing is left of it."""

    @abc.abstractmethod
    def _expander(self) -> Expander[Any]:
        """Return what another thread expands nodes with, once the root is bounded."""

    @property
    @abc.abstractmethod
    def _searched(self) -> int:
        """The effort spent on bounds."""

    @property
    def _improved(self) -> int:
        return self._annealed

    def _improve(self) -> None:
        before = self._designs.work
        self._designs.improve()
        self._annealed += self._designs.work - before + 100_000

    def _follow(self, links: Ints, values: Floats) -> None:
        if self._followed <= _FOLLOW_SHARE * self._searched:
            before = self._designs.work
            self._designs.follow(links, values)
            self._followed += self._designs.work - before

    def _report(self, bound: float) -> None:
        """Record a bound of the root. A long wait for it is shared with the heuristics."""
        self._reduced.prove(bound, "loads")
        due = _ROOT_SHARE * self._searched - self._designs.effort
        while self._improved < due and not self._reduced.run.stopped:
            self._improve()

    def _take_turns(self, tree: TreeSearch[Any], work: int) -> bool:
        """Search and improve; tell whether there is more to do.

        The heuristics get as much work as the search, and less the longer they have found nothing.
        """
        run, limit = self._reduced.run, self._searched + self._improved + work
        while self._searched + self._improved < limit:
            if run.value < self._value:
                self._value, self._searched_at_gain = run.value, self._searched
            recency = (self._searched_at_gain + _TRIAL_WORK) / (self._searched + _TRIAL_WORK)
            if self._improved < max(0.3, 1.2 * recency) * self._searched and not run.stopped:
                run.enter("improving", "a better design lets the search fix more")
                self._improve()
                continue
            run.enter(self.search_step, f"the root was left at {gap_of(run)}")
            if not tree.step():
                return False
        return True

    def _worker(self) -> SearchWorker:
        expander: Callable[[], Expander[Any]] = functools.cache(self._expander)
        improve = LoadDesigns(self._call).improve
        return SearchWorker(lambda _guide: None, improve, lambda *node: expander()(*node))

    def solve(self, *, patient: bool = True) -> None:
        """Search to the end or, unless `patient`, while trials close a fair part of the gap."""
        reduced, trial = self._reduced, min(_TRIAL_WORK, 20 * self._designs.effort + 30_000_000)
        with WorkerThreads(reduced.run, self._call.options.threads, self._worker) as workers:
            tree = self._bound_root(self.root_work // (1 if patient else 5))
            if tree is None or reduced.run.stopped:
                return
            workers.search, gap = tree, reduced.cutoff - (reduced.run.bound - reduced.offset)
            while self._take_turns(tree, trial):
                before, gap = gap, reduced.cutoff - tree.bound
                if not patient and gap > 0.7 * before:
                    return

    def solve_briefly(self) -> None:
        """Bound and search on the budget of `quick`."""
        if (tree := self._bound_root(QUICK_WORK)) is not None and not self._reduced.run.stopped:
            self._take_turns(tree, min(QUICK_WORK, 12 * self._designs.effort))
