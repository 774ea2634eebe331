"""Cable types, as a table of what each edge costs and holds with each of them."""

import math

import numpy as np

from instances.arrays import Floats
from instances.instance import Instance


def cable_table(instance: Instance, user_edges: int) -> tuple[Floats, Floats]:
    """Return costs and capacities, with a row per edge and a column per cable that is worth laying.

    Both rise from column to column. Without cables there is one column. The edges that were added
    to the user's take no cable.
    """
    kept, demand = [(math.inf, 0.0)] if not instance.cables else [], instance.demand.sum()
    for _, holds, rate in sorted(instance.cables, key=lambda c: (c.cost_per_length, -c.capacity)):
        if not kept or kept[-1][0] < min(holds, demand * (1 + 1e-9)):
            kept.append((holds, rate))
    capacities, rates = np.array(kept).T
    cost = instance.cost[:, None] + np.nan_to_num(instance.length)[:, None] * rates
    capacity = np.minimum(instance.capacity[:, None], capacities)
    capacity[user_edges:] = instance.capacity[user_edges:, None]
    return cost, capacity
