"""Rounds of dual ascent, heuristics and reduction tests, at the root and in the search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.steiner.graph import FAR, Rooted, anchors, rooted_at
from core.steiner.state import SteinerState
from heuristics.steiner.trees import Tree, spanned
from hybrid.steiner.designs import Designs, Subsolver
from instances.arrays import Ints, flags, ints
from preprocessing.steiner.blocks import independent_parts
from preprocessing.steiner.distances import untied
from preprocessing.steiner.reduction import Changes, Reduction, part_of
from preprocessing.steiner.rounds import LIGHT, Thoroughness, tested
from relaxations.steiner_ascent.ascent import Ascent, cut_ascent
from relaxations.steiner_ascent.fixing import dead_arcs, fixed, slack_of

_FIXING_SUFFICES = 0.25


def without_bounds(reduction: Reduction, state: SteinerState) -> Reduction | None:
    """Run the light tests that need no cutoff, while they remove a fair share of the edges."""
    current = reduction.changed(Changes(flags(reduction.size)))
    while current is not None and current.size and not state.run.stopped:
        size, graph = current.size, untied(current.graph, state.run.rng)
        current = current.changed(tested(graph, flags(size), [], LIGHT, state))
        if current is not None and current.size > 0.9 * size:
            break
    return current


class Round(NamedTuple):
    """What is `left`, if anything, and its bound. The best ascent is of the graph before."""

    left: Reduction | None
    bound: float
    ascent: Ascent | None = None


class Reducer:
    """Works on reductions of one problem, and remembers which of its nodes was the best root."""

    def __init__(self, state: SteinerState, designs: Designs) -> None:
        self._state, self._designs = state, designs
        self._best_root, self._best_bound = -1, -1

    def best_root(self, reduction: Reduction) -> int:
        """Return the anchor whose ascent was highest, or any if that is gone."""
        choices = anchors(reduction.graph)
        known = choices[reduction.node[choices] == self._best_root]
        return int(known[0]) if len(known) else self._designs.any_root(reduction.graph)

    def _ascend(self, reduction: Reduction, root: int, guide: Tree | None) -> Ascent:
        run, rooted = self._state.run, rooted_at(reduction.graph, root)
        arcs = None if guide is None else spanned(reduction.graph, root, guide.inside).arcs
        ascent = cut_ascent(rooted, run.rng, run.stop, flags(len(rooted.cost), arcs))
        self._state.work += ascent.work + 200_000 + 100 * reduction.size
        return ascent

    def round(self, reduction: Reduction, effort: Thoroughness, *, at_root: bool) -> Round:
        """Ascend from some roots, design, and apply every test once."""
        state, designs, graph = self._state, self._designs, reduction.graph
        if not reduction.size:
            designs.offer(reduction, ints(0), 0)
            return Round(None, math.inf)
        guide = designs.follow_nodes(reduction) if effort.ascents > 1 else None
        ascents: list[Ascent] = []
        for index in range(effort.ascents):
            is_known = index == 1 or not at_root
            root = self.best_root(reduction) if is_known else designs.any_root(graph)
            ascents.append(self._ascend(reduction, root, guide if index else None))
            bound = ascents[-1].bound + reduction.offset
            if at_root:
                state.prove(bound, "dual ascent", ascents[-1])
                if bound > self._best_bound:
                    self._best_root, self._best_bound = int(reduction.node[root]), bound
            if bound > state.cutoff or state.run.stopped:
                return Round(reduction if bound <= state.cutoff else None, bound)
            if at_root and index < 2:
                designs.follow_ascent(reduction, ascents[-1])
        best, cutoff = max(ascents, key=lambda x: x.bound), state.cutoff - reduction.offset
        if best.bound > cutoff:
            return Round(None, math.inf)
        slacks = [slack_of(x.rooted, x.reduced, cutoff - x.bound) for x in ascents]
        found = [fixed(graph, dead_arcs(x.rooted, y)) for x, y in zip(ascents, slacks, strict=True)]
        changes = Changes(np.logical_or.reduce([dead for dead, _ in found]))
        if changes.dead.mean() < _FIXING_SUFFICES:
            changes = tested(untied(graph, state.run.rng), changes.dead, slacks, effort, state)
        terminals = np.concatenate([changes.terminals, *(nodes for _, nodes in found)])
        left = reduction.changed(changes._replace(terminals=terminals))
        return Round(left, best.bound + reduction.offset, best)

    def directed(self, reduction: Reduction) -> Rooted | None:
        """Root the graph, without the arcs that ascents rule out; `None` if that is all."""
        run, rooted = self._state.run, rooted_at(reduction.graph, self.best_root(reduction))
        for _ in range(2):
            ascent = cut_ascent(rooted, run.rng, run.stop)
            if (gap := self._state.cutoff - reduction.offset - ascent.bound) < 0:
                return None
            dead = dead_arcs(rooted, slack_of(rooted, ascent.reduced, gap))
            rooted = rooted._replace(cost=np.where(dead, FAR, rooted.cost))
        return None if cut_ascent(rooted, run.rng, run.stop).bound == FAR else rooted

    def expand(
        self, node: tuple[Reduction, Changes], bound: float
    ) -> tuple[float, Sequence[tuple[Reduction, Changes]]]:
        """Shrink a node of the search, and branch on a node that the ascent's tree branches at."""
        left, state = node[0].changed(node[1]), self._state
        while left is not None:
            reduction = left
            left, found, ascent = self.round(reduction, LIGHT, at_root=False)
            bound = max(bound, found)
            if state.run.stopped:
                return bound, ()
            if left is not None and ascent is not None and left.size > 0.8 * reduction.size:
                tree = self._designs.follow_ascent(reduction, ascent)
                degree = ints(int(reduction.node.max()) + 1)
                degree[reduction.node] = np.bincount(
                    reduction.graph.tail[tree.arcs], minlength=len(reduction.node)
                )
                return bound, self._split(left, degree[left.node])
        return math.inf, ()

    def _split(self, reduction: Reduction, children: Ints) -> list[tuple[Reduction, Changes]]:
        graph = reduction.graph
        if graph.terminal.all():
            tree = spanned(graph, self._designs.any_root(graph), graph.terminal)
            self._designs.offer(reduction, tree.edges, tree.cost)
            return []
        score = np.where(graph.terminal, -1, children * reduction.size + np.diff(graph.first))
        node = int(score.argmax())
        edges = graph.arc[graph.first[node] : graph.first[node + 1]] >> 1
        used = Changes(flags(reduction.size), terminals=np.array([node]))
        return [(reduction, used), (reduction, Changes(flags(reduction.size, edges)))]


def without_small_parts(reduction: Reduction, solve: Subsolver, per_edge: int) -> Reduction | None:
    """Split at cut nodes, and contract the best design of each part but the largest."""
    graph = reduction.graph
    parts, cut_nodes = independent_parts(graph, int(anchors(graph)[0]))
    if len(parts) < 2:
        return reduction
    is_cut = flags(len(graph.prize), cut_nodes)
    graph = graph._replace(terminal=graph.terminal | is_cut, prize=graph.prize * ~is_cut)
    dead, needed, unproved = flags(reduction.size), [ints(0)], 0
    for edges in parts[:-1]:
        part = part_of(graph, edges)
        found, bound, solved = solve(part, None, FAR, per_edge * (len(edges) + 100))
        if solved and found is not None:
            dead[edges] = True
            needed.append(edges[found])
            served = part.terminal | flags(len(part.prize), part.tail.reshape(-1, 2)[found].ravel())
            unproved += int(part.cost[found].sum() + part.prize @ ~served) - bound
    changes = Changes(dead, np.concatenate(needed), cut_nodes)
    return reduction._replace(offset=reduction.offset - unproved).changed(changes)
