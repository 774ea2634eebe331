"""Cheapest timely paths from the root, for every terminal at its own prices."""

from typing import NamedTuple

import numpy as np

from core.decomposition import Columns, Prices, concatenated
from core.graph import Digraph, digraph, grouped
from core.kernels.jit import inlined, kernel
from core.kernels.labels import (
    ABORTED,
    Labels,
    SearchLimits,
    add_label,
    clear,
    new_labels,
    next_path,
)
from core.kernels.paths import NEVER
from core.penalties import Penalties, no_penalties
from core.trees.problem import TreeProblem
from instances.arrays import Floats, Ints, ints
from instances.errors import TooLargeError

_MOST_ARCS = _MOST_LABELS = 30_000_000
_FULL = -3


class _PricingGraph(NamedTuple):
    """The graph that is searched. Its `origin` is the item, whose arcs are listed in `copy`.

    With a hop limit beside the deadlines it has `levels` copies of each node, one per depth.
    """

    graph: Digraph
    limits: SearchLimits
    penalties: Penalties
    levels: int
    first_copy: Ints
    copy: Ints
    terminals: Ints
    load: Floats


@inlined
def _add_extras(pricing: _PricingGraph, prices: Prices, commodity: int, factor: float) -> None:
    for entry in range(prices.first[commodity], prices.first[commodity + 1]):
        item = prices.item[entry]
        price = prices.shared[item] + pricing.load[commodity] * prices.per_load[item]
        for slot in range(pricing.first_copy[item], pricing.first_copy[item + 1]):
            pricing.limits.weight[pricing.copy[slot]] = price + factor * prices.extra[entry]


@kernel
def _price(
    pricing: _PricingGraph,
    prices: Prices,
    labels: Labels,
    ceiling: Floats,
    most: int,
    found: Columns,
    least: Floats,
    stop: Ints,
) -> int:
    """Return the number of columns, or `ABORTED`, or `_FULL` if they do not fit."""
    graph, limits, count = pricing.graph, pricing.limits, 0
    for commodity in range(len(least)):
        if commodity == 0 or pricing.load[commodity] != pricing.load[commodity - 1]:
            for arc in range(len(graph.origin)):
                item = graph.origin[arc]
                limits.weight[arc] = (
                    prices.shared[item] + pricing.load[commodity] * prices.per_load[item]
                )
        _add_extras(pricing, prices, commodity, 1.0)
        clear(labels)
        for level in range(pricing.levels):
            node = pricing.terminals[commodity] * pricing.levels + level
            add_label(labels, node, 0.0, limits.deadline[node], -1, -1)
        least[commodity] = ceiling[commodity]
        for rank in range(most):
            label = next_path(
                graph, limits, pricing.penalties, labels, ceiling[commodity], 0, most == 1, stop
            )
            if label == ABORTED and rank == 0:
                return ABORTED
            if label < 0:
                break
            least[commodity] = min(least[commodity], labels.floor[0])
            end = found.first[count]
            while labels.arc[label] >= 0 and end < len(found.item):
                found.item[end] = graph.origin[labels.arc[label]]
                end, label = end + 1, labels.rest[label]
            if labels.arc[label] >= 0:
                return _FULL
            found.commodity[count], found.first[count + 1] = commodity, end
            count += 1
        _add_extras(pricing, prices, commodity, 0.0)
    return count


class PathPricer:
    """Label-setting pricing, with workspaces that grow as needed."""

    def __init__(self, problem: TreeProblem, terminals: Ints, load: Floats, stop: Ints) -> None:
        graph, sides, arcs = problem.graph, problem.sides, len(problem.graph.tail)
        levels, item = 1, np.arange(arcs)
        if len(sides.hops):
            levels = sides.hop_limit + 1
            if arcs * levels > _MOST_ARCS:
                raise TooLargeError(f"{arcs:,} arcs at {levels} depths are too many to price")
            item, level = np.divmod(np.arange(arcs * levels), levels)
            deeper = level + sides.hops[graph.origin[item]]
            item, level, deeper = (column[deeper < levels] for column in (item, level, deeper))
            ends = graph.tail[item] * levels + level, graph.head[item] * levels + deeper
            cost, delay, edge = graph.cost[item], graph.delay[item], np.arange(len(item))
            graph, order = digraph(len(problem.terminal) * levels, *ends, cost, delay, edge)
            item = item[order]
        nodes = len(problem.terminal) * levels
        arrival, nothing = ints(nodes, NEVER), ints(nodes, -1)
        arrival[problem.root * levels] = 0
        windows = problem.earliest.repeat(levels), problem.deadline.repeat(levels)
        limits = SearchLimits(np.zeros(len(item)), *windows, arrival, nothing, nothing)
        copies = grouped(item, arcs)
        graph = graph._replace(origin=item)
        self._pricing_graph = _PricingGraph(
            graph, limits, no_penalties(), levels, *copies, terminals, load
        )
        self._labels, self._stop = new_labels(nodes, 20_000 + 2 * len(item) + levels), stop
        self._path_length = 16

    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Return the paths below the ceilings, and what each terminal must pay at least."""
        least, room = np.zeros(len(ceiling)), len(ceiling) * most
        while True:
            found = Columns(ints(room), ints(room + 1), ints(room * self._path_length))
            count = _price(
                self._pricing_graph, prices, self._labels, ceiling, most, found, least, self._stop
            )
            if count >= 0:
                first = found.first[: count + 1]
                return Columns(found.commodity[:count], first, found.item[: first[-1]]), least
            if self._stop[0]:
                return concatenated([]), np.zeros(len(ceiling))
            if count == _FULL:
                self._path_length *= 2
            elif len(self._labels.node) > _MOST_LABELS:
                raise TooLargeError(f"pricing needs more than {_MOST_LABELS:,} labels")
            else:
                self._labels = new_labels(len(self._labels.settled), 2 * len(self._labels.node))
