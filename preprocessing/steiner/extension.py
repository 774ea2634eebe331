"""Delete edges and replace nodes, by ruling out every way in which a design could go on from them.

A design does not end at a plain Steiner node. So a tree with such an end is ruled out if each of
its extensions at that end is. At depth zero these are the classic tests: bottleneck Steiner
distances, reduced costs, and the test for nodes of degree three and more.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.steiner.graph import Graph
from instances.arrays import Flags, Ints, flags, ints
from preprocessing.steiner.subtrees import (
    MOST_BRANCHES,
    MOST_NODES,
    Subtree,
    TestData,
    attach,
    branches,
    is_ruled_out,
    new_subtree,
    shorten,
)

_MOST_SCANNED = 48
_MOST_REPLACED = 6


class _Search(NamedTuple):
    """Per level: the end that is extended, its arcs, their current subset, and the size before."""

    depth: int
    effort: int
    end: Ints
    width: Ints
    arcs: Ints
    subset: Ints
    size: Ints
    found: Ints
    star: Ints
    work: Ints


@inlined
def _is_plain(graph: Graph, node: int) -> bool:
    return not (graph.terminal[node] or graph.leaf[node] or graph.prize[node] > 0)


@routine
def _choose_end(data: TestData, tree: Subtree, search: _Search, level: int) -> bool:
    """Take the end with the fewest extensions; tell whether any has few enough."""
    graph, fewest = data.graph, 1 << MOST_BRANCHES
    for end in range(tree.size[0] - 1, -1, -1):
        node = tree.node[end]
        scanned = graph.first[node + 1] - graph.first[node]
        if fewest and tree.degree[end] == 1 and _is_plain(graph, node) and scanned < _MOST_SCANNED:
            count = branches(data, tree, end, search.found)
            search.work[0] += 1
            if count <= MOST_BRANCHES:
                ways = (1 << count) - 1 - count
                for index in range(count):
                    ways += search.found[index] & 1
                if ways < fewest:
                    fewest, search.end[level], search.width[level] = ways, end, count
                    for index in range(count):
                        search.arcs[level * MOST_BRANCHES + index] = search.found[index]
    search.subset[level], search.size[level] = 0, tree.size[0]
    return fewest < 1 << MOST_BRANCHES


@routine
def _refute(data: TestData, tree: Subtree, search: _Search, centre: int, subset: int) -> bool:
    """Tell whether the star on a subset of the arcs in `search.star` is ruled out."""
    shorten(tree, 0)
    tree.node[0], tree.degree[0], tree.size[0], tree.held[centre] = centre, 0, 1, True
    for index in range(_MOST_REPLACED):
        if subset >> index & 1:
            attach(data, tree, 0, search.star[index])
    search.work[0] += 1
    if is_ruled_out(data, tree, 1):
        return True
    level, is_open, limit = -1, True, search.work[0] + search.effort
    while True:
        if is_open:
            level += 1
            full = tree.size[0] + MOST_BRANCHES > MOST_NODES or search.work[0] > limit
            if level == search.depth or full or not _choose_end(data, tree, search, level):
                return False
        shorten(tree, search.size[level])
        search.subset[level] += 1
        subset, is_open = search.subset[level], False
        if subset == 1 << search.width[level]:
            if level == 0:
                return True
            level -= 1
            continue
        for index in range(search.width[level]):
            entry = search.arcs[level * MOST_BRANCHES + index]
            if subset >> index & 1 and (subset != 1 << index or entry & 1):
                attach(data, tree, search.end[level], entry >> 1)
        if tree.size[0] > search.size[level]:
            search.work[0] += 1
            is_open = not is_ruled_out(data, tree, search.size[level])


@routine
def _bypasses(data: TestData, tree: Subtree, search: _Search, node: int, pairs: Ints) -> int:
    """List the pairs of edges on which the design may pass a node; -1 if it may branch there."""
    graph, degree, count = data.graph, 0, 0
    for slot in range(graph.first[node], graph.first[node + 1]):
        if not data.dead[graph.arc[slot] >> 1]:
            if degree == _MOST_REPLACED:
                return -1
            search.star[degree] = graph.arc[slot] ^ 1
            degree += 1
    if degree < 3:
        return -1
    for subset in range(7, 1 << degree):
        rest = subset & (subset - 1)
        if rest & (rest - 1) and not _refute(data, tree, search, node, subset):
            return -1
    for one in range(degree):
        for other in range(one):
            if not _refute(data, tree, search, node, 1 << one | 1 << other):
                if count == 2 * degree:
                    return -1
                pairs[count], pairs[count + 1] = search.star[one] ^ 1, search.star[other] ^ 1
                count += 2
    return count


@kernel
def _test_all(
    data: TestData,
    tree: Subtree,
    search: _Search,
    locked: Flags,
    replaced: Flags,
    pairs: Ints,
    stop: Ints,
) -> int:
    graph, count = data.graph, 0
    for edge in range(len(graph.cost) - 1, -1, -1):
        if not (data.dead[edge] or stopped(stop)):
            search.star[0] = 2 * edge
            data.dead[edge] = _refute(data, tree, search, graph.tail[2 * edge], 1)
    for node in range(len(locked)):
        if locked[node] or not _is_plain(graph, node) or stopped(stop):
            continue
        added = _bypasses(data, tree, search, node, pairs[count:])
        if added >= 0:
            count += added
            replaced[node] = True
            for slot in range(graph.first[node], graph.first[node + 1]):
                locked[graph.other[slot]] |= not data.dead[graph.arc[slot] >> 1]
    return count


def extend(data: TestData, depth: int, effort: int, kept: Flags, stop: Ints) -> tuple[Ints, int]:
    """Mark further edges as dead. Return the bypasses of the replaced nodes, and the work done.

    No replaced node is `kept`, or the neighbour of another. The search from each edge or star goes
    `depth` levels deep, and is given up after about `effort` steps.
    """
    graph, nodes = data.graph, len(data.graph.prize)
    end, width, subset, size = np.zeros((4, depth + 1), dtype=np.int64)
    arcs, found = ints((depth + 1) * MOST_BRANCHES), ints(MOST_BRANCHES)
    star, replaced = ints(_MOST_REPLACED), flags(nodes)
    search = _Search(depth, effort, end, width, arcs, subset, size, found, star, ints(1))
    pairs, locked = np.empty(len(graph.tail) + 2, np.int64), kept.copy()
    entries = _test_all(data, new_subtree(nodes), search, locked, replaced, pairs, stop)
    data.dead[np.flatnonzero(replaced[graph.tail]) >> 1] = True
    return pairs[:entries], 500 * int(search.work[0])
