"""Cut a tree apart and join the parts again by cheapest delay-feasible paths."""

from typing import NamedTuple

from core.kernels.jit import inlined, routine
from core.kernels.labels import BLOCKED, Labels, Terrain, add_label, clear, new_labels, next_path
from core.kernels.paths import NEVER
from core.kernels.randomness import new_state, uniform
from core.run import Run
from core.trees.problem import TreeProblem
from heuristics.trees.tree import (
    Tree,
    commit,
    compute_due,
    enter,
    link,
    loosen,
    new_tree,
    prune,
    retime,
    undo,
)
from heuristics.trees.violations import Strain, measure, new_penalties
from instances.arrays import Floats, Ints, ints

AS_PAYS, SERVE, SKIP = range(3)
"""What becomes of a loose proxy: whichever is cheaper, or its customer is served, or skipped."""
_TIME_STEPS = 64


class Workshop(NamedTuple):
    """A tree and what it takes to edit it. `parts` lists the nodes that a move cuts off."""

    tree: Tree
    strain: Strain
    labels: Labels
    parts: Ints
    parents: Ints
    random: Ints
    stop: Ints


def new_workshop(problem: TreeProblem, run: Run, typical: float) -> Workshop:
    """Return a workshop that serves the problem and any restriction of it."""
    nodes = len(problem.terminal)
    labels = new_labels(nodes, 100_000 + 4 * len(problem.graph.tail) + nodes)
    tolls, strain = new_penalties(problem, typical)
    scratch = ints(nodes), ints(nodes)
    return Workshop(new_tree(nodes, tolls), strain, labels, *scratch, new_state(run.rng), run.stop)


@routine
def settle(problem: TreeProblem, shop: Workshop, keep: bool) -> None:
    """End a move: keep its edits, or take them back."""
    measured, settled = shop.strain.measured, shop.strain.settled
    if keep:
        commit(shop.tree)
        settled[0], settled[1] = measured[0], measured[1]
    else:
        undo(problem.graph, shop.tree)
        measured[0], measured[1] = settled[0], settled[1]


@routine
def cut(problem: TreeProblem, shop: Workshop, count: int) -> None:
    """Remove the key paths above the first `count` parts, which become the loose tops."""
    graph, tree = problem.graph, shop.tree
    for index in range(count):
        shop.parents[index] = graph.tail[tree.in_arc[shop.parts[index]]]
        link(graph, tree, shop.parts[index], -1)
    for index in range(count):
        prune(problem, tree, shop.parents[index])
    for index in range(count):
        shop.parts[index] = loosen(problem, tree, shop.parts[index])


@inlined
def is_loose(problem: TreeProblem, tree: Tree, top: int) -> bool:
    """Tell whether a node is the top of a part that still needs a connection."""
    arrival = tree.arrival[top]
    return arrival == BLOCKED or (arrival == NEVER and problem.terminal[top])


@inlined
def is_proxy(problem: TreeProblem, node: int) -> bool:
    """Tell whether a node stands for an optional customer."""
    return 0 <= problem.partner[node] < node


@routine
def _hang_proxy(problem: TreeProblem, tree: Tree, proxy: int, parent: int) -> bool:
    """Hang a proxy from its customer or the root, if that arc is there."""
    graph = problem.graph
    for arc in range(graph.first_in[proxy], graph.first_in[proxy + 1]):
        if graph.tail[arc] == parent:
            link(graph, tree, proxy, arc)
            tree.arrival[proxy] = tree.arrival[parent]
            return True
    return False


@routine
def _collect_prizes(problem: TreeProblem, tree: Tree) -> None:
    """Serve each skipped customer that the edits have brought into the tree."""
    for index in range(tree.edits[0]):
        node = tree.edited_node[index]
        partner = problem.partner[node]
        if partner < 0:
            continue
        customer, proxy = min(node, partner), max(node, partner)
        arc = tree.in_arc[proxy]
        skipped = arc >= 0 and problem.graph.tail[arc] != customer
        if skipped and 0 <= tree.arrival[customer] <= min(problem.deadline[proxy], NEVER - 1):
            _hang_proxy(problem, tree, proxy, customer)


@routine
def connect(
    problem: TreeProblem, shop: Workshop, weight: Floats, top: int, allowance: float, haste: float
) -> bool:
    """Join a loose part to the root's tree by the cheapest path within `allowance`, if any.

    The path may enter the part anywhere. It passes through the tree only at nodes that it reaches
    sooner than their present parents do, so no cycle arises and no node becomes late. `haste` is
    the share of its spare time that the part gives up, which leaves room for later parts.
    """
    graph, tree, labels = problem.graph, shop.tree, shop.labels
    clear(labels)
    labels.work[0] += measure(problem, tree, shop.strain, top)
    size = compute_due(problem, tree, top)
    labels.work[0] += 8 * size
    most_spare = 0
    for index in range(size):
        node = tree.order[index]
        spare = tree.due[node] - problem.earliest[node]
        if spare >= 0:
            most_spare = max(most_spare, spare)
            latest = tree.due[node] - min(int(haste * spare), spare)
            add_label(labels, node, 0.0, latest, -1, -1)
    windows = problem.earliest, problem.deadline
    terrain = Terrain(weight, *windows, tree.arrival, tree.in_arc, problem.partner)
    ceiling, grain = allowance - tree.change[0], most_spare // _TIME_STEPS
    label = next_path(graph, terrain, tree.tolls, labels, ceiling, grain, True, shop.stop)
    if label < 0:
        return False
    first = graph.head[labels.arc[label]]
    displaced = 0
    while labels.arc[labels.rest[label]] >= 0:
        arc = labels.arc[label]
        former = tree.in_arc[graph.head[arc]]
        if former >= 0:
            shop.parents[displaced] = graph.tail[former]
            displaced += 1
        link(graph, tree, graph.head[arc], arc)
        label = labels.rest[label]
    enter(graph, tree, labels.arc[label])
    retime(graph, tree, first)
    _collect_prizes(problem, tree)
    for index in range(displaced):
        prune(problem, tree, shop.parents[index])
    return True


@routine
def join(
    problem: TreeProblem,
    shop: Workshop,
    weight: Floats,
    top: int,
    allowance: float,
    haste: float,
    choice: int,
) -> bool:
    """Like `connect`, but do nothing if the part is not loose, and treat a proxy by `choice`."""
    tree = shop.tree
    if not is_loose(problem, tree, top):
        return True
    if is_proxy(problem, top):
        customer = problem.partner[top]
        absent = tree.arrival[customer] == NEVER
        if choice == SKIP and absent and _hang_proxy(problem, tree, top, problem.root):
            return True
        if choice == SERVE and absent and _hang_proxy(problem, tree, top, customer):
            tree.arrival[top] = tree.arrival[customer] = BLOCKED
            if connect(problem, shop, weight, customer, allowance, haste):
                return True
            link(problem.graph, tree, top, -1)
            tree.arrival[top] = tree.arrival[customer] = NEVER
    return connect(problem, shop, weight, top, allowance, haste)


@routine
def rejoin(
    problem: TreeProblem,
    shop: Workshop,
    count: int,
    allowance: float,
    rush: float,
    choice: int,
    centre: int,
) -> bool:
    """Cut off the parts and connect them in order; tell whether that costs less than `allowance`.

    Each part but the last is connected in haste with probability `rush`. `SERVE` applies to a
    random number of the first parts. A `centre`, unless -1, is a node outside the tree that is
    connected first, and stays if a part makes use of it.
    """
    cut(problem, shop, count)
    if centre >= 0 and not connect(problem, shop, problem.graph.cost, centre, allowance, 0.0):
        return False
    for index in range(count):
        hurried = index + 1 < count and uniform(shop.random) < rush
        haste = uniform(shop.random) if hurried else 0.0
        if not join(problem, shop, problem.graph.cost, shop.parts[index], allowance, haste, choice):
            return False
        if choice == SERVE and uniform(shop.random) < 0.4:
            choice = AS_PAYS
    if centre >= 0:
        prune(problem, shop.tree, centre)
    shop.labels.work[0] += measure(problem, shop.tree, shop.strain, -1)
    return shop.tree.change[0] < allowance
