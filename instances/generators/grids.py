"""Survivable networks on jittered square grids."""

import math

import numpy as np

from instances.generators.towns import with_customers
from instances.instance import Instance, assemble
from instances.values import check_size, whole

_SPACING, _JITTER = 20.0, 0.3


def generate_grid(
    family: str,
    rng: np.random.Generator,
    nodes: int | None,
    customers: int | None,
    redundant: int | None,
    branch_length: float | None,
    *,
    prizes: bool,
) -> Instance:
    """Return a grid with the root in its centre, and whole costs of 1 to 3 times the length.

    Unless `nodes` is a square, the last row is short. By default every eighth node is a customer,
    and a fifth of those are redundant.
    """
    size = 400 if nodes is None else whole(nodes, "nodes", 9)
    check_size(size, 2 * size, family)
    width = math.isqrt(size - 1) + 1
    row, column = np.divmod(np.arange(size), width)
    points = _SPACING * (np.stack((column, row)) + rng.uniform(-_JITTER, _JITTER, (2, size)))
    east, north = np.flatnonzero(column > 0), np.flatnonzero(row > 0)
    centre, name = width * (int(row[-1]) // 2) + width // 2, np.arange(size)
    name[[0, centre]] = centre, 0
    u, v = name[np.append(east - 1, north - width)], name[np.append(east, north)]
    x, y = np.ascontiguousarray(points[:, name].round(1))
    length = np.hypot(x[u] - x[v], y[u] - y[v]).round()
    cost = (length * rng.uniform(1, 3, len(u))).round()
    grid = assemble(
        family, tuple(range(size)), u, v, cost, problem="survivable", length=length, x=x, y=y
    )
    count = size // 8 if customers is None else whole(customers, "terminals")
    twice = round(count / 5) if redundant is None else whole(redundant, "redundant")
    return with_customers(grid.replace(root=0), rng, count, twice, branch_length, prizes=prizes)
