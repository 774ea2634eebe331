"""The path formulation (Tilk and Irnich, 2016): each demand is a commodity and takes a path."""

from typing import NamedTuple

import numpy as np

from core.communication.distances import Paths, new_paths, search
from core.communication.models import ForestModel
from core.communication.problem import Problem
from core.communication.reduced import ReducedCommunication
from core.decomposition import Columns, Prices
from core.kernels.jit import kernel, stopped
from instances.arrays import Floats, Ints, flags, ints, starts, sums


class _Found(NamedTuple):
    """Each demand's `least` price and its path's `size`. `item` takes the paths' edges."""

    least: Floats
    size: Ints
    item: Ints


@kernel
def _price(
    problem: Problem,
    prices: Prices,
    ceiling: Floats,
    first: int,
    paths: Paths,
    found: _Found,
    stop: Ints,
) -> int:
    """Price the demands from `first` on while there is room; return the next one."""
    price, used = prices.shared.copy(), 0
    for demand in range(first, len(problem.amount)):
        if used + problem.nodes > len(found.item) or stopped(stop):
            return demand
        for at in range(prices.first[demand], prices.first[demand + 1]):
            price[prices.item[at]] = max(price[prices.item[at]] + prices.extra[at], 0.0)
        node = problem.target[demand]
        search(problem, problem.source[demand], node, problem.amount[demand], price, paths)
        found.least[demand] = paths.distance[node]
        while found.least[demand] < ceiling[demand] and paths.via[node] >= 0:
            edge = found.item[used] = paths.via[node]
            node, used = problem.u[edge] + problem.v[edge] - node, used + 1
            found.size[demand] += 1
        for at in range(prices.first[demand], prices.first[demand + 1]):
            price[prices.item[at]] = prices.shared[prices.item[at]]
    return len(problem.amount)


class PathModel(ForestModel):
    """Pricing is one shortest path per demand."""

    def __init__(self, reduced: ReducedCommunication) -> None:
        super().__init__(reduced, len(reduced.problem.amount))
        self._paths = new_paths(reduced.problem)
        self.prohibitive_price = reduced.upper_bound

    @property
    def work(self) -> int:
        """What pricing has taken so far."""
        return 3 * int(self._paths.work[0])

    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Return each demand's cheapest path. After a stop, the rest count as free."""
        problem, run, count = self.problem, self.reduced.run, len(self.load)
        prices = prices._replace(shared=np.where(self.allowed, prices.shared, np.inf))
        found = _Found(np.zeros(count), ints(count), ints(problem.nodes + 16 * count))
        items, first = [ints(0)], 0
        while first < count and not run.stopped:
            last = _price(problem, prices, ceiling, first, self._paths, found, run.stop)
            items.append(found.item[: found.size[first:last].sum()].copy())
            first = last
        served = np.flatnonzero(found.size)
        return Columns(served, starts(found.size[served]), np.concatenate(items)), found.least

    def column_cost(self, columns: Columns) -> Floats:
        """Return each path's length times its amount."""
        length = sums(columns.positions(), self.problem.cost[columns.item], len(columns.commodity))
        return length * self.problem.amount[columns.commodity]

    def paths_within(self, edges: Ints) -> Columns:
        """Return each demand's shortest path over these edges."""
        price = np.where(flags(len(self.cost), edges), 0.0, np.inf)
        prices = self.prices(price, self.cost, ints(0), np.zeros(0))
        return self.price(prices, np.full(len(self.load), np.inf), 1)[0]
