"""A tree problem whose designs hold every node, as a spanning tree problem with degree limits.

Directions and all other limits are left out, so it is a relaxation: each design is one of its
trees, at no less than that tree's cost. Whether a tree is a design is for `ReducedTree.offer` to
say.
"""

from typing import NamedTuple

import numpy as np

from core.forests import join
from core.graph import Digraph, grouped
from core.trees.problem import TreeProblem, entry_arcs
from core.trees.reduced import ReducedTree
from instances.arrays import Flags, Floats, Ints, flags, ints, sums


class SpanningProblem(NamedTuple):
    """Find the cheapest spanning tree with all `forced` edges and at most `limit` edges per node.

    `ahead` is the tree problem's arc from `u` to `v`, and `back` the opposite one or -1. `exact`
    says that nothing was lost in the relaxation. A tree is the array of the nodes' edges towards
    `root`, which has -1.
    """

    root: int
    limit: Ints
    u: Ints
    v: Ints
    cost: Floats
    forced: Flags
    ahead: Ints
    back: Ints
    exact: bool


class Adjacency(NamedTuple):
    """For `k` in `range(first[v], first[v + 1])`, `edge[k]` joins `v` and `neighbour[k]`."""

    first: Ints
    neighbour: Ints
    edge: Ints


def adjacency(nodes: int, u: Ints, v: Ints) -> Adjacency:
    """List each node's edges, in their given order."""
    ends = np.column_stack((u, v)).ravel()
    first, order = grouped(ends, nodes)
    return Adjacency(first, ends[order ^ 1], order >> 1)


def offer_tree(reduced: ReducedTree, spanning: SpanningProblem, tree: Ints) -> bool:
    """Offer a tree as a design; tell whether it is feasible."""
    child = np.flatnonzero(tree >= 0)
    edge = tree[child]
    arcs = np.where(spanning.v[edge] == child, spanning.ahead[edge], spanning.back[edge])
    return bool((arcs >= 0).all()) and reduced.offer(arcs, upsize=True)


def _is_uniform(row: Ints, label: Ints, rows: int) -> tuple[Flags, Ints]:
    """Tell for each row whether all its entries have one label, and return one of its labels."""
    sample = ints(rows, -1)
    sample[row] = label
    return ~flags(rows, row[label != sample[row]]) & (sample >= 0), sample


def child_limits(problem: TreeProblem) -> tuple[Ints, Flags]:
    """Return the most children of each node, and mark the rows that count a node's children."""
    rows, graph = problem.sides.rows, problem.graph
    most, count = np.diff(graph.first_out), len(rows.limit)
    tails = np.where(rows.amount == 1, graph.tail[entry_arcs(rows)], -1)
    counting, node = _is_uniform(rows.row, tails, count)
    counting &= np.bincount(rows.row, minlength=count) == most[node]
    limit = np.minimum(rows.limit[counting], len(graph.tail)).astype(np.int64)
    np.minimum.at(most, node[counting], limit)
    return most, counting


def spanning_problem(reduced: ReducedTree, forced_arcs: Flags) -> SpanningProblem | None:
    """Return the relaxation, or `None` if a design may leave out nodes.

    A source is no obstacle, whether used or not: its only arc in is from a root without a limit, so
    that arc can be added to any design. It is forced, and free in the relaxation.
    """
    problem, graph, root = reduced.problem, reduced.problem.graph, reduced.problem.root
    most, counting = child_limits(problem)
    arcs_in, arcs_out = np.diff(graph.first_in), np.diff(graph.first_out)
    only_way = arcs_in[graph.head] == 1
    to_source = only_way & (graph.tail == root) & (most[root] == arcs_out[root])
    optional = ~problem.terminal[graph.head]
    if len(reduced.entrances) or (optional & ~to_source).any():
        return None
    is_root = np.arange(len(most)) == root
    held = is_root | (arcs_in > 0)
    name, limit = np.cumsum(held) - 1, (most + ~is_root)[held]
    ahead = np.flatnonzero(graph.twin < np.arange(len(graph.twin)))
    back = graph.twin[ahead]
    opposite = np.where(graph.twin < 0, np.arange(len(graph.twin)), graph.twin)
    cost = np.minimum(graph.cost, graph.cost[opposite]) * ~optional
    forced = forced_arcs | only_way
    forced |= forced[opposite]
    exact = np.array_equal(cost, graph.cost) and _loses_no_limit(problem, forced, counting)
    u, v = name[graph.tail[ahead]], name[graph.head[ahead]]
    return SpanningProblem(
        int(name[root]), limit, u, v, cost[ahead], forced[ahead], ahead, back, exact
    )


def _loses_no_limit(problem: TreeProblem, forced: Flags, counting: Flags) -> bool:
    """Tell whether the degree limits and the forced arcs imply all else that the problem asks."""
    graph, sides, rows = problem.graph, problem.sides, problem.sides.rows
    if problem.deadline.max() > 0 or graph.delay.any() or len(sides.capacity) or len(sides.hops):
        return False
    part, _ = join(len(problem.terminal), graph.tail[forced], graph.head[forced])
    # A spanning tree enters a tree of forced edges by one other arc at most.
    arc, count = entry_arcs(rows), len(rows.limit)
    entered = np.where((rows.amount == 1) & ~forced[arc], part[graph.head[arc]], -1)
    implied = _is_uniform(rows.row, entered, count)[0] & (rows.limit >= 1)
    implied |= sums(rows.row, rows.amount, count) <= rows.limit
    return bool((counting | implied).all()) and _implies_directions(graph, part, problem.root)


def _implies_directions(graph: Digraph, part: Ints, root: int) -> bool:
    """Tell whether each one-way arc ends at a leaf or leaves the root's tree of forced edges."""
    is_leaf = np.diff(graph.first_out) == 0
    return bool(((graph.twin >= 0) | is_leaf[graph.head] | (part[graph.tail] == part[root])).all())
