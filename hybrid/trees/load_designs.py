"""The heuristics for trees with loads: exchanges where they apply, and else the local search."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from heuristics.trees.partition import MOST_CUSTOMERS, customers_of
from heuristics.trees.partition_search import PartitionSearch
from heuristics.trees.sparse_savings import offer_savings
from hybrid.common import FIRST_DESIGN
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Floats, Ints, sums
from instances.errors import InputError

if TYPE_CHECKING:
    from heuristics.trees.local_search import LocalSearch

_WORK_PER_PAIR, _MOST_WORK = 8000, 400_000_000
_HOT, _WARM = 0.3, 0.12


class LoadDesigns:
    """`work` counts the effort, and `effort` is that of one run of annealing on this instance."""

    def __init__(self, call: MethodCall) -> None:
        self._call, self.reduced = call, call.reduced
        found = customers_of(call.reduced.problem)
        self.partition = None if found is None else PartitionSearch(call.reduced, *found)
        self._uneven = found is None or found[0].uneven
        customers = int(call.reduced.problem.terminal.sum())
        self.effort = min(_WORK_PER_PAIR * customers**2, _MOST_WORK)
        self._runs = 0

    @functools.cached_property
    def local_search(self) -> LocalSearch:
        """The general local search, which is loaded only if it is needed."""
        from heuristics.trees.local_search import LocalSearch

        return LocalSearch(self.reduced)

    @property
    def work(self) -> int:
        """The effort spent so far."""
        general = self.local_search.work if "local_search" in vars(self) else 0
        return general + (0 if self.partition is None else self.partition.work)

    def first(self) -> None:
        """Find a first design, also from a warm start."""
        call, partition = self._call, self.partition
        self.reduced.run.enter("designing", FIRST_DESIGN)
        if partition is not None:
            partition.construct()
            if call.hinted.any():
                partition.construct(np.flatnonzero(call.hinted))
            partition.construct(None, self.effort // 2, _HOT)
            self._polish()
        elif self.reduced.problem.terminal.sum() > MOST_CUSTOMERS:
            offer_savings(self.reduced)
        if (
            self.reduced.incumbent is None
            or partition is None
            or (self._uneven and call.hinted.any())
        ):
            from hybrid.trees.start import first_design

            first_design(call, self.local_search)

    def follow(self, links: Ints, values: Floats) -> None:
        """Make a design from a fractional solution."""
        if self.partition is not None:
            self.partition.follow(links, values, self.effort // 20, _WARM)
            self._polish()
        else:
            from heuristics.trees.guided import follow_values

            problem = self.reduced.problem
            follow_values(self.local_search, problem, sums(links, values, len(problem.graph.tail)))

    def improve(self) -> None:
        """Anneal once: from the incumbent or afresh, and now and then for longer."""
        reduced, partition = self.reduced, self.partition
        self._runs += 1
        work = self.effort * (self._runs & -self._runs) // 2
        if partition is None or (self._uneven and self._runs % 3 == 0):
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
        if self._uneven and design is not None and not self.reduced.run.stopped:
            self.local_search.resume(design)
            self.local_search.descend(self.effort // 20)


def esau_williams(call: MethodCall) -> None:
    """Run the savings construction alone."""
    if (partition := LoadDesigns(call).partition) is None:
        raise InputError(
            f"{call.network.instance.source}: esau-williams needs capacities or cables, every node"
            " required and next to a source, and no other limit but at the sources; use auto"
        )
    partition.construct(np.flatnonzero(call.hinted))
