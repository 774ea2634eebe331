"""`auto` on a sparse graph with a path limit, where the search on the dual ascent stalls.

The Lagrangian bound of the path model takes over, and its flows guide the designs. Effort follows
what it gains: between designs and bounds, and between this search and that on the ascent.
"""

import functools
import math
from collections.abc import Callable

from exact.search import TreeSearch
from exact.trees.ascent_search import AscentSearch
from exact.trees.branching import Branch
from exact.trees.path_search import PathSearch
from heuristics.trees.local_search import LocalSearch
from heuristics.trees.recombination import Recombination
from hybrid.common import gap_of
from hybrid.effort import DesignShare
from hybrid.threads import SearchWorker, WorkerThreads
from instances.arrays import Floats

_HEAD_START, _SETTLED = 400_000_000, 3_000_000_000
"""The work in which the path model's bound usually begins to catch up, and has done so."""
_WHILE_AHEAD, _WHILE_BEHIND = 3.0, 0.02
"""The ascent's work for each unit on the path model, by whether its bound is the higher one."""


class _Guide:
    """What the threads share: the newest flows, and the account of effort."""

    def __init__(self, share: DesignShare) -> None:
        self.share = share
        self.usage: Floats | None = None


class _Thread:
    """One thread's search and designs. It designs between its own steps only while `alone`."""

    def __init__(self, local_search: LocalSearch, guide: _Guide, alone: Callable[[], bool]) -> None:
        self._guide, self._alone, self._run = guide, alone, local_search.reduced.run
        self._recombination, self._counted = Recombination(local_search), 0
        self.search = PathSearch(local_search.reduced, self._on_progress)

    def as_worker(self) -> SearchWorker:
        """A worker designs when that is due, and also when there are no steps to help with."""
        return SearchWorker(self._recombination.improve, self._design_or_help, self.search.expand)

    def _on_progress(self, usage: Floats) -> None:
        self._guide.share.bounded(self.search.work - self._counted)
        self._guide.usage, self._counted = usage, self.search.work
        if self._alone() and self._guide.share.is_due:
            self._design()

    def _design_or_help(self) -> None:
        if self._guide.share.is_due or not self._run.work_queue.expected:
            self._design()

    def _design(self) -> None:
        if (usage := self._guide.usage) is not None:
            before = self._recombination.work
            self._recombination.improve(usage)
            self._guide.share.designed(self._recombination.work - before)


def search_paths(
    local_search: LocalSearch,
    ascent: AscentSearch,
    ascent_tree: TreeSearch[Branch] | None,
    threads: int,
) -> None:
    """Search what the ascent has left of the root, until the end. Its own tree keeps a share."""
    reduced, run = local_search.reduced, local_search.reduced.run
    if ascent.root is None:
        return
    guide = _Guide(DesignShare(run))

    def new_worker() -> SearchWorker:
        return _Thread(LocalSearch(reduced), guide, lambda: True).as_worker()

    with WorkerThreads(run, threads, new_worker) as workers:
        search = _Thread(
            local_search, guide, lambda: not workers.working or workers.search is not None
        ).search
        tree, counted, allowed = search.tree(ascent.root), _HEAD_START, 0.0
        enter = functools.partial(run.enter, "lagrangian")
        enter(f"the graph is sparse, and the dual ascent leaves {gap_of(run)}")
        while tree.step():
            if search.has_branched:
                workers.search = tree
            if ascent_tree is None or search.work <= counted:
                continue
            ahead = tree.bound < ascent_tree.bound < math.inf
            share = _WHILE_AHEAD * min(search.work / _SETTLED, 1.0) if ahead else _WHILE_BEHIND
            allowed += (search.work - counted) * share
            counted, before = search.work, ascent.work
            run.enter("branching", "")
            while ascent.work - before < allowed and ascent_tree.step():
                pass
            allowed -= ascent.work - before
            enter("")
