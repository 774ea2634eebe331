"""Tests that show a small tree to be no part of the best design.

The design is supposed to hold the tree, and no other edge at its inner nodes. These are plain
Steiner nodes. Its *ends* are the nodes with one edge. The tree is ruled out if a path is cheaper
than a stretch without branches, if its ends can be joined for less, or if its reduced costs with
the ways to the root and to terminals exceed a gap (Polzin and Vahdati Daneshmand 2002).
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, routine
from core.steiner.graph import FAR, Graph
from instances.arrays import Flags, Ints, flags, ints
from preprocessing.steiner.distances import NEAREST, SteinerDistances, steiner_distance

MOST_NODES = 28
MOST_BRANCHES = 4
_MOST_DUALS = 4


class Slack(NamedTuple):
    """The `reduced` costs of a design's arcs add up to at most `gap`.

    By those costs each node is `from_root` away from the root and `onward` from a terminal. All
    are cut off just above the gap.
    """

    reduced: Ints
    from_root: Ints
    onward: Ints
    gap: int


class TestData(NamedTuple):
    """What the tests go by. The fields of several `Slack`s are interleaved."""

    graph: Graph
    dead: Flags
    distances: SteinerDistances
    reduced: Ints
    from_root: Ints
    onward: Ints
    gap: Ints


def gather_data(
    graph: Graph, dead: Flags, bounds: SteinerDistances, slacks: list[Slack]
) -> TestData:
    """Put the data together, with the last few of the slacks."""
    slacks, arcs, nodes = slacks[-_MOST_DUALS:], len(graph.tail), len(graph.prize)
    rows = (
        [slack.reduced[:arcs] for slack in slacks],
        [slack.from_root[:nodes] for slack in slacks],
        [slack.onward[:nodes] for slack in slacks],
        [slack.gap for slack in slacks],
    )
    return TestData(graph, dead, bounds, *(np.array(x, dtype=np.int64).T.ravel() for x in rows))


class Subtree(NamedTuple):
    """Members in the order of their arrival. Each but the first hangs by `arc` from `parent`.

    For each dual, `total` is the reduced cost of the arcs up to a member, and `turn` what it adds
    to enter the tree there. The rest is room to work in.
    """

    size: Ints
    node: Ints
    parent: Ints
    arc: Ints
    degree: Ints
    longest: Ints
    last: Ints
    lead: Ints
    unbranched: Ints
    ends: Ints
    link: Ints
    base: Ints
    entry: Ints
    total: Ints
    turn: Ints
    held: Flags


def new_subtree(nodes: int) -> Subtree:
    """Return an empty tree in a graph of so many nodes."""
    rows = np.zeros((14, MOST_NODES * _MOST_DUALS), dtype=np.int64)
    return Subtree._make((ints(1), *rows, flags(nodes)))


@routine
def attach(data: TestData, tree: Subtree, parent: int, arc: int) -> None:
    """Add the head of an arc that leaves a member."""
    new, node, duals = tree.size[0], data.graph.tail[arc ^ 1], len(data.gap)
    tree.node[new], tree.parent[new], tree.arc[new], tree.degree[new] = node, parent, arc, 1
    tree.size[0], tree.held[node] = new + 1, True
    tree.degree[parent] += 1
    for dual in range(duals):
        down, up = data.reduced[arc * duals + dual], data.reduced[(arc ^ 1) * duals + dual]
        tree.total[new * duals + dual] = tree.total[(new - 1) * duals + dual] + down
        tree.turn[new * duals + dual] = tree.turn[parent * duals + dual] + up - down


@routine
def shorten(tree: Subtree, size: int) -> None:
    """Keep only the first members."""
    for member in range(size, tree.size[0]):
        tree.held[tree.node[member]] = False
        tree.degree[tree.parent[member]] -= 1
    tree.size[0] = size


@routine
def _sum_up(data: TestData, tree: Subtree, skipped: int) -> None:
    """For each dual, add the ways on from all ends but one, and find the best of them to enter."""
    duals = len(data.gap)
    for dual in range(duals):
        base, entry = tree.total[(tree.size[0] - 1) * duals + dual], 2 * FAR
        for member in range(tree.size[0]):
            if tree.degree[member] == 1:
                at = tree.node[member] * duals + dual
                onward = data.onward[at] if member != skipped else 0
                base += onward
                entry = min(entry, tree.turn[member * duals + dual] + data.from_root[at] - onward)
        tree.base[dual], tree.entry[dual] = base, entry


@routine
def is_ruled_out(data: TestData, tree: Subtree, fresh: int) -> bool:
    """Test the tree as a whole, and the pairs among its members from `fresh` on: siblings."""
    graph, bounds, size = data.graph, data.distances, tree.size[0]
    _sum_up(data, tree, -1)
    for dual in range(len(data.gap)):
        if tree.base[dual] + tree.entry[dual] > data.gap[dual]:
            return True
    left, count = 0, 0
    for member in range(size):
        node, cost = tree.node[member], graph.cost[tree.arc[member] >> 1] if member else 0
        left += cost
        if tree.degree[member] == 1 and not graph.leaf[node]:
            tree.ends[count], tree.link[count] = node, FAR
            count += 1
            for sibling in range(fresh, size if member >= fresh else 0):
                twin, own = tree.node[sibling], graph.cost[tree.arc[sibling] >> 1]
                if sibling != member and steiner_distance(bounds, node, twin) < own:
                    return True
    if count == 0:
        return True
    for member in range(size):
        node = tree.node[member]
        if graph.leaf[node]:
            link = bounds.near.distance[NEAREST * node]
            for end in range(count):
                link = min(link, steiner_distance(bounds, node, tree.ends[end]))
            left = max(left - link, 0)
    while count > 1 and left > 0:
        count, best = count - 1, 0
        for end in range(count):
            link = steiner_distance(bounds, tree.ends[count], tree.ends[end])
            tree.link[end] = min(tree.link[end], link)
            best = end if tree.link[end] < tree.link[best] else best
        left -= tree.link[best]
        tree.ends[best], tree.ends[count - 1] = tree.ends[count - 1], tree.ends[best]
        tree.link[best] = tree.link[count - 1]
    return left > 0


@inlined
def _step(tree: Subtree, start: int, here: int, there: int, cost: int) -> None:
    through = here == start or tree.degree[here] == 2
    tree.last[there] = cost + (tree.last[here] if through else 0)
    tree.longest[there] = max(tree.longest[here], tree.last[there])
    tree.unbranched[there] = tree.unbranched[here] if through else 0
    tree.lead[there] = tree.last[there] if tree.unbranched[there] else tree.lead[here]


@routine
def _measure(graph: Graph, tree: Subtree, start: int) -> None:
    """Find the first, the last and the longest stretch on the way from an end to each member."""
    for member in range(tree.size[0]):
        tree.longest[member] = -1
    tree.longest[start], tree.last[start], tree.lead[start], tree.unbranched[start] = 0, 0, 0, 1
    member = start
    while member:
        _step(tree, start, member, tree.parent[member], graph.cost[tree.arc[member] >> 1])
        member = tree.parent[member]
    for member in range(1, tree.size[0]):
        if tree.longest[member] < 0:
            _step(tree, start, tree.parent[member], member, graph.cost[tree.arc[member] >> 1])


@routine
def branches(data: TestData, tree: Subtree, end: int, found: Ints) -> int:
    """Count the arcs on which the design may leave an end, up to one more than `MOST_BRANCHES`.

    Each is listed twice over, plus one if it can be the only such arc.
    """
    graph, bounds, duals, count = data.graph, data.distances, len(data.gap), 0
    _sum_up(data, tree, end)
    _measure(graph, tree, end)
    for slot in range(graph.first[tree.node[end]], graph.first[tree.node[end] + 1]):
        node, arc = graph.other[slot], graph.arc[slot] ^ 1
        if data.dead[arc >> 1] or tree.held[node]:
            continue
        cost, possible = graph.cost[arc >> 1], True
        for dual in range(duals):
            away = data.reduced[arc * duals + dual] + data.onward[node * duals + dual]
            back = data.reduced[(arc ^ 1) * duals + dual] + data.from_root[node * duals + dual]
            least = min(away + tree.entry[dual], back + tree.turn[end * duals + dual])
            possible &= tree.base[dual] + least <= data.gap[dual]
        alone, member = True, tree.size[0]
        while possible and member:
            member -= 1
            other = tree.node[member]
            if graph.leaf[node] and graph.leaf[other]:
                continue
            link = steiner_distance(bounds, node, other)
            if graph.leaf[other]:  # Only its own stretch can be swapped.
                possible = link >= tree.last[member]
                alone &= link >= cost + tree.lead[member] or tree.unbranched[member] == 0
                continue
            if graph.leaf[node]:
                link = min(link, bounds.near.distance[NEAREST * node])
            possible = link >= cost and (graph.leaf[node] or link >= tree.longest[member])
            alone &= link >= cost + tree.lead[member]
        if possible:
            if count == MOST_BRANCHES:
                return count + 1
            found[count] = 2 * arc + int(alone)
            count += 1
    return count
