"""Disjoint sets, for spanning forests and connected components."""

import numpy as np

from core.kernels.jit import inlined, kernel
from instances.arrays import Flags, Ints, flags


@inlined
def find(leader: Ints, item: int) -> int:
    """Return the representative of an item's set."""
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item = leader[item]
    return item


@kernel
def _join(u: Ints, v: Ints, binding: Flags, leader: Ints, linked: Flags) -> None:
    for edge in range(len(u)):
        one, other = find(leader, u[edge]), find(leader, v[edge])
        linked[edge] = one == other
        if binding[edge]:
            leader[max(one, other)] = min(one, other)
    for item in range(len(leader)):
        leader[item] = leader[leader[item]]


def join(nodes: int, u: Ints, v: Ints, binding: Flags | None = None) -> tuple[Ints, Flags]:
    """Join the ends of the `binding` edges, in order.

    Returns each node's representative, and for each edge whether its ends were linked before it.
    """
    leader, linked = np.arange(nodes), flags(len(u))
    _join(u, v, ~linked if binding is None else binding, leader, linked)
    return leader, linked
