"""`auto` on a sparse graph with a path limit, once the search on the dual ascent has stalled.

The Lagrangian bound of the path model takes over, and its flows guide the designs. Effort follows
what it gains: between designs and bounds, and between this search and that on the ascent.
"""

from core.trees.reduced import ReducedTree
from exact.search import TreeSearch
from exact.trees.ascent_search import AscentSearch
from exact.trees.branching import Branch
from exact.trees.path_search import PathSearch
from heuristics.trees.local_search import LocalSearch
from heuristics.trees.recombination import Recombination
from hybrid.common import gap_of
from hybrid.effort import DesignShare
from hybrid.threads import SearchWorker, WorkerThreads
from preprocessing.trees.path_bounding import PathDual

_TRAILING_SHARE = 0.03
_HEAD_START = 500_000_000


class _Designs:
    """Makes designs from the newest flows, in any thread, whenever they are due."""

    def __init__(self, reduced: ReducedTree) -> None:
        self.share = DesignShare(reduced.run)
        self._guide = None

    def follow(self, dual: PathDual) -> None:
        self._guide = dual.origin, dual.usage.copy()

    def improve(self, recombination: Recombination) -> None:
        if self._guide is not None and self.share.is_due:
            before = recombination.work
            recombination.improve(*self._guide)
            self.share.designed(recombination.work - before)


def _worker(reduced: ReducedTree, designs: _Designs, local_search: LocalSearch, alone) -> tuple[SearchWorker, PathSearch]:
    recombination, counted = Recombination(local_search), 0

    def on_progress(dual: PathDual) -> None:
        nonlocal counted
        designs.share.bounded(search.work - counted)
        counted = search.work
        designs.follow(dual)
        if alone():
            designs.improve(recombination)

    search = PathSearch(reduced, on_progress)
    return SearchWorker(print, lambda: designs.improve(recombination), search.expand), search


def search_paths(reduced, local_search, ascent: AscentSearch, ascent_tree: TreeSearch[Branch], threads: int) -> None:
    run, designs = reduced.run, _Designs(reduced)
    with WorkerThreads(run, threads, lambda: _worker(reduced, designs, LocalSearch(reduced), lambda: True)[0]) as workers:
        _, search = _worker(reduced, designs, local_search, lambda: not workers.working or workers.search is not None)
        tree = search.tree(ascent.root)
        run.enter("lagrangian", f"the search on the ascent stalled at {gap_of(run)}")
        while tree.step():
            if search.has_branched:
                workers.search = tree
