"""The connection models of Leitner, Raidl and Pferschy: Col on edges, and dCol on arcs."""

import numpy as np
from scipy.sparse import csr_array

from core.decomposition import Columns, Decomposition, Prices, concatenated
from core.survivable.cycles import new_cycle_workspace
from core.survivable.pricing import PricingData, price_all
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.reduced import ReducedSurvivable
from core.survivable.searches import enlarged, new_oracle_workspace
from instances.arrays import Flags, Floats, Ints, flags, ints, sums

_WHOLE = 1e-4
_MOST_BRANCHINGS = 20_000


class ConnectionModel(Decomposition):
    """The items are the edges, a skip per optional customer and, if directed, the arcs.

    A directed design buys one arc of each of its edges, which is possible since every design can
    be oriented (Chimani, Kandyba and Mutzel).
    """

    def __init__(
        self, reduced: ReducedSurvivable, problem: SurvivableProblem, *, directed: bool
    ) -> None:
        self.reduced, self.problem, self.directed = reduced, problem, directed
        nodes, arcs = len(problem.graph.first_in) - 1, len(problem.edge)
        self.edges, self.arc_edge = np.unique(problem.edge, return_inverse=True)
        optional = np.flatnonzero(np.isfinite(problem.prize))
        self.first_arc = len(self.edges) + len(optional)
        self.skip_item = ints(len(problem.prize), -1)
        self.skip_item[optional] = len(self.edges) + np.arange(len(optional))
        self.arc_item = self.first_arc + np.arange(arcs) if directed else self.arc_edge
        self.cost = np.zeros(self.first_arc + arcs * directed)
        self.cost[self.arc_item] = problem.graph.cost
        self.cost[self.skip_item[optional]] = problem.prize[optional]
        items, own = len(self.cost), np.arange(len(self.edges))
        self.limits, self.limit, self.first_side = csr_array((0, items)), np.zeros(0), 0
        self.ties = self.limits
        if directed:
            entries = np.append(np.ones(arcs), -np.ones(len(own)))
            places = np.append(self.arc_edge, own), np.append(self.arc_item, own)
            self.ties = csr_array((entries, places), shape=(len(own), items))
        top = problem.prize[optional].max(initial=1.0)
        self.load, self.capacity = np.minimum(problem.prize, top), np.full(items, np.inf)
        self.branchings = ints(1, _MOST_BRANCHINGS)
        self._pricing_data = PricingData(
            problem,
            directed,
            self.arc_item,
            self.skip_item,
            at_root=(np.arange(nodes) == problem.root).astype(np.int64),
            closed=flags(0),
            banned=flags(0),
            load=self.load,
            price=np.zeros(items),
            weight=np.zeros(arcs),
            multipliers=np.zeros(int((problem.reach != PLAIN).sum()) * directed * nodes),
            branchings=self.branchings,
            unproved=flags(len(problem.prize)),
            cycles=new_cycle_workspace(problem),
            oracle=new_oracle_workspace(problem, reduced.run.stop),
        )
        self._found = np.empty(len(problem.prize) * 3 * nodes, dtype=np.int64)

    def restrict(self, closed: Flags, banned: Flags) -> None:
        """Take a row per customer of the arcs it may not use, and of the branch nodes."""
        self._pricing_data = self._pricing_data._replace(
            closed=closed.ravel(), banned=banned.ravel()
        )

    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Find each customer's cheapest connection, or its skip. A stop makes them all free."""
        customers, stop = len(ceiling), self.reduced.run.stop
        while not stop[0]:
            found = Columns(ints(customers), ints(customers + 1), self._found)
            least = np.zeros(customers)
            if (count := price_all(self._pricing_data, prices, ceiling, found, least)) >= 0:
                items = found.item[: found.first[count]].copy()
                return Columns(found.commodity[:count], found.first[: count + 1], items), least
            if stop[0]:
                break
            oracle = enlarged(self._pricing_data.oracle)
            self._pricing_data = self._pricing_data._replace(oracle=oracle)
        return concatenated([]), np.zeros(customers)

    def private_pairs(self) -> Ints:
        """A skip is its customer's alone."""
        optional = np.flatnonzero(self.skip_item >= 0)
        return optional * len(self.cost) + self.skip_item[optional]

    def unproved(self) -> Flags:
        """Mark the customers for which the last pricing gave up before it had proved its best."""
        return self._pricing_data.unproved.copy()

    def price_list(self, prices: Prices, commodity: int) -> Floats:
        """An arc that is closed to a customer has an infinite price."""
        price = super().price_list(prices, commodity)
        if len(self._pricing_data.closed):
            price[
                self.arc_item[self._pricing_data.closed.reshape(len(self.load), -1)[commodity]]
            ] = np.inf
        return price.clip(0)

    def buy(self, reduced_cost: Floats) -> Floats:
        """Buy what is negative, but of two opposite arcs only the cheaper one."""
        bought = reduced_cost < 0
        if self.directed:
            twin, own = self.problem.graph.twin, reduced_cost[self.arc_item]
            rival = np.where(twin >= 0, own[twin], np.inf)
            bought[self.arc_item] &= (own < rival) | ((own == rival) & (np.arange(len(own)) < twin))
        return bought.astype(np.float64)

    def branching_item(self, bought: Floats) -> int:
        """Choose a skip, or else the most fractional edge weighted by cost, or else an arc."""
        fractionality = np.minimum(bought, 1 - bought)
        fractionality[fractionality < _WHOLE] = 0.0
        fractionality[: len(self.edges)] *= 1e-9 + self.reduced.cost[self.edges]
        edges = len(self.edges)
        for first, end in ((edges, self.first_arc), (0, edges), (0, len(fractionality))):
            if fractionality[first:end].any():
                return first + int(fractionality[first:end].argmax())
        return -1

    def offer(self, bought: Floats) -> None:
        """Offer the bought edges."""
        self.reduced.offer(
            flags(len(self.reduced.cost), self.edges[bought[: len(self.edges)] > 0.5])
        )

    def edge_values(self, values: Floats) -> Floats:
        """Return for each reduced edge how much of it, or of its arcs, the values hold."""
        used = sums(self.problem.edge, values[self.arc_item], len(self.reduced.cost))
        return (used if self.directed else used / 2).clip(0, 1)

    def connections_within(self, arcs: Flags) -> Columns:
        """Return each customer's shortest connection within the marked arcs, and all skips."""
        price = np.full(len(self.cost), np.inf)
        price[self.arc_item[arcs]] = 1.0
        prices = self.prices(price, np.zeros(len(price)), ints(0), np.zeros(0))
        columns, _ = ConnectionModel.price(self, prices, np.full(len(self.load), np.inf), 1)
        optional = np.flatnonzero(self.skip_item >= 0)
        skips = Columns(optional, np.arange(len(optional) + 1), self.skip_item[optional])
        return concatenated([columns, skips])
