"""Keep the root's cost shares in the run's memory, and start from those of an earlier run."""

import dataclasses

import numpy as np

from core.memory import MOST_ENTRIES, keys
from hybrid.survivable.pipeline import MethodCall
from relaxations.cost_sharing.bounding import FIRST_STEP
from relaxations.cost_sharing.region import SharingRegion, first_shares

_WARM_STEP = 0.02


class SavedShares:
    """A row per customer: its share of each arc's cost, then its multiplier at each node.

    Where fixing has closed an arc to a customer, its last share stays.
    """

    def __init__(self, call: MethodCall) -> None:
        network, self._problem, self._run = call.network, call.reduced.problem, call.reduced.run
        self._customers = keys(network.user_node[self._problem.customer])
        arcs = network.arc_labels(self._problem.graph.tail, self._problem.edge)
        self._labels, self._arcs = np.append(arcs, keys(network.user_node)), len(arcs)
        size = len(self._customers) * len(self._labels)
        self._keeps = self._run.memory.keeps and size <= MOST_ENTRIES
        self._table = np.zeros((len(self._customers), len(self._labels) * self._keeps))

    def first_region(self) -> SharingRegion:
        """Return all designs. A customer or arc that is new starts with equal shares."""
        region, customers = first_shares(self._problem, FIRST_STEP), len(self._customers)
        table = self._run.memory.recall("shares", self._customers, self._labels)
        if table is None:
            return region
        shares = np.nan_to_num(table[:, : self._arcs], nan=1 / customers).clip(0, 1)
        shares[:, shares.sum(axis=0) == 0] = 1.0
        region.prices[:] = shares / shares.sum(axis=0) * self._problem.graph.cost
        multipliers = np.nan_to_num(table[:, self._arcs :]).clip(0) / self._run.scale.worth
        multipliers[:, self._problem.root] = 0.0
        region.cost_shares[:, self._arcs : len(self._labels)] = multipliers
        return dataclasses.replace(region, step=_WARM_STEP + FIRST_STEP * np.isnan(table).mean())

    def keep(self, region: SharingRegion) -> None:
        """Take over the shares that a region of the root still has."""
        if not self._keeps:
            return
        graph, table = region.problem.graph, self._table.copy()
        shares = region.prices / np.where(graph.cost > 0, graph.cost, 1.0)
        table[:, graph.origin] = np.where(np.isfinite(shares), shares, table[:, graph.origin])
        multipliers = region.cost_shares[:, len(graph.head) + graph.head] * self._run.scale.worth
        table[:, self._arcs + self._problem.graph.head[graph.origin]] = multipliers
        self._table = table
        self._run.memory.keep("shares", self._customers, self._labels, lambda: table)
