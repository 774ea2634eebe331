"""Cut a tree apart and join the parts again by cheapest delay-feasible paths."""

from typing import NamedTuple

from core.kernels.jit import inlined, routine
from core.kernels.labels import (
    BLOCKED,
    Labels,
    SearchLimits,
    add_label,
    clear,
    new_labels,
    next_path,
)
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
from heuristics.trees.violations import Violations, measure, new_penalties
from instances.arrays import Floats, Ints, ints

AS_PAYS, SERVE, SKIP = range(3)
"""What becomes of a loose proxy: whichever is cheaper, or its customer is served, or skipped."""
_TIME_STEPS = 64


class Workspace(NamedTuple):
    """A tree and what it takes to edit it. `parts` lists the nodes that a move cuts off."""

    tree: Tree
    violations: Violations
    labels: Labels
    parts: Ints
    parents: Ints
    random: Ints
    stop: Ints


def new_workspace(problem: TreeProblem, run: Run, typical: float) -> Workspace:
    """Return a workspace that serves the problem and any restriction of it."""
    nodes = len(problem.terminal)
    labels = new_labels(nodes, 100_000 + 4 * len(problem.graph.tail) + nodes)
    penalties, violations = new_penalties(problem, typical)
    scratch = ints(nodes), ints(nodes)
    return Workspace(
        new_tree(nodes, penalties), violations, labels, *scratch, new_state(run.rng), run.stop
    )


@routine
def settle(problem: TreeProblem, workspace: Workspace, keep: bool) -> None:
    """End a move: keep its edits, or take them back."""
    measured, settled = workspace.violations.measured, workspace.violations.settled
    if keep:
        commit(workspace.tree)
        settled[0], settled[1], settled[2] = measured[0], measured[1], measured[2]
    else:
        undo(problem.graph, workspace.tree)
        measured[0], measured[1], measured[2] = settled[0], settled[1], settled[2]


@routine
def cut(problem: TreeProblem, workspace: Workspace, count: int) -> None:
    """Remove the key paths above the first `count` parts, which become the loose tops."""
    graph, tree = problem.graph, workspace.tree
    for index in range(count):
        workspace.parents[index] = graph.tail[tree.in_arc[workspace.parts[index]]]
        link(graph, tree, workspace.parts[index], -1)
    for index in range(count):
        prune(problem, tree, workspace.parents[index])
    for index in range(count):
        workspace.parts[index] = loosen(problem, tree, workspace.parts[index])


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
    problem: TreeProblem,
    workspace: Workspace,
    weight: Floats,
    top: int,
    allowance: float,
    slack_share: float,
) -> bool:
    """Join a loose part to the root's tree by the cheapest path within `allowance`, if any.

    The path may enter the part anywhere. It passes through the tree only at nodes that it reaches
    sooner than their present parents do, so no cycle arises and no node becomes late. `slack_share`
    is the share of its slack that the part gives up, which leaves room for later parts.
    """
    graph, tree, labels = problem.graph, workspace.tree, workspace.labels
    clear(labels)
    labels.work[0] += measure(problem, tree, workspace.violations, top)
    size = compute_due(problem, tree, top)
    labels.work[0] += 8 * size
    most_spare = 0
    for index in range(size):
        node = tree.order[index]
        spare = tree.due[node] - problem.earliest[node]
        if spare >= 0:
            most_spare = max(most_spare, spare)
            latest = tree.due[node] - min(int(slack_share * spare), spare)
            add_label(labels, node, 0.0, latest, -1, -1)
    windows = problem.earliest, problem.deadline
    limits = SearchLimits(weight, *windows, tree.arrival, tree.in_arc, problem.partner)
    ceiling, grain = allowance - tree.change[0], most_spare // _TIME_STEPS
    label = next_path(graph, limits, tree.penalties, labels, ceiling, grain, True, workspace.stop)
    if label < 0:
        return False
    first = graph.head[labels.arc[label]]
    displaced = 0
    while labels.arc[labels.rest[label]] >= 0:
        arc = labels.arc[label]
        former = tree.in_arc[graph.head[arc]]
        if former >= 0:
            workspace.parents[displaced] = graph.tail[former]
            displaced += 1
        link(graph, tree, graph.head[arc], arc)
        label = labels.rest[label]
    enter(graph, tree, labels.arc[label])
    retime(graph, tree, first)
    _collect_prizes(problem, tree)
    for index in range(displaced):
        prune(problem, tree, workspace.parents[index])
    return True


@routine
def join(
    problem: TreeProblem,
    workspace: Workspace,
    weight: Floats,
    top: int,
    allowance: float,
    slack_share: float,
    choice: int,
) -> bool:
    """Like `connect`, but do nothing if the part is not loose, and treat a proxy by `choice`."""
    tree = workspace.tree
    if not is_loose(problem, tree, top):
        return True
    if is_proxy(problem, top):
        customer = problem.partner[top]
        absent = tree.arrival[customer] == NEVER
        if choice == SKIP and absent and _hang_proxy(problem, tree, top, problem.root):
            return True
        if choice == SERVE and absent and _hang_proxy(problem, tree, top, customer):
            tree.arrival[top] = tree.arrival[customer] = BLOCKED
            if connect(problem, workspace, weight, customer, allowance, slack_share):
                return True
            link(problem.graph, tree, top, -1)
            tree.arrival[top] = tree.arrival[customer] = NEVER
    return connect(problem, workspace, weight, top, allowance, slack_share)


@routine
def rejoin(
    problem: TreeProblem,
    workspace: Workspace,
    count: int,
    allowance: float,
    tighten_chance: float,
    choice: int,
    centre: int,
) -> bool:
    """Cut off the parts and connect them in order; tell whether that costs less than `allowance`.

    Each part but the last gives up a random share of its slack with probability `tighten_chance`.
    `SERVE` applies to a random number of the first parts. A `centre`, unless -1, is a node outside
    the tree that is connected first, and stays if a part makes use of it.
    """
    cut(problem, workspace, count)
    if centre >= 0 and not connect(problem, workspace, problem.graph.cost, centre, allowance, 0.0):
        return False
    for index in range(count):
        tightened = index + 1 < count and uniform(workspace.random) < tighten_chance
        slack_share = uniform(workspace.random) if tightened else 0.0
        if not join(
            problem,
            workspace,
            problem.graph.cost,
            workspace.parts[index],
            allowance,
            slack_share,
            choice,
        ):
            return False
        if choice == SERVE and uniform(workspace.random) < 0.4:
            choice = AS_PAYS
    if centre >= 0:
        prune(problem, workspace.tree, centre)
    workspace.labels.work[0] += measure(problem, workspace.tree, workspace.violations, -1)
    return workspace.tree.change[0] < allowance
