"""The multi-commodity flow model of a survivable network, after Wagner et al. (2007)."""

import math

import numpy as np

from exact.export.model import Model, arcs_between
from exact.program import check_flows
from instances.arrays import Ints
from instances.graph import digraph
from instances.instance import Instance
from instances.paths import fastest
from instances.units import ticks_for_all


class _Network(Model):
    """The root and the existing nodes are one node, with the number of the first of them."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance, instance.cost)
        self._instance, self._root = instance, int(instance.sources.argmax())
        place = np.where(instance.sources, self._root, self._nodes)
        self._ends = place[instance.u], place[instance.v]
        self._arcs = edge, tail, head = arcs_between(*self._ends, instance.excluded, self._root)
        lengths = np.where(np.isnan(instance.length), np.inf, instance.length)
        self._steps, self._reach = ticks_for_all(lengths, instance.max_branch_length)
        self._graph, _ = digraph(len(place), tail, head, lengths[edge], self._steps[edge], edge)

    def serve_customers(self) -> None:
        """Give each customer that is served a path, or a branch node with two and a line."""
        instance, opened = self._instance, self.build[self._arcs.edge]
        customers = np.flatnonzero(instance.customers & ~instance.sources)
        check_flows(len(customers) * max(len(opened), len(self._nodes)))
        required = instance.required[customers]
        prize = instance.prize[customers] * ~required
        self.constant = math.fsum(prize.tolist())
        serve = self.add("serve", customers, cost=-prize, integer=True)
        self.put(self.equal("required", customers[required], to=1.0), serve[required], 1.0)
        for customer, served in zip(customers.tolist(), serve[:, None], strict=True):
            if instance.redundant[customer]:
                self._serve_twice(customer, served)
            else:
                _, balance = self.flow("flow", (customer,), self._arcs, opened)
                self.put(balance[[customer, self._root]], served.repeat(2), np.array([-1.0, 1.0]))

    def _serve_twice(self, customer: int, served: Ints) -> None:
        arcs, own, instance = self._arcs, (customer,), self._instance
        distance, _ = fastest(self._graph, np.array(own), forward=False)
        near = np.flatnonzero(distance <= self._reach[customer])
        branch = self.add("branch", customer, near, integer=True)
        short = arcs.only(self._steps[arcs.edge] <= self._reach[customer] - distance[arcs.head])
        line, balance = self.flow("line", own, short, self.build[short.edge], integer=True)
        self.put(balance[near], branch, 1.0)
        self.total(balance[[customer]], served, -1.0)
        row = self.limit("branch_length", customer, most=instance.max_branch_length[customer])
        self.total(row, line, instance.length[short.edge])
        pair, balance = self.flow("pair", own, arcs, self.build[arcs.edge])
        self.put(balance[near], branch, -2.0)
        self.total(balance[[self._root]], served, 2.0)
        once = self.limit("disjoint", customer, self._nodes, most=0.0)
        self.put(once[arcs.head], pair, 1.0)
        self.put(once, served.repeat(len(once)), -1.0)
        self.put(once[near], branch, -1.0)

    def connect(self, edges: Ints) -> None:
        """Send a unit from the root to an end of each of these edges, if it is built."""
        opened, built = self.build[self._arcs.edge], self.build[edges]
        _, balance = self.flow("reach", (), self._arcs, opened, float(len(edges)))
        self.put(balance[self._ends[0][edges]], built, -1.0)
        self.total(balance[[self._root]], built)


def flow_model(instance: Instance) -> Model:
    """Return the model. Only an edge that is forced or free could lie apart in an optimum."""
    network = _Network(instance)
    network.serve_customers()
    if (loose := instance.forced | (instance.cost == 0)).any():
        network.connect(np.flatnonzero(loose))
    return network
