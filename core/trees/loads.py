"""What the methods for loads read off a tree problem: links, sources and usable capacities.

A link is one direction of an edge, whatever its cable.
"""

import numpy as np

from core.trees.problem import TreeProblem
from instances.arrays import Floats, Ints


def links_of(problem: TreeProblem) -> Ints:
    """Return each arc's link, which is named by its arc of the smallest cable."""
    smallest = problem.sides.cables.smallest
    return smallest if len(smallest) else np.arange(len(problem.graph.tail))


def sources_of(problem: TreeProblem) -> tuple[Ints, Ints]:
    """Return the root and the nodes without demand that it alone leads to, and those arcs."""
    graph = problem.graph
    single = (np.diff(graph.first_in) == 1) & (problem.sides.demand == 0) & (problem.partner < 0)
    arcs = graph.first_in[:-1][single & ~problem.terminal]
    arcs = arcs[graph.tail[arcs] == problem.root]
    return np.append(problem.root, graph.head[arcs]), np.append(-1, arcs)


def usable_capacity(problem: TreeProblem) -> Floats:
    """Return what each arc can carry, given the arcs into its tail and the demand there."""
    graph, sides = problem.graph, problem.sides
    total = float(sides.demand.sum()) * (1 + 1e-12)
    capacity, whole = np.minimum(sides.capacity, total), not (sides.demand % 1).any()
    for _ in range(2):
        most = np.zeros(len(problem.terminal))
        np.maximum.at(most, graph.head, capacity)
        most[problem.root] = total
        spare = most * (1 if whole else 1 + 1e-12) - sides.demand
        capacity = np.minimum(capacity, spare[graph.tail])
    return np.floor(capacity) if whole else capacity
