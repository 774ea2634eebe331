"""Cheapest connections for all customers, each at its own prices."""

from typing import NamedTuple

import numpy as np

from core.decomposition import Columns, Prices
from core.kernels.jit import inlined, kernel, stopped
from core.kernels.labels import ABORTED
from core.survivable.cycles import CycleWorkspace, cheapest_cycle
from core.survivable.pairs import cheapest_pair
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.searches import OracleWorkspace, ban_ends, find_lines, nearest_link
from instances.arrays import Flags, Floats, Ints


class PricingData(NamedTuple):
    """What pricing needs. `arc_item` is each arc's item; `skip_item` a customer's, or -1.

    Unless they are empty, `closed` has a row of arcs per customer that it may not use, and `banned`
    one of nodes that may not be its branch node. If `directed`, `multipliers` has a row of nodes
    per redundant customer, and `unproved` marks those whose search gave up after `branchings[0]`.
    `at_root` is 1 for the root, and 0 for the other nodes.
    """

    problem: SurvivableProblem
    directed: bool
    arc_item: Ints
    skip_item: Ints
    at_root: Ints
    closed: Flags
    banned: Flags
    load: Floats
    price: Floats
    weight: Floats
    multipliers: Floats
    branchings: Ints
    unproved: Flags
    cycles: CycleWorkspace
    oracle: OracleWorkspace


@inlined
def _set_weights(data: PricingData, prices: Prices, customer: int) -> None:
    price, arcs = data.price, len(data.weight)
    for item in range(len(price)):
        price[item] = prices.shared[item] + data.load[customer] * prices.per_load[item]
    for entry in range(prices.first[customer], prices.first[customer + 1]):
        price[prices.item[entry]] = max(price[prices.item[entry]] + prices.extra[entry], 0.0)
    for arc in range(arcs):
        closed = len(data.closed) > 0 and data.closed[customer * arcs + arc]
        data.weight[arc] = np.inf if closed else price[data.arc_item[arc]]


@inlined
def _redundant(data: PricingData, row: int, ceiling: float) -> tuple[float, float]:
    """Return a bound on a connection by the present lines, and the cost of the one found."""
    problem, weight, oracle = data.problem, data.weight, data.oracle
    if not data.directed:
        cost = min(cheapest_pair(problem, weight, ceiling, oracle), ceiling)
        return cost, cost
    multipliers = data.multipliers[row * len(oracle.line) : (row + 1) * len(oracle.line)]
    return cheapest_cycle(
        problem, weight, multipliers, ceiling, data.branchings[0], data.cycles, oracle
    )


@kernel
def price_all(
    data: PricingData, prices: Prices, ceiling: Floats, found: Columns, least: Floats
) -> int:
    """Find each customer's cheapest column below its ceiling; return how many, or `ABORTED`."""
    problem, oracle, count, row = data.problem, data.oracle, 0, 0
    for customer in range(len(least)):
        if stopped(oracle.stop):
            return ABORTED
        _set_weights(data, prices, customer)
        skip = data.skip_item[customer]
        limit = min(ceiling[customer], data.price[skip] if skip >= 0 else np.inf)
        if problem.reach[customer] == PLAIN:
            node = problem.customer[customer]
            cost = nearest_link(problem, data.weight, node, data.at_root, 1, limit, oracle)
            least[customer] = cost = min(cost, limit)
        elif find_lines(problem, data.weight, customer, limit, oracle):
            ban_ends(oracle, data.banned, customer)
            least[customer], cost = _redundant(data, row, limit)
            row += 1
        else:
            return ABORTED
        data.unproved[customer] = least[customer] < cost
        at = found.first[count]
        if cost < limit:
            for index in range(oracle.size[0]):
                found.item[at + index] = data.arc_item[oracle.arcs[index]]
            at += oracle.size[0]
        elif limit < ceiling[customer]:
            found.item[at], at = skip, at + 1
        else:
            continue
        found.commodity[count], found.first[count + 1] = customer, at
        count += 1
    return count
