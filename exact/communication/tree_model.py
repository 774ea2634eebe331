"""The tree formulation (Tilk and Irnich, 2016): each source is a commodity and takes a tree."""

import itertools
from collections.abc import Callable, Iterable

import numpy as np

from core.communication.models import ForestModel
from core.communication.problem import within
from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree
from core.decomposition import Columns, Prices, listed
from exact.communication.fixed_charge import Commodity, scale_slopes, solve_exactly
from instances.arrays import Flags, Floats, Ints, flags

_GAIN = 1e-7
_MEMORY = 0.5
"""How much of its priority a commodity keeps when it is priced again."""


class TreeModel(ForestModel):
    """Pricing is partial: it ends with the first commodity, by priority, that yields a column.

    Slope scaling is tried for all before any is priced exactly. A tree that is found is extended to
    spanning trees, which are tried for every commodity and given to `design`.
    """

    def __init__(self, reduced: ReducedCommunication, design: Callable[[Ints], None]) -> None:
        problem = reduced.problem
        first = [*np.unique(problem.source, return_index=True)[1].tolist(), len(problem.source)]
        self._commodities = [Commodity(problem, range(*ends)) for ends in itertools.pairwise(first)]
        super().__init__(reduced, len(self._commodities))
        self._design, self._priority = design, np.zeros(len(self._commodities))

    def columns_of(self, trees: Iterable[Ints]) -> Columns:
        """Return each commodity's part of each spanning tree, until the run is stopped."""
        parts: list[tuple[int, Ints]] = []
        for tree in trees:
            if self.reduced.run.stopped:
                break
            parts += [(at, one.pruned(tree)[0]) for at, one in enumerate(self._commodities)]
        return listed(parts)

    def _cost(self, owner: int, tree: Ints) -> float:
        tree, flow = self._commodities[owner].pruned(tree)
        return float(flow @ self.problem.cost[tree])

    def column_cost(self, columns: Columns) -> Floats:
        """Return what each commodity's flow costs in its tree."""
        owners = columns.commodity.tolist()
        return np.array(list(map(self._cost, owners, columns.split(), strict=True)))

    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Commodities that are not priced exactly have only the bound of slope scaling, or none."""
        run, least = self.reduced.run, np.zeros(len(ceiling))

        def gain(owner: int, tree: Ints) -> float:
            paid = self._cost(owner, tree) + self.price_list(prices, owner)[tree].sum()
            return float(ceiling[owner] * (1 - _GAIN) - paid)

        order = np.argsort(-self._priority, kind="stable").tolist()
        for exactly, owner in itertools.product((False, True), order):
            if run.stopped or least[owner] >= ceiling[owner] * (1 - 1e-12) > 0:
                continue
            commodity, price = self._commodities[owner], self.price_list(prices, owner)
            if not exactly:
                trees, bound = scale_slopes(commodity, price)
            elif ceiling[owner] > 0:
                trees, bound = solve_exactly(commodity, price, ceiling[owner], run)
            else:
                continue
            least[owner] = max(least[owner], bound)
            found = [(owner, tree) for tree in trees if gain(owner, tree) > 0]
            self._priority[owner] = _MEMORY * self._priority[owner] + len(found)
            if found:
                found.sort(key=lambda column: -gain(*column))
                shared = self._reused(commodity, found[0][1], np.isinf(price))
                return listed(found[:most] + [one for one in shared if gain(*one) > 0]), least
        return listed([]), least

    def _reused(self, commodity: Commodity, tree: Ints, closed: Flags) -> list[tuple[int, Ints]]:
        """Extend the tree by the cheapest edges, and by shortest paths from it."""
        problem, inside = self.problem, flags(len(closed), tree)
        shrunk = within(problem._replace(cost=problem.cost * ~inside), np.arange(len(closed)))
        paths, _ = Commodity(shrunk, commodity.demands).shortest(np.where(closed, np.inf, 0.0))
        near = flags(len(closed), paths)
        parts = []
        for rank in (1.0 * closed, 1.0 * closed + ~near):
            spanning = cheapest_tree(problem, np.where(inside, -1.0, rank))
            self._design(spanning)
            parts += [(at, other.pruned(spanning)[0]) for at, other in enumerate(self._commodities)]
        return parts
