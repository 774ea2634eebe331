"""The undirected oracle: two node-disjoint paths to a branch node, and a line from there.

One pass after Suurballe and Tarjan (1984) gives the cost of the cheapest pair to every node. The
pair itself is then found for the best branch node alone. Both arcs of an edge weigh the same.
"""

import numpy as np

from core.graph import Digraph
from core.kernels.heap import pop, push
from core.kernels.jit import inlined, routine
from core.survivable.problem import Site
from core.survivable.searches import ALL, Scout, emit, emit_line, explore
from instances.arrays import Floats

_GONE, _STEP_BACK = -1, -2


@inlined
def _reduced(scout: Scout, tail: int, head: int, weight: float) -> float:
    return max(weight + scout.ahead.cost[tail] - scout.ahead.cost[head], 0.0)


@inlined
def _offer(scout: Scout, node: int, cost: float, via: int) -> None:
    if cost < scout.back.cost[node]:
        scout.back.cost[node], scout.back.via[node] = cost, via
        push(scout.heap, cost, 0, node)


@routine
def _split(graph: Digraph, weight: Floats, top: int, extra: float, scout: Scout) -> None:
    """Cut the tree of shortest paths above a node, and offer the edges between the two parts."""
    part, members, size, done = scout.mark, scout.pending, 1, 0
    former, part[top], members[0] = part[top], top, top
    while done < size:
        node = members[done]
        done += 1
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            if part[graph.head[arc]] == former and scout.ahead.via[graph.head[arc]] == arc:
                part[graph.head[arc]], members[size] = top, graph.head[arc]
                size += 1
    scout.labels.work[0] += 6 * size
    for index in range(size):
        node = members[index]
        for arc in range(graph.first_in[node], graph.first_in[node + 1]):
            other = graph.tail[arc]
            if part[other] == former:
                _offer(scout, other, extra + _reduced(scout, node, other, weight[arc]), arc)
                if scout.ahead.via[node] != arc:
                    _offer(scout, node, extra + _reduced(scout, other, node, weight[arc]), arc)


@routine
def _best_end(site: Site, weight: Floats, ceiling: float, scout: Scout) -> tuple[float, int]:
    """Return the least cost of a pair and a line below the ceiling, and its branch node or -1."""
    graph, first, extra = site.graph, scout.ahead, scout.back.cost
    best, nearest = min(ceiling, scout.line[site.root]), np.inf
    end = site.root if best < ceiling else -1
    for node in range(len(extra)):
        extra[node], scout.mark[node] = np.inf, site.root if first.cost[node] < np.inf else _GONE
        nearest = min(nearest, 2 * first.cost[node] + scout.line[node])
    extra[site.root], scout.heap.size[0] = 0.0, 0
    for slot in range(graph.first_out[site.root], graph.first_out[site.root + 1]):
        arc = graph.out_arc[slot]
        if first.cost[graph.head[arc]] < np.inf and first.via[graph.head[arc]] == arc:
            _split(graph, weight, graph.head[arc], 0.0, scout)
    while scout.heap.size[0]:
        cost, _, node = pop(scout.heap)
        if cost + nearest >= best:
            break
        if cost > extra[node]:
            continue
        if cost + 2 * first.cost[node] + scout.line[node] < best:
            best, end = cost + 2 * first.cost[node] + scout.line[node], node
        if scout.mark[node] != node:
            _split(graph, weight, node, cost, scout)
    return best, end


@routine
def _emit_pair(site: Site, weight: Floats, end: int, scout: Scout) -> None:
    """Find a second path that may run back along the first, and add what does not cancel out.

    A path that meets the first at a node must step back from it, so that no node is shared.
    """
    graph, first, second, on_first = site.graph, scout.ahead, scout.back, scout.mark
    for node in range(len(on_first)):
        second.cost[node], on_first[node] = np.inf, 0
    node = end
    while node != site.root:
        on_first[node], node = 1, graph.tail[first.via[node]]
    scout.heap.size[0] = 0
    _offer(scout, site.root, 0.0, -1)
    while scout.heap.size[0]:
        cost, _, node = pop(scout.heap)
        if node == end:
            break
        if cost > second.cost[node]:
            continue
        scout.labels.work[0] += 25
        if on_first[node]:
            _offer(scout, graph.tail[first.via[node]], cost, _STEP_BACK - node)
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            head = graph.head[arc]
            taken = on_first[head] and first.via[head] == arc
            reversed_ = on_first[node] and first.via[node] == graph.twin[arc]
            if first.cost[head] < np.inf and not taken and not reversed_:
                landing = graph.tail[first.via[head]] if on_first[head] and head != end else head
                _offer(scout, landing, cost + _reduced(scout, node, head, weight[arc]), arc)
    node = end
    while node != site.root:
        arc = second.via[node]
        if arc < 0:
            node = _STEP_BACK - arc
            on_first[node] = 0
        else:
            emit(scout, arc)
            on_first[graph.head[arc]] = graph.head[arc] == end
            node = graph.tail[arc]
    node = end
    while node != site.root:
        if on_first[node]:
            emit(scout, first.via[node])
        node = graph.tail[first.via[node]]


@routine
def cheapest_pair(site: Site, weight: Floats, ceiling: float, scout: Scout) -> float:
    """Find the cheapest connection by the lines in `scout`; infinite unless below the ceiling."""
    half = min(ceiling, scout.line[site.root]) / 2
    explore(site.graph, weight, scout.toll, site.root, True, half, ALL, scout.ahead, scout)
    cost, end = _best_end(site, weight, ceiling, scout)
    scout.size[0] = 0
    if end < 0:
        return np.inf
    emit_line(scout, end)
    if end != site.root:
        _emit_pair(site, weight, end, scout)
    return cost
