"""True loads below the nodes, as far as branching and fixing have decided them.

Where the load-indexed graph rounds, they show overloads and larger cables that it would miss.
"""

import numpy as np

from core.trees.problem import TreeProblem
from instances.arrays import Flags, Floats, ints, sums
from relaxations.loads.graph import LoadCopies

_DEEPEST = 60


def least_loads(problem: TreeProblem, copies: LoadCopies, required: Flags) -> Floats:
    """Return each node's demand, with that of the required nodes that can only hang below it."""
    nodes, parent = len(required), ints(len(required), problem.root)
    parent[copies.head] = copies.tail
    undecided = np.bincount(copies.head[copies.tail != parent[copies.head]], minlength=nodes)
    below = np.flatnonzero(required & (undecided == 0) & (parent != problem.root))
    load, passed = problem.sides.demand.copy(), problem.sides.demand
    for _ in range(_DEEPEST):
        passed = sums(parent[below], passed[below], nodes)
        if not passed.any():
            break
        load += passed
    return load * (1 - 1e-12)


def true_costs(problem: TreeProblem, copies: LoadCopies, required: Flags) -> Floats:
    """Return each copy's cost with a cable for its head's least load; infinite if there is none."""
    capacity, larger = problem.sides.capacity, problem.sides.cables.larger
    load, cost = least_loads(problem, copies, required)[copies.head], copies.cost.copy()
    short = np.flatnonzero(capacity[copies.arc] < load)
    short = short[problem.graph.head[copies.arc[short]] == copies.head[short]]  # No skipping.
    arc = copies.arc[short]
    while len(short):
        arc = larger[arc] if len(larger) else ints(len(arc), -1)
        cost[short] = np.where(arc >= 0, problem.graph.cost[arc], np.inf)
        still = (arc >= 0) & (capacity[arc] < load[short])
        short, arc = short[still], arc[still]
    return cost
