"""The undirected graph that reductions shrink, with the map back to the user's edges."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.features import Feature
from core.forests import join
from core.graph import Digraph, digraph
from core.memory import keys
from core.model_labels import ModelLabels
from core.run import Scale
from instances.arrays import Flags, Floats, Ints, flags, ints, sums
from instances.instance import Instance

DROPPED, BOUGHT = -1, -2


class Loads(NamedTuple):
    """A row per edge of the instance, a column per cable: what it holds and adds to the cost."""

    capacity: Floats
    surcharge: Floats


@dataclass(frozen=True)
class Network:
    """Edges that may be used `ahead` (from `u` to `v`), `back`, or both.

    `owner` gives for each of the user's edges the edge that it is now part of, `DROPPED` or
    `BOUGHT`. `spent` is the cost of the bought ones, and `lost` the prizes of nodes that were
    dropped. The root counts as a terminal here, and is -1 if there is none. Terminals have no
    prize, and `quota` is what others must still earn.

    `features` are those of the instance that can bind. `user_node` and `user_edge` lead to their
    data, and `loads` is there if they are among them.

    `instance` has a single root. `given` is the user's instance that it restates.
    """

    instance: Instance
    scale: Scale
    features: Feature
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
    loads: Loads | None = None
    given: Instance | None = None

    def arcs(self) -> tuple[Digraph, Ints]:
        """Return the usable arcs, and for each twice its edge, plus one if it runs back."""
        ahead, back = np.flatnonzero(self.ahead), np.flatnonzero(self.back)
        edge = np.concatenate((ahead, back))
        tail = np.concatenate((self.u[ahead], self.v[back]))
        head = np.concatenate((self.v[ahead], self.u[back]))
        graph, order = digraph(len(self.prize), tail, head, self.cost[edge], self.delay[edge], edge)
        return graph, 2 * edge[order] + (order >= len(ahead))

    def with_arcs(self, sides: Ints) -> Network:
        """Keep only the given arcs, numbered as `arcs` returns them."""
        kept = flags(2 * len(self.u), sides)
        return dataclasses.replace(self, ahead=kept[::2].copy(), back=kept[1::2].copy()).tidied()

    def without(self, edges: Flags) -> Network:
        """Close the marked edges; `tidied` removes them."""
        return dataclasses.replace(self, ahead=self.ahead & ~edges, back=self.back & ~edges)

    def buying(self, edges: Flags) -> Network:
        """Put the marked edges in every design, and close them."""
        owner = np.where(np.append(edges, [False, False])[self.owner], BOUGHT, self.owner)
        spent = self.spent + math.fsum(self.cost[edges].tolist())
        return dataclasses.replace(self, owner=owner, spent=spent).without(edges)

    def contracting(self, edges: Flags) -> Network:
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

    def tidied(self) -> Network:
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
        quota = self.quota - math.fsum(self.prize[self.terminal].tolist())
        return dataclasses.replace(
            self,
            features=self.features if quota > 0 else self.features & ~Feature.QUOTA,
            root=int(renamed[self.root]) if self.root >= 0 else -1,
            u=renamed[self.u[edges]],
            v=renamed[self.v[edges]],
            owner=owner[self.owner],
            prize=self.prize[nodes] * optional,
            wanted=self.wanted[nodes] & optional,
            quota=quota,
            lost=self.lost + math.fsum(self.prize[~used].tolist()),
            **per_node,
            **{key: getattr(self, key)[edges] for key in edge_fields},
        )

    def model_labels(self, customers: Ints, item: Ints, edge: Ints) -> ModelLabels:
        """Label a model for these customers, whose items lie along these edges, or -1."""
        stand_in = np.append(self.user_edge, [-1, -1])
        return ModelLabels(
            np.where(customers < 0, -1, keys(self.user_node[customers])),
            item,
            stand_in[edge],
            stand_in[self.owner],
        )

    def arc_labels(self, tail: Ints, edge: Ints) -> Ints:
        """Label arcs by the user's nodes and edges."""
        return keys(self.user_node[tail], edge=self.user_edge[edge])

    def user_edges(self, edges: Ints) -> Ints:
        """Return the user's edges for a design made of these edges."""
        return np.flatnonzero(np.append(flags(len(self.u), edges), [True, False])[self.owner])
