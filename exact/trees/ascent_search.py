"""Branch-and-bound on the layered dual ascent alone, with no LP.

Each node alternates ascent and fixing while that shrinks it. Budgets and quotas are dualised; other
side limits are left to the branching, which is exact but slow.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from core.trees.depths import DepthIndexedTree
from exact.search import Search, TreeSearch
from exact.trees.branching import Branch, arcs_into_excluded_nodes, split
from exact.trees.depth_branching import split_by_depth
from instances.arrays import Floats, ints
from relaxations.dual_ascent.bounding import AscentBound, AscentBounder
from relaxations.dual_ascent.region import Region, narrow, tidied, whole_region

_MEMORY = 600_000_000
_WORTHWHILE = 0.9
_ROOT_STALLS = 4


class AscentSearch(Search[Branch, AscentBound]):
    """The search of a reduced problem. After `bound_root`, `root` is left for any exact method.

    `prices` are a first guess at the rows' multipliers.
    """

    def __init__(self, bounder: AscentBounder, prices: Floats) -> None:
        super().__init__()
        self.bounder, self._reduced, problem = bounder, bounder.reduced, bounder.reduced.problem
        self._dualised = problem.sides.rows.base_share > 0
        self._root_work = 0
        self._rooted = not len(self._reduced.entrances)
        self.root: Region | None = whole_region(problem)._replace(
            multipliers=prices * self._dualised
        )

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self.bounder.work

    @property
    def branching_work(self) -> int:
        """The effort spent since the root was bounded."""
        return self.work - self._root_work

    def root_rounds(self, work: float) -> Iterator[None]:
        """Bound the root in one round. No ascent takes more than `work`, now or later."""
        self.bounder.most_work = int(min(work, self.bounder.most_work))
        if work > 0:
            self.bound_root(work)
        yield from ()

    def bound_root(self, work: float = math.inf) -> None:
        """Shrink the whole problem as far as ascent and fixing go, and report its bound."""
        if self.root is None or self._reduced.run.stopped:
            return
        stalls = _ROOT_STALLS * (4 if self._dualised.any() else 1)
        start = Branch(self.root, ints(0), -1, self._rooted)
        self.bound, bounded = self._shrink(start, stalls, self.work + work, at_root=True)
        self.root = None if bounded is None else tidied(bounded.region)
        self._root_work = self.work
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
        bound, bounded = self._shrink(branch, 2 if self._dualised.any() else 1)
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
        self, branch: Branch, stalls: int, work_limit: float = math.inf, *, at_root: bool = False
    ) -> tuple[float, AscentBound | None]:
        """Ascend and fix until that has stalled so often. `None` means that nothing is left."""
        reduced, region = self._reduced, branch.region
        inner = narrow(region, branch.banned, branch.needed)
        best, multipliers, step = -math.inf, region.multipliers, 1.0 if at_root else 0.08
        trial = multipliers
        while inner is not None:
            before = self.work
            bounded = self.bounder.bound(inner, region.layers, trial)
            if bounded.bound > best:
                best, multipliers = bounded.bound, trial
            else:
                step *= -0.8
            if at_root:
                reduced.prove(bounded.bound, "dual ascent", bounded.region)
            if best <= reduced.cutoff:
                self.on_guide(bounded)
            if best > reduced.cutoff:
                break
            region, size = bounded.region, (inner.closes - inner.opens + 1.0).sum()
            closed = None if branch.rooted else arcs_into_excluded_nodes(reduced, region.problem)
            inner = narrow(region, closed)
            if inner is None:
                break
            stalls -= (inner.closes - inner.opens + 1.0).sum() > _WORTHWHILE * size
            if not stalls or reduced.run.stopped or 2 * self.work - before > work_limit:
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
