"""A part of the search space of a survivable problem, with the cost shares that bound it."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from core.graph import renumbered
from core.survivable.problem import PLAIN, SurvivableProblem, within
from core.survivable.searches import new_oracle_workspace
from core.survivable.walks import WalkWorkspace
from instances.arrays import Flags, Floats, Ints, flags, ints


@dataclass(frozen=True)
class Region:
    """Each arc's cost is shared out among the customers by `cost_shares`, which has a row for each.

    A design costs at least what its customers pay for their connections, or lose in prizes.
    `entry_node` is the place in a row of the gate at the root that an arc passes, less the arcs'
    count. A customer whose row is all closed is not served. `step` is where the ascent goes on.
    Edges that all designs of the region hold may be paid for by `spent`; their arcs are then free.
    """

    problem: SurvivableProblem
    entry_node: Ints
    cost_shares: Floats
    banned: Flags
    step: float
    spent: float = 0.0

    @property
    def prices(self) -> Floats:
        """The part of the cost shares that is on arcs."""
        return self.cost_shares[:, : len(self.entry_node)]

    def walks(self, stop: Ints) -> WalkWorkspace:
        """Return a workspace for the oracles."""
        arcs, problem = len(self.entry_node), self.problem
        gates, oracle = (
            (arcs + problem.graph.head, arcs + self.entry_node),
            new_oracle_workspace(problem, stop, 8),
        )
        return WalkWorkspace(
            problem, self.cost_shares.shape[1], *gates, self.banned.ravel(), np.zeros(arcs), oracle
        )

    def closing(self, pairs: Flags) -> "Region":
        """Close arcs to customers, whose shares go to the others, and drop what nobody may use."""
        closed = pairs | np.isinf(self.prices)
        prices, users = np.where(closed, 0.0, self.prices), (~closed).sum(axis=0)
        prices += (self.problem.graph.cost - prices.sum(axis=0)).clip(0) / users.clip(1)
        prices[closed] = np.inf
        problem, kept = within(self.problem, users > 0), users > 0
        nodes = flags(
            self.banned.shape[1], np.concatenate((problem.graph.tail, problem.graph.head))
        )
        nodes[problem.customer] = nodes[problem.root] = True
        gates = np.append(nodes, ~flags(self.cost_shares.shape[1] - len(kept) - len(nodes)))
        name = np.cumsum(gates) - 1
        problem = problem._replace(
            graph=renumbered(problem.graph, nodes),
            root=int(name[problem.root]),
            customer=name[problem.customer],
        )
        cost_shares = np.hstack((prices[:, kept], self.cost_shares[:, len(kept) :][:, gates]))
        banned = np.ascontiguousarray(self.banned[:, nodes])
        entry_node = name[self.entry_node[kept]]
        return Region(
            problem, entry_node, np.ascontiguousarray(cost_shares), banned, self.step, self.spent
        )

    def buying(self, edge: int) -> "Region":
        """Put an edge in every design."""
        graph, arcs = self.problem.graph, np.flatnonzero(self.problem.edge == edge)
        cost, cost_shares = graph.cost.copy(), self.cost_shares.copy()
        cost[arcs], cost_shares[:, arcs] = (
            0.0,
            np.where(np.isinf(cost_shares[:, arcs]), np.inf, 0.0),
        )
        problem = self.problem._replace(graph=graph._replace(cost=cost))
        spent = self.spent + float(graph.cost[arcs[0]])
        return dataclasses.replace(self, problem=problem, cost_shares=cost_shares, spent=spent)

    def serving(self, customers: Flags) -> "Region":
        """Require the marked customers."""
        prize = np.where(customers, np.inf, self.problem.prize)
        return dataclasses.replace(self, problem=self.problem._replace(prize=prize))

    def banning(self, customer: int, nodes: Flags) -> "Region":
        """Rule out the marked nodes as one customer's branch node."""
        banned = self.banned.copy()
        banned[customer] |= nodes
        return dataclasses.replace(self, banned=banned)

    def with_customer(self, node: int) -> "Region":
        """Require a path to one more node. It pays nothing so far, and may use every arc."""
        problem = self.problem._replace(
            customer=np.append(self.problem.customer, node),
            prize=np.append(self.problem.prize, np.inf),
            reach=np.append(self.problem.reach, PLAIN),
        )
        a_row = (0, 1), (0, 0)
        cost_shares, banned = np.pad(self.cost_shares, a_row), np.pad(self.banned, a_row)
        return dataclasses.replace(self, problem=problem, cost_shares=cost_shares, banned=banned)


def whole_region(problem: SurvivableProblem, step: float) -> Region:
    """Return all designs, with each cost shared out equally."""
    graph, arcs, customers = problem.graph, len(problem.edge), len(problem.customer)
    nodes, entry_node = len(graph.first_in) - 1, ints(arcs, problem.root)
    at_root = (graph.tail == problem.root) | (graph.head == problem.root)
    edges, which = np.unique(problem.edge[at_root], return_inverse=True)
    entry_node[at_root] = nodes + which
    cost_shares = np.zeros((customers, arcs + nodes + len(edges)))
    cost_shares[:, :arcs] = graph.cost / customers
    return Region(
        problem, entry_node, cost_shares, np.zeros((customers, nodes), dtype=np.bool_), step
    )
