"""Branch-and-bound on the Lagrangian bound of the multicommodity flows with loads.

The bound sees capacities, supplies and cables. Other limits are kept by the branching, as each leaf
is a single design.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from core.trees.problem import restricted
from exact.search import TreeSearch
from exact.trees.link_branching import branching_links, most_used
from instances.arrays import Floats, Ints, flags
from relaxations.flows.bounding import FlowBounder, FlowRegion

_MEMORY = 400_000_000
_FIRST_STEP, _DECAY, _STEPS, _ROUNDS = 0.1, 0.88, 50, 30
_NODE_STEP, _NODE_DECAY, _NODE_ROUNDS, _LEAST_GAIN = 0.5, 0.7, 8, 0.05
"""Below the root, the first step is a share of the relative gap."""


class FlowSearch:
    """`follow` makes designs from links and their fractional values."""

    def __init__(self, bounder: FlowBounder, follow: Callable[[Ints, Floats], None]) -> None:
        self.bounder, self._follow, self._reduced = bounder, follow, bounder.reduced

    def bound_root(
        self, region: FlowRegion, work: int, report: Callable[[float], None]
    ) -> FlowRegion | None:
        """Raise the bound with steps that shrink. `None` means that nothing is left."""
        reduced, bounder, limit = self._reduced, self.bounder, self.bounder.work + work
        for count in range(_ROUNDS):
            region = bounder.raised(region, _STEPS, _FIRST_STEP * _DECAY**count)
            report(region.bound)
            if region.bound <= reduced.cutoff and not reduced.run.stopped:
                self._design(region)
            if region.bound > reduced.cutoff:
                return None
            if reduced.run.stopped or bounder.work > limit:
                break
        return region

    def tree(self, root: FlowRegion) -> TreeSearch[FlowRegion]:
        """Return the search below a region that holds all designs within the cutoff."""
        size = 50 * len(root.link) + 40 * len(root.usage) + 3000
        return TreeSearch(self._reduced, root, self.expand, most_open=2 * _MEMORY // size)

    def expand(self, region: FlowRegion, _known: float) -> tuple[float, Sequence[FlowRegion]]:
        """Bound a region while that gains, and split what is left of it."""
        reduced = self._reduced
        if restricted(reduced.problem, np.sort(region.alive)) is None:
            return math.inf, ()
        step = min(_NODE_STEP * (1 - region.bound / (reduced.cutoff or 1.0)), _FIRST_STEP)
        for count in range(_NODE_ROUNDS):
            before, size = region.bound, len(region.alive)
            region = self.bounder.raised(region, _STEPS, step * _NODE_DECAY**count)
            gap = reduced.cutoff - region.bound
            if gap < 0 or reduced.run.stopped:
                return region.bound, ()
            gains = region.bound - before >= _LEAST_GAIN * gap or len(region.alive) <= 0.9 * size
            if count > 1 and not gains:
                break
        return region.bound, self._children(region, self._design(region))

    def _design(self, region: FlowRegion) -> Ints:
        """Round and follow the fractional solution; return the links that are left."""
        links = np.unique(self.bounder.links[region.alive])
        heads = self._reduced.problem.graph.head[links]
        self._reduced.offer(most_used(links, heads, region.usage[links]), upsize=True)
        self._follow(links, region.usage[links])
        return links

    def _children(self, region: FlowRegion, links: Ints) -> list[FlowRegion]:
        problem, link = self._reduced.problem, self.bounder.links[region.alive]
        head = problem.graph.head
        ways = branching_links(problem, links, head[links], region.usage[links])
        along = np.isin(link, ways)

        def using(way: int) -> FlowRegion:
            child = region.keeping((link == way) | ~(along | (head[link] == head[way])))
            entered = flags(len(region.required), head[[way]])
            return dataclasses.replace(child, required=region.required | entered)

        return [*map(using, ways), region.keeping(~along)] if ways else []
