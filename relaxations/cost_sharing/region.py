"""A part of the search space of a survivable problem, with the cost shares that bound it."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from core.graph import renumbered
from core.kernels.paths import cheapest
from core.survivable.problem import PLAIN, SurvivableProblem, within
from core.survivable.searches import new_oracle_workspace
from core.survivable.walks import WalkWorkspace, gates_of, new_walk_workspace
from instances.arrays import Flags, Floats, Ints, flags, ints

_DECAY = 1.25
_NEARBY = 2.0


@dataclass(frozen=True)
class SharingRegion:
    """Each arc's cost is shared out among the customers by `cost_shares`, which has a row for each.

    A design costs at least what its customers pay for their connections, or lose in prizes.
    `entry_node` is the place in a row of the gate at the root that an arc passes, less the arcs'
    count. A customer whose row is all closed is not served. `step` is where the ascent goes on.
    Edges that all designs of the region hold may be paid for by `spent`; their arcs are then free.
    `precedence` is that of each node; see `WalkWorkspace`.
    """

    problem: SurvivableProblem
    entry_node: Ints
    cost_shares: Floats
    banned: Flags
    precedence: Ints
    step: float
    spent: float = 0.0

    @property
    def prices(self) -> Floats:
        """The part of the cost shares that is on arcs."""
        return self.cost_shares[:, : len(self.entry_node)]

    def walks(self, stop: Ints) -> WalkWorkspace:
        """Return a workspace for the oracles."""
        gates = self.entry_node, self.cost_shares.shape[1] - len(self.entry_node)
        oracle = new_oracle_workspace(self.problem, stop, 8)
        return new_walk_workspace(self.problem, gates, self.banned.ravel(), self.precedence, oracle)

    def closing(self, pairs: Flags) -> SharingRegion:
        """Close arcs to customers, whose shares go to the others, and drop what nobody may use."""
        closed = pairs | np.isinf(self.prices)
        prices, users = np.where(closed, 0.0, self.prices), (~closed).sum(axis=0)
        prices[:, prices.sum(axis=0) == 0] = 1.0
        prices[closed] = 0.0
        prices /= np.where(users > 0, prices.sum(axis=0), 1.0)
        prices *= self.problem.graph.cost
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
        return SharingRegion(
            problem,
            entry_node,
            np.ascontiguousarray(cost_shares),
            banned,
            self.precedence[nodes],
            self.step,
            self.spent,
        )

    def buying(self, edge: int) -> SharingRegion:
        """Put an edge in every design."""
        graph, arcs = self.problem.graph, np.flatnonzero(self.problem.edge == edge)
        cost, cost_shares = graph.cost.copy(), self.cost_shares.copy()
        cost[arcs] = 0.0
        cost_shares[:, arcs] = np.where(np.isinf(cost_shares[:, arcs]), np.inf, 0.0)
        problem = self.problem._replace(graph=graph._replace(cost=cost))
        spent = self.spent + float(graph.cost[arcs[0]])
        return dataclasses.replace(self, problem=problem, cost_shares=cost_shares, spent=spent)

    def serving(self, customers: Flags) -> SharingRegion:
        """Require the marked customers."""
        prize = np.where(customers, np.inf, self.problem.prize)
        return dataclasses.replace(self, problem=self.problem._replace(prize=prize))

    def banning(self, customer: int, nodes: Flags) -> SharingRegion:
        """Rule out the marked nodes as one customer's branch node."""
        banned = self.banned.copy()
        banned[customer] |= nodes
        return dataclasses.replace(self, banned=banned)

    def with_customer(self, node: int, reach: int = PLAIN) -> SharingRegion:
        """Require one more node to be served. It pays nothing so far, and may use every arc."""
        problem = self.problem._replace(
            customer=np.append(self.problem.customer, node),
            prize=np.append(self.problem.prize, np.inf),
            reach=np.append(self.problem.reach, reach),
        )
        a_row = (0, 1), (0, 0)
        cost_shares, banned = np.pad(self.cost_shares, a_row), np.pad(self.banned, a_row)
        return dataclasses.replace(self, problem=problem, cost_shares=cost_shares, banned=banned)


def _precedence(problem: SurvivableProblem, distance: Floats) -> tuple[Ints, Floats]:
    """Rank the required customers: the redundant first, and always the farthest from those before.

    A cut that holds a customer of higher rank is that customer's to pay for, so the bound loses
    nothing, while most paths become short. Also return how far each customer is from those before.
    """
    count, redundant = len(problem.customer), problem.reach != PLAIN
    precedence, waiting = ints(distance.shape[1]), np.isinf(problem.prize)
    precedence[problem.root], apart = count + 1, distance[:, problem.root].copy()
    for rank in range(count, count - int(waiting.sum()), -1):
        among = waiting & redundant if (waiting & redundant).any() else waiting
        chosen = int(np.where(among, apart, -1.0).argmax())
        precedence[node := problem.customer[chosen]], waiting[chosen] = rank, False
        later = waiting | np.isfinite(problem.prize)
        apart[later] = np.minimum(apart, distance[:, node])[later]
    return precedence, apart


def first_shares(problem: SurvivableProblem, step: float) -> SharingRegion:
    """Return all designs, with each arc's cost shared out mostly among the customers near it."""
    graph, arcs, customers = problem.graph, len(problem.edge), len(problem.customer)
    entry_node, gates = gates_of(problem)
    distance = np.array(
        [cheapest(graph, node, graph.cost)[0] for node in problem.customer[:, None]]
    )
    distance = distance.clip(max=graph.cost.sum())
    precedence, apart = _precedence(problem, distance)
    cost_shares = np.zeros((customers, arcs + gates))
    prices = cost_shares[:, :arcs]
    unit = float(np.median(graph.cost)) or float(graph.cost.max()) or 1.0
    for customer, row in enumerate(prices):
        away = distance[customer, graph.head]
        row[:] = (1 + away / unit) ** -_DECAY
        if problem.reach[customer] == PLAIN:
            row[away > _NEARBY * apart[customer]] = 0.0
    prices[distance.argmin(axis=0)[graph.head], np.arange(arcs)] += 1e-100
    prices /= prices.sum(axis=0)
    prices *= graph.cost
    banned = np.zeros(distance.shape, dtype=np.bool_)
    return SharingRegion(problem, entry_node, cost_shares, banned, precedence, step)
