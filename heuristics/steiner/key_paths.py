"""Key-path exchange and key-vertex elimination, many in one pass from the leaves to the root.

A move takes out a path, or a node with its paths, and joins the subtrees below by shortest paths.
As in Uchoa and Werneck (2012), a subtree that has moved is left alone for the rest of the pass,
and a node that it was attached to stays.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.steiner.graph import Graph
from core.steiner.heap import IndexedHeap, clear, lower, new_heap, pop
from heuristics.steiner.trees import Tree
from instances.arrays import Flags, Ints, flags, ints

_MOST_PARTS = 16
_FREE, _REST = -1, _MOST_PARTS
_MOVE, _SEARCH, _ADDED, _WORK = range(4)


class _Pass(NamedTuple):
    """The tree in preorder, and the state of a move.

    The move's subtrees hang from `tops`. Nodes that it has `touched` belong to a `part` other than
    their place in the tree says. Each part has a `group`: those that it is joined to by now.
    """

    rank: Ints
    order: Ints
    size: Ints
    children: Ints
    touched: Ints
    part: Ints
    met: Ints
    distance: Ints
    before: Ints
    taken: Ints
    added: Ints
    tops: Ints
    group: Ints
    pins: Ints
    counts: Ints
    inside: Flags
    moved: Flags
    pinned: Flags
    heap: IndexedHeap


@inlined
def _is_key(graph: Graph, state: _Pass, node: int) -> bool:
    return bool(graph.terminal[node] or graph.prize[node] > 0 or state.children[node] != 1)


@inlined
def _group_of(state: _Pass, node: int, parts: int) -> int:
    if state.touched[node] == state.counts[_MOVE]:
        return _FREE if state.part[node] == _FREE else state.group[state.part[node]]
    if not state.inside[node]:
        return _FREE
    for part in range(parts):
        if 0 <= state.rank[node] - state.rank[state.tops[part]] < state.size[state.tops[part]]:
            return state.group[part]
    return _REST


@routine
def _link(graph: Graph, state: _Pass, group: int, parts: int, budget: int, seeds: int) -> int:
    """Join a group to the nearest other one, and return the cost; `budget` if it is no less."""
    state.counts[_SEARCH] += 1
    search, heap, members = state.counts[_SEARCH], state.heap, 0
    for part in range(parts):
        members += state.group[part] == group
    for part in range(parts + 1):
        start, count = 0, state.counts[_ADDED]
        if part < parts:
            start, count = state.rank[state.tops[part]], min(state.size[state.tops[part]], seeds)
            count *= state.group[part] == group
        for index in range(start, start + count):
            node = state.order[index] if part < parts else state.added[index]
            may_link = not graph.leaf[node] or (members == 1 and count == 1)
            if may_link and not state.moved[node] and _group_of(state, node, parts) == group:
                state.met[node], state.distance[node], state.before[node] = search, 0, -1
                lower(heap, 0, node)
    goal, last = -1, -1
    while heap.item[0] and heap.key[1] < budget:
        node = pop(heap)
        state.counts[_WORK] += 4
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = graph.other[slot]
            length = state.distance[node] + graph.cost[graph.arc[slot] >> 1]
            state.counts[_WORK] += 1
            if length >= budget or state.moved[other] or graph.leaf[other]:
                continue
            if state.met[other] != search or length < state.distance[other]:
                found = _group_of(state, other, parts)
                if found == _FREE:
                    state.met[other], state.distance[other] = search, length
                    state.before[other] = node
                    lower(heap, length, other)
                elif found != group:
                    goal, last, budget = other, node, length
    clear(heap)
    if goal >= 0:
        while state.before[last] >= 0:
            state.touched[last], state.part[last] = state.counts[_MOVE], group
            state.added[state.counts[_ADDED]] = last
            state.counts[_ADDED] += 1
            last = state.before[last]
        state.pins[group], joined = goal, _group_of(state, goal, parts)
        for part in range(parts):
            state.group[part] = joined if state.group[part] == group else state.group[part]
    return budget


@routine
def _try_move(graph: Graph, tree: Tree, state: _Pass, key: int, whole: bool, seeds: int) -> bool:
    """Replace the path above a key node, or with `whole` that node and all its paths."""
    state.counts[_MOVE] += 1
    node, taken, parts, budget = key, 0, 0, graph.cost[tree.arc[key] >> 1]
    while not _is_key(graph, state, graph.tail[tree.arc[node]]):
        node = graph.tail[tree.arc[node]]
        state.taken[taken], taken = node, taken + 1
        budget += graph.cost[tree.arc[node] >> 1]
    if whole:
        state.taken[taken], taken, budget = key, taken + 1, budget - graph.prize[key]
        below = state.rank[key] + 1
        while below < state.rank[key] + state.size[key]:
            node = state.order[below]
            below, budget = below + state.size[node], budget + graph.cost[tree.arc[node] >> 1]
            while not _is_key(graph, state, node):
                state.taken[taken], taken = node, taken + 1
                node = state.order[state.rank[node] + 1]
                budget += graph.cost[tree.arc[node] >> 1]
            if state.moved[node]:
                return False
            state.tops[parts], parts = node, parts + 1
    else:
        state.tops[0], parts = key, 1
    for index in range(taken):
        node = state.taken[index]
        if state.pinned[node] or state.moved[node]:
            return False
        state.touched[node], state.part[node] = state.counts[_MOVE], _FREE
    state.counts[_ADDED] = 0
    for part in range(parts):
        state.group[part] = part
    for part in range(parts):
        while state.group[part] != _REST:
            budget -= _link(graph, state, state.group[part], parts, budget, seeds)
            if budget <= 0:
                return False
    for index in range(taken):
        state.inside[state.taken[index]], state.moved[state.taken[index]] = False, True
    for index in range(state.counts[_ADDED]):
        state.inside[state.added[index]] = state.moved[state.added[index]] = True
    for part in range(parts):
        state.pinned[state.pins[part]], start = True, state.rank[state.tops[part]]
        for index in range(start, start + state.size[state.tops[part]]):
            state.moved[state.order[index]] = True
    return True


@kernel
def _run_pass(graph: Graph, tree: Tree, state: _Pass, seeds: int, stop: Ints) -> int:
    nodes, moves = tree.nodes, 0
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        state.size[node] += 1
        if index:
            parent = graph.tail[tree.arc[node]]
            state.rank[node] = state.size[parent] + 1
            state.size[parent] += state.size[node]
            state.children[parent] += 1
    for index in range(len(nodes)):
        node = nodes[index]
        state.rank[node] += state.rank[graph.tail[tree.arc[node]]] if index else 0
        state.order[state.rank[node]] = node
    for index in range(len(nodes) - 1, 0, -1):
        node = state.order[index]
        if _is_key(graph, state, node) and not (state.moved[node] or stopped(stop)):
            removable = not graph.terminal[node] and 0 < state.children[node] <= _MOST_PARTS
            moves += (removable and _try_move(graph, tree, state, node, True, seeds)) or _try_move(
                graph, tree, state, node, False, seeds
            )
    return moves


def exchange_key_paths(graph: Graph, tree: Tree, stop: Ints) -> tuple[Flags | None, int]:
    """Return the nodes of a cheaper tree, if a move finds one, and the work done."""
    nodes = len(graph.prize)
    per_node, per_part = np.zeros((11, nodes), np.int64), np.zeros((3, _MOST_PARTS), np.int64)
    marks = tree.inside.copy(), flags(nodes), flags(nodes)
    state = _Pass._make((*per_node, *per_part, ints(4), *marks, new_heap(nodes)))
    moves = _run_pass(graph, tree, state, max(30, 50_000 // len(tree.nodes)), stop)
    return state.inside if moves else None, 10 * int(state.counts[_WORK])
