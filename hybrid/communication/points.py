"""Keep the rooted search's point in the run's memory, and recall it.

Its flows are left out: they are most of its size, and are soon found again from the prices.
"""

import functools

import numpy as np

from core.memory import keys
from hybrid.communication.pipeline import MethodCall
from instances.arrays import Ints
from relaxations.rooted.model import Point, Roots


def _labels(call: MethodCall, roots: Roots, edges: Ints) -> dict[str, tuple[Ints, Ints, float]]:
    """Return the rows and columns of each part of a point, and its unit. Directions matter."""
    node, problem, worth = call.left.nodes, call.reduced.problem, call.reduced.run.scale.worth
    arcs = keys(node[problem.u[edges]], edge=call.left.edges[edges])
    return {
        "bought": (keys(), arcs, 1.0),
        "side": (keys(node[roots.node]), arcs, 1.0),
        "price": (keys(node[roots.node]), keys(node), worth),
    }


def keep_point(call: MethodCall, roots: Roots, point: Point) -> None:
    """The search goes on with a copy, so this point no longer changes."""
    for name, (rows, columns, unit) in _labels(call, roots, point.edges).items():
        values = functools.partial(np.multiply, getattr(point, name), unit)
        call.reduced.run.memory.keep(f"rooted {name}", rows, columns, values)


def recalled_point(call: MethodCall, roots: Roots) -> Point | None:
    """Return an earlier point, on those of its working edges that are still there."""
    memory = call.reduced.run.memory
    if not memory.in_use:
        return None
    all_edges = _labels(call, roots, np.arange(len(call.left.edges)))["bought"]
    if (bought := memory.recall("rooted bought", *all_edges[:2])) is None:
        return None
    edges, parts = np.flatnonzero(~np.isnan(bought)), {}
    for name, (rows, columns, unit) in _labels(call, roots, edges).items():
        found = memory.recall(f"rooted {name}", rows, columns)
        size = len(rows) * len(columns)
        parts[name] = np.zeros(size) if found is None else np.nan_to_num(found.ravel() / unit)
    parts["price"].reshape(len(roots.node), -1)[np.arange(len(roots.node)), roots.node] = 0.0
    share = np.zeros(len(roots.amount) * len(edges), np.float32)
    return Point(edges, parts["bought"], parts["side"], share, parts["price"])
