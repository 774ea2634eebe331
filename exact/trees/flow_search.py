"""Branch-and-bound on the Lagrangian bound of the multicommodity flows with loads."""

from collections.abc import Iterator

import numpy as np

from core.trees.problem import restricted
from core.trees.reduced import ReducedTree
from exact.search import TreeSearch
from exact.trees.link_search import LinkSearch, LinkValues
from instances.arrays import Ints
from relaxations.flows import FlowParams
from relaxations.flows.bounding import FlowBounder, FlowRegion

_MEMORY = 400_000_000


class FlowSearch(LinkSearch[FlowRegion]):
    """Searches the designs made of the `usable` arcs."""

    def __init__(self, reduced: ReducedTree, usable: Ints) -> None:
        super().__init__(reduced, FlowParams.current())
        self._bounder, self._usable = FlowBounder(reduced), usable

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self._bounder.work

    def root_rounds(self, work: float) -> Iterator[None]:
        """Raise the bound with steps that shrink."""
        params, region = self._params, self._bounder.whole_region(self._usable)
        for count in range(params.rounds):
            step = params.first_step * params.decay**count
            self._report(region := self._bounder.raised(region, params.steps, step), "flows")
            if self.root is None or self._reduced.run.stopped:
                return
            self._rounded(region)
            if self.work > work:
                return
            yield

    def tree(self) -> TreeSearch[FlowRegion] | None:
        """Return the search below the root, unless nothing is left of it."""
        if (root := self.root) is None:
            return None
        size = 50 * len(root.link) + 40 * len(root.usage) + 3000
        return TreeSearch(self._reduced, root, self.expand, most_open=2 * _MEMORY // size)

    def _first_step(self, region: FlowRegion) -> float:
        gap = 1 - region.bound / (self._reduced.cutoff or 1.0)
        return min(self._params.node_step * gap, self._params.first_step)

    def _raised(self, region: FlowRegion, step: float, *, first: bool) -> FlowRegion:
        return self._bounder.raised(region, self._params.node_steps, step)

    def _links(self, region: FlowRegion) -> Ints:
        return self._bounder.links[region.alive]

    def _values(self, region: FlowRegion) -> LinkValues:
        links = np.unique(self._links(region))
        return links, region.usage[links]

    def _is_timely(self, region: FlowRegion) -> bool:
        return restricted(self._reduced.problem, np.sort(region.alive)) is not None
