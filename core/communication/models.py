"""What the path and the tree formulation share: the edges bought form a forest.

Any forest extends to a spanning tree at no cost, so that is as good as asking for a tree. It stays
right where the demands do not connect all nodes, as long as no cycle is bought.
"""

import numpy as np
from scipy.sparse import csr_array

from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree
from core.decomposition import Columns, Decomposition
from instances.arrays import Floats, flags

_WHOLE = 1e-4
_BEST_SHARE = 0.7
_CANDIDATES = 5


class ForestModel(Decomposition):
    """The items are the edges. Fixing narrows `allowed`, and the forced edges of `problem`."""

    def __init__(self, reduced: ReducedCommunication, commodities: int) -> None:
        self.reduced, self.problem, edges = reduced, reduced.problem, len(reduced.problem.cost)
        self.cost, self.capacity = np.zeros(edges), np.full(edges, np.inf)
        self.limits = csr_array(np.ones((1, edges)))
        self.limit = np.array([self.problem.nodes - 1.0])
        self.first_side, self.ties, self.load = 1, csr_array((0, edges)), np.zeros(commodities)
        self.allowed = ~flags(edges)

    def usable(self, columns: Columns) -> Columns:
        """Return the columns within the allowed edges."""
        banned = columns.positions()[~self.allowed[columns.item]]
        return columns.only(~flags(len(columns.commodity), banned))

    def buy(self, reduced_cost: Floats) -> Floats:
        """Return a minimum spanning tree."""
        tree = cheapest_tree(self.problem, np.where(self.allowed, reduced_cost, np.inf))
        return flags(len(self.cost), tree).astype(np.float64)

    def candidates(self, bought: Floats) -> list[int]:
        """Follow Tilk and Irnich (2016): the edges closest to 0.7, the costlier ones first."""
        part = np.flatnonzero((bought > _WHOLE) & (bought < 1 - _WHOLE))
        distance = np.abs(bought[part] - _BEST_SHARE).round(4)
        return part[np.lexsort((-self.problem.cost[part], distance))[:_CANDIDATES]].tolist()

    def branching_item(self, bought: Floats) -> int:
        """Return the first candidate."""
        return [*self.candidates(bought), -1][0]

    def offer(self, bought: Floats) -> None:
        """Offer a tree around the edges bought, if none is bought in part."""
        if not self.candidates(bought):
            self.reduced.offer(cheapest_tree(self.reduced.problem, -bought.round()))
