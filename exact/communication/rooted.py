"""The rooted relaxation: Martin's (1991) description of spanning trees, with the demands on top.

Hang the tree from each end of a demand, a root. For an edge that is `bought` as far as x, a root's
`side` is x if it lies on the side of the edge's end `u`, and -x if on that of `v`; the edge points
away from the root. Exactly one edge points at every other node. A demand crosses an edge if its
ends lie on different sides, so it pays its amount times the cost times half the difference of their
sides. That difference is a flow which the arborescences of both ends carry, so the relaxation is at
least as strong as a flow per demand within the same edges.

The in-degree rows have the multipliers `price`, and the differences the multipliers `flow`.
"""

from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, Ints, ints, sums
from instances.communication.problem import Incidence, Problem, incidence


class Roots(NamedTuple):
    """The demands, with their ends numbered as roots. `rank` is a node's number, or -1."""

    rank: Ints
    node: Ints
    total: Floats
    source: Ints
    target: Ints
    amount: Floats
    demands_at: Incidence


class Point(NamedTuple):
    """Variables and multipliers for the working `edges`, which are in ascending order.

    `side` has a row of edges per root, `flow` one per demand, and `price` a row of nodes per root.
    """

    edges: Ints
    bought: Floats
    side: Floats
    flow: Floats
    price: Floats


def roots_of(problem: Problem) -> Roots:
    """Number the ends of the demands."""
    node, ends = np.unique(np.append(problem.source, problem.target), return_inverse=True)
    rank, (source, target) = ints(problem.nodes, -1), np.split(ends, 2)
    rank[node] = np.arange(len(node))
    total = sums(ends, np.tile(problem.amount, 2), len(node))
    around = incidence(len(node), source, target, -problem.amount)
    return Roots(rank, node, total, source, target, problem.amount, around)


def origin(roots: Roots) -> Point:
    """Return the point without edges or prices."""
    nothing = np.zeros(0)
    return Point(ints(0), nothing, nothing, nothing, np.zeros(len(roots.node) * len(roots.rank)))


def moved(point: Point, roots: Roots, edges: Ints) -> Point:
    """Return a copy for other working edges. New ones start at zero."""
    _, old, new = np.intersect1d(point.edges, edges, assume_unique=True, return_indices=True)

    def carried(values: Floats, rows: int) -> Floats:
        table = np.zeros((rows, len(edges)))
        table[:, new] = values.reshape(rows, len(point.edges))[:, old]
        return table.ravel()

    side, flow = carried(point.side, len(roots.node)), carried(point.flow, len(roots.amount))
    return Point(edges, carried(point.bought, 1), side, flow, point.price.copy())
