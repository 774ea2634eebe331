"""What both models of a tree share: its arcs and nodes, its objective, and the limits on sums."""

import math

import numpy as np

from exact.export.model import Model, arcs_between
from instances.arrays import Flags, Floats, Ints, flags
from instances.instance import Instance


class Arborescence(Model):
    """Each node in the tree but a source is entered by one arc.

    `ends` marks the nodes at which a best design may end, or whose demand it has to carry. Without
    given `sources`, any node that every design holds will do; failing that the model chooses one.
    """

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance, instance.cost * (instance.objective != "prize"))
        self.instance, nodes, forced = instance, self.nodes, instance.forced
        held = instance.required | flags(
            len(nodes), np.append(instance.u[forced], instance.v[forced])
        )
        self.sources = instance.sources
        if not self.sources.any() and held.any():
            self.sources[held.argmax()] = True
        self.root = int(self.sources.argmax()) if self.sources.any() else None
        self.ends = (held | _worth_serving(instance)) & ~self.sources
        self.maximised = instance.objective == "prize"
        worth = {"cost+penalty": -1.0, "cost": 0.0, "prize": 1.0}[instance.objective]
        self.constant = math.fsum(instance.prize.tolist()) * (worth < 0)
        self.serve = self.add("serve", nodes, cost=worth * instance.prize, integer=True)
        held |= self.sources
        self.put(self.equal("required", nodes[held], to=1.0), self.serve[held], 1.0)
        arcs = arcs_between(instance.u, instance.v, instance.excluded, None)
        self.arcs = arcs.only(~self.sources[arcs.head])
        self.arc = self.add("arc", *self.arcs, integer=True)
        rows = self.equal("direction", np.arange(len(self.build)))
        self.put(rows, self.build, -1.0)
        self.put(rows[self.arcs.edge], self.arc, 1.0)
        self._roots = self.add("root", nodes[: None if self.root is None else 0], integer=True)
        rows = self.equal("parent", nodes, to=np.where(self.sources, -1.0, 0.0))
        self.put(rows, self.serve, -1.0)
        self.put(rows[self.arcs.head], self.arc, 1.0)
        if self.root is None:
            self.put(rows, self._roots, 1.0)
            self.total(self.equal("one_root", to=1.0), self._roots)
        self._spending = [(self.build, instance.cost), self._open_sources()]
        if instance.cables:
            self._spending.append(self._choose_cables())
        self._limit_sums()

    def _open_sources(self) -> tuple[Ints, Floats]:
        """Return the variables and costs of the sources that are paid for if an arc leaves them."""
        paid = np.flatnonzero(self.instance.opening_cost)
        cost, own = self.instance.opening_cost[paid], np.isin(self.arcs.tail, paid)
        opened = self.add("open", paid, cost=cost * (not self.maximised), integer=True)
        rows = self.limit("opened", *self.arcs.only(own), most=0.0)
        self.put(rows, self.arc[own], 1.0)
        self.put(rows, opened[np.searchsorted(paid, self.arcs.tail[own])], -1.0)
        return opened, cost

    def _choose_cables(self) -> tuple[Ints, Floats]:
        """Return the variables and costs of each edge's cables, one of which it gets if built."""
        instance, edges = self.instance, np.arange(len(self.build))
        edge, kind = np.divmod(np.arange(len(edges) * len(instance.cables)), len(instance.cables))
        price = np.array([cable.cost_per_length for cable in instance.cables])
        cost = np.nan_to_num(instance.length)[edge] * price[kind]
        self._cable = self.add("cable", edge, kind, cost=cost * (not self.maximised), integer=True)
        rows = self.equal("one_cable", edges)
        self.put(rows, self.build, -1.0)
        self.put(rows[edge], self._cable, 1.0)
        self.remarks.append("cable_E_K is 1 if edge E gets the cable type at position K.")
        return self._cable, cost

    def carry_loads(self) -> None:
        """Send each node its demand, within the capacities, the cables and the supplies."""
        instance, edge = self.instance, self.arcs.edge
        demand = instance.demand * ~self.sources
        total = float(demand.sum())
        load = self.send("load", (), demand, np.minimum(instance.capacity[edge], total))
        limited = np.flatnonzero(instance.supply < total)
        own = np.isin(self.arcs.tail, limited)
        rows = self.limit("supply", limited, most=instance.supply[limited])
        self.put(rows[np.searchsorted(limited, self.arcs.tail[own])], load[own], 1.0)
        if instance.cables:
            holds = np.minimum([cable.capacity for cable in instance.cables], total)
            rows = self.limit("cable_holds", np.arange(len(self.build)), most=0.0)
            self.put(rows[edge], load, 1.0)
            self.put(np.repeat(rows, len(holds)), self._cable, -np.tile(holds, len(rows)))

    def _limit_sums(self) -> None:
        instance = self.instance
        if instance.budget is not None:
            bought, costs = map(np.concatenate, zip(*self._spending, strict=True))
            self.total(self.limit("budget", most=instance.budget), bought, costs)
        if instance.quota is not None:
            self.total(self.limit("quota", least=instance.quota), self.serve, instance.prize)
        self._limit_children("children", np.ones(len(self.build)), instance.max_children)
        for at, rule in enumerate(instance.constraints):
            word = f"constraint_{at}"
            if rule.sum == "children":
                amounts = np.nan_to_num(instance.edge_weights[rule.of])
                self._limit_children(word, amounts, instance.node_weights[rule.of])
                continue
            chosen, weights = self.serve, instance.node_weights
            if rule.sum == "edges":
                chosen, weights = self.build, instance.edge_weights
            amounts = np.nan_to_num(weights[rule.of])
            if rule.min is not None:
                self.total(self.limit(f"{word}_min", least=rule.min), chosen, amounts)
            if rule.max is not None:
                self.total(self.limit(f"{word}_max", most=rule.max), chosen, amounts)

    def _limit_children(self, word: str, amounts: Floats, limits: Floats) -> None:
        limited = np.flatnonzero(np.isfinite(limits))
        own = np.isin(self.arcs.tail, limited)
        rows = self.limit(word, limited, most=limits[limited])
        leaving = rows[np.searchsorted(limited, self.arcs.tail[own])]
        self.put(leaving, self.arc[own], amounts[self.arcs.edge[own]])

    def send(
        self, word: str, owner: tuple[int, ...], amounts: Floats, room: Floats | float
    ) -> Ints:
        """Add a flow from the sources that brings each node in the tree its amount."""
        flow, balance = self.flow(word, owner, self.arcs, self.arc, room)
        takers = np.flatnonzero(amounts)
        self.put(balance[takers], self.serve[takers], -amounts[takers])
        if self.root is None:
            self._supply(word, owner, balance, float(amounts.sum()))
        elif len(sources := np.flatnonzero(self.sources)) > 1:
            start = self.add(f"{word}_start", *owner, sources, upper=float(amounts.sum()))
            self.put(balance[sources], start, 1.0)
        else:
            self.total(balance[[self.root]], self.serve[takers], amounts[takers])
        return flow

    def _supply(self, word: str, owner: tuple[int, ...], balance: Ints, most: float) -> None:
        """Let a flow start at whichever node is chosen as the root."""
        start = self.add(f"{word}_start", *owner, self.nodes, upper=most)
        self.put(balance, start, 1.0)
        rows = self.limit(f"{word}_from_root", *owner, self.nodes, most=0.0)
        self.put(rows, start, 1.0)
        self.put(rows, self._roots, -most)

    def connect(self) -> None:
        """Rule out cycles apart from the root, by sending each node a unit."""
        self.send("reach", (), np.ones(len(self.serve)), float(len(self.serve)))

    def forbid_idle_leaves(self) -> None:
        """Make every node lie on the way to one of the `ends`, so that it keeps their limits."""
        passing = np.flatnonzero(~self.ends & ~self.sources)
        rows = self.limit("no_leaf", passing, most=0.0)
        for nodes, sign in ((self.arcs.head, 1.0), (self.arcs.tail, -1.0)):
            own = np.isin(nodes, passing)
            self.put(rows[np.searchsorted(passing, nodes[own])], self.arc[own], sign)


def _worth_serving(instance: Instance) -> Flags:
    counts = instance.objective != "cost" or instance.quota is not None
    marked = (instance.prize > 0) & counts
    limits = np.isfinite(instance.capacity).any() or np.isfinite(instance.supply).any()
    marked |= (instance.demand > 0) & (limits or bool(instance.cables))
    for rule in instance.constraints:
        if rule.sum == "nodes" and rule.min:
            marked |= instance.node_weights[rule.of] > 0
    return marked
