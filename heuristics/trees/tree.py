"""A tree under repair: its arrays, and the edits that moves are made of."""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.jit import inlined, routine
from core.kernels.labels import BLOCKED
from core.kernels.paths import NEVER
from core.penalties import Penalties, row_penalty
from core.trees.problem import TreeProblem
from instances.arrays import Flags, Floats, Ints, ints


class Tree(NamedTuple):
    """A forest with child lists, and an undo log of the edits since the last `commit`.

    `arrival` is a node's delay from the root, `NEVER` for a node on its own and `BLOCKED` in a
    detached subtree. `change[0]` is what the logged edits cost, penalties included, and
    `change[1]` what they cost without. `broken[0]` counts the rows that are over their limit.
    `order` and `due` are scratch.
    """

    in_arc: Ints
    arrival: Ints
    child: Ints
    next_sibling: Ints
    last_sibling: Ints
    edited: Flags
    edited_node: Ints
    former_arc: Ints
    edits: Ints
    change: Floats
    order: Ints
    due: Ints
    penalties: Penalties
    broken: Ints


def new_tree(nodes: int, penalties: Penalties) -> Tree:
    """Return the arrays for a tree; `load` fills them."""
    return Tree(
        in_arc=ints(nodes, -1),
        arrival=ints(nodes, NEVER),
        child=ints(nodes, -1),
        next_sibling=ints(nodes),
        last_sibling=ints(nodes),
        edited=np.zeros(nodes, dtype=np.bool_),
        edited_node=ints(nodes),
        former_arc=ints(nodes),
        edits=ints(1),
        change=np.zeros(2),
        order=ints(nodes),
        due=ints(nodes),
        penalties=penalties,
        broken=ints(1),
    )


@routine
def _count_in_rows(tree: Tree, origin: int, sign: float) -> None:
    penalties, rows = tree.penalties, tree.penalties.rows
    tree.change[0] += row_penalty(penalties, origin, sign)
    for entry in range(rows.first[origin], rows.first[origin + 1]):
        row = rows.row[entry]
        tree.broken[0] -= penalties.activity[row] > rows.limit[row]
        penalties.activity[row] += sign * rows.amount[entry]
        tree.broken[0] += penalties.activity[row] > rows.limit[row]


@inlined
def _charge(graph: Digraph, tree: Tree, arc: int, sign: float) -> None:
    tree.change[0] += sign * graph.cost[arc]
    tree.change[1] += sign * graph.cost[arc]
    if tree.penalties.active:
        _count_in_rows(tree, graph.origin[arc], sign)


@routine
def link(graph: Digraph, tree: Tree, node: int, arc: int) -> None:
    """Hang a node from `arc`, or from nothing if it is -1. Arrivals are left to the caller."""
    former = tree.in_arc[node]
    if not tree.edited[node]:
        tree.edited[node] = True
        tree.edited_node[tree.edits[0]] = node
        tree.former_arc[node] = former
        tree.edits[0] += 1
    if former >= 0:
        _charge(graph, tree, former, -1.0)
        before, after = tree.last_sibling[node], tree.next_sibling[node]
        if before >= 0:
            tree.next_sibling[before] = after
        else:
            tree.child[graph.tail[former]] = after
        if after >= 0:
            tree.last_sibling[after] = before
    tree.in_arc[node] = arc
    if arc >= 0:
        _charge(graph, tree, arc, 1.0)
        after = tree.child[graph.tail[arc]]
        tree.child[graph.tail[arc]] = node
        tree.last_sibling[node], tree.next_sibling[node] = -1, after
        if after >= 0:
            tree.last_sibling[after] = node


@inlined
def collect(tree: Tree, top: int) -> int:
    """List a subtree in `order`, parents first, and return its size."""
    tree.order[0] = top
    size, done = 1, 0
    while done < size:
        node = tree.child[tree.order[done]]
        done += 1
        while node >= 0:
            tree.order[size] = node
            size += 1
            node = tree.next_sibling[node]
    return size


@routine
def retime(graph: Digraph, tree: Tree, top: int) -> None:
    """Recompute the arrivals in a subtree from the arrival at its parent."""
    for index in range(collect(tree, top)):
        node = tree.order[index]
        arc = tree.in_arc[node]
        if arc >= 0:
            tree.arrival[node] = tree.arrival[graph.tail[arc]] + graph.delay[arc]


@routine
def prune(problem: TreeProblem, tree: Tree, node: int) -> None:
    """Remove a Steiner leaf, and its ancestors as long as they become such leaves."""
    while tree.child[node] < 0 and not problem.terminal[node] and node != problem.root:
        tree.arrival[node] = NEVER
        arc = tree.in_arc[node]
        if arc < 0:
            return
        link(problem.graph, tree, node, -1)
        node = problem.graph.tail[arc]


@routine
def loosen(problem: TreeProblem, tree: Tree, top: int) -> int:
    """Mark a subtree that was cut off, without its stem of Steiner nodes, and return its top."""
    while not problem.terminal[top] and tree.child[top] >= 0:
        child = tree.child[top]
        if tree.next_sibling[child] >= 0:
            break
        link(problem.graph, tree, child, -1)
        tree.arrival[top] = NEVER
        top = child
    size = collect(tree, top)
    for index in range(size):
        tree.arrival[tree.order[index]] = BLOCKED if size > 1 else NEVER
    return top


@routine
def compute_due(problem: TreeProblem, tree: Tree, top: int) -> int:
    """Set `due` to the latest time at which a detached subtree may be entered at each node.

    Entering below the top turns the arcs on the way up around; where one has no twin, `due` is
    negative. Returns the subtree's size and leaves it in `order`.
    """
    graph, due = problem.graph, tree.due
    size = collect(tree, top)
    for index in range(size):
        due[tree.order[index]] = problem.deadline[tree.order[index]]
    for index in range(size - 1, 0, -1):
        node = tree.order[index]
        arc = tree.in_arc[node]
        due[graph.tail[arc]] = min(due[graph.tail[arc]], due[node] - graph.delay[arc])
    # From here on, a node that awaits its turn holds what the rest of the tree allows it.
    due[top] = problem.deadline[top]
    for index in range(size):
        node = tree.order[index]
        tightest, runner_up = due[node], due[node]
        child = tree.child[node]
        while child >= 0:
            allowed = due[child] - graph.delay[tree.in_arc[child]]
            runner_up = min(runner_up, max(tightest, allowed))
            tightest = min(tightest, allowed)
            child = tree.next_sibling[child]
        due[node] = tightest
        child = tree.child[node]
        while child >= 0:
            arc = tree.in_arc[child]
            others = runner_up if due[child] - graph.delay[arc] == tightest else tightest
            upward = max(others - graph.delay[arc], -1) if graph.twin[arc] >= 0 else -1
            due[child] = min(problem.deadline[child], upward)
            child = tree.next_sibling[child]
    return size


@routine
def enter(graph: Digraph, tree: Tree, arc: int) -> None:
    """Hang a detached subtree from an arc into any of its nodes, re-rooting it there."""
    while True:
        node = graph.head[arc]
        former = tree.in_arc[node]
        link(graph, tree, node, arc)
        if former < 0:
            return
        arc = graph.twin[former]


@routine
def commit(tree: Tree) -> None:
    """Keep the logged edits."""
    for index in range(tree.edits[0]):
        tree.edited[tree.edited_node[index]] = False
    tree.edits[0] = 0
    tree.change[0] = tree.change[1] = 0.0


@routine
def undo(graph: Digraph, tree: Tree) -> None:
    """Take back the logged edits."""
    for index in range(tree.edits[0]):
        node = tree.edited_node[index]
        link(graph, tree, node, tree.former_arc[node])
    for index in range(tree.edits[0]):
        node = tree.edited_node[index]
        arc = tree.in_arc[node]
        if arc < 0:
            tree.arrival[node] = NEVER
        elif not tree.edited[graph.tail[arc]]:
            retime(graph, tree, node)
    commit(tree)


@routine
def load(problem: TreeProblem, tree: Tree, design: Ints) -> None:
    """Make the tree equal to a design, less its Steiner leaves."""
    for node in range(len(tree.in_arc)):
        tree.in_arc[node], tree.child[node], tree.arrival[node] = -1, -1, NEVER
    for row in range(len(tree.penalties.activity)):
        tree.penalties.activity[row] = 0.0
    tree.broken[0] = 0
    for arc in design:
        link(problem.graph, tree, problem.graph.head[arc], arc)
    tree.arrival[problem.root] = 0
    retime(problem.graph, tree, problem.root)
    for arc in design:
        prune(problem, tree, problem.graph.head[arc])
    commit(tree)


def design_of(tree: Tree) -> Ints:
    """Return the tree's arcs, in ascending order."""
    return tree.in_arc[tree.in_arc >= 0]
