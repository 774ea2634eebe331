"""The multi-commodity flow model of a tree."""

import numpy as np

from exact.export.arborescence import Arborescence
from exact.export.model import Model
from exact.program import check_flows
from instances.instance import Instance


def flow_model(instance: Instance) -> Model:
    """Send a unit to each customer in the tree, along a path that keeps the limits."""
    nodes = len(instance.ids)
    tree = Arborescence(instance)
    edge, customers = tree.arcs.edge, np.flatnonzero(tree.ends)
    check_flows(len(customers) * max(len(edge), nodes))
    capacity = instance.capacity[edge]
    narrow = np.flatnonzero(capacity < instance.demand.sum())
    loads = tree.limit("capacity", *tree.arcs.only(narrow), most=capacity[narrow])
    for customer in customers.tolist():
        flow = tree.send("flow", (customer,), 1.0 * (np.arange(nodes) == customer), 1.0)
        tree.put(loads, flow[narrow], instance.demand[customer])
        if instance.delay_bound is not None:
            row = tree.limit("delay", customer, most=instance.delay_bound)
            tree.total(row, flow, instance.delay[edge])
        if instance.hop_limit is not None:
            tree.total(tree.limit("hops", customer, most=instance.hop_limit), flow)
    if instance.cables or np.isfinite(instance.supply).any():
        tree.carry_loads()
    # An optimum may hold arcs that lead to no customer only where they cost nothing.
    if tree.maximised or not instance.cost[edge].all():
        tree.connect()
        tree.forbid_idle_leaves()
    return tree
