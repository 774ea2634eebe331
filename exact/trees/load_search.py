"""Branch-and-cut on the load-indexed model, with Lagrangian bounds in place of an LP.

Each node alternates steps on the multipliers, fixing and the separation of capacity cuts. Limits
that the model leaves out or rounds are kept by the branching, as each leaf is a single design.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from core.trees.loads import links_of
from core.trees.problem import proxies, restricted
from exact.search import TreeSearch
from instances.arrays import Flags, Floats, Ints, flags, ints, sums
from preprocessing.trees.load_bounding import LoadBounder, LoadRegion

_MEMORY = 500_000_000
_FIRST_STEP, _DECAY, _ROUNDS_WITHOUT_CUTS = 0.02, 0.9, 3
K = dict(step=0.015, decay=0.75, steps=60, rounds=8, trials=2, most=20, least=0.06, cand=1, pw=1.0)


class LoadSearch:
    """`follow` makes designs from links and their fractional values."""

    def __init__(self, bounder: LoadBounder, follow: Callable[[Ints, Floats], None]) -> None:
        self.bounder, self.follow, self._reduced = bounder, follow, bounder.reduced
        problem, graph = self._reduced.problem, self._reduced.problem.graph
        to_proxy = flags(len(problem.terminal), proxies(problem))[graph.head]
        serving = np.flatnonzero(to_proxy & (graph.tail != problem.root))
        self._implied = np.append(serving, bounder.graph.opening[1:])
        self._links = links_of(problem)

    def bound_root(
        self, region: LoadRegion, rounds: int, work: int, report: Callable[[float], None]
    ) -> LoadRegion | None:
        """Raise a bound from afar, with steps that shrink. `None` means that nothing is left."""
        reduced, bounder = self._reduced, self.bounder
        customers, limit = max(int(region.required.sum()), 1), bounder.work + work
        if not region.step:
            step = _FIRST_STEP * (reduced.cutoff - region.constant) / customers
            region = dataclasses.replace(region, step=max(step, 0.0))
        for count in range(1, rounds + 1):
            before, spent = region.bound, bounder.work
            region = bounder.raised(region, 100)
            report(region.bound)
            if region.bound <= reduced.cutoff and not reduced.run.stopped:
                self._offer(region, *self._values(region))
                if count % 4 == 0:
                    self.follow(*self._values(region))
            if region.bound > reduced.cutoff:
                return None
            if reduced.run.stopped or bounder.work > limit:
                break
            if count >= _ROUNDS_WITHOUT_CUTS or len(region.cuts.least):
                region = bounder.separated(
                    region, min(4 * customers, 3_000_000 // customers**2 + 50), 60
                )
            # Short of work, the steps shrink faster, so that the last ones are still small.
            left = min((limit - bounder.work) / (bounder.work - spent), rounds - count)
            decay = min(_DECAY, (0.03 / _DECAY**count) ** (1 / max(left, 3)))
            if region.bound - before < 0.3 * (reduced.cutoff - region.bound):
                region = dataclasses.replace(region, step=region.step * max(decay, 0.7))
        return region

    def tree(self, root: LoadRegion) -> TreeSearch[LoadRegion]:
        """Return the search below a region that holds all designs within the cutoff."""
        size = 16 * len(root.alive) + 2 * root.cuts.inside.size + 2 * root.multipliers.nbytes + 3000
        return TreeSearch(self._reduced, root, self.expand, most_open=_MEMORY // size)

    def expand(self, region: LoadRegion, _known: float) -> tuple[float, Sequence[LoadRegion]]:
        """Bound a region while that gains, and split what is left of it."""
        reduced, bounder = self._reduced, self.bounder
        if not self._is_timely(region):
            return math.inf, ()
        step = K["step"] * min(reduced.cutoff - region.bound, reduced.cutoff - region.constant)
        customers = int(region.required.sum())
        for count in range(K["rounds"]):
            before, size = region.bound, len(region.alive)
            region = dataclasses.replace(region, step=step * K["decay"] ** count)
            region = bounder.raised(region, K["steps"])
            gap = reduced.cutoff - region.bound
            if gap < 0 or reduced.run.stopped:
                return region.bound, ()
            if (
                count > 1
                and region.bound - before < K["least"] * gap
                and len(region.alive) > 0.9 * size
            ):
                break
            region = bounder.separated(
                region,
                min(K["trials"] * customers, 1_000_000 // (customers**2 + 1) + 20),
                K["most"],
            )
        links, values = self._values(region)
        self._offer(region, links, values)
        self.follow(links, values)
        return region.bound, self._children(region, links, values)

    def _values(self, region: LoadRegion) -> tuple[Ints, Floats]:
        """Return the links that are left, and how much the fractional solution uses them."""
        link, arcs = self.bounder.graph.copies.link[region.alive], len(self._links)
        links = np.flatnonzero(flags(arcs, link))
        return links, sums(link, region.usage, arcs)[links]

    def _heads(self, links: Ints) -> Ints:
        """A link that skips a customer counts as entering it."""
        problem = self._reduced.problem
        head = problem.graph.head[links]
        partner = problem.partner[head]
        return np.where((partner >= 0) & (partner < head), partner, head)

    def _offer(self, region: LoadRegion, links: Ints, values: Floats) -> None:
        """Offer the most used link into each node. With one link each, that is the only design."""
        order = np.argsort(values, kind="stable")
        chosen = ints(len(region.required), -1)
        chosen[self._heads(links)[order]] = links[order]
        arcs = np.concatenate((self._implied, region.fixed, chosen[chosen >= 0]))
        self._reduced.offer(arcs, upsize=True)

    def _is_timely(self, region: LoadRegion) -> bool:
        problem = self._reduced.problem
        if not problem.deadline.any():
            return True
        arcs = np.concatenate((self._implied, region.fixed, self._values(region)[0]))
        return restricted(problem, np.unique(arcs)) is not None

    def _children(self, region: LoadRegion, links: Ints, values: Floats) -> list[LoadRegion]:
        """Choose a costly edge that is used in part: it is used one way, or the other, or not."""
        graph, copies = self._reduced.problem.graph, self.bounder.graph.copies
        heads, nodes = self._heads(links), len(region.required)
        free = np.flatnonzero(np.bincount(heads, minlength=nodes)[heads] > 1)
        if not len(free):
            return []
        twin = np.where(graph.twin[links] >= 0, self._links[graph.twin[links]], len(self._links))
        both = np.minimum(values + sums(links, values, len(self._links) + 1)[twin], 1.0)
        cost = graph.cost[links] + graph.cost[links].mean() + 1e-300
        doubt = (
            np.minimum(both, 1 - both)
            + 0.1 * np.minimum(values, 1 - values).clip(0)
            + 1e-3 * values
        )
        at = free[(doubt * cost ** K["pw"])[free].argmax()]
        link, head = copies.link[region.alive], copies.head[region.alive]
        ways = [way for way in (links[at], twin[at]) if way == links[at] or way in links]

        def using(way: int) -> LoadRegion:
            node = self._heads(np.array([way]))
            others: Flags = (head == node) | np.isin(link, ways)
            child = region.keeping(~others | (link == way))
            return dataclasses.replace(child, required=region.required | flags(nodes, node))

        return [*map(using, ways), region.keeping(~np.isin(link, ways))]
