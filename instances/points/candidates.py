"""The pairs of points that become edges."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree

from instances.arrays import Flags, Floats, Ints, flags, ints

MOST_FOR_ALL_PAIRS = 600
NEIGHBOURS, NEAR_SOURCES = 8, 3
_MOST_FOR_PRIM = 20_000


class Pairs(NamedTuple):
    """Each pair once, in order, and whether a minimum spanning tree of all pairs is among them."""

    u: Ints
    v: Ints
    hold_spanning_tree: bool


def candidate_pairs(points: Floats, sources: Flags) -> Pairs:
    """Return all pairs of few points, and a connected choice among many.

    `points` lie in the plane, or in space on the globe. The choice is the Delaunay triangulation,
    and each point's nearest neighbours and nearest sources. In the plane the triangulation holds a
    minimum spanning tree (Shamos and Hoey, 1975); elsewhere Prim's algorithm adds one.
    """
    count = len(points)
    if count <= MOST_FOR_ALL_PAIRS:
        return Pairs(*np.triu_indices(count, 1), hold_spanning_tree=True)
    points = points - points.mean(axis=0)
    triangulation, is_exact = _delaunay(points)
    parts = [triangulation, _nearest(points, np.arange(count), NEIGHBOURS + 1)]
    if sources.any():
        parts.append(_nearest(points, np.flatnonzero(sources), NEAR_SOURCES))
    if not is_exact and count <= _MOST_FOR_PRIM:
        parts.append(_prim(points))
    one, other = np.concatenate(parts).T
    keys = np.minimum(one, other) * count + np.maximum(one, other)
    u, v = np.divmod(np.unique(keys[one != other]), count)
    return Pairs(u, v, is_exact or count <= _MOST_FOR_PRIM)


def _nearest(points: Floats, targets: Ints, most: int) -> Ints:
    most = min(most, len(targets))
    near = np.ravel(KDTree(points[targets]).query(points, most)[1])
    return np.column_stack((np.repeat(np.arange(len(points)), most), targets[near]))


def _delaunay(points: Floats) -> tuple[Ints, bool]:
    """Return the edges, and whether they are sure to hold a minimum spanning tree.

    Four far corners let points on one line be triangulated. They lie in no circle over an edge of
    the spanning tree, so those edges stay.
    """
    is_flat = points.shape[1] == 2
    plane = points if is_flat else points @ np.linalg.eigh(points.T @ points)[1][:, 1:]
    distinct, first, twin = np.unique(plane, axis=0, return_index=True, return_inverse=True)
    corners = 4.0 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    mesh = Delaunay(np.concatenate((distinct / (np.abs(plane).max() or 1.0), corners)))
    sides = [mesh.simplices[:, side] for side in ([0, 1], [1, 2], [0, 2])]
    # Qhull leaves out a point that it cannot tell from a vertex, and names that vertex.
    pairs = np.concatenate((*sides, mesh.coplanar[:, [0, 2]]))
    pairs = first[pairs[(pairs < len(distinct)).all(axis=1)]]
    twins = np.column_stack((np.arange(len(points)), first[twin.ravel()]))
    return np.concatenate((pairs, twins)), is_flat and not len(mesh.coplanar)


def _prim(points: Floats) -> Ints:
    axes, count = np.ascontiguousarray(points.T), len(points)
    distance, parent, outside = np.full(count, np.inf), ints(count), ~flags(count)
    node = 0
    for _ in range(count - 1):
        outside[node], distance[node] = False, np.inf
        squares = ((axes - axes[:, [node]]) ** 2).sum(axis=0)
        nearer = outside & (squares < distance)
        distance[nearer], parent[nearer] = squares[nearer], node
        node = int(distance.argmin())
    return np.column_stack((np.arange(count), parent))
