"""The Lagrangian relaxation of multicommodity flows with loads, at given multipliers.

Each terminal's demand follows a cheapest path, and pays on each link a `rate` per unit and a
`price` of its own. Each node buys at most one link into it with one cable, and earns what the
commodities that fit that cable would pay there: a continuous knapsack. The best multipliers give
the bound of the disaggregated model of Croxton, Gendron and Magnanti (2007). Few prices are
positive, and only those are stored.
"""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.heap import Heap, pop, push
from core.kernels.jit import inlined, routine, stopped
from core.kernels.paths import NEVER, settle
from instances.arrays import Flags, Floats, Ints


class Flows(NamedTuple):
    """Link `l` of the `graph` has the cables `range(first_cable[l], first_cable[l + 1])`.

    These have a `cost` and a `capacity`. Commodity `k` brings `demand[k]` to `terminal[k]`. Every
    link has a delay of 1, so times count hops.
    """

    graph: Digraph
    root: int
    required: Flags
    first_cable: Ints
    cost: Floats
    capacity: Floats
    terminal: Ints
    demand: Floats


class FlowPrices(NamedTuple):
    """The first `size[0]` entries are in use, and are chained by commodity and by link."""

    size: Ints
    commodity: Ints
    link: Ints
    price: Floats
    last_of_commodity: Ints
    earlier_of_commodity: Ints
    last_of_link: Ints
    earlier_of_link: Ints
    rate: Floats


class FlowSolution(NamedTuple):
    """Per link: the cable `bought` or -1, the `critical` price per unit in it, and the path `load`.

    `priced` is the load that pays a positive price and `paid` what it pays; `unpriced` is the load
    on paths that pays none. `routed` marks the entries on paths, and `excess` is per cable. The
    rest is workspace.
    """

    bought: Ints
    critical: Floats
    load: Floats
    priced: Floats
    paid: Floats
    unpriced: Floats
    overloaded: Flags
    routed: Flags
    excess: Floats
    work: Ints
    ratio: Floats
    weight: Floats
    entry: Ints
    potential: Floats
    hops: Ints
    distance: Floats
    onward: Ints
    seen: Ints
    heap: Heap


@inlined
def add_entry(prices: FlowPrices, commodity: int, link: int) -> int:
    """Chain a new entry, for which there must be room, and return it."""
    entry = prices.size[0]
    prices.size[0] += 1
    prices.commodity[entry], prices.link[entry] = commodity, link
    prices.earlier_of_commodity[entry] = prices.last_of_commodity[commodity]
    prices.earlier_of_link[entry] = prices.last_of_link[link]
    prices.last_of_commodity[commodity] = prices.last_of_link[link] = entry
    return entry


@routine
def _critical_ratio(ratio: Floats, weight: Floats, end: int, room: float) -> float:
    """Return the ratio of the item that fills the room when the best come first, or else 0."""
    start = 0
    while start < end:
        pivot, above, at, below = ratio[(start + end) // 2], start, start, end
        better = equal = 0.0
        while at < below:
            other = at
            if ratio[at] > pivot:
                better, other, above = better + weight[at], above, above + 1
            elif ratio[at] < pivot:
                other = below = below - 1
            else:
                equal += weight[at]
            stays = ratio[at] < pivot
            ratio[at], ratio[other] = ratio[other], ratio[at]
            weight[at], weight[other] = weight[other], weight[at]
            at += not stays
        if better > room:
            end = above
        elif better + equal > room:
            return pivot
        else:
            start, room = below, room - better - equal
    return 0.0


@routine
def _knapsack(
    flows: Flows, prices: FlowPrices, solution: FlowSolution, link: int, room: float
) -> tuple[float, float]:
    """Return a bound on the prices that fit, which holds at any critical ratio, and that ratio."""
    count, entry, earned = 0, prices.last_of_link[link], 0.0
    while entry >= 0:
        price, demand = prices.price[entry], flows.demand[prices.commodity[entry]]
        if demand == 0:
            earned += price
        elif price > 0 and demand <= room:
            solution.ratio[count], solution.weight[count] = price / demand, demand
            count += 1
        entry = prices.earlier_of_link[entry]
        solution.work[0] += 4
    critical = _critical_ratio(solution.ratio, solution.weight, count, room)
    for item in range(count):
        earned += max(solution.ratio[item] - critical, 0.0) * solution.weight[item]
    return earned + critical * room, critical


@routine
def buy(flows: Flows, prices: FlowPrices, solution: FlowSolution) -> float:
    """Choose each node's link and cable, and return a bound on the sum of their reduced costs."""
    graph, total = flows.graph, 0.0
    for link in range(len(graph.tail)):
        solution.bought[link], solution.priced[link], solution.paid[link] = -1, 0.0, 0.0
    for entry in range(prices.size[0]):
        if prices.price[entry] > 0:
            solution.paid[prices.link[entry]] += prices.price[entry]
            solution.priced[prices.link[entry]] += flows.demand[prices.commodity[entry]]
    for node in range(len(flows.required)):
        first, end = graph.first_in[node], graph.first_in[node + 1]
        least, best_link, best_cable = np.inf if flows.required[node] else 0.0, -1, -1
        for link in range(first, end):
            for cable in range(flows.first_cable[link + 1] - 1, flows.first_cable[link] - 1, -1):
                room, critical = flows.capacity[cable], 0.0
                own = flows.cost[cable] * (1 - 1e-12) - prices.rate[link] * room * (1 + 1e-12)
                reduced = own - solution.paid[link] * (1 + 1e-12)
                if reduced < least and solution.priced[link] > room:
                    earned, critical = _knapsack(flows, prices, solution, link, room)
                    reduced = own - earned * (1 + 1e-12)
                solution.excess[cable] = reduced
                if reduced < least:
                    least, best_link, best_cable = reduced, link, cable
                    solution.critical[link] = critical
        if least == np.inf:
            return np.inf
        if best_link >= 0:
            solution.bought[best_link] = best_cable
        for cable in range(flows.first_cable[first], flows.first_cable[end]):
            solution.excess[cable] -= least
        total += least - 1e-12 * abs(least)
    return total


@routine
def _potentials(flows: Flows, prices: FlowPrices, solution: FlowSolution) -> None:
    """Find what a unit pays at least from the root to each node, on the fewest links."""
    graph, potential, hops, heap = flows.graph, solution.potential, solution.hops, solution.heap
    for node in range(len(potential)):
        potential[node], hops[node], solution.seen[node] = np.inf, NEVER, -1
    potential[flows.root], hops[flows.root], heap.size[0] = 0.0, 0, 0
    settle(graph, True, prices.rate, potential, hops, solution.onward, heap)


@routine
def _search(flows: Flows, prices: FlowPrices, solution: FlowSolution, commodity: int) -> float:
    """Search from the terminal back to the root by A*; return the cost beyond the potential."""
    graph, potential, heap = flows.graph, solution.potential, solution.heap
    start, demand = flows.terminal[commodity], flows.demand[commodity]
    solution.distance[start], solution.seen[start], heap.size[0] = 0.0, commodity, 0
    push(heap, 0.0, 0, start)
    while True:
        key, _, node = pop(heap)
        if node == flows.root:
            return key
        if key > solution.distance[node]:
            continue
        solution.work[0] += 14
        for link in range(graph.first_in[node], graph.first_in[node + 1]):
            tail, entry = graph.tail[link], solution.entry[link]
            if potential[tail] == np.inf:
                continue
            total = key + demand * max(potential[tail] + prices.rate[link] - potential[node], 0.0)
            total += prices.price[entry] if entry >= 0 else 0.0
            if solution.seen[tail] != commodity or total < solution.distance[tail]:
                solution.seen[tail], solution.distance[tail] = commodity, total
                solution.onward[tail] = link
                push(heap, total, solution.hops[tail], tail)


@routine
def route(flows: Flows, prices: FlowPrices, solution: FlowSolution, stop: Ints) -> float:
    """Return a bound on the cost of all paths. Add entries where a link does not serve a path."""
    total = 0.0
    _potentials(flows, prices, solution)
    for link in range(len(solution.load)):
        solution.load[link] = solution.unpriced[link] = 0.0
    for commodity, terminal in enumerate(flows.terminal):
        if solution.potential[terminal] == np.inf:
            return np.inf
        if stopped(stop):
            return -np.inf
        entry, demand = prices.last_of_commodity[commodity], flows.demand[commodity]
        while entry >= 0:
            solution.entry[prices.link[entry]], solution.routed[entry] = entry, False
            entry = prices.earlier_of_commodity[entry]
        total += _search(flows, prices, solution, commodity) + demand * solution.potential[terminal]
        node = flows.root
        while node != terminal:
            link = solution.onward[node]
            node, entry = flows.graph.head[link], solution.entry[link]
            solution.load[link] += demand
            wanting = solution.bought[link] < 0 or solution.overloaded[link]
            if entry < 0 and wanting and prices.size[0] < len(prices.price):
                entry = add_entry(prices, commodity, link)
            if entry >= 0:
                solution.routed[entry] = True
            if entry < 0 or prices.price[entry] == 0:
                solution.unpriced[link] += demand
        entry = prices.last_of_commodity[commodity]
        while entry >= 0:
            solution.entry[prices.link[entry]], entry = -1, prices.earlier_of_commodity[entry]
    return total * (1 - 1e-11)
