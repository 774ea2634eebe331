"""What a set of edges achieves: its branch nodes, and the customers that it serves."""

from typing import NamedTuple

from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import kernel, routine
from core.kernels.paths import NEVER
from core.survivable.problem import PLAIN, SurvivableProblem
from instances.arrays import Flags, Ints, flags, ints


class Structure(NamedTuple):
    """A depth-first search from the root, which lists `size[0]` nodes in `order`.

    `rank` is a node's place there, or -1, and `low` the least rank that one edge from its subtree
    reaches, its `entry` arc aside. `ring` marks the branch nodes. `line` is the length of the
    shortest way from one of them, whose last arc is `via`.
    """

    order: Ints
    size: Ints
    rank: Ints
    low: Ints
    entry: Ints
    next_slot: Ints
    ring: Flags
    line: Ints
    via: Ints
    served: Flags
    heap: Heap


def new_structure(problem: SurvivableProblem) -> Structure:
    """Return a workspace that serves the problem and any restriction of it."""
    nodes = len(problem.graph.first_in) - 1
    search = ints(nodes), ints(1), ints(nodes, -1), ints(nodes), ints(nodes), ints(nodes)
    lines = flags(nodes), ints(nodes), ints(nodes)
    return Structure(
        *search, *lines, flags(len(problem.customer)), new_heap(nodes + len(problem.edge) + 1)
    )


@routine
def _search(problem: SurvivableProblem, built: Flags, found: Structure) -> None:
    graph, node = problem.graph, problem.root
    for index in range(found.size[0]):
        found.rank[found.order[index]] = -1
    found.order[0], found.size[0], found.entry[node] = node, 1, -1
    found.rank[node], found.low[node], found.next_slot[node] = 0, 0, graph.first_out[node]
    while True:
        if found.next_slot[node] == graph.first_out[node + 1]:
            if node == problem.root:
                return
            parent = graph.tail[found.entry[node]]
            found.low[parent], node = min(found.low[parent], found.low[node]), parent
            continue
        arc = graph.out_arc[found.next_slot[node]]
        found.next_slot[node] += 1
        if not built[problem.edge[arc]] or graph.twin[arc] == found.entry[node]:
            continue
        head = graph.head[arc]
        if found.rank[head] >= 0:
            found.low[node] = min(found.low[node], found.rank[head])
        else:
            node = found.order[found.size[0]] = head
            found.rank[node] = found.low[node] = found.size[0]
            found.entry[node], found.next_slot[node] = arc, graph.first_out[node]
            found.size[0] += 1


@routine
def _shorten_lines(problem: SurvivableProblem, built: Flags, found: Structure) -> None:
    graph, heap = problem.graph, found.heap
    for index in range(found.size[0]):
        push(heap, 0.0, found.line[found.order[index]], found.order[index])
    while heap.size[0]:
        _, length, node = pop(heap)
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            head, longer = graph.head[arc], min(length + graph.delay[arc], NEVER - 1)
            if (
                length == found.line[node]
                and built[problem.edge[arc]]
                and longer < found.line[head]
            ):
                found.line[head], found.via[head] = longer, arc
                push(heap, 0.0, longer, head)


@routine
def analyse(problem: SurvivableProblem, built: Flags, found: Structure) -> None:
    """Find the branch nodes, which share a block of two or more edges with the root, and the lines.

    Every arc of the problem needs its twin.
    """
    graph, has_choice = problem.graph, False
    _search(problem, built, found)
    found.ring[problem.root], found.line[problem.root], found.via[problem.root] = True, 0, -1
    for index in range(1, found.size[0]):
        node = found.order[index]
        arc = found.entry[node]
        parent = graph.tail[arc]
        found.ring[node] = found.ring[parent] and found.low[node] < max(found.rank[parent], 1)
        if found.ring[node]:
            found.line[node], found.via[node] = 0, -1
        else:
            found.line[node] = min(found.line[parent] + graph.delay[arc], NEVER - 1)
            found.via[node] = arc
            has_choice |= found.low[node] < found.rank[node]
    if has_choice:
        _shorten_lines(problem, built, found)
    for index in range(len(problem.customer)):
        node, reach = problem.customer[index], problem.reach[index]
        found.served[index] = found.rank[node] >= 0 and (
            reach == PLAIN or found.line[node] <= reach
        )


@kernel
def _analyse(problem: SurvivableProblem, built: Flags, found: Structure) -> None:
    analyse(problem, built, found)


def structure_of(problem: SurvivableProblem, built: Flags) -> Structure:
    """Analyse a design in a workspace of its own."""
    found = new_structure(problem)
    _analyse(problem, built, found)
    return found
