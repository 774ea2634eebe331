"""The rooted relaxation: Martin's (1991) description of spanning trees, with the demands on top.

Hang the tree from each end of a demand, a root. For an edge that is `bought` as far as x, a root's
`side` is x if it lies on the side of the edge's end `u`, and -x if on that of `v`; the edge points
away from the root. Exactly one edge points at every other node. A demand crosses an edge if its
ends lie on different sides, so it pays its amount times the cost times half the difference of their
sides. That difference is a flow which the arborescences of both ends carry, so the relaxation is at
least as strong as a flow per demand within the same edges.

The in-degree rows have the Lagrangian multipliers `price`. Those of the differences are flows, held
as a `share` of what the demand would pay on either side, between -1 and 1.
"""

from typing import Any, NamedTuple

import numpy as np

from core.communication.problem import Incidence, Problem, incidence
from instances.arrays import Floats, Ints, Singles, ints, places, sums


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

    `side` has a row of edges per root, `share` one per demand, and `price` a row of nodes for each
    root.
    """

    edges: Ints
    bought: Floats
    side: Floats
    share: Singles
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
    nothing, price = np.zeros(0), np.zeros(len(roots.node) * len(roots.rank))
    return Point(ints(0), nothing, nothing, np.zeros(0, np.float32), price)


def moved(point: Point, roots: Roots, edges: Ints) -> Point:
    """Return a copy for other working edges. New ones start at zero."""
    place = places(point.edges, edges)

    def carried(values: Any, rows: int) -> Any:
        if not len(point.edges):
            return np.zeros(rows * len(edges), values.dtype)
        table = values.reshape(rows, -1).take(place, axis=1)
        table[:, place < 0] = 0
        return table.ravel()

    side, share = carried(point.side, len(roots.node)), carried(point.share, len(roots.amount))
    return Point(edges, carried(point.bought, 1), side, share, point.price.copy())
