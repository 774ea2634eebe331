"""Cheapest connections for all customers, each at its own prices."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, Ints
from instances.decomposition import Columns, Prices
from instances.jit import inlined, kernel
from instances.labels import ABORTED
from instances.survivable.cycles import Brancher, cheapest_cycle, emit_cycle, out_and_back
from instances.survivable.pairs import cheapest_pair
from instances.survivable.problem import PLAIN, Site
from instances.survivable.searches import Scout, find_lines, plain_path

PAIRS, CYCLES, WALKS = range(3)
"""Redundant connections: undirected, directed, or directed with the paths allowed to meet."""


class Stall(NamedTuple):
    """What pricing needs. `arc_item` is each arc's item; `skip_item` a customer's, or -1.

    For `WALKS`, passing node `v` uses item `first_node_item + v`. For `CYCLES`, `tolls` has a row
    of nodes per redundant customer, and `unproved` marks where `most_branchings` did not suffice.
    """

    site: Site
    kind: int
    arc_item: Ints
    skip_item: Ints
    first_node_item: int
    load: Floats
    price: Floats
    weight: Floats
    toll: Floats
    tolls: Floats
    most_branchings: int
    unproved: Ints
    brancher: Brancher
    scout: Scout


@inlined
def _redundant(stall: Stall, row: int, ceiling: float) -> tuple[float, float]:
    """Return a bound on a redundant connection by the present lines, and the cost of the one found."""
    site, weight, scout, toll = stall.site, stall.weight, stall.scout, stall.toll
    if stall.kind == PAIRS:
        cost = min(cheapest_pair(site, weight, ceiling, scout), ceiling)
        return cost, cost
    if stall.kind == CYCLES:
        kept = stall.tolls[row * len(toll) : (row + 1) * len(toll)]
        return cheapest_cycle(
            site, weight, kept, ceiling, stall.most_branchings, stall.brancher, scout
        )
    for node in range(len(toll)):
        toll[node] = stall.price[stall.first_node_item + node] if node != site.root else 0.0
    cost, end = out_and_back(site, weight, weight, toll, toll, ceiling, scout)
    if end >= 0:
        emit_cycle(site, end, scout)
        scout.mark[0] = end
    return cost, cost


@inlined
def _write(stall: Stall, walk: bool, found: Columns, at: int) -> int:
    graph, scout = stall.site.graph, stall.scout
    for index in range(scout.size[0]):
        found.item[at + index] = stall.arc_item[scout.arcs[index]]
    at += scout.size[0]
    for side in range(2 if walk else 0):
        paths, node = scout.back if side else scout.ahead, scout.mark[0]
        while node != stall.site.root:
            node = graph.head[paths.via[node]] if side else graph.tail[paths.via[node]]
            found.item[at] = stall.first_node_item + node
            at += node != stall.site.root
    return at


@kernel
def price_all(stall: Stall, prices: Prices, ceiling: Floats, found: Columns, least: Floats) -> int:
    """Find each customer's cheapest column below its ceiling; return how many, or `ABORTED`."""
    site, scout, count, row = stall.site, stall.scout, 0, 0
    for customer in range(len(least)):
        for item in range(len(stall.price)):
            stall.price[item] = prices.shared[item] + stall.load[customer] * prices.per_load[item]
        for entry in range(prices.first[customer], prices.first[customer + 1]):
            stall.price[prices.item[entry]] = max(
                stall.price[prices.item[entry]] + prices.extra[entry], 0.0
            )
        for arc in range(len(stall.weight)):
            stall.weight[arc] = stall.price[stall.arc_item[arc]]
        skip = stall.skip_item[customer]
        limit = min(ceiling[customer], stall.price[skip] if skip >= 0 else np.inf)
        plain = site.reach[customer] == PLAIN
        if plain:
            least[customer] = cost = min(
                plain_path(site, stall.weight, customer, limit, scout), limit
            )
        elif find_lines(site, stall.weight, customer, limit, scout):
            least[customer], cost = _redundant(stall, row, limit)
            row += 1
        else:
            return ABORTED
        stall.unproved[customer] = least[customer] < cost
        at = found.first[count]
        if cost < limit:
            at = _write(stall, stall.kind == WALKS and not plain, found, at)
        elif limit < ceiling[customer]:
            found.item[at], at = skip, at + 1
        else:
            continue
        found.commodity[count], found.first[count + 1] = customer, at
        count += 1
    return count
