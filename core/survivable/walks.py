"""A relaxation of the directed connections that needs only shortest paths.

The two paths and the line of a redundant customer may meet. Instead the customer pays a toll each
time it passes a gate, and gets each toll back once. Every node but the root is a gate, and so is
every edge at the root: a true connection passes none of them twice.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.survivable.cycles import emit_cycle, out_and_back
from core.survivable.problem import PLAIN, Site
from core.survivable.searches import Scout, ban_ends, find_lines, plain_path
from instances.arrays import Flags, Floats, Ints


class Walker(NamedTuple):
    """A tariff has a row of `width` per customer: a price for each arc, then a toll for each gate.

    An arc passes the gates at places `gate` and `door` of a row. The root's toll stays zero, and
    stands for no gate. An infinite price closes an arc to one customer. `banned` has a row of
    nodes per customer, and marks those that may not be its branch node.
    """

    site: Site
    width: int
    gate: Ints
    door: Ints
    banned: Flags
    weight: Floats
    scout: Scout


@routine
def _weigh(walker: Walker, row: Floats, customer: int) -> float:
    """Set the weights from a customer's row, and return its refund."""
    weight, refund = walker.weight, 0.0
    if walker.site.reach[customer] == PLAIN:
        for arc in range(len(weight)):
            weight[arc] = row[arc]
        return refund
    for arc in range(len(weight)):
        weight[arc] = row[arc] + row[walker.gate[arc]] + row[walker.door[arc]]
    for gate in range(len(weight), len(row)):
        refund += row[gate]
    return refund


@routine
def _allowed_lines(walker: Walker, customer: int, ceiling: float) -> bool:
    complete = find_lines(walker.site, walker.weight, customer, ceiling, walker.scout)
    ban_ends(walker.scout, walker.banned, customer)
    return complete


@kernel
def survey(walker: Walker, row: Floats, customer: int) -> tuple[float, bool]:
    """Leave a customer's weights and lines in the walker.

    Return its refund, and whether the search for lines was completed.
    """
    refund = _weigh(walker, row, customer)
    return refund, walker.site.reach[customer] == PLAIN or _allowed_lines(walker, customer, np.inf)


@inlined
def _walk(walker: Walker, customer: int, ceiling: float) -> tuple[float, int]:
    """Return the least weight of a walk, up to the ceiling, and its branch node or -1."""
    site, weight, scout = walker.site, walker.weight, walker.scout
    if site.reach[customer] == PLAIN:
        return min(plain_path(site, weight, customer, ceiling, scout), ceiling), -1
    scout.size[0] = 0
    if not _allowed_lines(walker, customer, ceiling):
        return 0.0, -1
    cost, end = out_and_back(site, weight, weight, scout.toll, scout.toll, ceiling, scout)
    if end >= 0:
        emit_cycle(site, end, scout)
    return cost, end


@routine
def walk_all(walker: Walker, tariff: Floats, usage: Floats, ends: Floats, share: float) -> float:
    """Return a sum that the customers pay at least, and add `share` to all that they use.

    A gate's usage is counted less one, which makes it the subgradient of its toll. `ends` counts
    the branch nodes, or the customer's own node if it is plain. After a stop, the rest pay nothing.
    """
    site, scout, total, arcs = walker.site, walker.scout, 0.0, len(walker.weight)
    for customer in range(len(site.customer)):
        if stopped(scout.stop):
            break
        start = customer * walker.width
        used = usage[start : start + walker.width]
        refund = _weigh(walker, tariff[start : start + walker.width], customer)
        cost, end = _walk(walker, customer, site.prize[customer] + refund)
        total += cost * (1 - 1e-12) - refund * (1 + 1e-12)
        if not scout.size[0]:
            continue
        ends[customer * len(scout.line) + (site.customer[customer] if end < 0 else end)] += share
        for index in range(scout.size[0]):
            used[scout.arcs[index]] += share
        if end >= 0:
            for gate in range(arcs, walker.width):
                used[gate] -= share
            for index in range(scout.size[0]):
                used[walker.gate[scout.arcs[index]]] += share
                used[walker.door[scout.arcs[index]]] += share
            used[arcs + site.root] = 0.0
    scout.labels.work[0] += len(tariff)
    return total
