"""Branch-and-bound on the layered dual ascent alone, with no LP.

Each node alternates ascent and fixing while that shrinks it, and looks for designs along the arcs
that the ascent saturates. Budgets and quotas are dualised; other side limits are left to the
branching, which is exact but slow.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from core.trees.depths import DepthIndexedTree
from core.trees.reduced import ReducedTree
from exact.search import TreeSearch
from exact.trees.branching import Branch, arcs_into_excluded_nodes, split
from exact.trees.depth_branching import split_by_depth
from heuristics.trees.guided import follow_ascent
from heuristics.trees.local_search import LocalSearch
from instances.arrays import Floats, ints
from relaxations.dual_ascent.bounding import AscentBound, AscentBounder
from relaxations.dual_ascent.region import Region, narrow, tidied, whole_region

_MEMORY = 600_000_000
_WORTHWHILE = 0.9
_ROOT_STALLS = 4
_HEURISTIC_SHARE = 0.5


class AscentSearch:
    """The search of a reduced problem. After `bound_root`, `root` is left for any exact method.

    `follow` makes designs from an ascent.
    """

    def __init__(
        self, reduced: ReducedTree, local_search: LocalSearch, bounder: AscentBounder
    ) -> None:
        self._reduced, self._local_search, self._bounder = reduced, local_search, bounder
        self._local_search_start = local_search.work
        self._annealed = 0
        self._dualised = reduced.problem.sides.rows.base_share > 0
        self._rooted = not len(reduced.entrances)
        self.root: Region | None = whole_region(reduced.problem)
        self.work_limit = 2**62
        self.follow: Callable[[AscentBound], None] = functools.partial(follow_ascent, local_search)

    @property
    def work(self) -> int:
        """The effort spent on bounds and designs."""
        return self._bounder.work + self._local_search.work

    def bound_root(self) -> None:
        """Shrink the whole problem as far as ascent and fixing go, and report its bound."""
        if self.root is None or self._reduced.run.stopped:
            return
        start = self.root
        if not start.multipliers.any():
            start = start._replace(multipliers=self._local_search.prices * self._dualised)
        stalls = _ROOT_STALLS * (4 if self._dualised.any() else 1)
        _, bounded = self._shrink(Branch(start, ints(0), -1, self._rooted), stalls, at_root=True)
        self.root = None if bounded is None else tidied(bounded.region)
        if self.root is None:
            self._reduced.prove(math.inf, "dual ascent")

    def tree(self) -> TreeSearch[Branch] | None:
        """Return the search below the root, unless nothing is left of it."""
        if self.root is None:
            return None
        problem, layers = self.root.problem, self.root.layers
        size = layers.residual.nbytes + 100 * len(layers.base) + 50 * len(problem.terminal) + 3000
        start = Branch(self.root, ints(0), -1, self._rooted)
        return TreeSearch(self._reduced, start, self.expand, most_open=2 * _MEMORY // size)

    def expand(self, branch: Branch, _known: float) -> tuple[float, Sequence[Branch]]:
        """Shrink a node, and split what is left of it."""
        bound, bounded = self._shrink(branch, 2 if self._dualised.any() else 1, at_root=False)
        if bounded is None:
            return bound, ()
        if isinstance(self._reduced, DepthIndexedTree):
            children = split_by_depth(self._reduced, bounded.region, bounded.excess)
        else:
            children = split(self._reduced, bounded.region, bounded.excess, rooted=branch.rooted)
        if not children:
            self._reduced.offer(bounded.region.problem.graph.origin)
        return bound, children

    def _shrink(
        self, branch: Branch, stalls: int, *, at_root: bool
    ) -> tuple[float, AscentBound | None]:
        """Ascend and fix until that has stalled so often. `None` means that nothing is left."""
        reduced, region = self._reduced, branch.region
        inner = narrow(region, branch.banned, branch.needed)
        best, multipliers, step = -math.inf, region.multipliers, 1.0 if at_root else 0.08
        trial = multipliers
        while inner is not None:
            before = self.work
            bounded = self._bounder.bound(inner, region.layers, trial)
            if bounded.bound > best:
                best, multipliers = bounded.bound, trial
            else:
                step *= -0.8
            if at_root:
                reduced.prove(bounded.bound, "dual ascent", bounded.region)
            if best <= reduced.cutoff:
                self._design(bounded, always=at_root)
            if best > reduced.cutoff:
                break
            region, size = bounded.region, (inner.closes - inner.opens + 1.0).sum()
            closed = None if branch.rooted else arcs_into_excluded_nodes(reduced, region.problem)
            inner = narrow(region, closed)
            if inner is None:
                break
            stalls -= (inner.closes - inner.opens + 1.0).sum() > _WORTHWHILE * size
            if not stalls or reduced.run.stopped or 2 * self.work - before > self.work_limit:
                return best, bounded._replace(region=region._replace(multipliers=multipliers))
            trial = self._varied(multipliers, step)
        return math.inf, None

    def _varied(self, multipliers: Floats, step: float) -> Floats:
        """Scale one Lagrangian multiplier at random, since the ascent gives no subgradient."""
        if not multipliers.any():
            return multipliers
        varied = multipliers.copy()
        varied[self._reduced.run.rng.choice(np.flatnonzero(multipliers))] *= math.exp(step)
        return varied

    def _design(self, bounded: AscentBound, *, always: bool) -> None:
        local_search, reduced = self._local_search, self._reduced
        spent = local_search.work - self._local_search_start
        if reduced.run.stopped or (spent > _HEURISTIC_SHARE * self._bounder.work and not always):
            return
        if reduced.incumbent is not None and not always and self._annealed < spent // 2:
            # Half the effort goes to the incumbent, in runs that grow longer.
            work = max(self._annealed // 2, 1_000_000)
            local_search.resume(reduced.incumbent)
            local_search.improve(work)
            self._annealed += work
        else:
            self.follow(bounded)
