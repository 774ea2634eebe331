"""Branch-and-bound on the Lagrangian bound of the path model, for sparse graphs with a path limit.

A node is worked on in cycles of steps that fall in size. After each cycle its reduced costs go to
the layered dual ascent and to fixing. It is split only once further cycles gain too little.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.trees.reduced import ReducedTree
from exact.search import TreeSearch
from exact.trees.branching import Branch, split, split_fractional
from instances.arrays import Floats, ints
from preprocessing.trees.corridor_fixing import ResidualBounder
from preprocessing.trees.path_bounding import PathBounder, PathDual
from preprocessing.trees.region import Region, narrow

_MEMORY = 600_000_000
_STEPS_PER_CHECK = 10
S = dict(first=100, grow=1.6, node=80, k=0.3, cool=0.1, prog=0.35, nprog=0.35, far=8, fix=100, log=0, most=2000, near=400, gam=0., nk=0.3)


class PathNode(NamedTuple):
    """A branch, the dual to start from, and the `steps` of its next cycle."""

    branch: Branch
    dual: PathDual | None
    steps: int
    is_root: bool


class PathSearch:
    """One thread's part of the search. `on_progress` is called every few steps."""

    def __init__(self, reduced: ReducedTree, on_progress: Callable[[Floats], None]) -> None:
        self._reduced, self._on_progress = reduced, on_progress
        self._paths, self._bounder = PathBounder(reduced), ResidualBounder(reduced)
        self.has_branched = False

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self._paths.work + self._bounder.work

    def tree(self, region: Region) -> TreeSearch[PathNode]:
        """Return the search of a region."""
        size = region.layers.residual.nbytes + 1000 * len(region.layers.base)
        root = PathNode(Branch(region, ints(0), -1, True), None, S["first"], True)
        return TreeSearch(self._reduced, root, self.expand, most_open=2 * _MEMORY // size)

    def expand(self, node: PathNode, known: float) -> tuple[float, Sequence[PathNode]]:
        """Run a cycle and fix. Return the node again if that gained enough, or else its parts."""
        reduced, paths, (region, banned, needed, _) = self._reduced, self._paths, node.branch
        if (inner := narrow(region, banned, needed)) is None:
            return math.inf, ()
        paths.start(inner, node.dual, shared=node.is_root)
        known = max(known, paths.bound()) if node.dual is None else known
        bound = pb = self._cycle(node, known)
        dual, excess = paths.dual, np.zeros(len(inner.arcs))
        if bound > reduced.cutoff or reduced.run.stopped:
            if S["log"]: print(f"  pruned", flush=True)
            return bound, ()
        layers = inner.layers(region.layers, ints(len(excess)))
        region = Region(inner.problem, layers, region.multipliers)
        if reduced.cutoff - bound <= S["fix"] * paths.typical or not node.is_root:
            _, raised, excess = self._bounder.bound(region, *paths.bound_by_time(layers))
            if (bound := max(bound, raised)) > reduced.cutoff:
                return bound, ()
        gain, gap = bound - known, reduced.cutoff - max(bound, known)
        if S["log"]:
            print(f"  root {node.is_root} steps {node.steps} bound {pb:.0f} {bound:.0f} cutoff {reduced.cutoff:.0f} arcs {len(excess)} entries {dual.corridors.first[-1]} work {self.work / 1e9:.2f} {self._bounder.work / 1e9:.2f}", flush=True)
        wanted = S["prog"] if node.is_root else S["nprog"]
        if node.is_root and gap > S["far"] * paths.typical:
            wanted = 0.01
        if gain > wanted * (gain + gap):
            steps = min(int(node.steps * S["grow"]), S["most"] if gap > S["far"] * paths.typical else S["near"]) if node.is_root else node.steps
            return bound, [PathNode(Branch(region, ints(0), -1, True), dual, steps, node.is_root)]
        self.has_branched = True
        parts = split_fractional(region, dual.usage[region.problem.graph.origin], paths.traffic() ** S["gam"], excess) or split(
            reduced, region, excess, rooted=True
        )
        if not parts:
            reduced.offer(region.problem.graph.origin)
        return bound, [PathNode(part, dual, S["node"], False) for part in parts]

    def _cycle(self, node: PathNode, best: float) -> float:
        """Take steps that fall from a size that suits the gap; return the best bound.

        The steps fall faster if the time limit would otherwise come first.
        """
        reduced, paths, run = self._reduced, self._paths, self._reduced.run
        gap = max(1 - best / reduced.cutoff, 1e-7) if reduced.cutoff > 0 else 1.0
        first, seconds = min(S["k" if node.is_root else "nk"] * math.sqrt(gap), 0.06), run.seconds_left()
        for count in range(1, node.steps + 1):
            if node.is_root:
                reduced.prove(best)
            if best > reduced.cutoff or run.stopped:
                break
            hurry = 1.05 * (1 - run.seconds_left() / seconds) if 0 < seconds < math.inf else 0.0
            progress = max(count / node.steps, hurry)
            estimate = paths.step(first * S["cool"] ** progress)
            due = count % _STEPS_PER_CHECK == 0 or progress >= 1
            if due and (estimate > best or progress >= 1):
                best = max(best, paths.bound())
            if due:
                self._on_progress(paths.dual.usage)
            if progress >= 1:
                break
        return best

