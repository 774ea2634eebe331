"""Branch-and-cut on the load-indexed model, with Lagrangian bounds in place of an LP.

Each node alternates steps on the multipliers, fixing and the separation of capacity cuts. Limits
that the model leaves out or rounds are kept by the branching, as each leaf is a single design.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from core.trees.problem import restricted
from exact.search import TreeSearch
from exact.trees.link_branching import branching_links, most_used
from instances.arrays import Flags, Floats, Ints, flags, sums
from relaxations.loads.bounding import LoadBounder, LoadRegion

_MEMORY = 400_000_000
_FIRST_STEP, _DECAY, _STEPS, _ROUNDS_WITHOUT_CUTS, _MOST_CUTS = 0.025, 0.9, 100, 3, 60
"""At the root. The first step is a share of the cost per customer."""
_NODE_STEP, _NODE_DECAY, _NODE_STEPS, _NODE_ROUNDS, _NODE_CUTS = 0.015, 0.75, 60, 8, 20
"""Below the root. The first step is a share of the gap."""
_LEAST_GAIN = 0.06


class LoadSearch:
    """`follow` makes designs from links and their fractional values."""

    def __init__(self, bounder: LoadBounder, follow: Callable[[Ints, Floats], None]) -> None:
        self.bounder, self.follow, self._reduced = bounder, follow, bounder.reduced
        self._implied = np.append(self._reduced.serving, bounder.graph.opening[1:])

    def bound_root(
        self,
        region: LoadRegion,
        rounds: int,
        work: float = math.inf,
        report: Callable[[float], None] = lambda _bound: None,
        pace: float = 1.0,
    ) -> LoadRegion | None:
        """Raise a bound from afar, with steps that shrink. `None` means that nothing is left.

        `pace` scales the first step, and `report` gets the bound after each round.
        """
        reduced, bounder = self._reduced, self.bounder
        customers, limit = max(int(region.required.sum()), 1), bounder.work + work
        trials = min(4 * customers, 3_000_000 // customers**2 + 50)
        step = pace * _FIRST_STEP * max(reduced.cutoff - region.constant, 0.0) / customers
        proved, region = region.bound, dataclasses.replace(region, bound=-math.inf)
        for count in range(1, rounds + 1):
            before, spent = region.bound, bounder.work
            region = bounder.raised(region, _STEPS, step)
            report(region.bound)
            if region.bound <= reduced.cutoff and not reduced.run.stopped:
                links, values = self._values(region)
                self._offer(region, links, values)
                if count % 2 == 0:
                    self.follow(links, values)
            if max(region.bound, proved) > reduced.cutoff:
                return None
            if reduced.run.stopped or bounder.work > limit:
                break
            if count >= _ROUNDS_WITHOUT_CUTS or len(region.cuts.least):
                region = bounder.separated(region, trials, _MOST_CUTS)
            # Short of work, the steps shrink faster, so that the last ones are still small.
            left = min((limit - bounder.work) / (bounder.work - spent), rounds - count)
            decay = min(_DECAY, (0.03 / _DECAY**count) ** (1 / max(left, 3)))
            if region.bound - before < 0.3 * (reduced.cutoff - region.bound):
                step *= max(decay, 0.7)
        return dataclasses.replace(region, bound=max(region.bound, proved))

    def tree(self, root: LoadRegion) -> TreeSearch[LoadRegion]:
        """Return the search below a region that holds all designs within the cutoff."""
        size = 16 * len(root.alive) + 2 * root.cuts.inside.size + 2 * root.multipliers.nbytes + 3000
        return TreeSearch(self._reduced, root, self.expand, most_open=_MEMORY // size)

    def expand(self, region: LoadRegion, _known: float) -> tuple[float, Sequence[LoadRegion]]:
        """Bound a region while that gains, and split what is left of it."""
        reduced, bounder, region = self._reduced, self.bounder, region.unpacked()
        if not self._is_timely(region):
            return math.inf, ()
        step = _NODE_STEP * min(reduced.cutoff - region.bound, reduced.cutoff - region.constant)
        customers = int(region.required.sum())
        trials = min(2 * customers, 1_000_000 // (customers**2 + 1) + 20)
        for count in range(_NODE_ROUNDS):
            before, size = region.bound, len(region.alive)
            region = bounder.raised(region, _NODE_STEPS, step * _NODE_DECAY**count)
            gap = reduced.cutoff - region.bound
            if gap < 0 or reduced.run.stopped:
                return region.bound, ()
            gains = region.bound - before >= _LEAST_GAIN * gap or len(region.alive) <= 0.9 * size
            if count > 1 and not gains:
                break
            region = bounder.separated(region, trials, _NODE_CUTS)
        links, values = self._values(region)
        self._offer(region, links, values)
        self.follow(links, values)
        return region.bound, [child.packed() for child in self._children(region, links, values)]

    def _values(self, region: LoadRegion) -> tuple[Ints, Floats]:
        """Return the links that are left, and how much the fractional solution uses them."""
        link, arcs = self.bounder.graph.copies.link[region.alive], len(self._reduced.edge)
        links = np.flatnonzero(flags(arcs, link))
        return links, sums(link, region.usage, arcs)[links]

    def _heads(self, links: Ints) -> Ints:
        """A link that skips a customer counts as entering it."""
        problem = self._reduced.problem
        head = problem.graph.head[links]
        partner = problem.partner[head]
        return np.where((partner >= 0) & (partner < head), partner, head)

    def _offer(self, region: LoadRegion, links: Ints, values: Floats) -> None:
        chosen = most_used(links, self._heads(links), values)
        self._reduced.offer(np.concatenate((self._implied, region.fixed, chosen)), upsize=True)

    def _is_timely(self, region: LoadRegion) -> bool:
        problem = self._reduced.problem
        if not problem.deadline.any():
            return True
        arcs = np.concatenate((self._implied, region.fixed, self._values(region)[0]))
        return restricted(problem, np.unique(arcs)) is not None

    def _children(self, region: LoadRegion, links: Ints, values: Floats) -> list[LoadRegion]:
        ways = branching_links(self._reduced.problem, links, self._heads(links), values)
        if not ways:
            return []
        copies, nodes = self.bounder.graph.copies, len(region.required)
        link, head = copies.link[region.alive], copies.head[region.alive]

        def using(way: int) -> LoadRegion:
            node = self._heads(np.array([way]))
            others: Flags = (head == node) | np.isin(link, ways)
            child = region.keeping(~others | (link == way))
            return dataclasses.replace(child, required=region.required | flags(nodes, node))

        return [*map(using, ways), region.keeping(~np.isin(link, ways))]
