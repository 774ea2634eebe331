"""The undirected oracle: two node-disjoint paths to a branch node, and a line from there.

One pass after Suurballe and Tarjan (1984) gives the cost of the cheapest pair to every node. The
pair itself is then found for the best branch node alone. Both arcs of an edge weigh the same.
"""

import numpy as np

from core.graph import Digraph
from core.kernels.heap import pop, push
from core.kernels.jit import inlined, routine
from core.survivable.problem import SurvivableProblem
from core.survivable.searches import OracleWorkspace, emit, emit_line, explore
from instances.arrays import Floats

_GONE, _STEP_BACK = -1, -2


@inlined
def _reduced(oracle: OracleWorkspace, tail: int, head: int, weight: float) -> float:
    return max(weight + oracle.ahead.cost[tail] - oracle.ahead.cost[head], 0.0)


@inlined
def _offer(oracle: OracleWorkspace, node: int, cost: float, via: int) -> None:
    if cost < oracle.back.cost[node]:
        oracle.back.cost[node], oracle.back.via[node] = cost, via
        push(oracle.heap, cost, 0, node)


@routine
def _split(graph: Digraph, weight: Floats, top: int, extra: float, oracle: OracleWorkspace) -> None:
    """Cut the tree of shortest paths above a node, and offer the edges between the two parts."""
    part, members, size, done = oracle.mark, oracle.pending, 1, 0
    former, part[top], members[0] = part[top], top, top
    while done < size:
        node = members[done]
        done += 1
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            if part[graph.head[arc]] == former and oracle.ahead.via[graph.head[arc]] == arc:
                part[graph.head[arc]], members[size] = top, graph.head[arc]
                size += 1
    oracle.labels.work[0] += 6 * size
    for index in range(size):
        node = members[index]
        for arc in range(graph.first_in[node], graph.first_in[node + 1]):
            other = graph.tail[arc]
            if part[other] == former:
                _offer(oracle, other, extra + _reduced(oracle, node, other, weight[arc]), arc)
                if oracle.ahead.via[node] != arc:
                    _offer(oracle, node, extra + _reduced(oracle, other, node, weight[arc]), arc)


@routine
def _best_end(
    problem: SurvivableProblem, weight: Floats, ceiling: float, oracle: OracleWorkspace
) -> tuple[float, int]:
    """Return the least cost of a pair and a line below the ceiling, and its branch node or -1."""
    graph, first, extra = problem.graph, oracle.ahead, oracle.back.cost
    best, nearest = min(ceiling, oracle.line[problem.root]), np.inf
    end = problem.root if best < ceiling else -1
    for node in range(len(extra)):
        extra[node] = np.inf
        oracle.mark[node] = problem.root if first.cost[node] < np.inf else _GONE
        nearest = min(nearest, 2 * first.cost[node] + oracle.line[node])
    extra[problem.root], oracle.heap.size[0] = 0.0, 0
    for slot in range(graph.first_out[problem.root], graph.first_out[problem.root + 1]):
        arc = graph.out_arc[slot]
        if first.cost[graph.head[arc]] < np.inf and first.via[graph.head[arc]] == arc:
            _split(graph, weight, graph.head[arc], 0.0, oracle)
    while oracle.heap.size[0]:
        cost, _, node = pop(oracle.heap)
        if cost + nearest >= best:
            break
        if cost > extra[node]:
            continue
        if cost + 2 * first.cost[node] + oracle.line[node] < best:
            best, end = cost + 2 * first.cost[node] + oracle.line[node], node
        if oracle.mark[node] != node:
            _split(graph, weight, node, cost, oracle)
    return best, end


@routine
def _emit_pair(
    problem: SurvivableProblem, weight: Floats, end: int, oracle: OracleWorkspace
) -> None:
    """Find a second path that may run back along the first, and add what does not cancel out.

    A path that meets the first at a node must step back from it, so that no node is shared.
    """
    graph, first, second, on_first = problem.graph, oracle.ahead, oracle.back, oracle.mark
    for node in range(len(on_first)):
        second.cost[node], on_first[node] = np.inf, 0
    node = end
    while node != problem.root:
        on_first[node], node = 1, graph.tail[first.via[node]]
    oracle.heap.size[0] = 0
    _offer(oracle, problem.root, 0.0, -1)
    while oracle.heap.size[0]:
        cost, _, node = pop(oracle.heap)
        if node == end:
            break
        if cost > second.cost[node]:
            continue
        oracle.labels.work[0] += 25
        if on_first[node]:
            _offer(oracle, graph.tail[first.via[node]], cost, _STEP_BACK - node)
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            head = graph.head[arc]
            taken = on_first[head] and first.via[head] == arc
            reversed_ = on_first[node] and first.via[node] == graph.twin[arc]
            if first.cost[head] < np.inf and not taken and not reversed_:
                landing = graph.tail[first.via[head]] if on_first[head] and head != end else head
                _offer(oracle, landing, cost + _reduced(oracle, node, head, weight[arc]), arc)
    node = end
    while node != problem.root:
        arc = second.via[node]
        if arc < 0:
            node = _STEP_BACK - arc
            on_first[node] = 0
        else:
            emit(oracle, arc)
            on_first[graph.head[arc]] = graph.head[arc] == end
            node = graph.tail[arc]
    node = end
    while node != problem.root:
        if on_first[node]:
            emit(oracle, first.via[node])
        node = graph.tail[first.via[node]]


@routine
def cheapest_pair(
    problem: SurvivableProblem, weight: Floats, ceiling: float, oracle: OracleWorkspace
) -> float:
    """Find the cheapest connection by the lines in `oracle`; infinite unless below the ceiling."""
    half = min(ceiling, oracle.line[problem.root]) / 2
    explore(problem, weight, oracle.multiplier, True, half, False, oracle)
    cost, end = _best_end(problem, weight, ceiling, oracle)
    oracle.size[0] = 0
    if end < 0:
        return np.inf
    emit_line(oracle, end)
    if end != problem.root:
        _emit_pair(problem, weight, end, oracle)
    return cost
