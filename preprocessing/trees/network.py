"""The undirected graph that reductions shrink, with the map back to the user's edges."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from instances.arrays import Flags, Floats, Ints, flags, ints, sums
from instances.forests import join
from instances.graph import Digraph, digraph
from instances.instance import Instance
from instances.run import Scale
from instances.units import counted, in_units, ticks

DROPPED, BOUGHT = -1, -2


@dataclass(frozen=True)
class Network:
    """Edges that may be used `ahead` (from `u` to `v`), `back`, or both.

    `owner` gives for each of the user's edges the edge that it is now part of, `DROPPED` or
    `BOUGHT`. `spent` is the cost of the bought ones, and `lost` the prizes of nodes that were
    dropped. The root counts as a terminal here, and is -1 if there is none. Terminals have no
    prize, and `quota` is what others must still earn.

    `simple` says that at most one path limit, a budget and a quota apply. Otherwise nothing is
    merged, and `user_node` and `user_edge` lead to the data of the other limits.
    """

    instance: Instance
    scale: Scale
    simple: bool
    limited: bool
    whole_costs: bool
    hop_limit: int | None
    budget: float
    quota: float
    root: int
    terminal: Flags
    wanted: Flags
    prize: Floats
    deadline: Ints
    user_node: Ints
    u: Ints
    v: Ints
    cost: Floats
    delay: Ints
    ahead: Flags
    back: Flags
    user_edge: Ints
    owner: Ints
    spent: float = 0.0
    lost: float = 0.0

    def arcs(self) -> tuple[Digraph, Ints]:
        """Return the usable arcs, and for each twice its edge, plus one if it runs back."""
        ahead, back = np.flatnonzero(self.ahead), np.flatnonzero(self.back)
        edge = np.concatenate((ahead, back))
        tail = np.concatenate((self.u[ahead], self.v[back]))
        head = np.concatenate((self.v[ahead], self.u[back]))
        graph, order = digraph(len(self.prize), tail, head, self.cost[edge], self.delay[edge], edge)
        return graph, 2 * edge[order] + (order >= len(ahead))

    def with_arcs(self, sides: Ints) -> "Network":
        """Keep only the given arcs, numbered as `arcs` returns them."""
        kept = flags(2 * len(self.u), sides)
        return dataclasses.replace(self, ahead=kept[::2].copy(), back=kept[1::2].copy()).tidied()

    def without(self, edges: Flags) -> "Network":
        """Close the marked edges; `tidied` removes them."""
        return dataclasses.replace(self, ahead=self.ahead & ~edges, back=self.back & ~edges)

    def buying(self, edges: Flags) -> "Network":
        """Put the marked edges in every design, and close them."""
        owner = np.where(np.append(edges, [False, False])[self.owner], BOUGHT, self.owner)
        spent = self.spent + math.fsum(self.cost[edges].tolist())
        return dataclasses.replace(self, owner=owner, spent=spent).without(edges)

    def contracting(self, edges: Flags) -> "Network":
        """Buy the edges of a forest and shrink each of its trees to a terminal."""
        nodes = len(self.prize)
        leader, _ = join(nodes, self.u[edges], self.v[edges])
        terminal = flags(nodes, leader[np.append(np.flatnonzero(self.terminal), self.u[edges])])
        return dataclasses.replace(
            self.buying(edges),
            u=leader[self.u],
            v=leader[self.v],
            root=int(leader[self.root]),
            terminal=terminal,
            prize=sums(leader, self.prize, nodes),
        ).tidied()

    def tidied(self) -> "Network":
        """Remove loops, unusable edges and idle nodes, and collect the terminals' prizes."""
        edges = np.flatnonzero((self.ahead | self.back) & (self.u != self.v))
        used = flags(len(self.prize), np.concatenate((self.u[edges], self.v[edges])))
        used |= self.terminal | (self.wanted & (self.root < 0))
        nodes, renamed = np.flatnonzero(used), np.cumsum(used) - 1
        owner = np.append(ints(len(self.u), DROPPED), [BOUGHT, DROPPED])
        owner[edges] = np.arange(len(edges))
        optional = ~self.terminal[nodes]
        per_node = {key: getattr(self, key)[nodes] for key in ("terminal", "deadline", "user_node")}
        edge_fields = ("cost", "delay", "ahead", "back", "user_edge")
        return dataclasses.replace(
            self,
            root=int(renamed[self.root]) if self.root >= 0 else -1,
            u=renamed[self.u[edges]],
            v=renamed[self.v[edges]],
            owner=owner[self.owner],
            prize=self.prize[nodes] * optional,
            wanted=self.wanted[nodes] & optional,
            quota=self.quota - math.fsum(self.prize[self.terminal].tolist()),
            lost=self.lost + math.fsum(self.prize[~used].tolist()),
            **per_node,
            **{key: getattr(self, key)[edges] for key in edge_fields},
        )

    def user_edges(self, edges: Ints) -> Ints:
        """Return the user's edges for a design made of these edges."""
        return np.flatnonzero(np.append(flags(len(self.u), edges), [True, False])[self.owner])


def network_of(instance: Instance) -> Network:
    """Restate an instance in whole units, without the limits that no tree could exceed."""
    nodes, edges = len(instance.ids), len(instance.u)
    useless = instance.objective == "cost" and instance.quota is None
    given_prize = np.zeros(nodes) if useless else instance.prize
    if instance.objective == "cost+penalty":
        both, cost_unit = counted(np.concatenate((instance.cost, given_prize)))
        cost, prize, prize_unit = both[:edges], both[edges:], cost_unit
    else:
        (cost, cost_unit), (prize, prize_unit) = counted(instance.cost), counted(given_prize)
    maximised = instance.objective == "prize"
    budget = (
        math.inf if instance.budget is None else in_units(instance.cost, instance.budget, cost_unit)
    )
    delay, horizon, hop_limit = _path_limits(instance)
    root = instance.root_index
    if root is None:
        root = int(instance.required.argmax()) if instance.required.any() else -1
    ruled = len(instance.constraints) or np.isfinite(instance.max_children).any()
    return Network(
        instance,
        Scale(prize_unit, math.fsum(prize.tolist())) if maximised else Scale(cost_unit),
        simple=not (ruled or has_capacities(instance)) and hop_limit is None,
        limited=bool(delay.any()) or hop_limit is not None,
        whole_costs=cost_unit is not None,
        hop_limit=hop_limit,
        budget=budget,
        quota=in_units(given_prize, instance.quota or 0, prize_unit, upper=False),
        root=root,
        terminal=instance.required | (np.arange(nodes) == root),
        wanted=_wanted(instance, prize, rooted=root >= 0),
        prize=prize,
        deadline=ints(nodes, horizon),
        user_node=np.arange(nodes),
        u=instance.u,
        v=instance.v,
        cost=cost,
        delay=delay,
        ahead=cost <= budget,
        back=cost <= budget,
        user_edge=np.arange(edges),
        owner=np.arange(edges),
    ).tidied()


def has_capacities(instance: Instance) -> bool:
    """Tell whether some edge could not carry all demand."""
    return bool((instance.capacity < instance.demand.sum() * (1 + 1e-9)).any())


def _wanted(instance: Instance, prize: Floats, *, rooted: bool) -> Flags:
    """Mark the nodes at which a best design may end although they are not required."""
    wanted = prize > 0
    for rule in instance.constraints:
        if rule.sum == "nodes" and rule.min:
            wanted |= instance.node_weights[rule.of] > 0
    # Without a root the best design may be any single node, if the others are ruled out.
    anywhere = not rooted and (len(instance.constraints) > 0 or not wanted.any())
    return wanted | anywhere


def _path_limits(instance: Instance) -> tuple[Ints, int, int | None]:
    """Return the edges' delays in ticks, their bound, and a hop limit that holds beside it."""
    nodes, edges, hop_limit = len(instance.ids), len(instance.u), instance.hop_limit
    if hop_limit is not None and hop_limit >= nodes - 1:
        hop_limit = None
    if instance.delay_bound is not None:
        slowest = np.sort(instance.delay)[::-1][: nodes - 1 if hop_limit is None else hop_limit]
        if slowest.sum() * (1 + 1e-9) > instance.delay_bound:
            return *ticks(instance.delay, instance.delay_bound), hop_limit
    return (ints(edges), 0, None) if hop_limit is None else (ints(edges, 1), hop_limit, None)
