"""The best subtree of a tree under one budget or quota, by dynamic programming."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from core.trees.problem import TreeProblem, entry_arcs, proxies
from heuristics.trees.tree import Tree
from instances.arrays import Flags, Floats, Ints, flags, ints, sums

_MOST_STATES, _MOST_CELLS = 4000, 20_000_000


class _Choices(NamedTuple):
    """Per node: the cost and weight of keeping it, and of dropping it with all below it."""

    keep_cost: Floats
    keep_weight: Ints
    drop_cost: Floats
    drop_weight: Ints


@kernel
def _select(
    tree: Tree, parent: Ints, root: int, choices: _Choices, size: Ints, table: Floats, kept: Flags
) -> bool:
    """In preorder, a node is kept and the next one follows, or its whole subtree is jumped over.

    Row `k` of the table holds the least cost of the nodes from the `k`th on, per weight left.
    """
    count, node = 0, tree.child[root]
    while node >= 0:
        tree.order[count] = node
        count += 1
        if tree.child[node] >= 0:
            node = tree.child[node]
            continue
        while parent[node] != root and tree.next_sibling[node] < 0:
            node = parent[node]
        node = tree.next_sibling[node]
    width = len(table) // (count + 1)
    for left in range(width):
        table[count * width + left] = 0.0
    for index in range(count - 1, -1, -1):
        node, here = tree.order[index], index * width
        size[parent[node]] += size[node]
        choices.drop_cost[parent[node]] += choices.drop_cost[node]
        choices.drop_weight[parent[node]] += choices.drop_weight[node]
        for left in range(width):
            table[here + left] = np.inf
        for cost, weight, onward in (
            (choices.keep_cost[node], choices.keep_weight[node], here + width),
            (choices.drop_cost[node], choices.drop_weight[node], here + size[node] * width),
        ):
            for left in range(weight, width):
                table[here + left] = min(table[here + left], cost + table[onward + left - weight])
    index, left = 0, width - 1
    while index < count and table[width - 1] < np.inf:
        node = tree.order[index]
        rest = left - choices.keep_weight[node]
        onward = table[(index + 1) * width + rest] if rest >= 0 else np.inf
        kept[node] = choices.keep_cost[node] + onward <= table[index * width + left]
        left = rest if kept[node] else left - choices.drop_weight[node]
        index += 1 if kept[node] else size[node]
    return table[width - 1] < np.inf


def best_subtree(problem: TreeProblem, tree: Tree, row: int) -> tuple[Ints | None, int]:
    """Return the cheapest design within a tree that keeps one row, if any, and the work done.

    Large or fractional weights are rounded up to a few thousand steps, which errs on the safe side.
    """
    graph, rows, nodes = problem.graph, problem.sides.rows, len(problem.terminal)
    members = np.flatnonzero(tree.in_arc >= 0)
    own = rows.row == row
    amount = sums(entry_arcs(rows)[own], rows.amount[own], len(rows.first) - 1)[graph.origin]
    states, limit = min(_MOST_STATES, _MOST_CELLS // (len(members) + 1)), rows.limit[row]
    if limit > states or (amount % 1).any():
        amount, limit = amount * (states / limit), states
    weight = np.ceil(amount).astype(np.int64)
    skipping = np.flatnonzero(
        flags(nodes, proxies(problem))[graph.head] & (graph.tail == problem.root)
    )
    choices = _Choices(
        np.zeros(nodes), ints(nodes), np.where(problem.terminal, np.inf, 0), ints(nodes)
    )
    parent, arcs = ints(nodes), tree.in_arc[members]
    parent[members] = graph.tail[arcs]
    choices.keep_cost[members], choices.keep_weight[members] = graph.cost[arcs], weight[arcs]
    proxy = graph.head[skipping]
    choices.drop_cost[proxy], choices.drop_weight[proxy] = graph.cost[skipping], weight[skipping]
    kept, table = flags(nodes), np.empty((len(members) + 1) * (int(limit) + 1))
    if not _select(tree, parent, problem.root, choices, ints(nodes, 1), table, kept):
        return None, len(table)
    return np.sort(np.append(tree.in_arc[kept], skipping[~kept[proxy]])), len(table)
