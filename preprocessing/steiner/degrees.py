"""Contract edges, and apply the tests on a node's own edges until none is left to apply.

The tests are applied one after the other on the changing graph, so they hold with ties.
"""

from typing import NamedTuple

import numpy as np

from core.forests import find
from core.kernels.jit import kernel, routine
from core.steiner.graph import FAR
from instances.arrays import Flags, Ints, flags, ints

OFFSET, BOUGHT, JOINED, _ANCHORS, _PUT, _VISITS = range(6)
_LEAST_SCANS, _SCANS_PER_ARC = 10_000_000, 50
"""The tests end after so many edges, as a hub could be scanned again for each of its neighbours."""


class Editable(NamedTuple):
    """A graph under change. Merged nodes follow their `leader`; others that go are `removed`.

    An edge's `label` says what it stands for. Two that are joined get the next label, and theirs
    are listed in `joined`. `bought` lists the labels that a design gets wherever they touch it.
    """

    tail: Ints
    cost: Ints
    label: Ints
    alive: Flags
    terminal: Flags
    leaf: Flags
    prize: Ints
    leader: Ints
    removed: Flags
    joined: Ints
    bought: Ints
    totals: Ints


class _Lists(NamedTuple):
    """The arcs out of each node as a linked list, the nodes to visit, and one node's edges."""

    after: Ints
    first: Ints
    last: Ints
    queue: Ints
    seen: Ints
    position: Ints
    edge: Ints
    neighbour: Ints
    waiting: Flags


@routine
def _revisit(graph: Editable, lists: _Lists, node: int) -> None:
    if not lists.waiting[node]:
        lists.waiting[node], lists.queue[graph.totals[_PUT] % len(lists.queue)] = True, node
        graph.totals[_PUT] += 1


@routine
def _gather(graph: Editable, lists: _Lists, node: int) -> int:
    """List a node's edges, after dropping loops and all but the cheapest of parallel ones."""
    graph.totals[_VISITS] += 1
    visit, degree, arc, before = graph.totals[_VISITS], 0, lists.first[node], -1
    lists.first[node] = -1
    while arc >= 0:
        edge, other = arc >> 1, find(graph.leader, graph.tail[arc ^ 1])
        if other == node or (graph.leaf[node] and graph.leaf[other]):
            graph.alive[edge] = False
        if graph.alive[edge]:
            if before < 0:
                lists.first[node] = arc
            else:
                lists.after[before] = arc
            before = arc
            if lists.seen[other] != visit:
                lists.seen[other], lists.position[other] = visit, degree
                lists.edge[degree], lists.neighbour[degree] = edge, other
                degree += 1
            else:
                rival = lists.edge[lists.position[other]]
                if graph.cost[edge] < graph.cost[rival]:
                    lists.edge[lists.position[other]], edge = edge, rival
                graph.alive[edge] = False
                _revisit(graph, lists, other)
        arc = lists.after[arc]
    lists.last[node] = before
    if before >= 0:
        lists.after[before] = -1
    return degree


@routine
def _cut_off(graph: Editable, lists: _Lists, degree: int) -> None:
    for index in range(degree):
        graph.alive[lists.edge[index]] = False
        _revisit(graph, lists, lists.neighbour[index])


@routine
def _buy(graph: Editable, edge: int) -> None:
    graph.alive[edge], graph.bought[graph.totals[BOUGHT]] = False, graph.label[edge]
    graph.totals[BOUGHT] += 1
    graph.totals[OFFSET] += graph.cost[edge]


@routine
def _contract(graph: Editable, lists: _Lists, edge: int, needed: bool) -> None:
    one = find(graph.leader, graph.tail[2 * edge])
    other = find(graph.leader, graph.tail[2 * edge + 1])
    if one == other:
        return
    _buy(graph, edge)
    terminal = needed or graph.terminal[one] or graph.terminal[other]
    graph.totals[_ANCHORS] += int(terminal) - int(graph.terminal[one] and not graph.leaf[one])
    graph.totals[_ANCHORS] -= int(graph.terminal[other] and not graph.leaf[other])
    graph.leader[other], graph.terminal[one], graph.leaf[one] = one, terminal, False
    graph.prize[one] = 0 if terminal else graph.prize[one] + graph.prize[other]
    if lists.first[one] < 0:
        lists.first[one], lists.last[one] = lists.first[other], lists.last[other]
    elif lists.first[other] >= 0:
        lists.after[lists.last[one]], lists.last[one] = lists.first[other], lists.last[other]
    _revisit(graph, lists, one)


@routine
def _bypass(graph: Editable, lists: _Lists, node: int, labels: int) -> None:
    """Join a node's two edges. The first is led on to the far end of the second."""
    edge, second, far = lists.edge[0], lists.edge[1], lists.neighbour[1]
    count = graph.totals[JOINED]
    graph.joined[2 * count], graph.joined[2 * count + 1] = graph.label[edge], graph.label[second]
    graph.label[edge], graph.totals[JOINED] = labels + count, count + 1
    graph.cost[edge] += graph.cost[second] - graph.prize[node]
    arc = 2 * edge + int(find(graph.leader, graph.tail[2 * edge]) != node)
    graph.tail[arc], lists.after[arc], lists.first[far] = far, lists.first[far], arc
    graph.alive[edge] = True


@routine
def _visit_optional(graph: Editable, lists: _Lists, node: int, degree: int, labels: int) -> None:
    """Remove a node at which no design gains by ending, or move a pendant prize inwards."""
    prize, cheapest = graph.prize[node], FAR
    for index in range(degree):
        edge, other = lists.edge[index], lists.neighbour[index]
        if not graph.leaf[other]:
            cheapest = min(cheapest, graph.cost[edge])
            if graph.cost[edge] == 0 and not graph.leaf[node]:
                _contract(graph, lists, edge, False)
                return
            if graph.terminal[other] and 0 < prize >= graph.cost[edge]:
                graph.terminal[node], graph.prize[node] = True, 0
                graph.totals[_ANCHORS] += int(not graph.leaf[node])
                _revisit(graph, lists, node)
                return
    if prize <= cheapest and (degree <= 2 or graph.leaf[node]):
        _cut_off(graph, lists, degree)
        if degree == 2 and cheapest < FAR and not graph.leaf[node]:
            _bypass(graph, lists, node, labels)
        graph.totals[OFFSET] += prize
        graph.removed[node] = True
    elif degree == 1:
        _cut_off(graph, lists, degree)
        _buy(graph, lists.edge[0])
        graph.removed[node] = True
        if not graph.terminal[lists.neighbour[0]]:
            graph.prize[lists.neighbour[0]] += prize - cheapest


@routine
def _visit_terminal(graph: Editable, lists: _Lists, node: int, degree: int) -> None:
    """Contract the only edge that can reach a terminal, or its cheapest if that is an anchor's."""
    best, least, ways = -1, 2 * FAR, 0
    for index in range(degree):
        edge, other = lists.edge[index], lists.neighbour[index]
        if not graph.leaf[other]:
            ways += 1
            rank = 2 * graph.cost[edge] + int(not graph.terminal[other])
            if rank < least:
                best, least = edge, rank
        if not graph.leaf[node] and graph.cost[edge] == 0:
            _revisit(graph, lists, other)
    if best < 0:
        return
    if not graph.leaf[node]:
        if least < 2 or (graph.totals[_ANCHORS] > 1 and (ways == 1 or least % 2 == 0)):
            _contract(graph, lists, best, True)
    elif ways == 1 or least % 2 == 0:
        _cut_off(graph, lists, degree)
        _contract(graph, lists, best, True)
    else:  # Exactly one of its edges is used, so all can be made cheaper alike.
        graph.totals[OFFSET] += least >> 1
        for index in range(degree):
            graph.cost[lists.edge[index]] -= least >> 1


@routine
def _keep_reachable(graph: Editable, lists: _Lists) -> bool:
    nodes, size, done, reached = len(graph.prize), 0, 0, lists.waiting
    for node in range(nodes):
        reached[node] = False
        if size == 0 and graph.leader[node] == node and graph.terminal[node] > graph.leaf[node]:
            lists.queue[0], reached[node], size = node, True, 1
    while done < size:
        node = lists.queue[done]
        arc, done = -1 if graph.leaf[node] else lists.first[node], done + 1
        while arc >= 0:
            other = find(graph.leader, graph.tail[arc ^ 1])
            if graph.alive[arc >> 1] and not reached[other]:
                lists.queue[size], reached[other] = other, True
                size += 1
            arc = lists.after[arc]
    for arc in range(len(graph.tail)):
        graph.alive[arc >> 1] &= reached[find(graph.leader, graph.tail[arc])]
    for node in range(nodes):
        if graph.leader[node] == node and not reached[node]:
            if graph.terminal[node]:
                return False
            graph.removed[node] = True
            graph.totals[OFFSET] += graph.prize[node]
    graph.totals[_PUT] = size
    return True


@kernel
def _simplify(graph: Editable, lists: _Lists, needed: Ints, labels: int, tests: bool) -> bool:
    for arc in range(len(graph.tail)):
        node = graph.tail[arc]
        if graph.alive[arc >> 1]:
            if lists.first[node] < 0:
                lists.last[node] = arc
            lists.after[arc], lists.first[node] = lists.first[node], arc
    for edge in needed:
        _contract(graph, lists, edge, True)
    if not _keep_reachable(graph, lists):
        return False
    taken, scans_left = 0, _LEAST_SCANS + _SCANS_PER_ARC * len(graph.tail)
    while tests and taken < graph.totals[_PUT] and scans_left > 0:
        node = lists.queue[taken % len(lists.queue)]
        taken, lists.waiting[node] = taken + 1, False
        if graph.leader[node] == node and not graph.removed[node]:
            degree = _gather(graph, lists, node)
            scans_left -= degree
            if graph.terminal[node]:
                _visit_terminal(graph, lists, node, degree)
            else:
                _visit_optional(graph, lists, node, degree, labels)
    for arc in range(len(graph.tail)):
        graph.tail[arc] = find(graph.leader, graph.tail[arc])
    return True


def simplify(graph: Editable, needed: Ints, labels: int, *, tests: bool) -> bool:
    """Change the graph, whose new labels start at `labels`; tell whether it still has a design.

    The `needed` edges form a forest. A leaf on one of them must have no other edge alive.
    """
    nodes = len(graph.prize)
    graph.totals[_ANCHORS] = np.count_nonzero(graph.terminal & ~graph.leaf)
    per_node = np.full((7, nodes), -1, dtype=np.int64)
    lists = _Lists(ints(len(graph.tail)), *per_node, flags(nodes))  # type: ignore[call-arg]
    return _simplify(graph, lists, needed, labels, tests)
