"""The heuristics for trees with loads: exchanges where they apply, and else the local search."""

import functools
from collections.abc import Callable

from core.trees.reduced import ReducedTree
from heuristics.trees.partition import customers_of
from heuristics.trees.partition_search import PartitionSearch
from instances.arrays import Floats, Ints, sums
lazy from heuristics.trees.guided import follow_values
lazy from heuristics.trees.local_search import LocalSearch

_WORK_PER_PAIR, _MOST_WORK = 8000, 400_000_000
_HOT, _WARM = 0.3, 0.12


class LoadDesigns:
    """`work` counts the effort, and `effort` is that of one run of annealing on this instance.

    The instance is `uneven` unless all its edges have one price per cable and one capacity.
    """

    def __init__(self, reduced: ReducedTree, local_search: Callable[[], LocalSearch]) -> None:
        self.reduced, self._new_local_search = reduced, local_search
        found = customers_of(reduced.problem)
        self.partition = None if found is None else PartitionSearch(reduced, *found)
        self.uneven = found is None or found[0].uneven
        customers = int(reduced.problem.terminal.sum())
        self.effort = min(_WORK_PER_PAIR * customers**2, _MOST_WORK)
        self._runs = self._work_before = 0

    @functools.cached_property
    def local_search(self) -> LocalSearch:
        """The general local search, which is loaded only if it is needed."""
        local_search = self._new_local_search()
        self._work_before = local_search.work
        return local_search

    @property
    def work(self) -> int:
        """The effort spent so far."""
        general = self.local_search.work - self._work_before if "local_search" in vars(self) else 0
        return general + (0 if self.partition is None else self.partition.work)

    def construct(self, hinted: Ints) -> None:
        """Partition by savings, also along the arcs of a warm start, and anneal."""
        assert self.partition is not None
        self.partition.construct()
        if len(hinted):
            self.partition.construct(hinted)
        self.partition.construct(None, self.effort // 2, _HOT)
        self._polish()

    def follow(self, links: Ints, values: Floats) -> None:
        """Make a design from a fractional solution."""
        if self.partition is not None:
            self.partition.follow(links, values, self.effort // 20, _WARM)
            self._polish()
        else:
            problem = self.reduced.problem
            follow_values(self.local_search, problem, sums(links, values, len(problem.graph.tail)))

    def improve(self) -> None:
        """Anneal once: from the incumbent or afresh, and now and then for longer."""
        reduced, partition = self.reduced, self.partition
        self._runs += 1
        work = self.effort * (self._runs & -self._runs) // 2
        if partition is None or (self.uneven and self._runs % 3 == 0):
            if reduced.incumbent is None:
                self.local_search.build()
                self.local_search.repair(work)
            else:
                self.local_search.resume(reduced.incumbent)
                self.local_search.improve(work)
        elif reduced.incumbent is None or self._runs % 4 == 0:
            partition.construct(None, work, _HOT)
            self._polish()
        else:
            partition.improve(reduced.incumbent, work, reduced.run.rng.uniform(_WARM, _HOT))
            self._polish()

    def _polish(self) -> None:
        """Prim's trees are not the cheapest where cables differ, so descend from them."""
        design = None if self.partition is None else self.partition.design
        if self.uneven and design is not None and not self.reduced.run.stopped:
            self.local_search.resume(design)
            self.local_search.descend(self.effort // 20)
