"""The node loop of both searches for loads, which branch on links.

Each node alternates steps on the multipliers with fixing. Limits that a relaxation drops or rounds
are kept by the branching, as each leaf is a single design.
"""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from core.trees.loads import links_of
from core.trees.problem import TreeProblem
from core.trees.reduced import ReducedTree
from exact.search import Search
from instances.arrays import Flags, Floats, Ints, flags, ints, sums
from relaxations.flows import FlowParams
from relaxations.loads import LoadParams

type LinkValues = tuple[Ints, Floats]
"""The links that are left, and how much a fractional solution uses them."""


class _Region(Protocol):
    """A dataclass for the designs made of the variables that are `alive`."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def alive(self) -> Ints: ...

    @property
    def required(self) -> Flags: ...

    @property
    def bound(self) -> float: ...

    def keeping(self, kept: Flags) -> Self: ...


class LinkSearch[Region: _Region](Search[Region, LinkValues]):
    """A subclass says how a region is bounded. `root` is what the root's rounds have left."""

    def __init__(self, reduced: ReducedTree, params: LoadParams | FlowParams) -> None:
        super().__init__()
        self._reduced, self._params = reduced, params
        self.root: Region | None = None

    @abstractmethod
    def _first_step(self, region: Region) -> float:
        """Return the size of a node's first steps."""

    @abstractmethod
    def _raised(self, region: Region, step: float, *, first: bool) -> Region:
        """Return a node after its `first` or a further round of steps and fixing."""

    @abstractmethod
    def _links(self, region: Region) -> Ints:
        """Return the link of each variable that is alive."""

    @abstractmethod
    def _values(self, region: Region) -> LinkValues: ...

    @abstractmethod
    def _is_timely(self, region: Region) -> bool:
        """Tell whether each terminal can still be reached in time."""

    def _implied(self, region: Region) -> Ints:
        """Return the arcs that a design may use beside its links."""
        return ints(0)

    def _heads(self, links: Ints) -> Ints:
        return self._reduced.problem.graph.head[links]

    def expand(self, region: Region, _known: float) -> tuple[float, Sequence[Region]]:
        """Bound a region while that gains, and split what is left of it."""
        reduced, params = self._reduced, self._params
        if not self._is_timely(region):
            return math.inf, ()
        step = self._first_step(region)
        for count in range(params.node_rounds):
            before, size = region.bound, len(region.alive)
            region = self._raised(region, step * params.node_decay**count, first=not count)
            gap = reduced.cutoff - region.bound
            if gap < 0 or reduced.run.stopped:
                return region.bound, ()
            gains = region.bound - before >= params.least_gain * gap
            if count > 1 and not gains and len(region.alive) > 0.9 * size:
                break
        return region.bound, self._children(region, *self._rounded(region))

    def _report(self, region: Region, source: str) -> None:
        """Take a region as the root, unless its bound rules it out."""
        self.bound = region.bound
        self._reduced.prove(region.bound, source, region)
        self.root = region if region.bound <= self._reduced.cutoff else None

    def _rounded(self, region: Region) -> LinkValues:
        """Offer the most used link into each node, and show the values to the heuristics."""
        links, values = self._values(region)
        heads, order = self._heads(links), np.argsort(values, kind="stable")
        chosen = ints(int(heads.max(initial=0)) + 1, -1)
        chosen[heads[order]] = links[order]
        self._reduced.offer(np.append(self._implied(region), chosen[chosen >= 0]), upsize=True)
        self.on_guide((links, values))
        return links, values

    def _children(self, region: Region, links: Ints, values: Floats) -> list[Region]:
        ways = _branching_links(self._reduced.problem, links, self._heads(links), values)
        link = self._links(region)
        head, along = self._heads(link), np.isin(link, ways)

        def using(way: int) -> Region:
            node = self._heads(np.array([way]))
            child = region.keeping((link == way) | ~(along | (head == node)))
            required = region.required | flags(len(region.required), node)
            return dataclasses.replace(child, required=required)

        children = [using(way) for way in ways]
        return [*children, region.keeping(~along)] if ways else []


def _branching_links(problem: TreeProblem, links: Ints, heads: Ints, values: Floats) -> list[int]:
    """Return the ways along a costly edge that is used in part, or none if no node has a choice.

    A design uses the edge in one of these ways, or not at all.
    """
    graph, link_of = problem.graph, links_of(problem)
    free = np.flatnonzero(np.bincount(heads)[heads] > 1)
    if not len(free):
        return []
    twin = np.where(graph.twin[links] >= 0, link_of[graph.twin[links]], len(link_of))
    both = np.minimum(values + sums(links, values, len(link_of) + 1)[twin], 1.0)
    cost = graph.cost[links] + graph.cost[links].mean() + 1e-300
    doubt = np.minimum(both, 1 - both) + 0.1 * np.minimum(values, 1 - values).clip(0)
    at = free[((doubt + 1e-3 * values) * cost)[free].argmax()]
    return [int(links[at]), *[int(twin[at])] * (twin[at] in links)]
