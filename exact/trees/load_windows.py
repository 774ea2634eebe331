"""Exact re-optimisation of neighbouring subtrees of the incumbent, while the rest stays."""

import dataclasses
import functools

import numpy as np

from core.run import Restriction
from core.trees.loads import links_of
from core.trees.problem import entry_arcs, proxies
from exact.search import TreeSearch
from exact.trees.load_search import LoadSearch
from instances.arrays import Flags, Ints, flags, sums
from relaxations.loads.bounding import LoadBounder, LoadRegion

_FIRST_SIZE, _ROUNDS, _NODES = 24, 10, 12


class Windows:
    """Windows grow while they are solved within a few nodes, and else shrink.

    They are cut from the root of the `whole` search, which must be done with that.
    """

    def __init__(self, whole: LoadSearch) -> None:
        self._whole, self._reduced = whole, whole.bounder.reduced
        self._size, self.work = float(_FIRST_SIZE), 0

    @functools.cached_property
    def _bounder(self) -> LoadBounder:
        return LoadBounder(self._reduced, self._whole.bounder.graph)

    def reoptimise(self) -> None:
        """Solve one window, within the copies that the root has left and from its multipliers."""
        reduced, root, search = self._reduced, self._whole.root, LoadSearch(self._bounder)
        if (design := reduced.incumbent) is None or root is None or not len(root.alive):
            return
        region, solved = self._region(root, design), True
        if region is not None:
            *_, region = search.rounds(region, _ROUNDS, pace=0.4)
            if region.bound <= reduced.cutoff:
                tree = TreeSearch(Restriction(reduced), region, search.expand)
                solved = not all(tree.step() for _ in range(_NODES))
        self.work = search.work
        reduced.run.statistics["windows"] += 1
        self._size = min(max(self._size * (1.04 if solved else 0.85), 8), 0.8 * len(root.required))

    def _subtrees(self, design: Ints) -> Ints:
        """Name each node by the top of its subtree. One outside the design names itself."""
        graph, sources = self._reduced.problem.graph, self._bounder.graph.sources
        top = np.arange(len(self._bounder.graph.demand))
        inner = design[~np.isin(graph.tail[design], sources)]
        top[graph.head[inner]] = graph.tail[inner]
        while not np.array_equal(higher := top[top], top):
            top = higher
        return top

    def _chosen(self, root: LoadRegion, top: Ints) -> Flags:
        """Grow a window along links that the fractional solution uses and the incumbent cuts."""
        graph, rng = self._bounder.graph, self._reduced.run.rng
        tail, head = top[graph.copies.tail[root.alive]], top[graph.copies.head[root.alive]]
        across = np.flatnonzero((tail != head) & ~np.isin(tail, graph.sources))
        tail, head, weight = (
            tail[across],
            head[across],
            root.usage[across] + 0.3 / (len(across) + 1),
        )
        inside = flags(len(top))
        while root.required[inside[top]].sum() < self._size:
            leaving = np.flatnonzero((inside[tail] != inside[head]) | (not inside.any()))
            if not len(leaving):
                break
            at = rng.choice(leaving, p=weight[leaving] / weight[leaving].sum())
            inside[[tail[at], head[at]]] = True
        return inside[top]

    def _region(self, root: LoadRegion, design: Ints) -> LoadRegion | None:
        problem, graph = self._reduced.problem, self._bounder.graph
        arcs, nodes, rows = problem.graph, len(graph.demand), problem.sides.rows
        top = self._subtrees(design)
        inside = self._chosen(root, top) | ~(graph.required | flags(nodes, arcs.head[design]))
        inside[graph.sources], proxy = False, proxies(problem)
        inside[proxy] = inside[problem.partner[proxy]]
        fixed = design[~inside[arcs.head[design]] & ~np.isin(design, graph.opening)]
        feeders = fixed[np.isin(arcs.tail[fixed], graph.sources)]
        opened = np.isin(graph.sources, arcs.tail[feeders])
        behind = sums(top, graph.demand.astype(np.float64), nodes)
        fed = sums(arcs.tail[feeders], behind[arcs.head[feeders]], nodes)
        entries = np.isin(entry_arcs(rows), fixed)
        used = sums(rows.row[entries], rows.amount[entries], len(rows.limit))
        tail, head = graph.copies.tail[root.alive], graph.copies.head[root.alive]
        within = ~(root.cuts.inside & ~inside).any(axis=1)
        kept = np.append(np.ones(nodes + len(root.limit), np.bool_), within)
        constant = float(arcs.cost[fixed].sum() + root.opening[opened].sum())
        if not (inside & root.required).any():
            return None
        return dataclasses.replace(
            root.keeping(inside[head] & (inside[tail] | np.isin(tail, graph.sources))),
            required=root.required & inside,
            fixed=links_of(problem)[fixed],
            constant=constant,
            opening=root.opening * ~opened,
            limit=root.limit - np.append(used, fed[graph.sources[1:]]),
            cuts=root.cuts.only(np.flatnonzero(within)),
            multipliers=root.multipliers[:, kept],
            bound=-np.inf,
        )
