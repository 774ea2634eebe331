"""dCol with walks as further columns, which makes its pricing a matter of shortest paths."""

import numpy as np
from scipy.sparse import csr_array, hstack

from core.decomposition import Columns, Prices, concatenated, listed
from core.survivable.model import ConnectionModel
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.reduced import ReducedSurvivable
from core.survivable.searches import enlarged, new_oracle_workspace
from core.survivable.walks import cheapest_walk, gates_of, new_walk_workspace
from instances.arrays import Flags, Floats, Ints, flags, ints, starts

_WALKS_PER_COLUMN = 3


class WalkModel(ConnectionModel):
    """The gates are further items, of which each customer may use one on average.

    A redundant customer's skip uses them all. A walk that passes no gate twice is a connection, and
    a mix of walks within whole arcs holds one, so branching on this model is exact.
    """

    counts_repeats = True

    def __init__(self, reduced: ReducedSurvivable, problem: SurvivableProblem) -> None:
        super().__init__(reduced, problem, directed=True)
        entry_node, gates = gates_of(problem)
        self.first_gate = len(self.cost)
        self.given = self.first_gate + np.arange(gates)
        self.cost = np.append(self.cost, np.zeros(gates))
        self.capacity = np.full(len(self.cost), np.inf)
        self.limits = csr_array((0, len(self.cost)))
        self.ties = hstack((self.ties, csr_array((self.ties.shape[0], gates)))).tocsr()
        precedence = ints(len(problem.graph.first_in) - 1)
        precedence[problem.root] = 1
        oracle = new_oracle_workspace(problem, reduced.run.stop, 8)
        self._walks = new_walk_workspace(problem, (entry_node, gates), flags(0), precedence, oracle)

    def restrict(self, closed: Flags, banned: Flags) -> None:
        """Take a row per customer of the arcs it may not use, and of the branch nodes."""
        super().restrict(closed, banned)
        self._walks = self._walks._replace(banned=banned.ravel())

    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Find each customer's cheapest walk or skip, and more by raising the last one's prices.

        With no ceiling the prices are not a master's, and gates are free.
        """
        least = np.zeros(len(ceiling))
        found: list[tuple[int, Ints]] = []
        for customer in range(len(ceiling)):
            if self.reduced.run.stopped:
                return concatenated([]), np.zeros(len(least))
            price, skip = self.price_list(prices, customer), self._skip(customer)
            if ceiling[customer] == np.inf:
                price[self.first_gate :] = 0.0
            limit = min(ceiling[customer], price[skip].sum() if len(skip) else np.inf)
            tries = 1 + _WALKS_PER_COLUMN * (most - 1)
            least[customer], own = self._cheapest(price[self.first_arc :], customer, limit, tries)
            own += [skip] * bool(limit < ceiling[customer] and (most > 1 or not own))
            found += [(customer, items) for items in own]
        return listed(found), least

    def _skip(self, customer: int) -> Ints:
        if (skip := self.skip_item[customer]) < 0:
            return ints(0)
        gates = np.delete(self.given, self.problem.root)
        return np.append(skip, gates[: len(gates) * (self.problem.reach[customer] != PLAIN)])

    def _cheapest(
        self, row: Floats, customer: int, limit: float, tries: int
    ) -> tuple[float, list[Ints]]:
        """Return the least price of a walk up to the limit, and the items of walks below it."""
        least, found = limit, []
        for _ in range(tries):
            cost, end = self._walk(row, customer, limit)
            least = min(least, cost)
            if end < 0:
                break
            arcs = self._walks.oracle.arcs[: self._walks.oracle.size[0]]
            found.append(self._items(arcs, customer))
            row[arcs] += (limit - cost) * 1.001 / len(arcs)
        return least, found

    def _walk(self, row: Floats, customer: int, limit: float) -> tuple[float, int]:
        """A walk that is not found, yet may be below the limit, has run out of labels."""
        while True:
            cost, end = cheapest_walk(self._walks, row, customer, limit)
            if end >= 0 or cost >= limit or self.reduced.run.stopped:
                return cost, end
            self._walks = self._walks._replace(oracle=enlarged(self._walks.oracle))

    def _items(self, arcs: Ints, customer: int) -> Ints:
        if self.problem.reach[customer] == PLAIN:
            return self.first_arc + arcs
        gates = np.append(self._walks.gate[arcs], self._walks.entry_node[arcs])
        return self.first_arc + np.append(
            arcs, gates[gates != len(self.arc_item) + self.problem.root]
        )

    def as_walks(self, columns: Columns) -> Columns:
        """Return columns of dCol with the gates that they use."""
        walks = []
        for customer, items in zip(columns.commodity.tolist(), columns.split(), strict=True):
            arcs = items - self.first_arc
            walk = self._items(arcs, customer) if arcs[0] >= 0 else self._skip(customer)
            walks.append((customer, walk))
        return listed(walks)

    def connections_among(self, columns: Columns) -> Columns:
        """Return, as columns of dCol, those that pass no gate twice."""
        count, items = len(columns.commodity), len(self.cost)
        column = columns.positions()
        entries, repeats = np.unique(column * items + columns.item, return_counts=True)
        kept = columns.item < self.first_gate
        sizes = np.bincount(column[kept], minlength=count)
        stripped = Columns(columns.commodity, starts(sizes), columns.item[kept])
        return stripped.only(~flags(count, entries[repeats > 1] // items))
