"""Branch-and-bound on Lagrangian spanning trees (Volgenant; Caccetta and Hill).

A node is a set of trees, which is split by forcing or excluding an edge. It is closed only by its
bound, or when its one tree has been offered. So the search is right under any further limits,
though slow where they bind.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from core.trees.reduced import ReducedTree
from core.trees.spanning import SpanningProblem, offer_tree
from exact.search import Search, TreeSearch
from heuristics.trees.degree_search import DegreeLocalSearch
from instances.arrays import Ints
from relaxations.degrees.bounding import DegreeBounder, SpanningBound, TreeSet, all_trees
from relaxations.degrees.multipliers import Schedule

_MEMORY = 600_000_000
_AT_ROOT = Schedule(iterations=1, step=0.1, least_step=1e-4, patience=15, smoothing=0.1)
_AT_NODE = Schedule(iterations=60, step=0.3, least_step=1e-3, patience=5, smoothing=0.3)
_FIRST_ITERATIONS, _MOST_ITERATIONS = 30, 2000
_ROOT_PROGRESS, _ROOT_STALLS = 0.03, 2
_DESIGN_WORK_PER_NODE = 5000


class DegreeSearch(Search[TreeSet, SpanningBound]):
    """One thread's search. It has its own local search, since it steers by its cheapest tree.

    `rejected` says that this tree breaks a limit other than on degrees.
    """

    def __init__(self, reduced: ReducedTree, spanning: SpanningProblem) -> None:
        super().__init__()
        self._reduced, self._spanning = reduced, spanning
        self._bounder = DegreeBounder(spanning, reduced.run.stop)
        self.local_search = DegreeLocalSearch(spanning, reduced.run)
        self._best: Ints | None = None
        self._best_cost, self._designs = math.inf, 0
        self.root: SpanningBound | None = None
        self.rejected = False

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self._bounder.work

    def root_rounds(self, work: float) -> Iterator[None]:
        """Ascend, fix and design in ever longer rounds, until the gap no longer narrows."""
        reduced, schedule, stalls = self._reduced, _AT_ROOT, 0
        trees, bound = all_trees(self._spanning), 0.0
        while stalls < _ROOT_STALLS and not reduced.run.stopped:
            before, gap = self._bounder.work, self._target - bound
            self.root = relaxation = self._relax(trees, schedule)
            self.bound = max(self.bound, relaxation.bound)
            reduced.prove(relaxation.bound, "spanning trees", relaxation.trees)
            if relaxation.trees is None or reduced.run.stopped:
                return
            self.design(relaxation, (self._bounder.work - before) // 2)
            trees, gained, bound = relaxation.trees, relaxation.bound - bound, relaxation.bound
            gap = min(gap, bound)
            stalls = 0 if gained > _ROOT_PROGRESS * gap else stalls + (schedule.iterations > 200)
            iterations = min(max(2 * schedule.iterations, _FIRST_ITERATIONS), _MOST_ITERATIONS)
            left = work - self.work - self.local_search.work
            affordable = left / (2 * self._bounder.iteration_work(trees))
            if affordable < 1 or (self.rejected and bound >= self._target):
                return
            schedule = schedule._replace(
                iterations=int(min(iterations, affordable)), step=max(relaxation.step, 0.01)
            )
            yield

    def tree(self) -> TreeSearch[TreeSet] | None:
        """Return the search below the root, unless nothing is left of it."""
        if self.root is None or (trees := self.root.trees) is None:
            return None
        size = 9 * len(trees.edges) + 8 * len(trees.multipliers) + 600
        return TreeSearch(self._reduced, trees, self.expand, most_open=_MEMORY // size)

    def expand(self, trees: TreeSet, _known: float) -> tuple[float, Sequence[TreeSet]]:
        """Bound and shrink a node, and split what is left of it."""
        relaxation = self._relax(trees, _AT_NODE)
        if relaxation.trees is None or trees.forced.all():
            return math.inf, ()
        self.on_guide(relaxation)
        return relaxation.bound, self._split(relaxation, relaxation.trees)

    def design(self, relaxation: SpanningBound, work: int, start: Ints | None = None) -> None:
        """Look for a tree along a relaxation."""
        work = max(work, _DESIGN_WORK_PER_NODE * len(self._spanning.limit))
        self._offer(self.local_search.design(relaxation, work, start))

    def improve(self, relaxation: SpanningBound | None = None) -> None:
        """Design along a node's relaxation and from the best tree in turn, for ever longer."""
        self._designs += 1
        work = self.local_search.work // 20
        if relaxation is not None and self._designs % 2:
            self.design(relaxation, work)
        elif self.root is not None:
            self.design(self.root, work, self._best)

    @property
    def _target(self) -> float:
        return min(self._best_cost, self._reduced.run.value - self._reduced.offset)

    def _relax(self, trees: TreeSet, schedule: Schedule) -> SpanningBound:
        relaxation = self._bounder.relax(trees, schedule, self._reduced.cutoff, self._target)
        self._offer(relaxation.feasible)
        return relaxation

    def _offer(self, tree: Ints | None) -> None:
        if tree is None:
            return
        reduced, cost = self._reduced, math.fsum(self._spanning.cost[tree[tree >= 0]].tolist())
        wanted = cost <= reduced.cutoff
        feasible = not wanted or offer_tree(reduced, self._spanning, tree)
        if cost < self._best_cost:
            self._best, self._best_cost = tree, cost
            self.rejected = not feasible or cost <= reduced.cutoff

    def _split(self, relaxation: SpanningBound, trees: TreeSet) -> Sequence[TreeSet]:
        """Branch on an edge that about half of the recent trees used."""
        free = np.flatnonzero(~trees.forced)
        if not len(free):
            return (trees,)
        used = relaxation.used[free]
        edge = free[np.argmax(np.minimum(used, 1 - used) + 1e-3 * relaxation.in_tree[free])]
        forced = trees.forced.copy()
        forced[edge] = True
        without = TreeSet(np.delete(trees.edges, edge), np.delete(forced, edge), trees.multipliers)
        return trees._replace(forced=forced), without
