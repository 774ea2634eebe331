"""Move a method to the graph by depth, where a hop limit holds together with a delay bound."""

import math

import numpy as np

from core.trees.depths import depth_indexed
from hybrid.options import WITHOUT_BOUND
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Ints
from instances.errors import TooLargeError

_MOST_COPIES, _MOST_WITHOUT_PROOF = 400_000, 50_000


def by_depth(call: MethodCall, arcs: Ints | None = None) -> MethodCall:
    """Return the call for the designs within some arcs, or all, on the graph by depth.

    Without two limits, or where that graph is too large, it stays as it is.
    """
    flat = call.reduced
    if not len(flat.problem.sides.hops) or flat.run.stopped:
        return call
    arcs = np.arange(len(flat.edge)) if arcs is None else arcs
    arcs = arcs if flat.incumbent is None else np.union1d(arcs, flat.incumbent)
    brief = call.options.method in ("quick", *WITHOUT_BOUND)
    try:
        reduced = depth_indexed(flat, arcs, _MOST_WITHOUT_PROOF if brief else _MOST_COPIES)
    except TooLargeError:
        return call
    if reduced is None:
        flat.prove(math.inf, "reductions")
        return call
    flat.run.statistics["arcs_by_depth"] = len(reduced.arc)
    return call._replace(reduced=reduced, hinted=np.append(call.hinted, False)[reduced.arc])
