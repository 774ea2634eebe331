"""The savings construction of Esau and Williams (1966)."""

import numpy as np

from core.forests import find
from core.kernels.jit import inlined, kernel
from heuristics.trees.partition import NEIGHBOURS, Customers
from instances.arrays import Floats, Ints


@inlined
def _merge(leader: Ints, load: Floats, feeder: Floats, one: int, other: int) -> None:
    leader[one], feeder[other] = other, min(feeder[one], feeder[other])
    load[other] += load[one]


@kernel
def merge_by_savings(customers: Customers, pairs: Ints, leader: Ints) -> None:
    """Start with a feeder per customer, and join the `pairs`, `u * number + v`, as far as they fit.

    Then replace the feeder that saves most by a link to a neighbour, while there is a saving or
    there are too many feeders. Each customer's part is left in `leader`.
    """
    count, load = customers.number, customers.demand.copy()
    feeder, parts = np.full(count, np.inf), customers.number
    for node in range(count):
        leader[node] = node
        for source in range(len(customers.supply)):
            feeder[node] = min(feeder[node], customers.weight[(count + source) * count + node])
    for pair in pairs:
        one, other = find(leader, pair // count), find(leader, pair % count)
        if one != other and load[one] + load[other] <= customers.most_load:
            _merge(leader, load, feeder, one, other)
            parts -= 1
    allowed = 0.0
    for source in range(len(customers.supply)):
        feeds = False
        for node in range(count):
            feeds |= customers.weight[(count + source) * count + node] < np.inf
        allowed += customers.most_feeders[source] if feeds else 0.0
    while True:
        for node in range(count):
            leader[node] = find(leader, node)
        best, chosen, target = -np.inf if parts > allowed else 0.0, -1, -1
        for node in range(count):
            one = leader[node]
            for slot in range(node * NEIGHBOURS, (node + 1) * NEIGHBOURS):
                other = leader[customers.near[slot]]
                if one != other and load[one] + load[other] <= customers.most_load:
                    saving = feeder[one] - customers.weight[customers.near[slot] * count + node]
                    if saving > best and feeder[one] >= feeder[other]:
                        best, chosen, target = saving, one, other
        if chosen < 0:
            return
        _merge(leader, load, feeder, chosen, target)
        parts -= 1
