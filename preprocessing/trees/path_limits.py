"""State the hop limit and the delay bound in whole ticks, without one that cannot bind."""

import numpy as np

from core.units import ticks
from instances.arrays import Ints, ints
from instances.instance import Instance

_MOST_VISITS = 20_000_000


def path_limits(instance: Instance) -> tuple[Ints, int, int | None]:
    """Return the edges' delays in ticks, their bound, and a hop limit that holds beside it."""
    nodes, edges, hop_limit = len(instance.ids), len(instance.u), instance.hop_limit
    if hop_limit is not None and hop_limit >= nodes - 1:
        hop_limit = None
    if instance.delay_bound is not None:
        slowest = np.sort(instance.delay)[::-1][: nodes - 1 if hop_limit is None else hop_limit]
        if slowest.sum() * (1 + 1e-9) > instance.delay_bound:
            delay, bound = ticks(instance.delay, instance.delay_bound)
            if hop_limit is None:
                return delay, bound, None
            too_slow, too_deep = _may_break(instance, delay, bound, hop_limit)
            if too_slow or not too_deep:
                return delay, bound, hop_limit if too_deep else None
    return (ints(edges), 0, None) if hop_limit is None else (ints(edges, 1), hop_limit, None)


def _may_break(instance: Instance, delay: Ints, bound: int, limit: int) -> tuple[bool, bool]:
    """Tell whether a path within the hop limit may be late, and a timely one may be too deep.

    Each path from the root is a walk, whose least and greatest delay are found hop by hop.
    """
    if sum(np.sort(delay)[: limit + 1].tolist()) > bound:
        return True, False
    nodes, root = len(instance.ids), instance.root_index
    if root is None or limit * (nodes + len(delay)) > _MOST_VISITS:
        return True, True
    tail, head = np.append(instance.u, instance.v), np.append(instance.v, instance.u)
    usable = (head != root) & (head != tail)
    tail, head, delay = tail[usable], head[usable], np.tile(delay, 2)[usable]
    least, most = ints(nodes, bound + 1), ints(nodes, -1)
    least[root] = most[root] = 0
    for hops in range(limit + 1):
        onward, least = least[tail] + delay, ints(nodes, bound + 1)
        np.minimum.at(least, head, onward)
        if hops < limit and most.max() <= bound:
            np.maximum.at(most, head, np.where(most[tail] < 0, -1, most[tail] + delay))
    return bool(most.max() > bound), bool(least.min() <= bound)
