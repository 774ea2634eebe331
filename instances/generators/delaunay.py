"""Irregular street graphs: a part of the Delaunay graph of random points."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from instances.instance import Instance, assemble

_SPACING = 100.0
_SHORT = 2.0
"""An edge is short if it is at most so many times as long as the median one."""


def delaunay_streets(size: int, rng: np.random.Generator) -> Instance:
    """A random spanning tree of the short edges, and half as many short edges again.

    The mean degree is 3. Delays are the lengths in whole metres, and costs 1 to 3 times those. The
    tree takes a long edge only where the short ones leave a gap.
    """
    from scipy.spatial import Delaunay

    x, y = rng.uniform(0, _SPACING * math.sqrt(size), (2, size)).round(2)
    # Joggling makes a corner of every point, even of two that coincide.
    corners = Delaunay(np.c_[x, y], qhull_options="QJ").simplices if size > 3 else [range(size)]
    ends = np.sort(np.c_[np.ravel(corners), np.roll(corners, 1, axis=1).ravel()]).astype(np.int64)
    u, v = np.divmod(np.unique(ends[:, 0] * size + ends[:, 1]), size)
    length = np.maximum(np.hypot(x[u] - x[v], y[u] - y[v]).round(), 1)
    short = length <= _SHORT * np.median(length)
    rank = 1.0 + rng.permutation(len(u)) + len(u) * ~short
    ranked = csr_array((rank, (u.astype(np.int32), v.astype(np.int32))), shape=(size, size))
    kept = np.isin(rank, minimum_spanning_tree(ranked).data)
    kept[rng.permutation(np.flatnonzero(short & ~kept))[: size // 2]] = True
    u, v, length = u[kept], v[kept], length[kept]
    cost = (length * rng.uniform(1, 3, len(u))).round()
    return assemble("delaunay", tuple(range(size)), u, v, cost, delay=length, x=x, y=y)
