"""Cheapest connections for all customers, each at its own prices."""

from typing import NamedTuple

import numpy as np

from core.decomposition import Columns, Prices
from core.kernels.jit import inlined, kernel, stopped
from core.kernels.labels import ABORTED
from core.survivable.cycles import Brancher, cheapest_cycle
from core.survivable.pairs import cheapest_pair
from core.survivable.problem import PLAIN, Site
from core.survivable.searches import Scout, ban_ends, find_lines, plain_path
from instances.arrays import Flags, Floats, Ints


class Stall(NamedTuple):
    """What pricing needs. `arc_item` is each arc's item; `skip_item` a customer's, or -1.

    Unless they are empty, `closed` has a row of arcs per customer that it may not use, and `banned`
    one of nodes that may not be its branch node. If `directed`, `tolls` has a row of nodes per
    redundant customer, and `unproved` marks those whose search gave up after `branchings[0]`.
    """

    site: Site
    directed: bool
    arc_item: Ints
    skip_item: Ints
    closed: Flags
    banned: Flags
    load: Floats
    price: Floats
    weight: Floats
    tolls: Floats
    branchings: Ints
    unproved: Flags
    brancher: Brancher
    scout: Scout


@inlined
def _weigh(stall: Stall, prices: Prices, customer: int) -> None:
    price, arcs = stall.price, len(stall.weight)
    for item in range(len(price)):
        price[item] = prices.shared[item] + stall.load[customer] * prices.per_load[item]
    for entry in range(prices.first[customer], prices.first[customer + 1]):
        price[prices.item[entry]] = max(price[prices.item[entry]] + prices.extra[entry], 0.0)
    for arc in range(arcs):
        closed = len(stall.closed) > 0 and stall.closed[customer * arcs + arc]
        stall.weight[arc] = np.inf if closed else price[stall.arc_item[arc]]


@inlined
def _redundant(stall: Stall, row: int, ceiling: float) -> tuple[float, float]:
    """Return a bound on a connection by the present lines, and the cost of the one found."""
    site, weight, scout = stall.site, stall.weight, stall.scout
    if not stall.directed:
        cost = min(cheapest_pair(site, weight, ceiling, scout), ceiling)
        return cost, cost
    tolls = stall.tolls[row * len(scout.line) : (row + 1) * len(scout.line)]
    return cheapest_cycle(site, weight, tolls, ceiling, stall.branchings[0], stall.brancher, scout)


@kernel
def price_all(stall: Stall, prices: Prices, ceiling: Floats, found: Columns, least: Floats) -> int:
    """Find each customer's cheapest column below its ceiling; return how many, or `ABORTED`."""
    site, scout, count, row = stall.site, stall.scout, 0, 0
    for customer in range(len(least)):
        if stopped(scout.stop):
            return ABORTED
        _weigh(stall, prices, customer)
        skip = stall.skip_item[customer]
        limit = min(ceiling[customer], stall.price[skip] if skip >= 0 else np.inf)
        if site.reach[customer] == PLAIN:
            cost = plain_path(site, stall.weight, customer, limit, scout)
            least[customer] = cost = min(cost, limit)
        elif find_lines(site, stall.weight, customer, limit, scout):
            ban_ends(scout, stall.banned, customer)
            least[customer], cost = _redundant(stall, row, limit)
            row += 1
        else:
            return ABORTED
        stall.unproved[customer] = least[customer] < cost
        at = found.first[count]
        if cost < limit:
            for index in range(scout.size[0]):
                found.item[at + index] = stall.arc_item[scout.arcs[index]]
            at += scout.size[0]
        elif limit < ceiling[customer]:
            found.item[at], at = skip, at + 1
        else:
            continue
        found.commodity[count], found.first[count + 1] = customer, at
        count += 1
    return count
