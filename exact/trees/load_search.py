"""Branch-and-cut on the load-indexed model, with Lagrangian bounds in place of an LP."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from core.features import Feature
from core.trees.problem import restricted
from exact.search import TreeSearch
from exact.trees.link_search import LinkSearch, LinkValues
from instances.arrays import Ints, flags, sums
from relaxations.loads import LoadParams
from relaxations.loads.bounding import LoadBounder, LoadRegion

_MEMORY = 400_000_000
_ROUNDS_WITHOUT_CUTS, _MOST_CUTS, _NODE_CUTS = 3, 60, 20


class LoadSearch(LinkSearch[LoadRegion]):
    """Capacity cuts are separated between the rounds of steps."""

    def __init__(self, bounder: LoadBounder) -> None:
        super().__init__(bounder.reduced, LoadParams.current())
        self.bounder, self.is_branching = bounder, False

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self.bounder.work

    def root_rounds(self, work: float) -> Iterator[None]:
        """Raise the bound. A graph that rounds the loads is bounded briefly, then made finer."""
        params, region = LoadParams.current(), self.bounder.whole_region()
        if not self.bounder.graph.is_exact:
            for coarse in self.rounds(region, params.coarse_rounds, work / 2):
                self._report(coarse, "q-arborescences")
                yield
            if self.root is None or self._reduced.run.stopped:
                return
            self.bounder, region = self.bounder.refined(self.root)
        for fine in self.rounds(region, params.rounds, work - self.work):
            self._report(fine, "q-arborescences")
            yield

    def rounds(
        self, region: LoadRegion, rounds: int, work: float = math.inf, pace: float = 1.0
    ) -> Iterator[LoadRegion]:
        """Raise a bound from afar, and yield the region after each round. `pace` scales steps."""
        reduced, bounder, params = self._reduced, self.bounder, self._params
        customers, limit = max(int(region.required.sum()), 1), bounder.work + work
        trials = min(4 * customers, 3_000_000 // customers**2 + 50)
        step = pace * params.first_step * max(reduced.cutoff - region.constant, 0.0) / customers
        proved, region = region.bound, dataclasses.replace(region, bound=-math.inf)
        spent = bounder.work
        for count in range(1, rounds + 1):
            before, region = region.bound, bounder.raised(region, params.steps, step)
            yield dataclasses.replace(region, bound=max(region.bound, proved))
            if max(region.bound, proved) > reduced.cutoff or reduced.run.stopped:
                return
            self._rounded(region)
            if bounder.work > limit or count == rounds:
                return
            if count >= _ROUNDS_WITHOUT_CUTS or len(region.cuts.least):
                region = bounder.separated(region, trials, _MOST_CUTS)
            # Short of work, the steps shrink faster, so that the last ones are still small.
            left = min((limit - bounder.work) / (bounder.work - spent), rounds - count)
            decay = min(params.decay, (0.03 / params.decay**count) ** (1 / max(left, 3)))
            if region.bound - before < 0.3 * (reduced.cutoff - region.bound):
                step *= max(decay, 0.7)
            spent = bounder.work

    def tree(self) -> TreeSearch[LoadRegion] | None:
        """Return the search below the root, unless nothing is left of it."""
        if (root := self.root) is None:
            return None
        self.is_branching = True
        size = 16 * len(root.alive) + 2 * root.cuts.inside.size + 2 * root.multipliers.nbytes + 3000
        return TreeSearch(self._reduced, root, self.expand, most_open=_MEMORY // size)

    def expand(self, region: LoadRegion, known: float) -> tuple[float, Sequence[LoadRegion]]:
        """Bound and split a region. Open nodes are kept packed."""
        bound, children = super().expand(region.unpacked(), known)
        return bound, [child.packed() for child in children]

    def _first_step(self, region: LoadRegion) -> float:
        return self._params.node_step * (self._reduced.cutoff - max(region.bound, region.constant))

    def _raised(self, region: LoadRegion, step: float, *, first: bool) -> LoadRegion:
        if not first:
            customers = int(region.required.sum())
            trials = min(2 * customers, 1_000_000 // (customers**2 + 1) + 20)
            region = self.bounder.separated(region, trials, _NODE_CUTS)
        return self.bounder.raised(region, self._params.node_steps, step)

    def _links(self, region: LoadRegion) -> Ints:
        return self.bounder.graph.copies.link[region.alive]

    def _values(self, region: LoadRegion) -> LinkValues:
        link, arcs = self._links(region), len(self._reduced.edge)
        links = np.flatnonzero(flags(arcs, link))
        return links, sums(link, region.usage, arcs)[links]

    def _heads(self, links: Ints) -> Ints:
        """A link that skips a customer counts as entering it."""
        head = super()._heads(links)
        partner = self._reduced.problem.partner[head]
        return np.where((partner >= 0) & (partner < head), partner, head)

    def _implied(self, region: LoadRegion) -> Ints:
        return np.concatenate((self._reduced.serving, self.bounder.graph.opening[1:], region.fixed))

    def _is_timely(self, region: LoadRegion) -> bool:
        if Feature.PATH_LIMIT not in self._reduced.features:
            return True
        arcs = np.union1d(self._implied(region), self._links(region))
        return restricted(self._reduced.problem, arcs) is not None
