"""Prove that a tree instance has no design, where more demand lies behind a cut than can pass it.

Floating-point flows only suggest cuts. A claim rests on the cut's own numbers, added up exactly and
compared with the checker's tolerance.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from instances.arrays import Flags, Floats, Ints
from instances.checker.facts import TOLERANCE, Exact, above, exact
from instances.instance import Instance
from relaxations.overloads.cuts import Cut, CutSearch
from relaxations.overloads.limits import LoadLimits, edge_capacities, load_limits
from relaxations.overloads.necessary import Minimum, minimums, necessary_nodes


class HeavyNodes(NamedTuple):
    """Necessary nodes whose own demand is more than any path carries; to the first, `width`."""

    nodes: Ints
    width: float


class NarrowCut(NamedTuple):
    """The `nodes` behind a cut have a `demand` above its `capacity`.

    Either they are all necessary, or those that can be served leave a `minimum` at `most`.
    """

    cut: Cut
    nodes: Ints
    demand: Exact
    capacity: Exact
    minimum: Minimum | None = None
    most: Exact = 0


Overload = HeavyNodes | NarrowCut


def find_overload(instance: Instance, stop: Ints) -> Overload | None:
    """Return a proof that the demand cannot be carried. `None` proves nothing."""
    sources = instance.sources
    if not sources.any():
        return None
    least = min(edge_capacities(instance).min(initial=np.inf), instance.supply[sources].min())
    if instance.demand[~sources].sum() <= least:
        return None
    prover = _Prover(instance, stop)
    for merge_forced in (False, True) if instance.forced.any() else (False,):
        if stop[0] or not (prover.demand.sum() > least or minimums(instance)):
            break
        limits = load_limits(instance, merge_forced=merge_forced)
        heavy = None if merge_forced else prover.heavy_nodes(limits)
        if found := heavy or prover.narrow_cut(limits) or prover.missed_minimum(limits):
            return found
    return None


def _total(values: Floats) -> Exact:
    distinct, counts = np.unique(values, return_counts=True)
    return sum(exact(x) * n for x, n in zip(distinct.tolist(), counts.tolist(), strict=True))


def _is_whole(values: Floats) -> bool:
    return np.array_equal(values, np.floor(values))


class _Prover:
    def __init__(self, instance: Instance, stop: Ints) -> None:
        self._instance, self._sources, self._stop = instance, instance.sources, stop
        self._necessary = necessary_nodes(instance)
        self.demand = instance.demand * self._necessary
        cables = np.array([cable.capacity for cable in instance.cables])
        numbers = instance.demand, instance.capacity, instance.supply, cables
        # One fraction anywhere may give a load the checker's tolerance.
        self._margin: Exact = 1 if all(map(_is_whole, numbers)) else 1 + TOLERANCE

    def heavy_nodes(self, limits: LoadLimits) -> HeavyNodes | None:
        width = limits.width
        nodes = np.flatnonzero((self.demand > width * float(self._margin) ** 2) & (width >= 0))
        if len(nodes) and exact(self.demand[nodes[0]]) > exact(width[nodes[0]]) * self._margin:
            return HeavyNodes(nodes, float(width[nodes[0]]))
        return None

    def _search(self, limits: LoadLimits, demand: Floats, *, edges_only: bool) -> CutSearch:
        return CutSearch(limits, self._sources, demand, float(self._margin), edges_only=edges_only)

    def narrow_cut(self, limits: LoadLimits) -> NarrowCut | None:
        """Prefer the plainest proof: the supplies, the sources' edges, other edges, then nodes."""
        search = self._search(limits, self.demand, edges_only=False)
        at_sources = self._proof(iter([search.at_sources()]))
        if (found := at_sources or self._proof(search.separate(self._stop))) is None:
            return None
        plain = self._search(limits, self.demand, edges_only=True)
        if at_sources:
            return self._proof(iter([plain.at_sources()])) or found
        return self._proof(plain.separate(self._stop)) or found

    def _proof(self, cuts: Iterator[Cut | None]) -> NarrowCut | None:
        for cut in filter(None, cuts):
            found = self._measured(cut, self.demand > 0)
            if found.demand > found.capacity * self._margin:
                return found
        return None

    def _measured(self, cut: Cut, counted: Flags) -> NarrowCut:
        nodes = np.flatnonzero(cut.behind & counted)
        return NarrowCut(cut, nodes, _total(self._instance.demand[nodes]), _total(_capacities(cut)))

    def missed_minimum(self, limits: LoadLimits) -> NarrowCut | None:
        """Find a cut that lets too few of the nodes behind it be served for a quota."""
        for minimum in minimums(self._instance):
            demand = self._instance.demand * (self._necessary | (minimum.values > 0))
            demand[self._sources] = 0.0
            search = self._search(limits, demand, edges_only=False)
            found = self._shortfall(search.at_sources(), minimum)
            if found := found or self._shortfall(search.narrowest(self._stop), minimum):
                return found
        return None

    def _shortfall(self, cut: Cut | None, minimum: Minimum) -> NarrowCut | None:
        """Bound the knapsack behind the cut: at any rate per unit of demand, its dual does."""
        if cut is None:
            return None
        optional = (
            cut.behind & ~self._necessary & (minimum.values > 0) & (self._instance.demand > 0)
        )
        if not optional.any():
            return None
        value, demand = minimum.values[optional], self._instance.demand[optional]
        spare = _capacities(cut).sum() - self.demand[cut.behind].sum()
        order = np.argsort(-value / demand)
        last = order[min(int(np.searchsorted(demand[order].cumsum(), spare)), len(order) - 1)]
        lost = np.minimum(value, demand * value[last] / demand[last]).sum()
        if minimum.values.sum() - lost + spare * value[last] / demand[last] >= minimum.least:
            return None
        found = self._measured(cut, optional | (self.demand > 0))
        room = found.capacity * self._margin - _total(self.demand[cut.behind])
        rate = Fraction(exact(value[last])) / exact(demand[last])
        most: Exact = _total(minimum.values[~optional]) + rate * room
        most += _surplus(value, demand, rate)
        most = math.floor(most) if _is_whole(minimum.values) else most
        proved = above(exact(minimum.least), Fraction(most))
        return found._replace(minimum=minimum, most=most) if proved else None


def _capacities(cut: Cut) -> Floats:
    return np.concatenate([np.zeros(0), *(passage.capacities for passage in cut.passages)])


def _surplus(value: Floats, demand: Floats, rate: Fraction) -> Exact:
    """Add up by how much the values exceed the rate times their demands, where they do."""
    pairs, counts = np.unique(value + 1j * demand, return_counts=True)
    return sum(
        max(exact(pair.real) - rate * exact(pair.imag), 0) * count
        for pair, count in zip(pairs.tolist(), counts.tolist(), strict=True)
    )
