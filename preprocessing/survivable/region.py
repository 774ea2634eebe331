"""A part of the search space of a survivable problem, with the tariff that bounds it."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from core.graph import renumbered
from core.survivable.problem import PLAIN, Site, within
from core.survivable.searches import new_scout
from core.survivable.walks import Walker
from instances.arrays import Flags, Floats, Ints, flags, ints


@dataclass(frozen=True)
class Region:
    """Each arc's cost is shared out among the customers by `tariff`, which has a row for each.

    A design costs at least what its customers pay for their connections, or lose in prizes.
    `door` is the place in a row of the gate at the root that an arc passes, less the arcs' count.
    A customer whose row is all closed is not served. `step` is where the ascent goes on.
    Edges that all designs of the region hold may be paid for by `spent`; their arcs are then free.
    """

    site: Site
    door: Ints
    tariff: Floats
    banned: Flags
    step: float
    spent: float = 0.0

    @property
    def prices(self) -> Floats:
        """The part of the tariff that is on arcs."""
        return self.tariff[:, : len(self.door)]

    def walker(self, stop: Ints) -> Walker:
        """Return a workspace for the oracles."""
        arcs, site = len(self.door), self.site
        gates, scout = (arcs + site.graph.head, arcs + self.door), new_scout(site, stop, 8)
        return Walker(
            site, self.tariff.shape[1], *gates, self.banned.ravel(), np.zeros(arcs), scout
        )

    def closing(self, pairs: Flags) -> "Region":
        """Close arcs to customers, whose shares go to the others, and drop what nobody may use."""
        closed = pairs | np.isinf(self.prices)
        prices, users = np.where(closed, 0.0, self.prices), (~closed).sum(axis=0)
        prices += (self.site.graph.cost - prices.sum(axis=0)).clip(0) / users.clip(1)
        prices[closed] = np.inf
        site, kept = within(self.site, users > 0), users > 0
        nodes = flags(self.banned.shape[1], np.concatenate((site.graph.tail, site.graph.head)))
        nodes[site.customer] = nodes[site.root] = True
        gates = np.append(nodes, ~flags(self.tariff.shape[1] - len(kept) - len(nodes)))
        name = np.cumsum(gates) - 1
        site = site._replace(
            graph=renumbered(site.graph, nodes),
            root=int(name[site.root]),
            customer=name[site.customer],
        )
        tariff = np.hstack((prices[:, kept], self.tariff[:, len(kept) :][:, gates]))
        banned = np.ascontiguousarray(self.banned[:, nodes])
        door = name[self.door[kept]]
        return Region(site, door, np.ascontiguousarray(tariff), banned, self.step, self.spent)

    def buying(self, edge: int) -> "Region":
        """Put an edge in every design."""
        graph, arcs = self.site.graph, np.flatnonzero(self.site.edge == edge)
        cost, tariff = graph.cost.copy(), self.tariff.copy()
        cost[arcs], tariff[:, arcs] = 0.0, np.where(np.isinf(tariff[:, arcs]), np.inf, 0.0)
        site = self.site._replace(graph=graph._replace(cost=cost))
        spent = self.spent + float(graph.cost[arcs[0]])
        return dataclasses.replace(self, site=site, tariff=tariff, spent=spent)

    def serving(self, customers: Flags) -> "Region":
        """Require the marked customers."""
        prize = np.where(customers, np.inf, self.site.prize)
        return dataclasses.replace(self, site=self.site._replace(prize=prize))

    def banning(self, customer: int, nodes: Flags) -> "Region":
        """Rule out the marked nodes as one customer's branch node."""
        banned = self.banned.copy()
        banned[customer] |= nodes
        return dataclasses.replace(self, banned=banned)

    def with_customer(self, node: int) -> "Region":
        """Require a path to one more node. It pays nothing so far, and may use every arc."""
        site = self.site._replace(
            customer=np.append(self.site.customer, node),
            prize=np.append(self.site.prize, np.inf),
            reach=np.append(self.site.reach, PLAIN),
        )
        a_row = (0, 1), (0, 0)
        tariff, banned = np.pad(self.tariff, a_row), np.pad(self.banned, a_row)
        return dataclasses.replace(self, site=site, tariff=tariff, banned=banned)


def whole_region(site: Site, step: float) -> Region:
    """Return all designs, with each cost shared out equally."""
    graph, arcs, customers = site.graph, len(site.edge), len(site.customer)
    nodes, door = len(graph.first_in) - 1, ints(arcs, site.root)
    at_root = (graph.tail == site.root) | (graph.head == site.root)
    edges, which = np.unique(site.edge[at_root], return_inverse=True)
    door[at_root] = nodes + which
    tariff = np.zeros((customers, arcs + nodes + len(edges)))
    tariff[:, :arcs] = graph.cost / customers
    return Region(site, door, tariff, np.zeros((customers, nodes), dtype=np.bool_), step)
