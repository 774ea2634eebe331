"""The two searches that all connections are made of: cheapest paths, and branch lines."""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import inlined, routine
from core.kernels.labels import (
    ABORTED,
    Labels,
    SearchLimits,
    add_label,
    clear,
    new_labels,
    next_path,
)
from core.kernels.paths import NEVER
from core.penalties import Penalties, no_penalties
from core.survivable.problem import SurvivableProblem
from instances.arrays import Flags, Floats, Ints, ints
from instances.errors import TooLargeError

_MOST_LABELS = 30_000_000


class Paths(NamedTuple):
    """Cheapest paths from or to one node: each node's cost, and its arc on the way.

    The nodes that a search did not settle cost at least as much as the last one that it did.
    """

    cost: Floats
    via: Ints


class OracleWorkspace(NamedTuple):
    """Workspace of the oracles. A connection is left in the first `size[0]` of `arcs`.

    `multiplier` is a zero per node. The first `ends[0]` of `end` are the nodes with a branch line,
    which costs `line` and is the path of `line_label`.
    """

    ahead: Paths
    back: Paths
    heap: Heap
    multiplier: Floats
    labels: Labels
    label_cost: Floats
    no_penalties: Penalties
    nowhere: Ints
    nothing: Ints
    line: Floats
    line_label: Ints
    end: Ints
    ends: Ints
    mark: Ints
    pending: Ints
    arcs: Ints
    size: Ints
    stop: Ints


def new_oracle_workspace(problem: SurvivableProblem, stop: Ints, room: int = 1) -> OracleWorkspace:
    """Return a workspace for the problem and its restrictions; `room` multiplies its labels."""
    nodes, arcs = len(problem.graph.first_in) - 1, len(problem.edge)
    ahead, back = (Paths(np.zeros(nodes), ints(nodes)) for _ in range(2))
    labels = new_labels(nodes, room * (20_000 + 4 * arcs))
    return OracleWorkspace(
        ahead,
        back,
        heap=new_heap(2 * arcs + nodes + 1),
        multiplier=np.zeros(nodes),
        labels=labels,
        label_cost=np.empty(len(labels.node)),
        no_penalties=no_penalties(),
        nowhere=ints(nodes, NEVER),
        nothing=ints(nodes, -1),
        line=np.full(nodes, np.inf),
        line_label=ints(nodes),
        end=ints(nodes),
        ends=ints(1),
        mark=ints(nodes),
        pending=ints(nodes),
        arcs=ints(3 * nodes),
        size=ints(1),
        stop=stop,
    )


def enlarged(oracle: OracleWorkspace) -> OracleWorkspace:
    """Return the workspace with four times the labels, unless it has too many already."""
    if len(oracle.label_cost) > _MOST_LABELS:
        raise TooLargeError(f"a branch line needs more than {_MOST_LABELS:,} labels")
    labels = new_labels(len(oracle.line), 4 * len(oracle.label_cost))
    return oracle._replace(labels=labels, label_cost=np.empty(len(labels.node)))


@inlined
def emit(oracle: OracleWorkspace, arc: int) -> None:
    """Add an arc to the connection."""
    oracle.arcs[oracle.size[0]] = arc
    oracle.size[0] += 1


@inlined
def _begin(paths: Paths, heap: Heap, source: int) -> None:
    for node in range(len(paths.cost)):
        paths.cost[node] = np.inf
    paths.cost[source], paths.via[source], heap.size[0] = 0.0, -1, 0
    push(heap, 0.0, 0, source)


@inlined
def _scan(
    graph: Digraph,
    weight: Floats,
    entry: tuple[float, int, int],
    forward: bool,
    ceiling: float,
    oracle: OracleWorkspace,
) -> None:
    """Extend a path, given as its cost, its number of arcs and its end, by each arc there."""
    cost, steps, node = entry
    paths, first = (oracle.ahead, graph.first_out) if forward else (oracle.back, graph.first_in)
    for slot in range(first[node], first[node + 1]):
        arc = graph.out_arc[slot] if forward else slot
        other, further = graph.head[arc] if forward else graph.tail[arc], cost + weight[arc]
        if further < paths.cost[other] and further < ceiling:
            paths.cost[other], paths.via[other] = further, arc
            push(oracle.heap, further, steps + 1, other)


@routine
def explore(
    problem: SurvivableProblem,
    weight: Floats,
    multiplier: Floats,
    forward: bool,
    ceiling: float,
    to_ends: bool,
    oracle: OracleWorkspace,
) -> None:
    """Find the paths below `ceiling` from the root, in `ahead`, or else those to it, in `back`.

    With `to_ends`, stop once all nodes with a branch line are settled. A path pays the multiplier
    of each node that it passes.
    """
    paths, waiting, settled = oracle.ahead if forward else oracle.back, oracle.ends[0], 0
    _begin(paths, oracle.heap, problem.root)
    while oracle.heap.size[0]:
        cost, steps, node = pop(oracle.heap)
        if cost > paths.cost[node]:
            continue
        settled += 1
        waiting -= oracle.line[node] < np.inf
        if to_ends and not waiting:
            break
        cost += multiplier[node]
        _scan(problem.graph, weight, (cost, steps, node), forward, ceiling, oracle)
    oracle.labels.work[0] += 25 * settled + len(paths.cost) // 8


@routine
def emit_path(
    graph: Digraph, paths: Paths, forward: bool, node: int, oracle: OracleWorkspace
) -> None:
    """Add the path between a node and the search's source."""
    while paths.via[node] >= 0:
        emit(oracle, paths.via[node])
        node = graph.tail[paths.via[node]] if forward else graph.head[paths.via[node]]


@routine
def find_lines(
    problem: SurvivableProblem,
    weight: Floats,
    customer: int,
    ceiling: float,
    oracle: OracleWorkspace,
) -> bool:
    """Find each node's cheapest branch line to a customer; tell whether the labels sufficed."""
    labels = oracle.labels
    for index in range(oracle.ends[0]):
        oracle.line[oracle.end[index]] = np.inf
    clear(labels)
    # What is left of the reach is counted less one, so that -1 can serve as every `earliest`.
    add_label(labels, problem.customer[customer], 0.0, problem.reach[customer] - 1, -1, -1)
    limits = SearchLimits(
        weight, oracle.nothing, oracle.nowhere, oracle.nowhere, oracle.nothing, oracle.nothing
    )
    outcome = next_path(
        problem.graph, limits, oracle.no_penalties, labels, ceiling, 0, False, oracle.stop
    )
    oracle.ends[0] = 0
    for label in range(labels.size[0]):
        node = labels.node[label]
        cost = oracle.label_cost[labels.rest[label]] + weight[labels.arc[label]] if label else 0.0
        oracle.label_cost[label] = cost
        if oracle.line[node] == np.inf:
            oracle.end[oracle.ends[0]] = node
            oracle.ends[0] += 1
        if cost < oracle.line[node]:
            oracle.line[node], oracle.line_label[node] = cost, label
    return outcome != ABORTED


@routine
def ban_ends(oracle: OracleWorkspace, banned: Flags, customer: int) -> None:
    """Forget the lines from the nodes that are marked in the customer's row, if there are rows."""
    kept = 0
    for index in range(oracle.ends[0]):
        node = oracle.end[kept] = oracle.end[index]
        if len(banned) and banned[customer * len(oracle.line) + node]:
            oracle.line[node] = np.inf
        else:
            kept += 1
    oracle.ends[0] = kept


@routine
def emit_line(oracle: OracleWorkspace, node: int) -> None:
    """Add a node's branch line."""
    label = oracle.line_label[node]
    while label:
        emit(oracle, oracle.labels.arc[label])
        label = oracle.labels.rest[label]


@routine
def nearest_link(
    problem: SurvivableProblem,
    weight: Floats,
    node: int,
    rank: Ints,
    least: int,
    ceiling: float,
    oracle: OracleWorkspace,
) -> float:
    """Find the cheapest path to a node from any whose `rank` is at least so high.

    Its cost is infinite past the ceiling.
    """
    graph, heap, paths = problem.graph, oracle.heap, oracle.back
    oracle.size[0] = 0
    _begin(paths, heap, node)
    while heap.size[0]:
        cost, steps, node = pop(heap)
        if rank[node] >= least:
            emit_path(graph, paths, False, node, oracle)
            return cost
        if cost > paths.cost[node]:
            continue
        oracle.labels.work[0] += 25
        _scan(graph, weight, (cost, steps, node), False, ceiling, oracle)
    return np.inf
