"""Move a method to the graph by depth, where a hop limit holds together with a delay bound."""

import dataclasses
import math

import numpy as np

from core.features import Feature
from core.trees.depths import depth_indexed
from hybrid.options import WITHOUT_BOUND
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Ints
from instances.errors import TooLargeError
from relaxations.dual_ascent import AscentParams


def by_depth(call: MethodCall, arcs: Ints | None = None) -> MethodCall:
    """Return the call for the designs within some arcs, or all, on the graph by depth.

    Without two limits, or where that graph is too large, it stays as it is.
    """
    flat = call.reduced
    if Feature.SECOND_PATH_LIMIT not in flat.features or flat.run.stopped:
        return call
    arcs = np.arange(len(flat.edge)) if arcs is None else arcs
    arcs = arcs if flat.incumbent is None else np.union1d(arcs, flat.incumbent)
    brief = call.options.method in ("quick", *WITHOUT_BOUND)
    params = AscentParams.current()
    try:
        reduced = depth_indexed(flat, arcs, params.few_by_depth if brief else params.most_by_depth)
    except TooLargeError:
        return call
    if reduced is None:
        flat.prove(math.inf, "reductions")
        return call
    flat.run.statistics["arcs_by_depth"] = len(reduced.arc)
    hinted = np.append(call.hinted, False)[reduced.arc]
    return dataclasses.replace(call, reduced=reduced, hinted=hinted)
