"""What the searches for loads do with a fractional solution on links: round it, and branch."""

import numpy as np

from core.trees.loads import links_of
from core.trees.problem import TreeProblem
from instances.arrays import Floats, Ints, ints, sums


def most_used(links: Ints, heads: Ints, values: Floats) -> Ints:
    """Return the most used link into each node. With one link each, that is the only design."""
    order = np.argsort(values, kind="stable")
    chosen = ints(int(heads.max(initial=0)) + 1, -1)
    chosen[heads[order]] = links[order]
    return chosen[chosen >= 0]


def branching_links(problem: TreeProblem, links: Ints, heads: Ints, values: Floats) -> list[int]:
    """Return the ways along a costly edge that is used in part, or none if no node has a choice.

    A design uses the edge in one of these ways, or not at all.
    """
    graph, link_of = problem.graph, links_of(problem)
    free = np.flatnonzero(np.bincount(heads)[heads] > 1)
    if not len(free):
        return []
    twin = np.where(graph.twin[links] >= 0, link_of[graph.twin[links]], len(link_of))
    both = np.minimum(values + sums(links, values, len(link_of) + 1)[twin], 1.0)
    cost = graph.cost[links] + graph.cost[links].mean() + 1e-300
    doubt = np.minimum(both, 1 - both) + 0.1 * np.minimum(values, 1 - values).clip(0)
    at = free[((doubt + 1e-3 * values) * cost)[free].argmax()]
    return [int(links[at]), *[int(twin[at])] * (twin[at] in links)]
