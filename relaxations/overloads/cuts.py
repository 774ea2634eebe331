"""Cuts between the sources and some demand, and what can pass them."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from core.forests import join
from core.max_flow import stuck_behind
from instances.arrays import Flags, Floats, Ints, sums
from relaxations.overloads.limits import LoadLimits

_MOST_PARTS = 4
Kind = Literal["supply", "edge", "inlet", "outlets"]


class Passage(NamedTuple):
    """A way through a cut, which carries at most the sum of its `capacities`.

    It is a source's `supply`, an `edge`, a node's `inlet`, which is one of the `edges` that lead to
    it, or its `outlets`, the widest `edges` to as many children as it may have.
    """

    kind: Kind
    node: int
    edges: Ints
    capacities: Floats


class Cut(NamedTuple):
    """Every path from a source to one of the user's nodes `behind` takes one of the `passages`."""

    behind: Flags
    passages: list[Passage]


class CutSearch:
    """Looks for cuts with more than `margin` times their capacity of `demand` behind them.

    Load flows back to the sources. It reaches node `v` from its children, moves on to `nodes + v`
    as far as the node can pass it, and from there to a parent. With `edges_only`, a node that is no
    source passes any load.
    """

    def __init__(
        self, limits: LoadLimits, sources: Flags, demand: Floats, margin: float, *, edges_only: bool
    ) -> None:
        self._limits, self._sources, self._margin = limits, sources, margin
        self._nodes = nodes = len(sources)
        self._demand = sums(limits.group, demand, nodes) * (limits.width >= 0)
        inflow = np.where(sources | (not edges_only), limits.width.clip(0), np.inf)
        outflow = np.inf if edges_only else limits.outflow + self._demand
        self._by_outlets = np.where(sources, outflow <= inflow, outflow < inflow)
        self._tail = np.append(np.arange(nodes), nodes + limits.head)
        onward = np.where(sources, 2 * nodes, nodes + np.arange(nodes))
        self._head = np.append(onward, limits.tail)
        self._capacity = np.append(np.minimum(inflow, outflow), limits.capacity)

    def at_sources(self) -> Cut | None:
        """Return the cut that has all demand behind it, if it is too narrow."""
        room = self._capacity[: self._nodes][self._sources].sum()
        if self._demand.sum() <= room * self._margin:
            return None
        return self._cut(np.arange(2 * self._nodes + 1) < 2 * self._nodes)

    def narrowest(self, stop: Ints) -> Cut | None:
        """Return the cut that holds back the most demand, if any does."""
        side = self._stuck(stop)
        return self._cut(side) if side.any() else None

    def separate(self, stop: Ints) -> Iterator[Cut]:
        """Yield the most overloaded of the separate parts of that cut."""
        if not (side := self._stuck(stop)).any():
            return
        inner, leaving = side[self._tail] & side[self._head], side[self._tail] & ~side[self._head]
        part, _ = join(len(side), self._tail[inner], self._head[inner])
        demand = sums(part[: self._nodes], self._demand * side[: self._nodes], len(side))
        room = sums(part[self._tail[leaving]], self._capacity[leaving], len(side))
        parts = np.flatnonzero(demand > room)
        for each in parts[np.argsort(room[parts] / demand[parts], kind="stable")[:_MOST_PARTS]]:
            yield self._cut(part == each)

    def _stuck(self, stop: Ints) -> Flags:
        amount = np.append(self._demand, np.zeros(self._nodes + 1))
        return stuck_behind(self._tail, self._head, self._capacity * self._margin, amount, stop)

    def _cut(self, side: Flags) -> Cut:
        """State any side without the sink in the user's terms."""
        limits, nodes = self._limits, self._nodes
        narrow, crossing = np.split(side[self._tail] & ~side[self._head], [nodes])
        passages = [
            Passage("edge", limits.head[arc], limits.edge[[arc]], limits.capacity[[arc]])
            for arc in np.flatnonzero(crossing).tolist()
        ]
        outlets = narrow & self._by_outlets
        for node, arcs in _arcs_by_node(outlets, limits.tail, limits.outlet):
            passages.append(Passage("outlets", node, limits.edge[arcs], limits.capacity[arcs]))
        for node, arcs in _arcs_by_node(narrow & ~outlets, limits.head, ~side[limits.tail]):
            kind: Kind = "supply" if self._sources[node] else "inlet"
            passages.append(Passage(kind, node, limits.edge[arcs], limits.width[[node]].clip(0)))
        behind = side[:nodes] & ~outlets & ~self._sources & (limits.width >= 0)
        return Cut(behind[limits.group], passages)


def _arcs_by_node(nodes: Flags, end: Ints, arcs: Flags) -> Iterator[tuple[int, Ints]]:
    """Yield each marked node with those of the marked arcs that have it as their `end`."""
    own = np.flatnonzero(arcs & nodes[end])
    own = own[np.argsort(end[own], kind="stable")]
    marked = np.flatnonzero(nodes)
    return zip(marked.tolist(), np.split(own, np.searchsorted(end[own], marked[1:])), strict=False)
