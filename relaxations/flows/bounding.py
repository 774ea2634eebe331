"""Raise the bound of the multicommodity flows by steps on its multipliers, and fix by it."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.graph import subgraph
from core.kernels.heap import new_heap
from core.kernels.jit import kernel, routine
from core.trees.loads import links_of, usable_capacity
from core.trees.matrices import loads
from core.trees.problem import enters_proxy
from core.trees.reduced import ReducedTree
from instances.arrays import Flags, Floats, Ints, flags, ints, starts
from relaxations.flows.subproblems import FlowPrices, Flows, FlowSolution, add_entry, buy, route
from relaxations.steps import StepRule, adam_step, running_mean

_MOST_ENTRIES = 8_000_000
_RULE = StepRule(mean_weight=0.025, square_weight=0.02, step_weight=0.025, damping=0.1)
_MIX = 0.02
"""The weight of the newest solution in their mean."""


@dataclass(frozen=True)
class FlowRegion:
    """The designs made of the `alive` arcs, which are sorted by link, and their multipliers.

    `rates` and `prices` hold a multiplier, and the mean and mean square of its subgradient: the
    first for each arc that names a link, the second for each `commodity` and `link`. `usage` is the
    fractional solution, likewise by link.
    """

    alive: Ints
    required: Flags
    rates: Floats
    commodity: Ints
    link: Ints
    prices: Floats
    usage: Floats
    bound: float = -math.inf

    def keeping(self, kept: Flags) -> FlowRegion:
        """Return the region of the marked ones of its arcs."""
        return dataclasses.replace(self, alive=self.alive[kept])


class _Steps(NamedTuple):
    """Means of the subgradients and their squares, step sizes per link, and the best `excess`."""

    price_mean: Floats
    price_square: Floats
    rate_mean: Floats
    rate_square: Floats
    price_step: Floats
    rate_step: Floats
    usage: Floats
    excess: Floats


@routine
def _move(flows: Flows, prices: FlowPrices, solution: FlowSolution, steps: _Steps) -> None:
    """Raise what is routed but not carried, and lower what is carried but not routed."""
    for entry in range(prices.size[0]):
        link, price = prices.link[entry], prices.price[entry]
        cable, slope = solution.bought[link], 1.0 * solution.routed[entry]
        if cable >= 0:
            demand, room = flows.demand[prices.commodity[entry]], flows.capacity[cable]
            threshold = solution.critical[link] * demand
            if price == 0:
                spare, wanted = max(room - solution.priced[link], 0.0), solution.unpriced[link]
                slope *= 1 - spare / wanted if demand > 0 and wanted > spare else 0.0
            elif demand <= room and price > threshold * (1 - 1e-12):
                slope -= 1.0 if price > threshold * (1 + 1e-12) else 0.5
        if slope != 0 or price > 0 or steps.price_mean[entry] > 1e-3:
            size = steps.price_step[link]
            step = adam_step(_RULE, steps.price_mean, steps.price_square, entry, slope, size)
            prices.price[entry] = max(price + step, 0.0)
    for link, cable in enumerate(solution.bought):
        room, load = flows.capacity[cable] if cable >= 0 else 0.0, solution.load[link]
        solution.overloaded[link] = cable >= 0 and load > room
        slope = min((load - room) / flows.capacity[flows.first_cable[link + 1] - 1], 2.0)
        size = steps.rate_step[link]
        step = adam_step(_RULE, steps.rate_mean, steps.rate_square, link, slope, size)
        prices.rate[link] = max(prices.rate[link] + step, 0.0)
        steps.usage[link] = running_mean(steps.usage[link], cable >= 0, _MIX)


@kernel
def _raise_flow_bound(
    flows: Flows,
    prices: FlowPrices,
    solution: FlowSolution,
    steps: _Steps,
    entries: int,
    cutoff: float,
    count: int,
    stop: Ints,
) -> float:
    """Chain the entries and take steps in the manner of Adam. Return the best bound met."""
    for entry in range(entries):
        add_entry(prices, prices.commodity[entry], prices.link[entry])
    best = -np.inf
    for _ in range(count):
        value = buy(flows, prices, solution)
        paths = route(flows, prices, solution, stop) if value < np.inf else 0.0
        if value + paths > best:
            best = value + paths
            for cable in range(len(steps.excess)):
                steps.excess[cable] = solution.excess[cable]
        if best > cutoff or paths == -np.inf:
            break
        _move(flows, prices, solution, steps)
        solution.work[0] += 3 * prices.size[0] + 12 * len(prices.rate) + len(flows.cost)
    return best


class FlowBounder:
    """Raises the bounds of regions. `work` counts its effort, in units of a few nanoseconds."""

    def __init__(self, reduced: ReducedTree) -> None:
        problem = reduced.problem
        self.reduced, self.links, self.work = reduced, links_of(problem), 0
        self._terminal = np.flatnonzero(problem.terminal)
        demand = loads(problem)[self._terminal]
        # To keep prices per unit finite, loads add up to about 1, and negligible ones count as 0.
        total, power = math.frexp(float(demand.sum()) or 1.0)
        demand = np.ldexp(demand, -power)
        self._demand = demand * (demand > 1e-100)
        to_proxy = enters_proxy(problem)
        capacity = np.where(to_proxy, total, np.ldexp(usable_capacity(problem), -power))
        self._capacity = np.clip(capacity, 1e-12 * total, total) * (1 + 1e-12)

    def whole_region(self, usable: Ints) -> FlowRegion:
        """Return the region of these arcs, at half the rates of the largest cables."""
        problem = self.reduced.problem
        usable = usable[problem.graph.cost[usable] <= self.reduced.cutoff]
        alive = usable[np.lexsort((self._capacity[usable], self.links[usable]))]
        rates = np.zeros((3, len(self.links)))
        rates[0, self.links[alive]] = 0.5 * problem.graph.cost[alive] / self._capacity[alive]
        given = alive, problem.terminal, rates, ints(0), ints(0), np.zeros((3, 0))
        return FlowRegion(*given, np.zeros(len(self.links)))

    def raised(self, region: FlowRegion, count: int, step: float) -> FlowRegion:
        """Take so many steps, each of about `step` times a link's cost, and fix."""
        reduced, problem = self.reduced, self.reduced.problem
        links, cables = np.unique(self.links[region.alive], return_counts=True)
        if not len(links):
            return dataclasses.replace(region, bound=math.inf)
        flows = Flows(
            subgraph(problem.graph, links)._replace(delay=ints(len(links), 1)),
            problem.root,
            region.required,
            starts(cables),
            problem.graph.cost[region.alive],
            self._capacity[region.alive],
            self._terminal,
            self._demand,
        )
        place = ints(len(self.links), -1)
        place[links] = np.arange(len(links))
        kept = np.flatnonzero(place[region.link] >= 0)
        room = min(2 * len(kept) + 100 * len(self._terminal) + len(links), _MOST_ENTRIES)
        own, rates = np.zeros((3, room)), np.ascontiguousarray(region.rates[:, links])
        own[:, : len(kept)] = region.prices[:, kept]
        prices = _new_prices(flows, own[0], rates[0])
        prices.commodity[: len(kept)] = region.commodity[kept]
        prices.link[: len(kept)] = place[region.link[kept]]
        solution = _new_solution(flows, room)
        sizes = _step_sizes(flows, prices.link[: len(kept)][own[0, : len(kept)] > 0], step)
        means = own[1], own[2], rates[1], rates[2]
        steps = _Steps(*means, *sizes, region.usage[links], np.zeros(len(flows.cost)))
        cutoff, stop = reduced.cutoff, reduced.run.stop
        bound = _raise_flow_bound(flows, prices, solution, steps, len(kept), cutoff, count, stop)
        self.work += int(1.6 * solution.work[0]) + 20 * room + 100_000
        reduced.run.statistics["flow_steps"] += count
        busy = np.flatnonzero((own[0] > 0) | (own[1] > 1e-3))
        busy = busy[np.argsort(prices.commodity[busy], kind="stable")]
        all_rates, usage = region.rates.copy(), np.zeros(len(self.links))
        all_rates[:, links], usage[links] = rates, steps.usage
        alive = region.alive[bound + steps.excess * (1 - 1e-12) <= cutoff]
        entries = prices.commodity[busy], links[prices.link[busy]], own[:, busy]
        return FlowRegion(
            alive, region.required, all_rates, *entries, usage, max(region.bound, bound)
        )


def _step_sizes(flows: Flows, priced_links: Ints, step: float) -> tuple[Floats, Floats]:
    """Scale by the links' costs. Many prices on one link move together, so each moves less."""
    smallest, largest = flows.first_cable[:-1], flows.first_cable[1:] - 1
    typical = float(np.median(flows.cost[flows.cost > 0])) if flows.cost.any() else 1.0
    sharing = np.bincount(priced_links, minlength=len(smallest)) + 1.0
    for_price = step * (flows.cost[smallest] + 0.3 * typical) / sharing**0.75
    for_rate = step / 2 * (flows.cost[largest] + 0.3 * typical) / flows.capacity[largest]
    return for_price, for_rate


def _new_prices(flows: Flows, price: Floats, rate: Floats) -> FlowPrices:
    commodity, link, by_commodity, by_link = np.empty((4, len(price)), np.int64)
    last = ints(len(flows.terminal), -1)
    return FlowPrices(
        ints(1), commodity, link, price, last, by_commodity, ints(len(rate), -1), by_link, rate
    )


def _new_solution(flows: Flows, entries: int) -> FlowSolution:
    links, nodes, commodities = len(flows.graph.tail), len(flows.required), len(flows.terminal)
    return FlowSolution(
        bought=ints(links),
        critical=np.zeros(links),
        load=np.zeros(links),
        priced=np.zeros(links),
        paid=np.zeros(links),
        unpriced=np.zeros(links),
        overloaded=flags(links),
        routed=flags(entries),
        excess=np.zeros(len(flows.cost)),
        work=ints(1),
        ratio=np.zeros(commodities),
        weight=np.zeros(commodities),
        entry=ints(links, -1),
        potential=np.zeros(nodes),
        hops=ints(nodes),
        distance=np.zeros(nodes),
        onward=ints(nodes),
        seen=ints(nodes),
        heap=new_heap(links + 2),
    )
